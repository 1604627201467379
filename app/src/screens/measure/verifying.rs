//! Verifying: what the design predicts, against what the microphone hears through it.

use egui::{Rect, Ui};
use evenfield::measure::guide::Question;
use evenfield::measure::verify::{Agreement, Verdict};
use evenfield_ui::controls::secondary;
use evenfield_ui::graph::{self, Trace};
use evenfield_ui::theme::{ACCENT, INK, WARNING};
use evenfield_ui::widgets::{card, legend};

use super::guide;
use crate::model::{Intent, OpenRoom, Page};
use crate::screens::intents::Intents;
use crate::screens::parts::{coloured, headline, menu, note, panel, rows};
use crate::words;

const WHAT_IT_DOES: &str = "Verifying plays the sweeps through the correction, and says whether the room does what was predicted. They must not pass through the plugin as well.";

#[derive(Default)]
pub struct Verifying {
    /// The input whose curves were asked for.
    input: Option<usize>,
}

impl Verifying {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, room: &OpenRoom, intents: &mut Intents) {
        let Some(session) = room.session().filter(|session| session.terms().through.is_some()) else {
            return panel(ui, rect, "Verify", |ui| note(ui, WHAT_IT_DOES));
        };
        let state = session.state();
        let is_done = state.question == Some(Question::Done);
        let verdict = state.verdict.as_ref().filter(|_| is_done);
        let (words, curves) = rows(rect, 0.42 * rect.height());
        panel(ui, if verdict.is_some() { words } else { rect }, "Verify", |ui| {
            if let Some(verdict) = verdict {
                say(ui, verdict);
            }
            guide::show(ui, session, intents);
            guide::files(ui, session, intents);
            if !is_done {
                note(ui, WHAT_IT_DOES);
            }
            if secondary(ui, if is_done { "Close" } else { "Cancel" }).clicked() {
                intents.send(Intent::GoTo(Page::Studio));
            }
        });
        match verdict {
            Some(verdict) => self.draw(ui, curves, verdict),
            None => self.input = None,
        }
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
                name: "Predicted",
                colour: INK,
                width: 1.2,
                dashed: true,
                levels_db: singles(&shown.predicted_db),
            },
            Trace {
                name: "Heard",
                colour: ACCENT,
                width: 1.8,
                dashed: false,
                levels_db: singles(&shown.heard_db),
            },
        ];
        let beside = |ui: &mut Ui| {
            let names = inputs.iter().map(|input| input.input.clone()).enumerate();
            self.input = menu(ui, "Input to show", &shown.input, 80.0, names).or(self.input);
            let figures = format!(
                "{:.1} dB apart. Uncorrected it would be {:.1} dB.",
                shown.rms_db, shown.uncorrected_db
            );
            ui.label(figures);
            legend(ui, traces.iter().map(|trace| (trace.name, trace.colour)));
        };
        card(ui, rect, "Predicted and heard", beside, |ui| {
            graph::show(ui, &singles(&shown.hz), &traces, graph::raised_for(&traces, [-24.0, 18.0]));
        });
    }
}

fn say(ui: &mut Ui, verdict: &Verdict) {
    headline(ui, if verdict.agrees { "It agrees" } else { "It does not agree" });
    coloured(ui, words::sentence(&verdict.to_string()), if verdict.agrees { ACCENT } else { WARNING });
}
