//! Finds tables that contradict the video or each other.
//!
//! Tables cannot all change at one instant, so a contradiction is reported only if it outlasts `GRACE` or never ends.

use std::collections::BTreeMap;

use super::findings::{Findings, Place};
use super::programmes::{Content, Programme};
use super::report::{ProgrammeReport, StreamReport};
use super::rule::Rule;
use super::tables::Tables;
use super::video::VideoStream;
use crate::base::time::Ticks;
use crate::transport::descriptor::{
    AuxiliaryVideo, AvcVideo, Component, HybridStereoscopic, KnownDescriptor, ParameterizedService, Service,
    ServiceLocation, StreamIdentifier, Subtitling,
};
use crate::transport::table::{EIT_PID, Eit, PSIP_PID, SDT_PID, Sdt, Table, Vct, VirtualChannel};
use crate::transport::video::{Arrangement, Codec, VideoFormat};
use crate::transport::{Descriptor, ElementaryStream, Pid, Pmt, stream_type};

/// The slowest of these tables comes every 2 s, and cancel messages surround a switch for as long again.
const GRACE: Ticks = Ticks::from_secs(5);

/// `None` where the rule does not apply; otherwise what is wrong, if anything.
type Verdict = Option<Result<(), String>>;

fn wrong_if(is_wrong: bool, message: impl std::fmt::Display) -> Verdict {
    Some(if is_wrong { Err(message.to_string()) } else { Ok(()) })
}

#[derive(Debug, Default)]
struct CheckState {
    /// Where the present contradiction began.
    wrong: Option<(Place, String)>,
    is_reported: bool,
    has_agreed: bool,
}

/// The state of each check, by programme number and index in [`CHECKS`].
#[derive(Debug, Default)]
pub struct Consistency(BTreeMap<(u16, usize), CheckState>);

type Check = fn(&Signalling) -> Verdict;

const CHECKS: [(Rule, Check); 15] = [
    (Rule::StereoFormat, stereo_format),
    (Rule::AvcVideoDescriptor, frame_packing_flag),
    (Rule::AvcVideoDescriptor, profile_and_level),
    (Rule::UnannouncedStereo, unannounced_stereo),
    (Rule::ServiceType, service_type),
    (Rule::ComponentType, event_packing),
    (Rule::ComponentType, service_packing),
    (Rule::ComponentType, frame_rate_family),
    (Rule::SubtitlingType, subtitle_components),
    (Rule::ServiceLocation, service_location),
    (Rule::HybridDescriptor, vei_announcement),
    (Rule::VirtualChannel, virtual_channel),
    (Rule::HybridBoundary, hybrid_boundary),
    (Rule::BarData, bar_data),
    (Rule::AuxiliaryVideo, auxiliary_video),
];

impl Consistency {
    pub fn compare(
        &mut self,
        pmt: &Pmt,
        tables: &Tables,
        video: Option<&mut VideoStream>,
        place: Place,
        findings: &mut Findings,
    ) {
        let signalling = Signalling::gather(pmt, tables, video.as_deref());
        for (index, (rule, check)) in CHECKS.into_iter().enumerate() {
            let state = self.0.entry((pmt.program_number, index)).or_default();
            match check(&signalling) {
                Some(Err(message)) => {
                    let (start, message) = state.wrong.get_or_insert((place, message));
                    if !state.is_reported && place.time.zip(start.time).is_some_and(|(now, start)| now - start > GRACE)
                    {
                        findings.add(rule, *start, message);
                        state.is_reported = true;
                    }
                }
                verdict => {
                    *state = CheckState { has_agreed: state.has_agreed || verdict.is_some(), ..CheckState::default() }
                }
            }
        }
        let is_announced = signalling.announce_stereo();
        video.into_iter().for_each(|video| video.is_announced = is_announced);
    }

    pub fn finish(self, findings: &mut Findings) {
        for ((_, index), state) in self.0.into_iter().filter(|(_, state)| !state.has_agreed && !state.is_reported) {
            state.wrong.into_iter().for_each(|(place, message)| findings.add(CHECKS[index].0, place, message));
        }
    }
}

