//! Applies playout commands to a side stream's playlist.

use std::sync::Arc;

use super::playout::{apply_command, view};
use super::{Channels, DesiredState, ItemRequest, PlayRequest, PlaylistView};
use crate::base::time::{FrameRate, Ticks};
use crate::channel::live::{SideStream, SideTracks};
use crate::channel::side_track::SideTrack;
use crate::playout::{Command, Item, Playlist};
use crate::server::service::library::Kind;
use crate::server::service::{Expected, Library, Reason, Refusal, Result};

#[derive(Debug)]
pub enum SideStreamOrder {
    Play(PlayRequest),
    Append(ItemRequest),
    Remove(u64),
    Stop,
}

impl Channels {
    pub async fn side_stream_playlist(&self, channel: &str, side: SideStream) -> Result<PlaylistView> {
        Ok(self.side_stream_view(&self.find(channel).await?, side))
    }

    pub async fn side_stream_command(
        &self,
        channel: &str,
        side: SideStream,
        order: SideStreamOrder,
        expected: &Expected,
    ) -> Result<PlaylistView> {
        // The track is kept until the channel has it, so that it is not read twice.
        let (command, _track) = match order {
            SideStreamOrder::Play(request) => {
                let (request, start) = request.split();
                let (item, track) = self.side_stream_item(channel, side, request).await?;
                (Command::Play(item, start.when()?), Some(track))
            }
            SideStreamOrder::Append(request) => {
                let (item, track) = self.side_stream_item(channel, side, request).await?;
                (Command::Append(item), Some(track))
            }
            SideStreamOrder::Remove(id) => (Command::Remove(id), None),
            SideStreamOrder::Stop => (Command::Stop, None),
        };
        let edited = self.edit(channel, |desired| {
            let mut desired = desired.ok_or_else(|| Refusal::not_found("channel", channel))?;
            let playlist = desired.playout.streams.entry(side).or_default();
            apply_command(playlist, &command, self.supervisor.side_stream_moment(channel, side), expected)?;
            Ok(desired)
        });
        Ok(self.side_stream_view(&edited.await?, side))
    }

    async fn side_stream_item(
        &self,
        channel: &str,
        side: SideStream,
        request: ItemRequest,
    ) -> Result<(Item, Arc<dyn SideTrack>)> {
        let document = self.find(channel).await?.document;
        if request.depth.is_some() {
            return Err(Refusal::invalid("depth", "only subtitles have a depth track", "leave it out"));
        }
        let track = open(&self.library, side, &request.track).await?;
        track.stream(&document).map_err(|error| Refusal::in_field(error.at("track")))?;
        let rate = self.supervisor.side_stream_moment(channel, side).rate.or(document.fps).unwrap_or(FrameRate::FPS_25);
        let item = Item {
            offset: request.offset.map_or(Ok(Ticks::ZERO), |time| time.ticks("offset", rate))?,
            duration: request.duration.map(|time| time.ticks("duration", rate)).transpose()?,
            looping: request.looping,
            ..Item::of_length(request.track, track.duration())
        };
        Ok((item, track))
    }

    fn side_stream_view(&self, desired: &DesiredState, side: SideStream) -> PlaylistView {
        let playlist = desired.playout.streams.get(&side).cloned().unwrap_or_default();
        view(&playlist, self.supervisor.side_stream_moment(&desired.name, side), Vec::new())
    }
}

pub(super) async fn load(library: &Library, side: SideStream, playlist: &Playlist) -> Result<SideTracks> {
    let mut tracks = SideTracks::new();
    for id in playlist.tracks() {
        match open(library, side, id).await {
            // Only the track of a finished item can have been deleted.
            Err(refusal) if refusal.reason == Reason::Invalid => {}
            opened => _ = tracks.insert(id.to_owned(), opened?),
        }
    }
    Ok(tracks)
}

async fn open(library: &Library, side: SideStream, id: &str) -> Result<Arc<dyn SideTrack>> {
    Ok(match side {
        SideStream::Vei => library.vei(&library.find_for("track", id, Kind::Vei).await?).await?,
        SideStream::AuxVideo => library.aux_video(&library.find_for("track", id, Kind::AuxVideo).await?).await?,
    })
}
