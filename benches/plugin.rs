//! What the plugin costs, each figure beside its budget. `cargo xtask bench` runs it.

use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lethe::control::chance::{Chance, Seeded};
use lethe::editor::{DEFAULT_SIZE, View};
use lethe::engine::Transport;
use lethe::io::folder::Folder;
use lethe::io::{audio, wav_writer};
use lethe::params::Id;
use lethe::plugin::{PluginDesk, Processor, Worker};
use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::*;

const RATE_HZ: f64 = 48_000.0;
const BLOCK_FRAMES: usize = 64;
const DEADLINE_MICROS: f64 = 1e6 * BLOCK_FRAMES as f64 / RATE_HZ;

fn main() {
    println!("| Measure | Result | Budget | Ratio |\n| --- | --- | --- | --- |");
    // First, while the process has no freed memory to reuse.
    memory();
    creation();
    blocks();
    events();
    fading();
    instances();
    state();
    import();
    editor();
}

fn report(measure: &str, result: f64, budget: f64, unit: &str) {
    println!("| {measure} | {result:.2} {unit} | {budget:.2} {unit} | {:.2} |", result / budget);
}

fn micros(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    1e6 * start.elapsed().as_secs_f64()
}

fn percentile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share) as usize]
}

fn median_micros(rounds: usize, mut work: impl FnMut()) -> f64 {
    percentile((0..rounds).map(|_| micros(&mut work)).collect(), 0.5)
}

/// The plugin with its worker, as a host runs it, fed with noise.
struct Instance {
    processor: Box<Processor>,
    _worker: Worker,
    noise: Seeded,
    input_gain: f64,
}

impl Instance {
    fn new(input_channels: usize) -> Self {
        let (mut processor, chores) = Processor::new();
        let worker = Worker::spawn(chores).expect("a thread");
        processor.activate(RATE_HZ, input_channels).expect("a usual rate");
        Self {
            processor: Box::new(processor),
            _worker: worker,
            noise: Seeded::new(1),
            input_gain: 0.2,
        }
    }

    /// With a take, and two passes into its loop.
    fn looping(take_seconds: f64, input_channels: usize) -> Self {
        let mut instance = Self::new(input_channels);
        instance.set(Id::BufDur, take_seconds);
        instance.play(3.1 * take_seconds);
        instance
    }

    fn set(&self, id: Id, value: f64) {
        let params = self.processor.params();
        // SAFETY: `params` is alive, and this is how nice-plug sets a parameter.
        unsafe {
            params
                .pointer(id)
                ._internal_set_normalized_value(id.spec().kind.scale().position(value) as f32)
        };
    }

    fn block_micros(&mut self) -> f64 {
        let mut sample = || (self.input_gain * self.noise.between(-1.0, 1.0)) as f32;
        let [mut left, mut right]: [[f32; BLOCK_FRAMES]; 2] =
            [(); 2].map(|()| std::array::from_fn(|_| sample()));
        micros(|| {
            self.processor.process(black_box(&mut [&mut left, &mut right]), Transport::default())
        })
    }

    /// Each block's time. The pauses keep it to some thirty times real time, so that the worker
    /// gets a turn about once a page, as it would many times over in real time.
    fn play(&mut self, seconds: f64) -> Vec<f64> {
        let timed = |block: usize| {
            if block.is_multiple_of(75) {
                std::thread::sleep(Duration::from_millis(2));
            }
            self.block_micros()
        };
        (0..(seconds * RATE_HZ) as usize / BLOCK_FRAMES).map(timed).collect()
    }
}

fn memory() {
    let resident_mb =
        || memory_stats::memory_stats().map_or(f64::NAN, |stats| stats.physical_mem as f64 / 1e6);
    let before_mb = resident_mb();
    let mut instance = Instance::looping(10.0, 2);
    instance.play(60.0);
    report("Resident memory, 10 s stereo take", resident_mb() - before_mb, 32.0, "MB");
}

fn creation() {
    let mut made = Vec::new();
    report(
        "Creating and activating an instance",
        median_micros(21, || made.push(Instance::new(2))) / 1e3,
        20.0,
        "ms",
    );
}

/// Lethe does the same work in the same block of every run, so the middle of three runs is its own
/// cost, without the interrupts and other guests of the machine. The control shows what those add.
fn blocks() {
    let runs = [(); 3].map(|()| Instance::new(2).play(200.0));
    let own: Vec<f64> = (0..runs[0].len())
        .map(|block| percentile(runs.iter().map(|run| run[block]).collect(), 0.5))
        .collect();
    let mean_micros = own.iter().sum::<f64>() / own.len() as f64;
    let spin = || {
        let start = Instant::now();
        while 1e6 * start.elapsed().as_secs_f64() < mean_micros {}
    };
    let control = (0..own.len()).map(|_| micros(spin)).collect();
    let budget = 0.02 * DEADLINE_MICROS;
    report("Mean block of 64 frames", mean_micros, budget, "µs");
    report("99.9th percentile block, middle of three runs", percentile(own, 0.999), budget, "µs");
    report("99.9th percentile block, as timed", percentile(runs.concat(), 0.999), budget, "µs");
    report(
        "99.9th percentile of an idle wait as long as the mean block",
        percentile(control, 0.999),
        budget,
        "µs",
    );
}

