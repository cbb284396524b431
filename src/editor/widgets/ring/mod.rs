//! The loop as a ring, played clockwise from the top. Its band is a spectrogram with the low notes
//! inside, and its rim is the waveform. Angles are in turns, from 0 to 1.

mod fragments;
mod old_loop;
mod outline;
mod picture;
mod trim;

use egui::{Pos2, Rect, Ui, Vec2};

use super::shapes::{glow, on_circle};
use crate::dsp::Frame;
use crate::dsp::tape::{Tape, TapeId};
use crate::editor::{Request, Surface, guidance, layout, theme};
use crate::engine::{Fragment, Phase};
use crate::params::Id;
use outline::Outline;
use picture::{Picture, Tint};
use trim::Trim;

/// The radii of the ring's parts, as shares of the whole radius.
pub const HUB: f32 = 0.37;
const BAND: [f32; 2] = [0.41, 0.85];
const RIM: [f32; 2] = [0.875, 1.0];
/// While a take of unknown length is recorded, the ring spans the shortest of these that holds it.
const RECORDING_SPANS_SECONDS: [f64; 3] = [8.0, 16.0, 32.0];

#[derive(Clone, Copy)]
struct Circle {
    centre: Pos2,
    radius: f32,
}

impl Circle {
    fn at(self, share_of_radius: f32, turn: f32) -> Pos2 {
        on_circle(self.centre, share_of_radius * self.radius, turn)
    }
}

/// What the ring shows. A change redraws it from the tape, and between changes the playhead paints
/// over it with what is heard.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Recording {
        span_seconds: f64,
    },
    /// An overdub counts as one edit, however many passes it lasts.
    Loop {
        take: TapeId,
        edit_count: Option<u64>,
    },
}

#[derive(Default)]
pub struct Ring {
    content: Option<Content>,
    picture: Picture,
    take: Outline,
    trim: Trim,
    /// The share of the circle that a recording has filled.
    recorded_turn: Option<f32>,
}

impl Ring {
    /// Updates the picture. It runs whichever page is open, so that the picture has no gaps.
    pub fn listen(&mut self, ui: &Ui, wet: &[Frame], surface: &Surface) {
        let (telemetry, live) = (&surface.plugin.telemetry, &surface.plugin.telemetry.live);
        let has_more = if let Phase::Recording { seconds, limit_seconds, by_hand } =
            live.status.phase
        {
            let mut spans = RECORDING_SPANS_SECONDS.into_iter().filter(|_| by_hand);
            let span_seconds =
                spans.find(|span| *span > seconds).unwrap_or(f64::MAX).min(limit_seconds);
            let turn = (seconds / span_seconds) as f32;
            if self.recorded_turn.replace(turn).is_some_and(|before| before > turn) {
                self.content = None;
            }
            self.turn_to(Content::Recording { span_seconds });
            let recording = surface.plugin.recording.as_ref();
            recording.is_some_and(|tape| self.read(tape, tape, span_seconds, Tint::Recording))
        } else if let Some([take, looped]) = &telemetry.tapes {
            self.recorded_turn = None;
            let edit_count = (!live.status.is_overdubbing).then_some(surface.plugin.edit_count);
            self.turn_to(Content::Loop { take: take.id(), edit_count });
            let clarity = clarity(surface);
            let is_adding =
                live.status.is_overdubbing && !guidance::is_stretched(&surface.plugin.values);
            let tint = if is_adding { Tint::Recording } else { Tint::Clarity(clarity) };
            if is_playing(surface) {
                self.picture.hear(wet, live.rate_hz, live.status.playhead, take.seconds(), tint);
            }
            self.read(take, looped, take.seconds(), Tint::Clarity(clarity))
        } else {
            self.content.take().inspect(|_| *self = Self::default());
            false
        };
        if has_more {
            ui.ctx().request_repaint();
        }
    }

    fn turn_to(&mut self, content: Content) {
        if self.content.replace(content) != Some(content) {
            let is_blank = matches!(content, Content::Recording { .. });
            self.picture.start_again(is_blank);
            self.take = Outline::default();
        }
    }

    /// Returns whether there is more to read.
    fn read(&mut self, take: &Tape, heard: &Tape, span_seconds: f64, tint: Tint) -> bool {
        self.take.read(take, span_seconds) | self.picture.read(heard, span_seconds, tint)
    }

