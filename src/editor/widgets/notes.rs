//! The notes that are sounding, by name: the take's, the loop's, and the chord being followed.

use std::ops::Range;

use egui::{Align2, Color32, Pos2, Rect, Shape, Ui, Vec2, vec2};

use crate::dsp::spectral::pitch::{key_of, peaks};
use crate::dsp::spectral::spectrum::Spectrum;
use crate::dsp::{Frame, SILENCE, frames_in};
use crate::editor::layout::{self, Cut};
use crate::editor::spelling::{Classes, Key};
use crate::editor::{Surface, theme};
use crate::params::Id;

/// Notes are named from C2 to B6.
const KEYS: Range<usize> = 36..96;
const WINDOW_SECONDS: f64 = 0.25;
const HOP_SECONDS: f64 = 0.12;
/// The weight of each new analysis in the running averages of the notes, and of the key.
const SMOOTHING: f32 = 0.22;
const KEY_SMOOTHING: f32 = 0.015;
/// A pitch class is named if it has this share of the strongest one's power.
const NAMED_SHARE: f32 = 0.15;
const MOST_NAMED: usize = 3;
/// Silence is anything under −80 dBFS.
const SILENT_POWER: f32 = 1e-8;

#[derive(Default)]
pub struct NoteDisplay {
    take: Classes,
    looped: Classes,
    /// The loop's notes over about the last ten seconds.
    lately: Classes,
    wet: Vec<Frame>,
    /// The length of the audio that has arrived since the last analysis.
    fresh_seconds: f64,
    /// One for the take and one for the wet signal, each with its sample rate.
    analysers: [Option<(f64, Spectrum)>; 2],
}

fn window_frames(rate_hz: f64) -> usize {
    frames_in(WINDOW_SECONDS, rate_hz).next_power_of_two()
}

fn classes_in(
    audio: &[Frame],
    rate_hz: f64,
    speed: f64,
    analyser: &mut Option<(f64, Spectrum)>,
) -> Classes {
    analyser.take_if(|(made_for_hz, _)| *made_for_hz != rate_hz);
    let (_, spectrum) = analyser
        .get_or_insert_with(|| (rate_hz, Spectrum::with_window(window_frames(rate_hz), rate_hz)));
    let bins: Vec<Frame> = spectrum.powers(audio).into_iter().map(|power| [power; 2]).collect();
    let keyed = peaks(&bins, speed * spectrum.bin_hz())
        .map(|(hz, power)| (key_of(hz).round() as usize, power))
        .take_while(|(key, _)| *key < KEYS.end);
    let mut classes = Classes::default();
    keyed.filter(|(key, _)| KEYS.contains(key)).for_each(|(key, power)| classes[key % 12] += power);
    classes
}

fn blend(shown: &mut Classes, fresh: Classes, share: f32) {
    shown.iter_mut().zip(fresh).for_each(|(shown, fresh)| *shown += share * (fresh - *shown));
}

fn strongest(classes: &Classes, key: Key) -> String {
    let mut ranked = *classes;
    ranked.sort_by(|a, b| b.total_cmp(a));
    names(classes, ranked[MOST_NAMED - 1].max(NAMED_SHARE * ranked[0]).max(SILENT_POWER), key)
}

fn names(classes: &Classes, least: f32, key: Key) -> String {
    let named = (0..12).filter(|class| classes[*class] >= least);
    let named: Vec<String> = named.map(|class| key.name(class)).collect();
    if named.is_empty() { "–".into() } else { named.join(" ") }
}

impl NoteDisplay {
    pub fn add(&mut self, wet: &[Frame], rate_hz: f64) {
        self.wet.extend_from_slice(wet);
        self.wet.drain(..self.wet.len().saturating_sub(window_frames(rate_hz)));
        self.fresh_seconds += wet.len() as f64 / rate_hz;
    }

    fn look(&mut self, surface: &Surface) {
        let live = &surface.plugin.telemetry.live;
        let Some([take, _]) = &surface.plugin.telemetry.tapes else {
            (self.take, self.looped, self.lately) = Default::default();
            return;
        };
        if self.fresh_seconds < HOP_SECONDS {
            return;
        }
        self.fresh_seconds = 0.0;
        let [for_take, for_wet] = &mut self.analysers;
        let heard = classes_in(&self.wet, live.rate_hz, 1.0, for_wet);
        blend(&mut self.looped, heard, SMOOTHING);
        blend(&mut self.lately, heard, KEY_SMOOTHING);
        let mut audio = vec![SILENCE; window_frames(take.rate_hz())];
        let end = (live.status.playhead * take.frames() as f64) as usize;
        take.read(end.saturating_sub(audio.len()), &mut audio);
        let played =
            classes_in(&audio, take.rate_hz(), surface.plugin.values.get(Id::Speed), for_take);
        blend(&mut self.take, played, SMOOTHING);
    }

    pub fn show(&mut self, ui: &Ui, mut area: Rect, surface: &Surface) {
        self.look(surface);
        let chord = surface.status().chord.map(|chord| chord.weights);
        let key = Key::of(&chord.unwrap_or(self.lately));
        let (take, looped) = (strongest(&self.take, key), strongest(&self.looped, key));
        let following = match chord {
            _ if !surface.plugin.values.is_on(Id::HarmonyFrom) => String::new(),
            _ if !surface.plugin.values.is_on(Id::Harmony) => "Harmony is off".into(),
            _ if !surface.plugin.values.is_on(Id::Tone) => "Harmony needs Tone".into(),
            Some(chord) => format!("Following {}", names(&chord, f32::MIN_POSITIVE, key)),
            None => "Play a chord".into(),
        };
        let help = "The take's notes at the playhead in gold, and the loop's in blue.";
        let value = format!("take {take}, loop {looped}. {following}");
        layout::describe(ui, area, "Notes", &value, help);
        let lines = [
            (format!("Take {take}"), theme::GOLD),
            (format!("Loop {looped}"), theme::WATER),
            (following, theme::DIM),
        ];
        for (text, colour) in lines.into_iter().filter(|_| surface.plugin.telemetry.tapes.is_some())
        {
            write(ui, area.cut_top(15.0, 0.0).left_center(), &text, colour);
        }
    }
}

/// The fonts have neither a flat nor a sharp, so those are drawn.
fn write(ui: &Ui, mut pen: Pos2, text: &str, colour: Color32) {
    for piece in text.split_inclusive(['♭', '♯']) {
        let letters = piece.trim_end_matches(['♭', '♯']);
        pen.x = ui.painter().text(pen, Align2::LEFT_CENTER, letters, theme::SMALL, colour).right();
        let strokes: &[&[[f32; 2]]] = match &piece[letters.len()..] {
            "♭" => {
                &[&[[1.5, -5.5], [1.5, 3.5], [4.5, 0.8], [4.6, -0.8], [3.3, -1.4], [1.5, -0.3]]]
            }
            "♯" => &[
                &[[2.0, -4.5], [2.0, 4.0]],
                &[[4.5, -5.0], [4.5, 3.5]],
                &[[0.5, -1.3], [6.0, -2.7]],
                &[[0.5, 1.9], [6.0, 0.5]],
            ],
            _ => &[],
        };
        for stroke in strokes {
            let points = stroke.iter().map(|point| pen + Vec2::from(*point)).collect();
            ui.painter().add(Shape::line(points, (0.9, colour)));
        }
        pen += vec2(6.0, 0.0);
    }
}
