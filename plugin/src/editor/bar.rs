//! The parameters, in two rows.

use std::ops::RangeInclusive;

use egui::{Align, DragValue, Layout, Rect, RichText, Role, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

use super::model::{Action, Command, Fader, Screen};
use super::theme::{ACCENT, BEFORE, CARD, CORNER, INK, RAISED, SOFT, WARNING};
use super::widgets::{Prominence, row, switch};
use crate::controls::{BASS_RANGE_DB, GAIN_RANGE_DB, TREBLE_RANGE_DB};

pub const HEIGHT: f32 = 90.0;
/// The widths of a fader's name and number.
const NAME_WIDTH: f32 = 84.0;
const NUMBER_WIDTH: f32 = 68.0;
const KNOB_RADIUS: f32 = 7.0;
/// A click goes no further up than this, so that a stray one cannot make it suddenly loud.
const MOST_RISE_DB: f32 = 6.0;

/// `tone_db` is what the shelves do to the loudness. The rarer switches are shown under More, and while they are on.
pub fn show(
    ui: &mut Ui,
    rect: Rect,
    screen: &Screen,
    tone_db: f32,
    shows_more: bool,
    commands: &mut Vec<Command>,
) {
    ui.painter().rect_filled(rect, CORNER, CARD);
    let (upper, lower) = rect.shrink2(vec2(16.0, 6.0)).split_top_bottom_at_fraction(0.54);
    let mut controls = screen.model.controls;
    row(ui, upper, |ui| {
        let hint =
            "Uncorrected and without Bass and Treble, but matched in loudness and delay. Judge with this.";
        switch(ui, &mut controls.compare, "Compare", BEFORE, Prominence::Inviting, hint);
        let hint = "The input, untouched. A rise in level fades in slowly.";
        switch(ui, &mut controls.bypass, "Bypass", WARNING, Prominence::Quiet, hint);
        let rise_db = screen.bypass_rise_db(tone_db);
        if rise_db.abs() >= 0.5 {
            let (word, colour) = if rise_db > 0.0 { ("louder", WARNING) } else { ("quieter", SOFT) };
            ui.label(RichText::new(format!("is {:.0} dB {word}", rise_db.abs())).size(12.0).color(colour));
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let hint = "Tell the host about the preset's own delay, so that it keeps picture and other outputs in step.";
            if shows_more || controls.report_delay {
                switch(ui, &mut controls.report_delay, "Report Delay", ACCENT, Prominence::Quiet, hint);
            }
            let hint = "Print the correction into offline bounces. Leave it off for a master.";
            if shows_more || controls.correct_renders {
                switch(ui, &mut controls.correct_renders, "Correct Renders", WARNING, Prominence::Quiet, hint);
            }
        });
    });
    let mut tone = screen.tone;
    let place = |from: f32, to: f32| {
        lower.with_min_x(lower.left() + from * lower.width()).with_max_x(lower.left() + to * lower.width())
    };
    let gain = fader(ui, place(0.0, 0.365), "Output Gain", &mut controls.gain_db, GAIN_RANGE_DB);
    let bass = fader(ui, place(0.385, 0.68), "Bass", &mut tone.bass_db, BASS_RANGE_DB);
    let treble = fader(ui, place(0.7, 1.0), "Treble", &mut tone.treble_db, TREBLE_RANGE_DB);
    let holds = |held: bool| {
        let holds = [
            Action::HoldGain(held).into(),
            Command::Hold(Fader::Bass, held),
            Command::Hold(Fader::Treble, held),
        ];
        [gain, bass, treble]
            .into_iter()
            .zip(holds)
            .filter(move |(grip, _)| *grip == Some(held))
            .map(|(_, hold)| hold)
    };
    commands.extend(holds(true));
    if controls != screen.model.controls {
        commands.push(Action::Set(controls).into());
    }
    if tone != screen.tone {
        commands.push(Command::SetTone(tone));
    }
    commands.extend(holds(false));
}

/// A fader that moves as far as it is dragged, or to a click, and is reset by a double click. Returns whether a drag
/// has just begun or ended.
fn fader(ui: &mut Ui, rect: Rect, name: &str, db: &mut f32, range: RangeInclusive<f32>) -> Option<bool> {
    let name_width = if name.len() > 6 { NAME_WIDTH } else { 0.6 * NAME_WIDTH };
    let track =
        rect.with_min_x(rect.left() + name_width + 8.0).with_max_x(rect.right() - NUMBER_WIDTH - 10.0);
    let response = ui.interact(track, ui.scope_id().with(name), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Slider, true, format!("{name} fader")));
    let span = range.end() - range.start();
    let clicked = response.interact_pointer_pos().filter(|_| response.clicked());
    if let Some(pointer) = clicked {
        let wanted = range.start() + span * ((pointer.x - track.left()) / track.width()).clamp(0.0, 1.0);
        let is_on_knob = (wanted - *db).abs() / span * track.width() <= KNOB_RADIUS;
        // Someone who clicks their way up quickly is not asking for a leap to 0 dB.
        if response.double_clicked() && (is_on_knob || -*db <= MOST_RISE_DB) {
            *db = 0.0;
        } else if !is_on_knob {
            *db = (10.0 * wanted.min(*db + MOST_RISE_DB)).round() / 10.0;
        }
    } else if response.dragged() {
        // The host may take a frame or more to give the value back, so the drag keeps its own.
        let held =
            ui.data(|data| data.get_temp(response.id)).filter(|_| !response.drag_started()).unwrap_or(*db);
        let moved =
            (held + response.drag_delta().x / track.width() * span).clamp(*range.start(), *range.end());
        ui.data_mut(|data| data.insert_temp(response.id, moved));
        *db = (10.0 * moved).round() / 10.0;
    }
    let at = |db: f32| pos2(track.left() + track.width() * (db - range.start()) / span, track.center().y);
    let painter = ui.painter();
    painter.line_segment([track.left_center(), track.right_center()], Stroke::new(4.0, RAISED));
    painter.line_segment([at(0.0), at(*db)], Stroke::new(4.0, ACCENT.gamma_multiply(0.5)));
    painter.vline(at(0.0).x, track.center().y - 6.0..=track.center().y + 6.0, Stroke::new(1.0, SOFT));
    painter.circle_filled(at(*db), KNOB_RADIUS + f32::from(response.hovered() || response.dragged()), INK);

    let mut typed = *db;
    let mut label = None;
    row(ui, rect.with_max_x(track.left()), |ui| label = Some(ui.label(RichText::new(name).color(SOFT)).id));
    let mut number = None;
    row(ui, rect.with_min_x(rect.right() - NUMBER_WIDTH), |ui| {
        ui.spacing_mut().button_padding.x = 4.0;
        ui.visuals_mut().widgets.inactive.weak_bg_fill = egui::Color32::TRANSPARENT;
        let field = DragValue::new(&mut typed).range(range).speed(0.05).suffix(" dB").fixed_decimals(1);
        number = Some(ui.add_sized(vec2(NUMBER_WIDTH, 24.0), field.update_while_editing(false)));
    });
    let number = number?.labelled_by(label?);
    if number.changed() {
        *db = typed;
    }
    let both = response.on_hover_text("Drag or click to move. Double-click for 0 dB.") | number;
    both.drag_started().then_some(true).or(both.drag_stopped().then_some(false))
}
