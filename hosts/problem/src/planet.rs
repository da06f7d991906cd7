//! The `[mesh]`, `[model]` and `[physics]` of a globe or a chunk of one.

use super::layered_box::layer_materials;
use super::topography;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use zener_base::text::TextFile;
use zener_base::{Observer, Result, bad_input, require};
use zener_case::{Case, MeshKind, numbers};
use zener_earth::published::Published;
use zener_earth::{ROTATION_RATE, RadialModel};
use zener_mesh::geocentric;
use zener_mesh::{Extent, Flattening, Globe, Resolution, Shell};

/// In degrees. Wider chunks have badly distorted corners.
pub(crate) const WIDEST_CHUNK: f64 = 120.0;
/// As a share of the radius.
pub(crate) const DEEPEST_CHUNK: f64 = 0.9;
/// The most elements along a chunk's side.
const MOST_ACROSS: usize = 100_000;
/// The most layers over a reference model.
const MOST_LAYERS: usize = 100;

/// The figures that describe a planet's mesh.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct Planet {
    /// The mean radius of the surface, in m.
    pub radius: f64,
    /// The flattening of the surface; 0 without ellipticity.
    pub flattening: f64,
    /// The elements along each side of a chunk, at the surface.
    pub elements_across: [usize; 2],
    /// The depths below which the elements double in width, in m.
    pub doublings: Vec<f64>,
    /// The mean radii at which fluid meets solid, in m.
    pub fluid_boundaries: Vec<f64>,
}

impl Planet {
    pub(super) fn new(case: &Case, globe: &Globe, model: &RadialModel) -> Self {
        let radius = globe.radius();
        let flattening =
            if is_on(case, case.physics.ellipticity) { model.flattening(radius) } else { 0.0 };
        let is_fluid = |shell: usize| model.material(shell, 0.0).is_fluid();
        let boundaries = model
            .shells()
            .enumerate()
            .skip(1)
            .filter(|&(shell, _)| is_fluid(shell) != is_fluid(shell - 1));
        Self {
            fluid_boundaries: boundaries.map(|(_, [_, top])| top).collect(),
            radius,
            flattening,
            elements_across: globe.counts(),
            doublings: globe.doublings().iter().map(|top| radius - top).collect(),
        }
    }
}

/// On a planet all the physics is on unless the case says otherwise.
fn is_on(case: &Case, switch: Option<bool>) -> bool {
    switch.unwrap_or(case.mesh.kind.is_planet())
}

/// The planet's rate of rotation, in rad/s.
pub(super) fn rotation(case: &Case) -> f64 {
    if is_on(case, case.physics.rotation) { ROTATION_RATE } else { 0.0 }
}

/// The globe or chunk, and its radial model. `period` is the shortest that it is to resolve, in s.
pub(super) fn from_case(
    case: &Case,
    period: f64,
    published: &[Option<Arc<Published>>],
    observer: &dyn Observer,
) -> Result<(Globe, Arc<RadialModel>)> {
    let mesh = &case.mesh;
    let physics = &case.physics;
    let box_keys = [
        ("mesh.size", mesh.size.is_some()),
        ("mesh.absorbing", mesh.absorbing.is_some()),
        ("mesh.rigid", mesh.rigid.is_some()),
        ("mesh.file", mesh.file.is_some()),
    ];
    for (key, is_given) in box_keys {
        require!(!is_given, "`{key}` belongs to a box; remove it, or set mesh.kind = \"box\"");
    }
    let model = with_layers(case, read_model(case, observer)?)?
        .with_lossy_fluids(case.attenuation.fluids == Some(true))
        .with_physics(is_on(case, physics.transverse_isotropy), is_on(case, physics.gravity));
    let model = Arc::new(model);
    let surface = model.shells().next().map_or(0.0, |[_, top]| top);
    let shell = |(index, radii): (usize, [f64; 2])| {
        let own = model.clone();
        let fluid = model.material(index, radii[1]).is_fluid();
        let over: Vec<Arc<Published>> =
            published.iter().flatten().filter(|_| !fluid).cloned().collect();
        let slowest = move |radius: f64| {
            let beneath = own.material(index, radius).slowest();
            over.iter().fold(beneath, |speed, grid| grid.slowest(surface - radius, speed))
        };
        Shell { radii, fluid, slowest: Arc::new(slowest) }
    };
    let shells: Vec<Shell> = model.shells().enumerate().map(shell).collect();

    let extent = extent(case, surface)?;
    let resolution = match (mesh.elements.as_deref(), extent) {
        (None, _) => Resolution::Period(period),
        (Some(&[count @ 2..=MOST_ACROSS]), _) => Resolution::Elements([count; 2]),
        (Some(&[east @ 1..=MOST_ACROSS, north @ 1..=MOST_ACROSS]), Extent::Chunk { .. }) => {
            Resolution::Elements([east, north])
        }
        (Some(other), _) => {
            return Err(bad_input!(
                "mesh.elements = {other:?}: give the elements along a chunk's side, 2 to {MOST_ACROSS}"
            ));
        }
    };
    let own = model.clone();
    let flattening = is_on(case, physics.ellipticity)
        .then(|| Arc::new(move |radius| own.flattening(radius)) as Flattening);
    let globe = Globe::new(shells, extent, resolution, flattening);
    let Some(path) = &mesh.topography else { return Ok((globe, model)) };
    let relief = topography::read(&case.resolve(path), &globe, observer);
    Ok((globe.with_relief(Arc::new(relief.map_err(|error| error.at("mesh.topography"))?)), model))
}

