//! One VST3 instance: nice-plug's, behind an object that answers a few calls itself.

use std::sync::Arc;

use nice_plug::wrapper::vst3::Wrapper;
use parking_lot::Mutex;
use vst3::Steinberg::Linux::IRunLoop;
use vst3::Steinberg::Vst::ChannelContext::{IInfoListener, IInfoListenerTrait};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef};

use super::controllers::{self, Controller};
use super::host::{Timer, Vst3Host, run_loop_of};
use super::mode::Mode;
use super::{answer, blocks, stream};
use crate::engine::{HIGHEST_RATE_HZ, LOWEST_RATE_HZ, StartError};
use crate::params::Id;
use crate::plugin::Lethe;
use crate::plugin::entry::handles::with_handles;
use crate::plugin::entry::{BlockExtras, ENDLESS_TAIL};
use crate::plugin::host_params::HostParams;

pub(super) struct Component {
    timer: Mutex<Option<Timer>>,
    factory_run_loop: Option<ComPtr<IRunLoop>>,
    host: Arc<Vst3Host>,
    params: Arc<HostParams>,
    extras: Arc<BlockExtras>,
    mode: Mode,
    wrapper: Wrapper<Lethe>,
}

impl Class for Component {
    type Interfaces = (
        IComponent,
        IAudioProcessor,
        IProcessContextRequirements,
        IEditController,
        IUnitInfo,
        IMidiMapping,
        INoteExpressionController,
        IInfoListener,
    );
}

impl Component {
    pub fn new(factory_run_loop: Option<ComPtr<IRunLoop>>) -> Option<Self> {
        let (wrapper, handles) = with_handles(Wrapper::new)?;
        Some(Self {
            timer: Mutex::new(None),
            factory_run_loop,
            host: Arc::new(Vst3Host::new(handles.executor)),
            params: handles.params,
            extras: handles.extras,
            mode: Mode::default(),
            wrapper,
        })
    }

    fn set_timer(&self, timer: Option<Timer>) {
        self.host.set_has_timer(timer.is_some());
        *self.timer.lock() = timer;
    }
}

impl Drop for Component {
    fn drop(&mut self) {
        self.params.shared.host.disconnect();
    }
}

/// Passes on the methods that are nice-plug's alone. Each returns a `tresult` unless it says
/// otherwise.
macro_rules! pass_on {
    ($interface:ident: $($name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        unsafe fn $name(&self, $($argument: $type),*) -> pass_on!(@result $($result)?) {
            // SAFETY: This passes on the host's call unchanged.
            unsafe { $interface::$name(&self.wrapper, $($argument),*) }
        }
    )*};
    (@result) => { tresult };
    (@result $result:ty) => { $result };
}

impl IPluginBaseTrait for Component {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: The context is null or the host's.
        let run_loop = unsafe { run_loop_of(context) }.or_else(|| self.factory_run_loop.clone());
        self.set_timer(
            run_loop.and_then(|run_loop| Timer::start(run_loop, self.params.shared.clone())),
        );
        self.params.shared.host.connect(self.host.clone());
        // SAFETY: The context is null or the host's, and this passes on its call unchanged.
        unsafe {
            self.mode.note_host(context);
            self.wrapper.initialize(context)
        }
    }

    unsafe fn terminate(&self) -> tresult {
        self.params.shared.host.disconnect();
        self.set_timer(None);
        // SAFETY: This passes on the host's call unchanged.
        unsafe { self.wrapper.terminate() }
    }
}

impl IComponentTrait for Component {
    unsafe fn setState(&self, state: *mut IBStream) -> tresult {
        // SAFETY: This passes on the host's call, with a stream that stands in for its own.
        unsafe { stream::load(state, |whole| IComponentTrait::setState(&self.wrapper, whole)) }
    }

    unsafe fn getState(&self, state: *mut IBStream) -> tresult {
        // SAFETY: This passes on the host's call, with a stream that stands in for its own.
        unsafe {
            stream::save(state, &self.params.shared, |whole| {
                IComponentTrait::getState(&self.wrapper, whole)
            })
        }
    }

