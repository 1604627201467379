//! Buttons, choices and sliders.

use std::ops::RangeInclusive;

use egui::{
    Align2, Button, Color32, EventFilter, Key, Rect, Response, RichText, Role, Sense, Ui, Vec2, WidgetInfo,
    pos2, vec2,
};

use super::theme::{ACCENT, BACKGROUND, BODY, BUTTON_HEIGHT, INK, RAISED, SOFT, medium};
use super::widgets::{shortened, text_width};

const SEGMENT_PADDING: f32 = 12.0;
const SEGMENT_INSET: f32 = 3.0;
const KNOB_RADIUS: f32 = 7.0;

/// The button that most people will want next.
pub fn primary(ui: &mut Ui, text: &str) -> Response {
    ui.add(Button::new(medium(text).color(BACKGROUND)).fill(ACCENT).min_size(vec2(0.0, BUTTON_HEIGHT)))
}

/// One beside it.
pub fn secondary(ui: &mut Ui, text: &str) -> Response {
    ui.add(Button::new(medium(text)).min_size(vec2(0.0, BUTTON_HEIGHT)))
}

/// One that is only text until it is pointed at.
pub fn quiet(ui: &mut Ui, text: &str) -> Response {
    let button = Button::new(medium(text).color(SOFT)).frame_when_inactive(false);
    ui.add(button.min_size(vec2(0.0, BUTTON_HEIGHT)))
}

/// Gives a button a fuller `name` for screen readers.
pub fn named(button: Response, name: &str) -> Response {
    button.widget_info(|| WidgetInfo::labeled(Role::Button, button.enabled(), name));
    button
}

/// A small round light.
pub fn light(ui: &mut Ui, colour: Color32) {
    let (rect, _) = ui.allocate_exact_size(vec2(10.0, BODY + 4.0), Sense::hover());
    ui.painter().circle_filled(rect.center(), 4.5, colour);
}

/// Three dots that open a menu.
pub fn dots(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui)) {
    let button = Button::new("").frame_when_inactive(false).min_size(Vec2::splat(BUTTON_HEIGHT));
    let response = named(ui.add(button), name).on_hover_text(name);
    for across in [-7.0, 0.0, 7.0] {
        ui.painter().circle_filled(response.rect.center() + vec2(across, 0.0), 2.2, SOFT);
    }
    open_menu(&response, contents);
}

/// The menu of a button. Its entries are [`entry`]s.
pub fn open_menu(button: &Response, contents: impl FnOnce(&mut Ui)) {
    egui::Popup::menu(button).show(|ui| {
        ui.spacing_mut().button_padding = vec2(10.0, 6.0);
        ui.spacing_mut().item_spacing.y = 2.0;
        contents(ui);
    });
}

/// Whether an entry of a menu was chosen.
pub fn entry(ui: &mut Ui, text: &str) -> bool {
    let is_chosen = ui.button(text).clicked();
    // Enter would leave the menu open.
    if is_chosen {
        ui.close();
    }
    is_chosen
}

/// One choice of [`segments`].
pub struct Segment {
    /// What it says.
    pub text: String,
    /// What screen readers call it, and what is shown under the pointer if that says more.
    pub name: String,
    /// Whether it can be chosen.
    pub is_enabled: bool,
}

impl Segment {
    /// One that is called what it says.
    pub fn new(text: &str) -> Self {
        Self { text: text.into(), name: text.into(), is_enabled: true }
    }
}

/// The widths of texts, with the longest cut down to one width until all fit in `room`.
fn fitted(widths: &[f32], room: f32) -> Vec<f32> {
    let mut sorted = widths.to_vec();
    sorted.sort_by(f32::total_cmp);
    let mut left = room;
    let mut most = f32::MAX;
    for (index, width) in sorted.iter().enumerate() {
        let share = left / (sorted.len() - index) as f32;
        if *width > share {
            most = share;
            break;
        }
        left -= width;
    }
    widths.iter().map(|width| width.min(most)).collect()
}

