//! The audio thread's side of the plugin, apart from any plugin format.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use nice_plug_egui::RepaintNotifier;
use parking_lot::Mutex;

use super::host_params::{HostParams, Reader};
use super::monitor::Monitor;
use super::vault::Vault;
use super::wires::{self, AudioEnds, Delivery, Snapshot};
use super::{Chores, Shared};
use crate::dsp::level::flush;
use crate::dsp::{Frame, SILENT_TICK, TICK_FRAMES};
use crate::editor::{Live, Notice};
use crate::engine::{Action, Engine, StartError, Transport};
use crate::params::Id;

/// The meter falls by 20 dB in this time, and rests below −80 dBFS.
const METER_FALL_SECONDS: f64 = 0.6;
const METER_FLOOR: f32 = 1e-4;
/// +12 dBFS, so that it soon falls back from a burst in the dry signal.
const METER_CEILING: f32 = 4.0;

pub struct Processor {
    params: Arc<HostParams>,
    reader: Reader,
    /// None until the first activation.
    engine: Option<Engine>,
    input_channels: usize,
    ends: AudioEnds,
    delivered_serial: u64,
    published: Option<Edition>,
    peak: Frame,
}

/// What a snapshot was of. The next is sent when any of this changes.
#[derive(Clone, Copy, PartialEq)]
struct Edition {
    serial: u64,
    memory_revision: u64,
    capture_held: bool,
}

impl Processor {
    /// The chores are for a [`Worker`](super::Worker).
    pub fn new() -> (Self, Chores) {
        let (ends, vault, worker, monitor) = wires::connect();
        let shared = Arc::new(Shared {
            vault: Mutex::new(Vault::new(vault)),
            monitor: Mutex::new(Monitor::new(monitor)),
            warmer: Mutex::new(None),
            watched: AtomicBool::new(false),
            repaint: RepaintNotifier::new(),
        });
        let processor = Self {
            params: Arc::new(HostParams::new(shared.clone())),
            reader: Reader::default(),
            engine: None,
            input_channels: 2,
            ends,
            delivered_serial: 0,
            published: None,
            peak: [0.0; 2],
        };
        (processor, Chores::new(worker, shared))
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
        let shared = self.params.shared.clone();
        let report = |error: &StartError| {
            shared.monitor.lock().notify(Notice::Error(format!("Lethe cannot run: {error}")))
        };
        let mut engine =
            Engine::new(rate_hz, &self.params.values().settings()).inspect_err(report)?;
        let mut vault = shared.vault.lock();
        if let Some(old) = &mut self.engine {
            engine.take_over(vault.refit_handover(old.hand_over(), rate_hz));
        }
        vault.set_rate(rate_hz);
        let mut warmer = engine.warmer();
        warmer.warm();
        *shared.warmer.lock() = Some(warmer);
        (self.engine, self.reader, self.published) = (Some(engine), Reader::default(), None);
        // This also takes the old engine's tapes out of the queue, where the audio thread would
        // have been the last to hold them.
        self.publish();
        vault.tidy();
        Ok(())
    }

    pub fn reset(&mut self) {
        if let Some(engine) = &mut self.engine {
            engine.reset(&mut self.ends.link);
        }
        self.publish();
    }

    /// Processes one or two channels in place.
    pub fn process(&mut self, channels: &mut [&mut [f32]], transport: Transport) {
        self.ends.link.watched = self.params.shared.is_watched();
        self.take_instructions(transport);
        let frames = channels.first().map_or(0, |channel| channel.len());
        let mut buffer = SILENT_TICK;
        for start in (0..frames).step_by(TICK_FRAMES) {
            let Some(engine) = &mut self.engine else { return };
            let audio = &mut buffer[..TICK_FRAMES.min(frames - start)];
            interleave(channels, self.input_channels, start, audio);
            engine.process(audio, &mut self.ends.link);
            deinterleave(audio, start, channels);
            if self.ends.link.watched {
                self.peak = metered(self.peak, audio, engine.rate_hz());
            }
        }
        self.publish();
    }

    pub fn is_busy(&self) -> bool {
        self.engine.as_ref().is_some_and(Engine::is_busy)
    }

    /// How many of the controller's steps the worker has done, and how many there have been.
    pub fn steps_by_worker(&self) -> (u64, u64) {
        (self.ends.link.steps_by_worker, self.ends.link.steps)
    }

    fn take_instructions(&mut self, transport: Transport) {
        let (Some(engine), AudioEnds { deliveries, link, .. }) = (&mut self.engine, &mut self.ends)
        else {
            return;
        };
        // A project's parameters are set before its take is sent, so look in the opposite order.
        let is_delivered = deliveries.update();
        if self.reader.refresh(&self.params) {
            engine.set_settings(&self.reader.values().settings(), link);
        }
        if is_delivered {
            let Delivery { serial, load, hold_capture } = deliveries.output_buffer_mut();
            if let Some(load) = load.take().filter(|load| load.serial > self.delivered_serial) {
                engine.load(load.memory, load.origin, link);
            }
            if *hold_capture {
                engine.hold_capture();
            }
            self.delivered_serial = *serial;
        }
        engine.set_transport(transport, link);
        self.params.take_presses().for_each(|action| engine.act(action, link));
        if !self.reader.values().is_on(Id::Record) {
            engine.act(Action::StopRecording, link);
        }
    }

    fn publish(&mut self) {
        let Some(engine) = &self.engine else { return };
        self.ends.live.write(Live {
            status: engine.status(),
            peak: self.peak,
            rate_hz: engine.rate_hz(),
        });
        let (serial, capture_held) = (self.delivered_serial, engine.is_capture_held());
        let current =
            Some(Edition { serial, memory_revision: engine.memory_revision(), capture_held });
        if std::mem::replace(&mut self.published, current) != current {
            let snapshots = &mut self.ends.snapshots;
            *snapshots.input_buffer_mut() =
                Snapshot { serial, memory: engine.memory().clone(), capture_held };
            snapshots.publish();
            // An unread snapshot would keep its pages from being recorded on again.
            snapshots.input_buffer_mut().memory.take = None;
        }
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
