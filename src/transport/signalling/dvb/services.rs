//! Adds or amends the service's entries in the SDT and the NIT, TS 101 547 §6.2.1 and table 2.

use super::components::{may_be_packed, set_depth_range, set_video};
use super::{NIT, NIT_INTERVAL, SDT, SDT_INTERVAL};
use crate::transport::descriptor::{Component, KnownDescriptor, NetworkName, Service, ServiceList};
use crate::transport::signalling::builder::{EntryEditor, TableContext, edit_within, replace_body, set, set_where};
use crate::transport::signalling::settings::{Form, Nvod};
use crate::transport::signalling::source::Original;
use crate::transport::table::{Nit, NitStream, Sdt, SdtService, Status, Table};
use crate::transport::text::DvbText;
use crate::transport::video::Codec;
use crate::transport::{Descriptor, Section};

/// The default original_network_id, from the range reserved for temporary private use.
const PRIVATE_NETWORK: u16 = 0xFF01;
const HD_SERVICE: u8 = 0x19;
const HD_3D_SERVICE: u8 = 0x1C;
/// The most bytes of a section that an entry's descriptor loop can take.
const MAX_LOOP_BYTES: usize = 1000;

/// The identifiers and the service_descriptor on which all the tables must agree.
pub struct Identity {
    pub transport_stream_id: u16,
    pub original_network_id: u16,
    pub service_id: u16,
    pub service: Service,
    /// The source's SDT has arrived or its wait has timed out, so these values are final.
    pub settled: bool,
}

impl Identity {
    pub fn of(context: &TableContext) -> Self {
        let (settings, service_id) = (context.settings, context.programme.pmt.program_number);
        let transport_stream_id = context.programme.transport_stream_id;
        let (sdt, nit) = (context.original(SDT, SDT_INTERVAL), context.original(NIT, NIT_INTERVAL));
        let mut streams = nit.parsed::<Nit>().flat_map(|nit| nit.streams);
        let original_network_id = (sdt.parsed::<Sdt>().next().map(|sdt| sdt.original_network_id))
            .or_else(|| {
                streams.find(|ts| ts.transport_stream_id == transport_stream_id).map(|ts| ts.original_network_id)
            })
            .or(settings.dvb.original_network_id);
        let entry = sdt.parsed::<Sdt>().flat_map(|sdt| sdt.services).find(|entry| entry.service_id == service_id);
        let old = entry.and_then(|entry| Service::first_in(&entry.descriptors));
        let text = |set: &Option<String>, old: Option<&DvbText>| set.as_deref().map(DvbText::new).or(old.cloned());
        let mut service = Service {
            service_type: service_type(context, old.as_ref().map(|old| old.service_type)),
            provider: text(&settings.dvb.provider_name, old.as_ref().map(|old| &old.provider)).unwrap_or_default(),
            name: text(&settings.service_name, old.as_ref().map(|old| &old.name))
                .unwrap_or_else(|| DvbText::new(&context.default_name())),
        };
        if service.provider.0.len() + service.name.0.len() > 252 {
            service.provider = DvbText::default();
        }
        let original_network_id = original_network_id.unwrap_or(PRIVATE_NETWORK);
        Self { transport_stream_id, original_network_id, service_id, service, settled: sdt.complete }
    }
}

fn service_type(context: &TableContext, old: Option<u8>) -> u8 {
    let dvb = &context.settings.dvb;
    let packed = context.settings.packing.is_some() && may_be_packed(context);
    let nvod = match (dvb.nvod, old) {
        (Some(Nvod::TimeShifted), _) | (None, Some(0x1A | 0x1D)) => 1,
        (Some(Nvod::Reference), _) | (None, Some(0x1B | 0x1E)) => 2,
        _ => 0,
    };
    if packed && !matches!(dvb.form, Some(Form::Composite | Form::Occasional)) {
        return HD_3D_SERVICE + nvod;
    }
    match (old, context.programme.format.map(|format| (format.codec, format.height >= 720))) {
        _ if packed || dvb.nvod.is_some() => HD_SERVICE + nvod,
        (Some(old), _) => old,
        (None, Some((Codec::Mpeg2, false))) => 0x01,
        (None, Some((Codec::Mpeg2, true))) => 0x11,
        (None, Some((Codec::H264, false))) => 0x16,
        (None, Some((Codec::Hevc, _))) => 0x1F,
        (None, _) => HD_SERVICE,
    }
}

