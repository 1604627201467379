//! ALSA shows all of PipeWire's devices as one. This finds the one that is asked for, and moves a stream to it.

use std::time::Duration;

use serde_json::Value;

pub(super) use crate::server::Node;
use crate::server::{self, Mirror, Server};
use crate::{Direction, Error, Result, Wanted};

pub(super) fn nodes() -> Result<Vec<Node>> {
    Ok(Server::read()?.nodes())
}

pub(super) fn default_node(direction: Direction) -> Result<Option<Node>> {
    Ok(nodes()?.into_iter().find(|node| node.direction == direction && node.is_default))
}

/// The node with this id, or else the one with the shortest name among those that `wanted` fits.
pub(super) fn find(wanted: Wanted, direction: Direction) -> Result<Option<Node>> {
    let mut found = nodes()?;
    found.retain(|node| node.direction == direction && wanted.fits(&node.id, &[&node.name, &node.id]));
    found.sort_by_key(|node| (node.id != wanted.text(), node.name.len()));
    match &found[..] {
        [best, twin, ..] if best.id != wanted.text() && best.name == twin.name => Err(Error::SameName {
            direction,
            name: best.name.clone(),
            ids: [best.id.clone(), twin.id.clone()],
        }),
        _ => Ok(found.into_iter().next()),
    }
}

/// This program's stream in one direction.
struct Stream {
    number: u64,
    /// Each of its links, with the node at the far end.
    links: Vec<(u64, u64)>,
}

impl Stream {
    fn find(server: &Server, direction: Direction) -> Option<Self> {
        let (class, near, far) = match direction {
            Direction::Output => ("Stream/Output/Audio", "output-node-id", "input-node-id"),
            Direction::Input => ("Stream/Input/Audio", "input-node-id", "output-node-id"),
        };
        let is_ours = |object: &&Value| {
            object["info"]["props"]["media.class"] == class
                && server.process_of(object) == Some(std::process::id())
        };
        let number = server.0.iter().find(is_ours)?["id"].as_u64()?;
        let links = server.0.iter().filter(|object| object["info"][near] == number);
        Some(Self {
            number,
            links: links
                .filter_map(|link| Some((link["id"].as_u64()?, link["info"][far].as_u64()?)))
                .collect(),
        })
    }

    fn is_joined_only_to(&self, node: u64) -> bool {
        !self.links.is_empty() && self.links.iter().all(|&(_, far)| far == node)
    }
}

/// A node's ports in one direction, in the order of its channels.
fn ports(server: &Server, node: u64, direction: &str) -> Vec<u64> {
    let is_its =
        |port: &&Value| port["info"]["props"]["node.id"] == node && port["info"]["direction"] == direction;
    let mut ports: Vec<&Value> = server.0.iter().filter(is_its).collect();
    ports.sort_by_key(|port| port["info"]["props"]["port.id"].as_u64());
    ports.iter().filter_map(|port| port["id"].as_u64()).collect()
}

impl Node {
    /// Whether it has gone, or this program's stream is joined to another node.
    fn is_lost(&self, server: &Server) -> bool {
        let is_there = server.0.iter().any(|object| object["id"] == self.number);
        let is_elsewhere = |stream: &Stream| stream.links.iter().any(|&(_, far)| far != self.number);
        Stream::find(server, self.direction).is_some_and(|stream| !is_there || is_elsewhere(&stream))
    }

    /// The session manager sends every stream for this card through the correction, if that is a smart filter. Links that
    /// are made by hand go round it, and end with the stream, so a crash leaves nothing to put back.
    fn link_by_hand(&self, server: &Server, stream: &Stream, places: &[usize]) {
        for &(link, _) in stream.links.iter().filter(|(_, far)| *far != self.number) {
            server::destroy(link);
        }
        let channels = ports(server, stream.number, "output");
        for (&port, &place) in ports(server, self.number, "input").iter().zip(places) {
            if let Some(&channel) = channels.get(place) {
                server::link(channel, port);
            }
        }
    }

    /// Moves this program's stream here, and waits until it is joined to nothing else. The session manager may have put
    /// it wherever it was last time. A stream that cannot be found is left alone if this node is the default anyway, and
    /// has no correction before it. `places` has the stream's channel for each of the node's.
    pub(super) fn attach(&self, places: &[usize]) -> Result<()> {
        let mut is_asked = false;
        for attempt in 0..40 {
            let server = Server::read()?;
            let filter = server.smart_filter_before(self);
            match Stream::find(&server, self.direction) {
                Some(stream) if stream.is_joined_only_to(self.number) => return Ok(()),
                // It is first told its target, so that it does not follow the default to another card later.
                Some(stream) if is_asked && stream.links.iter().any(|&(_, far)| Some(far) == filter) => {
                    self.link_by_hand(&server, &stream, places);
                }
                Some(stream) if !stream.links.is_empty() || attempt > 5 => {
                    server::move_stream(stream.number, self.serial);
                    is_asked = true;
                }
                None if self.is_default
                    && attempt > 5
                    && filter.is_none()
                    && !server.is_correcting_by_default() =>
                {
                    return Ok(());
                }
                _ => {}
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        Err(Error::NotConnected { name: self.name.clone() })
    }
}

/// Notices when the session manager moves a stream, as it does when its device is unplugged. It tells the stream nothing.
pub(super) struct Guard {
    nodes: Vec<Node>,
    /// None with no server, and once that can no longer be read.
    mirror: Option<Mirror>,
    is_lost: bool,
}

impl Guard {
    /// Watches streams that have been attached to these nodes.
    pub fn of(nodes: Vec<Node>) -> Self {
        let mirror = if nodes.is_empty() { None } else { Mirror::start().ok() };
        Self { nodes, mirror, is_lost: false }
    }

    /// A server that cannot be read says nothing of the streams.
    pub fn is_any_lost(&mut self) -> bool {
        let server = match self.mirror.as_mut().map(Mirror::update) {
            _ if self.nodes.is_empty() => None,
            Some(Ok(false)) => None,
            Some(Ok(true)) => self.mirror.as_ref().map(Mirror::server),
            Some(Err(_)) | None => Server::read().ok(),
        };
        self.is_lost |= server.is_some_and(|server| self.nodes.iter().any(|node| node.is_lost(&server)));
        self.is_lost
    }
}

/// A variable to set before any thread starts, on Linux. Without it the session manager mixes a stream down to the first two
/// channels of a card whose channels have no position, as in the Pro Audio profile. Such a card may be plugged in at any time.
pub fn server_variable() -> Option<(&'static str, String)> {
    const NAME: &str = "PIPEWIRE_PROPS";
    let own = std::env::var(NAME).unwrap_or_default();
    let value = format!("{{ stream.dont-remix = true {} }}", own.trim_matches(['{', '}', ' ']));
    cfg!(target_os = "linux").then_some((NAME, value))
}
