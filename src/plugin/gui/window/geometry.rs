//! The window's size: as it is, as the user wants it, and as the project remembers it.
//!
//! [`EditorSize`] is in the editor's own points. Times its zoom, it is in the system's logical
//! pixels, and times the screen's scale, in physical ones.

use std::sync::Arc;

use nice_plug::editor::dpi::{LogicalSize, NativeSize, PhysicalSize, Size};
use nice_plug::prelude::ResizeHint;
use parking_lot::Mutex;

use crate::editor::{self, SMALLEST_SIZE};
use crate::plugin::shared::Shared;
use crate::session::EditorSize;

pub(super) struct Geometry {
    pub shared: Arc<Shared>,
    screen: Mutex<OnScreen>,
}

struct OnScreen {
    /// Of the screen that the window was last on.
    scale: f64,
    /// None while the window is closed.
    pixels: Option<PhysicalSize<u32>>,
    /// The window writes and the main thread reads. A newer one replaces one that was not read.
    request: Option<Size>,
}

pub(super) fn smallest_at(zoom: f32) -> ResizeHint {
    let size = SMALLEST_SIZE * zoom;
    ResizeHint::resizable().with_min_logical_size(LogicalSize::new(size.x, size.y))
}

fn logical(EditorSize { width, height, zoom }: EditorSize) -> Size {
    LogicalSize::new(width * zoom, height * zoom).into()
}

impl Geometry {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self { shared, screen: Mutex::new(OnScreen { scale: 1.0, pixels: None, request: None }) }
    }

    pub fn remembered(&self) -> EditorSize {
        editor::usable_size(self.shared.store.lock().editor_size)
    }

    pub fn remember(&self, size: EditorSize) {
        self.shared.store.lock().editor_size = Some(size);
    }

    pub fn request(&self, size: EditorSize) {
        self.screen.lock().request = Some(logical(size));
    }

    /// With the screen's scale.
    pub fn take_request(&self) -> Option<(NativeSize<u32>, f64)> {
        let mut screen = self.screen.lock();
        Some((NativeSize::from_size(screen.request.take()?, screen.scale), screen.scale))
    }

    pub fn note_open(&self, pixels: PhysicalSize<u32>, scale: f64) {
        let mut screen = self.screen.lock();
        (screen.pixels, screen.scale) = (Some(pixels), scale);
    }

    pub fn note_closed(&self) {
        let mut screen = self.screen.lock();
        (screen.pixels, screen.request) = (None, None);
    }

    /// As it is, or else as it will open.
    pub fn native_size(&self) -> NativeSize<u32> {
        let remembered = logical(self.remembered());
        let screen = self.screen.lock();
        NativeSize::from_size(screen.pixels.map_or(remembered, Size::from), screen.scale)
    }
}
