//! The controls of the target, and of the limits that the design keeps to.

use std::ops::RangeInclusive;

use egui::{Ui, vec2};
use evenfield::correction::Target;
use evenfield::design::{DEFAULT_BOOST_DB, DEFAULT_DELAY_MS};
use evenfield::room::{DesignSettings, is_subwoofer_name};
use evenfield_ui::controls::{named, quiet, secondary, slider};
use evenfield_ui::theme::{SMALL, SOFT};

use super::target::{self, MOST_BASS_DB, MOST_POINTS, MOST_TILT_DB, WHOLE_HZ};
use crate::model::{OpenRoom, RoomIntent, folders};
use crate::screens::intents::{Intents, Purpose};
use crate::screens::parts::{from_the_right, menu, note, number};
use crate::words::sentence;

const NUMBER_WIDTH: f32 = 88.0;

/// One number of the design, with a slider.
pub struct Control<'a> {
    pub name: &'a str,
    pub hint: &'a str,
    pub range: RangeInclusive<f64>,
    pub unit: &'a str,
    pub decimals: usize,
}

impl Control<'_> {
    /// Shows the control in one row. Returns the new value, if it was moved.
    pub fn show(&self, ui: &mut Ui, name_width: f32, value: f64) -> Option<f64> {
        let mut moved = value;
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            let label = ui.label(self.name).on_hover_text(self.hint);
            ui.add_space((name_width - label.rect.width()).max(0.0));
            let number_width = if self.unit.len() > 3 || name_width < 60.0 { NUMBER_WIDTH } else { 76.0 };
            let width = ui.available_width() - number_width - 2.0;
            let name = format!("{} slider", self.name);
            // A wide range of frequencies is moved through in octaves.
            if *self.range.start() > 0.0 && self.range.end() / self.range.start() > 20.0 {
                let mut octaves = value.log2();
                let range = self.range.start().log2()..=self.range.end().log2();
                if slider(ui, &name, &mut octaves, range, 1.0 / 12.0, width).changed() {
                    moved = octaves.exp2().round();
                }
            } else {
                let step = if self.decimals == 2 { 0.05 } else { 0.1_f64.powi(self.decimals as i32) };
                slider(ui, &name, &mut moved, self.range.clone(), step, width);
            }
            let name = format!("{} in{}", self.name, self.unit);
            number(ui, &name, &mut moved, self.range.clone(), self.unit, self.decimals, number_width);
        });
        (moved != value).then_some(moved)
    }
}

pub fn target(ui: &mut Ui, choices: &mut DesignSettings, intents: &mut Intents) {
    const NAME_WIDTH: f32 = 56.0;
    let title = |name: &str| sentence(name).trim_end_matches('.').to_owned();
    let shown = title(&folders::name_of(choices.target.as_deref().unwrap_or("natural").as_ref()));
    let names =
        Target::NAMES.map(|name| (Some(name), title(name))).into_iter().chain([(None, "From a file".into())]);
    ui.add_space(2.0);
    let chosen = ui.horizontal(|ui| {
        let label = ui.label("Target").on_hover_text("Natural keeps your speakers' own tilt. Warm adds bass to that. Flat, Tilt and Cinema are fixed curves.");
        ui.add_space(NAME_WIDTH - label.rect.width() - 6.0);
        menu(ui, "Target curve", shown, ui.available_width(), names)
    });
    match chosen.inner {
        Some(Some(name)) => choices.target = (name != "natural").then(|| name.into()),
        Some(None) => intents.ask_for(Purpose::Target),
        None => {}
    }
    let range = -MOST_BASS_DB..=MOST_BASS_DB;
    let bass = Control { name: "Bass", hint: "A shelf below 100 Hz", range, unit: " dB", decimals: 1 };
    choices.bass = bass.show(ui, NAME_WIDTH, choices.bass).unwrap_or(choices.bass);
    let range = -MOST_TILT_DB..=MOST_TILT_DB;
    let tilt = Control { name: "Tilt", hint: "Lower is darker", range, unit: " dB/oct", decimals: 2 };
    choices.tilt = tilt.show(ui, NAME_WIDTH, choices.tilt).unwrap_or(choices.tilt);
    points(ui, choices);
    ui.horizontal(|ui| {
        if choices.points.len() >= MOST_POINTS {
            ui.disable();
        }
        if ui.button("Add a point").on_hover_text("A right click, or Delete, takes a point away.").clicked() {
            let is_free = |hz: &f64| choices.points.iter().all(|point| point[0] != *hz);
            let free = [1000.0, 250.0, 3000.0, 120.0, 500.0, 10_000.0].into_iter().find(is_free);
            choices.points.push([free.unwrap_or(2000.0), 0.0]);
        }
        ui.label(egui::RichText::new("or double-click the graph").size(SMALL).color(SOFT));
    });
    ui.add_space(4.0);
}

