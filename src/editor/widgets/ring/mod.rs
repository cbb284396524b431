//! The loop as a ring, played clockwise from the top. Its band shows the sound, with low notes
//! inside: attacks are spokes, and as they dissolve the notes spread into ripples. Its rim is the
//! waveform.

mod outline;
mod picture;
mod trim;

use egui::{Pos2, Rect, Ui, Vec2};

use super::shapes::{glow, on_circle};
use crate::dsp::Frame;
use crate::dsp::tape::{Tape, TapeId};
use crate::editor::{Request, Surface, guidance, layout, theme};
use crate::engine::Phase;
use crate::params::Id;
use outline::Outline;
use picture::{Ink, Picture};
use trim::Trim;

/// These are shares of the ring's radius.
pub const HUB: f32 = 0.37;
const BAND: [f32; 2] = [0.41, 0.85];
const RIM: [f32; 2] = [0.875, 1.0];
/// A take of unknown length goes once round in the first of these that holds it.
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

/// What the ring was last drawn afresh for. Between times, the playhead paints what is heard.
#[derive(Clone, Copy, PartialEq)]
enum Subject {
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
    subject: Option<Subject>,
    picture: Picture,
    take: Outline,
    trim: Trim,
    /// This is how much of the circle a recording has filled.
    recorded_turn: Option<f32>,
}

impl Ring {
    /// This is called on every page, so that the picture has no gaps.
    pub fn listen(&mut self, ui: &Ui, wet: &[Frame], surface: &Surface) {
        let (telemetry, live) = (&surface.plugin.telemetry, &surface.plugin.telemetry.live);
        let has_more =
            if let Phase::Recording { seconds, limit_seconds, by_hand } = live.status.phase {
                let mut spans = RECORDING_SPANS_SECONDS.into_iter().filter(|_| by_hand);
                let span_seconds =
                    spans.find(|span| *span > seconds).unwrap_or(f64::MAX).min(limit_seconds);
                let turn = (seconds / span_seconds) as f32;
                if self.recorded_turn.replace(turn).is_some_and(|before| before > turn) {
                    self.subject = None;
                }
                self.turn_to(Subject::Recording { span_seconds });
                let recording = surface.plugin.recording.as_ref();
                recording.is_some_and(|tape| self.read(tape, tape, span_seconds, Ink::Recording))
            } else if let Some([take, looped]) = &telemetry.tapes {
                self.recorded_turn = None;
                let edit_count = (!live.status.is_overdubbing).then_some(surface.plugin.edit_count);
                self.turn_to(Subject::Loop { take: take.id(), edit_count });
                let clarity = clarity(surface);
                let is_adding =
                    live.status.is_overdubbing && !guidance::is_stretched(&surface.plugin.values);
                let ink = if is_adding { Ink::Recording } else { Ink::Clarity(clarity) };
                if is_playing(surface) {
                    self.picture.hear(wet, live.rate_hz, live.status.playhead, take.seconds(), ink);
                }
                self.read(take, looped, take.seconds(), Ink::Clarity(clarity))
            } else {
                self.subject.take().inspect(|_| *self = Self::default());
                false
            };
        if has_more {
            ui.ctx().request_repaint();
        }
    }

    fn turn_to(&mut self, subject: Subject) {
        if self.subject.replace(subject) != Some(subject) {
            let is_blank = matches!(subject, Subject::Recording { .. });
            self.picture.start_again(is_blank);
            self.take = Outline::default();
        }
    }

    /// Returns whether there is more to read.
    fn read(&mut self, take: &Tape, heard: &Tape, span_seconds: f64, ink: Ink) -> bool {
        self.take.read(take, span_seconds) | self.picture.read(heard, span_seconds, ink)
    }

    pub fn show(&mut self, ui: &Ui, centre: Pos2, radius: f32, surface: &mut Surface) {
        let (circle, status) = (Circle { centre, radius }, surface.status());
        paint_water(ui, circle);
        let is_recording = self.recorded_turn.is_some();
        let strength = if is_recording || is_playing(surface) { 1.0 } else { 0.4 };
        self.picture.paint(ui, circle, strength);
        let full_scale = self.take.highest().max(self.picture.outline.highest());
        if is_recording {
            self.take.paint(ui, circle, full_scale, theme::RED);
        } else {
            let water = theme::WATER.gamma_multiply(0.3 * strength);
            self.picture.outline.paint_swell(ui, circle, full_scale, water);
            let gold = (0.45 + 0.55 * clarity(surface)) * strength;
            self.take.paint(
                ui,
                circle,
                full_scale,
                theme::BACKGROUND.lerp_to_gamma(theme::GOLD, gold),
            );
        }

        let take = surface.plugin.telemetry.tapes.as_ref().map(|[take, _]| take);
        if let Some(turn) = self.recorded_turn.or(take.map(|_| status.playhead as f32)) {
            let ends = [BAND[0], RIM[1]].map(|share| circle.at(share, turn));
            ui.painter().line_segment(ends, (1.5, theme::TEXT.gamma_multiply(strength)));
            ui.painter().circle_filled(ends[1], 3.0, theme::TEXT);
        }
        let area = Rect::from_center_size(centre, Vec2::splat(2.0 * radius));
        // An overdub is in the state, and so can be trimmed, only once it has ended.
        if let Some(take) = take.filter(|_| !is_recording && !surface.status().is_overdubbing)
            && let Some(seconds) = self.trim.show(ui, area, circle, take.seconds())
        {
            surface.outbox.send(Request::Trim(seconds));
        }
    }
}

/// Shows the take's length, and how often it has been round.
pub fn show_summary(ui: &Ui, area: Rect, surface: &Surface) {
    let Some([take, _]) = &surface.plugin.telemetry.tapes else { return };
    let summary = format!("{:.1} s, pass {}", take.seconds(), surface.status().passes + 1);
    layout::right(ui, area, &summary, theme::SMALL, theme::DIM);
    layout::describe(ui, area, "Take", &summary, "The take's length, and which time round this is");
}

fn is_playing(surface: &Surface) -> bool {
    let status = surface.status();
    status.has_take && !status.is_stopped && status.phase != Phase::Paused
}

/// Returns how much of what is heard is the clean take, by any way in.
fn clarity(surface: &Surface) -> f32 {
    let values = &surface.plugin.values;
    let (fixed, circular) = (values.get(Id::AmpFixed), values.get(Id::AmpCircular));
    let by_hand = values.get(Id::Recall).max(fixed / (fixed + circular).max(1e-6)) as f32;
    let is_fresh = surface.status().passes == 0;
    surface.plugin.telemetry.history.here().clarity.max(by_hand).max(is_fresh.into())
}

/// Paints the still pool that the loop lies in.
fn paint_water(ui: &Ui, Circle { centre, radius }: Circle) {
    let painter = ui.painter();
    painter.add(glow(centre, 1.55 * radius, theme::GLOW));
    painter.circle_filled(centre, (BAND[1] + 0.01) * radius, theme::WELL);
    for ripple in 0..=4 {
        let share = egui::lerp(BAND[0]..=BAND[1] + 0.01, (ripple as f32 / 4.0).powf(1.3));
        painter.circle_stroke(centre, share * radius, (1.0, theme::RAISED.gamma_multiply(0.7)));
    }
}
