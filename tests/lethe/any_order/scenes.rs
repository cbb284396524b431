//! Each scene is found as it was left, whatever was done in the others, and after a reopen.

use lethe::params::Id;
use proptest::prelude::*;

use super::model::{Model, Move, Notes};
use super::{MOST_MOVES, Player};
use crate::support::seeded;

#[derive(Clone, Copy, Debug)]
enum Step {
    GoTo(usize),
    /// The note starts a take in an empty scene, and is overdubbed in a full one.
    Play,
    Make(Move),
}

fn any_step() -> impl Strategy<Value = Step> {
    use Move::*;
    let moves = prop::sample::select(vec![Multiply, Multiply, Back, Back, Forward, Clear, Reopen]);
    prop_oneof![(0..4usize).prop_map(Step::GoTo), Just(Step::Play), moves.prop_map(Step::Make)]
}

struct Performer {
    player: Player,
    scene: usize,
    /// The model of the present scene is the player's.
    models: [Model; 4],
    /// In an empty scene, the last loop plays on.
    lingering: Notes,
}

impl Performer {
    /// Returns what then sounds.
    fn take(&mut self, step: Step, note: usize) -> Notes {
        let Self { player, models, .. } = self;
        let heard = match step {
            Step::GoTo(scene) => {
                self.lingering.extend(player.model.sounding());
                std::mem::swap(&mut player.model, &mut models[self.scene]);
                std::mem::swap(&mut player.model, &mut models[scene]);
                self.scene = scene;
                player.host.set(&[(Id::Scene, scene as f64)]);
                player.make(Move::Wait, None, false)
            }
            Step::Play if player.model.sounding().is_empty() => {
                player.play(note);
                player.make(Move::Wait, None, false)
            }
            Step::Play => {
                player.make(Move::Overdub, None, false);
                player.play(note);
                player.make(Move::Overdub, None, false)
            }
            Step::Make(Move::Reopen) => {
                models.iter_mut().for_each(|model| model.make(Move::Reopen, None));
                player.make(Move::Reopen, None, false)
            }
            Step::Make(step) => player.make(step, None, false),
        };
        let is_ended = matches!(step, Step::Make(Move::Clear | Move::Reopen));
        if is_ended || !player.model.sounding().is_empty() {
            self.lingering.clear();
        }
        heard.unwrap()
    }
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn every_scene_is_found_as_it_was_left(
        steps in prop::collection::vec(any_step(), 6..=MOST_MOVES),
        crossfade_seconds in prop::sample::select(vec![0.0, 0.5]),
    ) {
        let player = Player::new(crossfade_seconds);
        let mut it = Performer { player, scene: 0, models: Default::default(), lingering: Notes::new() };
        let mut multiplies = 0;
        for (note, step) in steps.into_iter().chain((0..4).map(Step::GoTo)).enumerate() {
            // Each doubling makes every later step take twice as long to hear out.
            multiplies += usize::from(matches!(step, Step::Make(Move::Multiply)));
            if multiplies <= 2 || !matches!(step, Step::Make(Move::Multiply)) {
                let heard = it.take(step, note);
                let expected = &it.player.model.sounding() | &it.lingering;
                prop_assert_eq!(heard, expected, "after {:?}: {:?}", step, it.player.model);
            }
        }
        it.player.assert_no_click()?;
    }
}
