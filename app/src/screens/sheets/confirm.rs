//! The one question before a change that moves the sound, takes a set away or raises a level.

use egui::{Label, RichText, Ui, vec2};
use evenfield::studio::Plan;
use evenfield_preset::text::one_line;
use evenfield_ui::controls::{named, primary, secondary};
use evenfield_ui::theme::{INK, RAISED, SOFT, WARNING, strong};

use super::frame::{self, After};
use crate::model::StudioIntent;
use crate::screens::intents::Intents;
use crate::screens::parts::coloured;

const WIDTH: f32 = 600.0;
const COLUMN_WIDTHS: [f32; 3] = [150.0, 160.0, 260.0];

pub fn show(ui: &Ui, plan: &Plan, intents: &mut Intents) {
    let mut is_confirmed = false;
    let after = frame::show(ui, "confirm", &format!("{}?", plan.title), WIDTH, |ui| {
        frame::scrolling(ui, |ui| {
            table(ui, plan);
            for warning in &plan.warnings {
                coloured(ui, warning, WARNING);
            }
        });
        frame::buttons(ui, |ui| {
            is_confirmed =
                named(primary(ui, plan.verb), &format!("Yes, {}", plan.verb.to_lowercase())).clicked();
            let is_cancelled = secondary(ui, "Cancel").clicked();
            if plan.verb != "Undo" {
                let left = egui::Layout::left_to_right(egui::Align::Center);
                ui.with_layout(left, |ui| ui.colored_label(SOFT, "You can undo this."));
            }
            After::closing_if(is_confirmed || is_cancelled)
        })
    });
    if after == After::Closes {
        intents.send(if is_confirmed { StudioIntent::Confirm } else { StudioIntent::Decline });
    }
}

fn table(ui: &mut Ui, plan: &Plan) {
    ui.spacing_mut().item_spacing.y = 9.0;
    let soft = |text: &str| RichText::new(one_line(text)).color(SOFT);
    line(ui, ["", "Now", "Afterwards"].map(soft));
    for row in &plan.rows {
        let (rule, _) = ui.allocate_exact_size(vec2(ui.available_width(), 1.0), egui::Sense::hover());
        ui.painter().rect_filled(rule, 0.0, RAISED);
        let afterwards = strong(one_line(&row.afterwards)).color(if row.is_notable { WARNING } else { INK });
        line(ui, [soft(&row.subject), RichText::new(one_line(&row.now)), afterwards]);
    }
}

fn line(ui: &mut Ui, cells: [RichText; 3]) {
    ui.horizontal_top(|ui| {
        for (cell, width) in cells.into_iter().zip(COLUMN_WIDTHS) {
            ui.vertical(|ui| {
                ui.set_width(width);
                ui.add(Label::new(cell).wrap());
            });
        }
    });
}
