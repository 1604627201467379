//! A page of help, which needs no file and no network.

use egui::Ui;
use evenfield_ui::controls::{primary, secondary};
use evenfield_ui::theme::SOFT;

use super::frame::{self, After};
use crate::model::Intent;
use crate::screens::intents::Intents;

const VERSION: &str = concat!("Version ", env!("CARGO_PKG_VERSION"));
const KEYS: [(&str, &str); 5] = [
    ("Escape", "Stops all of the app's sound and work at once."),
    ("Space", "Starts the next take or try. Elsewhere it plays and pauses."),
    ("C", "Compares with the uncorrected sound, while a song plays."),
    ("Ctrl-Z or Cmd-Z", "Undoes a change to the studio, or to the sound of a room."),
    ("Tab and Enter", "Reach and press every control. Arrows move a slider."),
];

pub fn show(ui: &Ui, intents: &mut Intents) -> After {
    frame::show(ui, "help", "How Evenfield works", 640.0, |ui| {
        ui.label(
            "Measure your speakers at a few places around your seat, shape the sound to taste, and install it. It is then a monitor set in your studio, which the plugin in your DAW plays. Everything is saved as you go.",
        );
        ui.label("You can drop measurements, a song, a headphone filter, a microphone's calibration or a house curve on the window.");
        egui::Grid::new("keys").spacing([18.0, 0.0]).show(ui, |ui| {
            for (key, effect) in KEYS {
                ui.colored_label(SOFT, key);
                ui.label(effect);
                ui.end_row();
            }
        });
        frame::buttons(ui, |ui| {
            let wants_manual = primary(ui, "Open the manual").clicked();
            if wants_manual {
                intents.send(Intent::OpenManual);
            }
            let is_closed = secondary(ui, "Close the help").clicked();
            ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                ui.colored_label(SOFT, VERSION)
            });
            After::closing_if(wants_manual || is_closed)
        })
    })
}
