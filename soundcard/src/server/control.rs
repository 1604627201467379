//! Changes to the server.

use super::state::{CHOSEN_SINK, Volume};
use super::tools::{run, tool};
use crate::Result;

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
    run(&mut command).is_ok()
}

/// Removes an object from the server, if it is still there.
pub fn destroy(number: u64) {
    drop(run(tool("pw-cli").args(["destroy", &number.to_string()])));
}

/// Has the server make a sink with these properties, which are in its own notation.
pub fn create_sink(properties: &str) -> Result<()> {
    run(tool("pw-cli").args(["create-node", "adapter", properties])).map(drop)
}

/// Gives a sink the volume `to`, where it has `from`. WirePlumber does that, since a card's volume is its device's.
pub fn set_volume(number: u64, from: Volume, to: Volume) -> Result<()> {
    let set =
        |what: &str, value: String| run(tool("wpctl").args([what, &number.to_string(), &value])).map(drop);
    if to.is_muted && !from.is_muted {
        set("set-mute", "1".into())?;
    }
    if to.gain != from.gain {
        set("set-volume", format!("{:.6}", to.gain.cbrt()))?;
    }
    if from.is_muted && !to.is_muted {
        set("set-mute", "0".into())?;
    }
    Ok(())
}

/// Asks the session manager to move a stream to the node with this serial.
#[cfg(any(feature = "live", target_os = "macos", windows))]
pub(crate) fn move_stream(stream: u64, serial: u64) {
    drop(run(tool("pw-metadata").args([
        &stream.to_string(),
        "target.object",
        &serial.to_string(),
        "Spa:Id",
    ])));
}

/// Links two ports without the session manager.
#[cfg(any(feature = "live", target_os = "macos", windows))]
pub(crate) fn link(output_port: u64, input_port: u64) {
    drop(run(tool("pw-link").args([output_port, input_port].map(|port| port.to_string()))));
}
