//! What is in the server.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::tools::{self, failure, run, tool};
use crate::{Direction, Result};

/// The sink through which all of the computer's sound is corrected. It is no device, so it is never listed as one.
pub const CORRECTING_SINK: &str = "evenfield.system";
/// The property of that sink which names the device behind it.
pub const DEVICE_PROPERTY: &str = "evenfield.device";
/// The input of the filter chain that corrects the sound. Its output has `.out` after this name.
pub const FILTER_NODE: &str = "evenfield.filter";
/// The property that tells which chain a node of ours belongs to.
pub const LAYOUT_PROPERTY: &str = "evenfield.layout";
pub(super) const CHOSEN_SINK: &str = "default.configured.audio.sink";

/// A node's volume.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Volume {
    /// The gain of its quietest channel. A desktop shows the cube root.
    pub gain: f64,
    /// The gain is kept meanwhile.
    pub is_muted: bool,
}

impl Volume {
    /// It changes nothing.
    pub const FULL: Self = Self { gain: 1.0, is_muted: false };

    fn of(node: &Value) -> Self {
        let props = node["info"]["params"]["Props"]
            .as_array()
            .into_iter()
            .flatten()
            .find(|props| props["channelVolumes"].is_array());
        let Some(props) = props else { return Self::FULL };
        let gains = props["channelVolumes"].as_array().into_iter().flatten().filter_map(Value::as_f64);
        Self { gain: gains.reduce(f64::min).unwrap_or(1.0), is_muted: props["mute"] == true }
    }

    /// It is muted if either is.
    #[must_use]
    pub fn lower_of(self, other: Self) -> Self {
        Self { gain: self.gain.min(other.gain), is_muted: self.is_muted || other.is_muted }
    }
}

/// One of its sinks or sources.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Node {
    /// What people call it.
    pub name: String,
    /// What tells it from any other, also after it has been plugged in again.
    pub id: String,
    /// Its channels' names.
    pub positions: Vec<String>,
    /// Which way its sound goes.
    pub direction: Direction,
    /// Whether sound goes to it, or comes from it, unless another is asked for.
    pub is_default: bool,
    /// Its object in the server.
    pub number: u64,
    /// Its number among all objects that the server has ever had.
    pub serial: u64,
    /// The rate at which it runs, or would if it were started.
    pub rate: Option<u32>,
    #[doc(hidden)]
    pub volume: Volume,
    /// The session manager makes the highest the default.
    #[doc(hidden)]
    pub priority: i64,
}

/// Everything in the server at one moment.
pub struct Server(pub(crate) Vec<Value>);

impl Server {
    /// It is empty if none is running, or if it cannot be read. [`read`](Self::read) tells those apart.
    pub fn dump() -> Self {
        Self::read().unwrap_or(Self(Vec::new()))
    }

    /// It is empty if none is running.
    pub fn read() -> Result<Self> {
        if !Self::is_running() {
            return Ok(Self(Vec::new()));
        }
        let mut command = tool("pw-dump");
        let text = run(&mut command)?;
        Self::of(&text).ok_or_else(|| failure(&command, "prints what cannot be understood"))
    }

    #[doc(hidden)]
    pub fn is_running() -> bool {
        tools::is_server_running()
    }

    /// Whatever leaves the server meanwhile gets a list of its own, before or after the main one, and has no type there.
    fn of(dump: &str) -> Option<Self> {
        let lists: Vec<Vec<Value>> = serde_json::Deserializer::from_str(dump)
            .into_iter()
            .collect::<std::result::Result<_, _>>()
            .ok()?;
        let objects: Vec<Value> =
            lists.into_iter().flatten().filter(|object| object["type"].is_string()).collect();
        (!objects.is_empty()).then_some(Self(objects))
    }

    fn has_metadata(&self, name: &str) -> bool {
        self.0.iter().any(|object| object["props"]["metadata.name"] == name)
    }

    #[doc(hidden)]
    pub fn has_session_manager(&self) -> bool {
        self.has_metadata("default")
    }

