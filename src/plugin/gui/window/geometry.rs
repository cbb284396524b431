//! The window's size: as it is, as the user wants it, and as the project remembers it.
//!
//! [`EditorSize`] is in the editor's own points. Points × zoom are the system's logical pixels, and
//! logical pixels × the screen's scale are physical pixels.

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
    /// The scale of the screen that the window was last on, or a guess until it has been opened.
    scale: f64,
    /// The scale behind the last size that the host was given, if it has been given one.
    told_scale: Option<f64>,
    /// None while the window is closed.
    pixels: Option<PhysicalSize<u32>>,
    /// The size that the user wants. The window writes it, and the main thread reads only the
    /// latest.
    request: Option<Size>,
}

pub(super) fn smallest_at(zoom: f32) -> ResizeHint {
    let size = SMALLEST_SIZE * zoom;
    ResizeHint::resizable().with_min_logical_size(LogicalSize::new(size.x, size.y))
}

pub(super) fn logical(EditorSize { width, height, zoom }: EditorSize) -> Size {
    LogicalSize::new(width * zoom, height * zoom).into()
}

/// Guesses the screen's scale, as a host asks for the size before there is a window to measure.
pub(super) fn likely_scale() -> f64 {
    #[cfg(windows)]
    // SAFETY: It takes nothing. In a host that does not handle scaling, it gives 96.
    return f64::from(unsafe { windows_sys::Win32::UI::HiDpi::GetDpiForSystem() }) / 96.0;
    #[cfg(not(windows))]
    1.0
}

impl Geometry {
    pub fn new(shared: Arc<Shared>) -> Self {
        let screen =
            OnScreen { scale: likely_scale(), told_scale: None, pixels: None, request: None };
        Self { shared, screen: Mutex::new(screen) }
    }

    pub fn remembered(&self) -> EditorSize {
        editor::usable_size(self.shared.store.lock().editor_size)
    }

    pub fn remember(&self, size: EditorSize) {
        self.shared.store.lock().editor_size = Some(size);
    }

    pub fn request(&self, size: EditorSize) {
        let mut screen = self.screen.lock();
        (screen.request, screen.told_scale) = (Some(logical(size)), Some(screen.scale));
    }

    /// Returns whether the host's frame was sized for another scale than the screen turned out to
    /// have.
    pub fn is_misjudged(&self) -> bool {
        let screen = self.screen.lock();
        // macOS sizes its windows in logical pixels.
        !cfg!(target_os = "macos") && screen.told_scale.is_some_and(|told| told != screen.scale)
    }

    pub fn size_for_host(&self) -> NativeSize<u32> {
        let size = self.native_size();
        let mut screen = self.screen.lock();
        screen.told_scale = Some(screen.scale);
        size
    }

    /// Returns the size that was asked for, with the screen's scale.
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

    /// Returns the size as it is, or else as it will open.
    pub fn native_size(&self) -> NativeSize<u32> {
        let remembered = logical(self.remembered());
        let screen = self.screen.lock();
        NativeSize::from_size(screen.pixels.map_or(remembered, Size::from), screen.scale)
    }
}
