//! The editor's own small widgets.

use egui::{
    Align, Align2, Button, Color32, FontId, Layout, Rect, Response, RichText, Role, Sense, Ui, UiBuilder,
    WidgetInfo, pos2, vec2,
};
use evenfield_preset::Preset;

use super::theme::{ACCENT, BACKGROUND, CARD, CLIP, CONTROL, INK, SOFT, WARNING, output_colour};

pub const METER_FLOOR_DB: f32 = -60.0;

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
    ui.painter().rect_filled(rect, 8.0, CARD);
    let (heading, body) = rect.shrink2(vec2(12.0, 8.0)).split_top_bottom_at_y(rect.top() + 32.0);
    let mut panel = ui.new_child(UiBuilder::new().max_rect(rect));
    panel.set_clip_rect(rect.shrink(2.0));
    row(&mut panel, heading, |ui| {
        ui.label(RichText::new(title.to_uppercase()).size(10.5).color(SOFT).extra_letter_spacing(1.2));
        beside(ui);
    });
    contents(&mut panel.new_child(UiBuilder::new().max_rect(body)));
}

/// Names in their colours, at the right end of a row.
pub fn legend<'a>(ui: &mut Ui, entries: impl DoubleEndedIterator<Item = (&'a str, Color32)>) {
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        for (name, colour) in entries.rev() {
            if ui.available_width() > 50.0 {
                ui.label(RichText::new(name).size(11.5).color(colour));
            }
        }
    });
}

/// Names a menu for screen readers.
pub fn name_menu(menu: &Response, name: &str) {
    menu.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, name));
}

/// A button that stays lit.
pub fn switch(ui: &mut Ui, on: &mut bool, text: &str, colour: Color32, hint: &str) {
    let button =
        Button::new(RichText::new(text).color(if *on { BACKGROUND } else { INK })).min_size(vec2(84.0, 30.0));
    let response = ui.add(if *on { button.fill(colour) } else { button }).on_hover_text(hint);
    *on ^= response.clicked();
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, *on, text));
}

/// Upright bars for levels in dB, with a name under them.
pub fn meters(ui: &Ui, rect: Rect, name: &str, levels_db: impl ExactSizeIterator<Item = f32>) {
    let (bars, pitch) =
        (rect.with_max_y(rect.bottom() - 16.0), (rect.width() / levels_db.len().max(1) as f32).min(14.0));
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

/// A row for each input and a column for each output. Clicking a row chooses that input.
pub fn routing(ui: &mut Ui, preset: &Preset, chosen: &mut usize) {
    let (whole, response) = ui.allocate_exact_size(ui.available_size(), Sense::click());
    response.widget_info(|| {
        WidgetInfo::labeled(
            Role::Figure,
            true,
            format!("{} inputs to {} outputs", preset.inputs.len(), preset.outputs.len()),
        )
    });
    let (grid, shape) = (
        Rect::from_min_max(whole.min + vec2(34.0, 16.0), whole.max),
        vec2(preset.outputs.len() as f32, preset.inputs.len() as f32),
    );
    let pitch = (grid.size() / shape).min(vec2(86.0, 30.0));
    let cell = |input: usize, output: usize| {
        Rect::from_min_size(grid.min + pitch * vec2(output as f32, input as f32), pitch)
            .shrink((0.07 * pitch.min_elem()).min(2.0))
    };
    let (painter, font) = (ui.painter(), FontId::proportional(10.5));
    for (input, name) in preset.inputs.iter().enumerate() {
        if pitch.y >= 10.0 {
            let colour = if input == *chosen { INK } else { SOFT };
            painter.text(
                cell(input, 0).left_center() - vec2(7.0, 0.0),
                Align2::RIGHT_CENTER,
                name.chars().take(5).collect::<String>(),
                font.clone(),
                colour,
            );
        }
        for output in 0..preset.outputs.len() {
            painter.rect_filled(cell(input, output), 3.0, BACKGROUND);
        }
    }
    for (output, name) in preset.outputs.iter().enumerate().filter(|_| pitch.x >= 12.0) {
        let label =
            if name.chars().count() as f32 * 6.0 < pitch.x { name.clone() } else { (output + 1).to_string() };
        painter.text(
            cell(0, output).center_top() - vec2(0.0, 4.0),
            Align2::CENTER_BOTTOM,
            label,
            font.clone(),
            SOFT,
        );
    }
    for path in &preset.paths {
        let strength = if preset.mains[path.input] == path.output { 0.95 } else { 0.3 };
        painter.rect_filled(
            cell(path.input, path.output),
            3.0,
            output_colour(path.output).gamma_multiply(strength),
        );
    }
    if let Some(pointer) = response.interact_pointer_pos() {
        *chosen = (((pointer.y - grid.top()) / pitch.y) as usize).min(preset.inputs.len() - 1);
    }
}
