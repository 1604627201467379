//! `evenfield status`.

use evenfield::project::{Freshness, Instance, Monitor, Monitors, Status};
use evenfield::system::State;
use evenfield_preset::home;
use serde_json::json;

use super::console::Printed;

pub fn run() -> Printed {
    let status = Status::read(&home::folder());
    let mut printed = Printed::new("", json!(status));
    if status.monitors.is_empty() {
        printed.say(
            "No preset is installed. Install one in the app, or with `evenfield design ROOM --install`.",
        );
    }
    let monitors = Monitors::read(&home::folder());
    let has_choice = status.monitors.iter().any(|monitor| monitor.number > 1 || monitor.trim_db != 0.0);
    for (monitor, set) in status.monitors.iter().zip(monitors.sets()) {
        let outputs = set.outputs_in_words();
        let place = format!(
            "Set {}, on outputs {outputs}, with a trim of {:.1} dB: ",
            monitor.number, monitor.trim_db
        );
        printed.say(if has_choice { place } else { String::new() } + &describe(monitor));
    }
    for clash in monitors.clashes() {
        printed.warn(clash);
    }
    if status.instances.is_empty() {
        printed.say(format!("{}.", Instance::NONE));
    }
    for instance in &status.instances {
        printed.say(format!("{instance}."));
    }
    if let Some(system) = State::read_if_on() {
        printed.say(format!("{system}."));
        if let Some(warning) = system.double_correction(&status.instances) {
            printed.warn(warning);
        }
        printed.json["system"] = json!(system);
    }
    printed
}

fn describe(monitor: &Monitor) -> String {
    const UPDATE: &str = "Update it in the app, or design the room again with --install";
    let name = &monitor.name;
    let Some(room) = monitor.room.as_deref().map(std::path::Path::display) else {
        return format!("{name} is installed. It was not made from a room.");
    };
    match monitor.freshness {
        Freshness::UpToDate => format!("{name} is installed, and up to date with {room}."),
        Freshness::RoomMissing => {
            format!(
                "{name} is installed. Its room, {room}, is gone or cannot be read. If you moved it, open it in the app."
            )
        }
        Freshness::Unrecorded => {
            format!("{name} is installed, with no record of how {room} then was. {UPDATE}.")
        }
        _ => format!("{name} is installed, and out of date with {room}. {UPDATE}."),
    }
}
