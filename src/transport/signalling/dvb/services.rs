//! Our service's entries in the SDT and the NIT, TS 101 547 §6.2.1 and table 2.

use super::components::{may_be_packed, set_depth_range, set_video};
use super::{NIT, NIT_INTERVAL, SDT, SDT_INTERVAL};
use crate::transport::descriptor::{Component, KnownDescriptor, NetworkName, Service, ServiceList};
use crate::transport::signalling::draft::{OurEntry, Situation, edit_within, replace_body, set, set_where};
use crate::transport::signalling::settings::{Form, Nvod};
use crate::transport::signalling::source::Original;
use crate::transport::table::{Nit, NitStream, Sdt, SdtService, Status, Table};
use crate::transport::text::DvbText;
use crate::transport::video::Codec;
use crate::transport::{Descriptor, Section};

/// From the range that is kept for temporary private use.
const PRIVATE_NETWORK: u16 = 0xFF01;
const HD_SERVICE: u8 = 0x19;
const HD_3D_SERVICE: u8 = 0x1C;
/// The most that an entry's descriptors can take of a section.
const LOOP_ROOM: usize = 1000;

/// How all the tables must name the service.
pub struct Identity {
    pub transport_stream_id: u16,
    pub original_network_id: u16,
    pub service_id: u16,
    pub service: Service,
    /// The source's SDT has been seen or waited for, so these will not change with it.
    pub settled: bool,
}

impl Identity {
    pub fn of(situation: &Situation) -> Self {
        let (settings, service_id) = (situation.settings, situation.programme.pmt.program_number);
        let transport_stream_id = situation.programme.transport_stream_id;
        let (sdt, nit) = (situation.original(SDT, SDT_INTERVAL), situation.original(NIT, NIT_INTERVAL));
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
            service_type: service_type(situation, old.as_ref().map(|old| old.service_type)),
            provider: text(&settings.dvb.provider_name, old.as_ref().map(|old| &old.provider)).unwrap_or_default(),
            name: text(&settings.service_name, old.as_ref().map(|old| &old.name))
                .unwrap_or_else(|| DvbText::new(&situation.default_name())),
        };
        if service.provider.0.len() + service.name.0.len() > 252 {
            service.provider = DvbText::default();
        }
        let original_network_id = original_network_id.unwrap_or(PRIVATE_NETWORK);
        Self { transport_stream_id, original_network_id, service_id, service, settled: sdt.complete }
    }
}

fn service_type(situation: &Situation, old: Option<u8>) -> u8 {
    let dvb = &situation.settings.dvb;
    let packed = situation.settings.packing.is_some() && may_be_packed(situation);
    let nvod = match (dvb.nvod, old) {
        (Some(Nvod::TimeShifted), _) | (None, Some(0x1A | 0x1D)) => 1,
        (Some(Nvod::Reference), _) | (None, Some(0x1B | 0x1E)) => 2,
        _ => 0,
    };
    if packed && !matches!(dvb.form, Some(Form::Composite | Form::Occasional)) {
        return HD_3D_SERVICE + nvod;
    }
    match (old, situation.programme.format.map(|format| (format.codec, format.height >= 720))) {
        _ if packed || dvb.nvod.is_some() => HD_SERVICE + nvod,
        (Some(old), _) => old,
        (None, Some((Codec::Mpeg2, false))) => 0x01,
        (None, Some((Codec::Mpeg2, true))) => 0x11,
        (None, Some((Codec::H264, false))) => 0x16,
        (None, Some((Codec::Hevc, _))) => 0x1F,
        (None, _) => HD_SERVICE,
    }
}

pub fn sdt(situation: &Situation, identity: &Identity, original: Original) -> Vec<Section> {
    let &Identity { transport_stream_id, original_network_id, service_id, .. } = identity;
    let ours = OurEntry {
        blank_table: Sdt { transport_stream_id, original_network_id, services: Vec::new() },
        blank_entry: SdtService {
            service_id,
            eit_schedule: false,
            eit_present_following: true,
            status: Status::RUNNING,
            descriptors: Vec::new(),
        },
        entries: |sdt| &mut sdt.services,
        is_ours: &|entry| entry.service_id == service_id,
    };
    ours.amend(original, |entry| {
        entry.eit_present_following = true;
        edit_within(LOOP_ROOM, &mut entry.descriptors, |descriptors| {
            describe_service(descriptors, situation, identity)
        });
    })
}

fn describe_service(descriptors: &mut Vec<Descriptor>, situation: &Situation, identity: &Identity) {
    let settings = situation.settings;
    set(descriptors, Some(identity.service.clone()));
    if settings.packing.is_none() || !may_be_packed(situation) {
        return;
    }
    if settings.dvb.sdt_component {
        set_video(descriptors, situation, settings.packing);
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

pub fn nit(situation: &Situation, identity: &Identity, original: Original) -> Vec<Section> {
    let &Identity { transport_stream_id, original_network_id, .. } = identity;
    let dvb = &situation.settings.dvb;
    let name = |name: &str| NetworkName(DvbText::new(name));
    let ours = OurEntry {
        blank_table: Nit {
            network_id: dvb.network_id.unwrap_or(original_network_id),
            descriptors: vec![name("Network").to_descriptor()],
            streams: Vec::new(),
        },
        blank_entry: NitStream { transport_stream_id, original_network_id, descriptors: Vec::new() },
        entries: |nit| &mut nit.streams,
        is_ours: &|entry| {
            (entry.transport_stream_id, entry.original_network_id) == (transport_stream_id, original_network_id)
        },
    };
    if !identity.settled {
        return original.sections.to_vec();
    }
    let mut sections = ours.amend(original, |entry| {
        edit_within(LOOP_ROOM, &mut entry.descriptors, |descriptors| list_service(descriptors, identity));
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
    let ours = (identity.service_id, identity.service.service_type);
    let has_ours = |list: &ServiceList| list.0.iter().any(|&(id, _)| id == ours.0);
    let roomy = || ServiceList::all_in(descriptors).find(|list| list.0.len() < 85);
    let old = ServiceList::all_in(descriptors).find(has_ours).or_else(roomy);
    let mut new = old.clone().unwrap_or(ServiceList(Vec::new()));
    match new.0.iter_mut().find(|(id, _)| *id == ours.0) {
        Some(entry) => *entry = ours,
        None => new.0.push(ours),
    }
    set_where(descriptors, |list| Some(list) == old.as_ref(), Some(new));
}
