//! Reads what nice-plug saves: a length, and that much JSON. Its own reader stops at 256 MiB, and four
//! long scenes are more.

use std::io::{self, Read};

use clap_sys::stream::clap_istream;
use nice_plug::prelude::PluginState;

struct Stream<'a>(&'a clap_istream);

impl Read for Stream<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read.ok_or(io::ErrorKind::Unsupported)?;
        // SAFETY: `read_state` was promised a working stream, and `bytes` has room for this many.
        let count = unsafe { read(self.0, bytes.as_mut_ptr().cast(), bytes.len() as u64) };
        let count = usize::try_from(count).ok().filter(|count| *count <= bytes.len());
        count.ok_or_else(|| io::Error::other("the host's stream failed"))
    }
}

/// # Safety
/// `stream` behaves as CLAP describes.
pub(super) unsafe fn read_state(stream: &clap_istream) -> io::Result<PluginState> {
    let (mut stream, mut length) = (Stream(stream), [0; 8]);
    stream.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    // The buffer grows with the bytes that arrive, so a false length costs no memory.
    let mut json = Vec::new();
    stream.take(length).read_to_end(&mut json)?;
    if json.len() as u64 != length {
        return Err(io::Error::other(format!(
            "it is shorter than the {length} bytes that it claims"
        )));
    }
    Ok(serde_json::from_slice(&json)?)
}
