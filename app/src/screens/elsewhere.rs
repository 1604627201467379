//! The correction without a DAW: for all of the computer's sound, or exported to another player.

use egui::Ui;
use evenfield::system::State;
use evenfield_preset::export::Format;
use evenfield_ui::theme::{ACCENT, SOFT, WARNING};
use evenfield_ui::widgets::with_rise;

use super::Intents;
use super::dialog::Purpose;
use super::parts::{coloured, menu, note, numbered, secondary};
use crate::model::{Export, Intent, Model, OpenRoom, SystemSwitch};

struct Player {
    name: &'static str,
    format: Format,
    /// The name that its program expects.
    file: &'static str,
    /// What to do with that file.
    steps: &'static [&'static str],
}

const PLAYERS: [Player; 8] = [
    Player {
        name: "CamillaDSP",
        format: Format::CamillaDsp,
        file: "camilladsp.yml",
        steps: &[
            "In the file's devices section, put in your own capture and playback devices.",
            "Start CamillaDSP with that file. It has to be told to reload after each export.",
        ],
    },
    Player {
        name: "Equalizer APO",
        format: Format::Apo,
        file: "equalizer-apo.txt",
        steps: &[
            "Put the file and its filters in Equalizer APO's config folder, or keep it up to date there. It then reloads by itself.",
            "In config.txt, under a Device line for your speakers, add the line Include: equalizer-apo.txt",
            "Set that device to the sample rate that you exported at.",
        ],
    },
    Player {
        name: "Roon",
        format: Format::Roon,
        file: "roon.zip",
        steps: &[
            "Add a convolution filter to your zone's signal processing.",
            "Choose the zip file there, as it is.",
        ],
    },
    Player {
        name: "PipeWire",
        format: Format::PipeWire,
        file: "pipewire.conf",
        steps: &[
            "Copy the file into ~/.config/pipewire/pipewire.conf.d, and leave its filters where they are.",
            "Log in again, and choose the new output in your sound settings.",
        ],
    },
    Player {
        name: "Convolver (.cfg)",
        format: Format::Convolver,
        file: "convolver.cfg",
        steps: &[
            "Choose the .cfg file in your player's convolution settings, and keep its filters beside it.",
        ],
    },
    Player {
        name: "BruteFIR",
        format: Format::BruteFir,
        file: "brutefir.conf",
        steps: &[
            "Change the file's input and output devices to your sound card's.",
            "Start BruteFIR with that file.",
        ],
    },
    Player {
        name: "jconvolver",
        format: Format::Jconvolver,
        file: "jconvolver.conf",
        steps: &[
            "Start jconvolver with that file.",
            "Connect your player to its inputs, and its outputs to the speakers.",
        ],
    },
    Player {
        name: "Packed matrix (WAV)",
        format: Format::PackedWav,
        file: "matrix.wav",
        steps: &["Load it in a matrix convolver, and give the number of inputs if that asks."],
    },
];
const RATES: [u32; 6] = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000];

pub struct Elsewhere {
    player: usize,
    rate: Option<u32>,
}

impl Default for Elsewhere {
    fn default() -> Self {
        Self { player: usize::from(cfg!(windows)), rate: None }
    }
}

impl Elsewhere {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        model: &Model,
        room: &OpenRoom,
        is_ready: bool,
        intents: &mut Intents,
    ) {
        system(ui, model.system(), room, intents);
        ui.separator();
        let Some(read) = room.view().room() else { return };
        let rate = self.rate.unwrap_or(read.rate);
        note(ui, "To use another player, choose it and the sample rate that it runs at.");
        ui.horizontal_wrapped(|ui| {
            let players = PLAYERS.iter().enumerate().map(|(index, player)| (index, player.name.into()));
            self.player =
                menu(ui, "Player", PLAYERS[self.player].name, 150.0, players).unwrap_or(self.player);
            let kilohertz = |rate: u32| format!("{} kHz", f64::from(rate) / 1000.0);
            self.rate =
                menu(ui, "Sample rate", kilohertz(rate), 96.0, RATES.map(|rate| (rate, kilohertz(rate))))
                    .or(self.rate);
            let Player { format, file, .. } = PLAYERS[self.player];
            let export = Export { format, file, rate };
            if ui.add_enabled(is_ready, egui::Button::new("Export")).clicked() {
                intents.send(Intent::Export(export));
            }
            let keep = ui.add_enabled(
                is_ready && room.view().own_set().is_some(),
                egui::Button::new("Keep it up to date"),
            );
            let keep =
                keep.on_hover_text("In a folder that you choose, whenever this room's preset is updated");
            if keep.on_disabled_hover_text("Install the preset first").clicked() {
                intents.ask_for(Purpose::ExportFolder(export));
            }
        });
        if let Some(kept) = room.view().kept_export() {
            match &kept.failure {
                Some(why) => coloured(ui, format!("The export could not be updated: {why}."), WARNING),
                None => coloured(ui, format!("{} is kept up to date.", kept.file.display()), ACCENT),
            }
            if ui.button("Stop updating it").clicked() {
                intents.send(Intent::EndKeptExport);
            }
        }
        numbered(ui, PLAYERS[self.player].steps);
    }
}

fn system(ui: &mut Ui, switch: &SystemSwitch, room: &OpenRoom, intents: &mut Intents) {
    ui.ctx().request_repaint_after(SystemSwitch::BETWEEN_LOOKS);
    let Some(state) = switch.state() else { return note(ui, "Asking the sound system.") };
    let view = room.view();
    let sets = view.monitor_sets();
    let colour = match state {
        State::Correcting { .. } => ACCENT,
        State::Off | State::Unavailable => SOFT,
        _ => WARNING,
    };
    let playing = sets.iter().find(|set| Some(set.index) == state.set());
    let by = playing.map_or(String::new(), |set| format!(" It is set to {}.", set.name));
    coloured(ui, format!("{state}.{by}"), colour);
    if let Some(warning) = state.double_correction(&view.instances()) {
        coloured(ui, crate::words::sentence(&warning), WARNING);
    }
    if state.set().is_some() {
        let rise_db =
            playing.and_then(|set| set.loudness_db).filter(|_| matches!(state, State::Correcting { .. }));
        if secondary(ui, &with_rise("Stop correcting all sound", -rise_db.unwrap_or(0.0))).clicked() {
            intents.send(Intent::SwitchSystem(None));
        }
    } else if *state == State::Off {
        let button = ui
            .add_enabled_ui(view.own_set().is_some(), |ui| {
                secondary(ui, "Correct all of the computer's sound")
            })
            .inner;
        if button.on_disabled_hover_text("Install the preset first").clicked() {
            intents.send(Intent::SwitchSystem(view.own_set()));
        }
    }
}
