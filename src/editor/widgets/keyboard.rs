//! Harmony at work: the take's notes and the loop's over a keyboard, with the chord being followed.

use std::ops::Range;

use egui::{Align2, Color32, Rect, Ui, vec2};

use crate::dsp::pitch::{key_of, peaks};
use crate::dsp::spectrum::Spectrum;
use crate::dsp::tape::Tape;
use crate::dsp::{Frame, SILENCE, frames_in};
use crate::editor::layout::{self, Cut};
use crate::editor::{Scene, theme};
use crate::engine::Chord;
use crate::params::Id;
use crate::params::note::NAMES;

/// From C2 to B6.
const KEYS: Range<usize> = 36..96;
const WINDOW_SECONDS: f64 = 0.25;
const HOP_SECONDS: f64 = 0.12;
/// The share of each new look in what is shown.
const SMOOTHING: f32 = 0.3;
const RANGE_DB: f32 = 30.0;
/// A class is named if it has this share of the strongest's power, and is among so many.
const NAMED_SHARE: f32 = 0.15;
const MOST_NAMED: usize = 3;
/// −80 dBFS.
const SILENT_POWER: f32 = 1e-8;

#[derive(Default)]
pub struct NoteDisplay {
    take: Notes,
    looped: Notes,
    wet: Vec<Frame>,
    /// Since the last look.
    fresh_seconds: f64,
}

/// The power at each key.
#[derive(Default)]
struct Notes {
    powers: Vec<f32>,
    analyser: Option<(f64, Spectrum)>,
}

fn window_frames(rate_hz: f64) -> usize {
    frames_in(WINDOW_SECONDS, rate_hz).next_power_of_two()
}

impl Notes {
    fn follow(&mut self, audio: &[Frame], rate_hz: f64, speed: f64) {
        self.analyser.take_if(|(made_for_hz, _)| *made_for_hz != rate_hz);
        let (_, spectrum) = self.analyser.get_or_insert_with(|| {
            (rate_hz, Spectrum::with_window(window_frames(rate_hz), rate_hz))
        });
        let bins: Vec<Frame> = spectrum.powers(audio).into_iter().map(|power| [power; 2]).collect();
        self.powers.resize(KEYS.len(), 0.0);
        self.powers.iter_mut().for_each(|power| *power *= 1.0 - SMOOTHING);
        let keyed = peaks(&bins, speed * spectrum.bin_hz())
            .map(|(hz, power)| (key_of(hz).round() as usize, power));
        for (key, power) in
            keyed.take_while(|(key, _)| *key < KEYS.end).filter(|(key, _)| KEYS.contains(key))
        {
            self.powers[key - KEYS.start] += SMOOTHING * power;
        }
    }

    fn strongest(&self) -> f32 {
        self.powers.iter().copied().fold(SILENT_POWER, f32::max)
    }

    fn paint(&self, ui: &Ui, area: Rect, width_share: f32, colour: Color32) {
        let strongest = self.strongest();
        for (power, column) in self.powers.iter().zip(layout::grid(area, KEYS.len(), 1, 0.0)) {
            let height = (1.0 + 10.0 * (power / strongest).log10() / RANGE_DB).max(0.0).powi(2);
            let bar = column.shrink2(vec2(column.width() * (1.0 - width_share) / 2.0, 0.0));
            ui.painter().rect_filled(
                bar.with_min_y(bar.bottom() - height * bar.height()),
                0,
                colour,
            );
        }
    }

    fn names(&self) -> String {
        let mut classes = [0.0; 12];
        self.powers.iter().zip(KEYS).for_each(|(power, key)| classes[key % 12] += power);
        let mut ranked = classes;
        ranked.sort_by(|a, b| b.total_cmp(a));
        let least = ranked[MOST_NAMED - 1].max(NAMED_SHARE * ranked[0]).max(SILENT_POWER);
        names(classes.map(|power| power >= least))
    }
}

fn names(is_named: [bool; 12]) -> String {
    let named: Vec<&str> = NAMES
        .into_iter()
        .zip(is_named)
        .filter_map(|(name, is_named)| is_named.then_some(name))
        .collect();
    if named.is_empty() { "–".into() } else { named.join(" ") }
}

