//! The design's result, in figures and in plain words.

use std::cmp::Ordering;

use egui::{Color32, Rect, RichText, Ui, vec2};
use evenfield::report::{TIGHTER_BASS_NOTE, tone_notes};
use evenfield::score::Figure;
use evenfield_ui::theme::{ACCENT, BODY, GAP, INK, SMALL, SOFT, WARNING, strong};
use evenfield_ui::widgets::{name_label, row, surface};

use crate::model::OpenRoom;
use crate::screens::intents::Intents;
use crate::screens::parts::{columns, from_the_right, note};
use crate::screens::problems;
use crate::words::sentence;

pub const HEIGHT: f32 = 68.0;
const TILES: usize = 3;

/// One figure, as it is shown.
struct Shown {
    name: &'static str,
    meaning: String,
    after: String,
    before: String,
    colour: Color32,
}

/// Those that the measurements support, the most telling first.
fn shown(room: &OpenRoom) -> Vec<Shown> {
    let Some(figures) = room.view().validated().and_then(|whole| whole.design().figures.as_ref()) else {
        return Vec::new();
    };
    let of = |figure: Figure| {
        let Figure { name, meaning, unit, decimals, .. } = figure;
        let before = figure.of(&figures.compared())?;
        let after = figure.of(&figures.left_out.unwrap_or(figures.after))?;
        let colour = match figure.change(before, after) {
            _ if !room.is_designed() => SOFT,
            Ordering::Less => ACCENT,
            Ordering::Equal => INK,
            Ordering::Greater => WARNING,
        };
        let meaning = sentence(meaning).trim_end_matches('.').into();
        let (after, before) = (format!("{after:.decimals$}{unit}"), format!("was {before:.decimals$}"));
        Some(Shown { name, meaning, after, before, colour })
    };
    Figure::shown().filter_map(of).collect()
}

/// Two lines: the name and the result, and under them the meaning and what it was.
fn draw(ui: &mut Ui, rect: Rect, figure: &Shown, size: f32) {
    let (upper, lower) = rect.split_top_bottom_at_fraction(0.56);
    row(ui, upper, |ui| {
        ui.label(strong(figure.name));
        from_the_right(ui, |ui| ui.label(strong(&figure.after).size(size).color(figure.colour)));
    });
    row(ui, lower, |ui| {
        name_label(ui, &figure.meaning, SOFT, SMALL + 0.5, ui.available_width() - 62.0);
        from_the_right(ui, |ui| ui.label(RichText::new(&figure.before).size(SMALL + 0.5).color(SOFT)));
    });
}

pub fn tiles(ui: &mut Ui, rect: Rect, room: &OpenRoom) {
    let shown = shown(room);
    let count = if shown.is_empty() { TILES } else { shown.len().min(TILES) };
    let width = (rect.width() + GAP) / count as f32 - GAP;
    let mut rest = rect;
    for index in 0..count {
        let (tile, others) = columns(rest, width);
        let ui = &mut surface(ui, tile);
        if let Some(figure) = shown.get(index) {
            draw(ui, tile.shrink2(vec2(16.0, 11.0)), figure, 22.0);
        }
        rest = others;
    }
}

pub fn all(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    for figure in shown(room) {
        let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), 40.0), egui::Sense::hover());
        draw(ui, rect, &figure, BODY + 2.0);
    }
    let Some(design) = room.view().validated().map(|whole| whole.design()) else { return };
    note(ui, "Lower is better in each.");
    for warning in problems::of_design(design) {
        problems::show(ui, &warning, room, intents);
    }
    if design.figures.as_ref().is_some_and(|figures| figures.has_tighter_bass()) {
        note(ui, TIGHTER_BASS_NOTE);
    }
    let misses = design.misses.iter().map(ToString::to_string);
    for line in
        tone_notes(design).into_iter().chain(misses).chain(design.omitted.iter().map(ToString::to_string))
    {
        note(ui, line);
    }
}
