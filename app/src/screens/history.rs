//! The room's sets of measurements and repeated takes, and what changed between two sets or rooms.

use egui::{Rect, Ui};
use evenfield::compare::Comparison;
use evenfield_ui::graph::{self, Trace};
use evenfield_ui::theme::{ACCENT, BEFORE, INK, SOFT, WARNING};
use evenfield_ui::widgets::{card, legend};

use super::Intents;
use super::parts::{coloured, columns, headline, menu, named_button, note, panel, primary, rows, secondary};
use crate::model::{Comparing, Intent, Measured, Model, OpenRoom, Outcome, RoomIntent};

#[derive(Default)]
pub struct History {
    /// The speaker whose curves were asked for.
    speaker: Option<String>,
}

impl History {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, room: &OpenRoom, intents: &mut Intents) {
        let (left, right) = columns(rect, 0.32 * rect.width());
        let (words, curves) = rows(right, 0.52 * right.height());
        panel(ui, left, "Sets of measurements", |ui| sets(ui, room, intents));
        panel(ui, words, "What changed", |ui| changes(ui, model, intents));
        if let Some(Outcome::Done(comparison)) = model.comparing().map(Comparing::outcome) {
            self.curves(ui, curves, comparison);
        }
    }

    fn curves(&mut self, ui: &mut Ui, rect: Rect, comparison: &Comparison) {
        let speakers = &comparison.speakers;
        let asked_for = speakers.iter().find(|speaker| Some(&speaker.name) == self.speaker.as_ref());
        let shown = asked_for.or(speakers.iter().find(|speaker| speaker.has_changed)).unwrap_or(&speakers[0]);
        let singles = |values: &[f64]| values.iter().map(|&value| value as f32).collect::<Vec<f32>>();
        let traces = [(0, BEFORE), (1, ACCENT)].map(|(side, colour)| Trace {
            name: &comparison.names[side],
            colour,
            width: 1.8,
            dashed: false,
            levels_db: singles(&shown.levels_db[side]),
        });
        let beside = |ui: &mut Ui| {
            let names = speakers.iter().map(|speaker| (speaker.name.clone(), speaker.name.clone()));
            self.speaker = menu(ui, "Speaker to compare", &shown.name, 80.0, names).or(self.speaker.take());
            ui.colored_label(SOFT, if shown.has_changed { "has changed" } else { "shows no clear change" });
            legend(ui, traces.iter().map(|trace| (trace.name, trace.colour)));
        };
        card(ui, rect, "Uncorrected", beside, |ui| {
            graph::show(ui, &singles(&comparison.hz), &traces, graph::raised_for(&traces, [-24.0, 18.0]));
        });
    }
}

fn sets(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    note(
        ui,
        "Measure again after you move anything. The wiring, the calibration and your sound stay, and so does the installed preset.",
    );
    if ui.add_enabled_ui(room.has_takes(), |ui| primary(ui, "Measure again")).inner.clicked() {
        intents.send(Intent::MeasureAgain);
    }
    ui.add_space(6.0);
    for set in room.view().sets().iter().rev() {
        ui.horizontal(|ui| {
            ui.label(&set.name);
            if set.in_use {
                ui.colored_label(ACCENT, if set.has_takes { "in use" } else { "in use, with no takes yet" });
            } else if named_button(ui, "Use this set", &format!("Use the set {}", set.name)).clicked() {
                intents.send(RoomIntent::RestoreSet(set.name.clone()));
            }
        });
    }
    let replaced = room.view().replaced_takes();
    if !replaced.is_empty() {
        ui.add_space(6.0);
        note(ui, "Takes that you repeated:");
    }
    for take in replaced.iter().rev() {
        ui.horizontal_wrapped(|ui| {
            ui.label(format!("{}, {}", take.position, take.written));
            if named_button(ui, "Restore", &format!("Restore take {}", take.number)).clicked() {
                intents.send(RoomIntent::RestoreTake(take.number));
            }
        });
    }
}

fn changes(ui: &mut Ui, model: &Model, intents: &mut Intents) {
    let offered = model.comparable();
    let Some(own) = offered.first().filter(|_| offered.len() > 1) else {
        note(ui, "Once you have measured again, or have another room, this shows what changed.");
        return;
    };
    let chosen = model.comparing().map(Comparing::sides);
    ui.horizontal(|ui| {
        for (side, label) in ["First", "Then"].into_iter().enumerate() {
            ui.label(label);
            let shown = chosen.map_or(["Choose a room", &own.name][side], |sides| &sides[side].name);
            let choices = offered.iter().map(|measured| (measured.clone(), measured.name.clone()));
            if let Some(measured) = menu(ui, &format!("{label} to compare"), shown, 200.0, choices) {
                let mut sides: [Measured; 2] = chosen.cloned().unwrap_or([own.clone(), own.clone()]);
                sides[side] = measured;
                intents.send(Intent::Compare(sides));
            }
        }
    });
    let Some(comparing) = model.comparing() else { return };
    match comparing.outcome() {
        Outcome::Awaited => note(ui, "Both are being designed with this room's choices."),
        Outcome::Failed(why) => coloured(ui, why, WARNING),
        Outcome::Done(comparison) => result(ui, comparison),
        Outcome::Stopped => {
            if secondary(ui, "Compare them").clicked() {
                intents.send(Intent::Compare(comparing.sides().clone()));
            }
        }
    }
}

fn result(ui: &mut Ui, comparison: &Comparison) {
    headline(ui, &comparison.sentence);
    egui::Grid::new("changes").spacing([18.0, 4.0]).show(ui, |ui| {
        for (index, row) in comparison.rows().into_iter().enumerate() {
            for cell in row {
                ui.colored_label(if index == 0 { SOFT } else { INK }, cell);
            }
            ui.end_row();
        }
    });
    for (word, findings, colour) in
        [("Gone", &comparison.findings_went, ACCENT), ("New", &comparison.findings_came, WARNING)]
    {
        for finding in findings {
            coloured(ui, format!("{word}: {}.", finding.title), colour);
        }
    }
    for line in &comparison.notes {
        note(ui, line);
    }
}
