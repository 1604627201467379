//! The guide's question, in words and buttons. Setting up, measuring and verifying all show it.

use egui::{RichText, Sense, Ui, vec2};
use evenfield::measure::guide::{Answer, Doubt, Knob, Level, MicPosition, Miswired, Question, Unheard};
use evenfield::room::is_subwoofer_name;
use evenfield_ui::controls::{primary, secondary};
use evenfield_ui::theme::{ACCENT, BODY, CONTROL, INK, WARNING};
use evenfield_ui::widgets::{name_label, shortened};

use crate::model::{Command, Intent, RoomIntent, Session};
use crate::screens::intents::Intents;
use crate::screens::parts::{bar, coloured, from_afar, headline, meter, note, takes_space};
use crate::words;

/// A margin as wide as this fills its bar.
const FULL_MARGIN_DB: f64 = 60.0;
/// The knob's scale reaches this far to each side.
const KNOB_SCALE_DB: f64 = 18.0;

fn answer(answer: Answer) -> Intent {
    Command::Answer(answer).into()
}

/// The first is the usual one.
fn buttons<'a>(ui: &mut Ui, choices: impl IntoIterator<Item = (&'a str, Intent)>, intents: &mut Intents) {
    ui.add_space(2.0);
    ui.horizontal_wrapped(|ui| {
        for (index, (label, intent)) in choices.into_iter().enumerate() {
            if if index == 0 { primary(ui, label) } else { secondary(ui, label) }.clicked() {
                intents.send(intent);
            }
        }
    });
}

fn margins(ui: &mut Ui, level: &Level, names: &[String], intents: &mut Intents) {
    let has_mains = names.iter().any(|name| !is_subwoofer_name(name));
    egui::Grid::new("margins").min_row_height(12.0).spacing([8.0, 2.0]).show(ui, |ui| {
        for (name, heard) in names.iter().zip(&level.speakers) {
            name_label(ui, name, INK, BODY, 60.0);
            let colour = if heard.margin_db < Level::LEAST_MARGIN_DB { WARNING } else { ACCENT };
            bar(ui, &format!("Margin of {name}"), 50.0, (heard.margin_db / FULL_MARGIN_DB) as f32, colour);
            ui.label(format!("{:.0} dB over the noise", heard.margin_db));
            ui.end_row();
        }
    });
    for (speaker, name) in names.iter().enumerate().filter(|(_, name)| has_mains && is_subwoofer_name(name)) {
        if ui.button(format!("Set the knob of {}", shortened(ui, name, BODY, 120.0))).clicked() {
            intents.send(Command::SetKnob(speaker));
        }
    }
}

fn right_speakers(ui: &mut Ui, session: &Session, level: &Level, intents: &mut Intents) {
    let again = ("Check again", answer(Answer::Again));
    if let [Miswired::Swapped { main, subwoofer, outputs }] = &level.miswired[..] {
        let [a, b] = outputs.map(|output| output + 1);
        headline(ui, format!("{main} sounds like a subwoofer. Swap outputs {a} and {b}?"));
        note(ui, format!("The output of {main} plays only bass, and that of {subwoofer} plays everything."));
        let swap = RoomIntent::Plug { speaker: main.clone(), output: outputs[1] };
        buttons(
            ui,
            [("Swap them", swap.into()), again, ("No, go on as it is", Intent::ConfirmLevel)],
            intents,
        );
        return;
    }
    if session.setup().is_simulated {
        headline(ui, "The simulated microphone heard every speaker");
        buttons(ui, [("Go on", Intent::ConfirmLevel), again], intents);
    } else {
        headline(ui, "Did each sound come from the speaker that was named?");
        buttons(ui, [("Yes, go on", Intent::ConfirmLevel), ("No", Intent::DenyLevel), again], intents);
    }
    coloured(ui, words::sentence(&level.to_string()), if level.is_good() { ACCENT } else { WARNING });
    if has_takes(session) && !level.is_good() {
        let text = "This room has takes already. If you turn one speaker's knob, they and any preset made from them no longer fit: measure again.";
        coloured(ui, text, WARNING);
    }
    margins(ui, level, &session.state().speakers, intents);
}

fn has_takes(session: &Session) -> bool {
    session.state().spots.iter().any(|spot| spot.is_measured)
}

fn where_to(ui: &mut Ui, spots: &[MicPosition], index: usize) {
    let spot = &spots[index];
    let count = if spots.len() > 1 { format!(" {} of {}", index + 1, spots.len()) } else { String::new() };
    coloured(ui, format!("Position{count}: {}", spot.name), INK);
    from_afar(ui, format!("Put the microphone {}", spot.place));
}