/// What the tables and the video signal about one programme at one time.
struct Signalling<'a> {
    pmt: &'a Pmt,
    video: Option<&'a VideoStream>,
    /// The descriptors of the SDT's service, and of the EIT's present event.
    service: Vec<Descriptor>,
    event: Vec<Descriptor>,
    channel: Option<VirtualChannel>,
}

pub fn service_descriptors(number: u16, tables: &Tables) -> Vec<Descriptor> {
    let services = tables.current(SDT_PID, Sdt::TABLE_ID, None).flat_map(|section| Sdt::parse(&section));
    let service = services.flat_map(|sdt| sdt.services).find(|service| service.service_id == number);
    service.map(|service| service.descriptors).unwrap_or_default()
}

pub fn channel(number: u16, tables: &Tables) -> Option<VirtualChannel> {
    let sections = [Vct::TABLE_ID, Vct::CABLE_TABLE_ID].into_iter().flat_map(|id| tables.current(PSIP_PID, id, None));
    sections.flat_map(|section| Vct::parse(&section)).find_map(|vct| {
        let is_here = |channel: &VirtualChannel| channel.channel_tsid == vct.transport_stream_id;
        vct.channels.into_iter().find(|channel| channel.program_number == number && is_here(channel))
    })
}

impl<'a> Signalling<'a> {
    fn gather(pmt: &'a Pmt, tables: &Tables, video: Option<&'a VideoStream>) -> Self {
        let number = pmt.program_number;
        let present = tables.current(EIT_PID, Eit::TABLE_ID, Some(number)).next().filter(|section| section.number == 0);
        let event = present.and_then(|section| Eit::parse(&section).ok()?.events.into_iter().next());
        Self {
            pmt,
            video,
            service: service_descriptors(number, tables),
            event: event.map(|event| event.descriptors).unwrap_or_default(),
            channel: channel(number, tables),
        }
    }

    fn avc_descriptor(&self) -> Option<AvcVideo> {
        AvcVideo::first_in(&self.pmt.video()?.descriptors)
    }

    fn has_3d_service_type(&self) -> bool {
        Service::first_in(&self.service).is_some_and(|service| (0x1C..=0x1E).contains(&service.service_type))
    }

    fn announce_stereo(&self) -> bool {
        let mut components = [&self.service, &self.event].into_iter().filter_map(|loop_| video_component(loop_));
        self.avc_descriptor().is_some_and(|avc| avc.frame_packing_sei)
            || self.has_3d_service_type()
            || components.any(|component| component.packing().is_some())
    }

    /// The frame packing arrangement of H.264 video, once it is known.
    fn arrangement(&self) -> Option<Arrangement> {
        self.video.filter(|video| video.codec() == Some(Codec::H264))?.arrangement
    }

    fn format(&self) -> Option<VideoFormat> {
        self.video?.format()
    }

    fn is_hybrid(&self) -> bool {
        HybridStereoscopic::first_in(&self.pmt.descriptors).is_some_and(|hybrid| hybrid.0.is_some())
    }
}

fn video_component(descriptors: &[Descriptor]) -> Option<Component> {
    Component::all_in(descriptors).find(|component| component.stream_content == Component::H264_VIDEO)
}

fn stereo_format(signalling: &Signalling) -> Verdict {
    let (arrangement, format) =
        (signalling.arrangement().filter(|_| signalling.announce_stereo())?, signalling.format()?);
    let is_allowed = !matches!(arrangement, Arrangement::Other(_));
    wrong_if(!is_allowed, format_args!("{format}, {arrangement}, is not a format of frame-compatible 3DTV"))
}

fn frame_packing_flag(signalling: &Signalling) -> Verdict {
    let (arrangement, is_marked) = (signalling.arrangement()?, signalling.video?.is_marked);
    match signalling.avc_descriptor() {
        Some(avc) if avc.frame_packing_sei => {
            wrong_if(!is_marked, "the PMT promises frame packing SEI, but the video has none")
        }
        Some(_) => wrong_if(is_marked, format_args!("the PMT denies frame packing SEI, but it says {arrangement}")),
        None if signalling.announce_stereo() && arrangement != Arrangement::Flat => {
            wrong_if(true, format_args!("the video is {arrangement}, but the PMT has no AVC_video_descriptor"))
        }
        None => None,
    }
}

