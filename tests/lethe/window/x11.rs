//! The real window, under X11. `cargo xtask hosts` runs these with a display, and with a stand-in
//! for the system's file dialog.

use std::path::PathBuf;
use std::sync::atomic::Ordering;

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, Window};
use egui::pos2;
use lethe::dsp::Frame;
use lethe::params::Id;

use crate::support::screen::{Playing, Screen};
use crate::support::user::User;

/// The stand-in makes this file, and stays open for as long as it exists.
fn dialog_file() -> PathBuf {
    std::env::var_os("LETHE_TEST_DIALOG").unwrap().into()
}

/// baseview 0.4 never frees a window's keyboard map. With Mesa's share that is 81 kB an opening.
const FOREIGN_LEAK_KILOBYTES: usize = 88;

/// Resident megabytes, allocated kilobytes, threads and open files, less what `kept` takes.
fn usage(kept: &Vec<Frame>) -> [usize; 4] {
    let count = |folder: &str| std::fs::read_dir(folder).unwrap().count();
    let resident = memory_stats::memory_stats().unwrap().physical_mem - size_of_val(&kept[..]);
    // SAFETY: The call takes no arguments, and returns its figures by value.
    let heap = unsafe { libc::mallinfo2() };
    let allocated = heap.uordblks + heap.hblkhd - kept.capacity() * size_of::<Frame>();
    [resident >> 20, allocated >> 10, count("/proc/self/task"), count("/proc/self/fd")]
}

#[test]
#[ignore = "needs a display"]
fn opening_and_closing_100_times_changes_no_sample_and_leaks_only_what_baseview_does() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    let dialog = dialog_file();
    let mut usages = Vec::new();
    for round in 0..100 {
        playing.open_until_painted(&screen);
        if round == 3 {
            playing.open_system_dialog(&screen);
            playing.until("the dialog", || dialog.exists());
        }
        playing.close();
        assert!(screen.is_empty() && !screen.is_painted(), "closing returned too soon");
        if round == 6 {
            std::fs::remove_file(&dialog).unwrap();
        }
        usages.push(usage(&playing.output));
    }
    let least = |rounds: &[[usize; 4]]| {
        [0, 1, 2, 3].map(|kind| rounds.iter().map(|usage| usage[kind]).min().unwrap())
    };
    let (early, late) = (least(&usages[20..30]), least(&usages[90..]));
    println!("MB, kB, threads and files: {early:?} after 20 openings, {late:?} after 90");
    let allowed = [10, 70 * FOREIGN_LEAK_KILOBYTES, 0, 0];
    assert!((0..4).all(|kind| late[kind] <= early[kind] + allowed[kind]));
    playing.assert_undisturbed();
}

#[test]
#[ignore = "needs a display"]
fn the_windows_size_is_kept_in_the_project() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    playing.open_until_painted(&screen);
    let size = GuiSize { width: 1130, height: 710 };
    playing.gui(|gui, plugin| gui.set_size(plugin, size)).unwrap();
    playing.close();
    assert_eq!(playing.size_when_reopened(&screen), size);
}

#[test]
#[ignore = "needs a display"]
fn the_corner_and_the_zoom_ask_a_host_that_manages_its_children() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    playing.open_until_painted(&screen);
    screen.manage_children();
    playing.drag(&screen, pos2(995.0, 635.0), pos2(945.0, 615.0));
    assert_eq!(playing.requested_size(), Some(GuiSize { width: 950, height: 620 }));

    playing.click_through(&screen, &["Zoom 100%", "200%"]);
    let zoomed = GuiSize { width: 1900, height: 1240 };
    assert_eq!(playing.requested_size(), Some(zoomed));
    assert_eq!(playing.size(), GuiSize { width: 1000, height: 640 }, "until the host agrees");
    screen.resize_editor(1010, 650);
    playing.let_editor_react(&screen);
    assert_eq!(playing.requested_size(), Some(zoomed), "the host's own size was sent back to it");
    playing.gui(|gui, plugin| gui.set_size(plugin, zoomed)).unwrap();
    assert_eq!(playing.size(), zoomed);
    let least = playing.gui(|gui, plugin| gui.adjust_size(plugin, GuiSize { width: 1, height: 1 }));
    assert_eq!(least, Some(GuiSize { width: 1800, height: 1200 }));
    playing.close();
    assert_eq!(playing.size_when_reopened(&screen), zoomed);
}

