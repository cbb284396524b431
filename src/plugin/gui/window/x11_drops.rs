//! Brings dropped files to a window that lies inside a host's, on X11.
//!
//! A file manager offers a drop only to the outermost window, which is the host's, or to the proxy
//! that this names. So while Lethe's window is open it is that proxy. It passes each message of the
//! XDND protocol to baseview while files are over the editor, and otherwise to the host.

use std::error::Error;
use std::time::Duration;

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    Atom, AtomEnum, ClientMessageEvent, ConnectionExt as _, CreateWindowAux, EventMask, PropMode,
    Window, WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use crate::plugin::background::{Background, StopSignal};

const IDLE_PERIOD: Duration = Duration::from_millis(100);
const DRAG_PERIOD: Duration = Duration::from_millis(10);
const XDND_VERSION: u32 = 5;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

x11rb::atom_manager! {
    Atoms: AtomsCookie {
        WM_STATE,
        XdndActionCopy,
        XdndAware,
        XdndEnter,
        XdndFinished,
        XdndLeave,
        XdndPosition,
        XdndProxy,
        XdndStatus,
        XdndTypeList,
        FileList: b"text/uri-list",
    }
}

struct Relay {
    x11: RustConnection,
    atoms: Atoms,
    root: Window,
    editor: Window,
    proxy: Window,
    /// The host's top-level window, while `proxy` is set as its XDND proxy.
    frame: Option<Window>,
    drag: Option<Drag>,
    /// The window that the drag came from. It gets the editor's replies, even after the drop.
    source: Window,
}

#[derive(Clone, Copy)]
struct Drag {
    /// The drag's `XdndEnter` message, replayed to the editor or the host when the pointer crosses
    /// over.
    enter: [u32; 5],
    has_files: bool,
    over: Option<Window>,
}

/// Relays until the result is dropped.
pub(super) fn start(editor: Window) -> Option<Background> {
    let work = move |stop: StopSignal| {
        let Ok(mut relay) = Relay::new(editor) else { return };
        while stop.sleep(if relay.drag.is_some() { DRAG_PERIOD } else { IDLE_PERIOD }) {
            // Any of the windows may vanish at any time, and that only ends a drag.
            if relay.follow_frame().and_then(|()| relay.pass_messages()).is_err() {
                relay.drag = None;
            }
        }
        relay.leave_frame().ok();
    };
    Background::spawn("lethe-drops", work).ok()
}

impl Relay {
    fn new(editor: Window) -> Outcome<Self> {
        let (x11, _) = x11rb::connect(None)?;
        let (atoms, root) = (Atoms::new(&x11)?.reply()?, x11.query_tree(editor)?.reply()?.root);
        let (proxy, class) = (x11.generate_id()?, WindowClass::INPUT_ONLY);
        x11.create_window(0, proxy, root, 0, 0, 1, 1, 0, class, 0, &CreateWindowAux::new())?;
        let relay = Self { x11, atoms, root, editor, proxy, frame: None, drag: None, source: 0 };
        relay.write(proxy, atoms.XdndAware, AtomEnum::ATOM, XDND_VERSION)?;
        relay.write(proxy, atoms.XdndProxy, AtomEnum::WINDOW, proxy)?;
        Ok(relay)
    }

    /// A host may move the editor into another window at any time.
    fn follow_frame(&mut self) -> Outcome {
        let mut outermost = self.editor;
        while self.read(outermost, self.atoms.WM_STATE)?.is_empty() {
            match self.x11.query_tree(outermost)?.reply()?.parent {
                parent if parent == self.root => break,
                parent => outermost = parent,
            }
        }
        if self.frame != Some(outermost) {
            self.leave_frame()?;
            // The host's own proxy, or another plugin's, is left alone.
            if outermost != self.editor && self.read(outermost, self.atoms.XdndProxy)?.is_empty() {
                self.write(outermost, self.atoms.XdndProxy, AtomEnum::WINDOW, self.proxy)?;
                self.frame = Some(outermost);
            }
        }
        Ok(())
    }

    fn leave_frame(&mut self) -> Outcome {
        if let Some(frame) = self.frame.take()
            && self.read(frame, self.atoms.XdndProxy)? == [self.proxy]
        {
            self.x11.delete_property(frame, self.atoms.XdndProxy)?.check()?;
        }
        Ok(())
    }

