//! The keyboard's focus on macOS, where baseview sends an ignored key on to the host.

use baseview::WindowContext;
use keyboard_types::KeyboardEvent;

pub struct Focus(WindowContext);

impl Focus {
    pub fn of(window: &WindowContext) -> Option<Self> {
        Some(Self(window.clone()))
    }

    pub fn borrow(&self) {
        if !self.0.has_focus() {
            self.0.focus().ok();
        }
    }

    /// On macOS there is no need to give the keyboard back.
    pub fn give_back(&self) {}

    /// On macOS baseview passes the key on itself.
    pub fn pass_on(&self, _: &KeyboardEvent) {}
}
