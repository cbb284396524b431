//! What the plugin tells its host, through the real CLAP and VST3 interfaces.

use std::thread::sleep;
use std::time::Duration;

use clack_host::process::ProcessStatus;
use lethe::dsp::tape::Tape;
use lethe::dsp::tape::clip::Clip;
use lethe::engine::LoopState;
use lethe::params::Id;
use lethe::session::Session;
use vst3::Steinberg::Vst::IAudioProcessorTrait;

use crate::support::host::{Host, json_of, state_of, transport_at};
use crate::support::rig::WET_ONLY;
use crate::support::sound::{assert_same_bits, frames, noise, null_db, phrase, rms_db, silence};
use crate::support::vst3_host::{Call, Offer, Vst3Host};
use crate::support::{RATE_HZ, wait_until};

/// Long enough for the worker to say something that it should not. If it is late, that only goes
/// unnoticed.
pub const FEW_WORKER_ROUNDS: Duration = Duration::from_millis(80);

/// What the two formats have in common.
trait AnyHost {
    fn turn(&mut self, id: Id, value: f64);
    fn feed(&mut self, input: &[[f32; 2]]);
    fn reload(&mut self);
    fn dirty_calls(&mut self) -> usize;
}

impl AnyHost for Host {
    fn turn(&mut self, id: Id, value: f64) {
        self.set(&[(id, value)]);
    }
    fn feed(&mut self, input: &[[f32; 2]]) {
        self.play(input);
    }
    fn reload(&mut self) {
        let state = self.save();
        self.load(&state);
    }
    fn dirty_calls(&mut self) -> usize {
        self.idle();
        self.heard().dirty_calls
    }
}

impl AnyHost for Vst3Host {
    fn turn(&mut self, id: Id, value: f64) {
        self.set(id, value);
    }
    fn feed(&mut self, input: &[[f32; 2]]) {
        self.play(input);
    }
    fn reload(&mut self) {
        self.load(&self.save());
    }
    fn dirty_calls(&mut self) -> usize {
        self.idle();
        self.calls().iter().filter(|call| **call == Call::Dirty).count()
    }
}

fn assert_is_told_of_takes_only(host: &mut dyn AnyHost) {
    host.turn(Id::BufDur, 0.5);
    host.feed(&phrase(1.0));
    wait_until("news of the take", || host.dirty_calls() == 1);
    for _ in 0..2 {
        host.feed(&silence(1.0));
        sleep(FEW_WORKER_ROUNDS);
        assert_eq!(host.dirty_calls(), 1, "passes and loads are no news");
        host.reload();
    }
    for (trigger, calls) in [(Id::Clear, 2), (Id::Undo, 3)] {
        host.turn(trigger, 1.0);
        host.feed(&silence(0.1));
        wait_until("news of the press", || host.dirty_calls() == calls);
    }
    host.turn(Id::Overdub, 1.0);
    host.feed(&noise(1, 0.2));
    host.turn(Id::Overdub, 0.0);
    host.feed(&silence(1.0));
    wait_until("news of the overdub", || host.dirty_calls() > 3);
}

#[test]
fn a_clap_host_hears_of_a_take_a_clear_an_undo_and_an_overdub_but_not_of_passes_or_loads() {
    assert_is_told_of_takes_only(&mut Host::bundled());
}

#[test]
#[cfg_attr(target_os = "macos", ignore = "needs the main thread's run loop")]
fn a_vst3_host_hears_the_same_and_on_its_main_thread_if_it_offers_a_way_there() {
    for offer in [Offer::Factory, Offer::Instance, Offer::Nowhere] {
        let mut host = Vst3Host::new(offer);
        assert_is_told_of_takes_only(&mut host);
        assert!(offer == Offer::Nowhere || host.was_only_called_on_this_thread());
    }
}

#[test]
fn the_tail_is_endless_before_the_first_block() {
    // SAFETY: The host is a temporary that outlives the call, which takes no pointers.
    assert_eq!(unsafe { Vst3Host::new(Offer::Nowhere).processor.getTailSamples() }, u32::MAX);
    assert!(Host::bundled().audio().has_endless_tail());
}

#[test]
fn a_vst3_loop_is_never_flagged_as_silent() {
    let mut host = Vst3Host::new(Offer::Nowhere);
    host.set(Id::BufDur, 0.5);
    host.play(&phrase(1.0));
    assert!(rms_db(&host.play(&silence(0.5))) > -40.0);
    assert_eq!(host.silence_flags, 0);
}

fn asleep(mut host: Host) -> Host {
    host.play(&silence(0.1));
    assert_eq!(host.audio().status, ProcessStatus::ContinueIfNotQuiet);
    assert!(!host.take_wake_up());
    host
}

#[test]
fn a_load_wakes_a_sleeping_clap_and_the_loop_keeps_it_awake() {
    let mut source = Host::new();
    source.set(&[(Id::BufDur, 0.5)]);
    source.play(&phrase(1.0));
    let mut host = asleep(Host::bundled());
    host.load(&source.save());
    assert!(host.take_wake_up());
    assert!(rms_db(&host.play(&silence(1.0))) > -40.0);
    assert_eq!(host.audio().status, ProcessStatus::Continue);
}

