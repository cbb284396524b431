//! A real X11 window for the editor to open in, and a host that plays beside it.

use std::process::Command;
use std::time::{Duration, Instant};

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use egui::Pos2;
use egui_kittest::kittest::Queryable;
use lethe::dsp::Frame;
use lethe::params::Id;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::present::{self, ConnectionExt as _};
use x11rb::protocol::xproto::{
    AtomEnum, ChangeWindowAttributesAux, ConfigureWindowAux, ConnectionExt, CreateWindowAux,
    EventMask, ImageFormat, InputFocus, PropMode, WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use super::host::Host;
use super::sound::{assert_same_bits, phrase, rms_db, silence};
use super::user::User;
use super::wait_until;

const SPACE_KEYCODE: u8 = 65;

pub struct Scaled<'a>(&'a Screen);

impl Drop for Scaled<'_> {
    fn drop(&mut self) {
        self.0.set_resources("");
    }
}

pub struct Screen {
    connection: RustConnection,
    pub window: u32,
}

impl Screen {
    pub fn new() -> Self {
        let (connection, screen) = x11rb::connect(None).unwrap();
        let (window, root) =
            (connection.generate_id().unwrap(), connection.setup().roots[screen].root);
        let options = CreateWindowAux::new().background_pixel(0);
        connection
            .create_window(
                0,
                window,
                root,
                0,
                0,
                1200,
                760,
                0,
                WindowClass::INPUT_OUTPUT,
                0,
                &options,
            )
            .unwrap();
        connection.map_window(window).unwrap().check().unwrap();
        Self { connection, window }
    }

    /// From now on a child cannot resize itself, as in Ardour.
    pub fn manage_children(&self) {
        let redirect =
            ChangeWindowAttributesAux::new().event_mask(EventMask::SUBSTRUCTURE_REDIRECT);
        self.connection.change_window_attributes(self.window, &redirect).unwrap().check().unwrap();
    }

    /// As a window manager arranges it for the host's window.
    pub fn take_keyboard(&self) {
        let (x11, window) = (&self.connection, self.window);
        let keys = ChangeWindowAttributesAux::new().event_mask(EventMask::KEY_PRESS);
        x11.change_window_attributes(window, &keys).unwrap();
        x11.set_input_focus(InputFocus::PARENT, window, x11rb::CURRENT_TIME)
            .unwrap()
            .check()
            .unwrap();
    }

    /// Since the last call, and since frames were last counted.
    pub fn has_heard_space(&self) -> bool {
        let mut events = std::iter::from_fn(|| self.connection.poll_for_event().unwrap());
        events.any(|event| matches!(event, Event::KeyPress(key) if key.detail == SPACE_KEYCODE))
    }

    pub fn take_drops(&self, xdnd_aware: u32, version: u32) {
        let (x11, window) = (&self.connection, self.window);
        let request = x11.change_property32(
            PropMode::REPLACE,
            window,
            xdnd_aware,
            AtomEnum::ATOM,
            &[version],
        );
        request.unwrap().check().unwrap();
    }

    /// The kind and the data of each that the host has been sent.
    pub fn messages(&self) -> Vec<(u32, [u32; 5])> {
        self.connection.sync().unwrap();
        let message = |event| match event {
            Event::ClientMessage(message) => Some((message.type_, message.data.as_data32())),
            _ => None,
        };
        std::iter::from_fn(|| self.connection.poll_for_event().unwrap())
            .filter_map(message)
            .collect()
    }

    /// Until the result is dropped.
    pub fn at_dpi(&self, dpi: u32) -> Scaled<'_> {
        self.set_resources(&format!("Xft.dpi:\t{dpi}\n"));
        Scaled(self)
    }

    fn set_resources(&self, text: &str) {
        let (x11, name) = (&self.connection, AtomEnum::RESOURCE_MANAGER);
        let root = x11.setup().roots[0].root;
        let request =
            x11.change_property8(PropMode::REPLACE, root, name, AtomEnum::STRING, text.as_bytes());
        request.unwrap().check().unwrap();
    }

    pub fn set_hidden(&self, is_hidden: bool) {
        let (connection, window) = (&self.connection, self.window);
        let request =
            if is_hidden { connection.unmap_window(window) } else { connection.map_window(window) };
        request.unwrap().check().unwrap();
    }

    /// Runs `work` with a counter of the frames that the editor has drawn since it began.
    pub fn counting_frames<R>(&self, work: impl FnOnce(&mut dyn FnMut() -> usize) -> R) -> R {
        let (id, editor) = (self.connection.generate_id().unwrap(), self.editor());
        let select =
            |mask| self.connection.present_select_input(id, editor, mask).unwrap().check().unwrap();
        let is_frame = |event: &Event| matches!(event, Event::PresentCompleteNotify(frame) if frame.event == id);
        let mut frames = 0;
        select(present::EventMask::COMPLETE_NOTIFY);
        let result = work(&mut || {
            frames += std::iter::from_fn(|| self.connection.poll_for_event().unwrap())
                .filter(is_frame)
                .count();
            frames
        });
        select(present::EventMask::NO_EVENT);
        result
    }

    /// As Ardour does, when it tells a child how large it really is.
    pub fn resize_editor(&self, width: u32, height: u32) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        self.connection.configure_window(self.editor(), &size).unwrap().check().unwrap();
    }

    fn children(&self) -> Vec<u32> {
        self.connection.query_tree(self.window).unwrap().reply().unwrap().children
    }

    fn editor(&self) -> u32 {
        self.children()[0]
    }

    pub fn is_empty(&self) -> bool {
        self.children().is_empty()
    }

    pub fn is_painted(&self) -> bool {
        let image = self
            .connection
            .get_image(ImageFormat::Z_PIXMAP, self.window, 0, 0, 200, 48, !0)
            .unwrap();
        image.reply().unwrap().data.as_chunks::<4>().0.iter().any(|pixel| pixel[0] > 200)
    }
}

