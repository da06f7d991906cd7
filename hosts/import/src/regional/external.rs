//! A project of SPECFEM3D whose mesh another program made.

use super::body::{Body, Sides, Site};
use super::materials::{Material, Tomography};
use crate::Import;
use crate::parameters::Parameters;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use zener_base::text::TextFile;
use zener_base::{FileContext, Result, bad_input, require};
use zener_mesh::{BoundaryConditions, Group, Imported, Locator, MeshFile, Share};

/// The group that Zener gives the elements of `absorbing_cpml_file`.
const LAYER: &str = "cpml";

/// The one folder in the project, or in its `DATA`, that has a mesh's files.
fn find_mesh(data: &Path) -> Result<PathBuf> {
    let data = data.canonicalize().reading(data)?;
    let entries = data.ancestors().take(2).flat_map(std::fs::read_dir).flatten().flatten();
    let found: BTreeSet<PathBuf> = entries
        .map(|entry| entry.path())
        .filter(|folder| folder.join("nodes_coords_file").is_file())
        .collect();
    match &Vec::from_iter(&found)[..] {
        [only] => Ok((*only).clone()),
        [] => Err(bad_input!(
            "{} has no meshfem3D_files/Mesh_Par_file, and no folder beside it has a nodes_coords_file",
            data.display()
        )),
        many => many
            .iter()
            .find(|folder| folder.ends_with("MESH"))
            .map(|&folder| folder.clone())
            .ok_or_else(|| bad_input!("{many:?} all hold meshes; call the one to import MESH")),
    }
}

/// The materials that some groups have, by their numbers.
fn materials(
    folder: &Path,
    groups: &[Group],
    anisotropy: bool,
    import: &mut Import,
) -> Result<Vec<(i64, Material)>> {
    let mut materials = Vec::new();
    for line in TextFile::read(&folder.join("nummaterial_velocity_file"))?.rows() {
        let fields: Vec<&str> = line.fields().collect();
        let malformed = || line.error("a domain and a material's number belong here");
        let [domain, number, rest @ ..] = &fields[..] else { return Err(malformed()) };
        let number: i64 = number.parse().map_err(|_| malformed())?;
        if groups.iter().any(|group| group.number == number) {
            let material = Material::parse(number, line.number(domain)?, rest, anisotropy, import);
            materials.push((number, material.map_err(|error| line.error(error))?));
        }
    }
    Ok(materials)
}

/// A mesh in a folder of its own, where it stays.
pub(super) struct ExternalMesh<'a> {
    folder: PathBuf,
    imported: Imported,
    /// The elements of each block.
    blocks: Vec<Vec<u32>>,
    /// The group of each region.
    groups: Vec<Group>,
    materials: Vec<(i64, Material)>,
    sides: &'a Sides,
}

impl<'a> ExternalMesh<'a> {
    pub fn read(
        data: &Path,
        parameters: &Parameters,
        sides: &'a Sides,
        import: &mut Import,
    ) -> Result<Self> {
        let folder = find_mesh(data)?;
        let mesh_file = MeshFile::read(&folder)?;
        let groups = mesh_file.volumes().to_vec();
        require!(
            !sides.has_layer || groups.iter().any(|group| group.is_called(LAYER)),
            "PML_CONDITIONS is on, and {} lists no element in an absorbing_cpml_file",
            folder.display()
        );
        let materials = materials(&folder, &groups, parameters.flag("ANISOTROPY")?, import)?;
        let is_fluid = |group: &Group| {
            materials.iter().any(|(own, material)| *own == group.number && material.is_fluid())
        };
        let fluid: Vec<bool> = groups.iter().map(is_fluid).collect();
        let whole = mesh_file.into_mesh(1.0, &fluid, &BoundaryConditions::default());
        let whole = whole.map_err(|error| error.at(folder.display()))?;
        let Share { mesh, partition, .. } = Share::whole(whole)?;
        let imported = Imported::new(Some(mesh), groups.len(), &Default::default())?;
        Ok(Self { folder, imported, blocks: partition.blocks, groups, materials, sides })
    }
}

impl Body for ExternalMesh<'_> {
    fn top(&self, at: [f64; 2]) -> Option<f64> {
        self.imported.top(at)
    }

    fn sites(&self, positions: &[[f64; 3]]) -> Vec<Option<Site>> {
        let mesh = &self.imported.mesh;
        let bounds = Locator::bounds(mesh, &self.blocks);
        let locator = Locator::new(mesh, &self.blocks, &bounds);
        let site = |&position| {
            let cell = mesh.cell(locator.locate(position)?.location().element);
            let is_in_layer =
                self.sides.has_layer && self.groups[usize::from(cell.region)].is_called(LAYER);
            Some(Site { is_fluid: cell.fluid, is_in_layer })
        };
        positions.iter().map(site).collect()
    }

    fn has_fluid(&self) -> bool {
        self.materials.iter().any(|(_, material)| material.is_fluid())
    }

    fn is_submerged(&self) -> bool {
        true
    }

    fn doubles(&self) -> bool {
        false
    }

    fn write(
        &self,
        replaces_layer: bool,
        tomography: &Tomography,
        import: &mut Import,
    ) -> Result<[f64; 3]> {
        let faces = self.sides.absorbing.iter().flat_map(|&side| {
            if side == "sides" { vec!["xmin", "xmax", "ymin", "ymax"] } else { vec![side] }
        });
        import.section("[mesh]");
        import.text("file", self.folder.to_string_lossy());
        import.key("absorbing_groups", format_args!("{:?}", Vec::from_iter(faces)));
        if self.has_fluid() {
            import.key("free_groups", format_args!("{:?}", self.sides.free));
        }
        if self.sides.has_layer {
            import.text("boundary", "pml");
        }
        if replaces_layer {
            import.text("pml_groups", LAYER);
        }
        let remains = |group: &&Group| !(replaces_layer && group.is_called(LAYER));
        for (number, material) in &self.materials {
            if self.groups.iter().filter(remains).any(|group| group.number == *number) {
                material.add(*number, tomography, [0.0; 3], import, |import| {
                    import.section("[[model.materials]]");
                    import.key("group", number);
                })?;
            }
        }
        Ok([0.0; 3])
    }
}
