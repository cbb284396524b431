//! A small CLAP host.

use std::cell::Cell;
use std::ffi::CString;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, Once};
use std::thread::{self, ThreadId};

use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::params::{
    HostParams, HostParamsImplMainThread, HostParamsImplShared, ParamClearFlags, ParamInfoBuffer,
    ParamRescanFlags, PluginParams,
};
use clack_extensions::state::{HostState, HostStateImpl, PluginState, StateError};
use clack_extensions::tail::PluginTail;
use clack_host::events::event_types::{
    NoteOnEvent, ParamValueEvent, TransportEvent, TransportFlags,
};
use clack_host::events::{EventFlags, Match};
use clack_host::prelude::*;
use clack_host::process::StartedPluginAudioProcessor;
use clack_host::utils::{BeatTime, SecondsTime};
use lethe::dsp::Frame;
use lethe::params::Id;
use lethe::session::Session;

use super::{RATE_HZ, on_audio_thread};

const LONGEST_BLOCK: usize = 16_384;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    Stereo,
    MonoToStereo,
    Mono,
}

pub struct Handlers;

#[derive(Default)]
pub struct Requests {
    callback: AtomicBool,
    wake_up: AtomicBool,
    flush: AtomicBool,
    /// The last size that the plugin asked for.
    pub size: Mutex<Option<GuiSize>>,
    pub refuses_sizes: AtomicBool,
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {}
    fn request_process(&self) {
        self.wake_up.store(true, Ordering::SeqCst);
    }
    fn request_callback(&self) {
        self.callback.store(true, Ordering::SeqCst);
    }
}

/// nice-plug aborts if a host that opens its window does not offer this.
impl HostGuiImpl for Requests {
    fn resize_hints_changed(&self) {}
    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        *self.size.lock().unwrap() = Some(size);
        if self.refuses_sizes.load(Ordering::SeqCst) {
            Err(HostError::Message("no room"))
        } else {
            Ok(())
        }
    }
    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn closed(&self, _: bool) {}
}

impl HostParamsImplShared for Requests {
    fn request_flush(&self) {
        self.flush.store(true, Ordering::SeqCst);
    }
}

/// The calls that a plugin may make only on the main thread.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Heard {
    pub dirty_calls: usize,
    pub rescans: usize,
}

pub struct MainThread {
    id: ThreadId,
    heard: Cell<Heard>,
}

impl MainThread {
    fn hear(&self, change: impl FnOnce(Heard) -> Heard) {
        assert_eq!(thread::current().id(), self.id, "this call belongs on the main thread");
        self.heard.update(change);
    }
}

impl MainThreadHandler<'_> for MainThread {}

impl HostStateImpl for MainThread {
    fn mark_dirty(&self) {
        self.hear(|heard| Heard { dirty_calls: heard.dirty_calls + 1, ..heard });
    }
}

impl HostParamsImplMainThread for MainThread {
    fn rescan(&self, _: ParamRescanFlags) {
        self.hear(|heard| Heard { rescans: heard.rescans + 1, ..heard });
    }
    fn clear(&self, _: ClapId, _: ParamClearFlags) {}
}

impl HostHandlers for Handlers {
    type Shared<'a> = Requests;
    type MainThread<'a> = MainThread;
    type AudioProcessor<'a> = ();

    fn declare_extensions(extensions: &mut HostExtensions<Self>, _: &Requests) {
        extensions.register::<HostGui>().register::<HostParams>().register::<HostState>();
    }
}

/// What runs on the audio thread.
pub struct Audio {
    processor: StartedPluginAudioProcessor<Handlers>,
    layout: Layout,
    /// Sent with the next block.
    events: EventBuffer,
    pub status: ProcessStatus,
    /// As it is at the start of the next block.
    pub transport: Option<TransportEvent>,
    /// How many events the plugin has sent.
    pub events_heard: u32,
    replies: EventBuffer,
}

pub struct Host {
    pub audio: Option<Audio>,
    pub instance: PluginInstance<Handlers>,
}

/// The bundle that `cargo xtask test` names, or else the library that Cargo built for this test.
pub fn bundle() -> PathBuf {
    let library = format!("{}lethe{}", std::env::consts::DLL_PREFIX, std::env::consts::DLL_SUFFIX);
    std::env::var_os("LETHE_CLAP")
        .map_or_else(|| std::env::current_exe().unwrap().with_file_name(library), PathBuf::from)
}

/// Cargo sets `LETHE_HOME` for every test. This is for a test program that is run by hand.
pub fn stay_out_of_the_users_folders() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let is_meant = ["LETHE_HOME", "LETHE_TEST_ROLE"].map(std::env::var_os);
        if is_meant.iter().all(Option::is_none) {
            unsafe { std::env::set_var("LETHE_HOME", env!("CARGO_TARGET_TMPDIR")) };
        }
    });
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

impl Host {
    /// The plugin as linked into this test, where its allocations can be seen.
    pub fn new() -> Self {
        Self::with(Layout::Stereo, RATE_HZ)
    }

    pub fn with(layout: Layout, rate_hz: f64) -> Self {
        let mut host = Self::inactive();
        host.activate(layout, rate_hz);
        host
    }

    pub fn inactive() -> Self {
        Self::of(
            &unsafe { PluginEntry::load_from_raw(&lethe::plugin::clap_entry, c"lethe") }.unwrap(),
        )
    }

    pub fn bundled() -> Self {
        let mut host = Self::bundled_inactive();
        host.activate(Layout::Stereo, RATE_HZ);
        host
    }

