//! Adding headphones, or giving them another filter.

use egui::Ui;
use evenfield_preset::monitors::Device;
use evenfield_ui::controls::{primary, secondary};

use super::frame::{self, After};
use super::place;
use crate::model::{Model, NewHeadphones, StudioIntent};
use crate::screens::intents::{Intents, Purpose};
use crate::screens::parts::{note, text_field};

pub fn offer(ui: &Ui, intents: &mut Intents) -> After {
    frame::show(ui, "add headphones", "Add headphones", 520.0, |ui| {
        note(
            ui,
            "Open or drop an equaliser from AutoEq, Equalizer APO or REW, or an impulse response. Equalisers for thousands of models are at autoeq.app: choose Equalizer APO's parametric format. Evenfield ships none.",
        );
        frame::buttons(ui, |ui| {
            if primary(ui, "Open a filter").clicked() {
                intents.ask_for(Purpose::Headphones(None));
            }
            if secondary(ui, "Use no correction").clicked() {
                intents.send(StudioIntent::OpenHeadphones { file: None, set: None });
            }
            After::closing_if(secondary(ui, "Cancel").clicked())
        })
    })
}

/// What the user has changed so far.
#[derive(Default)]
pub struct HeadphonesSheet {
    name: Option<String>,
    device: Option<Device>,
    first_output: Option<usize>,
}

impl HeadphonesSheet {
    pub fn show(&mut self, ui: &Ui, model: &Model, new: &NewHeadphones, intents: &mut Intents) {
        let studio = model.studio().studio();
        let replaced = new.replaced_set.and_then(|set| studio.set(set));
        let title = replaced
            .map_or("Name your headphones, and say where they are plugged in".into(), |set| {
                format!("Another filter for {}", set.name)
            });
        let after = frame::show(ui, "headphones", &title, 660.0, |ui| {
            place::filter_graph(ui, &new.filter);
            let name = self.name.get_or_insert_with(|| {
                let stem = &new.headphones.preset().name;
                let stem = stem.trim_end_matches("ParametricEQ").trim_end_matches("GraphicEQ").trim();
                replaced.map_or(if stem.is_empty() { "Headphones" } else { stem }, |set| &set.name).into()
            });
            let mut device = self.device.clone().or(studio.set(0).and_then(|set| set.device.clone()));
            let mut first_output = self.first_output.unwrap_or(studio.free_pair(device.as_ref()));
            ui.horizontal(|ui| {
                text_field(ui, "The headphones' name", name, 180.0);
                if replaced.is_some() {
                    return;
                }
                if let Some(chosen) = place::device_menu(ui, model, device.as_ref()) {
                    self.device = Some(chosen);
                    self.first_output = None;
                    device.clone_from(&self.device);
                    first_output = studio.free_pair(device.as_ref());
                }
                self.first_output =
                    place::outputs_menu(ui, model, None, device.as_ref(), &[0, 1], first_output)
                        .or(self.first_output);
            });
            note(
                ui,
                if replaced.is_some() {
                    "They keep their outputs and their trim."
                } else {
                    "Behind a monitor controller, choose your speakers' outputs."
                },
            );
            frame::buttons(ui, |ui| {
                let label = if replaced.is_some() { "Use this filter" } else { "Add as a set" };
                if primary(ui, label).clicked() && !model.is_storing() {
                    intents.send(StudioIntent::InstallHeadphones {
                        name: name.clone(),
                        first_output,
                        device,
                    });
                }
                After::closing_if(secondary(ui, "Cancel").clicked())
            })
        });
        if after == After::Closes {
            intents.send(StudioIntent::CancelHeadphones);
        }
    }
}
