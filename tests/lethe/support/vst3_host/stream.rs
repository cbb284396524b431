//! The stream that state is saved to and loaded from.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;

use vst3::Class;
use vst3::Steinberg::*;

#[derive(Default)]
pub(super) struct Stream {
    pub bytes: RefCell<Vec<u8>>,
    pub position: Cell<usize>,
    pub limits: Limits,
}

/// How much a stream moves in one call, and how much it has room for.
#[derive(Clone, Copy)]
pub struct Limits {
    pub call_bytes: usize,
    pub total_bytes: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { call_bytes: usize::MAX, total_bytes: usize::MAX }
    }
}

impl Class for Stream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, wanted: i32, count: *mut i32) -> tresult {
        let bytes = &self.bytes.borrow()[self.position.get()..];
        let length = bytes.len().min(wanted as usize).min(self.limits.call_bytes);
        // SAFETY: The plugin has room for `wanted` bytes, and `length` is no more.
        unsafe { buffer.cast::<u8>().copy_from(bytes.as_ptr(), length) };
        // SAFETY: Lethe always passes a `count` that can be written to.
        unsafe { *count = length as i32 };
        self.position.update(|position| position + length);
        kResultOk
    }
    unsafe fn write(&self, buffer: *mut c_void, length: i32, count: *mut i32) -> tresult {
        let room = self.limits.total_bytes - self.bytes.borrow().len();
        let length = (length as usize).min(self.limits.call_bytes).min(room);
        // SAFETY: The plugin passes at least `length` bytes.
        let bytes = unsafe { std::slice::from_raw_parts(buffer.cast(), length) };
        self.bytes.borrow_mut().extend_from_slice(bytes);
        // SAFETY: Lethe always passes a `count` that can be written to.
        unsafe { *count = length as i32 };
        if room == 0 { kResultFalse } else { kResultOk }
    }
    unsafe fn seek(&self, offset: i64, from: i32, position: *mut i64) -> tresult {
        let origin = [0, self.position.get(), self.bytes.borrow().len()][from as usize];
        self.position.set((origin as i64 + offset) as usize);
        // SAFETY: The plugin passes null, or a position that can be written to.
        unsafe { self.tell(position) }
    }
    unsafe fn tell(&self, position: *mut i64) -> tresult {
        // SAFETY: The plugin passes null, or a position that can be written to.
        unsafe { position.as_mut() }.into_iter().for_each(|at| *at = self.position.get() as i64);
        kResultOk
    }
}
