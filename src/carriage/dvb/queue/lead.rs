//! How long before its PTS a display set has to leave.

use super::delivery::DSS_LEAD;
use crate::base::time::Ticks;
use crate::carriage::dvb::encoder::{CodedPage, Encoder};
use crate::transport::PACKET_SIZE;
use crate::transport::mux::{PacketRate, Page};

/// Real receivers are slower than the model.
const MARGIN: Ticks = Ticks::from_millis(150);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Lead {
    /// From its first packet to its last.
    pub transfer: Ticks,
    /// From its first packet until it can be shown.
    pub least: Ticks,
    /// The lead that is used when there is enough notice.
    pub comfortable: Ticks,
    /// How long it keeps the next set waiting.
    pub busy: Ticks,
}

impl Lead {
    pub fn of(page: &CodedPage, encoder: &Encoder, pace: PacketRate) -> Self {
        let (model, cost) = (encoder.format().model(), encoder.cost(page));
        let fastest = model.transport_buffer().cycles(PACKET_SIZE);
        let transfer = Ticks(cost.bytes.div_ceil(184) as i64 * pace.gap.max(fastest) / 300);
        let [fill, objects] = [cost.fill_bits, cost.object_bits].map(|bits| Ticks(model.drawing_cycles(bits) / 300));
        let disparity = if encoder.format().three_d && !page.is_blank() { DSS_LEAD + MARGIN / 3 } else { Ticks::ZERO };
        // Regions are filled while the objects arrive.
        let least = (transfer.max(fill) + objects).max(disparity) + pace.delay;
        let busy = transfer.max(fill + objects);
        // The programme may leave fewer null packets than it has so far.
        if pace.is_crowded {
            Self { transfer, least, comfortable: least * 2 + Ticks::from_millis(500), busy: busy * 5 / 4 }
        } else {
            Self { transfer, least, comfortable: least + MARGIN, busy }
        }
    }
}
