//! Reading a case, applying `--set`, and explaining what is wrong with its form.

use super::{Case, MeshKind, Picker};
use std::path::{Path, PathBuf};
use toml::{Table, Value};
use zener_base::text::TextFile;
use zener_base::{Error, Result, bad_input};

/// Keys that say the same thing in two ways, so that setting one drops the other.
const ALTERNATIVES: [(&str, [&str; 2]); 2] =
    [("time", ["end", "steps"]), ("mesh", ["elements", "min_period"])];

impl Case {
    /// Reads a case file. Each of `overrides` is `section.key=value`.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Self> {
        let file = if path.is_dir() { path.join("case.toml") } else { path.to_owned() };
        let contents = TextFile::read_within(&file, crate::limits::CASE_BYTES)?;
        let case =
            Self::parse(contents.text(), overrides).map_err(|error| error.at(file.display()))?;
        Ok(Self { file: Some(file), ..case })
    }

    /// Parses the text of a case file. Its paths are relative to the working directory.
    pub fn parse(text: &str, overrides: &[String]) -> Result<Self> {
        let table = text
            .parse::<Table>()
            .map_err(|error| bad_input!("{}", error.to_string().trim_end()))?;
        Self::from_table(table, overrides)
    }

    /// The same from the file's contents, parsed.
    #[doc(hidden)]
    pub fn from_table(table: Table, overrides: &[String]) -> Result<Self> {
        let mut case = Value::Table(table);
        for assignment in overrides {
            assign(&mut case, assignment)
                .map_err(|error| error.at(format_args!("--set {assignment}")))?;
        }
        deserialize(case)
    }

    /// The kind of mesh. A `mesh.file` makes it `File`, whatever `mesh.kind` says.
    #[doc(hidden)]
    pub fn mesh_kind(&self) -> MeshKind {
        if self.mesh.file.is_some() { MeshKind::File } else { self.mesh.kind }
    }

    /// A path that the case gives, as seen from the working directory.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        self.file.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).join(path)
    }

    /// Names the case's file in an error about its contents.
    #[doc(hidden)]
    pub fn blame(&self, error: Error) -> Error {
        match (&self.file, &error) {
            (Some(file), Error::Input(message))
                if !message.starts_with(&format!("{}: ", file.display())) =>
            {
                error.at(file.display())
            }
            _ => error,
        }
    }
}

impl Picker {
    /// The picker's keys, from assignments of the form `key=value`.
    #[doc(hidden)]
    pub fn parse(assignments: &[String]) -> Result<Self> {
        let mut table = Value::Table(Table::new());
        assignments.iter().try_for_each(|assignment| assign(&mut table, assignment))?;
        deserialize(table)
    }
}

fn deserialize<T: serde::de::DeserializeOwned>(value: Value) -> Result<T> {
    serde_path_to_error::deserialize(value)
        .map_err(|error| explain(&error.path().to_string(), error.inner().message()))
}

/// One of a key's choices, from its word.
pub fn word<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    T::deserialize(Value::from(text)).map_err(|error| explain("", error.message()))
}

/// Applies one `section.key=value`.
fn assign(case: &mut Value, assignment: &str) -> Result<()> {
    let (path, text) =
        assignment.split_once('=').ok_or_else(|| bad_input!("write it as section.key=value"))?;
    let path = path.trim().replace('[', ".").replace(']', "");
    for (section, pair) in ALTERNATIVES {
        let is_set = |key: &&str| path == format!("{section}.{key}");
        if pair.iter().any(is_set)
            && let Some(table) = case.get_mut(section).and_then(Value::as_table_mut)
        {
            table.retain(|key, _| !pair.contains(&key));
        }
    }
    let mut place = case;
    for key in path.split('.') {
        place = match place {
            Value::Table(table) => table.entry(key).or_insert_with(|| Table::new().into()),
            Value::Array(list) => {
                let last = list.len().saturating_sub(1);
                let entry = key.parse().ok().and_then(|index: usize| list.get_mut(index));
                entry.ok_or_else(|| {
                    bad_input!("`{key}` indexes a list; give a number from 0 to {last}")
                })?
            }
            other => return Err(bad_input!("`{key}` cannot be inside the value {other}")),
        };
    }
    // Shells strip quotes, so what is not TOML is a bare string.
    *place = text.trim().parse().unwrap_or_else(|_| Value::from(text.trim()));
    Ok(())
}

/// Rewords serde's messages, and suggests the nearest known word for an unknown one.
fn explain(path: &str, message: &str) -> Error {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let word = quoted.next().unwrap_or_default();
    let known: Vec<&str> = quoted.collect();
    let likeness =
        |other: &&&str| strsim::jaro_winkler(&word.to_lowercase(), &other.to_lowercase());
    let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).unwrap_or(&"");
    let known = known.join(", ");
    if message.starts_with("unknown field") {
        bad_input!("unknown key `{path}`; did you mean `{nearest}`? The keys here are: {known}")
    } else if message.starts_with("unknown variant") {
        bad_input!(
            "{path}{}unknown value `{word}`; did you mean `{nearest}`? The choices are: {known}",
            if path.is_empty() { "" } else { ": " }
        )
    } else if message.starts_with("missing field") {
        let key = if path == "." { word.to_owned() } else { format!("{path}.{word}") };
        bad_input!("`{key}` is missing; add it")
    } else {
        let plain = [
            ("f64", "a number"),
            ("usize", "a whole number, 0 or more"),
            ("a sequence", "a list in [ ]"),
        ];
        let mut message = message.to_owned();
        for (rust_type, words) in plain {
            message = message.replace(rust_type, words);
        }
        bad_input!("{path}: {message}")
    }
}
