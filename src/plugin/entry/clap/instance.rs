//! One CLAP instance: nice-plug's table of functions, with a few of Lethe's own put in.
//!
//! Every function here is called by the host, with the pointer that [`create`] returned and with
//! arguments as CLAP describes them. nice-plug's functions accept the same pointer, because they
//! read only its `plugin_data`, which is still theirs.

use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use clap_sys::events::{clap_input_events, clap_output_events};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_plugin_params};
use clap_sys::ext::preset_load::{
    CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT, clap_plugin_preset_load,
};
use clap_sys::ext::render::{
    CLAP_EXT_RENDER, CLAP_RENDER_OFFLINE, CLAP_RENDER_REALTIME, clap_plugin_render,
    clap_plugin_render_mode,
};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::factory::preset_discovery::clap_preset_discovery_location_kind;
use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{
    CLAP_PROCESS_CONTINUE, CLAP_PROCESS_ERROR, clap_process, clap_process_status,
};
use clap_sys::stream::clap_istream;
use nice_plug::wrapper::clap::Wrapper;

use super::events::Outbox;
use super::host::ClapHost;
use super::host_proxy::HostProxy;
use super::presets::{self, Address};
use super::transport::RebasedEvents;
use super::{is_named, stream};
use crate::params::Id;
use crate::plugin::Lethe;
use crate::plugin::entry::handles::with_handles;
use crate::plugin::entry::{BlockExtras, ENDLESS_TAIL};
use crate::plugin::host_link::Host;
use crate::plugin::host_params::HostParams;

static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
static PRESET_LOAD: clap_plugin_preset_load =
    clap_plugin_preset_load { from_location: Some(load_preset) };
/// nice-plug's would ask for a restart at each change, and say nothing until then.
static RENDER: clap_plugin_render = clap_plugin_render {
    has_hard_realtime_requirement: Some(needs_real_time),
    set: Some(set_render_mode),
};

#[repr(C)]
struct Instance {
    /// Must be the first field, so that the host's pointer to it is also a pointer to the instance.
    table: clap_plugin,
    params_table: clap_plugin_params,
    state_table: clap_plugin_state,
    wrapped: clap_plugin,
    wrapped_params: clap_plugin_params,
    wrapper: Arc<Wrapper<Lethe>>,
    /// Declared after the wrapper, which points to it, so that it is dropped later.
    _host_proxy: Box<HostProxy>,
    params: Arc<HostParams>,
    extras: Arc<BlockExtras>,
    raw_host: *const clap_host,
    /// Empty until `init`, before which CLAP forbids asking the host for anything.
    host: OnceLock<Arc<ClapHost>>,
    rate_hz_bits: AtomicU64,
}

impl Instance {
    /// Sends each value that MIDI or the engine has set, and any gesture that the host is owed.
    fn send_events(&self, outbox: Option<Outbox>) {
        let Some(outbox) = outbox else { return };
        self.params
            .midi()
            .drain_set_parameters()
            .for_each(|id| outbox.send_value(id, &self.params));
        if self.host.get().is_some_and(|host| host.acknowledge_gesture()) {
            outbox.touch(Id::Rewind, &self.params);
        }
    }
}

/// # Safety
/// `host` outlives the instance.
pub(super) unsafe fn create(host: *const clap_host) -> *const clap_plugin {
    // SAFETY: The caller has promised this.
    let host_proxy = unsafe { HostProxy::new(host) };
    // SAFETY: The proxy is dropped after the wrapper.
    let wrap = || unsafe { Wrapper::<Lethe>::new(host_proxy.as_host()) };
    let Some((wrapper, handles)) = with_handles(wrap) else { return ptr::null() };
    let wrapped = *wrapper.clap_plugin.borrow();
    // SAFETY: Each extension has the type that CLAP gives its name.
    let tables = unsafe {
        extension_of::<clap_plugin_params>(&wrapped, CLAP_EXT_PARAMS).zip(extension_of::<
            clap_plugin_state,
        >(
            &wrapped,
            CLAP_EXT_STATE,
        ))
    };
    let Some((wrapped_params, wrapped_state)) = tables else { return ptr::null() };
    let instance = Instance {
        table: clap_plugin {
            init: Some(init),
            destroy: Some(destroy),
            activate: Some(activate),
            process: Some(process),
            get_extension: Some(extension),
            on_main_thread: Some(on_main_thread),
            ..wrapped
        },
        params_table: clap_plugin_params { flush: Some(flush), ..wrapped_params },
        state_table: clap_plugin_state { load: Some(load), ..wrapped_state },
        wrapped,
        wrapped_params,
        wrapper,
        _host_proxy: host_proxy,
        params: handles.params,
        extras: handles.extras,
        raw_host: host,
        host: OnceLock::new(),
        rate_hz_bits: AtomicU64::new(0),
    };
    Box::into_raw(Box::new(instance)).cast()
}

/// # Safety
/// `plugin` is alive, and the extension of that name is a `T`.
unsafe fn extension_of<T: Copy>(plugin: &clap_plugin, name: &CStr) -> Option<T> {
    // SAFETY: The caller has promised this.
    unsafe { plugin.get_extension?(plugin, name.as_ptr()).cast::<T>().as_ref().copied() }
}

