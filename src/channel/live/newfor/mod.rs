//! Newfor over TCP: teletext subtitles from a live subtitling workstation.

mod protocol;
mod teletext;

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use self::protocol::{Action, Session};
use super::lock;
use crate::carriage::settings::Newfor;
use crate::subtitle::cue::Cue;

/// How often the listener checks for a stop, or retries a failed bind.
const TICK: Duration = Duration::from_millis(200);
const MOST_CONNECTIONS: usize = 4;

/// Listens until it is dropped.
pub struct Listener {
    pub settings: Newfor,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    stopping: AtomicBool,
    fault: Mutex<Option<String>>,
}

impl Listener {
    /// `show` is given each subtitle, or `None` to clear it, and whether it is a new block and not added words.
    pub fn start(settings: &Newfor, show: impl Fn(Option<Cue>, bool) + Send + 'static) -> Self {
        let listener = Self { settings: settings.clone(), shared: Arc::default() };
        let (settings, shared) = (settings.clone(), listener.shared.clone());
        let thread = thread::Builder::new().name("newfor".into()).spawn(move || {
            while let Err(cause) = serve(&settings, &shared, &show) {
                *lock(&shared.fault) = Some(format!("cannot listen on {}: {cause}", settings.listen));
                thread::sleep(TICK);
            }
        });
        if let Err(cause) = thread {
            *lock(&listener.shared.fault) = Some(format!("cannot start a thread: {cause}"));
        }
        listener
    }

    pub fn fault(&self) -> Option<String> {
        lock(&self.shared.fault).clone()
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.shared.stopping.store(true, Ordering::Relaxed);
    }
}

fn serve(settings: &Newfor, shared: &Shared, show: &impl Fn(Option<Cue>, bool)) -> io::Result<()> {
    let is_stopping = || shared.stopping.load(Ordering::Relaxed);
    if is_stopping() {
        return Ok(());
    }
    let listener = TcpListener::bind(settings.listen)?;
    listener.set_nonblocking(true)?;
    *lock(&shared.fault) = None;
    let mut connections: Vec<(TcpStream, Session)> = Vec::new();
    while !is_stopping() {
        let streams = connections.iter().map(|(stream, _)| PollFd::new(stream, PollFlags::IN));
        let mut waiting: Vec<_> = streams.chain([PollFd::new(&listener, PollFlags::IN)]).collect();
        let _ = poll(&mut waiting, Timespec::try_from(TICK).ok().as_ref());
        match listener.accept() {
            Ok((stream, peer)) if settings.allows(peer.ip()) => {
                stream.set_nonblocking(true)?;
                // Drop the oldest connection, so that dead ones cannot lock a subtitler out.
                connections.drain(..(connections.len() + 1).saturating_sub(MOST_CONNECTIONS));
                connections.push((stream, Session::default()));
            }
            Err(cause) if cause.kind() != ErrorKind::WouldBlock => thread::sleep(TICK / 10),
            _ => {}
        }
        connections.retain_mut(|(stream, session)| handle_input(stream, session, show));
    }
    Ok(())
}

/// Reads and handles what has arrived. Returns whether to keep the connection.
fn handle_input(stream: &mut TcpStream, session: &mut Session, show: &impl Fn(Option<Cue>, bool)) -> bool {
    let mut bytes = [0; 4096];
    match stream.read(&mut bytes) {
        Ok(0) => false,
        Ok(length) => bytes[..length].iter().filter_map(|&byte| session.push(byte)).all(|action| {
            match action {
                // Some workstations never read the replies.
                Action::Reply(byte) => drop(stream.write(&[byte])),
                Action::Show { cue, is_block } => show(cue, is_block),
                Action::Hangup => return false,
            }
            true
        }),
        Err(cause) => matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted),
    }
}
