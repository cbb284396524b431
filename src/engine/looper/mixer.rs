//! The source mixer (section 5.3): `g = ampCircular·circular + ampFixed·frozen + ampLive·input`.

use crate::dsp::math::lanes::{flush, rewrite};
use crate::dsp::metering::meters::energy;
use crate::dsp::smoothing::fade::Fade;
use crate::dsp::smoothing::smoother::{Ramp, Smoother, amplify};
use crate::dsp::{Frame, SILENT_TICK, TICK_FRAMES, Tick, add};
use crate::engine::restore::Restorer;
use crate::engine::{Amps, Context};

/// A lag's curve is drawn with at least this many straight lines.
const TICKS_PER_LAG: usize = 16;
const ECHOES_GLIDE_SECONDS: f64 = 0.05;
/// The three gains are kept in this order.
const CIRCULAR: usize = 0;
const FIXED: usize = 1;
const LIVE: usize = 2;

#[repr(align(64))]
pub(super) struct Mixer {
    /// These two hold the loop and the take for the current tick.
    pub stored: Tick,
    pub frozen: Tick,
    /// This is the take with its overdubs, which is not mixed here but compared and let back in.
    pub layers: Tick,
    /// These hold the loop once put right, the input and the mix, as far as the tick has got.
    restored: Tick,
    pub live: Tick,
    mix: Tick,
    /// The loop is heard from here, and not from `restored`, in a tick that `is_blended`.
    blended: Tick,
    /// A tick that leaves the stored loop as it is does not fill `restored`.
    is_restored: bool,
    /// The present has a gain of its own only while the past is being recalled.
    present_gain: Option<Ramp>,
    /// While the loop rises out of silence, this holds the fade and how far it has got.
    entry_fade: Option<(Fade, usize)>,
    gains: [Smoother; 3],
    ramps: [Ramp; 3],
    lag_frames: usize,
    echoes: Smoother,
    echoes_ramp: Ramp,
}

/// Sums of squares: of the loop as it is stored and as it is put right, and of what the other two
/// sources feed in.
pub(super) struct SourceEnergies {
    pub stored: f64,
    pub restored: f64,
    pub frozen: f64,
    pub live: f64,
}

fn targets(context: &Context) -> [f64; 3] {
    let Amps { circular, fixed, live } = context.settings.amps;
    [circular, fixed, live]
}

impl Mixer {
    pub fn new(context: &Context) -> Self {
        Self {
            stored: SILENT_TICK,
            restored: SILENT_TICK,
            frozen: SILENT_TICK,
            layers: SILENT_TICK,
            live: SILENT_TICK,
            mix: SILENT_TICK,
            blended: SILENT_TICK,
            entry_fade: None,
            present_gain: None,
            is_restored: false,
            gains: targets(context).map(Smoother::at),
            ramps: Default::default(),
            lag_frames: 0,
            echoes: Smoother::at(context.settings.echoes),
            echoes_ramp: Ramp::default(),
        }
    }

    pub fn retarget(&mut self, context: &Context) {
        self.lag_frames = context.frames_in(context.settings.mix_lag_seconds);
        for (gain, target) in self.gains.iter_mut().zip(targets(context)) {
            gain.lag_to(target, self.lag_frames);
        }
        self.echoes.line_to(context.settings.echoes, context.frames_in(ECHOES_GLIDE_SECONDS));
    }

    /// The input is already flowing when a sleeping network wakes.
    pub fn raise_live_from_silence(&mut self, context: &Context) {
        self.gains[LIVE] = Smoother::at(0.0);
        self.retarget(context);
    }

    pub fn longest_tick(&self) -> usize {
        let moving = self.gains.iter().any(Smoother::is_moving);
        if moving { (self.lag_frames / TICKS_PER_LAG).clamp(1, TICK_FRAMES) } else { TICK_FRAMES }
    }