pub fn xdotool(arguments: &str) {
    assert!(Command::new("xdotool").args(arguments.split(' ')).status().unwrap().success());
}

/// The harness lays the editor out as the window does, and so knows where each label is once those
/// before it have been clicked.
pub fn places_of(labels: &[&str]) -> Vec<Pos2> {
    let mut guide = User::new(&[]);
    let place = |(index, label): (usize, &&str)| {
        let place = guide.window.get_by_label(label).rect().center();
        if index + 1 < labels.len() {
            guide.click(label);
        }
        place
    };
    labels.iter().enumerate().map(place).collect()
}

/// A host that keeps playing whatever else it does.
pub struct Playing {
    pub host: Host,
    pub output: Vec<Frame>,
}

impl Playing {
    pub fn new() -> Self {
        let mut host = Host::bundled();
        host.set(&[(Id::BufDur, 1.0)]);
        host.play(&phrase(1.0).repeat(2));
        Self::of(host)
    }

    pub fn of(host: Host) -> Self {
        Self { host, output: Vec::new() }
    }

    pub fn until_heard(&mut self, dirty_calls: usize) {
        wait_until("news of a change", || {
            self.output.extend(self.host.play(&silence(0.02)));
            self.host.heard().dirty_calls >= dirty_calls
        });
    }

    pub fn until(&mut self, what: &str, mut is_done: impl FnMut() -> bool) {
        let start = Instant::now();
        while !is_done() {
            assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting for {what}");
            self.output.extend(self.host.play(&silence(0.02)));
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    pub fn wait(&mut self, seconds: f64) {
        let start = Instant::now();
        self.until("time", || start.elapsed().as_secs_f64() > seconds);
    }

    pub fn gui<R>(
        &mut self,
        call: impl FnOnce(PluginGui, &clack_host::prelude::PluginMainThreadHandle) -> R,
    ) -> R {
        let plugin = self.host.instance.plugin_handle();
        call(plugin.get_extension().unwrap(), &plugin)
    }

    pub fn open(&mut self, screen: &Screen) -> bool {
        self.gui(|gui, plugin| {
            gui.create(plugin, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })
                .is_ok()
                // SAFETY: `screen` keeps its window open for as long as the plugin's is inside it.
                && unsafe { gui.set_parent(plugin, Window::from_x11_handle(screen.window.into())) }
                    .is_ok()
                && gui.show(plugin).is_ok()
        })
    }

    pub fn open_until_painted(&mut self, screen: &Screen) {
        assert!(self.open(screen));
        self.until("the window", || screen.is_painted());
    }

    pub fn close(&mut self) {
        self.gui(|gui, plugin| gui.destroy(plugin));
    }

    pub fn assert_undisturbed(&self) {
        assert!(rms_db(&self.output) > -40.0);
        assert_same_bits(&self.output, &Self::new().host.play(&vec![[0.0; 2]; self.output.len()]));
    }

    pub fn click_through(&mut self, screen: &Screen, labels: &[&str]) {
        for place in places_of(labels) {
            self.point_at(screen, place);
            self.mouse(screen, "click 1");
        }
    }

    pub fn open_system_dialog(&mut self, screen: &Screen) {
        self.click_through(screen, &["Files", "Import session…", "Elsewhere…"]);
    }

    pub fn drag(&mut self, screen: &Screen, from: Pos2, to: Pos2) {
        self.point_at(screen, from);
        self.mouse(screen, "mousedown 1");
        self.point_at(screen, to);
        self.mouse(screen, "mouseup 1");
    }

    fn point_at(&mut self, screen: &Screen, place: Pos2) {
        self.mouse(screen, &format!("mousemove {:.0} {:.0}", place.x, place.y));
    }

    fn mouse(&mut self, screen: &Screen, arguments: &str) {
        xdotool(arguments);
        self.let_editor_react(screen);
    }

    /// The loop is playing, so frames keep coming, however slow the machine.
    pub fn let_editor_react(&mut self, screen: &Screen) {
        screen.counting_frames(|frames| self.until("a few frames", || frames() >= 12));
    }

    pub fn size(&mut self) -> GuiSize {
        self.gui(|gui, plugin| gui.get_size(plugin)).unwrap()
    }

    pub fn requested_size(&self) -> Option<GuiSize> {
        self.host.instance.access_shared_handler(|requests| *requests.size.lock().unwrap())
    }

    /// The size of another instance's window, once it has loaded this one's project.
    pub fn size_when_reopened(&mut self, screen: &Screen) -> GuiSize {
        let mut reopened = Self::new();
        reopened.host.load(&self.host.save());
        assert!(reopened.open(screen));
        let size = reopened.size();
        reopened.close();
        size
    }
}