    fn pass_messages(&mut self) -> Outcome {
        while let Some(event) = self.x11.poll_for_event()? {
            if let (Event::ClientMessage(message), Some(frame)) = (event, self.frame) {
                self.pass(message.type_, message.data.as_data32(), frame)?;
            }
        }
        Ok(())
    }

    fn pass(&mut self, kind: Atom, data: [u32; 5], frame: Window) -> Outcome {
        let (atoms, [sender, rest @ ..]) = (self.atoms, data);
        if kind == atoms.XdndEnter {
            let has_long_list = data[1] & 1 == 1;
            let types = if has_long_list {
                self.read(sender, atoms.XdndTypeList)?
            } else {
                data[2..].into()
            };
            let has_files = types.contains(&atoms.FileList);
            (self.source, self.drag) = (sender, Some(Drag { enter: data, has_files, over: None }));
        } else if kind == atoms.XdndPosition {
            self.pass_position(data, frame)?;
        } else if kind == atoms.XdndStatus || kind == atoms.XdndFinished {
            self.send(self.source, kind, frame, rest)?;
        } else if let Some(over) = self.drag.take().and_then(|drag| drag.over) {
            // The drag has left the window, or ended in a drop.
            let sender = if over == self.editor { self.proxy } else { sender };
            self.send(over, kind, sender, rest)?;
        }
        Ok(())
    }

    fn pass_position(&mut self, data: [u32; 5], frame: Window) -> Outcome {
        let Some(drag) = self.drag else { return Ok(()) };
        let (atoms, [source, flags, place, time, action]) = (self.atoms, data);
        let (over, sender, action) = if drag.has_files && self.is_over_editor(place)? {
            // The action is always a copy, so that no modifier key can move the user's file.
            (Some(self.editor), self.proxy, atoms.XdndActionCopy)
        } else {
            let takes_drops = !self.read(frame, atoms.XdndAware)?.is_empty();
            (takes_drops.then_some(frame), source, action)
        };
        if over != drag.over {
            if let Some(left) = drag.over {
                let sender = if left == self.editor { self.proxy } else { source };
                self.send(left, atoms.XdndLeave, sender, [0; 4])?;
            }
            if let Some(entered) = over {
                self.send(entered, atoms.XdndEnter, sender, self.offer_to(entered, drag)?)?;
            }
            self.drag = Some(Drag { over, ..drag });
        }
        match over {
            Some(over) => self.send(over, atoms.XdndPosition, sender, [flags, place, time, action]),
            // The source sends no more until it has an answer.
            None => self.send(source, atoms.XdndStatus, frame, [0; 4]),
        }
    }

    /// The source spoke the proxy's version of the protocol. A host may know only an older one, and
    /// JUCE ignores any message that claims more.
    fn offer_to(&self, window: Window, drag: Drag) -> Outcome<[u32; 4]> {
        let [_, version_and_flags, first, second, third] = drag.enter;
        if window == self.editor {
            return Ok([version_and_flags & !1, self.atoms.FileList, 0, 0]);
        }
        let known = self.read(window, self.atoms.XdndAware)?.first().copied();
        let version = (version_and_flags >> 24).min(known.unwrap_or(XDND_VERSION));
        Ok([version << 24 | version_and_flags & 0x00ff_ffff, first, second, third])
    }

    /// `place` is a position on the screen, with x in the upper 16 bits and y in the lower.
    fn is_over_editor(&self, place: u32) -> Outcome<bool> {
        let (x, y, mut window) =
            ((place >> 16) as i16, place as i16, self.frame.unwrap_or(self.root));
        while window != self.editor && window != x11rb::NONE {
            window = self.x11.translate_coordinates(self.root, window, x, y)?.reply()?.child;
        }
        Ok(window == self.editor)
    }

    fn send(&self, to: Window, kind: Atom, sender: Window, [a, b, c, d]: [u32; 4]) -> Outcome {
        let message = ClientMessageEvent::new(32, to, kind, [sender, a, b, c, d]);
        Ok(self.x11.send_event(false, to, EventMask::NO_EVENT, message)?.check()?)
    }

    fn read(&self, window: Window, name: Atom) -> Outcome<Vec<u32>> {
        let reply = self.x11.get_property(false, window, name, AtomEnum::ANY, 0, 1024)?.reply()?;
        Ok(reply.value32().into_iter().flatten().collect())
    }

    fn write(&self, window: Window, name: Atom, kind: AtomEnum, value: u32) -> Outcome {
        Ok(self.x11.change_property32(PropMode::REPLACE, window, name, kind, &[value])?.check()?)
    }
}
