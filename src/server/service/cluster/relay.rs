//! Relays events and live subtitles between nodes, so that each node's event stream is complete and both copies of a
//! channel get the subtitles.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::sync::broadcast;
use tokio::time::{MissedTickBehavior, interval, sleep, timeout};

use super::{Cluster, LEASE};
use crate::playout::LiveCue;
use crate::server::service::stored::{from_json, to_json};
use crate::server::service::{Event, Result, Service};

/// Nodes of two releases may share a database, so a variant keeps its form.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Message {
    /// Channels or leases have changed.
    Look,
    Event(Relayed),
    /// A live subtitle, or without one a clear.
    Screen {
        channel: String,
        service: String,
        cue: Option<LiveCue>,
    },
}

/// An [`Event`] as its JSON.
#[derive(Debug, Serialize, Deserialize)]
pub struct Relayed {
    pub channel: Option<String>,
    pub json: String,
}

impl From<&Event> for Relayed {
    fn from(event: &Event) -> Self {
        Self { channel: event.channel().map(str::to_owned), json: to_json(event) }
    }
}

impl Cluster {
    /// Queues a message for the other nodes. It is lost if the database is down.
    pub(in crate::server::service) fn share(&self, message: Message) {
        let _ = self.outbox.try_send(message);
    }

    /// The events of the other nodes.
    pub fn subscribe(&self) -> broadcast::Receiver<Arc<Relayed>> {
        self.relayed.subscribe()
    }

    /// Sends one notification: this node's name on the first line, then one message on each line.
    pub(super) async fn send(&self, messages: Vec<Message>) -> Result<()> {
        let lines: Vec<String> = [self.me.name.clone()].into_iter().chain(messages.iter().map(to_json)).collect();
        Ok(self.store.notify(&lines.join("\n")).await?)
    }

    pub(super) async fn send_to_peers(&self, service: &Service) -> Infallible {
        let (mut events, mut outbox) = (service.events.subscribe(), self.to_send.lock().await);
        let mut each_second = interval(Duration::from_secs(1));
        each_second.set_missed_tick_behavior(MissedTickBehavior::Skip);
        loop {
            let (mut happened, mut messages) = (Vec::new(), Vec::new());
            tokio::select! {
                event = events.recv() => happened.extend(event),
                _ = outbox.recv_many(&mut messages, 64) => {}
                _ = each_second.tick() => happened.extend(service.channels.supervisor.status_events().map(Arc::new)),
            }
            happened.extend(std::iter::from_fn(|| events.try_recv().ok()));
            if happened.iter().any(|event| matches!(**event, Event::Channel { .. } | Event::Track { .. })) {
                self.step_now.notify_one();
                messages.push(Message::Look);
            }
            messages.extend(happened.iter().map(|event| Message::Event(Relayed::from(&**event))));
            if !messages.is_empty() {
                let _ = timeout(LEASE, self.send(messages)).await;
            }
        }
    }

    pub(super) async fn receive_from_peers(&self, service: &Service) -> Infallible {
        loop {
            if let Ok(mut notices) = self.store.listen().await {
                // A connection can die silently, so reconnect after a quiet spell, which costs little.
                while let Ok(Ok(text)) = timeout(4 * LEASE, notices.next()).await {
                    let (_, messages) =
                        text.split_once('\n').filter(|(sender, _)| *sender != self.me.name).unwrap_or_default();
                    messages
                        .lines()
                        .filter_map(|line| from_json(line).ok())
                        .for_each(|message| self.handle_message(message, service));
                }
            }
            sleep(Duration::from_millis(100)).await;
        }
    }

    fn handle_message(&self, message: Message, service: &Service) {
        let supervisor = &service.channels.supervisor;
        match message {
            Message::Look => {
                self.step_now.notify_one();
                self.assignments.changed.notify_one();
            }
            Message::Event(event) => _ = self.relayed.send(Arc::new(event)),
            Message::Screen { channel, service, cue } => _ = supervisor.put_on_screen(&channel, &service, cue.as_ref()),
        }
    }
}

impl Service {
    /// Shows a live cue on every copy of a channel, or clears their screens if `cue` is `None`.
    pub fn put_on_screen(&self, channel: &str, service: &str, cue: Option<LiveCue>) -> Result<()> {
        self.channels.supervisor.put_on_screen(channel, service, cue.as_ref())?;
        if let Some(cluster) = self.cluster.as_ref().filter(|cluster| cluster.assignments.has_second_copy(channel)) {
            cluster.share(Message::Screen { channel: channel.to_owned(), service: service.to_owned(), cue });
        }
        Ok(())
    }
}
