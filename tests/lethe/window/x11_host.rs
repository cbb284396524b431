//! What the real window says to its host, under X11. `cargo xtask hosts` runs these too.

use egui::{Pos2, vec2};
use lethe::params::Id;
use lethe::params::presets::FACTORY;

use crate::support::drag_source::DragSource;
use crate::support::host::{Heard, Host, clap_id};
use crate::support::screen::{Playing, Screen, places_of, xdotool};
use crate::support::sound::{phrase, silence};
use crate::support::user::User;
use crate::support::vst3_host::{Call, Offer, Vst3Host};
use crate::support::wait_until;
use crate::support::workspace::Workspace;

fn point_at(place: Pos2) {
    xdotool(&format!("mousemove {:.0} {:.0}", place.x, place.y));
}

fn fader() -> Pos2 {
    User::new(&[]).place_of(Id::Recall)
}

/// Not processing, and with no way to its main thread but through the window's frame.
fn vst3_in(screen: &Screen) -> Vst3Host {
    let mut host = Vst3Host::new(Offer::Nowhere);
    host.open(screen.window as usize);
    wait_in(&host, "the window", || screen.is_painted());
    host
}

fn wait_in(host: &Vst3Host, what: &str, mut is_done: impl FnMut() -> bool) {
    wait_until(what, || {
        host.idle();
        is_done()
    });
}

#[test]
#[ignore = "needs a display"]
fn vst3_gestures_and_news_reach_the_host_on_its_main_thread() {
    let screen = Screen::new();
    let (mut host, id) = (vst3_in(&screen), clap_id(Id::Recall).get());
    point_at(fader());
    xdotool("mousedown 1");
    wait_in(&host, "a change", || {
        xdotool("mousemove_relative 2 0");
        host.calls().iter().any(|call| matches!(call, Call::Set(..)))
    });
    xdotool("mouseup 1");
    wait_in(&host, "the gesture's end", || host.calls().contains(&Call::End(id)));
    assert_eq!(host.calls()[0], Call::Begin(id));

    host.set(Id::BufDur, 0.5);
    host.play(&phrase(1.0));
    wait_in(&host, "news of the take", || host.calls().contains(&Call::Dirty));
    assert!(host.was_only_called_on_this_thread());
}

#[test]
#[ignore = "needs a display"]
fn a_vst3_window_closed_in_mid_press_lets_go_of_the_button() {
    let screen = Screen::new();
    let (mut host, id) = (vst3_in(&screen), clap_id(Id::Freeze).get());
    point_at(places_of(&["Freeze"])[0]);
    xdotool("click 1");
    wait_in(&host, "the press", || host.calls().contains(&Call::Set(id, 1.0)));
    host.close();
    assert!(host.calls().ends_with(&[Call::Set(id, 0.0), Call::End(id)]), "{:?}", host.calls());
    assert_eq!(host.position(Id::Freeze), 0.0);
    assert!(host.was_only_called_on_this_thread());
}

#[test]
#[ignore = "needs a display"]
fn a_preset_is_one_change_to_the_host_and_no_gestures() {
    let second = FACTORY[1].applied_to(&FACTORY[0].applied_to(&Default::default()));
    let changed: Vec<Id> = second.differences_from(&Default::default()).collect();
    assert!(changed.len() > 1);

    let screen = Screen::new();
    let host = vst3_in(&screen);
    point_at(places_of(&["Next preset"])[0]);
    xdotool("click 1");
    wait_in(&host, "news of the preset", || !host.calls().is_empty());
    assert_eq!(host.calls(), [Call::Reread, Call::Dirty]);
    for id in changed {
        let expected = id.spec().kind.scale().position(second.get(id));
        assert!((host.position(id) - expected).abs() < 1e-6, "{id:?}");
    }
    drop(host);

    let mut playing = Playing::new();
    playing.until_heard(1);
    playing.open_until_painted(&screen);
    playing.click_through(&screen, &["Next preset"]);
    playing.until_heard(2);
    assert_eq!(playing.host.heard(), Heard { dirty_calls: 2, rescans: 1 });
    assert_eq!(playing.host.audio().events_heard, 0);
    playing.close();
}

#[test]
#[ignore = "needs a display"]
fn a_button_in_the_window_wakes_a_sleeping_clap() {
    let (screen, mut playing) = (Screen::new(), Playing::of(Host::bundled()));
    playing.open_until_painted(&screen);
    assert!(!playing.host.take_wake_up());
    point_at(places_of(&["Record"])[0]);
    xdotool("click 1");
    wait_until("the wake-up", || {
        playing.host.doze();
        playing.host.take_wake_up()
    });
    playing.close();
}

#[test]
#[ignore = "needs a display"]
fn the_hosts_undo_of_a_fader_puts_it_back_and_leaves_the_loop() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    playing.open_until_painted(&screen);
    let (before, parameters) = (playing.host.save(), playing.host.session().parameters);
    playing.drag(&screen, fader(), fader() + vec2(40.0, 0.0));
    playing.host.play(&silence(2.0));
    let turned = playing.host.session();
    assert_ne!(turned.parameters, parameters);
    playing.host.load(&before);
    let undone = playing.host.session();
    assert_eq!(undone.parameters, parameters);
    assert_eq!(undone.memory.take.unwrap().progress, turned.memory.take.unwrap().progress);
    playing.close();
}

