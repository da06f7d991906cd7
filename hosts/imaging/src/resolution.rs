//! `zener resolution`: the Gauss-Newton Hessian times a spike, which shows how the data would blur it.

use super::campaign::{Campaign, FolderHook, Run};
use super::events::Events;
use super::summation::Columns;
use rayon::prelude::*;
use std::path::Path;
use zener_base::{Result, require};
use zener_case::{Case, Parameter, Resolution, positive};
use zener_core::algebra::{
    IDENTITY, Matrix, cross, difference, dot, norm, normalized, scaled, sum,
};
use zener_core::gll::POINTS;
use zener_gradient::{Conditioner, Field, HESSIAN, Points};
use zener_problem::Pattern;
use zener_results::arrays::{self, IMAGE};
use zener_results::{Job, Marker, PointSpread, Report, write_for_paraview};
use zener_simulation::{KernelPoint, ModelChange, Options};

/// A width is measured on the points within this share of the spike's radius from an axis.
const TUBE: f64 = 0.3;

/// A cos² bump of one parameter, with a height of 1.
struct Spike {
    parameter: Parameter,
    centre: [f64; 3],
    radius: f64,
    /// Its height at each point, or 0 where the medium lacks the parameter.
    heights: Field,
    /// The change that the parameter's kernel is for.
    change: Vec<Field>,
}

/// A point of the mesh.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Nearest {
    distance: f64,
    position: [f64; 3],
    /// The cube root of its element's volume, in m.
    size: f64,
    /// 1 or 0.
    in_fluid: f64,
    /// That of a field there.
    value: f64,
}

/// The point that is nearest to a position. Of several, it is the first in the order of the blocks.
fn nearest(points: &Points, to: [f64; 3], field: &Field) -> Result<Nearest> {
    let in_row = |row: usize| {
        let positions = points.shape(row).positions();
        (0..POINTS).map(move |point| Nearest {
            distance: norm(difference(positions[point], to)),
            position: positions[point],
            size: 0.0,
            in_fluid: f64::from(points.is_fluid(row)),
            value: field[row][point],
        })
    };
    let by_distance = |a: &Nearest, b: &Nearest| a.distance.total_cmp(&b.distance);
    let of_row = |row: usize| {
        let size = points.weights[row].iter().sum::<f64>().cbrt();
        in_row(row).min_by(by_distance).map(|own| Nearest { size, ..own })
    };
    let by_row: Vec<Nearest> =
        (0..points.elements.len()).into_par_iter().filter_map(of_row).collect();
    let own = by_row.into_iter().min_by(by_distance);
    let all = points.problem.ranks.all_gather(own.as_slice())?.concat();
    Ok(all.into_iter().min_by(by_distance).expect("a mesh has an element"))
}

/// Halfway between the mean of the sources and that of the receivers; on a planet, at their mean radius.
fn middle(report: &Report) -> [f64; 3] {
    let mean = |markers: &[Marker], of: &dyn Fn([f64; 3]) -> [f64; 3]| {
        let total = markers.iter().map(|marker| of(marker.position)).fold([0.0; 3], sum);
        scaled(total, 0.5 / markers.len() as f64)
    };
    let of_both = |of: &dyn Fn([f64; 3]) -> [f64; 3]| {
        sum(mean(&report.sources, of), mean(&report.receivers, of))
    };
    let middle = of_both(&|position| position);
    if report.summary.planet.is_none() || norm(middle) == 0.0 {
        return middle;
    }
    let [radius, ..] = of_both(&|position| [norm(position); 3]);
    scaled(normalized(middle), radius)
}

impl Spike {
    fn new(events: &Events, keys: &Resolution, report: &Report) -> Result<Self> {
        let points = &events.points;
        let problem = &points.problem;
        let is_placed =
            keys.position.is_some() || [keys.latitude, keys.longitude, keys.depth] != [None; 3];
        let given =
            is_placed.then(|| events.meshed.find(keys)).transpose()?.map(|place| place.position);
        let near = nearest(points, given.unwrap_or_else(|| middle(report)), &points.weights)?;
        let centre = given.unwrap_or(near.position);
        let radius = positive("resolution.radius", keys.radius.unwrap_or(near.size))?;
        let usual = if near.in_fluid == 1.0 { Parameter::Vp } else { Parameter::Vs };
        let parameter = keys.parameter.unwrap_or(usual);
        let bump = Pattern::Bump { centre, radius };
        let mut change = points.fields(2, |element| {
            let mut heights =
                problem.blocks.mesh.shape(element).positions().map(|at| bump.height(at));
            if heights == [0.0; POINTS] {
                return vec![heights; 2];
            }
            let units = parameter.units(&problem.blocks.sample(&*problem.model, element).materials);
            heights
                .iter_mut()
                .zip(units)
                .for_each(|(height, unit)| *height *= f64::from(unit > 0.0));
            vec![std::array::from_fn(|point| heights[point] * units[point]), heights]
        });
        let heights = change.remove(1);
        require!(
            problem.has_kernel(parameter) && points.peak(&change)? > 0.0,
            "resolution: no point within {radius} m of {centre:?} has {parameter}; move the spike, raise resolution.radius, or \
             choose another resolution.parameter"
        );
        Ok(Self { parameter, centre, radius, heights, change })
    }

