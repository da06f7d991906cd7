//! NetCDF-3 and NetCDF-4 files in the conventions of EarthScope's Earth Model Collaboration.

use super::axes::Axes;
use crate::Parameter;
use netcdf_reader::{NcFile, NcVariable};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;
use zener_base::{Result, bad_input, require};

/// The most points of a grid. Each takes 8 bytes for each variable, and more while it is read.
const MOST_POINTS: u64 = 200_000_000;
/// NetCDF fills what was never written with 9.97e36.
const UNWRITTEN: f64 = 1e30;

/// The names that each parameter goes by, in lower case.
const NAMES: [(Parameter, &[&str]); 10] = [
    (Parameter::Rho, &["rho", "density"]),
    (Parameter::Vp, &["vp"]),
    (Parameter::Vs, &["vs"]),
    (Parameter::Vpv, &["vpv"]),
    (Parameter::Vph, &["vph"]),
    (Parameter::Vsv, &["vsv"]),
    (Parameter::Vsh, &["vsh"]),
    (Parameter::Eta, &["eta"]),
    (Parameter::QMu, &["qmu", "q_mu", "qs"]),
    (Parameter::QKappa, &["qkappa", "q_kappa"]),
];
/// What the names of the three axes start with.
const AXES: [&str; 3] = ["dep", "lat", "lon"];

/// A variable of a file.
#[derive(Deserialize, Serialize)]
pub(super) struct Table {
    pub name: String,
    pub parameter: Parameter,
    pub unit: Unit,
    /// In the order of the axes. One that is missing is NaN.
    pub values: Vec<f32>,
}

/// What a variable's numbers are multiplied by.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub(super) enum Unit {
    /// To give SI units.
    Absolute(f64),
    /// To give the relative change from the model beneath.
    Relative(f64),
}

#[derive(Deserialize, Serialize)]
pub(super) struct Contents {
    pub axes: Axes,
    pub tables: Vec<Table>,
    /// Whether its depths count from sea level, and not from the ground.
    pub is_from_sea_level: bool,
}

/// Reads the variables that are `chosen`, or else all that have a known name. `units` overrule the file's.
pub(super) fn read(
    path: &Path,
    chosen: &BTreeMap<Parameter, String>,
    units: &BTreeMap<Parameter, String>,
) -> Result<Contents> {
    let file = NcFile::open(path).map_err(unreadable)?;
    let all = file.variables().map_err(unreadable)?;
    let variables = choose(all, chosen)?;
    if let Some(stray) = units.keys().find(|parameter| !variables.contains_key(parameter)) {
        return Err(bad_input!(
            "`units` names {stray}, which is not among the variables that are read"
        ));
    }
    let mut grid: Option<[Coordinate; 3]> = None;
    let mut tables = Vec::new();
    for (parameter, variable) in variables {
        let name = &variable.name;
        let points =
            variable.dimensions.iter().fold(1_u64, |count, axis| count.saturating_mul(axis.size));
        require!(points <= MOST_POINTS, "`{name}` has more points than the limit of {MOST_POINTS}");
        let dimensions = dimensions(variable)?;
        let coordinates = match &grid {
            Some(known) => known,
            None => {
                let [depth, latitude, longitude] =
                    [0, 1, 2].map(|axis| Coordinate::read(&file, dimensions[axis].0, axis));
                grid.insert([depth?, latitude?, longitude?])
            }
        };
        require!(
            coordinates.iter().zip(dimensions).all(|(own, (name, _))| own.name == name),
            "`{name}` lies on other axes than the rest; give it a grid of its own, with `variables`"
        );
        let given = units.get(&parameter).cloned().or_else(|| text(variable, "units"));
        let unit = unit(parameter, name, given.as_deref())?;
        let stored = numbers(&file, variable)?;
        let [levels, rows, columns] = coordinates.each_ref().map(|axis| axis.values.len());
        require!(
            stored.len() == levels * rows * columns,
            "`{name}` has not one value at each point of its axes"
        );
        let value = |index: usize| {
            let indices = [index / (rows * columns), index / columns % rows, index % columns];
            stored[(0..3)
                .map(|axis| dimensions[axis].1 * coordinates[axis].stored_at(indices[axis]))
                .sum::<usize>()] as f32
        };
        let mut table = Table {
            name: name.clone(),
            parameter,
            unit,
            values: (0..stored.len()).map(value).collect(),
        };
        table.check()?;
        tables.push(table);
    }
    let coordinates = grid.ok_or_else(|| bad_input!("it has no variable"))?;
    let is_from_sea_level = coordinates[0].description.contains("sea");
    Ok(Contents { axes: Axes(coordinates.map(|axis| axis.values)), tables, is_from_sea_level })
}

