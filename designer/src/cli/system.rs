//! `evenfield system`.

use clap::{Args, Subcommand};
use evenfield::studio::Studio;
use evenfield::system::{self, State};
use evenfield::{Error, Result};
use evenfield_preset::{home, monitors};
use serde_json::json;

use super::console::Printed;
use super::shared::counting_to;

/// Correct all of the computer's sound, on Linux with PipeWire
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield system on
  evenfield system on --monitor 2 --output scarlett
  evenfield system off
  evenfield system              says how it stands")]
pub struct SystemCommand {
    #[command(subcommand)]
    switch: Option<Switch>,
}

#[derive(Subcommand)]
enum Switch {
    /// Play everything through a monitor set, or change to another, also after the next login
    On {
        /// The monitor set to play through
        #[arg(long, value_name = "N", default_value_t = 1, value_parser = counting_to(monitors::COUNT as u64))]
        monitor: usize,
        /// The speakers' device: part of its name, or its id [default: the set's, or the system's]
        #[arg(long, value_name = "DEVICE")]
        output: Option<String>,
    },
    /// Put everything back as it was. The sound rises slowly by the preset's headroom
    Off,
    #[command(hide = true)]
    Keep,
}

impl SystemCommand {
    pub fn run(self) -> Result<Printed> {
        match self.switch {
            Some(Switch::On { monitor, output }) => {
                drop(system::on(&home::folder(), monitor - 1, output.as_deref())?);
            }
            Some(Switch::Off) => drop(system::off()?),
            Some(Switch::Keep) => return system::keep().map(|()| Printed::new("", json!({}))),
            None => {}
        }
        let state = State::read();
        if let State::Unknown { reason, .. } = state {
            return Err(Error::Failed(reason));
        }
        let mut printed = Printed::new("", json!(state));
        printed.say(format!("{state}."));
        if let Some(warning) = state.double_correction(&Studio::read(&home::folder()).instances) {
            printed.warn(warning);
        }
        Ok(printed)
    }
}

/// An earlier release's chain loses the volume whenever its preset changes, so it is taken over before one does.
pub fn carry_over(printed: &mut Printed) {
    if let Err(error) = system::carry_over() {
        printed.warn(format!(
            "the computer's sound is still corrected by an earlier release, and may jump in level: {error}"
        ));
    }
}
