//! The window still runs on someone else's implementation of the released `EditorContext`.

use egui_kittest::Harness;
use lethe::dsp::Frame;
use lethe::editor::{Command, DEFAULT_SIZE, EditorContext, Event, Telemetry, View};
use lethe::io::folder::Folder;
use lethe::params::{Id, Values};
use lethe::plugin::EditorBridge;

use crate::support::user::User;

/// Has only the methods that the trait requires.
struct Outsider(EditorBridge);

impl EditorContext for Outsider {
    fn values(&self) -> Values {
        self.0.values()
    }
    fn begin_gesture(&mut self, id: Id) {
        self.0.begin_gesture(id)
    }
    fn set(&mut self, id: Id, value: f64) {
        self.0.set(id, value)
    }
    fn end_gesture(&mut self, id: Id) {
        self.0.end_gesture(id)
    }
    fn telemetry(&mut self) -> Telemetry {
        self.0.telemetry()
    }
    fn take_wet(&mut self) -> Vec<Frame> {
        self.0.take_wet()
    }
    fn folder(&self) -> &Folder {
        self.0.folder()
    }
    fn send(&mut self, command: Command) {
        self.0.send(command)
    }
    fn next_event(&mut self) -> Option<Event> {
        self.0.next_event()
    }
}

#[test]
fn an_outside_implementation_is_shown_played_and_asked_for_files() {
    let mut user = User::with_take();
    let view = View::new(Box::new(Outsider(user.studio.plugin(user.home.0.path()))));
    let show = |ui: &mut egui::Ui, view: &mut View| view.show(ui);
    user.window = Harness::builder().with_size(DEFAULT_SIZE).build_ui_state(show, view);
    user.settle();
    user.click("Hold still");
    assert_eq!(user.shown("Status"), "Holding still");
    user.click("Hold still");
    assert_eq!(user.value(Id::Stretch), 1.0);
    user.pick_file("Import audio…", "take.wav");
    user.wait_for("Opened take.wav");
}