    pass_on! { IComponentTrait:
        getControllerClassId(class: *mut TUID);
        setIoMode(mode: IoMode);
        getBusCount(media: MediaType, direction: BusDirection) -> int32;
        getBusInfo(media: MediaType, direction: BusDirection, index: int32, bus: *mut BusInfo);
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo);
        activateBus(media: MediaType, direction: BusDirection, index: int32, state: TBool);
        setActive(state: TBool);
    }
}

impl IAudioProcessorTrait for Component {
    unsafe fn getTailSamples(&self) -> uint32 {
        ENDLESS_TAIL
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: The host makes this call.
        let Some(asked) = (unsafe { setup.as_ref() }) else { return kInvalidArgument };
        // A set-up that has been accepted must also start.
        if !(LOWEST_RATE_HZ..=HIGHEST_RATE_HZ).contains(&asked.sampleRate) {
            self.params
                .shared
                .report_error(format!("Lethe cannot run: {}", StartError::Rate(asked.sampleRate)));
            return kResultFalse;
        }
        self.mode.note_setup(asked);
        // SAFETY: This passes on the host's call unchanged.
        unsafe { self.wrapper.setupProcessing(setup) }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: The host makes this call, and all that it points to lasts for it.
        unsafe {
            let Some(block) = data.as_ref() else { return kInvalidArgument };
            self.extras.set_offline(self.mode.is_offline(block));
            let result = self.wrapper.process(data);
            match blocks::output_bus(block) {
                // A host may copy the input's silence flags to the output, but a loop sounds with
                // no input.
                Some(bus) => (*bus).silenceFlags = 0,
                None => blocks::hold_midi(block, &self.extras),
            }
            blocks::send_set_values(block, &self.params);
            result
        }
    }

    pass_on! { IAudioProcessorTrait:
        setBusArrangements(
            inputs: *mut SpeakerArrangement,
            input_count: int32,
            outputs: *mut SpeakerArrangement,
            output_count: int32
        );
        getBusArrangement(direction: BusDirection, index: int32, speakers: *mut SpeakerArrangement);
        canProcessSampleSize(size: int32);
        getLatencySamples() -> uint32;
        setProcessing(state: TBool);
    }
}

impl IProcessContextRequirementsTrait for Component {
    pass_on! { IProcessContextRequirementsTrait: getProcessContextRequirements() -> uint32; }
}

impl IEditControllerTrait for Component {
    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: The host makes this call, with a handler that is null or alive.
        unsafe {
            self.host.set_handler(ComRef::from_raw(handler).map(|handler| handler.to_com_ptr()));
            self.wrapper.setComponentHandler(handler)
        }
    }

    /// The hidden MIDI parameters come last, as some hosts store automation by index.
    unsafe fn getParameterCount(&self) -> int32 {
        (Id::ALL.len() + Controller::all().count()) as int32
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: The host makes this call, with room for the answer.
        unsafe {
            match (index as usize).checked_sub(Id::ALL.len()) {
                Some(hidden) => answer(info, Controller::all().nth(hidden).map(Controller::info)),
                None => self.wrapper.getParameterInfo(index, info),
            }
        }
    }

    unsafe fn getParamStringByValue(
        &self,
        id: ParamID,
        value: ParamValue,
        text: *mut String128,
    ) -> tresult {
        // SAFETY: The host makes this call, with room for the answer.
        unsafe {
            if Controller::of_id(id).is_some() {
                answer(text, Some(controllers::value_text(value)))
            } else {
                self.wrapper.getParamStringByValue(id, value, text)
            }
        }
    }

    unsafe fn getParamValueByString(
        &self,
        id: ParamID,
        text: *mut TChar,
        value: *mut ParamValue,
    ) -> tresult {
        // SAFETY: The host makes this call, with text that ends in a zero and room for the answer.
        unsafe {
            if text.is_null() || Controller::of_id(id).is_none() {
                return self.wrapper.getParamValueByString(id, text, value);
            }
            let units: Vec<u16> = (0..).map(|at| *text.add(at)).take_while(|it| *it != 0).collect();
            answer(value, controllers::value_of_text(&String::from_utf16_lossy(&units)))
        }
    }

    unsafe fn normalizedParamToPlain(&self, id: ParamID, value: ParamValue) -> ParamValue {
        match Controller::of_id(id) {
            Some(controller) => controller.plain(value),
            // SAFETY: This passes on the host's call unchanged.
            None => unsafe { self.wrapper.normalizedParamToPlain(id, value) },
        }
    }

    unsafe fn plainParamToNormalized(&self, id: ParamID, value: ParamValue) -> ParamValue {
        match Controller::of_id(id) {
            Some(controller) => controller.normalised(value),
            // SAFETY: This passes on the host's call unchanged.
            None => unsafe { self.wrapper.plainParamToNormalized(id, value) },
        }
    }

    /// A hidden MIDI parameter always reads as zero, so that no host stores a footswitch as down.
    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        // SAFETY: This passes on the host's call unchanged.
        if Controller::of_id(id).is_some() {
            0.0
        } else {
            unsafe { self.wrapper.getParamNormalized(id) }
        }
    }

    /// Ignores the hidden MIDI parameters, which count only when they arrive with a block.
    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        if Controller::of_id(id).is_some() {
            return kResultOk;
        }
        // SAFETY: This passes on the host's call unchanged.
        unsafe { self.wrapper.setParamNormalized(id, value) }
    }

    pass_on! { IEditControllerTrait:
        setComponentState(state: *mut IBStream);
        setState(state: *mut IBStream);
        getState(state: *mut IBStream);
        createView(name: FIDString) -> *mut IPlugView;
    }
}

