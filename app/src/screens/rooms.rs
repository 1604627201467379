//! The library of rooms on the first screen.

use std::path::PathBuf;

use egui::{
    Align, Button, Key, Label, Layout, Rect, RichText, Role, Sense, TextEdit, Ui, WidgetInfo, pos2, vec2,
};
use evenfield::analysis::Curves;
use evenfield_preset::speaker::Colours;
use evenfield_ui::theme::{ACCENT, BACKGROUND, SOFT};

use super::Intents;
use super::parts::{named_button, note, speaker_colour};
use crate::model::{Entry, Intent, Library, Model, Use, folders};

const ROW_HEIGHT: f32 = 40.0;

/// What is being done to one room.
#[derive(Default)]
pub enum Rooms {
    #[default]
    Browsing,
    Renaming(PathBuf, String),
    Removing(PathBuf),
}

fn small_curve(ui: &mut Ui, curves: Option<&(Curves, Vec<String>)>) {
    let (rect, _) = ui.allocate_exact_size(vec2(130.0, ROW_HEIGHT), Sense::hover());
    ui.painter().rect_filled(rect, 4.0, BACKGROUND);
    let Some((curves, names)) = curves else { return };
    let colours = Colours::of(names);
    let painter = ui.painter().with_clip_rect(rect.intersect(ui.clip_rect()));
    for (name, levels_db) in names.iter().zip(&curves.levels_db).take(3) {
        let point = |(hz, db): (&f32, &f32)| within(rect, (hz / 20.0).log10() / 3.0, 0.55 - db / 44.0);
        painter.line(
            curves.hz.iter().zip(levels_db).step_by(2).map(point).collect(),
            (1.0, speaker_colour(&colours, name)),
        );
    }
}

fn within(rect: Rect, across: f32, down: f32) -> egui::Pos2 {
    pos2(rect.left() + across * rect.width(), rect.top() + down.clamp(-1.0, 2.0) * rect.height())
}

impl Rooms {
    pub fn show(&mut self, ui: &mut Ui, model: &Model, intents: &mut Intents) {
        let Some(library) = model.library() else { return };
        if library.entries().is_empty() {
            note(
                ui,
                format!(
                    "Rooms that you measure are kept in {}, and listed here.",
                    model.config().rooms.display()
                ),
            );
        }
        for entry in library.entries() {
            if library.use_of(entry) != Use::None {
                ui.ctx().request_repaint_after(Library::BETWEEN_LOOKS);
            }
            let size = vec2(ui.available_width(), ROW_HEIGHT);
            ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                self.row(ui, library, entry, intents);
            });
        }
    }

    fn row(&mut self, ui: &mut Ui, library: &Library, entry: &Entry, intents: &mut Intents) {
        let name = folders::name_of(&entry.folder);
        small_curve(ui, entry.summary.as_ref().and_then(|summary| summary.curves.as_ref()));
        match self {
            Self::Renaming(folder, typed) if *folder == entry.folder => {
                let field = ui.add(TextEdit::singleline(typed).desired_width(260.0).margin(6.0));
                field.widget_info(|| WidgetInfo::labeled(Role::TextInput, true, "New name"));
                let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
                if ui.memory(|memory| memory.focused().is_none()) {
                    field.request_focus();
                }
                let intent = Intent::RenameRoom(folder.clone(), typed.clone());
                if ui.button("Use this name").clicked() || is_entered {
                    intents.send(intent);
                    *self = Self::Browsing;
                }
            }
            Self::Removing(folder) if *folder == entry.folder => {
                ui.add_sized(vec2(260.0, 30.0), Label::new(&name).truncate());
                if ui.button("Move it to the trash, with all its takes").clicked() {
                    intents.send(Intent::RemoveRoom(folder.clone()));
                    *self = Self::Browsing;
                }
            }
            _ => return self.at_rest(ui, library, entry, &name, intents),
        }
        if ui.button("Cancel").clicked() {
            *self = Self::Browsing;
        }
    }

    fn at_rest(&mut self, ui: &mut Ui, library: &Library, entry: &Entry, name: &str, intents: &mut Intents) {
        let open = ui.add_sized(vec2(260.0, 32.0), Button::new(name).truncate());
        if open.on_hover_text(entry.folder.to_string_lossy()).clicked() {
            intents.send(Intent::Open(vec![entry.folder.clone()]));
        }
        ui.label(RichText::new(entry.summary.as_ref().map_or("", |summary| &summary.words)).color(SOFT));
        match library.use_of(entry) {
            Use::Playing => _ = ui.colored_label(ACCENT, "Playing"),
            Use::Installed => _ = ui.label("Installed"),
            Use::None => {}
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if !entry.is_ours {
                if named_button(ui, "Take off the list", &format!("Take {name} off the list")).clicked() {
                    intents.send(Intent::RemoveRoom(entry.folder.clone()));
                }
                return;
            }
            if named_button(ui, "Remove", &format!("Remove {name}")).clicked() {
                *self = Self::Removing(entry.folder.clone());
            }
            if named_button(ui, "Rename", &format!("Rename {name}")).clicked() {
                *self = Self::Renaming(entry.folder.clone(), name.into());
            }
        });
    }
}