    /// Whether the session manager is WirePlumber 0.5 or later.
    #[doc(hidden)]
    pub fn has_smart_filters(&self) -> bool {
        // pw-dump leaves out the metadata `filters` while that is empty. This one came with it, and never is.
        self.has_metadata("schema-sm-settings")
    }

    fn named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Value> {
        self.0.iter().filter(move |object| {
            object["type"] == "PipeWire:Interface:Node" && object["info"]["props"]["node.name"] == name
        })
    }

    fn links(&self) -> impl Iterator<Item = &Value> {
        self.0.iter().filter(|object| object["type"] == "PipeWire:Interface:Link").map(|link| &link["info"])
    }

    /// The serials of the [`FILTER_NODE`]s that have this [`LAYOUT_PROPERTY`].
    #[doc(hidden)]
    pub fn filters(&self, layout: &str) -> Vec<u64> {
        let properties = self.named(FILTER_NODE).map(|node| &node["info"]["props"]);
        properties
            .filter(|props| props[LAYOUT_PROPERTY] == layout)
            .filter_map(|props| props["object.serial"].as_u64())
            .collect()
    }

    /// Whether the output of such a chain leads anywhere.
    #[doc(hidden)]
    pub fn is_filter_linked(&self, layout: &str) -> bool {
        let name = format!("{FILTER_NODE}.out");
        let mut outputs = self.named(&name).filter(|node| node["info"]["props"][LAYOUT_PROPERTY] == layout);
        outputs.any(|node| self.links().any(|link| link["output-node-id"] == node["id"]))
    }

    /// The [`LAYOUT_PROPERTY`] of a node.
    #[doc(hidden)]
    pub fn layout_of(&self, node: &Node) -> Option<&str> {
        self.0.iter().find(|object| object["id"] == node.number)?["info"]["props"][LAYOUT_PROPERTY].as_str()
    }

    /// The object of our smart filter, if that stands before this sink.
    #[cfg(any(feature = "live", target_os = "macos", windows))]
    pub(crate) fn smart_filter_before(&self, sink: &Node) -> Option<u64> {
        let is_before =
            |props: &Value| props[DEVICE_PROPERTY] == *sink.id && props["media.class"] == "Audio/Sink";
        self.named(FILTER_NODE).find(|node| is_before(&node["info"]["props"]))?["id"].as_u64()
    }

    /// The id of the process that a node belongs to.
    pub(crate) fn process_of(&self, node: &Value) -> Option<u32> {
        let stated = |object: &Value| {
            object["info"]["props"]["application.process.id"].to_string().trim_matches('"').parse().ok()
        };
        stated(node).or_else(|| {
            stated(self.0.iter().find(|client| client["id"] == node["info"]["props"]["client.id"])?)
        })
    }

    /// The processes that play into the [`CORRECTING_SINK`] or the smart filter.
    #[doc(hidden)]
    pub fn processes_feeding_the_correction(&self) -> Vec<u32> {
        let is_ours = |id: &Value| {
            self.named(CORRECTING_SINK).chain(self.named(FILTER_NODE)).any(|node| node["id"] == *id)
        };
        let feeding = self.links().filter(|link| is_ours(&link["input-node-id"]));
        feeding
            .filter_map(|link| {
                self.process_of(self.0.iter().find(|node| node["id"] == link["output-node-id"])?)
            })
            .collect()
    }

    fn value_of(&self, key: &str) -> Option<&Value> {
        let mut settings = self.0.iter().filter_map(|object| object["metadata"].as_array()).flatten();
        Some(&settings.find(|setting| setting["key"] == key)?["value"])
    }

    fn setting(&self, key: &str) -> Option<&str> {
        self.value_of(key)?["name"].as_str()
    }

    /// The rate of the whole graph, unless a running device has made it another.
    fn clock_rate(&self) -> Option<u64> {
        let rate = |key: &str| self.value_of(key)?.as_u64().filter(|&rate| rate > 0);
        rate("clock.force-rate").or_else(|| rate("clock.rate"))
    }

