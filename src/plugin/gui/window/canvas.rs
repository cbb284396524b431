//! Puts egui's shapes in the window, with OpenGL.

use std::sync::Arc;

use baseview::gl::GlContext;
use baseview::{HandlerError, WindowContext};
use egui_glow::{Painter, glow};

pub(super) struct Canvas {
    painter: Painter,
    gl: GlContext,
}

/// The host and other plugins may draw on the same thread, so the context is current only here.
fn while_current<R>(gl: &GlContext, work: impl FnOnce() -> R) -> Result<R, HandlerError> {
    // SAFETY: The context cannot leave the window's thread, so it is current on no other.
    unsafe { gl.make_current() }?;
    let result = work();
    // SAFETY: It was made current just above.
    unsafe { gl.make_not_current() }?;
    Ok(result)
}

impl Canvas {
    pub fn new(window: &WindowContext) -> Result<Self, HandlerError> {
        let no_gl = || HandlerError::from_boxed("this display offers no OpenGL".into());
        let gl = window.gl_context().ok_or_else(no_gl)?;
        let painter = while_current(&gl, || {
            // SAFETY: The context is current, and the functions are its own.
            let functions = unsafe {
                glow::Context::from_loader_function_cstr(|name| gl.get_proc_address(name))
            };
            Painter::new(Arc::new(functions), "", None, true)
        })??;
        Ok(Self { painter, gl })
    }

    pub fn longest_texture_side(&self) -> usize {
        self.painter.max_texture_side()
    }

    /// Takes the shapes and textures out of `output`.
    pub fn paint(
        &mut self,
        egui: &egui::Context,
        output: &mut egui::FullOutput,
        pixels: [u32; 2],
    ) -> Result<(), HandlerError> {
        let (scale, textures) = (output.pixels_per_point, &mut output.textures_delta);
        let meshes = egui.tessellate(std::mem::take(&mut output.shapes), scale);
        let painted = while_current(&self.gl, || {
            self.painter.clear(pixels, [0.0, 0.0, 0.0, 1.0]);
            self.painter.paint_and_update_textures(pixels, scale, &meshes, textures);
            self.gl.swap_buffers()
        });
        // egui objects to texture changes that are dropped unapplied, as they are after a failure.
        textures.clear();
        Ok(painted??)
    }
}

impl Drop for Canvas {
    fn drop(&mut self) {
        // If the window has gone already, the textures go with its context.
        while_current(&self.gl, || self.painter.destroy()).ok();
    }
}
