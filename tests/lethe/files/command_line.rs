//! The `lethe` command.

use std::fs;

use lethe::io::audio::read_take;
use lethe::io::wav_writer::save_clip;
use lethe::params::Id;
use lethe::params::presets::FACTORY;
use lethe::session::Session;

use crate::support::fixture;
use crate::support::rig::Rig;
use crate::support::sound::{
    assert_same_bits, clip, frames, noise, null_db, peak, phrase, rms_db, share_at, sine,
};
use crate::support::workspace::Workspace;

#[test]
fn render_is_the_plugins_engine_at_any_block_size() {
    let mut rig = Rig::with_take(&phrase(1.0), &[(Id::Seed, 7.0), (Id::Room, 220.0)]);
    let mut expected = rig.listen(1.5);
    rig.set(Id::AmpFixed, 0.5);
    expected.extend(rig.listen(3.5));
    for size in [1, 37, 16_384] {
        let arguments = format!(
            "take.wav --seconds 5 --seed 7 --set room=A3 --at 1.5:ampFixed=0.5 --block-size {size}"
        );
        assert_same_bits(&Workspace::new().render(&arguments), &expected);
    }
}

#[test]
fn render_lasts_a_minute_unless_told_and_converts_rates() {
    let workspace = Workspace::new();
    assert_eq!(workspace.render("take.wav").len(), frames(60.0));
    save_clip(&workspace.path("tone.wav"), &clip(sine(440.0, 2.0))).unwrap();
    let converted = workspace.render("tone.wav --sample-rate 22050 --seconds 1 --set explore=0");
    assert!(converted.len() == 22_050 && share_at(&converted[11_025..], 440.0, 22_050.0) > 0.95);
}

#[test]
fn live_input_is_heard_dry_in_time_and_can_be_captured() {
    let workspace = Workspace::new();
    save_clip(&workspace.path("live.wav"), &clip(noise(1, 1.0))).unwrap();
    let output = workspace.render("--live live.wav --set bufDur=1 --seconds 3");
    assert_same_bits(&output[..frames(1.0)], &noise(1, 1.0));
    assert!(rms_db(&output[frames(2.0)..]) > -35.0);

    save_clip(&workspace.path("live.wav"), &clip(sine(440.0, 1.0))).unwrap();
    let converted = workspace.render("--live live.wav --seconds 1 --sample-rate 44100");
    assert!(
        null_db(
            &converted[2000..42_000],
            &crate::support::sound::sine_at(44_100.0, 440.0, 1.0)[2000..42_000]
        ) < -60.0
    );
}

#[test]
fn at_presses_triggers_each_time() {
    let output = Workspace::new().render(
        "take.wav --seconds 4 --set crossfade=cut --at 1:clear=on --at 2:undo=on --at 3:undo=on",
    );
    let is_sounding =
        [0.5, 1.5, 2.5, 3.5].map(|seconds| peak(&output[frames(seconds)..][..4800]) > 0.0);
    assert_eq!(is_sounding, [true, false, true, false]);
}

#[test]
fn the_logs_have_the_originals_columns() {
    let workspace = Workspace::new();
    workspace.render("take.wav --preset paper --seconds 3 --log-dir logs/today");
    let log = fs::read_to_string(workspace.path("logs/today/lethe_log.csv")).unwrap();
    let rows: Vec<Vec<&str>> = log.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(
        rows[0].join(","),
        "cycle,time_s,phase,d_score,d_baseline,d_bias,d_w0,d_w1,d_w2,d_w3,d_w4,archive_count,ef1,ef2,ef3,avg_ef,\
         feat0,feat1,feat2,feat3,feat4,reward,c11,c12,c13,c21,c22,c23,c31,c32,c33,del1_time,del2_time,rho,\
         base_c11,base_c12,base_c13,base_c21,base_c22,base_c23,base_c31,base_c32,base_c33,base_del1,base_del2,\
         eps0,eps1,eps2,eps3,eps4,eps5,eps6,eps7,eps8,eps9,eps10,amp_circular,amp_fixed,amp_live,\
         d_take,clarity,register,fullness"
    );
    assert!(rows.len() == 31 && rows.iter().all(|row| row.len() == rows[0].len()));
    assert_eq!((&rows[10][..4], rows[11][2]), (&["10", "1.0", "warmup", ""][..], "training"));
    assert_eq!((1..=30).filter(|row| !rows[*row][21].is_empty()).collect::<Vec<_>>(), [20, 30]);
    let number = |column: usize| rows[20][column].parse::<f64>().unwrap();
    assert_eq!(number(12) + number(13) + number(14), number(15));
    assert!(
        (number(34) + number(45) - number(22)).abs() < 1e-12 && (0.001..0.1).contains(&number(31))
    );

    let archive = fs::read_to_string(workspace.path("logs/today/lethe_archive.csv")).unwrap();
    assert!(archive.starts_with("snapshot,cycle,slot,feat0,feat1,feat2,feat3,feat4\n0,1,0,"));
    assert_eq!(archive.lines().filter(|line| line.starts_with("9,10,")).count(), 10);
}

