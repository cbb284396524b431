//! The CLAP and VST3 plugin. `docs/architecture.md` shows its threads and the queues between them.

mod background;
mod chase_link;
mod entry;
mod gui;
mod host_link;
mod host_params;
mod loading;
mod midi_panel;
mod midi_setup;
mod near_misses;
mod note_events;
mod param_reader;
mod pending_events;
mod processor;
mod queues;
mod renders;
mod reports;
mod shared;
mod state;
mod worker;

use std::sync::Arc;

use nice_plug::prelude::*;

use crate::engine;
use crate::io::folder::Folder;
use crate::io::recovered::RecoveredFolder;
use crate::midi::default_map;
use crate::params::Id;
use gui::Window;

pub use entry::clap::clap_entry;
pub use entry::vst3::*;
pub use gui::EditorBridge;
pub use host_params::HostParams;
pub use midi_setup::MidiSetup;
pub use processor::Processor;
pub use worker::{Worker, WorkerTasks};

#[doc(hidden)]
pub use {EditorBridge as PluginDesk, WorkerTasks as Chores};

pub struct Lethe {
    processor: Box<Processor>,
    extras: Arc<entry::BlockExtras>,
    /// Lethe has its own thread, because nice-plug's shared one aborts the host if a task outlives
    /// its instance. None if the thread could not start, which does not change the sound.
    _worker: Option<Worker>,
}

impl Default for Lethe {
    fn default() -> Self {
        let (processor, mut tasks) = Processor::new();
        tasks.recover_takes(processor.params(), RecoveredFolder::of_user());
        let shared = &processor.params().shared;
        match default_map::read(&Folder::of_user()) {
            Ok((map, warnings)) => {
                shared.midi.load(&map);
                warnings.into_iter().for_each(|warning| shared.report_error(warning));
            }
            Err(error) => {
                shared.report_error(format!("The default MIDI map was not used: {error}"))
            }
        }
        Self {
            processor: Box::new(processor),
            extras: Arc::default(),
            _worker: Worker::spawn(tasks).ok(),
        }
    }
}

const fn layout(inputs: u32, outputs: u32) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(inputs),
        main_output_channels: NonZeroU32::new(outputs),
        ..AudioIOLayout::const_default()
    }
}

/// Returns the host's bar line, unless it is a whole number of bars from the start of the song.
/// Where automation splits a block, nice-plug reports such a counted line in place of the host's.
fn bar_start_beats(reported: Option<f64>, transport: &engine::Transport) -> Option<f64> {
    let bar_beats = transport.beats_per_bar.unwrap_or(4.0);
    reported.filter(|beats| (beats / bar_beats - (beats / bar_beats).round()).abs() > 1e-6)
}

impl Plugin for Lethe {
    const NAME: &'static str = "Lethe";
    const VENDOR: &'static str = "Lethe";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[layout(2, 2), layout(1, 2), layout(1, 1)];
    /// nice-plug makes a hidden VST3 parameter for every CC. `entry::vst3` shows the host only a
    /// few.
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = Window;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.processor.params()
    }

    /// The only task is to get to the main thread, and tell the host of a change there.
    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let shared = self.processor.params().shared.clone();
        Box::new(move |()| shared.host.deliver())
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        entry::offer_handles(self.processor.params(), self.extras.clone(), executor);
        Window::new(self.processor.params())
    }

    fn filter_state(state: &mut PluginState) {
        host_params::filter_state(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let inputs = layout.main_input_channels.map_or(0, NonZeroU32::get);
        self.processor.activate(config.sample_rate.into(), inputs as usize).is_ok()
    }

    fn reset(&mut self) {
        self.processor.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let host = context.transport();
        let metre = host.time_sig_numerator.zip(host.time_sig_denominator);
        let transport = engine::Transport {
            rolling: host.playing,
            tempo_bpm: host.tempo,
            beats_per_bar: metre.map(|(count, unit)| 4.0 * f64::from(count) / f64::from(unit)),
            position_beats: host.pos_beats(),
        };
        self.processor.place = engine::SongPlace {
            seconds: host.pos_seconds(),
            bar_start_beats: bar_start_beats(host.bar_start_pos_beats(), &transport),
        };
        let (api, is_restoring) = (context.plugin_api(), self.processor.acknowledge_project());
        self.processor.set_offline(self.extras.is_offline());
        let events = std::iter::from_fn(|| self.extras.next_event());
        let messages =
            events.chain(std::iter::from_fn(|| context.next_event())).filter_map(|event| {
                let message = match api {
                    PluginApi::Vst3 => entry::vst3::vst3_message(event, is_restoring),
                    _ => note_events::message(event),
                };
                Some((event.timing() as usize, message?))
            });
        self.processor.process_with_messages(buffer.as_slice(), transport, messages);
        if self.processor.is_busy() { ProcessStatus::KeepAlive } else { ProcessStatus::Normal }
    }
}

/// Each page is for a controller's eight knobs or buttons. New pages go last, as users have learned
/// these.
const REMOTE_PAGES: [(&str, &[Id]); 6] = {
    use Id::*;
    [
        ("Play", &[AmpCircular, AmpFixed, AmpLive, Erosion, Harmony, Recall, Speed, Wet]),
        ("Looper", &[Pedal, Record, Overdub, Play, Reverse, Freeze, Back, Forward]),
        ("Sound", &[Tone, Sustain, Room, Memory, Explore, DelayTimeMax, LagTime, HarmonyFrom]),
        ("Take", &[BufDur, Sync, FollowTempo, Threshold, Inertia, FadeTime, Rewind, Clear]),
        ("Forget", &[Dissolve, Wander, Echoes, KeepLoop, Stretch, LowCut, HighCut]),
        ("Set", &[Scene, Crossfade, Scatter, Multiply, LayerFade, ChaseFrom]),
    ]
};

impl ClapPlugin for Lethe {
    const CLAP_ID: &'static str = "audio.lethe.lethe";
    const CLAP_DESCRIPTION: Option<&'static str> = Some("A looper that forgets");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::Delay, ClapFeature::Stereo, ClapFeature::Mono];

    fn remote_controls(&self, context: &mut impl RemoteControlsContext) {
        let params = self.processor.params();
        context.add_section("Lethe", |section| {
            for (name, ids) in REMOTE_PAGES {
                section
                    .add_page(name, |page| ids.iter().for_each(|id| params.add_to_page(*id, page)));
            }
        });
    }
}

impl Vst3Plugin for Lethe {
    const VST3_CLASS_ID: [u8; 16] = *b"LetheOblivionFDN";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Delay];
}
