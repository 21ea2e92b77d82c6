//! running_status and free_CA_mode, which SDT services and EIT events both carry, EN 300 468.

use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::Description;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status {
    pub running_status: u8,
    /// free_CA_mode.
    pub scrambled: bool,
}

impl Status {
    pub const NOT_RUNNING: Self = Self { running_status: 1, scrambled: false };
    pub const RUNNING: Self = Self { running_status: 4, scrambled: false };

    pub(super) fn write(self, w: &mut Writer) {
        w.bits(3, self.running_status).flag(self.scrambled);
    }

    pub(super) fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        Ok(Self { running_status: r.bits(3, "running_status")?, scrambled: r.flag("free_CA_mode")? })
    }

    pub(super) fn add_to(self, described: Description) -> Description {
        let meanings = ["undefined", "not running", "about to start", "pausing", "running", "off air"];
        described
            .code("running_status", self.running_status, meanings.get(usize::from(self.running_status)))
            .field("free_CA_mode", self.scrambled)
    }
}
