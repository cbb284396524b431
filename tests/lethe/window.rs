//! The real window, under X11. `cargo xtask hosts` runs these with a display, and with a stand-in
//! for the system's file dialog.

use std::process::Command;
use std::time::{Duration, Instant};

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use egui_kittest::kittest::Queryable;
use lethe::dsp::Frame;
use lethe::params::Id;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

use crate::support::host::Host;
use crate::support::sound::{assert_same_bits, phrase, rms_db, silence};
use crate::support::user::User;

struct Screen {
    connection: RustConnection,
    window: u32,
}

impl Screen {
    fn new() -> Self {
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

    fn is_painted(&self) -> bool {
        let image = self
            .connection
            .get_image(ImageFormat::Z_PIXMAP, self.window, 0, 0, 200, 48, !0)
            .unwrap();
        image.reply().unwrap().data.as_chunks::<4>().0.iter().any(|pixel| pixel[0] > 200)
    }
}

/// A host that keeps playing whatever else it does.
struct Playing {
    host: Host,
    output: Vec<Frame>,
}

impl Playing {
    fn new() -> Self {
        let mut host = Host::bundled();
        host.set(&[(Id::BufDur, 1.0)]);
        host.play(&phrase(1.0).repeat(2));
        Self { host, output: Vec::new() }
    }

    fn until(&mut self, what: &str, mut is_done: impl FnMut() -> bool) {
        let start = Instant::now();
        while !is_done() {
            assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting for {what}");
            self.output.extend(self.host.play(&silence(0.02)));
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn wait(&mut self, seconds: f64) {
        let start = Instant::now();
        self.until("time", || start.elapsed().as_secs_f64() > seconds);
    }

    fn gui<R>(
        &mut self,
        call: impl FnOnce(PluginGui, &clack_host::prelude::PluginMainThreadHandle) -> R,
    ) -> R {
        let plugin = self.host.instance.plugin_handle();
        call(plugin.get_extension().unwrap(), &plugin)
    }

    fn open(&mut self, screen: &Screen) -> bool {
        self.gui(|gui, plugin| {
            gui.create(plugin, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })
                .is_ok()
                && unsafe { gui.set_parent(plugin, Window::from_x11_handle(screen.window.into())) }
                    .is_ok()
                && gui.show(plugin).is_ok()
        })
    }

    fn close(&mut self) {
        self.gui(|gui, plugin| gui.destroy(plugin));
    }

    fn assert_undisturbed(&self) {
        assert!(rms_db(&self.output) > -40.0);
        assert_same_bits(&self.output, &Self::new().host.play(&vec![[0.0; 2]; self.output.len()]));
    }

    /// The harness lays the editor out as the window does, and so knows where to click.
    fn open_system_dialog(&mut self) {
        let mut guide = User::new(&[]);
        for label in ["Files", "Import session…", "Elsewhere…"] {
            let place = guide.window.get_by_label(label).rect().center();
            for arguments in [format!("mousemove {:.0} {:.0}", place.x, place.y), "click 1".into()]
            {
                assert!(
                    Command::new("xdotool").args(arguments.split(' ')).status().unwrap().success()
                );
                self.wait(0.5);
            }
            if label != "Elsewhere…" {
                guide.click(label);
            }
        }
    }
}

/// Resident megabytes, threads and open files.
fn usage() -> [usize; 3] {
    let count = |folder: &str| std::fs::read_dir(folder).unwrap().count();
    let pages: usize = std::fs::read_to_string("/proc/self/statm")
        .unwrap()
        .split(' ')
        .nth(1)
        .unwrap()
        .parse()
        .unwrap();
    [pages / 256, count("/proc/self/task"), count("/proc/self/fd")]
}

#[test]
#[ignore = "needs a display"]
fn opening_and_closing_100_times_neither_crashes_nor_leaks_nor_changes_a_sample() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    let dialog = std::path::PathBuf::from(std::env::var_os("LETHE_TEST_DIALOG").unwrap());
    let mut usages = Vec::new();
    for round in 0..100 {
        assert!(playing.open(&screen));
        playing.until("the window", || screen.is_painted());
        if round == 3 {
            playing.open_system_dialog();
            playing.until("the dialog", || dialog.exists());
        }
        playing.close();
        playing.until("the window to go", || !screen.is_painted());
        if round == 6 {
            // The stand-in stays open for as long as this file exists.
            std::fs::remove_file(&dialog).unwrap();
        }
        let [megabytes, threads, files] = usage();
        usages.push([megabytes - size_of_val(&playing.output[..]) / (1 << 20), threads, files]);
    }
    let least = |rounds: &[[usize; 3]]| {
        [0, 1, 2].map(|kind| rounds.iter().map(|usage| usage[kind]).min().unwrap())
    };
    let (early, late) = (least(&usages[20..30]), least(&usages[90..]));
    println!("megabytes, threads and files: {early:?} after 20 openings, {late:?} after 90");
    assert!(late[0] <= early[0] + 10 && late[1] <= early[1] && late[2] <= early[2]);
    playing.assert_undisturbed();
}

#[test]
#[ignore = "needs a display"]
fn the_windows_size_is_kept_in_the_project() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    assert!(playing.open(&screen));
    playing.until("the window", || screen.is_painted());
    let size = GuiSize { width: 1130, height: 710 };
    playing.gui(|gui, plugin| gui.set_size(plugin, size)).unwrap();
    playing.wait(1.0);
    playing.close();

    let mut reopened = Playing::new();
    reopened.host.load(&playing.host.save());
    assert!(reopened.open(&screen));
    assert_eq!(reopened.gui(|gui, plugin| gui.get_size(plugin)), Some(size));
    reopened.close();
}

#[test]
#[ignore = "needs a display that has no GL"]
fn without_gl_the_audio_goes_on() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    playing.open(&screen);
    playing.wait(1.0);
    assert!(!screen.is_painted(), "this display has GL");
    playing.close();
    playing.wait(0.2);
    playing.assert_undisturbed();
}

#[test]
#[ignore = "needs a display"]
fn a_window_that_is_shown_late_is_still_painted() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    let configuration = GuiConfiguration { api_type: GuiApiType::X11, is_floating: false };
    playing.gui(|gui, plugin| gui.create(plugin, configuration)).unwrap();
    let parent = Window::from_x11_handle(screen.window.into());
    playing.gui(|gui, plugin| unsafe { gui.set_parent(plugin, parent) }).unwrap();
    playing.wait(1.0);
    playing.gui(|gui, plugin| gui.show(plugin)).unwrap();
    playing.until("the window", || screen.is_painted());
    playing.close();
}
