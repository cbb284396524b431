//! The CLAP host's audio thread: blocks, and the events that go with them.

use clack_extensions::params::PluginParams;
use clack_extensions::tail::PluginTail;
use clack_host::events::event_types::{
    MidiEvent, NoteOffEvent, NoteOnEvent, ParamValueEvent, TransportEvent, TransportFlags,
};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::events::{EventFlags, Match};
use clack_host::prelude::*;
use clack_host::process::StartedPluginAudioProcessor;
use clack_host::utils::{BeatTime, SecondsTime};
use lethe::dsp::Frame;
use lethe::params::Id;

use super::{Handlers, Layout, clap_id};
use crate::support::on_audio_thread;

/// What runs on the audio thread.
pub struct Audio {
    pub(super) processor: StartedPluginAudioProcessor<Handlers>,
    pub(super) layout: Layout,
    /// Sent with the next block.
    pub(super) events: EventBuffer,
    pub status: ProcessStatus,
    /// As it is at the start of the next block.
    pub transport: Option<TransportEvent>,
    /// How many events the plugin has sent.
    pub events_heard: u32,
    /// The parameter events among them.
    pub heard: Vec<Reply>,
    pub(super) replies: EventBuffer,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reply {
    Begin,
    Value(ClapId, f64, EventFlags),
    End,
}

pub fn transport_at(frame: usize, beats: f64, bpm: f64) -> TransportEvent {
    let (no_beats, no_seconds) = (BeatTime::from_int(0), SecondsTime::from_int(0));
    TransportEvent {
        header: EventHeader::new_core(frame as u32, EventFlags::empty()),
        flags: TransportFlags::IS_PLAYING
            | TransportFlags::HAS_TEMPO
            | TransportFlags::HAS_BEATS_TIMELINE,
        song_pos_beats: BeatTime::from_float(beats),
        song_pos_seconds: no_seconds,
        tempo: bpm,
        tempo_inc: 0.0,
        loop_start_beats: no_beats,
        loop_end_beats: no_beats,
        loop_start_seconds: no_seconds,
        loop_end_seconds: no_seconds,
        bar_start: no_beats,
        bar_number: 0,
        time_signature_numerator: 4,
        time_signature_denominator: 4,
    }
}

impl Audio {
    pub fn automate(&mut self, frame: u32, id: Id, value: f64) {
        let (kind, scale) = (id.spec().kind, id.spec().kind.scale());
        let value = if kind.is_stepped() { value - scale.min } else { scale.position(value) };
        self.events.push(&ParamValueEvent::new(frame, clap_id(id), Pckn::match_all(), value));
    }

    /// Sent with the next block.
    pub fn move_transport(&mut self, transport: TransportEvent) {
        self.events.push(&transport);
    }

    /// Sent with the next block.
    pub fn press_key(&mut self, frame: u32, key: u16) {
        self.events.push(&NoteOnEvent::new(frame, Pckn::new(0u16, 0u16, key, Match::All), 0.8));
    }

    /// Sent with the next block.
    pub fn send_midi(&mut self, frame: u32, bytes: [u8; 3]) {
        self.events.push(&MidiEvent::new(frame, 0, bytes));
    }

    /// One of CLAP's own note events, of velocity 0, at the start of the next block.
    pub fn send_note(&mut self, is_on: bool, note: Pckn) {
        if is_on {
            self.events.push(&NoteOnEvent::new(0, note, 0.0));
        } else {
            self.events.push(&NoteOffEvent::new(0, note, 0.0));
        }
    }

    /// Exchanges parameter changes with no block.
    pub fn flush(&mut self) {
        let mut plugin = self.processor.plugin_handle();
        let params = plugin.get_extension::<PluginParams>().unwrap();
        let (events, mut replies) = (self.events.as_input(), self.replies.as_output());
        on_audio_thread(|| params.flush_active(&mut plugin, &events, &mut replies));
        self.clear_events();
    }

    fn clear_events(&mut self) {
        self.events_heard += self.replies.len();
        let reply = |event: &UnknownEvent| match event.as_core_event()? {
            CoreEventSpace::ParamGestureBegin(_) => Some(Reply::Begin),
            CoreEventSpace::ParamValue(it) => {
                Some(Reply::Value(it.param_id()?, it.value(), event.header().flags()))
            }
            CoreEventSpace::ParamGestureEnd(_) => Some(Reply::End),
            _ => None,
        };
        self.heard.extend(self.replies.iter().filter_map(reply));
        self.events.clear();
        self.replies.clear();
    }

    pub fn has_endless_tail(&mut self) -> bool {
        let plugin = self.processor.plugin_handle();
        plugin.get_extension::<PluginTail>().unwrap().get(&plugin).is_infinite()
    }

    pub fn reset(&mut self) {
        on_audio_thread(|| self.processor.reset());
    }

    pub fn play(&mut self, input: &[Frame], block_frames: usize) -> Vec<Frame> {
        input.chunks(block_frames).flat_map(|block| self.block(block)).collect()
    }

    /// A mono input is the left channel, and a mono output is returned on both.
    pub fn block(&mut self, input: &[Frame]) -> Vec<Frame> {
        let inputs = if self.layout == Layout::Stereo { 2 } else { 1 };
        let outputs = if self.layout == Layout::Mono { 1 } else { 2 };
        let mut input: Vec<Vec<f32>> =
            (0..inputs).map(|side| input.iter().map(|frame| frame[side]).collect()).collect();
        let mut output = vec![vec![f32::NAN; input[0].len()]; outputs];
        let (mut input_ports, mut output_ports) =
            (AudioPorts::with_capacity(2, 1), AudioPorts::with_capacity(2, 1));
        let channels =
            AudioPortBufferType::f32_input_only(input.iter_mut().map(InputChannel::variable));
        let input_audio =
            input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels }]);
        let channels =
            AudioPortBufferType::f32_output_only(output.iter_mut().map(Vec::as_mut_slice));
        let mut output_audio =
            output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);

        let (events, mut replies) = (self.events.as_input(), self.replies.as_output());
        let status = on_audio_thread(|| {
            self.processor.process(
                &input_audio,
                &mut output_audio,
                &events,
                &mut replies,
                None,
                self.transport.as_ref(),
            )
        });
        self.status = status.unwrap();
        self.clear_events();
        output[0].iter().zip(&output[outputs - 1]).map(|(left, right)| [*left, *right]).collect()
    }
}
