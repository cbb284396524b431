//! The CLAP entry point, with its factories of one plugin and its presets.

mod events;
mod host;
mod host_proxy;
mod instance;
mod presets;
mod stream;
mod transport;

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr;
use std::sync::LazyLock;

use clap_sys::entry::clap_plugin_entry;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::factory::preset_discovery::{
    CLAP_PRESET_DISCOVERY_FACTORY_ID, CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT,
};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::version::CLAP_VERSION;
use nice_plug::wrapper::clap::PluginDescriptor;

use crate::plugin::Lethe;

/// What a CLAP host looks for in the library.
// SAFETY: The name is CLAP's, and nothing else in the library has it.
#[unsafe(no_mangle)]
#[used]
pub static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(load_library),
    deinit: Some(unload_library),
    get_factory: Some(factory),
};

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(count),
    get_plugin_descriptor: Some(describe),
    create_plugin: Some(create),
};

static DESCRIPTOR: LazyLock<PluginDescriptor> =
    LazyLock::new(PluginDescriptor::for_plugin::<Lethe>);

/// # Safety
/// `text` is null or a C string.
unsafe fn is_named(text: *const c_char, name: &CStr) -> bool {
    // SAFETY: The caller has promised this.
    !text.is_null() && unsafe { CStr::from_ptr(text) } == name
}

/// CLAP's text is UTF-8. Any other, or none, is taken as empty.
///
/// # Safety
/// `text` is null or a C string.
unsafe fn text_at<'a>(text: *const c_char) -> &'a str {
    // SAFETY: The caller has promised this.
    if text.is_null() { "" } else { unsafe { CStr::from_ptr(text) }.to_str().unwrap_or_default() }
}

fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

extern "C" fn load_library(_path: *const c_char) -> bool {
    nice_plug::wrapper::setup_logger::<Lethe>();
    true
}

extern "C" fn unload_library() {}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    // SAFETY: CLAP's IDs are C strings.
    let is = |name| unsafe { is_named(id, name) };
    if is(CLAP_PLUGIN_FACTORY_ID) {
        ptr::from_ref(&FACTORY).cast()
    } else if is(CLAP_PRESET_DISCOVERY_FACTORY_ID) || is(CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT) {
        ptr::from_ref(&presets::FACTORY).cast()
    } else {
        ptr::null()
    }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    if index == 0 { DESCRIPTOR.clap_plugin_descriptor() } else { ptr::null() }
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: CLAP's IDs are C strings, and its host outlives every instance.
    unsafe {
        let is_ours = !host.is_null() && is_named(id, DESCRIPTOR.clap_id());
        if is_ours { instance::create(host) } else { ptr::null() }
    }
}
