//! Up to three sounds to keep, and to switch between.

use egui::Ui;
use evenfield::room::DesignSettings;
use evenfield_ui::controls::{Segment, entry, open_menu, quiet, segments};

use crate::model::{OpenRoom, RoomIntent, folders};
use crate::screens::intents::Intents;
use crate::screens::parts::from_the_right;

const NAMES: [&str; 3] = ["A", "B", "C"];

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

/// One is lit while the choices are its own.
pub fn show(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    let variants = NAMES.map(|name| room.view().settings().variants.get(name));
    // A variant always names its target.
    let mut now = room.choices().clone();
    now.target.get_or_insert("natural".into());
    let segment = |(name, variant): (&str, Option<&DesignSettings>)| Segment {
        text: name.into(),
        name: format!("{name}: {}", variant.map_or("nothing is saved here".into(), summary)),
        is_enabled: variant.is_some(),
    };
    let choices: Vec<Segment> = NAMES.into_iter().zip(variants).map(segment).collect();
    ui.horizontal(|ui| {
        let chosen = variants.iter().position(|variant| *variant == Some(&now));
        if let Some(variant) = segments(ui, &choices, chosen, 160.0).and_then(|index| variants[index]) {
            let mut choices = variant.clone();
            choices.target.take_if(|name| name == "natural");
            intents.send(RoomIntent::MoveControls(choices));
        }
        let save = from_the_right(ui, |ui| quiet(ui, "Save as"));
        open_menu(&save.on_hover_text("Keeps this sound, so that you can switch back to it"), |ui| {
            for (name, variant) in NAMES.into_iter().zip(variants) {
                if entry(ui, &format!("{} {name}", if variant.is_some() { "Replace" } else { "Save as" })) {
                    intents.send(RoomIntent::KeepVariant(name));
                }
            }
        });
    });
}
