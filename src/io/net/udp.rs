//! UDP sockets, unicast and multicast.

use std::io::{self, IoSlice};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::num::NonZero;

use rustix::net::{RecvFlags, SendFlags};
use socket2::{Domain, InterfaceIndexOrAddress, Socket, Type};

use super::url::Address;

/// The kernel grants no more than its `net.core.rmem_max` and `wmem_max`.
pub const BUFFER_BYTES: usize = 4 << 20;

pub struct UdpIn {
    socket: UdpSocket,
    source: Option<IpAddr>,
    pub is_multicast: bool,
    /// The name of the one that its group was joined on.
    pub interface: Option<String>,
}

impl UdpIn {
    pub fn open(address: &Address, interface: Option<&str>, source: Option<IpAddr>) -> io::Result<Self> {
        let mut local = address.resolve()?;
        let socket = new_socket(local)?;
        socket.set_recv_buffer_size(BUFFER_BYTES)?;
        socket.set_reuse_address(local.ip().is_multicast())?;
        match &mut local {
            SocketAddr::V4(group) if group.ip().is_multicast() => join_v4(&socket, *group.ip(), interface, source)?,
            SocketAddr::V6(group) if group.ip().is_multicast() => {
                let index = interface.map_or(Ok(0), |name| index_of(&socket, name))?;
                group.set_scope_id(index);
                socket.join_multicast_v6(group.ip(), index)?;
                // Unlike IPv4, an unbound socket gets the group from every interface on which the host joined it.
                socket.bind_device_by_index_v6(NonZero::new(index))?;
            }
            _ => {}
        }
        // Otherwise Linux also delivers the groups that any other socket of this host has joined.
        #[cfg(target_os = "linux")]
        if local.is_ipv4() { socket.set_multicast_all_v4(false) } else { socket.set_multicast_all_v6(false) }?;
        socket.bind(&local.into())?;
        let is_multicast = local.ip().is_multicast();
        let interface = is_multicast.then(|| name_of(interface, local)).flatten();
        Ok(Self { socket: socket.into(), source, is_multicast, interface })
    }

    /// The next datagram that is waiting. One from the wrong sender is returned empty.
    pub fn receive<'a>(&self, buffer: &'a mut [u8]) -> Option<&'a [u8]> {
        let Some(source) = self.source else {
            let (length, _) = rustix::net::recv(&self.socket, &mut *buffer, RecvFlags::empty()).ok()?;
            return Some(&buffer[..length]);
        };
        let (length, from) = self.socket.recv_from(buffer).ok()?;
        Some(if source == from.ip() { &buffer[..length] } else { &[] })
    }
}

fn join_v4(socket: &Socket, group: Ipv4Addr, interface: Option<&str>, source: Option<IpAddr>) -> io::Result<()> {
    let interface = interface.unwrap_or("0.0.0.0");
    match (source, interface.parse()) {
        (Some(IpAddr::V4(source)), Ok(address)) => socket.join_ssm_v4(&source, &group, &address),
        (Some(IpAddr::V4(source)), Err(_)) => socket.join_ssm_v4(&source, &group, &address_of(interface)?),
        (_, Ok(address)) => socket.join_multicast_v4(&group, &address),
        (_, Err(_)) => {
            socket.join_multicast_v4_n(&group, &InterfaceIndexOrAddress::Index(index_of(socket, interface)?))
        }
    }
}

pub struct UdpOut {
    socket: Socket,
}

impl UdpOut {
    pub fn open(address: &Address, interface: Option<&str>, ttl: Option<u8>, dscp: Option<u8>) -> io::Result<Self> {
        let to = address.resolve()?;
        let socket = new_socket(to)?;
        socket.set_send_buffer_size(BUFFER_BYTES)?;
        match interface.map(|interface| (interface, interface.parse::<IpAddr>())) {
            Some((written, Ok(from))) => {
                socket.bind(&SocketAddr::new(from, 0).into())?;
                match from {
                    IpAddr::V4(from) => socket.set_multicast_if_v4(&from)?,
                    IpAddr::V6(_) if to.ip().is_multicast() => {
                        socket.set_multicast_if_v6(index_of(&socket, written)?)?
                    }
                    IpAddr::V6(_) => {}
                }
            }
            Some((name, Err(_))) => bind_to_interface(&socket, name)?,
            None => {}
        }
        if let Some(ttl) = ttl.map(u32::from) {
            match (to.is_ipv4(), to.ip().is_multicast()) {
                (true, true) => socket.set_multicast_ttl_v4(ttl),
                (true, false) => socket.set_ttl_v4(ttl),
                (false, true) => socket.set_multicast_hops_v6(ttl),
                (false, false) => socket.set_unicast_hops_v6(ttl),
            }?;
        }
        if let Some(class) = dscp.map(|dscp| u32::from(dscp) << 2) {
            if to.is_ipv4() { socket.set_tos_v4(class) } else { socket.set_tclass_v6(class) }?;
        }
        // A connected socket keeps its route and transmit queue, so a move to another core cannot reorder datagrams.
        socket.connect(&to.into())?;
        Ok(Self { socket })
    }

