//! Recovered takes: the copies that outlast a crash, or a project that was never saved.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, SystemTime};

use egui_kittest::kittest::{NodeT, Queryable};
use lethe::dsp::Frame;
use lethe::editor::{EditorContext, Event, Notice};
use lethe::io::recovered::RecoveredFolder;
use lethe::params::Id;
use lethe::session::Session;

use crate::support::host::Host;
use crate::support::sound::{noise, rms_db, share_at, silence, sine};
use crate::support::studio::Studio;
use crate::support::user::User;
use crate::support::workspace::Workspace;
use crate::support::{RATE_HZ, wait_until};

const ROLE: &str = "LETHE_TEST_ROLE";

fn folder_in(home: &Workspace) -> RecoveredFolder {
    RecoveredFolder::inside(home.0.path())
}

fn studio_in(home: &Workspace) -> Studio {
    let mut studio = Studio::new(&[(Id::BufDur, 1.0)]);
    studio.tasks.as_mut().unwrap().recover_takes(studio.params.clone(), folder_in(home));
    studio
}

fn record(studio: &mut Studio, take: &[Frame]) {
    studio.set(Id::Record, 1.0);
    studio.play(take);
    studio.set(Id::Record, 0.0);
    studio.play(&silence(0.02));
}

/// Waits for every write, as closing a project does.
fn finish(studio: &mut Studio) {
    studio.tasks = None;
}

/// The newest first.
fn takes_in(home: &Workspace) -> Vec<Vec<Frame>> {
    let take = |path: &Path| {
        Session::open(path).unwrap().memory.take.unwrap().frozen.stored().to_clip().frames
    };
    folder_in(home).list().iter().map(|entry| take(&entry.path)).collect()
}

fn take_of(seed: u32) -> Vec<Frame> {
    noise(seed, 0.3)
}

/// Runs [`host_in_another_process`].
fn other_process(role: &str) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", "files::recovered::host_in_another_process", "--nocapture"]);
    command.env(ROLE, role).stdin(Stdio::piped()).stdout(Stdio::null());
    command
}

fn host_in(home: &Workspace, role: &str) -> Child {
    other_process(role).env("LETHE_HOME", home.0.path()).spawn().unwrap()
}

/// With a role it is a host for the tests below: `FIRST_SEED INSTANCES TAKES`. Without one it checks
/// that the tests themselves are kept away from the user's folders.
#[test]
fn host_in_another_process() {
    let Ok(role) = std::env::var(ROLE) else {
        drop(Host::inactive());
        let (ours, real) = (RecoveredFolder::of_user(), dirs::data_local_dir().unwrap());
        return assert!(!ours.path().starts_with(real.join("Lethe")), "{ours:?}");
    };
    let numbers: Vec<u32> = role.split(' ').map(|number| number.parse().unwrap()).collect();
    let [first_seed, instances, takes] = numbers[..] else { panic!("{role}") };
    let run = |instance: u32| {
        let mut host = Host::bundled();
        for take in 0..takes {
            host.set(&[(Id::Record, 1.0)]);
            host.play(&take_of(first_seed + instance * takes + take));
            host.set(&[(Id::Record, 0.0)]);
            host.play(&silence(0.02));
            // Played this fast, the next take could replace it before the worker has looked.
            wait_until("the worker", || {
                host.idle();
                host.heard().dirty_calls > take as usize
            });
        }
        // Until the test closes it, or kills it.
        std::io::stdin().read_to_end(&mut Vec::new()).unwrap();
    };
    std::thread::scope(|scope| {
        (0..instances).for_each(|index| _ = scope.spawn(move || run(index)))
    });
}

fn close(mut host: Child) {
    assert!(host.wait().unwrap().success());
}

#[test]
fn a_host_that_is_killed_leaves_its_take_behind() {
    let home = Workspace::new();
    let mut host = host_in(&home, "7 1 1");
    wait_until("the copy", || !folder_in(&home).list().is_empty());
    assert!(host.try_wait().unwrap().is_none(), "the host has closed by itself");
    host.kill().unwrap();
    host.wait().unwrap();
    assert!(takes_in(&home) == [take_of(7)]);
}

