//! Resizes the window when its corner is dragged, the zoom changes, or the screen's scale turns out
//! to differ from the guess.

use std::cell::Cell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use baseview::{WindowContext, WindowSize};
use egui::{CursorIcon, Pos2, Rect, Sense, Ui, Vec2, vec2};

use super::geometry::{Geometry, logical};
use super::host_frame::MainThreadWaker;
use crate::editor::{self, SMALLEST_SIZE};
use crate::session::EditorSize;

/// A change of size this soon after a request is the host's answer, and not the user's wish.
const ANSWER_TIME: Duration = Duration::from_secs(1);
const CORNER_POINTS: f32 = 14.0;

pub(super) struct Sizing {
    geometry: Arc<Geometry>,
    /// None in the standalone.
    host: Option<MainThreadWaker>,
    zoom: Cell<f32>,
    asked_at: Cell<Option<Instant>>,
}

impl Sizing {
    pub fn new(geometry: Arc<Geometry>, host: Option<MainThreadWaker>) -> Self {
        let zoom = geometry.remembered().zoom.into();
        Self { geometry, host, zoom, asked_at: None.into() }
    }

    pub fn zoom(&self) -> f32 {
        self.zoom.get()
    }

    pub fn magnification(&self, size: WindowSize) -> f32 {
        editor::magnification(Vec2::from(<[f32; 2]>::from(size.logical)) / self.zoom())
    }

    pub fn has_host(&self) -> bool {
        self.host.is_some()
    }

    pub fn note_open(&self, size: WindowSize) {
        self.geometry.note_open(size.physical, size.scale_factor);
    }

    pub fn note_resized(&self, size: WindowSize) {
        self.note_open(size);
        let is_answer = self.asked_at.get().is_some_and(|at| at.elapsed() <= ANSWER_TIME);
        if !is_answer && !self.geometry.is_misjudged() {
            let [width, height] = <[f32; 2]>::from(size.logical).map(|side| side / self.zoom());
            self.geometry.remember(EditorSize { width, height, zoom: self.zoom() });
        }
    }

    /// Follows the corner and the zoom, after each frame.
    pub fn follow(&self, dragged_to: Option<Vec2>, zoom: f32, window: &WindowContext) {
        let is_zoomed = self.zoom.replace(zoom) != zoom;
        if dragged_to.is_some() || is_zoomed || self.geometry.is_misjudged() {
            let before = self.geometry.remembered();
            let Vec2 { x: width, y: height } =
                dragged_to.unwrap_or(vec2(before.width, before.height));
            self.ask_for(EditorSize { width, height, zoom }, window);
        }
    }

    /// The size is remembered even if the host refuses it. Ardour never shrinks a window below the
    /// size that it opened at, and there it takes effect when the project is next opened.
    fn ask_for(&self, size: EditorSize, window: &WindowContext) {
        self.geometry.remember(size);
        self.asked_at.set(self.host.as_ref().map(|_| Instant::now()));
        // The host has the last word, whatever comes of this.
        window.resize(logical(size)).ok();
        self.geometry.request(size);
        self.host.iter().for_each(MainThreadWaker::wake);
    }
}

/// Shows the resize corner, and returns the size that it is being dragged to. That size and
/// `pointer` leave out the magnification, which changes during the drag.
pub(super) fn show_corner(ui: &mut Ui, pointer: Pos2, magnification: f32) -> Option<Vec2> {
    let end = ui.ctx().content_rect().max;
    let area = Rect::from_min_max(end - Vec2::splat(CORNER_POINTS), end);
    let id = egui::Id::unique("corner");
    let corner = ui.interact(area, id, Sense::drag()).on_hover_cursor(CursorIcon::ResizeNwSe);
    let (stroke, tip) = (ui.style().interact(&corner).fg_stroke, end - Vec2::splat(2.0));
    for length in [3.0, 7.0, 11.0] {
        ui.painter().line_segment([tip - vec2(length, 0.0), tip - vec2(0.0, length)], stroke);
    }
    if corner.drag_started() {
        let origin = ui.input(|input| input.pointer.press_origin())?;
        ui.data_mut(|data| data.insert_temp(id, magnification * (end - origin)));
    }
    let beyond_pointer: Vec2 = ui.data(|data| data.get_temp(id)).filter(|_| corner.dragged())?;
    Some((pointer.to_vec2() + beyond_pointer).max(SMALLEST_SIZE))
}
