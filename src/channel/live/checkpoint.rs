//! The state that a channel needs to resume after a restart or a move to another node: PIDs and playlist positions.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::SideStream;
use crate::playout::Position;
use crate::transport::mux::Assignments;

/// This is stored: a field keeps its name and meaning.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Checkpoint {
    pub assignments: Assignments,
    /// By subtitle service.
    pub subtitles: BTreeMap<String, Position>,
    pub streams: BTreeMap<SideStream, Position>,
}

impl Checkpoint {
    /// Whether a channel would resume in the same way from either checkpoint.
    pub fn is_like(&self, other: &Self) -> bool {
        fn are_alike<K: Ord>(a: &BTreeMap<K, Position>, b: &BTreeMap<K, Position>) -> bool {
            a.len() == b.len()
                && a.iter().all(|(key, position)| b.get(key).is_some_and(|other| position.is_like(other)))
        }
        self.assignments == other.assignments
            && are_alike(&self.subtitles, &other.subtitles)
            && are_alike(&self.streams, &other.streams)
    }

    /// Moves a subtitle service's entries to its `new` name, or removes them if that is `None`.
    pub fn rename(&mut self, old: &str, new: Option<&str>) {
        let (assignment, position) = (self.assignments.services.remove(old), self.subtitles.remove(old));
        self.assignments.services.extend(new.map(str::to_owned).zip(assignment));
        self.subtitles.extend(new.map(str::to_owned).zip(position));
    }
}
