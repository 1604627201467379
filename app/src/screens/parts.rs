//! The pieces that every screen is made of.

use egui::{
    Button, Color32, ComboBox, Label, Rect, Response, RichText, Role, ScrollArea, Sense, Ui, WidgetInfo, vec2,
};
use evenfield_preset::speaker::Colours;
use evenfield_preset::text::one_line;
use evenfield_ui::theme::{self, ACCENT, BACKGROUND, CLIP, GAP, INK, SOFT, WARNING};
use evenfield_ui::widgets::{card, name_menu, shortened};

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

pub fn coloured(ui: &mut Ui, text: impl AsRef<str>, colour: Color32) {
    ui.add(Label::new(RichText::new(one_line(text.as_ref())).color(colour)).wrap());
}

pub fn note(ui: &mut Ui, text: impl AsRef<str>) {
    coloured(ui, text, SOFT);
}

pub fn headline(ui: &mut Ui, text: impl AsRef<str>) {
    ui.add(Label::new(RichText::new(one_line(text.as_ref())).size(theme::HEADLINE)).wrap());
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

/// Large enough to be read from the microphone's stand.
pub fn from_afar(ui: &mut Ui, text: impl AsRef<str>) {
    ui.add(Label::new(RichText::new(one_line(text.as_ref())).size(theme::LARGE)).wrap());
}

/// Whether Space was pressed for the main button. It is taken from whichever other button has the focus.
pub fn takes_space(ui: &Ui) -> bool {
    let is_free = ui.is_enabled() && !ui.ctx().text_edit_focused() && !ui.ctx().any_popup_open();
    is_free && ui.data(|data| data.get_temp(egui::Id::unique(SPACE))) == Some(true)
}

/// Keeps Space from the widgets for this frame, or lets them have it.
pub fn reserve_space(ui: &Ui, is_reserved: bool) {
    let is_free = is_reserved && !ui.ctx().text_edit_focused();
    let is_pressed =
        is_free && ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, egui::Key::Space));
    ui.data_mut(|data| data.insert_temp(egui::Id::unique(SPACE), is_pressed));
}

/// A button that screen readers know by a fuller `name`.
pub fn named_button(ui: &mut Ui, text: &str, name: &str) -> Response {
    let response = ui.button(text);
    response.widget_info(|| WidgetInfo::labeled(Role::Button, ui.is_enabled(), name));
    response
}

/// The button that most people will want next.
pub fn primary(ui: &mut Ui, text: &str) -> Response {
    ui.add(Button::new(RichText::new(text).color(BACKGROUND)).fill(ACCENT).min_size(vec2(0.0, 32.0)))
}

/// One beside it.
pub fn secondary(ui: &mut Ui, text: &str) -> Response {
    ui.add(Button::new(text).min_size(vec2(0.0, 32.0)))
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
    let response = ui.allocate_ui(vec2(width, 26.0), |ui| combo.show_ui(ui, list).response).inner;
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
