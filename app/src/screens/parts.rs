//! The pieces that every screen is made of.

use std::ops::RangeInclusive;

use egui::{
    Align, Atom, Button, Color32, ComboBox, DragValue, FontId, Label, Layout, Rect, Response, RichText, Role,
    ScrollArea, Sense, TextEdit, Ui, WidgetInfo, vec2,
};
use evenfield::measure::verify::Conclusion;
use evenfield::studio::{Freshness, Instance, MonitorSet, Playback};
use evenfield_preset::speaker::Colours;
use evenfield_preset::text::one_line;
use evenfield_ui::theme::{self, ACCENT, BUTTON_HEIGHT, CLIP, GAP, INK, SOFT, WARNING, medium, strong};
use evenfield_ui::widgets::{card, name_menu, row, shortened};

use crate::model::Model;

/// The space between the window's sides and its contents.
pub const MARGIN: f32 = 20.0;
/// The width of the panel beside a room's graph.
pub const SIDE_WIDTH: f32 = 300.0;
pub const DEFAULT_DEVICE: &str = "System default";
/// The key under which a press of Space is passed on.
const SPACE: &str = "space";

/// A panel whose contents scroll if they must.
pub fn panel(ui: &mut Ui, rect: Rect, title: &str, contents: impl FnOnce(&mut Ui)) {
    panel_with(ui, rect, title, |_| {}, contents);
}

/// A panel with something beside its title.
pub fn panel_with(
    ui: &mut Ui,
    rect: Rect,
    title: &str,
    beside: impl FnOnce(&mut Ui),
    contents: impl FnOnce(&mut Ui),
) {
    card(ui, rect, title, beside, |ui| {
        _ = ScrollArea::vertical().id_salt(title).auto_shrink(false).show(ui, contents);
    });
}

/// A left part of this width, and the rest.
pub fn columns(rect: Rect, width: f32) -> (Rect, Rect) {
    let (left, right) = rect.split_left_right_at_x(rect.left() + width);
    (left, right.with_min_x(right.left() + GAP))
}

/// A top part of this height, and the rest.
pub fn rows(rect: Rect, height: f32) -> (Rect, Rect) {
    let (top, bottom) = rect.split_top_bottom_at_y(rect.top() + height);
    (top, bottom.with_min_y(bottom.top() + GAP))
}

/// Taking strips off a rectangle.
pub mod strip {
    use egui::Rect;

    pub fn top(rect: &mut Rect, height: f32) -> Rect {
        let (strip, rest) = rect.split_top_bottom_at_y(rect.top() + height);
        *rect = rest;
        strip
    }

    pub fn bottom(rect: &mut Rect, height: f32) -> Rect {
        let (rest, strip) = rect.split_top_bottom_at_y(rect.bottom() - height);
        *rect = rest;
        strip
    }
}

/// Fills the rest of a row from its right end.
pub fn from_the_right<T>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> T) -> T {
    ui.with_layout(Layout::right_to_left(Align::Center), contents).inner
}

/// A name in a title's weight, in at most `width`. If it had to be shortened, it is shown whole under the pointer.
pub fn title_label(ui: &mut Ui, name: &str, size: f32, width: f32) {
    // That weight is a little wider than the one that text is measured in.
    let shown = shortened(ui, name, size, 0.95 * width);
    let label = ui.add(Label::new(strong(&shown).size(size)).extend());
    if shown != name {
        label.on_hover_text(name);
    }
}

/// A line or two under a graph.
pub fn caption(ui: &mut Ui, rect: Rect, text: &str) {
    let galley = ui.painter().layout(one_line(text), FontId::proportional(13.0), SOFT, rect.width());
    row(ui, rect, |ui| drop(ui.label(galley)));
}

pub fn coloured(ui: &mut Ui, text: impl AsRef<str>, colour: Color32) {
    ui.add(Label::new(RichText::new(one_line(text.as_ref())).color(colour)).wrap());
}

pub fn note(ui: &mut Ui, text: impl AsRef<str>) {
    coloured(ui, text, SOFT);
}

pub fn headline(ui: &mut Ui, text: impl AsRef<str>) {
    ui.add(Label::new(strong(one_line(text.as_ref())).size(theme::HEADLINE)).wrap());
}

/// Things to do in order, each with its number in the margin.
pub fn numbered(ui: &mut Ui, steps: impl IntoIterator<Item = impl AsRef<str>>) {
    const MARGIN: f32 = 24.0;
    for (step, number) in steps.into_iter().zip(1..) {
        ui.add_space(2.0);
        ui.horizontal_top(|ui| {
            let number = ui.label(RichText::new(format!("{number}.")).color(ACCENT));
            ui.add_space(MARGIN - number.rect.width() - ui.spacing().item_spacing.x);
            coloured(ui, step, INK);
        });
    }
}

