//! The plugin's processor and an editor's desk, with a stand-in for the host between them.

use std::path::Path;
use std::sync::{Arc, Mutex};

use lethe::dsp::Frame;
use lethe::engine::Transport;
use lethe::io::folder::Folder;
use lethe::params::Id;
use lethe::plugin::{EditorBridge, HostParams, Processor, WorkerTasks};
use lethe::session::Session;
use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::*;

use super::{RATE_HZ, on_audio_thread};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gesture {
    Begin,
    Set,
    End,
}

/// Like a real host, it passes the editor's changes on only with the next block.
#[derive(Default)]
struct Relay {
    gestures: Mutex<Vec<(ParamPtr, Gesture)>>,
    changes: Mutex<Vec<(ParamPtr, f32)>>,
}

impl GuiContextInner for Relay {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }

    unsafe fn raw_begin_set_parameter(&self, param: ParamPtr) {
        self.gestures.lock().unwrap().push((param, Gesture::Begin));
    }

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, normalized: f32) {
        self.gestures.lock().unwrap().push((param, Gesture::Set));
        // Within one block, only the last change counts.
        let mut changes = self.changes.lock().unwrap();
        changes.retain(|(other, _)| *other != param);
        changes.push((param, normalized));
    }

    unsafe fn raw_end_set_parameter(&self, param: ParamPtr) {
        self.gestures.lock().unwrap().push((param, Gesture::End));
    }

    fn get_state(&self) -> PluginState {
        panic!("the editor must not ask the host for state")
    }

    fn set_state(&self, _: PluginState) {
        panic!("this would be read on the audio thread")
    }

    fn request_restart(&self) {}
}

pub struct Studio {
    pub processor: Processor,
    /// Run after every block, unless taken away.
    pub tasks: Option<WorkerTasks>,
    pub params: Arc<HostParams>,
    pub transport: Transport,
    relay: Arc<Relay>,
}

impl Studio {
    pub fn new(changes: &[(Id, f64)]) -> Self {
        let (processor, tasks) = Processor::new();
        let mut studio = Self {
            params: processor.params(),
            processor,
            tasks: Some(tasks),
            transport: Transport::default(),
            relay: Arc::default(),
        };
        changes.iter().for_each(|(id, value)| studio.set(*id, *value));
        studio.processor.activate(RATE_HZ, 2).unwrap();
        studio
    }

    pub fn set(&self, id: Id, value: f64) {
        let position = id.spec().kind.scale().position(value) as f32;
        // SAFETY: The pointer is into `self.params`, and nice-plug sets a parameter in this way.
        unsafe { self.params.pointer(id)._internal_set_normalized_value(position) };
    }

    pub fn plugin(&self, folder: &Path) -> EditorBridge {
        EditorBridge::new(
            self.params.clone(),
            GuiContext::new(self.relay.clone()),
            Folder(folder.to_owned()),
        )
    }

    pub fn gestures(&self, id: Id) -> Vec<Gesture> {
        let gestures = self.relay.gestures.lock().unwrap();
        gestures
            .iter()
            .filter(|(param, _)| *param == self.params.pointer(id))
            .map(|(_, gesture)| *gesture)
            .collect()
    }

    pub fn block(&mut self, input: &[Frame]) -> Vec<Frame> {
        for (param, normalized) in self.relay.changes.lock().unwrap().drain(..) {
            // SAFETY: The relay only has pointers into `self.params`, which is still alive.
            unsafe { param._internal_set_normalized_value(normalized) };
        }
        let [mut left, mut right] =
            [0, 1].map(|side| input.iter().map(|frame| frame[side]).collect::<Vec<_>>());
        on_audio_thread(|| self.processor.process(&mut [&mut left, &mut right], self.transport));
        self.tasks.as_mut().map(WorkerTasks::run);
        left.into_iter().zip(right).map(Frame::from).collect()
    }

    pub fn play(&mut self, input: &[Frame]) -> Vec<Frame> {
        input.chunks(480).flat_map(|block| self.block(block)).collect()
    }

    pub fn session(&self) -> Session {
        Session::from_text(&self.params.serialize_fields()["session"]).unwrap()
    }

    pub fn take(&self) -> Option<Vec<Frame>> {
        self.session().memory.take.map(|take| take.frozen.stored().to_clip().frames)
    }
}
