//! The host as nice-plug sees it.
//!
//! nice-plug aborts if a host opens the window without offering the GUI extension, which CLAP leaves
//! optional. So it is shown a host that always has one. Each call goes on to the real host, with
//! that host's own pointer, and gets a neutral answer if the host cannot take it.

use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::OnceLock;

use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_host_params};
use clap_sys::ext::thread_check::{CLAP_EXT_THREAD_CHECK, clap_host_thread_check};
use clap_sys::ext::track_info::{CLAP_EXT_TRACK_INFO, clap_host_track_info, clap_track_info};
use clap_sys::host::clap_host;
use clap_sys::id::clap_id;

use super::is_named;

#[repr(C)]
pub(super) struct HostProxy {
    /// Must be the first field, so that a pointer to it is also a pointer to the proxy.
    table: clap_host,
    host: *const clap_host,
    /// Empty until nice-plug first asks for an extension, in the plugin's `init`.
    tables: OnceLock<Tables>,
}

/// The real host's extension tables.
struct Tables {
    core: Option<clap_host>,
    gui: Option<clap_host_gui>,
    params: Option<clap_host_params>,
    threads: Option<clap_host_thread_check>,
    track: Option<clap_host_track_info>,
}

/// Makes a function that passes its call on to the one of that name in one of the host's
/// [`Tables`].
macro_rules! forward {
    ($table:ident.$name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?) => {{
        unsafe extern "C" fn call(proxy: *const clap_host, $($argument: $type),*) $(-> $result)? {
            // SAFETY: nice-plug calls with the proxy's pointer, and otherwise as CLAP describes.
            unsafe {
                let proxy = &*proxy.cast::<HostProxy>();
                let function = proxy.tables.get().and_then(|tables| tables.$table?.$name);
                function.map(|function| function(proxy.host, $($argument),*)).unwrap_or_default()
            }
        }
        Some(call)
    }};
}

static GUI: clap_host_gui = clap_host_gui {
    resize_hints_changed: forward!(gui.resize_hints_changed()),
    request_resize: forward!(gui.request_resize(width: u32, height: u32) -> bool),
    request_show: forward!(gui.request_show() -> bool),
    request_hide: forward!(gui.request_hide() -> bool),
    closed: forward!(gui.closed(was_destroyed: bool)),
};

static PARAMS: clap_host_params = clap_host_params {
    rescan: forward!(params.rescan(flags: u32)),
    clear: forward!(params.clear(id: clap_id, flags: u32)),
    request_flush: forward!(params.request_flush()),
};

static THREADS: clap_host_thread_check = clap_host_thread_check {
    is_main_thread: forward!(threads.is_main_thread() -> bool),
    is_audio_thread: forward!(threads.is_audio_thread() -> bool),
};

static TRACK: clap_host_track_info =
    clap_host_track_info { get: forward!(track.get(info: *mut clap_track_info) -> bool) };

impl HostProxy {
    /// # Safety
    /// `host` outlives the proxy.
    pub unsafe fn new(host: *const clap_host) -> Box<Self> {
        let table = clap_host {
            get_extension: Some(extension),
            request_restart: forward!(core.request_restart()),
            request_process: forward!(core.request_process()),
            request_callback: forward!(core.request_callback()),
            // SAFETY: The caller has promised this.
            ..unsafe { *host }
        };
        Box::new(Self { table, host, tables: OnceLock::new() })
    }

    pub fn as_host(&self) -> *const clap_host {
        ptr::from_ref(self).cast()
    }
}

/// # Safety
/// `host` is alive, and its extension of that name is a `T`.
unsafe fn table_of<T: Copy>(host: *const clap_host, name: &CStr) -> Option<T> {
    // SAFETY: The caller has promised this.
    unsafe { (*host).get_extension?(host, name.as_ptr()).cast::<T>().as_ref().copied() }
}

/// Lethe has no latency and no voices, so nice-plug needs no other extensions than these.
unsafe extern "C" fn extension(proxy: *const clap_host, id: *const c_char) -> *const c_void {
    // SAFETY: nice-plug calls with the proxy's pointer and a C string. Each extension has the type
    // that CLAP gives its name.
    unsafe {
        let HostProxy { host, tables, .. } = &*proxy.cast();
        let tables = tables.get_or_init(|| Tables {
            core: Some(**host),
            gui: table_of(*host, CLAP_EXT_GUI),
            params: table_of(*host, CLAP_EXT_PARAMS),
            threads: table_of(*host, CLAP_EXT_THREAD_CHECK),
            track: table_of(*host, CLAP_EXT_TRACK_INFO),
        });
        if is_named(id, CLAP_EXT_GUI) {
            ptr::from_ref(&GUI).cast()
        } else if is_named(id, CLAP_EXT_PARAMS) && tables.params.is_some() {
            ptr::from_ref(&PARAMS).cast()
        } else if is_named(id, CLAP_EXT_THREAD_CHECK) && tables.threads.is_some() {
            ptr::from_ref(&THREADS).cast()
        } else if is_named(id, CLAP_EXT_TRACK_INFO) && tables.track.is_some() {
            ptr::from_ref(&TRACK).cast()
        } else {
            ptr::null()
        }
    }
}
