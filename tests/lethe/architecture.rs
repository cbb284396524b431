//! Imports point only downward, and never in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

const REAL_TIME: &[&str] = &["nice_plug", "std::fs", "std::thread", "std::time", "Mutex"];
const NO_FRONT_END: &[&str] = &["nice_plug", "egui"];

/// From the top down: each module, those below it that it must not use, and the words that it
/// must not contain.
const LAYERS: [(&str, &[&str], &[&str]); 12] = [
    ("cli", &["plugin", "editor"], NO_FRONT_END),
    ("experiment", &["plugin", "editor"], NO_FRONT_END),
    ("report", &["plugin", "editor"], NO_FRONT_END),
    ("plugin", &[], &["execute_background", ".set_state("]),
    ("editor", &[], &["nice_plug", "Engine", "std::fs"]),
    ("midi", &[], &["nice_plug", "egui", "std::thread", "std::time", "Mutex"]),
    ("params", &[], NO_FRONT_END),
    ("session", &[], NO_FRONT_END),
    ("io", &[], NO_FRONT_END),
    ("engine", &[], REAL_TIME),
    ("control", &[], &["Frame", "std::thread", "std::time", "Mutex"]),
    ("dsp", &[], REAL_TIME),
];

/// A module's path from the crate's root.
type Module = Vec<String>;
type Sources = BTreeMap<Module, String>;

fn files_under(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// Without their comments and unit tests.
fn sources() -> Sources {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let read = |file: PathBuf| {
        let path = file.strip_prefix(&root).unwrap().with_extension("");
        let names = path.iter().map(|name| name.to_str().unwrap().to_owned());
        let text = fs::read_to_string(&file).unwrap();
        let lines = text.split("#[cfg(test)]").next().unwrap().lines();
        let code = lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>();
        (names.filter(|name| name != "mod").collect(), code.join("\n"))
    };
    let is_library =
        |(module, _): &(Module, String)| !["bin", "lib", "aliases"].contains(&&*module[0]);
    files_under(&root).into_iter().map(read).filter(is_library).collect()
}

/// Every path in `code`, with the braces of a `use` multiplied out.
fn paths(code: &str) -> Vec<Module> {
    let spaced = code.replace("::{", " { ").replace("::", " :: ");
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == ':';
    let (mut found, mut prefixes, mut path) = (Vec::new(), vec![Module::new()], Module::new());
    let mut is_joined = false;
    for piece in spaced.split_inclusive(|letter| !is_word(letter)) {
        let word = piece.trim_end_matches(|letter| !is_word(letter));
        match word {
            "" => {}
            "::" => is_joined = true,
            _ => {
                if !std::mem::take(&mut is_joined) {
                    found.push(std::mem::replace(&mut path, prefixes.last().unwrap().clone()));
                }
                path.push(word.into());
            }
        }
        let is_in_list = prefixes.len() > 1;
        match &piece[word.len()..] {
            "{" if is_in_list || ["crate", "super"].contains(&path.first().map_or("", |s| s)) => {
                prefixes.push(path.clone())
            }
            "}" if is_in_list => drop(prefixes.pop()),
            _ => {}
        }
    }
    found.push(path);
    found
}

/// The file that defines what `path` names in `from`, looking through a parent's re-exports.
fn resolve(sources: &Sources, from: &Module, path: &Module) -> Option<Module> {
    let supers = path.iter().take_while(|name| *name == "super").count();
    let full = match path.first()?.as_str() {
        "crate" => path[1..].to_vec(),
        "super" => [&from[..from.len() - supers], &path[supers..]].concat(),
        _ => return None,
    };
    let length = (1..=full.len()).rfind(|length| sources.contains_key(&full[..*length]))?;
    let (module, item) = (&full[..length], full.get(length));
    let defines_item = |(child, code): &(&Module, &String)| {
        let is_definition = |kind: &&str| {
            let opening = format!("{kind} {}", item.map_or("?", |item| item));
            code.split(&opening).skip(1).any(|rest| !rest.starts_with(char::is_alphanumeric))
        };
        child.starts_with(module)
            && ["struct", "enum", "trait", "type", "const"].iter().any(is_definition)
    };
    Some(sources.iter().find(defines_item).map_or(module, |(child, _)| child).to_vec())
}

fn imports(sources: &Sources) -> BTreeSet<(Module, Module)> {
    let of_file = |(from, code): (&Module, &String)| -> Vec<_> {
        paths(code)
            .iter()
            .filter_map(|path| Some((from.clone(), resolve(sources, from, path)?)))
            .collect()
    };
    sources.iter().flat_map(of_file).collect()
}

/// The imports that are part of a circle between the files or folders of one folder. A folder's
/// `mod.rs` and the files in it may know each other.
fn circles(sources: &Sources) -> BTreeSet<(String, String)> {
    let between_siblings = |(from, to): (Module, Module)| {
        let fork = from.iter().zip(&to).position(|(a, b)| a != b)?;
        Some((from[..=fork].join("/"), to[..=fork].join("/")))
    };
    let mut edges: BTreeSet<_> =
        imports(sources).into_iter().filter_map(between_siblings).collect();
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| {
            before.iter().any(|(next, _)| next == to) && before.iter().any(|(_, last)| last == from)
        });
        if edges == before {
            return edges;
        }
    }
}

#[test]
fn each_module_uses_only_those_below_it() {
    let sources = sources();
    let layer = |module: &Module| {
        let found = LAYERS.iter().position(|(name, ..)| *name == module[0]);
        found.unwrap_or_else(|| panic!("`{}` has no layer", module[0]))
    };
    for (from, to) in imports(&sources) {
        let is_allowed = layer(&to) >= layer(&from) && !LAYERS[layer(&from)].1.contains(&&*to[0]);
        assert!(is_allowed, "{from:?} uses {to:?}");
    }
    for (module, code) in &sources {
        for word in LAYERS[layer(module)].2 {
            assert!(!code.contains(word), "{module:?} mentions `{word}`");
        }
    }
}

#[test]
fn no_files_or_folders_import_each_other() {
    assert_eq!(circles(&sources()), BTreeSet::new());
}

#[test]
fn a_circle_is_found_however_it_is_spelt() {
    for (file, import) in [
        ("dsp/tape/page", "use super::pool::Pool;"),
        ("engine/state/compensation", "use crate::engine::{settings::Amps, looper::Looper};"),
        ("engine/transport", "fn late(state: &super::LoopState) {}"),
    ] {
        let mut sources = sources();
        let module: Module = file.split('/').map(String::from).collect();
        sources.get_mut(&module).unwrap().push_str(import);
        assert_ne!(circles(&sources), BTreeSet::new(), "{import}");
    }
}
