//! The demo that the README links to.

use std::fs;

use anyhow::Result;

use crate::build::Build;
use crate::project::{empty_folder, root, target};
use crate::{debian, shell};

/// A minute at this rate is under 1 MB.
const BIT_RATE: &str = "128k";

pub fn make_demo(native: Build) -> Result<()> {
    debian::need(&["ffmpeg"])?;
    let (sound, assets) =
        (empty_folder(target().join("demo"))?.join("demo.wav"), root().join("assets"));
    shell::run(shell::command(native.test_command()?).args(["demo", "-o"]).arg(&sound))?;
    fs::copy(sound.with_extension("png"), assets.join("demo.png"))?;
    let mut encode = shell::command("ffmpeg");
    encode.args(["-v", "error", "-y", "-i"]).arg(&sound).args(["-bitexact", "-b:a", BIT_RATE]);
    shell::run(encode.arg(assets.join("demo.mp3")))
}
