//! Making the sets as loud as each other.

use egui::Ui;
use evenfield::studio::{Change, MonitorSet};
use evenfield_preset::text::one_line;
use evenfield_ui::controls::{named, primary, secondary};
use evenfield_ui::theme::{BODY, INK, SOFT, strong};
use evenfield_ui::widgets::name_label;

use super::frame::{self, After};
use crate::model::{Intent, Model, StudioIntent};
use crate::screens::intents::Intents;
use crate::screens::parts::note;

pub fn show(ui: &Ui, model: &Model, intents: &mut Intents) -> After {
    // A set with no room is most likely headphones, which no microphone at the seat hears.
    let speakers: Vec<&MonitorSet> =
        model.studio().studio().sets().filter(|set| set.room.is_some()).collect();
    let heard_db: Vec<(usize, f64)> =
        speakers.iter().filter_map(|set| Some((set.index, model.studio().heard_db(set)?))).collect();
    let after = frame::show(ui, "match", "Match the levels", 560.0, |ui| {
        note(
            ui,
            "Matching turns every set down to the quietest. The presets cannot know how loud your amplifiers or headphones are, so match headphones by ear, with their trim.",
        );
        if speakers.len() > 1 {
            by_microphone(ui, model, &speakers, &heard_db, intents);
        }
        frame::buttons(ui, |ui| {
            let mut change = None;
            if speakers.len() > 1
                && ui.add_enabled_ui(heard_db.len() > 1, |ui| primary(ui, "Match as heard")).inner.clicked()
            {
                change = Some(Change::MatchAsHeard(heard_db.clone()));
            }
            let button = if speakers.len() > 1 { secondary } else { primary };
            if button(ui, "Match by the presets").clicked() {
                change = Some(Change::MatchByPresets);
            }
            let after = After::closing_if(secondary(ui, "Cancel").clicked() || change.is_some());
            if let Some(change) = change {
                intents.send(StudioIntent::Change(change));
            }
            after
        })
    });
    if after == After::Closes && model.studio().activity().is_some() {
        intents.send(Intent::Stop);
    }
    after
}

fn by_microphone(
    ui: &mut Ui,
    model: &Model,
    speakers: &[&MonitorSet],
    heard_db: &[(usize, f64)],
    intents: &mut Intents,
) {
    ui.label(strong("With the microphone at your seat"));
    note(
        ui,
        "Each plays noise, from quiet. Choose it on any monitor controller first, and leave that volume alone.",
    );
    let quietest_db = heard_db.iter().map(|(_, db)| *db).fold(f64::MAX, f64::min);
    let is_hearing = model.studio().activity().is_some();
    egui::Grid::new("heard").min_col_width(120.0).show(ui, |ui| {
        for set in speakers {
            let name = one_line(&set.name);
            name_label(ui, &name, INK, BODY, 260.0);
            let button = ui.add_enabled_ui(!is_hearing, |ui| {
                named(secondary(ui, "Listen"), &format!("Listen to {name}"))
            });
            if button.inner.clicked() {
                intents.send(StudioIntent::Hear(set.index));
            }
            let result = match model.studio().heard_db(set).map(|db| db - quietest_db) {
                Some(db) if db >= 0.1 => format!("{db:.1} dB louder"),
                Some(_) => "Heard".into(),
                None => "Not heard yet".into(),
            };
            ui.colored_label(SOFT, result);
            ui.end_row();
        }
    });
    if is_hearing && secondary(ui, "Stop the noise").clicked() {
        intents.send(Intent::Stop);
    }
}
