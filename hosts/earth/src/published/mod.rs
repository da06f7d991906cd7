//! A published model on a grid of depths, latitudes and longitudes, laid over another model.

mod axes;
mod gaps;
mod netcdf;
mod relief;
mod rules;

pub use axes::Place;
pub use gaps::Blend;
pub use relief::ElevationFile;
pub use rules::Rule;

use crate::{Model, Parameter, Site};
use axes::{Axes, Cell, between};
use netcdf::{Table, Unit};
use rules::Reading;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use zener_base::{Result, require};
use zener_core::Material;
use zener_core::gll::POINTS;
use zener_ranks::{Ranks, SharedList};

/// The default powers of vs that vp goes as, for absolute values and for relative ones. Crustal rocks keep
/// their vp/vs, and heat changes the mantle's vp half as much as its vs.
const VP_POWERS: [f64; 2] = [1.0, 0.5];
/// That for the density.
const DENSITY_POWER: f64 = 0.4;

/// What a user may say of a file. What is left out has a default.
pub struct Choices<'a> {
    /// The variable of each parameter.
    pub variables: &'a BTreeMap<Parameter, String>,
    /// Units, in place of the file's.
    pub units: &'a BTreeMap<Parameter, String>,
    /// How far the model reaches beyond its values.
    pub blend: Option<Blend>,
    /// The rules of vp and of the density.
    pub rules: [Option<Rule>; 2],
}

/// A variable with its gaps filled.
struct Field {
    /// Without its values.
    table: Table,
    values: SharedList<f32>,
    /// That of each point; empty if all are 1.
    weights: SharedList<f32>,
    /// The least value at each depth.
    least: SharedList<f32>,
}

/// A published model.
pub struct Published {
    axes: Axes,
    fields: Vec<Field>,
    blend: Blend,
    rules: [Rule; 2],
    /// Whether its depths count from sea level, and not from the ground.
    pub is_from_sea_level: bool,
}

impl Published {
    /// Reads a NetCDF file, once on each node of some ranks.
    pub fn read(path: &Path, choices: &Choices, ranks: &Ranks) -> Result<Self> {
        let blend_for = |axes: &Axes| choices.blend.unwrap_or_else(|| Blend::usual(axes));
        let read = || {
            let mut contents = netcdf::read(path, choices.variables, choices.units)
                .map_err(|error| error.at(path.display()))?;
            let axes = &contents.axes;
            let [levels, ..] = axes.counts();
            let mut lists = Vec::new();
            for table in &mut contents.tables {
                let mut values = std::mem::take(&mut table.values);
                let weights = gaps::fill(axes, &mut values, blend_for(axes));
                let maps = values.chunks(values.len() / levels);
                let least = maps.map(|map| map.iter().copied().fold(f32::MAX, f32::min)).collect();
                lists.extend([values, weights, least]);
            }
            Ok((contents, lists))
        };
        let (netcdf::Contents { axes, tables, is_from_sea_level }, lists) =
            ranks.read_on_each_node(read)?;
        let blend = blend_for(&axes);
        let mut lists = lists.into_iter();
        let field = |table| {
            Some(Field {
                table,
                values: lists.next()?,
                weights: lists.next()?,
                least: lists.next()?,
            })
        };
        let fields: Vec<Field> = tables.into_iter().filter_map(field).collect();
        let is_relative = fields
            .iter()
            .any(|field| field.is_shear() && matches!(field.table.unit, Unit::Relative(_)))
            || fields.iter().all(|field| matches!(field.table.unit, Unit::Relative(_)));
        let [vp_rule, density_rule] = choices.rules;
        let rules = [
            vp_rule.unwrap_or(Rule::Scaling(VP_POWERS[usize::from(is_relative)])),
            density_rule.unwrap_or(Rule::Scaling(DENSITY_POWER)),
        ];
        require!(
            fields.iter().any(Field::is_shear) || rules[0] != Rule::Brocher,
            "Brocher's rule gives vp from vs, and {} has no vs",
            path.display()
        );
        Ok(Self { axes, fields, blend, rules, is_from_sea_level })
    }

