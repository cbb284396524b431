//! Puts a stretch of new recording into a tape, with a crossfade at each cut.

use super::fade::Fade;
use super::seam::SEAM_SECONDS;
use super::tape::Tape;
use super::tape::pool::Pool;
use super::{SILENT_TICK, TICK_FRAMES, frames_in};

/// `old`, with `part` in place of what was there from `start` on. None if `part` is only a sliver,
/// or there is no room for more pieces.
pub fn splice(old: &Tape, part: &Tape, start: usize, pool: &Pool) -> Option<Tape> {
    let fade = Fade { frames: frames_in(SEAM_SECONDS, old.rate_hz()).min(TICK_FRAMES) };
    let (frames, end) = (fade.frames, start + part.frames());
    if part.frames() < 2 * frames || start > old.frames() {
        return None;
    }
    let mut cuts = Tape::blank(pool);
    for [(from, from_position), (to, to_position)] in
        [[(old, start), (part, 0)], [(part, part.frames() - frames), (old, end - frames)]]
    {
        let (mut before, mut after) = (SILENT_TICK, SILENT_TICK);
        from.read(from_position, &mut before[..frames]);
        to.read(to_position, &mut after[..frames]);
        fade.cross_from(&before, &mut after[..frames], 0);
        cuts.append(&after[..frames], pool).then_some(())?;
    }
    let mut spliced = old.part(0..start);
    spliced.extend(&cuts, 0..frames)?;
    spliced.extend(part, frames..part.frames() - frames)?;
    spliced.extend(&cuts, frames..2 * frames)?;
    spliced.extend(old, end..old.frames())?;
    Some(spliced)
}
