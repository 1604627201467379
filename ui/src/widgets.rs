//! Small widgets.

use egui::{
    Align, Align2, Button, Color32, FontId, Label, Layout, Rect, Response, RichText, Role, Ui, UiBuilder,
    WidgetInfo, pos2, vec2,
};

use super::theme::{
    ACCENT, BACKGROUND, BODY, CARD, CLIP, CONTROL, CORNER, INK, PADDING, SMALL, SOFT, WARNING, medium, strong,
};

/// Meters show nothing below this.
pub const METER_FLOOR_DB: f32 = -60.0;
/// A legend shortens no name further than this.
const LEAST_NAME_WIDTH: f32 = 80.0;

/// Lays `contents` out in a row within `rect`.
pub fn row(ui: &mut Ui, rect: Rect, contents: impl FnOnce(&mut Ui)) {
    contents(&mut ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::left_to_right(Align::Center))));
}

/// A panel with a title, more in its title row, and its contents.
pub fn card(
    ui: &mut Ui,
    rect: Rect,
    title: &str,
    beside: impl FnOnce(&mut Ui),
    contents: impl FnOnce(&mut Ui),
) {
    let (heading, body) = rect.shrink2(vec2(PADDING, 10.0)).split_top_bottom_at_y(rect.top() + 42.0);
    let mut panel = surface(ui, rect);
    row(&mut panel, heading, |ui| {
        ui.label(strong(title));
        beside(ui);
    });
    contents(&mut panel.new_child(UiBuilder::new().max_rect(body.with_min_y(body.top() + 4.0))));
}

/// A panel with nothing on it, and the area within its padding.
pub fn surface(ui: &mut Ui, rect: Rect) -> Ui {
    ui.painter().rect_filled(rect, CORNER, CARD);
    let mut inside = ui.new_child(UiBuilder::new().max_rect(rect.shrink(PADDING)));
    inside.set_clip_rect(rect.shrink(2.0).intersect(ui.clip_rect()));
    inside
}

/// Names, each after a dot of its colour, at the right end of a row. Long ones are shortened. Those that still find no room are counted,
/// and shown under the pointer.
pub fn legend<'a>(ui: &mut Ui, entries: impl DoubleEndedIterator<Item = (&'a str, Color32)>) {
    let entries: Vec<(&str, Color32)> = entries.collect();
    const DOT_WIDTH: f32 = 16.0;
    let gap = ui.spacing().item_spacing.x + DOT_WIDTH;
    let whole: f32 = entries.iter().map(|(name, _)| text_width(ui, name, SMALL) + gap).sum();
    let share = ui.available_width() / entries.len() as f32 - gap - 1.0;
    let name_width = if whole <= ui.available_width() { whole } else { share.max(LEAST_NAME_WIDTH) };
    let width_of = |text: &str| text_width(ui, text, SMALL).min(name_width) + gap;
    let more = |count: usize| format!("and {count} more");
    let fits = |&count: &usize| {
        let names: f32 = entries[..count].iter().map(|(name, _)| width_of(name)).sum();
        let rest = if count < entries.len() { width_of(&more(entries.len() - count)) } else { 0.0 };
        names + rest <= ui.available_width()
    };
    let (shown, hidden) = entries.split_at((0..=entries.len()).rfind(fits).unwrap_or(0));
    let small = |text: &str, colour: Color32| RichText::new(text).size(SMALL).color(colour);
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        if !hidden.is_empty() {
            ui.label(small(&more(hidden.len()), SOFT)).on_hover_ui(|ui| {
                for &(name, colour) in hidden {
                    ui.label(small(name, colour));
                }
            });
        }
        for &(name, colour) in shown.iter().rev() {
            let mark = name_label(ui, name, INK, SMALL, name_width).rect.left_center() - vec2(9.0, 0.0);
            ui.painter().circle_filled(mark, 4.0, colour);
            ui.add_space(DOT_WIDTH);
        }
    });
}

/// Names a menu for screen readers.
pub fn name_menu(menu: &Response, name: &str) {
    menu.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, name));
}

/// How much a button asks to be clicked.
#[derive(Clone, Copy, PartialEq)]
pub enum Prominence {
    /// Large, and outlined in its colour.
    Inviting,
    /// Small and grey.
    Quiet,
}

