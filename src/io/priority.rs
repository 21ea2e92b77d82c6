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

/// Lets this thread interrupt every ordinary one at once, if the process may. Niceness alone leaves it waiting for the
/// end of another's time slice, which is milliseconds.
///
/// The thread must then never spin, as `std::sync::mpsc` does: the thread that it waits for would not get the core.
pub fn go_real_time() {
    #[cfg(target_os = "linux")]
    {
        use thread_priority::RealtimeThreadSchedulePolicy::RoundRobin;
        use thread_priority::{ThreadPriority, ThreadSchedulePolicy};
        let (thread, policy) = (thread_priority::thread_native_id(), ThreadSchedulePolicy::Realtime(RoundRobin));
        // The lowest, so that the kernel's interrupt threads stay ahead.
        let _ = thread_priority::set_thread_priority_and_policy(thread, ThreadPriority::Min, policy);
    }
}