#[test]
#[ignore = "needs a display"]
fn a_dropped_file_is_imported_and_a_sleeping_host_is_woken_and_told_once() {
    let (screen, files) = (Screen::new(), Workspace::new());
    let session = Playing::new().host.session();
    session.save(&files.path("夜の 100%.lethe")).unwrap();
    let looped = session.memory.take.unwrap().frozen.stored().to_clip().frames;

    let mut playing = Playing::of(Host::bundled());
    playing.open_until_painted(&screen);
    let drops = [("take.wav", phrase(1.0), 0), ("夜の 100%.lethe", looped, 1)];
    for (dirty_calls, (name, take, rescans)) in (1..).zip(drops) {
        DragSource::over(screen.window).drop_on_editor(&files.path(name), || playing.host.doze());
        wait_until("the wake-up", || playing.host.take_wake_up());
        wait_until("news of the import", || {
            playing.host.doze();
            playing.host.heard().dirty_calls == dirty_calls
        });
        playing.let_editor_react(&screen);
        assert!(playing.host.take() == Some(take));
        assert_eq!(playing.host.heard(), Heard { dirty_calls, rescans });
    }
    assert_eq!(playing.host.audio().events_heard, 0);
    playing.close();
}

#[test]
#[ignore = "needs a display"]
fn the_space_bar_is_the_hosts_except_while_a_value_is_typed() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    playing.open_until_painted(&screen);
    screen.take_keyboard();
    // The pointer stays over the editor throughout.
    playing.drag(&screen, fader(), fader() + vec2(10.0, 0.0));
    xdotool("key space");
    playing.until("the space bar", || screen.has_heard_space());

    playing.click_through(&screen, &["Details", "Type Room"]);
    xdotool("key 1 space k H z Return");
    playing.let_editor_react(&screen);
    let room_hz = playing.host.session().parameters["room"].as_f64().unwrap();
    assert!((room_hz - 1000.0).abs() < 0.01, "{room_hz}");
    xdotool("key space");
    playing.until("the space bar again", || screen.has_heard_space());
    playing.close();
}

#[test]
#[ignore = "needs a display"]
fn a_clicked_knob_takes_the_arrows_and_still_leaves_the_space_bar_to_the_host() {
    let (screen, mut playing) = (Screen::new(), Playing::new());
    playing.open_until_painted(&screen);
    screen.take_keyboard();
    playing.click_through(&screen, &["Recall"]);
    xdotool("key Up Up Up Down");
    playing.let_editor_react(&screen);
    let recall = playing.host.session().parameters["recall"].as_f64().unwrap();
    assert!((recall - 0.04).abs() < 1e-4, "{recall}");
    for _ in 0..2 {
        xdotool("key space");
        playing.until("the space bar", || screen.has_heard_space());
    }
    playing.close();
}

#[test]
#[ignore = "needs a display"]
fn a_host_that_sized_its_frame_for_100_percent_is_asked_for_150() {
    let screen = Screen::new();
    let _scaled = screen.at_dpi(144);
    let mut host = Vst3Host::new(Offer::Nowhere);
    assert_eq!(host.open(screen.window as usize), [1000, 640]);
    wait_in(&host, "the request", || host.requested_size().is_some());
    assert_eq!(host.requested_size(), Some([1500, 960]));
}

#[test]
#[ignore = "needs a Japanese font"]
fn a_file_named_in_japanese_is_legible_in_the_list() {
    const NAME: &str = "夜のメモ.wav";
    let has_letters = |context: &egui::Context| {
        context.fonts_mut(|fonts| fonts.has_glyphs(&egui::FontId::default(), "夜のメモ"))
    };
    let bare = egui::Context::default();
    bare.run_ui(Default::default(), |_| {}).textures_delta.clear();
    assert!(!has_letters(&bare), "the built-in fonts would pass this test");

    let mut user = User::new(&[]);
    std::fs::rename(user.home.path("take.wav"), user.home.path(NAME)).unwrap();
    user.click("Files");
    user.click("Import audio…");
    user.wait_for(NAME);
    assert!(has_letters(&user.window.ctx));
}

#[test]
#[ignore = "needs a display"]
fn a_drag_beside_the_editor_is_still_the_hosts_and_closing_leaves_no_proxy() {
    let (screen, files, mut playing) = (Screen::new(), Workspace::new(), Playing::new());
    playing.open_until_painted(&screen);
    let source = DragSource::over(screen.window);
    // JUCE knows the protocol only up to this version, and ignores a drag that claims more.
    screen.take_drops(source.atom("XdndAware"), 3);
    source.move_to(1100, 700);
    source.drop_on_editor(&files.path("take.wav"), || playing.host.idle());
    let expected =
        ["XdndEnter", "XdndPosition", "XdndLeave"].map(|kind| (source.atom(kind), source.window));
    let messages = screen.messages();
    assert!(messages.iter().map(|(kind, [sender, ..])| (*kind, *sender)).eq(expected));
    assert_eq!(messages[0].1[1] >> 24, 3);
    playing.close();
    assert_eq!(source.proxy(), None);
}
