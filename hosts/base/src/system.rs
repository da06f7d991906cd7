//! What the machine has free, and what this process uses.

use std::path::Path;
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// Memory, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    /// What this process could still take, within its cgroups' limits.
    pub free: u64,
    /// What it holds now.
    pub resident: u64,
}

impl Memory {
    /// Asks the system.
    pub fn now() -> Self {
        // Where the system will not say, only the case's own budgets apply.
        let Ok(mut system) = System::new() else { return Self { free: u64::MAX / 2, resident: 0 } };
        system.refresh_memory();
        let pid = sysinfo::get_current_pid().ok();
        let memory_only = ProcessRefreshKind::nothing().with_memory();
        system.refresh_processes_specifics(
            ProcessesToUpdate::Some(pid.as_slice()),
            false,
            memory_only,
        );
        let process = pid.and_then(|pid| system.process(pid));
        let limits = [crate::cgroup::memory_left(), address_space_left()];
        Self {
            free: limits.into_iter().flatten().fold(system.available_memory(), u64::min),
            resident: process.map_or(0, sysinfo::Process::memory),
        }
    }
}

/// The first word after `label` in one of Linux's files about this process.
fn process_value<T: std::str::FromStr>(file: &str, label: &str) -> Option<T> {
    let text = std::fs::read_to_string(Path::new("/proc/self").join(file)).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// A name for the set of cores that this process may run on.
pub fn allowed_cores() -> String {
    process_value("status", "Cpus_allowed_list:").unwrap_or_default()
}

/// What `ulimit -v` still allows, in bytes.
fn address_space_left() -> Option<u64> {
    let limit: u64 = process_value("limits", "Max address space")?;
    let used_kib: u64 = process_value("status", "VmSize:")?;
    Some(limit.saturating_sub(1024 * used_kib))
}

/// The most memory that this process has held, in bytes. Where that is unknown, what it holds now.
pub fn peak_memory() -> u64 {
    process_value("status", "VmHWM:").map_or_else(|| Memory::now().resident, |kib: u64| 1024 * kib)
}

/// Gives the system back what the allocator keeps of the memory that was freed.
pub fn release_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it only touches memory that is not in use.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Measures the memory that this process takes from some moment on.
#[derive(Clone, Copy, Debug)]
pub struct Growth {
    resident: u64,
    heap: u32,
}

impl Growth {
    /// Starts now.
    pub fn start() -> Self {
        release_free_memory();
        Self { resident: Memory::now().resident, heap: heap_in_use() }
    }

    /// The bytes that were taken and are still held.
    pub fn bytes(self) -> u64 {
        // Pages that the allocator kept from before are used again without becoming resident.
        let heap = heap_in_use().wrapping_sub(self.heap).cast_signed();
        let resident = Memory::now().resident.saturating_sub(self.resident);
        resident.max(u64::try_from(heap).unwrap_or(0))
    }
}

/// The bytes that the allocator has given out, modulo 2^32. The wider `mallinfo2` is too new for many clusters.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn heap_in_use() -> u32 {
    // SAFETY: it only reads the allocator's counts.
    let counts = unsafe { libc::mallinfo() };
    counts.uordblks.wrapping_add(counts.hblkhd).cast_unsigned()
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn heap_in_use() -> u32 {
    0
}

/// The folder whose file system has `path`, or would have it.
fn nearest_existing(path: &Path) -> &Path {
    path.ancestors().find(|folder| folder.exists()).unwrap_or(Path::new("."))
}

/// The free space where `path` is or would be made, in bytes.
pub fn free_disk(path: &Path) -> u64 {
    fs4::available_space(nearest_existing(path)).unwrap_or(u64::MAX)
}

/// Whether files made at `path` take memory, as they do on tmpfs.
#[cfg(target_os = "linux")]
pub fn is_in_memory(path: &Path) -> bool {
    const TMPFS_MAGIC: rustix::fs::FsWord = 0x0102_1994;
    rustix::fs::statfs(nearest_existing(path)).is_ok_and(|system| system.f_type == TMPFS_MAGIC)
}

/// Only Linux is asked whether files take memory.
#[cfg(not(target_os = "linux"))]
pub fn is_in_memory(_: &Path) -> bool {
    false
}

/// A number of bytes as people read it.
pub fn size(bytes: u64) -> String {
    bytesize::ByteSize(bytes).to_string()
}
