//! Shared by the STL and SCC writers: lays cues out as pages of character cells, and collects what is lost.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::timecodes::Timecodes;
use super::{TextCue, loss};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::carriage::grid::{self, Block, Grid, Line, Repertoire};

/// The most replaced characters that a warning lists.
const MOST_NAMED: usize = 20;

pub struct Page {
    pub frames: Range<i64>,
    /// The number of the newest cue on the page.
    pub cue: usize,
    pub lines: Vec<Line>,
}

/// The features and characters that the export loses, with the first cue affected.
#[derive(Default)]
pub struct Losses {
    features: BTreeMap<&'static str, usize>,
    characters: BTreeSet<char>,
    first_replaced: Option<usize>,
}

impl Losses {
    pub fn add(&mut self, what: &'static str, cue: usize) {
        self.features.entry(what).or_insert(cue);
    }

    pub fn add_block(&mut self, block: &Block, cue: usize) {
        block.lost.iter().for_each(|what| self.add(what, cue));
        self.characters.extend(&block.replaced);
        self.first_replaced = self.first_replaced.or((!block.replaced.is_empty()).then_some(cue));
    }

    pub fn warnings(self) -> Vec<Warning> {
        let named: Vec<String> = self.characters.iter().take(MOST_NAMED).map(char::to_string).collect();
        let more = if self.characters.len() > MOST_NAMED { " and more" } else { "" };
        let characters = format!("the characters {}{more}; plainer ones or ? stand in", named.join(" "));
        let replaced = self.first_replaced.map(|cue| loss(&characters, cue));
        self.features.into_iter().map(|(what, cue)| loss(what, cue)).chain(replaced).collect()
    }
}

/// How often each character occurs.
pub fn characters(cues: &[TextCue]) -> BTreeMap<char, usize> {
    let mut counts = BTreeMap::new();
    let all = cues.iter().flat_map(|cue| cue.text.spans()).flat_map(|span| span.text.chars());
    all.for_each(|character| *counts.entry(character).or_default() += 1);
    counts
}

/// Refuses a track if the format's character set lacks most of its letters.
pub fn check_script(characters: &BTreeMap<char, usize>, repertoire: &impl Repertoire) -> Result<()> {
    let letters = characters.iter().filter(|(character, _)| character.is_alphabetic());
    let (kept, lost): (Vec<_>, Vec<_>) = letters.partition(|&(&letter, _)| repertoire.spell(letter).is_some());
    let count = |letters: &[(&char, &usize)]| letters.iter().map(|&(_, count)| count).sum::<usize>();
    match lost.first() {
        Some((example, _)) if count(&lost) > count(&kept) => Err(Error::input(
            format!("this format has no code for most of its letters, such as {example}"),
            "export it as EBU-TT-D or IMSC",
        )),
        _ => Ok(()),
    }
}

/// Builds the pages. Only one page shows at a time, so cues that overlap in time share a page.
pub fn pages(cues: &[TextCue], blocks: &[Block], grid: Grid, timecodes: &Timecodes, losses: &mut Losses) -> Vec<Page> {
    let times: Vec<_> = cues.iter().map(|cue| timecodes.frame(cue.cue.start)..timecodes.frame(cue.end)).collect();
    if let Some(index) = times.iter().position(Range::is_empty) {
        losses.add("cues that last less than a frame", cues[index].number);
    }
    let page = |(frames, shown): (Range<i64>, Vec<usize>)| {
        let mut lines = Vec::new();
        if let Some(&index) = shown.iter().find(|&&index| !blocks[index].add_to(&mut lines, grid)) {
            losses.add("more lines than the screen has", cues[index].number);
        }
        Page { frames, cue: shown.last().map_or(0, |&index| cues[index].number), lines }
    };
    grid::pages(&times).map(page).filter(|page| !page.lines.is_empty()).collect()
}
