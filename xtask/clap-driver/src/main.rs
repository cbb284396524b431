//! Plays a phrase into any build of Lethe's CLAP, in blocks of 64 frames at 48 kHz, so that
//! callgrind can count each call of [`counted_block`].
//!
//! Usage: `clap-driver LIBRARY SECONDS [ID=VALUE]...`

mod worker;

use std::f32::consts::TAU;
use std::ffi::CString;

use anyhow::{Context, Result, bail, ensure};
use clack_extensions::params::PluginParams;
use clack_host::events::event_types::ParamValueEvent;
use clack_host::prelude::*;

const RATE_HZ: usize = 48_000;
const BLOCK_FRAMES: usize = 64;
/// The default length of a take. The input is silent after it.
const PHRASE_SECONDS: usize = 10;
/// A little under the period at which the worker polls.
const BLOCKS_BETWEEN_WAITS: usize = 18;

struct Handlers;

impl HostHandlers for Handlers {
    type Shared<'a> = ();
    type MainThread<'a> = ();
    type AudioProcessor<'a> = ();
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [library, seconds, settings @ ..] = &arguments[..] else {
        bail!("usage: clap-driver LIBRARY SECONDS [ID=VALUE]...");
    };
    // SAFETY: the caller vouches that this is a build of Lethe.
    let entry = unsafe { PluginEntry::load(library) }.context("it is not a CLAP plugin")?;
    let info = HostInfo::new("Lethe's benchmarks", "", "", "1")?;
    let mut instance =
        PluginInstance::<Handlers>::new(|_| (), |_| (), &entry, c"audio.lethe.lethe", &info)?;
    let mut events = EventBuffer::new();
    for setting in settings {
        events.push(&event_for(setting, &mut instance)?);
    }
    let wet_power = play(&mut instance, events, seconds.parse::<usize>()? * RATE_HZ)?;
    ensure!(wet_power > 1e-8, "no loop was heard after the phrase, so the count would say nothing");
    Ok(())
}

fn event_for(setting: &str, instance: &mut PluginInstance<Handlers>) -> Result<ParamValueEvent> {
    let (key, text) = setting.split_once('=').context("a setting is ID=VALUE")?;
    // A parameter's CLAP ID is nice-plug's hash of its key.
    let hash = key.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
    let (id, plugin) = (ClapId::new(hash & !(1 << 31)), instance.plugin_handle());
    let params = plugin.get_extension::<PluginParams>().context("it has no parameters")?;
    let value = params.text_to_value(&plugin, id, &CString::new(text)?);
    let value = value.with_context(|| format!("this build does not take `{setting}`"))?;
    Ok(ParamValueEvent::new(0, id, Pckn::match_all(), value))
}

/// Returns the output's mean power after the phrase.
fn play(
    instance: &mut PluginInstance<Handlers>,
    mut events: EventBuffer,
    total_frames: usize,
) -> Result<f64> {
    let config = PluginAudioConfiguration {
        sample_rate: RATE_HZ as f64,
        min_frames_count: 1,
        max_frames_count: BLOCK_FRAMES as u32,
    };
    let started = instance.activate(|_, _| (), config)?.start_processing();
    let mut processor = started.ok().context("it would not start")?;
    let [mut input_ports, mut output_ports] = [(); 2].map(|()| AudioPorts::with_capacity(2, 1));
    let (mut output, mut wet_energy) = ([[0.0; BLOCK_FRAMES]; 2], 0.0);
    for start in (0..total_frames).step_by(BLOCK_FRAMES) {
        if start.is_multiple_of(BLOCKS_BETWEEN_WAITS * BLOCK_FRAMES) {
            worker::wait_for_a_round()?;
        }
        let mut input: [[f32; BLOCK_FRAMES]; 2] =
            [0, 1].map(|side| std::array::from_fn(|index| phrase(start + index, side)));
        let channels =
            AudioPortBufferType::f32_input_only(input.iter_mut().map(InputChannel::variable));
        let inputs = input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels }]);
        let channels = AudioPortBufferType::f32_output_only(output.iter_mut().map(|s| &mut s[..]));
        let mut outputs =
            output_ports.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
        let (changes, mut replies) = (events.as_input(), OutputEvents::void());
        let mut status = Ok(ProcessStatus::Sleep);
        counted_block(&mut || {
            status = processor.process(&inputs, &mut outputs, &changes, &mut replies, None, None);
        });
        status?;
        events.clear();
        if start >= PHRASE_SECONDS * RATE_HZ {
            wet_energy += output[0].iter().map(|sample| f64::from(sample * sample)).sum::<f64>();
        }
    }
    instance.deactivate(processor.stop_processing());
    Ok(wet_energy / total_frames.saturating_sub(PHRASE_SECONDS * RATE_HZ) as f64)
}

/// callgrind finds this by its name.
#[inline(never)]
#[unsafe(no_mangle)]
fn counted_block(process: &mut dyn FnMut()) {
    process();
    // A tail call would hide the return.
    std::hint::black_box(());
}

/// Four chords, plucked twice a second. The right side lacks the root.
fn phrase(frame: usize, side: usize) -> f32 {
    const CHORDS_HZ: [[f32; 3]; 4] = [
        [220.0, 261.63, 329.63],
        [174.61, 220.0, 261.63],
        [130.81, 196.0, 329.63],
        [196.0, 246.94, 293.66],
    ];
    let Some(chord) = CHORDS_HZ.get(frame * CHORDS_HZ.len() / (PHRASE_SECONDS * RATE_HZ)) else {
        return 0.0;
    };
    let seconds = (frame % (RATE_HZ / 2)) as f32 / RATE_HZ as f32;
    let saw = |hz: &f32| [1.0, 2.0, 3.0].map(|n| (TAU * n * hz * seconds).sin() / n);
    0.08 * (-4.0 * seconds).exp() * chord[side..].iter().flat_map(saw).sum::<f32>()
}