/// The reference model under any layers of the case.
fn with_layers(case: &Case, reference: RadialModel) -> Result<RadialModel> {
    if case.model.layers.is_empty() {
        return Ok(reference);
    }
    require!(
        case.model.crust.is_none(),
        "model.layers and model.crust both give the crust; keep one"
    );
    let mut layers = Vec::new();
    for (index, (layer, material)) in
        case.model.layers.iter().zip(layer_materials(case)?).enumerate()
    {
        let key = format!("model.layers[{index}]");
        require!(
            !material.is_fluid(),
            "{key}: a planet's water is a load; give physics.ocean_depth in its place"
        );
        require!(
            layer.elements.is_none()
                && layer.anisotropy.is_empty()
                && layer.relief.is_none()
                && !layer.doubles,
            "{key}: `relief`, `doubles`, `elements` and `anisotropy` belong to a box's layers"
        );
        require!(
            layer.thickness >= 1.0,
            "{key}.thickness = {}: give it in m, 1 or more",
            layer.thickness
        );
        layers.push((layer.thickness, material));
    }
    require!(layers.len() <= MOST_LAYERS, "model.layers: a planet takes at most {MOST_LAYERS}");
    reference.under_layers(&layers).map_err(|error| error.at("model.layers"))
}

fn read_model(case: &Case, observer: &dyn Observer) -> Result<RadialModel> {
    let names = RadialModel::NAMES.map(|name| format!("\"{name}\", ")).concat();
    let choices = format!("{names}or the path of a TauP .nd file or a Mineos card deck");
    let name = case
        .model
        .reference
        .as_deref()
        .ok_or_else(|| bad_input!("`model.reference` is missing; give {choices}"))?;
    let path = case.resolve(name.as_ref());
    // A user's file that is called like one of the newer models stays that file.
    let is_file = path.is_file() && !name.to_lowercase().starts_with("prem");
    let model = match RadialModel::named(name).filter(|_| !is_file) {
        Some(named) => named,
        _ if !path.exists() => {
            return Err(bad_input!(
                "model.reference: there is no file {}; give {choices}",
                path.display()
            ));
        }
        _ => TextFile::read(&path)
            .and_then(|file| RadialModel::parse(&file))
            .map_err(|error| error.at("model.reference"))?,
    };
    if model.ocean_depth() > 0.0 {
        observer.note(&format!("the {} m of ocean in {name} become crust; physics.oceans and physics.ocean_depth stand for their load", model.ocean_depth()));
    }
    if model.reference_frequency().is_none() && case.attenuation.reference_frequency.is_none() {
        observer.note(&format!("{name} has no reference period, so its speeds hold at the sources' dominant frequency; attenuation.reference_frequency sets another"));
    }
    Ok(model)
}

fn extent(case: &Case, radius: f64) -> Result<Extent> {
    let mesh = &case.mesh;
    let (centre, width, depth) = match (mesh.kind, &mesh.centre, &mesh.width, mesh.depth) {
        (MeshKind::Globe, None, None, None) if mesh.turn.is_none() => return Ok(Extent::Whole),
        (_, Some(centre), Some(width), Some(depth)) => (centre, width, depth),
        _ => {
            return Err(bad_input!(
                "mesh: a chunk needs all of `centre` = [latitude, longitude], `width` in degrees and `depth` in m"
            ));
        }
    };
    let [latitude, longitude] = numbers("mesh.centre", centre, "[latitude, longitude] in degrees")?;
    let width: [f64; 2] = zener_case::numbers_or_one(
        "mesh.width",
        width,
        "[west to east, south to north] in degrees",
    )?;
    require!(
        width.iter().all(|side| (1e-3..=WIDEST_CHUNK).contains(side)),
        "mesh.width = {width:?}: give up to {WIDEST_CHUNK} degrees, or mesh the whole globe"
    );
    require!(
        (1e-4 * radius..=DEEPEST_CHUNK * radius).contains(&depth),
        "mesh.depth = {depth}: give {:.0} to {:.0} m",
        1e-4 * radius,
        DEEPEST_CHUNK * radius
    );
    let turn = mesh.turn.unwrap_or(0.0);
    require!(turn.abs() <= 360.0, "mesh.turn = {turn}: give -360 to 360 degrees, anticlockwise");
    Ok(Extent::Chunk {
        turn: turn.to_radians(),
        centre: geocentric("mesh.centre", latitude, longitude)?,
        width: width.map(f64::to_radians),
        depth,
    })
}
