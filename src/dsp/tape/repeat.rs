//! Makes a loop twice as long, with no copy of its audio but a few milliseconds at the join.

use super::pool::Pool;
use super::seam::{SEAM_SECONDS, Seam};
use super::splice::silence;
use super::{Tape, join};
use crate::dsp::smoothing::fade::Fade;
use crate::dsp::{SILENT_TICK, TICK_FRAMES};

/// A synced loop is a frame longer or shorter than its bars now and then.
const SLACK_FRAMES: usize = 2;

/// Returns the tape as it sounds when it is played twice, `period_frames` apart. Returns None if
/// the pool has no room.
pub(crate) fn twice(tape: &Tape, period_frames: usize, pool: &Pool) -> Option<Tape> {
    let fits = tape.frames().abs_diff(period_frames) <= SLACK_FRAMES;
    let first = tape.part(0..if fits { tape.frames() } else { period_frames });
    let frames = Fade::new(SEAM_SECONDS, pool.rate_hz()).frames.min(first.frames());
    let (fade, end) = (Fade { frames }, first.frames() - frames);
    let seam = if fits {
        Seam::of(tape.directed(false), fade)
    } else {
        Seam::Entrance { is_attack: false }
    };
    let mut edges = Tape::blank(pool);
    for is_ending in [true, false] {
        for done in (0..frames).step_by(TICK_FRAMES) {
            let mut audio = SILENT_TICK;
            let audio = &mut audio[..TICK_FRAMES.min(frames - done)];
            tape.read(if is_ending { end + done } else { done }, audio);
            if is_ending {
                seam.close(fade, audio, frames - done);
            } else if seam.fades_start() {
                fade.fade_in(audio, done);
            }
            edges.append(audio, pool).then_some(())?;
        }
    }
    let rest_frames = if fits { 0 } else { period_frames - first.frames() };
    let pieces = [
        first.part(0..end),
        edges.part(0..frames),
        silence(tape, rest_frames, pool)?,
        edges.part(frames..2 * frames),
        tape.part(frames..tape.frames()),
    ];
    join(pieces, pool)
}
