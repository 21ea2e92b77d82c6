//! The status and alarms of a live channel. Counters run from its start, through reconfigurations and restarts.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::time::Ticks;
use crate::carriage::settings::Profile;
use crate::playout::{AsRun, Entry};

#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
#[schema(as = ChannelStatus)]
pub struct Status {
    pub state: State,
    /// When the channel was started.
    #[schema(value_type = String, format = DateTime)]
    pub since: Timestamp,
    /// Times that it started again after an internal fault.
    pub restarts: u64,
    /// Of the output, in bit/s over the last second.
    pub bit_rate: u64,
    /// Packets sent.
    pub packets: u64,
    /// Datagrams given up because this host stalled for over a second.
    pub overdue_datagrams: u64,
    /// Clients of `stream.ts`.
    pub viewers: usize,
    /// The input, and then its backup.
    pub inputs: Vec<InputStatus>,
    pub outputs: Vec<OutputStatus>,
    pub subtitles: Vec<SubtitleStatus>,
    /// Absent if the channel has none.
    pub signalling: Option<crate::transport::signalling::Status>,
    /// The side streams that have been given anything to play.
    pub streams: Vec<SideStreamStatus>,
    pub alarms: Vec<Alarm>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ChannelState)]
pub enum State {
    #[default]
    Starting,
    OnAir,
    /// The output goes on without a programme.
    NoInput,
    Stopped,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct InputStatus {
    pub url: String,
    /// The network interface on which a multicast group has been joined.
    pub interface: Option<String>,
    /// A stream with a clock is arriving.
    pub locked: bool,
    /// It is the one on air.
    pub active: bool,
    /// In bit/s over the last second.
    pub bit_rate: u64,
    pub packets: u64,
    /// Packets with the transport_error_indicator count too.
    pub continuity_errors: u64,
    /// Single PCRs that were out of step, and were not believed.
    pub pcr_errors: u64,
    pub sync_errors: u64,
    /// RTP or SRT datagrams that did not come in time.
    pub lost_datagrams: u64,
    /// RTP datagrams that were missing, and that FEC has rebuilt.
    pub repaired_datagrams: u64,
    /// Times that it stopped, or jittered by more than the delay.
    pub outages: u64,
    /// Programme that arrived while it was on air, but too late or too early to be sent.
    pub discarded: Ticks,
    /// The delay as measured.
    pub delay: Ticks,
    /// How fast its clock runs against this host's, in parts per million.
    pub clock_offset_ppm: f64,
    /// Why the stream is not arriving, on one path or on all, if that is known.
    pub fault: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct OutputStatus {
    pub url: String,
    pub datagrams: u64,
    /// Those of them that a socket or a full queue refused.
    pub dropped: u64,
    /// Why the stream is not getting out.
    pub fault: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct SubtitleStatus {
    pub name: String,
    /// Absent until the programme is known, as are `profile` and `pts`.
    pub pid: Option<u16>,
    pub profile: Option<Profile>,
    /// What the clock of its programme shows at the output.
    pub pts: Option<u64>,
    /// A live subtitle is overriding the playlist.
    pub live: bool,
    /// The item that is playing, or else the next.
    pub item: Option<Entry>,
    /// The sum of its nudges.
    pub delay: Ticks,
    /// The cues on the screen.
    pub on_air: Vec<AsRun>,
    /// Cues that aired, on time or not.
    pub aired: u64,
    pub late: u64,
    pub skipped: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Alarm {
    pub code: AlarmCode,
    /// The URL or the subtitle service that it concerns. Empty for the whole channel.
    pub subject: String,
    pub message: String,
    #[schema(value_type = String, format = DateTime)]
    pub since: Timestamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum AlarmCode {
    /// An input or its backup is silent, has no clock, or cannot be opened.
    InputLost,
    OutputFailed,
    /// The stream has too little room, a PID clashes, or the programme is missing.
    Multiplex,
    /// A cue was late or skipped in the last ten seconds.
    LateSubtitles,
    /// The video or the source's tables keep the service from conforming. The subject says how.
    Signalling,
    /// The track that a side stream is to play does not suit the programme, or cannot be read.
    SideStream,
    /// The Newfor port cannot be opened.
    NewforFailed,
    /// The channel started again after an internal fault in the last minute.
    Restarted,
    /// An input or its backup has lost packets, had a wrong PCR or stopped for a moment, in the last ten seconds.
    InputDamaged,
    /// Some of the programme was thrown away in the last thirty seconds.
    ProgrammeDiscarded,
    /// Nothing could be seen of a cue in the last ten seconds, once it was drawn.
    BlankPage,
    /// The item that is playing has nothing to show, or one was over before it began.
    EmptyItem,
    /// Another channel sends to the destination of this output too.
    SharedDestination,
}

/// The code, subject and message of an alarm that should be raised.
pub type AlarmCondition = (AlarmCode, String, String);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SideStream)]
pub enum SideStream {
    Vei,
    AuxVideo,
}

impl SideStream {
    /// The name used in routes and documents.
    pub fn name(self) -> &'static str {
        match self {
            Self::Vei => "vei",
            Self::AuxVideo => "aux_video",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[schema(as = SideStreamStatus)]
pub struct SideStreamStatus {
    pub name: SideStream,
    /// Absent while it is not in the PMT.
    pub pid: Option<u16>,
    /// The item that is playing, or else the next.
    pub item: Option<Entry>,
    /// The frames sent since the PID appeared.
    pub sent: u64,
    /// Why that item is not being sent.
    pub fault: Option<String>,
}
