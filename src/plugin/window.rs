//! Puts the editor in the host's window, at the size that the project remembers.

use std::error::Error;
use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, SpawnedEditor};
use nice_plug::prelude::*;
use nice_plug_egui::baseview::WindowSize;
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{
    EguiEditorHandle, EguiEditorState, EguiNiceSettings, Frame, KeyCapture, NiceEguiApp,
};
use parking_lot::Mutex;

use super::background::Background;
use super::{HostParams, PluginDesk};
use crate::editor::{self, SMALLEST_SIZE, View};
use crate::io::folder::Folder;
use crate::session::EditorSize;

/// nice-plug-egui fixes its size before a project is loaded, so one of its editors is made afresh
/// for each opening. That also frees all of the view when the window closes.
#[derive(Clone)]
pub struct Window {
    params: Arc<HostParams>,
    /// Pixels per point on the screen that it was last on.
    scale: Arc<Mutex<f64>>,
}

impl Window {
    pub(super) fn new(params: Arc<HostParams>) -> Self {
        Self { params, scale: Arc::new(Mutex::new(1.0)) }
    }

    fn remembered(&self) -> EditorSize {
        editor::usable_size(self.params.shared.vault.lock().editor_size)
    }

    fn remember(&self, size: EditorSize) {
        self.params.shared.vault.lock().editor_size = Some(size);
    }
}

impl Editor for Window {
    type Handle = EguiEditorHandle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn Error>> {
        fallback_scale.inspect(|scale| *self.scale.lock() = *scale);
        let EditorSize { width, height, zoom } = self.remembered();
        let state = EguiEditorState::from_size(LogicalSize::new(width, height), zoom);
        let settings =
            EguiNiceSettings::new().with_tile("Lethe").with_resize_hint(self.resize_hint());
        let desk = PluginDesk::new(self.params.clone(), context.clone(), Folder::of_user());
        let app = App {
            window: self.clone(),
            view: View::new(Box::new(desk)),
            zoom,
            until_first_frame: None,
        };
        let editor = nice_plug_egui::create_egui_editor(
            state,
            self.params.shared.repaint.clone(),
            settings,
            app,
        );
        editor.ok_or("egui made no editor")?.spawn(
            parent,
            wait_for_parent,
            fallback_scale,
            context,
            host,
        )
    }

    fn size(&self) -> NativeSize<u32> {
        let EditorSize { width, height, zoom } = self.remembered();
        NativeSize::from_size(
            LogicalSize::new(width * zoom, height * zoom).into(),
            *self.scale.lock(),
        )
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable()
            .with_min_logical_size(LogicalSize::new(SMALLEST_SIZE.x, SMALLEST_SIZE.y))
    }
}

struct App {
    window: Window,
    view: View,
    zoom: f32,
    until_first_frame: Option<Background>,
}

impl NiceEguiApp for App {
    #[cfg(target_os = "linux")]
    fn build(
        &mut self,
        _: egui::Context,
        _: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), nice_plug_egui::baseview::HandlerError> {
        self.until_first_frame = super::first_frame::nudge(frame.baseview_window());
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        drop(self.until_first_frame.take());
        ResizableWindow::new("lethe").min_size(SMALLEST_SIZE).show(ui, |ui| self.view.show(ui));
        // The space bar belongs to the host's transport, unless the user is typing.
        let typing = ui.ctx().egui_wants_keyboard_input();
        frame.set_key_capture(if typing { KeyCapture::CaptureAll } else { KeyCapture::IgnoreAll });
    }

    fn resized(&mut self, size: WindowSize) {
        *self.window.scale.lock() = size.scale_factor;
        let [width, height] =
            [size.logical.width, size.logical.height].map(|points| points as f32 / self.zoom);
        self.window.remember(EditorSize { width, height, zoom: self.zoom });
    }

    fn zoom_factor_changed(&mut self, zoom: f32) {
        self.zoom = zoom;
        self.window.remember(EditorSize { zoom, ..self.window.remembered() });
    }
}
