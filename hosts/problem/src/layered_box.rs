//! The `[mesh]` and `[model]` of a box.

use super::materials::MaterialKeys;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use zener_base::text::TextFile;
use zener_base::{Result, bad_input, require};
use zener_case::{Case, Side, limits, numbers, positive};
use zener_core::{Face, Material};
use zener_earth::Layers;
use zener_mesh::{BoxLayer, BoxRegion, ELEMENT_WAVELENGTHS, Faces, Grid, LayeredBox, Mesh};

const MAX_LAYERS: usize = 10_000;
const MAX_REGIONS: usize = 10_000;

/// The box, and the materials of its layers and then of its regions. `period` is the shortest that it is to resolve, in s.
pub(super) fn from_case(case: &Case, period: f64) -> Result<(LayeredBox, Layers)> {
    let mesh = &case.mesh;
    let layers = &case.model.layers;
    let size = mesh
        .size
        .as_ref()
        .ok_or_else(|| bad_input!("`mesh.size` is missing; add size = [x, y] in m"))?;
    let size: [f64; 2] = numbers("mesh.size", size, "[x, y] in m; the layers give the depth")?;
    size.iter().try_for_each(|&side| positive("mesh.size", side).map(drop))?;
    require!(
        !layers.is_empty(),
        "`model.layers` is missing; add [[model.layers]] with thickness, rho, vp and vs"
    );

    let mut materials = layer_materials(case)?;
    let mut layout = LayeredBox { size, ..LayeredBox::default() };
    for (index, (layer, material)) in layers.iter().zip(&materials).enumerate() {
        layout.layers.push(BoxLayer {
            thickness: positive(format_args!("model.layers[{index}].thickness"), layer.thickness)?,
            elements: 1,
            fluid: material.is_fluid(),
            wavelength: material.slowest() * period,
            doubles: layer.doubles,
        });
    }
    limits::check("regions", case.model.regions.len(), MAX_REGIONS)?;
    for (index, given) in case.model.regions.iter().enumerate() {
        let key = format!("model.regions[{index}]");
        let material = MaterialKeys::from(given).material(&key)?;
        layout.regions.push(region(&key, given, &layout, material.is_fluid())?);
        materials.push(material);
    }
    choose_elements(case, &materials, period, &mut layout)?;
    check_doublings(case, &layout)?;
    layout.reliefs = reliefs(case, &layout)?;
    layout.absorbing = faces_on(mesh.absorbing.as_deref().unwrap_or(ABSORBING));
    layout.rigid = rigid_sides(case, layout.absorbing, &materials)?;
    Ok((layout, Layers(materials)))
}

/// The part of a box that a region fills. A range that is left out is the box's own.
fn region(
    key: &str,
    given: &zener_case::Region,
    layout: &LayeredBox,
    fluid: bool,
) -> Result<BoxRegion> {
    let range = |name: &str, given: &Option<Vec<f64>>, length: f64| {
        let Some(given) = given else { return Ok([0.0, length]) };
        let [low, high] = numbers(format_args!("{key}.{name}"), given, "[from, to] in m")?;
        let [low, high] = [low.max(0.0), high.min(length)];
        require!(
            high - low > 1e-6 * length,
            "{key}.{name} = {given:?}: give a rising range that reaches into the box's, 0 to {length} m"
        );
        Ok([low, high])
    };
    Ok(BoxRegion {
        sides: [range("x", &given.x, layout.size[0])?, range("y", &given.y, layout.size[1])?],
        depths: range("depth", &given.depth, layout.depth())?,
        fluid,
    })
}

