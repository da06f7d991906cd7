//! How each kind of record describes itself in HDF5.

use super::AnyStore;
use super::series::{Kind, Label};
use zener_core::LANES;
use zener_folder::Series;
use zener_hdf5::{Contents, Hdf5Store, Scalar};
use zener_ranks::Ranks;
use zener_signal::Clock;
use zener_solver::Sizes;

/// What a record of some kind holds, as its file tells a reader.
fn description(kind: Kind) -> &'static str {
    match kind {
        Kind::Saved | Kind::Checkpoint => "The forward wavefield at step `key`",
        Kind::Adjoint => "The adjoint wavefield after `key` steps",
        Kind::Scattered => "The scattered wavefield at step `key`",
        Kind::Frame | Kind::LossyFrame => "A forward displacement, `key` frames up its stack",
        Kind::Sums => "The kernels' time integrals after `key` adjoint steps",
        Kind::Boundary => "The forces of the absorbing boundary at step `key`",
        Kind::SavedTraces | Kind::Traces => "Seismograms up to step `key`",
    }
}

/// The name and the bytes of each dataset of a record. The last takes what the others leave.
fn datasets(kind: Kind, sizes: Sizes) -> Vec<(&'static str, usize)> {
    let field = sizes.field as usize;
    match kind {
        Kind::Saved | Kind::Checkpoint | Kind::Adjoint | Kind::Scattered => {
            vec![("displacement", field), ("velocity", field), ("memory_variables", 0)]
        }
        Kind::Frame | Kind::LossyFrame => vec![("displacement", 0)],
        Kind::Sums => vec![("sums", 0)],
        Kind::Boundary => vec![("forces", 0)],
        Kind::SavedTraces | Kind::Traces => Vec::new(),
    }
}

/// Opens a series in HDF5 files, which several ranks share if the label names no part.
pub(super) fn open(
    label: Label,
    series: Series,
    sizes: Sizes,
    clock: Clock,
    ranks: &Ranks,
) -> std::io::Result<AnyStore> {
    let kind = label.kind;
    let attributes = vec![("start_time_s", clock.start), ("time_step_s", clock.step)];
    let description = format!("Zener: {}", description(kind));
    let datasets = datasets(kind, sizes);
    let contents = if label.backend.compressed || kind == Kind::LossyFrame || datasets.is_empty() {
        Contents { attributes, ..Contents::bytes(description + ", encoded") }
    } else {
        let scalar = if sizes.scalar == 4 { Scalar::F32 } else { Scalar::F64 };
        let row = vec![if kind == Kind::Boundary { 4 } else { LANES }];
        Contents { description, scalar, datasets, row, attributes }
    };
    match (label.part, ranks.count()) {
        #[cfg(feature = "mpi")]
        (None, 2..) => {
            let store = zener_hdf5::SharedStore::open(series, contents, Team(ranks.clone()))?;
            Ok(AnyStore::new(if kind.is_stacked() { store.transient() } else { store }))
        }
        _ => {
            let store = Hdf5Store::open(series, contents)?;
            Ok(AnyStore::new(if kind.is_stacked() { store.transient() } else { store }))
        }
    }
}

/// Several ranks, as the backend sees them.
#[cfg(feature = "mpi")]
struct Team(Ranks);

#[cfg(feature = "mpi")]
impl zener_hdf5::Team for Team {
    fn rank(&self) -> usize {
        self.0.rank()
    }

    fn gather(&self, bytes: &[u8]) -> std::io::Result<Vec<Vec<u8>>> {
        super::relay::gather(&self.0, bytes)
    }

    fn detach(&self) -> bool {
        super::relay::detach()
    }

    fn communicator(&self) -> mpi::ffi::MPI_Comm {
        self.0.communicator().expect("several ranks have a communicator")
    }

    fn exclusively(&self, work: &mut dyn FnMut()) {
        self.0.exclusively(work);
    }
}
