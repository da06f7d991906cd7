//! The most of each input that a case may have. `docs/limits.md` lists them, with those of the readers.

use zener_base::{Result, require};

/// The size of a case file. Parsed TOML takes about forty times its size in memory.
pub(crate) const CASE_BYTES: u64 = 32 << 20;
/// The size of a file of sources, stations or windows.
pub const LIST_BYTES: u64 = 256 << 20;
/// The events of a case.
pub(crate) const EVENTS: usize = 100_000;
/// The sources of one event.
pub const SOURCES: usize = 1_000_000;
/// The receivers of one event.
pub const RECEIVERS: usize = zener_signal::catalogue::MOST_STATIONS;
/// The points that one event's arrays and fibres read.
pub const RECEIVER_POINTS: usize = 1_000_000;
/// The windows of one event.
pub const WINDOWS: usize = 1_000_000;

/// Refuses a `count` over `most`. `what` is a plural noun, for the message.
pub fn check(what: &str, count: usize, most: usize) -> Result<()> {
    require!(count <= most, "the {what} are over the limit of {most}");
    Ok(())
}
