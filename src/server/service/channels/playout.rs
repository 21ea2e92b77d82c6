//! Applies playout commands to a subtitle service's playlist.

use std::any::Any;
use std::sync::Arc;

use serde::Serialize;
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::{Channels, DesiredState, ItemRequest, Order, Start};
use crate::base::diagnostic::Warning;
use crate::base::time::{FrameRate, Ticks};
use crate::carriage::dvb::check_depth;
use crate::carriage::dvb::encoder::Format;
use crate::carriage::settings::Subtitles;
use crate::channel::config;
use crate::playout::{Command, Entry, Item, Moment, Playlist};
use crate::server::service::library::Kind;
use crate::server::service::stored::to_json;
use crate::server::service::{Expected, Library, Reason, Refusal, Result, limits};

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Playlist)]
pub struct PlaylistView {
    /// What is playing, then what is scheduled, then what is held.
    pub items: Vec<Entry>,
    /// The sum of the nudges.
    pub delay: Ticks,
    /// About the tracks that the command named, such as a depth track that ends early or an item with nothing to show.
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    pub version: String,
}

impl Channels {
    pub async fn playlist(&self, channel: &str, service: &str) -> Result<PlaylistView> {
        self.view(&self.find(channel).await?, service, Vec::new())
    }

    pub async fn command(
        &self,
        channel: &str,
        service: &str,
        order: Order,
        expected: &Expected,
    ) -> Result<PlaylistView> {
        let (stored, moment) = (self.find(channel).await?, self.supervisor.moment(channel, service));
        let mut resolver = Resolver::new(&self.library, &stored, service, moment)?;
        let command = resolver.command(order).await?;
        let edited = self.edit(channel, |desired| {
            let mut desired = desired.ok_or_else(|| Refusal::not_found("channel", channel))?;
            settings(&desired.document, service)?;
            let playlist = desired.playout.subtitles.entry(service.to_owned()).or_default();
            apply_command(playlist, &command, self.supervisor.moment(channel, service), expected)?;
            Ok(desired)
        });
        let mut view = self.view(&edited.await?, service, resolver.warnings)?;
        if let Some(why) = command.why_over(moment) {
            self.supervisor.note_empty_item(channel, service, why.clone());
            view.warnings.push(Warning::new("empty_item", why));
        }
        Ok(view)
    }

    fn view(&self, desired: &DesiredState, service: &str, warnings: Vec<Warning>) -> Result<PlaylistView> {
        settings(&desired.document, service)?;
        let playlist = desired.playout.subtitles.get(service).cloned().unwrap_or_default();
        Ok(view(&playlist, self.supervisor.moment(&desired.name, service), warnings))
    }
}

pub(super) fn apply_command(
    playlist: &mut Playlist,
    command: &Command,
    moment: Moment,
    expected: &Expected,
) -> Result<()> {
    expected.check("playlist", Some(&version(playlist)))?;
    playlist.apply(command.clone(), moment).map_err(|error| match (error.place(), command) {
        (Some(_), _) => Refusal::in_field(error),
        (None, Command::Remove(_)) => Refusal { reason: Reason::NotFound, ..error.into() },
        (None, _) => Refusal { reason: Reason::Conflict, ..error.into() },
    })
}

pub(super) fn view(playlist: &Playlist, moment: Moment, warnings: Vec<Warning>) -> PlaylistView {
    PlaylistView { items: playlist.entries(moment), delay: playlist.delay(), warnings, version: version(playlist) }
}

fn version(playlist: &Playlist) -> String {
    format!("{:.20x}", Sha256::digest(to_json(playlist)))
}

fn settings<'a>(document: &'a config::Channel, service: &str) -> Result<&'a Subtitles> {
    let found = document.subtitles.iter().find(|settings| settings.name == service);
    found.ok_or_else(|| super::no_such_service(service))
}

/// Looks up the tracks and reads the timecodes of an order.
struct Resolver<'a> {
    library: &'a Library,
    rate: FrameRate,
    format: Format,
    warnings: Vec<Warning>,
    /// Keeps the tracks cached until the channel has them, so that they are not read twice.
    loaded: Vec<Arc<dyn Any + Send + Sync>>,
}

impl<'a> Resolver<'a> {
    fn new(library: &'a Library, stored: &DesiredState, service: &str, moment: Moment) -> Result<Self> {
        let raster = stored.playout.checkpoint.assignments.services.get(service).and_then(|chosen| chosen.raster);
        let format = settings(&stored.document, service)?.format(raster);
        let rate = moment.rate.or(stored.document.fps).unwrap_or(FrameRate::FPS_25);
        Ok(Self { library, rate, format, warnings: Vec::new(), loaded: Vec::new() })
    }

    async fn command(&mut self, order: Order) -> Result<Command> {
        Ok(match order {
            Order::Play(request) => {
                let (item, start) = request.split();
                Command::Play(self.item(item, "").await?, start.when()?)
            }
            Order::Prepare(item) => Command::Prepare(self.item(item, "").await?),
            Order::Append(item) => Command::Append(self.item(item, "").await?),
            Order::Replace(request) => {
                let mut items = Vec::new();
                for (n, item) in request.items.into_iter().enumerate() {
                    items.push(self.item(item, &format!("items[{n}].")).await?);
                }
                Command::Replace(items, Start { at: request.at, pts: request.pts }.when()?)
            }
            Order::Pause(start) => Command::Pause(start.when()?),
            Order::Resume(start) => Command::Resume(start.when()?),
            Order::Seek(seek) => Command::Seek(seek.position.ticks("position", self.rate)?),
            Order::Nudge(nudge) => Command::Nudge(nudge.by),
            Order::Remove(id) => Command::Remove(id),
            Order::Stop => Command::Stop,
        })
    }

    /// `parent` is the prefix of field names in errors.
    async fn item(&mut self, request: ItemRequest, parent: &str) -> Result<Item> {
        let field = |name| format!("{parent}{name}");
        let entry = self.library.find_for(&field("track"), &request.track, Kind::Subtitles).await?;
        let track = self.library.subtitles(&entry).await?;
        if let Some(id) = &request.depth {
            let depth = self.library.depth(&self.library.find_for(&field("depth"), id, Kind::Depth).await?).await?;
            self.warnings.extend(check_depth(&track, Some(&depth), &self.format, self.rate));
            self.loaded.push(depth);
        }
        let mut item = Item::new(request.track, &track);
        item.offset = request.offset.map_or(Ok(Ticks::ZERO), |time| time.ticks(&field("offset"), self.rate))?;
        item.duration = request.duration.map(|time| time.ticks(&field("duration"), self.rate)).transpose()?;
        (item.depth, item.looping) = (request.depth, request.looping);
        let is_empty = |why| Warning::new("empty_item", format!("{} has nothing to show: {why}", entry.name()));
        self.warnings.extend(item.why_empty(&track).map(is_empty));
        self.warnings.truncate(limits::WARNINGS);
        self.loaded.push(track);
        Ok(item)
    }
}
