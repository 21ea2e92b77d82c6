//! The service's log, on standard error. It is written by a thread of its own, so a reader that stops holds up nothing.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use tokio::sync::mpsc;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

const QUEUED_LINES: usize = 4096;
/// How long the last lines are waited for at the end.
const LAST_LINES: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum LogForm {
    Text,
    Json,
}

/// Dropping it waits for the queued lines to be written.
pub struct Log(Arc<Queue>);

struct Queue {
    lines: mpsc::Sender<Vec<u8>>,
    unwritten: AtomicU64,
    /// Lines that did not fit into the queue, until that has been logged.
    dropped: AtomicU64,
}

impl Log {
    pub fn start(form: LogForm, level: Level) -> Self {
        let (lines, mut receiver) = mpsc::channel::<Vec<u8>>(QUEUED_LINES);
        let queue = Arc::new(Queue { lines, unwritten: AtomicU64::new(0), dropped: AtomicU64::new(0) });
        let shared = queue.clone();
        std::thread::spawn(move || {
            while let Some(line) = receiver.blocking_recv() {
                // A log that cannot be written, on a full disk, is no reason to stop.
                let _ = io::stderr().write_all(&line);
                if receiver.is_empty()
                    && let lines @ 1.. = shared.dropped.swap(0, Ordering::Relaxed)
                {
                    tracing::error!(lines, "the log was not being read, so some of it is missing");
                }
                shared.unwritten.fetch_sub(1, Ordering::Relaxed);
            }
        });
        let wanted = Targets::new().with_default(Level::ERROR).with_target(env!("CARGO_CRATE_NAME"), level);
        let layer = tracing_subscriber::fmt::layer().with_writer(queue.clone()).with_target(false);
        let layer = match form {
            LogForm::Text => layer.with_ansi(io::stderr().is_terminal()).boxed(),
            LogForm::Json => layer.json().flatten_event(true).with_span_list(false).boxed(),
        };
        tracing_subscriber::registry().with(layer).with(wanted).init();
        std::panic::set_hook(Box::new(|panic| tracing::error!(thread = std::thread::current().name(), "{panic}")));
        Self(queue)
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let deadline = Instant::now() + LAST_LINES;
        while self.0.unwritten.load(Ordering::Relaxed) > 0 && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

/// Each write is one whole line.
impl Write for &Queue {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        match self.lines.try_reserve() {
            Ok(place) => {
                self.unwritten.fetch_add(1, Ordering::Relaxed);
                place.send(line.to_vec());
            }
            Err(_) => _ = self.dropped.fetch_add(1, Ordering::Relaxed),
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
