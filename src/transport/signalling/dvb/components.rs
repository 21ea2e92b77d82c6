//! Describes a service's components in the PMT (TS 101 547 §6.1), and in the SDT and EIT (§6.2.2).

use crate::transport::descriptor::{
    AvcVideo, Component, DepthRange, KnownDescriptor, StreamIdentifier, Subtitling, VideoDepthRange,
};
use crate::transport::signalling::DisparityRange;
use crate::transport::signalling::builder::{TableContext, set, set_where};
use crate::transport::video::{Codec, Packing, VideoFormat};
use crate::transport::{Descriptor, Pmt, stream_type};

/// The component_tag kept free for the video when a downstream multiplexer adds it.
const VIDEO_TAG: u8 = 1;

pub fn amend_pmt(pmt: &mut Pmt, format: Option<VideoFormat>, frame_packing_sei: bool) {
    let video = pmt.video().map(|video| video.pid);
    let identifiers = pmt.streams.iter().flat_map(|stream| StreamIdentifier::all_in(&stream.descriptors));
    let taken: Vec<_> = identifiers.collect();
    let first = VIDEO_TAG + u8::from(video.is_none());
    let mut free = (first..=u8::MAX).map(StreamIdentifier).filter(|tag| !taken.contains(tag));
    for stream in &mut pmt.streams {
        if Some(stream.pid) == video && stream.stream_type == stream_type::H264 {
            let old = AvcVideo::first_in(&stream.descriptors);
            let profile = format.and_then(|format| format.avc_profile).or(old.map(|old| old.profile));
            let new = profile.map(|profile| AvcVideo { profile, frame_packing_sei, ..old.unwrap_or_default() });
            set(&mut stream.descriptors, new);
        }
        if StreamIdentifier::first_in(&stream.descriptors).is_none() {
            set(&mut stream.descriptors, free.next());
        }
    }
}

/// Whether the video can be frame-compatible 3D: it is H.264, or it is added downstream and so unknown.
pub fn may_be_packed(context: &TableContext) -> bool {
    let h264 = context.programme.pmt.video().is_none_or(|video| video.stream_type == stream_type::H264);
    h264 && context.programme.format.is_none_or(|format| format.codec == Codec::H264)
}

/// Makes the loop announce H.264 HD video with this packing, keeping the language and text that it had.
pub fn set_video(descriptors: &mut Vec<Descriptor>, context: &TableContext, packing: Option<Packing>) {
    let rate = context.programme.format.and_then(|format| format.frame_rate).unwrap_or(context.programme.rate);
    // 24 Hz belongs to the 30 Hz family.
    let family = usize::from(!rate.num().is_multiple_of(25 * rate.den()));
    let component_type = match packing {
        None => [0x0B, 0x0F][family],
        Some(Packing::SideBySide) => [0x80, 0x82][family],
        Some(Packing::TopAndBottom) => [0x81, 0x83][family],
    };
    let identifier = context.programme.pmt.video().and_then(|video| StreamIdentifier::first_in(&video.descriptors));
    let component_tag = identifier.map_or(VIDEO_TAG, |identifier| identifier.0);
    let is_video = |component: &Component| component.stream_content == Component::H264_VIDEO;
    let new = match Component::all_in(descriptors).find(is_video) {
        Some(old) => Component { component_type, component_tag, ..old },
        None => Component::new(Component::H264_VIDEO, component_type, component_tag, context.settings.language()),
    };
    set_where(descriptors, is_video, Some(new));
}

/// Adds a missing component_descriptor for each inserted subtitle service, and with `all` for the source's too.
pub fn add_subtitles(descriptors: &mut Vec<Descriptor>, context: &TableContext, all: bool) {
    let programme = context.programme;
    for stream in programme.pmt.streams.iter().filter(|stream| all || programme.added.contains(&stream.pid)) {
        let Some(StreamIdentifier(tag)) = StreamIdentifier::first_in(&stream.descriptors) else { continue };
        for entry in Subtitling::all_in(&stream.descriptors).flat_map(|subtitling| subtitling.0) {
            let new = Component::new(Component::SUBTITLES, entry.subtitling_type, tag, entry.language).to_descriptor();
            if !descriptors.iter().any(|old| old.tag == new.tag && old.body.starts_with(&new.body)) {
                descriptors.push(new);
            }
        }
    }
}

/// Replaces the production disparity hint, and keeps ranges of other types.
pub fn set_depth_range(descriptors: &mut Vec<Descriptor>, DisparityRange { min, max }: DisparityRange) {
    let old = VideoDepthRange::all_in(descriptors).flat_map(|old| old.0);
    let others = old.filter(|range| !matches!(range, DepthRange::Hint { .. }));
    let ranges = std::iter::once(DepthRange::Hint { max, min }).chain(others).collect();
    set(descriptors, Some(VideoDepthRange(ranges)));
}
