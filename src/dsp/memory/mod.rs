//! Memory that the audio thread can use and let go of without the allocator.

pub(crate) mod reservation;
pub(crate) mod slab;
