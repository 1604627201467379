//! What the design comes to, in plain words.

use std::cmp::Ordering;

use egui::{Align, Color32, Label, Layout, RichText, Ui};
use evenfield::report::{TIGHTER_BASS_NOTE, verdict};
use evenfield::score::Figure;
use evenfield_ui::theme::{ACCENT, HEADLINE, INK, SMALL, SOFT, WARNING};

use super::parts::note;
use super::{Intents, problems};
use crate::model::OpenRoom;

const TILE_WIDTH: f32 = 100.0;

pub fn show(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    problems::of_designing(ui, room, intents);
    let Some(design) = room.view().validated().map(|whole| whole.design()) else { return };
    let Some(figures) = &design.figures else { return };
    let is_current = room.is_designed();
    ui.horizontal_wrapped(|ui| {
        ui.label(RichText::new(verdict(design).0).size(HEADLINE).color(if is_current { INK } else { SOFT }));
        let (basis, colour) = match (is_current, figures.left_out) {
            (false, _) => ("Stale: these are from before your last change.", WARNING),
            (_, Some(_)) => ("Tested where no microphone stood. Lower is better.", SOFT),
            _ => ("Only where the microphone stood; other seats gain less.", SOFT),
        };
        ui.add(Label::new(RichText::new(basis).size(SMALL).color(colour)).wrap());
    });
    let after = figures.left_out.unwrap_or(figures.after);
    let tiles =
        Figure::shown().filter_map(|figure| Some((figure, figure.of(&figures.before)?, figure.of(&after)?)));
    let tiles: Vec<_> = tiles.collect();
    let across = ((ui.available_width() / TILE_WIDTH) as usize).clamp(1, 8);
    ui.spacing_mut().item_spacing.x = 4.0;
    for row in tiles.chunks(across) {
        ui.columns(across, |cells| {
            for (ui, &(figure, before, after)) in cells.iter_mut().zip(row) {
                let colour = match figure.change(before, after) {
                    _ if !is_current => SOFT,
                    Ordering::Less => ACCENT,
                    Ordering::Equal => INK,
                    Ordering::Greater => WARNING,
                };
                tile(ui, figure, [before, after], colour);
            }
        });
    }
    for problem in &design.problems {
        problems::show(ui, &problem.explain(), room, intents);
    }
    for caveat in &design.caveats {
        problems::show(ui, &caveat.explain(), room, intents);
    }
    if figures.has_tighter_bass() {
        note(ui, TIGHTER_BASS_NOTE);
    }
    let misses = design.misses.iter().map(ToString::to_string);
    note(ui, evenfield::report::tone_notes(design).into_iter().chain(misses).collect::<Vec<_>>().join(" "));
    for omission in &design.omitted {
        note(ui, omission.to_string());
    }
}

/// One figure with its result large. What it means is shown under the pointer.
fn tile(ui: &mut Ui, figure: Figure, [before, after]: [f64; 2], colour: Color32) {
    let Figure { name, meaning, unit, decimals, .. } = figure;
    let tile = ui.with_layout(Layout::top_down(Align::LEFT), |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.label(name);
        ui.label(RichText::new(format!("{after:.decimals$}{unit}")).size(HEADLINE).color(colour));
        ui.label(RichText::new(format!("was {before:.decimals$}{unit}")).size(SMALL).color(SOFT));
    });
    tile.response.on_hover_text(format!("{name}: {meaning}"));
}
