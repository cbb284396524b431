//! Places decoded packets by their timestamps. Gaps become silence, and the encoder's delay and
//! padding are left out.

use crate::dsp::{Frame, SILENCE};

/// A stated length is good to about two MP3 packets.
const LENGTH_TOLERANCE_FRAMES: i64 = 2304;
/// In CAF, FFmpeg counts a short last ALAC packet as a full one.
const ALAC_PACKET_FRAMES: i64 = 4096;
/// A damaged timestamp can claim a hole of years, so silence is given a piece at a time.
const MOST_SILENT_FRAMES: i64 = 4096;

/// How long a file says that its sound is.
#[derive(Clone, Copy)]
pub(super) enum Length {
    /// Anything after this many frames is the encoder's padding.
    Exactly(i64),
    AtLeast(i64),
}

/// Frames are counted from the start of the sound.
pub(super) struct Timeline {
    length: Option<Length>,
    /// A timestamp may be off by this much without counting as a gap.
    jitter_frames: i64,
    /// The next frame to be output.
    position: i64,
    waiting: Vec<Frame>,
    /// Where the next packet goes, or None if only its timestamp can tell.
    end: Option<i64>,
    waiting_start: i64,
    latest_packet_start: i64,
    missing_frames: u64,
}

impl Timeline {
    pub fn new(first_wanted: i64, length: Option<Length>, jitter_frames: i64) -> Self {
        Self {
            length,
            jitter_frames,
            position: first_wanted,
            waiting: Vec::new(),
            end: None,
            waiting_start: 0,
            latest_packet_start: 0,
            missing_frames: 0,
        }
    }

    pub fn position(&self) -> i64 {
        self.position
    }

    pub fn waiting_end(&self) -> i64 {
        self.waiting_start.saturating_add(self.waiting.len() as i64)
    }

    pub fn missing_frames(&self) -> u64 {
        self.missing_frames
    }

    /// After a seek or a damaged packet, the next sound goes exactly where its timestamp says.
    pub fn lose_track(&mut self) {
        self.end = None;
    }

    /// Notes where the next packet starts, and returns whether a hole lies before it.
    pub fn expect(&mut self, start: i64) -> bool {
        self.latest_packet_start = start;
        self.end.take_if(|end| start.saturating_sub(*end) > self.jitter_frames).is_some()
    }

    /// Queues a packet's frames. The previous packet's must all have been output.
    pub fn place(&mut self, start: i64, frames: &[Frame]) {
        if frames.is_empty() {
            return;
        }
        self.waiting_start = self.end.unwrap_or(start);
        self.end = Some(self.waiting_start.saturating_add(frames.len() as i64));
        frames.clone_into(&mut self.waiting);
    }

    /// Appends the next frames, or returns false if none are waiting.
    pub fn give(&mut self, frames: &mut Vec<Frame>) -> bool {
        let mut end = self.waiting_end();
        if let Some(Length::Exactly(length)) = self.length {
            end = end.min(length);
        }
        if self.position >= end {
            return false;
        }
        if self.position < self.waiting_start {
            let silent = (self.waiting_start.min(end) - self.position).min(MOST_SILENT_FRAMES);
            frames.resize(frames.len() + silent as usize, SILENCE);
            self.missing_frames += silent as u64;
            self.position += silent;
        } else {
            let [from, to] =
                [self.position, end].map(|frame| (frame - self.waiting_start) as usize);
            frames.extend_from_slice(&self.waiting[from..to]);
            self.position = end;
        }
        true
    }

    pub fn is_complete(&self) -> bool {
        matches!(self.length, Some(Length::Exactly(length)) if self.position >= length)
    }

    pub fn is_cut_short(&self) -> bool {
        let promised = match self.length {
            Some(Length::Exactly(length)) => length.saturating_sub(ALAC_PACKET_FRAMES),
            Some(Length::AtLeast(length)) => length.max(self.latest_packet_start),
            None => self.latest_packet_start,
        };
        promised.saturating_sub(self.position) > LENGTH_TOLERANCE_FRAMES.max(self.jitter_frames)
    }
}
