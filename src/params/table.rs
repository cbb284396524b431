//! The table. Keys, ranges and skews are permanent: projects and automation depend on them.

use super::kind::{Kind, SILENT_DB};
use super::named_end::{NamedEnd, Unit};
use super::scale::Scale;
use crate::control::Model;
use crate::control::coefficients::{HIGHEST, LOWEST, START};
use crate::dsp::filters::network::{LOWEST_ROOM_HZ, MAX_DELAY_SECONDS};
use crate::dsp::metering::level::db_to_gain;
use crate::dsp::tape::pool::LONGEST_TAPE_SECONDS;
use crate::engine::{Action, FreezeSource, HarmonySource, PedalMode, Settings, TransportMode};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Sources,
    Output,
    Take,
    Loop,
    Network,
    Controller,
}

impl Group {
    pub const ALL: [Self; 6] =
        [Self::Sources, Self::Output, Self::Take, Self::Loop, Self::Network, Self::Controller];

    pub fn name(self) -> String {
        let name = match self {
            Self::Sources => "Sources",
            Self::Output => "Output",
            Self::Take => "Take",
            Self::Loop => "Loop",
            Self::Network => "Network",
            Self::Controller => "Controller",
        };
        name.into()
    }
}

pub struct Spec {
    /// The ID that hosts, sessions and `--set` use.
    pub key: &'static str,
    pub name: &'static str,
    pub group: Group,
    pub kind: Kind,
    pub default: f64,
    /// The help is in a musician's words.
    pub help: &'static str,
    pub(super) apply: fn(&mut Settings, f64),
}