impl IUnitInfoTrait for Component {
    unsafe fn getUnitCount(&self) -> int32 {
        // SAFETY: This passes on the host's call unchanged.
        unsafe { self.wrapper.getUnitCount() + 1 }
    }

    unsafe fn getUnitInfo(&self, index: int32, info: *mut UnitInfo) -> tresult {
        // SAFETY: The host makes this call, with room for the answer.
        unsafe {
            if index == self.wrapper.getUnitCount() {
                answer(info, Some(controllers::unit()))
            } else {
                self.wrapper.getUnitInfo(index, info)
            }
        }
    }

    unsafe fn getUnitByBus(
        &self,
        media: MediaType,
        direction: BusDirection,
        bus: int32,
        _channel: int32,
        unit: *mut UnitID,
    ) -> tresult {
        let notes = (MediaTypes_::kEvent as MediaType, BusDirections_::kInput as BusDirection, 0);
        // SAFETY: The host gives room for the answer.
        unsafe { answer(unit, ((media, direction, bus) == notes).then(|| controllers::unit().id)) }
    }

    pass_on! { IUnitInfoTrait:
        getProgramListCount() -> int32;
        getProgramListInfo(index: int32, info: *mut ProgramListInfo);
        getProgramName(list: ProgramListID, index: int32, name: *mut String128);
        getProgramInfo(list: ProgramListID, index: int32, key: Vst::CString, value: *mut String128);
        hasProgramPitchNames(list: ProgramListID, index: int32);
        getProgramPitchName(list: ProgramListID, index: int32, pitch: int16, name: *mut String128);
        getSelectedUnit() -> UnitID;
        selectUnit(unit: UnitID);
        setUnitProgramData(list: int32, index: int32, data: *mut IBStream);
    }
}

impl IMidiMappingTrait for Component {
    unsafe fn getMidiControllerAssignment(
        &self,
        bus: int32,
        channel: int16,
        number: CtrlNumber,
        id: *mut ParamID,
    ) -> tresult {
        match Controller::assigned_to(channel, number).filter(|_| bus == 0) {
            // SAFETY: The host gives room for the answer.
            Some(controller) => unsafe { answer(id, Some(controller.id())) },
            None => kResultFalse,
        }
    }
}

impl INoteExpressionControllerTrait for Component {
    pass_on! { INoteExpressionControllerTrait:
        getNoteExpressionCount(bus: int32, channel: int16) -> int32;
        getNoteExpressionInfo(
            bus: int32,
            channel: int16,
            index: int32,
            info: *mut NoteExpressionTypeInfo
        );
        getNoteExpressionStringByValue(
            bus: int32,
            channel: int16,
            id: NoteExpressionTypeID,
            value: NoteExpressionValue,
            text: *mut String128
        );
        getNoteExpressionValueByString(
            bus: int32,
            channel: int16,
            id: NoteExpressionTypeID,
            text: *const TChar,
            value: *mut NoteExpressionValue
        );
    }
}

impl IInfoListenerTrait for Component {
    pass_on! { IInfoListenerTrait: setChannelContextInfos(list: *mut IAttributeList); }
}