impl NoteDisplay {
    pub fn add(&mut self, wet: &[Frame], rate_hz: f64) {
        self.wet.extend_from_slice(wet);
        self.wet.drain(..self.wet.len().saturating_sub(window_frames(rate_hz)));
        self.fresh_seconds += wet.len() as f64 / rate_hz;
    }

    pub fn show(&mut self, ui: &Ui, mut area: Rect, scene: &Scene) {
        let live = &scene.telemetry.live;
        let take = scene.telemetry.tapes.as_ref().map(|[take, _]| take);
        if self.fresh_seconds >= HOP_SECONDS {
            self.fresh_seconds = 0.0;
            self.looped.follow(&self.wet, live.rate_hz, 1.0);
            take.inspect(|take| {
                self.follow_take(take, live.status.playhead, scene.values.get(Id::Speed))
            });
        }
        if take.is_none() {
            (self.take.powers, self.looped.powers) = Default::default();
        }
        ui.painter().rect_filled(area, 4, theme::WELL);
        let (take_names, loop_names) = (self.take.names(), self.looped.names());
        let following = following(live.status.chord, scene);
        let help = "The take's notes at the playhead in grey, and the loop's in blue. Orange keys are the chord being followed.";
        layout::describe(
            ui,
            area,
            "Notes",
            &format!("take {take_names}, loop {loop_names}. {following}"),
            help,
        );

        area = area.shrink(3.0);
        paint_keys(
            ui,
            area.cut_bottom((0.2 * area.height()).clamp(14.0, 30.0), 1.0),
            live.status.chord,
        );
        let heading = area.cut_top(15.0, 0.0);
        self.take.paint(ui, area, 0.9, theme::DIM.gamma_multiply(0.6));
        self.looped.paint(ui, area, 0.5, theme::ACCENT);
        let first = layout::tag(
            ui,
            heading.left_top(),
            Align2::LEFT_TOP,
            &format!("Take {take_names}"),
            theme::DIM,
        );
        layout::tag(
            ui,
            first.right_top() + vec2(4.0, 0.0),
            Align2::LEFT_TOP,
            &format!("Loop {loop_names}"),
            theme::ACCENT,
        );
        layout::tag(ui, heading.right_top(), Align2::RIGHT_TOP, &following, theme::WARNING);
    }

    fn follow_take(&mut self, take: &Tape, playhead: f64, speed: f64) {
        let mut audio = vec![SILENCE; window_frames(take.rate_hz())];
        take.read(
            ((playhead * take.frames() as f64) as usize).saturating_sub(audio.len()),
            &mut audio,
        );
        self.take.follow(&audio, take.rate_hz(), speed);
    }
}

fn following(chord: Option<Chord>, scene: &Scene) -> String {
    match chord {
        _ if !scene.values.is_on(Id::Harmony) => "Harmony is off".into(),
        _ if !scene.values.is_on(Id::Tone) => "Harmony needs Tone".into(),
        Some(chord) => format!("Following {}", names(chord.weights.map(|weight| weight > 0.0))),
        None if scene.values.is_on(Id::HarmonyFrom) => "Play a chord".into(),
        None => String::new(),
    }
}

/// Each key is under its own bar, so the white ones differ in width, as at the back of a piano.
fn paint_keys(ui: &Ui, area: Rect, chord: Option<Chord>) {
    let painter = ui.painter();
    painter.rect_filled(area, 1, theme::DIM);
    for (key, column) in KEYS.zip(layout::grid(area, KEYS.len(), 1, 0.0)) {
        let is_black = NAMES[key % 12].len() > 1;
        let is_in_chord = chord.is_some_and(|chord| chord.weights[key % 12] > 0.0);
        if is_black || matches!(key % 12, 0 | 5) {
            painter.vline(
                if is_black { column.center().x } else { column.left() },
                area.y_range(),
                (1.0, theme::WELL),
            );
        }
        let face =
            if is_black { column.with_max_y(area.top() + 0.62 * area.height()) } else { column };
        if is_in_chord || is_black {
            painter.rect_filled(face, 0, if is_in_chord { theme::WARNING } else { theme::WELL });
        }
    }
}
