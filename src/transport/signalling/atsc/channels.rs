//! Adds or amends the programme's virtual channel in the TVCT or CVCT, A/104-5 §4.7.2.1.

use super::{CVCT, TVCT, VCT_INTERVAL};
use crate::transport::descriptor::{KnownDescriptor, ParameterizedService, ServiceLocation};
use crate::transport::signalling::builder::{EntryEditor, TableContext, UnversionedTable, edit_within, set, set_where};
use crate::transport::signalling::settings::Modulation;
use crate::transport::table::{MgtEntry, Table, Vct, VirtualChannel};

/// The most bytes of a section that a channel's descriptor loop can take.
const MAX_LOOP_BYTES: usize = 976;

/// Builds the VCTs, each with its MGT table_type. Also returns the programme's channel, once a VCT lists it.
pub fn build_tables(context: &TableContext) -> (Vec<(u16, UnversionedTable)>, Option<VirtualChannel>) {
    let programme = context.programme;
    let is_target = |channel: &VirtualChannel| {
        (channel.program_number, channel.channel_tsid) == (programme.pmt.program_number, programme.transport_stream_id)
    };
    let tables = [(false, MgtEntry::TVCT, TVCT), (true, MgtEntry::CVCT, CVCT)];
    let source_has_one = tables.iter().any(|&(.., key)| context.source.version(key).is_some());
    let (mut built, mut target) = (Vec::new(), None);
    for (cable, table_type, key) in tables {
        let wanted = if source_has_one {
            context.source.version(key).is_some()
        } else {
            cable == context.settings.atsc.is_cable()
        };
        if !wanted {
            continue;
        }
        let table = context.build_table(key, VCT_INTERVAL, |original| {
            let others: Vec<_> = original.parsed::<Vct>().flat_map(|vct| vct.channels).collect();
            let transport_stream_id = programme.transport_stream_id;
            let entry = EntryEditor {
                blank_table: Vct { cable, transport_stream_id, channels: Vec::new(), descriptors: Vec::new() },
                blank_entry: new_channel(context, cable, &others),
                entries: |vct| &mut vct.channels,
                is_target: &is_target,
            };
            entry.amend(original, |channel| amend(channel, context))
        });
        let mut channels =
            table.sections.iter().filter_map(|section| Vct::parse(section).ok()).flat_map(|vct| vct.channels);
        target = target.or(channels.find(is_target));
        built.push((table_type, table));
    }
    (built, target)
}

fn new_channel(context: &TableContext, cable: bool, others: &[VirtualChannel]) -> VirtualChannel {
    let programme = context.programme;
    let major = context.settings.atsc.major.or(others.first().map(|other| other.major)).unwrap_or(2);
    let first_free = |taken: &dyn Fn(&VirtualChannel, u16) -> bool| {
        (1..=u16::MAX).find(|&number| !others.iter().any(|other| taken(other, number))).unwrap_or(1)
    };
    VirtualChannel {
        short_name: short_name(&context.default_name()),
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

fn amend(channel: &mut VirtualChannel, context: &TableContext) {
    let settings = context.settings;
    channel.short_name = settings.service_name.as_deref().map_or(channel.short_name, short_name);
    channel.major = settings.atsc.major.unwrap_or(channel.major);
    channel.minor = settings.atsc.minor.unwrap_or(channel.minor);
    channel.modulation_mode = settings.atsc.modulation.map_or(channel.modulation_mode, |modulation| modulation as u8);
    edit_within(MAX_LOOP_BYTES, &mut channel.descriptors, |descriptors| {
        let mut location = ServiceLocation::of(&context.programme.pmt);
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
