//! Lists, chooses and opens sound devices.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use evenfield::measure::device::{self, Choice, DeviceInfo, Opened, Rig};
use evenfield::measure::guide::Plan;
use evenfield::room::is_subwoofer_name;
use evenfield::{Error, Result};
use serde_json::json;

use super::prompt::say;
use crate::cli::console::Printed;
use crate::cli::measure::Measure;

pub fn list(host: Option<&str>) -> Printed {
    let devices = device::list(host);
    let mut printed = Printed::new("", json!({ "devices": devices }));
    let rows = devices.iter().map(|device| {
        let count =
            |channels: u16| if device.busy && channels == 0 { "busy".into() } else { channels.to_string() };
        vec![
            device.host.clone(),
            count(device.inputs),
            count(device.outputs),
            device.name.clone(),
            device.id.clone(),
        ]
    });
    let heading = ["host", "inputs", "outputs", "name", "id"].map(String::from).to_vec();
    printed.table(&[heading].into_iter().chain(rows).collect::<Vec<_>>());
    if devices.is_empty() {
        printed.say("No sound device was found.");
    }
    printed
}

/// The devices that are named. At a terminal, each of the others is chosen from a menu.
pub fn choose(arguments: &Measure) -> Result<Choice> {
    let mut choice = Choice::default();
    choice.host = arguments.host.clone();
    choice.buffer = arguments.buffer;
    choice.input = arguments.input.clone();
    choice.output = arguments.output.clone();
    if arguments.unattended || !std::io::stdin().is_terminal() {
        return Ok(choice);
    }
    if choice.input.is_none() {
        choice.input = menu("Which is the microphone?", &choice.offered(|device| device.inputs))?;
    }
    if choice.output.is_none() && !arguments.external {
        choice.output = menu("Which leads to the speakers?", &choice.offered(|device| device.outputs))?;
    }
    Ok(choice)
}

fn menu(question: &str, devices: &[DeviceInfo]) -> Result<Option<String>> {
    if devices.is_empty() {
        return Ok(None);
    }
    say(question);
    for (device, number) in devices.iter().zip(1..) {
        say(&format!("  {number}. {}", device.name));
    }
    loop {
        say("Press Enter for the system's default, or type a number first; q quits.");
        let line = std::io::stdin().lines().next().and_then(std::io::Result::ok).unwrap_or("q".into());
        match line.trim() {
            "" => return Ok(None),
            "q" | "Q" => return Err(Error::Cancelled),
            typed => {
                if let Some(device) =
                    typed.parse::<usize>().ok().and_then(|number| devices.get(number.checked_sub(1)?))
                {
                    return Ok(Some(device.id.clone()));
                }
            }
        }
    }
}

fn describe(device: &Opened) -> String {
    let positions = if device.positions.is_empty() {
        String::new()
    } else {
        format!(" ({})", device.positions.join(" "))
    };
    let buffer = device.buffer.map_or(String::new(), |frames| format!(", buffer {frames}"));
    format!("{}: {} Hz, {} channel(s){positions}{buffer}", device.name, device.rate, device.channels)
}

/// Opens the devices, and says which they are.
pub fn open(arguments: &Measure, choice: &Choice, plan: &Plan, stop: Arc<AtomicBool>) -> Result<Rig> {
    let microphone = [arguments.input_channel - 1];
    let rig = if arguments.external {
        Rig::listening(choice, plan.rate(), &microphone, stop)?
    } else {
        Rig::open(choice, plan.rate(), plan.width(), &microphone, stop)?
    };
    if !arguments.external {
        say(&format!("Output: {}.", describe(rig.output())));
    }
    say(&format!(
        "Input:  {}; the microphone is on channel {}.",
        describe(rig.input()),
        arguments.input_channel
    ));
    if choice.input.is_none() {
        say(
            "That is the system's default input. If it is not your measuring microphone, stop and name one with --input.",
        );
    }
    Ok(rig)
}

/// A warning if the output has an LFE channel, and the only subwoofer is on another.
pub fn misplaced_subwoofer(plan: &Plan, positions: &[String]) -> Option<String> {
    let lfe = positions.iter().position(|position| position == "LFE").filter(|_| plan.preset().is_none())?;
    let (name, &output) =
        plan.speakers().iter().zip(plan.outputs()).find(|(name, _)| is_subwoofer_name(name))?;
    (!plan.outputs().contains(&lfe)).then(|| {
        format!(
            "{name} is on output {} ({}), and the subwoofer's is usually {} (LFE); check --channels",
            output + 1,
            positions[output],
            lfe + 1
        )
    })
}
