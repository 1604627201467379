//! The guide's question, in words and buttons. Setting up, measuring and verifying all show it.

use egui::{RichText, Ui};
use evenfield::measure::guide::{Answer, Level, Question, Unheard};
use evenfield_ui::theme::{ACCENT, INK, WARNING};

use super::Intents;
use super::parts::{bar, coloured, headline, note, primary, secondary};
use crate::model::{GuideState, Intent, Session};
use crate::words;

/// A margin as wide as this fills its bar.
const FULL_MARGIN_DB: f64 = 60.0;

/// The first is the usual answer.
fn buttons(ui: &mut Ui, choices: &[(&str, Answer)]) -> Option<Answer> {
    ui.add_space(2.0);
    let button = |ui: &mut Ui, index: usize| {
        if index == 0 { primary(ui, choices[index].0) } else { secondary(ui, choices[index].0) }
    };
    let clicked = ui.horizontal_wrapped(|ui| {
        (0..choices.len()).filter(|&index| button(ui, index).clicked()).fold(None, |_, index| Some(index))
    });
    clicked.inner.map(|index| choices[index].1)
}

fn margins(ui: &mut Ui, level: &Level, names: &[String]) {
    egui::Grid::new("margins").min_row_height(12.0).spacing([8.0, 2.0]).show(ui, |ui| {
        for (name, heard) in names.iter().zip(&level.speakers) {
            ui.label(name);
            let colour = if heard.margin_db < Level::LEAST_MARGIN_DB { WARNING } else { ACCENT };
            bar(ui, &format!("Margin of {name}"), 90.0, (heard.margin_db / FULL_MARGIN_DB) as f32, colour);
            ui.label(format!("{:.0} dB over the noise", heard.margin_db));
            ui.end_row();
        }
    });
}

fn ask(ui: &mut Ui, session: &Session, question: &Question) -> Option<Answer> {
    let state = session.state();
    let terms = session.terms();
    let skip = if terms.through.is_some() {
        ("Give up", Answer::Finish)
    } else {
        ("Skip this position", Answer::Skip)
    };
    match question {
        Question::Ready => {
            headline(ui, "Check the level");
            note(
                ui,
                "Put the microphone where your head is, switch off any other correction, and turn the volume low. Each speaker rises from very quiet in turn. The loudest step should be like loud speech.",
            );
            buttons(ui, &[("Start the level check", Answer::Yes)])
        }
        Question::RightSpeakers(level) => {
            headline(ui, "Did each sound come from the speaker that was named?");
            let answer = buttons(
                ui,
                &[("Yes, go on", Answer::Yes), ("No", Answer::No), ("Check again", Answer::Again)],
            );
            coloured(ui, words::sentence(&level.to_string()), if level.is_good() { ACCENT } else { WARNING });
            margins(ui, level, &terms.speakers());
            answer
        }
        Question::Unheard(unheard) => {
            headline(ui, "The level check failed");
            coloured(ui, words::sentence(&unheard.to_string()), WARNING);
            if cfg!(target_os = "macos") && matches!(unheard, Unheard::Silence) {
                note(ui, "Allow Evenfield under System Settings > Privacy & Security > Microphone.");
            }
            buttons(ui, &[("Check again", Answer::Again)])
        }
        &Question::Place(index) => {
            let spot = &state.spots[index];
            let count = state.spots.len();
            headline(
                ui,
                if count > 1 {
                    format!("Position {} of {count}: {}", index + 1, spot.name)
                } else {
                    format!("Position: {}", spot.name)
                },
            );
            let then = if terms.devices.external { " Then play the take from its start." } else { "" };
            coloured(ui, format!("Put the microphone {}.{then}", spot.place), INK);
            buttons(
                ui,
                &[
                    (
                        if terms.devices.external { "Listen for the take" } else { "Measure here" },
                        Answer::Yes,
                    ),
                    skip,
                ],
            )
        }
        Question::Doubtful(spot, doubts) => {
            headline(ui, format!("The take at {} is doubtful", state.spots[*spot].name));
            let answer = buttons(ui, &[("Repeat it", Answer::Again), ("Keep it anyway", Answer::Keep), skip]);
            for doubt in doubts {
                coloured(ui, words::sentence(&doubt.to_string()), WARNING);
            }
            answer
        }
        Question::Failed(spot, failure) => {
            headline(ui, format!("The take at {} cannot be used", state.spots[*spot].name));
            coloured(ui, words::sentence(&failure.to_string()), WARNING);
            buttons(ui, &[("Repeat it", Answer::Again), skip])
        }
        Question::Done => None,
    }
}

fn busy(ui: &mut Ui, state: &GuideState, what: &str) {
    match state.countdown_s {
        Some(seconds) => {
            headline(ui, "Step aside, and keep quiet");
            ui.label(RichText::new(format!("{:.0}", seconds.ceil())).size(54.0).color(WARNING));
        }
        None => {
            headline(ui, words::sentence(what));
            super::parts::meter(ui, state.meter_db);
        }
    }
}

/// Returns the answer that was given.
pub fn show(ui: &mut Ui, session: &Session, intents: &mut Intents) -> Option<Answer> {
    let state = session.state();
    if let Some(trouble) = &state.trouble {
        coloured(ui, trouble, WARNING);
    }
    if !session.is_alive() {
        if primary(ui, "Try again").clicked() {
            intents.send(Intent::Reconnect);
        }
        return None;
    }
    if let Some(activity) = &state.activity {
        busy(ui, state, &activity.what);
        return None;
    }
    let answer = ask(ui, session, state.question.as_ref()?)?;
    intents.send(Intent::Answer(answer));
    if answer == Answer::No {
        let advice = "Choose the output that each speaker is really on. Sound each one to find out, and then check again.";
        intents.send(Intent::Say(advice.into()));
    }
    Some(answer)
}

/// The files for another player, if the user plays them.
pub fn files(ui: &mut Ui, session: &Session, intents: &mut Intents) {
    let Some(files) = &session.state().files else { return };
    let [level_check, take] =
        [&files.level_check, &files.take].map(|file| crate::model::folders::name_of(file));
    note(
        ui,
        format!(
            "There are files to play, with the plugin and all other processing off. Play {level_check} first, with the volume low: check each speaker, and set the loudest step to be like loud speech. Then play {take} at each position, or its mono files together on a track each."
        ),
    );
    if secondary(ui, "Show the files").clicked() {
        intents.send(Intent::Reveal(evenfield_preset::atomic_write::folder_of(&files.take).into()));
    }
}