fn profile_and_level(signalling: &Signalling) -> Verdict {
    let ([profile, _, level], [used, _, needed]) =
        (signalling.avc_descriptor()?.profile, signalling.format()?.avc_profile?);
    let message =
        format_args!("the PMT says profile_idc {profile} and level_idc {level}, the video {used} and {needed}");
    wrong_if(used > profile || needed > level, message)
}

fn unannounced_stereo(signalling: &Signalling) -> Verdict {
    let arrangement = signalling.arrangement().filter(|&arrangement| arrangement != Arrangement::Flat)?;
    let is_silent = !signalling.announce_stereo() && signalling.avc_descriptor().is_none();
    wrong_if(is_silent, format_args!("the video is {arrangement}, but no table announces 3D"))
}

fn service_type(signalling: &Signalling) -> Verdict {
    signalling.arrangement().filter(|_| signalling.has_3d_service_type())?;
    wrong_if(!signalling.video?.is_marked, "the SDT lists a 3D service, but the video has no frame packing SEI")
}

fn event_packing(signalling: &Signalling) -> Verdict {
    let said = video_component(&signalling.event)?.packing().map_or(Arrangement::Flat, Arrangement::Packed);
    let found = signalling.arrangement()?;
    wrong_if(said != found, format_args!("the EIT says that the present event is {said}, but the video is {found}"))
}

/// Table 2 lets the SDT differ from an event in being 2D or 3D, but not in its packing.
fn service_packing(signalling: &Signalling) -> Verdict {
    let said = video_component(&signalling.service)?.packing()?;
    let Arrangement::Packed(found) =
        signalling.arrangement().filter(|_| video_component(&signalling.event).is_none())?
    else {
        return None;
    };
    wrong_if(said != found, format_args!("the SDT says that the service is {said}, but the video is {found}"))
}

fn frame_rate_family(signalling: &Signalling) -> Verdict {
    let component = video_component(&signalling.event).or_else(|| video_component(&signalling.service))?;
    let said = if component.packing().map(|_| component.component_type)? < 0x82 { 25 } else { 30 };
    let format = signalling.format()?;
    let found = if format.frame_rate?.as_f64().round() % 25.0 == 0.0 { 25 } else { 30 };
    wrong_if(said != found, format_args!("the component_type is for {said} Hz systems, but the video is {format}"))
}

fn subtitle_components(signalling: &Signalling) -> Verdict {
    let components = [&signalling.service, &signalling.event].into_iter().flat_map(|loop_| Component::all_in(loop_));
    let outcomes = components.filter(|component| component.stream_content == Component::SUBTITLES).filter_map(|said| {
        let is_tagged =
            |descriptors| StreamIdentifier::first_in(descriptors).is_some_and(|id| id.0 == said.component_tag);
        let stream = signalling.pmt.streams.iter().find(|stream| is_tagged(&stream.descriptors))?;
        let services = Subtitling::first_in(&stream.descriptors)?.0;
        let message = format_args!(
            "a component_descriptor has type {:#04x}, which is no subtitling_type of PID {}",
            said.component_type, stream.pid
        );
        wrong_if(services.iter().all(|service| service.subtitling_type != said.component_type), message)
    });
    outcomes.reduce(Result::and)
}

