//! What a frame of the editor costs.

use std::hint::black_box;
use std::sync::Arc;

use lethe::editor::{DEFAULT_SIZE, View};
use lethe::io::folder::Folder;
use lethe::plugin::EditorBridge;
use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::*;

use crate::instance::Instance;
use crate::measure::{micros, percentile, report};

struct NoHost;

impl GuiContextInner for NoHost {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }
    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {}
    unsafe fn raw_set_parameter_normalized(&self, _: ParamPtr, _: f32) {}
    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {}
    fn get_state(&self) -> PluginState {
        unreachable!("the editor never asks")
    }
    fn set_state(&self, _: PluginState) {}
    fn request_restart(&self) {}
}

/// Layout and tessellation, with a full minute in the plots and 25 ms of new audio each frame.
pub fn frames() {
    let mut instance = Instance::looping(10.0, 2);
    instance.play(60.0);
    let bridge = EditorBridge::new(
        instance.processor.params(),
        GuiContext::new(Arc::new(NoHost)),
        Folder(std::env::temp_dir()),
    );
    let (mut view, context) = (View::new(Box::new(bridge)), egui::Context::default());
    let frame = |_| {
        instance.play(0.025);
        let screen_rect = Some(egui::Rect::from_min_size(egui::Pos2::ZERO, DEFAULT_SIZE));
        micros(|| {
            let mut output = context
                .run_ui(egui::RawInput { screen_rect, ..Default::default() }, |ui| view.show(ui));
            output.textures_delta.clear();
            black_box(context.tessellate(output.shapes, output.pixels_per_point));
        })
    };
    let times: Vec<f64> = (0..2000).map(frame).collect();
    report(
        "Building a frame of the editor, median",
        percentile(times.clone(), 0.5) / 1e3,
        2.0,
        "ms",
    );
    report(
        "Building a frame of the editor, 99th percentile",
        percentile(times, 0.99) / 1e3,
        2.0,
        "ms",
    );
}
