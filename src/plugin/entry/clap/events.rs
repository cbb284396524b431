//! The parameter events that Lethe adds to nice-plug's. None of them is for the host to record.

use std::ptr;

use clap_sys::events::*;

use crate::params::Id;
use crate::plugin::entry::host_id;
use crate::plugin::host_params::HostParams;

pub(super) struct Outbox<'a> {
    list: &'a clap_output_events,
    frame: u32,
}

impl<'a> Outbox<'a> {
    /// # Safety
    /// `list` is null, or behaves as CLAP describes for `'a`. It has no event later than `frame`.
    pub unsafe fn new(list: *const clap_output_events, frame: u32) -> Option<Self> {
        // SAFETY: The caller has promised this.
        Some(Self { list: unsafe { list.as_ref() }?, frame })
    }

    pub fn send_value(&self, id: Id, params: &HostParams) {
        let param = params.pointer(id);
        // SAFETY: The pointer lasts as long as `params`.
        let (position, steps) =
            unsafe { (param.unmodulated_normalized_value(), param.step_count()) };
        // nice-plug shows the host a stepped parameter in steps, and any other from 0 to 1.
        let position = f64::from(position);
        self.send(&clap_event_param_value {
            header: self.header::<clap_event_param_value>(CLAP_EVENT_PARAM_VALUE),
            param_id: host_id(id),
            cookie: ptr::null_mut(),
            note_id: -1,
            port_index: -1,
            channel: -1,
            key: -1,
            value: steps.map_or(position, |steps| (position * steps as f64).round()),
        });
    }

    /// Sends a gesture that leaves the value as it is.
    pub fn touch(&self, id: Id, params: &HostParams) {
        let gesture = |kind| clap_event_param_gesture {
            header: self.header::<clap_event_param_gesture>(kind),
            param_id: host_id(id),
        };
        self.send(&gesture(CLAP_EVENT_PARAM_GESTURE_BEGIN));
        self.send_value(id, params);
        self.send(&gesture(CLAP_EVENT_PARAM_GESTURE_END));
    }

    fn header<E>(&self, kind: u16) -> clap_event_header {
        clap_event_header {
            size: size_of::<E>() as u32,
            time: self.frame,
            space_id: CLAP_CORE_EVENT_SPACE_ID,
            type_: kind,
            flags: CLAP_EVENT_DONT_RECORD,
        }
    }

    fn send<E>(&self, event: &E) {
        if let Some(push) = self.list.try_push {
            // SAFETY: `new` was promised a working list, and each event starts with its header.
            unsafe { push(self.list, ptr::from_ref(event).cast()) };
        }
    }
}
