//! Lets the plugin's worker keep up, however slowly valgrind runs it.

use std::fs;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Context, Result};

/// A little over the period at which the worker polls.
const ROUND: Duration = Duration::from_millis(26);

/// Returns once the worker has begun a round and gone back to sleep.
pub fn wait_for_a_round() -> Result<()> {
    sleep(ROUND);
    while is_any_other_thread_busy().context("the threads cannot be seen in /proc")? {
        sleep(Duration::from_millis(1));
    }
    Ok(())
}

/// An idle thread waits on a futex. One that only waits for valgrind's turn is reading a pipe.
fn is_any_other_thread_busy() -> Result<bool> {
    for thread in fs::read_dir("/proc/self/task")? {
        let folder = thread?.path();
        let is_other = !folder.ends_with(std::process::id().to_string());
        // A thread may end at any time.
        let call = fs::read_to_string(folder.join("syscall")).ok().filter(|_| is_other);
        if call.is_some_and(|call| !call.starts_with(FUTEX_CALL)) {
            return Ok(true);
        }
    }
    Ok(false)
}

const FUTEX_CALL: &str = if cfg!(target_arch = "x86_64") { "202 " } else { "98 " };