    #[inline]
    pub fn send(&self, header: &[u8], payload: &[u8]) -> io::Result<usize> {
        let attempt = || match header {
            [] => Ok(rustix::net::send(&self.socket, payload, SendFlags::empty())?),
            _ => self.socket.send_vectored(&[IoSlice::new(header), IoSlice::new(payload)]),
        };
        // A send can fail just to report an ICMP error for an earlier datagram, and then sends nothing: retry.
        attempt().or_else(|_| attempt()).or_else(|_| attempt())
    }
}

/// The wildcard address and port, in the address family of `peer`.
pub fn any_local(peer: SocketAddr) -> SocketAddr {
    SocketAddr::new(if peer.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() }, 0)
}

fn new_socket(address: SocketAddr) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    socket.set_nonblocking(true)?;
    Ok(socket)
}

/// A source-specific join names its interface by address.
fn address_of(name: &str) -> io::Result<Ipv4Addr> {
    let ipv4 = |found: if_addrs::Interface| if let IpAddr::V4(ip) = found.ip() { Some(ip) } else { None };
    let address = if_addrs::get_if_addrs()?.into_iter().filter(|found| found.name == name).find_map(ipv4);
    address.ok_or_else(|| io::Error::other(format!("this host has no interface {name:?} with an IPv4 address")))
}

fn interface_with(address: IpAddr) -> Option<if_addrs::Interface> {
    if_addrs::get_if_addrs().ok()?.into_iter().find(|found| found.ip() == address)
}

/// The name of an interface that is given by name or address, or else of the one that the routing table has for `group`.
fn name_of(interface: Option<&str>, group: SocketAddr) -> Option<String> {
    let address = match interface.map(|written| (written, written.parse())) {
        Some((name, Err(_))) => return Some(name.to_owned()),
        Some((_, Ok(address))) => address,
        None => {
            // Connecting a UDP socket sends nothing.
            let probe = UdpSocket::bind(any_local(group)).ok()?;
            probe.connect(group).and_then(|()| probe.local_addr()).ok()?.ip()
        }
    };
    interface_with(address).map(|found| found.name)
}

fn bind_to_interface(socket: &Socket, name: &str) -> io::Result<()> {
    let index = NonZero::new(index_of(socket, name)?);
    if socket.local_addr()?.is_ipv4() {
        socket.bind_device_by_index_v4(index)
    } else {
        socket.bind_device_by_index_v6(index)
    }
}

/// The index of the interface with this name or IPv6 address.
#[cfg(target_os = "linux")]
fn index_of(socket: &Socket, name: &str) -> io::Result<u32> {
    let index = match name.parse::<Ipv6Addr>() {
        Ok(address) => interface_with(address.into()).and_then(|found| found.index),
        Err(_) => rustix::net::netdevice::name_to_index(socket, name).ok(),
    };
    index.ok_or_else(|| io::Error::other(format!("this host has no interface {name:?}")))
}

#[cfg(not(target_os = "linux"))]
fn index_of(_: &Socket, _: &str) -> io::Result<u32> {
    Err(io::Error::other("interfaces can be named only on Linux: give its address"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::net::url::Url;

    #[test]
    fn ttl_and_dscp_reach_the_socket() {
        let Ok(Url::Udp { address, .. }) = Url::parse("udp://127.0.0.1:5004") else { unreachable!() };
        let UdpOut { socket } = UdpOut::open(&address, Some("127.0.0.1"), Some(7), Some(34)).unwrap();
        assert_eq!((socket.ttl_v4().unwrap(), socket.tos_v4().unwrap()), (7, 0x88));
        assert!(UdpOut::open(&address, Some("absent0"), None, None).is_err());
    }

    #[test]
    fn a_receiver_that_was_away_gets_the_very_next_datagram() {
        let to = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let Ok(Url::Udp { address, .. }) = Url::parse(&format!("udp://{to}")) else { unreachable!() };
        let out = UdpOut::open(&address, None, None, None).unwrap();
        for header in [&b""[..], b"rtp "] {
            (0..5).for_each(|_| assert_eq!(out.send(header, b"lost").unwrap(), header.len() + 4));
            let (receiver, mut buffer) = (UdpSocket::bind(to).unwrap(), [0; 16]);
            receiver.set_read_timeout(Some(std::time::Duration::from_secs(30))).unwrap();
            out.send(header, b"back").unwrap();
            let length = receiver.recv(&mut buffer).unwrap();
            assert_eq!(buffer[..length], [header, b"back"].concat());
        }
    }
}
