//! `lethe render --loop` writes a file whose end runs into its start.

use lethe::dsp::Frame;
use lethe::io::wav_writer::save_clip;

use crate::support::sound::{assert_same_bits, clip, frames, null_db, rms_db, sharpest_bend, sine};
use crate::support::workspace::Workspace;

fn with_a_chord() -> Workspace {
    let [a, b, c] = [220.3, 277.6, 329.1].map(|hz| sine(hz, 1.5));
    let chord = (0..a.len()).map(|at| [0.5 * (a[at][0] + b[at][0] + c[at][0]); 2]);
    let workspace = Workspace::new();
    save_clip(&workspace.path("chord.wav"), &clip(chord.collect())).unwrap();
    workspace
}

fn levels_db(audio: &[Frame]) -> Vec<f64> {
    audio.chunks_exact(frames(0.2)).map(rms_db).collect()
}

#[test]
fn a_seamless_file_has_no_step_and_no_dip_at_its_join() {
    let workspace = with_a_chord();
    for (seconds, knobs) in [
        (2.0, "--set dissolve=0 --set echoes=1"),
        (7.3, "--set dissolve=0 --set echoes=1"),
        (6.1, "--set dissolve=0 --set echoes=1 --at 3:stretch=8"),
        (2.0, "--set stretch=8 --set echoes=1"),
        (3.7, "--set stretch=still"),
    ] {
        let render = |more: String| workspace.render(&format!("chord.wav {knobs} {more}"));
        let looped = render(format!("--seconds {seconds} --loop"));
        let (length, fade) = (frames(seconds), frames(f64::min(2.0, seconds / 2.0)));
        let plain = render(format!("--seconds {}", seconds + 2.0));
        assert_same_bits(&looped[fade..], &plain[fade..length]);

        let round = [&looped[length - 480..], &looped[..fade + 480]].concat();
        let bend = sharpest_bend(&round).0;
        assert!(bend < 1.5 * sharpest_bend(&plain[frames(0.1)..]).0, "{knobs}: a step of {bend}");
        let parts = levels_db(&plain[..fade]).into_iter().zip(levels_db(&plain[length..]));
        for (level, (head, overhang)) in levels_db(&looped).into_iter().zip(parts) {
            let range = head.min(overhang) - 1.0..head.max(overhang) + 1.0;
            assert!(range.contains(&level), "{knobs}: {level} dB, between {head} and {overhang}");
        }
        assert!(null_db(&looped[..480], &plain[length..][..480]) < -30.0, "{knobs}");
    }
}

#[test]
fn whole_passes_of_a_plain_loop_come_out_as_they_were_played() {
    let workspace = Workspace::new();
    let [plain, looped] = ["", " --loop --block-size 777"].map(|flags| {
        workspace.render(&format!("take.wav --preset plain-looper --seconds 4{flags}"))
    });
    assert!(null_db(&looped, &plain) < -50.0, "{}", null_db(&looped, &plain));
}
