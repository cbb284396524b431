//! The arithmetic of the write-back, a tick at a time.

use crate::dsp::Frame;
use crate::dsp::filters::network::Taps;
use crate::dsp::math::lanes::{bound, flush, rewrite};
use crate::dsp::smoothing::smoother::Ramp;

pub(super) fn sum_taps(feedback: Ramp, Taps { y1, d1, d2 }: &Taps, audio: &mut [Frame]) {
    if feedback.step == 0.0 {
        rewrite!(audio, [y1, d1, d2], |_| flush((y1 + d1 + d2) * feedback.start));
    } else {
        rewrite!(audio, [y1, d1, d2], |group| flush(group.ramp(feedback, 0) * (y1 + d1 + d2)));
    }
}

pub(super) fn blend(new_share: Ramp, old: &[Frame], audio: &mut [Frame]) {
    if !new_share.is_constant(1.0) {
        rewrite!(audio, [old], |group| {
            let share = group.ramp(new_share, 0);
            flush((1.0 - share) * old + share * audio)
        });
    }
}

pub(super) fn make_up(level: Ramp, guard: Ramp, audio: &mut [Frame]) {
    if level.step == 0.0 && guard.step == 0.0 {
        rewrite!(audio, [], |_| bound(audio * (level.start * guard.start)));
    } else {
        rewrite!(audio, [], |group| bound(group.ramp(level, 0) * group.ramp(guard, 0) * audio));
    }
}

pub(super) fn overdub(gain: Ramp, input: &[Frame], audio: &mut [Frame]) {
    rewrite!(audio, [input], |group| bound(audio + group.ramp(gain, 0) * input));
}
