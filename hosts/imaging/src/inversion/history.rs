//! The folder of each iteration, which is all that an inversion needs to go on.

use crate::events::Events;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use zener_base::files::{disk, files_in, read_json, remove_tree, write_file, write_json};
use zener_base::{FileContext, Fingerprint, Result, bad_input, require};
use zener_gradient::{Field, HESSIAN};
use zener_results::Iteration;
use zener_results::arrays::{KERNELS, MODEL};

const FORMAT: u32 = 1;
const FILE: &str = "iteration.json";
/// In the first iteration of a band, it has a folder with each event's selected windows.
const WINDOWS: &str = "windows";
const KERNELS_BEFORE: &str = "kernels_before";

/// What is known of a model: a field for each unknown, and at the start of a band perhaps the Hessian.
pub(super) struct State {
    pub model: Vec<Field>,
    pub kernels: Vec<Field>,
    pub hessian: Vec<Field>,
    /// After a step on a mini-batch, that batch's kernels in the model before.
    pub kernels_before: Vec<Field>,
}

#[derive(Clone, Deserialize, Serialize)]
struct Record {
    format: u32,
    /// The fingerprint of the case in this band.
    case: String,
    /// Those of the model, the kernels and any Hessian.
    checksums: Vec<String>,
    /// That of the windows, if the iteration has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    windows: Option<String>,
    /// That of the kernels before a step on a mini-batch.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    kernels_before: Option<String>,
    #[serde(flatten)]
    iteration: Iteration,
}

pub(super) struct History<'a> {
    events: &'a Events,
    folder: &'a Path,
    names: Vec<&'a str>,
    records: Vec<Record>,
}

impl<'a> History<'a> {
    /// With the iterations that `folder` has. `is_of_band` says whether a fingerprint is that of the case in a band.
    pub fn open(
        events: &'a Events,
        folder: &'a Path,
        names: Vec<&'a str>,
        mut is_of_band: impl FnMut(usize, &str) -> Result<bool>,
    ) -> Result<Self> {
        let mut history = Self { events, folder, names, records: Vec::new() };
        loop {
            let path = history.path(history.records.len());
            if !path.exists() {
                break;
            }
            let record: Record = read_json(&path.join(FILE)).map_err(|_| damaged(&path))?;
            require!(
                record.format == FORMAT,
                "{} has format {}, which needs a later Zener",
                path.display(),
                record.format
            );
            require!(
                is_of_band(record.iteration.band, &record.case)?,
                "{} is of another inversion: the mesh, model, events, data, bands, parameters or conditioning differ, or \
                 Zener has since corrected its physics; choose another output folder, and to start from that model name it as model.points",
                path.display()
            );
            if let Some(stored) = &record.windows {
                let found = checksum(&read_windows(&path.join(WINDOWS)).unwrap_or_default());
                require!(found == *stored, "{}", damaged(&path));
            }
            history.records.push(record);
        }
        // No rank may add an iteration while another still counts them.
        events.ranks.settle(Ok(history))
    }

    pub fn path(&self, number: usize) -> PathBuf {
        self.folder.join("iterations").join(format!("{number:03}"))
    }

    pub fn iterations(&self) -> Vec<Iteration> {
        self.records.iter().map(|record| record.iteration.clone()).collect()
    }

    /// The folder of the windows that were selected at the start of a band, if any were.
    pub fn windows_of(&self, band: usize) -> Option<PathBuf> {
        let has_them = |record: &Record| record.iteration.band == band && record.windows.is_some();
        self.records.iter().position(has_them).map(|number| self.path(number).join(WINDOWS))
    }

    /// Reads the state of an iteration, and refuses it unless its checksums match.
    pub fn read(&self, number: usize) -> Result<State> {
        let path = self.path(number);
        let mut checksums = self.records[number].checksums.iter();
        let mut read_next = |folder: &str, names: &[&str]| -> Result<Vec<Field>> {
            let Some(checksum) = checksums.next() else { return Ok(Vec::new()) };
            let fields = self.events.points.read(&path.join(folder), names, checksum)?;
            fields.ok_or_else(|| damaged(&path))
        };
        let model = read_next(MODEL, &self.names)?;
        let kernels = read_next(KERNELS, &self.names)?;
        let hessian = read_next(KERNELS, &[HESSIAN])?;
        require!(!kernels.is_empty(), "{}", damaged(&path));
        let kernels_before = match &self.records[number].kernels_before {
            Some(checksum) => self
                .events
                .points
                .read(&path.join(KERNELS_BEFORE), &self.names, checksum)?
                .ok_or_else(|| damaged(&path))?,
            None => Vec::new(),
        };
        Ok(State { model, kernels, hessian, kernels_before })
    }

