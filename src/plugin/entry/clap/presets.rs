//! Lists the factory presets and the user's sessions for a host's browser, and loads one.

use std::ffi::{CStr, CString, c_char, c_void};
use std::path::Path;
use std::{fs, ptr};

use clap_sys::factory::preset_discovery::*;
use clap_sys::universal_plugin_id::clap_universal_plugin_id;
use clap_sys::version::CLAP_VERSION;

use super::{DESCRIPTOR, c_text, is_named, text_at};
use crate::editor::FileJob;
use crate::io::folder::{self, Folder, SESSION_EXTENSION};
use crate::params::presets::{FACTORY as FACTORY_PRESETS, Preset};
use crate::plugin::gui::file_jobs::{self, Outcome};
use crate::plugin::host_params::HostParams;
use crate::plugin::loading;

pub(super) static FACTORY: clap_preset_discovery_factory = clap_preset_discovery_factory {
    count: Some(count),
    get_descriptor: Some(describe),
    create: Some(create),
};

const PROVIDER_ID: &CStr = c"audio.lethe.presets";

static PROVIDER: clap_preset_discovery_provider_descriptor =
    clap_preset_discovery_provider_descriptor {
        clap_version: CLAP_VERSION,
        id: PROVIDER_ID.as_ptr(),
        name: c"Lethe's presets and sessions".as_ptr(),
        vendor: c"Lethe".as_ptr(),
    };

/// A preset, as a host names it.
#[derive(Clone, Copy)]
pub(super) struct Address {
    pub kind: clap_preset_discovery_location_kind,
    pub location: *const c_char,
    pub key: *const c_char,
}

/// Does what choosing it in the window does. Only the main thread calls this.
///
/// # Safety
/// The location and the key are each null or a C string.
pub(super) unsafe fn load(address: Address, params: &HostParams) -> Result<(), String> {
    // SAFETY: The caller has promised this.
    let (location, key) = unsafe { (text_at(address.location), text_at(address.key)) };
    if address.kind == CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN {
        let preset = Preset::named(key).map_err(|_| format!("Lethe has no preset `{key}`"))?;
        let current = params.values();
        let values = loading::keeping_performance(params, preset.applied_to(&current));
        loading::set_without_gestures(params, &values);
    } else {
        let opened = file_jobs::open(FileJob::ImportSession, location.into(), &params.shared);
        let sound = match opened.map_err(|error| error.to_string())? {
            Outcome::Opened(import) => {
                let values = import.sound.as_ref().map(|sound| sound.values);
                values.iter().for_each(|values| loading::set_without_gestures(params, values));
                loading::play(params, import.fitted, values);
                import.sound
            }
            Outcome::OpenedSettings(_, sound) => {
                let values = loading::keeping_performance(params, sound.values);
                loading::set_without_gestures(params, &values);
                Some(*sound)
            }
            _ => None,
        };
        sound.iter().for_each(|sound| params.set_aside().copy_from(&sound.aside));
    }
    // The host is told now, so the worker must not tell it of the same take again.
    params.shared.store.lock().acknowledge_edits();
    params.shared.host.note_change();
    params.shared.host.deliver();
    Ok(())
}

extern "C" fn count(_: *const clap_preset_discovery_factory) -> u32 {
    1
}

extern "C" fn describe(
    _: *const clap_preset_discovery_factory,
    index: u32,
) -> *const clap_preset_discovery_provider_descriptor {
    if index == 0 { &PROVIDER } else { ptr::null() }
}

unsafe extern "C" fn create(
    _: *const clap_preset_discovery_factory,
    indexer: *const clap_preset_discovery_indexer,
    id: *const c_char,
) -> *const clap_preset_discovery_provider {
    // SAFETY: CLAP's IDs are C strings.
    if indexer.is_null() || !unsafe { is_named(id, PROVIDER_ID) } {
        return ptr::null();
    }
    Box::into_raw(Box::new(clap_preset_discovery_provider {
        desc: &PROVIDER,
        provider_data: indexer.cast_mut().cast(),
        init: Some(declare),
        destroy: Some(destroy),
        get_metadata: Some(list),
        get_extension: Some(no_extension),
    }))
}

