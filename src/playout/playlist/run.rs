//! Items that play back to back from one anchor.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Item;
use super::item::FOREVER;
use crate::base::time::{Ticks, utc};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Anchor {
    pub utc: Timestamp,
    /// The programme's PTS, if that is what was asked for. Then `utc` is only when it was expected.
    pub pts: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct ItemGroup {
    /// While it stays the same, so does the timing.
    pub id: u64,
    pub anchor: Anchor,
    pub items: Vec<Item>,
    /// Ticks from the anchor to the first item that is still listed.
    pub first_at: i64,
    /// Ticks from the anchor to where it was paused or overtaken.
    pub cut_at: Option<i64>,
}

/// The time that an item has.
pub(super) struct Slot<'a> {
    pub run: u64,
    pub item: &'a Item,
    pub start: Ticks,
    pub end: Ticks,
}

/// A stretch of one track without a jump: an item, or one round of a loop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pass<'a> {
    pub run: u64,
    pub item: &'a Item,
    pub start: Ticks,
    pub end: Ticks,
    /// Where time zero of the track falls.
    pub origin: Ticks,
}

impl ItemGroup {
    pub fn start(&self) -> Ticks {
        utc::ticks(self.anchor.utc)
    }

    /// With the anchor at `anchor`, and the next run's at `next`.
    pub fn slots(&self, anchor: Ticks, next: Option<Ticks>) -> impl Iterator<Item = Slot<'_>> {
        let cut = anchor + self.cut_at.map_or(FOREVER, Ticks);
        let cut = next.map_or(cut, |next| next.min(cut));
        let mut end = anchor + Ticks(self.first_at);
        let slots = self.items.iter().enumerate().map(move |(n, item)| {
            let start = end;
            end = (start + item.span(n + 1 == self.items.len())).min(cut);
            Slot { run: self.id, item, start, end }
        });
        slots.filter(|slot| slot.start < slot.end)
    }

    /// What is left of its items so long after the anchor.
    pub fn remainder(&self, elapsed: Ticks) -> Vec<Item> {
        let Some(slot) = self.slots(Ticks::ZERO, None).find(|slot| slot.end > elapsed) else { return Vec::new() };
        let following = self.items.iter().skip_while(|item| item.id != slot.item.id).skip(1).cloned();
        [slot.item.after((elapsed - slot.start).max(Ticks::ZERO))].into_iter().chain(following).collect()
    }

    pub fn cut(&mut self, elapsed: Ticks) {
        self.cut_at = Some(self.cut_at.map_or(elapsed.0, |earlier| earlier.min(elapsed.0)));
    }

    pub fn drop_finished(&mut self, elapsed: Ticks) {
        let first = self.slots(Ticks::ZERO, None).find(|slot| slot.end > elapsed);
        let Some((id, start)) = first.map(|slot| (slot.item.id, slot.start)) else { return self.items.clear() };
        let finished = self.items.iter().take_while(|item| item.id != id).count();
        self.items.drain(..finished);
        self.first_at = start.0;
    }
}

impl<'a> Slot<'a> {
    pub fn pass_at(&self, time: Ticks) -> Pass<'a> {
        let (time, item) = (time.max(self.start), self.item);
        let origin = time - item.position_after(time - self.start);
        let (mut start, mut end) = (self.start, self.end);
        if item.looping {
            start = if origin > self.start - item.offset { start.max(origin) } else { start };
            end = end.min(origin + item.length);
        }
        Pass { run: self.run, item, start, end, origin }
    }
}
