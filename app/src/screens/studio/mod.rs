//! Home: a card for each monitor set, the sound card's outputs, and where the sets play.

mod cards;
mod outputs;
mod routes;
mod welcome;

use egui::{Rect, Ui};
use evenfield_ui::theme::GAP;

use super::intents::Intents;
use super::parts::{columns, rows};
use crate::model::Model;

const LOWER_HEIGHT: f32 = 220.0;

#[derive(Default)]
pub struct StudioPage {
    welcome: welcome::Welcome,
    cards: cards::Cards,
}

impl StudioPage {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        mut rect: Rect,
        model: &Model,
        hint_at_dropping: &str,
        intents: &mut Intents,
    ) {
        if !model.studio().is_known() {
            return;
        }
        if model.config().download.is_some() {
            let (offer, rest) = rows(rect, 56.0);
            welcome::offer_to_install(ui, offer, intents);
            rect = rest;
        }
        if model.studio().chosen().is_none() {
            return self.welcome.show(ui, rect, model, hint_at_dropping, intents);
        }
        let (upper, lower) = rows(rect, rect.height() - LOWER_HEIGHT - GAP);
        let (left, right) = columns(lower, 0.5 * (lower.width() - GAP));
        self.cards.show(ui, upper, model, intents);
        outputs::show(ui, left, model, intents);
        routes::show(ui, right, model, intents);
    }
}
