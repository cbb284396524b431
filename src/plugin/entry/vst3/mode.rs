//! Tells a bounce from playing in real time.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use vst3::ComRef;
use vst3::Steinberg::Vst::{
    IHostApplication, IHostApplicationTrait, ProcessData, ProcessModes_, ProcessSetup,
};
use vst3::Steinberg::{FUnknown, int32};

const OFFLINE: int32 = ProcessModes_::kOffline as int32;
/// Ardour says that its Bounce and Freeze are in real time, and runs them faster than the worker
/// could catch up. It sets up blocks this long for them, and runs those on the same thread.
const ARDOUR_BOUNCE_FRAMES: i32 = 8192;
const NO_THREAD: usize = 0;

#[derive(Default)]
pub(super) struct Mode {
    is_ardour: AtomicBool,
    is_set_up_offline: AtomicBool,
    bouncing_thread: AtomicUsize,
}

impl Mode {
    /// # Safety
    /// `context` is null or the host's.
    pub unsafe fn note_host(&self, context: *mut FUnknown) {
        let mut name = [0; _];
        // SAFETY: The caller has promised this, and `name` has the room that VST3 asks for.
        unsafe {
            let host = ComRef::from_raw(context).and_then(|it| it.cast::<IHostApplication>());
            host.map(|host| host.getName(&mut name));
        }
        self.is_ardour.store(String::from_utf16_lossy(&name).starts_with("Ardour"), SeqCst);
    }

    pub fn note_setup(&self, setup: &ProcessSetup) {
        self.is_set_up_offline.store(setup.processMode == OFFLINE, SeqCst);
        let may_bounce =
            self.is_ardour.load(SeqCst) && setup.maxSamplesPerBlock >= ARDOUR_BOUNCE_FRAMES;
        self.bouncing_thread.store(if may_bounce { this_thread() } else { NO_THREAD }, SeqCst);
    }

    /// A host should give the mode in both the set-up and the block, but either is believed.
    pub fn is_offline(&self, block: &ProcessData) -> bool {
        block.processMode == OFFLINE
            || self.is_set_up_offline.load(SeqCst)
            || self.bouncing_thread.load(SeqCst) == this_thread()
    }
}

/// Asks the system, because `std::thread::current` allocates on a thread that the host has made.
fn this_thread() -> usize {
    // SAFETY: The call has no conditions.
    #[cfg(unix)]
    let thread = unsafe { libc::pthread_self() };
    // SAFETY: The call has no conditions.
    #[cfg(windows)]
    let thread = unsafe { windows_sys::Win32::System::Threading::GetCurrentThreadId() };
    thread as _
}
