//! One tick of each signal that goes into the network.

use std::ops::Range;

use crate::dsp::{Frame, SILENT_TICK, Tick};

/// The loop goes through these stages, in this order, on its way to the network.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    /// As it was read.
    Stored,
    /// With its level, colour and notes put right.
    Restored,
    /// With its past blended in.
    Recalled,
    /// With the take and the input mixed in: the paper's `g`.
    Mixed,
}

const STAGES: usize = Stage::Mixed as usize + 1;

/// The audio comes first so that it starts on a cache line, where vectors load fastest.
#[repr(C, align(64))]
pub(super) struct Sources {
    stages: [Tick; STAGES],
    /// The take is read only while Fixed is up.
    pub frozen: Tick,
    /// The take with its overdubs is not heard, but compared with the loop and let back into it.
    pub unworn: Tick,
    /// The input is kept only while something listens to it, and is otherwise silent.
    pub live: Tick,
    /// A stage with nothing to do is skipped, and the one before it stands in with no copy.
    is_written: [bool; STAGES],
    has_live: bool,
}

impl Sources {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            stages: [SILENT_TICK; STAGES],
            frozen: SILENT_TICK,
            unworn: SILENT_TICK,
            live: SILENT_TICK,
            is_written: [true; STAGES],
            has_live: false,
        })
    }

    pub fn begin_tick(&mut self, needs_input: bool) {
        self.is_written = [true, false, false, false];
        if std::mem::replace(&mut self.has_live, needs_input) && !needs_input {
            self.live = SILENT_TICK;
        }
    }

    pub fn keep_input(&mut self, part: Range<usize>, input: &[Frame]) {
        if self.has_live {
            self.live[part].copy_from_slice(input);
        }
    }

    /// Returns the loop as it leaves `stage`.
    pub fn after(&self, stage: Stage) -> &Tick {
        &self.stages[self.last_written(stage as usize + 1)]
    }

    pub fn stored_mut(&mut self) -> &mut Tick {
        &mut self.stages[Stage::Stored as usize]
    }

    /// A stage that has written any of a tick has to write the rest of it too.
    pub fn is_written(&self, stage: Stage) -> bool {
        self.is_written[stage as usize]
    }

    /// Returns this part of the loop as it enters `stage`, the same part of the take, and the place
    /// for the stage's result.
    pub fn write(
        &mut self,
        stage: Stage,
        part: Range<usize>,
    ) -> (&[Frame], &[Frame], &mut [Frame]) {
        let source = self.last_written(stage as usize);
        self.is_written[stage as usize] = true;
        let (before, after) = self.stages.split_at_mut(stage as usize);
        (&before[source][part.clone()], &self.frozen[part.clone()], &mut after[0][part])
    }

    fn last_written(&self, stages: usize) -> usize {
        self.is_written[..stages].iter().rposition(|is_written| *is_written).unwrap_or(0)
    }
}
