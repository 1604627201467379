//! The window's frame: a header, one page, and a footer with the player and Stop.

mod chart;
mod dialog;
mod footer;
mod header;
mod intents;
mod measure;
mod parts;
mod problems;
mod room;
mod sheets;
mod sound;
mod studio;

use dialog::Dialog;
use egui::{Key, KeyboardShortcut, Modifiers, Ui, UiBuilder, vec2};
use evenfield::play::Song;
use evenfield::studio::Change;
use evenfield_ui::theme::{self, BACKGROUND, INK};
use intents::{Intents, Purpose};
use parts::MARGIN;

use crate::model::{Arrival, Intent, Model, Page, PlayIntent, RoomIntent, StudioIntent, Tab};

/// The window's icon.
pub fn icon() -> egui::IconData {
    const SIDE: u32 = 64;
    egui::IconData { rgba: evenfield_installer::icon(SIDE), width: SIDE, height: SIDE }
}

/// What the screens remember between frames.
#[derive(Default)]
pub struct Screens {
    pub dialog: Dialog,
    sheets: sheets::Sheets,
    footer: footer::Footer,
    studio: studio::StudioPage,
    measure: measure::MeasureTab,
    sound: sound::SoundTab,
    room: room::RoomTab,
}

impl Screens {
    pub fn show(&mut self, ui: &mut Ui, model: &Model) -> Vec<Intent> {
        let mut intents = Intents::default();
        theme::apply(ui);
        // As high as a menu, so that whatever shares a row with one is centred on it.
        ui.spacing_mut().interact_size.y = 28.0;
        ui.ctx().set_global_style(ui.style().clone());
        let window = ui.max_rect();
        ui.painter().rect_filled(window, 0.0, BACKGROUND);
        take_keys(ui, model, self.sheets.is_open(model) || self.dialog.is_typing(), &mut intents);

        let (head, rest) = window.split_top_bottom_at_y(window.top() + header::HEIGHT);
        let (body, foot) = rest.split_top_bottom_at_y(rest.bottom() - footer::HEIGHT);
        let body = body.shrink2(vec2(MARGIN, 16.0));
        header::show(ui, head, model, &mut intents);
        let page = &mut ui.new_child(UiBuilder::new().id_salt(model.page() as usize).max_rect(body));
        match model.page().tab().zip(model.room()) {
            None => {
                self.sound.fold_up();
                self.studio.show(page, body, model, self.dialog.hint_at_dropping(), &mut intents);
            }
            Some((Tab::Measure, room)) => self.measure.show(page, body, model, room, &mut intents),
            Some((Tab::Sound, room)) => self.sound.show(page, body, model, room, &mut intents),
            Some((Tab::Room, room)) => self.room.show(page, body, model, room, &mut intents),
        }
        self.footer.show(ui, foot, model, &mut intents);
        if !self.dialog.is_typing() {
            self.sheets.show(ui, model, &mut intents);
        }
        header::notice(ui, head, model, &mut intents);
        if let Some(purpose) = intents.dialog {
            self.dialog.ask(purpose, model.config().has_dialogs);
        }
        self.take_files(ui, &mut intents);
        ring_the_focus(ui);
        intents.for_the_model
    }

    fn take_files(&mut self, ui: &mut Ui, intents: &mut Intents) {
        let dropped: Vec<_> =
            ui.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        let as_asked = self.sheets.takes_dropped().filter(|_| dropped.len() == 1);
        let chosen = match as_asked {
            Some(purpose) => Some((purpose, dropped)),
            None if dropped.is_empty() => self.dialog.show(ui),
            None => return intents.send(Intent::Drop(dropped)),
        };
        let Some((purpose, paths)) = chosen else { return };
        let first = paths[0].clone();
        match purpose {
            Purpose::Files | Purpose::Folder => intents.send(Intent::Open(paths, Arrival::Usual)),
            Purpose::Calibration => intents.send(RoomIntent::ChooseCalibration(Some(first))),
            Purpose::Target => intents.send(RoomIntent::ChooseTarget(first)),
            Purpose::Headphones(set) => intents.send(StudioIntent::OpenHeadphones { file: Some(first), set }),
            Purpose::Song => intents.send(PlayIntent::Load(Song::File(first))),
            Purpose::ExportFolder(export) => intents.send(Intent::KeepExport(export, first)),
        }
    }
}

/// While a dialog `is_open`, the keys are its own. Escape always stops.
fn take_keys(ui: &Ui, model: &Model, is_open: bool, intents: &mut Intents) {
    if ui.input(|input| input.key_pressed(Key::Escape)) {
        intents.send(Intent::Stop);
    }
    if model.room().is_some() && ui.input(|input| input.events.contains(&egui::Event::WindowFocused(true))) {
        intents.send(RoomIntent::LookAgain);
    }
    let has_use_for_space =
        model.has_something_to_play() || matches!(model.page(), Page::Takes | Page::Placement | Page::Verify);
    parts::reserve_space(ui, has_use_for_space && !is_open);
    if is_open || ui.ctx().text_edit_focused() {
        return;
    }
    let pressed =
        |modifiers, key| ui.input_mut(|input| input.consume_shortcut(&KeyboardShortcut::new(modifiers, key)));
    let is_redo =
        pressed(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z) || pressed(Modifiers::COMMAND, Key::Y);
    let is_undo = pressed(Modifiers::COMMAND, Key::Z);
    match model.page() {
        Page::Studio if is_undo && model.studio().studio().last_change.is_some() => {
            intents.send(StudioIntent::Change(Change::Undo));
        }
        Page::SetUp | Page::Sound | Page::Room if is_undo => intents.send(RoomIntent::Undo),
        Page::SetUp | Page::Sound | Page::Room if is_redo => intents.send(RoomIntent::Redo),
        _ => {}
    }
}

/// egui marks the focus only faintly, and not at all on what is selected.
fn ring_the_focus(ui: &Ui) {
    if let Some(focused) = ui.memory(|memory| memory.focused()).and_then(|id| ui.ctx().read_response(id)) {
        if focused.gained_focus() {
            focused.scroll_to_me(None);
        }
        let painter = ui.ctx().layer_painter(focused.layer_id);
        painter.rect_stroke(focused.interact_rect, 8.0, (2.0, INK), egui::StrokeKind::Outside);
    }
}
