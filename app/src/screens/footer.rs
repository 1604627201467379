//! The foot of the window: the player, or under Measure what is going on, and always Stop.

use std::time::Duration;

use egui::{Button, Color32, Key, Modifiers, Rect, RichText, Shape, Stroke, Ui, Vec2, vec2};
use evenfield_preset::text::one_line;
use evenfield_ui::controls::{Segment, dots, entry, named, segments, slider};
use evenfield_ui::theme::{ACCENT, BACKGROUND, BODY, BUTTON_HEIGHT, CLIP, INK, SOFT, medium};
use evenfield_ui::widgets::{row, shortened};

use super::intents::{Intents, Purpose};
use super::parts::{DEFAULT_DEVICE, MARGIN, bar, device_name, from_the_right, menu, number, takes_space};
use crate::model::{Intent, Model, Page, PlayIntent, PlayerState};

pub const HEIGHT: f32 = 60.0;
const FILL: Color32 = Color32::from_rgb(0x15, 0x18, 0x1d);
const LEAST_VOLUME_DB: f64 = -50.0;

#[derive(Default)]
pub struct Footer {
    /// Where the position is being dragged to.
    seeking_s: Option<f64>,
}

fn clock(seconds: f64) -> String {
    format!("{}:{:02}", seconds as u64 / 60, seconds as u64 % 60)
}

impl Footer {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, intents: &mut Intents) {
        ui.painter().rect_filled(rect, 0.0, FILL);
        let inner = rect.shrink2(vec2(MARGIN, 0.0));
        let (left, right) = inner.split_left_right_at_x(inner.right() - 76.0);
        row(ui, left, |ui| match model.activity() {
            _ if model.has_something_to_play() => self.player(ui, model, intents),
            Some(activity) => {
                bar(ui, "Progress", 180.0, activity.done.unwrap_or(0.0), ACCENT);
                ui.label(one_line(&activity.what));
            }
            None => _ = ui.colored_label(SOFT, "Stop, or Escape, silences the app at once."),
        });
        row(ui, right, |ui| from_the_right(ui, |ui| stop(ui, model, intents)));
    }

    fn player(&mut self, ui: &mut Ui, model: &Model, intents: &mut Intents) {
        let player_state = model.player_state();
        if player_state.is_playing() {
            ui.ctx().request_repaint_after(Duration::from_millis(100));
        }
        let is_simulated =
            model.page() != Page::Studio && model.room().is_some_and(|room| room.is_simulated());
        let place = match model.studio().chosen() {
            Some(set) if model.page() == Page::Studio => format!("It plays on {}", one_line(&set.name)),
            _ if is_simulated => "It is the simulated room, for headphones".into(),
            _ => "It plays on this room's speakers".into(),
        };
        let hint = format!("Or press Space. {place}, and starts quietly.");
        if play_button(ui, player_state.is_playing()).on_hover_text(hint).clicked() | takes_space(ui) {
            intents.send(PlayIntent::PlayOrPause);
        }
        let name = one_line(&player_state.name());
        let song = Button::new(medium(shortened(ui, &name, BODY, 180.0))).frame_when_inactive(false);
        let song = named(ui.add(song), &format!("{name}. Open a song"));
        if song.on_hover_text("Click to open a song, or drop one on the window").clicked() {
            intents.ask_for(Purpose::Song);
        }
        let rest = ui.available_rect_before_wrap();
        let controls_width = if is_simulated { 620.0 } else { 450.0 };
        let (position, rest) = rest.split_left_right_at_x(rest.right() - controls_width);
        row(ui, position, |ui| self.position(ui, player_state, intents));
        row(ui, rest, |ui| {
            ui.add_space(8.0);
            if is_simulated {
                headphones(ui, model, intents);
            }
            controls(ui, player_state, intents);
        });
    }

    fn position(&mut self, ui: &mut Ui, player_state: &PlayerState, intents: &mut Intents) {
        let held_s = self.seeking_s.take();
        let mut seconds = held_s.unwrap_or(player_state.position_s());
        ui.add_sized(vec2(36.0, 20.0), egui::Label::new(RichText::new(clock(seconds)).color(SOFT)));
        let range = 0.0..=player_state.length_s().unwrap_or(0.0).max(seconds);
        let width = ui.available_width();
        let track = |ui: &mut Ui| slider(ui, "Position in the song", &mut seconds, range, 1.0, width);
        let track = ui.add_enabled_ui(player_state.length_s().is_some(), track).inner;
        if track.is_pointer_button_down_on() {
            self.seeking_s = Some(seconds);
        } else if held_s.is_some() || track.changed() {
            intents.send(PlayIntent::Seek(seconds));
        }
    }
}

