//! The queues over which the worker catches up with the song. None blocks or allocates.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::SeqCst};

use rtrb::{Consumer, Producer, PushError, RingBuffer};
use triple_buffer::{Input, Output, TripleBuffer};

use crate::engine::{CatchUp, ChaseRequest, Engine};

/// One voice is on its way at a time, but those for earlier seeks may not have come back yet.
const VOICE_CAPACITY: usize = 4;
const NO_TICKET: u64 = 0;

/// The audio thread keeps the worker told of what it wants, and of where the song has got to.
#[derive(Default)]
struct Wanted {
    ticket: AtomicU64,
    song_frame: AtomicI64,
}

pub(super) struct AudioChaseEnds {
    wanted: Arc<Wanted>,
    /// A newer request replaces one that was not read.
    requests: Input<Option<ChaseRequest>>,
    arrivals: Consumer<Box<CatchUp>>,
    /// The worker frees what comes back. While this is full, the engine holds on to it.
    returns: Producer<Box<CatchUp>>,
}

pub(super) struct WorkerChaseEnds {
    wanted: Arc<Wanted>,
    requests: Output<Option<ChaseRequest>>,
    arrivals: Producer<Box<CatchUp>>,
    returns: Consumer<Box<CatchUp>>,
}

pub(super) fn connect() -> (AudioChaseEnds, WorkerChaseEnds) {
    let (wanted, requests) = (Arc::<Wanted>::default(), TripleBuffer::default().split());
    let (arrivals, returns) = (RingBuffer::new(VOICE_CAPACITY), RingBuffer::new(VOICE_CAPACITY));
    (
        AudioChaseEnds {
            wanted: wanted.clone(),
            requests: requests.0,
            arrivals: arrivals.1,
            returns: returns.0,
        },
        WorkerChaseEnds { wanted, requests: requests.1, arrivals: arrivals.0, returns: returns.1 },
    )
}

impl AudioChaseEnds {
    /// Call this once a block.
    pub fn exchange(&mut self, engine: &mut Engine) {
        let (ticket, song_frame) = engine.wanted_catch_up().unwrap_or((NO_TICKET, 0));
        if ticket != NO_TICKET {
            self.wanted.song_frame.store(song_frame, SeqCst);
        }
        if self.wanted.ticket.load(SeqCst) != ticket {
            self.wanted.ticket.store(ticket, SeqCst);
            self.post(engine);
        }
        engine.receive_catch_up(|| self.arrivals.pop().ok());
        if !self.returns.is_full() {
            engine.spent_catch_up().map(|spent| self.returns.push(spent));
        }
    }

    /// A request is large, so this is kept out of the stack frame of every block.
    #[inline(never)]
    fn post(&mut self, engine: &Engine) {
        *self.requests.input_buffer_mut() = engine.chase_request();
        self.requests.publish();
        *self.requests.input_buffer_mut() = None;
    }
}

impl WorkerChaseEnds {
    pub fn next_request(&mut self) -> Option<ChaseRequest> {
        self.requests.update();
        self.requests.output_buffer_mut().take()
    }

    pub fn next_returned(&mut self) -> Option<Box<CatchUp>> {
        self.returns.pop().ok()
    }

    /// Returns where the song is, unless the work for `ticket` is no longer wanted.
    pub fn song_frame(&self, ticket: u64) -> Option<i64> {
        (self.wanted.ticket.load(SeqCst) == ticket).then(|| self.wanted.song_frame.load(SeqCst))
    }

    pub fn send(&mut self, catch_up: Box<CatchUp>) -> Result<(), Box<CatchUp>> {
        self.arrivals.push(catch_up).map_err(|PushError::Full(unsent)| unsent)
    }
}
