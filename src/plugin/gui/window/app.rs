//! What runs on the window's thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use egui::ViewportCommand;
use nice_plug::context::gui::GuiContext;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{Frame, KeyCapture, NiceEguiApp};

use super::geometry::Geometry;
use super::host_frame::MainThreadWaker;
use super::thread_watch::Token;
use crate::editor::{SMALLEST_SIZE, View};
use crate::plugin::background::Background;
use crate::session::EditorSize;

/// A change of size this soon after a request is the host's answer, and not the user's wish.
const ANSWER_TIME: Duration = Duration::from_secs(1);

pub(super) struct App {
    /// First, so that it has stopped by the time the view reports that nobody is watching.
    _visibility: Option<Background>,
    view: View,
    geometry: Arc<Geometry>,
    /// None where the host need not be asked for a new size.
    host: Option<MainThreadWaker>,
    thread_token: Option<Token>,
    has_drawn: Arc<AtomicBool>,
    zoom: f32,
    asked_at: Option<Instant>,
}

impl App {
    pub fn new(
        view: View,
        geometry: Arc<Geometry>,
        host: Option<MainThreadWaker>,
        thread_token: Option<Token>,
    ) -> Self {
        let (zoom, has_drawn) = (geometry.remembered().zoom, Arc::default());
        Self {
            _visibility: None,
            view,
            geometry,
            host,
            thread_token,
            has_drawn,
            zoom,
            asked_at: None,
        }
    }

    /// The size is remembered even if the host refuses it. Ardour never shrinks a window below the
    /// size that it opened at, and there it takes effect when the project is next opened.
    fn ask_for(&mut self, size: EditorSize) {
        self.geometry.remember(size);
        if let Some(host) = &self.host {
            self.geometry.request(size);
            host.wake();
            self.asked_at = Some(Instant::now());
        }
    }
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        _: egui::Context,
        _: GuiContext,
        _frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        self.thread_token.take().into_iter().for_each(Token::keep_until_thread_ends);
        #[cfg(target_os = "linux")]
        {
            let (has_drawn, shared) = (self.has_drawn.clone(), self.geometry.shared.clone());
            self._visibility =
                super::x11_visibility::post(_frame.baseview_window(), has_drawn, shared);
        }
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        self.has_drawn.store(true, Ordering::Relaxed);
        ResizableWindow::new("lethe").min_size(SMALLEST_SIZE).show(ui, |ui| self.view.show(ui));
        if let Some(size) = size_dragged_to(ui.ctx()) {
            self.ask_for(EditorSize { width: size.x, height: size.y, zoom: self.zoom });
        }
        // The space bar belongs to the host's transport, unless the user is typing.
        let typing = ui.ctx().egui_wants_keyboard_input();
        frame.set_key_capture(if typing { KeyCapture::CaptureAll } else { KeyCapture::IgnoreAll });
    }

    /// Here the logical size is in the editor's points, and the scale includes the zoom.
    fn resized(&mut self, size: WindowSize) {
        self.geometry.note_open(size.physical, size.scale_factor / f64::from(self.zoom));
        if self.asked_at.is_none_or(|asked_at| asked_at.elapsed() > ANSWER_TIME) {
            let (width, height) = size.logical.into();
            self.geometry.remember(EditorSize { width, height, zoom: self.zoom });
        }
    }

    fn zoom_factor_changed(&mut self, zoom: f32) {
        self.zoom = zoom;
        self.ask_for(EditorSize { zoom, ..self.geometry.remembered() });
    }
}

fn size_dragged_to(context: &egui::Context) -> Option<egui::Vec2> {
    context.viewport(|viewport| {
        viewport.commands.iter().find_map(|command| match command {
            ViewportCommand::InnerSize(size) => Some(*size),
            _ => None,
        })
    })
}