/// The budget for a block with a 60 s take is the same block with a 2 s take.
fn events() {
    let mut instances = [60.0, 2.0].map(|seconds| Instance::looping(seconds, 2));
    let projects =
        instances.each_ref().map(|instance| instance.processor.params().serialize_fields());
    for id in [Some(Id::Freeze), Some(Id::Undo), Some(Id::Rewind), None] {
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..21 {
            // Both are made ready before either is timed, so that they meet equally cold caches.
            for (instance, project) in instances.iter_mut().zip(&projects) {
                instance.play(0.3);
                match id {
                    Some(id) => [1.0, 0.0].into_iter().for_each(|value| instance.set(id, value)),
                    None => instance.processor.params().deserialize_fields(project),
                }
            }
            black_box(vec![1u8; 64 << 20]);
            for side in if times[0].len() % 2 == 0 { [0, 1] } else { [1, 0] } {
                times[side].push(instances[side].block_micros());
            }
        }
        let [long, short] =
            times.map(|times| times.iter().map(|time| time.ln()).sum::<f64>() / times.len() as f64);
        let name = id.map_or("Load", |id| id.spec().name);
        report(
            &format!("{name} block with cold caches, 60 s take against 2 s"),
            long.exp(),
            short.exp(),
            "µs",
        );
    }
}

fn fading() {
    let mut instance = Instance::looping(1.0, 2);
    instance.input_gain = 0.0;
    let mean_micros = |instance: &mut Instance| instance.play(2.0).iter().sum::<f64>() / 1500.0;
    let loud = percentile((0..20).map(|_| mean_micros(&mut instance)).collect(), 0.9);
    instance.set(Id::Sustain, 0.0);
    instance.set(Id::Feedback, 0.2);
    let fading = percentile((0..60).map(|_| mean_micros(&mut instance)).collect(), 0.9);
    report("Block while fading to nothing, against a loud one", fading, loud, "µs");
}

/// Blocks are taken in turn, as on one core of a host.
fn instances() {
    let mut instances: Vec<Instance> = (0..50).map(|_| Instance::looping(1.0, 2)).collect();
    let mut each_micros = |count: usize| {
        let round = |_| instances[..count].iter_mut().map(Instance::block_micros).sum::<f64>();
        (0..6000).map(round).sum::<f64>() / (6000 * count) as f64
    };
    let [one, ten, fifty] = [1, 10, 50].map(&mut each_micros);
    report("Block of each of 10 instances, against one alone", ten, one, "µs");
    report("Block of each of 50 instances, against one alone", fifty, one, "µs");
}

/// Includes the JSON that nice-plug wraps the fields in.
fn state() {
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

fn import() {
    let [hour, minute] = [3600, 60].map(|seconds| {
        // Only the first 70 s are written. The rest is a hole, which reads as silence.
        let mut file = tempfile::NamedTempFile::new().expect("a file");
        wav_writer::write_header(&mut file, 2, RATE_HZ, seconds * 48_000).expect("a header");
        wav_writer::write_samples(&mut file, &vec![0.1; seconds.min(70) as usize * 96_000])
            .expect("samples");
        file.as_file().set_len(58 + seconds * 48_000 * 8).expect("a length");
        median_micros(7, || drop(audio::read_take(file.path()).expect("a take"))) / 1e3
    });
    report("Importing an hour, against a minute", hour, minute, "ms");
}

struct NoHost;

impl GuiContextInner for NoHost {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }
    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {}
    unsafe fn raw_set_parameter_normalized(&self, _: ParamPtr, _: f32) {}
    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {}
    fn get_state(&self) -> PluginState {
        unreachable!("the editor never asks")
    }
    fn set_state(&self, _: PluginState) {}
    fn request_restart(&self) {}
}

/// Layout and tessellation, with a full minute in the plots and 25 ms of new audio each frame.
fn editor() {
    let mut instance = Instance::looping(10.0, 2);
    instance.play(60.0);
    let desk = PluginDesk::new(
        instance.processor.params(),
        GuiContext::new(Arc::new(NoHost)),
        Folder(std::env::temp_dir()),
    );
    let (mut view, context) = (View::new(Box::new(desk)), egui::Context::default());
    let frame = |_| {
        (0..19).for_each(|_| _ = instance.block_micros());
        let screen_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, DEFAULT_SIZE));
        micros(|| {
            let mut output = context
                .run_ui(egui::RawInput { screen_rect, ..Default::default() }, |ui| view.show(ui));
            output.textures_delta.clear();
            black_box(context.tessellate(output.shapes, output.pixels_per_point));
        })
    };
    let times: Vec<f64> = (0..2000).map(frame).collect();
    report(
        "Building a frame of the editor, median",
        percentile(times.clone(), 0.5) / 1e3,
        2.0,
        "ms",
    );
    report(
        "Building a frame of the editor, 99th percentile",
        percentile(times, 0.99) / 1e3,
        2.0,
        "ms",
    );
}
