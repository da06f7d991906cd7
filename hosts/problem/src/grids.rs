//! The `[[model.grids]]`: tomography that is laid over a box or a file's mesh.

use super::mesh_file::choose;
use crate::mapped::MappedArray;
use std::cell::LazyCell;
use std::ops::Range;
use std::sync::Arc;
use zener_base::text::TextFile;
use zener_base::{Observer, Result, bad_input, require};
use zener_case::{self as case, Case, Parameter, numbers};
use zener_core::gll::POINTS;
use zener_earth::{Axes, Change, Changed, Model, Site, parse_tomography};
use zener_mesh::{Bounds, Group};
use zener_ranks::{Ranks, SharedList};

/// A mesh's layers or groups of elements. A planet has none.
#[derive(Clone, Default)]
pub(super) struct Regions {
    pub groups: Vec<Group>,
    pub bounds: Vec<Bounds>,
    pub fluid: Vec<bool>,
    pub lossy: Vec<bool>,
}

/// The value at each grid point, by its indices along x, y and z.
type Values = Arc<dyn Fn([usize; 3]) -> f64 + Send + Sync>;

/// A parameter at each point of a grid.
struct Table {
    parameter: Parameter,
    /// For a quality factor they are 1/Q, which may be 0.
    values: Values,
}

fn inverse_if_quality(parameter: Parameter, value: f64) -> f64 {
    if parameter.is_quality() { 1.0 / value } else { value }
}

fn read_grid(case: &Case, grid: &case::Grid, ranks: &Ranks) -> Result<(Axes, Vec<Table>)> {
    require!(
        !grid.file.as_os_str().is_empty(),
        "`file` is missing; name a tomography .xyz file, a .npy array or a NetCDF file"
    );
    let path = case.resolve(&grid.file);
    let origin = grid
        .origin
        .as_ref()
        .map(|origin| numbers("origin", origin, "[x, y, z] in m"))
        .transpose()?;
    if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("npy")) {
        require!(
            grid.parameter.is_none() && grid.spacing.is_none(),
            "a tomography file gives its own `parameter`s and `spacing`"
        );
        let read = || {
            let (axes, tables) = parse_tomography(&TextFile::read(&path)?)?;
            let (parameters, values): (Vec<Parameter>, _) = tables.into_iter().unzip();
            Ok(((axes, parameters), values))
        };
        let ((axes, parameters), values) = ranks.read_on_each_node(read)?;
        let [columns, rows, _] = axes.counts;
        let table = |(parameter, values): (_, SharedList<f64>)| {
            let value = move |[i, j, k]: [usize; 3]| values[i + columns * (j + rows * k)];
            Table { parameter, values: Arc::new(value) }
        };
        let axes = Axes { origin: origin.unwrap_or(axes.origin), ..axes };
        return Ok((axes, parameters.into_iter().zip(values).map(table).collect()));
    }
    let (Some(parameter), Some(origin), Some(spacing)) = (grid.parameter, origin, &grid.spacing)
    else {
        return Err(bad_input!(
            "a .npy array needs its `parameter`, its `origin` and its `spacing`"
        ));
    };
    let spacing: [f64; 3] = case::numbers_or_one("spacing", spacing, "[x, y, z] in m")?;
    require!(!spacing.contains(&0.0), "spacing = {spacing:?}: none may be 0");
    let array = MappedArray::open(&path)?;
    let [levels, rows, columns] = array.shape[..] else {
        return Err(bad_input!(
            "{} has the shape {:?}; give it three axes, [z, y, x]",
            path.display(),
            array.shape
        ));
    };
    let value = move |[i, j, k]: [usize; 3]| inverse_if_quality(parameter, array.get(&[k, j, i]));
    let axes = Axes { origin, spacing, counts: [columns, rows, levels] };
    Ok((axes, vec![Table { parameter, values: Arc::new(value) }]))
}

/// One of the grids, with the regions that it lies over.
struct Overlay {
    regions: Vec<usize>,
    axes: Axes,
    tables: Vec<Table>,
    /// The S speed at its points, if they are of both water and rock.
    mixed_shear: Option<Values>,
    /// Whether its Q holds in a fluid that has none of its own.
    gives_fluids_loss: bool,
}

impl Overlay {
    /// The S speed at its points, if it gives that.
    fn shear(&self) -> Option<Values> {
        let table = self.tables.iter().find(|table| table.parameter == Parameter::Vs);
        table.map(|table| table.values.clone())
    }

