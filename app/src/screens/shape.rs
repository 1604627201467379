//! Before, target and after, and the choices that shape the sound.

use std::ops::RangeInclusive;

use egui::{Button, Rect, Slider, Ui};
use evenfield::correction::Target;
use evenfield::design::{DEFAULT_BOOST_DB, DEFAULT_DELAY_MS, MATRIX_TOP_HZ};
use evenfield::findings::summary;
use evenfield::project::View;
use evenfield::report::CENTRED_TO_HZ;
use evenfield::room::DesignSettings;
use evenfield_ui::widgets::{card, legend};

use super::dialog::Purpose;
use super::parts::{coloured, columns, menu, panel, primary, rows};
use super::target::{self, MOST_BASS_DB, MOST_POINTS, MOST_TILT_DB, WHOLE_HZ};
use super::{Intents, figures, findings, management, plugin};
use crate::model::{Intent, OpenRoom, RoomIntent, Step, folders};
use crate::words::sentence;

const SIDE_WIDTH: f32 = 264.0;

#[derive(Default)]
pub struct Shape {
    /// An input, or one past the last for the centred signal.
    signal: usize,
    page: Page,
}

/// What fills the left side.
#[derive(Default, Clone, Copy, PartialEq)]
enum Page {
    #[default]
    Response,
    Finding(usize),
    Management,
}

impl Shape {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, room: &OpenRoom, intents: &mut Intents) {
        let (left, side) = columns(rect, rect.width() - SIDE_WIDTH);
        let (graph, result) = rows(left, left.height() - 196.0);
        let mut choices = room.choices().clone();
        let found = room.view().validated().map_or(&[][..], |whole| &whole.design().findings);
        match (&mut self.page, room.view().latest()) {
            (Page::Finding(chosen), _) if !found.is_empty() => findings::show(ui, left, found, chosen),
            (Page::Management, Some(latest)) => management::show(ui, left, latest.design(), &mut choices),
            _ => {
                self.graph(ui, graph, room.view(), &mut choices);
                panel(ui, result, "Result", |ui| figures::show(ui, room, intents));
            }
        }
        let (side, below) = rows(side, side.height() - 130.0);
        panel(ui, below, "Your room", |ui| {
            if let Some(worst) = found.first() {
                coloured(ui, summary(found), findings::colour(worst.severity));
            }
            ui.horizontal_wrapped(|ui| {
                if self.page != Page::Response {
                    if ui.button("Back to the response").clicked() {
                        self.page = Page::Response;
                    }
                    return;
                }
                if !found.is_empty() && ui.button("See the findings").clicked() {
                    self.page = Page::Finding(0);
                }
                if ui.button("Speakers").on_hover_text("Delays, trims, polarity and crossovers").clicked() {
                    self.page = Page::Management;
                }
            });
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
            if signals.len() > 4 {
                self.signal = menu(ui, "Signal", name, 130.0, signals).unwrap_or(shown);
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
    ui.spacing_mut().slider_width = 88.0;
    ui.spacing_mut().button_padding = egui::vec2(5.0, 3.0);
    egui::Grid::new(name).min_col_width(44.0).spacing([6.0, 6.0]).show(ui, contents);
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
            " dB",
            2,
        )
        .unwrap_or(choices.tilt);
        for (end, name) in ["From", "To"].into_iter().enumerate() {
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

fn limits(ui: &mut Ui, choices: &mut DesignSettings) {
    grid(ui, "limits", |ui| {
        let boost = ("Boost", "The most that a dip is filled. The sound is turned down by as much.");
        choices.max_boost =
            slider(ui, boost, choices.max_boost.unwrap_or(DEFAULT_BOOST_DB), 0.0..=12.0, " dB", 0)
                .or(choices.max_boost);
        let delay = ("Delay", "The most that the filters may delay. Choose 0 for recording.");
        choices.max_delay =
            slider(ui, delay, choices.max_delay.unwrap_or(DEFAULT_DELAY_MS), 0.0..=40.0, " ms", 0)
                .or(choices.max_delay);
    });
    let mut phase = choices.phase.unwrap_or(true);
    if ui
        .checkbox(&mut phase, "Correct the phase")
        .on_hover_text("Tightens the attack that the speakers' crossovers blur. It needs some delay.")
        .changed()
    {
        choices.phase = (!phase).then_some(false);
    }
    ui.collapsing("More", |ui| {
        grid(ui, "more", |ui| {
            ui.spacing_mut().slider_width = 70.0;
            let share =
                ("Share", "The speakers play for each other below this. At 0 each is corrected on its own.");
            choices.matrix_to =
                slider(ui, share, choices.matrix_to.unwrap_or(MATRIX_TOP_HZ), 0.0..=350.0, " Hz", 0)
                    .or(choices.matrix_to);
            let lfe = ("LFE", "Choose 10 if nothing before the plugin turns the LFE channel up.");
            choices.lfe_gain =
                slider(ui, lfe, choices.lfe_gain, -10.0..=10.0, " dB", 0).unwrap_or(choices.lfe_gain);
        });
    });
}

fn controls(ui: &mut Ui, view: &View, choices: &mut DesignSettings, intents: &mut Intents) {
    plugin::offer_update(ui, view, intents);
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
    limits(ui, choices);
    ui.separator();
    if primary(ui, "Go on to listen").clicked() {
        intents.send(Intent::GoTo(Step::Listen));
    }
}