    pub fn bundled_inactive() -> Self {
        Self::of(&unsafe { PluginEntry::load(bundle()) }.unwrap())
    }

    fn of(entry: &PluginEntry) -> Self {
        stay_out_of_the_users_folders();
        let info = HostInfo::new("Lethe's tests", "", "", "1").unwrap();
        let instance = PluginInstance::new(
            |_| Requests::default(),
            |_| MainThread { id: thread::current().id(), heard: Cell::default() },
            entry,
            c"audio.lethe.lethe",
            &info,
        );
        Self { audio: None, instance: instance.unwrap() }
    }

    pub fn activate(&mut self, layout: Layout, rate_hz: f64) {
        self.deactivate();
        let plugin = self.instance.plugin_handle();
        plugin
            .get_extension::<PluginAudioPortsConfig>()
            .unwrap()
            .select(&plugin, ClapId::new(layout as u32))
            .unwrap();
        let config = PluginAudioConfiguration {
            sample_rate: rate_hz,
            min_frames_count: 1,
            max_frames_count: LONGEST_BLOCK as u32,
        };
        let processor =
            self.instance.activate(|_, _| (), config).unwrap().start_processing().unwrap();
        self.audio = Some(Audio {
            processor,
            layout,
            events: EventBuffer::new(),
            status: ProcessStatus::Sleep,
            transport: None,
            events_heard: 0,
            replies: EventBuffer::with_capacity(1024),
        });
    }

    pub fn deactivate(&mut self) {
        if let Some(audio) = self.audio.take() {
            self.instance.deactivate(audio.processor.stop_processing());
        }
    }

    pub fn audio(&mut self) -> &mut Audio {
        self.audio.as_mut().unwrap()
    }

    pub fn set(&mut self, changes: &[(Id, f64)]) {
        changes.iter().for_each(|(id, value)| self.audio().automate(0, *id, *value));
    }

    pub fn play(&mut self, input: &[Frame]) -> Vec<Frame> {
        let output = self.audio().play(input, 512);
        self.idle();
        output
    }

    pub fn idle(&mut self) {
        if self
            .instance
            .access_shared_handler(|requests| requests.callback.swap(false, Ordering::SeqCst))
        {
            self.instance.call_on_main_thread_callback();
        }
    }

    pub fn heard(&self) -> Heard {
        self.instance.access_handler(|main_thread| main_thread.heard.get())
    }

    /// Whether the plugin has asked for blocks since the last call.
    pub fn take_wake_up(&self) -> bool {
        self.instance.access_shared_handler(|asked| asked.wake_up.swap(false, Ordering::SeqCst))
    }

    /// All that a host does for a plugin that it has put to sleep.
    #[cfg_attr(not(target_os = "linux"), expect(dead_code))]
    pub fn doze(&mut self) {
        if self.instance.access_shared_handler(|asked| asked.flush.swap(false, Ordering::SeqCst)) {
            self.audio().flush();
        }
        self.idle();
    }

    pub fn save(&mut self) -> Vec<u8> {
        let (plugin, mut state) = (self.instance.plugin_handle(), Vec::new());
        plugin.get_extension::<PluginState>().unwrap().save(&plugin, &mut state).unwrap();
        state
    }

    pub fn load(&mut self, state: &[u8]) {
        self.try_load(state).unwrap();
    }

    pub fn try_load(&mut self, mut state: &[u8]) -> Result<(), StateError> {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginState>().unwrap().load(&plugin, &mut state)
    }

    pub fn session(&mut self) -> Session {
        Session::from_text(json_of(&self.save())["fields"]["session"].as_str().unwrap()).unwrap()
    }

    pub fn take(&mut self) -> Option<Vec<Frame>> {
        self.session().memory.take.map(|take| take.frozen.stored().to_clip().frames)
    }

    /// Each parameter's ID, group and name.
    pub fn parameters(&mut self) -> Vec<(ClapId, String, String)> {
        let plugin = self.instance.plugin_handle();
        let (params, mut buffer) =
            (plugin.get_extension::<PluginParams>().unwrap(), ParamInfoBuffer::new());
        let describe = |index| {
            let info = params.get_info(&plugin, index, &mut buffer).unwrap();
            (
                info.id,
                String::from_utf8_lossy(info.module).into(),
                String::from_utf8_lossy(info.name).into(),
            )
        };
        (0..params.count(&plugin)).map(describe).collect()
    }

    /// What the host shows once the user has typed `text`.
    pub fn retyped(&mut self, id: Id, text: &str) -> String {
        let plugin = self.instance.plugin_handle();
        let params = plugin.get_extension::<PluginParams>().unwrap();
        let value =
            params.text_to_value(&plugin, clap_id(id), &CString::new(text).unwrap()).unwrap();
        String::from_utf8_lossy(
            params.value_to_text(&plugin, clap_id(id), value, &mut [0; 64]).unwrap(),
        )
        .into()
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.deactivate();
    }
}

/// nice-plug's hash of the key, which is what projects hold.
pub fn clap_id(id: Id) -> ClapId {
    ClapId::new(
        id.spec()
            .key
            .bytes()
            .fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()))
            & !(1 << 31),
    )
}

pub fn json_of(state: &[u8]) -> serde_json::Value {
    serde_json::from_slice(&state[8..]).unwrap()
}

pub fn state_of(json: &serde_json::Value) -> Vec<u8> {
    let text = json.to_string();
    [&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat()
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
