//! What a block costs.

use std::hint::black_box;
use std::time::Duration;

use lethe::params::Id;
use nice_plug::prelude::Params;

use crate::instance::{BLOCK_FRAMES, Instance, RATE_HZ, blocks_in};
use crate::measure::{mean, micros, percentile, report};

const DEADLINE_SECONDS: f64 = BLOCK_FRAMES as f64 / RATE_HZ;
const BUDGET_MICROS: f64 = 0.02 * 1e6 * DEADLINE_SECONDS;
/// About as much memory as a block of Lethe touches.
const CONTROL_BYTES: usize = 32 << 10;

#[derive(Clone, Copy)]
enum Pace {
    BackToBack,
    /// The thread sleeps between blocks, and the machine's other work takes over its caches.
    RealTime,
}

impl Pace {
    fn wait(self) {
        if let Self::RealTime = self {
            std::thread::sleep(Duration::from_secs_f64(DEADLINE_SECONDS));
        }
    }
}

fn report_blocks(name: &str, times: Vec<f64>) {
    report(&format!("{name}, mean"), mean(&times), BUDGET_MICROS, "µs");
    report(&format!("{name}, 99.9th percentile"), percentile(times, 0.999), BUDGET_MICROS, "µs");
}

/// From the first sound on. The worker is left far behind, so the blocks do its work too.
pub fn back_to_back() {
    let times = (0..3).flat_map(|_| Instance::new(2).play(200.0)).collect();
    report_blocks("Block, back to back", times);
}

/// The control does the same work every time, so its spread is the machine's.
pub fn in_real_time() {
    let mut instance = Instance::looping(10.0, 2);
    let (from, mut to) = (vec![1u8; CONTROL_BYTES / 2], vec![1u8; CONTROL_BYTES / 2]);
    let both = |_| {
        Pace::RealTime.wait();
        let block = instance.block_micros();
        Pace::RealTime.wait();
        (block, micros(|| black_box(&mut to).copy_from_slice(black_box(&from))))
    };
    let (blocks, controls) = (0..blocks_in(15.0)).map(both).unzip();
    report_blocks("Block, in real time", blocks);
    report_blocks("Copying 16 kB, in real time", controls);
}

/// The budget for a block with a 60 s take is the same block with a 2 s take.
pub fn events() {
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
            times.map(|times| mean(&times.iter().map(|time| time.ln()).collect::<Vec<_>>()));
        let name = id.map_or("Load", |id| id.spec().name);
        report(
            &format!("{name} block with cold caches, 60 s take against 2 s"),
            long.exp(),
            short.exp(),
            "µs",
        );
    }
}

pub fn fading() {
    let mut instance = Instance::looping(1.0, 2);
    instance.input_gain = 0.0;
    let mean_micros = |instance: &mut Instance| mean(&instance.play(2.0));
    let loud = percentile((0..20).map(|_| mean_micros(&mut instance)).collect(), 0.9);
    instance.set(Id::Sustain, 0.0);
    instance.set(Id::Feedback, 0.2);
    let fading = percentile((0..60).map(|_| mean_micros(&mut instance)).collect(), 0.9);
    report("Block while fading to nothing, against a loud one", fading, loud, "µs");
}

/// The instances take their blocks in turn, as on one core of a host. The counts take turns too,
/// so that a slow spell of the machine falls on all alike.
pub fn instances() {
    const COUNTS: [usize; 4] = [1, 10, 25, 50];
    let mut instances: Vec<Instance> = (0..50).map(|_| Instance::looping(1.0, 2)).collect();
    for (pace, name) in [(Pace::BackToBack, "back to back"), (Pace::RealTime, "in real time")] {
        let mut each_micros = |count: usize| {
            let round = |_| {
                pace.wait();
                instances[..count].iter_mut().map(Instance::block_micros).sum::<f64>()
            };
            mean(&(0..blocks_in(0.4)).map(round).collect::<Vec<_>>()) / count as f64
        };
        let turns: Vec<_> = (0..9).map(|_| COUNTS.map(&mut each_micros)).collect();
        let median = |index: usize| percentile(turns.iter().map(|turn| turn[index]).collect(), 0.5);
        for (index, count) in COUNTS.into_iter().enumerate().skip(1) {
            let measure = format!("Block of each of {count} instances against one, {name}");
            report(&measure, median(index), median(0), "µs");
        }
    }
}
