//! Imports point only downward.

use std::fs;
use std::path::{Path, PathBuf};

/// Each module, what of Lethe it may use, and the words it must not contain.
const LAYERS: [(&str, &[&str], &[&str]); 9] = [
    ("cli", &["params", "session", "io", "engine", "control", "dsp"], &["nice_plug", "egui"]),
    (
        "plugin",
        &["editor", "params", "session", "io", "engine", "control", "dsp"],
        &["execute_background", ".set_state("],
    ),
    (
        "editor",
        &["params", "session", "io", "engine", "control", "dsp"],
        &["nice_plug", "Engine", "std::fs"],
    ),
    ("params", &["session", "io", "engine", "control", "dsp"], &["nice_plug", "egui"]),
    ("session", &["io", "engine", "control", "dsp"], &["nice_plug", "egui"]),
    ("io", &["engine", "control", "dsp"], &["nice_plug", "egui"]),
    ("engine", &["control", "dsp"], &["nice_plug", "std::fs", "std::thread", "std::time", "Mutex"]),
    ("control", &["dsp"], &["Frame", "std::thread", "std::time", "Mutex"]),
    ("dsp", &[], &["nice_plug", "std::fs", "std::thread", "std::time", "Mutex"]),
];

fn files_under(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

#[test]
fn each_module_uses_only_those_below_it() {
    for (module, allowed, forbidden) in LAYERS {
        for file in files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module)) {
            let text = fs::read_to_string(&file).unwrap();
            let code = text.split("#[cfg(test)]").next().unwrap();
            for rest in code.split("crate::").skip(1) {
                let used: String = rest.chars().take_while(char::is_ascii_lowercase).collect();
                assert!(
                    used == module || allowed.contains(&used.as_str()),
                    "{} uses `{used}`",
                    file.display()
                );
            }
            for word in forbidden {
                assert!(!code.contains(word), "{} mentions `{word}`", file.display());
            }
        }
    }
}
