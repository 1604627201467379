//! Where the microphone goes next, and each take as it comes.

use egui::{Rect, Ui};
use evenfield::analysis::Curves;
use evenfield::measure::guide::{Answer, Question};
use evenfield_preset::speaker::Colours;
use evenfield_ui::controls::{primary, secondary};
use evenfield_ui::graph::{self, Trace};
use evenfield_ui::theme::ACCENT;
use evenfield_ui::widgets::{card, legend};

use super::{guide, pictures};
use crate::model::{Command, Intent, Model, OpenRoom, Page, Session};
use crate::screens::intents::Intents;
use crate::screens::parts::{coloured, columns, headline, menu, note, panel, rows};

#[derive(Default)]
pub struct Takes {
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

/// The time to step aside, and whether each take starts the next.
fn pace(ui: &mut Ui, model: &Model, intents: &mut Intents) {
    let label = |seconds: f64| {
        if seconds > 0.0 { format!("Count down {seconds:.0} s") } else { "No countdown".into() }
    };
    let choices = [0.0, 3.0, 5.0, 10.0, 20.0].map(|seconds| (seconds, label(seconds)));
    if let Some(seconds) = menu(ui, "Countdown", label(model.memory().countdown_s), 165.0, choices) {
        intents.send(Intent::SetCountdown(seconds));
    }
    let label = |timer_s: Option<f64>| {
        timer_s.map_or("I start each take".into(), |seconds| format!("Next take after {seconds:.0} s"))
    };
    let choices = [None, Some(10.0), Some(20.0), Some(40.0)].map(|timer_s| (timer_s, label(timer_s)));
    if let Some(timer_s) = menu(ui, "Timer", label(model.memory().timer_s), 190.0, choices) {
        intents.send(Intent::SetTimer(timer_s));
    }
}

impl Takes {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, room: &OpenRoom, intents: &mut Intents) {
        let Some(session) = room.session() else { return };
        let (left, right) = columns(rect, 0.4 * rect.width());
        let height = if model.memory().devices.external { 300.0 } else { 232.0 };
        let (plan, progress) = rows(left, left.height() - 210.0);
        let (question, take) = rows(right, height);
        let state = session.state();
        let next = state.measuring.or(match state.question {
            Some(Question::Place(spot) | Question::Doubtful(spot, _) | Question::Failed(spot, _)) => {
                Some(spot)
            }
            _ => None,
        });
        let is_done = state.question == Some(Question::Done) && state.activity.is_none();
        let count = state.spots.iter().filter(|spot| spot.is_measured).count();
        self.chosen.take_if(|&mut spot| spot >= state.spots.len() || state.measuring.is_some());
        card(
            ui,
            plan,
            "From above",
            |_| {},
            |ui| {
                self.chosen =
                    pictures::seat(ui, ui.max_rect(), &state.spots, next, self.chosen).or(self.chosen);
            },
        );
        panel(ui, question, "Now", |ui| {
            if is_done {
                headline(ui, if count > 0 { "The measuring is done" } else { "Every position was skipped" });
                note(
                    ui,
                    "Click a position to see its take, or to repeat it. If you have moved anything, measure again.",
                );
                if count > 0 && secondary(ui, "Measure again").clicked() {
                    intents.send(Intent::MeasureAgain);
                }
            }
            guide::show(ui, session, intents);
            guide::files(ui, session, intents);
        });
        self.take(ui, take, room, session, intents);
        panel(ui, progress, &format!("{count} measured"), |ui| {
            ui.horizontal(|ui| {
                let button = if is_done { primary } else { secondary };
                if ui
                    .add_enabled_ui(model.can_go_to(Page::Sound), |ui| button(ui, "Go on to shape the sound"))
                    .inner
                    .clicked()
                {
                    intents.send(Intent::GoTo(Page::Sound));
                }
                let has_earlier = room.view().runs().iter().any(|run| run.has_takes && !run.in_use);
                if let Some((own, others)) =
                    model.comparable().filter(|_| has_earlier && model.can_go_to(Page::Room))
                    && secondary(ui, "See what changed").clicked()
                {
                    intents.send(Intent::Compare([others[0].clone(), own]));
                }
            });
            ui.horizontal(|ui| pace(ui, model, intents));
            note(ui, outlook(count));
        });
    }

    fn take(&self, ui: &mut Ui, rect: Rect, room: &OpenRoom, session: &Session, intents: &mut Intents) {
        let state = session.state();
        let speakers = session.state().speakers.clone();
        let last = state.spots.iter().rposition(|spot| spot.is_measured);
        let shown = self.chosen.or(state.take.as_ref().map(|take| take.spot)).or(last);
        let spot = shown.map(|spot| &state.spots[spot]);
        let latest = state.take.as_ref().filter(|take| Some(take.spot) == shown);
        let view = room.view();
        let saved = spot
            .and_then(|spot| view.curves_at(&spot.name))
            .zip(view.room().map(|read| read.speaker_names()));
        let curves: Option<(&Curves, Vec<String>)> =
            latest.map(|take| (&take.curves, speakers.clone())).or(saved);
        let (names, levels_db) =
            curves.as_ref().map_or((&[][..], &[][..]), |(curves, names)| (&names[..], &curves.levels_db[..]));
        let colours = Colours::of(names);
        let traces: Vec<Trace> = names
            .iter()
            .zip(levels_db)
            .map(|(name, levels_db)| Trace {
                name,
                colour: crate::screens::parts::speaker_colour(&colours, name),
                width: 1.5,
                dashed: false,
                levels_db: levels_db.clone(),
            })
            .collect();
        let is_checked = !matches!(
            state.question,
            None | Some(Question::Ready | Question::RightSpeakers(_) | Question::Unheard(_))
        );
        let is_doubted = matches!(state.question, Some(Question::Doubtful(doubted, _) | Question::Failed(doubted, _)) if Some(doubted) == shown);
        let mut is_wanted = false;
        let beside = |ui: &mut Ui| {
            if let Some(spot) = spot.filter(|_| is_checked && !is_doubted && session.is_waiting()) {
                is_wanted = ui
                    .button(if spot.is_measured { "Repeat this take" } else { "Measure this one now" })
                    .clicked();
                if let Some(take) = latest.filter(|take| take.is_saved) {
                    coloured(ui, format!("Saved, {:.0} dB clear of the noise", take.clear_db), ACCENT);
                }
            }
        };
        let title = spot.map_or("Take".into(), |spot| format!("Take at {}", spot.name));
        card(ui, rect, &title, beside, |ui| {
            // The title's row has no room left for a dozen speakers.
            ui.horizontal(|ui| legend(ui, traces.iter().map(|trace| (trace.name, trace.colour))));
            drop(graph::show(
                ui,
                curves.as_ref().map_or(&[], |(curves, _)| &curves.hz),
                &traces,
                graph::raised_for(&traces, [-30.0, 24.0]),
            ));
        });
        if let Some(spot) = shown.filter(|_| is_wanted) {
            intents.send(Command::Answer(Answer::Measure(spot)));
        }
    }
}
