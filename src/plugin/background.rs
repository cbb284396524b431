//! A thread that lasts only as long as its owner.

use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// The thread stops, and is waited for, when this is dropped.
pub(super) struct Background {
    running: Option<(Sender<()>, JoinHandle<()>)>,
}

/// How the thread learns that its owner has gone.
pub(super) struct Lease(Receiver<()>);

impl Background {
    pub fn spawn(name: &str, work: impl FnOnce(Lease) + Send + 'static) -> io::Result<Self> {
        let (stop, stopped) = mpsc::channel();
        let thread = thread::Builder::new().name(name.into()).spawn(|| work(Lease(stopped)))?;
        Ok(Self { running: Some((stop, thread)) })
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            thread.join().ok();
        }
    }
}

impl Lease {
    /// Waits for `period`, or returns false as soon as it is time to stop.
    pub fn outlasts(&self, period: Duration) -> bool {
        self.0.recv_timeout(period) == Err(RecvTimeoutError::Timeout)
    }
}
