//! The bass management: what each speaker is fed, how it is set, and what the owner can overrule.

use egui::{Rect, Ui};
use evenfield::design::{ALL_MAINS, CROSSOVER_HZ, Design, MATRIX_TOP_HZ, SpeakerSetting};
use evenfield::report::{Plot, bass_notes};
use evenfield::room::{DesignSettings, SubwooferSettings};
use evenfield_preset::speaker::Colours;
use evenfield_ui::controls::{light, named, quiet, secondary};
use evenfield_ui::theme::{BODY, INK, SOFT};
use evenfield_ui::widgets::{card, name_label};

use super::choices::Control;
use crate::model::{Graph, Intent, OpenRoom, Plotting};
use crate::screens::chart::{self, Zoom};
use crate::screens::intents::Intents;
use crate::screens::parts::{from_the_right, note, number, speaker_colour};
use crate::screens::problems;

const FEEDS: Graph = Graph::Of(Plot::Feeds);

pub fn subwoofers(room: &OpenRoom) -> usize {
    let speakers = room.view().latest().map_or(&[][..], |latest| &latest.design().speakers);
    speakers.iter().filter(|speaker| speaker.subwoofer).count()
}

/// It names a frequency only where that is a true crossover.
pub fn summary(room: &OpenRoom, choices: &DesignSettings) -> String {
    let Some(design) = room.view().latest().map(|latest| latest.design()) else { return String::new() };
    let mains = design.management.iter().filter(|setting| setting.subsonic_hz.is_none());
    match mains.filter(|setting| setting.fixed).find_map(|setting| setting.crossover_hz) {
        _ if design.has_free_crossover() => "Free crossover".into(),
        Some(hz) => format!("{hz:.0} Hz"),
        None if choices.matrix_to == Some(0.0) => "Each on its own".into(),
        None => "Shared bass".into(),
    }
}

/// The graph of what each speaker is fed, with the design's words on that.
pub fn feeds(ui: &mut Ui, rect: Rect, room: &OpenRoom, plotting: &Plotting, intents: &mut Intents) {
    let Some(latest) = room.view().latest() else { return };
    let design = latest.design();
    if !plotting.has_been_asked_for(FEEDS, latest) {
        intents.send(Intent::Plot(FEEDS));
    }
    let picture = plotting.picture_of(FEEDS);
    let legend = |ui: &mut Ui| {
        if let Some(picture) = picture {
            chart::legend(ui, picture, design);
        }
    };
    card(ui, rect, "What each speaker is fed", legend, |ui| {
        problems::of_designing(ui, room, intents);
        note(ui, bass_notes(design).join(" "));
        for problem in &design.problems {
            if matches!(problem, evenfield::problem::Problem::CrossoverUnfilled { .. }) {
                problems::show(ui, &problem.explain(), room, intents);
            }
        }
        if let Some(picture) = picture {
            chart::show(ui, picture, design, &mut Zoom::default());
        }
    });
}

pub fn show(ui: &mut Ui, room: &OpenRoom, choices: &mut DesignSettings) {
    let Some(design) = room.view().latest().map(|latest| latest.design()) else { return };
    if design.has_free_crossover() {
        let hint = "Fixes a crossover, below which the mains are spared";
        if secondary(ui, "Protect the mains").on_hover_text(hint).clicked() {
            design.protect_mains(choices);
        }
    }
    let mut shares = choices.matrix_to != Some(0.0);
    let hint = "Shared bass is more even, but partly mono. Switch it off to judge the width of a mix's bass.";
    if ui.checkbox(&mut shares, "Share the bass, which is partly mono").on_hover_text(hint).changed() {
        design.share_bass(choices, shares);
    }
    if shares {
        let hint = "Below this, left bass may play on the right speaker and on the subwoofers.";
        let top = Control { name: "Up to", hint, range: 40.0..=350.0, unit: " Hz", decimals: 0 };
        choices.matrix_to =
            top.show(ui, 60.0, choices.matrix_to.unwrap_or(MATRIX_TOP_HZ)).or(choices.matrix_to);
    }
    let colours = Colours::of(&design.preset.outputs);
    for setting in &design.management {
        ui.separator();
        let is_subwoofer = setting.subsonic_hz.is_some();
        ui.horizontal(|ui| {
            light(ui, speaker_colour(&colours, &setting.speaker));
            name_label(ui, &setting.speaker, INK, BODY, 100.0);
            from_the_right(ui, |ui| {
                if !is_subwoofer {
                    let polarity = if setting.inverted { ", inverted" } else { "" };
                    ui.colored_label(
                        SOFT,
                        format!("{:.1} ms, {:+.1} dB{polarity}", setting.delay_ms, setting.trim_db),
                    );
                } else if choices.of_subwoofer(&setting.speaker).is_stated()
                    && named(quiet(ui, "Set it for me"), &format!("Set {} for me", setting.speaker)).clicked()
                {
                    choices.overrule_subwoofer(&setting.speaker, |own| *own = SubwooferSettings::default());
                }
            });
        });
        // With an id of their own, the fields keep the focus when a new design changes what stands above them.
        let id = egui::Id::unique(("settings of a speaker", &setting.speaker));
        ui.scope_builder(egui::UiBuilder::new().scope_id(id), |ui| {
            if is_subwoofer {
                subwoofer(ui, setting, choices);
            } else if setting.partner.is_none() {
                crossover(ui, design, setting, choices);
            }
        });
    }
}

