//! Selects the video of a transport stream file, and finds its first and last time stamps.

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::base::diagnostic::{Error, Result};
use crate::base::time::Pts;
use crate::transport::video::FirstPictures;
use crate::transport::{Framer, PACKET_SIZE, Packet, PesReader, Pid, Pmt, PsiFollower};

/// How much of the end of a file is searched for the last PTS: enough for any programme.
const TAIL_BYTES: u64 = 8 << 20;

/// The PSI and first pictures at the start of a file. Empty unless the file is a transport stream.
#[derive(Default)]
pub struct Head {
    psi: PsiFollower,
    pub first_pictures: FirstPictures,
}

impl Head {
    pub fn of(file: &File) -> Self {
        let mut head = Self::default();
        read(file, 0, (FirstPictures::WITHIN * PACKET_SIZE) as u64, |packets| {
            for packet in packets {
                head.first_pictures.push(packet);
                if !head.psi.is_complete() {
                    head.psi.push(packet, |_| {});
                }
            }
            let mut videos = head.pmts().filter_map(Pmt::video);
            !(head.psi.is_complete() && videos.all(|video| head.first_pictures.get(video.pid).is_certain()))
        });
        head
    }

    /// In the order of the PAT.
    fn pmts(&self) -> impl Iterator<Item = &Pmt> {
        self.psi.programs().filter_map(|(number, _)| Some(&self.psi.pmts.get(&number)?.content))
    }

    /// The PMT of `program`, or all PMTs if it is `None`. A file with a single programme matches any number, because a
    /// file of one view or of maps need not be numbered like the multiplex that it goes with.
    pub fn programmes(&self, program: Option<u16>) -> Result<Vec<&Pmt>> {
        let all: Vec<&Pmt> = self.pmts().collect();
        let Some(number) = program.filter(|_| all.len() > 1) else { return Ok(all) };
        all.iter().find(|pmt| pmt.program_number == number).map(|&pmt| vec![pmt]).ok_or_else(|| {
            let numbers: Vec<String> = all.iter().map(|pmt| pmt.program_number.to_string()).collect();
            Error::input(format!("it has no programme {number}"), format!("choose one of {}", numbers.join(", ")))
        })
    }

    /// The PID of the programme's video, or of the first video of any.
    pub fn video(&self, program: Option<u16>) -> Result<Option<Pid>> {
        let pid = self.programmes(program)?.into_iter().find_map(Pmt::video).map(|video| video.pid);
        match program.filter(|_| pid.is_none() && self.pmts().count() > 1) {
            Some(number) => Err(Error::input(format!("programme {number} has no video"), "choose another")),
            None => Ok(pid),
        }
    }
}

/// The PTS of the last picture to be shown, and whether the file ends inside a packet.
pub fn tail(file: &File, pid: Pid) -> (Option<Pts>, bool) {
    let (length, mut reader) = (file.metadata().map_or(0, |found| found.len()), PesReader::default());
    let mut stamps: Vec<Pts> = Vec::new();
    let is_cut = read(file, length.saturating_sub(TAIL_BYTES), TAIL_BYTES + 1, |packets| {
        let video_packets = packets.iter().filter(|packet| packet.pid() == pid);
        stamps.extend(video_packets.filter_map(|packet| reader.read(packet)?.header?.pts));
        true
    });
    let last = stamps.last().and_then(|&end| stamps.iter().rev().take(16).max_by_key(|pts| pts.since(end)));
    (last.copied(), is_cut)
}

/// Passes packets to `take` until it returns false. Returns whether the file ended inside a packet.
fn read(file: &File, from: u64, most: u64, mut take: impl FnMut(&[Packet]) -> bool) -> bool {
    let (mut framer, mut packets, mut buffer) = (Framer::default(), Vec::new(), vec![0; Framer::READ_BYTES]);
    let mut position = from;
    while position < from + most {
        // A read error counts as the end of the file: the decoder reports it later.
        let count = file.read_at(&mut buffer, position).unwrap_or(0);
        position += count as u64;
        framer.push(&buffer[..count], &mut packets);
        let is_cut = count == 0 && framer.counts.packets > 0 && framer.is_inside_packet();
        if count == 0 {
            framer.finish(&mut packets);
        }
        if !take(&packets) || count == 0 || (framer.counts.packets == 0 && count == buffer.len()) {
            return is_cut;
        }
        packets.clear();
    }
    false
}
