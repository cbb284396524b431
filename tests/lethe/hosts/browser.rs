//! Presets and sessions in a CLAP host's browser.

use std::fs;

use lethe::io::folder::Folder;
use lethe::params::Id;
use lethe::params::presets::FACTORY;
use lethe::session::{SceneSet, Session};

use crate::support::host::browser::{Listed, list};
use crate::support::host::{Host, json_of};
use crate::support::sound::{noise, rms_db, silence};
use crate::support::workspace::Workspace;

fn looping(seed: u32, changes: &[(Id, f64)]) -> Host {
    let mut host = Host::new();
    host.set(&[&[(Id::BufDur, 0.5)], changes].concat());
    host.play(&silence(0.1));
    host.play(&noise(seed, 0.7));
    host
}

fn saved(session: &Session, folder: &Workspace) -> Listed {
    let file = folder.path("Saved.lethe");
    session.save(&file).unwrap();
    Listed { file: Some(file), ..Listed::default() }
}

#[test]
fn the_factory_presets_and_the_users_sessions_are_listed() {
    let factory: Vec<_> = list().into_iter().filter(|it| it.file.is_none()).collect();
    assert!(factory.iter().map(|it| &it.description).eq(FACTORY.iter().map(|it| it.description)));
    assert!(factory.iter().any(|it| it.name == "Tuned drone"));

    let file = Folder::of_user().path_for("Browser: AC/DC", "lethe");
    Session::default().save(&file).unwrap();
    let found = list();
    fs::remove_file(&file).unwrap();
    assert!(found.iter().any(|it| it.name == "Browser: AC/DC" && it.file.is_some()));
    assert!(found.iter().all(|it| it.plugin == "audio.lethe.lethe"));
}

#[test]
fn a_factory_preset_changes_the_sound_and_keeps_the_take_and_the_performance() {
    let mut host = looping(1, &[(Id::Reverse, 1.0)]);
    let take = host.take().unwrap();
    for (listed, preset) in list().iter().filter(|it| it.file.is_none()).zip(&FACTORY) {
        let rescans = host.heard().rescans;
        host.load_preset(listed).unwrap();
        assert_eq!(host.heard().rescans, rescans + 1);
        host.play(&silence(0.02));
        let tone = Id::Tone.spec().kind.scale().position(preset.values().get(Id::Tone));
        assert!((host.position(Id::Tone) - tone).abs() < 1e-6, "{}", preset.name);
        assert!(host.position(Id::Reverse) == 1.0 && host.take().as_ref() == Some(&take));
    }
    assert_eq!(host.audio().heard, []);
}

#[test]
fn a_session_opens_in_the_present_scene_and_back_returns_the_take() {
    let (mut source, folder) = (looping(1, &[(Id::Tone, 0.25)]), Workspace::new());
    let (session, mut host) = (saved(&source.session(), &folder), looping(2, &[(Id::Scene, 2.0)]));
    let own = host.take().unwrap();
    host.load_preset(&session).unwrap();
    assert!(host.take_wake_up() && rms_db(&host.play(&silence(0.5))) > -40.0);
    assert_eq!(host.position(Id::Tone), source.position(Id::Tone));
    assert!(host.take() == source.take());
    let set = SceneSet::from_text(json_of(&host.save())["fields"]["session"].as_str().unwrap());
    assert_eq!(
        set.unwrap().scenes.each_ref().map(|it| it.take.is_some()),
        [false, false, true, false]
    );
    host.set(&[(Id::Back, 1.0)]);
    host.play(&silence(0.2));
    assert!(host.take() == Some(own));
}

#[test]
fn settings_alone_keep_the_take() {
    let (mut source, mut host, folder) = (Host::new(), looping(1, &[]), Workspace::new());
    source.set(&[(Id::Tone, 0.25)]);
    source.play(&silence(0.01));
    let take = host.take();
    host.load_preset(&saved(&source.session(), &folder)).unwrap();
    host.play(&silence(0.1));
    assert!(host.position(Id::Tone) == source.position(Id::Tone) && host.take() == take);
}

#[test]
fn a_preset_that_cannot_be_loaded_is_named_and_changes_nothing() {
    let (mut host, folder) = (looping(1, &[]), Workspace::new());
    let state = host.save();
    let file = |name| Listed { file: Some(folder.path(name)), ..Listed::default() };
    let unknown = Listed { key: Some(c"nothing".into()), ..Listed::default() };
    for (name, bad) in
        [("take.wav", file("take.wav")), ("gone", file("gone")), ("nothing", unknown)]
    {
        assert!(host.load_preset(&bad).unwrap_err().contains(name));
        assert!(host.save() == state);
    }
}
