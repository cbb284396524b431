//! The parameter table is a contract.

use std::fs;

use lethe::params::presets::{FACTORY, Preset};
use lethe::params::{Id, Values, manual};
use proptest::prelude::*;

use crate::support::{fixture, seeded};

/// Lines may be added to the fixture, and never changed.
#[test]
fn ids_ranges_and_curves_never_change() {
    let released = fs::read_to_string(fixture("parameters.txt")).unwrap();
    let line = |id: Id| {
        let (spec, scale) = (id.spec(), id.spec().kind.scale());
        format!("{} {} {} {} {}", spec.key, scale.min, scale.max, scale.skew, spec.default)
    };
    assert_eq!(released.lines().collect::<Vec<_>>(), Id::ALL.map(line));
}

#[test]
fn the_manuals_page_is_current() {
    let page =
        fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/parameters.md")).unwrap();
    assert!(
        page.replace("\r\n", "\n") == manual::markdown(),
        "run `lethe params --markdown > docs/parameters.md`"
    );
}

#[test]
fn presets_all_differ_and_leave_the_mix_alone() {
    let mix = Values::default().with(&[(Id::Dry, -20.0), (Id::Bypass, 1.0), (Id::C13, -1.0)]);
    for (index, preset) in FACTORY.iter().enumerate() {
        assert!(FACTORY[..index].iter().all(|other| other.values() != preset.values()));
        assert_eq!(
            preset.applied_to(&mix),
            preset.values().with(&[(Id::Dry, -20.0), (Id::Bypass, 1.0)])
        );
    }
    let paper = [
        (Id::Model, 1.0),
        (Id::MixLag, 1.0),
        (Id::Transport, 0.0),
        (Id::Sustain, 0.0),
        (Id::Tone, 0.0),
        (Id::Harmony, 0.0),
        (Id::Room, 750.0),
        (Id::Dissolve, 0.0),
        (Id::Wander, 0.0),
        (Id::Echoes, 1.0),
        (Id::KeepLoop, 0.0),
        (Id::Crossfade, 0.0),
        (Id::Scatter, 0.0),
    ];
    assert_eq!(Preset::named("paper").unwrap().values(), Values::default().with(&paper));
}

#[test]
fn a_speed_can_be_typed_in_semitones() {
    for (text, speed) in
        [("-12 st", 0.5), ("+24st", 4.0), ("50%", 0.5), ("2×", 2.0), ("0,25", 0.25)]
    {
        assert_eq!(Id::parse_assignment(&format!("speed={text}")), Ok((Id::Speed, speed)));
    }
}

#[test]
fn the_ends_of_a_range_can_be_typed_as_words_and_times_in_minutes() {
    for (typed, shown) in [
        ("dissolve=10 min", "10 min"),
        ("dissolve=1:30", "90 s"),
        ("dissolve=At once", "at once"),
        ("dissolve=0", "at once"),
        ("stretch=8x", "8.00x"),
        ("stretch=still", "still"),
        ("lowCut=0", "off"),
        ("lowCut=120 Hz", "120 Hz"),
        ("highCut=2k", "2.00 kHz"),
        ("highCut=off", "off"),
    ] {
        let (id, value) = Id::parse_assignment(typed).unwrap();
        assert_eq!(id.spec().kind.format(value), shown);
    }
    for refused in ["stretch=70", "lowCut=19.5", "highCut=21000", "dissolve=61 min"] {
        assert!(Id::parse_assignment(refused).is_err(), "{refused}");
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn what_is_shown_can_be_typed_and_what_is_stored_comes_back(position in 0.0..=1.0) {
        let ids = Id::ALL.into_iter().filter(|id| id.is_part_of_the_sound());
        let values = Values::default().with(&ids.map(|id| (id, id.spec().kind.scale().value(position))).collect::<Vec<_>>());
        prop_assert_eq!(Values::from_stored(&values.to_stored()), Ok(values));
        for id in Id::ALL {
            let (kind, shown) = (id.spec().kind, id.spec().kind.format(values.get(id)));
            prop_assert_eq!(kind.parse(&shown).map(|value| kind.format(value)), Some(shown));
        }
    }

    #[test]
    fn no_text_breaks_the_parser(text in "\\PC{0,8}|-?[0-9]{1,3}([.,][0-9])?(e-?30[5-9])? ?(khz|hz|ms|s|db|%|cycles)?") {
        for id in Id::ALL {
            prop_assert!(id.spec().kind.parse(&text).is_none_or(f64::is_finite));
        }
    }
}
