//! Reads the stream to inspect from a file, standard input, a socket or HTTP.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::{http, parse_duration};
use crate::base::diagnostic::{Error, Result};
use crate::cli::progress;
use crate::inspect::{Inspector, Report};
use crate::io::net::{Input, Receiver};
use crate::transport::Framer;

const DEFAULT_DURATION: Duration = Duration::from_secs(10);
const POLL_INTERVAL: Duration = Duration::from_millis(2);

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Live streams")]
pub struct LiveArgs {
    /// How long to listen to a URL [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = parse_duration)]
    duration: Option<Duration>,
    /// The network interface on which to join a multicast group, by name or address
    #[arg(long)]
    interface: Option<String>,
    /// The passphrase of an encrypted SRT stream
    #[arg(long, env = "SUBPLANE_SRT_PASSPHRASE", hide_env_values = true)]
    passphrase: Option<String>,
    /// The API token of a subplane service, for an http:// URL
    #[arg(long, env = "SUBPLANE_TOKEN", hide_env_values = true)]
    token: Option<String>,
}

pub struct StreamInput {
    /// The path or URL without secrets, for messages.
    pub name: String,
    kind: Kind,
    duration: Duration,
}

enum Kind {
    /// The path, the reader, and the size of a regular file.
    File(PathBuf, Box<dyn Read>, Option<u64>),
    Network(Box<Receiver>),
    Http(http::Request),
}

impl StreamInput {
    pub fn open(stream: &Path, live: &LiveArgs) -> Result<Self> {
        let duration = live.duration.unwrap_or(DEFAULT_DURATION);
        let Some(url) = stream.to_str().filter(|text| text.contains("://") && !stream.exists()) else {
            if live.duration.is_some() {
                return Err(
                    Error::input("a file is read to its end", "give --duration only with a URL").at("--duration")
                );
            }
            return Self::open_file(stream);
        };
        // A URL's query or userinfo may hold a secret.
        let name = match url.split_once("://").filter(|(scheme, _)| scheme.to_ascii_lowercase().starts_with("http")) {
            Some((scheme, rest)) => format!("{scheme}://{}", http::public_part(rest)),
            None => url.split('?').next().unwrap_or(url).to_owned(),
        };
        let kind = match name.split(':').next().unwrap_or_default().to_ascii_lowercase().as_str() {
            "http" => http::Request::new(url, live.token.as_deref()).map(Kind::Http),
            scheme @ ("udp" | "rtp" | "srt") => {
                let passphrase = live.passphrase.clone().filter(|_| scheme == "srt").map(Into::into);
                let input = Input { interface: live.interface.clone(), passphrase, ..url.into() };
                Receiver::open(&input).map(|receiver| Kind::Network(Box::new(receiver)))
            }
            _ => Err(Error::input(
                "only udp://, rtp://, srt:// and http:// URLs are read",
                "pipe any other in, as in `curl URL | subplane inspect -`",
            )),
        };
        Ok(Self { kind: kind.map_err(|error| error.at(&name))?, name, duration })
    }

    fn open_file(path: &Path) -> Result<Self> {
        let (name, kind) = if path == Path::new("-") {
            ("standard input".into(), Kind::File("standard input".into(), Box::new(io::stdin()), None))
        } else {
            let file = File::open(path).map_err(|cause| Error::reading(path, &cause))?;
            let size = file.metadata().ok().filter(|found| found.is_file()).map(|found| found.len());
            (path.display().to_string(), Kind::File(path.to_owned(), Box::new(file), size))
        };
        Ok(Self { name, kind, duration: Duration::MAX })
    }

    pub fn read(self, mut inspector: Inspector) -> Result<Report> {
        let outcome = match self.kind {
            Kind::File(path, reader, size) => read_file(&path, reader, size, &mut inspector),
            Kind::Network(receiver) => listen(*receiver, self.duration, &mut inspector),
            Kind::Http(request) => {
                let _spinner = progress::bar("Listening", None);
                request.fetch(self.duration, |bytes| inspector.push(bytes))
            }
        };
        // An error that names no file of its own is about the stream.
        let named = |error: Error| if error.place().is_some() { error } else { error.at(&self.name) };
        outcome.and_then(|()| inspector.finish()).map_err(named)
    }
}

fn read_file(path: &Path, mut reader: impl Read, size: Option<u64>, inspector: &mut Inspector) -> Result<()> {
    // The chunk size bounds how precisely a sync error is located.
    let (bar, mut chunk) = (progress::bar("Inspecting", size), vec![0; Framer::READ_BYTES]);
    loop {
        match reader.read(&mut chunk) {
            Ok(0) => return Ok(()),
            Ok(count) => inspector.push(&chunk[..count]).map(|()| bar.inc(count as u64))?,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(Error::reading(path, &cause)),
        }
    }
}

/// Receives on a thread of its own, so that drawing a picture loses no datagram.
fn listen(mut receiver: Receiver, duration: Duration, inspector: &mut Inspector) -> Result<()> {
    let (bar, started) = (progress::bar("Listening", Some(duration.as_millis() as u64)), Instant::now());
    let (sender, batches) = std::sync::mpsc::sync_channel(4096);
    let receiving = std::thread::spawn(move || {
        while started.elapsed() < duration {
            let (errors, mut packets) = (receiver.counts().sync_errors, Vec::new());
            receiver.poll(Instant::now(), &mut packets);
            if packets.is_empty() {
                std::thread::sleep(POLL_INTERVAL);
            } else if sender.send((packets, receiver.counts().sync_errors - errors)).is_err() {
                break;
            }
            bar.set_position(started.elapsed().as_millis() as u64);
        }
        (receiver.counts().packets, receiver.fault(Instant::now()))
    });
    for (packets, sync_errors) in batches {
        inspector.push(&packets.iter().flat_map(|packet| packet.0).collect::<Vec<u8>>())?;
        inspector.note_sync_errors(sync_errors);
    }
    match receiving.join().expect("receiving does not panic") {
        (0, fault) => Err(Error::input(
            fault.unwrap_or(format!("no packets arrived in {} s", duration.as_secs_f64())),
            "check the address and that the sender is running",
        )),
        _ => Ok(()),
    }
}
