//! Builds or amends the service's EIT, TS 101 547 §6.2.2 to §6.2.5.

use super::components::{add_subtitles, may_be_packed, set_depth_range, set_video};
use super::services::Identity;
use crate::transport::calendar::{DvbDuration, DvbTime};
use crate::transport::descriptor::{Content, EventLink, KnownDescriptor, Linkage, ShortEvent};
use crate::transport::signalling::builder::{TableContext, edit_within, replace_body, set, set_where};
use crate::transport::signalling::settings::Simulcast;
use crate::transport::signalling::source::Original;
use crate::transport::signalling::timeline::Listing;
use crate::transport::table::{Eit, EitEvent, Status, Table};
use crate::transport::text::DvbText;
use crate::transport::{Descriptor, Section};

/// The most bytes of a section that an event's descriptor loop can take.
const MAX_LOOP_BYTES: usize = 4060;

pub fn present_following(context: &TableContext, identity: &Identity, original: Original) -> Vec<Section> {
    let blank = Eit {
        service_id: identity.service_id,
        transport_stream_id: identity.transport_stream_id,
        original_network_id: identity.original_network_id,
        segment_last_section_number: 1,
        last_table_id: Eit::TABLE_ID,
        events: Vec::new(),
    };
    let mut sections = Vec::new();
    let mut replaced_until = None;
    for (number, listing) in (0..2).zip(context.timeline.listings(context.utc)) {
        let source_section = original.sections.iter().find(|section| section.number == number);
        if source_section.is_none() && !(original.complete && identity.settled) {
            continue;
        }
        let mut eit = source_section.and_then(|section| Eit::parse(section).ok()).unwrap_or(blank.clone());
        let present = number == 0;
        let source_start =
            eit.events.first().map(|event| event.start.to_unix().map_or(listing.span.start, |s| s * 1000));
        let kept_start = source_start.filter(|&start| {
            let overtaken = listing.name().is_some() && (present || listing.span.start <= start);
            !overtaken && replaced_until.is_none_or(|end| start >= end)
        });
        if kept_start.is_none() {
            eit.events = vec![event(&listing, context, identity, present)];
            replaced_until = listing.name().map(|_| listing.span.end);
        }
        let at = if present { context.utc } else { kept_start.unwrap_or(listing.span.start) };
        edit_within(MAX_LOOP_BYTES, &mut eit.events[0].descriptors, |descriptors| {
            describe_video(descriptors, context, identity, at, kept_start.is_none());
            add_subtitles(descriptors, context, kept_start.is_none());
        });
        eit.segment_last_section_number = eit.segment_last_section_number.max(1);
        let mut section =
            Section { number, last_number: 1, ..source_section.cloned().unwrap_or_else(|| blank.to_section()) };
        replace_body(&mut section, &eit);
        sections.push(section);
    }
    sections
}

/// Adds the video descriptors to each event in a section of the source's EIT schedule (§6.2.2). `None` leaves the
/// section unchanged, as for another service. `revision` is added to the version_number, so that each change of the
/// settings gives a new version.
pub fn schedule(context: &TableContext, bytes: &[u8], revision: u8) -> Option<Vec<u8>> {
    let service_id = context.programme.pmt.program_number.to_be_bytes();
    if !matches!(bytes, [0x50..=0x5F, _, _, high, low, ..] if [*high, *low] == service_id) {
        return None;
    }
    let mut section = Section::parse(bytes).ok().filter(|_| context.settings.packing.is_some())?;
    let (mut eit, identity) = (Eit::parse(&section).ok()?, Identity::of(context));
    for event in &mut eit.events {
        let Some(start) = event.start.to_unix() else { continue };
        edit_within(MAX_LOOP_BYTES, &mut event.descriptors, |descriptors| {
            describe_video(descriptors, context, &identity, start * 1000, false);
        });
    }
    replace_body(&mut section, &eit);
    Some(Section { version: section.version.wrapping_add(revision) % 32, ..section }.to_bytes())
}

fn event(listing: &Listing, context: &TableContext, identity: &Identity, present: bool) -> EitEvent {
    let text = listing.event.and_then(|event| event.text.as_deref()).map(DvbText::new).unwrap_or_default();
    let service_name = Some(identity.service.name.clone()).filter(|name| name.0.len() + text.0.len() <= 250);
    let name = listing.name().map(DvbText::new).or(service_name).unwrap_or_default();
    let mut descriptors = vec![ShortEvent { language: context.settings.language(), name, text }.to_descriptor()];
    set(&mut descriptors, listing.event.and_then(|event| event.genre).map(|genre| Content(vec![(genre, 0)])));
    EitEvent {
        event_id: listing.id,
        start: DvbTime::from_unix(listing.start_second()),
        duration: DvbDuration::from_secs(listing.seconds()),
        status: if present { Status::RUNNING } else { Status::NOT_RUNNING },
        descriptors,
    }
}

/// Sets the descriptors for an event's video at the UTC `at`. `is_generated`: the event is not the source's.
fn describe_video(
    descriptors: &mut Vec<Descriptor>,
    context: &TableContext,
    identity: &Identity,
    at: i64,
    is_generated: bool,
) {
    if !may_be_packed(context) {
        return;
    }
    if context.settings.packing.is_none() {
        if is_generated && context.programme.format.is_none_or(|format| format.height >= 720) {
            set_video(descriptors, context, None);
        }
        return;
    }
    let packing = context.timeline.at(at).packing;
    set_video(descriptors, context, packing);
    set_stereoscopic(descriptors, packing.is_some());
    if packing.is_none() {
        return;
    }
    let event = context.timeline.event_at(at);
    let on_air = context.depth_range.filter(|_| at == context.utc);
    if let Some(range) = event.and_then(|event| event.depth_range).or(on_air) {
        set_depth_range(descriptors, range);
    }
    if let Some(link) = event.and_then(|event| event.simulcast).map(|simulcast| linkage(simulcast, identity)) {
        let same_target = |old: &Linkage| (old.linkage_type, old.service_id) == (link.linkage_type, link.service_id);
        set_where(descriptors, same_target, Some(link.clone()));
    }
}

fn set_stereoscopic(descriptors: &mut Vec<Descriptor>, stereoscopic: bool) {
    let mut content: Vec<_> = Content::all_in(descriptors).flat_map(|content| content.0).collect();
    if content.iter().any(|&(nibbles, _)| nibbles == Content::STEREOSCOPIC) != stereoscopic {
        content.retain(|&(nibbles, _)| nibbles != Content::STEREOSCOPIC);
        content.extend(stereoscopic.then_some((Content::STEREOSCOPIC, 0)));
        set(descriptors, (!content.is_empty()).then_some(Content(content)));
    }
}

fn linkage(simulcast: Simulcast, identity: &Identity) -> Linkage {
    Linkage {
        transport_stream_id: simulcast.transport_stream_id.unwrap_or(identity.transport_stream_id),
        original_network_id: simulcast.original_network_id.unwrap_or(identity.original_network_id),
        service_id: simulcast.service_id,
        linkage_type: Linkage::EXTENDED_EVENT,
        events: vec![EventLink {
            target_event_id: simulcast.event_id,
            target_listed: true,
            event_simulcast: true,
            link_type: u8::from(!simulcast.sd),
            ..EventLink::default()
        }],
        rest: Vec::new(),
    }
}