/// The design's own values, until one is typed or dragged.
fn subwoofer(ui: &mut Ui, setting: &SpeakerSetting, choices: &mut DesignSettings) {
    let name = &setting.speaker;
    let overruled = choices.of_subwoofer(name);
    let [[least_ms, most_ms], [least_db, most_db]] =
        [SubwooferSettings::DELAY_MS, SubwooferSettings::TRIM_DB];
    let mut delay_ms = overruled.delay.unwrap_or(setting.delay_ms);
    let mut trim_db = overruled.trim.unwrap_or(setting.trim_db);
    let mut is_inverted = overruled.inverted.unwrap_or(setting.inverted);
    ui.horizontal(|ui| {
        if number(ui, &format!("Delay of {name}"), &mut delay_ms, least_ms..=most_ms, " ms", 1, 70.0)
            .changed()
        {
            choices.overrule_subwoofer(name, |own| own.delay = Some(delay_ms));
        }
        if number(ui, &format!("Trim of {name}"), &mut trim_db, least_db..=most_db, " dB", 1, 70.0).changed()
        {
            choices.overrule_subwoofer(name, |own| own.trim = Some(trim_db));
        }
        if from_the_right(ui, |ui| ui.checkbox(&mut is_inverted, "Inverted").changed()) {
            choices.overrule_subwoofer(name, |own| own.inverted = Some(is_inverted));
        }
    });
    if overruled.delay.is_some_and(|ms| ms + 0.05 < setting.delay_ms) {
        note(ui, format!("It is {:.1} ms, since its low-pass alone takes that long.", setting.delay_ms));
    }
}

/// A pair's crossover is kept under the name of its first speaker. A free one has no frequency to show.
fn crossover(ui: &mut Ui, design: &Design, setting: &SpeakerSetting, choices: &mut DesignSettings) {
    let name = &setting.speaker;
    let partner = design.management.iter().find(|other| other.partner.as_ref() == Some(name));
    let is_own = |known: &str| {
        known.eq_ignore_ascii_case(name)
            || partner.is_some_and(|other| known.eq_ignore_ascii_case(&other.speaker))
    };
    let own_hz = choices.crossover.iter().find(|(known, _)| is_own(known)).map(|(_, &hz)| hz);
    let Some(mut hz) =
        own_hz.or(choices.crossover.get(ALL_MAINS).copied()).filter(|_| setting.crossover_hz.is_some())
    else {
        return;
    };
    ui.horizontal(|ui| {
        ui.colored_label(SOFT, "Crossover");
        let range = CROSSOVER_HZ[0]..=CROSSOVER_HZ[1];
        if number(ui, &format!("Crossover of {name}"), &mut hz, range, " Hz", 0, 60.0).changed() {
            choices.crossover.retain(|known, _| !is_own(known));
            choices.crossover.insert(name.clone(), hz.round());
        }
        // With no bass shared and no crossover, the subwoofers would be silent.
        if choices.matrix_to != Some(0.0) && from_the_right(ui, |ui| quiet(ui, "Leave it free").clicked()) {
            choices
                .crossover
                .retain(|known, _| if own_hz.is_some() { !is_own(known) } else { known != ALL_MAINS });
        }
    });
}
