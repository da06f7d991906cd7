//! Kernels as NumPy arrays of shape (elements, 125).

use super::{create, names_in};
use crate::adjoint::Kernels;
use crate::problem::Problem;
use npyz::{NpyHeader, WriterBuilder};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::ops::Range;
use std::path::{Path, PathBuf};
use zener_base::{FileContext, Result, require};
use zener_core::gll::POINTS;

/// Elements worked out at a time for each rank, and by all, so that no whole kernel is ever in memory.
const BATCH: [usize; 2] = [64, 1024];

fn path(folder: &Path, name: &str) -> PathBuf {
    folder.join("kernels").join(format!("{name}.npy"))
}

/// The first rank writes the arrays, and gets each kernel's integral over the mesh.
pub(super) fn write(kernels: &Kernels, folder: &Path) -> Result<BTreeMap<String, f64>> {
    let ranks = &kernels.problem.ranks;
    let mut integrals = vec![0.0; kernels.columns().count()];
    let mut writers = Vec::new();
    for (name, _) in kernels.columns().filter(|_| ranks.is_first()) {
        let path = path(folder, name);
        let options = npyz::WriteOptions::<f64>::new()
            .default_dtype()
            .shape(&[kernels.elements() as u64, POINTS as u64]);
        writers.push((options.writer(create(&path)?).begin_nd().writing(&path)?, path));
    }
    let (length, width) = (BATCH[1].min(BATCH[0] * ranks.count()), integrals.len());
    let weight = kernels.columns().position(|(name, _)| name == "weight").unwrap_or(0);
    for first in (0..kernels.elements()).step_by(length) {
        let batch = collect(kernels, first..kernels.elements().min(first + length))?;
        writers.iter_mut().zip(&mut integrals).enumerate().try_for_each(
            |(column, ((writer, path), integral))| {
                batch.chunks(width).try_for_each(|element| {
                    *integral += element[column]
                        .iter()
                        .zip(&element[weight])
                        .map(|(k, w)| k * w)
                        .sum::<f64>();
                    writer.extend(element[column].iter().copied()).writing(path)
                })
            },
        )?;
    }
    writers.into_iter().try_for_each(|(writer, path)| writer.finish().writing(&path))?;
    let named = kernels.columns().map(|(name, _)| name.to_owned()).zip(integrals);
    Ok(named.filter(|(name, _)| !KernelArray::GEOMETRY.contains(&name.as_str())).collect())
}

/// Brings some elements to the first rank: each column of each element in turn.
fn collect(kernels: &Kernels, elements: Range<usize>) -> Result<Vec<[f64; POINTS]>> {
    let Problem { ranks, blocks, .. } = &*kernels.problem;
    let columns = |element| {
        let points = kernels.element(element);
        kernels.columns().map(move |(_, value)| std::array::from_fn(|point| value(&points[point])))
    };
    let held = elements.clone().into_par_iter().filter(|&element| kernels.holds(element));
    let own: Vec<[f64; POINTS]> = held.flat_map_iter(columns).collect();
    if ranks.count() == 1 {
        return Ok(own);
    }
    let mut lists = vec![&own[..0]; ranks.count()];
    lists[0] = if ranks.is_first() { &[] } else { &own };
    let mut by_rank = ranks.trade(&lists)?;
    if !ranks.is_first() {
        return Ok(Vec::new());
    }
    by_rank[0] = own;
    let mut by_rank: Vec<_> =
        by_rank.iter().map(|list| list.chunks(kernels.columns().count())).collect();
    let owners = elements.map(|element| blocks.owner(blocks.partition.homes[element].0 as usize));
    Ok(owners.filter_map(|rank| by_rank[rank].next()).flatten().copied().collect())
}

/// One of the arrays in a run's `kernels` folder, read an element at a time.
#[derive(Debug)]
pub struct KernelArray {
    path: PathBuf,
    file: BufReader<File>,
    elements: usize,
    /// The element that the file is at.
    next: usize,
}

impl KernelArray {
    /// The arrays that give the points rather than a kernel.
    pub const GEOMETRY: [&str; 4] = ["x", "y", "z", "weight"];

    /// The kernels among a run's results, in order of name.
    pub fn kernel_names(folder: &Path) -> Vec<String> {
        let names = names_in(&folder.join("kernels"), ".npy").into_iter();
        names.filter(|name| !Self::GEOMETRY.contains(&name.as_str())).collect()
    }

    /// Opens the array `name` among the results in `folder`.
    pub fn open(folder: &Path, name: &str) -> Result<Self> {
        let path = path(folder, name);
        let mut file = BufReader::with_capacity(1 << 15, File::open(&path).reading(&path)?);
        let header = NpyHeader::from_reader(&mut file).reading(&path)?;
        let data = file.get_ref().metadata().reading(&path)?.len()
            - file.stream_position().reading(&path)?;
        let elements = data / size_of::<[f64; POINTS]>() as u64;
        let is_ours = header.dtype() == <f64 as npyz::AutoSerialize>::default_dtype()
            && header.order() == npyz::Order::C;
        require!(
            is_ours && header.shape() == [elements, POINTS as u64],
            "{} is not a whole float64 array of shape (elements, 125)",
            path.display()
        );
        Ok(Self { path, file, elements: elements as usize, next: 0 })
    }

    /// The number of elements.
    pub fn elements(&self) -> usize {
        self.elements
    }

    /// The values at an element's points.
    pub fn read(&mut self, element: usize) -> Result<[f64; POINTS]> {
        let mut values = [0.0; POINTS];
        let skip = (element as i64 - self.next as i64) * size_of_val(&values) as i64;
        self.file
            .seek_relative(skip)
            .and_then(|()| self.file.read_exact(bytemuck::bytes_of_mut(&mut values)))
            .reading(&self.path)?;
        self.next = element + 1;
        Ok(values)
    }
}
