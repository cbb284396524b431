//! Puts tapes end to end. When their spans are too many for one list, the shortest are copied
//! together, so that no sound is ever left out.

use std::ops::Range;

use super::Tape;
use super::pool::Pool;
use super::span::{self, Span, Spans, Trim};
use crate::dsp::{SILENT_TICK, TICK_FRAMES};

/// Returns None only if the pool has no room.
pub(crate) fn join(tapes: impl IntoIterator<Item = Tape>, pool: &Pool) -> Option<Tape> {
    let (mut spans, mut is_whole) = (pool.new_list()?, true);
    spans.edit(|spans| is_whole = tapes.into_iter().all(|tape| add(&tape, spans, pool).is_some()));
    let frames = spans.iter().map(Span::frames).sum();
    is_whole.then(|| Tape::of(Some(spans), frames, pool.rate_hz()))
}

fn add(tape: &Tape, spans: &mut Spans, pool: &Pool) -> Option<()> {
    let (own, is_reversed) = (tape.all_spans(), tape.is_reversed());
    // `edge` counts the frames from the start of the list to the next span.
    let mut edge: usize = if is_reversed { own.iter().map(Span::frames).sum() } else { 0 };
    for step in 0..own.len() {
        let span = &own[if is_reversed { own.len() - 1 - step } else { step }];
        let start = if is_reversed { edge - span.frames() } else { edge };
        edge = if is_reversed { start } else { start + span.frames() };
        let [from, to] =
            [tape.view.start, tape.view.end].map(|at| at.saturating_sub(start).min(span.frames()));
        if from < to {
            if spans.is_full() {
                compact(spans, pool)?;
            }
            let mut piece = span.part(from..to);
            (piece.is_reversed, piece.trim) =
                (span.is_reversed != is_reversed, span.trim.then(tape.trim));
            spans.push(piece);
        }
    }
    Some(())
}

/// Shortens the list, by copying the longest run of spans that fits onto one new page.
fn compact(spans: &mut Spans, pool: &Pool) -> Option<()> {
    let run = longest_run(spans, pool.page_frames())?;
    let frames = spans[run.clone()].iter().map(Span::frames).sum();
    let (copy, mut audio) = (Span::whole(pool.free_page()?), SILENT_TICK);
    for position in (0..frames).step_by(TICK_FRAMES) {
        let audio = &mut audio[..TICK_FRAMES.min(frames - position)];
        span::read(&spans[run.clone()], position, Trim::NONE, audio);
        copy.write(position, audio);
    }
    spans[run.start] = copy.part(0..frames);
    spans.drain(run.start + 1..run.end);
    Some(())
}

fn longest_run(spans: &[Span], most_frames: usize) -> Option<Range<usize>> {
    let run_from = |start: usize| {
        let ends = spans[start..].iter().scan(0, |frames: &mut usize, span: &Span| {
            *frames += span.frames();
            Some(*frames)
        });
        start..start + ends.take_while(|frames| *frames <= most_frames).count()
    };
    (0..spans.len()).map(run_from).max_by_key(Range::len).filter(|run| run.len() > 1)
}
