//! The power spectra of one tape, in numbered slots.
//!
//! They are kept on a [`Tape`] of their own, so that the memory follows the length of the take, and
//! the worker takes its page faults. Each power is rounded to 16 bits, which is within 0.02 dB. A
//! newly measured power is rounded too, so the sound never depends on what is cached.

use crate::dsp::math::lanes::{Buffer, silent_buffer, with_simd};
use crate::dsp::spectral::stft::{Bins, Stft, Workspace};
use crate::dsp::tape::pool::Pool;
use crate::dsp::tape::{Tape, TapeId};

const BINS_PER_FRAME: usize = 2;

#[derive(Clone, Copy)]
struct Entry {
    position: usize,
    is_mono: bool,
}

pub(crate) struct SpectrumCache {
    measured_tape: Option<TapeId>,
    entries: Box<[Option<Entry>]>,
    storage: Tape,
    /// The spectrum that was last loaded or stored.
    packed: Buffer,
    /// Room to measure a spectrum in.
    unpacked: Buffer,
}

impl SpectrumCache {
    pub fn new(slots: usize, most_bins: usize, pool: &Pool) -> Self {
        Self {
            measured_tape: None,
            entries: vec![None; slots].into(),
            storage: Tape::blank(pool),
            packed: silent_buffer(most_bins / BINS_PER_FRAME),
            unpacked: silent_buffer(most_bins),
        }
    }

    pub fn clear(&mut self, pool: &Pool) {
        (self.measured_tape, self.storage) = (None, Tape::blank(pool));
        self.entries.fill(None);
    }

    /// Forgets the spectra of any other tape.
    pub fn keep_only(&mut self, tape: TapeId, pool: &Pool) {
        if self.measured_tape != Some(tape) {
            self.clear(pool);
            self.measured_tape = Some(tape);
        }
    }

    /// Returns whether the audio was mono, or None if the slot is empty.
    pub fn load(&mut self, slot: usize, bins: usize) -> Option<bool> {
        let Entry { position, is_mono } = (*self.entries.get(slot)?)?;
        self.storage.read(position, &mut self.packed[..bins / BINS_PER_FRAME]);
        Some(is_mono)
    }

    /// Stores the powers of the spectrum in `workspace`. With no room, the slot stays empty.
    pub fn store(
        &mut self,
        slot: usize,
        is_mono: bool,
        stft: &Stft,
        workspace: &Workspace,
        pool: &Pool,
    ) {
        let powers = &mut self.unpacked[..stft.bins()];
        stft.follow_powers(workspace, 1.0, powers);
        let packed = &mut self.packed[..stft.bins() / BINS_PER_FRAME];
        for (bits, power) in bytemuck::cast_slice_mut(packed).iter_mut().zip(powers.as_flattened())
        {
            *bits = to_bf16(*power);
        }
        let entry = Entry { position: self.storage.frames(), is_mono };
        if let Some(place) = self.entries.get_mut(slot) {
            *place = self.storage.append(packed, pool).then_some(entry);
        }
    }

    /// Moves `powers` by `share` toward those that were last loaded or stored.
    pub fn follow_powers(&self, share: f32, powers: &mut Bins) {
        let packed: &[u16] = bytemuck::cast_slice(&self.packed);
        with_simd!(|_| {
            for (power, bits) in powers.as_flattened_mut().iter_mut().zip(packed) {
                *power = (1.0 - share) * *power + share * from_bf16(*bits);
            }
        });
    }
}

/// Keeps the upper half of the bits, rounded.
fn to_bf16(power: f32) -> u16 {
    ((power.to_bits() + (1 << 15)) >> 16) as u16
}

#[inline(always)]
fn from_bf16(bits: u16) -> f32 {
    f32::from_bits(u32::from(bits) << 16)
}

#[cfg(test)]
mod tests {
    use rustfft::FftPlanner;

    use super::*;
    use crate::dsp::SILENCE;

    #[test]
    fn each_slot_gives_back_what_was_measured_until_the_tape_changes() {
        let pool = Pool::new(1000.0, 1).unwrap();
        let stft = Stft::new(1024, 320, &mut FftPlanner::new());
        let mut workspace = Workspace::new(std::slice::from_ref(&stft));
        let mut cache = SpectrumCache::new(9, stft.bins(), &pool);
        let tape = Tape::blank(&pool).id();
        cache.keep_only(tape, &pool);
        let measured = [7, 2, 3, 8, 0].map(|slot| {
            for (index, frame) in workspace.frames.iter_mut().enumerate() {
                *frame = [0.3, 0.7].map(|step| (step * (index * (slot + 1)) as f32).sin());
            }
            stft.transform(&mut workspace);
            cache.store(slot, slot == 2, &stft, &workspace, &pool);
            let mut powers = [SILENCE; 512];
            stft.follow_powers(&workspace, 1.0, &mut powers);
            (slot, powers)
        });

        cache.keep_only(tape, &pool);
        for (slot, expected) in measured {
            assert_eq!(cache.load(slot, stft.bins()), Some(slot == 2));
            let mut powers = [[5.0; 2]; 512];
            cache.follow_powers(1.0, &mut powers);
            for (power, expected) in powers.as_flattened().iter().zip(expected.as_flattened()) {
                assert!((power - expected).abs() <= expected / 256.0, "{power} is not {expected}");
            }
        }
        assert_eq!([1, 9].map(|slot| cache.load(slot, stft.bins())), [None; 2]);
        cache.keep_only(Tape::blank(&pool).id(), &pool);
        assert_eq!(cache.load(2, stft.bins()), None);
    }
}
