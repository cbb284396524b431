//! Shows a folder in the system's file manager.

use std::path::Path;

/// Returns false if no file manager would open. It may block for a few seconds.
#[cfg(not(target_os = "linux"))]
pub(super) fn show(folder: &Path) -> bool {
    opener::open(folder).is_ok()
}

/// Returns false if no file manager would open. It may block for a few seconds.
///
/// `opener` does not wait for these launchers, and so never hears that they found no file manager.
#[cfg(target_os = "linux")]
pub(super) fn show(folder: &Path) -> bool {
    use std::process::{Command, Stdio};
    use std::sync::mpsc;
    use std::thread;
    use std::time::Duration;

    const LAUNCHERS: [(&str, &[&str]); 2] = [("xdg-open", &[]), ("gio", &["open"])];
    /// A launcher may last as long as the file manager that it has opened.
    const TIME_TO_FAIL: Duration = Duration::from_secs(3);

    // A relative path might be taken for an option or a URL.
    let Ok(folder) = std::path::absolute(folder) else { return false };
    LAUNCHERS.into_iter().any(|(program, arguments)| {
        let mut launcher = Command::new(program);
        launcher.args(arguments).arg(&folder);
        launcher.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        let Ok(mut child) = launcher.spawn() else { return false };
        let (report, outcome) = mpsc::channel();
        // Waiting fails in a host that collects its children itself, which is no sign of failure.
        let wait = move || report.send(child.wait().map_or(true, |status| status.success()));
        thread::Builder::new().name("lethe-launcher".into()).spawn(wait).ok();
        outcome.recv_timeout(TIME_TO_FAIL).unwrap_or(true)
    })
}
