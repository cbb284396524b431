//! The adversarial controller: ten times a second, a measurement in and a matrix out.
//!
//! A [`Controller`] is a small value, whose archives are copied when they are written. Stepping a
//! clone on another thread gives exactly what stepping it in place would.
//!
//! It holds three judges of one type, each with its own features. Those of `paper` and `anchor`
//! steer the matrix, and that of `wander` steers the [`SlowValues`].

mod anchor;
#[doc(hidden)]
pub mod archive;
#[doc(hidden)]
pub mod coefficients;
mod coupling;
#[doc(hidden)]
pub mod discriminator;
mod features;
mod generator;
mod judge;
mod measurement;
mod paper;
#[doc(hidden)]
pub mod random;
mod settings;
mod stored;
mod wander;

use anchor::AnchorModel;
use archive::{Archive, Archives};
use coefficients::Coefficients;
use discriminator::Discriminator;
use generator::Generator;
use paper::PaperModel;
use random::{RandomSource, Seeded};
use wander::Wander;

use crate::dsp::tape::DeferredDrop;

#[doc(hidden)]
pub use {coefficients as genome, random as chance};

pub(crate) use judge::Weights;
pub use measurement::{Comparison, Energies, HalfOctaves, Measurement};
pub use settings::{ControlSettings, Coupling, Model, Variant};
pub use wander::SlowValues;
pub(crate) use wander::Trajectory;

pub const CYCLES_PER_SECOND: f64 = 10.0;
pub const FEATURES: usize = 5;

/// What the discriminator sees of one cycle.
pub type Features = [f64; FEATURES];

/// What a model made of one cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Judgement {
    pub features: Features,
    /// There is no score during warm-up.
    pub score: Option<f64>,
    /// There is no reward between the generator's updates.
    pub reward: Option<f64>,
    pub archive_changed: bool,
}

/// One cycle, and where it left the controller.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Step {
    /// Cycles are counted from one.
    pub cycle: u64,
    pub model: Model,
    pub judgement: Judgement,
    pub discriminator: Discriminator,
    pub baseline: f64,
    pub archive_count: usize,
    /// The base is home plus the learned offset.
    pub base: Coefficients,
    pub perturbation: Coefficients,
    /// The target is the base plus the perturbation, within bounds and with ρ limited.
    pub target: Coefficients,
    pub radius_limited: bool,
    /// Whether `target` is new, so that the network should start to glide to it.
    pub retargeted: bool,
    /// How much of the take is left, from 0 to 1. None outside Anchor, and with no take.
    pub take_score: Option<f64>,
    /// The factor on the slow values' learning step. Above zero the loop is further from the take
    /// than Memory asks, and they are moved toward it; below zero they are moved away. It is given
    /// whenever `retargeted` is true.
    pub take_reward: Option<f64>,
    /// In the engine's reports, clarity also counts the share that Dissolve has yet to wear away.
    pub slow: SlowValues,
}

/// The judges and the generators of both models.
#[derive(Clone, Debug, PartialEq)]
pub struct Controller<C = Seeded> {
    random: C,
    cycle: u64,
    warmed_up: bool,
    model: Model,
    generator: Generator,
    paper: PaperModel,
    anchor: AnchorModel,
    wander: Wander,
}

impl Controller {
    pub fn new(settings: &ControlSettings) -> Self {
        Self::with_random(settings, Seeded::new(settings.seed))
    }
}

impl<C: RandomSource> Controller<C> {
    /// Makes a controller whose random draws come from elsewhere, such as a recorded trace.
    pub fn with_random(settings: &ControlSettings, mut random: C) -> Self {
        let paper = PaperModel::new(&mut random);
        let anchor = AnchorModel::new(paper.judge.discriminator);
        let mut generator = Generator::default();
        generator.perturb(settings, &mut random);
        let (model, wander) = (settings.model, Wander::default());
        Self { random, cycle: 0, warmed_up: false, model, generator, paper, anchor, wander }
    }

    pub fn step(&mut self, measurement: &Measurement, settings: &ControlSettings) -> Step {
        self.step_with(Weights::Learned, measurement, settings)
    }

