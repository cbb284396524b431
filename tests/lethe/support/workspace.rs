//! A scratch folder with a take in it, where the `lethe` command can be run.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use lethe::dsp::Frame;
use lethe::io::wav_writer::save_clip;

use super::sound::{clip, phrase};

pub struct Workspace(pub tempfile::TempDir);

impl Workspace {
    pub fn new() -> Self {
        let workspace = Self(tempfile::tempdir().unwrap());
        save_clip(&workspace.path("take.wav"), &clip(phrase(1.0))).unwrap();
        workspace
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lethe"));
        command.args(arguments.split(' ')).current_dir(&self.0);
        command
    }

    pub fn spawn(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> String {
        let output = self.spawn(arguments);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn render(&self, arguments: &str) -> Vec<Frame> {
        self.run(&format!("render -o out.wav {arguments}"));
        let samples: Vec<f32> = hound::WavReader::open(self.path("out.wav"))
            .unwrap()
            .into_samples()
            .map(Result::unwrap)
            .collect();
        samples.as_chunks().0.to_vec()
    }

    pub fn files(&self) -> Vec<String> {
        let mut names: Vec<String> = fs::read_dir(&self.0)
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }
}
