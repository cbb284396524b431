//! A small CLAP host.

mod audio;
pub mod browser;
mod handlers;

use std::cell::{Cell, RefCell};
use std::ffi::CString;
use std::path::PathBuf;
use std::sync::Once;
use std::sync::atomic::Ordering;
use std::thread;

use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::{PluginState, StateError};
use clack_host::prelude::*;
use lethe::dsp::Frame;
use lethe::params::Id;
use lethe::session::Session;

use super::RATE_HZ;
use handlers::{MainThread, Requests};

pub use audio::{Audio, Reply, transport_at};
pub use handlers::{Handlers, Heard};

const NAME: &str = "Lethe's tests";
const LONGEST_BLOCK: usize = 16_384;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    Stereo,
    MonoToStereo,
    Mono,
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
            // SAFETY: Rust's own reads of the environment take a lock. A C library's do not, so
            // this runs once, before the first plugin is loaded, and never under Cargo.
            unsafe { std::env::set_var("LETHE_HOME", env!("CARGO_TARGET_TMPDIR")) };
        }
    });
}

fn linked_entry() -> PluginEntry {
    // SAFETY: The entry is Lethe's own, and is static.
    unsafe { PluginEntry::load_from_raw(&lethe::plugin::clap_entry, c"lethe") }.unwrap()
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
        Self::of(&linked_entry())
    }

    pub fn bundled() -> Self {
        let mut host = Self::bundled_inactive();
        host.activate(Layout::Stereo, RATE_HZ);
        host
    }

    pub fn bundled_inactive() -> Self {
        // SAFETY: The library is a build of Lethe, which is a valid CLAP plugin.
        Self::of(&unsafe { PluginEntry::load(bundle()) }.unwrap())
    }

    /// It does not offer the plugin its own GUI extension.
    #[cfg(target_os = "linux")]
    pub fn bundled_without_gui() -> Self {
        // SAFETY: The library is a build of Lethe, which is a valid CLAP plugin.
        let mut host = Self::of_kind(&unsafe { PluginEntry::load(bundle()) }.unwrap(), NAME, true);
        host.activate(Layout::Stereo, RATE_HZ);
        host
    }

    fn of(entry: &PluginEntry) -> Self {
        Self::of_kind(entry, NAME, false)
    }

    pub fn named(name: &str) -> Self {
        let mut host = Self::of_kind(&linked_entry(), name, false);
        host.activate(Layout::Stereo, RATE_HZ);
        host
    }

    fn of_kind(entry: &PluginEntry, name: &str, lacks_gui: bool) -> Self {
        stay_out_of_the_users_folders();
        let info = HostInfo::new(name, "", "", "1").unwrap();
        let instance = PluginInstance::new(
            |_| Requests { lacks_gui, ..Requests::default() },
            |_| MainThread {
                id: thread::current().id(),
                heard: Cell::default(),
                preset_news: RefCell::default(),
            },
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
            heard: Vec::new(),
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

    pub fn set_offline(&mut self, is_offline: bool) {
        let mode = if is_offline { RenderMode::Offline } else { RenderMode::Realtime };
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginRender>().unwrap().set(&plugin, mode).unwrap();
    }

    pub fn heard(&self) -> Heard {
        self.instance.access_handler(|main_thread| main_thread.heard.get())
    }

    /// Whether the plugin has asked for blocks since the last call.
    pub fn take_wake_up(&self) -> bool {
        self.instance.access_shared_handler(|asked| asked.wake_up.swap(false, Ordering::SeqCst))
    }

    /// All that a host does for a plugin that it has put to sleep.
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

    /// As the host reads it: from 0 to 1, or in steps.
    pub fn position(&mut self, id: Id) -> f64 {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginParams>().unwrap().get_value(&plugin, clap_id(id)).unwrap()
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
