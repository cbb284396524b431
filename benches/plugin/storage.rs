//! Memory, and the cost of creating, saving, loading and importing.

use std::io::Seek;

use lethe::io::{audio, wav_writer};
use nice_plug::prelude::Params;

use crate::instance::{Instance, RATE_HZ};
use crate::measure::{median_micros, report};

pub fn memory() {
    let resident_mb =
        || memory_stats::memory_stats().map_or(f64::NAN, |stats| stats.physical_mem as f64 / 1e6);
    let before_mb = resident_mb();
    let mut instance = Instance::looping(10.0, 2);
    instance.play(60.0);
    // Time for the worker to touch the pages that it keeps ready.
    std::thread::sleep(std::time::Duration::from_millis(200));
    report("Resident memory, 10 s stereo take", resident_mb() - before_mb, 32.0, "MB");
}

pub fn creation() {
    let mut made = Vec::new();
    report(
        "Creating and activating an instance",
        median_micros(21, || made.push(Instance::new(2))) / 1e3,
        20.0,
        "ms",
    );
}

/// Includes the JSON that nice-plug wraps the fields in.
pub fn state() {
    let save = |instance: &Instance| {
        serde_json::to_vec(&instance.processor.params().serialize_fields()).expect("text")
    };
    let (stereo, mono) = (Instance::looping(10.0, 2), Instance::looping(10.0, 1));
    let project = save(&stereo);
    report("State, 10 s stereo", project.len() as f64 / 1e6, 10.0, "MB");
    report("State, 10 s mono", save(&mono).len() as f64 / 1e6, 5.0, "MB");
    report("State, no take", save(&Instance::new(2)).len() as f64 / 1e3, 10.0, "kB");
    report("Save", median_micros(11, || drop(save(&stereo))) / 1e3, 100.0, "ms");
    let load = || {
        mono.processor.params().deserialize_fields(&serde_json::from_slice(&project).expect("JSON"))
    };
    report("Load", median_micros(11, load) / 1e3, 100.0, "ms");
}

pub fn import() {
    let [hour, minute] = [3600, 60].map(|seconds| {
        // Only the first 70 s are written. The rest is a hole, which reads as silence.
        let mut file = tempfile::NamedTempFile::new().expect("a file");
        let frames_in = |seconds: u64| seconds * RATE_HZ as u64;
        wav_writer::write_header(&mut file, 2, RATE_HZ, frames_in(seconds)).expect("a header");
        let header_bytes = file.stream_position().expect("a position");
        let start = vec![[0.1; 2]; frames_in(seconds.min(70)) as usize];
        wav_writer::write_samples(&mut file, start.as_flattened()).expect("samples");
        let data_bytes = frames_in(seconds) * size_of::<lethe::dsp::Frame>() as u64;
        file.as_file().set_len(header_bytes + data_bytes).expect("a length");
        median_micros(7, || drop(audio::read_take(file.path()).expect("a take"))) / 1e3
    });
    report("Importing an hour, against a minute", hour, minute, "ms");
}
