//! The arrays of a run on a regular grid, in NetCDF with the COARDS conventions that xarray and GMT read.

use crate::slice::{Cut, Slice, for_each_element};
use crate::surface::Surface;
use netcdf3::{DataSet, FileWriter, Version};
use std::path::{Path, PathBuf};
use zener_base::{Error, FileContext, Result, require};
use zener_mesh::level_surface;
use zener_run::output::{KernelArray, Report, SNAPSHOT_ARRAYS, snapshot_array};

const MOST_POINTS: f64 = 1e8;

/// The multiples of `spacing` within a range. `first` and `count` are whole numbers, kept as
/// floats until they are known to be small.
struct Axis {
    name: &'static str,
    unit: &'static str,
    first: f64,
    count: f64,
    spacing: f64,
}

impl Axis {
    fn new(name: &'static str, unit: &'static str, [low, high]: [f64; 2], spacing: f64) -> Self {
        let first = (low / spacing - 1e-6).ceil();
        let last = (high / spacing + 1e-6).floor();
        Self { name, unit, first, count: last - first + 1.0, spacing }
    }

    fn values(&self) -> Vec<f64> {
        // Adding zero turns -0 into 0.
        (0..self.count as usize)
            .map(|index| (self.first + index as f64) * self.spacing + 0.0)
            .collect()
    }

    /// The range of an image that has a pixel around each value.
    fn edges(&self) -> [f64; 2] {
        [-0.5, self.count - 0.5].map(|index| (self.first + index) * self.spacing)
    }
}

/// The axes from fastest to slowest, and the pixels of each level.
fn lay_out(
    folder: &Path,
    report: &Report,
    [horizontal, vertical]: [f64; 2],
) -> Result<([Axis; 3], Vec<Slice>)> {
    let planet = report.summary.planet.as_ref();
    // A chunk may lie across the date line, and its sources lie within it.
    let meridian = report
        .sources
        .first()
        .filter(|_| report.mesh == zener_run::case::MeshKind::Chunk)
        .map_or(0.0, |source| source.position[1].atan2(source.position[0]));
    let surface = |level: f64| match planet {
        Some(planet) => Surface::Level {
            radius: (planet.radius - level).max(1.0),
            flattening: planet.flattening,
            meridian,
            is_geographic: false,
        },
        None => Surface::Plane {
            origin: [0.0, 0.0, level],
            directions: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
        },
    };
    let mut ranges = [[f64::MAX, f64::MIN]; 3];
    for_each_element(folder, |_, nodes| {
        for [x, y, z] in nodes.map(|node| surface(0.0).project(node)) {
            let place = planet.map_or([x, y, z], |planet| {
                [x.to_degrees(), y.to_degrees(), -z / level_surface(planet.flattening, y.sin())]
            });
            for ([low, high], coordinate) in ranges.iter_mut().zip(place) {
                *low = low.min(coordinate);
                *high = high.max(coordinate);
            }
        }
    })?;
    if report.mesh == zener_run::case::MeshKind::Globe {
        ranges[..2].copy_from_slice(&[[-180.0, 180.0], [-90.0, 90.0]]);
    }
    let names = if planet.is_some() {
        [("lon", "degrees_east"), ("lat", "degrees_north"), ("depth", "m")]
    } else {
        [("x", "m"), ("y", "m"), ("z", "m")]
    };
    let spacings = [horizontal, horizontal, vertical];
    let axes = [0, 1, 2].map(|axis| {
        let (name, unit) = names[axis];
        Axis::new(name, unit, ranges[axis], spacings[axis])
    });
    let counts = axes.each_ref().map(|axis| axis.count);
    require!(
        horizontal > 0.0
            && vertical > 0.0
            && counts.iter().all(|&count| (1.0..=1e4).contains(&count))
            && counts.iter().product::<f64>() <= MOST_POINTS,
        "a spacing of {horizontal} {} and {vertical} m gives {counts:?} points; each axis needs 1 to 10000, and the grid at most {MOST_POINTS:e}",
        if planet.is_some() { "degrees" } else { "m" }
    );
    let edges = [0, 1].map(|axis| {
        axes[axis].edges().map(|edge| if planet.is_some() { edge.to_radians() } else { edge })
    });
    let levels: Vec<Surface> = axes[2].values().into_iter().map(surface).collect();
    let cuts = Cut::many(folder, &levels)?;
    let size = [counts[0] as usize, counts[1] as usize];
    let slices = cuts.iter().map(|cut| cut.rasterise_within(edges, size)).collect();
    Ok((axes, slices))
}