fn ask(ui: &mut Ui, session: &Session, question: &Question, intents: &mut Intents) {
    let state = session.state();
    let setup = session.setup();
    let is_measuring = setup.verifying.is_none();
    let skip = is_measuring.then(|| ("Skip this position", answer(Answer::Skip)));
    let repeat = ("Repeat it", answer(Answer::Again));
    let on_space = match question {
        Question::Place(_) => Some(Answer::Yes),
        Question::Doubtful(..) | Question::Failed(..) => Some(Answer::Again),
        _ => None,
    };
    if let Some(usual) = on_space.filter(|_| takes_space(ui)) {
        intents.send(answer(usual));
    }
    match question {
        Question::Ready => {
            headline(ui, "Check the level");
            let volume = if has_takes(session) {
                "leave the volume as it was for the earlier takes"
            } else {
                "turn the volume low"
            };
            note(
                ui,
                format!(
                    "Put the microphone where your head is, switch off any other correction, and {volume}. Each speaker rises from very quiet in turn. The loudest step should be like loud speech."
                ),
            );
            buttons(ui, [("Start the level check", answer(Answer::Yes))], intents);
        }
        Question::RightSpeakers(level) => right_speakers(ui, session, level, intents),
        Question::Unheard(unheard) => {
            headline(ui, "The level check failed");
            coloured(ui, words::sentence(&unheard.to_string()), WARNING);
            if cfg!(target_os = "macos") && matches!(unheard, Unheard::Silence) {
                note(ui, "Allow Evenfield under System Settings > Privacy & Security > Microphone.");
            }
            buttons(ui, [("Check again", answer(Answer::Again))], intents);
        }
        &Question::Place(index) => {
            where_to(ui, &state.spots, index);
            let (label, then) = if setup.devices.external {
                ("Listen for the take", "Or press Space. Then play the take from its start.")
            } else {
                ("Measure here", "Or press Space.")
            };
            buttons(ui, [(label, answer(Answer::Yes))].into_iter().chain(skip), intents);
            note(ui, then);
        }
        Question::Doubtful(spot, doubts) => {
            headline(ui, format!("The take at {} is doubtful", state.spots[*spot].name));
            let new_run = (is_measuring && doubts.iter().any(Doubt::calls_for_a_new_run))
                .then(|| ("Start a new run with it", Command::StartNewRun.into()));
            let keep = ("Keep it anyway", answer(Answer::Keep));
            buttons(ui, [Some(repeat), new_run, Some(keep), skip].into_iter().flatten(), intents);
            for doubt in doubts {
                coloured(ui, words::sentence(&doubt.to_string()), WARNING);
            }
        }
        Question::Failed(spot, failure) => {
            headline(ui, format!("The take at {} cannot be used", state.spots[*spot].name));
            coloured(ui, words::sentence(&failure.to_string()), WARNING);
            buttons(ui, [repeat].into_iter().chain(skip), intents);
        }
        Question::Done => {}
    }
}

/// A needle on a scale whose fair range is lit.
fn show_knob(ui: &mut Ui, knob: Knob, name: &str, intents: &mut Intents) {
    let way = if knob.off_db < 0.0 { "up" } else { "down" };
    from_afar(
        ui,
        if knob.is_fair() {
            format!("Leave {name} there")
        } else {
            format!("Turn {name} {way} by {:.0} dB", knob.off_db.abs())
        },
    );
    let (scale, _) = ui.allocate_exact_size(vec2(ui.available_width(), 28.0), Sense::hover());
    let x = |db: f64| scale.center().x + 0.5 * scale.width() * (db / KNOB_SCALE_DB).clamp(-1.0, 1.0) as f32;
    ui.painter().rect_filled(scale, 4.0, CONTROL);
    let fair = scale.with_min_x(x(knob.fair_db[0])).with_max_x(x(knob.fair_db[1]));
    ui.painter().rect_filled(fair, 0.0, ACCENT.gamma_multiply(0.35));
    ui.painter().vline(x(knob.off_db), scale.y_range(), (4.0, if knob.is_fair() { ACCENT } else { WARNING }));
    buttons(ui, [("That is set", Intent::Stop)], intents);
}

fn busy(ui: &mut Ui, session: &Session, what: &str, intents: &mut Intents) {
    let state = session.state();
    match (state.countdown_s, state.knob) {
        (Some(seconds), _) => {
            if let Some(index) = state.measuring {
                where_to(ui, &state.spots, index);
            }
            ui.label(RichText::new(format!("Step aside: {:.0}", seconds.ceil())).size(44.0).color(WARNING));
        }
        (_, Some(knob)) => show_knob(ui, knob, &session.state().speakers[knob.speaker], intents),
        _ => {
            from_afar(ui, words::sentence(what));
            meter(ui, state.meter_db);
        }
    }
}

pub fn show(ui: &mut Ui, session: &Session, intents: &mut Intents) {
    let state = session.state();
    if let Some(trouble) = &state.trouble {
        coloured(ui, trouble, WARNING);
    }
    if !session.is_alive() {
        buttons(ui, [("Try again", Intent::Reconnect)], intents);
    } else if let Some(activity) = &state.activity {
        busy(ui, session, &activity.what, intents);
    } else if let Some(question) = &state.question {
        ask(ui, session, question, intents);
    }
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
