//! Puts a stretch of new recording into a tape, with a crossfade at each cut.

use crate::dsp::smoothing::fade::Fade;
use crate::dsp::tape::pool::Pool;
use crate::dsp::tape::seam::SEAM_SECONDS;
use crate::dsp::tape::{Tape, join};
use crate::dsp::{SILENCE, SILENT_TICK, TICK_FRAMES};

/// Returns `old` with `part` in place of what was there from `start` on. Returns None if `part` is
/// only a sliver, or the pool has no room.
pub fn splice(old: &Tape, part: &Tape, start: usize, pool: &Pool) -> Option<Tape> {
    let fade = Fade::new(SEAM_SECONDS, old.rate_hz());
    let (frames, end) = (fade.frames, start + part.frames());
    if part.frames() < 2 * frames {
        return None;
    }
    if start > old.frames() {
        // A synced take may be shorter than its bars, and `part` was played in the rest after it.
        let rest_start = old.frames().checked_sub(frames)?;
        let rested = splice(old, &silence(old, end - rest_start, pool)?, rest_start, pool)?;
        return splice(&rested, part, start, pool);
    }
    let mut cuts = Tape::blank(pool);
    for [(from, from_position), (to, to_position)] in
        [[(old, start), (part, 0)], [(part, part.frames() - frames), (old, end - frames)]]
    {
        for done in (0..frames).step_by(TICK_FRAMES) {
            let (mut before, mut after) = (SILENT_TICK, SILENT_TICK);
            let after = &mut after[..TICK_FRAMES.min(frames - done)];
            from.read(from_position + done, &mut before);
            to.read(to_position + done, after);
            fade.cross_from(&before, after, done);
            cuts.append(after, pool).then_some(())?;
        }
    }
    let pieces = [
        old.part(0..start),
        cuts.part(0..frames),
        part.part(frames..part.frames() - frames),
        cuts.part(frames..2 * frames),
        old.part(end..old.frames()),
    ];
    join(pieces, pool)
}

/// The silence is muted copies of `tape`, which must not be empty, so that nothing is written.
pub(super) fn silence(tape: &Tape, frames: usize, pool: &Pool) -> Option<Tape> {
    let muted = tape.adjusted(0.0, SILENCE);
    join((0..frames).step_by(tape.frames()).map(|done| muted.part(0..frames - done)), pool)
}
