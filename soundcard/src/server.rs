//! PipeWire's own devices, as its tools tell of them. That needs no audio library, so it is in every build.

use std::process::{Command, Stdio};

use serde_json::Value;

use crate::Direction;

/// The sink through which all of the computer's sound is corrected. It is no device, so it is never listed as one.
pub const CORRECTING_SINK: &str = "evenfield.system";
/// The property of that sink which names the device behind it.
pub const DEVICE_PROPERTY: &str = "evenfield.device";
const CHOSEN_SINK: &str = "default.configured.audio.sink";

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
}

fn tool(name: &str) -> Command {
    let mut command = Command::new(name);
    command.stdin(Stdio::null()).stderr(Stdio::null());
    command
}

/// Everything in the server at one moment.
pub struct Server(pub(crate) Vec<Value>);

impl Server {
    /// It is empty if none is running.
    pub fn dump() -> Self {
        let dump = cfg!(target_os = "linux").then(|| tool("pw-dump").output());
        Self::of(&dump.and_then(Result::ok).map(|dump| dump.stdout).unwrap_or_default())
    }

    /// Whatever leaves the server meanwhile gets a list of its own, before or after the main one, and has no type there.
    fn of(dump: &[u8]) -> Self {
        let lists = serde_json::Deserializer::from_slice(dump).into_iter::<Vec<Value>>();
        Self(lists.map_while(Result::ok).flatten().filter(|object| object["type"].is_string()).collect())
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
        self.0.iter().filter(|object| object["info"]["props"]["node.name"] == CORRECTING_SINK)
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
            let id = properties["node.name"].as_str().filter(|&id| id != CORRECTING_SINK)?;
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

/// Makes a sink the user's choice, or with none leaves that to the session manager. False if the server did not take it.
pub fn choose_sink(id: Option<&str>) -> bool {
    let mut command = tool("pw-metadata");
    match id {
        Some(id) => command.args([
            "0",
            CHOSEN_SINK,
            &serde_json::json!({ "name": id }).to_string(),
            "Spa:String:JSON",
        ]),
        None => command.args(["--delete", "0", CHOSEN_SINK]),
    };
    command.output().is_ok_and(|done| done.status.success())
}

/// Removes an object from the server, if it is still there.
pub fn destroy(number: u64) {
    drop(tool("pw-cli").args(["destroy", &number.to_string()]).output());
}

#[cfg(test)]
#[test]
fn a_client_that_leaves_during_the_dump_hides_nothing() {
    let dump = br#"[{"id": 7, "info": null}] [{"id": 3, "type": "Node"}] [{"id": 8, "info": null}]"#;
    assert_eq!(Server::of(dump).0, [serde_json::json!({ "id": 3, "type": "Node" })]);
}
