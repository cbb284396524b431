//! What runs on the window's thread: it gathers baseview's events for egui, and draws the editor.
//!
//! egui-baseview would do this, but it discards dropped files and takes the keyboard at any click.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use baseview::{
    Event, EventStatus, HandlerError, MouseCursor, MouseEvent, TimerHandle, WindowContext,
    WindowHandler, WindowSize,
};
use egui::{CursorIcon, OutputCommand};

use super::canvas::Canvas;
use super::input::Input;
use super::keyboard::{Keyboard, Wanted};
use super::sizing::{self, Sizing};
use crate::editor::View;
use crate::plugin::background::Background;
use crate::plugin::gui::system_dialog;
use crate::plugin::shared::Shared;

/// A repaint that another thread has asked for is noticed within this time.
const POLL_PERIOD: Duration = Duration::from_millis(16);

/// On Windows, a call to the host or the system may re-enter the handler. So `view` is borrowed
/// only if it is free, and the other cells are held across no calls but the clipboard's and
/// OpenGL's.
pub(super) struct Handler {
    /// Declared first, so that these threads stop before the view reports that the window has
    /// closed.
    _threads: Vec<Background>,
    view: RefCell<View>,
    egui: egui::Context,
    input: RefCell<Input>,
    canvas: RefCell<Canvas>,
    keyboard: Keyboard,
    cursor: Cell<CursorIcon>,
    sizing: Sizing,
    has_drawn: Arc<AtomicBool>,
    shared: Arc<Shared>,
    _timer: TimerHandle,
    window: WindowContext,
}

impl Handler {
    pub fn new(
        window: WindowContext,
        view: View,
        sizing: Sizing,
        shared: Arc<Shared>,
    ) -> Result<Self, HandlerError> {
        let (canvas, egui, waker) =
            (Canvas::new(&window)?, egui::Context::default(), window.waker());
        egui.set_zoom_factor(sizing.zoom());
        egui.set_request_repaint_callback(move |asked| waker.request_redraw_after(asked.delay));
        sizing.note_open(window.size());
        system_dialog::note_owner(&window, &shared);

        let has_drawn = Arc::<AtomicBool>::default();
        Ok(Self {
            _threads: helpers(&window, &has_drawn, &shared),
            view: view.into(),
            egui,
            input: Input::new(canvas.longest_texture_side()).into(),
            canvas: canvas.into(),
            keyboard: Keyboard::new(&window, sizing.has_host()),
            cursor: Cell::default(),
            sizing,
            has_drawn,
            shared,
            _timer: window.create_timer(POLL_PERIOD)?,
            window,
        })
    }

    /// An open dialog takes the keyboard, so that Escape can close it.
    fn wanted_keys(&self) -> Wanted {
        let has_dialog = self.egui.memory(|memory| memory.top_modal_layer().is_some());
        if has_dialog || self.egui.text_edit_focused() {
            Wanted::All
        } else if self.egui.egui_wants_keyboard_input() {
            Wanted::Arrows
        } else {
            Wanted::None
        }
    }

    /// A knob keeps the keyboard only until the user turns to something else.
    fn let_go_of_control(&self) {
        if self.wanted_keys() == Wanted::Arrows {
            self.egui.memory_mut(egui::Memory::stop_text_input);
            self.window.request_redraw();
        }
    }
}

impl WindowHandler for Handler {
    fn draw(&self) -> Result<(), HandlerError> {
        let Ok(mut view) = self.view.try_borrow_mut() else {
            self.shared.repaint.request_repaint();
            return Ok(());
        };
        self.has_drawn.store(true, Ordering::Relaxed);
        let size = self.window.size();
        let (zoom, magnification) = (self.egui.zoom_factor(), self.sizing.magnification(size));
        let input = self.input.borrow_mut().take(size, zoom, magnification);
        let pointer = self.input.borrow().pointer_pixels / (size.scale_factor as f32 * zoom);
        let mut dragged_to = None;
        let mut output = self.egui.run_ui(input, |ui| {
            view.show(ui);
            dragged_to = sizing::show_corner(ui, pointer, magnification).or(dragged_to);
        });
        self.canvas.borrow_mut().paint(&self.egui, &mut output, size.physical.into())?;

        for command in output.platform_output.commands {
            if let OutputCommand::CopyText(text) = command {
                self.input.borrow_mut().copy(text);
            }
        }
        let icon = output.platform_output.cursor_icon;
        if self.cursor.replace(icon) != icon {
            // On failure the old cursor stays, which does no harm.
            self.window.set_mouse_cursor(cursor(icon)).ok();
        }
        self.keyboard.follow(self.wanted_keys());
        self.sizing.follow(dragged_to, self.egui.zoom_factor(), &self.window);
        Ok(())
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        self.sizing.note_resized(size);
        self.window.request_redraw();
        Ok(())
    }

    fn on_event(&self, event: Event) -> EventStatus {
        match &event {
            Event::Mouse(MouseEvent::ButtonPressed { .. }) => self.keyboard.note_click(),
            Event::Mouse(MouseEvent::CursorLeft) => self.let_go_of_control(),
            Event::Keyboard(key) if self.keyboard.passes_on(key) => {
                self.let_go_of_control();
                return EventStatus::Ignored;
            }
            _ => {}
        }
        let size = self.window.size();
        let pixels_per_point =
            size.scale_factor as f32 * self.sizing.zoom() * self.sizing.magnification(size);
        let status = self.input.borrow_mut().add(event, pixels_per_point);
        self.window.request_redraw();
        status
    }

    fn poll(&self) {
        if self.shared.repaint.take() {
            self.window.request_redraw();
        }
    }

    fn on_timer(&self, _: &TimerHandle) {
        self.poll();
    }
}

#[cfg(target_os = "linux")]
fn helpers(
    window: &WindowContext,
    has_drawn: &Arc<AtomicBool>,
    shared: &Arc<Shared>,
) -> Vec<Background> {
    use raw_window_handle::{HasWindowHandle, RawWindowHandle};

    let Ok(RawWindowHandle::Xlib(handle)) = window.window_handle().map(|it| it.as_raw()) else {
        return Vec::new();
    };
    let window = handle.window as u32;
    let visibility = super::x11_visibility::start(window, has_drawn.clone(), shared.clone());
    visibility.into_iter().chain(super::x11_drops::start(window)).collect()
}

/// Only X11 needs helper threads.
#[cfg(not(target_os = "linux"))]
fn helpers(_: &WindowContext, _: &Arc<AtomicBool>, _: &Arc<Shared>) -> Vec<Background> {
    Vec::new()
}

fn cursor(icon: CursorIcon) -> MouseCursor {
    match icon {
        CursorIcon::Text => MouseCursor::Text,
        CursorIcon::PointingHand | CursorIcon::Grab => MouseCursor::Hand,
        CursorIcon::Grabbing => MouseCursor::HandGrabbing,
        CursorIcon::Crosshair => MouseCursor::Crosshair,
        CursorIcon::ResizeVertical => MouseCursor::NsResize,
        CursorIcon::ResizeHorizontal | CursorIcon::ResizeColumn => MouseCursor::EwResize,
        CursorIcon::ResizeNwSe => MouseCursor::NwseResize,
        _ => MouseCursor::Default,
    }
}
