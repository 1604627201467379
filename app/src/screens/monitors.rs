//! The monitor sets: their outputs and trims, which one plays, and adding headphones.

use egui::{Button, DragValue, Rect, RichText, Role, TextEdit, Ui, WidgetInfo, vec2};
use evenfield::insertion;
use evenfield::project::{Headphones, Instance, MonitorSet, Playback};
use evenfield_preset::monitors::LEAST_TRIM_DB;
use evenfield_preset::speaker::Colours;
use evenfield_preset::text::one_line;
use evenfield_ui::graph::{self, Trace};
use evenfield_ui::theme::{ACCENT, INK, SOFT, WARNING};
use evenfield_ui::widgets::{card, legend};

use super::dialog::Purpose;
use super::parts::{coloured, columns, menu, named_button, note, panel, primary, rows, secondary};
use super::{Intents, plugin};
use crate::model::{Intent, Model, MonitorIntent, MonitorsPage};

/// The pairs of outputs that are offered.
const PAIRS: usize = 8;

#[derive(Default)]
pub struct Monitors {
    /// The name and the first output of headphones that are being added.
    adding: Option<(String, usize)>,
    /// A set whose trim is being dragged, and where that stands.
    trimming: Option<(usize, f64)>,
}

fn pair_menu(ui: &mut Ui, name: &str, first_output: usize) -> Option<usize> {
    let label = |first: usize| format!("Outputs {}-{}", first + 1, first + 2);
    menu(ui, name, label(first_output), 130.0, (0..PAIRS).map(|pair| (2 * pair, label(2 * pair))))
}

impl Monitors {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, intents: &mut Intents) {
        let Some(page) = model.monitors() else { return };
        ui.ctx().request_repaint_after(MonitorsPage::BETWEEN_LOOKS);
        let (top, bottom) = rows(rect, 0.58 * rect.height());
        let (adding, curves) = columns(bottom, 0.42 * rect.width());
        panel(ui, top, "Monitor sets", |ui| self.sets(ui, page, intents));
        panel(ui, adding, "Headphones", |ui| match page.adding() {
            Some(headphones) => self.add(ui, page, headphones, intents),
            None => {
                self.adding = None;
                offer_headphones(ui, intents);
            }
        });
        let Some(shown) = page.curves() else { return };
        let colours = Colours::of(&shown.speakers);
        let lines = shown.levels_db.iter();
        let traces: Vec<Trace> = lines
            .map(|(name, levels_db)| Trace {
                name,
                colour: super::parts::speaker_colour(&colours, name),
                width: 1.6,
                dashed: false,
                levels_db: levels_db.clone(),
            })
            .collect();
        let beside = |ui: &mut Ui| {
            legend(ui, traces.iter().map(|trace| (trace.name, trace.colour)));
        };
        card(ui, curves, &format!("The filter of {}", one_line(&shown.name)), beside, |ui| {
            graph::show(ui, &shown.hz, &traces, [-30.0, 12.0]);
        });
    }

    fn sets(&mut self, ui: &mut Ui, page: &MonitorsPage, intents: &mut Intents) {
        let monitors = page.monitors();
        let sets = monitors.sets();
        egui::Grid::new("sets").min_row_height(30.0).show(ui, |ui| {
            for set in &sets {
                self.row(ui, page, set, intents);
                ui.end_row();
            }
        });
        for clash in monitors.clashes() {
            coloured(ui, clash, WARNING);
        }
        if sets.len() < 2 {
            note(
                ui,
                "For a second pair of speakers, measure them as a room of their own on their own outputs, and add that under Listen.",
            );
        } else {
            matching(ui, page, &sets, intents);
            coloured(ui, insertion::for_monitor_sets(&sets).join(" "), INK);
        }
        if monitors.instances().is_empty() {
            note(ui, format!("{}.", Instance::NONE));
        }
        for instance in monitors.instances() {
            coloured(ui, format!("{instance}."), plugin::colour(instance));
        }
    }

    fn row(&mut self, ui: &mut Ui, page: &MonitorsPage, set: &MonitorSet, intents: &mut Intents) {
        let name = one_line(&set.name);
        let title = Button::new(RichText::new(format!("{}   {name}", set.index + 1)).size(15.0)).truncate();
        if ui.add_sized(vec2(220.0, 28.0), title).on_hover_text("Shows its filter").clicked() {
            intents.send(MonitorIntent::Show(set.index));
        }
        if set.room.is_some() || set.speakers.len() != 2 {
            ui.label(format!("Outputs {}", set.outputs_in_words()))
                .on_hover_text("A room's outputs are chosen under its Set up");
        } else if let Some(first_output) = pair_menu(ui, &format!("Outputs of {name}"), set.first_output) {
            intents.send(MonitorIntent::Move { set: set.index, first_output });
        }

        let mut db = self.trimming.take_if(|(held, _)| *held == set.index).map_or(set.trim_db, |(_, db)| db);
        let field = DragValue::new(&mut db).range(LEAST_TRIM_DB..=0.0).speed(0.05).fixed_decimals(1);
        let trim = ui.add(
            field
                .custom_parser(super::parts::typed_number)
                .prefix("Trim ")
                .suffix(" dB")
                .update_while_editing(false),
        );
        trim.widget_info(|| WidgetInfo::labeled(Role::SpinButton, true, format!("Trim of {name}")));
        if trim.dragged() {
            self.trimming = Some((set.index, db));
        } else if (db - set.trim_db).abs() > 0.05 {
            intents.send(MonitorIntent::Trim(set.index, db));
        }

        let plays_it = |instance: &Instance| {
            instance.state == Playback::Playing && instance.monitor.unwrap_or(1) == set.index + 1
        };
        ui.colored_label(
            ACCENT,
            if page.monitors().instances().iter().any(plays_it) { "Playing" } else { "" },
        );
        ui.horizontal(|ui| {
            if let Some(room) = &set.room
                && named_button(ui, "Open its room", &format!("Open the room of {name}")).clicked()
            {
                intents.send(Intent::Open(vec![room.clone()]));
            }
            if set.index > 0 && named_button(ui, "Remove", &format!("Remove {name}")).clicked() {
                intents.send(MonitorIntent::Remove(set.index));
            }
        });
    }

    fn add(&mut self, ui: &mut Ui, page: &MonitorsPage, headphones: &Headphones, intents: &mut Intents) {
        let (name, first_output) = self.adding.get_or_insert_with(|| {
            let name = headphones
                .preset()
                .name
                .trim_end_matches("ParametricEQ")
                .trim_end_matches("GraphicEQ")
                .trim();
            (if name.is_empty() { "Headphones" } else { name }.into(), page.monitors().free_pair())
        });
        note(
            ui,
            "Name them, and choose the outputs that they are on. Behind a monitor controller, those are your speakers' outputs.",
        );
        ui.horizontal(|ui| {
            let field = ui.add(TextEdit::singleline(name).desired_width(200.0).margin(6.0));
            field.widget_info(|| WidgetInfo::labeled(Role::TextInput, true, "The headphones' name"));
            *first_output = pair_menu(ui, "The headphones' outputs", *first_output).unwrap_or(*first_output);
        });
        ui.horizontal(|ui| {
            if primary(ui, "Add as a set").clicked() {
                intents
                    .send(MonitorIntent::AddHeadphones { name: name.clone(), first_output: *first_output });
            }
            if secondary(ui, "Cancel").clicked() {
                intents.send(MonitorIntent::CancelHeadphones);
            }
        });
    }
}