/// # Safety
/// `plugin` came from [`create`], and has not been destroyed.
unsafe fn instance<'a>(plugin: *const clap_plugin) -> &'a Instance {
    // SAFETY: The caller has promised this, and `table` is the first field of `Instance`.
    unsafe { &*plugin.cast() }
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    // SAFETY: The host makes this call. The link is cut in `destroy`, while the host is still
    // alive.
    unsafe {
        let this = instance(plugin);
        let host = this.host.get_or_init(|| Arc::new(ClapHost::new(this.raw_host)));
        this.params.shared.host.connect(host.clone());
        this.wrapped.init.is_some_and(|init| init(plugin))
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: This is the host's last call, with the box that `create` made.
    let this = unsafe { Box::from_raw(plugin.cast::<Instance>().cast_mut()) };
    // Dropping the wrapper is all that nice-plug's own `destroy` does.
    this.params.shared.host.disconnect();
}

unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    rate_hz: f64,
    fewest_frames: u32,
    most_frames: u32,
) -> bool {
    // SAFETY: This passes on the host's call.
    unsafe {
        let this = instance(plugin);
        this.rate_hz_bits.store(rate_hz.to_bits(), Relaxed);
        this.wrapped.activate.is_some_and(|next| next(plugin, rate_hz, fewest_frames, most_frames))
    }
}

unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    // SAFETY: This passes on the host's call, with a list of events that lasts as long as it does.
    unsafe {
        let this = instance(plugin);
        let Some((next, block)) = this.wrapped.process.zip(block.as_ref()) else {
            return CLAP_PROCESS_ERROR;
        };
        let rate_hz = f64::from_bits(this.rate_hz_bits.load(Relaxed));
        let events = block.in_events.as_ref().map(|events| RebasedEvents::new(events, rate_hz));
        let list = events.as_ref().map(RebasedEvents::as_list);
        let in_events = list.as_ref().map_or(ptr::null(), ptr::from_ref);
        let status = next(plugin, &clap_process { in_events, ..*block });
        this.send_events(Outbox::new(block.out_events, block.frames_count.saturating_sub(1)));
        match status {
            CLAP_PROCESS_ERROR => CLAP_PROCESS_ERROR,
            // nice-plug applies the window's presses after the block, so they need one more block
            // to act.
            _ if this.params.pending.has_changed() => CLAP_PROCESS_CONTINUE,
            status => status,
        }
    }
}

/// Receives parameter changes, from the window or the host, while the plugin is asleep.
unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    input: *const clap_input_events,
    output: *const clap_output_events,
) {
    // SAFETY: This passes on the host's call.
    let this = unsafe {
        let this = instance(plugin);
        this.wrapped_params.flush.into_iter().for_each(|next| next(plugin, input, output));
        this.send_events(Outbox::new(output, 0));
        this
    };
    // The host is called directly, because `HostLink` takes a lock and this may be the audio
    // thread.
    if let Some(host) = this.host.get().filter(|_| this.params.pending.has_changed()) {
        host.wake();
    }
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    // SAFETY: This passes on the host's call.
    unsafe {
        let this = instance(plugin);
        if is_named(id, CLAP_EXT_PARAMS) {
            ptr::from_ref(&this.params_table).cast()
        } else if is_named(id, CLAP_EXT_STATE) {
            ptr::from_ref(&this.state_table).cast()
        } else if is_named(id, CLAP_EXT_TAIL) {
            ptr::from_ref(&TAIL).cast()
        } else if is_named(id, CLAP_EXT_RENDER) {
            ptr::from_ref(&RENDER).cast()
        } else if is_named(id, CLAP_EXT_PRESET_LOAD) || is_named(id, CLAP_EXT_PRESET_LOAD_COMPAT) {
            ptr::from_ref(&PRESET_LOAD).cast()
        } else {
            this.wrapped.get_extension.map_or(ptr::null(), |next| next(plugin, id))
        }
    }
}

unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    // SAFETY: This passes on the host's call.
    unsafe {
        let this = instance(plugin);
        this.wrapped.on_main_thread.into_iter().for_each(|next| next(plugin));
        this.params.shared.host.deliver();
    }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: The host makes this call.
    let (this, Some(stream)) = (unsafe { (instance(plugin), stream.as_ref()) }) else {
        return false;
    };
    // SAFETY: The stream is the host's, and lasts for this call.
    match unsafe { stream::read_state(stream) } {
        Ok(mut state) => {
            let is_loaded = this.wrapper.set_state_inner(&mut state);
            this.params.shared.host.wake();
            is_loaded
        }
        Err(error) => {
            nice_plug::nice_error!("The host's state could not be read: {error}");
            false
        }
    }
}

unsafe extern "C" fn load_preset(
    plugin: *const clap_plugin,
    kind: clap_preset_discovery_location_kind,
    location: *const c_char,
    key: *const c_char,
) -> bool {
    // SAFETY: The host makes this call, on its main thread.
    unsafe {
        let (this, address) = (instance(plugin), Address { kind, location, key });
        let outcome = presets::load(address, &this.params);
        this.host.get().into_iter().for_each(|host| host.report_preset(address, &outcome));
        outcome.map_err(|cause| this.params.shared.report_error(cause)).is_ok()
    }
}

extern "C" fn needs_real_time(_: *const clap_plugin) -> bool {
    false
}

unsafe extern "C" fn set_render_mode(
    plugin: *const clap_plugin,
    mode: clap_plugin_render_mode,
) -> bool {
    // SAFETY: The host makes this call.
    unsafe { instance(plugin) }.extras.set_offline(mode == CLAP_RENDER_OFFLINE);
    matches!(mode, CLAP_RENDER_OFFLINE | CLAP_RENDER_REALTIME)
}

extern "C" fn tail(_: *const clap_plugin) -> u32 {
    ENDLESS_TAIL
}
