//! What a front end can ask of the looper.

/// A press of one of Lethe's buttons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// The Record parameter has gone on. Its going off ends only a take that it began.
    StartRecording,
    /// The Record parameter has gone off.
    StopRecording,
    /// What has just gone by becomes the take. A recording that is under way ends instead.
    Freeze,
    /// The loop starts again from the untouched take.
    Rewind,
    /// The state from before the last change of take comes back. A second Undo swaps back.
    Undo,
    /// The take and the loop are removed, and go into the history.
    Clear,
    /// The looper steps back through the history.
    Back,
    /// The looper steps forward again after `Back`.
    Forward,
    /// The Pedal parameter has gone on, and Pedal Mode says what kind of switch it is.
    PedalDown,
    /// The Pedal parameter has gone off.
    PedalUp,
    /// True starts a take unless one is being recorded, and false ends one however it began.
    Record(bool),
    /// True starts adding the input to the loop, and false ends that.
    Overdub(bool),
    /// True fades the loop in, and false fades it out and holds it.
    Play(bool),
    /// A switch that cannot be held has been tapped.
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
