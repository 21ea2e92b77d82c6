//! Which threads go first when the cores are busy. Only on Linux does a thread have a priority of its own.

/// Threads and programs inherit that of the thread that starts them.
#[derive(Clone, Copy, Debug)]
pub enum Priority {
    Packets = -15,
    Rendering = -10,
    Requests = -5,
    /// Imports, exports, inspections and jobs.
    Background = 15,
}

impl Priority {
    /// A process that may not raise a priority still keeps its background work below the rest.
    pub fn take(self) {
        #[cfg(target_os = "linux")]
        let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), self as i32);
    }
}