    /// Adds an iteration, with a copy of any folder of `windows`. Its folder appears whole, or not at all.
    pub fn push(
        &mut self,
        iteration: Iteration,
        state: &State,
        case: Fingerprint,
        windows: Option<&Path>,
    ) -> Result<()> {
        let windows = windows.map(read_windows).transpose()?;
        let path = self.path(self.records.len());
        let points = &self.events.points;
        let new = path.with_file_name(".new");
        let checksum_of =
            |fields: &[Field]| points.fingerprint(fields).map(|hash| hash.to_string());
        let has_hessian = !state.hessian.is_empty();
        let mut checksums = vec![checksum_of(&state.model)?, checksum_of(&state.kernels)?];
        if has_hessian {
            checksums.push(checksum_of(&state.hessian)?);
        }
        let is_of_batch = !state.kernels_before.is_empty();
        self.records.push(Record {
            format: FORMAT,
            case: case.to_string(),
            checksums,
            windows: windows.as_ref().map(checksum),
            kernels_before: is_of_batch.then(|| checksum_of(&state.kernels_before)).transpose()?,
            iteration,
        });
        self.events.in_first_group(|| {
            let is_first = points.problem.ranks.is_first();
            if is_first {
                remove_tree(&new).writing(&new)?;
            }
            points.write(&new.join(MODEL), &self.names, &state.model)?;
            points.write(&new.join(KERNELS), &self.names, &state.kernels)?;
            if has_hessian {
                points.write(&new.join(KERNELS), &[HESSIAN], &state.hessian)?;
            }
            if is_of_batch {
                points.write(&new.join(KERNELS_BEFORE), &self.names, &state.kernels_before)?;
            }
            if is_first {
                for (name, bytes) in windows.iter().flatten() {
                    write_file(&new.join(WINDOWS).join(name), |file| file.write_all(bytes))?;
                }
                write_json(&new.join(FILE), &self.records[self.records.len() - 1])?;
                disk::publish(&new, &path).writing(&path)?;
                self.write_table()?;
            }
            Ok(())
        })
    }

    fn write_table(&self) -> Result<()> {
        write_file(&self.folder.join("misfit.csv"), |file| {
            let holds_out = self.records.iter().any(|record| !record.iteration.held_out.is_empty());
            writeln!(
                file,
                "iteration,band,misfit,step,evaluations{}",
                if holds_out { ",held_out" } else { "" }
            )?;
            for (number, iteration) in self.iterations().iter().enumerate() {
                let Iteration { band, misfit, step, evaluations, held_out, .. } = iteration;
                let unseen = held_out.iter().map(|event| event.misfit).reduce(|a, b| a + b);
                let unseen = unseen.map(|misfit| format!(",{misfit:e}")).unwrap_or_default();
                writeln!(file, "{number},{band},{misfit:e},{step},{evaluations}{unseen}")?;
            }
            Ok(())
        })
    }
}

/// The contents of files, by their paths within a folder.
type Files = BTreeMap<String, Vec<u8>>;

/// The files in each event's subfolder.
fn read_windows(folder: &Path) -> Result<Files> {
    let mut files = Files::new();
    for entry in std::fs::read_dir(folder).reading(folder)? {
        let event = entry.reading(folder)?;
        for path in if event.path().is_dir() { files_in(&event.path())? } else { Vec::new() } {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let name = format!("{}/{name}", event.file_name().to_string_lossy());
            files.insert(name, std::fs::read(&path).reading(&path)?);
        }
    }
    Ok(files)
}

fn checksum(files: &Files) -> String {
    let add = |hash: Fingerprint, (name, bytes): (&String, &Vec<u8>)| {
        hash.with_bytes(name.as_bytes()).with_bytes(bytes)
    };
    files.iter().fold(Fingerprint::default(), add).to_string()
}

fn damaged(path: &Path) -> zener_base::Error {
    bad_input!(
        "{} is damaged; move it and any later iterations away, and the inversion goes on from the one before",
        path.display()
    )
}
