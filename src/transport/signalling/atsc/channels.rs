//! Our programme's virtual channel, A/104-5 §4.7.2.1.

use super::{CVCT, TVCT, VCT_INTERVAL};
use crate::transport::descriptor::{KnownDescriptor, ParameterizedService, ServiceLocation};
use crate::transport::signalling::draft::{OurEntry, Situation, UnversionedTable, edit_within, set, set_where};
use crate::transport::signalling::settings::Modulation;
use crate::transport::table::{MgtEntry, Table, Vct, VirtualChannel};

/// The most that a channel's descriptors can take of a section.
const LOOP_ROOM: usize = 976;

/// The channel tables, each with its table_type, and our channel once it is settled.
pub fn drafts(situation: &Situation) -> (Vec<(u16, UnversionedTable)>, Option<VirtualChannel>) {
    let programme = situation.programme;
    let is_ours = |channel: &VirtualChannel| {
        (channel.program_number, channel.channel_tsid) == (programme.pmt.program_number, programme.transport_stream_id)
    };
    let tables = [(false, MgtEntry::TVCT, TVCT), (true, MgtEntry::CVCT, CVCT)];
    let source_has_one = tables.iter().any(|&(.., key)| situation.source.version(key).is_some());
    let (mut drafts, mut ours) = (Vec::new(), None);
    for (cable, table_type, key) in tables {
        let wanted = if source_has_one {
            situation.source.version(key).is_some()
        } else {
            cable == situation.settings.atsc.is_cable()
        };
        if !wanted {
            continue;
        }
        let draft = situation.draft(key, VCT_INTERVAL, |original| {
            let others: Vec<_> = original.parsed::<Vct>().flat_map(|vct| vct.channels).collect();
            let transport_stream_id = programme.transport_stream_id;
            let entry = OurEntry {
                blank_table: Vct { cable, transport_stream_id, channels: Vec::new(), descriptors: Vec::new() },
                blank_entry: new_channel(situation, cable, &others),
                entries: |vct| &mut vct.channels,
                is_ours: &is_ours,
            };
            entry.amend(original, |channel| amend(channel, situation))
        });
        let mut channels =
            draft.sections.iter().filter_map(|section| Vct::parse(section).ok()).flat_map(|vct| vct.channels);
        ours = ours.or(channels.find(is_ours));
        drafts.push((table_type, draft));
    }
    (drafts, ours)
}

fn new_channel(situation: &Situation, cable: bool, others: &[VirtualChannel]) -> VirtualChannel {
    let programme = situation.programme;
    let major = situation.settings.atsc.major.or(others.first().map(|other| other.major)).unwrap_or(2);
    let first_free = |taken: &dyn Fn(&VirtualChannel, u16) -> bool| {
        (1..=u16::MAX).find(|&number| !others.iter().any(|other| taken(other, number))).unwrap_or(1)
    };
    VirtualChannel {
        short_name: short_name(&situation.default_name()),
        major,
        minor: first_free(&|other, minor| (other.major, other.minor) == (major, minor)),
        modulation_mode: if cable { Modulation::Qam256 } else { Modulation::Vsb8 } as u8,
        channel_tsid: programme.transport_stream_id,
        program_number: programme.pmt.program_number,
        path_select: !cable,
        out_of_band: !cable,
        service_type: VirtualChannel::TELEVISION,
        source_id: first_free(&|other, source_id| other.source_id == source_id),
        ..VirtualChannel::default()
    }
}

fn amend(channel: &mut VirtualChannel, situation: &Situation) {
    let settings = situation.settings;
    channel.short_name = settings.service_name.as_deref().map_or(channel.short_name, short_name);
    channel.major = settings.atsc.major.unwrap_or(channel.major);
    channel.minor = settings.atsc.minor.unwrap_or(channel.minor);
    channel.modulation_mode = settings.atsc.modulation.map_or(channel.modulation_mode, |modulation| modulation as u8);
    edit_within(LOOP_ROOM, &mut channel.descriptors, |descriptors| {
        let mut location = ServiceLocation::of(&situation.programme.pmt);
        // The source may name a language here that its PMT does not.
        for (_, pid, language) in ServiceLocation::all_in(descriptors).flat_map(|old| old.elements) {
            let unnamed =
                location.elements.iter_mut().find(|new| (new.1, new.2) == (pid, ServiceLocation::NO_LANGUAGE));
            unnamed.into_iter().for_each(|new| new.2 = language);
        }
        set(descriptors, Some(location));
        if let Some(channel_type) = settings.hybrid.as_ref().and_then(|hybrid| hybrid.channel_type_3d) {
            channel.service_type = VirtualChannel::EXTENDED_PARAMETERIZED;
            let is_3d = |old: &ParameterizedService| old.channel_type_3d().is_some();
            set_where(descriptors, is_3d, Some(ParameterizedService::for_3d(channel_type)));
        }
    });
}

fn short_name(name: &str) -> [u16; 7] {
    let mut units = name.encode_utf16();
    std::array::from_fn(|_| units.next().unwrap_or(0))
}