pub(super) fn unreadable(cause: netcdf_reader::Error) -> zener_base::Error {
    bad_input!("it cannot be read as NetCDF: {cause}")
}

pub(super) fn text(variable: &NcVariable, attribute: &str) -> Option<String> {
    variable.attribute(attribute)?.value.as_string()
}

/// A variable's numbers, unpacked, with NaN for those that are missing.
fn numbers(file: &NcFile, variable: &NcVariable) -> Result<Vec<f64>> {
    Ok(unpacked(variable, file.read_variable_as_f64(&variable.name).map_err(unreadable)?.iter()))
}

/// The same for some of its `stored` numbers.
pub(super) fn unpacked<'a>(
    variable: &NcVariable,
    stored: impl Iterator<Item = &'a f64>,
) -> Vec<f64> {
    let listed = |name: &str| {
        let value = variable.attribute(name).map(|attribute| &attribute.value);
        let as_text = || Some(vec![value?.as_string()?.trim().parse().ok()?]);
        value.and_then(|value| value.as_f64_vec()).or_else(as_text).unwrap_or_default()
    };
    let missing = [listed("_FillValue"), listed("missing_value")].concat();
    let scale = listed("scale_factor").first().copied().unwrap_or(1.0);
    let offset = listed("add_offset").first().copied().unwrap_or(0.0);
    let unpack = |&stored: &f64| {
        // The attribute may have more digits than the variable.
        let is_missing =
            stored.abs() > UNWRITTEN || missing.iter().any(|&mark| mark as f32 == stored as f32);
        if is_missing { f64::NAN } else { scale * stored + offset }
    };
    stored.map(unpack).collect()
}

/// The variable of each parameter. Absolute values go before their changes, such as `dvs`.
fn choose<'a>(
    all: &'a [NcVariable],
    chosen: &BTreeMap<Parameter, String>,
) -> Result<BTreeMap<Parameter, &'a NcVariable>> {
    let known = || {
        let gridded = all.iter().filter(|variable| variable.ndim() >= 3).take(50);
        gridded.map(|variable| format!(" `{}`", variable.name)).collect::<String>()
    };
    let mut variables = BTreeMap::new();
    for (&parameter, name) in chosen {
        require!(
            !parameter.is_additive(),
            "variables.{parameter}: a published model has speeds, rho, eta and Q"
        );
        let found = all.iter().find(|variable| variable.name == *name);
        variables.insert(
            parameter,
            found.ok_or_else(|| bad_input!("it has no variable `{name}`; it has{}", known()))?,
        );
    }
    for (parameter, names) in NAMES.into_iter().filter(|_| chosen.is_empty()) {
        let with_prefix = |prefix: &str| {
            let is_named = |variable: &&NcVariable| {
                variable
                    .name
                    .to_lowercase()
                    .strip_prefix(prefix)
                    .is_some_and(|name| names.contains(&name))
            };
            all.iter().find(is_named)
        };
        variables.extend(
            ["", "d", "dln", "d_", "dln_"]
                .into_iter()
                .find_map(with_prefix)
                .map(|found| (parameter, found)),
        );
    }
    require!(
        !variables.is_empty(),
        "it has no variable with a known name, such as vs or dvs, among{}; say which is which, as in variables = {{ vs = \"NAME\" }}",
        known()
    );
    Ok(variables)
}

/// The name of a variable's depth, latitude and longitude, each with its stride among the numbers.
fn dimensions(variable: &NcVariable) -> Result<[(&str, usize); 3]> {
    let all = &variable.dimensions;
    let find = |start: &str| {
        let place = all.iter().position(|axis| axis.name.to_lowercase().starts_with(start))?;
        Some((
            all[place].name.as_str(),
            all[place + 1..].iter().map(|axis| axis.size as usize).product(),
        ))
    };
    let [Some(depth), Some(latitude), Some(longitude)] = AXES.map(find) else {
        let names: Vec<&str> = all.iter().map(|axis| axis.name.as_str()).collect();
        return Err(bad_input!(
            "`{}` has the axes {names:?}, and needs depth, latitude and longitude",
            variable.name
        ));
    };
    Ok([depth, latitude, longitude])
}

