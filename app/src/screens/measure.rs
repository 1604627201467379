//! Where the microphone goes next, and each take as it comes.

use egui::{Rect, Ui};
use evenfield::analysis::Curves;
use evenfield::measure::guide::{Answer, Question};
use evenfield_ui::graph::{self, Trace};
use evenfield_ui::theme::{ACCENT, output_colour};
use evenfield_ui::widgets::{card, legend};

use super::dialog::Purpose;
use super::parts::{coloured, columns, headline, menu, note, panel, primary, rows, secondary};
use super::{guide, pictures};
use crate::model::{Model, Step};

#[derive(Default)]
pub struct Measure {
    /// The position that was clicked, whose take is shown in place of the latest.
    chosen: Option<usize>,
}

fn outlook(count: usize) -> &'static str {
    match count {
        0 => "One position is enough to go on. Five or more are better.",
        1 | 2 => {
            "That is enough to go on, with a cautious treble. From three positions on, the design is tested where no microphone stood, and can be bolder."
        }
        3 | 4 => {
            "The design can now be tested where no microphone stood. From five positions on, it holds better when you move your head."
        }
        _ => "That is plenty. More positions make the result only a little steadier.",
    }
}

impl Measure {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &mut Model) -> Option<Purpose> {
        let (left, right) = columns(rect, 0.4 * rect.width());
        let height = if model.memory.devices.external { 250.0 } else { 190.0 };
        let (plan, progress) = rows(left, left.height() - 150.0);
        let (question, take) = rows(right, height);
        let heard = &model.room.as_ref()?.session.as_ref()?.heard;
        let next = heard.measuring.or(match heard.question {
            Some(Question::Place(spot) | Question::Doubtful(spot, _) | Question::Failed(spot, _)) => {
                Some(spot)
            }
            _ => None,
        });
        let is_done = heard.question == Some(Question::Done) && heard.activity.is_none();
        let count = heard.spots.iter().filter(|spot| spot.is_measured).count();
        self.chosen.take_if(|&mut spot| spot >= heard.spots.len() || heard.measuring.is_some());
        card(
            ui,
            plan,
            "From above",
            |_| {},
            |ui| {
                self.chosen =
                    pictures::seat(ui, ui.max_rect(), &heard.spots, next, self.chosen).or(self.chosen);
            },
        );
        panel(ui, question, "Now", |ui| {
            if is_done {
                headline(ui, if count > 0 { "The measuring is done" } else { "Every position was skipped" });
                note(ui, "Click a position to see its take, or to measure it again.");
            }
            guide::show(ui, model);
            guide::files(ui, model);
        });
        self.take(ui, take, model);
        panel(ui, progress, &format!("{count} measured"), |ui| {
            ui.horizontal(|ui| {
                let button = if is_done { primary } else { secondary };
                if ui
                    .add_enabled_ui(model.can_go_to(Step::Shape), |ui| button(ui, "Go on to shape the sound"))
                    .inner
                    .clicked()
                {
                    model.go_to(Step::Shape);
                }
                let label = |seconds: f64| {
                    if seconds > 0.0 { format!("Count down {seconds:.0} s") } else { "No countdown".into() }
                };
                let choices = [0.0, 3.0, 5.0, 10.0, 20.0].map(|seconds| (seconds, label(seconds)));
                model.memory.countdown_s =
                    menu(ui, "Countdown", label(model.memory.countdown_s), 130.0, choices)
                        .unwrap_or(model.memory.countdown_s);
            });
            note(ui, outlook(count));
        });
        None
    }

    fn take(&mut self, ui: &mut Ui, rect: Rect, model: &mut Model) -> Option<()> {
        let room = model.room.as_mut()?;
        let session = room.session.as_mut()?;
        let heard = &session.heard;
        let last = heard.spots.iter().rposition(|spot| spot.is_measured);
        let shown = self.chosen.or(heard.take.as_ref().map(|take| take.spot)).or(last);
        let spot = shown.map(|spot| &heard.spots[spot]);
        let latest = heard.take.as_ref().filter(|take| Some(take.spot) == shown);
        let saved = room
            .loaded
            .as_ref()
            .and_then(|loaded| Some((loaded.curves.get(&spot?.name)?, loaded.room.speaker_names())));
        let curves: Option<(&Curves, Vec<String>)> =
            latest.map(|take| (&take.curves, room.setup.speakers.clone())).or(saved);
        let colour = |name: &String| {
            output_colour(room.setup.speakers.iter().position(|known| known == name).unwrap_or(0))
        };
        let traces: Vec<Trace> =
            (curves.iter().flat_map(|(curves, names)| names.iter().zip(&curves.levels_db)))
                .map(|(name, levels_db)| Trace {
                    name,
                    colour: colour(name),
                    width: 1.5,
                    dashed: false,
                    levels_db: levels_db.clone(),
                })
                .collect();
        let is_checked = !matches!(
            heard.question,
            None | Some(Question::Ready | Question::RightSpeakers(_) | Question::Unheard(_))
        );
        let is_doubted = matches!(heard.question, Some(Question::Doubtful(doubted, _) | Question::Failed(doubted, _)) if Some(doubted) == shown);
        let mut is_wanted = false;
        let beside = |ui: &mut Ui| {
            if let Some(spot) = spot.filter(|_| is_checked && !is_doubted && session.is_waiting()) {
                is_wanted = ui
                    .small_button(if spot.is_measured { "Repeat this take" } else { "Measure this one now" })
                    .clicked();
                if let Some(take) = latest.filter(|_| spot.is_measured) {
                    coloured(ui, format!("Saved, {:.0} dB clear of the noise", take.clear_db), ACCENT);
                }
            }
            legend(ui, traces.iter().map(|trace| (trace.name, trace.colour)));
        };
        let title = spot.map_or("Take".into(), |spot| format!("Take at {}", spot.name));
        card(ui, rect, &title, beside, |ui| {
            drop(graph::show(
                ui,
                curves.as_ref().map_or(&[], |(curves, _)| &curves.hz),
                &traces,
                [-30.0, 24.0],
            ));
        });
        if is_wanted {
            session.answer(Answer::Measure(shown?), model.memory.countdown_s);
        }
        Some(())
    }
}
