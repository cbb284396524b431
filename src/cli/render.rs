//! `lethe render`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, anyhow, bail, ensure};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::automation::{Automation, Change, parse_time};
use super::live::LiveInput;
use super::midi::MidiInput;
use super::output::{self, AudioWriter, Format};
use super::overlaps;
use super::plot::Plot;
use super::records::{Records, StagedLog};
use crate::dsp::SILENCE;
use crate::dsp::tape::Tape;
use crate::dsp::tape::pool::{LONGEST_TAPE_SECONDS, longest_tape_frames};
use crate::engine::{
    Action, Engine, HarmonySource, LoopState, Origin, Phase, SongPlace, Take, Transport,
};
use crate::io::folder::{AUDIO_EXTENSIONS, SESSION_EXTENSION, has_extension};
use crate::io::seamless::{self, Seamless};
use crate::io::staged::StagedFile;
use crate::io::{FileError, InFile, audio, log};
use crate::midi::Panel;
use crate::params::presets::Preset;
use crate::params::{Id, Kind, SetAside, Values};
use crate::session::SceneSet;

const LONGEST_SECONDS: f64 = 1e7;
pub(super) const DEFAULT_BLOCK_FRAMES: u32 = 8192;

#[derive(clap::Args, Default)]
pub(super) struct Args {
    /// The audio to freeze as the take: WAV, AIFF, FLAC, MP3, M4A, Ogg Vorbis, a video and more
    #[arg(required_unless_present_any = ["session", "live"])]
    pub take: Option<PathBuf>,
    /// Start the take here in TAKE, such as 90 or 1:30
    #[arg(long, value_name = "TIME", requires = "take", value_parser = parse_time, allow_hyphen_values = true)]
    pub from: Option<f64>,
    /// End the take here in TAKE
    #[arg(long, value_name = "TIME", requires = "take", value_parser = parse_time, allow_hyphen_values = true)]
    pub to: Option<f64>,
    /// Where to write the result: a .wav (32-bit float), a .flac (24-bit), or - for standard output
    #[arg(short, long, value_name = "OUT.wav")]
    pub output: PathBuf,
    /// The length of the result
    #[arg(long, value_name = "TIME", default_value_t = 60.0, value_parser = parse_time, allow_negative_numbers = true)]
    pub seconds: f64,
    /// Start the song at this time, which matters with chaseFrom. --at, --live and --midi count from there
    #[arg(long, value_name = "TIME", value_parser = parse_start, allow_hyphen_values = true)]
    pub start: Option<f64>,
    /// Make the end run into the start, for a game or a sampler. It needs 2 s or more
    #[arg(long = "loop")]
    pub is_seamless: bool,
    /// Start from a factory preset (see `lethe presets`)
    #[arg(long, value_name = "NAME")]
    pub preset: Option<String>,
    /// Carry on from a session. TAKE, if given too, replaces its take
    #[arg(long, value_name = "IN.lethe")]
    pub session: Option<PathBuf>,
    /// The same as --set seed=N
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(0..=Id::Seed.spec().kind.scale().max as i64))]
    pub seed: Option<u32>,
    /// Set a parameter (see `lethe params`). May be repeated
    #[arg(long, value_name = "ID=VALUE", value_parser = Id::parse_assignment)]
    pub set: Vec<(Id, f64)>,
    /// Change a parameter during the render. May be repeated
    #[arg(long, value_name = "TIME:ID=VALUE", value_parser = Change::parse)]
    pub at: Vec<Change>,
    /// Play this file into the input. It is heard dry, and through the network by ampLive
    #[arg(long, value_name = "FILE")]
    pub live: Option<PathBuf>,
    /// Play this MIDI file into the MIDI input. One with notes sets harmonyFrom=midi, unless --set says otherwise
    #[arg(long, value_name = "FILE.mid")]
    pub midi: Option<PathBuf>,
    /// Render at this rate [default: the take's]
    #[arg(long, value_name = "HZ")]
    pub sample_rate: Option<f64>,
    /// Frames per block. The result is the same at any size
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BLOCK_FRAMES, value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    pub block_size: u32,
    /// Write lethe_log.csv and lethe_archive.csv into this folder
    #[arg(long, value_name = "DIR")]
    pub log_dir: Option<PathBuf>,
    /// Save a session, as it stood at the start of the last pass
    #[arg(long, value_name = "OUT.lethe")]
    pub save_session: Option<PathBuf>,
    /// Draw a spectrogram above the controller's history
    #[arg(long, value_name = "OUT.png")]
    pub plot: Option<PathBuf>,
}

