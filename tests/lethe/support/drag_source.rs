//! Drops a file on an X11 window by XDND. Like a file manager, it knows only the outermost window
//! and the proxy that this names.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use x11rb::CURRENT_TIME;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use super::wait_until;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/');

pub struct DragSource {
    x11: RustConnection,
    pub window: Window,
    target: Window,
}

impl DragSource {
    pub fn over(target: Window) -> Self {
        let (x11, screen) = x11rb::connect(None).unwrap();
        let (window, root) = (x11.generate_id().unwrap(), x11.setup().roots[screen].root);
        let (class, options) = (WindowClass::INPUT_ONLY, CreateWindowAux::new());
        x11.create_window(0, window, root, 0, 0, 1, 1, 0, class, 0, &options).unwrap();
        let source = Self { x11, window, target };
        source.x11.set_selection_owner(window, source.atom("XdndSelection"), CURRENT_TIME).unwrap();
        wait_until("a proxy", || source.proxy().is_some());
        source.send("XdndEnter", [5 << 24, source.atom("text/uri-list"), 0, 0]);
        source
    }

    pub fn atom(&self, name: &str) -> Atom {
        self.x11.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom
    }

    pub fn proxy(&self) -> Option<Window> {
        let name = self.atom("XdndProxy");
        let reply = self.x11.get_property(false, self.target, name, AtomEnum::WINDOW, 0, 1);
        reply.unwrap().reply().unwrap().value32()?.next()
    }

    pub fn move_to(&self, x: u32, y: u32) {
        self.send("XdndPosition", [0, x << 16 | y, CURRENT_TIME, self.atom("XdndActionMove")]);
    }

    /// Returns once the editor has taken it. `meanwhile` keeps the host going.
    pub fn drop_on_editor(&self, path: &Path, mut meanwhile: impl FnMut()) {
        self.move_to(300, 200);
        wait_until("the drop", || {
            meanwhile();
            match self.x11.poll_for_event().unwrap() {
                Some(Event::SelectionRequest(asked)) => self.answer(asked, path),
                Some(Event::ClientMessage(reply)) if reply.type_ == self.atom("XdndStatus") => {
                    let [from, flags, _, _, action] = reply.data.as_data32();
                    let copies = (self.target, 1, self.atom("XdndActionCopy"));
                    assert_eq!((from, flags & 1, action), copies);
                    self.send("XdndDrop", [0, CURRENT_TIME, 0, 0]);
                }
                Some(Event::ClientMessage(reply)) => {
                    return reply.type_ == self.atom("XdndFinished");
                }
                _ => {}
            }
            false
        });
    }

    fn send(&self, kind: &str, [a, b, c, d]: [u32; 4]) {
        let data = [self.window, a, b, c, d];
        let message = ClientMessageEvent::new(32, self.target, self.atom(kind), data);
        let sent = self.x11.send_event(false, self.proxy().unwrap(), EventMask::NO_EVENT, message);
        sent.unwrap().check().unwrap();
    }

    fn answer(&self, asked: SelectionRequestEvent, path: &Path) {
        let SelectionRequestEvent { time, requestor, selection, target, property, .. } = asked;
        let list = format!("file://{}\r\n", utf8_percent_encode(path.to_str().unwrap(), ESCAPED));
        let (x11, response_type, sequence) = (&self.x11, SELECTION_NOTIFY_EVENT, 0);
        x11.change_property8(PropMode::REPLACE, requestor, property, target, list.as_bytes())
            .unwrap();
        let notice = SelectionNotifyEvent {
            response_type,
            sequence,
            time,
            requestor,
            selection,
            target,
            property,
        };
        x11.send_event(false, requestor, EventMask::NO_EVENT, notice).unwrap().check().unwrap();
    }
}
