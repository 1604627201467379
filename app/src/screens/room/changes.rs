//! What changed between two runs or rooms.

use egui::{Rect, ScrollArea, Ui, UiBuilder};
use evenfield::compare::Comparison;
use evenfield_ui::controls::secondary;
use evenfield_ui::graph::{self, Trace};
use evenfield_ui::theme::{ACCENT, BEFORE, GAP, SOFT, WARNING, strong};
use evenfield_ui::widgets::{legend, row, surface};

use crate::model::{Comparing, Intent, Model, Outcome};
use crate::screens::intents::Intents;
use crate::screens::parts::{coloured, columns, from_the_right, headline, menu, note, singles, strip};

const WORDS_WIDTH: f32 = 400.0;

#[derive(Default)]
pub struct Changes {
    /// The speaker whose curves were asked for.
    speaker: Option<String>,
}

impl Changes {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        model: &Model,
        comparing: &Comparing,
        intents: &mut Intents,
    ) {
        let (main, side) = columns(rect, rect.width() - WORDS_WIDTH - GAP);
        let inside = &mut surface(ui, main);
        let mut rest = inside.max_rect();
        row(inside, strip::top(&mut rest, 32.0), |ui| {
            sides(ui, model, comparing, intents);
            from_the_right(ui, |ui| {
                if secondary(ui, "Close").clicked() {
                    intents.send(Intent::EndComparing);
                }
            });
        });
        if let Outcome::Done(comparison) = comparing.outcome() {
            self.curves(inside, rest.with_min_y(rest.top() + 8.0), comparison);
        }
        let inside = &mut surface(ui, side);
        headline(inside, "What changed");
        ScrollArea::vertical().id_salt("changes").auto_shrink(false).show(inside, |ui| {
            match comparing.outcome() {
                Outcome::Pending => note(ui, "Both are being designed with this room's choices."),
                Outcome::Failed(why) => coloured(ui, why, WARNING),
                Outcome::Done(comparison) => result(ui, comparison),
                Outcome::Stopped => {
                    if secondary(ui, "Compare them").clicked() {
                        intents.send(Intent::Compare(comparing.sides().clone()));
                    }
                }
            }
        });
    }

    fn curves(&mut self, ui: &mut Ui, mut rect: Rect, comparison: &Comparison) {
        let speakers = &comparison.speakers;
        let asked_for = speakers.iter().find(|speaker| Some(&speaker.name) == self.speaker.as_ref());
        let changed = speakers.iter().find(|speaker| speaker.has_changed);
        let Some(shown) = asked_for.or(changed).or(speakers.first()) else { return };
        let traces = [(0, BEFORE), (1, ACCENT)].map(|(side, colour)| {
            Trace::new(&comparison.names[side], colour, 1.8, singles(&shown.levels_db[side]))
        });
        row(ui, strip::top(&mut rect, 32.0), |ui| {
            let names = speakers.iter().map(|speaker| (speaker.name.clone(), speaker.name.clone()));
            self.speaker = menu(ui, "Speaker to compare", &shown.name, 90.0, names).or(self.speaker.take());
            ui.colored_label(SOFT, if shown.has_changed { "has changed" } else { "shows no clear change" });
            legend(ui, traces.iter().map(|trace| (trace.name, trace.colour)));
        });
        let range_db = graph::raised_for(&traces, [-24.0, 18.0]);
        graph::show(
            &mut ui.new_child(UiBuilder::new().max_rect(rect)),
            &singles(&comparison.hz),
            &traces,
            range_db,
        );
    }
}

fn sides(ui: &mut Ui, model: &Model, comparing: &Comparing, intents: &mut Intents) {
    let offered = model.comparable().map_or(Vec::new(), |(own, others)| [vec![own], others].concat());
    for (side, label) in ["First", "Then"].into_iter().enumerate() {
        ui.colored_label(SOFT, label);
        let choices = offered.iter().map(|measured| (measured.clone(), measured.name.clone()));
        if let Some(measured) =
            menu(ui, &format!("{label} to compare"), &comparing.sides()[side].name, 240.0, choices)
        {
            let mut sides = comparing.sides().clone();
            sides[side] = measured;
            intents.send(Intent::Compare(sides));
        }
    }
}

fn result(ui: &mut Ui, comparison: &Comparison) {
    ui.add(egui::Label::new(strong(evenfield_preset::text::one_line(&comparison.sentence))).wrap());
    coloured(ui, &comparison.correction, if comparison.correction_holds { ACCENT } else { WARNING });
    ui.separator();
    let rows = comparison.rows();
    let Some((headings, figures)) = rows.split_first() else { return };
    // After its name, a figure has a value and a verdict under each heading.
    for figure in figures {
        ui.label(strong(&figure[0]));
        for (heading, cells) in headings[1..].chunks(2).zip(figure[1..].chunks(2)) {
            note(ui, format!("{}: {}", heading[0], cells.join(", ").trim_end_matches(", ")));
        }
    }
    ui.separator();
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