#[test]
fn a_saved_session_carries_on_and_can_be_inspected() {
    let workspace = Workspace::new();
    workspace.render("take.wav --seconds 5 --set room=220 --at 2:tone=1 --save-session a.lethe");
    let report = workspace.run("inspect a.lethe");
    for expected in [
        "1.000 s, 48000 Hz, stereo",
        "passes      5",
        "training",
        "* room              220.0 Hz A3",
        "* tone              1.00",
    ] {
        assert!(report.contains(expected), "{report}");
    }
    let first = workspace.render("--session a.lethe --seconds 3 --save-session b.lethe");
    assert_eq!(
        Session::open(&workspace.path("b.lethe")).unwrap().memory.take.unwrap().progress.passes,
        8
    );
    assert_same_bits(&workspace.render("--session a.lethe --seconds 3"), &first);
    assert!(workspace.render("--session a.lethe --seconds 3 --seed 9") != first);
}

#[test]
fn mistakes_are_named_and_cost_no_file() {
    let workspace = Workspace::new();
    fs::write(workspace.path("out.wav"), "precious").unwrap();
    fs::write(workspace.path("locked.wav"), "").unwrap();
    let mut locked = fs::metadata(workspace.path("locked.wav")).unwrap().permissions();
    locked.set_readonly(true);
    fs::set_permissions(workspace.path("locked.wav"), locked).unwrap();
    let mut cases = vec![
        ("render missing.wav -o out.wav", "missing.wav"),
        ("render take.wav -o out.wav --set wobble=1", "no parameter `wobble`"),
        ("render take.wav -o out.wav --set ampLive=2", "`ampLive`, which takes 0 to 1"),
        ("render take.wav -o out.wav --set model=best", "anchor, paper"),
        ("render take.wav -o out.wav --at soon:wet=0", "`soon` is not a time"),
        ("render take.wav -o out.wav --preset nope", "no preset `nope`"),
        ("render take.wav -o out.wav --seconds -1", "--seconds"),
        ("render take.wav -o out.wav --sample-rate 5", "sample rate of 5 Hz"),
        ("render take.wav -o ./take.wav", "is an input"),
        ("render take.wav -o out.wav --plot out.wav", "two outputs"),
        (
            "render take.wav -o out.wav --save-session nowhere/a.lethe",
            "nowhere/a.lethe: its folder does not exist",
        ),
        ("render take.wav -o locked.wav", "locked.wav: the file is read-only"),
        ("render --session take.wav -o out.wav", "take.wav: it is not a Lethe session"),
        ("render take.wav -o out.mp3", "cannot write .mp3 files; it writes .wav, .flac"),
        ("render take.wav -o out.wav --plot a.jpg", "a plot is a .png"),
        ("render take.wav -o out.wav --save-session a.flac", "a session is a .lethe"),
        ("render take.wav -o out.wav --plot -", "only the audio can go to standard output"),
        ("render take.wav -o out.wav --loop --seconds 1.9", "--loop needs --seconds of 2"),
        ("demo -o -", "cannot use standard output"),
        ("render take.wav -o out.wav --from 1:00", "take.wav: it ends before 60 s"),
        ("render take.wav -o out.wav --from 0.5 --to 0.2", "nothing from 0.5 s to 0.2 s"),
        ("render take.wav -o out.wav --from -1", "`-1` is not a time"),
        ("render --live take.wav -o out.wav --to 1", "<TAKE>"),
        ("render . -o out.wav", "it is a folder"),
        ("render --session . -o out.wav", "it is a folder"),
        ("render take.wav -o .", "it is a folder"),
        ("experiment --audio nowhere", "nowhere"),
    ];
    if cfg!(target_os = "linux") {
        cases.push(("render take.wav -o /dev/full", "/dev/full: No space left"));
    }
    for (arguments, expected) in cases {
        let output = workspace.spawn(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            !output.status.success() && output.stdout.is_empty() && message.contains(expected),
            "{arguments}: {message}"
        );
        assert_eq!(workspace.files(), ["locked.wav", "out.wav", "take.wav"], "{arguments}");
        assert_eq!(fs::read(workspace.path("out.wav")).unwrap(), b"precious");
    }
}