fn matching(ui: &mut Ui, page: &MonitorsPage, sets: &[MonitorSet], intents: &mut Intents) {
    let heard_db: Vec<f64> = sets.iter().filter_map(|set| page.heard_db(set)).collect();
    let quietest_db = heard_db.iter().copied().fold(f64::MAX, f64::min);
    ui.horizontal_wrapped(|ui| {
        if ui.button("Match by the presets").on_hover_text("Turns every set down to the quietest").clicked() {
            intents.send(MonitorIntent::MatchByPresets);
        }
        if sets.iter().filter(|set| set.room.is_some()).count() < 2 {
return;
}
ui.colored_label(SOFT, "or, with the microphone at your seat:");
        // A set with no room is most likely headphones, which no microphone at the seat hears.
for set in sets.iter().filter(|set| set.room.is_some()) {
            let hint = "Plays noise on these speakers, from quiet. Choose them on any monitor controller first, and leave its volume alone.";
            if ui.button(format!("Listen to {}", one_line(&set.name))).on_hover_text(hint).clicked() {
                intents.send(MonitorIntent::Hear(set.index));
            }
            match page.heard_db(set).map(|db| db - quietest_db) {
                Some(db) if db >= 0.1 => _ = ui.label(format!("{db:.1} dB louder")),
                Some(_) => _ = ui.label("heard"),
                None => {}
            }
        }
        if ui.add_enabled(heard_db.len() > 1, Button::new("Match as heard")).clicked() {
            intents.send(MonitorIntent::MatchAsHeard);
        }
    });
}

fn offer_headphones(ui: &mut Ui, intents: &mut Intents) {
    note(
        ui,
        "Open or drop a filter for your headphones: an equaliser from AutoEq, Equalizer APO or REW. They are published for thousands of models at autoeq.app, where Equalizer APO's parametric format is the one to choose. Evenfield ships none.",
    );
    ui.horizontal(|ui| {
        if secondary(ui, "Open a filter").clicked() {
            intents.ask_for(Purpose::Headphones);
        }
        if secondary(ui, "Use no correction").clicked() {
            intents.send(MonitorIntent::OpenHeadphones(None));
        }
    });
}