    /// Keeps water's values out of the rock, and rock's out of the water. `shear` is the S speed at
    /// its points, if that is known.
    fn separate_water_and_rock(
        &mut self,
        key: &str,
        shear: Option<Values>,
        fluid: &[bool],
        observer: &dyn Observer,
    ) {
        let [columns, rows, levels] = self.axes.counts;
        let points = || {
            (0..columns * rows * levels)
                .map(|at| [at % columns, at / columns % rows, at / (columns * rows)])
        };
        let has_region =
            |is_fluid: bool| self.regions.iter().any(|&region| fluid[region] == is_fluid);
        let spans_both = has_region(true) && has_region(false);
        let Some(shear) = shear.filter(|_| fluid.contains(&true)) else {
            // Only vp and rho change a fluid.
            let reaches_fluid = self
                .tables
                .iter()
                .any(|table| matches!(table.parameter, Parameter::Vp | Parameter::Rho));
            if spans_both && reaches_fluid {
                observer.warn(&format!("{key} lies over both water and rock, with no vs to tell its points apart, so they mix at the sea floor; give each its own grid, with a `group`"));
            }
            return;
        };
        let has_water = points().any(|at| shear(at) == 0.0);
        let has_rock = points().any(|at| shear(at) != 0.0);
        if has_water && has_rock {
            self.mixed_shear = Some(shear);
        } else if spans_both {
            self.regions.retain(|&region| fluid[region] == has_water);
            let own = if has_water { "water" } else { "rock" };
            let other = if has_water { "rock" } else { "water" };
            observer.warn(&format!("{key} holds only {own}, so the mesh's {other} keeps its own values; a `group` says which elements the grid is for"));
        }
    }

    /// A table's parameter at the points of an element. `fallback` gives the value for points that
    /// have no grid point of their own medium, water or rock, around them.
    fn sample(
        &self,
        Table { parameter, values }: &Table,
        positions: &[[f64; 3]; POINTS],
        is_fluid: bool,
        fallback: impl Fn() -> f64,
    ) -> [f64; POINTS] {
        std::array::from_fn(|point| {
            let found = match &self.mixed_shear {
                Some(shear) => self.axes.interpolate_among(
                    positions[point],
                    |at| (shear(at) == 0.0) == is_fluid,
                    &**values,
                ),
                None => Some(self.axes.interpolate(positions[point], &**values)),
            };
            found.map_or_else(&fallback, |value| inverse_if_quality(*parameter, value))
        })
    }
}

/// The `base` model with some of the case's grids over it, the later over the earlier.
pub(super) fn lay_over(
    case: &Case,
    indices: Range<usize>,
    base: Arc<dyn Model>,
    regions: Regions,
    ranks: &Ranks,
    observer: &dyn Observer,
) -> Result<Arc<dyn Model>> {
    let key = |index: usize| format!("model.grids[{index}]");
    let mut overlays = Vec::new();
    for (index, grid) in indices.clone().zip(&case.model.grids[indices.clone()]) {
        let (axes, tables) = read_grid(case, grid, ranks).map_err(|error| error.at(key(index)))?;
        let chosen =
            choose(&format!("{}.group", key(index)), &regions.groups, grid.group.as_deref())?;
        // SPECFEM3D ignores the Q that a tomography file gives a fluid, and a grid over rock may only overlap one.
        let is_for_fluid =
            grid.parameter.is_some() && chosen.iter().all(|&region| regions.fluid[region]);
        let gives_fluids_loss = case.attenuation.fluids.unwrap_or(is_for_fluid);
        let has_lossless_fluid =
            chosen.iter().any(|&region| regions.fluid[region] && !regions.lossy[region]);
        let has_q = tables.iter().any(|table| table.parameter == Parameter::QKappa);
        if has_q && has_lossless_fluid && !gives_fluids_loss && case.attenuation.fluids.is_none() {
            observer.warn(&format!("{} leaves the fluid under it without loss; attenuation.fluids = true gives it the grid's Q", key(index)));
        }
        overlays.push(Overlay {
            regions: chosen,
            axes,
            tables,
            mixed_shear: None,
            gives_fluids_loss,
        });
    }
    // An array of vp or rho has no vs to tell water from rock, so it uses one on the same points.
    let shear_of = |own: &Overlay| {
        let mut alike =
            overlays.iter().filter(|other| other.axes == own.axes && other.regions == own.regions);
        own.shear().or_else(|| alike.find_map(Overlay::shear))
    };
    let shears: Vec<_> = overlays.iter().map(shear_of).collect();
    for (index, (overlay, shear)) in indices.zip(overlays.iter_mut().zip(shears)) {
        overlay.separate_water_and_rock(&key(index), shear, &regions.fluid, observer);
        let around =
            overlay.regions.iter().map(|&region| regions.bounds[region]).reduce(Bounds::with);
        if let Some(Bounds { low, high }) =
            around.filter(|bounds| !overlay.axes.covers([bounds.low, bounds.high]))
        {
            observer.warn(&format!("{} does not cover the mesh, from {low:?} to {high:?}; the values at its edges go on outward", key(index)));
        }
    }
    let beneath = base.clone();
    let changes = move |site: Site| {
        let positions = site.shape.positions();
        // Few elements need it, so it is looked up on first use.
        let base_material = LazyCell::new(|| beneath.materials(site)[0]);
        let mut changes = Vec::new();
        for overlay in overlays.iter().filter(|overlay| overlay.regions.contains(&site.region)) {
            let takes_q = overlay.gives_fluids_loss
                || !regions.fluid[site.region]
                || regions.lossy[site.region];
            for table in
                overlay.tables.iter().filter(|table| takes_q || !table.parameter.is_quality())
            {
                let fallback = || table.parameter.of(&base_material);
                let values =
                    overlay.sample(table, &positions, regions.fluid[site.region], fallback);
                changes.push((table.parameter, Change::To(values)));
            }
        }
        changes
    };
    Ok(Arc::new(Changed(base, changes)))
}
