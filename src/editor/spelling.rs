//! Names notes as their key spells them: C minor has E♭, and B major has D♯.
//!
//! A name is a place on the line of fifths, … B♭ F C G D …, counted from C.

/// The power of each pitch class, from C.
pub type Classes = [f32; 12];

/// The weight of each scale degree in a major key and in its relative minor, in fifths from the
/// subdominant. The notes of the tonic chord weigh most.
const PROFILES: [[f32; 7]; 2] =
    [[1.0, 2.0, 1.6, 1.0, 1.0, 1.6, 1.0], [1.0, 1.6, 1.0, 1.0, 2.0, 1.6, 1.0]];

#[derive(Clone, Copy, Default)]
pub struct Key {
    /// Flats are negative.
    sharps: i32,
}

fn class_at(fifths: i32) -> usize {
    (7 * fifths).rem_euclid(12) as usize
}

impl Key {
    /// Returns the key that these notes fit best.
    pub fn of(classes: &Classes) -> Self {
        let fit = |sharps: i32| {
            let under = |profile: &[f32; 7]| -> f32 {
                let degrees = profile.iter().zip(sharps - 1..);
                degrees.map(|(weight, fifths)| weight * classes[class_at(fifths)]).sum()
            };
            PROFILES.iter().map(under).fold(0.0, f32::max)
        };
        // Of equally good keys the last wins, so the simplest come last.
        let signatures = [-6, 5, -5, 4, -4, 3, -3, 2, -2, 1, -1, 0].into_iter();
        Self { sharps: signatures.max_by(|a, b| fit(*a).total_cmp(&fit(*b))).unwrap_or(0) }
    }

    pub fn name(self, class: usize) -> String {
        // The twelve names are the key's own seven and their neighbours, without B♯, E♯, F♭ or C♭.
        let flattest = (self.sharps - 3).clamp(-6, -1);
        let fifths = (flattest..flattest + 12).find(|fifths| class_at(*fifths) == class);
        let from_f = fifths.unwrap_or(0) + 1;
        let letter = ['F', 'C', 'G', 'D', 'A', 'E', 'B'][from_f.rem_euclid(7) as usize];
        let accidental = match from_f {
            ..0 => "♭",
            0..7 => "",
            7.. => "♯",
        };
        format!("{letter}{accidental}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_triad_is_spelt_in_thirds() {
        let spelt = |root: usize, third: usize| {
            let notes = [0, third, 7].map(|step| (root + step) % 12);
            let key = Key::of(&std::array::from_fn(|class| f32::from(notes.contains(&class))));
            notes.map(|class| key.name(class)).join("")
        };
        let all = |third| (0..12).map(|root| spelt(root, third)).collect::<Vec<_>>().join(" ");
        assert_eq!(all(4), "CEG D♭FA♭ DF♯A E♭GB♭ EG♯B FAC G♭B♭D♭ GBD A♭CE♭ AC♯E B♭DF BD♯F♯");
        assert_eq!(all(3), "CE♭G C♯EG♯ DFA E♭G♭B♭ EGB FA♭C F♯AC♯ GB♭D G♯BD♯ ACE B♭D♭F BDF♯");
    }
}
