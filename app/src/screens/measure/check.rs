//! How the takes were read, as a grid of speakers and positions.

use std::ops::Range;

use egui::{Rect, Response, ScrollArea, Ui};
use evenfield::project::TakeMap;
use evenfield_preset::speaker::Colours;
use evenfield_ui::controls::{primary, secondary};
use evenfield_ui::graph::{self, Trace};
use evenfield_ui::theme::{BODY, GAP, INK, WARNING};
use evenfield_ui::widgets::{card, legend, name_label, text_width};

use crate::model::layouts::SPEAKERS;
use crate::model::{Intent, OpenRoom, Page, RoomIntent};
use crate::screens::intents::Intents;
use crate::screens::parts::{coloured_menu, columns, headline, menu, note, panel, rows, speaker_colour};
use crate::screens::problems;

/// A larger grid is no help, and would be slow to draw.
const MOST_CELLS: usize = 600;
const LEAST_NAME_WIDTH: f32 = 80.0;
const MOST_NAME_WIDTH: f32 = 240.0;
const LEAST_MENU_WIDTH: f32 = 120.0;

#[derive(Default)]
pub struct Check {
    /// The position whose takes were asked for.
    position: Option<String>,
}

impl Check {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, room: &OpenRoom, intents: &mut Intents) {
        let (top, bottom) = rows(rect, 0.52 * rect.height());
        let (words, curves) = columns(top, 0.36 * top.width());
        let has_curves = self.curves(ui, curves, room).is_some();
        reading(ui, if has_curves { words } else { top }, bottom, room, intents);
    }

    /// None if the takes have not been read.
    fn curves(&mut self, ui: &mut Ui, rect: Rect, room: &OpenRoom) -> Option<Response> {
        let view = room.view();
        let read = view.room()?;
        let mut positions = read.position_names();
        positions.retain(|name| view.curves_at(name).is_some());
        let shown =
            self.position.clone().filter(|name| positions.contains(name)).or(positions.first().cloned())?;
        let curves = view.curves_at(&shown)?;
        let colours = Colours::of(&read.speaker_names());
        let takes = read.speakers.iter().zip(&curves.levels_db);
        let traces: Vec<Trace> = takes
            .map(|(speaker, levels_db)| Trace {
                name: &speaker.name,
                colour: speaker_colour(&colours, &speaker.name),
                width: 1.5,
                dashed: false,
                levels_db: levels_db.clone(),
            })
            .collect();
        let beside = |ui: &mut Ui| {
            let choices = positions.into_iter().map(|name| (name.clone(), name));
            self.position = menu(ui, "Position to show", &shown, 120.0, choices).or(self.position.take());
            legend(ui, traces.iter().map(|trace| (trace.name, trace.colour)));
        };
        let mut response = None;
        card(ui, rect, "Takes at", beside, |ui| {
            response =
                Some(graph::show(ui, &curves.hz, &traces, graph::raised_for(&traces, [-30.0, 24.0])).1);
        });
        response
    }
}

fn reading(ui: &mut Ui, top: Rect, bottom: Rect, room: &OpenRoom, intents: &mut Intents) {
    panel(ui, top, "How the takes were read", |ui| summary(ui, room, intents));
    let shown = room.take_map().cloned().unwrap_or_default();
    let mut map = shown.clone();
    let contents = |ui: &mut Ui| {
        ScrollArea::both()
            .auto_shrink(false)
            .show(ui, |ui| ui.add_enabled_ui(room.view().is_read(), |ui| grid(ui, &mut map)));
    };
    card(ui, bottom, "Speakers and positions", |_| {}, contents);
    if map != shown {
        intents.send(RoomIntent::SortTakes(map));
    }
}

