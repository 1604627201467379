//! ALSA shows all of PipeWire's devices as one. This finds the one that is meant, and moves a stream to it.

use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

pub(super) use crate::server::Node;
use crate::server::Server;
use crate::{Direction, Error, Result};

fn dump() -> Vec<Value> {
    Server::dump().0
}

pub(super) fn nodes() -> Vec<Node> {
    Server::dump().nodes()
}

pub(super) fn default_node(direction: Direction) -> Option<Node> {
    nodes().into_iter().find(|node| node.direction == direction && node.is_default)
}

/// The node with this id, or else with the shortest name or id that holds `wanted`.
pub(super) fn find(wanted: &str, direction: Direction) -> Result<Option<Node>> {
    let part = wanted.to_lowercase();
    let mut found = nodes();
    found.retain(|node| {
        node.direction == direction
            && [&node.name, &node.id].iter().any(|name| name.to_lowercase().contains(&part))
    });
    found.sort_by_key(|node| (node.id != wanted, node.name.len()));
    match &found[..] {
        [best, twin, ..] if best.id != wanted && best.name == twin.name => Err(Error::SameName {
            direction,
            name: best.name.clone(),
            ids: [best.id.clone(), twin.id.clone()],
        }),
        _ => Ok(found.into_iter().next()),
    }
}

impl Node {
    /// This program's stream in the node's direction, and the nodes that it is joined to.
    fn stream(&self, objects: &[Value]) -> Option<(u64, Vec<u64>)> {
        let process = std::process::id().to_string();
        let is_ours = |object: &Value| {
            object["info"]["props"]["application.process.id"].to_string().trim_matches('"') == process
        };
        let clients: Vec<&Value> =
            objects.iter().filter(|object| is_ours(object)).map(|object| &object["id"]).collect();
        let (class, near, far) = match self.direction {
            Direction::Output => ("Stream/Output/Audio", "output-node-id", "input-node-id"),
            Direction::Input => ("Stream/Input/Audio", "input-node-id", "output-node-id"),
        };
        let stream = objects.iter().find(|object| {
            let properties = &object["info"]["props"];
            properties["media.class"] == class
                && (is_ours(object) || clients.contains(&&properties["client.id"]))
        })?;
        let links = objects.iter().map(|object| &object["info"]).filter(|link| link[near] == stream["id"]);
        Some((stream["id"].as_u64()?, links.filter_map(|link| link[far].as_u64()).collect()))
    }

    /// Whether it has gone, or this program's stream is joined to another node.
    fn is_lost(&self, objects: &[Value]) -> bool {
        let is_there = objects.iter().any(|object| object["id"] == self.number);
        self.stream(objects)
            .is_some_and(|(_, joined)| !is_there || joined.iter().any(|&node| node != self.number))
    }

    /// Moves this program's stream here, and waits until it is joined to nothing else. The session manager may have put
    /// it wherever it was last time. A stream that cannot be found is left alone if this node is the default anyway.
    pub(super) fn attach(&self) -> Result<()> {
        for attempt in 0..40 {
            match self.stream(&dump()) {
                Some((_, joined)) if !joined.is_empty() && joined.iter().all(|&node| node == self.number) => {
                    return Ok(());
                }
                Some((stream, joined)) if !joined.is_empty() || attempt > 5 => {
                    let mut command = Command::new("pw-metadata");
                    command.args([&stream.to_string(), "target.object", &self.serial.to_string(), "Spa:Id"]);
                    drop(command.stdin(Stdio::null()).output());
                }
                None if self.is_default && attempt > 5 => return Ok(()),
                _ => {}
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        Err(Error::NotConnected { name: self.name.clone() })
    }
}

/// The session manager tells a stream nothing when it moves it, as it does when its device is unplugged.
pub(super) fn is_any_lost(nodes: &[&Node]) -> bool {
    let objects = if nodes.is_empty() { Vec::new() } else { dump() };
    nodes.iter().any(|node| node.is_lost(&objects))
}

/// A variable to set before any thread starts, on Linux. Without it the session manager mixes a stream down to the first two
/// channels of a card whose channels have no position, as in the Pro Audio profile. Such a card may be plugged in at any time.
pub fn server_variable() -> Option<(&'static str, String)> {
    const NAME: &str = "PIPEWIRE_PROPS";
    let own = std::env::var(NAME).unwrap_or_default();
    let value = format!("{{ stream.dont-remix = true {} }}", own.trim_matches(['{', '}', ' ']));
    cfg!(target_os = "linux").then_some((NAME, value))
}
