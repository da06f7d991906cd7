//! The folder of each iteration, which is all that an inversion needs to go on.

use crate::imaging::EventMisfit;
use crate::imaging::conditioning::HESSIAN;
use crate::imaging::events::Events;
use crate::imaging::points::Field;
use crate::output::arrays::{KERNELS, MODEL};
use crate::output::{read_json, write_json};
use crate::problem::Fingerprint;
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::path::{Path, PathBuf};
use zener_base::files::remove_tree;
use zener_base::files::write_file;
use zener_base::{FileContext, Result, bad_input, require};

const FORMAT: u32 = 1;
const FILE: &str = "iteration.json";

/// A model that an inversion has reached.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// The band, from 0. Each one starts with an iteration that measures the last model anew.
    pub band: usize,
    /// Its shortest and longest period in s, if the case lists bands.
    pub periods: Option<[f64; 2]>,
    /// The misfit in that band.
    pub misfit: f64,
    /// The largest change of the model, in the units of `inversion.first_step`.
    pub step: f64,
    /// The gradients that it took.
    pub evaluations: usize,
    /// Each event's part of the misfit.
    pub events: Vec<EventMisfit>,
}

/// What is known of a model: a field for each unknown, and at the start of a band perhaps the Hessian.
pub(super) struct State {
    pub model: Vec<Field>,
    pub kernels: Vec<Field>,
    pub hessian: Vec<Field>,
}

#[derive(Clone, Deserialize, Serialize)]
struct Record {
    format: u32,
    /// The fingerprint of the case in this band.
    case: String,
    /// Those of the model, the kernels and any Hessian.
    checksums: Vec<String>,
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
    /// With the iterations that `folder` has. `bands` has the fingerprint of the case in each band.
    pub fn open(
        events: &'a Events,
        folder: &'a Path,
        names: Vec<&'a str>,
        bands: &[Fingerprint],
    ) -> Result<Self> {
        let mut history = Self { events, folder, names, records: Vec::new() };
        while let Some(path) =
            Some(history.path(history.records.len())).filter(|path| path.exists())
        {
            let record: Record = read_json(&path.join(FILE)).map_err(|_| damaged(&path))?;
            require!(
                record.format == FORMAT,
                "{} has format {}, which needs a later Zener",
                path.display(),
                record.format
            );
            require!(
                bands
                    .get(record.iteration.band)
                    .is_some_and(|band| band.to_string() == record.case),
                "{} is of another inversion: the mesh, model, events, data, bands, parameters or conditioning differ; choose another \
                 output folder, and to start from that model name it as model.points",
                path.display()
            );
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

    /// The folder and the names of each kind of a state's arrays.
    fn parts(&self) -> [(&str, &[&str]); 3] {
        [(MODEL, &self.names), (KERNELS, &self.names), (KERNELS, &[HESSIAN])]
    }

    pub fn read(&self, number: usize) -> Result<State> {
        let (path, mut fields) = (self.path(number), [const { Vec::new() }; 3]);
        for (((folder, names), checksum), fields) in
            self.parts().into_iter().zip(&self.records[number].checksums).zip(&mut fields)
        {
            *fields = self
                .events
                .points
                .read(&path.join(folder), names, checksum)?
                .ok_or_else(|| damaged(&path))?;
        }
        let [model, kernels, hessian] = fields;
        require!(!kernels.is_empty(), "{}", damaged(&path));
        Ok(State { model, kernels, hessian })
    }

    /// Its folder appears whole, or not at all.
    pub fn push(&mut self, iteration: Iteration, state: &State, case: Fingerprint) -> Result<()> {
        let (path, points) = (self.path(self.records.len()), &self.events.points);
        let (new, fields) =
            (path.with_file_name(".new"), [&state.model, &state.kernels, &state.hessian]);
        let fields = &fields[..2 + state.hessian.len()];
        let checksums = fields
            .iter()
            .map(|fields| Ok(points.fingerprint(fields)?.to_string()))
            .collect::<Result<_>>()?;
        self.records.push(Record { format: FORMAT, case: case.to_string(), checksums, iteration });
        self.events.in_first_group(|| {
            let is_first = points.problem.ranks.is_first();
            is_first.then(|| remove_tree(&new)).transpose().writing(&new)?;
            self.parts().iter().zip(fields).try_for_each(|((folder, names), fields)| {
                points.write(&new.join(folder), names, fields)
            })?;
            if is_first {
                write_json(&new.join(FILE), &self.records[self.records.len() - 1])?;
                std::fs::rename(&new, &path).writing(&path)?;
                self.write_table()?;
            }
            Ok(())
        })
    }

    fn write_table(&self) -> Result<()> {
        write_file(&self.folder.join("misfit.csv"), |file| {
            writeln!(file, "iteration,band,misfit,step,evaluations")?;
            self.iterations().iter().enumerate().try_for_each(
                |(number, Iteration { band, misfit, step, evaluations, .. })| {
                    writeln!(file, "{number},{band},{misfit:e},{step},{evaluations}")
                },
            )
        })
    }
}

fn damaged(path: &Path) -> zener_base::Error {
    bad_input!(
        "{} is damaged; move it and any later iterations away, and the inversion goes on from the one before",
        path.display()
    )
}