fn summary(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    let view = room.view();
    if !view.is_read() {
        return;
    }
    match view.room() {
        Some(read) => {
            let count = read.positions.len();
            let plural = if count == 1 { "" } else { "s" };
            headline(ui, format!("Read as {} at {count} position{plural}", read.speaker_names().join(", ")));
        }
        None if room.has_unused_map() => headline(ui, "Whose is each take?"),
        None => headline(ui, "This cannot be read"),
    }
    if let Some(why) = view.unreadable() {
        problems::show(ui, why, room, intents);
    }
    ui.horizontal(|ui| {
        if room.has_unused_map() {
            if primary(ui, "Use the takes like this").clicked() {
                intents.send(RoomIntent::UseTakeMap);
            }
            if view.room().is_some() && secondary(ui, "Put it back").clicked() {
                intents.send(RoomIntent::ForgetSorting);
            }
        } else if view.room().is_some() && primary(ui, "That is right, go on").clicked() {
            intents.send(Intent::GoTo(Page::Sound));
        }
    });
    if let Some(read) = view.room() {
        for problem in &read.problems {
            problems::show(ui, &problem.explain(), room, intents);
        }
    }
}

fn grid(ui: &mut Ui, map: &mut TakeMap) {
    if map.takes().is_empty() || map.speakers().len() * map.positions().len() > MOST_CELLS {
        return note(
            ui,
            if map.takes().is_empty() {
                "There are no takes to show."
            } else {
                "There are too many takes to show."
            },
        );
    }
    // Speakers that find no room beside the others go into further tables below, so that none is out of sight.
    let count = map.speakers().len();
    let widths = map.positions().iter().map(|name| text_width(ui, name, BODY));
    let name_width = widths.fold(0.0, f32::max).clamp(LEAST_NAME_WIDTH, MOST_NAME_WIDTH);
    let room = ui.available_width() - name_width - GAP;
    let tables = count.div_ceil(((room / (LEAST_MENU_WIDTH + GAP)) as usize).max(1)).max(1);
    let across = count.div_ceil(tables).max(1);
    let width = (room / across as f32 - GAP).clamp(LEAST_MENU_WIDTH, 2.0 * LEAST_MENU_WIDTH);
    for first in (0..count).step_by(across) {
        table(ui, map, first..count.min(first + across), width);
        ui.add_space(GAP);
    }
    ui.horizontal(|ui| {
        if ui.button("Add a position").clicked() {
            map.add_position();
        }
        if ui.button("Add a speaker").clicked() {
            let free = SPEAKERS.split(' ').find(|name| map.speakers().iter().all(|known| known != name));
            map.add_speaker(free.unwrap_or("L"));
        }
    });
    for entry in map.takes().iter().filter(|entry| entry.cell.is_none()) {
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

/// Some of the speakers side by side, with a row for each position.
fn table(ui: &mut Ui, map: &mut TakeMap, columns: Range<usize>, width: f32) {
    let colours = Colours::of(map.speakers());
    egui::Grid::new(("takes", columns.start)).min_col_width(LEAST_NAME_WIDTH).show(ui, |ui| {
        ui.label("");
        for column in columns.clone() {
            let names = SPEAKERS.split(' ').map(|name| (name, name.into()));
            let speaker = &map.speakers()[column];
            let label = format!("Speaker of column {}", column + 1);
            if let Some(name) =
                coloured_menu(ui, &label, speaker, speaker_colour(&colours, speaker), width, names)
            {
                map.rename(column, name);
            }
        }
        ui.end_row();
        for row in 0..map.positions().len() {
            name_label(ui, &map.positions()[row], INK, BODY, MOST_NAME_WIDTH);
            for column in columns.clone() {
                let (shown, colour) = match map.at([column, row]) {
                    Some(entry) => (map.takes()[entry].take.as_str(), INK),
                    None => ("No take", WARNING),
                };
                let takes =
                    map.takes().iter().enumerate().map(|(index, entry)| (Some(index), entry.take.clone()));
                let name = format!("Take of {} at {}", map.speakers()[column], map.positions()[row]);
                if let Some(entry) = coloured_menu(
                    ui,
                    &name,
                    shown,
                    colour,
                    width,
                    [(None, "No take".into())].into_iter().chain(takes),
                ) {
                    map.put([column, row], entry);
                }
            }
            ui.end_row();
        }
    });
}