/// Choices side by side, in at most `most_width`, of which one may be lit. Returns the one that was clicked.
pub fn segments(ui: &mut Ui, choices: &[Segment], chosen: Option<usize>, most_width: f32) -> Option<usize> {
    let natural: Vec<f32> = choices.iter().map(|choice| text_width(ui, &choice.text, BODY)).collect();
    let margins = 2.0 * (SEGMENT_INSET + SEGMENT_PADDING * choices.len() as f32);
    let widths = fitted(&natural, most_width - margins);
    let size = vec2(widths.iter().sum::<f32>() + margins, BUTTON_HEIGHT);
    let (whole, group) = ui.allocate_exact_size(size, Sense::hover());
    ui.painter().rect_filled(whole, 8.0, BACKGROUND);
    let inner = whole.shrink(SEGMENT_INSET);
    let mut left = inner.left();
    let mut clicked = None;
    for (index, (choice, width)) in choices.iter().zip(widths).enumerate() {
        let rect = inner.with_min_x(left).with_max_x(left + width + 2.0 * SEGMENT_PADDING);
        left = rect.right();
        let is_enabled = choice.is_enabled && ui.is_enabled();
        let is_chosen = chosen == Some(index);
        let sense = if is_enabled { Sense::click() } else { Sense::hover() };
        let response = ui.interact(rect, group.id.with(index), sense);
        response.widget_info(|| WidgetInfo::selected(Role::RadioButton, is_enabled, is_chosen, &choice.name));
        if is_chosen {
            ui.painter().rect_filled(rect, 6.0, RAISED);
        }
        let colour = match (is_enabled, is_chosen || response.hovered()) {
            (false, _) => SOFT.gamma_multiply(0.5),
            (true, true) => INK,
            (true, false) => SOFT,
        };
        let shown = shortened(ui, &choice.text, BODY, width + 0.5);
        put_text(ui, rect.center(), Align2::CENTER_CENTER, medium(&shown).color(colour));
        if response.clicked() {
            clicked = Some(index);
        }
        if shown != choice.name {
            response.on_hover_text(&choice.name);
        }
    }
    clicked
}

/// Paints one line of text, and returns where.
pub fn put_text(ui: &Ui, at: egui::Pos2, anchor: Align2, text: RichText) -> Rect {
    let galley = egui::WidgetText::from(text).into_galley(
        ui,
        Some(egui::TextWrapMode::Extend),
        f32::INFINITY,
        egui::TextStyle::Body,
    );
    let place = anchor.anchor_size(at, galley.size());
    ui.painter().galley(place.min, galley, INK);
    place
}

/// A slider of this width, for a value that moves in steps of `step`. An arrow key moves it by one.
pub fn slider(
    ui: &mut Ui,
    name: &str,
    value: &mut f64,
    range: RangeInclusive<f64>,
    step: f64,
    width: f32,
) -> Response {
    let (rect, mut response) = ui.allocate_exact_size(vec2(width.max(30.0), 24.0), Sense::click_and_drag());
    let track = rect.shrink2(vec2(KNOB_RADIUS, 0.0));
    let (least, span) = (*range.start(), range.end() - range.start());
    let place_of =
        |value: f64| track.left() + track.width() * ((value - least) / span).clamp(0.0, 1.0) as f32;
    let mut wanted = None;
    if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.is_pointer_button_down_on()) {
        // A press on the knob moves nothing until the pointer does.
        if response.dragged() || (pointer.x - place_of(*value)).abs() > KNOB_RADIUS {
            wanted = Some(least + span * f64::from((pointer.x - track.left()) / track.width()));
        }
    } else if response.has_focus() {
        let arrows = EventFilter { horizontal_arrows: true, ..EventFilter::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
        let presses = |key: Key| ui.input(|input| input.num_presses(key)) as f64;
        let steps = presses(Key::ArrowRight) - presses(Key::ArrowLeft);
        wanted = (steps != 0.0).then_some(*value + steps * step);
    }
    // Dividing by the inverse gives 0.3 and not 0.30000000000000004, and adding zero turns -0.0 into 0.0.
    let stepped = |wanted: f64| ((wanted / step).round() / step.recip()).clamp(least, *range.end()) + 0.0;
    if let Some(moved) = wanted.map(stepped).filter(|moved| moved != value) {
        *value = moved;
        response.mark_changed();
    }
    response.widget_info(|| WidgetInfo::slider(ui.is_enabled(), *value, name));
    ui.painter().rect_filled(Rect::from_center_size(rect.center(), vec2(rect.width(), 4.0)), 2.0, RAISED);
    let radius = KNOB_RADIUS + f32::from(response.hovered() || response.dragged());
    let x = if span > 0.0 { place_of(*value) } else { track.left() };
    ui.painter().circle_filled(pos2(x, rect.center().y), radius, INK);
    response
}

#[cfg(test)]
#[test]
fn only_the_longest_texts_are_cut_down() {
    assert_eq!(fitted(&[20.0, 300.0, 100.0], 500.0), [20.0, 300.0, 100.0]);
    assert_eq!(fitted(&[20.0, 300.0, 100.0], 180.0), [20.0, 80.0, 80.0]);
}
