//! Colours, type and spacing.

use egui::style::ScrollStyle;
use egui::{Color32, CornerRadius, FontId, RichText, Stroke, TextStyle, Ui, Visuals, vec2};

/// Behind everything.
pub const BACKGROUND: Color32 = Color32::from_rgb(0x10, 0x13, 0x17);
/// A panel.
pub const CARD: Color32 = Color32::from_rgb(0x19, 0x1d, 0x23);
/// A button or a menu.
pub const CONTROL: Color32 = Color32::from_rgb(0x26, 0x2c, 0x35);
/// A dialog.
pub const SHEET: Color32 = Color32::from_rgb(0x20, 0x25, 0x2d);
/// The chosen one of several, and a slider's track.
pub const RAISED: Color32 = Color32::from_rgb(0x35, 0x3d, 0x49);
/// Grid lines.
pub const RULE: Color32 = Color32::from_rgb(0x28, 0x2e, 0x37);
/// Text.
pub const INK: Color32 = Color32::from_rgb(0xe8, 0xea, 0xed);
/// Text that matters less.
pub const SOFT: Color32 = Color32::from_rgb(0x9b, 0xa6, 0xb4);
/// What is corrected, chosen or good.
pub const ACCENT: Color32 = Color32::from_rgb(0x3f, 0xd0, 0xc9);
/// What is uncorrected.
pub const BEFORE: Color32 = Color32::from_rgb(0xeb, 0x95, 0x58);
/// What needs attention.
pub const WARNING: Color32 = Color32::from_rgb(0xe8, 0xb6, 0x4c);
/// What is wrong.
pub const CLIP: Color32 = Color32::from_rgb(0xf0, 0x56, 0x56);
/// The space between panels.
pub const GAP: f32 = 12.0;
/// The space between a panel's edge and its contents.
pub const PADDING: f32 = 16.0;
/// The radius of a panel's corners.
pub const CORNER: f32 = 12.0;
/// The height of a button.
pub const BUTTON_HEIGHT: f32 = 32.0;

/// The least size of text in the app, and its others.
pub const SMALL: f32 = 12.5;
/// Ordinary text.
pub const BODY: f32 = 14.0;
/// A panel's headline.
pub const HEADLINE: f32 = 20.0;
/// What is read from across the room.
pub const LARGE: f32 = 28.0;

/// The weight of a control's text.
pub fn medium(text: impl Into<String>) -> RichText {
    RichText::new(text).variation("wght", 500.0)
}

/// The weight of a title.
pub fn strong(text: impl Into<String>) -> RichText {
    RichText::new(text).variation("wght", 600.0)
}

/// The product's name, for the head of a window.
pub fn brand() -> RichText {
    strong("EVENFIELD").size(BODY).color(ACCENT).extra_letter_spacing(2.8)
}

/// One of twelve colours for lines and speakers. The report has the same.
pub fn palette(index: usize) -> Color32 {
    const COLOURS: [u32; 12] = [
        0x5a_a7_ff, 0xff_6f_91, 0x86_cc_72, 0xf5_c5_42, 0xa7_9b_f5, 0x7f_d6_e8, 0xf2_a0_7b, 0xb5_d9_8f,
        0xd9_a0_e8, 0x9f_b4_c9, 0xe8_8f_8f, 0x8f_d9_b8,
    ];
    let [_, red, green, blue] = COLOURS[index % COLOURS.len()].to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

/// The colour of the paths to one output.
pub fn output_colour(output: usize) -> Color32 {
    palette(output)
}

/// Gives `ui`, and all pop-ups, this look.
pub fn apply(ui: &mut Ui) {
    crate::fonts::add_to(ui.ctx());
    let mut visuals = Visuals::dark();
    visuals.window_fill = SHEET;
    visuals.extreme_bg_color = BACKGROUND;
    visuals.window_stroke = Stroke::new(1.0, RAISED);
    visuals.menu_corner_radius = CornerRadius::same(8);
    visuals.selection.bg_fill = ACCENT.gamma_multiply(0.3);
    visuals.selection.stroke = Stroke::new(1.0, ACCENT);
    visuals.slider_trailing_fill = true;
    visuals.widgets.noninteractive.fg_stroke.color = INK;
    visuals.widgets.noninteractive.bg_stroke = Stroke::new(1.0, RULE);
    let widgets = &mut visuals.widgets;
    for (widget, brightness) in [
        (&mut widgets.inactive, 1.0),
        (&mut widgets.hovered, 1.4),
        (&mut widgets.active, 1.7),
        (&mut widgets.open, 1.4),
    ] {
        let fill = Color32::from_rgb(
            (38.0 * brightness) as u8,
            (44.0 * brightness) as u8,
            (53.0 * brightness) as u8,
        );
        widget.bg_fill = fill;
        widget.weak_bg_fill = fill;
        widget.bg_stroke = Stroke::NONE;
        widget.fg_stroke.color = INK;
        widget.corner_radius = CornerRadius::same(8);
        widget.expansion = 0.0;
    }
    let style = ui.style_mut();
    style.visuals = visuals;
    style.spacing.item_spacing = vec2(8.0, 6.0);
    style.spacing.button_padding = vec2(12.0, 5.0);
    for (kind, size) in [(TextStyle::Body, BODY), (TextStyle::Button, BODY), (TextStyle::Small, SMALL)] {
        style.text_styles.insert(kind, FontId::proportional(size));
    }
    // A bright bar, so that it is plain when a panel holds more.
    style.spacing.scroll = ScrollStyle { foreground_color: true, bar_width: 4.0, ..ScrollStyle::solid() };
    style.interaction.selectable_labels = false;
    // Pop-ups take their style from the context.
    ui.ctx().set_global_style(ui.style().clone());
}
