//! Before, target and after, and the choices that shape the sound.

use std::mem::discriminant;
use std::ops::RangeInclusive;

use egui::{Button, DragValue, Rect, Role, Slider, Ui, WidgetInfo};
use evenfield::correction::Target;
use evenfield::design::{DEFAULT_BOOST_DB, DEFAULT_DELAY_MS, MATRIX_TOP_HZ};
use evenfield::findings::{Severity, summary};
use evenfield::project::{Standing, View};
use evenfield::report::CENTRED_TO_HZ;
use evenfield::room::{DesignSettings, is_subwoofer_name};
use evenfield_ui::theme::{CLIP, GAP, SOFT};
use evenfield_ui::widgets::{card, legend, row, suit_tabs};

use super::dialog::Purpose;
use super::graphs::Graphs;
use super::parts::{columns, menu, named_button, panel, primary, rows, typed_number};
use super::target::{self, MOST_BASS_DB, MOST_POINTS, MOST_TILT_DB, WHOLE_HZ};
use super::{Intents, figures, findings, management, plugin};
use crate::model::{Intent, Model, OpenRoom, RoomIntent, Step, folders};
use crate::words::sentence;

const SIDE_WIDTH: f32 = 310.0;

#[derive(Default)]
pub struct Shape {
    /// An input, or one past the last for the centred signal.
    signal: usize,
    page: Page,
    graphs: Graphs,
}

/// What fills the left side.
#[derive(Default, Clone, Copy, PartialEq)]
enum Page {
    #[default]
    Response,
    Graphs,
    Finding(usize),
    Management,
}

impl Shape {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, room: &OpenRoom, intents: &mut Intents) {
        let (left, side) = columns(rect, rect.width() - SIDE_WIDTH);
        let (tabs, left) = rows(left, 28.0);
        let (graph, result) = rows(left, left.height() - 190.0);
        let mut choices = room.choices().clone();
        let validated = room.view().validated().map(|whole| whole.design());
        let found = validated.map_or(&[][..], |design| &design.findings);
        match (&mut self.page, room.view().latest(), validated) {
            (Page::Finding(chosen), _, Some(design)) if !found.is_empty() => {
                findings::show(ui, left, design, chosen);
            }
            (Page::Graphs, Some(latest), _) => self.graphs.show(ui, left, latest, model.plotting(), intents),
            (Page::Management, Some(latest), _) => management::show(ui, left, latest.design(), &mut choices),
            _ => {
                self.graph(ui, graph, room.view(), &mut choices);
                panel(ui, result, "Result", |ui| figures::show(ui, room, intents));
            }
        }
        row(ui, tabs, |ui| {
            let pages = [
                (Page::Response, "Response"),
                (Page::Graphs, "Graphs"),
                (Page::Management, "Speakers"),
                (Page::Finding(0), "Findings"),
            ];
            for (page, name) in pages {
                let is_shown = discriminant(&page) == discriminant(&self.page);
                let has_contents = page != Page::Finding(0) || !found.is_empty();
                if ui
                    .add_enabled(has_contents, Button::selectable(is_shown, name).frame_when_inactive(true))
                    .clicked()
                {
                    self.page = page;
                }
            }
            if let Some(worst) = found.first() {
                // Nearly every room has something to try, which is no warning.
                let is_serious = worst.severity == Severity::Serious;
                ui.colored_label(if is_serious { CLIP } else { SOFT }, summary(found));
            }
        });
        let (side, below) = rows(side, side.height() - 32.0 - GAP);
        row(ui, below, |ui| {
            plugin::offer_update(ui, room.view(), intents);
            let is_behind = matches!(room.view().standing(), Standing::OutOfDate | Standing::Overruled);
            if !is_behind && primary(ui, "Go on to listen").clicked() {
                intents.send(Intent::GoTo(Step::Listen));
            }
        });
        panel(ui, side, "Sound", |ui| controls(ui, room.view(), &mut choices, intents));
        if choices != *room.choices() {
            intents.send(RoomIntent::MoveControls(choices));
        }
    }

    fn graph(&mut self, ui: &mut Ui, rect: Rect, view: &View, choices: &mut DesignSettings) {
        let Some((latest, curves)) =
            view.latest().and_then(|latest| Some((latest, latest.design().preset.curves.as_ref()?)))
        else {
            return card(
                ui,
                rect,
                "Response",
                |_| {},
                |ui| drop(evenfield_ui::graph::show(ui, &[], &[], [-15.0, 18.0])),
            );
        };
        let preset = &latest.design().preset;
        let mut signals: Vec<(usize, String)> =
            preset.played_inputs().map(|(input, name)| (input, name.into())).collect();
        signals.extend(preset.centre_curves.as_ref().map(|_| (preset.inputs.len(), "Centred bass".into())));
        let (shown, name) =
            signals.iter().find(|(signal, _)| *signal == self.signal).unwrap_or(&signals[0]).clone();
        let beside = |ui: &mut Ui| {
            ui.spacing_mut().button_padding.y = 2.0;
            let names: Vec<&str> = signals.iter().map(|(_, name)| name.as_str()).collect();
            if !suit_tabs(ui, &names) {
                self.signal = menu(ui, "Signal", name, 220.0, signals).unwrap_or(shown);
            } else {
                for (signal, name) in signals {
                    ui.selectable_value(&mut self.signal, signal, name);
                }
            }
            legend(ui, target::LEGEND.into_iter());
        };
        let (own, top_hz) = curves
            .inputs
            .get(shown)
            .map_or((preset.centre_curves.as_ref(), CENTRED_TO_HZ as f32), |own| (Some(own), f32::MAX));
        card(ui, rect, "Response", beside, |ui| {
            if let Some(own) = own {
                target::show(ui, &curves.hz, own, top_hz, latest.choices(), choices);
            }
        });
    }
}

