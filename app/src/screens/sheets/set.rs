//! One set: its status, its filter, its name, and where it is plugged in.

use egui::Ui;
use evenfield::studio::{Change, Edit, MonitorSet};
use evenfield_ui::controls::{primary, secondary};
use evenfield_ui::theme::SOFT;

use super::frame::{self, After};
use super::place;
use crate::model::{Arrival, Intent, Model, Page, StudioIntent};
use crate::screens::intents::Intents;
use crate::screens::parts::{note, text_field};

#[derive(Default)]
pub struct SetSheet {
    /// All that the user has changed so far.
    edit: Edit,
}

impl SetSheet {
    pub fn show(&mut self, ui: &Ui, model: &Model, index: usize, intents: &mut Intents) -> After {
        let studio = model.studio().studio();
        let Some(set) = studio.set(index) else { return After::Closes };
        let details = model.studio().details(index);
        frame::show(ui, "set", &format!("Set {}", index + 1), 680.0, |ui| {
            note(ui, studio.describe(set));
            if let Some(verified) = &set.verified {
                note(ui, verified.to_string());
            }
            if let Some(advice) = details.and_then(|details| details.advice.as_ref())
                && secondary(ui, &format!("{}, copy the command", advice.purpose))
                    .on_hover_text(advice.command())
                    .clicked()
            {
                ui.ctx().copy_text(advice.command());
            }
            let mut is_left = false;
            if let Some(details) = details.filter(|_| set.filters().is_some()) {
                place::filter_graph(ui, &details.filter);
                is_left = self.fields(ui, model, set, details.is_wired_by_room, intents);
            }
            frame::buttons(ui, |ui| {
                let is_applied = ui
                    .add_enabled_ui(self.edit != Edit::default(), |ui| primary(ui, "Apply"))
                    .inner
                    .clicked();
                if is_applied {
                    intents.send(StudioIntent::Change(Change::Edit(index, self.edit.clone())));
                }
                After::closing_if(secondary(ui, "Cancel").clicked() || is_applied || is_left)
            })
        })
    }

    /// Returns whether the user has gone to its room.
    fn fields(
        &mut self,
        ui: &mut Ui,
        model: &Model,
        set: &MonitorSet,
        is_wired_by_room: bool,
        intents: &mut Intents,
    ) -> bool {
        let mut is_left = false;
        ui.horizontal(|ui| {
            field_name(ui, "Name");
            let mut name = self.edit.name.clone().unwrap_or(set.name.clone());
            text_field(ui, "The set's name", &mut name, ui.available_width());
            self.edit.name = Some(name).filter(|name| *name != set.name);
        });
        ui.horizontal(|ui| {
            field_name(ui, "Plays on");
            let Some(room) = set.room.as_ref().filter(|_| is_wired_by_room) else {
                return self.place(ui, model, set);
            };
            ui.label(format!("Outputs {}", set.outputs_in_words()));
            is_left = secondary(ui, "Change the device or the outputs in its room").clicked();
            if is_left {
                intents.send(Intent::Open(vec![room.clone()], Arrival::At(Page::SetUp)));
            }
        });
        is_left
    }

    fn place(&mut self, ui: &mut Ui, model: &Model, set: &MonitorSet) {
        let device = self.edit.device.clone().or(set.device.clone());
        if let Some(chosen) = place::device_menu(ui, model, device.as_ref()) {
            self.edit.device = Some(chosen).filter(|chosen| Some(chosen) != set.device.as_ref());
        }
        let offsets: Vec<usize> = set.speakers.iter().map(|(_, output)| output - set.first_output).collect();
        let first_output = self.edit.first_output.unwrap_or(set.first_output);
        if let Some(chosen) =
            place::outputs_menu(ui, model, Some(set.index), device.as_ref(), &offsets, first_output)
        {
            self.edit.first_output = (chosen != set.first_output).then_some(chosen);
        }
    }
}

fn field_name(ui: &mut Ui, name: &str) {
    const WIDTH: f32 = 70.0;
    let label = ui.colored_label(SOFT, name);
    ui.add_space(WIDTH - label.rect.width());
}
