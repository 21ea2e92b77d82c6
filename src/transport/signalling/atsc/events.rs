//! Builds the programme's EIT instance in each EIT-k, ATSC A/65.

use super::program::mobile_view;
use crate::transport::Section;
use crate::transport::calendar::GpsTime;
use crate::transport::descriptor::HybridStereoscopic;
use crate::transport::signalling::builder::{TableContext, edit_within, set};
use crate::transport::signalling::source::Original;
use crate::transport::signalling::timeline::{Listing, WINDOW, window_start};
use crate::transport::table::{AtscEit, AtscEvent, Table, VirtualChannel};
use crate::transport::text::MultipleString;

/// The most bytes of a section that an event's descriptor loop can take.
const MAX_LOOP_BYTES: usize = 3800;

/// All sections of EIT-k: those of other channels unchanged, and those of `channel` rebuilt.
pub fn window(
    context: &TableContext,
    channel: &VirtualChannel,
    k: u16,
    original: Original,
    leap_seconds: u8,
) -> Vec<Section> {
    let (source_sections, mut sections): (Vec<_>, Vec<_>) =
        original.sections.iter().cloned().partition(|section| section.extension == channel.source_id);
    let whole = source_sections.first().is_some_and(|first| source_sections.len() > usize::from(first.last_number));
    if !whole && !original.complete {
        return sections;
    }
    let span_of = |event: &AtscEvent| {
        let start = 1000 * event.start.to_unix(leap_seconds);
        start..start + 1000 * i64::from(event.length_in_seconds)
    };
    let old: Vec<_> =
        source_sections.iter().filter_map(|section| AtscEit::parse(section).ok()).flat_map(|eit| eit.events).collect();
    let mut events = old.clone();
    let start = window_start(context.utc) + i64::from(k) * WINDOW;
    for listing in context.timeline.listings(start).take_while(|listing| listing.span.start < start + WINDOW) {
        let span = 1000 * listing.start_second()..1000 * (listing.start_second() + i64::from(listing.seconds()));
        let overlaps = |event: &AtscEvent| span_of(event).start < span.end && span.start < span_of(event).end;
        if listing.name().is_some() {
            events.retain(|event| !overlaps(event));
        } else if !old.is_empty() && (listing.event.is_none() || old.iter().any(overlaps)) {
            continue;
        }
        events.push(event(&listing, context, channel, leap_seconds));
    }
    events.sort_by_key(|event| event.start);
    if let Some(hybrid) = context.settings.hybrid.as_ref().filter(|hybrid| hybrid.in_eit) {
        let descriptor = HybridStereoscopic(Some(mobile_view(hybrid, &context.programme.pmt)));
        for event in &mut events {
            let at = if span_of(event).contains(&context.utc) { context.utc } else { span_of(event).start };
            let wanted = context.timeline.at(at).is_3d().then_some(descriptor);
            edit_within(MAX_LOOP_BYTES, &mut event.descriptors, |descriptors| set(descriptors, wanted));
        }
    }
    sections.extend(if whole && events == old { source_sections } else { split(channel.source_id, events) });
    sections.sort_by_key(|section| (section.extension, section.number));
    sections
}

fn event(listing: &Listing, context: &TableContext, channel: &VirtualChannel, leap_seconds: u8) -> AtscEvent {
    let channel_name = String::from_utf16_lossy(&channel.short_name);
    let title = listing.name().unwrap_or(channel_name.trim_end_matches('\0'));
    AtscEvent {
        event_id: listing.id,
        start: GpsTime::from_unix(listing.start_second(), leap_seconds),
        etm_location: 0,
        length_in_seconds: listing.seconds(),
        title: MultipleString::new(context.settings.language(), title),
        descriptors: Vec::new(),
    }
}

/// Packs the events into as few sections as possible, and at least one.
fn split(source_id: u16, events: Vec<AtscEvent>) -> Vec<Section> {
    let mut sections = Vec::new();
    let mut eit = AtscEit { source_id, events: Vec::new() };
    for event in events {
        eit.events.push(event);
        let count = eit.events.len();
        if count > 255 || count > 1 && eit.to_section().length() > AtscEit::MAX_SECTION_LENGTH {
            let events = eit.events.split_off(count - 1);
            sections.push(std::mem::replace(&mut eit, AtscEit { source_id, events }).to_section());
        }
    }
    sections.push(eit.to_section());
    let last_number = (sections.len() - 1).min(255) as u8;
    (0..=last_number).zip(sections).map(|(number, section)| Section { number, last_number, ..section }).collect()
}