#[test]
fn twenty_instances_in_two_processes_lose_no_take_and_keep_to_the_limit() {
    let home = Workspace::new();
    let seeds_in_folder = || -> BTreeSet<u32> {
        let played: Vec<_> = (0..80).map(take_of).collect();
        let seed = |take: &Vec<Frame>| played.iter().position(|it| it == take).unwrap() as u32;
        takes_in(&home).iter().map(seed).collect()
    };
    ["0 10 2", "20 10 2"].map(|role| host_in(&home, role)).into_iter().for_each(close);
    assert_eq!(seeds_in_folder(), (0..40).collect());

    ["40 10 2", "60 10 2"].map(|role| host_in(&home, role)).into_iter().for_each(close);
    assert!(seeds_in_folder().is_superset(&(40..80).collect()));
    assert_eq!(fs::read_dir(folder_in(&home).path()).unwrap().count(), 50);
}

#[test]
#[cfg(target_os = "linux")]
fn without_lethe_home_they_go_with_the_application_data_and_the_command_writes_none() {
    let (user, scratch) = (Workspace::new(), Workspace::new());
    let as_user = |mut command: Command| {
        command.env_remove("LETHE_HOME").env_remove("XDG_DATA_HOME").env("HOME", user.0.path());
        close(command.stdout(Stdio::null()).spawn().unwrap());
    };
    as_user(scratch.command("render --live take.wav --set bufDur=0.5 -o out.wav"));
    assert_eq!(user.files(), ["take.wav"]);
    as_user(other_process("0 1 1"));
    assert_eq!(RecoveredFolder::inside(&user.path(".local/share/Lethe")).list().len(), 1);
}

#[test]
fn only_what_was_recorded_is_kept_and_only_once() {
    let home = Workspace::new();
    let mut user = User::at(studio_in(&home), home);
    record(&mut user.studio, &take_of(1));
    user.play(&silence(1.0));
    for trigger in [Id::Rewind, Id::Clear, Id::Undo] {
        user.studio.set(trigger, 1.0);
        user.play(&silence(0.1));
    }
    user.studio.processor.activate(44_100.0, 2).unwrap();
    user.play(&silence(0.1));
    user.pick_file("Import audio…", "take.wav");
    user.wait_for("Opened take.wav");
    finish(&mut user.studio);
    assert!(takes_in(&user.home) == [take_of(1)]);
}

#[test]
fn a_take_that_the_worker_has_not_seen_is_kept_when_the_project_closes() {
    let home = Workspace::new();
    let mut studio = studio_in(&home);
    let tasks = studio.tasks.take();
    record(&mut studio, &take_of(1));
    drop(tasks);
    assert!(takes_in(&home) == [take_of(1)]);
}

#[test]
fn overdubs_leave_one_copy_that_has_them_all_beside_the_take() {
    let home = Workspace::new();
    let mut studio = studio_in(&home);
    studio.set(Id::Erosion, 0.0);
    record(&mut studio, &sine(200.0, 1.0));
    let tones_hz = [500.0, 900.0, 1300.0];
    for hz in tones_hz {
        studio.set(Id::Overdub, 1.0);
        studio.play(&sine(hz, 1.0));
        studio.set(Id::Overdub, 0.0);
        studio.play(&silence(2.0));
    }
    finish(&mut studio);
    let mut copies = folder_in(&home).list();
    copies.sort_by(|a, b| a.name.cmp(&b.name));
    let [overdub, take] = &copies[..] else { panic!("{copies:?}") };
    assert!(overdub.name.starts_with("Overdub ") && take.name.starts_with("Take "));
    let played = Session::open(&overdub.path).unwrap().memory.take.unwrap();
    let looped = played.circular().stored().to_clip().frames;
    assert!(tones_hz.iter().all(|hz| share_at(&looped, *hz, RATE_HZ) > 0.1));

    // Opening it makes no further copy.
    let mut user = at_the_list(home);
    user.click(&overdub.name);
    user.wait_for("Opened Overdub");
    user.play(&silence(2.0));
    finish(&mut user.studio);
    assert_eq!(folder_in(&user.home).list().len(), 2);
}

