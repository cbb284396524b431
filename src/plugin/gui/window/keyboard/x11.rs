//! The keyboard's focus on X11.
//!
//! There a key goes to the window under the pointer if that listens for keys, even while the host
//! has the focus. So the window also stops listening.

use std::cell::Cell;
use std::error::Error;

use baseview::{PlatformHandle, WindowContext};
use keyboard_types::{Code, KeyState, KeyboardEvent};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
use x11rb::CURRENT_TIME;
use x11rb::protocol::xproto::{
    ChangeWindowAttributesAux, ConnectionExt, EventMask, InputFocus, KEY_PRESS_EVENT,
    KEY_RELEASE_EVENT, KeyPressEvent,
};
use x11rb::xcb_ffi::XCBConnection;

/// The code is the same on every X server that takes its key codes from Linux.
const SPACE_KEYCODE: u8 = 65;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

pub struct Focus {
    /// baseview's own connection, because X11 keeps a separate event mask for each connection.
    connection: XCBConnection,
    window: u32,
    lender: Cell<Option<u32>>,
    /// Keeps the connection open.
    _handle: PlatformHandle,
}

impl Focus {
    pub fn of(window: &WindowContext) -> Option<Self> {
        let handle = window.platform_handle();
        let (RawDisplayHandle::Xcb(display), RawWindowHandle::Xcb(window)) =
            (handle.display_handle().ok()?.as_raw(), handle.window_handle().ok()?.as_raw())
        else {
            return None;
        };
        let raw = display.connection?.as_ptr();
        // SAFETY: `handle` keeps the connection open for longer, and this does not close it.
        let connection = unsafe { XCBConnection::from_raw_xcb_connection(raw, false) }.ok()?;
        Some(Self { connection, window: window.window.get(), lender: None.into(), _handle: handle })
    }

    /// Takes the focus. Errors are ignored here and in `give_back`: they mean that a window has
    /// gone or is hidden, and then no key would come.
    pub fn borrow(&self) {
        self.try_to_borrow().ok();
    }

    pub fn give_back(&self) {
        self.try_to_give_back().ok();
    }

    /// Forwards the space bar, which works the transport. Other keys are dropped, and later ones
    /// reach the host directly.
    pub fn pass_on(&self, key: &KeyboardEvent) {
        self.give_back();
        if (key.code, key.state) == (Code::Space, KeyState::Down) {
            self.send_space().ok();
        }
    }

    fn send_space(&self) -> Outcome {
        let (host, root) = (self.holder()?, self.connection.query_tree(self.window)?.reply()?.root);
        let space = KeyPressEvent {
            detail: SPACE_KEYCODE,
            root,
            event: host,
            same_screen: true,
            ..Default::default()
        };
        for (response_type, mask) in
            [(KEY_PRESS_EVENT, EventMask::KEY_PRESS), (KEY_RELEASE_EVENT, EventMask::KEY_RELEASE)]
        {
            self.connection
                .send_event(true, host, mask, KeyPressEvent { response_type, ..space })?
                .check()?;
        }
        Ok(())
    }

    fn try_to_borrow(&self) -> Outcome {
        self.listen(true)?;
        let holder = self.holder()?;
        if holder != self.window {
            self.lender.set(Some(holder));
            self.focus(self.window)?;
        }
        Ok(())
    }

    fn try_to_give_back(&self) -> Outcome {
        self.listen(false)?;
        let lender = self.lender.take().filter(|lender| *lender != x11rb::NONE);
        if self.holder()? == self.window && lender.is_none_or(|lender| self.focus(lender).is_err())
        {
            self.focus(self.connection.query_tree(self.window)?.reply()?.parent)?;
        }
        Ok(())
    }

    fn listen(&self, on: bool) -> Outcome {
        let keys = EventMask::KEY_PRESS | EventMask::KEY_RELEASE;
        let events = self.connection.get_window_attributes(self.window)?.reply()?.your_event_mask;
        let events = if on { events | keys } else { events.remove(keys) };
        let change = ChangeWindowAttributesAux::new().event_mask(events);
        Ok(self.connection.change_window_attributes(self.window, &change)?.check()?)
    }

    fn holder(&self) -> Outcome<u32> {
        Ok(self.connection.get_input_focus()?.reply()?.focus)
    }

    fn focus(&self, window: u32) -> Outcome {
        Ok(self.connection.set_input_focus(InputFocus::PARENT, window, CURRENT_TIME)?.check()?)
    }
}
