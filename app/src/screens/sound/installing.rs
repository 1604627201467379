//! The one main action under Sound: installing the room, updating its set, or putting the plugin in a DAW.

use egui::{Button, Response, Ui, vec2};
use evenfield::studio::Freshness;
use evenfield_preset::monitors::COUNT;
use evenfield_preset::text::one_line;
use evenfield_ui::controls::{entry, open_menu};
use evenfield_ui::theme::{ACCENT, BACKGROUND, BUTTON_HEIGHT, SOFT, medium};

use crate::model::{Model, OpenRoom, RoomIntent};
use crate::screens::intents::{Intents, Sheet};

fn main_action(ui: &mut Ui, label: &str) -> Response {
    let button = Button::new(medium(label).color(BACKGROUND)).fill(ACCENT);
    ui.add_sized(vec2(ui.available_width(), BUTTON_HEIGHT), button)
}

pub fn show(ui: &mut Ui, model: &Model, room: &OpenRoom, intents: &mut Intents) {
    let view = room.view();
    let studio = model.studio().studio();
    if view.fault().is_some() || view.latest().is_none() {
        ui.disable();
    }
    let Some((set, freshness)) = view.own_set().zip(view.freshness()) else {
        return install(ui, model, room, intents);
    };
    let is_on_its_way = view.is_delivering() || model.is_storing() || view.proposal().is_some();
    let why = match freshness {
        _ if is_on_its_way => None,
        Freshness::UpToDate | Freshness::ExportFailed => None,
        Freshness::OtherChoices => Some(
            "The evenfield command made it with flags of its own. This replaces it with what you see here.",
        ),
        _ if view.is_preset_of_another_run() => {
            Some("It was made from another run. No change reaches it until you update it.")
        }
        _ => Some(
            "It was not made from this room as it now is. Until you update it, the older sound and wiring play.",
        ),
    };
    if let Some(why) = why {
        if main_action(ui, "Update the preset").on_hover_text(why).clicked() {
            intents.send(RoomIntent::Install(set));
        }
    } else if !studio.instances.is_empty() || studio.system_set.is_some() || !studio.hosts.is_empty() {
        ui.colored_label(SOFT, "Each change is installed at once.");
    } else if main_action(ui, "Put it in your DAW")
        .on_hover_text("Each change here is installed at once.")
        .clicked()
    {
        intents.open(Sheet::Steps);
    }
}

/// With another set installed, it asks whether this room is for other speakers.
fn install(ui: &mut Ui, model: &Model, room: &OpenRoom, intents: &mut Intents) {
    let studio = model.studio().studio();
    if room.view().is_delivering() {
        ui.colored_label(SOFT, "It is installed once it is designed.");
        return;
    }
    let button = main_action(
        ui,
        if room.is_simulated() { "Install this simulated room" } else { "Install the preset" },
    );
    let button = button.on_hover_text(if room.is_simulated() {
        "This corrects the simulated room, and will not suit yours."
    } else {
        "Makes it a monitor set, which the plugin plays."
    });
    if studio.sets().next().is_none() {
        if button.clicked() {
            intents.send(RoomIntent::Install(0));
        }
        return;
    }
    open_menu(&button, |ui| {
        if let Some(free) = (0..COUNT).find(|&set| studio.set(set).is_none())
            && entry(ui, "Add it as another monitor set")
        {
            intents.send(RoomIntent::Install(free));
        }
        for set in studio.sets() {
            if entry(ui, &format!("Replace {}", one_line(&set.name))) {
                intents.send(RoomIntent::Install(set.index));
            }
        }
    });
}
