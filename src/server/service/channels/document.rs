//! Reading, writing and deleting channel documents.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Channels, DesiredState, Playout};
use crate::base::diagnostic;
use crate::carriage::settings::Subtitles;
use crate::channel::config;
use crate::channel::live::Channel;
use crate::io::net::Output;
use crate::playout::Moment;
use crate::server::service::{
    Caller, Event, Expected, Listing, Paging, Reason, Refusal, Result, Role, check_name, limits,
};
use crate::server::store;

#[derive(Debug, Serialize, ToSchema)]
pub struct NamedChannel {
    pub name: String,
    /// The document's `ETag`, without the quotes.
    pub version: String,
    /// Passphrases are hidden.
    pub document: config::Channel,
}

impl From<DesiredState> for NamedChannel {
    fn from(DesiredState { name, version, mut document, .. }: DesiredState) -> Self {
        let (inputs, outputs) = document.inputs_and_outputs();
        inputs.into_iter().for_each(|input| *input = input.redacted());
        outputs.into_iter().for_each(|output| *output = output.redacted());
        Self { name, version, document }
    }
}

impl Channels {
    pub async fn get(&self, name: &str) -> Result<NamedChannel> {
        self.find(name).await.map(NamedChannel::from)
    }

    pub async fn list(&self, paging: &Paging) -> Result<Listing<NamedChannel>> {
        let window = paging.window()?;
        let rows = self.store.channels(window).await?;
        Listing::of(rows, window, |row| row.name.clone(), |row| DesiredState::of(row).map(NamedChannel::from))
    }

    /// Creates or replaces a channel's document. The flag is true if the channel is new.
    pub async fn put(
        &self,
        caller: &Caller,
        name: &str,
        document: config::Channel,
        expected: &Expected,
    ) -> Result<(NamedChannel, bool)> {
        check_name("channel", name)?;
        let existing = self.store.channel_revisions().await?;
        let is_new = !existing.iter().any(|(other, _)| other == name);
        if is_new && existing.len() >= limits::CHANNELS {
            let problem = format!("there are {} channels already", limits::CHANNELS);
            return Err(Refusal::new(Reason::Conflict, problem, "delete one"));
        }
        let desired = self.edit(name, |before| {
            expected.check("channel", before.as_ref().map(|before| before.version.as_str()))?;
            self.revise(caller, name, before, document.clone())
        });
        Ok((desired.await?.into(), is_new))
    }

    fn revise(
        &self,
        caller: &Caller,
        name: &str,
        before: Option<DesiredState>,
        mut document: config::Channel,
    ) -> Result<DesiredState> {
        match &before {
            Some(before) => keep_secrets(&mut document, &before.document),
            None => caller.require(Role::Administrator, "create a channel")?,
        }
        if before.as_ref().is_some_and(|before| !has_same_addresses(&before.document, &document)) {
            caller.require(Role::Administrator, "change a channel's input, outputs, Newfor ports or nodes")?;
        }
        Channel::check(&document).map_err(Refusal::in_field)?;
        confined(&document, &self.media).map_err(Refusal::in_field)?;
        self.check_nodes(&document)?;
        let switches = before.as_ref().map(|before| before.switches_for(&document, jiff::Timestamp::now()));
        let successors = before.as_ref().map(|before| successors(&before.document, &document)).unwrap_or_default();
        let (version, revision, mut playout) = match before {
            Some(same) if same.document == document => (same.version, same.revision, same.playout),
            Some(before) => (store::new_id(), before.revision, before.playout),
            None => (store::new_id(), None, Playout::default()),
        };
        playout.switches = switches.unwrap_or_default();
        for (old, new) in successors {
            let playlist = playout.subtitles.remove(&old);
            let items =
                playlist.as_ref().map_or(0, |playlist| playlist.entries(Moment::at(jiff::Timestamp::now())).len());
            if new.is_none() && items > 0 {
                tracing::warn!(
                    channel = name,
                    service = old,
                    items,
                    "a subtitle service is removed, and its playlist too"
                );
            }
            playout.checkpoint.rename(&old, new.as_deref());
            playout.subtitles.extend(new.zip(playlist));
        }
        Ok(DesiredState { name: name.to_owned(), version, revision, document, playout })
    }

