//! The folder of text files in which SPECFEM3D takes an external mesh.

use super::{MeshFile, integers};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;
use zener_base::Result;
use zener_base::text::{Line, TextFile};

/// SPECFEM3D's place for each of a hexahedron's 27 nodes, listed with ξ fastest.
const HEXAHEDRON: [usize; 27] = [
    0, 8, 1, 11, 20, 9, 3, 10, 2, 12, 21, 13, 24, 26, 22, 15, 23, 14, 4, 16, 5, 19, 25, 17, 7, 18,
    6,
];
/// The name and the file of each group of faces.
const SURFACES: [(&str, &str); 6] = [
    ("xmin", "absorbing_surface_file_xmin"),
    ("xmax", "absorbing_surface_file_xmax"),
    ("ymin", "absorbing_surface_file_ymin"),
    ("ymax", "absorbing_surface_file_ymax"),
    ("bottom", "absorbing_surface_file_bottom"),
    ("top", "free_or_absorbing_surface_file_zmax"),
];

/// The number of the group `cpml`, which no material has.
const CPML: i64 = i64::MIN;

/// Calls `visit` with the rows of a file that starts with their number.
fn for_each_row(path: &Path, visit: impl FnMut(Line) -> Result<()>) -> Result<()> {
    let file = TextFile::read(path)?;
    let mut rows = file.rows();
    let first = rows.next().ok_or_else(|| file.error("the file is empty"))?;
    let found = file.rows().count() - 1;
    if integers(first)? != [found as i64] {
        return Err(first.error(format_args!("this should count the {found} rows that follow")));
    }
    rows.try_for_each(visit)
}

pub(super) fn read(folder: &Path) -> Result<MeshFile> {
    let mut mesh_file = MeshFile::default();
    let mut materials = FxHashMap::default();
    for_each_row(&folder.join("nodes_coords_file"), |line| {
        mesh_file.add_numbered_vertex(line, false)
    })?;
    for line in TextFile::read(&folder.join("materials_file"))?.rows() {
        match integers(line)?[..] {
            [element, material] if materials.insert(element, material).is_none() => {}
            _ => return Err(line.error("a new element and its material belong here")),
        }
    }
    let in_layer = layer_elements(&folder.join("absorbing_cpml_file"))?;
    for_each_row(&folder.join("mesh_file"), |line| {
        let numbers = integers(line)?;
        let unknown = || line.error("materials_file lacks this element");
        let (&number, nodes) = numbers.split_first().ok_or_else(unknown)?;
        let material = *materials.get(&number).ok_or_else(unknown)?;
        let groups = &[material, CPML][..1 + usize::from(in_layer.contains(&number))];
        mesh_file.add_element(number, groups, nodes, &HEXAHEDRON).map_err(|cause| line.error(cause))
    })?;
    mesh_file.volumes.name(|number| if number == CPML { "cpml" } else { "" }.into());
    for (number, (_, file)) in (1..).zip(SURFACES) {
        let surface = mesh_file.surfaces.index(&[number])?;
        // As in SPECFEM3D, a side without a file has no faces.
        if folder.join(file).exists() {
            for_each_row(&folder.join(file), |line| {
                let numbers = integers(line)?;
                mesh_file
                    .add_face(surface, numbers.get(1..).unwrap_or_default())
                    .map_err(|cause| line.error(cause))
            })?;
        }
    }
    mesh_file.surfaces.name(|number| SURFACES[number as usize - 1].0.into());
    Ok(mesh_file)
}

/// The numbers of the elements that make a perfectly matched layer, if the folder lists any.
fn layer_elements(path: &Path) -> Result<FxHashSet<i64>> {
    let mut elements = FxHashSet::default();
    if path.metadata().is_ok_and(|file| file.len() > 0) {
        for_each_row(path, |line| {
            elements.extend(integers(line)?.first());
            Ok(())
        })?;
    }
    Ok(elements)
}
