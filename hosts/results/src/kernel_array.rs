//! Reading the arrays among some results back.
//!
//! Unlike a mapped array, one that is read through a buffer does not count as the run's memory.

use super::paths::{IMAGE, KERNELS, MODEL, WAVEFIELD, names_in};
use npyz::NpyHeader;
use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};
use zener_base::{Error, FileContext, Result, require};
use zener_core::gll::POINTS;

/// The folder of the arrays among some results.
fn arrays_in(folder: &Path) -> PathBuf {
    [KERNELS, MODEL, IMAGE, WAVEFIELD]
        .map(|name| folder.join(name))
        .into_iter()
        .find(|path| path.is_dir())
        .unwrap_or(folder.join(KERNELS))
}

/// One of the arrays in a run's `kernels` folder or an export's `model` folder, read an element at a time.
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
        let names = names_in(&arrays_in(folder), ".npy").into_iter();
        names.filter(|name| !Self::GEOMETRY.contains(&name.as_str())).collect()
    }

    /// What the arrays among some results are: kernels, model, image or wavefield.
    #[doc(hidden)]
    pub fn kind(folder: &Path) -> String {
        arrays_in(folder).file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The error for an array whose integral is not finite.
    #[doc(hidden)]
    pub fn overflow(name: &str) -> Error {
        Error::Failure(format!(
            "the array `{name}` has overflowed; check the sizes of the mesh, the sources and the weights"
        ))
    }

    /// Opens the array `name` among the results in `folder`.
    pub fn open(folder: &Path, name: &str) -> Result<Self> {
        let arrays = arrays_in(folder);
        let array = Self::open_file(arrays.join(format!("{name}.npy")))?;
        let points = Self::open_file(arrays.join("x.npy"));
        require!(
            points.map_or(true, |points| points.elements == array.elements),
            "{} is of another mesh than x.npy",
            array.path.display()
        );
        Ok(array)
    }

    fn open_file(path: PathBuf) -> Result<Self> {
        let mut file = BufReader::with_capacity(1 << 15, File::open(&path).reading(&path)?);
        let header = NpyHeader::from_reader(&mut file).reading(&path)?;
        let data_bytes = file.get_ref().metadata().reading(&path)?.len()
            - file.stream_position().reading(&path)?;
        let elements = data_bytes / size_of::<[f64; POINTS]>() as u64;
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

    /// The values at an element's points, which are finite.
    pub fn read(&mut self, element: usize) -> Result<[f64; POINTS]> {
        let mut values = [0.0_f64; POINTS];
        let skip = (element as i64 - self.next as i64) * size_of_val(&values) as i64;
        self.file
            .seek_relative(skip)
            .and_then(|()| self.file.read_exact(bytemuck::bytes_of_mut(&mut values)))
            .reading(&self.path)?;
        self.next = element + 1;
        require!(
            values.iter().all(|value| value.is_finite()),
            "{} has NaN or infinity in element {element}",
            self.path.display()
        );
        Ok(values)
    }
}
