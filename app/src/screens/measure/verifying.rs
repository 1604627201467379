//! Verifying: one take at the seat, and whether the correction still holds.

use egui::{Rect, Ui};
use evenfield::measure::guide::Question;
use evenfield::measure::verify::{Agreement, Verdict};
use evenfield_ui::controls::{primary, secondary};
use evenfield_ui::graph::{self, Trace};
use evenfield_ui::theme::{ACCENT, INK, WARNING};
use evenfield_ui::widgets::{card, legend};

use super::guide;
use crate::model::{Intent, OpenRoom, Page, RoomIntent};
use crate::screens::intents::Intents;
use crate::screens::parts::{coloured, columns, headline, menu, note, panel};
use crate::words;

const WHAT_IT_DOES: &str = "One take, with the microphone within about 30 cm of your seat, tells whether the correction still holds. The sweeps must not pass through the plugin.";
const WORDS_WIDTH: f32 = 420.0;

#[derive(Default)]
pub struct Verifying {
    /// The input whose curves were asked for.
    input: Option<usize>,
}

impl Verifying {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, room: &OpenRoom, intents: &mut Intents) {
        let Some(session) = room.session().filter(|session| session.setup().verifying.is_some()) else {
            return panel(ui, rect, "Verify", |ui| note(ui, WHAT_IT_DOES));
        };
        let state = session.state();
        let is_done = state.question == Some(Question::Done);
        let verdict = state.verdict.as_ref().filter(|_| is_done);
        let (words, curves) = columns(rect, WORDS_WIDTH);
        panel(ui, words, "Verify", |ui| {
            if let Some(verdict) = verdict {
                say(ui, verdict, intents);
            }
            guide::show(ui, session, intents);
            guide::files(ui, session, intents);
            if !is_done {
                note(ui, WHAT_IT_DOES);
            }
            if secondary(ui, "Back to the studio").clicked() {
                intents.send(Intent::GoTo(Page::Studio));
            }
        });
        if let Some(verdict) = verdict {
            return self.draw(ui, curves, verdict);
        }
        self.input = None;
        card(
            ui,
            curves,
            "From above",
            |_| {},
            |ui| _ = super::pictures::seat(ui, ui.max_rect(), &state.spots, Some(0), None),
        );
    }

    /// If the room does not agree, the input that differs most is shown first.
    fn draw(&mut self, ui: &mut Ui, rect: Rect, verdict: &Verdict) {
        let inputs = &verdict.inputs;
        let miss_db = |input: &&Agreement| input.rms_db + input.louder_db.abs();
        let worst = inputs.iter().max_by(|a, b| miss_db(a).total_cmp(&miss_db(b)));
        let first = if verdict.agrees { inputs.first() } else { worst };
        let Some(shown) = self.input.and_then(|input| inputs.get(input)).or(first) else { return };
        let singles = |values: &[f64]| values.iter().map(|&value| value as f32).collect::<Vec<f32>>();
        let traces = [
            Trace {
                name: "When it was measured",
                colour: INK,
                width: 1.2,
                dashed: true,
                levels_db: singles(&shown.predicted_db),
            },
            Trace {
                name: "Now",
                colour: ACCENT,
                width: 1.8,
                dashed: false,
                levels_db: singles(&shown.heard_db),
            },
        ];
        let beside = |ui: &mut Ui| {
            let names = inputs.iter().map(|input| input.input.clone()).enumerate();
            self.input = menu(ui, "Input to show", &shown.input, 80.0, names).or(self.input);
            ui.label(format!("{:.1} dB apart", shown.rms_db));
            legend(ui, traces.iter().map(|trace| (trace.name, trace.colour)));
        };
        card(ui, rect, "Corrected", beside, |ui| {
            graph::show(ui, &singles(&shown.hz), &traces, graph::raised_for(&traces, [-24.0, 18.0]));
        });
    }
}

fn say(ui: &mut Ui, verdict: &Verdict, intents: &mut Intents) {
    headline(ui, verdict.conclusion.label());
    let said = words::sentence(&verdict.to_string());
    let rest = said.strip_prefix(&format!("{}. ", verdict.conclusion.label())).unwrap_or(&said);
    coloured(ui, rest, if verdict.agrees { ACCENT } else { WARNING });
    for warning in &verdict.warnings {
        coloured(ui, words::sentence(warning), WARNING);
    }
    if verdict.refresh_from.is_some() && primary(ui, "Refresh the bass").clicked() {
        intents.send(RoomIntent::Refresh(verdict.check.clone()));
        intents.send(Intent::GoTo(Page::Sound));
    }
}
