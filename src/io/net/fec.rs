//! Forward error correction for RTP, SMPTE ST 2022-1.
//!
//! Media packets fill a matrix row by row. An FEC packet is the XOR of one column or one row, and so repairs any one
//! packet that is missing from it.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::rtp::{self, HEADER_SIZE};
use crate::base::diagnostic::{Error, Result};

/// The RTP header, and the FEC header after it.
const HEADERS_SIZE: usize = HEADER_SIZE + 16;
const PAYLOAD_TYPE: u8 = 96;
const LARGEST_MATRIX: u16 = 100;
/// A matrix with fewer columns has no row FEC.
const LEAST_ROW: u8 = 4;
/// The media packets that are kept for repairs: more than two matrices, and a divisor of 2^16.
const KEPT: u16 = 256;

/// The matrix of SMPTE ST 2022-1. An input follows the one that its sender uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Fec {
    /// L, from 1 to 20: the longest burst of losses that can be repaired. With 4 or more, rows are protected too.
    pub columns: u8,
    /// D, from 4 to 20. The matrix holds 100 packets at most.
    pub rows: u8,
}

impl Fec {
    pub(super) fn validate(self) -> Result<()> {
        if (1..=20).contains(&self.columns) && (4..=20).contains(&self.rows) && self.size() <= LARGEST_MATRIX {
            return Ok(());
        }
        let problem = format!("ST 2022-1 has no matrix of {} columns and {} rows", self.columns, self.rows);
        Err(Error::input(problem, "give 1 to 20 columns and 4 to 20 rows, and 100 packets in all at most"))
    }

    fn size(self) -> u16 {
        u16::from(self.columns) * u16::from(self.rows)
    }

    pub(super) fn directions(self) -> impl Iterator<Item = Direction> {
        [Direction::Column].into_iter().chain((self.columns >= LEAST_ROW).then_some(Direction::Row))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Column,
    Row,
}

impl Direction {
    /// How much higher than the media's its port is.
    pub fn port_step(self) -> u16 {
        if self == Self::Column { 2 } else { 4 }
    }
}

/// The XOR of some media packets. Short payloads are padded with zeros.
#[derive(Clone, Debug, Default)]
struct Parity {
    /// The sequence number of the first.
    base: u16,
    length: u16,
    payload_type: u8,
    timestamp: u32,
    payload: Vec<u8>,
}

impl Parity {
    fn start(&mut self, base: u16) {
        self.payload.clear();
        (self.base, self.length, self.payload_type, self.timestamp) = (base, 0, 0, 0);
    }

    fn add_payload(&mut self, payload: &[u8]) {
        self.payload.resize(self.payload.len().max(payload.len()), 0);
        self.payload.iter_mut().zip(payload).for_each(|(sum, byte)| *sum ^= byte);
        self.length ^= payload.len() as u16;
    }

    fn add(&mut self, &[_, payload_type, _, _, a, b, c, d, ..]: &[u8; HEADER_SIZE], payload: &[u8]) {
        self.payload_type ^= payload_type & 0x7F;
        self.timestamp ^= u32::from_be_bytes([a, b, c, d]);
        self.add_payload(payload);
    }
}

pub struct FecEncoder {
    matrix: Fec,
    /// The place of the next media packet in the matrix.
    position: u16,
    row: Parity,
    columns: Vec<Parity>,
    /// Those of the matrix before. They are sent spread over this one, so that a burst of losses spares them.
    finished: Vec<Parity>,
    /// The next sequence number of each [`Direction`].
    sequences: [u16; 2],
}

impl FecEncoder {
    pub fn new(matrix: Fec) -> Self {
        let columns = vec![Parity::default(); matrix.columns.into()];
        Self { matrix, position: 0, row: Parity::default(), finished: columns.clone(), columns, sequences: [0; 2] }
    }

