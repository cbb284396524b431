//! A nylon-string guitar, as a sum of the modes of its strings and its body.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::dsp::spectral::pitch::hz_of;

pub const RATE_HZ: f64 = 48_000.0;
const HIGHEST_HZ: f64 = 9000.0;
/// The string's stiffness stretches its partials sharp.
const INHARMONICITY: f64 = 4e-5;
/// The body's resonances: frequency in hertz, Q and strength.
const BODY: [[f64; 3]; 10] = [
    [102.0, 12.0, 1.2],
    [198.0, 14.0, 1.6],
    [250.0, 16.0, 0.7],
    [395.0, 14.0, 1.0],
    [560.0, 12.0, 0.6],
    [780.0, 10.0, 0.5],
    [1050.0, 8.0, 0.5],
    [1600.0, 6.0, 0.4],
    [2500.0, 4.0, 0.5],
    [3800.0, 3.0, 0.3],
];
/// The finger knocks the body this hard.
const KNOCK: f64 = 0.1;
/// A string swings in two planes, which beat slowly and die at different rates. Each has its share,
/// its tuning, and its rate of decay beside the mean.
const PLANES: [[f64; 3]; 2] = [[0.7, 1.0, 2.2], [0.3, 1.0006, 0.7]];
const ATTACK_SECONDS: f64 = 0.002;
const DAMPING_SECONDS: f64 = 0.05;
const INAUDIBLE: f64 = 1e-4;

pub struct Pluck {
    /// A MIDI note number.
    pub key: u8,
    /// From 0 to 1. A harder pluck is brighter too.
    pub force: f64,
    /// Where the string is plucked, as a share of its length from the bridge.
    pub place: f64,
    /// The string rings for this long, and is then damped.
    pub held_seconds: f64,
}

impl Pluck {
    pub fn samples(&self) -> Vec<f64> {
        let mut samples =
            vec![0.0; ((self.held_seconds + 8.0 * DAMPING_SECONDS) * RATE_HZ) as usize];
        let (fundamental_hz, cutoff_hz) = (hz_of(self.key.into()), 1250.0 * (1.0 + self.force));
        let stretched = |number: f64| number * (1.0 + INHARMONICITY * number * number).sqrt();
        let partials = (1..).map(f64::from).map(|it| (it, fundamental_hz * stretched(it)));
        for (number, hz) in partials.take_while(|(_, hz)| *hz < HIGHEST_HZ) {
            let level = (PI * number * self.place).sin() / number * body_gain(hz)
                / (1.0 + (hz / cutoff_hz).powi(2));
            let khz = hz / 1000.0;
            let decay_per_second = 0.7 + 1.2 * khz + 0.25 * khz * khz;
            for [share, tuning, haste] in PLANES {
                add_mode(&mut samples, share * level, tuning * hz, haste * decay_per_second);
            }
        }
        for [hz, q, strength] in BODY {
            add_mode(&mut samples, KNOCK * strength, hz, PI * hz / q);
        }
        for (sample, frame) in samples.iter_mut().zip(0..) {
            let seconds = f64::from(frame) / RATE_HZ;
            let damping = ((self.held_seconds - seconds).min(0.0) / DAMPING_SECONDS).exp();
            *sample *= self.force * (seconds / ATTACK_SECONDS).min(1.0) * damping;
        }
        samples
    }
}

/// Returns how strongly the body radiates this frequency.
fn body_gain(hz: f64) -> f64 {
    let resonances = BODY.map(|[centre_hz, q, strength]| {
        let damping = Complex64::new(0.0, hz / centre_hz / q);
        strength * damping / (1.0 - (hz / centre_hz).powi(2) + damping)
    });
    (0.35 + resonances.into_iter().sum::<Complex64>()).norm()
}

/// Adds a sine wave that dies away.
fn add_mode(samples: &mut [f64], level: f64, hz: f64, decay_per_second: f64) {
    let audible_frames = (level.abs() / INAUDIBLE).ln() / decay_per_second * RATE_HZ;
    let step = (Complex64::new(-decay_per_second, TAU * hz) / RATE_HZ).exp();
    let mut phasor = Complex64::from(level);
    for sample in samples.iter_mut().take(audible_frames as usize) {
        *sample += phasor.im;
        phasor *= step;
    }
}
