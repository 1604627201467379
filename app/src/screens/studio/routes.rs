//! Where the sets play: a row for each host, for the computer's sound, and for each export that is kept up to date.

use std::collections::BTreeSet;

use egui::{Color32, FontId, Label, Rect, ScrollArea, Sense, Ui, UiBuilder, vec2};
use evenfield::studio::{Instance, KeptExport, Playback, Studio};
use evenfield::system::State;
use evenfield_preset::bounces::Verdict;
use evenfield_preset::text::one_line;
use evenfield_ui::controls::{Segment, light, named, secondary, segments};
use evenfield_ui::theme::{ACCENT, BODY, RAISED, SOFT, WARNING, strong};
use evenfield_ui::widgets::{row, surface, with_rise};

use crate::model::{Exported, Intent, Model, SystemSwitch, folders};
use crate::screens::intents::{Intents, Sheet};
use crate::screens::parts::{coloured, from_the_right, instance_colour, strip, title_label};
use crate::words::sentence;

const ROW_HEIGHT: f32 = 44.0;
const NAME_WIDTH: f32 = 162.0;
const BUTTON_WIDTH: f32 = 84.0;
const SYSTEM: &str = "Computer's sound";

pub fn show(ui: &mut Ui, rect: Rect, model: &Model, intents: &mut Intents) {
    let studio = model.studio().studio();
    let ui = &mut surface(ui, rect);
    let mut rest = ui.max_rect();
    row(ui, strip::top(&mut rest, 32.0), |ui| drop(ui.label(strong("Where it plays"))));
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(rest.with_min_y(rest.top() + 6.0)));
    ScrollArea::vertical().id_salt("routes").auto_shrink(false).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        hosts(ui, studio, intents);
        system(ui, model, intents);
        for kept in &studio.exports {
            export(ui, studio, kept, intents);
        }
        let text = if studio.exports.is_empty() { "No export is kept up to date." } else { "" };
        if route(ui, RAISED, "Other players", text, ("Export", "Export for another player"))
            && let Some(set) = model.studio().chosen()
        {
            intents.open(Sheet::Export(Exported::Set(set.index)));
        }
    });
}

/// A row's light and name. Returns the place that is left.
fn begin_row(ui: &mut Ui, height: f32, colour: Color32, name: &str) -> Rect {
    let (whole, _) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
    let (left, rest) = whole.split_left_right_at_x(whole.left() + NAME_WIDTH);
    row(ui, left, |ui| {
        light(ui, colour);
        title_label(ui, &one_line(name), BODY, NAME_WIDTH - 22.0);
    });
    rest
}

/// Returns whether its button, which has a label and a fuller name, was clicked.
fn route(ui: &mut Ui, colour: Color32, name: &str, text: &str, (label, button): (&str, &str)) -> bool {
    let width = ui.available_width() - NAME_WIDTH - BUTTON_WIDTH;
    let ink = if colour == WARNING { WARNING } else { SOFT };
    let galley = ui.painter().layout(one_line(text), FontId::proportional(13.5), ink, width);
    let rest = begin_row(ui, ROW_HEIGHT.max(galley.size().y + 10.0), colour, name);
    let mut is_clicked = false;
    row(ui, rest, |ui| {
        ui.add(Label::new(galley));
        from_the_right(ui, |ui| is_clicked = named(secondary(ui, label), button).clicked());
    });
    is_clicked
}

fn hosts(ui: &mut Ui, studio: &Studio, intents: &mut Intents) {
    let running = studio.instances.iter().map(|instance| &instance.host);
    let names: BTreeSet<&String> = running.chain(studio.hosts.iter().map(|record| &record.host)).collect();
    let none = format!("{}.", Instance::NONE);
    let mut wants_steps =
        names.is_empty() && route(ui, RAISED, "Your DAW", &none, ("Steps", "Steps for your DAW"));
    for host in names {
        let instances: Vec<&Instance> =
            studio.instances.iter().filter(|instance| instance.host == *host).collect();
        let said = |instance: &&Instance| match (instance.lost_sound(), studio.set(instance.chosen_set())) {
            (Some(warning), _) => sentence(&warning),
            (None, Some(set)) if instance.state == Playback::Playing => format!("{}.", set.name),
            _ => format!("{instance}."),
        };
        let plays = if instances.is_empty() {
            "Not running.".into()
        } else {
            instances.iter().map(said).collect::<Vec<_>>().join(" ")
        };
        let (bounces, is_doubted) = bounces(studio, host);
        let has = |colour: Color32| instances.iter().any(|instance| instance_colour(instance) == colour);
        let has_lost_sound = instances.iter().any(|instance| instance.lost_sound().is_some());
        let colour = match (has(WARNING) || has_lost_sound || is_doubted, has(ACCENT)) {
            (true, _) => WARNING,
            (false, true) => ACCENT,
            (false, false) => RAISED,
        };
        wants_steps |=
            route(ui, colour, host, &format!("{plays} {bounces}"), ("Steps", &format!("Steps for {host}")));
    }
    if wants_steps {
        intents.open(Sheet::Steps);
    }
}