/// Sets the numbers of elements: those that the case gives, or else enough for a `period` in s.
fn choose_elements(
    case: &Case,
    materials: &[Material],
    period: f64,
    layout: &mut LayeredBox,
) -> Result<()> {
    let largest_element = |speed: f64| ELEMENT_WAVELENGTHS * speed * period;
    let slowest = materials.iter().map(|material| material.slowest()).fold(f64::MAX, f64::min);
    let least = [0, 1].map(|axis| layout.count_across(axis, f64::MAX));
    layout.elements = match case.mesh.elements.as_deref() {
        None => [0, 1].map(|axis| layout.count_across(axis, largest_element(slowest))),
        Some(&[x, y]) if x >= least[0] && y >= least[1] => [x, y],
        Some(other) if layout.regions.is_empty() => {
            return Err(bad_input!(
                "mesh.elements = {other:?}: give two counts of 1 or more, [x, y]"
            ));
        }
        Some(other) => {
            return Err(bad_input!(
                "mesh.elements = {other:?}: give [x, y]; the regions' sides need at least {least:?}"
            ));
        }
    };

    let mut top = 0.0;
    for layer in &mut layout.layers {
        let base = top + layer.thickness;
        let regions = layout.regions.iter().zip(&materials[case.model.layers.len()..]);
        for (_, material) in regions.filter(|(own, _)| own.depths[0] < base && own.depths[1] > top)
        {
            layer.wavelength = layer.wavelength.min(material.slowest() * period);
        }
        top = base;
    }
    let [across, along] = [0, 1].map(|axis| layout.size[axis] / layout.elements[axis] as f64);
    let share = |index: usize| {
        let BoxLayer { thickness, wavelength, .. } = layout.layers[index];
        let doublings = layout.layers[..=index].iter().filter(|layer| layer.doubles).count();
        let width = across.max(along) * libm::exp2(doublings as f64);
        (if case.mesh.elements.is_some() { width } else { ELEMENT_WAVELENGTHS * wavelength })
            / thickness
    };
    let counts = layout.counts_down(share).into_iter().zip(layout.counts_down(|_| f64::MAX));
    for (index, (usual, least)) in counts.enumerate() {
        let count = case.model.layers[index].elements.unwrap_or(usual);
        let reason = if least > 1 { ", to follow the regions" } else { "" };
        require!(
            count >= least,
            "model.layers[{index}].elements = {count}: give {least} or more{reason}"
        );
        layout.layers[index].elements = count;
    }
    // Beyond this, even the list of rows would not fit.
    let rows: f64 = layout.layers.iter().map(|layer| layer.elements as f64).sum();
    let [across, along] = layout.elements.map(|count| count as f64);
    let most = Mesh::MAX_ELEMENTS;
    require!(
        rows.max(across).max(along) <= 1e7,
        "mesh: {:.0} elements, {rows:.0} of them from top to base, are over the limit of {most}, or of ten million along a side",
        rows * across * along
    );
    Ok(())
}

fn check_doublings(case: &Case, layout: &LayeredBox) -> Result<()> {
    let count = layout.layers.iter().filter(|layer| layer.doubles).count();
    let multiple = 1_usize << count.min(30);
    require!(
        count == 0
            || (case.mesh.elements.is_some()
                && layout.elements.iter().all(|own| own % multiple == 0)),
        "model.layers: with `doubles` in {count} of them, give mesh.elements as multiples of {multiple}"
    );
    layout.check_regions()
}

/// The relief of each layer that has one. That of the ground may be given as the mesh's topography.
fn reliefs(case: &Case, layout: &LayeredBox) -> Result<BTreeMap<usize, Arc<Grid>>> {
    let read = |key: String, path: &PathBuf| {
        let grid = TextFile::read(&case.resolve(path))
            .and_then(|file| Grid::parse_over(&file, layout.size));
        grid.map(Arc::new).map_err(|error| error.at(key))
    };
    let mut reliefs = BTreeMap::new();
    for (index, layer) in case.model.layers.iter().enumerate() {
        if let Some(path) = &layer.relief {
            reliefs.insert(index, read(format!("model.layers[{index}].relief"), path)?);
        }
    }
    if let Some(path) = &case.mesh.topography {
        let ground = layout.ground();
        require!(
            reliefs.insert(ground, read("mesh.topography".into(), path)?).is_none(),
            "mesh.topography and model.layers[{ground}].relief both raise the ground; keep one"
        );
    }
    Ok(reliefs)
}

/// The material of each of `model.layers`.
pub(super) fn layer_materials(case: &Case) -> Result<Vec<Material>> {
    let layers = &case.model.layers;
    require!(
        layers.len() <= MAX_LAYERS,
        "model.layers: {} layers are over the limit of {MAX_LAYERS}",
        layers.len()
    );
    let material =
        |(index, layer)| MaterialKeys::from(layer).material(&format!("model.layers[{index}]"));
    layers.iter().enumerate().map(material).collect()
}

/// The fewest elements of at most some size that fill a length.
pub(super) fn count(length: f64, element: f64) -> usize {
    (length / element - 1e-9).ceil().max(1.0) as usize
}

/// The default of `mesh.absorbing`.
pub(super) const ABSORBING: &[Side] = &[Side::Sides, Side::Bottom];

/// Some sides of a box, as the faces of an element that is turned like it.
pub(super) fn faces_on(sides: &[Side]) -> Faces {
    let names = [[Side::West, Side::East], [Side::South, Side::North], [Side::Bottom, Side::Top]];
    let is_listed = |face: &Face| {
        sides.contains(&names[face.axis][usize::from(face.upper)])
            || (sides.contains(&Side::Sides) && face.axis < 2)
    };
    Face::all().filter(is_listed).collect()
}

/// The sides of `mesh.rigid`, none of which may be `absorbing`.
pub(super) fn rigid_sides(case: &Case, absorbing: Faces, materials: &[Material]) -> Result<Faces> {
    let rigid = faces_on(case.mesh.rigid.as_deref().unwrap_or_default());
    require!(
        rigid.is_empty() || materials.iter().any(Material::is_fluid),
        "mesh.rigid is for the walls of a fluid, and this model has none; a solid's faces are free, or absorb"
    );
    require!(
        !rigid.iter().any(|face| absorbing.contains(face)),
        "mesh.rigid lists a side that absorbs, as the sides and the bottom do by default; leave it out of mesh.absorbing"
    );
    Ok(rigid)
}
