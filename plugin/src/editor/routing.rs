//! The matrix as a grid, and the preset's figures.

use egui::{Align, Align2, FontId, Layout, Rect, RichText, Role, Sense, Ui, WidgetInfo, vec2};
use evenfield_playback::Tone;
use evenfield_preset::Preset;
use evenfield_preset::speaker::Colours;

use super::theme::{BACKGROUND, INK, SOFT, WARNING, output_colour};
use crate::library::Monitors;
use crate::wiring::Wiring;

const LINE: f32 = 12.0;
/// About the width of a letter in the labels.
const LETTER: f32 = 5.8;

/// The colour of the speaker on each output, as the app and the report have it.
pub fn colours(preset: &Preset) -> Vec<egui::Color32> {
    let colours = Colours::of(&preset.outputs);
    let outputs = preset.outputs.iter().enumerate();
    outputs.map(|(output, name)| output_colour(colours.get(name).unwrap_or(output))).collect()
}

/// The height that the grid would like.
pub fn height(preset: &Preset) -> f32 {
    3.0 * LINE + 28.0 * preset.inputs.len() as f32
}

/// The sound card's output at which the chosen set's preset starts, from 0.
pub fn first_output(preset: &Preset, monitors: &Monitors) -> Option<usize> {
    let chosen = monitors.sets.iter().find(|set| set.index == monitors.chosen)?;
    chosen.outputs.first()?.checked_sub(preset.used_outputs().next()?)
}

/// One line for each output: its number, its speaker, and what the host calls it.
fn described(preset: &Preset, wiring: Wiring, first_output: usize) -> String {
    let roles = wiring.roles();
    let line = |(output, name): (usize, &String)| {
        let host = roles.get(output).copied().flatten().map(|role| format!(", the host's {}", role.label()));
        format!(
            "{}: {}{}",
            first_output + output + 1,
            if name.is_empty() { "unused" } else { name },
            host.unwrap_or_default()
        )
    };
    preset.outputs.iter().enumerate().map(line).collect::<Vec<_>>().join("\n")
}

/// A row for each input and a column for each output, with its number and speaker above and the host's name for
/// it below. The preset's outputs start at `first_output`. Clicking a row chooses that input.
pub fn show(ui: &mut Ui, preset: &Preset, wiring: Wiring, first_output: usize, chosen: &mut usize) {
    let (whole, response) = ui.allocate_exact_size(ui.available_size(), Sense::click());
    let inputs = preset.inputs.len();
    let outputs = preset.outputs.len();
    response.widget_info(|| {
        WidgetInfo::labeled(Role::Figure, true, format!("{inputs} inputs to {outputs} outputs"))
    });
    let grid = Rect::from_min_max(whole.min + vec2(36.0, 2.0 * LINE + 2.0), whole.max - vec2(0.0, LINE));
    let pitch = (grid.size() / vec2(outputs as f32, inputs as f32)).min(vec2(86.0, 30.0));
    let cell = |input: usize, output: usize| {
        Rect::from_min_size(grid.min + pitch * vec2(output as f32, input as f32), pitch)
            .shrink((0.07 * pitch.min_elem()).min(2.0))
    };
    let painter = ui.painter();
    let text =
        |at, align, text: &str, colour| _ = painter.text(at, align, text, FontId::proportional(10.0), colour);
    for (input, name) in preset.inputs.iter().enumerate() {
        if pitch.y >= 10.0 {
            let label = format!("{} {}", input + 1, name.chars().take(4).collect::<String>());
            let colour = if input == *chosen { INK } else { SOFT };
            text(cell(input, 0).left_center() - vec2(6.0, 0.0), Align2::RIGHT_CENTER, &label, colour);
        }
        for output in 0..outputs {
            painter.rect_filled(cell(input, output), 3.0, BACKGROUND);
        }
    }
    let roles = wiring.roles();
    let mismatches = wiring.mismatches(preset);
    let fits = |label: &str| label.chars().count() as f32 * LETTER < pitch.x;
    for (output, name) in preset.outputs.iter().enumerate() {
        let top = cell(0, output).center_top() - vec2(0.0, 3.0);
        let number = (first_output + output + 1).to_string();
        if fits(&number) {
            text(top - vec2(0.0, if fits(name) { LINE } else { 0.0 }), Align2::CENTER_BOTTOM, &number, SOFT);
        }
        if fits(name) {
            text(top, Align2::CENTER_BOTTOM, name, INK);
        }
        if let Some(role) = roles.get(output).copied().flatten().filter(|role| fits(role.label())) {
            let colour = if mismatches.iter().any(|found| found.channel == output) { WARNING } else { SOFT };
            text(
                cell(inputs - 1, output).center_bottom() + vec2(0.0, 3.0),
                Align2::CENTER_TOP,
                role.label(),
                colour,
            );
        }
    }
    if !roles.is_empty() {
        text(cell(inputs - 1, 0).left_bottom() + vec2(-6.0, 3.0), Align2::RIGHT_TOP, "host", SOFT);
    }
    let colours = colours(preset);
    for path in &preset.paths {
        let strength = if preset.mains[path.input] == path.output { 0.95 } else { 0.3 };
        painter.rect_filled(
            cell(path.input, path.output),
            3.0,
            colours[path.output].gamma_multiply(strength),
        );
    }
    if let Some(pointer) = response.interact_pointer_pos() {
        *chosen = (((pointer.y - grid.top()) / pitch.y) as usize).min(inputs - 1);
    }
    response.on_hover_ui(|ui| {
        ui.label("Each row is an input, and each column a speaker. A bright tile is the input's own speaker, and a dim one is a speaker that helps it.");
        ui.label(described(preset, wiring, first_output));
    });
}

pub fn figures(ui: &mut Ui, preset: &Preset, tone: Tone) {
    ui.spacing_mut().item_spacing.y = 2.0;
    let figures = [
        ("Latency", format!("{:.1} ms", preset.delay_ms())),
        ("Headroom", format!("{:.1} dB", preset.headroom_db + f64::from(tone.headroom_db()))),
        ("Filter length", format!("{:.0} ms", 1000.0 * preset.taps() as f64 / f64::from(preset.rate))),
    ];
    for (name, value) in figures {
        ui.horizontal(|ui| {
            ui.label(RichText::new(name).color(SOFT));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.label(value));
        });
    }
}