fn play_button(ui: &mut Ui, is_playing: bool) -> egui::Response {
    let button = ui.add(Button::new("").corner_radius(17).min_size(vec2(42.0, 34.0)));
    let centre = button.rect.center();
    if is_playing {
        for across in [-3.5, 3.5] {
            ui.painter().rect_filled(
                Rect::from_center_size(centre + across * Vec2::X, vec2(4.0, 13.0)),
                1.0,
                INK,
            );
        }
    } else {
        let corners = [vec2(-5.0, -6.5), vec2(7.0, 0.0), vec2(-5.0, 6.5)].map(|offset| centre + offset);
        ui.painter().add(Shape::convex_polygon(corners.into(), INK, Stroke::NONE));
    }
    named(button, if is_playing { "Pause" } else { "Play" })
}

fn headphones(ui: &mut Ui, model: &Model, intents: &mut Intents) {
    let outputs = &model.offered().outputs;
    let devices = outputs.iter().map(|device| (Some(device.id.clone()), device.name.clone()));
    let choices = [(None, DEFAULT_DEVICE.into())].into_iter().chain(devices);
    let shown = device_name(model, model.memory().headphones.as_deref());
    if let Some(device) = menu(ui, "The headphones' device", shown, 162.0, choices) {
        intents.send(PlayIntent::ChooseHeadphones(device));
    }
}

fn controls(ui: &mut Ui, player_state: &PlayerState, intents: &mut Intents) {
    let mut controls = player_state.controls();
    let sides = [
        Segment {
            name: "Before: uncorrected, but matched in loudness and delay. Or press C.".into(),
            ..Segment::new("Before")
        },
        Segment { name: "After: corrected".into(), ..Segment::new("After") },
    ];
    if let Some(side) = segments(ui, &sides, Some(usize::from(!controls.compare)), 160.0) {
        controls.compare = side == 0;
    }
    controls.compare ^=
        !ui.ctx().text_edit_focused() && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::C));
    ui.add_space(4.0);
    ui.colored_label(SOFT, "Volume");
    let mut db = f64::from(controls.volume_db);
    slider(ui, "Volume of the player", &mut db, LEAST_VOLUME_DB..=0.0, 1.0, 110.0);
    number(ui, "Volume in dB", &mut db, LEAST_VOLUME_DB..=0.0, " dB", 0, 62.0);
    controls.volume_db = db as f32;
    dots(ui, "More for the player", |ui| {
        if entry(ui, "Open a song") {
            intents.ask_for(Purpose::Song);
        }
        ui.checkbox(&mut controls.is_looping, "Start again at the end");
    });
    if controls != player_state.controls() {
        intents.send(PlayIntent::Set(controls));
    }
}

/// It is red while there is something to stop.
fn stop(ui: &mut Ui, model: &Model, intents: &mut Intents) {
    let button = if model.activity().is_some() || model.player_state().is_playing() {
        Button::new(medium("Stop").color(BACKGROUND)).fill(CLIP)
    } else {
        Button::new(medium("Stop"))
    };
    let button = ui.add(button.min_size(vec2(68.0, BUTTON_HEIGHT)));
    if button.on_hover_text("Stops all of the app's sound and work. So does Escape.").clicked() {
        intents.send(Intent::Stop);
    }
}
