//! Up to three sounds to keep, and to switch between.

use egui::{Button, Label, RichText, Ui};
use evenfield::room::DesignSettings;
use evenfield_ui::theme::SOFT;

use super::Intents;
use super::parts::{named_button, note};
use crate::model::{OpenRoom, RoomIntent, folders};

pub const NAMES: [&str; 3] = ["A", "B", "C"];

fn summary(choices: &DesignSettings) -> String {
    let mut parts = vec![folders::name_of(choices.target.as_deref().unwrap_or("natural").as_ref())];
    if choices.bass != 0.0 {
        parts.push(format!("bass {:+.1}", choices.bass));
    }
    if choices.tilt != 0.0 {
        parts.push(format!("tilt {:+.2}", choices.tilt));
    }
    if !choices.points.is_empty() {
        let count = choices.points.len();
        parts.push(format!("{count} point{}", if count == 1 { "" } else { "s" }));
    }
    parts.extend(choices.band.map(|[low, high]| format!("{low:.0} to {high:.0} Hz")));
    parts.extend(choices.max_boost.map(|db| format!("boost {db:.0} dB")));
    parts.extend(choices.max_delay.map(|ms| format!("delay {ms:.0} ms")));
    parts.extend(choices.crossover.iter().map(|(name, hz)| format!("{name} crossed at {hz:.0} Hz")));
    if choices.phase == Some(false) {
        parts.push("no phase".into());
    }
    parts.join(", ")
}

/// It is lit while the choices are the variant's.
pub fn button(ui: &mut Ui, room: &OpenRoom, name: &str, label: &str, intents: &mut Intents) {
    let variant = room.view().settings().variants.get(name);
    // A variant always names its target.
    let mut now = room.choices().clone();
    now.target.get_or_insert("natural".into());
    let play = Button::selectable(variant == Some(&now), label).frame_when_inactive(true);
    if ui.add_enabled(variant.is_some(), play).clicked()
        && let Some(variant) = variant
    {
        let mut choices = variant.clone();
        choices.target.take_if(|name| name == "natural");
        intents.send(RoomIntent::MoveControls(choices));
    }
}

pub fn show(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    note(ui, "Keep the sound as it is now, change it under Shape, and switch between them.");
    for name in NAMES {
        let variant = room.view().settings().variants.get(name);
        ui.horizontal(|ui| {
            button(ui, room, name, &format!("Play {name}"), intents);
            if named_button(
                ui,
                if variant.is_some() { "Replace" } else { "Keep here" },
                &format!("Keep as {name}"),
            )
            .clicked()
            {
                intents.send(RoomIntent::KeepVariant(name));
            }
            ui.add(Label::new(RichText::new(variant.map_or(String::new(), summary)).color(SOFT)).truncate());
        });
    }
}
