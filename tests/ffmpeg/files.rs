//! Making and decoding files with FFmpeg.

use std::path::{Path, PathBuf};
use std::process::Command;

use lethe::dsp::Frame;

pub const RATE_HZ: usize = 44_100;
const EXACT: f64 = -130.0;
/// Two decoders of one lossy stream differ by their rounding.
const LOSSY: f64 = -80.0;

/// A name, FFmpeg's options, the most that two decodes may differ by, and whether the file states
/// the exact length of its sound. AAC's noise substitution is off, as each decoder makes its own noise.
pub const FORMATS: [(&str, &str, f64, bool); 38] = [
    ("aac.m4a", "-c:a aac -aac_pns 0", LOSSY, true),
    ("mono.m4a", "-ac 1 -ar 22050 -c:a aac -aac_pns 0 -movflags +faststart", LOSSY, true),
    (
        "fragments.m4a",
        "-c:a aac -aac_pns 0 -movflags empty_moov -frag_duration 500000",
        LOSSY,
        false,
    ),
    ("phone.3gp", "-ac 1 -ar 16000 -c:a aac -aac_pns 0", LOSSY, true),
    ("raw.aac", "-c:a aac -aac_pns 0", LOSSY, false),
    ("alac.m4a", "-c:a alac -sample_fmt s16p", EXACT, true),
    ("alac24.m4a", "-ar 96000 -c:a alac", EXACT, true),
    ("video.mp4", "VIDEO -c:a aac -aac_pns 0", LOSSY, true),
    ("mp3.mp4", "VIDEO -c:a libmp3lame", LOSSY, true),
    ("aac.mov", "VIDEO -c:a aac -aac_pns 0", LOSSY, true),
    ("pcm.mov", "VIDEO -c:a pcm_s16le", EXACT, true),
    ("pcm24.mov", "VIDEO -c:a pcm_s24le", EXACT, true),
    ("aac.mkv", "VIDEO -c:a aac -aac_pns 0", LOSSY, false),
    ("flac.mka", "-c:a flac", EXACT, true),
    ("pcm.mka", "-c:a pcm_s24le", EXACT, true),
    ("vorbis.webm", "-c:a libvorbis", LOSSY, false),
    ("live.webm", "-c:a libvorbis -live 1", LOSSY, false),
    ("piped.wav", "-c:a pcm_mulaw -seekable 0", EXACT, true),
    ("pcm.caf", "-c:a pcm_s24be", EXACT, true),
    ("float.caf", "-c:a pcm_f32le", EXACT, true),
    ("alac.caf", "-c:a alac", EXACT, false),
    ("mulaw.caf", "-c:a pcm_mulaw", EXACT, true),
    ("mulaw.wav", "-c:a pcm_mulaw", EXACT, true),
    ("alaw.wav", "-c:a pcm_alaw", EXACT, true),
    ("ima.wav", "-c:a adpcm_ima_wav", EXACT, false),
    ("ms.wav", "-c:a adpcm_ms", EXACT, false),
    ("pcm.wav", "-c:a pcm_s24le", EXACT, true),
    ("pcm.w64", "-c:a pcm_s24le", EXACT, true),
    ("float.w64", "-c:a pcm_f32le", EXACT, true),
    ("pcm.aiff", "-c:a pcm_s24be", EXACT, true),
    ("sowt.aifc", "-c:a pcm_s16le -f aiff", EXACT, true),
    ("a.flac", "", EXACT, true),
    ("flac.oga", "-c:a flac", EXACT, true),
    ("vorbis.ogg", "-c:a libvorbis", LOSSY, true),
    ("video.ogv", "VIDEO -c:v libtheora -c:a libvorbis", LOSSY, true),
    ("a.mp3", "-q:a 4", LOSSY, true),
    ("no-length.mp3", "-q:a 4 -write_xing 0", LOSSY, false),
    // FFmpeg's decoder for this gives 16 bits.
    ("a.mp2", "", -70.0, false),
];

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A sweep on each side, which matches itself at no other offset. `VIDEO` among the options
    /// adds a picture.
    pub fn encode(&self, name: &str, seconds: f64, options: &str) -> PathBuf {
        let sweeps = "0.3*sin(2*PI*t*(300+170*t))|0.2*sin(2*PI*t*(2000-70*t))";
        let video = format!("-f lavfi -i color=gray:s=64x48:r=10:d={seconds} -c:v mpeg4");
        let options = options.replace("VIDEO", &video);
        self.write(
            &format!(
                "-f lavfi -i aevalsrc={sweeps}:s={RATE_HZ}:d={seconds},atrim=0:{seconds} {options}"
            ),
            name,
        )
    }

    pub fn repeat(&self, path: &Path, times: usize, name: &str) -> PathBuf {
        let source = path.file_name().unwrap().display();
        self.write(&format!("-stream_loop {} -i {source} -c copy", times - 1), name)
    }

    pub fn decode(&self, path: &Path) -> Vec<Frame> {
        let source = path.file_name().unwrap().display();
        let wav = self.write(&format!("-i {source} -c:a pcm_f32le"), "decoded.wav");
        let reader = hound::WavReader::open(wav).unwrap();
        let channels = usize::from(reader.spec().channels);
        let samples: Vec<f32> = reader.into_samples().map(Result::unwrap).collect();
        samples.chunks(channels).map(|frame| [frame[0], frame[channels - 1]]).collect()
    }

    fn write(&self, arguments: &str, name: &str) -> PathBuf {
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg.args(["-nostdin", "-v", "error", "-y"]).args(arguments.split_whitespace());
        // Otherwise some containers get random serial numbers.
        ffmpeg.args(["-fflags", "+bitexact", name]).current_dir(&self.0);
        assert!(ffmpeg.status().expect("FFmpeg is installed").success(), "{ffmpeg:?}");
        self.0.path().join(name)
    }
}

/// The difference against the reference's level, over as much as they both have.
pub fn null_db(audio: &[Frame], reference: &[Frame]) -> f64 {
    let pairs = || audio.as_flattened().iter().zip(reference.as_flattened());
    let error: f64 = pairs().map(|(a, b)| f64::from(a - b).powi(2)).sum();
    10.0 * (error / pairs().map(|(_, b)| f64::from(*b).powi(2)).sum::<f64>()).log10()
}
