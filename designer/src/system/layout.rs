//! All that a filter chain is made for. It runs for as long as this stays the same.

use evenfield_preset::export::input_positions;
use evenfield_preset::instances::digest;
use evenfield_preset::system::MOST_INPUTS;
use evenfield_soundcard::server::{Node, Server};
use serde::{Deserialize, Serialize};

use crate::studio::MonitorSet;
use crate::{Error, Result};

/// How the sound gets into the chain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Entrance {
    /// WirePlumber 0.5 sends all that is addressed to the card through it.
    SmartFilter,
    /// Programs play into a sink of ours, which has the volume.
    LastingSink,
}

impl Entrance {
    pub fn of(server: &Server) -> Self {
        if server.has_smart_filters() { Self::SmartFilter } else { Self::LastingSink }
    }
}

/// Channels are given by PipeWire's names for their positions.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Layout {
    pub entrance: Entrance,
    pub inputs: Vec<String>,
    /// The card's id.
    pub device: String,
    pub device_name: String,
    pub outputs: Vec<String>,
}

/// None for a set that is damaged, or has more inputs than a chain can.
pub(super) fn inputs_of(set: &MonitorSet) -> Option<Vec<String>> {
    Some(input_positions(set.filters()?)).filter(|inputs| inputs.len() <= MOST_INPUTS)
}

/// Fails if a set could not play on a card.
pub(super) fn check(set: &MonitorSet, card: &Node) -> Result<()> {
    let name = &set.name;
    let Some(preset) = set.preset() else {
        return Err(Error::Failed(format!("{name} is damaged; install it again")));
    };
    crate::measure::check_gain(name.as_ref(), &preset.with_trim_applied())?;
    if inputs_of(set).is_none() {
        return Err(Error::Failed(format!(
            "{name} has more than {MOST_INPUTS} inputs, which no program here plays; use the plugin"
        )));
    }
    let needed = set.speakers.iter().map(|(_, output)| output + 1).max().unwrap_or(0);
    if needed > card.positions.len() {
        return Err(Error::Failed(format!(
            "{name} needs {needed} outputs, and {} has {}; choose a profile with more in your sound settings, such as Pro Audio",
            card.name,
            card.positions.len()
        )));
    }
    Ok(())
}

impl Layout {
    pub fn new(entrance: Entrance, inputs: Vec<String>, card: &Node) -> Self {
        let outputs = card.positions.iter().take(evenfield_playback::MAX_CHANNELS).cloned().collect();
        Self { entrance, inputs, device: card.id.clone(), device_name: card.name.clone(), outputs }
    }

    /// What tells a chain for this layout from any other.
    pub fn key(&self) -> String {
        let json = serde_json::to_vec(&(self.entrance, &self.inputs, &self.device, &self.outputs))
            .unwrap_or_default();
        format!("x{:016x}", digest(&json))
    }

    /// The output that PipeWire would send each input to by itself: the one of its position, or else of its number.
    pub fn plain_outputs(&self) -> Vec<Option<usize>> {
        let has_positions = self.inputs.iter().any(|input| self.outputs.contains(input));
        let output = |(number, input): (usize, &String)| {
            let by_position = self.outputs.iter().position(|output| output == input);
            if has_positions { by_position } else { (number < self.outputs.len()).then_some(number) }
        };
        self.inputs.iter().enumerate().map(output).collect()
    }
}
