//! Hearing the correction: the plugin, the rest of the computer, variants and verifying.

use egui::{Rect, Ui};
use evenfield::findings::Severity;
use evenfield::insertion;
use evenfield::project::Standing;
use evenfield_ui::theme::{CLIP, WARNING};

use super::elsewhere::Elsewhere;
use super::parts::{coloured, columns, note, numbered, panel, rows, secondary};
use super::verifying::{self, Verifying};
use super::{Intents, plugin, problems, variants};
use crate::model::{Intent, Model, OpenRoom, RoomIntent};

const LOWER_HEIGHT: f32 = 180.0;

#[derive(Default)]
pub struct Listen {
    elsewhere: Elsewhere,
    verifying: Verifying,
}

impl Listen {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, room: &OpenRoom, intents: &mut Intents) {
        if let Some(session) = room.session().filter(|_| model.is_verifying()) {
            self.verifying.show(ui, rect, session, intents);
            return;
        }
        let (left, right) = columns(rect, 0.52 * rect.width());
        let (daw, kept) = rows(left, left.height() - LOWER_HEIGHT);
        let (elsewhere, checks) = rows(right, right.height() - LOWER_HEIGHT);
        let is_ready = room.is_designed() && room.view().fault().is_none();
        panel(ui, daw, "In your DAW", |ui| in_the_daw(ui, room, intents));
        panel(ui, kept, "Variants", |ui| variants::show(ui, room, intents));
        panel(ui, elsewhere, "Without a DAW", |ui| self.elsewhere.show(ui, model, room, is_ready, intents));
        panel(ui, checks, "Verify and report", |ui| {
            ui.add_enabled_ui(is_ready, |ui| {
                note(ui, verifying::WHAT_IT_DOES);
                ui.horizontal_wrapped(|ui| {
                    for (label, intent) in [
                        ("Verify with the microphone", Intent::Verify),
                        ("Open the report", Intent::OpenReport),
                        ("Show the room's folder", Intent::Reveal(room.view().folder().into())),
                    ] {
                        if secondary(ui, label).clicked() {
                            intents.send(intent);
                        }
                    }
                });
            });
        });
    }
}

fn in_the_daw(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    let view = room.view();
    problems::of_designing(ui, room, intents);
    let findings = view.validated().map_or(&[][..], |whole| &whole.design().findings);
    for finding in findings.iter().filter(|finding| finding.severity == Severity::Serious) {
        coloured(ui, format!("{}. {}", finding.title, finding.advice), CLIP);
    }
    plugin::show(ui, room, intents);
    // The rest describes the room's design, which a preset that is behind need not match.
    if matches!(view.standing(), Standing::OutOfDate | Standing::Overruled) {
        return;
    }
    let Some(design) = view.latest().map(|latest| latest.design()) else { return };
    let own = view.monitor_sets().into_iter().find(|set| Some(set.index) == view.own_set());
    let first_output = view.settings().first_output.or(own.map(|set| set.first_output + 1)).unwrap_or(1);
    let sets = view.monitor_sets();
    let lines = match view.own_set() {
        Some(own) if own > 0 || sets.len() > 1 => insertion::for_monitor_sets(&sets),
        None if !sets.is_empty() => Vec::new(),
        _ => insertion::where_to_insert(&design.preset, Some(first_output)),
    };
    let wiring = design.preset.wiring();
    let wires: Vec<String> = wiring
        .wires()
        .iter()
        .map(|wire| format!("{} on {}", wire.speaker, first_output + wire.output))
        .collect();
    let level = view.settings().loudness.map_or("It plays quieter than Bypass".into(), |db| {
        format!("It plays {:.0} dB quieter than Bypass", -db)
    });
    let steps = [
        lines.join(" "),
        format!("Check the outputs: {}. They are chosen under Set up.", wires.join(", ")),
        format!(
            "{level}, to leave room for its boosts. Turn your monitors up, and judge it with the plugin's Compare."
        ),
    ];
    numbered(ui, steps.iter().filter(|step| !step.is_empty()));
    if let Some(db) = view.loudness_to_regain_db() {
        let button = ui.button(format!("Play {db:.0} dB louder"));
        if button.on_hover_text("An earlier choice needed more headroom than this one does").clicked() {
            intents.send(RoomIntent::PlayLouder);
        }
    }
    if view.instances().is_empty() && !insertion::has_plugin_for(&design.preset) {
        coloured(
            ui,
            "The plugin is not in the usual plugin folders yet. Start the app from the folder that you downloaded, and install it on the first screen.",
            WARNING,
        );
    }
}
