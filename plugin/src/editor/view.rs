//! The editor's layout.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{
    Align, Align2, Button, ComboBox, FontId, Key, Label, Layout, Rect, RichText, Sense, Slider, TextEdit, Ui,
    pos2, vec2,
};
use evenfield_preset::Preset;
use evenfield_preset::text::{one_line, stem};

use super::graph::{self, Trace};
use super::model::{Action, Model, Mood};
use super::theme::{self, ACCENT, BACKGROUND, BEFORE, CARD, GAP, INK, SOFT, WARNING};
use super::widgets::{self, METER_FLOOR_DB, card, legend, row, switch};
use crate::params::GAIN_RANGE_DB;

const METER_FALL_DB_PER_S: f32 = 30.0;

/// The paths' gains, which are worked out once for each preset.
struct Plotted {
    preset: Arc<Preset>,
    hz: Vec<f32>,
    gains_db: Vec<Vec<f32>>,
}

impl Plotted {
    fn of(preset: &Arc<Preset>) -> Self {
        let hz: Vec<f64> = (0..=252)
            .map(|step| 16.0 * (f64::from(step) / 24.0).exp2())
            .filter(|&hz| hz < 0.46 * f64::from(preset.rate))
            .collect();
        let gains_db = preset
            .path_gains_db(&hz)
            .iter()
            .map(|gains| gains.iter().map(|db| (db + preset.headroom_db) as f32).collect())
            .collect();
        Self { preset: preset.clone(), hz: hz.iter().map(|&hz| hz as f32).collect(), gains_db }
    }
}

/// What the editor remembers between frames.
#[derive(Default)]
pub struct View {
    plotted: Option<Plotted>,
    /// The input whose curves are shown.
    input: usize,
    /// What is in the path field, while that is open.
    typed: Option<String>,
    levels_db: Vec<[f32; 2]>,
}

impl View {
    /// Draws one frame over all of `ui`, and returns what the user did.
    pub fn show(&mut self, ui: &mut Ui, model: &Model) -> Vec<Action> {
        theme::apply(ui);
        let (window, mut actions) = (ui.max_rect(), Vec::new());
        ui.painter().rect_filled(window, 0.0, BACKGROUND);
        let inner = window.shrink2(vec2(14.0, 8.0));
        let (header, rest) = inner.split_top_bottom_at_y(inner.top() + 40.0);
        let (rest, status) = rest.split_top_bottom_at_y(rest.bottom() - 34.0);
        let (body, controls) = rest.split_top_bottom_at_y(rest.bottom() - 50.0);
        let (plots, side) = body
            .with_min_y(body.top() + 6.0)
            .with_max_y(body.bottom() - GAP)
            .split_left_right_at_x(body.right() - 230.0);
        let plots = plots.with_max_x(plots.right() - GAP);

        row(ui, header, |ui| self.header(ui, model, &mut actions));
        self.plotted = model.status.preset.as_ref().map(|preset| {
            self.plotted
                .take()
                .filter(|old| Arc::ptr_eq(&old.preset, preset))
                .unwrap_or_else(|| Plotted::of(preset))
        });
        let mut meters = side;
        if let Some(plotted) = &self.plotted {
            self.input = self.input.min(plotted.preset.inputs.len() - 1);
            graphs(ui, plots, plotted, &mut self.input);
            let height = (58.0 + 30.0 * plotted.preset.inputs.len() as f32).min(0.42 * side.height());
            let (routing, rest) = side.split_top_bottom_at_y(side.top() + height);
            let (facts, rest) = rest.split_top_bottom_at_y(rest.top() + GAP + 102.0);
            card(ui, routing, "Routing", |_| {}, |ui| widgets::routing(ui, &plotted.preset, &mut self.input));
            card(
                ui,
                facts.with_min_y(facts.top() + GAP),
                "Preset",
                |_| {},
                |ui| figures(ui, &plotted.preset),
            );
            meters = rest.with_min_y(rest.top() + GAP);
        } else {
            welcome(ui, plots, model);
        }
        self.meters(ui, meters, model, &mut actions);
        ui.painter().rect_filled(controls, 8.0, CARD);
        row(ui, controls.shrink2(vec2(10.0, 0.0)), |ui| parameters(ui, model, &mut actions));
        row(ui, status.with_min_y(status.top() + 4.0), |ui| status_line(ui, model));
        actions
    }

