//! The cap that the system has put on this process's memory, so that a run can stop short of it.
//!
//! A failed allocation aborts the process, and a control group kills it, both without a word of the
//! cause. The caps are known on Linux only.

use std::{
    fs,
    path::Path,
    sync::{LazyLock, Mutex, PoisonError},
    time::{Duration, Instant},
};

use crate::text;

/// The share of a cap that may be used. The rest is for what is allocated between two looks.
const USABLE: f64 = 0.9;
/// Every host takes at least this many bytes from the start of a run.
const PER_HOST: u64 = 1_100;
/// With the scheme's own state, a host takes at most about this many at the start.
const MOST_PER_HOST: u64 = 3_000;

/// So many hosts can fill much memory in a moment.
const MANY_HOSTS: u32 = 10_000;
/// In this time a run can fill a few megabytes at most.
const BETWEEN_LOOKS: Duration = Duration::from_millis(2);

static CAPS: LazyLock<Vec<Cap>> = LazyLock::new(caps);

#[derive(Debug, Clone, Copy)]
struct Cap {
    bytes: u64,
    /// The line of `/proc/self/status` that counts against it.
    measure: &'static str,
    setter: &'static str,
}

/// A run does not fit.
#[derive(Debug, thiserror::Error)]
#[error(
    "a run of {} needs more memory than the {} that {} allows; lower hosts.count, cache.capacity \
     or --jobs, or raise that cap",
    text::counted((*hosts).into(), "host"),
    text::bytes(cap.bytes),
    cap.setter
)]
pub struct Shortage {
    hosts: u32,
    cap: Cap,
}

/// The first number after `label` at the start of a line.
fn number_after(text: &str, label: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

fn caps() -> Vec<Cap> {
    let limits = read("/proc/self/limits");
    let caps = [
        (
            number_after(&limits, "Max address space"),
            "VmSize:",
            "`ulimit -v`",
        ),
        (
            number_after(&limits, "Max data size"),
            "VmData:",
            "`ulimit -d`",
        ),
        (group_limit(), "RssAnon:", "the control group"),
    ];
    let cap = |(bytes, measure, setter): (Option<u64>, _, _)| {
        Some(Cap {
            bytes: bytes?,
            measure,
            setter,
        })
    };
    caps.into_iter().filter_map(cap).collect()
}

/// The least limit of this process's control group and those above it, in version 2 or 1. Slurm and
/// containers set these.
fn group_limit() -> Option<u64> {
    /// Version 1 writes "no limit" as nearly 2^63.
    const UNLIMITED: u64 = 1 << 62;

    let mut limits = Vec::new();
    for line in read("/proc/self/cgroup").lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            limits.extend(number_after(
                &read(Path::new(root).join(group).join(file)),
                "",
            ));
        }
    }
    limits.into_iter().filter(|bytes| *bytes < UNLIMITED).min()
}

fn require(more: u64, hosts: u32) -> Result<(), Shortage> {
    if CAPS.is_empty() {
        return Ok(());
    }
    let status = read("/proc/self/status");
    let needed = |measure| (number_after(&status, measure).unwrap_or(0) * 1_024 + more) as f64;
    // The allocator reserves address space for each thread, which may fill a cap and still be free.
    let is_near = |cap: &&Cap| {
        let bytes = cap.bytes as f64;
        needed(cap.measure) > bytes * USABLE && needed("VmData:") > bytes / 2.0
    };
    match CAPS.iter().find(is_near) {
        Some(&cap) => Err(Shortage { hosts, cap }),
        None => Ok(()),
    }
}

/// Refuses `hosts` that cannot fit, before anything is built for them.
pub fn admit(hosts: u32) -> Result<(), Shortage> {
    require(PER_HOST * u64::from(hosts), hosts)
}

/// Has `build` make the state of `hosts` if there is room. Runs do that one at a time, so that two
/// do not count on the same room.
pub fn with_room_for<T>(hosts: u32, build: impl FnOnce() -> T) -> Result<T, Shortage> {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = (hosts >= MANY_HOSTS).then(|| TURN.lock().unwrap_or_else(PoisonError::into_inner));
    require(MOST_PER_HOST * u64::from(hosts), hosts)?;
    Ok(build())
}

/// Stops a run that has grown nearly to a cap.
pub struct Watch {
    hosts: u32,
    last_look: Instant,
}

impl Watch {
    pub fn new(hosts: u32) -> Self {
        Self {
            hosts,
            last_look: Instant::now(),
        }
    }

    /// Call it after each batch of events. A look costs as much as some hundred events, so it takes
    /// one only now and then.
    pub fn check(&mut self) -> Result<(), Shortage> {
        if CAPS.is_empty() || self.last_look.elapsed() < BETWEEN_LOOKS {
            return Ok(());
        }
        self.last_look = Instant::now();
        require(0, self.hosts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_soft_limit_is_read_and_unlimited_is_none() {
        let limits = "Max data size      unlimited   unlimited   bytes\n\
                      Max address space  1024000     2048000     bytes\n";
        assert_eq!(number_after(limits, "Max address space"), Some(1_024_000));
        assert_eq!(number_after(limits, "Max data size"), None);
        assert_eq!(number_after("max\n", ""), None);
    }
}