unsafe extern "C" fn destroy(provider: *const clap_preset_discovery_provider) {
    // SAFETY: This is the host's last call, with the box that `create` made.
    drop(unsafe { Box::from_raw(provider.cast_mut()) });
}

extern "C" fn no_extension(
    _: *const clap_preset_discovery_provider,
    _: *const c_char,
) -> *const c_void {
    ptr::null()
}

/// Makes the folder if need be. A host asks for it only once, and refuses one that is missing.
fn users_folder() -> Option<CString> {
    let path = std::path::absolute(Folder::of_user().0).ok()?;
    fs::create_dir_all(&path).ok()?;
    path.to_str().map(c_text)
}

unsafe extern "C" fn declare(provider: *const clap_preset_discovery_provider) -> bool {
    // SAFETY: The provider is from `create`, and the host's indexer outlives it.
    let indexer = unsafe { &*(*provider).provider_data.cast::<clap_preset_discovery_indexer>() };
    let Some((declare_type, declare_location)) =
        indexer.declare_filetype.zip(indexer.declare_location)
    else {
        return false;
    };
    let (extension, folder) = (c_text(SESSION_EXTENSION), users_folder());
    let session = clap_preset_discovery_filetype {
        name: c"Lethe session".as_ptr(),
        description: c"Lethe's settings, with or without loops".as_ptr(),
        file_extension: extension.as_ptr(),
    };
    let factory = clap_preset_discovery_location {
        flags: CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT,
        name: c"Factory presets".as_ptr(),
        kind: CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN,
        location: ptr::null(),
    };
    let own = folder.as_ref().map(|folder| clap_preset_discovery_location {
        flags: CLAP_PRESET_DISCOVERY_IS_USER_CONTENT,
        name: c"Your sessions".as_ptr(),
        kind: CLAP_PRESET_DISCOVERY_LOCATION_FILE,
        location: folder.as_ptr(),
    });
    // SAFETY: The host copies what it is given, and all of that lasts until the calls return.
    unsafe {
        declare_type(indexer, &session);
        for location in [factory].iter().chain(&own) {
            declare_location(indexer, location);
        }
    }
    true
}

/// A session is listed unread, as it may be hundreds of megabytes. Loading it reports any damage.
unsafe extern "C" fn list(
    _: *const clap_preset_discovery_provider,
    kind: clap_preset_discovery_location_kind,
    location: *const c_char,
    receiver: *const clap_preset_discovery_metadata_receiver,
) -> bool {
    // SAFETY: The host makes this call, and the receiver and the location last for it.
    unsafe {
        let Some(receiver) = receiver.as_ref() else { return false };
        if kind == CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN {
            for preset in &FACTORY_PRESETS {
                if !announce(receiver, &preset.title(), Some(&c_text(preset.name))) {
                    break;
                }
                if let Some(set_description) = receiver.set_description {
                    set_description(receiver, c_text(preset.description).as_ptr());
                }
            }
        } else {
            announce(receiver, &folder::display_name(Path::new(text_at(location))), None);
        }
    }
    true
}

/// Returns false if the host wants no more.
///
/// # Safety
/// `receiver` behaves as CLAP describes.
unsafe fn announce(
    receiver: &clap_preset_discovery_metadata_receiver,
    name: &str,
    key: Option<&CStr>,
) -> bool {
    let Some((begin, add_plugin)) = receiver.begin_preset.zip(receiver.add_plugin_id) else {
        return false;
    };
    let lethe =
        clap_universal_plugin_id { abi: c"clap".as_ptr(), id: DESCRIPTOR.clap_id().as_ptr() };
    // SAFETY: The caller has promised this, and each text lasts until its call returns.
    unsafe {
        let is_wanted =
            begin(receiver, c_text(name).as_ptr(), key.map_or(ptr::null(), CStr::as_ptr));
        if is_wanted {
            add_plugin(receiver, &lethe);
        }
        is_wanted
    }
}
