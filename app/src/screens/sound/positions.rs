//! The positions that the design is made for.

use egui::Ui;
use evenfield::room::DesignSettings;
use evenfield_ui::controls::secondary;

use crate::model::{Intent, OpenRoom, Page};
use crate::screens::intents::Intents;
use crate::screens::parts::note;

pub fn summary(room: &OpenRoom) -> String {
    room.view().room().map_or(String::new(), |read| read.positions.len().to_string())
}

pub fn show(ui: &mut Ui, room: &OpenRoom, _choices: &mut DesignSettings, intents: &mut Intents) {
    let Some(read) = room.view().room() else { return };
    note(ui, read.position_names().join(", "));
    if !room.is_imported() && secondary(ui, "Measure more positions").clicked() {
        intents.send(Intent::GoTo(Page::Takes));
    }
}
