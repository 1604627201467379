//! The dialogs. One is in sight at a time, and a question comes before any other.

mod confirm;
mod export;
pub mod frame;
mod headphones;
mod help;
mod matching;
mod place;
pub mod rooms;
mod set;
mod steps;
mod system_off;

use egui::Ui;
use frame::After;

use super::intents::{Intents, Purpose, Sheet};
use crate::model::{Intent, Model};

#[derive(Default)]
pub struct Sheets {
    open: Option<Sheet>,
    rooms: rooms::RoomSheets,
    set: set::SetSheet,
    headphones: headphones::HeadphonesSheet,
    export: export::ExportSheet,
}

impl Sheets {
    pub fn is_open(&self, model: &Model) -> bool {
        self.open.is_some() || model.question().is_some() || model.studio().headphones().is_some()
    }

    /// What a dropped file is for, if the open dialog asks for one.
    pub fn takes_dropped(&self) -> Option<Purpose> {
        (self.open == Some(Sheet::AddHeadphones)).then_some(Purpose::Headphones(None))
    }

    pub fn show(&mut self, ui: &Ui, model: &Model, intents: &mut Intents) {
        if let Some(plan) = model.question() {
            return confirm::show(ui, plan, intents);
        }
        if let Some(new) = model.studio().headphones() {
            self.open = None;
            return self.headphones.show(ui, model, new, intents);
        }
        self.headphones = Default::default();
        let after = match self.open {
            None => After::Closes,
            Some(Sheet::Help) => help::show(ui, intents),
            Some(Sheet::Rooms) => self.rooms.all(ui, model, intents),
            Some(Sheet::NewRoom) => self.rooms.new_room(ui, intents),
            Some(Sheet::Set(index)) => self.set.show(ui, model, index, intents),
            Some(Sheet::AddHeadphones) => headphones::offer(ui, intents),
            Some(Sheet::Match) => matching::show(ui, model, intents),
            Some(Sheet::Steps) => steps::show(ui, model),
            Some(Sheet::SystemOff(index)) => system_off::show(ui, model, index, intents),
            Some(Sheet::Export(what)) => self.export.show(ui, model, what, intents),
        };
        self.open.take_if(|_| after == After::Closes);
        if let Some(sheet) = intents.sheet {
            self.open = Some(sheet);
            self.set = Default::default();
            self.export.start_afresh();
            if matches!(sheet, Sheet::Set(_)) {
                intents.send(Intent::ListDevices);
            }
            ui.ctx().request_repaint();
        }
    }
}
