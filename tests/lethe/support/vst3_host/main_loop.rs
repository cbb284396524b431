//! The host's main thread, as a Linux plugin sees it.

use std::cell::{Cell, RefCell};

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef};

/// The run loop, which is also the window's frame.
#[derive(Default)]
pub(super) struct MainLoop {
    pub timers: RefCell<Vec<ComPtr<ITimerHandler>>>,
    pub readers: RefCell<Vec<(ComPtr<IEventHandler>, FileDescriptor)>>,
    pub size: Cell<Option<[i32; 2]>>,
}

impl Class for MainLoop {
    type Interfaces = (IRunLoop, IPlugFrame);
}

impl IRunLoopTrait for MainLoop {
    unsafe fn registerEventHandler(&self, reader: *mut IEventHandler, file: i32) -> tresult {
        // SAFETY: The plugin passes a live object, and `to_com_ptr` adds a reference to it.
        let reader = unsafe { ComRef::from_raw(reader) }.unwrap().to_com_ptr();
        self.readers.borrow_mut().push((reader, file));
        kResultOk
    }
    unsafe fn unregisterEventHandler(&self, reader: *mut IEventHandler) -> tresult {
        self.readers.borrow_mut().retain(|(known, _)| known.as_ptr() != reader);
        kResultOk
    }
    unsafe fn registerTimer(&self, timer: *mut ITimerHandler, _: TimerInterval) -> tresult {
        // SAFETY: The plugin passes a live object, and `to_com_ptr` adds a reference to it.
        self.timers.borrow_mut().push(unsafe { ComRef::from_raw(timer) }.unwrap().to_com_ptr());
        kResultOk
    }
    unsafe fn unregisterTimer(&self, timer: *mut ITimerHandler) -> tresult {
        self.timers.borrow_mut().retain(|known| known.as_ptr() != timer);
        kResultOk
    }
}

impl IPlugFrameTrait for MainLoop {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        // SAFETY: The plugin passes its own view and a rectangle, both valid for this call.
        let ViewRect { left, top, right, bottom } = unsafe { *size };
        self.size.set(Some([right - left, bottom - top]));
        // SAFETY: The plugin passes its own view and a rectangle, both valid for this call.
        unsafe { ComRef::from_raw(view).unwrap().onSize(size) }
    }
}