    pub fn plan(
        &mut self,
        frames: usize,
        is_restored: bool,
        present_gain: Option<Ramp>,
        entry_fade: Option<(Fade, usize)>,
    ) {
        (self.present_gain, self.entry_fade) = (present_gain, entry_fade);
        self.is_restored = is_restored;
        self.ramps = self.gains.each_mut().map(|gain| gain.plan(frames));
        self.echoes_ramp = self.echoes.plan(frames);
    }

    pub fn needs_frozen(&self) -> bool {
        !self.ramps[FIXED].is_constant(0.0)
    }

    /// Returns the mix.
    pub fn process(
        &mut self,
        offset: usize,
        input: &[Frame],
        restorer: &mut Restorer,
        recalled: &Tick,
    ) -> &[Frame] {
        let part = offset..offset + input.len();
        self.live[part.clone()].copy_from_slice(input);
        if self.is_restored {
            restorer.process(offset, &self.stored[offset..], &mut self.restored[part.clone()]);
        }
        let mut heard = if self.is_restored { &self.restored } else { &self.stored };
        if self.is_blended() {
            let blended = &mut self.blended[part.clone()];
            blended.copy_from_slice(&heard[part.clone()]);
            if let Some((fade, frames_since_entry)) = self.entry_fade {
                fade.fade_in(blended, frames_since_entry + offset);
            }
            if let Some(gain) = self.present_gain {
                amplify(gain, offset, blended);
                add(blended, &recalled[offset..]);
            }
            heard = &self.blended;
        }
        if !self.is_only_circular() {
            let (mix, gains) = (&mut self.mix[part.clone()], self.ramps);
            let (circular, frozen) = (&heard[offset..], &self.frozen[offset..]);
            rewrite!(mix, [circular, frozen, input], |group| {
                group.mix(gains, offset, [circular, frozen, input])
            });
        }
        &self.mix()[part]
    }

    /// Crosses from the mix to the network's output, which is `wet`, by `echoes`.
    pub fn cross_to_echoes(&self, offset: usize, wet: &mut [Frame]) {
        let (echoes, mix) = (self.echoes_ramp, &self.mix()[offset..]);
        if echoes.step == 0.0 && echoes.start != 1.0 {
            rewrite!(wet, [mix], |_| flush((1.0 - echoes.start) * mix + echoes.start * wet));
        } else if echoes.step != 0.0 {
            rewrite!(wet, [mix], |group| {
                let share = group.ramp(echoes, offset);
                flush((1.0 - share) * mix + share * wet)
            });
        }
    }

    /// Returns the stored loop, once put right.
    pub fn restored(&self) -> &Tick {
        if self.is_restored { &self.restored } else { &self.stored }
    }

    pub fn mix(&self) -> &Tick {
        match (self.is_only_circular(), self.is_blended()) {
            (false, _) => &self.mix,
            (true, true) => &self.blended,
            (true, false) => self.restored(),
        }
    }

    /// Measures the first `frames` frames of the tick.
    pub fn energies(&self, frames: usize) -> SourceEnergies {
        let Amps { fixed, live, .. } = self.amps();
        let fed = |source: &Tick, amp: f64| {
            if amp > 0.0 { amp * amp * energy(&source[..frames]) } else { 0.0 }
        };
        let stored = fed(&self.stored, 1.0);
        let restored = if self.is_restored { fed(&self.restored, 1.0) } else { stored };
        SourceEnergies {
            stored,
            restored,
            frozen: fed(&self.frozen, fixed),
            live: fed(&self.live, live),
        }
    }

    fn is_blended(&self) -> bool {
        self.present_gain.is_some() || self.entry_fade.is_some()
    }

    fn is_only_circular(&self) -> bool {
        self.ramps[CIRCULAR].is_constant(1.0)
            && !self.needs_frozen()
            && self.ramps[LIVE].is_constant(0.0)
    }

    pub fn advance(&mut self, frames: usize) {
        self.gains.iter_mut().for_each(|gain| gain.advance(frames));
        self.echoes.advance(frames);
    }

    pub fn amps(&self) -> Amps {
        let [circular, fixed, live] = self.gains.each_ref().map(Smoother::value);
        Amps { circular, fixed, live }
    }
}
