//! Corrects the position in transport events that come in mid-block.
//!
//! Such an event gives the position at its own frame. nice-plug takes it for the position at the
//! start of the block, and adds the offset again, which would look like a seek. So nice-plug is
//! given a copy of the event, with the position moved back by that offset.

use std::cell::Cell;
use std::ptr;

use clap_sys::events::{
    CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_TRANSPORT, CLAP_TRANSPORT_HAS_TEMPO, clap_event_header,
    clap_event_transport, clap_input_events,
};
use clap_sys::fixedpoint::{CLAP_BEATTIME_FACTOR, CLAP_SECTIME_FACTOR};

pub(super) struct RebasedEvents<'a> {
    events: &'a clap_input_events,
    rate_hz: f64,
    /// Two, because nice-plug still points to one event while it reads the next.
    copies: [Cell<clap_event_transport>; 2],
    /// Which copy was made last, and the index of its event.
    latest: Cell<(usize, Option<u32>)>,
}

impl<'a> RebasedEvents<'a> {
    /// # Safety
    /// `events` behaves as CLAP describes.
    pub unsafe fn new(events: &'a clap_input_events, rate_hz: f64) -> Self {
        // SAFETY: A transport event is all numbers.
        let copies = [unsafe { std::mem::zeroed() }; 2].map(Cell::new);
        Self { events, rate_hz, copies, latest: Cell::new((0, None)) }
    }

    /// The list is valid for as long as `self` stays where it is.
    pub fn as_list(&self) -> clap_input_events {
        let ctx = ptr::from_ref(self).cast_mut().cast();
        clap_input_events { ctx, size: Some(size), get: Some(get) }
    }

    fn rebased(&self, index: u32, mut event: clap_event_transport) -> *const clap_event_header {
        let (mut copy, latest_index) = self.latest.get();
        if latest_index != Some(index) {
            // Without a tempo nice-plug adds nothing.
            if event.flags & CLAP_TRANSPORT_HAS_TEMPO != 0 {
                let seconds = f64::from(event.header.time) / self.rate_hz;
                let back = |position: i64, by: f64, factor: i64| {
                    position.saturating_sub((by * factor as f64).round() as i64)
                };
                let beats = seconds * event.tempo / 60.0;
                event.song_pos_beats = back(event.song_pos_beats, beats, CLAP_BEATTIME_FACTOR);
                event.song_pos_seconds = back(event.song_pos_seconds, seconds, CLAP_SECTIME_FACTOR);
            }
            copy = 1 - copy;
            self.copies[copy].set(event);
            self.latest.set((copy, Some(index)));
        }
        self.copies[copy].as_ptr().cast()
    }
}

unsafe extern "C" fn size(list: *const clap_input_events) -> u32 {
    // SAFETY: The list is from `as_list`, and `new` was promised a working one behind it.
    unsafe {
        let events = (*(*list).ctx.cast::<RebasedEvents>()).events;
        events.size.map_or(0, |size| size(events))
    }
}

unsafe extern "C" fn get(list: *const clap_input_events, index: u32) -> *const clap_event_header {
    // SAFETY: The reason is the same as in `size`. An event's header says which type it has.
    unsafe {
        let this = &*(*list).ctx.cast::<RebasedEvents>();
        let event = this.events.get.map_or(ptr::null(), |get| get(this.events, index));
        match event.as_ref().map(|header| (header.space_id, header.type_)) {
            Some((CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_TRANSPORT)) => {
                this.rebased(index, event.cast::<clap_event_transport>().read_unaligned())
            }
            _ => event,
        }
    }
}
