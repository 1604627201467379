//! The list of all rooms, and naming a new one.

use std::path::PathBuf;

use egui::{Align, Atom, Button, Key, Layout, Sense, Ui, vec2};
use evenfield::analysis::Curves;
use evenfield_preset::speaker::Colours;
use evenfield_ui::controls::{named, primary, quiet, secondary};
use evenfield_ui::graph::{self, Trace};
use evenfield_ui::theme::{BACKGROUND, BODY, SOFT, medium};
use evenfield_ui::widgets::{name_label, shortened};

use super::frame::{self, After};
use crate::model::{Arrival, Entry, Intent, Model, folders};
use crate::screens::intents::{Intents, Purpose, Sheet};
use crate::screens::parts::{from_the_right, note, set_status, speaker_colour, text_field};

const ROW_HEIGHT: f32 = 40.0;
const NAME_WIDTH: f32 = 230.0;

/// What is being done to one room of the list.
#[derive(Default)]
pub enum RoomList {
    #[default]
    Browsing,
    Renaming(PathBuf, String),
    Removing(PathBuf),
}

#[derive(Default)]
pub struct RoomSheets {
    list: RoomList,
    new_name: Option<String>,
}

impl RoomSheets {
    pub fn all(&mut self, ui: &Ui, model: &Model, intents: &mut Intents) -> After {
        frame::show(ui, "rooms", "All rooms", 980.0, |ui| {
            let mut is_done = frame::scrolling(ui, |ui| self.list.show(ui, model, intents));
            frame::buttons(ui, |ui| {
                is_done |= secondary(ui, "Close").clicked();
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| is_done |= ways_in(ui, intents));
            });
            After::closing_if(is_done)
        })
    }

    pub fn new_room(&mut self, ui: &Ui, intents: &mut Intents) -> After {
        frame::show(ui, "new room", "What are these speakers called?", 460.0, |ui| {
            note(
                ui,
                "Each pair or system is measured as a room of its own, on the outputs that it is really on.",
            );
            let name = self.new_name.get_or_insert("Nearfields".into());
            let field = text_field(ui, "The room's name", name, f32::INFINITY);
            let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            frame::buttons(ui, |ui| {
                let is_wanted = primary(ui, "Measure them").clicked() || is_entered;
                if is_wanted {
                    intents.send(Intent::NewRoom(name.clone()));
                }
                After::closing_if(secondary(ui, "Cancel").clicked() || is_wanted)
            })
        })
    }
}

/// Returns whether one was taken.
fn ways_in(ui: &mut Ui, intents: &mut Intents) -> bool {
    let mut is_taken = false;
    if secondary(ui, "Measure speakers").clicked() {
        intents.open(Sheet::NewRoom);
    }
    for (label, purpose) in [("Open files", Purpose::Files), ("Open a folder", Purpose::Folder)] {
        if secondary(ui, label).clicked() {
            intents.ask_for(purpose);
            is_taken = true;
        }
    }
    for (label, intent) in
        [("Hear an example", Intent::HearExample), ("Try the simulated room", Intent::SimulatedRoom)]
    {
        if quiet(ui, label).clicked() {
            intents.send(intent);
            is_taken = true;
        }
    }
    is_taken
}

fn small_curve(ui: &mut Ui, curves: Option<&(Curves, Vec<String>)>) {
    let (rect, _) = ui.allocate_exact_size(vec2(110.0, ROW_HEIGHT), Sense::hover());
    ui.painter().rect_filled(rect, 6.0, BACKGROUND);
    let Some((curves, names)) = curves else { return };
    let colours = Colours::of(names);
    let lines = names.iter().zip(&curves.levels_db).take(3);
    let traces: Vec<Trace> = lines
        .map(|(name, levels_db)| Trace::new(name, speaker_colour(&colours, name), 1.0, levels_db.clone()))
        .collect();
    graph::thumbnail(ui, rect, &curves.hz, &traces, [-20.0, 24.0]);
}

impl RoomList {
    /// Returns whether a room was opened.
    pub fn show(&mut self, ui: &mut Ui, model: &Model, intents: &mut Intents) -> bool {
        let entries = model.library().entries();
        if entries.is_empty() {
            note(
                ui,
                format!(
                    "Rooms that you measure are kept in {}, and listed here.",
                    model.config().rooms.display()
                ),
            );
        }
        let mut is_opened = false;
        for entry in entries {
            let size = vec2(ui.available_width(), ROW_HEIGHT);
            ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                small_curve(ui, entry.summary.as_ref().and_then(|summary| summary.curves.as_ref()));
                is_opened |= self.row(ui, model, entry, intents);
            });
        }
        is_opened
    }

    fn row(&mut self, ui: &mut Ui, model: &Model, entry: &Entry, intents: &mut Intents) -> bool {
        let name = folders::name_of(&entry.folder);
        match self {
            Self::Renaming(folder, typed) if *folder == entry.folder => {
                let field = text_field(ui, "New name", typed, NAME_WIDTH);
                let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
                if ui.memory(|memory| memory.focused().is_none()) {
                    field.request_focus();
                }
                if secondary(ui, "Use this name").clicked() || is_entered {
                    intents.send(Intent::RenameRoom(folder.clone(), typed.clone()));
                    *self = Self::Browsing;
                }
            }
            Self::Removing(folder) if *folder == entry.folder => {
                name_label(ui, &name, SOFT, BODY, NAME_WIDTH);
                if secondary(ui, "Move it to the trash, with all its takes").clicked() {
                    intents.send(Intent::RemoveRoom(folder.clone()));
                    *self = Self::Browsing;
                }
            }
            _ => return self.at_rest(ui, model, entry, &name, intents),
        }
        if quiet(ui, "Cancel").clicked() {
            *self = Self::Browsing;
        }
        false
    }

    fn at_rest(
        &mut self,
        ui: &mut Ui,
        model: &Model,
        entry: &Entry,
        name: &str,
        intents: &mut Intents,
    ) -> bool {
        let label = medium(shortened(ui, name, BODY, NAME_WIDTH - 36.0));
        let open = named(ui.add(Button::new((label, Atom::grow())).min_size(vec2(NAME_WIDTH, 32.0))), name);
        let is_opened = open.on_hover_text(entry.folder.to_string_lossy()).clicked();
        if is_opened {
            intents.send(Intent::Open(vec![entry.folder.clone()], Arrival::Usual));
        }
        let words = entry.summary.as_ref().map_or("", |summary| &summary.words);
        name_label(ui, words, SOFT, BODY, ui.available_width() - 240.0);
        if let Some(set) = entry.set(model.studio().studio()) {
            let (_, colour) = set_status(set, set.freshness);
            ui.colored_label(colour, format!("Set {}", set.index + 1));
        }
        from_the_right(ui, |ui| {
            if !entry.is_ours {
                if named(quiet(ui, "Take off the list"), &format!("Take {name} off the list")).clicked() {
                    intents.send(Intent::RemoveRoom(entry.folder.clone()));
                }
                return;
            }
            if named(quiet(ui, "Remove"), &format!("Remove {name}")).clicked() {
                *self = Self::Removing(entry.folder.clone());
            }
            if named(quiet(ui, "Rename"), &format!("Rename {name}")).clicked() {
                *self = Self::Renaming(entry.folder.clone(), name.into());
            }
        });
        is_opened
    }
}
