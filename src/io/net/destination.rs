//! Tells whether two outputs would mix their streams, however their URLs are spelt.

use std::path::{Path, PathBuf};

use super::url::Url;

/// Equal for two outputs that send to the same place. Host names are not resolved.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Destination {
    /// The same group on two interfaces is on two networks, and each node has a loopback of its own.
    Udp {
        host: String,
        port: u16,
        interface: Option<String>,
        node: Option<String>,
    },
    Srt {
        host: String,
        port: u16,
        stream_id: Option<String>,
    },
    File {
        path: PathBuf,
        node: Option<String>,
    },
}

impl Destination {
    /// `node` is the one that the channel is pinned to. An SRT listener has no destination of its own.
    pub(super) fn of(url: Url, interface: Option<&str>, stream_id: Option<&str>, node: Option<&str>) -> Option<Self> {
        let node = node.map(str::to_owned);
        match url {
            Url::Udp { address, .. } => {
                let ((host, port), ip) = (address.canonical(), address.ip());
                let interface = interface.filter(|_| ip.is_some_and(|ip| ip.is_multicast())).map(str::to_owned);
                Some(Self::Udp { node: node.filter(|_| address.is_loopback()), host, port, interface })
            }
            Url::Srt { listener: true, .. } => None,
            Url::Srt { address, .. } => {
                let (host, port) = address.canonical();
                Some(Self::Srt { host, port, stream_id: stream_id.map(str::to_owned) })
            }
            Url::File(path) => Some(Self::File { path: Path::new(".").join(path), node }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_do_not_matter_and_interfaces_and_stream_ids_do() {
        let of = |url, detail| Destination::of(Url::parse(url).unwrap(), detail, detail, None).unwrap();
        assert_eq!(of("udp://LocalHost:5004", None), of("rtp://127.0.0.1:5004", Some("lo")));
        assert_eq!(of("udp://[ff15:0::1]:5004", None), of("udp://[FF15::1]:5004", None));
        assert_eq!(of("file:a.ts", None), of("file:./a.ts", None));
        assert_ne!(of("udp://239.1.1.1:5004", Some("a")), of("udp://239.1.1.1:5004", Some("b")));
        assert_ne!(of("srt://127.0.0.1:5004", Some("a")), of("srt://127.0.0.1:5004", Some("b")));
    }
}