/// An array's values on the grid. An image's rows start at the top, so they are reversed.
fn sample(folder: &Path, name: &str, slices: &[Slice]) -> Result<Vec<f64>> {
    let mut array = KernelArray::open(folder, name)?;
    let mut values = Vec::new();
    for slice in slices {
        values.extend(slice.sample(&mut array)?.chunks(slice.size[0]).rev().flatten());
    }
    Ok(values)
}

/// Some arrays on a regular grid.
pub struct Gridded {
    /// The name, the unit and the values of each axis, from slowest to fastest.
    pub axes: Vec<(&'static str, &'static str, Vec<f64>)>,
    /// Each array by its name. Points outside the mesh are NaN.
    pub arrays: Vec<(String, Vec<f64>)>,
}

/// Samples the arrays among the results in `from`, at the `spacing` of [`write_grid`].
pub fn sample_grid(from: &Path, report: &Report, spacing: [f64; 2]) -> Result<Gridded> {
    let (axes, slices) = lay_out(from, report, spacing)?;
    let array = |name: String| sample(from, &name, &slices).map(|values| (name, values));
    Ok(Gridded {
        axes: axes.iter().rev().map(|axis| (axis.name, axis.unit, axis.values())).collect(),
        arrays: KernelArray::kernel_names(from).into_iter().map(array).collect::<Result<_>>()?,
    })
}

/// Samples the arrays among the results in `from`, and returns the path of their file in `to`. `spacing`
/// is horizontal and vertical in m; on a planet the first is in degrees. Points outside the mesh are NaN.
pub fn write_grid(from: &Path, report: &Report, spacing: [f64; 2], to: &Path) -> Result<PathBuf> {
    let path = to.join(KernelArray::kind(from) + ".nc");
    let times = &report.snapshots;
    let (axes, slices) = lay_out(from, report, spacing)?;
    let mut names = KernelArray::kernel_names(from);
    if !times.is_empty() {
        names = SNAPSHOT_ARRAYS
            .into_iter()
            .filter(|name| names.contains(&snapshot_array(name, 0)))
            .map(String::from)
            .collect();
    }
    let failed = |cause: netcdf3::error::WriteError| {
        Error::Failure(format!("cannot write {}: {cause:?}", path.display()))
    };
    let mut header = header(&axes, &names, times.len()).writing(&path)?;
    // GMT takes a grid's range from here.
    for name in names.iter().filter(|_| times.is_empty()) {
        let values = sample(from, name, &slices)?;
        let range =
            [f64::min, f64::max].map(|extreme| values.iter().copied().fold(f64::NAN, extreme));
        if !range[0].is_nan() {
            header.add_var_attr_f64(name, "actual_range", range.into()).writing(&path)?;
        }
    }
    let unfinished = path.with_extension("nc.new");
    std::fs::create_dir_all(to).writing(to)?;
    let mut file = FileWriter::open(&unfinished).map_err(failed)?;
    file.set_def(&header, Version::Offset64Bit, 0).map_err(failed)?;
    axes.iter()
        .try_for_each(|axis| file.write_var_f64(axis.name, &axis.values()))
        .map_err(failed)?;
    for name in names.iter().filter(|_| times.is_empty()) {
        file.write_var_f64(name, &sample(from, name, &slices)?).map_err(failed)?;
    }
    for (index, &time) in times.iter().enumerate() {
        file.write_record_f64("t", index, &[time]).map_err(failed)?;
        for name in &names {
            let values = sample(from, &snapshot_array(name, index), &slices)?;
            file.write_record_f64(name, index, &values).map_err(failed)?;
        }
    }
    file.close().map_err(failed)?;
    zener_base::files::disk::publish(&unfinished, &path).writing(&path).map(|()| path.clone())
}

fn header(
    axes: &[Axis; 3],
    names: &[String],
    times: usize,
) -> Result<DataSet, netcdf3::InvalidDataSet> {
    let mut header = DataSet::new();
    let mut dimensions = Vec::new();
    header.add_global_attr_string("Conventions", "COARDS")?;
    let time = (times > 0).then_some(("t", "s", times));
    let space = axes.iter().rev().map(|axis| (axis.name, axis.unit, axis.count as usize));
    for (name, unit, count) in time.into_iter().chain(space) {
        if name == "t" {
            header.set_unlimited_dim(name, count)?
        } else {
            header.add_fixed_dim(name, count)?
        }
        header.add_var_f64(name, &[name])?;
        header.add_var_attr_string(name, "units", unit)?;
        match name {
            "z" => header.add_var_attr_string(name, "positive", "up")?,
            "depth" => header.add_var_attr_string(name, "positive", "down")?,
            _ => {}
        }
        dimensions.push(name);
    }
    for name in names {
        header.add_var_f64(name, &dimensions)?;
    }
    Ok(header)
}
