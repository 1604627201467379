//! The tab Sound: a large graph with three figures, and beside it the target. All else is folded away.

mod choices;
mod figures;
mod installing;
mod positions;
mod response;
mod speakers;
mod target;
mod variants;

use egui::{Align2, Rect, RichText, ScrollArea, Sense, Ui, UiBuilder, vec2};
use evenfield::room::DesignSettings;
use evenfield_ui::controls::{named, put_text, quiet, secondary};
use evenfield_ui::theme::{BODY, GAP, INK, RULE, SOFT, strong};
use evenfield_ui::widgets::{row, shortened, surface};

use super::intents::{Intents, Sheet};
use super::parts::{SIDE_WIDTH, columns, from_the_right, rows, strip};
use crate::model::{Exported, Model, OpenRoom, RoomIntent};

/// What takes the place of the target's controls.
#[derive(Clone, Copy, PartialEq)]
enum Fold {
    Speakers,
    Positions,
    Limits,
    Figures,
}

#[derive(Default)]
pub struct SoundTab {
    response: response::Response,
    fold: Option<Fold>,
}

impl SoundTab {
    /// So that the next room opens on its graph.
    pub fn fold_up(&mut self) {
        self.fold = None;
    }

    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, room: &OpenRoom, intents: &mut Intents) {
        let (left, side) = columns(rect, rect.width() - SIDE_WIDTH - GAP);
        let (graph, tiles) = rows(left, left.height() - figures::HEIGHT - GAP);
        let mut choices = room.choices().clone();
        if self.fold == Some(Fold::Speakers) && room.view().latest().is_some() {
            speakers::feeds(ui, graph, room, model.plotting(), intents);
        } else {
            self.response.show(ui, graph, room, &mut choices, intents);
        }
        figures::tiles(ui, tiles, room);

        let ui = &mut surface(ui, side);
        let mut rest = ui.max_rect();
        let history = strip::bottom(&mut rest, 32.0);
        strip::bottom(&mut rest, 10.0);
        let action = strip::bottom(&mut rest, 32.0);
        strip::bottom(&mut rest, 8.0);
        let upper = &mut ui.new_child(UiBuilder::new().max_rect(rest.with_max_x(rest.right() + 10.0)));
        ScrollArea::vertical().id_salt(self.fold.map(|fold| fold as usize)).auto_shrink(false).show(
            upper,
            |ui| {
                ui.set_width(rest.width());
                match self.fold {
                    Some(fold) => self.unfolded(ui, fold, room, &mut choices, intents),
                    None => self.overview(ui, room, &mut choices, intents),
                }
            },
        );
        row(ui, action, |ui| installing::show(ui, model, room, intents));
        row(ui, history, |ui| undo_and_reset(ui, room, &mut choices, intents));
        if choices != *room.choices() {
            intents.send(RoomIntent::MoveControls(choices));
        }
    }

    fn overview(
        &mut self,
        ui: &mut Ui,
        room: &OpenRoom,
        choices: &mut DesignSettings,
        intents: &mut Intents,
    ) {
        ui.spacing_mut().item_spacing.y = 8.0;
        variants::show(ui, room, intents);
        choices::target(ui, choices, intents);
        ui.spacing_mut().item_spacing.y = 0.0;
        for (fold, value) in [
            (Fold::Speakers, speakers::summary(room, choices)),
            (Fold::Positions, positions::summary(room, choices)),
            (Fold::Limits, choices::summary_of_limits(choices)),
            (Fold::Figures, String::new()),
        ] {
            if fold_row(ui, title(fold, room), &value) {
                self.fold = Some(fold);
            }
        }
        if fold_row(ui, "Export", "") {
            intents.open(Sheet::Export(Exported::Design));
        }
    }

    fn unfolded(
        &mut self,
        ui: &mut Ui,
        fold: Fold,
        room: &OpenRoom,
        choices: &mut DesignSettings,
        intents: &mut Intents,
    ) {
        ui.horizontal(|ui| {
            if named(secondary(ui, "‹"), "Back").clicked() {
                self.fold = None;
            }
            ui.label(strong(title(fold, room)).size(16.0));
        });
        ui.add_space(4.0);
        match fold {
            Fold::Speakers => speakers::show(ui, room, choices),
            Fold::Positions => positions::show(ui, room, choices, intents),
            Fold::Limits => choices::limits(ui, room, choices, intents),
            Fold::Figures => figures::all(ui, room, intents),
        }
    }
}

fn title(fold: Fold, room: &OpenRoom) -> &'static str {
    match fold {
        Fold::Speakers => ["Speakers", "Subwoofer", "Subwoofers"][speakers::subwoofers(room).min(2)],
        Fold::Positions => "Positions",
        Fold::Limits => "Limits",
        Fold::Figures => "All figures",
    }
}

/// Returns whether it was clicked.
fn fold_row(ui: &mut Ui, name: &str, value: &str) -> bool {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 44.0), Sense::click());
    ui.painter().hline(rect.x_range(), rect.top(), (1.0, RULE));
    let title = put_text(ui, rect.left_center(), Align2::LEFT_CENTER, strong(name));
    let colour = if response.hovered() { INK } else { SOFT };
    let value = shortened(ui, value, BODY, rect.right() - title.right() - 28.0);
    put_text(
        ui,
        rect.right_center(),
        Align2::RIGHT_CENTER,
        RichText::new(format!("{value}  ›")).color(colour),
    );
    named(response, name).clicked()
}

fn undo_and_reset(ui: &mut Ui, room: &OpenRoom, choices: &mut DesignSettings, intents: &mut Intents) {
    let view = room.view();
    for (label, is_possible, intent) in
        [("Undo", view.can_undo(), RoomIntent::Undo), ("Redo", view.can_redo(), RoomIntent::Redo)]
    {
        let button = if is_possible { secondary } else { quiet };
        if ui.add_enabled_ui(is_possible, |ui| button(ui, label)).inner.clicked() {
            intents.send(intent);
        }
    }
    from_the_right(ui, |ui| {
        // These say how the room is set up, and not how it should sound. A crossover also protects the mains.
        let mut usual = DesignSettings::default();
        usual.seats = choices.seats;
        usual.lfe_gain = choices.lfe_gain;
        usual.crossover.clone_from(&choices.crossover);
        usual.subwoofers.clone_from(&choices.subwoofers);
        if ui.add_enabled_ui(*choices != usual, |ui| quiet(ui, "Reset")).inner.clicked() {
            *choices = usual;
        }
    });
}
