//! Retries opening a socket in the background while its port is busy, its interface is down or its host is unknown.

use std::io;
use std::sync::Arc;
use std::thread::sleep;

use tokio::sync::oneshot;

use super::fault::{Fault, RETRY};

pub struct RetryingSocket<T> {
    open: Arc<dyn Fn() -> io::Result<T> + Send + Sync>,
    socket: Option<T>,
    trying: Option<oneshot::Receiver<T>>,
    fault: Fault,
}

impl<T: Send + 'static> RetryingSocket<T> {
    /// The first attempt is made here, and may wait for a name server.
    pub fn new(open: impl Fn() -> io::Result<T> + Send + Sync + 'static) -> Self {
        let fault = Fault::default();
        let mut this = Self { socket: attempt(&open, &fault), open: Arc::new(open), trying: None, fault };
        if this.socket.is_none() {
            this.reopen();
        }
        this
    }

    /// Reopens the socket in the background, in case its interface was recreated. The old socket is used until then.
    pub fn reopen(&mut self) {
        if self.trying.is_some() {
            return;
        }
        let (open, (done, waiting)) = (self.open.clone(), oneshot::channel());
        self.trying = Some(waiting);
        self.fault.spawn("reopen", move |fault| {
            while !fault.is_abandoned() {
                match attempt(&*open, &fault) {
                    Some(socket) => return drop(done.send(socket)),
                    None => sleep(RETRY),
                }
            }
        });
    }

    pub fn get(&mut self) -> Option<&T> {
        if let Some(socket) = self.trying.as_mut().and_then(|waiting| waiting.try_recv().ok()) {
            (self.socket, self.trying) = (Some(socket), None);
        }
        self.socket.as_ref()
    }

    pub fn current(&self) -> Option<&T> {
        self.socket.as_ref()
    }

    pub fn fault(&self) -> Option<String> {
        self.fault.get()
    }
}

fn attempt<T>(open: &dyn Fn() -> io::Result<T>, fault: &Fault) -> Option<T> {
    open().inspect(|_| fault.clear()).inspect_err(|cause| fault.set(format!("cannot open it: {cause}"))).ok()
}
