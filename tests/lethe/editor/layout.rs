//! Nothing overflows, on any page, at any size, whatever Lethe is doing.

use egui::{Rect, Role, Shape, Vec2, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use itertools::Itertools;
use lethe::editor::{DEFAULT_SIZE, SMALLEST_SIZE};
use lethe::params::{Id, Kind};

use crate::support::sound::{phrase, silence};
use crate::support::user::User;

pub const PAGES: [&str; 4] = ["Details", "Controller", "Footswitch", "Perform"];
const SIZES: [Vec2; 5] =
    [SMALLEST_SIZE, DEFAULT_SIZE, vec2(1800.0, 1100.0), vec2(900.0, 1100.0), vec2(1800.0, 600.0)];

/// Each piece of text that was painted, with the bounds of its ink.
fn texts(user: &User) -> Vec<(String, Rect)> {
    let text = |shape: &Shape| match shape {
        Shape::Text(text) if !text.galley.text().trim().is_empty() => {
            Some((text.galley.text().to_owned(), text.visual_bounding_rect()))
        }
        _ => None,
    };
    user.window.output().shapes.iter().filter_map(|clipped| text(&clipped.shape)).collect()
}

fn controls(user: &User) -> Vec<(String, Rect)> {
    let roles = [Role::Button, Role::Slider, Role::CheckBox, Role::ComboBox];
    let nodes = roles.into_iter().flat_map(|role| user.window.query_all_by_role(role));
    nodes.map(|node| (node.accesskit_node().label().unwrap_or_default(), node.rect())).collect()
}

fn faults(user: &User, size: Vec2) -> Vec<String> {
    let (window, texts) = (Rect::from_min_size(egui::Pos2::ZERO, size), texts(user));
    let everything = texts.iter().cloned().chain(controls(user));
    let outside = everything.filter(|(_, area)| !window.contains_rect(*area));
    let pairs = texts.iter().array_combinations();
    let touching = pairs.filter(|[a, b]| a.1.shrink(0.5).intersects(b.1.shrink(0.5)));
    let outside = outside.map(|(name, _)| format!("`{name}` leaves the window"));
    outside.chain(touching.map(|[a, b]| format!("`{}` runs into `{}`", a.0, b.0))).collect()
}

pub fn assert_fits(user: &mut User, pages: &[&str]) {
    for (size, page) in SIZES.into_iter().cartesian_product(pages) {
        user.window.set_size(size);
        user.settle();
        user.click(page);
        user.window.remove_cursor();
        user.settle();
        assert!(texts(user).len() > 30);
        assert_eq!(faults(user, size), [""; 0], "{page} at {size:?}");
    }
}

#[test]
fn nothing_overflows_on_any_page_with_any_values() {
    let mut user = User::new(&[]);
    assert_fits(&mut user, &PAGES);
    user.play(&[phrase(1.0), silence(12.0)].concat());
    for position in [0.0, 0.43, 1.0] {
        for id in Id::ALL.into_iter().filter(|id| id.spec().kind != Kind::Trigger) {
            user.studio.set(id, id.spec().kind.scale().value(position));
        }
        assert_fits(&mut user, &PAGES);
    }
}

#[test]
fn nothing_overflows_on_the_first_page_in_any_mode() {
    let mut user = User::new(&[(Id::HarmonyFrom, 1.0)]);
    for button in ["Record", "Record", "Overdub", "Hold still", "Overdub", "Clean looper", "Play"] {
        user.click(button);
        user.play(&phrase(1.0));
        assert_fits(&mut user, &["Perform"]);
    }
}

#[test]
fn a_window_that_is_too_small_is_found_to_overflow() {
    let (mut user, size) = (User::new(&[]), SMALLEST_SIZE - vec2(60.0, 0.0));
    user.window.set_size(size);
    user.settle();
    assert_ne!(faults(&user, size), [""; 0]);
}

#[test]
fn the_first_screen_has_at_most_28_controls_and_dissolve_is_its_largest_knob() {
    let user = User::with_take();
    let header_bottom = user.window.get_by_label("Perform").rect().bottom();
    let mut controls = controls(&user);
    // A knob's value is part of the knob.
    controls.retain(|(name, area)| area.top() > header_bottom && !name.starts_with("Type "));
    println!("{} controls", controls.len());
    assert!((20..=28).contains(&controls.len()), "{controls:?}");
    let tallest =
        user.window.query_all_by_role(Role::Slider).max_by_key(|it| it.rect().height() as u32);
    assert_eq!(tallest.unwrap().accesskit_node().label().unwrap(), "Dissolve");
}
