//! How commands change a playlist.

use jiff::Timestamp;

use super::item::FOREVER;
use super::run::{Anchor, ItemGroup};
use super::{Item, Moment, Playlist};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{Pts, Ticks, utc};

const MOST_ITEMS: usize = 1000;
const LONGEST_DELAY: Ticks = Ticks::from_secs(600);
const FURTHEST_START: Ticks = Ticks::from_secs(366 * 86_400);

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// Cuts off what is playing then. What is scheduled for later, or held, stays.
    Play(Item, When),
    /// Follows the last item back to back, or plays now if there is none.
    Append(Item),
    /// These items, back to back, take the place of all that would play from then on.
    Replace(Vec<Item>, When),
    /// Holds an item, loaded, for a later `Resume`.
    Prepare(Item),
    /// Holds what is playing then, and the items that follow it.
    Pause(When),
    /// Starts what was paused, or else what was prepared first.
    Resume(When),
    /// Moves the playing item, or else the first that is held, to this time of its track.
    Seek(Ticks),
    /// Adds to the delay.
    Nudge(Ticks),
    /// The item with this id. If it is playing, the next follows at once.
    Remove(u64),
    /// Empties the playlist and takes the delay back to zero.
    Stop,
}

/// A time in the past joins at the point reached since.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum When {
    #[default]
    Now,
    At(Timestamp),
    /// The nearest time, within 13 hours either way, at which the programme's clock shows this.
    Pts(Pts),
}

impl When {
    fn anchor(self, moment: Moment) -> Result<Anchor> {
        let now = utc::ticks(moment.utc);
        match (self, moment.pts) {
            (Self::Now, _) => Ok(Anchor { utc: moment.utc, pts: None }),
            (Self::At(utc), _) if (utc::ticks(utc) - now).abs() <= FURTHEST_START => Ok(Anchor { utc, pts: None }),
            (Self::At(utc), _) => {
                Err(Error::input(format!("{utc} is more than a year away"), "check the date").at("at"))
            }
            (Self::Pts(pts), Some(clock)) => {
                Ok(Anchor { utc: utc::timestamp(now + pts.since(clock)), pts: Some(pts.get()) })
            }
            (Self::Pts(_), None) => {
                Err(Error::input("the programme's clock is not known", "wait for the input, or give a time").at("pts"))
            }
        }
    }
}

impl Command {
    /// Why what it starts shows nothing, if it is to have started so long ago that it has ended.
    pub fn why_over(&self, moment: Moment) -> Option<String> {
        let (items, when) = match self {
            Self::Play(item, when) => (std::slice::from_ref(item), when),
            Self::Replace(items, when) if !items.is_empty() => (&items[..], when),
            _ => return None,
        };
        let length = items.iter().fold(Ticks::ZERO, |sum, item| (sum + item.span(true)).min(FOREVER));
        let since = utc::ticks(moment.utc) - utc::ticks(when.anchor(moment).ok()?.utc);
        (since >= length)
            .then(|| format!("it starts {since} ago and lasts {length}, so nothing of it is left; check its time"))
    }
}

impl Playlist {
    /// After an error the playlist is as it was.
    pub fn apply(&mut self, command: Command, moment: Moment) -> Result<()> {
        let mut changed = self.clone();
        changed.prune(moment);
        changed.obey(command, moment)?;
        changed.prune(moment);
        if changed.items().count() > MOST_ITEMS {
            return Err(Error::input(
                format!("a playlist holds {MOST_ITEMS} items"),
                "add the rest when some have played",
            ));
        }
        *self = changed;
        Ok(())
    }

    fn obey(&mut self, command: Command, moment: Moment) -> Result<()> {
        match command {
            Command::Play(item, when) => {
                let item = self.admit(item)?;
                self.schedule(vec![item], when.anchor(moment)?, moment);
            }
            Command::Append(item) => {
                let item = self.admit(item)?;
                self.append(item, moment);
            }
            Command::Replace(items, when) => self.replace(items, when.anchor(moment)?, moment)?,
            Command::Prepare(item) => {
                let item = self.admit(item)?;
                self.held.push(vec![item]);
            }
            Command::Pause(when) => self.pause(utc::ticks(when.anchor(moment)?.utc))?,
            Command::Resume(_) if self.held.is_empty() => {
                return Err(Error::input("nothing is paused or prepared", "play a track"));
            }
            Command::Resume(when) => {
                let items = self.held.remove(0);
                self.schedule(items, when.anchor(moment)?, moment);
            }
            Command::Seek(position) => self.seek(position, moment)?,
            Command::Nudge(by) if (self.delay + by).abs() > LONGEST_DELAY => {
                return Err(Error::input("the delay would pass ten minutes", "seek instead"));
            }
            Command::Nudge(by) => self.delay += by,
            Command::Remove(id) => self.remove(id, utc::ticks(moment.utc))?,
            Command::Stop => *self = Self { last_id: self.last_id, ..Self::default() },
        }
        Ok(())
    }

