//! The signalling of 3D services: TS 101 547, A/104-5 and ISO/IEC 23002-3.

use super::rig::*;
use super::{Case, Rule, breaks};
use crate::base::wire::hex;
use crate::stereo::vei::restamp;
use crate::transport::descriptor::{KnownDescriptor, ParameterizedService, ServiceLocation};
use crate::transport::mux::testing::clean;
use crate::transport::table::{PSIP_PID, SDT_PID, Table, Vct, VirtualChannel};
use crate::transport::{Descriptor, PRIVATE_STREAM_1, PesHeader, Pmt, Section, stream_type};

/// From x264: High profile, level 4, 1920x1080i at 25 Hz.
const SPS: &str = "00000001 67640028acd94078044fde0220000003002000000643e2c5b2c0";
const SIDE_BY_SIDE: &str = "000001 062D068181000003000280";
const CHECKERBOARD: &str = "000001 062D068001000003000280";
const CANCEL: &str = "000001 062D01D080";

fn descriptor(tag: u8, body: &str) -> Descriptor {
    Descriptor { tag, body: hex(body) }
}

/// A DVB service with an IDR picture each second.
struct Dvb {
    avc_descriptor: Option<&'static str>,
    service_type: u8,
    component_type: u8,
    /// For each picture.
    sei: fn(usize) -> &'static str,
}

const THREE_D: Dvb =
    Dvb { avc_descriptor: Some("640028 1F"), service_type: 0x1C, component_type: 0x80, sei: |_| SIDE_BY_SIDE };
const TWO_D: Dvb = Dvb { avc_descriptor: None, service_type: 0x19, component_type: 0x0B, sei: |_| "" };

impl From<Dvb> for Vec<u8> {
    fn from(dvb: Dvb) -> Self {
        let descriptors: Vec<_> = dvb.avc_descriptor.iter().map(|body| descriptor(0x28, body)).collect();
        let Dvb { service_type, component_type, sei, .. } = dvb;
        let sdt =
            format!("0001 FF  0001 FC 800D  4803 {service_type:02X} 00 00  5006 F5 {component_type:02X} 01 656E67");
        let picture = |n: usize| match n % 25 {
            0 => hex(&format!("00000001 09F0 {SPS} {} 000001 6588AA", sei(n))),
            _ => hex(&format!("00000001 09F0 {} 000001 419ACC", sei(n))),
        };
        let rig = Rig::new(4000, &pmt(&[listed(stream_type::H264, VIDEO, &descriptors)]));
        rig.repeat(500, SDT_PID, &Section::new(0x42, 9, hex(&sdt))).video(picture).into()
    }
}

pub fn dvb_cases() -> Vec<Case> {
    use Rule::*;
    vec![
        breaks(StereoFormat, "arrangement type 0", Dvb { sei: |_| CHECKERBOARD, ..THREE_D }),
        breaks(AvcVideoDescriptor, "denies", Dvb { avc_descriptor: Some("640028 3F"), ..THREE_D }),
        breaks(AvcVideoDescriptor, "no AVC_video_descriptor", Dvb { avc_descriptor: None, ..THREE_D }),
        breaks(AvcVideoDescriptor, "level_idc 30", Dvb { avc_descriptor: Some("64001E 1F"), ..THREE_D }),
        breaks(UnannouncedStereo, "no table announces", Dvb { sei: |_| SIDE_BY_SIDE, ..TWO_D }),
        breaks(ServiceType, "lists a 3D service", Dvb { service_type: 0x1C, ..TWO_D }),
        breaks(ComponentType, "top-and-bottom", Dvb { component_type: 0x81, ..THREE_D }),
        breaks(ComponentType, "30 Hz", Dvb { component_type: 0x82, ..THREE_D }),
        breaks(FramePackingSei, "has no", Dvb { sei: |n| if n == 30 { "" } else { SIDE_BY_SIDE }, ..THREE_D }),
        breaks(FormatSwitch, "not an IDR", Dvb { sei: |n| if n < 30 { SIDE_BY_SIDE } else { CANCEL }, ..THREE_D }),
        breaks(TransitionAssistance, "no cancel", Dvb { sei: |n| if n < 25 { "" } else { SIDE_BY_SIDE }, ..THREE_D }),
    ]
}

/// 720x480 at 25 Hz.
pub fn mpeg2_picture(user_data: &str) -> Vec<u8> {
    hex(&format!("000001B3 2D01E033FFFFE018 000001B5 148200010000 00000100 000FFFF8 {user_data} 00000101 AA"))
}

