//! Channels on air, between real sockets. Streams go to loopback, or stay inside a network namespace of the test's.

mod carriage;
mod control;
mod disturbed;
mod fec;
mod multicast;
mod outage;
mod peers;
mod programme;

use std::net::UdpSocket;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use crate::server::{Client, eventually};
use crate::support::{Scratch, stdout};

/// Long enough for a sender that a loaded machine holds up.
const DELAY: f64 = 1.5;
const SUBTITLES: u16 = 0x200;

/// An address of loopback that nothing is listening on.
fn free_address() -> String {
    UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string()
}

fn input(url: &str) -> Value {
    json!({"url": url, "delay": DELAY})
}

/// `base` with these fields too.
fn with(mut base: Value, more: Value) -> Value {
    base.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    base
}

/// Unless the document says otherwise, the channel has one service, `english`, on [`SUBTITLES`].
#[track_caller]
fn put_channel(client: &Client, name: &str, document: Value) {
    let subtitles = json!({"subtitles": [{"name": "english", "pid": SUBTITLES}]});
    client.put(&format!("channels/{name}"), &with(subtitles, document)).ok();
}

fn status(client: &Client, channel: &str) -> Value {
    client.get(&format!("channels/{channel}/status")).ok()
}

fn status_when(client: &Client, channel: &str, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
    eventually(&format!("{what} on {channel}"), || Some(status(client, channel)).filter(&holds))
}

/// Waits until its first service has a place in the stream, and gives the programme's clock.
fn attached(client: &Client, channel: &str) -> u64 {
    let clock = |status: &Value| status["subtitles"][0]["pts"].as_u64();
    clock(&status_when(client, channel, "a programme", |status| clock(status).is_some())).unwrap()
}

/// The message of the alarm about this URL or service, once it is raised.
fn alarm(client: &Client, channel: &str, code: &str, subject: &str) -> String {
    eventually(&format!("{code} for {subject}"), || {
        let status = status(client, channel);
        let is_it = |alarm: &&Value| alarm["code"] == code && alarm["subject"] == subject;
        Some(status["alarms"].as_array()?.iter().find(is_it)?["message"].as_str()?.to_owned())
    })
}

/// Puts a live subtitle on air, and gives its PTS once it is on the screen.
fn say(client: &Client, channel: &str, text: &str) -> u64 {
    client.post(&format!("channels/{channel}/subtitles/english/live"), &json!({"text": text, "duration": 600})).ok();
    client.wait_for_cue(channel, text)["pts"].as_u64().unwrap()
}

#[track_caller]
fn assert_clean(scratch: &Scratch, stream: &[u8]) {
    scratch.write("capture.ts", stream);
    let output = scratch.subplane("inspect capture.ts").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
}

/// Runs the test of this name again under `wrapper`, and returns true only there.
fn is_under(wrapper: &mut Command, test: &str) -> bool {
    const MARK: &str = "SUBPLANE_TEST_WRAPPED";
    if std::env::var(MARK).is_ok_and(|wrapped| wrapped == test) {
        return true;
    }
    wrapper.arg(std::env::current_exe().unwrap()).args(["--exact", test, "--include-ignored", "--nocapture"]);
    assert!(stdout(wrapper.env(MARK, test)).contains(" 1 passed"), "there is no test {test}");
    false
}

/// An outside program that is killed when dropped.
struct Peer(Child);

impl Peer {
    fn start(scratch: &Scratch, program: &str, arguments: &str) -> Self {
        let mut command = scratch.command(program, arguments);
        Self(command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
