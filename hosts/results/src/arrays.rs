//! Writing kernels and their like as NumPy arrays of shape (elements, 125).

use super::KernelArray;
pub use super::paths::{IMAGE, KERNELS, MODEL, WAVEFIELD};
use crate::writers::{SharedFile, Writers};
use npyz::WriterBuilder;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use zener_base::{FileContext, Result};
use zener_core::gll::POINTS;
use zener_problem::Problem;

/// An element's values in each array.
pub type Values = Vec<[f64; POINTS]>;

/// As [`write()`], with the arrays of the geometry before the others.
pub fn write_with_geometry(
    problem: &Problem,
    folder: &Path,
    names: &[&str],
    of_element: impl Fn(usize) -> Values + Sync,
) -> Result<BTreeMap<String, f64>> {
    write(problem, folder, &[&KernelArray::GEOMETRY, names].concat(), |element| {
        let shape = problem.blocks.mesh.shape(element);
        let axes = (0..3).map(|axis| shape.positions().map(|position| position[axis]));
        axes.chain([shape.volumes()]).chain(of_element(element)).collect()
    })
}

/// What a file has before the values of so many elements.
fn header(elements: usize) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let options =
        npyz::WriteOptions::<f64>::new().default_dtype().shape(&[elements as u64, POINTS as u64]);
    drop(options.writer(&mut bytes).begin_nd()?);
    Ok(bytes)
}

/// Writes some arrays, and gives each one's integral over the mesh. Without an array of weights there are no
/// integrals. The elements are worked out a few at a time, so no whole kernel is ever in memory.
pub fn write(
    problem: &Problem,
    folder: &Path,
    names: &[&str],
    of_element: impl Fn(usize) -> Values + Sync,
) -> Result<BTreeMap<String, f64>> {
    let ranks = &problem.ranks;
    let elements = problem.summary.elements;
    let paths: Vec<_> = names.iter().map(|name| folder.join(format!("{name}.npy"))).collect();
    let mut writers = Writers::create(&paths, elements, ranks)?;
    let header = header(elements).writing(folder)?;
    for file in writers.files.iter_mut().filter(|_| ranks.is_first()) {
        file.write_at(0, &header)?;
    }
    let width = names.len();
    let weight = names.iter().position(|&name| name == "weight");
    // The batches are the same for any number of ranks, and so is the order of the sums.
    let mut by_batch = Vec::new();
    let write_batch = |files: &mut [SharedFile], batch: Range<usize>, values: &[[f64; POINTS]]| {
        for (column, file) in files.iter_mut().enumerate() {
            let rows: Values = values.chunks(width).map(|element| element[column]).collect();
            let offset = header.len() + batch.start * size_of::<[f64; POINTS]>();
            file.write_at(offset, bytemuck::cast_slice(&rows))?;
            let integral = |element: &[[f64; POINTS]]| {
                let weights = weight.map_or(&[0.0; POINTS], |weight| &element[weight]);
                element[column]
                    .iter()
                    .zip(weights)
                    .map(|(value, weight)| value * weight)
                    .sum::<f64>()
            };
            by_batch.push(values.chunks(width).map(integral).sum::<f64>());
        }
        Ok(())
    };
    writers.collect(&problem.blocks, of_element, write_batch)?;
    writers.finish()?;
    let mut integrals = vec![0.0; width];
    for (index, part) in ranks.all_gather(&by_batch)?.into_iter().flatten().enumerate() {
        integrals[index % width] += part;
    }
    if weight.is_some()
        && let Some(column) = integrals.iter().position(|integral| !integral.is_finite())
    {
        return Err(KernelArray::overflow(names[column]));
    }
    let named = names.iter().map(|&name| name.to_owned()).zip(integrals);
    Ok(named.filter(|(name, _)| !KernelArray::GEOMETRY.contains(&name.as_str())).collect())
}