pub fn sdt(context: &TableContext, identity: &Identity, original: Original) -> Vec<Section> {
    let &Identity { transport_stream_id, original_network_id, service_id, .. } = identity;
    let editor = EntryEditor {
        blank_table: Sdt { transport_stream_id, original_network_id, services: Vec::new() },
        blank_entry: SdtService {
            service_id,
            eit_schedule: false,
            eit_present_following: true,
            status: Status::RUNNING,
            descriptors: Vec::new(),
        },
        entries: |sdt| &mut sdt.services,
        is_target: &|entry| entry.service_id == service_id,
    };
    editor.amend(original, |entry| {
        entry.eit_present_following = true;
        edit_within(MAX_LOOP_BYTES, &mut entry.descriptors, |descriptors| {
            describe_service(descriptors, context, identity)
        });
    })
}

fn describe_service(descriptors: &mut Vec<Descriptor>, context: &TableContext, identity: &Identity) {
    let settings = context.settings;
    set(descriptors, Some(identity.service.clone()));
    if settings.packing.is_none() || !may_be_packed(context) {
        return;
    }
    if settings.dvb.sdt_component {
        set_video(descriptors, context, settings.packing);
    } else {
        // Table 2 recommends no video component here, though an HD service may keep a 2D one.
        let is_hd = identity.service.service_type < HD_3D_SERVICE;
        let unwanted =
            |old: &Component| old.stream_content == Component::H264_VIDEO && (old.packing().is_some() || !is_hd);
        set_where(descriptors, unwanted, None);
    }
    if let Some(range) = settings.dvb.depth_range {
        set_depth_range(descriptors, range);
    }
}

pub fn nit(context: &TableContext, identity: &Identity, original: Original) -> Vec<Section> {
    let &Identity { transport_stream_id, original_network_id, .. } = identity;
    let dvb = &context.settings.dvb;
    let name = |name: &str| NetworkName(DvbText::new(name));
    let editor = EntryEditor {
        blank_table: Nit {
            network_id: dvb.network_id.unwrap_or(original_network_id),
            descriptors: vec![name("Network").to_descriptor()],
            streams: Vec::new(),
        },
        blank_entry: NitStream { transport_stream_id, original_network_id, descriptors: Vec::new() },
        entries: |nit| &mut nit.streams,
        is_target: &|entry| {
            (entry.transport_stream_id, entry.original_network_id) == (transport_stream_id, original_network_id)
        },
    };
    if !identity.settled {
        return original.sections.to_vec();
    }
    let mut sections = editor.amend(original, |entry| {
        edit_within(MAX_LOOP_BYTES, &mut entry.descriptors, |descriptors| list_service(descriptors, identity));
    });
    for section in &mut sections {
        let (Some(new), Ok(mut nit)) = (&dvb.network_name, Nit::parse(section)) else { continue };
        if section.number == 0 || NetworkName::first_in(&nit.descriptors).is_some() {
            set(&mut nit.descriptors, Some(name(new)));
            replace_body(section, &nit);
        }
    }
    sections
}

fn list_service(descriptors: &mut Vec<Descriptor>, identity: &Identity) {
    let service = (identity.service_id, identity.service.service_type);
    let has_service = |list: &ServiceList| list.0.iter().any(|&(id, _)| id == service.0);
    let not_full = || ServiceList::all_in(descriptors).find(|list| list.0.len() < 85);
    let old = ServiceList::all_in(descriptors).find(has_service).or_else(not_full);
    let mut new = old.clone().unwrap_or(ServiceList(Vec::new()));
    match new.0.iter_mut().find(|(id, _)| *id == service.0) {
        Some(entry) => *entry = service,
        None => new.0.push(service),
    }
    set_where(descriptors, |list| Some(list) == old.as_ref(), Some(new));
}
