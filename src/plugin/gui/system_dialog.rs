//! The system's file dialog, shown as each system needs it to be.

use std::path::PathBuf;

use baseview::WindowContext;
use raw_window_handle::{
    DisplayHandle, HandleError, HasDisplayHandle, HasWindowHandle, RawWindowHandle,
    Win32WindowHandle, WindowHandle,
};
use rfd::FileDialog;

use crate::plugin::shared::Shared;

/// On Windows, a dialog that belongs to no window can open behind Lethe's.
pub(super) fn note_owner(window: &WindowContext, shared: &Shared) {
    if let Ok(RawWindowHandle::Win32(handle)) = window.window_handle().map(|it| it.as_raw()) {
        *shared.dialog_owner.lock() = Some(handle);
    }
}

/// Blocks for as long as the dialog is open, so the main thread must not call it.
pub(super) fn show(
    dialog: FileDialog,
    ask: fn(FileDialog) -> Option<PathBuf>,
    shared: &Shared,
) -> Option<PathBuf> {
    let owner = *shared.dialog_owner.lock();
    let dialog = match owner {
        Some(owner) => dialog.set_parent(&Owner(owner)),
        None => dialog,
    };
    // On macOS rfd panics on any other thread, unless the host runs its events in one certain way.
    #[cfg(target_os = "macos")]
    return dispatch2::run_on_main(move |_| ask(dialog));
    #[cfg(not(target_os = "macos"))]
    ask(dialog)
}

/// Lethe's window, as a dialog's owner. Windows walks up from it to the host's top-level window.
struct Owner(Win32WindowHandle);

impl HasWindowHandle for Owner {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        // SAFETY: It is only a number, which Windows refuses if the window has closed meanwhile.
        Ok(unsafe { WindowHandle::borrow_raw(self.0.into()) })
    }
}

impl HasDisplayHandle for Owner {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        Ok(DisplayHandle::windows())
    }
}
