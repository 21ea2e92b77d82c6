//! Reports what a transport stream holds and which rules it breaks. The caller pushes the bytes in, and memory does not
//! grow with the length of the stream.

mod clock;
mod consistency;
mod demux;
mod findings;
mod html;
mod multiplex;
mod pcr_accuracy;
mod pes;
mod programmes;
mod report;
mod rule;
mod series;
mod subtitles;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod vei;
mod video;

use findings::{Findings, Place};
pub use html::{Gallery, html};
use multiplex::Multiplex;
use pes::PesSplitter;
use report::Container;
pub use report::Report;
use rule::Rule;
pub use subtitles::ShownPage;
use subtitles::SubtitleStream;
pub use text::text;

use crate::base::diagnostic::{Error, Result};
use crate::carriage::dvb::segment::Depth;
use crate::transport::{Framer, FramingCounts, Packet, Pid};

/// An input is rejected once this many bytes have come without a packet.
const SEARCH_BYTES: u64 = 8 << 20;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Checks every PCR against the 500 ns limit. Otherwise that is done only where the rate is evidently constant.
    pub constant_rate: bool,
    /// Decodes the subtitles' pixels for the sink, as a receiver with CLUTs up to this size does.
    pub pictures: Option<Depth>,
}

/// Content that is too large to keep, and so goes to the sink as it is found.
#[derive(Debug)]
pub enum Extract<'a> {
    Page(&'a ShownPage),
    /// A whole VEI frame, time-stamped from the first frame of its PID.
    VeiFrame(Pid, &'a [u8]),
}

type Sink<'a> = Box<dyn FnMut(Extract) -> Result<()> + Send + 'a>;

/// The options, findings and sink that all checks share.
#[derive(Default)]
struct Context<'a> {
    options: Options,
    findings: Findings,
    sink: Option<Sink<'a>>,
    failure: Option<Error>,
    /// Display sets that the report lists so far, of all services.
    listed_sets: usize,
}

impl Context<'_> {
    fn emit(&mut self, extract: Extract) {
        if let (Some(sink), None) = (&mut self.sink, &self.failure) {
            self.failure = sink(extract).err();
        }
    }

    fn outcome(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }
}

enum Input {
    /// Too few bytes have come to tell the kind of input.
    Unknown(Vec<u8>),
    Packets(Framer, Box<Multiplex>),
    BarePes(PesSplitter, Box<SubtitleStream>),
}

pub struct Inspector<'a> {
    context: Context<'a>,
    input: Input,
    bytes: u64,
}

impl<'a> Inspector<'a> {
    pub fn new(options: Options) -> Self {
        Self { context: Context { options, ..Context::default() }, input: Input::Unknown(Vec::new()), bytes: 0 }
    }

    /// An error from the sink ends the inspection.
    #[must_use]
    pub fn with_sink(mut self, sink: impl FnMut(Extract) -> Result<()> + Send + 'a) -> Self {
        self.context.sink = Some(Box::new(sink));
        self
    }

    /// Takes the next bytes, in pieces of any size, of a transport stream or of subtitle PES packets back to back.
    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.input {
            Input::Unknown(start) => {
                start.extend_from_slice(bytes);
                if start.len() >= PesSplitter::SIGNATURE_BYTES {
                    let start = std::mem::take(start);
                    self.input = match PesSplitter::recognises(&start) {
                        true => Input::BarePes(PesSplitter::default(), Box::new(SubtitleStream::new(None))),
                        false => Input::Packets(Framer::default(), Box::default()),
                    };
                    return self.push(&start);
                }
                return Ok(());
            }
            Input::Packets(framer, multiplex) => {
                let (before, mut packets) = (framer.counts, Vec::<Packet>::with_capacity(bytes.len() / 188 + 8));
                framer.push(bytes, &mut packets);
                multiplex.push(packets, &mut self.context);
                if framer.counts.packets == 0 && self.bytes > SEARCH_BYTES {
                    return Err(not_a_stream());
                }
                note_framing(before, framer.counts, multiplex.latest_place(), &mut self.context.findings);
            }
            Input::BarePes(splitter, stream) => splitter.push(bytes, |pes| stream.take_pes(pes, &mut self.context)),
        }
        self.bytes += bytes.len() as u64;
        self.context.outcome()
    }

    /// Records sync errors of a live input, whose packets were framed before they came here.
    pub fn note_sync_errors(&mut self, count: u64) {
        if let Input::Packets(_, multiplex) = &self.input {
            let after = FramingCounts { sync_byte_errors: count, ..FramingCounts::default() };
            note_framing(FramingCounts::default(), after, multiplex.latest_place(), &mut self.context.findings);
        }
    }

    pub fn finish(mut self) -> Result<Report> {
        let context = &mut self.context;
        let report = match self.input {
            Input::Packets(mut framer, mut multiplex) => {
                let mut packets = Vec::new();
                framer.finish(&mut packets);
                if framer.counts.packets == 0 {
                    return Err(not_a_stream());
                }
                multiplex.push(packets, context);
                Report { packet_size: Some(framer.counts.stride), ..multiplex.finish(context) }
            }
            Input::BarePes(splitter, mut stream) => {
                let is_cut = splitter.finish(|pes| stream.take_pes(pes, context));
                let subtitles = stream.finish(is_cut, context);
                if subtitles.is_empty() {
                    return Err(not_a_stream());
                }
                Report { container: Container::Pes, subtitles, ..Report::default() }
            }
            Input::Unknown(_) => return Err(not_a_stream()),
        };
        context.outcome()?;
        Ok(Report { bytes: self.bytes, ..report }.with_findings(self.context.findings.finish()))
    }
}

fn note_framing(before: FramingCounts, after: FramingCounts, place: Place, findings: &mut Findings) {
    for _ in before.sync_losses..after.sync_losses {
        findings.add(Rule::TsSyncLoss, place, "two sync bytes in a row are wrong, at or shortly before this place");
    }
    for _ in before.sync_byte_errors..after.sync_byte_errors {
        findings.add(Rule::SyncByteError, place, "a sync byte is not 0x47, at or shortly before this place");
    }
}

fn not_a_stream() -> Error {
    Error::input(
        "it holds neither transport stream packets nor subtitle PES packets",
        "give a transport stream; for a subtitle file such as SRT use `subplane cues`",
    )
}
