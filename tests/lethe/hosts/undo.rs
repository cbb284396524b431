//! A host that undoes a gesture by loading the state that it saved before it.

use lethe::editor::EditorContext;
use lethe::params::{Id, Kind, Values};
use lethe::plugin::{EditorBridge, Lethe};
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::{Params, Plugin, PluginState};

use crate::support::sound::{assert_same_bits, noise, phrase, silence};
use crate::support::studio::Studio;

struct Project {
    studio: Studio,
    window: EditorBridge,
}

struct Saved(Values, PluginState);

impl Project {
    fn new() -> Self {
        let studio = Studio::new(&[(Id::BufDur, 1.0)]);
        Self { window: studio.plugin("unused".as_ref()), studio }
    }

    fn looping() -> Self {
        let mut project = Self::new();
        project.studio.play(&[phrase(1.0), silence(1.5)].concat());
        project
    }

    fn turn(&mut self, id: Id, value: f64) {
        self.window.set_at_once(id, value);
        self.studio.play(&silence(0.01));
    }

    fn save(&self) -> Saved {
        let values = self.studio.params.values();
        let triggers = Id::ALL.into_iter().filter(|id| id.spec().kind == Kind::Trigger);
        let params = triggers.map(|id| (id.spec().key.into(), ParamValue::Bool(values.is_on(id))));
        let fields = self.studio.params.serialize_fields();
        Saved(values, PluginState { version: String::new(), params: params.collect(), fields })
    }

    /// In the order that nice-plug does it.
    fn load(&mut self, Saved(values, state): &Saved) {
        let mut state = state.clone();
        Lethe::filter_state(&mut state);
        for id in self.studio.params.values().differences_from(values) {
            self.studio.set(id, values.get(id));
        }
        self.studio.params.deserialize_fields(&state.fields);
    }

    fn passes(&self) -> u64 {
        self.studio.session().memory.take.unwrap().progress.passes
    }

    /// Lets a pass go by first, so that only an exact load gives the saved bytes back.
    fn loads_exactly(&mut self, saved: &Saved) -> bool {
        self.studio.play(&silence(1.0));
        self.load(saved);
        self.studio.params.serialize_fields() == saved.1.fields
    }
}

#[test]
fn undo_and_redo_of_knobs_sound_as_if_the_knobs_had_been_turned() {
    let (mut project, mut twin) = (Project::looping(), Project::looping());
    let levels = [1.0, 0.5, 0.25];
    let mut history = Vec::new();
    for level in levels {
        for project in [&mut project, &mut twin] {
            project.turn(Id::AmpCircular, level);
            project.studio.play(&silence(0.7));
        }
        history.push(project.save());
    }
    for step in [1, 0, 1, 2, 0] {
        project.load(&history[step]);
        twin.studio.set(Id::AmpCircular, levels[step]);
        assert_same_bits(&project.studio.play(&silence(0.7)), &twin.studio.play(&silence(0.7)));
    }
    assert_eq!(project.passes(), 7);
}

#[test]
fn undoing_a_knob_does_not_end_a_recording() {
    for is_by_hand in [true, false] {
        let (mut project, played) = (Project::new(), noise(1, 1.0));
        let before = project.save();
        project.studio.set(Id::Record, f64::from(u8::from(is_by_hand)));
        project.studio.play(&played[..9600]);
        project.window.set_at_once(Id::AmpFixed, 0.5);
        project.studio.play(&played[9600..19_200]);
        project.load(&before);
        project.studio.play(&played[19_200..]);
        project.studio.set(Id::Record, 0.0);
        project.studio.play(&silence(0.1));
        assert_eq!(project.studio.params.values(), before.0);
        assert_eq!(project.studio.take(), Some(played));
    }
}

#[test]
fn a_state_saved_before_the_gesture_had_arrived_is_one_to_undo_to() {
    let mut project = Project::looping();
    project.window.set_at_once(Id::AmpFixed, 0.5);
    let before = project.save();
    project.studio.play(&silence(0.01));
    project.window.telemetry();
    assert!(!project.loads_exactly(&before));
    assert_eq!(project.studio.params.values(), before.0);
}

#[test]
fn the_first_knob_after_opening_a_project_is_undone_in_the_same_way() {
    let (opened, mut project) = (Project::looping().save(), Project::new());
    assert!(project.loads_exactly(&opened));
    project.turn(Id::AmpFixed, 0.5);
    assert!(!project.loads_exactly(&opened));
    assert_eq!(project.passes(), 2);
}

#[test]
fn every_other_load_is_exact() {
    type Change = fn(&mut Project);
    let changes: [(&str, Change); 4] = [
        ("only time", |_| {}),
        ("the host's own automation", |project| project.studio.set(Id::AmpFixed, 0.1)),
        ("a new take", |project| {
            project.studio.play(&noise(2, 1.0));
            project.turn(Id::Freeze, 1.0);
        }),
        ("another project", |project| {
            project.load(&Project::new().save());
            project.turn(Id::AmpFixed, 0.1);
        }),
    ];
    for (what, change) in changes {
        let mut project = Project::looping();
        project.turn(Id::AmpFixed, 0.5);
        let saved = project.save();
        change(&mut project);
        assert!(project.loads_exactly(&saved), "after {what}");
    }

    let (mut project, mut other) = (Project::looping(), Project::looping());
    other.turn(Id::Room, 300.0);
    project.turn(Id::AmpFixed, 0.5);
    assert!(project.loads_exactly(&other.save()), "another instance's state");
}
