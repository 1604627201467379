//! Exporting a set or a design for another player, with the steps for that player.

use egui::Ui;
use evenfield::studio::MonitorSet;
use evenfield_preset::export::Format;
use evenfield_preset::text::one_line;
use evenfield_ui::controls::{named, primary, secondary};
use evenfield_ui::theme::{ACCENT, WARNING};

use super::frame::{self, After};
use crate::model::{Export, Exported, Intent, Model, folders};
use crate::screens::intents::{Intents, Purpose};
use crate::screens::parts::{coloured, menu, numbered};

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
            "Export it, and put your own capture and playback devices into camilladsp-devices.yml, which is then beside it. A loop-back device also needs enable_rate_adjust: true.",
            "Export it again. Each export copies your devices into camilladsp.yml.",
            "Start CamillaDSP with camilladsp.yml. It has to be told to reload after each export.",
        ],
    },
    Player {
        name: "Equalizer APO",
        format: Format::Apo,
        file: "equalizer-apo.txt",
        steps: &[
            "Put the file and its filters in Equalizer APO's config folder, or keep it up to date there. It then reloads by itself.",
            "Replace all that is in config.txt, which comes with a bass boost, with a Device line for your speakers and the line Include: equalizer-apo.txt",
            "Set that device to the sample rate that you exported at.",
            "Switch that line off while you measure, verify or use this app's player, and mind that the sound is then louder. Do not turn the device's enhancements off: that turns Equalizer APO off for good.",
        ],
    },
    Player {
        name: "Roon",
        format: Format::Roon,
        file: "roon.zip",
        steps: &[
            "Add a convolution filter to your zone's signal processing.",
            "Choose the zip file there, as it is.",
            "For a subwoofer, or any output past the second, set the device's channel layout to 5.1, or to 7.1 past the sixth. Roon has no 2.1. Play quietly at first, and check that each speaker gets its own channel.",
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

#[derive(Default)]
pub struct ExportSheet {
    /// None until one is chosen.
    player: Option<usize>,
    rate: Option<u32>,
    /// Another set than the dialog was opened for.
    what: Option<Exported>,
}

impl ExportSheet {
    pub fn start_afresh(&mut self) {
        self.what = None;
    }

    pub fn show(&mut self, ui: &Ui, model: &Model, asked_for: Exported, intents: &mut Intents) -> After {
        let studio = model.studio().studio();
        let what = self.what.unwrap_or(asked_for);
        let design = model.room().filter(|_| what == Exported::Design);
        let set = match what {
            Exported::Set(set) => studio.set(set),
            Exported::Design => design.and_then(|room| studio.set(room.view().own_set()?)),
        };
        let own_rate = match design {
            Some(room) => room.view().room().map(|read| read.rate).filter(|_| room.is_designed()),
            None => set.and_then(MonitorSet::filters).map(|preset| preset.rate),
        };
        let kept = || studio.exports.iter().filter(|kept| set.is_some_and(|set| kept.follows(set)));
        let of_kept = PLAYERS.iter().position(|player| kept().any(|kept| kept.file.ends_with(player.file)));
        let player = &PLAYERS[self.player.or(of_kept).unwrap_or(usize::from(cfg!(windows)))];
        let rate = self.rate.or(own_rate).unwrap_or(48_000);
        frame::show(ui, "export", "Export for another player", 680.0, |ui| {
            ui.horizontal(|ui| {
                if let Some(set) = set.filter(|_| design.is_none()) {
                    let sets = studio.sets().map(|set| (Exported::Set(set.index), one_line(&set.name)));
                    self.what = menu(ui, "Set to export", &set.name, 220.0, sets).or(self.what);
                }
                self.menus(ui, player, rate);
            });
            frame::scrolling(ui, |ui| {
                numbered(ui, player.steps);
                for kept in kept() {
                    ui.separator();
                    match &kept.failure {
                        Some(why) => {
                            coloured(ui, format!("The export could not be updated: {why}."), WARNING);
                        }
                        None => coloured(ui, format!("{} is kept up to date.", kept.file.display()), ACCENT),
                    }
                    let name = format!("Stop updating {}", folders::name_of(&kept.file));
                    if named(secondary(ui, "Stop updating it"), &name).clicked() {
                        intents.send(Intent::EndKeptExport(kept.file.clone()));
                    }
                }
            });
            let export = |what| Export { what, format: player.format, file: player.file, rate };
            frame::buttons(ui, |ui| {
                let once = ui.add_enabled_ui(own_rate.is_some(), |ui| primary(ui, "Export it once")).inner;
                if once.clicked() {
                    // An installed room's design is exported as its set, so that it has the set's outputs and trim.
                    let is_current =
                        |set: &&MonitorSet| set.freshness == evenfield::studio::Freshness::UpToDate;
                    intents.send(Intent::Export(export(
                        set.filter(is_current).map_or(what, |set| Exported::Set(set.index)),
                    )));
                }
                let keep = ui.add_enabled_ui(set.is_some(), |ui| secondary(ui, "Keep it up to date")).inner;
                let keep = keep.on_hover_text("In a folder that you choose, whenever the set changes");
                if let Some(set) = set.filter(|_| keep.clicked()) {
                    intents.ask_for(Purpose::ExportFolder(export(Exported::Set(set.index))));
                }
                keep.on_disabled_hover_text("Install the preset first");
                After::closing_if(secondary(ui, "Close").clicked())
            })
        })
    }

    fn menus(&mut self, ui: &mut Ui, player: &Player, rate: u32) {
        let players = PLAYERS.iter().enumerate().map(|(index, player)| (index, player.name.into()));
        self.player = menu(ui, "Player", player.name, 200.0, players).or(self.player);
        // Roon's file holds every rate.
        if player.format != Format::Roon {
            let kilohertz = |rate: u32| format!("{} kHz", f64::from(rate) / 1000.0);
            let rates = RATES.map(|rate| (rate, kilohertz(rate)));
            self.rate = menu(ui, "Sample rate", kilohertz(rate), 120.0, rates).or(self.rate);
        }
    }
}