/// Shows text large enough to be read from the microphone's stand.
pub fn from_afar(ui: &mut Ui, text: impl AsRef<str>) {
    ui.add(Label::new(strong(one_line(text.as_ref())).size(theme::LARGE)).wrap());
}

/// Whether Space was pressed for the main button. It is taken from whichever other button has the focus.
pub fn takes_space(ui: &Ui) -> bool {
    let is_free = ui.is_enabled() && !ui.ctx().text_edit_focused() && !ui.ctx().any_popup_open();
    is_free && ui.data(|data| data.get_temp(egui::Id::unique(SPACE))) == Some(true)
}

/// Keeps Space from the widgets for this frame, or lets them have it.
pub fn reserve_space(ui: &Ui, is_reserved: bool) {
    let is_free = is_reserved && !ui.ctx().text_edit_focused() && !ui.ctx().any_popup_open();
    let is_pressed =
        is_free && ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, egui::Key::Space));
    ui.data_mut(|data| data.insert_temp(egui::Id::unique(SPACE), is_pressed));
}

/// A button as wide as there is room, with its text at the left.
pub fn wide_button(ui: &mut Ui, text: &str, is_framed: bool) -> Response {
    let label = medium(text).color(if is_framed { INK } else { SOFT });
    let button = Button::new((label, Atom::grow())).frame_when_inactive(is_framed);
    ui.add(button.min_size(vec2(ui.available_width(), BUTTON_HEIGHT)))
}

/// A line to type in, which screen readers know as `name`.
pub fn text_field(ui: &mut Ui, name: &str, text: &mut String, width: f32) -> Response {
    let field = ui.add(TextEdit::singleline(text).id_salt(name).desired_width(width).margin(vec2(8.0, 7.0)));
    field.widget_info(|| WidgetInfo::labeled(Role::TextInput, true, name));
    field
}

/// A number that looks like text, and can be typed or dragged.
pub fn number(
    ui: &mut Ui,
    name: &str,
    value: &mut f64,
    range: RangeInclusive<f64>,
    unit: &str,
    decimals: usize,
    width: f32,
) -> Response {
    let speed = ((range.end() - range.start()) / 400.0).min(0.1_f64.max(0.005 * value.abs()));
    let mut edited = *value;
    let field = DragValue::new(&mut edited)
        .range(range)
        .clamp_existing_to_range(false)
        .speed(speed)
        .max_decimals(decimals);
    let field = field.custom_formatter(move |value, _| {
        let digits = format!("{:.decimals$}", value.abs());
        let is_negative = value < 0.0 && digits.contains(|digit| ('1'..='9').contains(&digit));
        if is_negative { format!("−{digits}") } else { digits }
    });
    let field = field.custom_parser(typed_number).suffix(unit).update_while_editing(false);
    let layout = Layout::right_to_left(Align::Center);
    let field = ui.allocate_ui_with_layout(vec2(width, 26.0), layout, |ui| {
        ui.set_min_width(width);
        ui.spacing_mut().button_padding = vec2(3.0, 2.0);
        ui.spacing_mut().interact_size.x = 20.0;
        ui.visuals_mut().widgets.inactive.weak_bg_fill = Color32::TRANSPARENT;
        ui.add(field)
    });
    field.inner.widget_info(|| WidgetInfo::labeled(Role::SpinButton, true, name));
    if field.inner.changed() {
        *value = edited;
    }
    field.inner
}

/// A menu that screen readers know as `name`. It returns the value that was clicked.
pub fn menu<T>(
    ui: &mut Ui,
    name: &str,
    shown: impl AsRef<str>,
    width: f32,
    choices: impl IntoIterator<Item = (T, String)>,
) -> Option<T> {
    coloured_menu(ui, name, shown.as_ref(), INK, width, choices)
}