    fn header(&mut self, ui: &mut Ui, model: &Model, actions: &mut Vec<Action>) {
        ui.label(RichText::new("EVENFIELD").size(17.0).color(ACCENT).extra_letter_spacing(3.0));
        ui.add_space(14.0);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if let Some(typed) = &mut self.typed {
                let cancelled = ui.button("Cancel").clicked();
                let browsing = ui.button("Browse").clicked();
                let opening = ui.button("Open").clicked();
                let field = ui.add(
                    TextEdit::singleline(typed)
                        .hint_text("The path of a preset or a WAV impulse response")
                        .margin(vec2(8.0, 5.0))
                        .background_color(CARD)
                        .desired_width(ui.available_width()),
                );
                field.widget_info(|| egui::WidgetInfo::labeled(egui::Role::TextInput, true, "Path"));
                let entered =
                    opening || (field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)));
                let path = typed.trim().trim_matches(['"', '\'']);
                actions.extend(browsing.then_some(Action::Browse));
                actions
                    .extend((entered && !path.is_empty()).then(|| Action::Follow(Some(PathBuf::from(path)))));
                if cancelled || (entered && !path.is_empty()) {
                    self.typed = None;
                }
            } else {
                if ui.button("Open file").clicked() {
                    self.typed = Some(String::new());
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| chooser(ui, model, actions));
            }
        });
    }

    /// Closes the path field, once a file has been chosen in the system's dialog.
    pub(super) fn stop_typing(&mut self) {
        self.typed = None;
    }

    fn meters(&mut self, ui: &mut Ui, rect: Rect, model: &Model, actions: &mut Vec<Action>) {
        let fall_db = METER_FALL_DB_PER_S * ui.input(|input| input.unstable_dt);
        self.levels_db.resize(model.peaks.len(), [METER_FLOOR_DB; 2]);
        for (level_db, peak) in self.levels_db.iter_mut().flatten().zip(model.peaks.iter().flatten()) {
            *level_db = (20.0 * peak.log10()).clamp(METER_FLOOR_DB, 6.0).max(*level_db - fall_db);
        }
        let light = |ui: &mut Ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                actions.extend(widgets::clip_light(ui, model.clipped).clicked().then_some(Action::ClearClip))
            });
        };
        card(ui, rect, "Levels", light, |ui| {
            let area = ui.max_rect().with_min_y(ui.max_rect().top() + 8.0);
            let (input, output) =
                (area.with_max_x(area.center().x - 16.0), area.with_min_x(area.center().x + 16.0));
            widgets::meters(ui, input, "IN", self.levels_db.iter().map(|levels| levels[0]));
            widgets::meters(ui, output, "OUT", self.levels_db.iter().map(|levels| levels[1]));
            for db in (0..60).step_by(if area.height() > 100.0 { 12 } else { 24 }) {
                let at =
                    pos2(area.center().x, area.top() + (area.height() - 16.0) * db as f32 / -METER_FLOOR_DB);
                ui.painter().text(
                    at,
                    Align2::CENTER_CENTER,
                    (-db).to_string(),
                    FontId::proportional(10.0),
                    SOFT,
                );
            }
        });
    }
}

