//! A file that is dropped on the window is imported.

use std::path::Path;

use egui::{Align2, Context, LayerId, Order, Stroke, StrokeKind};

use crate::editor::{FileJob, Request, theme};
use crate::io::folder;

/// Says what a file over the window would do, and returns the import once it is dropped.
pub fn follow(context: &Context) -> Option<Request> {
    let (hovered, import) = context.input(|input| {
        let hovered = input.raw.hovered_files.iter().filter_map(|file| file.path.as_deref());
        let dropped = choose(input.raw.dropped_files.iter().map(|file| file.path()));
        let import = |(job, path): (_, &Path)| Request::import(job, path.into());
        (choose(hovered).map(|(job, _)| job), dropped.map(import))
    });
    if let Some(job) = hovered {
        let painter = context.layer_painter(LayerId::new(Order::Tooltip, egui::Id::unique("drop")));
        let (area, edge) = (context.content_rect(), Stroke::new(3.0, theme::WATER));
        painter.rect(area, 0, theme::WELL.gamma_multiply(0.85), edge, StrokeKind::Inside);
        let text = match job {
            FileJob::ImportSession => "Drop to open this session",
            _ => "Drop to make this the take",
        };
        painter.text(area.center(), Align2::CENTER_CENTER, text, theme::LARGE, theme::TEXT);
    }
    import
}

/// Picks the first file whose extension Lethe knows. If there is none, the first file is tried as
/// audio, so that the importer can say what is wrong with it.
fn choose<'a>(mut paths: impl Iterator<Item = &'a Path> + Clone) -> Option<(FileJob, &'a Path)> {
    let known = |path: &'a Path| {
        let mut jobs = [FileJob::ImportSession, FileJob::ImportAudio].into_iter();
        Some((jobs.find(|job| folder::has_extension(path, job.extensions()))?, path))
    };
    paths.clone().find_map(known).or_else(|| Some((FileJob::ImportAudio, paths.next()?)))
}
