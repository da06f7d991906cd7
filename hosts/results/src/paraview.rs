//! Copies of the arrays in the forms that ParaView reads.

use crate::kernel_array::KernelArray;
use crate::paths::WAVEFIELD;
use crate::vtu::{self, Field};
use std::io::Write;
use std::path::{Path, PathBuf};
use zener_base::Result;
use zener_base::files::write_file;
use zener_case::Output;
use zener_ranks::Ranks;

/// Copies the arrays among the results in `from` into a VTU file in `to`, and returns its path.
pub fn write_vtu(from: &Path, to: &Path) -> Result<PathBuf> {
    write_vtu_among(from, to, &Ranks::default())
}

fn write_vtu_among(from: &Path, to: &Path, ranks: &Ranks) -> Result<PathBuf> {
    // Only the first rank is sure to see the folder.
    let (kind, names) =
        ranks.broadcast_value((KernelArray::kind(from), KernelArray::kernel_names(from)))?;
    let path = to.join(kind + ".vtu");
    let fields: Vec<_> = names
        .into_iter()
        .map(|name| Field { name: name.clone(), components: vec![name] })
        .collect();
    vtu::write(from, &fields, &path, ranks).map(|()| path)
}

/// All ranks copy the arrays in `folder` into the files that the case asks for.
pub fn write_for_paraview(output: &Output, ranks: &Ranks, folder: &Path) -> Result<()> {
    if output.vtu.unwrap_or(true) {
        write_vtu_among(folder, folder, ranks)?;
    }
    #[cfg(feature = "hdf5")]
    if output.hdf5 && ranks.is_first() {
        crate::xdmf::write(folder, &KernelArray::kind(folder))?;
    }
    Ok(())
}

/// Copies the arrays of a snapshot, which has this number, into a VTU file beside them.
pub fn write_snapshot_vtu(
    folder: &Path,
    number: usize,
    arrays: &[String],
    ranks: &Ranks,
) -> Result<()> {
    // The first three arrays are the displacement, and a fourth is the pressure.
    let named = ["displacement", "pressure"].into_iter().zip(arrays.chunks(3));
    let fields: Vec<_> = named
        .map(|(name, arrays)| Field { name: name.into(), components: arrays.to_vec() })
        .collect();
    vtu::write(folder, &fields, &folder.join(WAVEFIELD).join(format!("{number:04}.vtu")), ranks)
}

/// Writes the file through which ParaView plays the snapshots. Their `times` are in s.
pub fn write_series(times: &[f64], folder: &Path) -> Result<()> {
    write_file(&folder.join(format!("{WAVEFIELD}.pvd")), |file| {
        writeln!(
            file,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\"><Collection>"
        )?;
        for (index, time) in times.iter().enumerate() {
            writeln!(file, r#"<DataSet timestep="{time}" file="{WAVEFIELD}/{index:04}.vtu"/>"#)?;
        }
        writeln!(file, "</Collection></VTKFile>")
    })
}