#[test]
#[ignore = "needs a display"]
fn everything_grows_with_the_window_and_the_corner_still_follows_the_pointer() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    playing.open_until_painted(&screen);
    playing.gui(|gui, plugin| gui.set_size(plugin, GuiSize { width: 1125, height: 720 })).unwrap();
    playing.let_editor_react(&screen);
    // A drag of an eighth more pixels, from an eighth further out, turns it as far.
    let mut guide = User::new(&[]);
    guide.drag_up(Id::Wander, 64.0, egui::Modifiers::NONE);
    let knob = guide.place_of(Id::Wander) * 1.125;
    playing.drag(&screen, knob, knob - egui::vec2(0.0, 72.0));
    let wander = playing.host.session().parameters["wander"].as_f64().unwrap();
    assert!((wander - guide.value(Id::Wander)).abs() < 0.01, "{wander}");

    playing.drag(&screen, pos2(1120.0, 715.0), pos2(1020.0, 655.0));
    assert_eq!(playing.requested_size(), Some(GuiSize { width: 1025, height: 660 }));
    playing.close();
}

#[test]
#[ignore = "needs a display"]
fn a_size_that_the_host_refuses_is_given_up() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    playing
        .host
        .instance
        .access_shared_handler(|host| host.refuses_sizes.store(true, Ordering::SeqCst));
    playing.open_until_painted(&screen);
    playing.click_through(&screen, &["Zoom 100%", "200%"]);
    assert_eq!(playing.requested_size(), Some(GuiSize { width: 2000, height: 1280 }));
    assert_eq!(playing.size(), GuiSize { width: 1000, height: 640 });
    playing.close();
}

#[test]
#[ignore = "needs a display"]
fn a_window_that_the_host_only_hides_draws_nothing_until_it_is_back() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    playing.open_until_painted(&screen);
    for is_hidden in [true, false] {
        screen.set_hidden(is_hidden);
        let mut automate = |frames: &mut dyn FnMut() -> usize| {
            for step in 0..10 {
                playing.host.set(&[(Id::AmpFixed, 0.1 * f64::from(step))]);
                playing.wait(0.05);
            }
            frames()
        };
        // It takes a moment to notice.
        let settles = (0..20).any(|_| (screen.counting_frames(&mut automate) == 0) == is_hidden);
        assert!(settles, "hidden: {is_hidden}");
    }
    playing.close();
}

#[test]
#[ignore = "needs a display"]
fn a_file_dialog_may_outlast_the_last_instance() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    playing.open_until_painted(&screen);
    playing.open_system_dialog(&screen);
    playing.until("the dialog", || dialog_file().exists());
    playing.close();
    drop(playing);
    let library = std::fs::canonicalize(std::env::var("LETHE_CLAP").unwrap()).unwrap();
    assert!(
        std::fs::read_to_string("/proc/self/maps").unwrap().contains(library.to_str().unwrap())
    );
    std::fs::remove_file(dialog_file()).unwrap();
    // Its thread returns into the library.
    std::thread::sleep(std::time::Duration::from_secs(1));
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
    // SAFETY: `screen` keeps its window open until the plugin's is destroyed.
    playing.gui(|gui, plugin| unsafe { gui.set_parent(plugin, parent) }).unwrap();
    playing.wait(1.0);
    playing.gui(|gui, plugin| gui.show(plugin)).unwrap();
    playing.until("the window", || screen.is_painted());
    playing.close();
}
