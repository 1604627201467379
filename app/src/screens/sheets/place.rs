//! What the dialogs of a set and of new headphones share: the filter's graph, and the menus for where it is plugged in.

use egui::{Ui, vec2};
use evenfield_preset::monitors::{Device, outputs_in_words};
use evenfield_preset::speaker::Colours;
use evenfield_ui::graph::{self, Trace};

use crate::model::{Lines, Model};
use crate::screens::parts::{menu, speaker_colour};

/// The outputs to choose from where the device does not say.
const USUAL_OUTPUTS: usize = 16;

pub fn filter_graph(ui: &mut Ui, filter: &Lines) {
    let names: Vec<String> = filter.levels_db.iter().map(|(name, _)| name.clone()).collect();
    let colours = Colours::of(&names);
    let traces: Vec<Trace> = (filter.levels_db.iter())
        .map(|(name, levels_db)| Trace::new(name, speaker_colour(&colours, name), 1.8, levels_db.clone()))
        .collect();
    ui.allocate_ui(vec2(ui.available_width(), 190.0), |ui| {
        graph::show(ui, &filter.hz, &traces, [-18.0, 12.0])
    });
}

/// Returns the device that was chosen.
pub fn device_menu(ui: &mut Ui, model: &Model, device: Option<&Device>) -> Option<Device> {
    let offered = model
        .offered()
        .outputs
        .iter()
        .map(|device| Device { id: device.id.clone(), name: device.name.clone() });
    let mut known: Vec<Device> = offered.collect();
    for in_use in model.studio().studio().sets().filter_map(|set| set.device.as_ref()) {
        if known.iter().all(|device| device.id != in_use.id) {
            known.push(in_use.clone());
        }
    }
    let shown = device.map_or("The usual device".into(), |device| model.name_of(device));
    let choices = known.iter().map(|device| (device.clone(), device.name.clone()));
    ui.add_enabled_ui(!known.is_empty(), |ui| menu(ui, "Device", shown, 220.0, choices)).inner
}

/// Returns the first output that was chosen. `offsets` are the speakers' outputs, counted from it. Each choice names the
/// sets, other than `own_set`, that are there already.
pub fn outputs_menu(
    ui: &mut Ui,
    model: &Model,
    own_set: Option<usize>,
    device: Option<&Device>,
    offsets: &[usize],
    first_output: usize,
) -> Option<usize> {
    let outputs = |first: usize| offsets.iter().map(|offset| first + offset).collect::<Vec<_>>();
    let label = |first: usize| {
        let others = model.studio().studio().sets().filter(|set| Some(set.index) != own_set);
        let sharing: Vec<&str> = others
            .filter(|set| Device::may_be_same(set.device.as_ref(), device))
            .filter(|set| set.speakers.iter().any(|(_, output)| outputs(first).contains(output)))
            .map(|set| set.name.as_str())
            .collect();
        let shared =
            if sharing.is_empty() { String::new() } else { format!(", with {}", sharing.join(" and ")) };
        format!("Outputs {}{shared}", outputs_in_words(&outputs(first)))
    };
    let offered =
        model.offered().outputs.iter().find(|offered| device.is_some_and(|device| device.id == offered.id));
    let width = offsets.iter().max().map_or(2, |last| last + 1);
    let count = offered.map_or(USUAL_OUTPUTS.max(first_output + width + 2), |device| device.channels.min(64));
    let firsts = (0..=count.saturating_sub(width)).step_by(2);
    menu(ui, "Outputs", label(first_output), 220.0, firsts.map(|first| (first, label(first))))
}
