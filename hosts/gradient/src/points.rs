//! Values at the points of this rank's elements. Sums go block by block, so no bit depends on threads or ranks.

use rayon::prelude::*;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use zener_base::{Fingerprint, Result};
use zener_core::Shape;
use zener_core::gll::POINTS;
use zener_problem::{MappedArray, Problem};
use zener_results::arrays::{self, Values};

/// A number for each point of each of this rank's elements. An element's index here is its row.
pub type Field = Vec<[f64; POINTS]>;

/// The GLL points of this rank's elements, on which fields are given.
pub struct Points {
    /// The problem whose mesh they are of.
    pub problem: Arc<Problem>,
    /// The mesh's number for the element in each row.
    pub elements: Vec<usize>,
    /// The first row of each block, followed by the number of rows.
    starts: Vec<usize>,
    /// The volume that each point stands for, in m³.
    pub weights: Field,
}

impl Points {
    /// Lists this rank's elements, block by block.
    pub fn new(problem: Arc<Problem>) -> Self {
        let mut elements = Vec::new();
        let mut starts = vec![0];
        for block in problem.blocks.own_elements() {
            elements.extend(block.iter().map(|&element| element as usize));
            starts.push(elements.len());
        }
        let weights = elements
            .par_iter()
            .map(|&element| problem.blocks.mesh.shape(element).volumes())
            .collect();
        Self { problem, elements, starts, weights }
    }

    /// The rows of each block in a field.
    pub(crate) fn blocks(&self) -> impl IndexedParallelIterator<Item = Range<usize>> {
        self.starts.par_windows(2).map(|ends| ends[0]..ends[1])
    }

    /// The geometry of the element in a row.
    pub fn shape(&self, row: usize) -> Shape {
        self.problem.blocks.mesh.shape(self.elements[row])
    }

    /// Whether the element in a row is fluid.
    pub fn is_fluid(&self, row: usize) -> bool {
        self.problem.blocks.mesh.cell(self.elements[row]).fluid
    }

    /// The field that has `value(row, point)` at each point.
    pub fn field(&self, value: impl Fn(usize, usize) -> f64 + Sync) -> Field {
        (0..self.elements.len())
            .into_par_iter()
            .map(|row| std::array::from_fn(|point| value(row, point)))
            .collect()
    }

    /// `count` fields. `of_element` gives the values of all of them in an element of the mesh.
    pub fn fields(&self, count: usize, of_element: impl Fn(usize) -> Values + Sync) -> Vec<Field> {
        let mut fields = vec![Field::with_capacity(self.elements.len()); count];
        for batch in self.elements.chunks(256) {
            for values in batch.par_iter().map(|&element| of_element(element)).collect::<Vec<_>>() {
                fields.iter_mut().zip(values).for_each(|(field, values)| field.push(values));
            }
        }
        fields
    }

    /// The values of some fields in an element of the mesh; empty if another rank has it.
    pub fn at(&self, fields: &[Field], element: usize) -> Values {
        let row =
            self.problem.blocks.home(element).map(|(block, index)| self.starts[block] + index);
        fields.iter().filter_map(|field| Some(field[row?])).collect()
    }

    /// The integral of `value(row, point)` over the whole mesh.
    pub fn integral(&self, value: impl Fn(usize, usize) -> f64 + Sync) -> Result<f64> {
        let of_row = |row: usize| {
            (0..POINTS).map(|point| self.weights[row][point] * value(row, point)).sum::<f64>()
        };
        let own: Vec<f64> = self.blocks().map(|rows| rows.map(of_row).sum()).collect();
        Ok(self.problem.ranks.all_gather(&own)?.concat().iter().sum())
    }

    /// The integral of the products of two lists of fields.
    pub fn dot(&self, first: &[Field], second: &[Field]) -> Result<f64> {
        self.integral(|row, point| {
            first.iter().zip(second).map(|(a, b)| a[row][point] * b[row][point]).sum()
        })
    }

    /// The largest magnitude anywhere.
    pub fn peak(&self, fields: &[Field]) -> Result<f64> {
        let own = fields.iter().flatten().flatten().fold(0.0, |peak, value| value.abs().max(peak));
        Ok(self.problem.ranks.all_reduce([own], f64::max)?[0])
    }

    /// A hash of the fields on all ranks.
    pub fn fingerprint(&self, fields: &[Field]) -> Result<Fingerprint> {
        let of_block = |rows: Range<usize>| {
            let mut hash = Fingerprint::default();
            for field in fields {
                hash = hash.with(field[rows.clone()].as_flattened());
            }
            hash.0
        };
        let own: Vec<u128> = self.blocks().map(of_block).collect();
        Ok(Fingerprint::default().with_all(self.problem.ranks.all_gather(&own)?.concat()))
    }

    /// Writes each field as `NAME.npy`.
    pub fn write(&self, folder: &Path, names: &[&str], fields: &[Field]) -> Result<()> {
        arrays::write(&self.problem, folder, names, |element| self.at(fields, element)).map(drop)
    }

    /// Maps the file `NAME.npy` for each name.
    pub fn open(&self, folder: &Path, names: &[&str]) -> Result<Vec<MappedArray>> {
        let elements = self.problem.summary.elements;
        let open =
            |name: &&str| MappedArray::of_points(&folder.join(format!("{name}.npy")), elements);
        names.iter().map(open).collect()
    }

    /// Reads fields back. `None` if any rank finds them missing, or without that fingerprint.
    pub fn read(
        &self,
        folder: &Path,
        names: &[&str],
        fingerprint: &str,
    ) -> Result<Option<Vec<Field>>> {
        let arrays = self.open(folder, names);
        if self.problem.ranks.any(arrays.is_err())? {
            return Ok(None);
        }
        let arrays = arrays?;
        let fields = self.fields(names.len(), |element| {
            arrays.iter().map(|array| array.element(element)).collect()
        });
        Ok((self.fingerprint(&fields)?.to_string() == fingerprint).then_some(fields))
    }
}

/// Adds `factor` times some fields to others.
pub fn add_scaled(sums: &mut [Field], factor: f64, terms: &[Field]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        for (sum, term) in sum.as_flattened_mut().iter_mut().zip(term.as_flattened()) {
            *sum += factor * term;
        }
    }
}

/// The fields times `factor`.
pub fn scaled(mut fields: Vec<Field>, factor: f64) -> Vec<Field> {
    fields.iter_mut().flatten().flatten().for_each(|value| *value *= factor);
    fields
}
