//! The window's gestures, on their way to a VST3 host.
//!
//! VST3 wants them on the main thread, and on X11 the window has a thread of its own. CLAP needs no
//! such help, because nice-plug queues its gestures.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::*;
use parking_lot::Mutex;

use super::host_frame::MainThreadWaker;
use crate::plugin::host_params::HostParams;

enum Edit {
    Begin,
    Set(f32),
    End,
}

pub(super) struct GestureRelay {
    host: GuiContext,
    /// None where the window runs on the main thread.
    main_thread: Option<MainThreadWaker>,
    /// The window writes and the main thread reads. It is unbounded.
    waiting: Mutex<VecDeque<(ParamPtr, Edit)>>,
    is_closing: AtomicBool,
    /// Keeps alive the parameters that the waiting pointers point to.
    _params: Arc<HostParams>,
}

impl GestureRelay {
    pub fn new(
        host: GuiContext,
        main_thread: Option<MainThreadWaker>,
        params: Arc<HostParams>,
    ) -> Self {
        let (waiting, is_closing) = Default::default();
        Self { host, main_thread, waiting, is_closing, _params: params }
    }

    pub fn note_closing(&self) {
        self.is_closing.store(true, SeqCst);
    }

    /// Passes the waiting gestures to the host. Only the main thread calls this.
    pub fn pass_on(&self) {
        // The host may call back in, so the lock is not kept.
        let next = || self.waiting.lock().pop_front();
        while let Some((param, edit)) = next() {
            // SAFETY: The pointers last as long as `_params`. Setting a value only stores to atomics.
            unsafe {
                match edit {
                    Edit::Begin => self.host.raw_begin_set_parameter(param),
                    Edit::Set(position) => {
                        // nice-plug notifies the window of a changed value, and aborts if the
                        // window is closing. Setting the value first leaves it no change to find.
                        if self.is_closing.load(SeqCst) {
                            param._internal_set_normalized_value(position);
                        }
                        self.host.raw_set_parameter_normalized(param, position);
                    }
                    Edit::End => self.host.raw_end_set_parameter(param),
                }
            }
        }
    }

    fn push(&self, param: ParamPtr, edit: Edit) {
        self.waiting.lock().push_back((param, edit));
        match &self.main_thread {
            None => self.pass_on(),
            // The main thread is waiting for this one to end, and then passes on what is left.
            Some(_) if self.is_closing.load(SeqCst) => {}
            Some(main_thread) => main_thread.wake(),
        }
    }
}

impl GuiContextInner for GestureRelay {
    fn plugin_api(&self) -> PluginApi {
        self.host.plugin_api()
    }

    unsafe fn raw_begin_set_parameter(&self, param: ParamPtr) {
        self.push(param, Edit::Begin);
    }

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, position: f32) {
        self.push(param, Edit::Set(position));
    }

    unsafe fn raw_end_set_parameter(&self, param: ParamPtr) {
        self.push(param, Edit::End);
    }

    fn get_state(&self) -> PluginState {
        self.host.get_state()
    }

    fn set_state(&self, state: PluginState) {
        GuiContext::set_state(&self.host, state);
    }

    fn request_restart(&self) {
        self.host.request_restart();
    }
}
