//! Parses the five messages of Softel's Newfor protocol.
//!
//! Numbers are coded in Hamming 8/4. Other bytes have odd parity, which is not checked: some senders omit it, and TCP
//! makes it needless.

use std::collections::BTreeMap;

use super::teletext::{self, Row};
use crate::subtitle::cue::Cue;

const SET_PAGE: u8 = 0x0E;
const SET_BUFFER: u8 = 0x0F;
const DISPLAY: u8 = 0x10;
const CLEAR: u8 = 0x18;
const SET_CHANNEL: u8 = 0x1B;
const ACK: u8 = 0x86;
const NAK: u8 = 0x15;
const ROW_BYTES: usize = 2 + size_of::<Row>();
const HAMMING: [u8; 16] =
    [0x15, 0x02, 0x49, 0x5E, 0x64, 0x73, 0x38, 0x2F, 0xD0, 0xC7, 0x8C, 0x9B, 0xA1, 0xB6, 0xFD, 0xEA];

#[derive(Debug, PartialEq)]
pub enum Action {
    Reply(u8),
    Show {
        cue: Option<Cue>,
        is_block: bool,
    },
    /// The peer is not a Newfor client. A web page, for example, can send HTTP to any port of its host.
    Hangup,
}

#[derive(Default)]
pub struct Session {
    message: Vec<u8>,
    has_received_message: bool,
    on_another_channel: bool,
    country: u8,
    /// The rows to show next, and whether they replace the screen or are written over it.
    buffer: (BTreeMap<u8, Row>, bool),
    screen: BTreeMap<u8, Row>,
}

impl Session {
    pub fn push(&mut self, byte: u8) -> Option<Action> {
        self.message.push(byte);
        let length = match (self.message[0] & 0x7F, self.message.get(1)) {
            (SET_PAGE, _) => 5,
            (SET_BUFFER, Some(&count)) => 2 + ROW_BYTES * usize::from(number(count).unwrap_or(0) & 7),
            (SET_BUFFER | SET_CHANNEL, _) => 2,
            _ => 1,
        };
        if self.message.len() < length {
            return None;
        }
        let message = std::mem::take(&mut self.message);
        let is_first = !std::mem::replace(&mut self.has_received_message, true);
        match (message[0] & 0x7F, &message[1..]) {
            (SET_CHANNEL, &[channel]) => self.on_another_channel = number(channel) != Some(1),
            (SET_BUFFER, rows) => return Some(Action::Reply(self.set_buffer(rows).map_or(NAK, |()| ACK))),
            (SET_PAGE, &[_, magazine, tens, units]) if [magazine, tens, units].map(number) == [Some(9); 3] => {
                // The end of a transmission goes back to channel 1.
                return (!std::mem::take(&mut self.on_another_channel)).then(|| self.clear());
            }
            _ if self.on_another_channel => {}
            (SET_PAGE, &[_, magazine, tens, units]) => {
                if let [Some(0), Some(0), Some(country)] = [magazine, tens, units].map(number) {
                    self.country = country;
                }
            }
            (DISPLAY, _) => return Some(self.display()),
            (CLEAR, _) => return Some(self.clear()),
            _ if is_first => return Some(Action::Hangup),
            _ => {}
        }
        None
    }

    fn set_buffer(&mut self, message: &[u8]) -> Option<()> {
        let (&count, rows) = message.split_first()?;
        let rows = rows.as_chunks::<ROW_BYTES>().0.iter();
        let rows = rows.map(|[high, low, row @ ..]| Some((number(*high)? << 4 | number(*low)?, *row)));
        let buffer = (rows.collect::<Option<_>>()?, number(count)? & 8 != 0);
        if !self.on_another_channel {
            self.buffer = buffer;
        }
        Some(())
    }

    fn display(&mut self) -> Action {
        let before = teletext::cue(&self.screen, self.country).map(|cue| cue.plain_text());
        if self.buffer.1 {
            self.screen.clear();
        }
        self.screen.extend(self.buffer.0.iter().filter(|(number, _)| teletext::ROWS.contains(*number)));
        let cue = teletext::cue(&self.screen, self.country);
        let goes_on = |(before, cue): (String, &Cue)| {
            before.lines().last().is_some_and(|last| cue.plain_text().lines().any(|line| line.starts_with(last)))
        };
        Action::Show { is_block: !before.zip(cue.as_ref()).is_some_and(goes_on), cue }
    }

    fn clear(&mut self) -> Action {
        self.screen.clear();
        Action::Show { cue: None, is_block: true }
    }
}

/// Decodes Hamming 8/4, correcting one wrong bit.
fn number(code: u8) -> Option<u8> {
    (0..).zip(HAMMING).find(|(_, exact)| (exact ^ code).count_ones() <= 1).map(|(number, _)| number)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(number: [u8; 2], text: &str) -> Vec<u8> {
        let with_parity = |byte: u8| byte | u8::from(byte.count_ones().is_multiple_of(2)) << 7;
        number.into_iter().chain(format!("\r\x0B\x0B{text:37}").bytes().map(with_parity)).collect()
    }

    fn actions(messages: &[&[u8]]) -> Vec<String> {
        let mut session = Session::default();
        let describe = |action| match action {
            Action::Show { cue, .. } => cue.map_or("clear".into(), |cue: Cue| cue.plain_text()),
            other => format!("{other:02X?}"),
        };
        messages.concat().into_iter().filter_map(|byte| session.push(byte)).map(describe).collect()
    }

    const ROW_20: [u8; 2] = [0x02, 0x64];
    const ROW_22: [u8; 2] = [0x02, 0x38];

    #[test]
    fn a_subtitle_is_built_revealed_added_to_and_cleared() {
        let session = actions(&[
            &[0x0E, 0x15, 0xD0, 0xD0, 0xD0], // page 888
            &[0x0E, 0x15, 0x15, 0x15, 0x02], // German
            &[0x8F, 0x8C],                   // clear, and two rows
            &row(ROW_20, "Gr}~e"),
            &row(ROW_22, "aus"),
            &[0x10],
            &[0x8F, 0x02], // one row
            &row(ROW_22, "aus K|ln"),
            &[0x10, 0x98],
        ]);
        assert_eq!(session, ["Reply(86)", "Grüße\naus", "Reply(86)", "Grüße\naus Köln", "clear"]);
    }

    #[test]
    fn a_damaged_row_number_is_refused_and_another_channel_is_ignored() {
        assert_eq!(actions(&[&[0x8F, 0xC7], &row([0x02, 0x38 ^ 3], "x"), &[0x10]]), ["Reply(15)", "clear"]);
        assert_eq!(actions(&[&[0x9B, 0x5E, 0x8F, 0xC7], &row(ROW_22, "x"), &[0x10]]), ["Reply(86)"]);
        assert_eq!(actions(&[&[0x9B, 0x5E, 0x0E, 0x15, 0xC7, 0xC7, 0xC7, 0x98]]), ["clear"]);
    }

    #[test]
    fn fuzz_newfor() {
        crate::fuzz::run("newfor", 2000, |bytes| {
            let mut session = Session::default();
            bytes.iter().for_each(|&byte| _ = session.push(byte));
        });
    }

    #[test]
    fn http_is_hung_up_on() {
        assert_eq!(actions(&[b"POST / HTTP/1.1\r\n"])[0], "Hangup");
    }
}