/// The new value, if it was moved.
fn slider(
    ui: &mut Ui,
    (name, hint): (&str, &str),
    mut value: f64,
    range: RangeInclusive<f64>,
    unit: &str,
    decimals: usize,
) -> Option<f64> {
    let label = ui.label(name).on_hover_text(hint);
    let is_wide = *range.start() > 0.0;
    let slider = Slider::new(&mut value, range)
        .custom_parser(typed_number)
        .suffix(unit)
        .fixed_decimals(decimals)
        .logarithmic(is_wide)
        .clamping(egui::SliderClamping::Edits);
    let is_moved = ui
        .add(slider.trailing_fill(false).update_while_editing(false))
        .labelled_by(label.id)
        .on_hover_text(hint)
        .changed();
    ui.end_row();
    is_moved.then_some(value)
}

fn grid(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui)) {
    ui.spacing_mut().slider_width = 96.0;
    ui.spacing_mut().button_padding = egui::vec2(5.0, 3.0);
    egui::Grid::new(name).min_col_width(88.0).spacing([6.0, 6.0]).show(ui, contents);
    ui.spacing_mut().button_padding = egui::vec2(10.0, 5.0);
}

fn target_controls(ui: &mut Ui, choices: &mut DesignSettings, intents: &mut Intents) {
    let title = |name: &str| sentence(name).trim_end_matches('.').to_owned();
    let shown = title(&folders::name_of(choices.target.as_deref().unwrap_or("natural").as_ref()));
    let names =
        Target::NAMES.map(|name| (Some(name), title(name))).into_iter().chain([(None, "From a file".into())]);
    let chosen = ui.horizontal(|ui| {
        ui.label("Target").on_hover_text("Natural keeps your speakers' own tilt. Warm adds bass to that. Flat, Tilt and Cinema are fixed curves.");
        menu(ui, "Target curve", shown, 170.0, names)
    });
    if let Some(name) = chosen.inner.flatten() {
        choices.target = (name != "natural").then(|| name.into());
    }
    grid(ui, "target", |ui| {
        choices.bass = slider(
            ui,
            ("Bass", "A shelf below 100 Hz"),
            choices.bass,
            -MOST_BASS_DB..=MOST_BASS_DB,
            " dB",
            1,
        )
        .unwrap_or(choices.bass);
        choices.tilt = slider(
            ui,
            ("Tilt", "In dB an octave. Lower is darker."),
            choices.tilt,
            -MOST_TILT_DB..=MOST_TILT_DB,
            " dB/oct",
            2,
        )
        .unwrap_or(choices.tilt);
        for (end, name) in ["Correct from", "Correct up to"].into_iter().enumerate() {
            let hz = slider(
                ui,
                (name, "Only this range is corrected"),
                target::range_hz(choices)[end],
                WHOLE_HZ[0]..=WHOLE_HZ[1],
                " Hz",
                0,
            );
            if let Some(hz) = hz {
                target::set_end(choices, end, hz);
            }
        }
    });
    points(ui, choices);
    let add = ui.add_enabled(choices.points.len() < MOST_POINTS, Button::new("Add a point"));
    if add.on_hover_text("Or double-click the graph. A right click, or Delete, takes a point away.").clicked()
    {
        let free = [1000.0, 250.0, 3000.0, 120.0, 500.0, 10_000.0]
            .into_iter()
            .find(|&hz| choices.points.iter().all(|point| point[0] != hz));
        choices.points.push([free.unwrap_or(2000.0), 0.0]);
    }
    if chosen.inner == Some(None) {
        intents.ask_for(Purpose::Target);
    }
}

