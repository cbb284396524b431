//! The host's window around Lethe's, on X11.
//!
//! There baseview resizes its own window first, and then asks the host for whatever size it sees.
//! A host that manages its children, as Ardour does, answers with the old size, and the two undo
//! each other. So baseview's requests are dropped, and Lethe asks for what the user wanted.

use std::cell::{Cell, RefCell};
use std::error::Error;
use std::rc::Rc;
use std::sync::Arc;

use nice_plug::editor::dpi::{NativeSize, Size};
use nice_plug::editor::{HostCallbacks, HostMainThreadCaller, HostMethods};
use parking_lot::Mutex;

type Callbacks = Rc<RefCell<Box<dyn HostCallbacks>>>;

/// For the main thread only.
pub(super) struct HostFrame {
    callbacks: Callbacks,
    pub waker: MainThreadWaker,
    /// The last size that the host has given or agreed to.
    pub size: Cell<NativeSize<u32>>,
}

/// Has the host call the window's handle back on the main thread.
#[derive(Clone)]
pub(super) struct MainThreadWaker(Arc<Mutex<Box<dyn HostMainThreadCaller>>>);

struct WithoutResizing(Callbacks);

impl HostFrame {
    pub fn new(host: HostMethods, size: NativeSize<u32>) -> Self {
        Self {
            callbacks: Rc::new(RefCell::new(host.callbacks)),
            waker: MainThreadWaker(Arc::new(Mutex::new(host.main_thread_caller))),
            size: Cell::new(size),
        }
    }

    pub fn for_baseview(&self) -> HostMethods {
        HostMethods {
            callbacks: Box::new(WithoutResizing(self.callbacks.clone())),
            main_thread_caller: Box::new(self.waker.clone()),
        }
    }

    /// Returns false if the host refuses. It may call back in first, but is not asked again then.
    pub fn request(&self, size: NativeSize<u32>, scale: f64) -> bool {
        let Ok(mut host) = self.callbacks.try_borrow_mut() else { return true };
        let before = self.size.replace(size);
        host.request_resize(size.into(), scale).inspect_err(|_| self.size.set(before)).is_ok()
    }
}

impl HostCallbacks for WithoutResizing {
    fn request_resize(&mut self, _: Size, _: f64) -> Result<(), Box<dyn Error>> {
        Ok(())
    }

    fn destroyed(&mut self) {
        self.0.try_borrow_mut().iter_mut().for_each(|host| host.destroyed());
    }
}

impl MainThreadWaker {
    pub fn wake(&self) {
        self.0.lock().call_main_thread();
    }
}

impl HostMainThreadCaller for MainThreadWaker {
    fn call_main_thread(&mut self) {
        self.wake();
    }
}
