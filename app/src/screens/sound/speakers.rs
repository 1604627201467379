//! The bass management: how each speaker is set, and the crossovers that the owner can fix.

use egui::Ui;
use evenfield::design::{ALL_MAINS, CROSSOVER_HZ, Design, MATRIX_TOP_HZ, SpeakerSetting};
use evenfield::report::{MANAGEMENT_NOTE, bass_notes};
use evenfield::room::DesignSettings;
use evenfield_preset::speaker::Colours;
use evenfield_ui::controls::light;
use evenfield_ui::theme::{BODY, INK, SOFT};
use evenfield_ui::widgets::name_label;

use super::choices::Control;
use crate::model::OpenRoom;
use crate::screens::intents::Intents;
use crate::screens::parts::{from_the_right, note, number, speaker_colour};

pub fn subwoofers(room: &OpenRoom) -> usize {
    room.view()
        .latest()
        .map_or(0, |latest| latest.design().speakers.iter().filter(|speaker| speaker.subwoofer).count())
}

pub fn summary(_room: &OpenRoom, choices: &DesignSettings) -> String {
    match choices.crossover.values().next() {
        Some(hz) => format!("{hz:.0} Hz"),
        None if choices.matrix_to == Some(0.0) => "Each on its own".into(),
        None => "Shared bass".into(),
    }
}

/// A pair's crossover is kept under the name of its first speaker.
fn crossover(ui: &mut Ui, design: &Design, setting: &SpeakerSetting, choices: &mut DesignSettings) {
    let name = &setting.speaker;
    let partner = design.management.iter().find(|other| other.partner.as_ref() == Some(name));
    let is_own = |known: &str| {
        known.eq_ignore_ascii_case(name)
            || partner.is_some_and(|other| known.eq_ignore_ascii_case(&other.speaker))
    };
    let own_hz = choices.crossover.iter().find(|(known, _)| is_own(known)).map(|(_, &hz)| hz);
    let fixed_hz = own_hz.or(choices.crossover.get(ALL_MAINS).copied());
    let Some(mut hz) = fixed_hz.or(setting.crossover_hz) else { return };
    ui.horizontal(|ui| {
        ui.colored_label(SOFT, "Crossover");
        let range = CROSSOVER_HZ[0]..=CROSSOVER_HZ[1];
        let response = number(ui, &format!("Crossover of {name}"), &mut hz, range, " Hz", 0, 56.0);
        if response.changed() {
            choices.crossover.retain(|known, _| !is_own(known));
            choices.crossover.insert(name.clone(), hz.round());
        }
        if fixed_hz.is_none() {
            ui.colored_label(SOFT, "chosen for you");
        } else if ui.button("Choose for me").clicked() {
            choices
                .crossover
                .retain(|known, _| if own_hz.is_some() { !is_own(known) } else { known != ALL_MAINS });
        }
    });
}

pub fn show(ui: &mut Ui, room: &OpenRoom, choices: &mut DesignSettings, _intents: &mut Intents) {
    let Some(design) = room.view().latest().map(|latest| latest.design()) else { return };
    let mut shares = choices.matrix_to != Some(0.0);
    if ui.checkbox(&mut shares, "Share the bass").changed() {
        choices.matrix_to = (!shares).then_some(0.0);
    }
    if shares {
        let hint = "Below this, left bass may play on the right speaker and on the subwoofers.";
        let top = Control { name: "Up to", hint, range: 0.0..=350.0, unit: " Hz", decimals: 0 };
        choices.matrix_to =
            top.show(ui, 60.0, choices.matrix_to.unwrap_or(MATRIX_TOP_HZ)).or(choices.matrix_to);
    }
    note(ui, "Shared bass is more even, but partly mono. Switch it off to judge the width of a mix's bass.");
    let colours = Colours::of(&design.preset.outputs);
    for setting in &design.management {
        ui.separator();
        ui.horizontal(|ui| {
            light(ui, speaker_colour(&colours, &setting.speaker));
            let polarity = if setting.inverted { ", inverted" } else { "" };
            name_label(ui, &setting.speaker, INK, BODY, 70.0);
            let text = format!("{:.1} ms, {:+.1} dB{polarity}", setting.delay_ms, setting.trim_db);
            from_the_right(ui, |ui| ui.colored_label(SOFT, text));
        });
        if setting.subsonic_hz.is_none() && setting.partner.is_none() {
            crossover(ui, design, setting, choices);
        }
    }
    ui.separator();
    note(ui, format!("{MANAGEMENT_NOTE} A pair has one crossover."));
    note(ui, bass_notes(design).join(" "));
}