    /// Takes a media packet that has been sent, and gives `send` the headers and payload of each FEC packet now due.
    pub fn push(&mut self, header: &[u8; HEADER_SIZE], payload: &[u8], mut send: impl FnMut(Direction, &[u8], &[u8])) {
        let (Fec { columns, rows }, position) = (self.matrix, usize::from(self.position));
        let (column, sequence) = (position % usize::from(columns), u16::from_be_bytes([header[2], header[3]]));
        if column == 0 {
            self.row.start(sequence);
        }
        if position < columns.into() {
            self.columns[column].start(sequence);
        }
        self.row.add(header, payload);
        self.columns[column].add(header, payload);
        let mut emit = |direction: Direction, parity: &Parity| {
            let sequence = &mut self.sequences[direction as usize];
            send(direction, &headers(self.matrix, direction, parity, *sequence, header), &parity.payload);
            *sequence = sequence.wrapping_add(1);
        };
        if column + 1 == usize::from(columns) && columns >= LEAST_ROW {
            emit(Direction::Row, &self.row);
        }
        let earlier = &self.finished[position / usize::from(rows)];
        if position.is_multiple_of(rows.into()) && !earlier.payload.is_empty() {
            emit(Direction::Column, earlier);
        }
        self.position = (self.position + 1) % self.matrix.size();
        if self.position == 0 {
            std::mem::swap(&mut self.columns, &mut self.finished);
        }
    }
}

/// `media` is the header of the last media packet, whose time stamp it takes. Its SSRC is 0.
fn headers(
    matrix: Fec,
    direction: Direction,
    parity: &Parity,
    sequence: u16,
    media: &[u8; HEADER_SIZE],
) -> [u8; HEADERS_SIZE] {
    let mut bytes = [0; HEADERS_SIZE];
    bytes[..2].copy_from_slice(&[0x80, PAYLOAD_TYPE]);
    bytes[2..4].copy_from_slice(&sequence.to_be_bytes());
    bytes[4..8].copy_from_slice(&media[4..8]);
    bytes[12..14].copy_from_slice(&parity.base.to_be_bytes());
    bytes[14..16].copy_from_slice(&parity.length.to_be_bytes());
    bytes[16] = 0x80 | parity.payload_type;
    bytes[20..24].copy_from_slice(&parity.timestamp.to_be_bytes());
    bytes[24..27].copy_from_slice(&match direction {
        Direction::Column => [0, matrix.columns, matrix.rows],
        Direction::Row => [0x40, 1, matrix.columns],
    });
    bytes
}

/// An FEC packet that has arrived. It covers `count` media packets, `offset` apart.
struct Protection {
    parity: Parity,
    offset: u16,
    count: u16,
}

impl Protection {
    fn parse(datagram: &[u8]) -> Option<Self> {
        let (headers, payload) = datagram.split_first_chunk::<HEADERS_SIZE>()?;
        let [base, length] = [12, 14].map(|at| u16::from_be_bytes([headers[at], headers[at + 1]]));
        let (offset, count) = (u16::from(headers[25]), u16::from(headers[26]));
        let parity = Parity { base, length, payload: payload.to_vec(), ..Parity::default() };
        (headers[0] >> 6 == 2 && (1..KEPT / 2).contains(&(offset * count))).then_some(Self { parity, offset, count })
    }

    fn sequences(&self) -> impl Iterator<Item = u16> + use<> {
        let Self { parity: Parity { base, .. }, offset, count } = *self;
        (0..count).map(move |n| base.wrapping_add(n * offset))
    }
}

#[derive(Default)]
pub struct FecDecoder {
    /// The payloads up to the sequence number `newest`, with `None` for those that are missing.
    media: VecDeque<Option<Vec<u8>>>,
    newest: u16,
    /// Those that cover a missing packet, and cannot repair it yet.
    waiting: Vec<Protection>,
    pub repaired: u64,
}

impl FecDecoder {
    /// For when another sender takes over.
    pub fn reset(&mut self) {
        *self = Self { repaired: self.repaired, ..Self::default() };
    }

    pub fn push_media(&mut self, sequence: u16, payload: &[u8]) {
        if self.index_of(sequence).is_none() {
            let ahead = sequence.wrapping_sub(self.newest);
            if ahead >= KEPT || self.media.is_empty() {
                self.reset();
                self.media.push_back(None);
            } else {
                self.media.extend(std::iter::repeat_n(None, ahead.into()));
                self.media.drain(..self.media.len().saturating_sub(KEPT.into()));
            }
            self.newest = sequence;
        }
        if let Some(index) = self.index_of(sequence) {
            self.media[index].get_or_insert_with(|| payload.to_vec());
        }
    }

    pub fn push_fec(&mut self, datagram: &[u8]) {
        self.waiting.extend(Protection::parse(datagram).filter(|_| self.waiting.len() < KEPT.into()));
    }

    /// Gives `deliver` each missing packet that can be repaired. One repair may allow another.
    pub fn repair(&mut self, mut deliver: impl FnMut(u16, &[u8])) {
        let mut index = 0;
        while let Some(protection) = self.waiting.get(index) {
            let is_missing = |&sequence: &u16| self.payload(sequence).is_none();
            let mut missing = protection.sequences().filter(is_missing);
            let age = self.newest.wrapping_sub(protection.parity.base).cast_signed().unsigned_abs();
            match (missing.next(), missing.next()) {
                // One that is newer than `newest` may be on its way still.
                (Some(sequence), None) if let Some(place) = self.index_of(sequence) => {
                    let mut protection = self.waiting.swap_remove(index);
                    protection
                        .sequences()
                        .filter_map(|it| self.payload(it))
                        .for_each(|it| protection.parity.add_payload(it));
                    let Parity { length, mut payload, .. } = protection.parity;
                    payload.truncate(length.into());
                    if payload.len() == usize::from(length) && rtp::holds_packets(&payload) {
                        deliver(sequence, &payload);
                        (self.media[place], self.repaired, index) = (Some(payload), self.repaired + 1, 0);
                    }
                }
                (Some(_), _) if age < KEPT => index += 1,
                _ => _ = self.waiting.swap_remove(index),
            }
        }
    }

