//! Past passes that the worker encodes in advance, so that the host waits less at a save.

use std::sync::Arc;

use crate::dsp::tape::TapeId;
use crate::engine::{PastPass, Take};
use crate::session::past_wav;

/// Younger passes are not encoded in advance, as most are dropped before any save.
const SETTLED_AGE_PASSES: u64 = 6;

pub struct PastFile {
    tape: TapeId,
    file: Arc<Vec<u8>>,
}

impl PastFile {
    /// Takes time in proportion to the pass.
    pub fn of(pass: &PastPass) -> Self {
        Self { tape: pass.tape.id(), file: Arc::new(past_wav::encode(&pass.tape)) }
    }
}

#[derive(Default)]
pub(super) struct PastFiles(Vec<PastFile>);

impl PastFiles {
    /// Returns a settled pass that has no file yet, and forgets the files of passes that no take
    /// has any more.
    pub fn next_to_encode<'a>(
        &mut self,
        takes: impl IntoIterator<Item = &'a Take>,
    ) -> Option<PastPass> {
        let aged = |take: &'a Take| {
            let age = |pass: &PastPass| take.progress.passes.saturating_sub(pass.progress.passes);
            take.past.passes().iter().map(move |pass| (age(pass), pass))
        };
        let passes: Vec<(u64, &PastPass)> = takes.into_iter().flat_map(aged).collect();
        self.0.retain(|known| passes.iter().any(|(_, pass)| pass.tape.id() == known.tape));
        let mut settled = passes.into_iter().filter(|(age, _)| *age >= SETTLED_AGE_PASSES);
        settled.find(|(_, pass)| self.file_of(pass).is_none()).map(|(_, pass)| pass.clone())
    }

    pub fn add(&mut self, file: PastFile) {
        self.0.push(file);
    }

    pub fn attach_to(&self, take: &mut Take) {
        let with_file = |pass: &PastPass| PastPass { file: self.file_of(pass), ..pass.clone() };
        take.past = take.past.passes().iter().map(with_file).collect();
    }

    fn file_of(&self, pass: &PastPass) -> Option<Arc<Vec<u8>>> {
        let known = self.0.iter().find(|known| known.tape == pass.tape.id());
        pass.file.as_ref().or(known.map(|known| &known.file)).cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::tape::Tape;
    use crate::dsp::tape::clip::Clip;
    use crate::engine::{LoopState, Progress};

    #[test]
    fn only_settled_passes_are_encoded_and_each_gets_its_own_file() {
        let tape =
            |level: f32| Tape::from_clip(&Clip { rate_hz: 48_000.0, frames: vec![[level; 2]; 99] });
        let pass = |passes: u64| {
            let mut progress = Progress::default();
            progress.passes = passes;
            PastPass { tape: tape(0.01 * passes as f32), progress, file: None }
        };
        let mut take = LoopState::of_take(tape(0.5), None).take.unwrap();
        (take.past, take.progress.passes) = ([1, 4, 9].map(pass).into_iter().collect(), 10);
        let mut files = PastFiles::default();
        while let Some(pass) = files.next_to_encode(Some(&take)) {
            files.add(PastFile::of(&pass));
        }
        files.attach_to(&mut take);
        let is_right = |pass: &PastPass| pass.file == Some(PastFile::of(pass).file);
        assert!(take.past.passes().iter().map(is_right).eq([true, true, false]));
        assert!(files.next_to_encode(None).is_none() && files.0.is_empty());
    }
}
