//! Runs work on several threads. Coding the past passes is most of a save or a load, and the host
//! is waiting for it.

use std::thread;

/// Gives each item a thread. If a thread cannot be started, the calling thread does that item.
pub(super) fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let work = &work;
    thread::scope(|scope| {
        let start = |item| thread::Builder::new().spawn_scoped(scope, move || work(item)).ok();
        let jobs: Vec<_> = items.iter().map(start).collect();
        let results = jobs.into_iter().map(|job| job?.join().ok());
        results.zip(items).map(|(result, item)| result.unwrap_or_else(|| work(item))).collect()
    })
}
