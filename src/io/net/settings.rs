//! The `input` and `outputs` of a channel document.

use std::fmt;
use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::fec::Fec;
use super::url::{Url, confine};
use super::{Destination, file};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;

/// Where a programme stream comes from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Input {
    /// `udp://HOST:PORT`, `rtp://HOST:PORT`, `srt://HOST:PORT`, `srt://HOST:PORT?mode=listener` or `file:NAME`.
    #[schema(example = "udp://127.0.0.1:5000")]
    pub url: String,
    /// Multicast: the interface to join on, by name or address. Unset, the routing table decides.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interface: Option<String>,
    /// UDP and RTP: the only sender to accept. With a multicast group, the join is source-specific.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>)]
    pub source: Option<IpAddr>,
    /// RTP: the same packets over another network, merged by sequence number (SMPTE ST 2022-7).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub second_path: Option<SecondPath>,
    /// RTP: repairs losses with the FEC that arrives two and four ports higher (SMPTE ST 2022-1).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fec: Option<Fec>,
    /// SRT: encrypts with AES.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub passphrase: Option<Passphrase>,
    /// SRT caller: what to ask the listener for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stream_id: Option<String>,
    /// How long a missing datagram is waited for: by default 0.05 s with RTP, 0.8 s with FEC and 0.12 s with SRT.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub latency: Option<Ticks>,
    /// File: starts again at its end.
    #[serde(default, rename = "loop", skip_serializing_if = "std::ops::Not::not")]
    pub looping: bool,
    /// How long the programme is held to absorb jitter, from 0.05 to 10 s; by default 0.3 s, or 1 s with FEC.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub delay: Option<Ticks>,
    /// Takes over while this input is silent. It has no `delay` or `backup` of its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(no_recursion)]
    pub backup: Option<Box<Input>>,
}

/// Where the stream goes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Output {
    /// `udp://HOST:PORT`, `rtp://HOST:PORT`, `srt://HOST:PORT`, `srt://HOST:PORT?mode=listener` or `file:NAME`.
    #[schema(example = "udp://127.0.0.1:5004")]
    pub url: String,
    /// UDP and RTP: the interface to send from, by name or address. Unset, the routing table decides.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interface: Option<String>,
    /// UDP and RTP: the time to live, or hop limit. Unset, multicast does not pass a router.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ttl: Option<u8>,
    /// UDP and RTP: the differentiated services code point, 0 to 63.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dscp: Option<u8>,
    /// RTP: the same packets are sent here too (SMPTE ST 2022-7).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub second_path: Option<SecondPath>,
    /// RTP: sends FEC two and four ports higher (SMPTE ST 2022-1).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fec: Option<Fec>,
    /// SRT: encrypts with AES.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub passphrase: Option<Passphrase>,
    /// SRT caller: what to tell the listener that this stream is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stream_id: Option<String>,
    /// SRT: the time allowed for sending a lost datagram again; by default 0.12 s.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub latency: Option<Ticks>,
}

/// The other path of an ST 2022-7 pair.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SecondPath {
    /// `rtp://HOST:PORT`, or for a source-specific input `rtp://SOURCE@GROUP:PORT`.
    pub url: String,
    /// As the first path's `interface`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interface: Option<String>,
}

/// 10 to 79 bytes. It reads back as `********`, and writing that keeps the stored one.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Passphrase(String);

impl From<String> for Passphrase {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl Passphrase {
    /// The placeholder for a redacted passphrase. It is too short to be a valid one.
    const HIDDEN: &str = "********";

    pub(super) fn reveal(&self) -> &str {
        &self.0
    }

    fn hide(passphrase: &Option<Self>) -> Option<Self> {
        passphrase.as_ref().map(|_| Self(Self::HIDDEN.into()))
    }

    fn restore(passphrase: &mut Option<Self>, old: &Option<Self>) {
        if old.is_some() && passphrase.as_ref().is_some_and(|given| given.0 == Self::HIDDEN) {
            passphrase.clone_from(old);
        }
    }
}

impl fmt::Debug for Passphrase {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(Self::HIDDEN)
    }
}

impl From<&str> for Input {
    fn from(url: &str) -> Self {
        Self { url: url.to_owned(), ..Self::default() }
    }
}

impl From<&str> for Output {
    fn from(url: &str) -> Self {
        Self { url: url.to_owned(), ..Self::default() }
    }
}

