//! Hearing the correction: the plugin, variants, verifying, and other players.

use egui::{Button, Rect, RichText, Ui, WidgetInfo};
use evenfield::findings::Severity;
use evenfield::insertion;
use evenfield::measure::guide::Question;
use evenfield::room::DesignSettings;
use evenfield_preset::export::Format;
use evenfield_ui::theme::{ACCENT, CLIP, INK, SOFT, WARNING};

use super::dialog::Purpose;
use super::guide;
use super::parts::{coloured, columns, headline, menu, note, panel, primary, rows, secondary};
use crate::model::{Model, folders};
use crate::words;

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
/// So much unused headroom is worth a button that takes it back.
const WASTED_DB: f64 = 4.0;

#[derive(Default)]
pub struct Listen {
    player: usize,
    rate: Option<u32>,
}

impl Listen {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, model: &mut Model) -> Option<Purpose> {
        let (left, right) = columns(rect, 0.52 * rect.width());
        let (plugin, compare) = rows(left, left.height() - 210.0);
        let (verify, share) = rows(right, right.height() - 210.0);
        let is_designed = model.room.as_ref()?.shaping.is_true();
        panel(ui, plugin, "In your DAW", |ui| _ = install(ui, model));
        panel(ui, compare, "Variants", |ui| _ = variants(ui, model));
        panel(ui, verify, "Verify", |ui| {
            drop(ui.add_enabled_ui(is_designed || model.verifying.is_some(), |ui| verifying(ui, model)));
        });
        panel(ui, share, "Report and other players", |ui| {
            drop(ui.add_enabled_ui(is_designed, |ui| self.share(ui, model)));
        });
        None
    }

    fn share(&mut self, ui: &mut Ui, model: &mut Model) -> Option<()> {
        let room = model.room.as_ref()?;
        let rate = self.rate.unwrap_or(room.loaded.as_ref()?.room.rate);
        let folder = room.folder.clone();
        ui.horizontal(|ui| {
            if secondary(ui, "Open the report").clicked() {
                model.open_report();
            }
            if secondary(ui, "Show the room's folder").clicked() {
                model.reveal(&folder);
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
                model.export(PLAYERS[self.player].1, PLAYERS[self.player].2, rate);
            }
        });
        Some(())
    }
}

fn install(ui: &mut Ui, model: &mut Model) -> Option<()> {
    let room = model.room.as_mut()?;
    for trouble in &room.shaping.trouble {
        coloured(ui, trouble, WARNING);
    }
    if room.shaping.is_stopped() && ui.button("Design it again").clicked() {
        room.shaping.restart();
    }
    let design = room.shaping.latest.as_ref()?.design.clone();
    for finding in room
        .shaping
        .validated
        .iter()
        .flat_map(|whole| &whole.design.findings)
        .filter(|finding| finding.severity == Severity::Serious)
    {
        coloured(ui, format!("{}. {}", finding.title, finding.advice), CLIP);
    }
    if room.is_followed {
        headline(ui, "The plugin follows this room");
        coloured(ui, "Each change that you make here is heard there, and they are all equally loud.", ACCENT);
    } else {
        headline(ui, "Hear it");
        if room.is_simulated {
            coloured(ui, "This corrects the simulated room, and will not suit yours.", WARNING);
        }
        if primary(ui, "Install the preset").clicked() {
            room.is_followed = true;
            room.is_unheard = true;
        }
    }
    let first_output = room.settings.first_output.unwrap_or(1);
    for line in insertion::where_to_insert(&design.preset, Some(first_output)) {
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
    if let Some(loudness_db) = room.settings.loudness {
        note(
            ui,
            format!(
                "It plays {:.0} dB quieter than with Bypass, to leave room for its boosts. Turn your monitors up by that, and mind it when you bypass.",
                -loudness_db
            ),
        );
    }
    if room.spare_db().is_some_and(|db| db > WASTED_DB)
        && ui
            .button("Play louder again")
            .on_hover_text("An earlier choice needed more headroom than this one does")
            .clicked()
    {
        room.is_unheard = true;
        let stored = room.edit(|settings| settings.loudness = None);
        model.report(stored);
    }
    if !insertion::has_plugin_for(&design.preset) {
        coloured(
            ui,
            "The plugin is not in the usual plugin folders yet. Start the app from the folder that you downloaded, and install it on the first screen.",
            WARNING,
        );
    }
    Some(())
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
    if choices.phase == Some(false) {
        parts.push("no phase".into());
    }
    parts.join(", ")
}

fn variants(ui: &mut Ui, model: &mut Model) -> Option<()> {
    let room = model.room.as_mut()?;
    note(ui, "Keep the sound as it is now, change it under Shape, and switch between them here.");
    // One that says nothing at all would leave no trace in room.toml.
    let mut now = room.shaping.choices.clone();
    now.target.get_or_insert("natural".into());
    let mut kept = None;
    for name in VARIANTS {
        let variant = room.settings.variants.get(name);
        ui.horizontal(|ui| {
            let play =
                Button::selectable(variant == Some(&now), format!("Play {name}")).frame_when_inactive(true);
            if ui.add_enabled(variant.is_some(), play).clicked()
                && let Some(variant) = variant
            {
                room.shaping.choices = variant.clone();
                room.shaping.choices.target.take_if(|name| name == "natural");
            }
            let keep = ui.button(if variant.is_some() { "Replace" } else { "Keep here" });
            keep.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, format!("Keep as {name}")));
            kept = kept.or(keep.clicked().then_some(name));
            ui.add(
                egui::Label::new(RichText::new(variant.map_or(String::new(), summary)).color(SOFT))
                    .truncate(),
            );
        });
    }
    let name = kept?;
    let stored = room.edit(|settings| drop(settings.variants.insert(name.into(), now.clone())));
    model.report(stored)
}

fn verifying(ui: &mut Ui, model: &mut Model) -> Option<()> {
    if model.verifying.is_none() {
        headline(ui, "Does the room do what was predicted?");
        note(
            ui,
            "This plays the sweeps through the correction, on the devices chosen under Set up. Keep the plugin out of their way.",
        );
        if secondary(ui, "Verify with the microphone").clicked() {
            model.verify();
        }
        return None;
    }
    let heard = &model.room.as_ref()?.session.as_ref()?.heard;
    let is_done = heard.question == Some(Question::Done);
    if let Some(verdict) = heard.verdict.as_ref().filter(|_| is_done) {
        headline(ui, if verdict.agrees { "It agrees" } else { "It does not agree" });
        coloured(ui, words::sentence(&verdict.to_string()), if verdict.agrees { ACCENT } else { WARNING });
        for input in &verdict.inputs {
            note(
                ui,
                format!(
                    "{} is {:.1} dB from its prediction. Uncorrected it would be {:.1} dB.",
                    input.input, input.rms_db, input.uncorrected_db
                ),
            );
        }
    }
    guide::show(ui, model);
    guide::files(ui, model);
    if ui.button(if is_done { "Close" } else { "Cancel" }).clicked() {
        model.verifying = None;
    }
    Some(())
}