    /// East, north and up at its centre.
    fn frame(&self, report: &Report) -> Matrix<f64> {
        let east = cross([0.0, 0.0, 1.0], self.centre);
        if report.summary.planet.is_none() || norm(east) == 0.0 {
            return IDENTITY;
        }
        let [east, up] = [east, self.centre].map(normalized);
        [east, cross(up, east), up]
    }

    /// The full width of a `spread` along an axis, at half of its value at the centre. Where the mesh ends first on one
    /// side, it is twice the other side's part.
    fn width(&self, points: &Points, spread: &Field, axis: [f64; 3]) -> Result<Option<f64>> {
        let half = nearest(points, self.centre, spread)?.value / 2.0;
        let mut reaches = [f64::INFINITY; 2];
        for (row, values) in spread.iter().enumerate() {
            for (position, _) in points
                .shape(row)
                .positions()
                .into_iter()
                .zip(values)
                .filter(|(_, value)| **value < half)
            {
                let offset = difference(position, self.centre);
                let along = dot(offset, axis);
                if norm(cross(offset, axis)) <= (TUBE * self.radius).min(along.abs()) {
                    let reach = &mut reaches[usize::from(along > 0.0)];
                    *reach = reach.min(along.abs());
                }
            }
        }
        let reaches = points.problem.ranks.all_reduce(reaches, f64::min)?;
        let found: Vec<f64> = reaches.into_iter().filter(|reach| reach.is_finite()).collect();
        Ok((half > 0.0 && !found.is_empty())
            .then(|| 2.0 * found.iter().sum::<f64>() / found.len() as f64))
    }
}

/// The parameters that the spike may leak into: its own first, and then those of an inversion.
fn parameters(events: &Events, spike: &Spike) -> Vec<Parameter> {
    let listed =
        events.case.inversion.parameters.clone().unwrap_or(vec![Parameter::Vp, Parameter::Vs]);
    let mut parameters = vec![spike.parameter];
    for parameter in listed {
        if !parameters.contains(&parameter) && events.points.problem.has_kernel(parameter) {
            parameters.push(parameter);
        }
    }
    parameters
}

impl Campaign {
    /// Computes a point-spread function: the Gauss-Newton Hessian of the misfit, times a spike at the place that
    /// `[resolution]` gives. It needs no observed data.
    pub fn resolution(
        mut case: Case,
        options: Options,
        path: &Path,
        add: FolderHook,
    ) -> Result<Report> {
        case.context.may_lack_data = true;
        case.kernel.boundary_terms = true;
        let campaign = Self::new(case, options)?;
        let events = &campaign.events;
        let points = &events.points;
        let case = events.first_case();
        let spike = events.install(|| {
            Spike::new(
                events,
                &case.resolution,
                &events.report(Job::Resolution, Default::default()),
            )
        })?;
        let parameters = parameters(events, &spike);
        let mut names: Vec<String> =
            parameters.iter().map(|parameter| format!("spread_{parameter}")).collect();
        names.extend(points.problem.illuminates.then(|| HESSIAN.into()));
        let value = |column: usize, point: &KernelPoint| {
            parameters
                .get(column)
                .map_or(point.hessian, |own| own.kernel_among(&parameters, &point.kernels))
        };
        let values = |element| {
            let mut values = points.at(&spike.change, element);
            values.resize(parameters.len(), [0.0; POINTS]);
            values
        };
        let change = ModelChange { parameters: &parameters, values: &values };
        let version = events.install(|| points.fingerprint(&spike.change))?;
        let run = Run::HessianProduct(change, version);
        let borrowed: Vec<&str> = names.iter().map(String::as_str).collect();
        let columns = Columns { names: &borrowed, value: &value };
        campaign.run(Job::Resolution, run, columns, path, add, |mut fields, report, folder| {
            let hessian = fields.split_off(parameters.len());
            let mut names = names[..parameters.len()].to_vec();
            let widths = spike.frame(report).map(|axis| spike.width(points, &fields[0], axis));
            let [east, north, up] = widths;
            report.point_spread = Some(PointSpread::new(
                spike.parameter,
                spike.centre,
                spike.radius,
                [east?, north?, up?],
            ));
            if case.gradient.is_conditioned() {
                let conditioner =
                    Conditioner::new(points, &case.gradient, report, hessian.first())?;
                for index in 0..parameters.len() {
                    fields.push(conditioner.apply(&fields[index])?);
                    names.push(format!("conditioned_{}", names[index]));
                }
            }
            fields.push(spike.heights.clone());
            let names: Vec<&str> = names.iter().map(String::as_str).chain(["spike"]).collect();
            report.integrals = arrays::write_with_geometry(
                &points.problem,
                &folder.join(IMAGE),
                &names,
                |element| points.at(&fields, element),
            )?;
            write_for_paraview(&case.output, &points.problem.ranks, folder)
        })
    }
}
