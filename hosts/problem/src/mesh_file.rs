//! The `[mesh]` and `[[model.materials]]` of a mesh from a file.

use super::layered_box::{ABSORBING, faces_on, rigid_sides};
use super::materials::MaterialKeys;
use super::published::is_netcdf;
use zener_base::{Observer, Result, bad_input, require};
use zener_case::{Case, positive};
use zener_core::Material;
use zener_earth::Layers;
use zener_mesh::{BoundaryConditions, Group, Imported, Mesh, MeshFile};
use zener_ranks::Ranks;

/// The indices of the groups with these names; with no names, of all.
pub(super) fn choose(key: &str, groups: &[Group], names: Option<&[String]>) -> Result<Vec<usize>> {
    let unknown = |name: &&String| !groups.iter().any(|group| group.is_called(name));
    if let Some(name) = names.unwrap_or_default().iter().find(unknown) {
        let mut known = Vec::new();
        for label in groups.iter().take(50).flat_map(Group::members).map(Group::label) {
            known.extend((!known.contains(&label)).then_some(label));
        }
        let known = if known.is_empty() { "none".into() } else { known.join(", ") };
        return Err(bad_input!("{key}: the mesh has no group `{name}`; it has: {known}"));
    }
    let is_named = |&index: &usize| {
        names.is_none_or(|names| names.iter().any(|name| groups[index].is_called(name)))
    };
    Ok((0..groups.len()).filter(is_named).collect())
}

/// The index of the entry of `model.materials` that each group of elements takes. Of elements that are in
/// several groups, it is the last that names any.
fn entries(case: &Case, volumes: &[Group]) -> Result<Vec<Option<usize>>> {
    let mut entries = vec![None; volumes.len()];
    for (index, given) in case.model.materials.iter().enumerate() {
        let key = format!("model.materials[{index}]");
        for region in choose(&format!("{key}.group"), volumes, given.group.as_deref())? {
            require!(
                entries[region].replace(index).is_none() || !volumes[region].others.is_empty(),
                "{key}: the group `{}` has a material already",
                volumes[region]
            );
        }
    }
    match (0..case.model.materials.len()).find(|&index| !entries.contains(&Some(index))) {
        Some(hidden) => Err(bad_input!(
            "model.materials[{hidden}]: all its elements take a later entry, by another of their groups; list it after that one"
        )),
        None => Ok(entries),
    }
}

/// The material of each group of elements.
fn materials(case: &Case, volumes: &[Group]) -> Result<Vec<Material>> {
    let material =
        |(index, given)| MaterialKeys::from(given).material(&format!("model.materials[{index}]"));
    let given: Vec<Material> =
        case.model.materials.iter().enumerate().map(material).collect::<Result<_>>()?;
    let of_entry = |entry: Option<usize>| entry.map(|index| given[index]);
    let mut materials: Vec<_> = entries(case, volumes)?.into_iter().map(of_entry).collect();
    // A group under a grid needs no material. Any NaN that the grid leaves is refused later.
    let unset = Material::from_speeds(f64::NAN, f64::NAN, f64::NAN);
    for (index, grid) in case.model.grids.iter().enumerate().filter(|(_, grid)| !is_netcdf(grid)) {
        for region in
            choose(&format!("model.grids[{index}].group"), volumes, grid.group.as_deref())?
        {
            materials[region].get_or_insert(unset);
        }
    }
    let missing = |group: &Group| {
        bad_input!(
            "the mesh's group `{group}` has no material; add [[model.materials]] with group = \"{}\", rho, vp and vs",
            group.label()
        )
    };
    materials
        .into_iter()
        .zip(volumes)
        .map(|(material, group)| material.ok_or_else(|| missing(group)))
        .collect()
}

/// The mesh, with the group and the material of each of its regions.
pub(super) fn from_case(
    case: &Case,
    ranks: &Ranks,
    observer: &dyn Observer,
) -> Result<(Imported, Vec<Group>, Layers)> {
    let (whole, volumes) =
        ranks.settle(ranks.is_first().then(|| read(case, observer)).transpose())?.unzip();
    let volumes = ranks.broadcast_value(volumes.unwrap_or_default())?;
    let materials = materials(case, &volumes)?;
    let imported = Imported::new(whole, volumes.len(), ranks)?;
    if absorbs_by_default(case) {
        let count = imported.counts.absorbing_faces;
        observer.note(&format!("the {count} faces on the sides and the bottom of the mesh's bounding box absorb; mesh.absorbing_groups chooses others"));
    }
    Ok((imported, volumes, Layers(materials)))
}

fn absorbs_by_default(Case { mesh, .. }: &Case) -> bool {
    mesh.absorbing.is_none() && mesh.absorbing_groups.is_none() && mesh.pml_groups.is_none()
}

/// The whole mesh, checked, with the group of each of its regions.
fn read(case: &Case, observer: &dyn Observer) -> Result<(Mesh, Vec<Group>)> {
    let mesh = &case.mesh;
    let path = case.resolve(mesh.file.as_ref().ok_or_else(|| {
        bad_input!("`mesh.file` is missing; name a Gmsh file or a SPECFEM3D mesh's folder")
    })?);
    let box_keys = [
        ("mesh.size", mesh.size.is_some()),
        ("mesh.elements", mesh.elements.is_some()),
        ("mesh.min_period", mesh.min_period.is_some()),
        ("mesh.topography", mesh.topography.is_some()),
        ("model.layers", !case.model.layers.is_empty()),
    ];
    for (key, is_given) in box_keys {
        require!(
            !is_given,
            "`{key}` cannot go with `mesh.file`, which gives the elements, and takes [[model.materials]]"
        );
    }
    let mut mesh_file = MeshFile::read(&path).map_err(|error| error.at("mesh.file"))?;
    if mesh.split_tetrahedra {
        if mesh_file.has_straight_tetrahedra() {
            observer.note("these tetrahedra are straight, so any curved surface is cut into facets; `gmsh -order 2` follows it");
        }
        mesh_file.split_tetrahedra().map_err(|error| error.at(path.display()))?;
    }
    let mut surfaces = choose(
        "mesh.absorbing_groups",
        mesh_file.surfaces(),
        Some(mesh.absorbing_groups.as_deref().unwrap_or_default()),
    )?;
    let free = |names| choose("mesh.free_groups", mesh_file.surfaces(), Some(names));
    let free_surfaces = mesh.free_groups.as_deref().map(free).transpose()?;
    if let Some(names) = &mesh.pml_groups {
        mesh_file.require_hexahedra().map_err(|error| error.at(path.display()))?;
        let regions = choose("mesh.pml_groups", mesh_file.volumes(), Some(names))?;
        surfaces.push(mesh_file.leave_out(&regions).map_err(|error| error.at("mesh.pml_groups"))?);
    }
    let volumes = mesh_file.volumes().to_vec();
    let materials = materials(case, &volumes)?;
    let sides = faces_on(if absorbs_by_default(case) {
        ABSORBING
    } else {
        mesh.absorbing.as_deref().unwrap_or_default()
    });
    let scale = positive("mesh.scale", mesh.scale.unwrap_or(1.0))?;
    let fluid = materials.iter().map(Material::is_fluid).collect::<Vec<_>>();
    let conditions = BoundaryConditions {
        absorbing_surfaces: surfaces,
        absorbing_sides: sides,
        rigid_sides: rigid_sides(case, sides, &materials)?,
        free_surfaces,
    };
    let whole = mesh_file.into_mesh(scale, &fluid, &conditions);
    Ok((whole.map_err(|error| error.at(path.display()))?, volumes))
}
