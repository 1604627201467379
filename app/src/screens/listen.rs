//! Hearing the correction: the plugin, variants, verifying, and other players.

use egui::{Button, Rect, RichText, Ui, WidgetInfo};
use evenfield::findings::Severity;
use evenfield::insertion;

use evenfield::project::Standing;
use evenfield::room::DesignSettings;
use evenfield_preset::export::Format;
use evenfield_ui::theme::{CLIP, INK, SOFT, WARNING};

use super::parts::{coloured, columns, menu, note, panel, rows, secondary};
use super::verifying::{self, Verifying};
use super::{Intents, plugin, problems};
use crate::model::{Intent, Model, OpenRoom, RoomIntent, folders};

const VARIANTS: [&str; 3] = ["A", "B", "C"];
const PLAYERS: [(&str, Format, &str); 8] = [
    ("CamillaDSP", Format::CamillaDsp, "camilladsp.yml"),
    ("Equalizer APO", Format::Apo, "equalizer-apo.txt"),
    ("Roon", Format::Roon, "roon.zip"),
    ("PipeWire", Format::PipeWire, "pipewire.conf"),
    ("Convolver (.cfg)", Format::Convolver, "convolver.cfg"),
    ("BruteFIR", Format::BruteFir, "brutefir.conf"),
    ("jconvolver", Format::Jconvolver, "jconvolver.conf"),
    ("Packed matrix (WAV)", Format::PackedWav, "matrix.wav"),
];
const RATES: [u32; 6] = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000];

#[derive(Default)]
pub struct Listen {
    player: usize,
    rate: Option<u32>,
    verifying: Verifying,
}

impl Listen {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &Model, room: &OpenRoom, intents: &mut Intents) {
        if let Some(session) = room.session().filter(|_| model.is_verifying()) {
            self.verifying.show(ui, rect, session, intents);
            return;
        }
        let (left, right) = columns(rect, 0.52 * rect.width());
        let (daw, compare) = rows(left, left.height() - 210.0);
        let (verify, share) = rows(right, right.height() - 210.0);
        let is_ready = room.is_designed() && room.view().fault().is_none();
        panel(ui, daw, "In your DAW", |ui| in_the_daw(ui, room, intents));
        panel(ui, compare, "Variants", |ui| variants(ui, room, intents));
        panel(ui, verify, "Verify", |ui| {
            ui.add_enabled_ui(is_ready, |ui| verifying::offer(ui, intents));
        });
        panel(ui, share, "Report and other players", |ui| {
            ui.add_enabled_ui(is_ready, |ui| self.share(ui, room, intents));
        });
    }

    fn share(&mut self, ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
        let Some(read) = room.view().room() else { return };
        let rate = self.rate.unwrap_or(read.rate);
        ui.horizontal(|ui| {
            if secondary(ui, "Open the report").clicked() {
                intents.send(Intent::OpenReport);
            }
            if secondary(ui, "Show the room's folder").clicked() {
                intents.send(Intent::Reveal(room.view().folder().into()));
            }
        });
        ui.add_space(6.0);
        note(ui, "For a player that loads no plugins, at the rate that it plays at:");
        ui.horizontal_wrapped(|ui| {
            let players = PLAYERS.iter().enumerate().map(|(index, player)| (index, player.0.into()));
            self.player = menu(ui, "Player", PLAYERS[self.player].0, 160.0, players).unwrap_or(self.player);
            let kilohertz = |rate: u32| format!("{} kHz", f64::from(rate) / 1000.0);
            self.rate =
                menu(ui, "Sample rate", kilohertz(rate), 96.0, RATES.map(|rate| (rate, kilohertz(rate))))
                    .or(self.rate);
            if ui.button("Export").clicked() {
                let (_, format, file) = PLAYERS[self.player];
                intents.send(Intent::Export { format, file, rate });
            }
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
    for line in lines {
        coloured(ui, line, INK);
    }
    let wiring = design.preset.wiring();
    let wires: Vec<String> = wiring
        .wires()
        .iter()
        .map(|wire| format!("{} on {}", wire.speaker, first_output + wire.output))
        .collect();
    coloured(ui, format!("Check the outputs: {}. They are chosen under Set up.", wires.join(", ")), INK);
    note(
        ui,
        "Judge it with the plugin's Compare, which is matched in loudness. The plugin stays out of offline bounces.",
    );
    if let Some(loudness_db) = view.settings().loudness {
        note(
            ui,
            format!(
                "It plays {:.0} dB quieter than with Bypass, to leave room for its boosts. Turn your monitors up by that, and mind it when you bypass.",
                -loudness_db
            ),
        );
    }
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

fn summary(choices: &DesignSettings) -> String {
    let mut parts = vec![folders::name_of(choices.target.as_deref().unwrap_or("natural").as_ref())];
    if choices.bass != 0.0 {
        parts.push(format!("bass {:+.1}", choices.bass));
    }
    if choices.tilt != 0.0 {
        parts.push(format!("tilt {:+.2}", choices.tilt));
    }
    if !choices.points.is_empty() {
        parts.push(format!("{} point(s)", choices.points.len()));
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

fn variants(ui: &mut Ui, room: &OpenRoom, intents: &mut Intents) {
    note(ui, "Keep the sound as it is now, change it under Shape, and switch between them here.");
    // A variant always names its target.
    let mut now = room.choices().clone();
    now.target.get_or_insert("natural".into());

    for name in VARIANTS {
        let variant = room.view().settings().variants.get(name);
        ui.horizontal(|ui| {
            let play =
                Button::selectable(variant == Some(&now), format!("Play {name}")).frame_when_inactive(true);
            if ui.add_enabled(variant.is_some(), play).clicked()
                && let Some(variant) = variant
            {
                let mut choices = variant.clone();
                choices.target.take_if(|name| name == "natural");
                intents.send(RoomIntent::MoveControls(choices));
            }
            let keep = ui.button(if variant.is_some() { "Replace" } else { "Keep here" });
            keep.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, format!("Keep as {name}")));
            if keep.clicked() {
                intents.send(RoomIntent::KeepVariant(name));
            }
            ui.add(
                egui::Label::new(RichText::new(variant.map_or(String::new(), summary)).color(SOFT))
                    .truncate(),
            );
        });
    }
}
