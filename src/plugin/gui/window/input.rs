//! baseview's events, as egui's input for the next frame.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use baseview::{
    DropData, DropEffect, Event, EventStatus, MouseButton, MouseEvent, ScrollDelta, WindowEvent,
    WindowSize,
};
use copypasta::{ClipboardContext, ClipboardProvider};
use egui::{MouseWheelUnit, PointerButton, Pos2, RawInput, Rect, pos2, vec2};
use keyboard_types::{Code, Key, KeyState, KeyboardEvent};

pub(super) struct Input {
    raw: RawInput,
    opened_at: Instant,
    /// None while the pointer is outside the window.
    pointer: Option<Pos2>,
    /// The pointer's last position, inside the window or outside.
    pub pointer_pixels: Pos2,
    modifiers: egui::Modifiers,
    /// The clipboard is opened at its first use, because on X11 it has a thread.
    clipboard: Option<ClipboardContext>,
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

impl Input {
    pub fn new(longest_texture_side: usize) -> Self {
        Self {
            raw: RawInput { max_texture_side: Some(longest_texture_side), ..RawInput::default() },
            opened_at: Instant::now(),
            pointer: None,
            pointer_pixels: Pos2::ZERO,
            modifiers: egui::Modifiers::NONE,
            clipboard: None,
        }
    }

    /// Returns the input since the last frame. A large window's magnification reaches egui as a
    /// higher pixel density.
    pub fn take(&mut self, size: WindowSize, zoom: f32, magnification: f32) -> RawInput {
        let logical = vec2(size.logical.width as f32, size.logical.height as f32);
        let points = logical / (zoom * magnification);
        let mut raw = self.raw.take();
        raw.time = Some(self.opened_at.elapsed().as_secs_f64());
        raw.screen_rect = Some(Rect::from_min_size(Pos2::ZERO, points));
        let viewport = raw.viewports.entry(raw.viewport_id).or_default();
        viewport.native_pixels_per_point = Some(size.scale_factor as f32 * magnification);
        raw
    }

    pub fn add(&mut self, event: Event, pixels_per_point: f32) -> EventStatus {
        match event {
            Event::Mouse(event) => return self.add_mouse(event, pixels_per_point),
            Event::Keyboard(event) => self.add_key(&event),
            Event::Window(WindowEvent::Focused) => self.push(egui::Event::WindowFocused(true)),
            Event::Window(WindowEvent::Unfocused) => self.push(egui::Event::WindowFocused(false)),
            _ => return EventStatus::Ignored,
        }
        EventStatus::Captured
    }

    pub fn copy(&mut self, text: String) {
        self.clipboard().and_then(|clipboard| clipboard.set_contents(text).ok());
    }

    fn add_mouse(&mut self, event: MouseEvent, pixels_per_point: f32) -> EventStatus {
        match event {
            MouseEvent::CursorMoved { position, modifiers } => {
                self.pointer_pixels = pos2(position.x as f32, position.y as f32);
                let place = self.pointer_pixels / pixels_per_point;
                self.pointer = Some(place);
                self.hold(modifiers);
                self.push(egui::Event::PointerMoved(place));
            }
            MouseEvent::CursorLeft => {
                self.pointer = None;
                self.push(egui::Event::PointerGone);
            }
            MouseEvent::ButtonPressed { button, modifiers } => self.press(button, true, modifiers),
            MouseEvent::ButtonReleased { button, modifiers } => {
                self.press(button, false, modifiers)
            }
            MouseEvent::WheelScrolled { delta, modifiers } => self.scroll(delta, modifiers),
            MouseEvent::DragEntered { data: DropData::Files(paths), .. }
            | MouseEvent::DragMoved { data: DropData::Files(paths), .. } => {
                let hovered = |path| egui::HoveredFile { path: Some(path), mime: String::new() };
                self.raw.hovered_files = paths.into_iter().map(hovered).collect();
                return EventStatus::AcceptDrop(DropEffect::Copy);
            }
            MouseEvent::DragLeft => self.raw.hovered_files.clear(),
            MouseEvent::DragDropped { data: DropData::Files(paths), .. } => {
                self.raw.hovered_files.clear();
                self.raw
                    .dropped_files
                    .extend(paths.into_iter().map(|it| Arc::new(Dropped(it)) as _));
                return EventStatus::AcceptDrop(DropEffect::Copy);
            }
            _ => return EventStatus::Ignored,
        }
        EventStatus::Captured
    }

    fn press(&mut self, button: MouseButton, pressed: bool, held: keyboard_types::Modifiers) {
        let button = match button {
            MouseButton::Left => PointerButton::Primary,
            MouseButton::Right => PointerButton::Secondary,
            _ => return,
        };
        let modifiers = self.hold(held);
        // A release must arrive even from outside, or the drag would never end.
        if let Some(pos) = self.pointer.or((!pressed).then_some(pos2(-1.0, -1.0))) {
            self.push(egui::Event::PointerButton { pos, button, pressed, modifiers });
        }
    }

    fn scroll(&mut self, delta: ScrollDelta, held: keyboard_types::Modifiers) {
        let (unit, delta) = match delta {
            ScrollDelta::Lines { x, y } => (MouseWheelUnit::Line, vec2(x, y)),
            ScrollDelta::Pixels { x, y } => (MouseWheelUnit::Point, vec2(x, y)),
        };
        let (phase, source) = (egui::TouchPhase::Move, egui::MouseWheelSource::Unknown);
        let modifiers = self.hold(held);
        self.push(egui::Event::MouseWheel { unit, delta, modifiers, phase, source });
    }

    fn add_key(&mut self, event: &KeyboardEvent) {
        let (modifiers, pressed) = (self.hold(event.modifiers), event.state == KeyState::Down);
        // Both crates name keys as the web does.
        if let Some(key) = egui::Key::from_name(&event.key.to_string()) {
            let repeat = event.repeat;
            self.push(egui::Event::Key { key, physical_key: None, pressed, repeat, modifiers });
        }
        // On Windows, AltGr comes as Ctrl and Alt, and types a character.
        let is_shortcut = (modifiers.command || modifiers.ctrl) && !modifiers.alt;
        let typed = match (&event.key, event.code) {
            _ if !pressed => None,
            (Key::Character(text), _) if !is_shortcut => Some(egui::Event::Text(text.clone())),
            _ if !modifiers.command => None,
            (_, Code::KeyX) => Some(egui::Event::Cut),
            (_, Code::KeyC) => Some(egui::Event::Copy),
            (_, Code::KeyV) => {
                self.clipboard().and_then(|it| it.get_contents().ok()).map(egui::Event::Paste)
            }
            _ => None,
        };
        self.raw.events.extend(typed);
    }

    fn hold(&mut self, held: keyboard_types::Modifiers) -> egui::Modifiers {
        let mac_cmd = cfg!(target_os = "macos") && held.meta();
        let command = if cfg!(target_os = "macos") { mac_cmd } else { held.ctrl() };
        let (alt, ctrl, shift) = (held.alt(), held.ctrl(), held.shift());
        let modifiers = egui::Modifiers { alt, ctrl, shift, mac_cmd, command };
        if std::mem::replace(&mut self.modifiers, modifiers) != modifiers {
            self.push(egui::Event::ModifiersChanged(modifiers));
        }
        modifiers
    }

    fn clipboard(&mut self) -> Option<&mut ClipboardContext> {
        if self.clipboard.is_none() {
            self.clipboard = ClipboardContext::new().ok();
        }
        self.clipboard.as_mut()
    }

    fn push(&mut self, event: egui::Event) {
        self.raw.events.push(event);
    }
}
