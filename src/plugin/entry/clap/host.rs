//! The calls that Lethe makes on a CLAP host.

use std::ffi::CStr;

use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::host::clap_host;

use crate::plugin::host_link::Host;

type Call = unsafe extern "C" fn(*const clap_host);

#[derive(Clone, Copy)]
pub(super) struct ClapHost {
    host: &'static clap_host,
    mark_dirty: Option<Call>,
    rescan: Option<unsafe extern "C" fn(*const clap_host, u32)>,
}

impl ClapHost {
    /// # Safety
    /// Not before the plugin's `init`. The host outlives the result and every copy of it.
    pub unsafe fn new(host: *const clap_host) -> Self {
        // SAFETY: The caller has promised this. Each extension has the type that CLAP gives its
        // name.
        unsafe {
            let extension = |name: &CStr| Some((*host).get_extension?(host, name.as_ptr()));
            let state =
                extension(CLAP_EXT_STATE).and_then(|at| at.cast::<clap_host_state>().as_ref());
            let params =
                extension(CLAP_EXT_PARAMS).and_then(|at| at.cast::<clap_host_params>().as_ref());
            Self {
                host: &*host,
                mark_dirty: state.and_then(|state| state.mark_dirty),
                rescan: params.and_then(|params| params.rescan),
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
    }
}
