//! The VST3 entry points.

// The names are VST3's.
#![allow(non_snake_case)]

mod blocks;
mod component;
mod controllers;
mod factory;
mod host;
mod mode;
mod stream;

use std::ffi::c_void;
use std::ptr;

use vst3::ComWrapper;
use vst3::Steinberg::{IPluginFactory, kInvalidArgument, kResultOk, tresult};

use crate::plugin::Lethe;

pub(in crate::plugin) use controllers::message as vst3_message;

/// What a VST3 host looks for in the library.
// SAFETY: Here and below, the name is VST3's, and nothing else in the library has it.
#[unsafe(no_mangle)]
pub extern "system" fn GetPluginFactory() -> *mut c_void {
    let factory = ComWrapper::new(factory::Factory::new()).to_com_ptr::<IPluginFactory>();
    factory.map_or(ptr::null_mut(), |factory| factory.into_raw().cast())
}

/// Gives the host `value`, or refuses the question if there is none.
///
/// # Safety
/// `place` is null or has room for a `T`.
unsafe fn answer<T>(place: *mut T, value: Option<T>) -> tresult {
    let Some(value) = value.filter(|_| !place.is_null()) else { return kInvalidArgument };
    // SAFETY: The caller has promised this.
    unsafe { place.write(value) };
    kResultOk
}

/// Each system has its own names for loading and unloading the library.
macro_rules! library_hooks {
    ($abi:literal, $load:ident($($handle:ty)?), $unload:ident) => {
        #[unsafe(no_mangle)]
        pub extern $abi fn $load($(_: $handle)?) -> bool {
            nice_plug::wrapper::setup_logger::<Lethe>();
            true
        }

        #[unsafe(no_mangle)]
        pub extern $abi fn $unload() -> bool {
            true
        }
    };
}

#[cfg(all(unix, not(target_os = "macos")))]
library_hooks!("C", ModuleEntry(*mut c_void), ModuleExit);
#[cfg(target_os = "macos")]
library_hooks!("C", bundleEntry(*mut c_void), bundleExit);
#[cfg(windows)]
library_hooks!("system", InitDll(), ExitDll);
