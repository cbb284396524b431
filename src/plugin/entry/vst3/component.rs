//! One VST3 instance: nice-plug's, behind an object that answers a few calls itself.

use std::sync::Arc;

use nice_plug::wrapper::vst3::Wrapper;
use parking_lot::Mutex;
use vst3::Steinberg::Linux::IRunLoop;
use vst3::Steinberg::Vst::ChannelContext::{IInfoListener, IInfoListenerTrait};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef};

use super::host::{Timer, Vst3Host, run_loop_of};
use super::stream;
use crate::plugin::Lethe;
use crate::plugin::entry::ENDLESS_TAIL;
use crate::plugin::entry::handles::with_handles;
use crate::plugin::shared::Shared;

pub(super) struct Component {
    timer: Mutex<Option<Timer>>,
    factory_run_loop: Option<ComPtr<IRunLoop>>,
    host: Arc<Vst3Host>,
    shared: Arc<Shared>,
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
        let (host, shared) =
            (Arc::new(Vst3Host::new(handles.executor)), handles.params.shared.clone());
        Some(Self { timer: Mutex::new(None), factory_run_loop, host, shared, wrapper })
    }

    fn set_timer(&self, timer: Option<Timer>) {
        self.host.set_has_timer(timer.is_some());
        *self.timer.lock() = timer;
    }
}

impl Drop for Component {
    fn drop(&mut self) {
        self.shared.host.disconnect();
    }
}

/// Methods that are nice-plug's alone. Each returns a `tresult` unless it says otherwise.
macro_rules! pass_on {
    ($interface:ident: $($name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        unsafe fn $name(&self, $($argument: $type),*) -> pass_on!(@result $($result)?) {
            // SAFETY: The host's call, unchanged.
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
        self.set_timer(run_loop.and_then(|run_loop| Timer::start(run_loop, self.shared.clone())));
        self.shared.host.connect(self.host.clone());
        // SAFETY: The host's call, unchanged.
        unsafe { self.wrapper.initialize(context) }
    }

    unsafe fn terminate(&self) -> tresult {
        self.shared.host.disconnect();
        self.set_timer(None);
        // SAFETY: The host's call, unchanged.
        unsafe { self.wrapper.terminate() }
    }
}

impl IComponentTrait for Component {
    unsafe fn setState(&self, state: *mut IBStream) -> tresult {
        // SAFETY: The host's call, with a stream that stands in for its own.
        unsafe { stream::load(state, |whole| IComponentTrait::setState(&self.wrapper, whole)) }
    }

    unsafe fn getState(&self, state: *mut IBStream) -> tresult {
        // SAFETY: The host's call, with a stream that stands in for its own.
        unsafe { stream::save(state, |whole| IComponentTrait::getState(&self.wrapper, whole)) }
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

    unsafe fn process(&self, block: *mut ProcessData) -> tresult {
        // SAFETY: The host's call. It has as many output buses as it says.
        unsafe {
            let result = self.wrapper.process(block);
            // A host may hand the input's flags back, and a loop sounds when its input is silent.
            let buses = block.as_ref().filter(|block| block.numOutputs > 0);
            if let Some(bus) = buses.and_then(|block| block.outputs.as_mut()) {
                bus.silenceFlags = 0;
            }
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
        setupProcessing(setup: *mut ProcessSetup);
        setProcessing(state: TBool);
    }
}

impl IProcessContextRequirementsTrait for Component {
    pass_on! { IProcessContextRequirementsTrait: getProcessContextRequirements() -> uint32; }
}

impl IEditControllerTrait for Component {
    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: The host's call, with a handler that is null or alive.
        unsafe {
            self.host.set_handler(ComRef::from_raw(handler).map(|handler| handler.to_com_ptr()));
            self.wrapper.setComponentHandler(handler)
        }
    }

    pass_on! { IEditControllerTrait:
        setComponentState(state: *mut IBStream);
        setState(state: *mut IBStream);
        getState(state: *mut IBStream);
        getParameterCount() -> int32;
        getParameterInfo(index: int32, info: *mut ParameterInfo);
        getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128);
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue);
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
        setParamNormalized(id: ParamID, value: ParamValue);
        createView(name: FIDString) -> *mut IPlugView;
    }
}

impl IUnitInfoTrait for Component {
    pass_on! { IUnitInfoTrait:
        getUnitCount() -> int32;
        getUnitInfo(index: int32, info: *mut UnitInfo);
        getProgramListCount() -> int32;
        getProgramListInfo(index: int32, info: *mut ProgramListInfo);
        getProgramName(list: ProgramListID, index: int32, name: *mut String128);
        getProgramInfo(list: ProgramListID, index: int32, key: Vst::CString, value: *mut String128);
        hasProgramPitchNames(list: ProgramListID, index: int32);
        getProgramPitchName(list: ProgramListID, index: int32, pitch: int16, name: *mut String128);
        getSelectedUnit() -> UnitID;
        selectUnit(unit: UnitID);
        getUnitByBus(
            media: MediaType,
            direction: BusDirection,
            bus: int32,
            channel: int32,
            unit: *mut UnitID
        );
        setUnitProgramData(list: int32, index: int32, data: *mut IBStream);
    }
}

impl IMidiMappingTrait for Component {
    pass_on! { IMidiMappingTrait:
        getMidiControllerAssignment(bus: int32, channel: int16, number: CtrlNumber, id: *mut ParamID);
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