/// An ATSC service with VEI.
#[derive(Clone, Copy)]
struct Hybrid {
    hybrid_descriptor: &'static str,
    service_type: u8,
    locates_vei: bool,
    user_data: &'static str,
    /// Of each VEI frame: an intra-type one, whose 24 units of 128 pixels are all in H mode.
    payload: &'static str,
    aligned: bool,
    /// From when it is sent to its PTS.
    lead: usize,
}

const HYBRID: Hybrid = Hybrid {
    hybrid_descriptor: "FA 0102 FC 00000005",
    service_type: 9,
    locates_vei: true,
    user_data: "",
    payload: "00000080",
    aligned: true,
    lead: 200,
};

impl From<Hybrid> for Vec<u8> {
    fn from(hybrid: Hybrid) -> Self {
        let streams = [listed(stream_type::MPEG2_VIDEO, VIDEO, &[]), listed(stream_type::VEI, OTHER, &[])];
        let located = ServiceLocation::of(&pmt(&streams[..1 + usize::from(hybrid.locates_vei)]));
        let channel = VirtualChannel {
            channel_tsid: 9,
            program_number: 1,
            service_type: hybrid.service_type,
            descriptors: vec![located.to_descriptor(), ParameterizedService::for_3d(4).to_descriptor()],
            ..VirtualChannel::default()
        };
        let vct = Vct { cable: false, transport_stream_id: 9, channels: vec![channel], descriptors: Vec::new() };
        let rig =
            Rig::new(2000, &Pmt { descriptors: vec![descriptor(0xEC, hybrid.hybrid_descriptor)], ..pmt(&streams) });
        let rig = rig.repeat(300, PSIP_PID, &vct.to_section()).video(|_| mpeg2_picture(hybrid.user_data));
        let with_frame = |rig: Rig, at: usize| {
            let (mut frame, due) =
                (hex(&format!("000001B2 00000000 0004 47 {}", hybrid.payload)), pts(at + hybrid.lead));
            restamp(&mut frame, due);
            let header = PesHeader {
                stream_id: PRIVATE_STREAM_1,
                length: 0,
                aligned: hybrid.aligned,
                pts: Some(due),
                dts: None,
            };
            rig.put(at, 1, header.packets(OTHER, &frame))
        };
        (400..1600).step_by(40).fold(rig, with_frame).into()
    }
}

pub fn atsc_cases() -> Vec<Case> {
    use Rule::*;
    let unexplained = pmt(&[listed(stream_type::AUXILIARY_VIDEO, OTHER, &[])]);
    vec![
        breaks(AuxiliaryVideo, "no descriptor", Rig::new(1000, &unexplained)),
        breaks(ServiceLocation, "differ on PID 260", Hybrid { locates_vei: false, ..HYBRID }),
        breaks(BarData, "bar data", Hybrid { user_data: "000001B2 47413934 06 0F", ..HYBRID }),
        breaks(VeiCarriage, "data_alignment_indicator", Hybrid { aligned: false, ..HYBRID }),
        breaks(VeiCarriage, "holds 16 bytes", Hybrid { payload: "0000008000", ..HYBRID }),
        breaks(VeiTiming, "after its PTS", Hybrid { lead: 0, ..HYBRID }),
        breaks(VeiTiming, "no picture", Hybrid { lead: 220, ..HYBRID }),
        breaks(HybridDescriptor, "there is none", Hybrid { hybrid_descriptor: "F9 0102 FC 00000005", ..HYBRID }),
        breaks(VirtualChannel, "service_type 0x09", Hybrid { service_type: 2, ..HYBRID }),
        breaks(HybridBoundary, "keeps saying 2D", Hybrid { user_data: "000001B2 4A503344 03 88 04FF", ..HYBRID }),
        breaks(VeiSyntax, "trailing bits", Hybrid { payload: "00000040", ..HYBRID }),
    ]
}

#[test]
fn services_that_say_what_they_are_are_clean() {
    assert_eq!(clean(&Vec::from(TWO_D)).video[0].arrangements[0].arrangement, "2D");
    assert_eq!(clean(&Vec::from(THREE_D)).video[0].arrangements[0].arrangement, "side-by-side");
    let switching = Dvb { sei: |n| if (25..50).contains(&n) { SIDE_BY_SIDE } else { CANCEL }, ..THREE_D };
    assert_eq!(clean(&Vec::from(switching)).video[0].arrangements.len(), 3);
    assert_eq!(clean(&Vec::from(HYBRID)).vei[0].intra_frames, 30);
}