    fn index_of(&self, sequence: u16) -> Option<usize> {
        self.media.len().checked_sub(usize::from(self.newest.wrapping_sub(sequence)) + 1)
    }

    fn payload(&self, sequence: u16) -> Option<&[u8]> {
        self.media[self.index_of(sequence)?].as_deref()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MATRIX: Fec = Fec { columns: 5, rows: 4 };

    /// Its time stamp is its number from 1. It has one packet, or two if that number is even.
    fn media(first: u16, n: u16) -> ([u8; HEADER_SIZE], Vec<u8>) {
        let [high, low] = first.wrapping_add(n).to_be_bytes();
        let mut packet = [n as u8 + 1; 188];
        packet[0] = 0x47;
        ([0x80, 33, high, low, 0, 0, 0, n as u8 + 1, 9, 9, 9, 9], packet.repeat(1 + usize::from(n % 2)))
    }

    #[test]
    fn rows_leave_as_they_end_and_columns_over_the_next_matrix_with_the_headers_of_the_standard() {
        let (mut encoder, mut sent) = (FecEncoder::new(MATRIX), Vec::new());
        for n in 0..40 {
            let (header, payload) = media(0x0145, n);
            encoder.push(&header, &payload, |direction, headers, payload| {
                sent.push((n, direction, [headers, payload].concat()))
            });
        }
        let times =
            |wanted| Vec::from_iter(sent.iter().filter(|(_, direction, _)| *direction == wanted).map(|it| it.0));
        assert_eq!(times(Direction::Row), [4, 9, 14, 19, 24, 29, 34, 39]);
        assert_eq!(times(Direction::Column), [20, 24, 28, 32, 36]);
        let row = [
            0x80,
            96,
            0,
            0,
            0,
            0,
            0,
            5,
            0,
            0,
            0,
            0, // RTP
            0x01,
            0x45,
            0,
            188,
            0x80 | 33,
            0,
            0,
            0, // SN base, length recovery, E and PT recovery, mask
            0,
            0,
            0,
            1,
            0x40,
            1,
            5,
            0, // TS recovery (1^2^3^4^5), D, offset, NA
            0x47,
            1,
        ];
        assert_eq!((&sent[0].2[..30], sent[0].2.len(), sent[0].2[28 + 189]), (&row[..], 28 + 376, 2 ^ 4));
        assert_eq!(sent[4].2[12..28], [0x01, 0x45, 0, 0, 0x80, 0, 0, 0, 0, 0, 0, 1 ^ 6 ^ 11 ^ 16, 0, 5, 4, 0]);
    }

    fn repaired(lost: &[u16]) -> Vec<u16> {
        let (mut encoder, mut decoder, mut found) = (FecEncoder::new(MATRIX), FecDecoder::default(), Vec::new());
        for n in 0..100 {
            let (header, payload) = media(65_510, n);
            if !lost.contains(&n) {
                decoder.push_media(65_510u16.wrapping_add(n), &payload);
            }
            encoder.push(&header, &payload, |_, headers, payload| decoder.push_fec(&[headers, payload].concat()));
            decoder.repair(|sequence, payload| {
                let n = sequence.wrapping_sub(65_510);
                assert_eq!(payload, media(65_510, n).1);
                found.push(n);
            });
        }
        found.sort_unstable();
        found
    }

    #[test]
    fn a_burst_and_a_staircase_are_repaired_across_the_wrap_and_a_square_is_not() {
        assert_eq!(repaired(&[23, 24, 25, 26, 27]), [23, 24, 25, 26, 27]);
        assert_eq!(repaired(&[20, 21, 26, 27, 32, 33]), [20, 21, 26, 27, 32, 33]);
        assert_eq!(repaired(&[20, 21, 25, 26, 44]), [44]);
    }

    #[test]
    fn a_damaged_or_foreign_fec_packet_repairs_nothing() {
        let mut decoder = FecDecoder::default();
        [0, 1, 2, 4].into_iter().for_each(|n| decoder.push_media(n, &media(0, n).1));
        for (offset, count, length) in [(1, 5, 9000u16), (1, 5, 7), (0, 0, 188), (255, 255, 188)] {
            let mut datagram = [0x80; 28 + 376];
            datagram[12..16].copy_from_slice(&u32::from(length).to_be_bytes());
            datagram[25..27].copy_from_slice(&[offset, count]);
            (0..datagram.len()).step_by(13).for_each(|cut| decoder.push_fec(&datagram[..cut]));
            decoder.repair(|sequence, _| panic!("{sequence}"));
        }
        assert!(decoder.waiting.is_empty());
    }
}
