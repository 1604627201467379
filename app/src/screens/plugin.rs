//! What the plugin has of this room, from what is installed and what the running plugins report.

use egui::{Color32, Response, Ui};
use evenfield::project::{Instance, Playback, Standing, View};
use evenfield_preset::monitors;
use evenfield_preset::text::one_line;
use evenfield_ui::theme::{ACCENT, INK, SOFT, WARNING};
use evenfield_ui::widgets::with_rise;

use super::Intents;
use super::parts::{coloured, headline, note, primary, secondary};
use crate::model::{OpenRoom, RoomIntent};

pub fn colour(instance: &Instance) -> Color32 {
    match instance.state {
        Playback::Playing => ACCENT,
        Playback::Comparing
        | Playback::Bypassed
        | Playback::Loading
        | Playback::OtherSet
        | Playback::Inactive => SOFT,
        _ => WARNING,
    }
}

/// In a few words, for every screen's foot. None for a room that is not installed.
pub fn summary(view: &View) -> Option<(String, Color32)> {
    let instances = view.instances();
    let worst = instances
        .iter()
        .max_by_key(|instance| [SOFT, ACCENT, WARNING].iter().position(|known| *known == colour(instance)));
    Some(match (view.standing(), worst) {
        (Standing::NotInstalled, _) => return None,
        (Standing::Delivering, _) => ("On its way to the plugin".into(), SOFT),
        (Standing::OutOfDate, _) => ("The installed preset is out of date".into(), WARNING),
        (Standing::Overruled, _) => ("The installed preset has other choices".into(), WARNING),
        (_, None) => (format!("Installed. {}", Instance::NONE), SOFT),
        (_, Some(instance)) => (instance.to_string(), colour(instance)),
    })
}

/// It waits for a design, since that tells how much louder the sound will be.
fn install_button(
    ui: &mut Ui,
    button: fn(&mut Ui, &str) -> Response,
    label: &str,
    set: usize,
    view: &View,
    intents: &mut Intents,
) {
    let rise_db = view.rise_on_installing_db(set).filter(|_| view.fault().is_none());
    let label = with_rise(label, rise_db.unwrap_or(0.0));
    if ui.add_enabled_ui(rise_db.is_some(), |ui| button(ui, &label)).inner.clicked() {
        intents.send(RoomIntent::Install(set));
    }
}

/// With another preset installed, it asks whether this one is for other speakers.
fn offer_to_install(ui: &mut Ui, view: &View, intents: &mut Intents) {
    let sets = view.monitor_sets();
    let free = (0..monitors::COUNT).find(|&index| sets.iter().all(|set| set.index != index));
    if sets.is_empty() {
        install_button(ui, primary, "Install the preset", 0, view, intents);
        return;
    }
    let names: Vec<String> =
        sets.iter().map(|set| format!("{} on outputs {}", set.name, set.outputs_in_words())).collect();
    coloured(
        ui,
        format!(
            "Installed now: {}. Is this room for other speakers, or does it take the place of one?",
            names.join("; ")
        ),
        INK,
    );
    ui.horizontal_wrapped(|ui| {
        if let Some(free) = free {
            install_button(ui, primary, "Add it as another monitor set", free, view, intents);
        }
        for set in &sets {
            install_button(
                ui,
                secondary,
                &format!("Replace {}", one_line(&set.name)),
                set.index,
                view,
                intents,
            );
        }
    });
}

/// A button to update the preset, if that is behind.
pub fn offer_update(ui: &mut Ui, view: &View, intents: &mut Intents) {
    if matches!(view.standing(), Standing::OutOfDate | Standing::Overruled) {
        install_button(ui, primary, "Update the preset", view.own_set().unwrap_or(0), view, intents);
    }
}

pub fn show(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    let view = room.view();
    match view.standing() {
        Standing::NotInstalled => {
            headline(ui, "Hear it");
            if room.is_simulated() {
                coloured(ui, "This corrects the simulated room, and will not suit yours.", WARNING);
            }
            offer_to_install(ui, view, intents);
            return;
        }
        Standing::Delivering => {
            headline(ui, "On its way to the plugin");
            note(ui, "The plugin gets it as soon as it is designed, even if you close this window.");
            return;
        }
        Standing::OutOfDate if view.is_preset_of_another_set() => {
            headline(ui, "The installed preset is out of date");
            note(
                ui,
                "It was made from another set of measurements. No change reaches the plugin until you update it.",
            );
        }
        Standing::OutOfDate => {
            headline(ui, "The installed preset is out of date");
            note(
                ui,
                "It was not made from this room as it now is. Until you update it, the plugin has the older sound and wiring.",
            );
        }
        Standing::Overruled => {
            headline(ui, "The installed preset has other choices");
            note(
                ui,
                "The evenfield command made it with flags of its own. A change here replaces it with what you see under Shape.",
            );
        }
        _ => {
            headline(ui, "Installed, and up to date");
            note(ui, "Each change that you make here is installed at once.");
        }
    }
    offer_update(ui, view, intents);
    if view.instances().is_empty() {
        coloured(ui, format!("{}.", Instance::NONE), WARNING);
    }
    for instance in view.instances() {
        coloured(ui, format!("{instance}."), colour(&instance));
    }
}