impl Input {
    pub fn validate(&self) -> Result<()> {
        let url = Url::parse(&self.url).map_err(|error| error.at("url"))?;
        let (udp, file) = (matches!(url, Url::Udp { .. }), matches!(url, Url::File(_)));
        let may_be_group = matches!(&url, Url::Udp { address, .. } if address.ip().is_none_or(|ip| ip.is_multicast()));
        only_for("interface", self.interface.is_some(), may_be_group, "multicast groups")?;
        only_for("source", self.source.is_some(), udp, "UDP and RTP")?;
        only_for("latency", self.latency.is_some(), !file, "RTP and SRT")?;
        only_for("loop", self.looping, file, "files")?;
        if let Url::Udp { address, source, .. } = &url
            && address.ip().zip(self.source.or(*source)).is_some_and(|(to, from)| to.is_ipv4() != from.is_ipv4())
        {
            return Err(Error::input("IPv4 and IPv6 are mixed", "use the URL's kind of address").at("source"));
        }
        check_second_path(&url, &self.second_path)?;
        check_fec(self.fec, paths(&self.url, &self.interface, &self.second_path).map(|(url, _)| url))?;
        check_srt(&url, &self.passphrase, &self.stream_id)?;
        check_millis("latency", self.latency, 1..=8000)?;
        check_millis("delay", self.delay, 50..=10_000)?;
        self.backup.iter().try_for_each(|backup| backup.validate_as_backup().map_err(|error| error.in_field("backup")))
    }

    fn validate_as_backup(&self) -> Result<()> {
        only_for("backup", self.backup.is_some(), false, "the main input")?;
        only_for("delay", self.delay.is_some(), false, "the main input")?;
        self.validate()
    }

    /// A copy with passphrases hidden, safe to show.
    #[must_use]
    pub fn redacted(&self) -> Self {
        let backup = self.backup.as_ref().map(|backup| Box::new(backup.redacted()));
        Self { passphrase: Passphrase::hide(&self.passphrase), backup, ..self.clone() }
    }

    /// Undoes [`Self::redacted`] where the URL is still that of `old`.
    pub fn keep_secrets(&mut self, old: &Self) {
        if self.url == old.url {
            Passphrase::restore(&mut self.passphrase, &old.passphrase);
        }
        if let Some((backup, old)) = self.backup.as_mut().zip(old.backup.as_ref()) {
            backup.keep_secrets(old);
        }
    }

    /// A copy whose `file:` URLs are resolved inside `media`. Fails for a path outside it.
    pub fn confined(&self, media: &Path) -> Result<Self> {
        let backup = self.backup.as_ref().map(|backup| backup.confined(media).map(Box::new)).transpose();
        Ok(Self {
            url: confine(&self.url, media).map_err(|error| error.at("url"))?,
            backup: backup.map_err(|error| error.in_field("backup"))?,
            ..self.clone()
        })
    }

    /// The time from a packet's arrival to its departure: first for this input, then for its backup.
    pub fn delays(&self) -> impl Iterator<Item = Ticks> {
        let both = [self].into_iter().chain(self.backup.as_deref());
        let has_fec = both.clone().any(|input| input.fec.is_some());
        let wanted = self.delay.unwrap_or(Ticks::from_millis(if has_fec { 1000 } else { 300 }));
        both.map(move |input| match Url::parse(&input.url) {
            Ok(Url::File(_)) => wanted.max(file::LEAST_DELAY),
            _ => wanted,
        })
    }
}

impl Output {
    pub fn has_destination_of(&self, other: &Self) -> bool {
        (&self.url, &self.interface) == (&other.url, &other.interface)
    }

    pub fn validate(&self) -> Result<()> {
        let url = Url::parse(&self.url).map_err(|error| error.at("url"))?;
        let udp = matches!(url, Url::Udp { .. });
        only_for("interface", self.interface.is_some(), udp, "UDP and RTP")?;
        only_for("ttl", self.ttl.is_some(), udp, "UDP and RTP")?;
        only_for("dscp", self.dscp.is_some(), udp, "UDP and RTP")?;
        only_for("latency", self.latency.is_some(), matches!(url, Url::Srt { .. }), "SRT")?;
        if matches!(url, Url::Udp { source: Some(_), .. }) {
            return Err(Error::input("an output has no source", "give that address as its interface").at("url"));
        }
        if self.ttl == Some(0) {
            return Err(Error::input("a datagram cannot leave with 0", "use 1 to 255").at("ttl"));
        }
        if let Some(dscp @ 64..) = self.dscp {
            return Err(Error::input(format!("{dscp} is not a code point"), "use 0 to 63; AF41 is 34").at("dscp"));
        }
        check_second_path(&url, &self.second_path)?;
        check_fec(self.fec, paths(&self.url, &self.interface, &self.second_path).map(|(url, _)| url))?;
        check_srt(&url, &self.passphrase, &self.stream_id)?;
        check_millis("latency", self.latency, 1..=8000)
    }

