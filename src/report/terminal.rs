//! Text and progress bars.

use std::io::Write;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};

/// A reader that stops early, such as `head`, is no error.
pub fn print(text: &str) -> Result<()> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Returns a bar that is drawn only on a terminal.
pub fn progress_bar(label: &'static str, steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:12} {wide_bar} {percent:>3}% {eta:>4}")
        .expect("a fixed template");
    ProgressBar::new(steps)
        .with_style(style)
        .with_message(label)
        .with_finish(indicatif::ProgressFinish::AndClear)
}