fn unit(parameter: Parameter, name: &str, given: Option<&str>) -> Result<Unit> {
    let spelling = given.unwrap_or_default().to_lowercase().replace('³', "3");
    let word: String =
        spelling.chars().filter(|&letter| letter.is_alphanumeric() || letter == '%').collect();
    let is_density = parameter == Parameter::Rho;
    let has_no_unit = parameter.is_quality() || parameter == Parameter::Eta;
    let is_change =
        name.to_lowercase().starts_with('d') && !name.to_lowercase().starts_with("dens");
    Ok(match word.as_str() {
        _ if word.contains('%') || word.starts_with("percent") => Unit::Relative(0.01),
        "fraction" => Unit::Relative(1.0),
        _ if has_no_unit && !is_change => Unit::Absolute(1.0),
        "gcm3" | "gcc" | "mgm3" if is_density && !is_change => Unit::Absolute(1e3),
        "kgm3" if is_density && !is_change => Unit::Absolute(1.0),
        "kms" | "kms1" | "kmsec" if !is_density && !is_change => Unit::Absolute(1e3),
        "ms" | "ms1" | "msec" if !is_density && !is_change => Unit::Absolute(1.0),
        _ => {
            return Err(bad_input!(
                "`{name}` has the units \"{}\"; give units = {{ {parameter} = \"UNIT\" }}, with km/s, m/s, g/cm3 or kg/m3, or for a change % or fraction",
                given.unwrap_or_default()
            ));
        }
    })
}

impl Table {
    /// Takes zeros for missing, as water's vs is, and refuses values that its unit makes absurd.
    fn check(&mut self) -> Result<()> {
        let (factor, plausible) = match (self.unit, self.parameter) {
            (Unit::Relative(factor), _) => (factor, -0.99..10.0),
            (Unit::Absolute(factor), Parameter::Eta) => (factor, 0.0..10.0),
            (Unit::Absolute(factor), parameter) if parameter.is_quality() => {
                (factor, 2.0..f64::MAX)
            }
            (Unit::Absolute(factor), _) => (factor, 20.0..20e3),
        };
        if matches!(self.unit, Unit::Absolute(_)) {
            self.values
                .iter_mut()
                .filter(|value| **value == 0.0)
                .for_each(|value| *value = f32::NAN);
        }
        let mut present = self.values.iter().filter(|value| !value.is_nan()).peekable();
        require!(present.peek().is_some(), "every value of `{}` is missing", self.name);
        match present.find(|&&value| !plausible.contains(&(factor * f64::from(value)))) {
            Some(value) => Err(bad_input!(
                "`{}` has the value {value}, which no rock has in its units; correct `units`, or mark it as a missing_value",
                self.name
            )),
            None => Ok(()),
        }
    }
}

/// One axis of the grid.
pub(super) struct Coordinate {
    name: String,
    /// Rising, in m or degrees.
    pub values: Vec<f64>,
    /// Whether they fall in the file.
    is_reversed: bool,
    /// Its long name, in lower case.
    description: String,
}

impl Coordinate {
    /// `axis` is its place among the [`AXES`].
    pub fn read(file: &NcFile, name: &str, axis: usize) -> Result<Self> {
        let variable = file
            .variable(name)
            .map_err(|_| bad_input!("it has no values for its axis `{name}`"))?;
        require!(variable.ndim() == 1, "its axis `{name}` is not a list");
        let mut values = numbers(file, variable)?;
        let lower = |attribute| text(variable, attribute).unwrap_or_default().to_lowercase();
        if axis == 0 {
            let size = match lower("units").trim() {
                unit if unit.starts_with("km") || unit.starts_with("kilomet") => 1e3,
                unit if unit == "m" || unit.starts_with("met") => 1.0,
                other => {
                    return Err(bad_input!(
                        "its `{name}` has the units \"{other}\", and needs km or m"
                    ));
                }
            };
            let sign = if lower("positive").trim() == "up" { -1.0 } else { 1.0 };
            values.iter_mut().for_each(|depth| *depth *= sign * size);
        }
        // Longitudes may jump by a turn at the date line.
        for index in (1..values.len()).filter(|_| axis == 2) {
            values[index] -= 360.0 * ((values[index] - values[index - 1]) / 360.0).round();
        }
        let is_reversed = values.first() > values.last();
        if is_reversed {
            values.reverse();
        }
        let limit = [7e6, 90.001, 1e3][axis];
        require!(
            values.is_sorted()
                && values.first() < values.last()
                && values.iter().all(|value| value.abs() <= limit),
            "its `{name}` needs two values or more, in order, and within ±{limit:.0} {}",
            if axis == 0 { "m" } else { "degrees" }
        );
        Ok(Self { name: name.into(), values, is_reversed, description: lower("long_name") })
    }

    /// Where one of its values lies in the file.
    pub fn stored_at(&self, index: usize) -> usize {
        if self.is_reversed { self.values.len() - 1 - index } else { index }
    }
}
