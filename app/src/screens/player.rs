//! The player's bar, under Shape and Listen.

use std::time::Duration;

use egui::{
    Align, Button, Key, Label, Layout, Modifiers, Rect, RichText, Role, Slider, Ui, WidgetInfo, vec2,
};
use evenfield::play::Song;
use evenfield_preset::text::one_line;
use evenfield_ui::theme::{BEFORE, CARD, SOFT};
use evenfield_ui::widgets::{Prominence, row, switch};

use super::dialog::Purpose;
use super::parts::{named_button, takes_space};
use super::{Intents, variants};
use crate::model::{Deck, Model, OpenRoom, PlayIntent};

pub const HEIGHT: f32 = 44.0;
const LEAST_VOLUME_DB: f32 = -50.0;

#[derive(Default)]
pub struct PlayerBar {
    /// Where the position is being dragged to.
    seeking_s: Option<f64>,
}

fn clock(seconds: f64) -> String {
    format!("{}:{:02}", seconds as u64 / 60, seconds as u64 % 60)
}

impl PlayerBar {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, room: &OpenRoom, intents: &mut Intents) {
        ui.painter().rect_filled(rect, 8.0, CARD);
        let is_playing = model.deck().is_some_and(Deck::is_playing);
        if is_playing {
            ui.ctx().request_repaint_after(Duration::from_millis(100));
        }
        row(ui, rect.shrink2(vec2(10.0, 0.0)), |ui| {
            let place = if room.is_simulated() {
                "It is the simulated room, for headphones"
            } else {
                "It plays on this room's speakers"
            };
            let play =
                ui.add(Button::new(if is_playing { "Pause" } else { "Play" }).min_size(vec2(64.0, 30.0)));
            if play.on_hover_text(format!("Or press Space. {place}, and starts quietly.")).clicked()
                | takes_space(ui)
            {
                intents.send(PlayIntent::PlayOrPause);
            }
            if named_button(ui, "Song", "Open a song").on_hover_text("Or drop one on the window").clicked() {
                intents.ask_for(Purpose::Song);
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                controls(ui, model, room, intents);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| match model.deck() {
                    Some(deck) => self.position(ui, deck, intents),
                    None => {
                        let hint =
                            format!("Play a song, or the built-in {}.", Song::BuiltIn.name().to_lowercase());
                        ui.add(Label::new(RichText::new(hint).color(SOFT)).truncate());
                    }
                });
            });
        });
    }

    fn position(&mut self, ui: &mut Ui, deck: &Deck, intents: &mut Intents) {
        let width = ui.available_width();
        let before_s = self.seeking_s.take().unwrap_or(deck.position_s());
        let mut seconds = before_s;
        ui.spacing_mut().slider_width = 0.45 * width;
        let slider =
            Slider::new(&mut seconds, 0.0..=deck.length_s().unwrap_or(0.0).max(before_s)).show_value(false);
        let slider = ui.add_enabled(deck.length_s().is_some(), slider);
        slider.widget_info(|| WidgetInfo::labeled(Role::Slider, true, "Position in the song"));
        if slider.is_pointer_button_down_on() {
            self.seeking_s = Some(seconds);
        } else if slider.drag_stopped() || slider.clicked() || (slider.changed() && slider.has_focus()) {
            intents.send(PlayIntent::Seek(seconds));
        }
        ui.add(Label::new(format!("{}  {}", clock(seconds), one_line(&deck.name()))).truncate());
    }
}

/// From right to left.
fn controls(ui: &mut Ui, model: &Model, room: &OpenRoom, intents: &mut Intents) {
    let mut controls = model.player_controls();
    ui.spacing_mut().slider_width = 80.0;
    let volume = ui.add(
        Slider::new(&mut controls.volume_db, LEAST_VOLUME_DB..=0.0)
            .custom_parser(super::parts::typed_number)
            .suffix(" dB")
            .fixed_decimals(0),
    );
    volume.widget_info(|| WidgetInfo::labeled(Role::Slider, true, "Volume"));
    ui.checkbox(&mut controls.is_looping, "Loop").on_hover_text("Starts the song again at its end.");
    let hint = "Or press C. Uncorrected, but matched in loudness and delay.";
    switch(ui, &mut controls.compare, "Compare", BEFORE, Prominence::Quiet, hint);
    controls.compare ^=
        !ui.ctx().text_edit_focused() && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::C));
    if controls != model.player_controls() {
        intents.send(PlayIntent::Set(controls));
    }
    for name in
        variants::NAMES.into_iter().rev().filter(|name| room.view().settings().variants.contains_key(*name))
    {
        variants::button(ui, room, name, name, intents);
    }
}
