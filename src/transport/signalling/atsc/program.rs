//! Amends and checks the PMT of an ATSC programme: A/53 Part 3, and A/104-5 §4.7.1.

use crate::base::time::Pts;
use crate::transport::descriptor::{
    DataStreamAlignment, HybridStereoscopic, KnownDescriptor, MobileView, Registration,
};
use crate::transport::signalling::builder::set;
use crate::transport::signalling::settings::Eye;
use crate::transport::signalling::{Hybrid, Programme};
use crate::transport::video::Codec;
use crate::transport::{Pmt, stream_type};

/// The default MDTV_service_id: mobile service 1.1.
const MDTV_SERVICE_ID: u16 = 0x0101;
const AC3: u8 = 0x81;

pub fn amend_pmt(pmt: &mut Pmt, hybrid: Option<&Hybrid>, in_3d: bool) {
    for stream in &mut pmt.streams {
        let is_video = [stream_type::MPEG2_VIDEO, stream_type::H264].contains(&stream.stream_type);
        if is_video && DataStreamAlignment::first_in(&stream.descriptors).is_none() {
            stream.descriptors.push(DataStreamAlignment::ACCESS_UNIT.to_descriptor());
        }
    }
    if let Some(hybrid) = hybrid {
        let descriptor = HybridStereoscopic(in_3d.then(|| mobile_view(hybrid, pmt)));
        set(&mut pmt.descriptors, Some(descriptor));
    }
}

pub fn mobile_view(hybrid: &Hybrid, pmt: &Pmt) -> MobileView {
    let stamps = hybrid.pts.zip(hybrid.rtp_timestamp);
    MobileView {
        vei: pmt.streams.iter().any(|stream| stream.stream_type == stream_type::VEI),
        mdtv_service_id: hybrid.mdtv_service_id.unwrap_or(MDTV_SERVICE_ID),
        main_is_left: hybrid.main_view == Eye::Left,
        timestamp_offset: stamps.map_or(0, |(pts, rtp)| MobileView::timestamp_offset(Pts::new(pts), rtp)),
    }
}

/// The rules of A/53 Part 3 that the source breaks, and that we cannot mend without changing its streams.
pub fn multiplex_faults(programme: &Programme) -> Vec<String> {
    let pmt = &programme.pmt;
    let mut faults = Vec::new();
    for pid in pmt.streams.iter().map(|stream| stream.pid).chain([programme.pmt_pid]) {
        if !Programme::ATSC_PIDS.contains(&pid.get()) {
            faults.push(format!("PID {pid} is outside 48 to 8175"));
        }
    }
    if pmt.streams.iter().filter(|stream| Codec::of(stream.stream_type).is_some()).count() > 1 {
        faults.push("the programme has more than one video stream".into());
    }
    for stream in &pmt.streams {
        let has = |tag| stream.descriptors.iter().any(|descriptor| descriptor.tag == tag);
        if stream.stream_type == AC3 && !has(AC3) {
            faults.push(format!("the AC-3 audio on PID {} has no AC-3 descriptor", stream.pid));
        }
        if stream.stream_type >= 0xC4 && !has(Registration::TAG) {
            faults.push(format!("the private stream on PID {} has no registration descriptor", stream.pid));
        }
    }
    let mut loops = pmt.streams.iter().map(|stream| &stream.descriptors).chain([&pmt.descriptors]);
    if loops.any(|descriptors| Registration::all_in(descriptors).count() > 1) {
        faults.push("a loop of the PMT has two registration descriptors".into());
    }
    faults
}