fn parse_start(text: &str) -> Result<f64, String> {
    let seconds = parse_time(text)?;
    if seconds <= LONGEST_SECONDS {
        Ok(seconds)
    } else {
        Err(format!("it must be at most {LONGEST_SECONDS} s"))
    }
}

impl Args {
    fn inputs(&self) -> Vec<PathBuf> {
        [&self.take, &self.session, &self.live, &self.midi].into_iter().flatten().cloned().collect()
    }

    fn outputs(&self) -> Vec<PathBuf> {
        let logs =
            self.log_dir.iter().flat_map(|folder| log::FILE_NAMES.map(|name| folder.join(name)));
        let named = [Some(&self.output), self.save_session.as_ref(), self.plot.as_ref()];
        named.into_iter().flatten().cloned().chain(logs).collect()
    }

    /// Refuses an output whose extension belongs to another kind of file.
    fn check_names(&self) -> Result<()> {
        if let Some(plot) = &self.plot {
            let is_png = plot.extension().is_none() || has_extension(plot, &["png"]);
            ensure!(is_png, "{}: a plot is a .png file", plot.display());
        }
        if let Some(session) = &self.save_session {
            let is_audio = has_extension(session, &AUDIO_EXTENSIONS);
            ensure!(!is_audio, "{}: a session is a .lethe file", session.display());
        }
        let mut others = self.plot.iter().chain(&self.save_session);
        ensure!(
            !others.any(|path| output::is_standard_output(path)),
            "only the audio can go to standard output"
        );
        Ok(())
    }
}

pub(super) fn run(args: &Args) -> Result<()> {
    let mut session = args.session.as_deref().map(SceneSet::open).transpose()?.unwrap_or_default();
    if let Some(path) = &args.take {
        let (clip, warning) = audio::read_take_between(path, args.from.unwrap_or(0.0), args.to)
            .map_err(with_advice)?;
        warning.inspect(|warning| eprintln!("warning: {}: {warning}", path.display()));
        let asked = args.set.iter().rfind(|(id, _)| *id == Id::Scene);
        let scene = asked.map_or(session.chosen(), |(_, scene)| *scene as usize);
        session.scenes[scene] = LoopState::of_take(Tape::from_clip(&clip), None);
    }
    render(args, session)
}

/// Names the right flag when a session or a MIDI file is given as the take.
fn with_advice(error: FileError) -> anyhow::Error {
    let path = error.path.display();
    if has_extension(&error.path, &[SESSION_EXTENSION]) {
        anyhow!("{path}: it is a Lethe session, and not audio; give it with --session")
    } else if has_extension(&error.path, &["mid", "midi"]) {
        anyhow!("{path}: it is a MIDI file, and not audio; give it with --midi, beside a take")
    } else {
        error.into()
    }
}

fn warn_if_take_is_cut(session: &SceneSet, rate_hz: f64) {
    let most_seconds = longest_tape_frames(rate_hz) as f64 / rate_hz;
    let is_cut =
        |take: &Take| take.frozen.stored().seconds().min(LONGEST_TAPE_SECONDS) > most_seconds;
    if session.scenes.iter().flat_map(|state| &state.take).any(is_cut) {
        eprintln!("warning: at {rate_hz} Hz, only the take's first {most_seconds:.1} s are played");
    }
}

