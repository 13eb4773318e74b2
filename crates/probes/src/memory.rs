//! Whether the machine has room for a piece of work. An allocation that fails aborts the program, and one that the
//! system cannot back gets it killed, so large needs are worked out and checked first.

use sysinfo::{CGroupLimits, MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, RefreshKind, System};

use crate::error::{Error, Result, ensure};

/// Smaller needs are not worth the system calls.
const NEGLIGIBLE: u64 = 32 << 20;

/// Refuses work that would take `bytes` more than are in use now. `what` is the subject of the error's sentence.
pub fn check(bytes: u64, what: impl std::fmt::Display) -> Result<()> {
    if bytes < NEGLIGIBLE {
        return Ok(());
    }
    let need = size(bytes);
    if let Some(free) = free() {
        ensure!(bytes <= free, "{what} needs about {need} of memory, and only {} are free", size(free));
    }
    ensure!(can_reserve(bytes), "{what} needs about {need} of memory, which is more than this program may have");
    Ok(())
}

/// As [`check`], for work whose size the user chooses. `advice` says how to make it smaller.
pub fn check_or(bytes: u64, what: impl std::fmt::Display, advice: &str) -> Result<()> {
    check(bytes, what).map_err(|error| Error::Invalid(format!("{error}; {advice}")))
}

/// Starts the pool of threads. Each takes some of the address space, which a later check should count as taken.
pub fn start_threads() {
    rayon::broadcast(|_| drop(std::hint::black_box(Box::new(0))));
}

/// A size for a message, with few digits because it is an estimate.
fn size(bytes: u64) -> String {
    const GIB: u64 = 1 << 30;
    if bytes < GIB { format!("{}MiB", bytes >> 20) } else { format!("{:.1}GiB", bytes as f64 / GIB as f64) }
}

/// The free bytes of memory and swap, within any limit of a container, Slurm or systemd. Some systems do not say.
fn free() -> Option<u64> {
    let mut system =
        System::new_with_specifics(RefreshKind::nothing().with_memory(MemoryRefreshKind::everything())).ok()?;
    // macOS makes swap as it needs it.
    if system.available_memory() == 0 || cfg!(target_os = "macos") {
        return None;
    }
    let on_machine = system.available_memory() + system.free_swap();
    Some(within_group(on_machine, own_group(&mut system)))
}

/// The limits of this process's control group and those above it, if any has one. The system's own group is the root,
/// which knows nothing of a job's.
fn own_group(system: &mut System) -> Option<CGroupLimits> {
    let own = sysinfo::get_current_pid().ok()?;
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, ProcessRefreshKind::nothing());
    system.process(own)?.cgroup_limits()
}

/// A group's use counts cached files, which the system would drop, so only its resident memory is taken off. Swap does
/// not widen its limit, since schedulers deny a job that.
fn within_group(on_machine: u64, group: Option<CGroupLimits>) -> u64 {
    group.map_or(on_machine, |group| on_machine.min(group.total_memory.saturating_sub(group.rss)))
}

/// Whether an allocation of `bytes` succeeds, which finds limits on the address space. It touches no page.
fn can_reserve(bytes: u64) -> bool {
    let mut room = Vec::<u8>::new();
    let reserved = usize::try_from(bytes).is_ok_and(|bytes| room.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(&room);
    reserved
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jobs_limit_counts_on_a_large_machine_with_swap() {
        let job = CGroupLimits { total_memory: 4 << 30, free_memory: 0, free_swap: 64 << 30, rss: 1 << 30 };
        assert_eq!(within_group(512 << 30, Some(job.clone())), 3 << 30);
        assert_eq!(within_group(2 << 30, Some(job)), 2 << 30);
    }

    #[test]
    fn a_need_that_no_machine_meets_is_refused_with_its_size() {
        check(NEGLIGIBLE, "a small image").unwrap();
        let error = check(1 << 50, "the image").unwrap_err().to_string();
        assert!(error.starts_with("the image needs about 1048576.0GiB of memory"), "{error}");
    }
}
