//! Files that are dropped on the editor. `window::x11_host` drops one on the real window.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lethe::params::Id;

use crate::support::sound::{noise, phrase};
use crate::support::studio::Studio;
use crate::support::user::User;

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        panic!("the window must not read a disk")
    }
}

fn drop_on(user: &mut User, names: &[&str]) {
    let files = names.iter().map(|name| Arc::new(Dropped(user.home.path(name))) as _);
    user.window.input_mut().dropped_files = files.collect();
    user.settle();
}

#[test]
fn of_several_files_the_first_that_lethe_knows_is_imported() {
    let mut user = User::new(&[]);
    drop_on(&mut user, &["cover.png", "take.wav", "other.wav"]);
    user.wait_for("Opened take.wav");
    assert!(user.studio.take() == Some(phrase(1.0)));
}

#[test]
fn a_dropped_session_brings_its_take_and_its_settings() {
    let mut source = Studio::new(&[(Id::BufDur, 0.5), (Id::Room, 300.0)]);
    source.play(&noise(1, 0.6));
    let mut user = User::with_take();
    source.session().save(&user.home.path("Old.LETHE")).unwrap();
    drop_on(&mut user, &["Old.LETHE"]);
    user.wait_for("Opened Old.LETHE");
    assert!(user.studio.take() == source.take());
    assert!((user.value(Id::Room) - 300.0).abs() < 0.01);
}

#[test]
fn anything_else_is_refused_by_name_and_the_take_stays() {
    let mut user = User::with_take();
    let take = user.studio.take();
    fs::write(user.home.path("notes.txt"), "no sound here").unwrap();
    fs::create_dir(user.home.path("Stems")).unwrap();
    for name in ["notes.txt", "Stems", "gone.wav"] {
        drop_on(&mut user, &[name]);
        user.wait_for(&format!("Problem: {name}: "));
        assert!(user.studio.take() == take);
    }
}