#[test]
fn demo_writes_a_sound_and_a_picture_of_it() {
    let workspace = Workspace::new();
    workspace.run("demo --seconds 20");
    assert_eq!(
        hound::WavReader::open(workspace.path("lethe-demo.wav")).unwrap().duration() as usize,
        frames(20.0)
    );
    let mut picture = png::Decoder::new(std::io::Cursor::new(
        fs::read(workspace.path("lethe-demo.png")).unwrap(),
    ))
    .read_info()
    .unwrap();
    let mut pixels = vec![0; picture.output_buffer_size().unwrap()];
    picture.next_frame(&mut pixels).unwrap();
    let is_glowing = |[red, green, _]: &&[u8; 3]| *red > 200 && *green < 150;
    assert!(pixels[..pixels.len() / 3].as_chunks().0.iter().filter(is_glowing).count() > 10_000);
}

#[test]
fn the_lists_name_everything() {
    let (params, presets) = (Workspace::new().run("params"), Workspace::new().run("presets"));
    assert!(Id::ALL.iter().all(|id| params.contains(&format!("  {} ", id.spec().key))));
    assert!(presets.lines().count() >= 10 && presets.contains("paper "));
    let names = presets.lines().filter_map(|line| line.split(' ').next());
    let names: Vec<_> = names.filter(|name| !["", "#"].contains(name)).collect();
    // The window's arrows go through `FACTORY`, so its order has to be that of the lists.
    assert_eq!(names, FACTORY.each_ref().map(|preset| preset.name));
}

#[test]
fn the_experiment_gives_the_same_numbers_every_time() {
    let workspace = Workspace::new();
    let [first, second] =
        ["a", "b"].map(|folder| workspace.run(&format!("experiment --parts paper -o {folder}")));
    assert!(
        first.contains("| Fixed GAN    | paper | 0.441")
            && first.replace("to a\n", "to b\n") == second
    );
    for name in ["paper_runs.csv", "paper_summary.csv", "delta_c22.png", "c22_c33.png"] {
        assert!(
            fs::read(workspace.path("a").join(name)).unwrap()
                == fs::read(workspace.path("b").join(name)).unwrap()
        );
    }
    assert_eq!(fs::read_to_string(workspace.path("a/paper_runs.csv")).unwrap().lines().count(), 46);
}

#[test]
fn a_recording_that_the_render_ends_in_is_saved() {
    let workspace = Workspace::new();
    workspace.render("--live take.wav --set record=on --seconds 0.7 --save-session a.lethe");
    assert!(workspace.run("inspect a.lethe").contains("take        0.700 s"));
}

