//! The parameter table as text.

use super::{Group, Id};

fn in_group(group: Group) -> impl Iterator<Item = Id> {
    Id::ALL.into_iter().filter(move |id| id.spec().group == group)
}

/// Returns the table as a terminal shows it.
pub fn listing() -> String {
    let mut text = format!("  {:<17} {:<23} {:<22} {}\n", "ID", "NAME", "RANGE", "DEFAULT");
    for group in Group::ALL {
        text += &format!("{}\n", group.name());
        for spec in in_group(group).map(Id::spec) {
            let (range, default) = (spec.kind.describe_range(), spec.kind.format(spec.default));
            text += &format!("  {:<17} {:<23} {range:<22} {default}\n", spec.key, spec.name);
        }
    }
    text
}

/// Returns the manual's page.
pub fn markdown() -> String {
    let mut text = String::from(
        "# Parameters\n\n\
         `lethe params --markdown` writes this page. Hosts show the names; `--set`, `--at` and\n\
         session files use the IDs, which never change. Typed values may carry a unit (`10 min`,\n\
         `-6 dB`, `40%`), `room` takes a note name (`F#2`), and `speed` takes semitones (`-12 st`).\n",
    );
    for group in Group::ALL {
        text +=
            &format!("\n## {}\n\n| ID | Name | Range | Default | What it does |\n", group.name());
        text += "| --- | --- | --- | --- | --- |\n";
        for spec in in_group(group).map(Id::spec) {
            let (range, default) = (spec.kind.describe_range(), spec.kind.format(spec.default));
            text += &format!(
                "| `{}` | {} | {range} | {default} | {} |\n",
                spec.key, spec.name, spec.help
            );
        }
    }
    text
}
