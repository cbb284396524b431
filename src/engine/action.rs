//! What a front end can ask of the looper.

/// A press of one of Lethe's buttons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// The Record parameter has gone on. Its going off ends only a take that it began.
    StartRecording,
    StopRecording,
    Freeze,
    Rewind,
    Undo,
    Clear,
    Back,
    Forward,
    /// The Pedal parameter has moved, and Pedal Mode says what kind of switch it is.
    PedalDown,
    PedalUp,
    /// True starts a take unless one is being recorded, and false ends one however it began.
    Record(bool),
    Overdub(bool),
    Play(bool),
    /// A whole tap, from a switch that cannot be held.
    PedalTap,
    /// A momentary switch has gone down or up.
    PedalHeld(bool),
}

/// Who asked for a load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The host opened a project. Undo never leads back to an empty Lethe from there.
    Project,
    /// The user imported a file.
    Import,
}