    /// What is taken from the file, and what follows by a rule, in words.
    pub fn description(&self) -> String {
        let named = |Field { table, .. }: &Field| {
            let form = if matches!(table.unit, Unit::Relative(_)) { "the change of " } else { "" };
            format!("{form}{} is `{}`", table.parameter, table.name)
        };
        let mut parts: Vec<String> = self.fields.iter().map(named).collect();
        let lacks = |family: &[Parameter]| {
            !self.fields.iter().any(|field| family.contains(&field.table.parameter))
        };
        let lacks_vp = lacks(&[Parameter::Vp, Parameter::Vpv, Parameter::Vph]);
        let has_shear = self.fields.iter().any(Field::is_shear);
        if has_shear == lacks_vp {
            parts.push(format!("vp {}", self.rules[0]));
        }
        if lacks(&[Parameter::Rho]) && (has_shear || !lacks_vp) {
            parts.push(format!("rho {}", self.rules[1]));
        }
        parts.join(", ")
    }

    /// Whether it changes anything at a place.
    pub fn reaches(&self, place: Place) -> bool {
        self.blend.weight_outside(&self.axes, self.axes.cell(place).outside) > 0.0
    }

    /// The least S speed anywhere at a depth in m, over a model that has `beneath` there. Both are in m/s.
    pub fn slowest(&self, depth: f64, beneath: f64) -> f64 {
        let [top, base] = self.axes.ends(0);
        let weight =
            self.blend.weight_outside(&self.axes, [depth - depth.clamp(top, base), 0.0, 0.0]);
        let least = |field: &Field| {
            let sides = between(&self.axes.0[0], depth);
            let value: f64 =
                sides.iter().map(|&(level, share)| share * f64::from(field.least[level])).sum();
            match field.table.unit {
                Unit::Absolute(factor) => factor * value,
                Unit::Relative(factor) => beneath * (1.0 + factor * value),
            }
        };
        let slowest =
            self.fields.iter().filter(|field| field.is_shear()).map(least).fold(beneath, f64::min);
        beneath + weight * (slowest - beneath)
    }

    fn reading(&self, field: &Field, cell: &Cell, weight_outside: f64) -> Reading {
        let (Unit::Absolute(factor) | Unit::Relative(factor)) = field.table.unit;
        let weight = |index: usize| field.weights.get(index).map_or(1.0, |&weight| weight.into());
        Reading {
            value: factor * self.axes.interpolate(cell, |index| field.values[index].into()),
            is_relative: matches!(field.table.unit, Unit::Relative(_)),
            weight: weight_outside * self.axes.interpolate(cell, weight),
        }
    }

    /// The solid at a place, over a `base`.
    fn material(&self, base: &Material, place: Place) -> Material {
        let cell = self.axes.cell(place);
        let weight = self.blend.weight_outside(&self.axes, cell.outside);
        if weight == 0.0 {
            return *base;
        }
        let mut readings = [None; Parameter::QKappa as usize + 1];
        for field in &self.fields {
            readings[field.table.parameter as usize] = Some(self.reading(field, &cell, weight));
        }
        rules::material(base, |parameter| readings[parameter as usize], self.rules)
    }
}

impl Field {
    fn is_shear(&self) -> bool {
        matches!(self.table.parameter, Parameter::Vs | Parameter::Vsv | Parameter::Vsh)
    }
}

/// A published model over another. It leaves fluids as they are.
pub struct Overlaid<F> {
    /// What it lies over.
    pub base: Arc<dyn Model>,
    /// The published model.
    pub published: Arc<Published>,
    /// Gives the places of an element's points, unless the element is to stay as it is.
    pub places: F,
    /// Without this, a solid is the Voigt average of what the file gives.
    pub anisotropic: bool,
}

impl<F: Fn(Site) -> Option<[Place; POINTS]> + Send + Sync> Model for Overlaid<F> {
    fn materials(&self, site: Site) -> Vec<Material> {
        let base = self.base.materials(site);
        let places = (!base[0].is_fluid()).then(|| (self.places)(site)).flatten();
        let Some(places) =
            places.filter(|places| places.iter().any(|&place| self.published.reaches(place)))
        else {
            return base;
        };
        // A depth that a file lists twice is a discontinuity, and an element keeps to its own side.
        let [middle, ..] = places[POINTS / 2];
        let material = |(point, [depth, latitude, longitude]): (usize, Place)| {
            let place = [depth + 1e-9 * (middle - depth), latitude, longitude];
            self.published
                .material(&base[point * base.len() / POINTS], place)
                .with_anisotropy(self.anisotropic)
        };
        places.into_iter().enumerate().map(material).collect()
    }
}
