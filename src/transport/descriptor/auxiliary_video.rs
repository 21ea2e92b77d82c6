//! Auxiliary_video_stream_descriptor, ISO/IEC 13818-1.

use super::KnownDescriptor;
use super::avsi::{Payload, SiMessage, SiRbsp};
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AuxiliaryVideo {
    /// The stream_type of the codec that the maps are coded with.
    pub coded_stream_type: u8,
    pub si: SiRbsp,
}

impl KnownDescriptor for AuxiliaryVideo {
    const TAG: u8 = 0x2F;

    fn write(&self, w: &mut Writer) {
        w.u8(self.coded_stream_type);
        self.si.write(w);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        Ok(Self { coded_stream_type: r.u8("aux_video_codedstreamtype")?, si: SiRbsp::parse(r)? })
    }
}

impl Describe for AuxiliaryVideo {
    fn describe(&self) -> Description {
        let codec = match self.coded_stream_type {
            0x02 => Some("MPEG-2 video"),
            0x1B => Some("H.264"),
            0x24 => Some("HEVC"),
            _ => None,
        };
        let in_force = self.si.in_force();
        let messages = self.si.0.iter().enumerate().map(|(n, message)| describe(message, in_force.contains(&n)));
        Description::new("Auxiliary_video_stream_descriptor")
            .code("aux_video_codedstreamtype", self.coded_stream_type, codec)
            .with(messages)
    }
}

fn describe(message: &SiMessage, in_force: bool) -> Description {
    let head = |payload_type: usize, meaning: &str| {
        let meaning = if in_force { meaning.to_owned() } else { format!("{meaning}, which receivers ignore") };
        Description::new("si_message").field("payloadType", payload_type).field("payloadType_meaning", meaning)
    };
    let (generic, described) = match message {
        SiMessage::Reserved { payload_type, bytes } => return head(*payload_type, "reserved").bytes("bytes", bytes),
        SiMessage::Avsi(generic, Payload::Depth(depth)) => (
            generic,
            head(0, "depth map")
                .code("nkfar", depth.nkfar, Some(format!("reaches {} screen widths behind", depth.kfar())))
                .code("nknear", depth.nknear, Some(format!("reaches {} screen widths in front", depth.knear()))),
        ),
        SiMessage::Avsi(generic, Payload::Parallax(parallax)) => (
            generic,
            head(1, "parallax map")
                .field("parallax_zero", parallax.zero)
                .field("parallax_zero_meaning", "the sample value of the screen plane")
                .field("parallax_scale", parallax.scale)
                .field("parallax_scale_meaning", format!("spans {:.1}% of the screen width", 100.0 * parallax.span()))
                .field("dref", parallax.dref)
                .field("dref_meaning", "viewing distance in cm")
                .field("wref", parallax.wref)
                .field("wref_meaning", "screen width in cm"),
        ),
    };
    let (one_field, second_flag) = generic.scan.flags();
    let samples = |sixteenths: u8| Some(format!("{} samples of the primary video", f32::from(sixteenths) / 16.0));
    described
        .field("aux_is_one_field", one_field)
        .field(if one_field { "aux_is_bottom_field" } else { "aux_is_interlaced" }, second_flag)
        .code("position_offset_h", generic.position_offset_h, samples(generic.position_offset_h))
        .code("position_offset_v", generic.position_offset_v, samples(generic.position_offset_v))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::wire::hex;
    use crate::transport::Descriptor;

    #[test]
    fn messages_are_shown_with_their_meaning() {
        let bytes = hex("2F 18 1B 00 05 3F 00 00 80 80 01 0B FF 14 08 00 80 01 00 01 2C 00 64 07 01 AA");
        let descriptor = Descriptor::parse(&mut Reader::new(&bytes)).unwrap();
        let text = descriptor.describe().to_string();
        for words in [
            "aux_video_codedstreamtype 27 (H.264)",
            "0 (depth map), nkfar 128 (reaches 8 screen widths behind), nknear 128 (reaches 2 screen widths in front)",
            "parallax_scale 256 (spans 12.5% of the screen width), dref 300 (viewing distance in cm), wref 100",
            "aux_is_bottom_field true, position_offset_h 20 (1.25 samples",
            "7 (reserved, which receivers ignore)",
        ] {
            assert!(text.contains(words), "{text}");
        }
        assert_eq!(AuxiliaryVideo::first_in(std::slice::from_ref(&descriptor)).unwrap().to_descriptor(), descriptor);
    }
}
