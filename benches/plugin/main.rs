//! What the plugin costs, each figure beside its budget. `cargo xtask bench` runs it.

mod blocks;
mod editor;
mod instance;
mod measure;
mod storage;

fn main() {
    println!("| Measure | Result | Budget | Ratio |\n| --- | --- | --- | --- |");
    // First, while the process has no freed memory to reuse.
    storage::memory();
    storage::creation();
    blocks::back_to_back();
    blocks::in_real_time();
    blocks::events();
    blocks::fading();
    blocks::instances();
    storage::state();
    storage::import();
    editor::frames();
}