/// A button that stays lit.
pub fn switch(ui: &mut Ui, on: &mut bool, text: &str, colour: Color32, prominence: Prominence, hint: &str) {
    let label = medium(text);
    let button = match prominence {
        Prominence::Inviting => Button::new(label.size(15.0).color(if *on { BACKGROUND } else { colour }))
            .stroke(egui::Stroke::new(1.5, colour))
            .min_size(vec2(150.0, 32.0)),
        Prominence::Quiet => {
            Button::new(label.color(if *on { BACKGROUND } else { INK })).min_size(vec2(72.0, 28.0))
        }
    };
    let response = ui.add(if *on { button.fill(colour) } else { button }).on_hover_text(hint);
    *on ^= response.clicked();
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, *on, text));
}

/// Upright bars for levels in dB, with a name under them.
pub fn meters(ui: &Ui, rect: Rect, name: &str, levels_db: impl ExactSizeIterator<Item = f32>) {
    let bars = rect.with_max_y(rect.bottom() - 16.0);
    let pitch = (rect.width() / levels_db.len().max(1) as f32).min(14.0);
    let left = rect.center().x - 0.5 * pitch * levels_db.len() as f32;
    for (index, db) in levels_db.enumerate() {
        let bar = Rect::from_min_size(
            pos2(left + pitch * (index as f32 + 0.12), bars.top()),
            vec2(0.76 * pitch, bars.height()),
        );
        ui.painter().rect_filled(bar, 2.0, BACKGROUND);
        if db > METER_FLOOR_DB {
            let colour = if db > 0.0 {
                CLIP
            } else if db > -3.0 {
                WARNING
            } else {
                ACCENT
            };
            ui.painter().rect_filled(
                bar.with_min_y(bar.top() + bar.height() * (db / METER_FLOOR_DB).max(0.0)),
                2.0,
                colour,
            );
        }
    }
    ui.painter().text(rect.center_bottom(), Align2::CENTER_BOTTOM, name, FontId::proportional(10.5), SOFT);
}

/// A light that a click clears.
pub fn clip_light(ui: &mut Ui, clipped: bool) -> Response {
    let light = Button::new(RichText::new("CLIP").size(10.0).color(if clipped { BACKGROUND } else { SOFT }))
        .small()
        .fill(if clipped { CLIP } else { CONTROL });
    let response = ui.add(light).on_hover_text("Lights when the output passes full scale. Click to clear.");
    response.widget_info(|| {
        WidgetInfo::labeled(Role::Button, true, if clipped { "Clipped" } else { "Not clipped" })
    });
    response
}

/// A button's label, with how much louder it makes the sound if that can be heard.
pub fn with_rise(label: &str, rise_db: f64) -> String {
    if rise_db < 0.5 { label.into() } else { format!("{label}, {:.0} dB louder", rise_db.round()) }
}

/// How wide one line of text of this size is.
pub fn text_width(ui: &Ui, text: &str, size: f32) -> f32 {
    ui.painter().layout_no_wrap(text.into(), FontId::proportional(size), SOFT).size().x
}

/// `name`, without as much of its middle as keeps it within `width`. Names often differ only at one end.
pub fn shortened(ui: &Ui, name: &str, size: f32, width: f32) -> String {
    if text_width(ui, name, size) <= width {
        return name.into();
    }
    let letters: Vec<char> = name.chars().collect();
    let keeping = |count: usize| {
        let start: String = letters[..count / 2].iter().collect();
        let end: String = letters[letters.len() - count.div_ceil(2)..].iter().collect();
        format!("{}…{}", start.trim_end(), end.trim_start())
    };
    let counts: Vec<usize> = (1..letters.len()).collect();
    keeping(counts.partition_point(|&count| text_width(ui, &keeping(count), size) <= width))
}

/// A name in at most `width`. If it had to be shortened, it is shown whole under the pointer.
pub fn name_label(ui: &mut Ui, name: &str, colour: Color32, size: f32, width: f32) -> Response {
    let shown = shortened(ui, name, size, width);
    let label = ui.add(Label::new(RichText::new(&shown).size(size).color(colour)).extend());
    if shown == name { label } else { label.on_hover_text(name) }
}

/// Whether names are few and short enough to be tabs in a panel's title row. Others go into a menu.
pub fn suit_tabs(ui: &Ui, names: &[&str]) -> bool {
    names.len() <= 4 && text_width(ui, &names.concat(), BODY) <= 240.0
}
