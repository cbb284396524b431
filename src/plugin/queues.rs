//! The queues to and from the audio thread, besides `pending_events`. None blocks or allocates.

use std::sync::Arc;

use rtrb::{Consumer, Producer, RingBuffer};
use triple_buffer::{Input, Output, TripleBuffer};

use crate::control::archive::{Archive, Slot};
use crate::control::{Controller, Step};
use crate::dsp::Frame;
use crate::dsp::tape::Tape;
use crate::engine::Readout;
use crate::engine::{Hooks, Job, LoopState, Origin, Report, SCENES};
use crate::params::Values;

/// Between two visits of the worker, these hold a bounce at some two thousand times real time.
const CYCLE_CAPACITY: usize = 512;
const SLOT_CAPACITY: usize = 16_384;
const WET_CAPACITY_FRAMES: usize = 32_768;

/// The store writes and the audio thread reads. A newer one replaces one that was not read, and
/// repeats its loads.
#[derive(Clone, Default)]
pub(super) struct Delivery {
    pub serial: u64,
    /// A load that a newer one replaced unread. It goes in first, so that it reaches the history.
    pub overtaken: Option<Arc<Load>>,
    pub load: Option<Arc<Load>>,
    pub hold_capture: bool,
}

/// The store's `DeferredDrop` frees it.
#[derive(Clone)]
pub(super) struct Load {
    pub serial: u64,
    /// The states to load, each with the index of its scene.
    pub states: Vec<(usize, LoopState)>,
    /// The scene that will be playing afterwards.
    pub scene: usize,
    pub origin: Origin,
    pub values: Option<Values>,
}

/// The audio thread writes and the store reads. A newer one replaces one that was not read.
#[derive(Clone)]
pub(super) struct Snapshot {
    pub revision: Revision,
    pub scene: usize,
    pub states: Box<[LoopState]>,
}

impl Default for Snapshot {
    fn default() -> Self {
        Self {
            revision: Revision::default(),
            scene: 0,
            states: vec![LoopState::default(); SCENES].into(),
        }
    }
}

/// What a snapshot is of. The next is sent when any of this changes.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Revision {
    /// The last delivery that the snapshot includes.
    pub serial: u64,
    pub state_revision: u64,
    pub edit_count: u64,
    pub capture_held: bool,
}

/// A cycle, which `archive_slots` slots follow on a queue of their own.
pub(super) struct Cycle {
    pub report: Report,
    pub archive_slots: Option<usize>,
    /// The number of cycles before this one that found the queue full.
    pub skipped: u64,
}

/// A job or its result, with the controller that it is about. Whoever reads one takes it out, and
/// whoever writes one clears what was not read, so that no queue keeps an old engine's memory.
pub(super) type Message<T> = Option<(T, Controller)>;

/// Replaces any message that has not been read.
pub(super) fn post<T: Send>(queue: &mut Input<Option<T>>, message: Option<T>) {
    queue.write(message);
    *queue.input_buffer_mut() = None;
}

pub(super) struct AudioEnds {
    pub deliveries: Output<Delivery>,
    pub snapshots: Input<Snapshot>,
    /// The reports read this. Only the latest matters.
    pub readout: Input<Readout>,
    recording: Input<Option<Tape>>,
    is_recording_shown: bool,
    pub hooks: AudioHooks,
}

impl AudioEnds {
    /// Shows the window the take that is being recorded.
    pub fn show_recording(&mut self, tape: Option<Tape>) {
        if std::mem::replace(&mut self.is_recording_shown, tape.is_some()) || tape.is_some() {
            post(&mut self.recording, tape);
        }
    }
}

