//! Where a subtitle service listens for a live subtitling workstation.

use std::net::{IpAddr, SocketAddr};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::diagnostic::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = NewforSettings)]
pub struct Newfor {
    /// The TCP address and port.
    #[schema(value_type = String, example = "127.0.0.1:5570")]
    pub listen: SocketAddr,
    /// The IP addresses that may connect. Newfor has no passwords, so beyond loopback this is required.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schema(value_type = Vec<String>)]
    pub allow: Vec<IpAddr>,
}

impl Newfor {
    pub(super) fn validate(&self) -> Result<()> {
        if self.listen.port() == 0 {
            Err(Error::input("a workstation could not find port 0", "choose from 1 to 65535").at("listen"))
        } else if self.allow.is_empty() && !self.listen.ip().is_loopback() {
            Err(Error::input("anyone could put text on air", "list the addresses of the workstations").at("allow"))
        } else {
            Ok(())
        }
    }

    pub fn allows(&self, peer: IpAddr) -> bool {
        self.allow.is_empty() || self.allow.contains(&peer.to_canonical())
    }
}
