//! How much memory the process has, and how much it may take before the system would end it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// What is assumed of a machine that does not tell.
const ASSUMED_BYTES: u64 = 8 << 30;

/// What the system allows this process, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The memory of the machine or of the container.
    physical: u64,
    /// The cap on address space or data that `ulimit` sets.
    address_space: Option<u64>,
}

impl Limits {
    pub fn of_machine() -> Self {
        let machine = figure(&read("/proc/meminfo"), "MemTotal:").map(|kibibytes| kibibytes << 10);
        let limits = read("/proc/self/limits");
        let caps = ["Max address space", "Max data size"].map(|name| figure(&limits, name));
        Self {
            physical: machine.into_iter().chain(control_group(read)).min().unwrap_or(ASSUMED_BYTES),
            address_space: caps.into_iter().flatten().min(),
        }
    }

    /// The memory limit of a run: what was asked for, or half of what there is.
    ///
    /// A cap on address space binds either way. It counts what a vector reserves as it doubles,
    /// and passing it ends the process without a word, so less than half of it is used.
    pub fn memory(self, asked: Option<usize>) -> usize {
        let wanted = asked.map_or(self.physical / 2, |asked| asked as u64);
        let allowed = self.address_space.map_or(wanted, |cap| wanted.min(cap / 8 * 3));
        usize::try_from(allowed).unwrap_or(usize::MAX)
    }
}

/// The tightest limit of the process's control group and of those around it. Past `memory.high` a
/// process is not ended, but all but stopped.
fn control_group(read: impl Fn(&str) -> String) -> Option<u64> {
    let groups = read("/proc/self/cgroup");
    let entries = || groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
    // In version 1, a hierarchy is mounted under the names of all its controllers.
    let version_1 =
        entries().find(|(controllers, _)| controllers.split(',').any(|it| it == "memory"));
    let (mounts, group, files) = match version_1 {
        Some((controllers, group)) => {
            (vec![controllers, "memory"], group, &["memory.limit_in_bytes"][..])
        }
        None => (
            vec![""],
            entries().find(|entry| entry.0.is_empty())?.1,
            &["memory.max", "memory.high"][..],
        ),
    };
    let folders = mounts.iter().flat_map(|mount| {
        let levels = Path::new(group.trim_start_matches('/')).ancestors();
        levels.map(move |level| Path::new("/sys/fs/cgroup").join(mount).join(level))
    });
    let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
    paths.filter_map(|path| figure(&read(&path.to_string_lossy()), "")).min()
}

/// The bytes of memory that the process occupies now, or 0 if the system does not tell.
pub fn resident() -> usize {
    match figure(&read("/proc/self/status"), "VmRSS:") {
        Some(kibibytes) => (kibibytes << 10) as usize,
        None => memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem),
    }
}

/// The most bytes that the process has occupied, as far as the system tells.
pub fn peak_memory() -> usize {
    let peak = figure(&read("/proc/self/status"), "VmHWM:");
    peak.map_or_else(resident, |kibibytes| (kibibytes << 10) as usize)
}

/// The start of a system file in one read, or nothing.
fn read(path: &str) -> String {
    let mut buffer = [0; 4096];
    let length = File::open(path).and_then(|mut file| file.read(&mut buffer)).unwrap_or(0);
    String::from_utf8_lossy(&buffer[..length]).into_owned()
}

/// The number that follows `label` at the start of a line.
fn figure(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_on_address_space_binds_whatever_is_asked() {
        let free = Limits { physical: 1 << 30, address_space: None };
        let capped = Limits { address_space: Some(800), ..free };
        assert_eq!([free.memory(None), free.memory(Some(1 << 30))], [1 << 29, 1 << 30]);
        assert_eq!(
            [capped.memory(None), capped.memory(Some(900)), capped.memory(Some(9))],
            [300, 300, 9]
        );
    }

    #[test]
    fn the_tightest_limit_of_any_control_group_counts() {
        let limit = |files: &[(&str, &str)]| {
            control_group(|path| {
                files.iter().filter(|file| file.0 == path).map(|file| file.1).collect()
            })
        };
        let version_2 = [
            ("/proc/self/cgroup", "0::/jobs/one\n"),
            ("/sys/fs/cgroup/jobs/one/memory.max", "max\n"),
            ("/sys/fs/cgroup/jobs/memory.max", "900\n"),
            ("/sys/fs/cgroup/jobs/memory.high", "700\n"),
        ];
        assert_eq!(
            [limit(&version_2), limit(&version_2[..3]), limit(&version_2[..2])],
            [Some(700), Some(900), None]
        );
        let groups = ("/proc/self/cgroup", "5:pids:/\n4:cpu,memory:/one\n0::/\n");
        assert_eq!(
            limit(&[groups, ("/sys/fs/cgroup/cpu,memory/one/memory.limit_in_bytes", "5")]),
            Some(5)
        );
        assert_eq!(limit(&[groups, ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "6")]), Some(6));
    }

    #[test]
    fn unlimited_is_no_figure() {
        let limits = "Max data size  unlimited  unlimited\nMax address space  2048  unlimited\n";
        assert_eq!(figure(limits, "Max data size"), None);
        assert_eq!(figure(limits, "Max address space"), Some(2048));
    }
}