/// Each point's frequency, gain and width, to type or to drag.
fn points(ui: &mut Ui, choices: &mut DesignSettings) {
    let mut removed = None;
    for index in 0..choices.points.len() {
        let [mut hz, mut db] = choices.points[index];
        let mut octaves = choices.width_of(index);
        ui.horizontal(|ui| {
            ui.spacing_mut().button_padding.x = 5.0;
            ui.spacing_mut().item_spacing.x = 4.0;
            let speed_hz = 0.005 * hz;
            for (what, value, range, speed, unit, decimals) in [
                ("Frequency", &mut hz, WHOLE_HZ[0]..=WHOLE_HZ[1], speed_hz, " Hz", 0),
                ("Gain", &mut db, -12.0..=12.0, 0.05, " dB", 1),
                ("Width", &mut octaves, 0.1..=4.0, 0.02, " oct", 1),
            ] {
                let field = DragValue::new(value)
                    .range(range)
                    .clamp_existing_to_range(false)
                    .speed(speed)
                    .fixed_decimals(decimals);
                let field =
                    ui.add(field.custom_parser(typed_number).suffix(unit).update_while_editing(false));
                field.widget_info(|| {
                    WidgetInfo::labeled(Role::SpinButton, true, format!("{what} of point {}", index + 1))
                });
            }
            if named_button(ui, "×", &format!("Remove point {}", index + 1)).clicked() {
                removed = Some(index);
            }
        });
        choices.points[index] = [hz, db];
        if octaves != choices.width_of(index) {
            choices.set_width(index, octaves);
        }
    }
    if let Some(index) = removed {
        choices.remove_point(index);
    }
}

fn limits(ui: &mut Ui, view: &View, choices: &mut DesignSettings) {
    grid(ui, "limits", |ui| {
        let boost = ("Max boost", "The most that a dip is filled. The sound is turned down by as much.");
        choices.max_boost =
            slider(ui, boost, choices.max_boost.unwrap_or(DEFAULT_BOOST_DB), 0.0..=12.0, " dB", 0)
                .or(choices.max_boost);
        let delay = ("Latency", "The most that the filters may delay. Choose 0 for recording.");
        choices.max_delay =
            slider(ui, delay, choices.max_delay.unwrap_or(DEFAULT_DELAY_MS), 0.0..=40.0, " ms", 0)
                .or(choices.max_delay);
    });
    grid(ui, "more", |ui| {
        let share = (
            "Share bass to",
            "Below this, left bass may play on the right speaker and on the subwoofers. At 0, each speaker is corrected on its own.",
        );
        choices.matrix_to =
            slider(ui, share, choices.matrix_to.unwrap_or(MATRIX_TOP_HZ), 0.0..=350.0, " Hz", 0)
                .or(choices.matrix_to);
        let has_lfe = view
            .latest()
            .is_some_and(|latest| latest.design().input_names.iter().any(|name| is_subwoofer_name(name)));
        if has_lfe || choices.lfe_gain != 0.0 {
            let lfe = ("LFE gain", "Choose 10 if nothing before the plugin turns the LFE channel up.");
            choices.lfe_gain =
                slider(ui, lfe, choices.lfe_gain, -10.0..=10.0, " dB", 0).unwrap_or(choices.lfe_gain);
        }
    });
    let mut phase = choices.phase.unwrap_or(true);
    let hint = "Tightens the attack that the speakers' crossovers blur. It needs some latency.";
    if ui.checkbox(&mut phase, "Correct the phase").on_hover_text(hint).changed() {
        choices.phase = (!phase).then_some(false);
    }
}

fn controls(ui: &mut Ui, view: &View, choices: &mut DesignSettings, intents: &mut Intents) {
    ui.horizontal(|ui| {
        if ui.add_enabled(view.can_undo(), Button::new("Undo")).clicked() {
            intents.send(RoomIntent::Undo);
        }
        if ui.add_enabled(view.can_redo(), Button::new("Redo")).clicked() {
            intents.send(RoomIntent::Redo);
        }
        if ui.add_enabled(*choices != DesignSettings::default(), Button::new("Reset")).clicked() {
            *choices = DesignSettings::default();
        }
    });
    ui.separator();
    target_controls(ui, choices, intents);
    ui.separator();
    limits(ui, view, choices);
}