macro_rules! parameters {
    ($($group:ident { $($id:ident $key:literal $name:literal $kind:expr, $default:expr, $apply:expr, $help:literal;)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Id { $($($id,)*)* }

        impl Id {
            pub const ALL: [Self; [$($($key,)*)*].len()] = [$($(Self::$id,)*)*];
        }

        static SPECS: [Spec; Id::ALL.len()] = [$($(
            Spec { key: $key, name: $name, group: Group::$group, kind: $kind, default: $default, help: $help, apply: $apply },
        )*)*];
    };
}

parameters! {
    Sources {
        AmpCircular "ampCircular" "Circular" AMOUNT, 1.0, |s, v| s.amps.circular = v,
            "How much of the evolving loop you hear. With Keep Loop off it also feeds the next pass, so at zero it erases the loop.";
        AmpFixed "ampFixed" "Fixed" AMOUNT, 0.0, |s, v| s.amps.fixed = v,
            "How much of the untouched take goes in. It brings the original back into the loop.";
        AmpLive "ampLive" "Live" AMOUNT, 0.0, |s, v| s.amps.live = v,
            "How much of what you play now goes in. It resonates, and is layered into the loop.";
        MixLag "mixLag" "Mix Lag" seconds(0.005, 5.0, 3), 0.05, |s, v| s.mix_lag_seconds = v,
            "How long the three source faders take to settle.";
    }
    Output {
        Dry "dry" "Dry" Kind::Level, 0.0, |s, v| s.dry_gain = gain(v),
            "The level of your own signal, untouched and with no delay.";
        Wet "wet" "Wet" Kind::Level, 0.0, |s, v| s.wet_gain = gain(v),
            "The level of Lethe's sound. A limiter after it holds peaks under -1 dBFS.";
        Bypass "bypass" "Bypass" Kind::Switch, 0.0, |s, v| s.bypass = v > 0.0,
            "Passes only your own signal. The loop carries on unheard.";
    }
    Take {
        BufDur "bufDur" "Take Length" seconds(0.25, LONGEST_TAPE_SECONDS, 2), 10.0, |s, v| s.take_seconds = v,
            "How long the next automatic take or freeze is.";
        Sync "sync" "Sync" Kind::Choice(&["Off", "1 bar", "2 bars", "4 bars", "8 bars", "16 bars"]), 0.0,
            |s, v| s.sync_bars = (v as u32).checked_sub(1).map(|doublings| 1 << doublings),
            "Makes the next take this many bars long, and keeps its loop in time with the song.";
        AutoCapture "autoCapture" "Auto Capture" Kind::Switch, 1.0, |s, v| s.auto_capture = v > 0.0,
            "With no take, the first sound starts a take.";
        Record "record" "Record" Kind::Trigger, 0.0, |_, _| (),
            "Records a new take for as long as it is on, up to a minute.";
        Freeze "freeze" "Freeze" Kind::Trigger, 0.0, |_, _| (),
            "Turns what you have just played into the new take.";
        Rewind "rewind" "Rewind" Kind::Trigger, 0.0, |_, _| (),
            "Starts again from the untouched take.";
        Undo "undo" "Undo" Kind::Trigger, 0.0, |_, _| (),
            "Brings back the loop from before the last take, import or clear. Twice swaps back.";
        Clear "clear" "Clear" Kind::Trigger, 0.0, |_, _| (),
            "Removes the take and the loop. Undo brings them back.";
        FreezeFrom "freezeFrom" "Freeze From" Kind::Choice(&["Input", "Output"]), 0.0,
            |s, v| s.freeze_source = [FreezeSource::Input, FreezeSource::Output][v as usize],
            "Whether Freeze takes what you played or what Lethe made of it.";
        Transport "transport" "Transport" Kind::Choice(&["Free", "Follow", "Restart"]), 1.0,
            |s, v| s.transport = [TransportMode::Free, TransportMode::Follow, TransportMode::Restart][v as usize],
            "Free always plays. Follow pauses when the song stops. Restart also rewinds at each start, so that a passage sounds the same each time.";
    }
    Loop {
        Feedback "feedbackGBuffer" "Feedback" linear(0.0, 1.5, 2), 0.75, |s, v| s.buffer_feedback = v,
            "How strongly each pass is recorded into the next, before Sustain evens it out.";
        Sustain "sustain" "Sustain" AMOUNT, 1.0, |s, v| s.sustain = v,
            "Holds the loop at the take's loudness. At zero it may swell or die away.";
        Tone "tone" "Tone" AMOUNT, 0.5, |s, v| s.tone = v,
            "Keeps the take's colour as its detail dissolves. At zero the sound narrows to a whistle.";
        Erosion "erosion" "Erosion" AMOUNT, 1.0, |s, v| s.erosion = v,
            "How much each pass wears away. At zero the loop stays exactly as it is now.";
        Room "room" "Room" Kind::Pitch(Scale { min: LOWEST_ROOM_HZ, max: 1760.0, skew: 0.4 }), 110.0, |s, v| s.room_hz = v,
            "With little Harmony, the loop settles on this note's harmonics. Tune it to your key.";
        RoomOn "roomOn" "Room On" Kind::Switch, 1.0, |s, v| s.room_on = v > 0.0,
            "Off, the loop is drawn toward no note.";
    }
    Network {
        C11 "c11" "c11 Input to Out" coefficient(0), START[0], |s, v| s.control.home[0] = v,
            "How much of the sources you hear directly.";
        C12 "c12" "c12 Delay 1 to Out" coefficient(1), START[1], |s, v| s.control.home[1] = v,
            "How much of the first echo comes back through the room to both sides.";
        C13 "c13" "c13 Delay 2 to Out" coefficient(2), START[2], |s, v| s.control.home[2] = v,
            "How much of the second echo comes back through the room to both sides.";
        C21 "c21" "c21 Input to Delay 1" coefficient(3), START[3], |s, v| s.control.home[3] = v,
            "How much of the sources goes into the first echo, on the left.";
        C22 "c22" "c22 Delay 1 to Itself" coefficient(4), START[4], |s, v| s.control.home[4] = v,
            "How long the first echo rings.";
        C23 "c23" "c23 Delay 2 to Delay 1" coefficient(5), START[5], |s, v| s.control.home[5] = v,
            "How much of the second echo spills into the first.";
        C31 "c31" "c31 Input to Delay 2" coefficient(6), START[6], |s, v| s.control.home[6] = v,
            "How much of the sources goes into the second echo, on the right.";
        C32 "c32" "c32 Delay 1 to Delay 2" coefficient(7), START[7], |s, v| s.control.home[7] = v,
            "How much of the first echo spills into the second.";
        C33 "c33" "c33 Delay 2 to Itself" coefficient(8), START[8], |s, v| s.control.home[8] = v,
            "How long the second echo rings.";
        Del1 "del1" "Delay 1" coefficient(9), START[9], |s, v| s.control.home[9] = v,
            "The first echo's time, from Min Delay (0) to Max Delay (1).";
        Del2 "del2" "Delay 2" coefficient(10), START[10], |s, v| s.control.home[10] = v,
            "The second echo's time, from Min Delay (0) to Max Delay (1).";
        DelayTimeMin "delayTimeMin" "Min Delay" seconds(0.001, MAX_DELAY_SECONDS, 4), 0.001, |s, v| s.shortest_delay_seconds = v,
            "The shortest that an echo can get.";
        DelayTimeMax "delayTimeMax" "Max Delay" seconds(0.001, MAX_DELAY_SECONDS, 4), 0.1, |s, v| s.longest_delay_seconds = v,
            "The longest that an echo can get. Short is metallic, and long is spacious.";
        LagTime "lagTime" "Glide" seconds(0.05, 10.0, 2), 2.0, |s, v| s.glide_seconds = v,
            "How long the controller's changes take. Quick ones bend the pitch.";
    }
    Controller {
        Model "model" "Model" Kind::Choice(&["Anchor", "Paper"]), 0.0, |s, v| s.control.model = [Model::Anchor, Model::Paper][v as usize],
            "Anchor steers by the DNA. Paper drifts, as the published system does.";
        Memory "memory" "Memory" linear(-1.0, 1.0, 2), 0.5, |s, v| s.control.memory = v,
            "How near the take the judge keeps a wandering loop. At 1 the take keeps coming back, and at -1 the loop keeps far from it. Anchor only.";
        Explore "explore" "Explore" linear(0.0, 2.0, 2), 1.0, |s, v| s.control.explore = v,
            "How boldly the controller tries things out. At zero the matrix holds still, and so do the echoes' times unless they are equal.";
        DiscriminatorRate "dLR" "Judge Rate" Kind::Number { scale: Scale { min: 0.0, max: 0.1, skew: 0.5 }, decimals: 4 }, 0.005,
            |s, v| s.control.discriminator_rate = v,
            "How quickly the judge (D) learns to tell the DNA from the present.";
        GeneratorRate "gLR" "Steering Rate" linear(0.0, 2.0, 2), 0.5, |s, v| s.control.generator_rate = v,
            "How far the network moves toward what the judge liked. At zero it learns nothing.";
        UpdateEvery "gUpdateEvery" "Update Every" Kind::Count { min: 1, max: 100, zero: None }, 10.0, |s, v| s.control.update_every_cycles = v as u64,
            "How many cycles each experiment lasts. There are ten to a second.";
        WarmUpCycles "warmUpCycles" "Warm-up" Kind::Count { min: 0, max: 600, zero: Some("Auto") }, 0.0, |s, v| s.control.warm_up_cycles = v as u64,
            "How many cycles are spent learning the DNA. Auto is one pass.";
        ArchiveSize "archiveSize" "Archive Size" Kind::Count { min: 8, max: 600, zero: None }, 100.0, |s, v| s.control.archive_size = v as usize,
            "How many moments the DNA holds.";
        ArchiveThreshold "archiveThreshold" "Archive Threshold" AMOUNT, 0.55, |s, v| s.control.archive_threshold = v,
            "Moments that score higher than this join the DNA. Paper only.";
        AntiCorrelation "coupAC" "See-saw" AMOUNT, 0.4, |s, v| s.control.coupling.anti_correlation = v,
            "When one echo learns to ring longer, the other rings shorter.";
        CoCorrelation "coupCC" "Cross Link" AMOUNT, 0.6, |s, v| s.control.coupling.co_correlation = v,
            "The two spills between the echoes move together.";
        Follow "coupFF" "Input Follow" AMOUNT, 0.25, |s, v| s.control.coupling.follow = v,
            "An echo that learns to ring longer is also fed more.";
        Seed "seed" "Seed" Kind::Count { min: 0, max: 9999, zero: None }, 1.0, |s, v| s.control.seed = v as u32,
            "Another number gives another path. The same number and Rewind give the same one.";
    }
    Loop {
        Harmony "harmony" "Harmony" AMOUNT, 0.7, |s, v| s.harmony = v,
            "Keeps the take's chords in their places while its attacks, words and rhythm dissolve. At zero the notes go too. It needs some Tone.";
        HarmonyFrom "harmonyFrom" "Harmony From" Kind::Choice(&["Take", "Input", "MIDI"]), 0.0,
            |s, v| s.harmony_source = [HarmonySource::Take, HarmonySource::Input, HarmonySource::Midi][v as usize],
            "Whose notes the loop keeps: the take's, the chord that you are playing on the track, or the chord on the note input.";
    }
    Take {
        Back "back" "Back" Kind::Trigger, 0.0, |_, _| (),
            "Steps back through your takes, imports, overdubs, clears and rewinds.";
        Forward "forward" "Forward" Kind::Trigger, 0.0, |_, _| (),
            "Steps forward again after Back.";
    }
    Loop {
        Recall "recall" "Recall" AMOUNT, 0.0, |s, v| s.recall = v,
            "Plays the loop's past, all the way back to the untouched take. Nothing erodes meanwhile.";
        Speed "speed" "Speed" Kind::Speed, 1.0, |s, v| s.speed = v,
            "As on tape: half speed is an octave down. It can be typed in semitones, as -12 st.";
        Reverse "reverse" "Reverse" Kind::Switch, 0.0, |s, v| s.reverse = v > 0.0,
            "Plays the loop backwards. What you overdub meanwhile is backwards afterwards.";
        Inertia "inertia" "Inertia" seconds(0.0, 5.0, 3), 0.05, |s, v| s.inertia_seconds = v,
            "How long the tape takes to change its speed or turn round.";
        Overdub "overdub" "Overdub" Kind::Switch, 0.0, |s, v| s.overdub = v > 0.0,
            "Adds what you play to the loop, at its own level.";
        Play "play" "Play" Kind::Switch, 1.0, |s, v| s.play = v > 0.0,
            "Off fades the loop out and holds it. On fades it back in.";
        FadeTime "fadeTime" "Fade Time" seconds(0.01, 30.0, 3), 0.05, |s, v| s.fade_seconds = v,
            "How long the loop takes to fade out when it is stopped, and back in.";
    }
    Take {
        Threshold "threshold" "Threshold" Kind::Decibels(Scale { min: -70.0, max: -10.0, skew: 1.0 }), -50.0,
            |s, v| s.threshold = db_to_gain(v) as f32,
            "How loud a sound must be to start a take by itself. Set it just above your hum and hiss.";
        FollowTempo "followTempo" "Follow Tempo" Kind::Switch, 0.0, |s, v| s.follow_tempo = v > 0.0,
            "Plays a synced loop faster or slower, as tape, so that every beat stays on the grid.";
        Pedal "pedal" "Pedal" Kind::Trigger, 0.0, |_, _| (),
            "One switch for everything. Tap to record, to play, and to go in and out of overdub. Double-tap to stop. Hold to step back, or to clear a stopped loop.";
        PedalMode "pedalMode" "Pedal Mode" Kind::Choice(&["Momentary", "Latching"]), 0.0,
            |s, v| s.pedal_mode = [PedalMode::Momentary, PedalMode::Latching][v as usize],
            "Your kind of footswitch. With Latching, every change is a tap, and there is no hold.";
    }
    Loop {
        Dissolve "dissolve" "Dissolve" Kind::NamedEnd(DISSOLVE), 60.0, |s, v| s.dissolve_seconds = v,
            "How long a take, or an overdub, needs to wear into a pad.";
        Wander "wander" "Wander" AMOUNT, 0.5, |s, v| s.control.wander = v,
            "How far the pad may travel over minutes: higher and lower, thinner and fuller, and back toward the take. Anchor only. Without Harmony and Tone, only the take comes and goes.";
        Echoes "echoes" "Echoes" AMOUNT, 0.5, |s, v| s.echoes = v,
            "How much of the echoes you hear. At zero you hear the loop alone, and they go on wearing it unheard.";
        KeepLoop "keepLoop" "Keep Loop" Kind::Switch, 1.0, |s, v| s.keep_loop = v > 0.0,
            "On, turning Circular down leaves the stored loop whole. Off, the loop is overwritten with what you hear.";
        Stretch "stretch" "Stretch" Kind::NamedEnd(STRETCH), 1.0,
            |s, v| s.stretch = if STRETCH.is_named(v) { f64::INFINITY } else if v < LEAST_STRETCH { 1.0 } else { v },
            "Plays the loop this many times slower at its own pitch, as a smooth pad. Still holds the present moment. Nothing wears or is overdubbed meanwhile.";
    }
    Output {
        LowCut "lowCut" "Low Cut" Kind::NamedEnd(LOW_CUT), LOW_CUT.scale.min, |s, v| s.low_cut_hz = (!LOW_CUT.is_named(v)).then_some(v),
            "Takes the bass out of Lethe's sound. The stored loop keeps it.";
        HighCut "highCut" "High Cut" Kind::NamedEnd(HIGH_CUT), HIGH_CUT.scale.max, |s, v| s.high_cut_hz = (!HIGH_CUT.is_named(v)).then_some(v),
            "Makes Lethe's sound darker. The stored loop stays as it is.";
    }
    Loop {
        Crossfade "crossfade" "Crossfade" Kind::NamedEnd(CROSSFADE), 4.0, |s, v| s.crossfade_seconds = v,
            "How long the old loop takes to fade out after a new take, an import, Clear or a change of scene. Unless it is cut, echoes also ring out after Stop.";
        Scatter "scatter" "Scatter" AMOUNT, 1.0, |s, v| s.scatter = v,
            "What the take dissolves into: a fog on its notes at 0, and long fragments of your own sound at 1. A change is heard from the next pass.";
    }
    Take {
        Scene "scene" "Scene" Kind::Choice(&["A", "B", "C", "D"]), 0.0, |s, v| s.scene = v as usize,
            "Which of four loops you play. Each goes on from where you left it. In an empty scene, the old loop plays on until you have recorded a new one.";
        Multiply "multiply" "Multiply" Kind::Trigger, 0.0, |_, _| (),
            "Doubles the loop's length without a sound, so that a longer overdub fits over it.";
    }
    Loop {
        LayerFade "layerFade" "Layer Fade" Kind::NamedEnd(LAYER_FADE), LAYER_FADE.scale.max,
            |s, v| s.layer_fade_seconds = (!LAYER_FADE.is_named(v)).then_some(v),
            "How long older sound takes to fade away once you have overdubbed something new. The newest overdub stays. Fully right, nothing ever fades.";
    }
    Take {
        ChaseFrom "chaseFrom" "Chase From" Kind::NamedEnd(CHASE_FROM), CHASE_FROM.scale.min,
            |s, v| s.chase_from_seconds = (!CHASE_FROM.is_named(v)).then_some(v),
            "Ties the dissolve to the song. The take is whole at this song time, and wherever you start the song you hear what it has become by then.";
    }
}

/// The value of `stretch` that holds the loop still.
pub(crate) const STILL: f64 = 80.0;
/// A smaller stretch is displayed as 1, so it must also play as 1.
const LEAST_STRETCH: f64 = 1.005;

const DISSOLVE: NamedEnd = named_end([0.0, 3600.0], 0.25, [1.0, 3600.0], Unit::Seconds, "at once");
const STRETCH: NamedEnd = named_end([1.0, STILL], 0.35, [1.0, 64.0], Unit::Times, "still");
const CROSSFADE: NamedEnd = named_end([0.0, 60.0], 0.4, [0.1, 60.0], Unit::Seconds, "cut");
const LAYER_FADE: NamedEnd = named_end([5.0, 4500.0], 0.25, [5.0, 3600.0], Unit::Seconds, "never");
const CHASE_FROM: NamedEnd = named_end([-1.0, 14_400.0], 0.3, [0.0, 14_400.0], Unit::Clock, "off");
const LOW_CUT: NamedEnd = named_end([19.0, 1000.0], 0.35, [20.0, 1000.0], Unit::Hertz, "off");
const HIGH_CUT: NamedEnd = named_end([500.0, 23_000.0], 0.4, [500.0, 20_000.0], Unit::Hertz, "off");

const fn named_end(
    [min, max]: [f64; 2],
    skew: f64,
    numbers: [f64; 2],
    unit: Unit,
    word: &'static str,
) -> NamedEnd {
    NamedEnd { scale: Scale { min, max, skew }, numbers, unit, word }
}

const AMOUNT: Kind = linear(0.0, 1.0, 2);

const fn linear(min: f64, max: f64, decimals: usize) -> Kind {
    Kind::Number { scale: Scale { min, max, skew: 1.0 }, decimals }
}

const fn seconds(min: f64, max: f64, decimals: usize) -> Kind {
    Kind::Seconds { scale: Scale { min, max, skew: 0.4 }, decimals }
}

const fn coefficient(index: usize) -> Kind {
    linear(LOWEST[index], HIGHEST[index], 2)
}

fn gain(db: f64) -> f64 {
    if db <= SILENT_DB { 0.0 } else { db_to_gain(db) }
}

impl Id {
    /// The matrix is listed row by row.
    pub const MATRIX: [Self; 9] = [
        Self::C11,
        Self::C12,
        Self::C13,
        Self::C21,
        Self::C22,
        Self::C23,
        Self::C31,
        Self::C32,
        Self::C33,
    ];

    pub const fn spec(self) -> &'static Spec {
        &SPECS[self as usize]
    }

    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|id| id.spec().key == key)
    }

    /// The player's set-up and live controls, which a preset must not change while there is a take.
    pub(crate) const PERFORMANCE: [Self; 17] = [
        Self::Scene,
        Self::ChaseFrom,
        Self::BufDur,
        Self::Sync,
        Self::AutoCapture,
        Self::FreezeFrom,
        Self::Transport,
        Self::Recall,
        Self::Speed,
        Self::Reverse,
        Self::Inertia,
        Self::Overdub,
        Self::Play,
        Self::FadeTime,
        Self::Threshold,
        Self::FollowTempo,
        Self::PedalMode,
    ];

    /// Returns the stored format that brought the parameter, if its default changed the sound.
    pub(super) fn first_format(self) -> u64 {
        self.arrival().map_or(1, |(format, _)| format)
    }

    /// Returns the value that leaves the sound of a project from before this parameter as it was.
    pub(crate) fn value_before_it_existed(self) -> f64 {
        self.arrival().map_or(self.spec().default, |(_, value)| value)
    }

    fn arrival(self) -> Option<(u64, f64)> {
        let mut later = crate::session::LATER_PARAMETERS.into_iter();
        later.find(|(key, ..)| *key == self.spec().key).map(|(_, format, value)| (format, value))
    }

    /// Returns the action that switching this parameter on, or off, sends to the engine.
    pub fn action(self, on: bool) -> Option<Action> {
        match (self, on) {
            (Self::Record, true) => Some(Action::StartRecording),
            (Self::Record, false) => Some(Action::StopRecording),
            (Self::Freeze, true) => Some(Action::Freeze),
            (Self::Rewind, true) => Some(Action::Rewind),
            (Self::Undo, true) => Some(Action::Undo),
            (Self::Back, true) => Some(Action::Back),
            (Self::Forward, true) => Some(Action::Forward),
            (Self::Pedal, true) => Some(Action::PedalDown),
            (Self::Pedal, false) => Some(Action::PedalUp),
            (Self::Multiply, true) => Some(Action::Multiply),
            (Self::Clear, true) => Some(Action::Clear),
            _ => None,
        }
    }

    /// Buttons and bypass are gestures rather than settings, so no session or preset holds them.
    pub fn is_part_of_the_sound(self) -> bool {
        self != Self::Bypass && self.spec().kind != Kind::Trigger
    }
}
