//! The tab Room: the graphs, with the findings beside them, and what changed between two runs.

mod changes;
mod findings;
mod graphs;

use egui::{Rect, ScrollArea, Ui, UiBuilder};
use evenfield_ui::controls::{entry, open_menu, quiet, secondary};
use evenfield_ui::theme::GAP;
use evenfield_ui::widgets::{row, surface};

use super::intents::Intents;
use super::parts::{SIDE_WIDTH, columns, from_the_right, headline, strip};
use super::problems;
use crate::model::{Intent, Model, OpenRoom};

#[derive(Default)]
pub struct RoomTab {
    graphs: graphs::Graphs,
    changes: changes::Changes,
    /// The title of the finding whose evidence takes the place of the graph.
    evidence: Option<String>,
}

impl RoomTab {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, room: &OpenRoom, intents: &mut Intents) {
        if let Some(comparing) = model.comparing() {
            return self.changes.show(ui, rect, model, comparing, intents);
        }
        let (main, side) = columns(rect, rect.width() - SIDE_WIDTH - GAP);
        let whole = room.view().validated().map(|whole| whole.design());
        let shown = whole.and_then(|design| {
            Some((
                design,
                design.findings.iter().find(|finding| Some(&finding.title) == self.evidence.as_ref())?,
            ))
        });

        let inside = &mut surface(ui, main);
        let mut rest = inside.max_rect();
        let top = strip::top(&mut rest, 32.0);
        let foot = strip::bottom(&mut rest, 36.0);
        let (caption, compare) = foot.split_left_right_at_x(foot.right() - 190.0);
        let body = rest.shrink2(egui::vec2(0.0, 6.0));
        match room.view().latest() {
            Some(latest) => {
                if self.graphs.choose(inside, top, shown.is_none()) {
                    self.evidence = None;
                }
                match shown {
                    Some((design, finding)) => findings::evidence(inside, body, caption, design, finding),
                    None => self.graphs.show(inside, body, caption, latest, model.plotting(), intents),
                }
            }
            None => problems::of_designing(inside, room, intents),
        }
        row(inside, compare, |ui| from_the_right(ui, |ui| compare_menu(ui, model, intents)));

        let inside = &mut surface(ui, side);
        let mut rest = inside.max_rect();
        let foot = strip::bottom(&mut rest, 32.0);
        let list = rest.with_max_x(rest.right() + 10.0).with_max_y(rest.bottom() - 8.0);
        let list = &mut inside.new_child(UiBuilder::new().max_rect(list));
        headline(list, "What a filter cannot fix");
        ScrollArea::vertical().id_salt("findings").auto_shrink(false).show(list, |ui| {
            ui.set_width(rest.width());
            if let Some(design) = whole {
                findings::list(ui, model, design, &mut self.evidence, intents);
            }
        });
        row(inside, foot, |ui| {
            if ui.add_enabled_ui(room.is_designed(), |ui| secondary(ui, "Open the report")).inner.clicked() {
                intents.send(Intent::OpenReport);
            }
            if quiet(ui, "Show folder").clicked() {
                intents.send(Intent::Reveal(room.view().folder().into()));
            }
        });
    }
}

fn compare_menu(ui: &mut Ui, model: &Model, intents: &mut Intents) {
    let comparable = model.comparable().filter(|(_, others)| !others.is_empty());
    let button = ui.add_enabled_ui(comparable.is_some(), |ui| secondary(ui, "Compare with earlier")).inner;
    let button = button.on_disabled_hover_text(
        "Once you have measured again, or have another room, this shows what changed.",
    );
    let Some((own, others)) = comparable else { return };
    open_menu(&button, |ui| {
        ScrollArea::vertical().max_height(360.0).show(ui, |ui| {
            for other in others {
                if entry(ui, &evenfield_preset::text::one_line(&other.name)) {
                    intents.send(Intent::Compare([other, own.clone()]));
                }
            }
        });
    });
}
