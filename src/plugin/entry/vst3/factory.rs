//! The VST3 factory of one class.

use std::ffi::c_void;

use nice_plug::wrapper::vst3::PluginInfo;
use parking_lot::Mutex;
use vst3::Steinberg::Linux::IRunLoop;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComWrapper};

use super::answer;
use super::component::Component;
use super::host::run_loop_of;
use crate::plugin::Lethe;

pub(super) struct Factory {
    info: PluginInfo,
    run_loop: Mutex<Option<ComPtr<IRunLoop>>>,
}

impl Class for Factory {
    type Interfaces = (IPluginFactory3,);
}

impl Factory {
    pub fn new() -> Self {
        Self { info: PluginInfo::for_plugin::<Lethe>(), run_loop: Mutex::new(None) }
    }
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: The host gives room for the answer.
        unsafe { answer(info, Some(self.info.create_factory_info())) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: The host gives room for the answer.
        unsafe { answer(info, (index == 0).then(|| self.info.create_class_info())) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: Both IDs are 16 bytes long.
        let is_ours = unsafe { class.cast::<[u8; 16]>().as_ref() } == Some(self.info.cid);
        if !is_ours || interface.is_null() || object.is_null() {
            return kInvalidArgument;
        }
        let component = Component::new(self.run_loop.lock().clone()).map(ComWrapper::new);
        let Some(unknown) = component.and_then(|it| it.to_com_ptr::<FUnknown>()) else {
            return kInternalError;
        };
        let unknown = unknown.as_ptr();
        // SAFETY: The object is alive, and the host gives room for the answer.
        unsafe { ((*(*unknown).vtbl).queryInterface)(unknown, interface.cast(), object) }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: The host gives room for the answer.
        unsafe { answer(info, (index == 0).then(|| self.info.create_class_info_2())) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: The host gives room for the answer.
        unsafe { answer(info, (index == 0).then(|| self.info.create_class_info_unicode())) }
    }

    unsafe fn setHostContext(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: The context is null or the host's.
        *self.run_loop.lock() = unsafe { run_loop_of(context) };
        kResultOk
    }
}
