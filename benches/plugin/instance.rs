//! The plugin, fed with noise, with a worker that keeps up however fast it is played.

use std::hint::black_box;

use lethe::control::random::{RandomSource, Seeded};
use lethe::engine::Transport;
use lethe::params::Id;
use lethe::plugin::{Processor, WorkerTasks};

use crate::measure::micros;

pub const RATE_HZ: f64 = 48_000.0;
pub const BLOCK_FRAMES: usize = 64;
/// How often the worker's thread would run.
const WORKER_PERIOD_SECONDS: f64 = 0.025;

pub fn blocks_in(seconds: f64) -> usize {
    (seconds * RATE_HZ / BLOCK_FRAMES as f64).round() as usize
}

pub struct Instance {
    pub processor: Box<Processor>,
    tasks: WorkerTasks,
    blocks_played: usize,
    noise: Seeded,
    pub input_gain: f64,
    pub transport: Transport,
}

impl Instance {
    pub fn new(input_channels: usize) -> Self {
        let (mut processor, tasks) = Processor::new();
        processor.activate(RATE_HZ, input_channels).expect("a usual rate");
        Self {
            processor: Box::new(processor),
            tasks,
            blocks_played: 0,
            noise: Seeded::new(1),
            input_gain: 0.2,
            transport: Transport::default(),
        }
    }

    /// With a take, and two passes into its loop.
    pub fn looping(take_seconds: f64, input_channels: usize) -> Self {
        let mut instance = Self::new(input_channels);
        instance.set(Id::BufDur, take_seconds);
        instance.play(3.1 * take_seconds);
        instance
    }

    pub fn set(&self, id: Id, value: f64) {
        let params = self.processor.params();
        // SAFETY: `params` is alive, and this is how nice-plug sets a parameter.
        unsafe {
            params
                .pointer(id)
                ._internal_set_normalized_value(id.spec().kind.scale().position(value) as f32)
        };
    }

    pub fn block_micros(&mut self) -> f64 {
        self.block_micros_with(&[])
    }

    /// Each message has its frame in the block.
    pub fn block_micros_with(&mut self, midi: &[(usize, [u8; 3])]) -> f64 {
        self.blocks_played += 1;
        if self.blocks_played.is_multiple_of(blocks_in(WORKER_PERIOD_SECONDS)) {
            self.tasks.run();
        }
        let mut sample = || (self.input_gain * self.noise.between(-1.0, 1.0)) as f32;
        let [mut left, mut right]: [[f32; BLOCK_FRAMES]; 2] =
            [(); 2].map(|()| std::array::from_fn(|_| sample()));
        micros(|| {
            let channels = &mut [&mut left[..], &mut right[..]];
            self.processor.process_with_midi(
                black_box(channels),
                self.transport,
                midi.iter().copied(),
            )
        })
    }

    /// Runs the worker until it has nothing left to hurry over.
    pub fn finish_catching_up(&mut self) {
        self.tasks.run();
        while self.tasks.is_busy() {
            self.tasks.run();
        }
    }

    pub fn noise(&mut self, seconds: f64) -> Vec<[f32; 2]> {
        let mut sample = || (self.input_gain * self.noise.between(-1.0, 1.0)) as f32;
        (0..(seconds * RATE_HZ) as usize).map(|_| [sample(), sample()]).collect()
    }

    /// Returns the mean time of a block, in microseconds.
    pub fn play(&mut self, seconds: f64) -> f64 {
        let blocks = blocks_in(seconds);
        (0..blocks).map(|_| self.block_micros()).sum::<f64>() / blocks as f64
    }
}
