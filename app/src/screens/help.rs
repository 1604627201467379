//! A page of help, which needs no file and no network.

use egui::{Frame, Modal, Ui};
use evenfield_ui::theme::{GAP, SOFT};

use super::Intents;
use super::parts::{headline, note, primary, secondary};
use crate::model::Intent;

pub const VERSION: &str = concat!("Version ", env!("CARGO_PKG_VERSION"));
const KEYS: [(&str, &str); 5] = [
    ("Escape", "Stops all sound and work at once."),
    ("Space", "Starts the next take or try. Under Shape and Listen it plays and pauses."),
    ("C", "Compares with the uncorrected sound, while a song plays."),
    ("Ctrl-Z or Cmd-Z", "Undoes a change of the sound. With Shift it redoes it."),
    ("Tab and Enter", "Reach and press every control."),
];

/// Returns whether it stays open.
pub fn show(ui: &Ui, intents: &mut Intents) -> bool {
    let frame = Frame::popup(ui.style()).inner_margin(2.0 * GAP);
    let modal = Modal::new(egui::Id::unique("help")).frame(frame).show(ui.ctx(), |ui| {
        ui.spacing_mut().item_spacing.y = GAP;
        ui.set_width(640.0);
        headline(ui, "How Evenfield works");
        ui.label(
            "Go through the numbered steps: measure your speakers at a few places around your seat, shape the sound to taste, and install the preset. The plugin on your DAW's master bus then plays it. Everything is saved as you go.",
        );
        ui.label("You can drop measurements, a song, a headphone filter, a microphone's calibration or a house curve on the window.");
        egui::Grid::new("keys").spacing([18.0, 6.0]).show(ui, |ui| {
            for (key, effect) in KEYS {
                ui.colored_label(SOFT, key);
                ui.label(effect);
                ui.end_row();
            }
        });
        note(ui, VERSION);
        ui.horizontal(|ui| buttons(ui, intents)).inner
    });
    !(modal.should_close() || modal.inner)
}

/// Returns whether one was clicked.
fn buttons(ui: &mut Ui, intents: &mut Intents) -> bool {
    let wants_manual = primary(ui, "Open the manual").clicked();
    if wants_manual {
        intents.send(Intent::OpenManual);
    }
    let wants_to_close = secondary(ui, "Close the help").clicked();
    wants_manual || wants_to_close
}
