//! Drops a file on an X11 window, by XDND, as a file manager does.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;
use x11rb::wrapper::ConnectionExt as _;

use super::wait_until;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/');

/// Returns once the target has taken it. `meanwhile` keeps the host going.
pub fn drop_file(path: &Path, target: Window, mut meanwhile: impl FnMut()) {
    let (x11, screen) = x11rb::connect(None).unwrap();
    let atom = |name: &str| x11.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
    let (source, root) = (x11.generate_id().unwrap(), x11.setup().roots[screen].root);
    let (class, options) = (WindowClass::INPUT_ONLY, CreateWindowAux::new());
    x11.create_window(0, source, root, 0, 0, 1, 1, 0, class, 0, &options).unwrap();
    x11.set_selection_owner(source, atom("XdndSelection"), x11rb::CURRENT_TIME).unwrap();
    let send = |kind: &str, [a, b, c, d]: [u32; 4]| {
        let message = ClientMessageEvent::new(32, target, atom(kind), [source, a, b, c, d]);
        x11.send_event(false, target, EventMask::NO_EVENT, message).unwrap().check().unwrap();
    };
    let list = format!("file://{}\r\n", utf8_percent_encode(path.to_str().unwrap(), ESCAPED));
    let answer = |asked: SelectionRequestEvent| {
        let SelectionRequestEvent { time, requestor, selection, target, property, .. } = asked;
        x11.change_property8(PropMode::REPLACE, requestor, property, target, list.as_bytes())
            .unwrap();
        let (response_type, sequence) = (SELECTION_NOTIFY_EVENT, 0);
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
    };

    send("XdndEnter", [5 << 24, atom("text/uri-list"), 0, 0]);
    send("XdndPosition", [0, 300 << 16 | 200, x11rb::CURRENT_TIME, atom("XdndActionCopy")]);
    wait_until("the drop", || {
        meanwhile();
        match x11.poll_for_event().unwrap() {
            Some(Event::SelectionRequest(asked)) => answer(asked),
            Some(Event::ClientMessage(reply)) if reply.type_ == atom("XdndStatus") => {
                assert_eq!(reply.data.as_data32()[1] & 1, 1, "the file was refused");
                send("XdndDrop", [0, x11rb::CURRENT_TIME, 0, 0]);
            }
            Some(Event::ClientMessage(reply)) => return reply.type_ == atom("XdndFinished"),
            _ => {}
        }
        false
    });
}
