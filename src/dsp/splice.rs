//! Puts a stretch of new recording into a tape, with a crossfade at each cut.

use super::fade::Fade;
use super::seam::SEAM_SECONDS;
use super::tape::Tape;
use super::tape::pool::Pool;
use super::{SILENCE, SILENT_TICK, TICK_FRAMES};

/// `old`, with `part` in place of what was there from `start` on. None if `part` is only a sliver,
/// or there is no room for more pieces.
pub fn splice(old: &Tape, part: &Tape, start: usize, pool: &Pool) -> Option<Tape> {
    let fade = Fade::new(SEAM_SECONDS, old.rate_hz());
    let (frames, end) = (fade.frames, start + part.frames());
    if part.frames() < 2 * frames {
        return None;
    }
    if start > old.frames() {
        // A synced take may be shorter than its bars, and this was played in the rest after it.
        let rest_start = old.frames().checked_sub(frames)?;
        let rested = splice(old, &silence(old, end - rest_start)?, rest_start, pool)?;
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
    let mut spliced = old.part(0..start);
    spliced.extend(&cuts, 0..frames)?;
    spliced.extend(part, frames..part.frames() - frames)?;
    spliced.extend(&cuts, frames..2 * frames)?;
    spliced.extend(old, end..old.frames())?;
    Some(spliced)
}

/// Made of muted copies of `tape`, which must not be empty, so that nothing has to be written.
fn silence(tape: &Tape, frames: usize) -> Option<Tape> {
    let mut silence = tape.part(0..frames);
    while silence.frames() < frames {
        silence.extend(tape, 0..frames - silence.frames())?;
    }
    silence.adjust(0.0, SILENCE);
    Some(silence)
}
