//! The most of each input that a case may have. `docs/limits.md` lists them, with those of the readers.

use zener_base::{Result, require};

/// TOML takes about forty times its size in memory.
pub(crate) const CASE_BYTES: u64 = 32 << 20;
/// Of a list of sources, stations or windows.
pub(crate) const LIST_BYTES: u64 = 256 << 20;
pub(crate) const EVENTS: usize = 100_000;
/// These are for one event.
pub(crate) const SOURCES: usize = 1_000_000;
pub(crate) const RECEIVERS: usize = 1_000_000;
pub(crate) const WINDOWS: usize = 1_000_000;

pub(crate) fn check(what: &str, count: usize, most: usize) -> Result<()> {
    require!(count <= most, "the {what} are over the limit of {most}");
    Ok(())
}
