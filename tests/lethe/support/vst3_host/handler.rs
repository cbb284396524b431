//! Notes what the plugin tells its host, and on which thread.

use std::sync::Mutex;
use std::thread::{self, ThreadId};

use vst3::Class;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Begin(ParamID),
    Set(ParamID, f64),
    End(ParamID),
    Reread,
    Dirty,
}

#[derive(Default)]
pub(super) struct Handler(pub Mutex<Vec<(Call, ThreadId)>>);

impl Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2);
}

impl Handler {
    fn note(&self, call: Call) -> tresult {
        self.0.lock().unwrap().push((call, thread::current().id()));
        kResultOk
    }
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, id: ParamID) -> tresult {
        self.note(Call::Begin(id))
    }
    unsafe fn performEdit(&self, id: ParamID, value: f64) -> tresult {
        self.note(Call::Set(id, value))
    }
    unsafe fn endEdit(&self, id: ParamID) -> tresult {
        self.note(Call::End(id))
    }
    unsafe fn restartComponent(&self, flags: i32) -> tresult {
        assert_eq!(flags, RestartFlags_::kParamValuesChanged);
        self.note(Call::Reread)
    }
}

impl IComponentHandler2Trait for Handler {
    unsafe fn setDirty(&self, state: TBool) -> tresult {
        assert_eq!(state, 1);
        self.note(Call::Dirty)
    }
    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        kNotImplemented
    }
    unsafe fn startGroupEdit(&self) -> tresult {
        kNotImplemented
    }
    unsafe fn finishGroupEdit(&self) -> tresult {
        kNotImplemented
    }
}
