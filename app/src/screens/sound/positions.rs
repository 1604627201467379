//! The positions that the design is made for, and how much each counts.

use egui::Ui;
use evenfield::room::{DesignSettings, Seats};
use evenfield_preset::text::one_line;
use evenfield_ui::controls::secondary;
use evenfield_ui::theme::{BODY, INK};
use evenfield_ui::widgets::name_label;

use crate::model::{Intent, OpenRoom, Page, RoomIntent};
use crate::screens::intents::Intents;
use crate::screens::parts::{from_the_right, menu, note};

const WEIGHTS: [(f64, &str); 5] =
    [(0.0, "Left out"), (0.5, "Half"), (1.0, "Usual"), (2.0, "Twice"), (4.0, "Four times")];
/// A longer list is no help, and would be slow to draw.
const MOST_LISTED: usize = 64;

pub fn summary(room: &OpenRoom, choices: &DesignSettings) -> String {
    let seats = if choices.seats == Seats::All { "every seat" } else { "one area" };
    room.view().room().map_or(String::new(), |read| format!("{}, {seats}", read.positions.len()))
}

pub fn show(ui: &mut Ui, room: &OpenRoom, choices: &mut DesignSettings, intents: &mut Intents) {
    let Some(read) = room.view().room() else { return };
    let mut is_every_seat = choices.seats == Seats::All;
    if ui.checkbox(&mut is_every_seat, "I have measured every seat").changed() {
        choices.seats = if is_every_seat { Seats::All } else { Seats::Area };
    }
    note(ui, "The design then need not hold between the positions, and can do more at each.");
    ui.separator();
    note(ui, "How much each position counts:");
    for position in read.positions.iter().take(MOST_LISTED) {
        let name = one_line(&position.name);
        let usual = WEIGHTS.iter().find(|(weight, _)| *weight == position.weight);
        let shown = usual.map_or(format!("{} times", position.weight), |(_, label)| (*label).into());
        ui.horizontal(|ui| {
            name_label(ui, &name, INK, BODY, ui.available_width() - 136.0);
            let weights = WEIGHTS.map(|(weight, label)| (weight, label.into()));
            if let Some(weight) =
                from_the_right(ui, |ui| menu(ui, &format!("Weight of {name}"), shown, 126.0, weights))
            {
                intents.send(RoomIntent::Weigh(position.name.clone(), weight));
            }
        });
    }
    if !room.is_imported() && secondary(ui, "Measure more positions").clicked() {
        intents.send(Intent::GoTo(Page::Takes));
    }
}
