//! How much memory the process has, and how much it may take before the system would end it.

use std::fs::File;
use std::io::Read;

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
            physical: machine.into_iter().chain(control_group()).min().unwrap_or(ASSUMED_BYTES),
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

/// The tightest limit of the process's control group and of those around it.
fn control_group() -> Option<u64> {
    let groups = read("/proc/self/cgroup");
    let version_1 = groups.lines().find_map(|line| line.split_once(":memory:"));
    let (root, group, file) = match version_1 {
        Some((_, group)) => ("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"),
        None => {
            let group = groups.lines().find_map(|line| line.strip_prefix("0::"))?;
            ("/sys/fs/cgroup", group, "memory.max")
        }
    };
    let levels = std::path::Path::new(group).ancestors();
    levels.filter_map(|level| figure(&read(&format!("{root}{}/{file}", level.display())), "")).min()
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
    fn unlimited_is_no_figure() {
        let limits = "Max data size  unlimited  unlimited\nMax address space  2048  unlimited\n";
        assert_eq!(figure(limits, "Max data size"), None);
        assert_eq!(figure(limits, "Max address space"), Some(2048));
    }
}