#[test]
#[cfg(unix)]
fn an_interrupted_render_leaves_no_file() {
    let workspace = Workspace::new();
    let mut render =
        workspace.command("render take.wav -o long.wav --seconds 3600").spawn().unwrap();
    while workspace.files().len() == 1 {
        assert_eq!(render.try_wait().unwrap(), None);
    }
    let signal = format!("kill -INT {}", render.id());
    assert!(std::process::Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    assert!(!render.wait().unwrap().success());
    assert_eq!(workspace.files(), ["take.wav"]);
}

#[test]
fn the_output_may_go_into_a_new_log_folder() {
    let workspace = Workspace::new();
    workspace.run("render take.wav --seconds 1 -o run/out.wav --log-dir run");
    assert!(workspace.path("run/out.wav").exists());
}

#[test]
fn a_session_with_nothing_to_play_is_refused_at_any_rate() {
    let workspace = Workspace::new();
    Session::default().save(&workspace.path("empty.lethe")).unwrap();
    let output = workspace.spawn("render --session empty.lethe --sample-rate 48000 -o out.wav");
    assert!(String::from_utf8_lossy(&output.stderr).contains("the session has no take"));
    assert!(!output.status.success());
}

#[test]
fn the_outputs_name_chooses_its_format() {
    let workspace = Workspace::new();
    let expected = workspace.render("take.wav --seconds 2");
    workspace.run("render take.wav --seconds 2 -o out.FLAC");
    assert!(fs::read(workspace.path("out.FLAC")).unwrap().starts_with(b"fLaC"));
    let (flac, warning) = read_take(&workspace.path("out.FLAC")).unwrap();
    assert_eq!((flac.frames.len(), warning), (expected.len(), None));
    assert!(null_db(&flac.frames, &expected) < -110.0);

    let piped = workspace.spawn("render take.wav --seconds 2 -o -");
    assert!(piped.status.success() && piped.stdout == fs::read(workspace.path("out.wav")).unwrap());
    assert_eq!(workspace.files(), ["out.FLAC", "out.wav", "take.wav"]);
}

#[test]
fn a_flac_that_would_be_over_full_scale_is_clipped_with_a_warning() {
    let workspace = Workspace::new();
    save_clip(&workspace.path("hot.wav"), &clip(vec![[1.5, -1.5]; 9600])).unwrap();
    let output = workspace.spawn("render --live hot.wav --seconds 0.1 -o out.flac");
    assert!(String::from_utf8_lossy(&output.stderr).contains("9600 samples were over full scale"));
    let (flac, _) = read_take(&workspace.path("out.flac")).unwrap();
    assert!(flac.frames.iter().all(|[left, right]| *left > 0.999 && *right == -1.0));
}

#[test]
fn notes_and_times_may_be_written_as_musicians_write_them() {
    let workspace = Workspace::new();
    assert_same_bits(
        &workspace.render("take.wav --seconds 0:03 --set room=D♭3 --at 0:01.5:ampFixed=1"),
        &workspace.render("take.wav --seconds 3 --set room=C#3 --at 1.5:ampFixed=1"),
    );
    let late = workspace.spawn("render take.wav -o a.wav --seconds 1 --at 1:01:30:bufDur=1:00");
    assert!(String::from_utf8_lossy(&late.stderr).contains("--at 3690:bufDur is not before"));
    let parse = |id: Id, text: &str| id.spec().kind.parse(text);
    assert_eq!(parse(Id::BufDur, "1:00"), Some(60.0));
    assert_eq!(parse(Id::Room, "f♯2"), parse(Id::Room, "Gb2"));
    assert_eq!(["0:60", "1:-5", ":30", "1:2:3:4"].map(|text| parse(Id::BufDur, text)), [None; 4]);
}

#[test]
fn from_and_to_choose_the_take() {
    let workspace = Workspace::new();
    save_clip(&workspace.path("part.wav"), &clip(phrase(1.0)[frames(0.25)..frames(0.75)].into()))
        .unwrap();
    assert_same_bits(
        &workspace.render("take.wav --from 0.25 --to 0:00.75 --seconds 2"),
        &workspace.render("part.wav --seconds 2"),
    );
}

#[test]
fn damage_in_the_live_input_is_reported() {
    let workspace = Workspace::new();
    fs::copy(fixture("files/hole.ogg"), workspace.path("hole.ogg")).unwrap();
    let output = workspace.spawn("render --live hole.ogg --seconds 3.9 -o out.wav");
    assert!(String::from_utf8_lossy(&output.stderr).contains("hole.ogg: it is damaged"));
}

#[test]
fn the_archive_log_starts_with_the_dna_that_was_loaded() {
    let workspace = Workspace::new();
    workspace.render("take.wav --seconds 8 --save-session a.lethe");
    workspace.render("--session a.lethe --seconds 1 --log-dir logs");
    let controller = Session::open(&workspace.path("a.lethe")).unwrap().memory.controller.unwrap();
    let log = fs::read_to_string(workspace.path("logs/lethe_archive.csv")).unwrap();
    let features = |row: &str| row.split(',').skip(3).map(|cell| cell.parse().unwrap()).collect();
    let rows: Vec<Vec<f32>> = log.lines().skip(1).map(features).collect();
    assert!(!rows.is_empty() && rows == controller.archive().slots());
}