pub(super) fn render(args: &Args, mut session: SceneSet) -> Result<()> {
    ensure!(
        args.seconds > 0.0 && args.seconds <= LONGEST_SECONDS,
        "--seconds must be above 0 and at most {LONGEST_SECONDS}"
    );
    ensure!(
        !args.is_seamless || args.seconds >= seamless::SHORTEST_SECONDS,
        "--loop needs --seconds of {} or more",
        seamless::SHORTEST_SECONDS
    );
    let mut live = args.live.as_deref().map(LiveInput::open).transpose()?;
    let any_take = session.scenes.iter().find_map(|state| state.take.as_ref());
    let own_rate_hz = session.scenes[session.chosen()]
        .take
        .as_ref()
        .or(any_take)
        .map(|take| take.circular().stored().rate_hz().round());
    let Some(source_rate_hz) = own_rate_hz.or(live.as_ref().map(LiveInput::rate_hz)) else {
        bail!("the session has no take: give a TAKE, or play a file in with --live");
    };
    let rate_hz = args.sample_rate.unwrap_or(source_rate_hz);
    let midi = args.midi.as_deref().map(|path| MidiInput::open(path, rate_hz));
    let mut midi = midi.transpose()?.unwrap_or_default();
    let mut automation = automation(args, &session, &midi, rate_hz)?;
    let mut engine = Engine::new(rate_hz, &automation.values().settings())?;
    warn_if_take_is_cut(&session, rate_hz);
    live.iter_mut().for_each(|live| live.convert_to(rate_hz));
    let file_frames = crate::dsp::frames_in(args.seconds, rate_hz) as u64;
    let mut seamless = args.is_seamless.then(|| Seamless::new(file_frames, rate_hz)).transpose()?;
    let total_frames = seamless.as_ref().map_or(file_frames, Seamless::frames_to_render);

    // Every output is opened first, so that a bad path costs no rendering.
    overlaps::refuse(&args.inputs(), &args.outputs())?;
    args.check_names()?;
    let format = Format::of(&args.output)?;
    let is_interrupted = interruption()?;
    let mut records = Records {
        log: args.log_dir.as_deref().map(StagedLog::create).transpose()?,
        plot: args.plot.as_ref().map(|_| Plot::new(total_frames, rate_hz)),
    };
    let mut audio_file = output::create(&args.output)?;
    let session_file = args.save_session.as_deref().map(StagedFile::create).transpose()?;
    let plot_file = args.plot.as_deref().map(StagedFile::create).transpose()?;

    let mut audio = AudioWriter::new(&mut audio_file, format, rate_hz, file_frames)?;
    for (scene, state) in session.scenes.iter_mut().enumerate() {
        engine.load_scene(scene, std::mem::take(state).fitted(rate_hz), Origin::Project);
    }
    // The command has a song only when something needs one, as its start is a Restart.
    let chases = automation.values().settings().chase_from_seconds.is_some()
        || args.at.iter().any(|it| it.id == Id::ChaseFrom);
    if chases || args.start.is_some() {
        let place = SongPlace { seconds: args.start.or(Some(0.0)), ..SongPlace::default() };
        engine.set_song(Transport { rolling: true, ..Transport::default() }, place);
    }
    // Loading restores the session's own Play and Overdub, so `--set` is applied after it.
    for (id, action) in
        [(Id::Overdub, Action::Overdub as fn(bool) -> Action), (Id::Play, Action::Play)]
    {
        if args.set.iter().any(|(set, _)| *set == id) {
            engine.act(action(automation.values().is_on(id)), &mut records);
        }
    }
    let progress = crate::report::progress_bar("Rendering", total_frames);
    let mut buffer = vec![SILENCE; args.block_size as usize];
    let mut frame = 0;
    while frame < total_frames && !records.log.as_ref().is_some_and(StagedLog::has_failed) {
        ensure!(!is_interrupted.load(Ordering::Relaxed), "interrupted; no file was written");
        let end = automation.apply(frame, &mut engine, &mut records).min(total_frames);
        let end = midi.play(frame, &mut engine, &mut automation, &mut records).min(end);
        let block = &mut buffer[..(end - frame).min(args.block_size.into()) as usize];
        match &mut live {
            Some(live) => live.fill(block)?,
            None => block.fill(SILENCE),
        }
        engine.process(block, &mut records);
        automation.follow_hold(&mut engine, &mut records);
        match &mut seamless {
            Some(seamless) => seamless.add(block)?,
            None => audio.write(block)?,
        }
        records.plot.iter_mut().for_each(|plot| plot.add_audio(block));
        frame += block.len() as u64;
        progress.set_position(frame);
    }
    engine.finish_last_cycle(&mut records);
    live.into_iter().for_each(LiveInput::finish);
    warn_if_nothing_captured(&engine, automation.values());
    if engine.status().refused_multiplies > 0 {
        eprintln!(
            "warning: multiply did nothing: it needs a loop, of at most {} s",
            LONGEST_TAPE_SECONDS / 2.0
        );
    }

    records.log.map(StagedLog::commit).transpose()?;
    for block in seamless.map(Seamless::into_blocks).transpose()?.into_iter().flatten() {
        audio.write(&block?)?;
    }
    audio.finish()?;
    audio_file.commit()?;
    if let Some(file) = session_file {
        // Handing over ends a recording that is still under way, so that it is saved too.
        let handover = engine.hand_over();
        let set = SceneSet::of(automation.to_stored(), |scene| handover.scene(scene).clone());
        file.commit_with(&SceneSet { editor: session.editor, ..set }.to_bytes())?;
    }
    if let Some((file, plot)) = plot_file.zip(records.plot) {
        file.commit_with(&plot.to_png()?)?;
    }
    Ok(())
}

