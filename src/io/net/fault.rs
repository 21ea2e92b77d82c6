//! The current fault of an input or output, shared between threads.

use std::fmt::Display;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::io::priority::Priority;

pub const RETRY: Duration = Duration::from_millis(250);

/// Shared with the thread that serves the input or output.
#[derive(Clone, Debug, Default)]
pub struct Fault(Arc<Mutex<Option<String>>>);

impl Fault {
    pub fn set(&self, problem: impl Display) {
        self.replace(Some(problem.to_string()));
    }

    pub fn clear(&self) {
        self.replace(None);
    }

    pub fn get(&self) -> Option<String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Whether this is the last clone, which means that the input or output has been dropped.
    pub fn is_abandoned(&self) -> bool {
        Arc::strong_count(&self.0) == 1
    }

    fn replace(&self, problem: Option<String>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = problem;
    }

    /// Runs `work` on a new thread. A failure to start the thread is recorded as the fault.
    pub fn spawn(&self, name: &str, work: impl FnOnce(Self) + Send + 'static) -> Option<JoinHandle<()>> {
        let fault = self.clone();
        let thread = thread::Builder::new().name(name.into()).spawn(move || {
            Priority::Packets.take();
            work(fault);
        });
        thread.inspect_err(|cause| self.set(format!("cannot start a thread: {cause}"))).ok()
    }
}
