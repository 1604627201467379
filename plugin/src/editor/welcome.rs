//! What stands in for the graphs when nothing plays.

use egui::{Rect, RichText, Ui};
use evenfield_preset::text::one_line;

use super::controls::primary;
use super::model::{Command, Model};
use super::theme::{SOFT, strong};
use super::widgets::card;

pub fn show(ui: &mut Ui, rect: Rect, model: &Model, commands: &mut Vec<Command>) {
    card(
        ui,
        rect,
        "",
        |_| {},
        |ui| {
            ui.vertical_centered(|ui| {
                ui.add_space((0.5 * ui.available_height() - 95.0).max(0.0));
                ui.label(
                    strong(if model.status.problem.is_some() {
                        "This preset cannot play"
                    } else {
                        "No preset yet"
                    })
                    .size(22.0),
                );
                ui.add_space(6.0);
                let advice = model
                    .status
                    .problem
                    .as_deref()
                    .map_or("Measure your room and shape its sound in the app.".into(), one_line);
                ui.label(RichText::new(advice).color(SOFT));
                if model.status.problem.is_some() {
                    return;
                }
                ui.add_space(8.0);
                if primary(ui, "Open the Evenfield app").clicked() {
                    commands.push(Command::OpenApp);
                }
                ui.add_space(8.0);
                ui.label(RichText::new("Its correction plays here as soon as it is installed.").color(SOFT));
            });
        },
    );
}
