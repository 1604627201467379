//! How the takes were read, as a grid of speakers and positions.

use egui::{Rect, RichText, ScrollArea, Ui};
use evenfield_ui::theme::{INK, WARNING};
use evenfield_ui::widgets::card;

use super::dialog::Purpose;
use super::parts::{coloured, headline, menu, note, panel, primary, rows, secondary};
use crate::model::setup::SPEAKERS;
use crate::model::{Model, Step, Table};
use crate::words;

/// A larger grid is no help, and would be slow to draw.
const MOST_CELLS: usize = 600;

pub fn show(ui: &mut Ui, rect: Rect, model: &mut Model) -> Option<Purpose> {
    let (top, bottom) = rows(rect, 0.36 * rect.height());
    panel(ui, top, "Reading", |ui| summary(ui, model));
    let table = &mut model.room.as_mut()?.table;
    card(
        ui,
        bottom,
        "Speakers and positions",
        |_| {},
        |ui| _ = ScrollArea::both().auto_shrink(false).show(ui, |ui| grid(ui, table)),
    );
    None
}

fn summary(ui: &mut Ui, model: &mut Model) {
    let Some(room) = model.room.as_mut().filter(|room| room.loading.is_none()) else { return };
    let is_changed = room.table_in_use.as_ref() != Some(&room.table) && !room.table.entries.is_empty();
    match &room.loaded {
        Some(loaded) => {
            let count = loaded.room.positions.len();
            headline(
                ui,
                format!(
                    "Read as {} at {count} position{}",
                    loaded.room.speaker_names().join(", "),
                    if count == 1 { "" } else { "s" }
                ),
            );
        }
        None => headline(
            ui,
            if room.table.entries.is_empty() { "This cannot be read" } else { "Whose is each take?" },
        ),
    }
    for trouble in &room.trouble {
        coloured(ui, trouble, WARNING);
    }
    let mut is_used = false;
    let mut goes_on = false;
    ui.horizontal(|ui| {
        is_used = is_changed && primary(ui, "Use this reading").clicked();
        if let Some(table) = room.table_in_use.as_ref().filter(|_| is_changed)
            && secondary(ui, "Put it back").clicked()
        {
            room.table = table.clone();
        }
        goes_on = !is_changed && room.loaded.is_some() && primary(ui, "That is right, go on").clicked();
    });
    if let Some(loaded) = &room.loaded {
        for problem in &loaded.room.problems {
            coloured(ui, words::explained(&problem.explain()), WARNING);
        }
    }
    if is_used {
        model.change_room(|room| {
            let table = room.table.clone();
            room.edit(|settings| table.store(settings))
        });
    } else if goes_on {
        model.go_to(Step::Shape);
    }
}

fn grid(ui: &mut Ui, table: &mut Table) {
    if table.entries.is_empty() || table.speakers.len() * table.positions.len() > MOST_CELLS {
        return note(
            ui,
            if table.entries.is_empty() {
                "There are no takes to show."
            } else {
                "There are too many takes to show."
            },
        );
    }
    let width = (ui.available_width() / (table.speakers.len() + 1) as f32 - 10.0).clamp(120.0, 240.0);
    egui::Grid::new("takes").min_col_width(80.0).show(ui, |ui| {
        ui.label("");
        for column in 0..table.speakers.len() {
            let names = SPEAKERS.split(' ').map(|name| (name, name.into()));
            let shown = RichText::new(&table.speakers[column]).size(15.0).strong();
            if let Some(name) = menu(ui, &format!("Speaker of column {}", column + 1), shown, width, names) {
                table.rename(column, name);
            }
        }
        ui.end_row();
        for row in 0..table.positions.len() {
            ui.label(&table.positions[row]);
            for column in 0..table.speakers.len() {
                let shown =
                    table.at([column, row]).map_or(RichText::new("No take").color(WARNING), |entry| {
                        RichText::new(&table.entries[entry].take).color(INK)
                    });
                let takes =
                    table.entries.iter().enumerate().map(|(index, entry)| (Some(index), entry.take.clone()));
                let name = format!("Take of {} at {}", table.speakers[column], table.positions[row]);
                if let Some(entry) =
                    menu(ui, &name, shown, width, [(None, "No take".into())].into_iter().chain(takes))
                {
                    table.put([column, row], entry);
                }
            }
            ui.end_row();
        }
    });
    ui.horizontal(|ui| {
        if ui.button("Add a position").clicked() {
            table.add_position();
        }
        if ui.button("Add a speaker").clicked() {
            table
                .speakers
                .extend(SPEAKERS.split(' ').map(String::from).find(|name| !table.speakers.contains(name)));
        }
    });
    for entry in table.entries.iter().filter(|entry| entry.cell.is_none()) {
        let reason = entry.reason.as_deref().filter(|reason| !reason.contains("room.toml"));
        note(
            ui,
            format!(
                "Not used: {}{}",
                entry.take,
                reason.map_or(String::new(), |reason| format!(", which is {reason}"))
            ),
        );
    }
}
