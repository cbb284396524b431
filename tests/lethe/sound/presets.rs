//! The factory presets do what their descriptions say.

use lethe::dsp::Frame;
use lethe::params::Id;
use lethe::params::presets::Preset;

use crate::support::rig::Rig;
use crate::support::sound::{amplitude_at, frames, sine};

const PARTIALS_HZ: [f64; 6] = [220.0, 330.0, 550.0, 660.0, 880.0, 1320.0];

/// The power from 1 to 4 kHz, where a voice is understood.
fn voice_band_db(audio: &[Frame]) -> f64 {
    let windows = audio.chunks_exact(frames(0.05)).step_by(8);
    let power =
        |window| (50..200).map(move |bin| amplitude_at(window, 20.0 * f64::from(bin)).powi(2));
    10.0 * windows.flat_map(power).sum::<f64>().log10()
}

#[test]
fn under_the_mix_stays_out_of_a_voices_range_on_any_seed() {
    let partials = PARTIALS_HZ.map(|hz| sine(hz, 2.0));
    let sample = |at: usize| partials.iter().map(|partial| 0.2 * partial[at][0]).sum();
    let take: Vec<Frame> = (0..frames(2.0)).map(|at| [sample(at); 2]).collect();
    let take_db = voice_band_db(&take.repeat(5));
    for seed in [1.0, 4.0, 7.0] {
        let values = Preset::named("under-the-mix").unwrap().values().with(&[(Id::Seed, seed)]);
        let mut rig = Rig::with_take(&take, &Id::ALL.map(|id| (id, values.get(id))));
        rig.listen(50.0);
        let gain_db = voice_band_db(&rig.listen(10.0)) - take_db;
        assert!((-12.0..0.0).contains(&gain_db), "seed {seed}: {gain_db} dB");
    }
}
