//! Folds any layout of channels to stereo.

use std::f32::consts::FRAC_1_SQRT_2;

use crate::dsp::Frame;

/// The bits of a WAV channel mask for the left and the right speakers. The rest are in the middle.
const SIDE_MASKS: [u64; 2] = [0x9251, 0x2_44A2];
const FRONT_PAIR_MASK: u64 = 0b11;

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Front(usize),
    Surround(usize),
    Middle,
}

/// Appends interleaved `samples` to `frames`. `mask` has a bit for each channel's speaker, or is
/// zero if the file does not say.
pub(super) fn fold(samples: &[f32], channels: usize, mask: u64, frames: &mut Vec<Frame>) {
    match channels {
        1 => return frames.extend(samples.iter().map(|sample| [*sample; 2])),
        2 => return frames.extend_from_slice(samples.as_chunks().0),
        _ => {}
    }
    let places = stated_places(channels, mask).unwrap_or_else(|| usual_places(channels));
    let [left, right] = [0, 1].map(|side| {
        let front = places.iter().position(|place| *place == Place::Front(side));
        let is_heard =
            |channel: &usize| [Place::Middle, Place::Surround(side)].contains(&places[*channel]);
        (front, (0..channels).filter(is_heard).collect::<Vec<_>>())
    });
    // The sums are scaled so that the same sound on every channel keeps its level.
    let [left_total, right_total] = [&left, &right]
        .map(|(front, others)| f32::from(front.is_some()) + FRAC_1_SQRT_2 * others.len() as f32);
    let total = left_total.max(right_total);
    frames.extend(samples.chunks_exact(channels).map(|all| {
        [&left, &right].map(|(front, others)| {
            let others: f32 = others.iter().map(|channel| all[*channel]).sum();
            (front.map_or(0.0, |channel| all[channel]) + FRAC_1_SQRT_2 * others) / total
        })
    }));
}

/// Returns None unless the mask places every channel.
fn stated_places(channels: usize, mask: u64) -> Option<Vec<Place>> {
    let place = |speaker: u64| match SIDE_MASKS.iter().position(|side| side & speaker != 0) {
        Some(side) if speaker & FRONT_PAIR_MASK != 0 => Place::Front(side),
        Some(side) => Place::Surround(side),
        None => Place::Middle,
    };
    let speakers = (0..u64::BITS).map(|bit| 1 << bit).filter(|speaker| mask & speaker != 0);
    Some(speakers.take(channels).map(place).collect::<Vec<_>>()).filter(|all| all.len() == channels)
}

/// Guesses the layout: the front pair, the centre, the low-frequency channel, and then more pairs.
fn usual_places(channels: usize) -> Vec<Place> {
    let middle = match channels {
        4 => 0,
        3 | 5 => 1,
        _ => 2 + channels % 2,
    };
    let place = |channel: usize| match channel {
        0 | 1 => Place::Front(channel),
        _ if channel < 2 + middle => Place::Middle,
        _ => Place::Surround((channel - middle) % 2),
    };
    (0..channels).map(place).collect()
}