#[test]
fn a_button_wakes_a_sleeping_clap() {
    for mut host in [Host::bundled(), Host::new()].map(asleep) {
        host.audio().flush();
        assert!(!host.take_wake_up(), "nothing was pressed");
        host.set(&[(Id::Record, 1.0)]);
        host.audio().flush();
        assert!(host.take_wake_up());
        host.play(&silence(0.1));
        assert_eq!(host.audio().status, ProcessStatus::Continue);
    }
}

#[test]
fn transport_events_in_mid_block_are_no_seek() {
    const BLOCK_FRAMES: usize = 4096;
    let render = |mut host: Host, event_frames: &[usize]| {
        host.set(&[WET_ONLY, (Id::Sync, 1.0)]);
        let (input, mut output) = ([noise(1, 1.0), silence(5.0)].concat(), Vec::new());
        for block in input.chunks_exact(BLOCK_FRAMES) {
            let at =
                |frame| transport_at(frame, 4.0 * (output.len() + frame) as f64 / RATE_HZ, 240.0);
            host.audio().transport = Some(at(0));
            event_frames.iter().for_each(|frame| host.audio().move_transport(at(*frame)));
            output.extend(host.audio().block(block));
        }
        (output, host.session().memory.take.unwrap().progress.passes)
    };
    let (steady, passes) = render(Host::new(), &[]);
    assert!(passes >= 4 && rms_db(&steady[frames(5.0)..]) > -50.0);
    for host in [Host::bundled(), Host::new()] {
        let (output, passes_with_events) = render(host, &[0, 1000, 2500, 2500, 4000]);
        assert_eq!(passes_with_events, passes);
        assert!(null_db(&output, &steady) < -120.0);
    }
}

#[test]
fn a_state_of_more_than_256_mebibytes_loads_again() {
    let frames = noise(1, 1.0).repeat(8 * 36);
    let mut memory = LoopState::of_take(Tape::from_clip(&Clip { rate_hz: 384e3, frames }), None);
    memory.take.iter_mut().for_each(|take| take.evolved = Some(take.frozen.clone()));
    let mut project = json_of(&Host::inactive().save());
    project["fields"]["session"] = Session { memory, ..Session::default() }.to_text().into();
    let state = state_of(&project);
    drop(project);
    assert!(state.len() > 256 << 20);

    let mut host = Host::bundled_inactive();
    host.load(&state);
    assert_same_bits(&host.take().unwrap()[35 * 384_000..][..48_000], &noise(1, 1.0));
}

#[test]
fn a_clap_state_with_a_false_length_is_refused_and_the_take_stays() {
    let mut host = Host::new();
    host.set(&[(Id::BufDur, 0.5)]);
    host.play(&phrase(1.0));
    let state = host.save();
    let claiming = |length: u64| [&length.to_le_bytes(), &state[8..100]].concat();
    for bad in [claiming(u64::MAX), claiming(1 << 30), claiming(0), state[..5].to_vec()] {
        assert!(host.try_load(&bad).is_err());
        assert!(host.save() == state);
    }
}

#[test]
fn a_host_with_small_stacks_can_replace_save_and_load_a_take() {
    let play = || {
        let mut host = Host::bundled();
        host.set(&[(Id::BufDur, 1.0), WET_ONLY]);
        host.play(&phrase(3.0));
        let project = host.save();
        for id in [Id::Overdub, Id::Freeze, Id::Rewind, Id::Clear, Id::Undo, Id::Back] {
            for value in [1.0, 0.0] {
                host.set(&[(id, value)]);
                host.play(&noise(1, 0.3));
            }
        }
        host.load(&project);
        host.play(&silence(1.0))
    };
    // An overflow aborts the tests.
    let thread = std::thread::Builder::new().stack_size(192 << 10).spawn(play).unwrap();
    assert!(rms_db(&thread.join().unwrap()) > -40.0);
}

#[test]
#[ignore = "plays nine minutes, and needs 4 GB of memory"]
fn four_scenes_of_a_minute_with_overdubs_are_saved_and_loaded_in_both_formats() {
    let (mut host, minute) = (Host::bundled(), noise(1, 1.0).repeat(60));
    host.set(&[(Id::BufDur, 60.0), (Id::AutoCapture, 0.0), (Id::LayerFade, 30.0)]);
    for scene in 0..4 {
        host.set(&[(Id::Scene, scene.into())]);
        host.play(&silence(0.1));
        for button in [Id::Record, Id::Overdub] {
            host.set(&[(button, 1.0)]);
            host.play(&minute);
            host.set(&[(button, 0.0)]);
            host.play(&silence(5.0));
        }
    }
    let state = host.save();
    drop(host);
    println!("The project has {} MB", state.len() / 1_000_000);
    assert!(state.len() > 400_000_000);
    let mut clap = Host::bundled();
    clap.load(&state);
    assert!(clap.save() == state);
    drop(clap);
    let mut vst3 = Vst3Host::new(Offer::Instance);
    vst3.load(&state[8..]);
    assert!(vst3.save() == state[8..]);
    assert!(rms_db(&vst3.play(&silence(1.0))) > -40.0);
}
