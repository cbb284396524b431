//! The audio thread's side of the plugin, apart from any plugin format.

use std::sync::Arc;

use super::chase_link::{self, AudioChaseEnds};
use super::host_params::HostParams;
use super::midi_panel::MidiPanel;
use super::param_reader::ParamReader;
use super::queues::{self, AudioEnds, Delivery, Revision};
use super::shared::Shared;
use super::worker::WorkerTasks;
use crate::dsp::metering::level::flush;
use crate::dsp::{Frame, SILENT_TICK, TICK_FRAMES};
use crate::engine::{Action, Engine, LoopState, Note, Readout, SongPlace, StartError, Transport};
use crate::midi::{Message, Panel, Receiver};
use crate::params::Id;

/// The meter falls by 20 dB in this time, and rests below −80 dBFS.
const METER_FALL_SECONDS: f64 = 0.6;
const METER_FLOOR: f32 = 1e-4;
/// The meter stops at +12 dBFS, so that it soon falls back from a burst in the dry signal.
const METER_CEILING: f32 = 4.0;

pub struct Processor {
    params: Arc<HostParams>,
    reader: ParamReader,
    midi: Receiver,
    /// There is no engine until the first activation.
    engine: Option<Box<Engine>>,
    /// What the host says of its position, for the next block.
    pub(super) place: SongPlace,
    is_offline: bool,
    chase: AudioChaseEnds,
    input_channels: usize,
    ends: AudioEnds,
    delivered_serial: u64,
    published: Option<Revision>,
    peak: Frame,
    input_peak: Frame,
}

impl Processor {
    /// The tasks are for a [`Worker`](super::Worker).
    pub fn new() -> (Self, WorkerTasks) {
        let (ends, store, worker, reports) = queues::connect();
        let shared = Arc::new(Shared::new(store, reports));
        let (chase, worker_chase) = chase_link::connect();
        let processor = Self {
            params: Arc::new(HostParams::new(shared.clone())),
            reader: ParamReader::default(),
            midi: Receiver::default(),
            engine: None,
            place: SongPlace::default(),
            is_offline: false,
            chase,
            input_channels: 2,
            ends,
            delivered_serial: 0,
            published: None,
            peak: [0.0; 2],
            input_peak: [0.0; 2],
        };
        (processor, WorkerTasks::new(worker, worker_chase, shared))
    }

    pub fn params(&self) -> Arc<HostParams> {
        self.params.clone()
    }

    /// At an unchanged rate this does next to nothing, as some hosts call it on the audio thread.
    pub fn activate(&mut self, rate_hz: f64, input_channels: usize) -> Result<(), StartError> {
        self.input_channels = input_channels;
        if self.engine.as_ref().is_some_and(|engine| engine.rate_hz() == rate_hz) {
            return Ok(());
        }
        self.params.end_stored_overdub();
        let shared = self.params.shared.clone();
        let report = |error: &StartError| shared.report_error(format!("Lethe cannot run: {error}"));
        let mut engine =
            Box::new(Engine::new(rate_hz, &self.params.values().settings()).inspect_err(report)?);
        let mut store = shared.store.lock();
        if let Some(old) = &mut self.engine {
            engine.take_over(store.refit_handover(old.hand_over(), rate_hz));
        }
        store.set_rate(rate_hz);
        let mut prefaulter = engine.prefaulter();
        prefaulter.touch_ahead();
        *shared.prefaulter.lock() = Some(prefaulter);
        (self.engine, self.reader, self.published) = (Some(engine), ParamReader::default(), None);
        // Publishing also takes the old engine's tapes out of the queue, where the audio thread would
        // have been the last to hold them.
        self.publish();
        self.ends.hooks.withdraw_job();
        self.engine.iter_mut().for_each(|engine| self.chase.exchange(engine));
        store.tidy();
        Ok(())
    }

    /// In a bounce, `process` waits for a chase to catch up. In real time the worker does that.
    pub fn set_offline(&mut self, is_offline: bool) {
        self.is_offline = is_offline;
    }

    pub fn reset(&mut self) {
        if let Some(engine) = &mut self.engine {
            engine.reset(&mut self.ends.hooks);
        }
        self.publish();
    }

