//! Finds the channels that send to the same destination, on this node or on another.

use std::collections::{BTreeMap, HashMap};

use super::Channels;
use crate::channel::config;
use crate::io::net::Destination;
use crate::server::service::Result;
use crate::server::service::stored::from_json;

/// By channel: its revision, and each of its destinations with its URL.
#[derive(Default)]
pub(super) struct Destinations(BTreeMap<String, (String, Vec<(Destination, String)>)>);

impl Destinations {
    /// By channel: the URL of each output that another channel sends to as well, and that channel's name.
    fn shared(&self) -> HashMap<&str, Vec<(String, String)>> {
        let mut senders: HashMap<&Destination, Vec<(&str, &str)>> = HashMap::new();
        for (name, (_, destinations)) in &self.0 {
            destinations.iter().for_each(|(to, url)| senders.entry(to).or_default().push((name, url)));
        }
        let mut shared: HashMap<&str, Vec<(String, String)>> = HashMap::new();
        for senders in senders.values() {
            for &(name, url) in senders {
                if let Some((other, _)) = senders.iter().find(|(other, _)| *other != name) {
                    shared.entry(name).or_default().push((url.to_owned(), (*other).to_owned()));
                }
            }
        }
        shared.values_mut().for_each(|outputs| outputs.sort());
        shared
    }
}

impl Channels {
    /// Tells each running channel which of its outputs are shared. The store has these `revisions`.
    pub(super) async fn check_destinations(&self, revisions: &[(String, String)]) -> Result<()> {
        let mut known = self.destinations.lock().await;
        known.0.retain(|name, _| revisions.iter().any(|(stored, _)| stored == name));
        for (name, revision) in revisions {
            if known.0.get(name).is_none_or(|(known, _)| known != revision)
                && let Some(row) = self.store.channel(name).await?
            {
                // The node that gets a damaged document reports it.
                let document = from_json(row.document).unwrap_or_default();
                known.0.insert(row.name, (row.revision, destinations_of(document)));
            }
        }
        self.supervisor.note_shared_outputs(known.shared());
        Ok(())
    }
}

fn destinations_of(document: config::Channel) -> Vec<(Destination, String)> {
    let mut all = Vec::new();
    for copy in document.as_second_copy().into_iter().chain([document]) {
        for output in &copy.outputs {
            all.extend(output.destinations(copy.node.as_deref()).map(|to| (to, output.url.clone())));
        }
    }
    all
}