fn service_location(signalling: &Signalling) -> Verdict {
    let said = ServiceLocation::first_in(&signalling.channel.as_ref()?.descriptors)?;
    let is = |stream: &ElementaryStream, &(stream_type, pid, _): &(u8, Pid, _)| {
        (stream.stream_type, stream.pid) == (stream_type, pid)
    };
    let (pmt, elements) = (signalling.pmt, || said.elements.iter());
    let surplus = elements().find(|element| !pmt.streams.iter().any(|stream| is(stream, element)));
    // Encoders commonly leave out data streams, such as SCTE 35.
    let mut needed = pmt.streams.iter().filter(|stream| Content::of(stream).0 != Content::Other);
    let missing = needed.find(|stream| !elements().any(|element| is(stream, element)));
    let clock = (said.pcr_pid != pmt.pcr_pid).then_some(pmt.pcr_pid);
    let pid = surplus.map(|&(_, pid, _)| pid).or(missing.map(|stream| stream.pid)).or(clock);
    Some(
        pid.map_or(Ok(()), |pid| Err(format!("the VCT's service_location_descriptor and the PMT differ on PID {pid}"))),
    )
}

fn vei_announcement(signalling: &Signalling) -> Verdict {
    let has_vei = signalling.pmt.streams.iter().any(|stream| stream.stream_type == stream_type::VEI);
    match HybridStereoscopic::first_in(&signalling.pmt.descriptors).map(|hybrid| hybrid.0) {
        Some(Some(view)) if view.vei => wrong_if(!has_vei, "descriptor 0xEC promises VEI, but the PMT lists none"),
        Some(Some(_)) => wrong_if(has_vei, "the PMT lists VEI, but descriptor 0xEC says that there is none"),
        Some(None) => None,
        None => wrong_if(has_vei, "the PMT lists VEI, but has no descriptor 0xEC"),
    }
}

fn virtual_channel(signalling: &Signalling) -> Verdict {
    let channel = signalling.channel.as_ref().filter(|_| signalling.is_hybrid())?;
    let is_described =
        ParameterizedService::all_in(&channel.descriptors).any(|found| found.channel_type_3d().is_some());
    let is_3d = channel.service_type == VirtualChannel::EXTENDED_PARAMETERIZED && is_described;
    wrong_if(!is_3d, "the PMT says 3D, but the VCT lacks service_type 0x09 or the parameterized_service_descriptor")
}

fn hybrid_boundary(signalling: &Signalling) -> Verdict {
    let video = signalling.video.filter(|video| video.pictures > 0 && signalling.is_hybrid())?;
    let says_flat = video.is_marked && video.arrangement == Some(Arrangement::Flat);
    wrong_if(says_flat, "the PMT says 3D, while the video's user data keeps saying 2D")
}

fn bar_data(signalling: &Signalling) -> Verdict {
    let video = signalling.video.filter(|video| video.pictures > 0 && signalling.is_hybrid())?;
    wrong_if(video.has_bar_data, "the main view of a hybrid 3D service carries bar data")
}

fn auxiliary_video(signalling: &Signalling) -> Verdict {
    let mut streams = signalling.pmt.streams.iter().filter(|stream| stream.stream_type == stream_type::AUXILIARY_VIDEO);
    let is_explained = |descriptors| AuxiliaryVideo::all_in(descriptors).any(|found| !found.si.in_force().is_empty());
    let pid = streams.find(|stream| !is_explained(&stream.descriptors))?.pid;
    wrong_if(true, format_args!("the auxiliary video on PID {pid} has no descriptor with depth or parallax parameters"))
}

impl ProgrammeReport {
    pub(super) fn new(number: u16, programme: &Programme, tables: &Tables) -> Self {
        let service = Service::first_in(&service_descriptors(number, tables)).map(|service| service.name.to_string());
        let short_name = |units: [u16; 7]| String::from_utf16_lossy(&units).trim_end_matches(['\0', ' ']).to_owned();
        let name = service.or_else(|| channel(number, tables).map(|channel| short_name(channel.short_name)));
        let streams = programme.pmt.iter().flat_map(|pmt| &pmt.streams).map(|stream| StreamReport {
            pid: stream.pid,
            stream_type: stream.stream_type,
            content: Content::of(stream).1,
        });
        Self {
            number,
            name: name.filter(|name| !name.is_empty()),
            pmt_pid: programme.pmt_pid,
            pcr_pid: programme.pmt.as_ref().map(|pmt| pmt.pcr_pid).filter(|&pid| pid != Pid::NULL),
            streams: streams.collect(),
        }
    }
}
