//! The meters and the clip light.

use egui::{Align, Align2, FontId, Layout, Rect, Ui, pos2};

use super::model::{Action, Command, Model};
use super::theme::SOFT;
use super::widgets::{self, METER_FLOOR_DB, card};

const METER_FALL_DB_PER_S: f32 = 30.0;

#[derive(Default)]
pub struct Levels {
    /// Each channel's input and output.
    levels_db: Vec<[f32; 2]>,
}

impl Levels {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, commands: &mut Vec<Command>) {
        let fall_db = METER_FALL_DB_PER_S * ui.input(|input| input.unstable_dt);
        self.levels_db.resize(model.peaks.len(), [METER_FLOOR_DB; 2]);
        for (level_db, peak) in self.levels_db.iter_mut().flatten().zip(model.peaks.iter().flatten()) {
            *level_db = (20.0 * peak.log10()).clamp(METER_FLOOR_DB, 6.0).max(*level_db - fall_db);
        }
        let light = |ui: &mut Ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                commands.extend(
                    widgets::clip_light(ui, model.clipped).clicked().then_some(Action::ClearClip.into()),
                );
            });
        };
        card(ui, rect, "Levels", light, |ui| {
            let area = ui.max_rect().with_min_y(ui.max_rect().top() + 8.0);
            let input = area.with_max_x(area.center().x - 16.0);
            let output = area.with_min_x(area.center().x + 16.0);
            widgets::meters(ui, input, "IN", self.levels_db.iter().map(|levels| levels[0]));
            widgets::meters(ui, output, "OUT", self.levels_db.iter().map(|levels| levels[1]));
            let step_db = match area.height() {
                100.0.. => 12,
                60.0.. => 24,
                _ => 60,
            };
            for db in (0..60).step_by(step_db) {
                let at =
                    pos2(area.center().x, area.top() + (area.height() - 16.0) * db as f32 / -METER_FLOOR_DB);
                ui.painter().text(
                    at,
                    Align2::CENTER_CENTER,
                    (-db).to_string(),
                    FontId::proportional(10.0),
                    SOFT,
                );
            }
        });
    }
}
