//! Address space that costs no memory until it is used.

use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{AcqRel, Acquire};
use std::sync::atomic::{AtomicU64, AtomicUsize};

/// A run of cells that start as zeros, and are committed from the first on.
pub(crate) struct Reservation {
    start: NonNull<AtomicU64>,
    cells: usize,
    committed_cells: AtomicUsize,
}

// SAFETY: The memory is only ever reached as atomics.
unsafe impl Send for Reservation {}
// SAFETY: Threads that share the memory reach it only as atomics.
unsafe impl Sync for Reservation {}

impl Reservation {
    pub fn new(cells: usize) -> Option<Self> {
        let start = system::reserve(cells.checked_mul(size_of::<AtomicU64>())?)?.cast();
        Some(Self { start, cells, committed_cells: AtomicUsize::new(0) })
    }

    /// Makes the cells before `end` usable, and returns false if the system has no memory for them.
    /// Only Windows needs a system call for that, and only from the first thread to ask.
    pub fn commit(&self, end: usize) -> bool {
        let (first, end) = (self.committed_cells.load(Acquire), end.min(self.cells));
        // SAFETY: The range lies within the reservation, and committing twice changes nothing.
        let is_done = end <= first
            || unsafe {
                system::commit(self.start.add(first).cast(), (end - first) * size_of::<AtomicU64>())
            };
        if is_done {
            self.committed_cells.fetch_max(end, AcqRel);
        }
        is_done
    }

    /// Returns as much of `range` as has been committed.
    pub fn cells(&self, range: Range<usize>) -> &[AtomicU64] {
        let committed = self.committed_cells.load(Acquire);
        // SAFETY: The committed cells stay mapped while `self` lives, and zeros are valid atomics.
        let cells = unsafe { std::slice::from_raw_parts(self.start.as_ptr(), committed) };
        &cells[range.start.min(committed)..range.end.min(committed)]
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        // SAFETY: The range is all that `reserve` gave, and nothing borrows it any more.
        unsafe { system::release(self.start.cast(), self.cells * size_of::<AtomicU64>()) }
    }
}

#[cfg(unix)]
mod system {
    use std::ffi::c_void;
    use std::ptr::{self, NonNull};

    fn map(bytes: usize) -> Option<NonNull<c_void>> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: A new anonymous mapping disturbs nothing.
        mapped(unsafe { libc::mmap(ptr::null_mut(), bytes, access, flags, -1, 0) })
    }

    fn mapped(start: *mut c_void) -> Option<NonNull<c_void>> {
        NonNull::new(start).filter(|_| start != libc::MAP_FAILED)
    }

    /// If the host has called `mlockall(MCL_FUTURE)`, a new mapping is filled and locked in full.
    /// To avoid that, one page is mapped, unlocked and then grown, as the growth stays unlocked.
    #[cfg(target_os = "linux")]
    pub fn reserve(bytes: usize) -> Option<NonNull<c_void>> {
        let page = map(1)?;
        // SAFETY: The page is ours, and nothing points into it.
        unsafe {
            libc::munlock(page.as_ptr(), 1);
            let grown = mapped(libc::mremap(page.as_ptr(), 1, bytes, libc::MREMAP_MAYMOVE));
            if grown.is_none() {
                release(page, 1);
            }
            grown
        }
    }

    #[cfg(not(target_os = "linux"))]
    pub fn reserve(bytes: usize) -> Option<NonNull<c_void>> {
        map(bytes)
    }

    /// The system backs each page when it is first touched.
    pub unsafe fn commit(_: NonNull<c_void>, _: usize) -> bool {
        true
    }

    pub unsafe fn release(start: NonNull<c_void>, bytes: usize) {
        // SAFETY: The caller gives up the mapping.
        unsafe { libc::munmap(start.as_ptr(), bytes) };
    }
}

#[cfg(windows)]
mod system {
    use std::ffi::c_void;
    use std::ptr::{self, NonNull};

    use windows_sys::Win32::System::Memory::{
        MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, PAGE_NOACCESS, PAGE_READWRITE, VirtualAlloc,
        VirtualFree,
    };

    /// Reserved pages do not count against the commit limit.
    pub fn reserve(bytes: usize) -> Option<NonNull<c_void>> {
        // SAFETY: A new reservation disturbs nothing.
        NonNull::new(unsafe { VirtualAlloc(ptr::null(), bytes, MEM_RESERVE, PAGE_NOACCESS) })
    }

    pub unsafe fn commit(start: NonNull<c_void>, bytes: usize) -> bool {
        // SAFETY: The caller has reserved the range.
        !unsafe { VirtualAlloc(start.as_ptr(), bytes, MEM_COMMIT, PAGE_READWRITE) }.is_null()
    }

    pub unsafe fn release(start: NonNull<c_void>, _: usize) {
        // SAFETY: The caller gives up the reservation.
        unsafe { VirtualFree(start.as_ptr(), 0, MEM_RELEASE) };
    }
}
