//! Lethe fits on a small stack, and in a host that locks its memory.

use lethe::editor::EditorContext;
use lethe::engine::LoopState;
use lethe::params::Id;
use nice_plug::prelude::Params;

use crate::support::sound::{frames, phrase, silence};
use crate::support::studio::Studio;
use crate::support::workspace::Workspace;

#[test]
fn a_state_is_small() {
    assert!(size_of::<LoopState>() < 10_000, "{}", size_of::<LoopState>());
}

#[test]
fn the_windows_edits_run_on_a_small_stack() {
    let edit = || {
        let (mut studio, home) = (Studio::new(&[(Id::BufDur, 1.0)]), Workspace::new());
        studio.play(&[phrase(1.0), silence(5.0)].concat());
        let mut window = studio.plugin(home.0.path());
        let passes = window.past_passes();
        window.revisit(passes[0]);
        window.trim(0.0..0.5);
        window.telemetry();
        studio.params.deserialize_fields(&studio.params.serialize_fields());
        studio.processor.activate(44_100.0, 2).unwrap();
        studio.play(&silence(0.1));
        studio.take().unwrap().len()
    };
    // An overflow aborts the tests.
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(edit).unwrap();
    assert_eq!(thread.join().unwrap(), frames(0.5));
}

#[cfg(target_os = "linux")]
#[test]
fn the_command_runs_on_a_small_stack() {
    let home = Workspace::new();
    let script = "ulimit -s 256 && \"$0\" demo --seconds 3 -o a.flac && \"$0\" render a.flac -o b.wav \
                  --seconds 9 --at 4:freeze=on --at 5:undo=on --log-dir log --save-session s.lethe && \
                  \"$0\" render --session s.lethe -o c.wav --seconds 1 --sample-rate 44100 && \"$0\" inspect s.lethe";
    let mut shell = std::process::Command::new("sh");
    let output =
        shell.args(["-c", script, env!("CARGO_BIN_EXE_lethe")]).current_dir(home.0.path()).output();
    assert!(output.as_ref().unwrap().status.success(), "{output:?}");
}

/// Locking holds for a whole process, so `cargo xtask hosts` runs this test in one of its own.
#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs a process of its own, and the right to lock memory"]
fn a_host_that_locks_its_memory_locks_at_most_130_mb_for_lethe() {
    let (take, rest) = (phrase(10.0), silence(1.0));
    // SAFETY: The call takes no pointers, and only changes how later memory is paged.
    assert_eq!(unsafe { libc::mlockall(libc::MCL_FUTURE) }, 0, "this user may not lock memory");
    let before = memory_stats::memory_stats().unwrap().physical_mem;
    let mut studio = Studio::new(&[]);
    take.chunks(480).for_each(|block| drop(studio.block(block)));
    (0..120).for_each(|_| drop(studio.play(&rest)));
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let locked = status.lines().find_map(|line| line.strip_prefix("VmLck:")).unwrap();
    let locked_mb =
        locked.trim_end_matches("kB").trim().parse::<usize>().unwrap() * 1024 / 1_000_000;
    let resident_mb = (memory_stats::memory_stats().unwrap().physical_mem - before) / 1_000_000;
    println!("{locked_mb} MB are locked, and {resident_mb} MB are resident.");
    assert!((1..=130).contains(&locked_mb) && resident_mb <= 130);
}
