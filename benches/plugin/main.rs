//! What the plugin costs, each figure beside its budget. `cargo xtask bench` runs it.

mod blocks;
mod editor;
mod instance;
mod knobs;
mod measure;
mod storage;
mod voices;

type Measure = fn();

const PARTS: [(&str, &[Measure]); 5] = [
    // First, while the process has no freed memory to reuse.
    (
        "storage",
        &[storage::after_an_hour, storage::empty_state, storage::creation, storage::import],
    ),
    ("timing", &[blocks::steady, blocks::events, blocks::fading, blocks::instances]),
    ("knobs", &[knobs::sixteen_moving]),
    ("voices", &[voices::crossfade, voices::stretch, voices::idle_scenes, voices::catching_up]),
    ("editor", &[editor::frames]),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    println!("\n| Measure | Result | Budget | Ratio |\n| --- | --- | --- | --- |");
    for (name, measures) in PARTS {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            measures.iter().for_each(|measure| measure());
        }
    }
}
