//! How long a block takes. `cargo xtask bench blocks` counts its instructions.

use std::hint::black_box;

use lethe::params::Id;
use nice_plug::prelude::Params;

use crate::instance::{Instance, blocks_in};
use crate::measure::{mean, percentile, report};

/// 2% of the time that 64 frames last.
const BUDGET_MICROS: f64 = 26.67;

/// From the first sound on, with warm caches.
pub fn steady() {
    let means = (0..5).map(|_| Instance::new(2).play(120.0)).collect();
    report("Block, mean", percentile(means, 0.5), BUDGET_MICROS, "µs");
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
    let loud = percentile((0..20).map(|_| instance.play(2.0)).collect(), 0.9);
    instance.set(Id::Sustain, 0.0);
    instance.set(Id::Feedback, 0.2);
    let fading = percentile((0..60).map(|_| instance.play(2.0)).collect(), 0.9);
    report("Block while fading to nothing, against a loud one", fading, loud, "µs");
}

/// The instances take their blocks in turn, as on one core of a host. The counts take turns too,
/// so that a slow spell of the machine falls on all alike.
pub fn instances() {
    const COUNTS: [usize; 3] = [1, 10, 50];
    let mut instances: Vec<Instance> = (0..50).map(|_| Instance::looping(1.0, 2)).collect();
    let mut each_micros = |count: usize| {
        let round = |_| instances[..count].iter_mut().map(Instance::block_micros).sum::<f64>();
        mean(&(0..blocks_in(0.4)).map(round).collect::<Vec<_>>()) / count as f64
    };
    let turns: Vec<_> = (0..9).map(|_| COUNTS.map(&mut each_micros)).collect();
    let median = |index: usize| percentile(turns.iter().map(|turn| turn[index]).collect(), 0.5);
    for (index, count) in COUNTS.into_iter().enumerate().skip(1) {
        let measure = format!("Block of each of {count} instances, against one");
        report(&measure, median(index), median(0), "µs");
    }
}
