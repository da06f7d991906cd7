//! `zener import specfem`: a case from a SPECFEM3D or SPECFEM3D_GLOBE project.

mod events;
mod globe;
mod parameters;
mod regional;
mod sources;
mod unrelaxed;

use parameters::Parameters;
use std::fmt::{Display, Write};
use std::path::{Path, PathBuf};
use zener_base::files::write_new_files;
use zener_base::{FileContext, Result, Silent, bad_input, require};
use zener_case::Case;
use zener_simulation::{Cluster, Estimate};

/// Any text as a value of TOML.
fn quoted(text: impl Into<String>) -> toml::Value {
    toml::Value::String(text.into())
}

/// A section of the case.
#[derive(Clone, Debug)]
struct Section {
    heading: &'static str,
    /// Its `key = value` lines.
    keys: String,
}

/// Where the files lie that a project of SPECFEM3D_GLOBE needs, and does not name.
#[derive(Clone, Debug, Default)]
pub struct Whereabouts {
    /// Its topography.
    pub topography: Option<PathBuf>,
    /// A folder like SPECFEM3D_GLOBE's own `DATA`, with the models.
    pub models: Option<PathBuf>,
}

/// A case made from another program's project.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Import {
    /// The settings that Zener does not honour, though the waves are the same without them.
    pub notes: Vec<String>,
    /// The settings that Zener does not honour, and that change the waves.
    pub refusals: Vec<String>,
    /// In the order of the file.
    sections: Vec<Section>,
    /// The name and the text of each other file that the case needs.
    files: Vec<(String, String)>,
    /// The greatest 1/Q of the materials so far.
    greatest_loss: f64,
}

impl Import {
    /// Reads the project in a folder, or in the `DATA` folder itself.
    pub fn specfem(project: &Path) -> Result<Self> {
        Self::specfem_with(project, &Whereabouts::default())
    }

    /// The same, with files that lie elsewhere.
    #[doc(hidden)]
    pub fn specfem_with(project: &Path, whereabouts: &Whereabouts) -> Result<Self> {
        let data = [project.join("DATA"), project.to_owned()]
            .into_iter()
            .find(|folder| folder.join("Par_file").is_file());
        let data = data.ok_or_else(|| {
            bad_input!(
                "{} has no DATA/Par_file; name a SPECFEM project's folder",
                project.display()
            )
        })?;
        let parameters = Parameters::read(&data.join("Par_file"))?;
        let mut import = Self::default();
        let converted = if parameters.has("NCHUNKS") {
            globe::convert(&parameters, &data, whereabouts, &mut import)
        } else {
            require!(
                whereabouts.topography.is_none() && whereabouts.models.is_none(),
                "--topography and --models are for SPECFEM3D_GLOBE; a project of SPECFEM3D names its own files"
            );
            regional::convert(&parameters, &data, &mut import)
        };
        // A refusal may explain the error: a project with a rupture, for one, has no file of sources.
        match converted {
            Err(error) if !import.refusals.is_empty() => Err(bad_input!(
                "this project has physics that Zener lacks:\n  {}\nand without it, {error}",
                import.refusals.join("\n  ")
            )),
            outcome => outcome.map(|()| import),
        }
    }

    /// Starts a section such as `[mesh]` or `[[sources]]`.
    fn section(&mut self, heading: &'static str) {
        self.sections.push(Section { heading, keys: String::new() });
    }

    /// Adds a key to the last section. `value` is TOML.
    fn key(&mut self, key: &str, value: impl Display) {
        if let Some(section) = self.sections.last_mut() {
            let _ = writeln!(section.keys, "{key} = {value}");
        }
    }

    fn number(&mut self, key: &str, value: f64) {
        self.key(key, format_args!("{value:?}"));
    }

    fn numbers(&mut self, key: &str, values: &[f64]) {
        self.key(key, format_args!("{values:?}"));
    }

    fn text(&mut self, key: &str, value: impl Into<String>) {
        self.key(key, quoted(value));
    }

    /// The text of the case, which starts with all that was left out.
    pub fn case(&self) -> String {
        let lists = [
            ("Not honoured", &self.notes),
            ("LEFT OUT, which changes the physics", &self.refusals),
        ];
        let mut text = String::from("# Imported from a SPECFEM project.\n");
        for (label, list) in lists {
            for item in list {
                text += &format!("# {label}: {}\n", item.replace(char::is_control, " "));
            }
        }
        for Section { heading, keys } in &self.sections {
            if !keys.is_empty() {
                text += &format!("\n{heading}\n{keys}");
            }
        }
        text
    }

    /// Writes `case.toml` and its files, and checks the case as far as that needs no mesh. With
    /// refusals it writes nothing, unless told to do so `anyway`.
    pub fn write(&self, folder: &Path, anyway: bool) -> Result<()> {
        require!(
            anyway || self.refusals.is_empty(),
            "this project has physics that Zener lacks:\n  {}\nchange the project, or write the case without them with --anyway",
            self.refusals.join("\n  ")
        );
        self.write_files(folder)?;
        plan(folder).map(drop).map_err(|error| error.at("the case is written, but needs mending"))
    }

    fn write_files(&self, folder: &Path) -> Result<()> {
        let case = self.case();
        let mut files = vec![("case.toml", &case[..])];
        files.extend(self.files.iter().map(|(name, text)| (&name[..], &text[..])));
        write_new_files(folder, &files)
    }

    /// The plan of the case as it stands.
    fn draft(&self) -> Result<Estimate> {
        let folder = tempfile::tempdir().writing(&std::env::temp_dir())?;
        self.write_files(folder.path())?;
        plan(folder.path())
    }
}

fn plan(folder: &Path) -> Result<Estimate> {
    Estimate::new(&Case::load(folder, &[])?, Cluster::new(1), &Silent)
}
