//! What a channel has found out or chosen on air, and needs again when it starts again, here or on another node.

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
    /// Whether a channel would start again alike from either.
    pub fn is_like(&self, other: &Self) -> bool {
        fn are_alike<K: Ord>(a: &BTreeMap<K, Position>, b: &BTreeMap<K, Position>) -> bool {
            a.len() == b.len()
                && a.iter().all(|(key, position)| b.get(key).is_some_and(|other| position.is_like(other)))
        }
        self.assignments == other.assignments
            && are_alike(&self.subtitles, &other.subtitles)
            && are_alike(&self.streams, &other.streams)
    }

    /// A subtitle service has been given another name, or with `None` has been removed.
    pub fn rename(&mut self, old: &str, new: Option<&str>) {
        let (assignment, position) = (self.assignments.services.remove(old), self.subtitles.remove(old));
        self.assignments.services.extend(new.map(str::to_owned).zip(assignment));
        self.subtitles.extend(new.map(str::to_owned).zip(position));
    }
}