#[test]
fn an_overdub_that_is_cleared_at_once_is_still_kept_and_opens_with_overdub_off() {
    let home = Workspace::new();
    let mut studio = studio_in(&home);
    studio.set(Id::Erosion, 0.0);
    record(&mut studio, &sine(200.0, 1.0));
    studio.set(Id::Overdub, 1.0);
    studio.play(&[sine(500.0, 1.0), sine(900.0, 1.0), silence(0.1)].concat());
    studio.set(Id::Clear, 1.0);
    studio.play(&silence(0.1));
    finish(&mut studio);
    let copy = folder_in(&home).list().into_iter().find(|copy| copy.name.starts_with("Overdub "));
    let session = Session::open(&copy.unwrap().path).unwrap();
    assert_eq!(session.parameters["overdub"], false);
    let looped = session.memory.take.unwrap().circular().stored().to_clip().frames;
    assert!(share_at(&looped, 900.0, RATE_HZ) > 0.1);
}

#[test]
fn only_files_that_lethe_put_there_are_ever_deleted() {
    let home = Workspace::new();
    let folder = folder_in(&home);
    let [own, changed, renamed] =
        [b"a", b"b", b"c"].map(|bytes| folder.add("Take", bytes).unwrap());
    let beside = |name: &str| folder.path().join(name);
    let new_name = renamed.file_name().unwrap().to_str().unwrap().replace("Take", "Keeper");
    fs::rename(renamed, beside(&new_name)).unwrap();
    let mut users: Vec<PathBuf> =
        ["Song.lethe", "notes.txt", ".lethe-notes", "Take 2001-01-01 00.00.00 0123abcd.lethe"]
            .map(beside)
            .into();
    users.push(changed);
    users.iter().for_each(|path| fs::write(path, "x").unwrap());
    users.push(beside(&new_name));
    for path in users.iter().chain([&own]) {
        let long_ago = SystemTime::now() - Duration::from_secs(1_000_000);
        File::options().write(true).open(path).unwrap().set_modified(long_ago).unwrap();
    }

    let newest: Vec<_> = (0..50).map(|byte| folder.add("Take", &[byte]).unwrap()).collect();
    assert!(!own.exists());
    assert!(users.iter().chain(&newest).all(|path| path.exists()));
}

#[test]
fn a_folder_that_cannot_be_written_gives_one_message_and_the_sound_goes_on() {
    let home = Workspace::new();
    // Unlike a permission, this stops the superuser too.
    fs::write(folder_in(&home).path(), "in the way").unwrap();
    let mut studio = studio_in(&home);
    (1..=3).for_each(|seed| record(&mut studio, &take_of(seed)));
    finish(&mut studio);
    assert!(rms_db(&studio.play(&silence(1.0))) > -40.0);

    let mut window = studio.plugin(home.0.path());
    let events: Vec<_> = std::iter::from_fn(|| window.next_event()).collect();
    let [Event::Notice(Notice::Error(message))] = &events[..] else { panic!("{events:?}") };
    assert!(message.contains("No copy of the take was kept") && message.contains("Recovered"));
}

fn is_switched_on(user: &User) -> bool {
    let switch = user.window.get_by_label("Keep a copy of every take");
    switch.accesskit_node().toggled() == Some(egui::accesskit::Toggled::True)
}

fn at_the_list(home: Workspace) -> User {
    let mut user = User::at(studio_in(&home), home);
    user.click("Files");
    user.wait_for("Recovered takes…");
    user.click("Recovered takes…");
    user
}

#[test]
fn the_window_lists_a_take_from_another_instance_and_opens_it() {
    let home = Workspace::new();
    record(&mut studio_in(&home), &take_of(1));
    let name = folder_in(&home).list().remove(0).name;
    let mut user = at_the_list(home);
    user.click(&name);
    user.wait_for("Opened Take 2");
    assert_eq!(user.studio.take(), Some(take_of(1)));
}

#[test]
fn the_switch_holds_for_every_instance_and_is_remembered() {
    let mut home = Workspace::new();
    for (on, takes) in [(false, 0), (true, 1)] {
        let (mut other, mut user) = (studio_in(&home), at_the_list(home));
        assert_eq!(is_switched_on(&user), !on);
        user.click("Keep a copy of every take");
        wait_until("the switch", || {
            user.settle();
            is_switched_on(&user) == on
        });
        record(&mut other, &take_of(1));
        finish(&mut other);
        assert_eq!(takes_in(&user.home).len(), takes);
        home = user.home;
    }
}
