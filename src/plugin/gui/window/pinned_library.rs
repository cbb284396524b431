//! Keeps Lethe's library in memory once its window has been opened.
//!
//! A system file dialog can outlast the window and the instance, and the thread that waits for it
//! would crash the host if its code had been unloaded meanwhile.

use std::sync::OnceLock;

use libloading::Library;

pub(super) fn stay_loaded() {
    static HELD: OnceLock<Option<Library>> = OnceLock::new();
    // SAFETY: The library is already loaded, so opening it again runs none of its code. This fails,
    // harmlessly, where Lethe is part of the program itself.
    HELD.get_or_init(|| unsafe { Library::new(process_path::get_dylib_path()?) }.ok());
}
