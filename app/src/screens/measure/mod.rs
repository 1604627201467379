//! The tab Measure: one flow from setting up to the takes, and beside it verifying, placement and the earlier runs.

mod check;
mod guide;
mod pictures;
mod placement;
mod runs;
mod setup;
mod takes;
mod verifying;

use egui::{Rect, Ui};
use evenfield_ui::controls::{Segment, segments};
use evenfield_ui::widgets::row;

use super::intents::Intents;
use super::parts::{from_the_right, rows};
use crate::model::{Intent, Model, OpenRoom, Page};

const CHECK: &str = "Which take is which";

#[derive(Default)]
pub struct MeasureTab {
    setup: setup::SetUp,
    takes: takes::Takes,
    check: check::Check,
    runs: runs::Runs,
    placement: placement::Placement,
    verifying: verifying::Verifying,
}

impl MeasureTab {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, room: &OpenRoom, intents: &mut Intents) {
        let (top, body) = rows(rect.with_min_y(rect.top() - 6.0), 30.0);
        row(ui, top, |ui| {
            let mut flow = vec![(Page::SetUp, "Set up")];
            flow.extend((!room.is_imported()).then_some((Page::Takes, "Takes")));
            flow.extend((room.is_imported() || model.page() == Page::Check).then_some((Page::Check, CHECK)));
            pages(ui, &flow, true, model, intents);
            let tools = [(Page::Verify, "Verify"), (Page::Placement, "Placement"), (Page::Runs, "Runs")];
            from_the_right(ui, |ui| pages(ui, &tools, false, model, intents));
        });
        ui.spacing_mut().item_spacing.y = 9.0;
        match model.page() {
            Page::Takes => self.takes.show(ui, body, model, room, intents),
            Page::Check => self.check.show(ui, body, room, intents),
            Page::Runs => self.runs.show(ui, body, model, room, intents),
            Page::Placement => self.placement.show(ui, body, room, intents),
            Page::Verify => self.verifying.show(ui, body, room, intents),
            _ => self.setup.show(ui, body, model, room, intents),
        }
    }
}

fn pages(ui: &mut Ui, pages: &[(Page, &str)], is_numbered: bool, model: &Model, intents: &mut Intents) {
    let segment = |(&(page, name), number): (&(Page, &str), usize)| Segment {
        text: if is_numbered { format!("{number}  {name}") } else { name.into() },
        name: name.into(),
        is_enabled: model.can_go_to(page),
    };
    let choices: Vec<Segment> = pages.iter().zip(1..).map(segment).collect();
    let chosen = pages.iter().position(|(page, _)| *page == model.page());
    if let Some(index) = segments(ui, &choices, chosen, 600.0) {
        intents.send(Intent::GoTo(pages[index].0));
    }
}
