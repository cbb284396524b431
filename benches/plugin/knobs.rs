//! What it costs to turn many knobs from MIDI at once.

use std::f64::consts::TAU;

use lethe::params::Id;
use nice_plug::prelude::Params;
use serde_json::json;

use crate::instance::{BLOCK_FRAMES, Instance, RATE_HZ, blocks_in};
use crate::measure::{percentile, report};

const BUDGET_RATIO: f64 = 1.2;
/// Each knob goes from one end to the other in this time.
const SWEEP_SECONDS: f64 = 2.0;
const FIRST_CC: u8 = 14;

/// Knobs that adjust what the defaults already do.
const ADJUSTING: [Id; 16] = {
    use Id::*;
    [
        Wet,
        Dry,
        AmpCircular,
        Echoes,
        Dissolve,
        Wander,
        Memory,
        Harmony,
        Tone,
        Sustain,
        Feedback,
        Room,
        Explore,
        Crossfade,
        Del1,
        Del2,
    ]
};
/// Each of these also switches on a filter, a source or a reader that the defaults leave off.
const ADDING: [Id; 6] = [Id::LowCut, Id::HighCut, Id::AmpFixed, Id::AmpLive, Id::Recall, Id::Speed];

pub fn sixteen_moving() {
    let mut widest = ADJUSTING;
    widest[16 - ADDING.len()..].copy_from_slice(&ADDING);
    let mut players = [&[][..], &ADJUSTING, &widest].map(Player::of);
    // They take turns, so that a slow spell of the machine falls on all alike.
    let turns: Vec<_> = (0..15).map(|_| players.each_mut().map(Player::sweep_and_back)).collect();
    let median = |index: usize| percentile(turns.iter().map(|turn| turn[index]).collect(), 0.5);
    let measure = "Block with sixteen knobs moving, against 1.2 times the defaults";
    report(measure, median(1), BUDGET_RATIO * median(0), "µs");
    let measure = "The same with the cuts, Fixed, Live, Recall and Speed among them";
    report(measure, median(2), BUDGET_RATIO * median(0), "µs");
}

struct Player {
    instance: Instance,
    /// What each pedal last sent.
    values: Vec<u8>,
}

impl Player {
    fn of(knobs: &[Id]) -> Self {
        let instance = Instance::looping(2.0, 2);
        let entry = |(id, number): (&Id, u8)| json!({"knob": id.spec().key, "message": "cc", "number": number});
        let map: Vec<_> = knobs.iter().zip(FIRST_CC..).map(entry).collect();
        let mut fields = instance.processor.params().serialize_fields();
        fields.insert("midi".into(), json!(map).to_string());
        instance.processor.params().deserialize_fields(&fields);
        Self { instance, values: vec![0; knobs.len()] }
    }

    /// Returns the mean time of a block, in microseconds. No two pedals are in step.
    fn sweep_and_back(&mut self) -> f64 {
        let blocks = blocks_in(2.0 * SWEEP_SECONDS);
        let mut play = |block: usize| {
            let turns = (block * BLOCK_FRAMES) as f64 / RATE_HZ / (2.0 * SWEEP_SECONDS);
            let mut midi = Vec::new();
            for (index, sent) in self.values.iter_mut().enumerate() {
                let value = (64.0 + 63.5 * (TAU * (turns + index as f64 / 16.3)).sin()) as u8;
                if std::mem::replace(sent, value) != value {
                    midi.push((index * BLOCK_FRAMES / 16, [0xB0, FIRST_CC + index as u8, value]));
                }
            }
            self.instance.block_micros_with(&midi)
        };
        (0..blocks).map(&mut play).sum::<f64>() / blocks as f64
    }
}