fn chooser(ui: &mut Ui, model: &Model, actions: &mut Vec<Action>) {
    let pinned = model.status.pinned.as_deref();
    let name = model.status.preset.as_ref().map_or("No preset".into(), |preset| one_line(&preset.name));
    let menu = ComboBox::from_id_salt("preset")
        .selected_text(RichText::new(name).size(14.5))
        .width(280.0)
        .truncate()
        .height(320.0);
    ui.allocate_ui(vec2(280.0, 28.0), |ui| {
        let shown = menu.show_ui(ui, |ui| {
            let mut entry = |ui: &mut Ui, path: Option<&Path>, text: String| {
                actions.extend(
                    ui.selectable_label(pinned == path, text)
                        .clicked()
                        .then(|| Action::Follow(path.map(Into::into))),
                );
            };
            entry(ui, None, "Follow the installed preset".into());
            ui.separator();
            model.presets.iter().for_each(|path| entry(ui, Some(path), one_line(&stem(path))));
        });
        widgets::name_menu(&shown.response, "Preset");
    });
    let source = pinned.map_or("follows the installed preset".into(), |path| {
        format!("pinned to {}", one_line(&path.to_string_lossy()))
    });
    ui.add(Label::new(RichText::new(source).size(11.5).color(SOFT)).truncate());
}

fn graphs(ui: &mut Ui, rect: Rect, plotted: &Plotted, input: &mut usize) {
    let (preset, shown) = (&plotted.preset, *input);
    let mut tabs = Some(|ui: &mut Ui| {
        ui.spacing_mut().button_padding = vec2(8.0, 2.0);
        if preset.inputs.len() <= 6 {
            preset
                .inputs
                .iter()
                .enumerate()
                .for_each(|(index, name)| drop(ui.selectable_value(input, index, name)));
        } else {
            let menu = ComboBox::from_id_salt("input").width(80.0).show_index(
                ui,
                input,
                preset.inputs.len(),
                |index| preset.inputs[index].clone(),
            );
            widgets::name_menu(&menu, "Input");
        }
    });
    let mut graph = |rect: Rect, title: &str, hz: &[f32], traces: &[Trace], range_db: [f32; 2]| {
        let beside = |ui: &mut Ui| {
            tabs.take().into_iter().for_each(|mut tabs| tabs(ui));
            legend(ui, traces.iter().map(|trace| (trace.name, trace.colour)));
        };
        card(ui, rect, title, beside, |ui| graph::show(ui, hz, traces, range_db));
    };
    let mut filters = rect;
    if let Some((hz, curves)) =
        preset.curves.as_ref().and_then(|curves| Some((&curves.hz, curves.inputs.get(shown)?)))
    {
        let (response, rest) = rect.split_top_bottom_at_fraction(0.56);
        let trace = |name, colour, width, levels_db| Trace {
            name,
            colour,
            width,
            dashed: name == "Target",
            levels_db,
        };
        graph(
            response,
            "Response",
            hz,
            &[
                trace("Before", BEFORE, 1.4, &curves.before_db),
                trace("Target", SOFT, 1.0, &curves.target_db),
                trace("After", ACCENT, 2.2, &curves.after_db),
            ],
            [-18.0, 18.0],
        );
        filters = rest.with_min_y(rest.top() + GAP);
    }
    let paths = preset.paths.iter().zip(&plotted.gains_db).filter(|(path, _)| path.input == shown);
    let traces = paths.map(|(path, levels_db)| {
        let width = if preset.mains[shown] == path.output { 1.8 } else { 1.1 };
        Trace {
            name: &preset.outputs[path.output],
            colour: theme::output_colour(path.output),
            width,
            dashed: false,
            levels_db,
        }
    });
    graph(filters, "Filters", &plotted.hz, &traces.collect::<Vec<_>>(), [-24.0, 12.0]);
}

fn figures(ui: &mut Ui, preset: &Preset) {
    ui.spacing_mut().item_spacing.y = 2.0;
    let figures = [
        ("Delay", format!("{:.1} ms", preset.delay_ms())),
        ("Headroom", format!("{:.1} dB", preset.headroom_db)),
        ("Length", format!("{} taps", preset.taps())),
    ];
    for (name, value) in figures {
        ui.horizontal(|ui| {
            ui.label(RichText::new(name).color(SOFT));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.label(value));
        });
    }
}

