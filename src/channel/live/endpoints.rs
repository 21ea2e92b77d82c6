//! Opens and closes a channel's inputs and outputs, without disturbing those whose settings stay the same.
//!
//! Opening may block on DNS, so it happens on the caller's thread and not on the packet thread.

use super::OutputStatus;
use super::report::Snapshot;
use crate::base::diagnostic::Result;
use crate::channel::config;
use crate::io::net::{Input, Receiver, Sender};

/// The open inputs and outputs, each with its URL, in the order of the settings.
#[derive(Default)]
pub struct Endpoints {
    pub inputs: Vec<(String, Receiver)>,
    pub outputs: Vec<(String, Sender)>,
}

pub struct Changes {
    inputs: Vec<Endpoint<Receiver>>,
    outputs: Vec<Endpoint<Sender>>,
}

enum Endpoint<T> {
    /// Already open, at this index in the old list.
    Kept(usize),
    Opened(String, T),
}

impl Changes {
    pub fn open(old: &config::Channel, new: &config::Channel) -> Result<Self> {
        Ok(Self {
            inputs: compare(&inputs(old), &inputs(new), |input| {
                Ok(Endpoint::Opened(input.url.clone(), Receiver::open(input)?))
            })?,
            outputs: compare(&old.outputs, &new.outputs, |output| {
                Ok(Endpoint::Opened(output.url.clone(), Sender::open(output)?))
            })?,
        })
    }
}

impl Endpoints {
    /// Returns the previous index of each input, or `None` for a new one.
    pub fn apply(&mut self, changes: Changes) -> Vec<Option<usize>> {
        let kept = changes
            .inputs
            .iter()
            .map(|endpoint| if let Endpoint::Kept(index) = endpoint { Some(*index) } else { None });
        let kept = kept.collect();
        rearrange(&mut self.inputs, changes.inputs);
        rearrange(&mut self.outputs, changes.outputs);
        kept
    }

    /// Adds the URL, counters and fault of each endpoint to `snapshot`.
    pub fn describe(&self, snapshot: &mut Snapshot) {
        for ((url, receiver), input) in self.inputs.iter().zip(&mut snapshot.inputs) {
            let counts = receiver.counts();
            (input.url, input.fault, input.packets) = (url.clone(), receiver.fault(snapshot.taken), counts.packets);
            (input.sync_errors, input.lost_datagrams) = (counts.sync_errors, counts.lost_datagrams);
            (input.repaired_datagrams, input.interface) = (counts.repaired_datagrams, receiver.interface());
        }
        snapshot.outputs.extend(self.outputs.iter().map(|(url, sender)| {
            let (url, counts, fault) = (url.clone(), sender.counts(), sender.fault());
            OutputStatus { url, datagrams: counts.datagrams, dropped: counts.dropped, fault }
        }));
    }
}

/// The input and its backup, each with only the settings of its transport.
fn inputs(config: &config::Channel) -> Vec<Input> {
    let both = std::iter::successors(config.input.as_ref(), |input| input.backup.as_deref());
    both.map(|input| Input { delay: None, backup: None, ..input.clone() }).collect()
}

fn compare<S: PartialEq, T>(
    old: &[S],
    new: &[S],
    open: impl Fn(&S) -> Result<Endpoint<T>>,
) -> Result<Vec<Endpoint<T>>> {
    let mut unclaimed: Vec<Option<&S>> = old.iter().map(Some).collect();
    let endpoint = |settings| match unclaimed.iter().position(|&old| old == Some(settings)) {
        Some(index) => {
            unclaimed[index] = None;
            Ok(Endpoint::Kept(index))
        }
        None => open(settings),
    };
    new.iter().map(endpoint).collect()
}

fn rearrange<T>(open: &mut Vec<(String, T)>, wanted: Vec<Endpoint<T>>) {
    let mut old: Vec<_> = open.drain(..).map(Some).collect();
    open.extend(wanted.into_iter().filter_map(|endpoint| match endpoint {
        Endpoint::Kept(index) => old.get_mut(index)?.take(),
        Endpoint::Opened(url, opened) => Some((url, opened)),
    }));
}
