//! What a plugin can ask of the CLAP host, and the note that is kept of it.

use std::cell::{Cell, RefCell};
use std::ffi::CStr;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, ThreadId};

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::params::{
    HostParams, HostParamsImplMainThread, HostParamsImplShared, ParamClearFlags, ParamRescanFlags,
};
use clack_extensions::preset_discovery::HostPresetLoadImpl;
use clack_extensions::preset_discovery::prelude::{HostPresetLoad, Location};
use clack_extensions::state::{HostState, HostStateImpl};
use clack_host::prelude::*;

pub struct Handlers;

#[derive(Default)]
pub struct Requests {
    pub(super) callback: AtomicBool,
    pub(super) wake_up: AtomicBool,
    pub(super) flush: AtomicBool,
    /// The last size that the plugin asked for.
    pub size: Mutex<Option<GuiSize>>,
    pub refuses_sizes: AtomicBool,
    pub(super) lacks_gui: bool,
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
    pub(super) id: ThreadId,
    pub(super) heard: Cell<Heard>,
    /// What the plugin has said of the last preset that it was asked to load.
    pub(super) preset_news: RefCell<Option<Result<(), String>>>,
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

impl HostPresetLoadImpl for MainThread {
    fn on_error(&self, _: Location, _: Option<&CStr>, _: i32, message: Option<&CStr>) {
        self.preset_news.replace(Some(Err(message.unwrap().to_str().unwrap().into())));
    }
    fn loaded(&self, _: Location, _: Option<&CStr>) {
        self.preset_news.replace(Some(Ok(())));
    }
}

impl HostHandlers for Handlers {
    type Shared<'a> = Requests;
    type MainThread<'a> = MainThread;
    type AudioProcessor<'a> = ();

    fn declare_extensions(extensions: &mut HostExtensions<Self>, requests: &Requests) {
        extensions.register::<HostParams>().register::<HostState>().register::<HostPresetLoad>();
        if !requests.lacks_gui {
            extensions.register::<HostGui>();
        }
    }
}
