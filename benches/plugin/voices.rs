//! What crossfades, Stretch, scenes and the chase cost, each beside steady playing.

use lethe::dsp::tape::Tape;
use lethe::dsp::tape::clip::Clip;
use lethe::engine::{Engine, LoopState, NoHooks, Origin, Transport};
use lethe::params::{Id, Values};

use crate::instance::{Instance, RATE_HZ, blocks_in};
use crate::measure::{mean, micros, percentile, report};

const TAKE_SECONDS: f64 = 4.0;
const ROUNDS: usize = 7;

type Changes = &'static [(Id, f64)];

const DISSOLVED: Changes = &[(Id::Dissolve, 0.0), (Id::Crossfade, 60.0)];
const PAPER_LIKE: Changes =
    &[(Id::Model, 1.0), (Id::Scatter, 0.0), (Id::Tone, 0.0), (Id::Sustain, 0.0)];
const FOG: Changes = &[(Id::Scatter, 0.0)];
const FREEZE: Changes = &[(Id::Freeze, 1.0), (Id::Freeze, 0.0)];
const STRETCH: Changes = &[(Id::Stretch, 8.0)];

fn playing(changes: Changes) -> Instance {
    let mut instance = Instance::new(2);
    DISSOLVED.iter().chain(changes).for_each(|(id, value)| instance.set(*id, *value));
    instance.set(Id::BufDur, TAKE_SECONDS);
    instance.play(3.3 * TAKE_SECONDS);
    instance
}

/// Returns the time of each block over `seconds`, after each step in turn. The sound is repeatable,
/// so a block's least time over the rounds is its cost with the machine's noise left out.
fn block_times(changes: Changes, steps: &[(Changes, f64)]) -> Vec<Vec<f64>> {
    let round = |_| -> Vec<Vec<f64>> {
        let mut instance = playing(changes);
        let step = |(changes, seconds): &(Changes, f64)| {
            changes.iter().for_each(|(id, value)| instance.set(*id, *value));
            (0..blocks_in(*seconds)).map(|_| instance.block_micros()).collect()
        };
        steps.iter().map(step).collect()
    };
    let least = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| a.min(b)).collect();
    let rounds = (0..ROUNDS).map(round);
    rounds.reduce(|a, b| a.into_iter().zip(b).map(|(a, b)| least(a, b)).collect()).expect("rounds")
}

fn heaviest(times: &[f64]) -> f64 {
    times.iter().copied().fold(0.0, f64::max)
}

pub fn crossfade() {
    for (name, changes) in [("the defaults", &[][..]), ("fog", FOG), ("Paper", PAPER_LIKE)] {
        let steps: [(Changes, f64); 4] = [(&[], 8.0), (FREEZE, 0.2), (&[], 7.8), (&[], 8.0)];
        let [one, start, early, two] = &block_times(changes, &steps)[..] else { return };
        let during = mean(&[&early[..], two].concat());
        report(&format!("Block in a crossfade, {name}"), during, 2.1 * mean(one), "µs");
        let measure = format!("Heaviest block as a crossfade starts, {name}");
        report(&measure, heaviest(start), 1.5 * heaviest(two), "µs");
    }
}

pub fn stretch() {
    const STEP: Changes = &[(Id::Rewind, 1.0), (Id::Rewind, 0.0)];
    const BACK: Changes = &[(Id::Back, 1.0), (Id::Back, 0.0)];
    let steps = [(STRETCH, 0.2), (&[][..], 2.0), (STEP, 1.0), (BACK, 0.2)];
    let [entering, steady, _, back] = &block_times(&[], &steps)[..] else { return };
    report("Heaviest block on entering Stretch", heaviest(entering), 1.5 * heaviest(steady), "µs");
    report("Heaviest block on Back in Stretch", heaviest(back), 1.5 * heaviest(steady), "µs");
}

/// Scenes B to D are filled and left, and the last crossfade is cut.
pub fn idle_scenes() {
    const FILL: [Changes; 3] = [&[(Id::Scene, 1.0)], &[(Id::Scene, 2.0)], &[(Id::Scene, 3.0)]];
    const HOME: Changes = &[(Id::Scene, 0.0)];
    let mut steps: Vec<(Changes, f64)> = vec![(&[], 8.0)];
    steps.extend(FILL.map(|scene| (scene, TAKE_SECONDS + 0.5)));
    steps.extend([(HOME, TAKE_SECONDS), (&[][..], 8.0)]);
    let times = block_times(&[(Id::Crossfade, 0.0)], &steps);
    report("Block with three idle scenes, against none", mean(&times[5]), mean(&times[0]), "µs");
}

/// The render is the engine alone, in the command's blocks, with no file to write.
pub fn catching_up() {
    const SECONDS: f64 = 600.0;
    let chase = || {
        let mut instance = playing(&[(Id::ChaseFrom, 0.0)]);
        let (tempo_bpm, position_beats) = (Some(60.0), Some(SECONDS));
        instance.transport =
            Transport { rolling: true, tempo_bpm, position_beats, ..Transport::default() };
        instance.block_micros();
        micros(|| instance.finish_catching_up())
    };
    let render = || {
        let settings = Values::default().with(DISSOLVED).settings();
        let mut engine = Engine::new(RATE_HZ, &settings).expect("a usual rate");
        let take = Clip { rate_hz: RATE_HZ, frames: playing(&[]).noise(TAKE_SECONDS) };
        let state = LoopState::of_take(Tape::from_clip(&take), None).fitted(RATE_HZ);
        engine.load(state, Origin::Project, &mut NoHooks);
        let mut block = vec![[0.0; 2]; 8000];
        micros(|| {
            for _ in 0..(SECONDS * RATE_HZ) as usize / block.len() {
                block.fill([0.0; 2]);
                engine.process(&mut block, &mut NoHooks);
            }
        })
    };
    let (chases, renders): (Vec<f64>, Vec<f64>) = (0..5).map(|_| (chase(), render())).unzip();
    let [chase_ms, render_ms] = [chases, renders].map(|times| percentile(times, 0.0) / 1e3);
    report("Catching up with ten minutes", chase_ms, 1.2 * render_ms, "ms");
}