    /// Processes one or two channels in place.
    pub fn process(&mut self, channels: &mut [&mut [f32]], transport: Transport) {
        self.process_with_notes(channels, transport, std::iter::empty());
    }

    /// `notes` are in order, each with its frame in the block.
    pub fn process_with_notes(
        &mut self,
        channels: &mut [&mut [f32]],
        transport: Transport,
        notes: impl Iterator<Item = (usize, Note)>,
    ) {
        let messages = notes.map(|(frame, note)| (frame, note.into()));
        self.process_with_messages(channels, transport, messages);
    }

    /// `midi` is in order. Each message is a status byte and its data, with its frame in the block.
    pub fn process_with_midi(
        &mut self,
        channels: &mut [&mut [f32]],
        transport: Transport,
        midi: impl Iterator<Item = (usize, [u8; 3])>,
    ) {
        let messages = midi.filter_map(|(frame, bytes)| Some((frame, Message::from_bytes(bytes)?)));
        self.process_with_messages(channels, transport, messages);
    }

    pub(super) fn process_with_messages(
        &mut self,
        channels: &mut [&mut [f32]],
        transport: Transport,
        messages: impl Iterator<Item = (usize, Message)>,
    ) {
        self.ends.hooks.watched = self.params.shared.is_watched();
        self.take_instructions(transport);
        self.midi.follow_song(transport.rolling);
        let setup = &self.params.shared.midi;
        if setup.acknowledge_changes() {
            self.midi.set_map(setup.map());
            self.midi.learn(setup.learning_target());
        }
        let frames = channels.first().map_or(0, |channel| channel.len());
        let mut buffer = SILENT_TICK;
        let (mut messages, mut start) = (messages.peekable(), 0);
        while let Some(engine) = &mut self.engine {
            let mut panel = MidiPanel { params: &self.params, reader: &mut self.reader };
            while let Some((_, message)) =
                messages.next_if(|(frame, _)| *frame <= start || start == frames)
            {
                self.midi.receive(message, engine, &mut panel, &mut self.ends.hooks);
            }
            panel.follow_hold(engine, &mut self.ends.hooks);
            if start == frames {
                break;
            }
            let frames_to_step = self.midi.turn_knobs(engine, &mut panel, &mut self.ends.hooks);
            let mut is_taken = |&(frame, message): &(usize, Message)| {
                (start..frames).contains(&frame)
                    && self.midi.receive_early(message, frame - start, engine.rate_hz(), &panel)
            };
            while messages.next_if(&mut is_taken).is_some() {}
            let end =
                messages.peek().map_or(frames, |(frame, _)| (*frame).clamp(start + 1, frames));
            let audio = &mut buffer[..TICK_FRAMES.min(end - start).min(frames_to_step)];
            interleave(channels, self.input_channels, start, audio);
            if self.ends.hooks.watched {
                self.input_peak = metered(self.input_peak, audio, engine.rate_hz());
            }
            engine.process(audio, &mut self.ends.hooks);
            deinterleave(audio, start, channels);
            self.midi.advance(audio.len(), engine.rate_hz(), &mut panel);
            self.reader.advance(audio.len() as f64 / engine.rate_hz());
            if self.ends.hooks.watched {
                self.peak = metered(self.peak, audio, engine.rate_hz());
            }
            start += audio.len();
        }
        self.publish();
    }

    pub fn is_busy(&self) -> bool {
        self.engine.as_deref().is_some_and(Engine::is_busy) || self.midi.is_busy()
    }

    /// Returns whether the host has loaded a project since the last call.
    pub(super) fn acknowledge_project(&self) -> bool {
        self.params.pending.acknowledge_project()
    }

    /// Returns how many of the controller's steps the worker has done, and how many there have
    /// been.
    pub fn steps_by_worker(&self) -> (u64, u64) {
        (self.ends.hooks.steps_by_worker, self.ends.hooks.steps)
    }

