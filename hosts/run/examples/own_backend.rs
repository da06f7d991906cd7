//! Builds a case in code, keeps its checkpoints in a store of our own, and integrates a kernel.

use std::collections::HashMap;
use std::io;
use zener_run::case::{Layer, Medium, Receiver, Source, Wavelet};
use zener_run::{Case, Options, Simulation, Store};

#[derive(Default)]
struct Shelf(HashMap<usize, Vec<u8>>);

impl Store for Shelf {
    type Error = io::Error;

    fn write(&mut self, key: usize, record: &[u8]) -> io::Result<()> {
        self.0.insert(key, record.to_vec());
        Ok(())
    }

    fn read(&mut self, key: usize, into: &mut [u8]) -> io::Result<usize> {
        let record = self.0.get(&key).ok_or(io::ErrorKind::NotFound)?;
        into.get_mut(..record.len()).ok_or(io::ErrorKind::InvalidData)?.copy_from_slice(record);
        Ok(record.len())
    }

    fn remove(&mut self, key: usize) -> io::Result<()> {
        self.0.remove(&key);
        Ok(())
    }

    fn stored_bytes(&self) -> u64 {
        self.0.values().map(|record| record.len() as u64).sum()
    }
}

fn main() -> zener_run::Result<()> {
    let mut rock = Layer::new(300.0, 2000.0, 3000.0, 1700.0);
    rock.q_mu = Some(30.0);

    let mut case = Case::default();
    case.mesh.size = Some(vec![400.0, 300.0]);
    case.model.layers = vec![rock];
    case.time.end = Some(0.5);
    case.sources =
        vec![Source::force(&[70.0, 150.0, -120.0], [0.0, 0.0, 1e9], Wavelet::ricker(5.0))];
    case.receivers = vec![Receiver::new("XX.A", &[330.0, 150.0])];
    case.storage.checkpoints = Some(Medium::Own.into());
    case.storage.chunk = Some(30);

    let options = Options::default().with_backend(|_series| Ok(Shelf::default()));
    let scratch = std::env::temp_dir().join(format!("zener-example-{}", std::process::id()));
    let outcome = Simulation::new(case, options)?.kernel(&scratch)?;

    let kernels = outcome.kernels.as_ref().expect("a kernel run has kernels");
    let points = (0..kernels.elements()).flat_map(|element| kernels.element(element));
    let delay: f64 = points.map(|point| 0.01 * point.weight * point.kernels.beta).sum();
    let checkpoints = outcome.report.checkpoints_written.records;
    println!(
        "1% more S speed delays the wave by {delay:.2e} s; {checkpoints} checkpoints were kept"
    );
    assert!(delay < 0.0 && checkpoints > 0 && outcome.report.disk_bytes == 0);
    Ok(())
}
