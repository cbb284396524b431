//! Where files are written: odd names, long paths, and files that are in use.

use std::fs;

use lethe::io::folder::{Folder, display_name};
use lethe::session::Session;

use crate::support::workspace::Workspace;

#[test]
fn a_preset_may_have_a_name_that_windows_reserves() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = Folder(scratch.path().into());
    for name in ["CON", "nul", "Aux.old", "com1", "LPT²", "CONOUT$", "prn "] {
        let path = folder.path_for(name, "lethe");
        assert!(path.file_name().unwrap().to_str().unwrap().starts_with('%'), "{name}");
        Session::default().save(&path).unwrap();
        assert_eq!(display_name(&path), name);
    }
    assert_eq!(folder.list(&["lethe"]).len(), 7);
    assert!(folder.path_for("Console", "lethe").ends_with("Console.lethe"));
}

#[test]
fn a_path_may_be_long_and_in_any_script() {
    let workspace = Workspace::new();
    let deep = ["録音-and-a-rather-long-name-for-a-folder"; 9].join("/");
    fs::create_dir_all(workspace.path(&deep)).unwrap();
    // The second round replaces the first one's files.
    for _ in 0..2 {
        workspace.run(&format!(
            "render take.wav --seconds 1 -o {deep}/声.flac --save-session {deep}/a.lethe --log-dir {deep}/logs"
        ));
    }
    assert_eq!(
        workspace.render(&format!("{deep}/声.flac --session {deep}/a.lethe --seconds 1")).len(),
        48_000
    );
    assert_eq!(fs::read_dir(workspace.path(&deep)).unwrap().count(), 3);
}

#[test]
fn a_file_that_is_being_read_is_replaced_whole_or_left_with_a_reason() {
    let workspace = Workspace::new();
    fs::write(workspace.path("out.wav"), "precious").unwrap();
    let reader = fs::File::open(workspace.path("out.wav")).unwrap();
    let output = workspace.spawn("render take.wav --seconds 1 -o out.wav");
    let now = fs::read(workspace.path("out.wav")).unwrap();
    // Only Windows may refuse, and whether it does depends on its version and the file system.
    if cfg!(windows) && !output.status.success() {
        assert!(String::from_utf8_lossy(&output.stderr).contains("open in another program"));
        assert_eq!(now, b"precious");
    } else {
        assert!(now.starts_with(b"RIFF"));
    }
    assert_eq!(std::io::read_to_string(reader).unwrap(), "precious");
    assert_eq!(workspace.files(), ["out.wav", "take.wav"]);
}

#[test]
#[cfg(windows)]
fn what_windows_will_not_write_is_refused_with_the_reason() {
    use std::os::windows::fs::OpenOptionsExt;
    const SHARE_READ: u32 = 1;
    let workspace = Workspace::new();
    fs::write(workspace.path("held.wav"), "precious").unwrap();
    let _player = fs::File::options()
        .read(true)
        .share_mode(SHARE_READ)
        .open(workspace.path("held.wav"))
        .unwrap();
    for (name, cause) in [
        ("held.wav", "open in another program"),
        ("con.wav", "reserves this name"),
        ("NUL.flac", "reserves this name"),
        ("take-1:30.wav", "does not allow `:`"),
    ] {
        let output = workspace.spawn(&format!("render take.wav --seconds 1 -o {name}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && message.contains(cause), "{message}");
    }
    workspace.run("render take.wav --seconds 1 -o NUL");
    assert_eq!(workspace.files(), ["held.wav", "take.wav"]);
}