    fn take_instructions(&mut self, transport: Transport) {
        let (Some(engine), AudioEnds { deliveries, hooks, .. }) =
            (&mut self.engine, &mut self.ends)
        else {
            return;
        };
        // A project's parameters are set before its take is sent, so look in the opposite order.
        let is_delivered = deliveries.update();
        let mut has_changed = self.reader.refresh(&self.params);
        let Delivery { serial, overtaken, load, hold_capture } = deliveries.output_buffer_mut();
        engine.set_real_time(!self.is_offline);
        let new_load = load.as_deref().filter(|load| load.serial > self.delivered_serial);
        if let Some(values) = new_load.and_then(|load| load.values.as_ref()) {
            self.reader.anticipate(values);
            has_changed = true;
        }
        if has_changed {
            engine.set_settings(&self.reader.values().settings(), hooks);
        }
        if is_delivered {
            let loads = [overtaken.take(), load.take()].into_iter().flatten();
            for load in loads.filter(|load| load.serial > self.delivered_serial) {
                for (scene, state) in &load.states {
                    engine.load_scene(*scene, state.clone(), load.origin);
                }
            }
            if *hold_capture {
                engine.hold_capture();
            }
            self.delivered_serial = *serial;
        }
        engine.set_song(transport, self.place);
        self.chase.exchange(engine);
        self.params.pending.drain_presses().for_each(|action| engine.act(action, hooks));
        if !self.reader.values().is_on(Id::Record) {
            engine.act(Action::StopRecording, hooks);
        }
    }

    fn publish(&mut self) {
        let Some(engine) = &self.engine else { return };
        self.ends.readout.write(Readout {
            status: engine.status(),
            peak: self.peak,
            input_peak: self.input_peak[0].max(self.input_peak[1]),
            rate_hz: engine.rate_hz(),
            fragments: if self.ends.hooks.watched {
                engine.fragments()
            } else {
                Default::default()
            },
        });
        let recording = self.ends.hooks.watched.then(|| engine.recording()).flatten();
        self.ends.show_recording(recording);
        let revision = Revision {
            serial: self.delivered_serial,
            state_revision: engine.state_revision(),
            edit_count: engine.edit_count(),
            capture_held: engine.is_capture_held(),
        };
        if self.published.replace(revision) != Some(revision) {
            let snapshots = &mut self.ends.snapshots;
            let snapshot = snapshots.input_buffer_mut();
            snapshot.revision = revision;
            snapshot.scene = engine.scene();
            snapshot
                .states
                .iter_mut()
                .zip(engine.scene_states())
                .for_each(|(it, new)| it.clone_from(new));
            snapshots.publish();
            // An unread snapshot would keep its pages from being recorded on again.
            snapshots.input_buffer_mut().states.fill_with(LoopState::default);
        }
    }
}

impl Drop for Processor {
    fn drop(&mut self) {
        self.params.shared.renders.close();
    }
}

fn interleave(channels: &[&mut [f32]], input_channels: usize, start: usize, audio: &mut [Frame]) {
    let right = channels.get(1).filter(|_| input_channels > 1).unwrap_or(&channels[0]);
    for ((frame, left), right) in audio.iter_mut().zip(&channels[0][start..]).zip(&right[start..]) {
        *frame = [*left, *right];
    }
}

fn deinterleave(audio: &[Frame], start: usize, channels: &mut [&mut [f32]]) {
    match channels {
        [mono] => {
            for (sample, [left, right]) in mono[start..].iter_mut().zip(audio) {
                *sample = if left == right { *left } else { flush((left + right) / 2.0) };
            }
        }
        [left, right, ..] => {
            for ((left, right), frame) in
                left[start..].iter_mut().zip(&mut right[start..]).zip(audio)
            {
                [*left, *right] = *frame;
            }
        }
        [] => {}
    }
}

fn metered(peak: Frame, audio: &[Frame], rate_hz: f64) -> Frame {
    let fall = 0.1f64.powf(audio.len() as f64 / (METER_FALL_SECONDS * rate_hz)) as f32;
    [0, 1].map(|side| {
        let peak = audio.iter().map(|frame| frame[side].abs()).fold(peak[side] * fall, f32::max);
        if peak > METER_FLOOR { peak.min(METER_CEILING) } else { 0.0 }
    })
}
