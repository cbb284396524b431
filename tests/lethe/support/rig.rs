//! The engine with a transport, checked for allocation at every call.

use lethe::dsp::Frame;
use lethe::dsp::tape::{DeferredDrop, Tape};
use lethe::engine::{Action, Engine, LoopState, NoHooks, Origin, Transport};
use lethe::params::{Id, Values};

use super::{RATE_HZ, on_audio_thread, sound};

pub const WET_ONLY: (Id, f64) = (Id::Dry, f64::NEG_INFINITY);

/// One loop ends as the next begins.
pub const CUT: (Id, f64) = (Id::Crossfade, 0.0);
/// The take dissolves into fog, and not into fragments.
pub const FOG: (Id, f64) = (Id::Scatter, 0.0);
pub const FRAGMENTS: (Id, f64) = (Id::Scatter, 1.0);

/// The network passes its input straight through, and the loop never changes.
pub const PLAIN_LOOPER: [(Id, f64); 8] = [
    WET_ONLY,
    CUT,
    FOG,
    (Id::Explore, 0.0),
    (Id::Erosion, 0.0),
    (Id::C11, 1.0),
    (Id::C21, 0.0),
    (Id::C31, 0.0),
];

/// The take becomes a pad at once, and stays as that.
pub const AS_IN_FORMAT_2: [(Id, f64); 6] =
    [CUT, FOG, (Id::Dissolve, 0.0), (Id::Wander, 0.0), (Id::Echoes, 1.0), (Id::KeepLoop, 0.0)];

pub struct Rig {
    pub engine: Engine,
    pub values: Values,
    pub transport: Transport,
    pub block_frames: usize,
    deferred_drop: DeferredDrop,
}

impl Rig {
    pub fn at_rate(rate_hz: f64, values: Values) -> Self {
        let engine = Engine::new(rate_hz, &values.settings()).unwrap();
        Self {
            engine,
            values,
            transport: Transport::default(),
            block_frames: 480,
            deferred_drop: DeferredDrop::default(),
        }
    }

    pub fn new(changes: &[(Id, f64)]) -> Self {
        Self::at_rate(RATE_HZ, Values::default().with(changes))
    }

    pub fn with_take(take: &[Frame], changes: &[(Id, f64)]) -> Self {
        let mut rig = Self::new(changes);
        rig.load_take(take);
        rig
    }

    pub fn load_take(&mut self, take: &[Frame]) {
        self.load(LoopState::of_take(Tape::from_clip(&sound::clip(take.to_vec())), None));
    }

    pub fn load(&mut self, memory: LoopState) {
        let memory = memory.fitted(self.engine.rate_hz());
        memory.keep_in(&mut self.deferred_drop);
        on_audio_thread(|| self.engine.load(memory, Origin::Import, &mut NoHooks));
    }

    pub fn load_scene(&mut self, scene: usize, state: LoopState, origin: Origin) {
        let state = state.fitted(self.engine.rate_hz());
        state.keep_in(&mut self.deferred_drop);
        on_audio_thread(|| self.engine.load_scene(scene, state, origin));
    }

    pub fn set(&mut self, id: Id, value: f64) {
        self.values.set(id, value);
        on_audio_thread(|| self.engine.set_settings(&self.values.settings(), &mut NoHooks));
    }

    pub fn act(&mut self, action: Action) {
        on_audio_thread(|| self.engine.act(action, &mut NoHooks));
    }

    pub fn reset(&mut self) {
        on_audio_thread(|| self.engine.reset(&mut NoHooks));
    }

    pub fn roll_from(&mut self, beats: f64, bpm: f64) {
        self.transport = Transport {
            rolling: true,
            tempo_bpm: Some(bpm),
            position_beats: Some(beats),
            ..self.transport
        };
    }

    pub fn stop(&mut self) {
        self.transport.rolling = false;
    }

    pub fn play(&mut self, input: &[Frame]) -> Vec<Frame> {
        let mut audio = input.to_vec();
        for block in audio.chunks_mut(self.block_frames) {
            on_audio_thread(|| {
                self.engine.set_transport(self.transport, &mut NoHooks);
                self.engine.process(block, &mut NoHooks);
            });
            if let Transport {
                rolling: true,
                tempo_bpm: Some(bpm),
                position_beats: Some(beats),
                ..
            } = &mut self.transport
            {
                *beats += block.len() as f64 / self.engine.rate_hz() * *bpm / 60.0;
            }
        }
        audio
    }

    pub fn listen(&mut self, seconds: f64) -> Vec<Frame> {
        self.play(&vec![[0.0; 2]; (seconds * self.engine.rate_hz()).round() as usize])
    }

    pub fn take(&self) -> Option<Vec<Frame>> {
        self.engine.state().take.as_ref().map(|take| take.frozen.stored().to_clip().frames)
    }

    pub fn circular(&self) -> Vec<Frame> {
        self.engine.state().take.as_ref().unwrap().circular().stored().to_clip().frames
    }
}
