//! Memory, and the cost of creating, saving, loading and importing.

use std::io::Seek;

use lethe::io::{audio, wav_writer};
use lethe::params::Id;
use lethe::plugin::{Processor, Worker};
use nice_plug::prelude::Params;

use crate::instance::{Instance, RATE_HZ};
use crate::measure::{median_micros, report};

/// Includes the JSON that nice-plug wraps the fields in.
fn save(instance: &Instance) -> Vec<u8> {
    serde_json::to_vec(&instance.processor.params().serialize_fields()).expect("text")
}

fn resident_mb() -> f64 {
    memory_stats::memory_stats().expect("a system that tells").physical_mem as f64 / 1e6
}

/// The take is noise, which compresses least. Only a 10 s take has budgets.
pub fn after_an_hour() {
    // Both are grown before either is saved, so that neither reuses the memory that a save frees.
    let grown = [10.0, 60.0].map(|take_seconds| {
        let before_mb = resident_mb();
        let mut instance = Instance::new(2);
        instance.set(Id::BufDur, take_seconds);
        instance.play(take_seconds + 3600.0);
        (take_seconds, instance, resident_mb() - before_mb)
    });
    for (take_seconds, instance, resident_mb) in &grown {
        let row = |measure: &str, result: f64, budget: f64, unit: &str| {
            let measure = format!("{measure}, {take_seconds} s stereo take after an hour");
            report(&measure, result, (*take_seconds == 10.0).then_some(budget), unit);
        };
        let (project, other) = (save(instance), Instance::new(2));
        let load = || {
            let fields = serde_json::from_slice(&project).expect("JSON");
            other.processor.params().deserialize_fields(&fields);
        };
        row("Resident memory", *resident_mb, 64.0, "MB");
        row("State", project.len() as f64 / 1e6, 16.0, "MB");
        row("Save", median_micros(11, || drop(save(instance))) / 1e3, 100.0, "ms");
        row("Load", median_micros(11, load) / 1e3, 100.0, "ms");
    }
}

pub fn empty_state() {
    report("State, no take", save(&Instance::new(2)).len() as f64 / 1e3, 10.0, "kB");
}

pub fn creation() {
    let mut made = Vec::new();
    let create = || {
        let (mut processor, tasks) = Processor::new();
        let worker = Worker::spawn(tasks).expect("a thread");
        processor.activate(RATE_HZ, 2).expect("a usual rate");
        made.push((Box::new(processor), worker));
    };
    report("Creating and activating an instance", median_micros(21, create) / 1e3, 20.0, "ms");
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
