//! Colours and spacing.

use egui::{Color32, CornerRadius, Stroke, Ui, Visuals, vec2};

/// Behind everything.
pub const BACKGROUND: Color32 = Color32::from_rgb(0x10, 0x13, 0x17);
/// A panel.
pub const CARD: Color32 = Color32::from_rgb(0x19, 0x1d, 0x23);
/// A button or a menu.
pub const CONTROL: Color32 = Color32::from_rgb(0x26, 0x2c, 0x35);
/// Grid lines.
pub const RULE: Color32 = Color32::from_rgb(0x28, 0x2e, 0x37);
/// Text.
pub const INK: Color32 = Color32::from_rgb(0xe8, 0xea, 0xed);
/// Text that matters less.
pub const SOFT: Color32 = Color32::from_rgb(0xa6, 0xb0, 0xbd);
/// What is corrected, chosen or good.
pub const ACCENT: Color32 = Color32::from_rgb(0x3f, 0xd0, 0xc9);
/// What is uncorrected.
pub const BEFORE: Color32 = Color32::from_rgb(0xeb, 0x95, 0x58);
/// What needs attention.
pub const WARNING: Color32 = Color32::from_rgb(0xe8, 0xb6, 0x4c);
/// What is wrong.
pub const CLIP: Color32 = Color32::from_rgb(0xf0, 0x56, 0x56);
/// Between panels.
pub const GAP: f32 = 10.0;

/// The least size of text in the app, and its others.
pub const SMALL: f32 = 12.5;
/// Ordinary text.
pub const BODY: f32 = 14.0;
/// A panel's headline.
pub const HEADLINE: f32 = 19.0;
/// What is read from across the room.
pub const LARGE: f32 = 28.0;

/// One of twelve colours for lines and speakers. The report has the same.
pub fn palette(index: usize) -> Color32 {
    const COLOURS: [u32; 12] = [
        0x6e_aa_f2, 0xee_82_b0, 0x86_cc_72, 0xa7_9b_f5, 0xe0_c8_6a, 0x7f_d6_e8, 0xf2_a0_7b, 0xb5_d9_8f,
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
    crate::fonts::use_system_fonts(ui.ctx());
    let mut visuals = Visuals::dark();
    visuals.window_fill = CARD;
    visuals.extreme_bg_color = BACKGROUND;
    visuals.window_stroke = Stroke::new(1.0, CONTROL);
    visuals.selection.bg_fill = ACCENT.gamma_multiply(0.3);
    visuals.selection.stroke = Stroke::new(1.0, ACCENT);
    visuals.slider_trailing_fill = true;
    visuals.widgets.noninteractive.fg_stroke.color = INK;
    let widgets = &mut visuals.widgets;
    for (widget, lift) in [
        (&mut widgets.inactive, 1.0),
        (&mut widgets.hovered, 1.4),
        (&mut widgets.active, 1.7),
        (&mut widgets.open, 1.4),
    ] {
        let fill = Color32::from_rgb((38.0 * lift) as u8, (44.0 * lift) as u8, (53.0 * lift) as u8);
        widget.bg_fill = fill;
        widget.weak_bg_fill = fill;
        widget.bg_stroke = Stroke::NONE;
        widget.fg_stroke.color = INK;
        widget.corner_radius = CornerRadius::same(5);
        widget.expansion = 0.0;
    }
    let style = ui.style_mut();
    style.visuals = visuals;
    style.spacing.item_spacing = vec2(8.0, 6.0);
    style.spacing.button_padding = vec2(10.0, 5.0);
    style.interaction.selectable_labels = false;
    // Pop-ups take their style from the context.
    ui.ctx().set_global_style(ui.style().clone());
}
