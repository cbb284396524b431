//! What runs on the window's thread.

use std::sync::Arc;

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

pub(super) struct App {
    view: View,
    geometry: Arc<Geometry>,
    /// None where the host need not be asked for a new size.
    host: Option<MainThreadWaker>,
    thread_token: Option<Token>,
    zoom: f32,
    until_first_frame: Option<Background>,
}

impl App {
    pub fn new(
        view: View,
        geometry: Arc<Geometry>,
        host: Option<MainThreadWaker>,
        thread_token: Option<Token>,
    ) -> Self {
        let zoom = geometry.remembered().zoom;
        Self { view, geometry, host, thread_token, zoom, until_first_frame: None }
    }

    /// The size is remembered even if the host refuses it. Ardour never shrinks a window below the
    /// size that it opened at, and there the next opening makes up for it.
    fn request(&self, size: EditorSize) {
        self.geometry.remember(size);
        if let Some(host) = &self.host {
            self.geometry.request(size);
            host.wake();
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
            self.until_first_frame = super::first_frame::nudge(_frame.baseview_window());
        }
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        drop(self.until_first_frame.take());
        ResizableWindow::new("lethe").min_size(SMALLEST_SIZE).show(ui, |ui| self.view.show(ui));
        if let Some(size) = size_dragged_to(ui.ctx()) {
            self.request(EditorSize { width: size.x, height: size.y, zoom: self.zoom });
        }
        // The space bar belongs to the host's transport, unless the user is typing.
        let typing = ui.ctx().egui_wants_keyboard_input();
        frame.set_key_capture(if typing { KeyCapture::CaptureAll } else { KeyCapture::IgnoreAll });
    }

    /// Here the logical size is in the editor's points, and the scale includes the zoom.
    fn resized(&mut self, size: WindowSize) {
        self.geometry.note_open(size.physical, size.scale_factor / f64::from(self.zoom));
        let (width, height) = size.logical.into();
        self.geometry.remember(EditorSize { width, height, zoom: self.zoom });
    }

    fn zoom_factor_changed(&mut self, zoom: f32) {
        self.zoom = zoom;
        self.request(EditorSize { zoom, ..self.geometry.remembered() });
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
