//! The calls that Lethe makes on a VST3 host, and the way to its main thread.
//!
//! On Windows and macOS nice-plug can always get there. On Linux that takes the host's run loop,
//! which some hosts offer from the start and the others only with a window.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use nice_plug::prelude::AsyncExecutor;
use parking_lot::Mutex;
use vst3::Steinberg::Linux::{IRunLoop, IRunLoopTrait, ITimerHandler, ITimerHandlerTrait};
use vst3::Steinberg::Vst::{
    IComponentHandler, IComponentHandler2, IComponentHandler2Trait, IComponentHandlerTrait,
    RestartFlags_,
};
use vst3::Steinberg::{FUnknown, kResultOk};
use vst3::{Class, ComPtr, ComRef, ComWrapper};

use crate::plugin::Lethe;
use crate::plugin::host_link::Host;
use crate::plugin::shared::Shared;

const NEEDS_RUN_LOOP: bool = cfg!(all(unix, not(target_os = "macos")));
const TIMER_MILLISECONDS: u64 = 100;

pub(super) struct Vst3Host {
    handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    executor: AsyncExecutor<Lethe>,
    has_timer: AtomicBool,
}

impl Vst3Host {
    pub fn new(executor: AsyncExecutor<Lethe>) -> Self {
        Self { handler: Mutex::new(None), executor, has_timer: AtomicBool::new(false) }
    }

    pub fn set_handler(&self, handler: Option<ComPtr<IComponentHandler>>) {
        *self.handler.lock() = handler;
    }

    pub fn set_has_timer(&self, has_timer: bool) {
        self.has_timer.store(has_timer, SeqCst);
    }

    fn handler(&self) -> Option<ComPtr<IComponentHandler>> {
        self.handler.lock().clone()
    }

    fn dirty_handler(&self) -> Option<ComPtr<IComponentHandler2>> {
        self.handler()?.cast()
    }
}

impl Host for Vst3Host {
    fn hears_of_changes(&self) -> bool {
        self.dirty_handler().is_some()
    }

    /// VST3 has no such call. The endless tail keeps the blocks coming.
    fn wake(&self) {}

    fn call_back(&self, is_window_open: bool) -> bool {
        if self.has_timer.load(SeqCst) {
            return true;
        }
        let has_way = !NEEDS_RUN_LOOP || is_window_open;
        if has_way {
            self.executor.execute_gui(());
        }
        has_way
    }

    fn reread_parameters(&self) {
        if let Some(handler) = self.handler() {
            // SAFETY: The handler is counted, and so alive.
            unsafe { handler.restartComponent(RestartFlags_::kParamValuesChanged) };
        }
    }

    fn mark_dirty(&self) {
        if let Some(handler) = self.dirty_handler() {
            // SAFETY: The handler is counted, and so alive.
            unsafe { handler.setDirty(1) };
        }
    }
}

/// # Safety
/// `context` is null or one of the host's objects.
pub(super) unsafe fn run_loop_of(context: *mut FUnknown) -> Option<ComPtr<IRunLoop>> {
    // SAFETY: The caller has promised this.
    unsafe { ComRef::from_raw(context) }.filter(|_| NEEDS_RUN_LOOP)?.cast()
}

/// Delivers Lethe's changes from the host's run loop, until it is dropped. Only the main thread
/// uses it.
pub(super) struct Timer {
    run_loop: ComPtr<IRunLoop>,
    handler: ComPtr<ITimerHandler>,
}

struct TimerHandler(Arc<Shared>);

impl Class for TimerHandler {
    type Interfaces = (ITimerHandler,);
}

impl ITimerHandlerTrait for TimerHandler {
    unsafe fn onTimer(&self) {
        self.0.host.deliver();
    }
}

impl Timer {
    pub fn start(run_loop: ComPtr<IRunLoop>, shared: Arc<Shared>) -> Option<Self> {
        let handler = ComWrapper::new(TimerHandler(shared)).to_com_ptr::<ITimerHandler>()?;
        // SAFETY: Both are counted, and the handler is kept until it has been unregistered.
        let result = unsafe { run_loop.registerTimer(handler.as_ptr(), TIMER_MILLISECONDS) };
        (result == kResultOk).then(|| Self { run_loop, handler })
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        // SAFETY: Both are counted, and so alive.
        unsafe { self.run_loop.unregisterTimer(self.handler.as_ptr()) };
    }
}