    pub(crate) fn step_with(
        &mut self,
        weights: Weights,
        measurement: &Measurement,
        settings: &ControlSettings,
    ) -> Step {
        self.cycle += 1;
        self.random.follow_seed(settings.seed);
        if self.model != settings.model {
            self.model = settings.model;
            self.anchor.forget_recent_cycles();
        }
        let Self { generator, random, .. } = self;
        let judgement = match (self.warmed_up, self.model) {
            (false, _) => self.warm_up(measurement, settings),
            (true, Model::Paper) => self.paper.step(measurement, settings, generator, random),
            (true, Model::Anchor) => {
                self.anchor.step(measurement, weights, settings, generator, random)
            }
        };
        // Anchor explores from the start, so that its DNA is not tied to one pair of delays.
        let retargeted = match self.model {
            Model::Paper => judgement.reward.is_some(),
            Model::Anchor => settings.is_update_cycle(self.cycle),
        };
        if retargeted {
            self.generator.perturb(settings, &mut self.random);
        }
        let comparison = measurement.comparison.filter(|_| self.model == Model::Anchor);
        let (take_score, reward) =
            comparison.map(|it| self.wander.step(&it, weights, settings)).unzip();
        let take_reward = reward.filter(|_| retargeted);
        Step { judgement, retargeted, take_score, take_reward, ..self.standing(settings) }
    }

    /// Both models learn the DNA, so that the user can switch between them at any time.
    fn warm_up(&mut self, measurement: &Measurement, settings: &ControlSettings) -> Judgement {
        let cycles = settings.warm_up_length(measurement.take_seconds);
        let paper = self.paper.warm_up(measurement, settings);
        let anchor = self.anchor.warm_up(measurement, settings, cycles);
        self.warmed_up = self.cycle >= cycles;
        match self.model {
            Model::Paper => paper,
            Model::Anchor => anchor,
        }
    }

    /// Returns where the controller stands, without stepping it.
    pub fn standing(&self, settings: &ControlSettings) -> Step {
        let (target, radius_limited) = self.generator.target(&settings.home);
        Step {
            cycle: self.cycle,
            model: self.model,
            judgement: Judgement::default(),
            discriminator: *self.discriminator(),
            baseline: match self.model {
                Model::Paper => self.paper.baseline,
                Model::Anchor => self.anchor.mean_score,
            },
            archive_count: self.archive().slots().len(),
            base: self.generator.base(&settings.home),
            perturbation: self.generator.perturbation,
            target,
            radius_limited,
            retargeted: false,
            take_score: None,
            take_reward: None,
            slow: self.slow_values(),
        }
    }

    pub fn cycle(&self) -> u64 {
        self.cycle
    }

    pub fn is_warmed_up(&self) -> bool {
        self.warmed_up
    }

    /// Returns the DNA of the model in use.
    pub fn archive(&self) -> &Archive {
        match self.model {
            Model::Paper => &self.paper.judge.archive,
            Model::Anchor => &self.anchor.judge.archive,
        }
    }

    /// Returns zeros in the Paper model, which has no Wander.
    pub(crate) fn slow_values(&self) -> SlowValues {
        if self.model == Model::Anchor {
            self.wander.trajectory.values()
        } else {
            SlowValues::default()
        }
    }

    pub(crate) fn trajectory(&self) -> Trajectory {
        self.wander.trajectory
    }

    pub(crate) fn return_to(&mut self, trajectory: Trajectory) {
        self.wander.trajectory = trajectory;
    }

    /// Moves the archives into an engine's memory, after which neither a step nor a clone allocates.
    pub(crate) fn move_into(&mut self, archives: &Archives) {
        self.archives_mut().into_iter().for_each(|archive| archive.move_into(archives));
    }

    /// Moves the archives out of an engine's memory, and so allocates.
    pub(crate) fn detach(&mut self) {
        self.archives_mut().into_iter().for_each(Archive::detach);
    }

    pub(crate) fn keep_in(&self, deferred_drop: &mut DeferredDrop) {
        for archive in
            [&self.paper.judge.archive, &self.anchor.judge.archive, &self.wander.judge.archive]
        {
            archive.keep_in(deferred_drop);
        }
    }

    fn archives_mut(&mut self) -> [&mut Archive; 3] {
        [
            &mut self.paper.judge.archive,
            &mut self.anchor.judge.archive,
            &mut self.wander.judge.archive,
        ]
    }

    fn discriminator(&self) -> &Discriminator {
        match self.model {
            Model::Paper => &self.paper.judge.discriminator,
            Model::Anchor => &self.anchor.judge.discriminator,
        }
    }
}
