#[cfg(target_os = "linux")]
pub mod drag_source;
pub mod host;
pub mod rig;
#[cfg(target_os = "linux")]
pub mod screen;
pub mod sound;
pub mod studio;
pub mod system_loop;
pub mod user;
pub mod vst3_host;
pub mod workspace;

use std::alloc::{GlobalAlloc, Layout, System};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use assert_no_alloc::AllocDisabler;
use proptest::test_runner::{Config, RngSeed};

pub const RATE_HZ: f64 = 48_000.0;

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// For what another thread or process does. The limit only keeps a failure from hanging.
#[track_caller]
pub fn wait_until(what: &str, mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// `AllocDisabler` zeroes memory by writing to it, which would make every engine's whole pool resident.
pub struct Allocator;

// SAFETY: Every call ends in the system's allocator, which `AllocDisabler` wraps.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: The caller's promises are the ones that `AllocDisabler` needs.
        unsafe { AllocDisabler.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: The caller's promises are the ones that `AllocDisabler` needs.
        unsafe { AllocDisabler.dealloc(pointer, layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: The byte is freed with the layout that it was made with, and the caller vouches
        // for `layout`.
        unsafe {
            // Only so that it is counted.
            self.dealloc(self.alloc(Layout::new::<u8>()), Layout::new::<u8>());
            System.alloc_zeroed(layout)
        }
    }
}

/// Fails if `work` allocates or frees.
#[track_caller]
pub fn on_audio_thread<R>(work: impl FnOnce() -> R) -> R {
    assert_no_alloc::reset_violation_count();
    let result = assert_no_alloc::assert_no_alloc(work);
    assert_eq!(assert_no_alloc::violation_count(), 0, "the audio thread allocated or freed");
    result
}

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for a longer or different search.
pub fn seeded(cases: u32) -> Config {
    let fixed = Config { cases, rng_seed: RngSeed::Fixed(2609), ..Config::default() };
    let config =
        if std::env::var_os("PROPTEST_CASES").is_some() { Config::default() } else { fixed };
    Config { failure_persistence: None, max_shrink_iters: 200, ..config }
}

#[test]
#[should_panic(expected = "allocated or freed")]
fn the_allocation_check_catches_an_allocation() {
    on_audio_thread(|| std::hint::black_box(vec![0u8; 1]));
}

#[test]
#[should_panic(expected = "allocated or freed")]
fn the_allocation_check_catches_a_free() {
    let bytes = std::hint::black_box(vec![0u8; 1]);
    on_audio_thread(|| drop(bytes));
}
