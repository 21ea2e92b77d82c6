//! Splits a WebVTT file into blocks (section 6.1), and repairs missing or extra empty lines.

use super::{ARROW, is_signature};

/// Lines up to an empty one, or up to the timings of the next cue.
#[derive(Default)]
pub struct Block<'a> {
    pub line: usize,
    /// The identifier of a cue; all the lines of any other block.
    pub above: Vec<&'a str>,
    pub timings: Option<&'a str>,
    pub text: Vec<&'a str>,
}

/// The first block is the header, without the lines up to the signature.
pub fn split(text: &str, signature_lines: usize) -> Vec<Block<'_>> {
    // A wrong conversion of line ends puts an empty line after every line.
    let double_spaced = text.contains("\n\n\n\n") && text.lines().skip(1).step_by(2).all(str::is_empty);
    let is_padded = !text.trim_end().contains("\n\n");
    let lines = (1..).zip(text.lines()).skip(signature_lines);
    let mut blocks = vec![Block::default()];
    let mut open = true;
    for (number, line) in lines.filter(|(number, _)| !double_spaced || number % 2 == 1) {
        if line.is_empty() || (is_padded && line.trim().is_empty()) {
            open = false;
            continue;
        }
        let in_header = blocks.len() == 1;
        let last = blocks.last_mut().expect("the header is always there");
        let is_timings = line.contains(ARROW);
        if !open
            || is_signature(line)
            || (is_timings && (in_header || last.is_header() || last.timings.is_some() || last.above.len() > 1))
        {
            let above = Vec::from_iter(open.then(|| last.take_next_identifier()).flatten());
            blocks.push(Block { line: number, above, ..Block::default() });
            open = true;
        }
        let block = blocks.last_mut().expect("the header is always there");
        match block.timings {
            None if is_timings => (block.line, block.timings) = (number, Some(line)),
            None => block.above.push(line),
            Some(_) => block.text.push(line),
        }
    }
    blocks.dedup_by(|next, cue| cue.take_detached_text(next));
    blocks
}

impl<'a> Block<'a> {
    /// Whether this is the header of a later segment in a concatenated file.
    pub fn is_header(&self) -> bool {
        self.above.first().is_some_and(|line| is_signature(line))
    }

    /// Whether this is only a cue number, separated from its timings by an empty line.
    pub fn is_stray_number(&self) -> bool {
        self.timings.is_none() && matches!(self.above[..], [line] if number(line).is_some())
    }

    /// Removes the next cue's identifier from the end of this cue's text.
    /// It lands there when the line between the cues is missing or holds spaces.
    fn take_next_identifier(&mut self) -> Option<&'a str> {
        let next = self.above.first().and_then(|own| number(own)?.checked_add(1));
        match self.text[..] {
            [_, .., gap, _] if gap.trim().is_empty() => self.text.pop(),
            [_, .., last] if next.is_some() && number(last) == next => self.text.pop(),
            _ => None,
        }
    }

    /// Takes `next` as this cue's text if an empty line separated it from the timings, and returns whether it did.
    fn take_detached_text(&mut self, next: &mut Self) -> bool {
        let is_keyword =
            |line: &&str| ["NOTE", "STYLE", "REGION", "WEBVTT"].iter().any(|keyword| line.starts_with(keyword));
        let is_words = next.timings.is_none() && !next.is_stray_number() && !next.above.first().is_some_and(is_keyword);
        let is_detached = self.timings.is_some() && self.text.is_empty() && is_words;
        if is_detached {
            self.text.append(&mut next.above);
        }
        is_detached
    }
}

fn number(line: &str) -> Option<u64> {
    line.trim().parse().ok()
}
