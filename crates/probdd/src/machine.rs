//! What the machine, its container or its job scheduler allows this process.

use std::fs;
use std::path::Path;

/// The threads that can run at once, within the CPU affinity and the cgroup's quota.
pub fn available_threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The bytes that a run may use by default, so that it stops before the system kills it: nine
/// tenths of physical memory and of the cgroup's limits, and a third of any limit on address space,
/// since tables reserve more than they have filled.
pub fn available_memory() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let resident = [cgroup_memory(Path::new("/sys/fs/cgroup"), &groups), physical()];
    let resident = resident.into_iter().flatten().map(|bytes| bytes / 10 * 9);
    resident.chain(address_space().map(|bytes| bytes / 3)).min()
}

/// The tightest limit of the listed groups and their ancestors, in either version of cgroups.
fn cgroup_memory(root: &Path, groups: &str) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        (Path::new(group.trim_start_matches('/')).ancestors())
            .filter_map(|dir| fs::read_to_string(mount.join(dir).join(file)).ok())
            .filter_map(|text| text.trim().parse::<u64>().ok())
            .min()
    };
    groups.lines().filter_map(limit).min()
}

fn physical() -> Option<u64> {
    // SAFETY: `sysconf` takes no pointers and only reads settings.
    let (pages, size) =
        unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    u64::try_from(pages).ok()?.checked_mul(u64::try_from(size).ok()?)
}

/// The limit on address space, which `ulimit -v` and some job schedulers set.
pub fn address_space() -> Option<u64> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: `limit` is a valid place for the result.
    let failed = unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) } != 0;
    (!failed && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur)
}

/// The most memory that this process has held, in MiB.
pub fn peak_mib() -> u64 {
    // Not `getrusage`: its figure starts from that of the parent process.
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kib = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()
    });
    kib.unwrap_or_else(|| probdd_run::resident_bytes() >> 10).div_ceil(1 << 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_enclosing_cgroup_limits_memory() {
        let root = tempfile::tempdir().unwrap();
        let write = |path: &str, text: &str| {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        };
        write("job/step/memory.max", "max\n");
        write("job/memory.max", "5000\n");
        write("memory.max", "9000\n");
        write("memory/old/memory.limit_in_bytes", "700\n");
        assert_eq!(cgroup_memory(root.path(), "0::/job/step\n"), Some(5000));
        assert_eq!(cgroup_memory(root.path(), "3:cpu:/job\n2:memory:/old\n"), Some(700));
        assert_eq!(cgroup_memory(root.path(), "3:cpu:/job\n"), None);
    }
}
