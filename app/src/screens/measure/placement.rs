//! Tries places for one speaker, and ranks them.

use egui::{Rect, RichText, Role, TextEdit, Ui, WidgetInfo};
use evenfield::measure::placement::Ranking;
use evenfield_ui::controls::{primary, secondary};
use evenfield_ui::graph::{self, Trace};
use evenfield_ui::theme::{ACCENT, INK, SOFT, WARNING};
use evenfield_ui::widgets::{card, legend};

use super::guide;
use crate::model::{Command, Intent, OpenRoom, RoomIntent, Session};
use crate::screens::intents::Intents;
use crate::screens::parts::{coloured, columns, from_afar, menu, note, panel, panel_with, rows, takes_space};

#[derive(Default)]
pub struct Placement {
    /// The try whose name is being typed, and what has been typed.
    naming: Option<(usize, String)>,
    /// The try that was clicked, and the latest at that time. It is shown until there is a newer one.
    chosen: Option<[usize; 2]>,
}

impl Placement {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, room: &OpenRoom, intents: &mut Intents) {
        let Some(session) = room.session() else { return };
        let (left, right) = columns(rect, 0.62 * rect.width());
        let (now, curves) = rows(left, 230.0);
        let (speaker, ranking) = room.placing();
        panel(ui, now, "Now", |ui| {
            instruct(ui, room, session, speaker, intents);
        });
        let mut starts_afresh = false;
        let beside = |ui: &mut Ui| {
            let hint = "Do this after moving the microphone or a volume control. The files of the old tries are kept.";
            starts_afresh =
                !ranking.tries.is_empty() && ui.button("Start afresh").on_hover_text(hint).clicked();
        };
        panel_with(ui, right, "Tries, the best first", beside, |ui| self.list(ui, ranking, intents));
        if starts_afresh {
            intents.send(RoomIntent::PutTriesAside);
        }

        let latest = ranking.latest();
        let chosen = self.chosen.filter(|[_, then]| latest.is_some_and(|latest| latest.number == *then));
        let shown = chosen
            .and_then(|[number, _]| ranking.tries.iter().find(|tried| tried.number == number))
            .or(latest);
        let best = ranking.tries.first();
        let highlighted = [(shown.filter(|_| shown != best), WARNING), (best, ACCENT)];
        let others = ranking.tries.iter().filter(|&tried| Some(tried) != best && Some(tried) != shown);
        let mut traces: Vec<Trace> =
            others.map(|tried| Trace::faint(&tried.name, SOFT, tried.levels_db.clone())).collect();
        let faint_count = traces.len();
        for (tried, colour) in highlighted {
            traces.extend(tried.map(|tried| Trace::new(&tried.name, colour, 2.0, tried.levels_db.clone())));
        }
        let beside =
            |ui: &mut Ui| legend(ui, traces[faint_count..].iter().map(|trace| (trace.name, trace.colour)));
        card(ui, curves, "At the seat", beside, |ui| {
            graph::show_within(
                ui,
                &ranking.hz,
                &traces,
                [18.0, 600.0],
                graph::raised_for(&traces, [-30.0, 18.0]),
            );
        });
    }

    fn list(&mut self, ui: &mut Ui, ranking: &Ranking, intents: &mut Intents) {
        note(
            ui,
            "They are ranked by how even the bass is at the seat, uncorrected. Of two that are close, take the one that needs less boost: a filter can cut a peak, but cannot fill a null.",
        );
        let latest = ranking.latest().map_or(0, |latest| latest.number);
        for tried in &ranking.tries {
            ui.horizontal(|ui| {
                let typed = self.naming.take_if(|(number, _)| *number == tried.number);
                let mut name = typed.map_or(tried.name.clone(), |(_, name)| name);
                let id = ui.scope_id().with(("try", tried.number));
                let field = ui.add(TextEdit::singleline(&mut name).id(id).desired_width(100.0).margin(4.0));
                field.widget_info(|| {
                    WidgetInfo::labeled(Role::TextInput, true, format!("Name of try {}", tried.number))
                });
                if field.has_focus() {
                    self.chosen = Some([tried.number, latest]);
                    self.naming = Some((tried.number, name));
                } else if name != tried.name {
                    intents.send(RoomIntent::NameTry(tried.number, name));
                }
                let colour = if tried.behind_db < Ranking::TIE_DB { ACCENT } else { INK };
                let uneven = format!("Its bass is uneven by {:.1} dB", tried.uneven_db);
                ui.colored_label(colour, tried.rank_in_words()).on_hover_text(uneven);
                ui.label(RichText::new(format!("boost needed {:.1} dB", tried.lift_db)).color(SOFT));
            });
        }
    }
}

fn instruct(ui: &mut Ui, room: &OpenRoom, session: &Session, speaker: usize, intents: &mut Intents) {
    let state = session.state();
    let speakers = session.state().speakers.clone();
    let Some(name) = speakers.get(speaker) else { return };
    if session.setup().devices.external {
        note(
            ui,
            "This needs Evenfield to play the sweeps itself. Choose your speakers' device under Set up.",
        );
        return;
    }
    if state.level_check.is_none() || !session.is_alive() {
        guide::show(ui, session, intents);
        return;
    }
    let latest =
        room.placing().1.latest().map(|latest| format!("{} is {}", latest.name, latest.rank_in_words()));
    match (state.countdown_s, &state.activity) {
        (Some(seconds), _) => from_afar(ui, format!("Move {name}. Next sweep in {:.0}", seconds.ceil())),
        (_, Some(_)) => from_afar(ui, format!("Sweeping {name}. Keep quiet")),
        _ => from_afar(ui, format!("Put {name} in a place to try")),
    }
    match latest {
        Some(latest) => from_afar(ui, latest),
        None => note(
            ui,
            "Put the microphone at your seat. Leave it there, and leave every volume control as it is.",
        ),
    }
    if room.is_simulated() {
        note(ui, "In the simulated room, each try is at another place, and the speaker then goes back.");
    }
    if let Some(trouble) = &state.trouble {
        coloured(ui, trouble, WARNING);
    }
    ui.add_enabled_ui(session.is_waiting(), |ui| {
        ui.horizontal_wrapped(|ui| {
            if let Some(speaker) =
                menu(ui, "Speaker to place", name, 80.0, speakers.iter().cloned().enumerate())
            {
                intents.send(RoomIntent::Place(speaker));
            }
            if takes_space(ui) | primary(ui, "Try this place").on_hover_text("Or press Space").clicked() {
                intents.send(Command::TryPlace(speaker));
            }
            if secondary(ui, "Keep trying every few seconds").clicked() {
                intents.send(Intent::KeepTrying(speaker));
            }
            if room.has_takes() && secondary(ui, "It stays here. Measure again").clicked() {
                intents.send(Intent::MeasureAgain);
            }
        });
    });
}