/// What stands in for the graphs when nothing plays.
fn welcome(ui: &mut Ui, rect: Rect, model: &Model) {
    let command = |ui: &mut Ui, text: &str| {
        let button = Button::new(RichText::new(text).monospace().size(13.0).color(ACCENT))
            .fill(BACKGROUND)
            .min_size(vec2(0.0, 32.0));
        if ui.add(button).on_hover_text("Click to copy").clicked() {
            ui.ctx().copy_text(text.into());
        }
    };
    card(
        ui,
        rect,
        "",
        |_| {},
        |ui| {
            ui.vertical_centered(|ui| {
                ui.add_space((0.5 * ui.available_height() - 125.0).max(0.0));
                ui.label(
                    RichText::new(if model.status.problem.is_some() {
                        "This preset cannot play"
                    } else {
                        "No preset yet"
                    })
                    .size(22.0),
                );
                ui.add_space(6.0);
                let advice = model
                    .status
                    .problem
                    .as_deref()
                    .map_or("Measure your room and design its correction in a terminal:".into(), one_line);
                ui.label(RichText::new(advice).color(SOFT));
                ui.add_space(8.0);
                command(ui, "evenfield measure my-room");
                command(ui, "evenfield design my-room -o room.wav --install");
                ui.add_space(8.0);
                ui.label(RichText::new("It plays here as soon as it is installed.").color(SOFT));
            });
        },
    );
}

fn parameters(ui: &mut Ui, model: &Model, actions: &mut Vec<Action>) {
    let mut controls = model.controls;
    ui.spacing_mut().interact_size.y = 26.0;
    switch(
        ui,
        &mut controls.bypass,
        "Bypass",
        WARNING,
        "The input, untouched. It will be louder by the headroom.",
    );
    switch(ui, &mut controls.compare, "Compare", BEFORE, "Uncorrected, matched in loudness and delay.");
    ui.add_space(12.0);
    let label = ui.label(RichText::new("Output Gain").color(SOFT));
    ui.spacing_mut().slider_width = (ui.available_width() - 340.0).clamp(60.0, 240.0);
    let slider = ui
        .add(Slider::new(&mut controls.gain_db, GAIN_RANGE_DB).suffix(" dB").fixed_decimals(1))
        .labelled_by(label.id);
    if label.interact(Sense::click()).on_hover_text("Click for 0 dB").clicked() {
        controls.gain_db = 0.0;
    } else if !slider.changed() {
        controls.gain_db = model.controls.gain_db;
    }
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        switch(
            ui,
            &mut controls.report_delay,
            "Report Delay",
            ACCENT,
            "Tell the host about the preset's own delay, so that it keeps picture and other outputs in step.",
        );
        switch(
            ui,
            &mut controls.correct_renders,
            "Correct Renders",
            WARNING,
            "Print the correction into offline bounces. Leave it off for a master.",
        );
    });
    actions.extend(slider.drag_started().then_some(Action::HoldGain(true)));
    actions.extend((controls != model.controls).then_some(Action::Set(controls)));
    actions.extend(slider.drag_stopped().then_some(Action::HoldGain(false)));
}

fn status_line(ui: &mut Ui, model: &Model) {
    let (mood, line) = model.status_line();
    let (light, _) = ui.allocate_exact_size(vec2(14.0, 14.0), Sense::hover());
    let [light_colour, text_colour] = match mood {
        Mood::Correcting => [ACCENT, INK],
        Mood::Idle => [SOFT, INK],
        Mood::Trouble => [WARNING; 2],
    };
    ui.painter().circle_filled(light.center(), 4.0, light_colour);
    ui.add(Label::new(RichText::new(line).size(12.5).color(text_colour)).truncate());
}
