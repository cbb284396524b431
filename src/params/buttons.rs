//! Lists of the buttons, made from the table, so that a new button joins them by itself.

use super::{Id, Kind};

impl Id {
    /// Returns `first`, then every other button in the order of the table, and then `last`. `N`
    /// must be the total length.
    pub(crate) const fn buttons_between<const N: usize>(
        first: &[Self],
        last: &[Self],
    ) -> [Self; N] {
        let mut list = [Self::Record; N];
        list.split_at_mut(first.len()).0.copy_from_slice(first);
        list.split_at_mut(N - last.len()).1.copy_from_slice(last);
        let (mut index, mut filled) = (0, first.len());
        while index < Self::ALL.len() {
            let id = Self::ALL[index];
            if matches!(Self::ALL[index].spec().kind, Kind::Trigger)
                && !id.is_in(first)
                && !id.is_in(last)
            {
                (list[filled], filled) = (id, filled + 1);
            }
            index += 1;
        }
        assert!(filled + last.len() == N);
        list
    }

    pub(crate) const BUTTON_COUNT: usize = {
        let (mut index, mut count) = (0, 0);
        while index < Self::ALL.len() {
            count += matches!(Self::ALL[index].spec().kind, Kind::Trigger) as usize;
            index += 1;
        }
        count
    };

    const fn is_in(self, list: &[Self]) -> bool {
        match list {
            [] => false,
            [first, rest @ ..] => *first as usize == self as usize || self.is_in(rest),
        }
    }
}
