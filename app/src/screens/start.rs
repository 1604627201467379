//! The three ways in, and the rooms that were open before.

use egui::{Align, Layout, Rect, Role, TextEdit, Ui, WidgetInfo, vec2};
use evenfield_ui::theme::GAP;

use super::Intents;
use super::dialog::{Dialog, Purpose};
use super::parts::{columns, headline, note, panel, primary, rows, secondary};
use crate::model::{Intent, Model};

pub struct Start {
    rooms: super::rooms::Rooms,
    name: String,
}

impl Default for Start {
    fn default() -> Self {
        Self { rooms: Default::default(), name: "My room".into() }
    }
}

impl Start {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        mut rect: Rect,
        model: &Model,
        dialog: &Dialog,
        intents: &mut Intents,
    ) {
        if model.config().download.is_some() {
            let (offer, rest) = rows(rect, 110.0);
            rect = rest;
            panel(ui, offer, "Install", |ui| install(ui, intents));
        }
        let (ways, recent) = rows(rect, 236.0);
        let third = (rect.width() - 2.0 * GAP) / 3.0;

        let (first, rest) = columns(ways, third);
        let (second, last) = columns(rest, third);
        panel(ui, first, "I have a microphone", |ui| {
            headline(ui, "Correct your room");
            note(
                ui,
                "You need a measuring microphone on a stand, and about fifteen minutes. Evenfield plays sweeps and tells you where to put it.",
            );
            at_the_foot(ui, |ui| {
                // While installing is on offer, that is the main action.
                let button = if model.config().download.is_some() { secondary } else { primary };
                if button(ui, "Measure a room").clicked() {
                    intents.send(Intent::NewRoom(self.name.clone()));
                }
                let field =
                    ui.add(TextEdit::singleline(&mut self.name).margin(6.0).hint_text("The room's name"));
                field.widget_info(|| WidgetInfo::labeled(Role::TextInput, true, "The room's name"));
            });
        });
        panel(ui, second, "I have measurements", |ui| {
            headline(ui, "Use what you measured");
            note(
                ui,
                format!(
                    "A REW session, a receiver's .ady file, impulse or frequency responses, or a room's folder.{}",
                    dialog.hint_at_dropping()
                ),
            );
            at_the_foot(ui, |ui| {
                let row = vec2(ui.available_width(), 32.0);
                ui.allocate_ui_with_layout(row, Layout::left_to_right(Align::Center), |ui| {
                    for (label, purpose) in
                        [("Open files", Purpose::Files), ("Open a folder", Purpose::Folder)]
                    {
                        if secondary(ui, label).clicked() {
                            intents.ask_for(purpose);
                        }
                    }
                });
            });
        });
        panel(ui, last, "I am just looking", |ui| {
            headline(ui, "See how it works");
            note(
                ui,
                "Put on headphones, and hear a computed room before and after. Or go through every step in it, with no microphone.",
            );
            at_the_foot(ui, |ui| {
                ui.allocate_ui_with_layout(
                    vec2(ui.available_width(), 32.0),
                    Layout::left_to_right(Align::Center),
                    |ui| {
                        for (label, intent) in [
                            ("Hear an example", Intent::HearExample),
                            ("Try the simulated room", Intent::SimulatedRoom),
                        ] {
                            if secondary(ui, label).clicked() {
                                intents.send(intent);
                            }
                        }
                    },
                );
            });
        });
        panel(ui, recent, "Your rooms", |ui| self.rooms.show(ui, model, intents));
    }
}

/// Lays `contents` out upwards from the bottom.
fn at_the_foot(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    let height = (ui.available_height() - 4.0).max(70.0);
    ui.allocate_ui_with_layout(vec2(ui.available_width(), height), Layout::bottom_up(Align::LEFT), contents);
}

fn install(ui: &mut Ui, intents: &mut Intents) {
    note(
        ui,
        "This puts the plugins where DAWs find them, the app in your menu, and the evenfield command beside it.",
    );
    ui.horizontal(|ui| {
        if primary(ui, "Install Evenfield").clicked() {
            intents.send(Intent::InstallEvenfield);
        }
        if secondary(ui, "Not now").clicked() {
            intents.send(Intent::DeclineInstallation);
        }
    });
}