    fn check_nodes(&self, document: &config::Channel) -> Result<()> {
        let second = document.as_second_copy();
        for (field, is_set) in [("node", document.node.is_some()), ("second_copy", second.is_some())] {
            if is_set && !self.supervisor.assignments.in_cluster() {
                return Err(Refusal::invalid(field, "this service has no nodes", "remove it, or use PostgreSQL"));
            }
        }
        let confined = second.map(|second| confined(&second, &self.media)).transpose();
        confined.map(drop).map_err(|error| Refusal::in_field(error.in_field("second_copy")))
    }

    pub async fn delete(&self, caller: &Caller, name: &str, expected: &Expected) -> Result<()> {
        caller.require(Role::Administrator, "delete a channel")?;
        let _edit_lock = self.edit_lock(name).await?;
        // The row is not parsed, so that a channel with a damaged document can still be deleted.
        let row = self.store.channel(name).await?.ok_or_else(|| Refusal::not_found("channel", name))?;
        expected.check("channel", Some(&row.version))?;
        if !self.store.delete_channel(name, &row.version).await? {
            return Err(Refusal::stale("channel"));
        }
        self.supervisor.apply(name, None).await;
        self.events.publish(Event::Channel { channel: name.to_owned() });
        Ok(())
    }
}

/// Each subtitle service whose name is gone, with its new name if it was renamed. A new service counts as a renamed one
/// if it has the same language, programme and hard-of-hearing flag.
fn successors(before: &config::Channel, after: &config::Channel) -> Vec<(String, Option<String>)> {
    let only_in = |these: &config::Channel, others: &config::Channel| -> Vec<Subtitles> {
        let is_unique = |service: &&Subtitles| others.subtitles.iter().all(|other| other.name != service.name);
        these.subtitles.iter().filter(is_unique).cloned().collect()
    };
    let viewers = |service: &Subtitles| (service.language, service.program, service.hard_of_hearing);
    let mut added = only_in(after, before);
    let successor = |old: Subtitles| {
        let new = added.iter().position(|new| viewers(new) == viewers(&old)).map(|n| added.remove(n).name);
        (old.name, new)
    };
    only_in(before, after).into_iter().map(successor).collect()
}

fn keep_secrets(document: &mut config::Channel, before: &config::Channel) {
    let mut before = before.clone();
    let ((inputs, outputs), (old_inputs, old_outputs)) = (document.inputs_and_outputs(), before.inputs_and_outputs());
    inputs.into_iter().zip(old_inputs).for_each(|(input, before)| input.keep_secrets(before));
    for output in outputs {
        old_outputs.iter().for_each(|before| output.keep_secrets(before));
    }
}

fn has_same_addresses(a: &config::Channel, b: &config::Channel) -> bool {
    let ports = |channel: &config::Channel| -> Vec<_> {
        channel.subtitles.iter().filter_map(|service| Some((service.name.clone(), service.newfor.clone()?))).collect()
    };
    (&a.input, &a.outputs, &a.node, &a.second_copy) == (&b.input, &b.outputs, &b.node, &b.second_copy)
        && ports(a) == ports(b)
}

/// The document with its file URLs confined to the media folder.
pub(super) fn confined(document: &config::Channel, media: &std::path::Path) -> diagnostic::Result<config::Channel> {
    let input = document.input.as_ref().map(|input| input.confined(media).map_err(|error| error.in_field("input")));
    let output = |(n, output): (usize, &Output)| {
        output.confined(media).map_err(|error| error.in_field(&format!("outputs[{n}]")))
    };
    let outputs = document.outputs.iter().enumerate().map(output).collect::<Result<_, _>>()?;
    Ok(config::Channel { input: input.transpose()?, outputs, ..document.clone() })
}