/// The worst that is known of a host's bounces in any format, and whether one has carried the correction.
fn bounces(studio: &Studio, host: &str) -> (&'static str, bool) {
    let records: Vec<_> = studio.hosts.iter().filter(|record| record.host == host).collect();
    let has = |verdict: Verdict| records.iter().any(|record| record.verdict() == verdict);
    if has(Verdict::Unmarked) {
        ("It seems not to mark its bounces.", true)
    } else if records.iter().any(|record| record.was_corrected) {
        ("Its last bounce was corrected.", true)
    } else if has(Verdict::Unknown) || records.is_empty() {
        ("Its bounces are not proven yet.", false)
    } else {
        ("Its last offline bounce was left untouched.", false)
    }
}

fn system(ui: &mut Ui, model: &Model, intents: &mut Intents) {
    ui.ctx().request_repaint_after(SystemSwitch::BETWEEN_LOOKS);
    let (switch, studio) = (model.system(), model.studio().studio());
    let Some(state) = switch.state() else {
        begin_row(ui, ROW_HEIGHT, RAISED, SYSTEM);
        return;
    };
    if *state == State::Unavailable {
        let text = match std::env::consts::OS {
            "windows" => "Keep an export for Equalizer APO up to date.",
            "macos" => "Export it for CamillaDSP, behind a loop-back device.",
            _ => "This needs PipeWire, which is not running.",
        };
        if route(ui, RAISED, SYSTEM, text, ("Export", "Export for the computer's sound"))
            && let Some(set) = model.studio().chosen()
        {
            intents.open(Sheet::Export(Exported::Set(set.index)));
        }
        return;
    }
    let colour = match state {
        State::Correcting { .. } => ACCENT,
        State::Off => RAISED,
        _ => WARNING,
    };
    let playing = state.set().and_then(|set| studio.set(set)).filter(|_| colour == ACCENT);
    let off = with_rise("Stop correcting all sound", -playing.and_then(|set| set.loudness_db).unwrap_or(0.0));
    let mut choices = vec![Segment { name: off, ..Segment::new("Off") }];
    let mut sets = vec![None];
    for set in studio.sets() {
        let name = one_line(&set.name);
        choices.push(Segment {
            name: format!("Correct all sound with {name}"),
            is_enabled: set.filters().is_some(),
            text: name,
        });
        sets.push(Some(set.index));
    }
    let rest = begin_row(ui, ROW_HEIGHT, colour, SYSTEM);
    row(ui, rest, |ui| {
        if switch.is_switching() {
            ui.disable();
        }
        let chosen = sets.iter().position(|set| *set == state.set());
        from_the_right(ui, |ui| {
            if let Some(choice) = segments(ui, &choices, chosen, rest.width()) {
                match (sets[choice], playing) {
                    (None, Some(set)) => intents.open(Sheet::SystemOff(set.index)),
                    (set, _) => intents.send(Intent::SwitchSystem(set)),
                }
            }
        });
    });
    if colour == WARNING {
        coloured(ui, format!("{state}."), WARNING);
    }
    if let Some(warning) = switch.double_correction() {
        coloured(ui, sentence(warning), WARNING);
    }
}

fn export(ui: &mut Ui, studio: &Studio, kept: &KeptExport, intents: &mut Intents) {
    let name = folders::name_of(&kept.file);
    let Some(set) = studio.sets().find(|set| kept.follows(set)) else {
        let text = "It is no longer updated, since its set is not installed.";
        if route(ui, RAISED, &name, text, ("Forget", &format!("Forget {name}"))) {
            intents.send(Intent::EndKeptExport(kept.file.clone()));
        }
        return;
    };
    let (colour, text) = match kept.failure {
        Some(_) => (WARNING, format!("{}. It could not be updated.", set.name)),
        None => (ACCENT, format!("{}, kept up to date.", set.name)),
    };
    if route(ui, colour, &name, &text, ("Steps", &format!("Steps for {name}"))) {
        intents.open(Sheet::Export(Exported::Set(set.index)));
    }
}