/// Each point's frequency, gain and width, to type or to drag.
fn points(ui: &mut Ui, choices: &mut DesignSettings) {
    let mut removed = None;
    for index in 0..choices.points.len() {
        let [mut hz, mut db] = choices.points[index];
        let mut octaves = choices.width_of(index);
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.colored_label(SOFT, (index + 1).to_string());
            for (what, value, range, unit, decimals) in [
                ("Frequency", &mut hz, WHOLE_HZ[0]..=WHOLE_HZ[1], " Hz", 0),
                ("Gain", &mut db, -12.0..=12.0, " dB", 1),
                ("Width", &mut octaves, 0.1..=4.0, " oct", 1),
            ] {
                number(ui, &format!("{what} of point {}", index + 1), value, range, unit, decimals, 70.0);
            }
            ui.spacing_mut().button_padding = vec2(8.0, 0.0);
            if from_the_right(ui, |ui| {
                named(quiet(ui, "×"), &format!("Remove point {}", index + 1)).clicked()
            }) {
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

pub fn summary_of_limits(choices: &DesignSettings) -> String {
    let boost_db = choices.max_boost.unwrap_or(DEFAULT_BOOST_DB);
    format!("{boost_db:.0} dB, {:.0} ms", choices.max_delay.unwrap_or(DEFAULT_DELAY_MS))
}

pub fn limits(ui: &mut Ui, room: &OpenRoom, choices: &mut DesignSettings, intents: &mut Intents) {
    const NAME_WIDTH: f32 = 92.0;
    let design = room.view().latest().map(|latest| latest.design());
    let hint = "The most that a dip is filled. The sound is turned down by as much.";
    let boost = Control { name: "Max boost", hint, range: 0.0..=12.0, unit: " dB", decimals: 0 };
    choices.max_boost =
        boost.show(ui, NAME_WIDTH, choices.max_boost.unwrap_or(DEFAULT_BOOST_DB)).or(choices.max_boost);
    let hint = "The most that the filters may delay. Choose 0 for recording.";
    let delay = Control { name: "Latency", hint, range: 0.0..=40.0, unit: " ms", decimals: 0 };
    choices.max_delay =
        delay.show(ui, NAME_WIDTH, choices.max_delay.unwrap_or(DEFAULT_DELAY_MS)).or(choices.max_delay);
    for (end, name) in ["Correct from", "Correct up to"].into_iter().enumerate() {
        let range = WHOLE_HZ[0]..=WHOLE_HZ[1];
        let control = Control { name, hint: "Only this range is corrected", range, unit: " Hz", decimals: 0 };
        if let Some(hz) = control.show(ui, NAME_WIDTH, target::range_hz(choices)[end]) {
            target::set_end(choices, end, hz);
        }
    }
    let has_lfe = design.is_some_and(|design| design.input_names.iter().any(|name| is_subwoofer_name(name)));
    if has_lfe || choices.lfe_gain != 0.0 {
        let hint = "Choose 10 if nothing before the plugin turns the LFE channel up.";
        let lfe = Control { name: "LFE gain", hint, range: -10.0..=10.0, unit: " dB", decimals: 0 };
        choices.lfe_gain = lfe.show(ui, NAME_WIDTH, choices.lfe_gain).unwrap_or(choices.lfe_gain);
    }
    ui.separator();
    let mut phase = choices.phase.unwrap_or(true);
    let hint = "Tightens the attack that the speakers' crossovers blur. It needs some latency.";
    if ui.checkbox(&mut phase, "Correct the phase where that helps").on_hover_text(hint).changed() {
        choices.phase = (!phase).then_some(false);
    }
    if phase
        && room.is_designed()
        && design.is_some_and(|design| design.alignment.iter().all(|input| !input.phase))
    {
        note(ui, "With these takes and this latency it would not, so the phase is left as it is.");
    }
    if let Some(db) = room.view().loudness_to_regain_db() {
        ui.separator();
        note(ui, "An earlier choice needed more headroom than this one does.");
        if secondary(ui, &format!("Take {db:.0} dB of it back")).clicked() {
            intents.send(RoomIntent::PlayLouder);
        }
    }
}
