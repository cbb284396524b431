//! A small VST3 host, for the bundled library.

#![allow(non_snake_case)]

mod handler;
mod main_loop;
mod midi;
mod stream;

use std::ffi::c_void;
use std::ptr::null_mut;
use std::thread::{self};

use lethe::dsp::Frame;
use lethe::params::Id;
use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComWrapper, Interface};

pub use self::handler::Call;
use self::handler::Handler;
use self::main_loop::MainLoop;
use self::midi::{Changes, Inputs};
pub use self::stream::Limits;
use self::stream::Stream;
use super::RATE_HZ;
use super::host::{bundle, clap_id, stay_out_of_the_users_folders};

const BLOCK_FRAMES: usize = 512;

/// Where a Linux host offers its run loop, beside the window's frame.
#[derive(Clone, Copy, PartialEq)]
pub enum Offer {
    Factory,
    Instance,
    Nowhere,
}

pub struct Vst3Host {
    view: Option<ComPtr<IPlugView>>,
    component: ComPtr<IComponent>,
    pub processor: ComPtr<IAudioProcessor>,
    pub controller: ComPtr<IEditController>,
    handler: ComWrapper<Handler>,
    main_loop: ComWrapper<MainLoop>,
    /// What the last block said of its output.
    pub silence_flags: u64,
    /// The values that blocks have sent back.
    pub heard: Vec<(ParamID, f64)>,
    /// What each block says of the mode.
    pub is_offline: bool,
    /// Where the next block starts, while the song rolls.
    pub song_frame: Option<usize>,
}

fn pointer<I: Interface, C: Class>(object: &ComWrapper<C>) -> *mut I {
    object.as_com_ref::<I>().unwrap().as_ptr()
}

fn process_mode(is_offline: bool) -> i32 {
    if is_offline { ProcessModes_::kOffline as int32 } else { ProcessModes_::kRealtime as int32 }
}

fn setup(rate_hz: f64, is_offline: bool) -> ProcessSetup {
    ProcessSetup {
        processMode: process_mode(is_offline),
        symbolicSampleSize: 0,
        maxSamplesPerBlock: BLOCK_FRAMES as i32,
        sampleRate: rate_hz,
    }
}

impl Vst3Host {
    /// Set up and active, but not yet processing.
    pub fn new(offer: Offer) -> Self {
        stay_out_of_the_users_folders();
        let (handler, main_loop) =
            (ComWrapper::new(Handler::default()), ComWrapper::new(MainLoop::default()));
        let context = |place| if offer == place { pointer(&main_loop) } else { null_mut() };
        // SAFETY: The library is a build of Lethe, and is never unloaded. The calls are in the
        // order that VST3 lays down.
        unsafe {
            let library = Box::leak(Box::new(libloading::Library::new(bundle()).unwrap()));
            let entry = library.get::<extern "system" fn() -> *mut c_void>(b"GetPluginFactory");
            let factory = ComPtr::<IPluginFactory>::from_raw(entry.unwrap()().cast()).unwrap();
            factory.cast::<IPluginFactory3>().unwrap().setHostContext(context(Offer::Factory));
            let (mut class, mut object): (PClassInfo, _) = (std::mem::zeroed(), null_mut());
            assert_eq!(factory.getClassInfo(0, &mut class), kResultOk);
            factory.createInstance(class.cid.as_ptr(), IComponent_iid.as_ptr(), &mut object);
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            assert_eq!(component.initialize(context(Offer::Instance)), kResultOk);
            let controller = component.cast::<IEditController>().unwrap();
            controller.setComponentHandler(pointer(&handler));
            let processor = component.cast::<IAudioProcessor>().unwrap();
            processor.setupProcessing(&mut setup(RATE_HZ, false));
            assert_eq!(component.setActive(1), kResultOk);
            Self {
                view: None,
                component,
                processor,
                controller,
                handler,
                main_loop,
                silence_flags: 0,
                heard: Vec::new(),
                is_offline: false,
                song_frame: None,
            }
        }
    }

    /// Returns whether the plugin accepts the set-up. It must start again either way.
    pub fn set_up(&self, rate_hz: f64, is_offline: bool) -> bool {
        // SAFETY: No block is being processed, and the calls are in the order that VST3 lays down.
        unsafe {
            self.component.setActive(0);
            let result = self.processor.setupProcessing(&mut setup(rate_hz, is_offline));
            assert_eq!(self.component.setActive(1), kResultOk);
            result == kResultOk
        }
    }

    /// As a host does between two runs of blocks.
    pub fn set(&self, id: Id, value: f64) {
        let position = id.spec().kind.scale().position(value);
        // SAFETY: `self.controller` keeps the plugin alive, and the call takes no pointers.
        unsafe { self.controller.setParamNormalized(clap_id(id).get(), position) };
    }

    /// From 0 to 1.
    pub fn position(&self, id: Id) -> f64 {
        // SAFETY: `self.controller` keeps the plugin alive, and the call takes no pointers.
        unsafe { self.controller.getParamNormalized(clap_id(id).get()) }
    }

    /// It works in place, and so hands the input's flags back as the output's.
    pub fn play(&mut self, input: &[Frame]) -> Vec<Frame> {
        // SAFETY: The plugin is active, and no block is being processed.
        unsafe { self.processor.setProcessing(1) };
        let output = input.chunks(BLOCK_FRAMES).flat_map(|block| self.block(block)).collect();
        // SAFETY: The plugin is active, and no block is being processed.
        unsafe { self.processor.setProcessing(0) };
        self.idle();
        output
    }

