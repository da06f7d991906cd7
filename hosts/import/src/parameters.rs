//! SPECFEM's files of `KEY = value` lines, and what becomes of each setting.

use super::Import;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use zener_base::text::{TextFile, parse_number};
use zener_base::{Error, Result, bad_input};

/// The value of a key, as it is written.
struct Value {
    line: usize,
    text: String,
}

/// A line without `=`, which belongs to the table of the key above it.
pub(super) struct Row {
    pub line: usize,
    pub fields: Vec<String>,
}

/// A file's settings. It remembers which were asked for, so that the rest can be listed.
pub(super) struct Parameters {
    path: PathBuf,
    /// By key, in upper case.
    values: BTreeMap<String, Value>,
    /// The rows that follow each key.
    tables: BTreeMap<String, Vec<Row>>,
    used: RefCell<BTreeSet<String>>,
}

/// Fortran's `.true.` and `.false.`, in any of their spellings.
pub(super) fn parse_flag(text: &str) -> Option<bool> {
    match &*text.trim_matches('.').to_lowercase() {
        "true" | "t" => Some(true),
        "false" | "f" => Some(false),
        _ => None,
    }
}

impl Parameters {
    pub fn read(path: &Path) -> Result<Self> {
        let file = TextFile::read(path)?;
        let mut values = BTreeMap::new();
        let mut tables = BTreeMap::<_, Vec<_>>::new();
        let mut last = String::new();
        for line in file.lines() {
            let Some((key, value)) = line.text.split_once('=') else {
                let row =
                    Row { line: line.number, fields: line.fields().map(String::from).collect() };
                tables.entry(last.clone()).or_default().push(row);
                continue;
            };
            last = key.trim().to_uppercase();
            let value = value.trim().trim_matches(['"', '\'']).to_owned();
            if let Some(Value { line: first, text: other }) =
                values.insert(last.clone(), Value { line: line.number, text: value.clone() })
                && other != value
            {
                return Err(
                    line.error(format_args!("{last} has another value on line {first}; keep one"))
                );
            }
        }
        Ok(Self { path: path.to_owned(), values, tables, used: RefCell::default() })
    }

    pub fn has(&self, key: &str) -> bool {
        self.values.contains_key(key)
    }

    pub fn error(&self, line: usize, message: impl std::fmt::Display) -> Error {
        bad_input!("{}, line {line}: {message}", self.path.display())
    }

    /// A setting as it is written, for a message.
    pub fn quote(&self, key: &str) -> String {
        format!("{key} = {}", self.values.get(key).map_or("", |value| &value.text))
    }

    fn parsed<T>(
        &self,
        key: &str,
        form: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        self.used.borrow_mut().insert(key.into());
        let value = |Value { line, text }: &Value| {
            parse(text)
                .ok_or_else(|| self.error(*line, format_args!("{key} = {text} is not {form}")))
        };
        self.values.get(key).map(value).transpose()
    }

    fn required<T>(&self, key: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| bad_input!("{}: {key} is missing", self.path.display()))
    }

    pub fn text(&self, key: &str) -> Result<String> {
        self.required(key, self.parsed(key, "text", |text| Some(text.to_owned()))?)
    }

    /// A switch, which is off if it is missing.
    pub fn flag(&self, key: &str) -> Result<bool> {
        Ok(self.parsed(key, ".true. or .false.", parse_flag)?.unwrap_or(false))
    }

    /// Whether a switch is on. Unlike [`Self::flag`], this leaves it to be listed as not honoured.
    pub fn is_on(&self, key: &str) -> bool {
        self.values.get(key).is_some_and(|value| parse_flag(&value.text) == Some(true))
    }

    pub fn optional(&self, key: &str) -> Result<Option<f64>> {
        self.parsed(key, "a number", |text| parse_number(text).filter(|value| value.is_finite()))
    }

    pub fn number(&self, key: &str) -> Result<f64> {
        self.required(key, self.optional(key)?)
    }

    pub fn count(&self, key: &str) -> Result<usize> {
        self.required(
            key,
            self.parsed(key, "a whole number, 1 or more", |text| {
                text.parse().ok().filter(|&count| count > 0)
            })?,
        )
    }

    /// The rows that a key counts, without any headings above them.
    pub fn table(&self, key: &str) -> Result<&[Row]> {
        let count = self.count(key)?;
        let rows = self.tables.get(key).map_or(&[][..], Vec::as_slice);
        let is_heading = |row: &&Row| row.fields.iter().all(|field| parse_number(field).is_none());
        let headings = rows.iter().take_while(is_heading).count();
        let rows = &rows[headings..];
        rows.get(..count).ok_or_else(|| {
            self.error(
                self.values[key].line,
                format_args!("{key} = {count}, but {} lines follow", rows.len()),
            )
        })
    }

    /// Refuses each of some settings that is on. Each comes with what it asks for.
    pub fn refuse(&self, settings: &[(&str, &str)], import: &mut Import) {
        for (key, meaning) in settings {
            self.used.borrow_mut().insert((*key).into());
            if self.values.get(*key).is_some_and(|value| !is_off(&value.text)) {
                import.refusals.push(format!("{}: {meaning}", self.quote(key)));
            }
        }
    }

    /// Notes every setting that was not asked for, unless it is off or 0, or its key starts like one of `ignored`.
    pub fn report_unused(&self, ignored: &[&str], import: &mut Import) {
        let mut unused: Vec<_> =
            self.values.iter().filter(|(key, _)| !self.used.borrow().contains(*key)).collect();
        unused.sort_by_key(|(_, value)| value.line);
        for (key, Value { text, .. }) in unused {
            if !is_off(text) && !ignored.iter().any(|start| key.starts_with(start)) {
                import.notes.push(self.quote(key));
            }
        }
    }
}

fn is_off(text: &str) -> bool {
    parse_flag(text) == Some(false) || parse_number(text) == Some(0.0)
}

/// Whether a list such as that of faults or cavities exists and has an item. Its first number counts them.
pub(super) fn lists_any(path: &Path) -> Result<bool> {
    Ok(path.is_file()
        && TextFile::read(path)?
            .lines()
            .next()
            .is_some_and(|line| line.fields().next() != Some("0")))
}