    fn new_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    fn admit(&mut self, item: Item) -> Result<Item> {
        item.validate()?;
        Ok(Item { id: self.new_id(), ..item })
    }

    fn schedule(&mut self, items: Vec<Item>, anchor: Anchor, moment: Moment) {
        let run = ItemGroup { id: self.new_id(), anchor, items, first_at: 0, cut_at: None };
        // A start in the past also takes over from what has begun since.
        let taken = run.start()..=run.start().max(utc::ticks(moment.utc));
        self.runs.retain(|other| !taken.contains(&other.start()));
        let place = self.runs.partition_point(|other| other.start() < run.start());
        self.runs.insert(place, run);
    }

    fn replace(&mut self, items: Vec<Item>, anchor: Anchor, moment: Moment) -> Result<()> {
        let admit = |(n, item)| self.admit(item).map_err(|error| error.in_field(&format!("items[{n}]")));
        let items = items.into_iter().enumerate().map(admit).collect::<Result<_>>()?;
        let start = utc::ticks(anchor.utc);
        self.held.clear();
        self.runs.retain(|run| run.start() < start);
        if let Some(last) = self.runs.last_mut() {
            last.cut(start - last.start());
        }
        self.schedule(items, anchor, moment);
        Ok(())
    }

    fn append(&mut self, item: Item, moment: Moment) {
        let now = utc::ticks(moment.utc);
        if let Some(items) = self.held.last_mut() {
            return follow(items, item, Ticks::ZERO);
        }
        if let Some(run) = self.runs.last_mut().filter(|run| run.cut_at.is_none())
            && let Some(last) = run.slots(run.start(), None).last().filter(|slot| slot.end > now)
        {
            let played = (now - last.start).max(Ticks::ZERO);
            return follow(&mut run.items, item, played);
        }
        let end = self.slots(|_, anchor| utc::ticks(anchor.utc)).last().map_or(now, |slot| slot.end.max(now));
        self.schedule(vec![item], Anchor { utc: utc::timestamp(end), pts: None }, moment);
    }

    /// The run that is playing at `time`, and what it has left.
    fn playing_at(&mut self, time: Ticks) -> Option<(&mut ItemGroup, Vec<Item>)> {
        let run = self.runs.iter_mut().rfind(|run| run.start() <= time)?;
        let left = run.remainder(time - run.start());
        (!left.is_empty()).then_some((run, left))
    }

    fn pause(&mut self, time: Ticks) -> Result<()> {
        let (run, left) = self.playing_at(time).ok_or_else(nothing_playing)?;
        run.cut(time - run.start());
        self.held.insert(0, left);
        Ok(())
    }

    fn seek(&mut self, position: Ticks, moment: Moment) -> Result<()> {
        let move_to = |item: &mut Item| {
            item.duration = item.duration.map(|left| if item.looping { left } else { left + item.offset - position });
            item.offset = position;
            item.validate().map_err(|_| {
                Error::input(format!("the item has ended by {position}"), "seek to an earlier time").at("position")
            })
        };
        let Some((_, mut left)) = self.playing_at(utc::ticks(moment.utc)) else {
            return move_to(self.held.iter_mut().flatten().next().ok_or_else(nothing_playing)?);
        };
        move_to(&mut left[0])?;
        self.schedule(left, When::Now.anchor(moment)?, moment);
        Ok(())
    }

    fn remove(&mut self, id: u64, now: Ticks) -> Result<()> {
        if !self.items().any(|item| item.id == id) {
            return Err(Error::input(format!("the playlist has no item {id}"), "list it to see the ids"));
        }
        if let Some((run, mut left)) = self.playing_at(now).filter(|(_, left)| left[0].id == id) {
            left.remove(0);
            (run.first_at, run.items) = ((now - run.start()).0, left);
        }
        for items in self.runs.iter_mut().map(|run| &mut run.items).chain(&mut self.held) {
            items.retain(|item| item.id != id);
        }
        self.held.retain(|items| !items.is_empty());
        Ok(())
    }
}

/// An endless last item, which has `played` so long, first finishes its track or its round.
fn follow(items: &mut Vec<Item>, item: Item, played: Ticks) {
    if let Some(last) = items.last_mut().filter(|last| last.duration.is_none() && last.span(true) > Ticks::LIMIT) {
        let left = (last.length - last.position_after(played)).max(Ticks::ZERO);
        last.duration = Some((played + left).min(Ticks::LIMIT));
    }
    items.push(item);
}

fn nothing_playing() -> Error {
    Error::input("nothing is playing then", "play a track first")
}
