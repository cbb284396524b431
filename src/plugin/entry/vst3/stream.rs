//! Carries state between nice-plug and the host's stream.
//!
//! A stream may move fewer bytes than it is asked to. nice-plug asks once, and reports a short write
//! as saved. So it is given a stream in memory, which always moves them all.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::slice;

use vst3::Steinberg::IBStream_::IStreamSeekMode_::{kIBSeekCur, kIBSeekEnd, kIBSeekSet};
use vst3::Steinberg::*;
use vst3::{Class, ComRef, ComWrapper};

use crate::plugin::shared::Shared;

/// nice-plug moves the state in one call, whose count has 32 bits.
const MOST_STATE_BYTES: u64 = i32::MAX as u64;
/// How nice-plug's JSON ends. It cuts a larger state short, and says nothing.
const STATE_END: &[u8] = b"\"}}";

/// Has `write` save the state, and passes all of it on to the host.
///
/// # Safety
/// `stream` is null or the host's.
pub(super) unsafe fn save(
    stream: *mut IBStream,
    shared: &Shared,
    write: impl FnOnce(*mut IBStream) -> tresult,
) -> tresult {
    // SAFETY: The caller has promised this.
    let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
    let (result, bytes) = MemoryStream::lend(Vec::new(), write);
    if result != kResultOk {
        return result;
    }
    if !bytes.ends_with(STATE_END) {
        let advice = "Save a session, or clear a scene";
        shared.report_error(format!("The loops are too large for a VST3 project. {advice}."));
        return fail("written", io::Error::other("it is over 2 GiB"));
    }
    HostStream(stream).write_all(&bytes).map_or_else(|error| fail("written", error), |()| kResultOk)
}

/// Gathers the whole state from the host, and has `read` load it.
///
/// # Safety
/// `stream` is null or the host's.
pub(super) unsafe fn load(
    stream: *mut IBStream,
    read: impl FnOnce(*mut IBStream) -> tresult,
) -> tresult {
    // SAFETY: The caller has promised this.
    let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
    let mut bytes = Vec::new();
    match HostStream(stream).take(MOST_STATE_BYTES).read_to_end(&mut bytes) {
        Ok(_) => MemoryStream::lend(bytes, read).0,
        Err(error) => fail("read", error),
    }
}

fn fail(verb: &str, error: io::Error) -> tresult {
    nice_plug::nice_error!("The host's state could not be {verb}: {error}");
    kResultFalse
}

struct HostStream<'a>(ComRef<'a, IBStream>);

fn checked(count: int32, most: int32) -> io::Result<usize> {
    let count = usize::try_from(count).ok().filter(|_| count <= most);
    count.ok_or_else(|| io::Error::other("the host's stream failed"))
}

impl Read for HostStream<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let (most, mut count) = (bytes.len().try_into().unwrap_or(int32::MAX), 0);
        // Hosts differ in the result that they give at the end, so only the count is believed.
        // SAFETY: The stream is alive, and `bytes` has room for this many.
        unsafe { self.0.read(bytes.as_mut_ptr().cast(), most, &mut count) };
        checked(count, most)
    }
}

impl Write for HostStream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (most, mut count) = (bytes.len().try_into().unwrap_or(int32::MAX), 0);
        // SAFETY: The stream is alive, and only reads these bytes.
        let result = unsafe { self.0.write(bytes.as_ptr().cast_mut().cast(), most, &mut count) };
        checked(if result == kResultOk { count } else { -1 }, most)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct MemoryStream(RefCell<Cursor<Vec<u8>>>);

impl Class for MemoryStream {
    type Interfaces = (IBStream,);
}

impl MemoryStream {
    /// Returns the result of `call`, and the bytes as it left them.
    fn lend(bytes: Vec<u8>, call: impl FnOnce(*mut IBStream) -> tresult) -> (tresult, Vec<u8>) {
        let stream = ComWrapper::new(Self(RefCell::new(Cursor::new(bytes))));
        let result = stream.as_com_ref::<IBStream>().map_or(kInternalError, |it| call(it.as_ptr()));
        (result, stream.0.take().into_inner())
    }
}

/// # Safety
/// `place` is null or has room for a `T`.
unsafe fn report<T: TryFrom<u64>>(outcome: io::Result<u64>, place: *mut T) -> tresult {
    let Some(number) = outcome.ok().and_then(|it| it.try_into().ok()) else { return kResultFalse };
    if !place.is_null() {
        // SAFETY: The caller has promised this.
        unsafe { place.write(number) };
    }
    kResultOk
}

impl IBStreamTrait for MemoryStream {
    unsafe fn read(&self, buffer: *mut c_void, most: int32, count: *mut int32) -> tresult {
        let mut cursor = self.0.borrow_mut();
        let start = cursor.position();
        let rest = cursor.get_ref().get(start as usize..).unwrap_or_default();
        let length = rest.len().min(most.max(0) as usize);
        // SAFETY: The caller has room for `most` bytes, and for the count.
        unsafe {
            buffer.cast::<u8>().copy_from(rest.as_ptr(), length);
            cursor.set_position(start + length as u64);
            report(Ok(length as u64), count)
        }
    }

    unsafe fn write(&self, buffer: *mut c_void, length: int32, count: *mut int32) -> tresult {
        // SAFETY: The caller has this many bytes, and room for the count.
        unsafe {
            let bytes = slice::from_raw_parts(buffer.cast(), length.max(0) as usize);
            report(self.0.borrow_mut().write(bytes).map(|length| length as u64), count)
        }
    }

    unsafe fn seek(&self, offset: int64, mode: int32, position: *mut int64) -> tresult {
        let target = match mode {
            _ if mode == kIBSeekSet as int32 => SeekFrom::Start(offset.max(0) as u64),
            _ if mode == kIBSeekCur as int32 => SeekFrom::Current(offset),
            _ if mode == kIBSeekEnd as int32 => SeekFrom::End(offset),
            _ => return kInvalidArgument,
        };
        // SAFETY: The caller gives null, or room for the position.
        unsafe { report(self.0.borrow_mut().seek(target), position) }
    }

    unsafe fn tell(&self, position: *mut int64) -> tresult {
        // SAFETY: The caller gives null, or room for the position.
        unsafe { report(Ok(self.0.borrow().position()), position) }
    }
}
