//! A VST3 host's stream may move a little at a time, or fail.

use lethe::params::Id;

use crate::support::sound::noise;
use crate::support::vst3_host::{Limits, Offer, Vst3Host};

fn host_with_take() -> Vst3Host {
    let mut host = Vst3Host::new(Offer::Instance);
    host.set(Id::BufDur, 0.5);
    host.play(&noise(1, 0.6));
    host
}

#[test]
fn a_project_is_whole_through_a_stream_that_moves_a_little_at_a_time() {
    let (host, trickle) = (host_with_take(), Limits { call_bytes: 1000, ..Limits::default() });
    let state = host.save();
    assert!(state.len() > 100_000 && host.try_save(trickle) == Some(state.clone()));
    let reopened = Vst3Host::new(Offer::Instance);
    assert!(reopened.try_load(&state, trickle) && reopened.save() == state);
}

#[test]
fn a_save_that_does_not_fit_and_a_state_that_is_cut_short_are_reported() {
    let host = host_with_take();
    let state = host.save();
    for total_bytes in [0, state.len() - 1] {
        assert!(host.try_save(Limits { total_bytes, ..Limits::default() }).is_none());
    }
    assert!(!host.try_load(&state[..state.len() - 1], Limits::default()));
    assert!(host.save() == state);
}