    /// Where its one or two paths end. `node` is the one that its channel is pinned to.
    pub fn destinations(&self, node: Option<&str>) -> impl Iterator<Item = Destination> {
        paths(&self.url, &self.interface, &self.second_path).filter_map(move |(url, interface)| {
            Destination::of(url, interface.map(String::as_str), self.stream_id.as_deref(), node)
        })
    }

    /// Whether this output would loop back into `input` or its backup, even if the URLs are spelt differently.
    pub fn feeds(&self, input: &Input) -> bool {
        let comes_back = |input: &Input| {
            paths(&self.url, &self.interface, &self.second_path).any(|(to, from)| {
                paths(&input.url, &input.interface, &input.second_path)
                    .any(|(at, on)| to.reaches(&at) && from.zip(on).is_none_or(|(from, on)| from == on))
            })
        };
        comes_back(input) || input.backup.as_deref().is_some_and(comes_back)
    }

    /// A copy with passphrases hidden, safe to show.
    #[must_use]
    pub fn redacted(&self) -> Self {
        Self { passphrase: Passphrase::hide(&self.passphrase), ..self.clone() }
    }

    /// Undoes [`Self::redacted`] if the URL is still that of `old`.
    pub fn keep_secrets(&mut self, old: &Self) {
        if self.url == old.url {
            Passphrase::restore(&mut self.passphrase, &old.passphrase);
        }
    }

    /// A copy whose `file:` URL is resolved inside `media`. Fails for a path outside it.
    pub fn confined(&self, media: &Path) -> Result<Self> {
        Ok(Self { url: confine(&self.url, media).map_err(|error| error.at("url"))?, ..self.clone() })
    }
}

/// The URL and interface of the first path, and of the second if there is one.
fn paths<'a>(
    url: &'a str,
    interface: &'a Option<String>,
    second: &'a Option<SecondPath>,
) -> impl Iterator<Item = (Url, Option<&'a String>)> {
    let both = [(url, interface)].into_iter().chain(second.iter().map(|path| (path.url.as_str(), &path.interface)));
    both.filter_map(|(url, interface)| Some((Url::parse(url).ok()?, interface.as_ref())))
}

pub(super) fn latency_or(latency: Option<Ticks>, default_millis: u64) -> Duration {
    Duration::from_millis(latency.map_or(default_millis, |latency| latency.as_millis().unsigned_abs()))
}

fn only_for(field: &str, is_set: bool, applies: bool, what: &str) -> Result<()> {
    if is_set && !applies {
        return Err(Error::input(format!("it is only for {what}"), "remove it").at(field));
    }
    Ok(())
}

fn check_millis(field: &str, time: Option<Ticks>, range: RangeInclusive<i64>) -> Result<()> {
    if time.is_some_and(|time| !range.contains(&time.as_millis())) {
        let [least, most] = [range.start(), range.end()].map(|&millis| millis as f64 / 1000.0);
        return Err(Error::input("it is out of range", format!("give {least} to {most}, in seconds")).at(field));
    }
    Ok(())
}

fn check_second_path(first: &Url, second: &Option<SecondPath>) -> Result<()> {
    let Some(second) = second else { return Ok(()) };
    let second = Url::parse(&second.url).map_err(|error| error.at("second_path.url"))?;
    if ![first, &second].iter().all(|url| matches!(url, Url::Udp { rtp: true, .. })) {
        return Err(Error::input("two paths need sequence numbers", "use rtp:// for both").at("second_path"));
    }
    Ok(())
}

