//! The question before the computer's sound goes back to its plain level.

use egui::Ui;
use evenfield_preset::text::one_line;
use evenfield_ui::controls::{named, primary, secondary};
use evenfield_ui::theme::WARNING;

use super::frame::{self, After};
use crate::model::{Intent, Model};
use crate::screens::intents::Intents;
use crate::screens::parts::{coloured, note};

const WIDTH: f32 = 520.0;

/// `index` is the set that corrects it.
pub fn show(ui: &Ui, model: &Model, index: usize, intents: &mut Intents) -> After {
    let Some(set) = model.studio().studio().set(index) else { return After::Closes };
    frame::show(ui, "system off", "Stop correcting the computer's sound?", WIDTH, |ui| {
        note(ui, "It will play uncorrected, on the device's usual outputs.");
        let name = one_line(&set.name);
        let warning = match set.loudness_db {
            Some(db) if db <= -0.5 => {
                format!("That is {:.0} dB louder than through {name}, so turn down first.", -db)
            }
            Some(_) => {
                format!("That is no louder than through {name}, unless other speakers are on those outputs.")
            }
            None => format!("That may be louder than through {name}, so turn down first."),
        };
        coloured(ui, warning, WARNING);
        frame::buttons(ui, |ui| {
            let is_confirmed = named(primary(ui, "Turn it off"), "Yes, turn it off").clicked();
            if is_confirmed {
                intents.send(Intent::SwitchSystem(None));
            }
            After::closing_if(secondary(ui, "Cancel").clicked() || is_confirmed)
        })
    })
}
