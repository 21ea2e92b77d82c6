//! Inserts subtitles and side streams into an existing transport stream.

use std::collections::VecDeque;
use std::io::{ErrorKind, Read};

use super::run::FileRun;
use super::{Job, Sink, Summary};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::{StreamTime, Ticks};
use crate::transport::mux::{Mux, PcrTimestamper, Span};
use crate::transport::{Framer, PACKET_SIZE, Packet, Pmt, PsiFollower};

/// The input is read ahead at its start, to learn its programmes, and near its end, so that no PES packet is begun that
/// the end would cut off.
const SURVEY_TIME: Ticks = Ticks::from_secs(4);
const LOOKAHEAD_BYTES: usize = 16 << 20;

/// `length` is the input's size in bytes, if known. `name` identifies the input in messages.
pub fn insert(job: Job, input: &mut dyn Read, length: Option<u64>, name: &str, sink: Sink) -> Result<Summary> {
    let mut reader = SpanReader::new(input, name);
    let mux = survey(&job, &mut reader)?;
    let unreadable = unreadable_video(&mux, &reader);
    let first_frame = |mux: &Mux, program| mux.first_frame(program).unwrap_or_default();
    let mut run = FileRun::new(job, mux, first_frame, Ticks::ZERO, sink)?;
    let mut sees_end = false;
    loop {
        let is_near_end = length.is_none_or(|length| length.saturating_sub(reader.bytes) < LOOKAHEAD_BYTES as u64);
        reader.read_until(|reader| {
            !reader.spans.is_empty() && (!is_near_end || reader.buffered_bytes >= LOOKAHEAD_BYTES)
        })?;
        if reader.has_ended && !std::mem::replace(&mut sees_end, true) {
            run.mux.foresee_end(reader.spans.iter());
        }
        let Some(mut span) = reader.pop() else { break };
        run.supply()?;
        run.mux.process(&mut span, &mut run.out);
        reader.timestamper.recycle(span);
        run.collect(length.map(|length| (reader.bytes - reader.buffered_bytes as u64) as f64 / length as f64))?;
    }
    run.warnings.extend(unreadable.into_iter().chain(reader.losses()));
    run.finish()
}

/// Warns if the video has no readable PTS to take as cue time zero.
fn unreadable_video(mux: &Mux, reader: &SpanReader) -> Option<Warning> {
    let program = mux.program().filter(|&program| mux.first_frame(program).is_none())?;
    let packets = || reader.spans.iter().flat_map(|span| &span.packets);
    let video = PsiFollower::first_in(packets()).pmts.get(&program)?.content.video()?.pid;
    let is_scrambled = packets().any(|packet| packet.pid() == video && packet.scrambled());
    let cause = if is_scrambled { "it is scrambled" } else { "it has none at the start" };
    let message = format!(
        "{}: the time stamps of the video cannot be read, since {cause}, so cue time zero is the first PCR and cues \
         come early by the video's delay; add subtitles before scrambling, or give that delay as --offset",
        reader.name
    );
    Some(Warning::new("video_unreadable", message))
}

fn survey(job: &Job, reader: &mut SpanReader) -> Result<Mux> {
    let is_full = |reader: &SpanReader| reader.buffered_bytes >= LOOKAHEAD_BYTES || reader.timestamper.untimed() > 0;
    reader.read_until(|reader| {
        is_full(reader) || reader.spans.back().is_some_and(|last| last.end > StreamTime(0) + SURVEY_TIME)
    })?;
    let knows_video = |mux: &Mux| mux.program().is_some_and(|program| mux.video(program).is_some());
    let early = Mux::survey(job.config.into(), reader.spans.make_contiguous());
    if let Some(mux) = early.ok().filter(knows_video) {
        return Ok(mux);
    }
    reader.read_until(is_full)?;
    let refusal = if reader.framer.counts.packets == 0 {
        Error::input("it is not a transport stream", "give an MPEG-2 transport stream of 188, 192 or 204 byte packets")
    } else if reader.spans.is_empty() || reader.timestamper.untimed() > 0 {
        let also = if reader.has_seen_pmt { "" } else { "no PMT to add subtitles to, and " };
        let problem = format!("the stream has {also}no clock (PCR) to time subtitles by");
        Error::input(problem, "give a whole programme, with its PAT, its PMT and its PCR PID")
    } else {
        return Mux::survey(job.config.into(), reader.spans.make_contiguous()).map_err(|error| error.at(reader.name));
    };
    Err(refusal.at(reader.name))
}

fn starts_pmt(packet: &Packet) -> bool {
    let table_id = packet.payload().split_first().and_then(|(&pointer, rest)| rest.get(usize::from(pointer)));
    packet.unit_start() && !packet.scrambled() && table_id == Some(&Pmt::TABLE_ID)
}

struct SpanReader<'a> {
    input: &'a mut dyn Read,
    name: &'a str,
    buffer: Vec<u8>,
    packets: Vec<Packet>,
    framer: Framer,
    timestamper: PcrTimestamper,
    spans: VecDeque<Span>,
    /// The size of the packets in `spans`, in bytes.
    buffered_bytes: usize,
    bytes: u64,
    has_ended: bool,
    has_seen_pmt: bool,
}

impl<'a> SpanReader<'a> {
    fn new(input: &'a mut dyn Read, name: &'a str) -> Self {
        let (packets, framer, timestamper, spans) = Default::default();
        Self {
            input,
            name,
            buffer: vec![0; Framer::READ_BYTES],
            packets,
            framer,
            timestamper,
            spans,
            buffered_bytes: 0,
            bytes: 0,
            has_ended: false,
            has_seen_pmt: false,
        }
    }

    fn read_until(&mut self, is_enough: impl Fn(&Self) -> bool) -> Result<()> {
        while !self.has_ended && !is_enough(self) {
            let count = match self.input.read(&mut self.buffer) {
                Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                read => read.map_err(|cause| Error::reading(self.name.as_ref(), &cause))?,
            };
            self.bytes += count as u64;
            self.has_ended = count == 0 || (self.framer.counts.packets == 0 && self.bytes > LOOKAHEAD_BYTES as u64);
            self.framer.push(&self.buffer[..count], &mut self.packets);
            if self.has_ended {
                self.framer.finish(&mut self.packets);
            }
            self.has_seen_pmt = self.has_seen_pmt || self.packets.iter().any(starts_pmt);
            self.timestamper.push(&self.packets);
            self.packets.clear();
            if self.has_ended {
                self.timestamper.flush();
            }
            while let Some(span) = self.timestamper.pop() {
                self.buffered_bytes += span.packets.len() * PACKET_SIZE;
                self.spans.push_back(span);
            }
        }
        Ok(())
    }

    fn pop(&mut self) -> Option<Span> {
        self.spans.pop_front().inspect(|span| self.buffered_bytes -= span.packets.len() * PACKET_SIZE)
    }

    /// A file may start and end inside a packet; anything more is damage.
    fn losses(&self) -> Option<Warning> {
        let counts = self.framer.counts;
        (counts.sync_byte_errors + counts.sync_losses > 0).then(|| {
            let bytes = counts.skipped_bytes + counts.sync_byte_errors * counts.stride as u64;
            Warning::new("damaged_source", format!("{}: {bytes} bytes that are not packets were left out", self.name))
        })
    }
}
