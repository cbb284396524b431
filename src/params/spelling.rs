//! The ways in which people write a number: with a decimal point or comma, and with its thousands
//! set apart by a comma, a point, a space or an apostrophe.

const MARKS: [char; 4] = ['.', ',', ' ', '\''];

/// A text in lower case, whose number is written as a program would write it.
pub(super) struct Spelling {
    pub plain: String,
    /// The other reading of the likes of `1,800`, in which the mark sets the thousands apart.
    pub thousands: Option<String>,
    /// That mark is a point.
    pub has_point: bool,
}

impl Spelling {
    /// Returns None if the marks in the number make no sense.
    pub fn of(text: &str) -> Option<Self> {
        let text = text.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
        let text = text.replace(['−', '–'], "-").replace('’', "'").replace('∞', "inf");
        let (sign, unsigned) = text.split_at(usize::from(text.starts_with(['-', '+'])));
        let unsigned = unsigned.trim_start();
        let rest =
            unsigned.trim_start_matches(|it: char| it.is_ascii_digit() || MARKS.contains(&it));
        let number = unsigned[..unsigned.len() - rest.len()].trim_end();
        let spell = |digits: String| format!("{sign}{digits}{}", &unsigned[number.len()..]);

        let (decimal, thousands) = (with_decimals(number), whole(number));
        let is_grouped = number.contains(MARKS);
        Some(Self {
            thousands: thousands.clone().filter(|_| is_grouped && decimal.is_some()).map(spell),
            plain: spell(decimal.or(thousands)?),
            has_point: number.contains('.'),
        })
    }
}

/// Reads the last point or comma as the decimal mark.
fn with_decimals(number: &str) -> Option<String> {
    let (before, after) = number.split_at(number.rfind(['.', ','])?);
    let (mark, decimals) = after.split_at(1);
    let is_sound = !before.contains(mark) && !decimals.contains(MARKS);
    Some(format!("{}.{decimals}", whole(before).filter(|_| is_sound)?))
}

/// Reads digits that are not grouped, or are grouped in threes by one kind of mark.
fn whole(number: &str) -> Option<String> {
    let Some(mark) = number.chars().find(|it| MARKS.contains(it)) else {
        return Some(number.into());
    };
    let mut groups = number.split(mark);
    let leads = |first: &str| (1..=3).contains(&first.len()) && !first.starts_with('0');
    let follows = |group: &str| group.len() == 3 && !group.contains(MARKS);
    (groups.next().is_some_and(leads) && groups.all(follows)).then(|| number.replace(mark, ""))
}