/// A [`menu`] whose present choice has a colour of its own.
pub fn coloured_menu<T>(
    ui: &mut Ui,
    name: &str,
    text: &str,
    colour: Color32,
    width: f32,
    choices: impl IntoIterator<Item = (T, String)>,
) -> Option<T> {
    let mut chosen = None;
    let spacing = ui.spacing();
    let text_width = width - 2.0 * spacing.button_padding.x - spacing.icon_spacing - spacing.icon_width;
    let shown = shortened(ui, &one_line(text), theme::BODY, text_width);
    let combo = ComboBox::from_id_salt(name)
        .selected_text(RichText::new(&shown).color(colour))
        .width(width)
        .height(360.0)
        .truncate();
    let list = |ui: &mut Ui| {
        for (value, label) in choices {
            if ui.selectable_label(label == text, one_line(&label)).clicked() {
                chosen = Some(value);
                // Enter would leave it open.
                ui.close();
            }
        }
    };
    let response = ui.allocate_ui(vec2(width, 28.0), |ui| combo.show_ui(ui, list).response).inner;
    name_menu(&response, name);
    response.ctx.accesskit_node_builder(response.id, |node| node.set_value(text));
    if shown != text {
        response.on_hover_text(one_line(text));
    }
    chosen
}

/// A speaker has one colour in every graph and picture.
pub fn speaker_colour(colours: &Colours, name: &str) -> Color32 {
    colours.get(name).map_or(INK, theme::palette)
}

/// A set's status and its colour. A fault in its files comes first, and then one that the microphone has found.
pub fn set_status(set: &MonitorSet, freshness: Freshness) -> (&'static str, Color32) {
    let conclusion = set.verified.as_ref().map_or(Conclusion::Holds, |verified| verified.conclusion);
    match freshness {
        Freshness::UpToDate | Freshness::OtherChoices if conclusion != Conclusion::Holds => {
            (conclusion.label(), WARNING)
        }
        Freshness::UpToDate | Freshness::NoRoom | Freshness::OtherChoices => (freshness.label(), ACCENT),
        Freshness::Damaged => (freshness.label(), CLIP),
        _ => (freshness.label(), WARNING),
    }
}

pub fn instance_colour(instance: &Instance) -> Color32 {
    match instance.state {
        Playback::Playing => ACCENT,
        Playback::Comparing
        | Playback::Bypassed
        | Playback::Loading
        | Playback::OtherSet
        | Playback::Inactive => SOFT,
        _ => WARNING,
    }
}

/// What the device with an id is called. With no id, that is the system's default.
pub fn device_name(model: &Model, id: Option<&str>) -> String {
    id.map_or(DEFAULT_DEVICE.into(), |id| model.device_name(id).unwrap_or_else(|| id.into()))
}

pub fn singles(values: &[f64]) -> Vec<f32> {
    values.iter().map(|&value| value as f32).collect()
}

/// A number as people type it: with a decimal comma, a unit after it, or `k` for thousands.
pub fn typed_number(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase().replace(',', ".").replace('−', "-");
    let end =
        text.find(|letter: char| !(letter.is_ascii_digit() || "+-.".contains(letter))).unwrap_or(text.len());
    let (digits, unit) = text.split_at(end);
    // As in 2k5.
    let Some(after_k) = unit.trim_start().strip_prefix('k') else { return digits.parse().ok() };
    let decimals: String = after_k.chars().take_while(char::is_ascii_digit).collect();
    let thousands: f64 =
        if decimals.is_empty() { digits.parse() } else { format!("{digits}.{decimals}").parse() }.ok()?;
    Some(1000.0 * thousands)
}

/// A bar that is filled to `share`.
pub fn bar(ui: &mut Ui, name: &str, width: f32, share: f32, colour: Color32) {
    let (rect, response) = ui.allocate_exact_size(vec2(width, 10.0), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::ProgressIndicator, true, name));
    ui.painter().rect_filled(rect, 3.0, evenfield_ui::theme::CONTROL);
    if share > 0.0 {
        ui.painter().rect_filled(rect.with_max_x(rect.left() + width * share.min(1.0)), 3.0, colour);
    }
}

pub fn meter(ui: &mut Ui, level_db: f32) {
    const FLOOR_DB: f32 = -90.0;
    ui.horizontal(|ui| {
        let colour = if level_db > -1.0 {
            CLIP
        } else if level_db > -6.0 {
            WARNING
        } else {
            ACCENT
        };
        bar(ui, "Microphone level", ui.available_width() - 66.0, 1.0 - level_db / FLOOR_DB, colour);
        ui.label(
            RichText::new(if level_db < -119.0 { "silent".into() } else { format!("{level_db:.0} dB") })
                .color(SOFT),
        );
    });
}

#[cfg(test)]
#[test]
fn numbers_are_read_as_people_type_them() {
    let read = ["3,5", "2k", "2.5 kHz", "2k5", "−1,5 dB", "+80Hz", "loud"].map(typed_number);
    assert_eq!(read, [Some(3.5), Some(2000.0), Some(2500.0), Some(2500.0), Some(-1.5), Some(80.0), None]);
}
