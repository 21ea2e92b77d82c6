//! Writes Scenarist SCC: CEA-608 pop-on captions in CC1, at 29.97 frames a second.

use std::fmt::Write;

use super::cells::{self, Losses};
use super::timecodes::Timecodes;
use super::{Exported, Options, TextCue};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::FrameRate;
use crate::carriage::cea::{self, Channel, Characters, Encoder};
use crate::subtitle::cue::Track;

pub fn write(track: &Track, cues: &[TextCue], options: &Options) -> Result<Exported> {
    if options.fps.is_some_and(|rate| rate != FrameRate::NTSC) {
        return Err(Error::input("SCC is always at 29.97 frames a second", "leave the frame rate of the output unset"));
    }
    cells::check_script(&cells::characters(cues), &Characters)?;
    let (timecodes, mut losses) = (Timecodes::new(track, options, FrameRate::NTSC)?, Losses::default());
    let blocks: Vec<_> = cues.iter().map(|cue| cea::block(cue.cue, cue.text)).collect();
    blocks.iter().zip(cues).for_each(|(block, cue)| losses.add_block(block, cue.number));
    let (mut encoder, mut pairs, mut late) = (Encoder::new(Channel::Cc1), Vec::new(), Vec::new());
    let pages = cells::pages(cues, &blocks, cea::GRID, &timecodes, &mut losses);
    for page in &pages {
        let delay = encoder.show(page.frames.clone(), &page.lines, &mut pairs) - page.frames.start;
        late.extend((delay > 0).then_some((page.cue, delay)));
    }
    encoder.finish(&mut pairs);

    let (mut text, mut last) = ("Scenarist_SCC V1.0".to_owned(), None);
    for (frame, pair) in pairs {
        // Some readers time a whole line by its timecode, so a code that changes the screen starts a new line.
        let continues = last
            .is_some_and(|(before, previous)| before + 1 == frame && (previous == pair || !cea::changes_screen(pair)));
        let word = u16::from_be_bytes(pair);
        let written = if continues {
            write!(text, " {word:04x}")
        } else {
            write!(text, "\r\n\r\n{}\t{word:04x}", timecodes.label(frame))
        };
        written.expect("a string takes any text");
        last = Some((frame, pair));
    }
    let mut warnings = losses.warnings();
    if let Some((&(first, _), most)) = late.first().zip(late.iter().map(|&(_, delay)| delay).max()) {
        let (count, most) = (late.len(), FrameRate::NTSC.time_of(most).as_millis());
        let message =
            format!("it is late, since captions load at two characters a frame ({count} are, by up to {most} ms)");
        warnings.push(Warning::new("late", message).in_cue(first));
    }
    if let Some(page) = pages.iter().find(|page| page.lines.len() > cea::MOST_ROWS) {
        let message = format!("it takes {} rows of 32 characters, and a receiver may show only four", page.lines.len());
        warnings.push(Warning::new("too_many_lines", message).in_cue(page.cue));
    }
    Ok(Exported { bytes: (text + "\r\n\r\n").into_bytes(), warnings })
}
