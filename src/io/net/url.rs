//! Parses the URLs of inputs and outputs. Errors never quote a URL, in case it holds a passphrase.

use std::io;
use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::path::{Component, Path, PathBuf};

use crate::base::diagnostic::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Url {
    Udp { address: Address, rtp: bool, source: Option<IpAddr> },
    Srt { address: Address, listener: bool },
    File(PathBuf),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    host: String,
    port: u16,
}

impl Url {
    pub fn parse(url: &str) -> Result<Self> {
        let (scheme, rest) = url.split_once(':').unwrap_or_default();
        let rest = rest.strip_prefix("//").unwrap_or(rest);
        let (authority, query) = rest.split_once('?').unwrap_or((rest, ""));
        match (scheme.to_ascii_lowercase().as_str(), query) {
            ("file", _) if rest.is_empty() || rest.contains('\0') => {
                Err(Error::input("it names no file", "write it as file:programme.ts"))
            }
            ("file", _) => Ok(Self::File(rest.into())),
            (scheme @ ("udp" | "rtp"), "") => {
                let (source, authority) = authority.split_once('@').unwrap_or(("", authority));
                let source = (!source.is_empty()).then(|| source.trim_matches(['[', ']']).parse()).transpose();
                let source = source.map_err(|_| {
                    Error::input("what precedes the @ is not an IP address", "write it as udp://SOURCE@GROUP:PORT")
                })?;
                Ok(Self::Udp { address: Address::parse(authority)?, rtp: scheme == "rtp", source })
            }
            ("srt", "" | "mode=caller" | "mode=listener") => {
                Ok(Self::Srt { address: Address::parse(authority)?, listener: query == "mode=listener" })
            }
            ("udp" | "rtp" | "srt", _) => Err(Error::input(
                "the only option that a URL takes is SRT's ?mode=listener",
                "give the others as fields beside it, such as passphrase, latency, interface or ttl",
            )),
            _ => Err(Error::input("it is not a stream URL", "begin it with udp://, rtp://, srt:// or file:")),
        }
    }

    /// Whether a stream sent to this URL arrives at the URL `input`. Host names are not resolved.
    pub fn reaches(&self, input: &Self) -> bool {
        match (self, input) {
            (Self::Udp { address: to, .. }, Self::Udp { address: at, source: None, .. }) => {
                to.port == at.port
                    && (to.host == at.host || to.is_loopback() && at.ip().is_some_and(|ip| ip.is_unspecified()))
            }
            (Self::File(to), Self::File(at)) => Path::new(".").join(to) == Path::new(".").join(at),
            _ => self == input,
        }
    }
}

impl Address {
    fn parse(authority: &str) -> Result<Self> {
        let wrong = || {
            let remedy = "write it as 239.1.1.1:5004, [ff15::1]:5004 or host:5004, with a port from 1 to 65535";
            Error::input("it has no host and port", remedy)
        };
        let (host, port) = authority.trim_end_matches('/').rsplit_once(':').ok_or_else(wrong)?;
        let port = port.parse().ok().filter(|&port| port != 0).ok_or_else(wrong)?;
        let is_name = |host: &str| {
            host.len() < 254
                && host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte))
                && host.bytes().any(|byte| byte.is_ascii_alphabetic())
        };
        let host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
            Some(host) if host.parse::<std::net::Ipv6Addr>().is_ok() => host,
            None if is_name(host) || host.parse::<std::net::Ipv4Addr>().is_ok() => host,
            _ => return Err(wrong()),
        };
        Ok(Self { host: host.to_owned(), port })
    }

    /// `None` for a host name.
    pub fn ip(&self) -> Option<IpAddr> {
        self.host.parse().ok()
    }

    pub fn is_loopback(&self) -> bool {
        self.host.eq_ignore_ascii_case("localhost") || self.ip().is_some_and(|ip| ip.is_loopback())
    }

    /// The host in one spelling, and the port.
    pub fn canonical(&self) -> (String, u16) {
        let host = self.ip().map_or_else(|| self.host.to_ascii_lowercase(), |ip| ip.to_string());
        (if host == "localhost" { "127.0.0.1".into() } else { host }, self.port)
    }

    /// The same host, on a port that is `step` higher.
    pub fn plus(&self, step: u16) -> Option<Self> {
        Some(Self { host: self.host.clone(), port: self.port.checked_add(step)? })
    }

    /// Resolves the host, preferring IPv4. May block on DNS.
    pub fn resolve(&self) -> io::Result<SocketAddr> {
        let addresses = (self.host.as_str(), self.port).to_socket_addrs()?;
        addresses.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| io::Error::other("the host name has no address"))
    }
}

/// A `file:` URL becomes a path inside `media`, which neither `..` nor a link may leave. Others are unchanged.
pub fn confine(url: &str, media: &Path) -> Result<String> {
    let Url::File(path) = Url::parse(url)? else { return Ok(url.to_owned()) };
    let media = media.canonicalize().map_err(|cause| Error::reading(media, &cause))?;
    let path = media.join(path);
    let nearest_existing = path.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok());
    let inside = nearest_existing.and_then(|found| found.canonicalize().ok()).is_some_and(|p| p.starts_with(&media));
    if !inside || path.components().any(|part| part == Component::ParentDir) {
        return Err(Error::input("the file is outside the media folder", "name one inside it, as file:programme.ts"));
    }
    Ok(format!("file://{}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_are_read() {
        let address = |host: &str| Address { host: host.into(), port: 5004 };
        let udp = |host, rtp, source: &str| Url::Udp { address: address(host), rtp, source: source.parse().ok() };
        for (text, url) in [
            ("udp://@239.1.1.1:5004", udp("239.1.1.1", false, "")),
            ("RTP://10.0.0.1@232.1.1.1:5004/", udp("232.1.1.1", true, "10.0.0.1")),
            ("udp://[::1]@[ff35::1]:5004", udp("ff35::1", false, "::1")),
            ("srt://localhost:5004?mode=listener", Url::Srt { address: address("localhost"), listener: true }),
            ("file:a b.ts", Url::File("a b.ts".into())),
            ("file:///media/a.ts", Url::File("/media/a.ts".into())),
        ] {
            assert_eq!(Url::parse(text), Ok(url));
        }
    }

    #[test]
    fn a_wrong_url_is_refused_without_being_repeated() {
        let wrong = ["secret", "udp://secret", "udp://:1", "udp://a:0", "udp://::1:5", "udp://1.2.3.400:5", "file:"];
        for url in wrong.into_iter().chain(["srt://a:1?passphrase=secret", "udp://secret@a:1", "srt://u:secret@a:1"]) {
            assert!(!Url::parse(url).unwrap_err().to_string().contains("secret"), "{url}");
        }
    }

    #[test]
    fn a_file_cannot_leave_the_media_folder() {
        let root = tempfile::tempdir().unwrap();
        let media = root.path().canonicalize().unwrap().join("media");
        std::fs::create_dir(&media).unwrap();
        std::os::unix::fs::symlink(root.path(), media.join("up")).unwrap();
        std::os::unix::fs::symlink(root.path().join("absent.ts"), media.join("dangling.ts")).unwrap();
        assert_eq!(confine("file:new/a.ts", &media), Ok(format!("file://{}/new/a.ts", media.display())));
        let absolute = format!("file://{}/a.ts", root.path().display());
        for url in ["file:../a.ts", "file:new/../../a.ts", "file:up/a.ts", "file:dangling.ts", &absolute] {
            assert!(confine(url, &media).is_err(), "{url}");
        }
    }
}
