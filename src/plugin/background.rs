//! A thread that lasts only as long as its owner.

use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// Dropping it stops the thread, and waits for it to end.
pub(super) struct Background {
    running: Option<(Sender<()>, JoinHandle<()>)>,
}

/// Tells the thread when its owner has been dropped.
pub(super) struct StopSignal(Receiver<()>);

impl Background {
    pub fn spawn(name: &str, work: impl FnOnce(StopSignal) + Send + 'static) -> io::Result<Self> {
        let (stop, stopped) = mpsc::channel();
        let thread =
            thread::Builder::new().name(name.into()).spawn(|| work(StopSignal(stopped)))?;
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

impl StopSignal {
    /// Waits for `period`, or returns false as soon as it is time to stop.
    pub fn sleep(&self, period: Duration) -> bool {
        self.0.recv_timeout(period) == Err(RecvTimeoutError::Timeout)
    }
}
