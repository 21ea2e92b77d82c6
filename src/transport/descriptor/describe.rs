//! Turns any descriptor into a [`Description`], by its tag.

use super::*;
use crate::transport::{Describe, Description};

/// An unknown or malformed descriptor is shown as its bytes.
impl Describe for Descriptor {
    fn describe(&self) -> Description {
        let known: &[fn(&Self) -> Option<Description>] = &[
            describe_as::<AuxiliaryVideo>,
            describe_as::<AvcVideo>,
            describe_as::<Component>,
            describe_as::<ComponentList>,
            describe_as::<Content>,
            describe_as::<DataStreamAlignment>,
            describe_as::<HybridStereoscopic>,
            describe_as::<Languages>,
            describe_as::<Linkage>,
            describe_as::<LocalTimeOffsets>,
            describe_as::<Mpeg2StereoscopicFormat>,
            describe_as::<NetworkName>,
            describe_as::<ParameterizedService>,
            describe_as::<Registration>,
            describe_as::<Service>,
            describe_as::<ServiceList>,
            describe_as::<ServiceLocation>,
            describe_as::<ShortEvent>,
            describe_as::<StereoscopicProgram>,
            describe_as::<StereoscopicVideo>,
            describe_as::<StreamIdentifier>,
            describe_as::<Subtitling>,
            describe_as::<VideoDepthRange>,
        ];
        let mut described = known
            .iter()
            .find_map(|describe| describe(self))
            .unwrap_or_else(|| Description::new(name(self.tag).unwrap_or("descriptor")).bytes("bytes", &self.body));
        described.fields.insert(0, ("tag".into(), self.tag.into()));
        described
    }
}

/// A private tag may mean anything, so the whole body must fit the syntax.
fn describe_as<T: KnownDescriptor + Describe>(descriptor: &Descriptor) -> Option<Description> {
    let r = &mut Reader::new(&descriptor.body);
    let known = (descriptor.tag == T::TAG).then(|| T::parse(r))?.ok()?;
    r.is_empty().then(|| known.describe())
}

fn name(tag: u8) -> Option<&'static str> {
    Some(match tag {
        0x02 => "video_stream_descriptor",
        0x03 => "audio_stream_descriptor",
        0x09 => "CA_descriptor",
        0x0E => "maximum_bitrate_descriptor",
        0x2F => "Auxiliary_video_stream_descriptor",
        0x43 => "satellite_delivery_system_descriptor",
        0x44 => "cable_delivery_system_descriptor",
        0x4B => "NVOD_reference_descriptor",
        0x4C => "time_shifted_service_descriptor",
        0x4E => "extended_event_descriptor",
        0x55 => "parental_rating_descriptor",
        0x56 => "teletext_descriptor",
        0x5A => "terrestrial_delivery_system_descriptor",
        0x5F => "private_data_specifier_descriptor",
        0x6A => "AC-3_descriptor",
        0x7A => "enhanced_AC-3_descriptor",
        0x7F => "extension_descriptor",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::time::Pts;
    use crate::base::wire::hex;

    fn check<T: KnownDescriptor>(bytes: &str, describe_as: &str) {
        let descriptor = Descriptor::parse(&mut Reader::new(&hex(bytes))).unwrap();
        let text = descriptor.describe().to_string();
        assert!(text.contains(describe_as), "{text}");
        assert_eq!(T::first_in(std::slice::from_ref(&descriptor)).unwrap().to_descriptor(), descriptor);
    }

    #[test]
    fn descriptors_are_read_and_written_as_their_standards_lay_them_out() {
        check::<AvcVideo>("28 04 64 00 28 1F", "level_idc 40, AVC_still_present false");
        check::<AvcVideo>("28 04 64 00 28 3F", "Frame_Packing_SEI_not_present_flag true");
        check::<Mpeg2StereoscopicFormat>("34 01 83", "arrangement_type 3");
        check::<StereoscopicProgram>("35 01 FA", "2 (frame-compatible)");
        check::<StereoscopicVideo>("36 02 FF FF", "leftview_flag true");
        check::<StereoscopicVideo>("36 03 FE FF 25", "horizontal_upsampling_factor 2, vertical_upsampling_factor 5");
        check::<Subtitling>("59 08 656E67 25 0001 0002", "37 (subtitles for the hard of hearing, HD with disparity)");
        check::<Service>("48 07 1C 02 5456 02 3344", r#"service_provider_name "TV", service_name "3D""#);
        check::<Component>("50 06 F5 83 01 656E67", "131 (H.264 3D HD, top-and-bottom, 30 Hz), component_tag 1");
        check::<Content>("54 04 1000 B400", "content_nibble_level_2 4 (stereoscopic)");
        check::<ShortEvent>("4D 0C 656E67 04 46696C6D 03 15C3A9", r#"event_name "Film", text "é""#);
        check::<Linkage>(
            "4A 0B 0001 FF01 0002 0E 03 0064 D0",
            "100, target_listed true, event_simulcast true, link_type 1",
        );
        check::<Linkage>(
            "4A 0F 0001 FF01 0002 0E 07 0064 85 0007 0009",
            "target_id 7, target_original_network_id null",
        );
        check::<VideoDepthRange>("7F 06 10 00 03 078F4C", "max_disparity_hint 120, video_min_disparity_hint -180");
        check::<ParameterizedService>("8D 02 01 E3", "3D_channel_type 3");
        check::<ComponentList>("BB 07 01 92 47413934 00", r#"stream_type 146, format_identifier "GA94""#);
        check::<HybridStereoscopic>("EC 01 F8", "0 (2D)");
        check::<HybridStereoscopic>("EC 08 FA 0102 FD 00000005", "258, leftview_flag false, offset_sign_bit true");
    }

    #[test]
    fn the_timestamp_offset_ignores_the_top_bit_of_the_pts() {
        let offset = |pts, rtp| MobileView::timestamp_offset(Pts::new(pts), rtp);
        assert_eq!([offset(900, 400), offset((1 << 32) + 900, 400), offset(400, 900)], [500, 500, -500]);
        assert_eq!(offset((1 << 32) + 10, u32::MAX), -0xFFFF_FFF5);
    }

    #[test]
    fn a_private_descriptor_that_only_shares_a_tag_is_shown_as_bytes() {
        let described = Descriptor { tag: 0xEC, body: vec![0, 1] }.describe();
        assert_eq!(
            serde_json::to_string(&described).unwrap(),
            r#"{"name":"descriptor","fields":{"tag":236,"bytes":"00 01"}}"#
        );
    }
}
