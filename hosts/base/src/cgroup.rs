//! The memory that Linux's control groups leave to this process.

use std::fs::read_to_string;
use std::path::Path;

/// The files of one version of the control groups.
struct Version {
    /// Where its tree of memory limits is, below the mount of all trees.
    folder: &'static str,
    limits: &'static [&'static str],
    /// The entries of `memory.stat` that do not give way on demand, as the page cache does. Shared memory
    /// includes the files on tmpfs.
    held: [&'static str; 2],
}

const VERSION_1: Version = Version {
    folder: "memory",
    limits: &["memory.limit_in_bytes"],
    held: ["total_rss", "total_shmem"],
};

/// Above `memory.high` a job is not killed, but is slowed until it all but stands still.
const VERSION_2: Version =
    Version { folder: "", limits: &["memory.max", "memory.high"], held: ["anon", "shmem"] };

impl Version {
    /// What one group's own limits leave, in bytes. Where it has none, the files say `max`.
    fn left_in(&self, group: &Path) -> Option<u64> {
        let limit = |name: &&str| read_to_string(group.join(name)).ok()?.trim().parse::<u64>().ok();
        let limit = self.limits.iter().filter_map(limit).min()?;
        let statistics = read_to_string(group.join("memory.stat")).unwrap_or_default();
        let entries = statistics.lines().filter_map(|line| line.split_once(' '));
        let held = entries.filter(|(name, _)| self.held.contains(name));
        Some(limit.saturating_sub(held.filter_map(|(_, bytes)| bytes.parse::<u64>().ok()).sum()))
    }
}

/// The least that this process's groups or their ancestors leave, in bytes. `None` if there is no limit.
pub(crate) fn memory_left() -> Option<u64> {
    left_below(Path::new("/sys/fs/cgroup"), &read_to_string("/proc/self/cgroup").ok()?)
}

/// `membership` has a line `number:controllers:path` for each tree.
fn left_below(mount: &Path, membership: &str) -> Option<u64> {
    let of_tree = |line: &str| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let version = match controllers {
            "" => VERSION_2,
            _ if controllers.split(',').any(|name| name == "memory") => VERSION_1,
            _ => return None,
        };
        let root = mount.join(version.folder);
        let groups = Path::new(path.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| version.left_in(&root.join(group))).min()
    };
    membership.lines().filter_map(of_tree).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn left(membership: &str, files: &[(&str, &str)]) -> Option<u64> {
        let mount = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = mount.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        left_below(mount.path(), membership)
    }

    #[test]
    fn a_jobs_soft_limit_binds_its_tasks_and_files_on_tmpfs_count_against_it() {
        let files = [
            ("job/memory.max", "9000\n"),
            ("job/memory.high", "8000\n"),
            ("job/memory.stat", "anon 1000\nfile 5000\nshmem 300\nshmem_thp 7\n"),
            ("job/task/memory.max", "max\n"),
            ("job/task/memory.high", "max\n"),
            ("other/memory.max", "10\n"),
        ];
        assert_eq!(left("0::/job/task\n", &files), Some(6700));
        assert_eq!(left("0::/\n", &files), None);
    }

    #[test]
    fn a_container_of_version_1_sees_its_own_group_as_the_root() {
        let files = [
            ("memory/memory.limit_in_bytes", "9000\n"),
            ("memory/memory.stat", "rss 1\ntotal_cache 5000\ntotal_rss 1000\ntotal_shmem 300\n"),
        ];
        assert_eq!(left("5:cpu,cpuacct:/\n4:memory:/docker/f00\n0::/\n", &files), Some(7700));
    }
}