fn check_fec(fec: Option<Fec>, mut urls: impl Iterator<Item = Url>) -> Result<()> {
    let Some(fec) = fec else { return Ok(()) };
    let has_ports = |url| matches!(url, Url::Udp { rtp: true, address, .. } if address.plus(4).is_some());
    if !urls.all(has_ports) {
        return Err(Error::input(
            "it needs RTP, and the ports two and four higher",
            "use rtp:// with a port below 65532",
        )
        .at("fec"));
    }
    fec.validate().map_err(|error| error.at("fec"))
}

fn check_srt(url: &Url, passphrase: &Option<Passphrase>, stream_id: &Option<String>) -> Result<()> {
    only_for("passphrase", passphrase.is_some(), matches!(url, Url::Srt { .. }), "SRT")?;
    only_for("stream_id", stream_id.is_some(), matches!(url, Url::Srt { listener: false, .. }), "SRT callers")?;
    if passphrase.as_ref().is_some_and(|passphrase| !(10..=79).contains(&passphrase.0.len())) {
        return Err(Error::input("SRT needs one of 10 to 79 bytes", "write it out in full").at("passphrase"));
    }
    if stream_id.as_ref().is_some_and(|id| id.len() > 512) {
        return Err(Error::input("it is longer than SRT's 512 bytes", "shorten it").at("stream_id"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::{from_value, json};

    use super::*;

    #[test]
    fn a_setting_that_would_do_nothing_or_cannot_work_is_named() {
        for (place, input) in [
            ("passphrase", json!({"url": "udp://127.0.0.1:1", "passphrase": "0123456789"})),
            ("passphrase", json!({"url": "srt://127.0.0.1:1", "passphrase": "short"})),
            ("source", json!({"url": "udp://232.0.0.1:1", "source": "::1"})),
            ("second_path", json!({"url": "udp://127.0.0.1:1", "second_path": {"url": "rtp://127.0.0.1:2"}})),
            ("interface", json!({"url": "udp://127.0.0.1:1", "interface": "lo"})),
            ("delay", json!({"url": "udp://127.0.0.1:1", "delay": 300})),
            ("backup.delay", json!({"url": "udp://127.0.0.1:1", "backup": {"url": "file:a.ts", "delay": 1}})),
        ] {
            assert_eq!(from_value::<Input>(input).unwrap().validate().unwrap_err().place(), Some(place));
        }
        let output = Output { dscp: Some(64), ..Output::from("udp://127.0.0.1:1") };
        assert_eq!(output.validate().unwrap_err().place(), Some("dscp"));
    }

    #[test]
    fn an_output_that_comes_back_to_the_input_is_found_in_any_spelling() {
        let feeds = |output, input| from_value::<Output>(output).unwrap().feeds(&from_value(input).unwrap());
        let (plain, on) = (|url| json!({"url": url}), |name| json!({"url": "udp://239.0.0.1:5", "interface": name}));
        assert!(feeds(plain("rtp://127.0.0.1:5"), plain("udp://@0.0.0.0:5")));
        assert!(feeds(plain("file:./a.ts"), json!({"url": "udp://127.0.0.1:5", "backup": plain("file:a.ts")})));
        assert!(feeds(on("eth1"), on("eth1")) && feeds(on("eth1"), plain("udp://239.0.0.1:5")));
        assert!(!feeds(on("eth1"), on("eth2")) && !feeds(plain("udp://192.0.2.1:5"), plain("udp://0.0.0.0:5")));
    }

    #[test]
    fn only_a_file_has_a_least_delay() {
        let input = json!({"url": "udp://127.0.0.1:5", "delay": 0.05, "backup": {"url": "file:a.ts"}});
        assert!(from_value::<Input>(input).unwrap().delays().eq([50, 100].map(Ticks::from_millis)));
    }

    #[test]
    fn a_passphrase_is_hidden_and_comes_back_only_for_the_same_peer() {
        let srt = json!({"url": "srt://127.0.0.1:1", "passphrase": "open sesame"});
        let stored: Input = from_value(json!({"url": "file:a.ts", "backup": srt})).unwrap();
        assert!(!format!("{stored:?}{}", json!(stored.redacted())).contains("sesame"));

        let mut unchanged = stored.redacted();
        unchanged.keep_secrets(&stored);
        assert_eq!(unchanged, stored);

        let mut moved = stored.redacted();
        moved.backup.as_mut().unwrap().url = "srt://127.0.0.2:1".into();
        moved.keep_secrets(&stored);
        assert!(moved.validate().is_err());
    }
}