    pub fn show(&mut self, ui: &Ui, centre: Pos2, radius: f32, surface: &mut Surface) {
        let (circle, status) = (Circle { centre, radius }, surface.status());
        paint_background(ui, circle);
        let is_recording = self.recorded_turn.is_some();
        let strength = if is_recording || is_playing(surface) { 1.0 } else { 0.4 };
        self.picture.paint(ui, circle, strength);
        let full_scale = self.take.highest().max(self.picture.outline.highest());
        if is_recording {
            self.take.paint(ui, circle, full_scale, theme::RED);
        } else {
            let water = theme::WATER.gamma_multiply(0.3 * strength);
            self.picture.outline.paint_filled(ui, circle, full_scale, water);
            let gold = (0.45 + 0.55 * clarity(surface)) * strength;
            self.take.paint(
                ui,
                circle,
                full_scale,
                theme::BACKGROUND.lerp_to_gamma(theme::GOLD, gold),
            );
        }

        if !is_recording {
            sounding_fragments(surface).for_each(|it| fragments::paint(ui, circle, it));
        }
        if let Some(old_loop) = status.old_loop {
            old_loop::paint(ui, circle, old_loop);
        }
        let take = surface.plugin.telemetry.tapes.as_ref().map(|[take, _]| take);
        if let Some(turn) = self.recorded_turn.or(take.map(|_| status.playhead as f32)) {
            let ends = [BAND[0], RIM[1]].map(|share| circle.at(share, turn));
            ui.painter().line_segment(ends, (1.5, theme::TEXT.gamma_multiply(strength)));
            ui.painter().circle_filled(ends[1], 3.0, theme::TEXT);
        }
        let area = Rect::from_center_size(centre, Vec2::splat(2.0 * radius));
        // An overdub is not part of the take until it ends, so trimming waits for that.
        if let Some(take) = take.filter(|_| !is_recording && !surface.status().is_overdubbing)
            && let Some(seconds) = self.trim.show(ui, area, circle, take.seconds())
        {
            surface.outbox.send(Request::Trim(seconds));
        }
    }
}

/// Shows the take's length and how often it has been round, and under that any loop that is
/// fading, or any tie to the song.
pub fn show_summary(ui: &Ui, area: Rect, surface: &Surface) {
    let below = area.translate(area.height() * Vec2::DOWN);
    if let Some(old_loop) = surface.status().old_loop {
        old_loop::show_label(ui, below, old_loop);
    } else if surface.plugin.values.settings().chase_from_seconds.is_some() {
        layout::right(ui, below, "tied to the song", theme::SMALL, theme::GOLD);
    }
    let Some([take, _]) = &surface.plugin.telemetry.tapes else { return };
    let summary = format!("{:.1} s, pass {}", take.seconds(), surface.status().passes + 1);
    layout::right(ui, area, &summary, theme::SMALL, theme::DIM);
    layout::describe(ui, area, "Take", &summary, "The take's length, and which time round this is");
    let fragments = sounding_fragments(surface).count().to_string();
    layout::describe(ui, area.with_max_x(area.left()), "Fragments", &fragments, "");
}

fn is_playing(surface: &Surface) -> bool {
    let status = surface.status();
    status.has_take && !status.is_stopped && status.phase != Phase::Paused
}

/// The engine reports the fragments under the playhead, which are unheard while Circular is down.
fn sounding_fragments<'a>(surface: &Surface<'a>) -> impl Iterator<Item = &'a Fragment> + use<'a> {
    let is_heard = is_playing(surface) && surface.plugin.values.is_on(Id::AmpCircular);
    surface.plugin.telemetry.live.fragments.iter().flatten().filter(move |_| is_heard)
}

/// Returns the share of the unworn take in what is heard, whether from the loop, Recall or Fixed.
fn clarity(surface: &Surface) -> f32 {
    let values = &surface.plugin.values;
    let (fixed, circular) = (values.get(Id::AmpFixed), values.get(Id::AmpCircular));
    let by_hand = values.get(Id::Recall).max(fixed / (fixed + circular).max(1e-6)) as f32;
    let is_fresh = surface.status().passes == 0;
    surface.plugin.telemetry.history.here().clarity.max(by_hand).max(is_fresh.into())
}

/// Paints the ring's background.
fn paint_background(ui: &Ui, Circle { centre, radius }: Circle) {
    let painter = ui.painter();
    painter.add(glow(centre, 1.55 * radius, theme::GLOW));
    painter.circle_filled(centre, (BAND[1] + 0.01) * radius, theme::WELL);
    for ripple in 0..=4 {
        let share = egui::lerp(BAND[0]..=BAND[1] + 0.01, (ripple as f32 / 4.0).powf(1.3));
        painter.circle_stroke(centre, share * radius, (1.0, theme::RAISED.gamma_multiply(0.7)));
    }
}
