//! Sets the scheduling priority of threads. Only Linux has per-thread priorities.

/// Nice values. New threads and child processes inherit the value of the thread that starts them.
#[derive(Clone, Copy, Debug)]
pub enum Priority {
    Packets = -15,
    Rendering = -10,
    Requests = -5,
    /// Imports, exports, inspections and jobs.
    Background = 15,
}

impl Priority {
    /// Applies the priority to the calling thread. Without the privilege to raise one, `Background` still takes effect.
    pub fn take(self) {
        #[cfg(target_os = "linux")]
        let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), self as i32);
    }
}

/// Gives this thread real-time scheduling, if permitted, so that it pre-empts ordinary threads at once. With a nice
/// value alone it would wait milliseconds for another thread's time slice to end.
///
/// The thread must then never spin, as `std::sync::mpsc` does: the thread that it waits for would not get the core.
pub fn go_real_time() {
    #[cfg(target_os = "linux")]
    {
        use thread_priority::RealtimeThreadSchedulePolicy::RoundRobin;
        use thread_priority::{ThreadPriority, ThreadSchedulePolicy};
        let (thread, policy) = (thread_priority::thread_native_id(), ThreadSchedulePolicy::Realtime(RoundRobin));
        // The lowest real-time priority, so that the kernel's interrupt threads stay ahead.
        let _ = thread_priority::set_thread_priority_and_policy(thread, ThreadPriority::Min, policy);
    }
}
