//! What Sustain and Tone have learned about a loop. The looper's `level` turns it into gains.

use crate::dsp::metering::level::power_to_db;
use crate::dsp::metering::octave_meter::{Bands, Shares};

const FADED_DB: f64 = -60.0;

/// Energies are mean squares times seconds, and so the same at any sample rate.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::engine) struct Compensation {
    /// The take is measured during the first pass.
    pub take: Option<Profile>,
    /// The loudest whole pass that was played in: the take, or live input.
    pub loudest_energy: f64,
    /// The loudest 100 ms that was played in.
    pub peak_power: f64,
    /// The loop's energy when its gains were last set. It stands still while the loop does not
    /// wear.
    pub loop_energy: f64,
    /// The energy that the stored loop holds now.
    pub held_energy: f64,
    /// The loop's spectrum is measured only while the equaliser is keeping the colour.
    pub loop_shares: Option<Shares>,
    /// The share of the network's input that came from the loop, and not from the take or the
    /// input.
    pub circular_share: f64,
    /// How much a pass would change the level if nothing corrected it.
    pub drift_db: f64,
    /// The same drift for each band's share.
    pub band_drifts_db: Bands,
    /// Sustain holds this level once playing over the take has raised it. Until then it is zero.
    pub raised_energy: f64,
    /// The energy of the take with its overdubs, which is zero while there are none.
    pub layers_energy: f64,
}

/// The take's length, level and colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::engine) struct Profile {
    pub seconds: f64,
    pub energy: f64,
    pub bands: Option<Bands>,
}

impl Compensation {
    pub fn knows_the_take(&self) -> bool {
        self.take.is_some()
    }

    pub fn has_layers(&self) -> bool {
        self.layers_energy > 0.0
    }

    /// Returns the energy of the layers or else of the take, or zero until the take is known.
    pub fn unworn_energy(&self) -> f64 {
        if self.has_layers() {
            self.layers_energy
        } else {
            self.take.map_or(0.0, |take| take.energy)
        }
    }

    /// Returns the energy that Sustain holds, or zero until the take is known.
    pub fn aim_energy(&self) -> f64 {
        self.take.map_or(0.0, |take| take.energy.max(self.raised_energy))
    }

    /// Returns `energy` relative to what Sustain holds, or zero until the take is known.
    pub fn level_db(&self, energy: f64) -> f64 {
        self.take.map_or(0.0, |_| power_to_db(energy) - power_to_db(self.aim_energy()))
    }

    pub fn has_faded(&self) -> bool {
        self.level_db(self.loop_energy) < FADED_DB
    }
}
