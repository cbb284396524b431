//! The pages between the header and the footer.

mod buttons;
mod chase;
mod controller;
mod details;
mod footswitch;
mod perform;
mod scenes;

use egui::{Rect, Ui};

use super::Surface;
use super::layout;
use super::widgets::choice;
use crate::dsp::Frame;
use crate::params::Id;
use perform::Perform;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Page {
    #[default]
    Perform,
    Details,
    Controller,
    Footswitch,
}

impl Page {
    pub const ALL: [Self; 4] = [Self::Perform, Self::Details, Self::Controller, Self::Footswitch];

    pub fn name_and_help(self) -> (&'static str, &'static str) {
        match self {
            Self::Perform => ("Perform", "The loop and the main controls"),
            Self::Details => {
                ("Details", "Following the song, how takes start and wear, and their past")
            }
            Self::Controller => ("Controller", "The echoes and the judge, with their figures"),
            Self::Footswitch => ("Footswitch", "Play Lethe from MIDI switches"),
        }
    }
}

#[derive(Default)]
pub struct Pages {
    pub open: Page,
    perform: Perform,
}

impl Pages {
    pub fn show(&mut self, ui: &mut Ui, area: Rect, wet: &[Frame], surface: &mut Surface) {
        self.perform.listen(ui, wet, surface);
        let inset = area.shrink2(egui::vec2(0.0, 6.0));
        match self.open {
            Page::Perform => self.perform.show(ui, area, surface),
            Page::Details => details::show(ui, inset, is_on_another_page, surface),
            Page::Controller => controller::show(ui, inset, surface),
            Page::Footswitch => footswitch::show(ui, inset, surface),
        }
    }
}

fn is_on_another_page(id: Id) -> bool {
    perform::places(id) || controller::places(id) || footswitch::places(id)
}

/// Shows controls in equal cells, row by row.
fn controls(ui: &mut Ui, area: Rect, ids: &[Id], columns: usize, surface: &mut Surface) {
    for (id, cell) in ids.iter().zip(layout::grid(area, columns, ids.len().div_ceil(columns), 0.0))
    {
        choice::any(ui, cell, *id, surface);
    }
}
