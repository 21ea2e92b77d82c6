//! Finds the letterbox or pillarbox bars around the mobile view's picture, A/104-5 §4.3 and annex A.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::setting::Setting;
use crate::stereo::picture::{Area, Format, Video};

/// Table A.1: the size of a mobile picture, and the lines above and below its active part.
const LETTERBOXED: [((usize, usize), u16, u16); 3] = [((416, 240), 2, 4), ((640, 368), 4, 4), ((832, 480), 6, 6)];

/// How the registered user data of an SEI message starts (A/72 Part 1; the syntax is that of A/53 Part 4 §6.2.3).
const BAR_DATA: &[u8] = b"\xB5\x00\x31GA94\x06";
const AFD: &[u8] = b"\xB5\x00\x31DTG1";

/// The lines and columns of the mobile view that are not picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = VeiBars)]
pub struct Bars {
    pub top: u16,
    pub bottom: u16,
    pub left: u16,
    pub right: u16,
}

/// The part of the mobile view that shows what the main view does, and a warning if that is a guess.
pub fn active_area(mobile: &Video, main: &Format, given: Option<Bars>) -> Result<(Area, Option<Warning>)> {
    let size = (mobile.format().width, mobile.format().height);
    let stated = given.or_else(|| signalled(&mobile.h264_start(), size));
    // A mobile picture that already has the shape of the main one has no bars.
    let is_guess = stated.is_none() && size.0 * main.height != size.1 * main.width;
    let likely = of_table(size).filter(|_| is_guess);
    let assumed = match likely {
        Some(Bars { top, bottom, .. }) => Some(format!(
            "{top} lines at the top and {bottom} at the bottom are assumed (A/104-5 table A.1); if it has none, set {} to 0,0",
            Setting::MobileBars
        )),
        // Sizes are rounded to whole macroblocks, so a small difference of shape is no sign of bars.
        None if is_guess && (size.0 * main.height).abs_diff(size.1 * main.width) * 20 > size.1 * main.width => {
            Some(format!(
                "none are assumed, though its shape is not the main view's; if it has some, set {}",
                Setting::MobileBars
            ))
        }
        None => None,
    };
    let warning = assumed.map(|assumed| {
        Warning::new(
            "bars_assumed",
            format!("{} has no AFD or bar data that tells its bars, so {assumed}", mobile.name()),
        )
    });
    let Bars { top, bottom, left, right } = stated.or(likely).unwrap_or_default();
    let [top, bottom, left, right] = [top, bottom, left, right].map(usize::from);
    if top + bottom >= size.1 || left + right >= size.0 {
        return Err(Error::input("its bars leave no picture", "correct them").at(mobile.name()));
    }
    Ok((Area { x: left, y: top, width: size.0 - left - right, height: size.1 - top - bottom }, warning))
}

fn of_table(size: (usize, usize)) -> Option<Bars> {
    LETTERBOXED.into_iter().find(|row| row.0 == size).map(|(_, top, bottom)| Bars { top, bottom, ..Bars::default() })
}

/// The bars that an H.264 byte stream signals. Bar data is exact, and AFD only gives an aspect ratio.
fn signalled(stream: &[u8], size: (usize, usize)) -> Option<Bars> {
    let after = |start: &[u8]| stream.windows(start.len()).position(|found| found == start).map(|at| at + start.len());
    after(BAR_DATA).and_then(|at| of_bar_data(&stream[at..], size)).or_else(|| of_afd(&stream[after(AFD)?..], size))
}

fn of_bar_data(data: &[u8], (width, height): (usize, usize)) -> Option<Bars> {
    let &[flags, a, b, c, d] = data.first_chunk()?;
    let [end_of_first, start_of_second] = [[a, b], [c, d]].map(|field| u16::from_be_bytes(field) & 0x3FFF);
    let active = start_of_second.checked_sub(end_of_first + 1).filter(|&active| active > 0)?;
    let both = |side: usize| (side as u16).checked_sub(active);
    match flags >> 4 {
        // Lines count from 1. Where the numbering starts in the blanking, only the count of active lines is usable.
        0b1100 => both(height).map(|both| {
            let top = if end_of_first <= both { end_of_first } else { both / 2 };
            Bars { top, bottom: both - top, ..Bars::default() }
        }),
        // Pixels count from 0.
        0b0011 => both(width).and_then(|both| {
            Some(Bars { left: end_of_first + 1, right: both.checked_sub(end_of_first + 1)?, ..Bars::default() })
        }),
        _ => None,
    }
}

/// The bars that an AFD implies, given that a mobile picture has square pixels.
fn of_afd(data: &[u8], size @ (width, height): (usize, usize)) -> Option<Bars> {
    let &[flags, active_format] = data.first_chunk()?;
    let (across, down) = match active_format & 0x0F {
        _ if flags & 0x40 == 0 => return None,
        0b1000 => return Some(Bars::default()),
        0b1010 | 0b1110 | 0b1111 if of_table(size).is_some() => return of_table(size),
        0b1010 | 0b1110 | 0b1111 => (16, 9),
        0b1001 | 0b1101 => (4, 3),
        0b1011 => (14, 9),
        _ => return None,
    };
    let half = |side: usize, active: usize| (side.saturating_sub(active) / 2) as u16;
    let (top, left) = (half(height, width * down / across), half(width, height * across / down));
    Some(Bars { top, bottom: top, left, right: left })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bars_are_those_of_table_a_1() {
        let lines = [(416, 240), (640, 368), (832, 480), (416, 234)]
            .map(|size| of_table(size).map(|bars| (bars.top + 1, size.1 as u16 - bars.bottom)));
        assert_eq!(lines, [Some((3, 236)), Some((5, 364)), Some((7, 474)), None]);
    }

    #[test]
    fn bar_data_outranks_afd() {
        let sides =
            |parts: &[&[u8]], size| signalled(&parts.concat(), size).map(|b| [b.top, b.bottom, b.left, b.right]);
        let [full, wide, narrow, unflagged] = [[0x41, 0xF8], [0x41, 0xFA], [0x41, 0xF9], [0x01, 0x80]];
        assert_eq!(sides(&[AFD, &full], (416, 240)), Some([0; 4]));
        assert_eq!(sides(&[AFD, &wide], (416, 240)), Some([2, 4, 0, 0]));
        assert_eq!(sides(&[AFD, &wide], (320, 240)), Some([30, 30, 0, 0]));
        assert_eq!(sides(&[AFD, &narrow], (416, 240)), Some([0, 0, 48, 48]));
        assert_eq!(sides(&[AFD, &unflagged], (416, 240)), None);
        assert_eq!(sides(&[AFD, &full, BAR_DATA, &[0xCF, 0xC0, 4, 0xC0, 239]], (416, 240)), Some([4, 2, 0, 0]));
        assert_eq!(sides(&[BAR_DATA, &[0x3F, 0xC0, 7, 0xC1, 0x98]], (416, 240)), Some([0, 0, 8, 8]));
    }
}
