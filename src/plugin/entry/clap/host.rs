//! The calls that Lethe makes on a CLAP host.

use std::ffi::CStr;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::preset_load::{
    CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT, clap_host_preset_load,
};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::host::clap_host;

use super::presets::Address;
use super::{c_text, text_at};
use crate::plugin::host_link::Host;

type Call = unsafe extern "C" fn(*const clap_host);

/// These are reported to ignore `mark_dirty`, and to notice only that a parameter was touched.
const HOSTS_THAT_NEED_A_GESTURE: [&str; 2] = ["reaper", "fl studio"];

pub(super) struct ClapHost {
    host: &'static clap_host,
    mark_dirty: Option<Call>,
    rescan: Option<unsafe extern "C" fn(*const clap_host, u32)>,
    request_flush: Option<Call>,
    presets: Option<clap_host_preset_load>,
    needs_gesture: bool,
    is_gesture_due: AtomicBool,
}

impl ClapHost {
    /// # Safety
    /// Not before the plugin's `init`. The host outlives the result.
    pub unsafe fn new(host: *const clap_host) -> Self {
        // SAFETY: The caller has promised this. Each extension has the type that CLAP gives its
        // name.
        unsafe {
            let extension = |name: &CStr| Some((*host).get_extension?(host, name.as_ptr()));
            let state =
                extension(CLAP_EXT_STATE).and_then(|at| at.cast::<clap_host_state>().as_ref());
            let params =
                extension(CLAP_EXT_PARAMS).and_then(|at| at.cast::<clap_host_params>().as_ref());
            let presets = [CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT]
                .into_iter()
                .find_map(|name| extension(name)?.cast::<clap_host_preset_load>().as_ref());
            let name = text_at((*host).name).to_lowercase();
            Self {
                host: &*host,
                mark_dirty: state.and_then(|state| state.mark_dirty),
                rescan: params.and_then(|params| params.rescan),
                request_flush: params.and_then(|params| params.request_flush),
                presets: presets.copied(),
                needs_gesture: HOSTS_THAT_NEED_A_GESTURE.iter().any(|it| name.contains(it)),
                is_gesture_due: AtomicBool::new(false),
            }
        }
    }

    /// Returns whether the host is owed an empty gesture, which the caller must then send.
    pub fn acknowledge_gesture(&self) -> bool {
        self.is_gesture_due.swap(false, SeqCst)
    }

    /// Tells the host's browser how loading a preset went.
    ///
    /// # Safety
    /// This is the main thread, and `address` is the one that the host gave.
    pub unsafe fn report_preset(&self, address: Address, outcome: &Result<(), String>) {
        let (Some(calls), Address { kind, location, key }) = (self.presets, address) else {
            return;
        };
        // SAFETY: The caller has promised this, and the host is alive.
        unsafe {
            match (outcome, calls.loaded, calls.on_error) {
                (Ok(()), Some(loaded), _) => loaded(self.host, kind, location, key),
                (Err(cause), _, Some(on_error)) => {
                    on_error(self.host, kind, location, key, 0, c_text(cause).as_ptr())
                }
                _ => {}
            }
        }
    }

    fn call(&self, call: Option<Call>) {
        // SAFETY: The host is alive, and `Host` says which threads may make each call.
        call.into_iter().for_each(|call| unsafe { call(self.host) });
    }
}

impl Host for ClapHost {
    fn hears_of_changes(&self) -> bool {
        self.mark_dirty.is_some() && self.rescan.is_some()
    }

    fn wake(&self) {
        self.call(self.host.request_process);
    }

    fn call_back(&self, _: bool) -> bool {
        self.call(self.host.request_callback);
        true
    }

    fn reread_parameters(&self) {
        if let Some(rescan) = self.rescan {
            // SAFETY: The host is alive, and this is its main thread.
            unsafe { rescan(self.host, CLAP_PARAM_RESCAN_VALUES) }
        }
    }

    fn mark_dirty(&self) {
        self.call(self.mark_dirty);
        if self.needs_gesture {
            self.is_gesture_due.store(true, SeqCst);
            self.call(self.request_flush);
        }
    }
}