    fn block(&mut self, input: &[Frame]) -> Vec<Frame> {
        self.block_with(input, &Inputs::default())
    }

    fn block_with(&mut self, input: &[Frame], midi: &Inputs) -> Vec<Frame> {
        let [mut left, mut right] =
            [0, 1].map(|side| input.iter().map(|frame| frame[side]).collect::<Vec<_>>());
        let mut channels = [left.as_mut_ptr(), right.as_mut_ptr()];
        let mut buses = [AudioBusBuffers {
            numChannels: 2,
            silenceFlags: if input.iter().all(|frame| *frame == [0.0; 2]) { 0b11 } else { 0 },
            __field0: AudioBusBuffers__type0 { channelBuffers32: channels.as_mut_ptr() },
        }; 2];
        let [inputs, outputs] = &mut buses;
        let replies = ComWrapper::new(Changes::default());
        let mut song = self.song_frame.map(|frame| ProcessContext {
            state: ProcessContext_::StatesAndFlags_::kPlaying as _,
            sampleRate: RATE_HZ,
            projectTimeSamples: frame as i64,
            // SAFETY: The other fields are numbers.
            ..unsafe { std::mem::zeroed() }
        });
        self.song_frame = self.song_frame.map(|frame| frame + input.len());
        let mut block = ProcessData {
            processMode: process_mode(self.is_offline),
            processContext: song.as_mut().map_or(null_mut(), std::ptr::from_mut),
            outputParameterChanges: pointer(&replies),
            numSamples: input.len() as i32,
            numInputs: 1,
            numOutputs: 1,
            inputs,
            outputs,
            inputParameterChanges: pointer(&midi.changes),
            inputEvents: pointer(&midi.notes),
            // SAFETY: The other fields are numbers and optional pointers, for which zero is valid.
            ..unsafe { std::mem::zeroed() }
        };
        // SAFETY: Every buffer and list that `block` points to outlives the call.
        assert_eq!(unsafe { self.processor.process(&mut block) }, kResultOk);
        self.silence_flags = buses[1].silenceFlags;
        self.heard.extend(replies.values());
        left.into_iter().zip(right).map(Frame::from).collect()
    }

    /// One turn of the main thread's loop.
    pub fn idle(&self) {
        let (timers, readers) =
            (self.main_loop.timers.borrow().clone(), self.main_loop.readers.borrow().clone());
        // SAFETY: The list holds a reference to each, and this is the main thread.
        timers.iter().for_each(|timer| unsafe { timer.onTimer() });
        // SAFETY: The list holds a reference to each, and this is the main thread.
        readers.iter().for_each(|(reader, file)| unsafe { reader.onFDIsSet(*file) });
        super::system_loop::turn();
    }

    pub fn save(&self) -> Vec<u8> {
        self.try_save(Limits::default()).unwrap()
    }

    pub fn try_save(&self, limits: Limits) -> Option<Vec<u8>> {
        let stream = ComWrapper::new(Stream { limits, ..Stream::default() });
        // SAFETY: The stream outlives the call.
        let result = unsafe { self.component.getState(pointer(&stream)) };
        (result == kResultOk).then(|| stream.bytes.take())
    }

    pub fn load(&self, state: &[u8]) {
        assert!(self.try_load(state, Limits::default()));
    }

    pub fn try_load(&self, state: &[u8], limits: Limits) -> bool {
        let stream = Stream { bytes: state.to_vec().into(), limits, ..Stream::default() };
        // SAFETY: The stream outlives the call.
        unsafe { self.component.setState(pointer(&ComWrapper::new(stream))) == kResultOk }
    }

    pub fn calls(&self) -> Vec<Call> {
        self.handler.0.lock().unwrap().iter().map(|(call, _)| *call).collect()
    }

    pub fn was_only_called_on_this_thread(&self) -> bool {
        self.handler.0.lock().unwrap().iter().all(|(_, caller)| *caller == thread::current().id())
    }

    /// Returns the size that the host would give the window before it is attached.
    #[cfg_attr(target_os = "macos", expect(dead_code))]
    pub fn open(&mut self, parent: usize) -> [i32; 2] {
        let kind = if cfg!(windows) { kPlatformTypeHWND } else { kPlatformTypeX11EmbedWindowID };
        // SAFETY: The caller keeps the parent window open, and `self.main_loop` outlives the view.
        unsafe {
            let view = ComPtr::from_raw(self.controller.createView(c"editor".as_ptr())).unwrap();
            view.setFrame(pointer(&self.main_loop));
            let mut size = std::mem::zeroed();
            view.getSize(&mut size);
            assert_eq!(view.attached(parent as *mut c_void, kind), kResultOk);
            self.view = Some(view);
            [size.right, size.bottom]
        }
    }

    #[cfg_attr(target_os = "macos", expect(dead_code))]
    pub fn requested_size(&self) -> Option<[i32; 2]> {
        self.main_loop.size.get()
    }

    pub fn close(&mut self) {
        if let Some(view) = self.view.take() {
            // SAFETY: The view is attached, and `view` keeps it alive.
            assert_eq!(unsafe { view.removed() }, kResultOk);
            // SAFETY: VST3 takes a null frame to mean none.
            unsafe { view.setFrame(null_mut()) };
        }
    }
}

impl Drop for Vst3Host {
    fn drop(&mut self) {
        self.close();
        // SAFETY: The window is closed, no block is running, and the plugin is not called again.
        unsafe {
            self.component.setActive(0);
            self.component.terminate();
        }
        assert!(self.main_loop.timers.borrow().is_empty(), "a timer outlived its instance");
    }
}