    fn correcting(&self) -> impl Iterator<Item = &Value> {
        self.named(CORRECTING_SINK)
    }

    /// The objects of the [`CORRECTING_SINK`]. There are two for a moment while it is being updated.
    pub fn correcting_sinks(&self) -> Vec<u64> {
        self.correcting().filter_map(|object| object["id"].as_u64()).collect()
    }

    /// Whether programs play into the [`CORRECTING_SINK`].
    pub fn is_correcting_by_default(&self) -> bool {
        self.setting("default.audio.sink") == Some(CORRECTING_SINK)
    }

    /// The sink that the user has chosen, if any. It need not be plugged in.
    pub fn chosen_sink(&self) -> Option<&str> {
        self.setting(CHOSEN_SINK)
    }

    /// The real ones. If the [`CORRECTING_SINK`] is the default, the device behind it counts as that.
    pub fn nodes(&self) -> Vec<Node> {
        self.all_nodes()
            .into_iter()
            .filter(|node| ![CORRECTING_SINK, FILTER_NODE].contains(&&*node.id))
            .collect()
    }

    /// The [`CORRECTING_SINK`]s, the oldest first.
    #[doc(hidden)]
    pub fn own_sinks(&self) -> Vec<Node> {
        let mut sinks: Vec<Node> =
            self.all_nodes().into_iter().filter(|node| node.id == CORRECTING_SINK).collect();
        sinks.sort_by_key(|sink| sink.serial);
        sinks
    }

    fn all_nodes(&self) -> Vec<Node> {
        let behind = self.correcting().find_map(|object| object["info"]["props"][DEVICE_PROPERTY].as_str());
        let default_sink =
            behind.filter(|_| self.is_correcting_by_default()).or(self.setting("default.audio.sink"));
        let node = |object: &Value| {
            let info = &object["info"];
            let properties = &info["props"];
            let (direction, default) = match properties["media.class"].as_str()? {
                "Audio/Sink" => (Direction::Output, default_sink),
                "Audio/Source" | "Audio/Source/Virtual" => {
                    (Direction::Input, self.setting("default.audio.source"))
                }
                _ => return None,
            };
            let id = properties["node.name"].as_str()?;
            let mut formats = ["Format", "EnumFormat"]
                .into_iter()
                .filter_map(|key| info["params"][key].as_array())
                .flatten();
            let positions = formats.find_map(|format| format["position"].as_array())?;
            let running_rate =
                info["params"]["Format"][0]["rate"].as_u64().filter(|_| info["state"] == "running");
            Some(Node {
                rate: running_rate.or(self.clock_rate()).and_then(|rate| rate.try_into().ok()),
                name: properties["node.description"].as_str().unwrap_or(id).into(),
                id: id.into(),
                volume: Volume::of(object),
                priority: properties["priority.session"].as_i64().unwrap_or(0),
                positions: positions.iter().filter_map(Value::as_str).map(Into::into).collect(),
                direction,
                is_default: default == Some(id),
                number: object["id"].as_u64()?,
                serial: properties["object.serial"].as_u64().unwrap_or_default(),
            })
        };
        self.0.iter().filter_map(node).collect()
    }

    /// The real sinks.
    pub fn sinks(&self) -> Vec<Node> {
        self.nodes().into_iter().filter(|node| node.direction == Direction::Output).collect()
    }
}

#[cfg(test)]
#[test]
fn a_client_that_leaves_during_the_dump_hides_nothing() {
    let dump = r#"[{"id": 7, "info": null}] [{"id": 3, "type": "Node"}] [{"id": 8, "info": null}]"#;
    assert_eq!(Server::of(dump).unwrap().0, [serde_json::json!({ "id": 3, "type": "Node" })]);
    assert!(["", "[]", &dump[..40]].iter().all(|broken| Server::of(broken).is_none()));
}