pub(super) struct AudioHooks {
    /// Jobs go to the worker and back. Only the latest matters: a late step is done inline
    /// instead.
    jobs: Input<Message<Job>>,
    results: Output<Message<(u64, Step)>>,
    /// The reports read these. When either is full the cycle is skipped, and counted.
    cycles: Producer<Cycle>,
    slots: Producer<Slot>,
    /// The editor reads this while it is open. When it is full the audio is dropped.
    wet: Producer<Frame>,
    pub watched: bool,
    last_step: Step,
    skipped: u64,
    pub steps_by_worker: u64,
    pub steps: u64,
}

pub(super) struct StoreEnds {
    pub deliveries: Input<Delivery>,
    pub snapshots: Output<Snapshot>,
}

pub(super) struct WorkerEnds {
    pub jobs: Output<Message<Job>>,
    pub results: Input<Message<(u64, Step)>>,
}

pub(super) struct ReportEnds {
    pub readout: Output<Readout>,
    pub recording: Output<Option<Tape>>,
    pub cycles: Consumer<Cycle>,
    pub slots: Consumer<Slot>,
    pub wet: Consumer<Frame>,
}

pub(super) fn connect() -> (AudioEnds, StoreEnds, WorkerEnds, ReportEnds) {
    let (deliveries, snapshots) =
        (TripleBuffer::default().split(), TripleBuffer::default().split());
    let (jobs, results) = (TripleBuffer::default().split(), TripleBuffer::default().split());
    let (readout, recording) = (TripleBuffer::default().split(), TripleBuffer::default().split());
    let (cycles, slots) = (RingBuffer::new(CYCLE_CAPACITY), RingBuffer::new(SLOT_CAPACITY));
    let wet = RingBuffer::new(WET_CAPACITY_FRAMES);
    let hooks = AudioHooks {
        jobs: jobs.0,
        results: results.1,
        cycles: cycles.0,
        slots: slots.0,
        wet: wet.0,
        watched: false,
        last_step: Step::default(),
        skipped: 0,
        steps_by_worker: 0,
        steps: 0,
    };
    (
        AudioEnds {
            deliveries: deliveries.1,
            snapshots: snapshots.0,
            readout: readout.0,
            recording: recording.0,
            is_recording_shown: false,
            hooks,
        },
        StoreEnds { deliveries: deliveries.0, snapshots: snapshots.1 },
        WorkerEnds { jobs: jobs.1, results: results.0 },
        ReportEnds {
            readout: readout.1,
            recording: recording.1,
            cycles: cycles.1,
            slots: slots.1,
            wet: wet.1,
        },
    )
}

impl AudioHooks {
    /// This may free memory.
    pub fn withdraw_job(&mut self) {
        post(&mut self.jobs, None);
    }
}

impl Hooks for AudioHooks {
    fn offer(&mut self, job: &Job, controller: &Controller) {
        post(&mut self.jobs, Some((*job, controller.clone())));
    }

    fn collect(&mut self, job_id: u64, controller: &mut Controller) -> Option<Step> {
        self.results.update();
        // A late result goes back to the worker, as it may be the last of an engine that has gone.
        let step;
        ((_, step), *controller) =
            self.results.output_buffer_mut().take_if(|((id, _), _)| *id == job_id)?;
        self.steps_by_worker += 1;
        Some(step)
    }

    fn report(&mut self, report: &Report, archive: &Archive) {
        self.steps += 1;
        let (step, last) = (&report.step, &self.last_step);
        let is_new = step.judgement.archive_changed
            || step.cycle != last.cycle + 1
            || step.model != last.model;
        let slots = is_new.then(|| archive.slots());
        if self.cycles.is_full() || self.slots.push_entire_slice(slots.unwrap_or_default()).is_err()
        {
            self.skipped += 1;
            return;
        }
        let skipped = std::mem::take(&mut self.skipped);
        self.cycles
            .push(Cycle { report: *report, archive_slots: slots.map(<[_]>::len), skipped })
            .ok();
        self.last_step = *step;
    }

    fn hear(&mut self, wet: &[Frame]) {
        if self.watched {
            self.wet.push_entire_slice(wet).ok();
        }
    }
}
