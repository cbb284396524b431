//! The keyboard's focus on Windows.

use std::cell::Cell;
use std::ptr::null_mut;

use baseview::WindowContext;
use keyboard_types::{Code, KeyState, KeyboardEvent};
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows_sys::Win32::Foundation::HWND;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{GetFocus, SetFocus, VK_SPACE};
use windows_sys::Win32::UI::WindowsAndMessaging::{GetParent, IsWindow, PostMessageW, WM_KEYDOWN};

/// The `lParam` of one press of the space bar: its scan code, and a repeat count of 1.
const SPACE_DETAILS: isize = 0x39 << 16 | 1;

pub struct Focus {
    window: HWND,
    lender: Cell<HWND>,
}

impl Focus {
    pub fn of(window: &WindowContext) -> Option<Self> {
        let RawWindowHandle::Win32(handle) = window.window_handle().ok()?.as_raw() else {
            return None;
        };
        Some(Self { window: handle.hwnd.get() as HWND, lender: Cell::new(null_mut()) })
    }

    pub fn borrow(&self) {
        // SAFETY: These take handles, and refuse any that is no longer a window.
        unsafe {
            if GetFocus() != self.window {
                self.lender.set(SetFocus(self.window));
            }
        }
    }

    pub fn give_back(&self) {
        let lender = self.lender.replace(null_mut());
        // SAFETY: The reason is the same as in `borrow`.
        unsafe {
            let host = if IsWindow(lender) != 0 { lender } else { GetParent(self.window) };
            if GetFocus() == self.window && !host.is_null() {
                SetFocus(host);
            }
        }
    }

    /// Forwards the space bar, which works the transport. Other keys are dropped, and later ones
    /// reach the host directly.
    pub fn pass_on(&self, key: &KeyboardEvent) {
        self.give_back();
        // SAFETY: The reason is the same as in `borrow`.
        unsafe {
            let host = GetParent(self.window);
            if (key.code, key.state) == (Code::Space, KeyState::Down) && !host.is_null() {
                PostMessageW(host, WM_KEYDOWN, VK_SPACE.into(), SPACE_DETAILS);
            }
        }
    }
}