/// Each of the session, the preset, `--set` and `--seed` overrides the one before.
fn automation(
    args: &Args,
    session: &SceneSet,
    midi: &MidiInput,
    rate_hz: f64,
) -> Result<Automation> {
    let path = args.session.as_deref().unwrap_or(Path::new(""));
    let mut values = Values::from_stored(&session.parameters).in_file(path)?;
    let aside = SetAside::from_stored(&session.parameters).in_file(path)?;
    if let Some(name) = &args.preset {
        values = Preset::named(name)?.applied_to(&values);
    }
    if midi.has_chords() {
        values.set(Id::HarmonyFrom, f64::from(HarmonySource::Midi as u8));
    }
    let (presses, settings): (Vec<_>, Vec<_>) =
        args.set.iter().partition(|(id, _)| id.spec().kind == Kind::Trigger);
    values = values.with(&settings);
    args.seed.inspect(|seed| values.set(Id::Seed, f64::from(*seed)));
    for late in args.at.iter().filter(|change| change.seconds >= args.seconds) {
        eprintln!(
            "warning: --at {}:{} is not before the end, at {} s",
            late.seconds,
            late.id.spec().key,
            args.seconds
        );
    }
    let presses = presses.into_iter().map(|(id, value)| Change { seconds: 0.0, id, value });
    Ok(Automation::new(values, aside, presses.chain(args.at.iter().copied()), rate_hz))
}

fn warn_if_nothing_captured(engine: &Engine, values: &Values) {
    if engine.status().phase == Phase::Armed && engine.edit_count() == 0 {
        let threshold = Id::Threshold.spec().kind.format(values.get(Id::Threshold));
        eprintln!(
            "warning: nothing was captured: the input never passed the threshold of {threshold}; try --set threshold=-70"
        );
    }
}

/// Returns a flag that Ctrl-C sets, so that temporary files can be removed. A second Ctrl-C ends
/// the program at once.
fn interruption() -> Result<Arc<AtomicBool>> {
    let is_interrupted = Arc::default();
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_default(signal, Arc::clone(&is_interrupted))?;
        flag::register(signal, Arc::clone(&is_interrupted))?;
    }
    Ok(is_interrupted)
}
