//! What the model does for each intent.

use evenfield::measure::guide::Answer;
use evenfield::project;

use super::Intent;
use crate::model::session::FollowUp;
use crate::model::{Arrival, Command, Model, Notice, Page, dropping, folders};

impl Model {
    pub fn act(&mut self, intent: Intent) {
        let rooms = self.config.rooms.clone();
        match intent {
            Intent::GoTo(page) => {
                self.notices.retain(|notice| matches!(notice, Notice::Error(_)));
                self.go_to(page);
            }
            Intent::RenameRoom(folder, name) => self.rename_room(folder, name),
            Intent::RemoveRoom(folder) => self.remove_room(folder),
            Intent::Plot(graph) => self.plot(graph),
            Intent::NewRoom(name) => {
                self.open_folder(Arrival::Usual, move || project::new_room(&rooms, &name));
            }
            Intent::SimulatedRoom => {
                self.open_folder(Arrival::Usual, move || folders::simulated_room(&rooms, "Simulated room"));
            }
            Intent::HearExample => self.hear_example(),
            Intent::Play(intent) => self.play(intent),
            Intent::SwitchSystem(set) => self.switch_system(set),
            Intent::Open(paths, arrival) => self.open(paths, arrival),
            Intent::Drop(paths) => {
                let page = self.page;
                self.in_order(None, move |_| Ok(dropping::intent_for(paths, page)), Self::act);
            }
            Intent::InstallEvenfield => self.install_evenfield(),
            Intent::DeclineInstallation => self.config.download = None,

            Intent::DismissNotice => drop(self.notices.pop_front()),
            Intent::Stop => self.stop(),
            Intent::Reveal(path) => self.reveal(path),
            Intent::ListDevices => self.list_devices(),
            Intent::ChooseDevices(devices) => self.choose_devices(devices),
            Intent::SetTimer(seconds) => self.memory.timer_s = seconds,
            Intent::MeasureAgain => self.measure_again(),
            Intent::Compare(sides) => {
                self.act(Intent::GoTo(Page::Room));
                self.compare(sides);
            }
            Intent::EndComparing => self.comparing = None,
            Intent::SetCountdown(seconds) => self.memory.countdown_s = seconds,
            Intent::OpenReport => self.open_report(),
            Intent::OpenManual => self.open_manual(),
            Intent::Export(export) => self.export(export),
            Intent::KeepExport(export, folder) => self.keep_export(export, &folder),
            Intent::EndKeptExport(file) => self.end_kept_export(file),
            Intent::Reconnect => self.reconnect(),
            Intent::Guide(command @ Command::TryPlace(_)) => self.command(command, 0.0, FollowUp::Nothing),
            Intent::Guide(command) => {
                let follow_up = self.memory.timer_s.map_or(FollowUp::Nothing, FollowUp::NextPosition);
                self.command(command, self.memory.countdown_s, follow_up);
            }
            Intent::KeepTrying(speaker) => {
                self.command(Command::TryPlace(speaker), 0.0, FollowUp::NextTry(speaker));
            }
            Intent::ConfirmLevel => {
                if self.page == Page::SetUp {
                    self.act(Intent::GoTo(Page::Takes));
                }
                self.command(Command::Answer(Answer::Yes), 0.0, FollowUp::Nothing);
            }
            Intent::DenyLevel => {
                self.command(Command::Answer(Answer::No), 0.0, FollowUp::Nothing);
                self.say("Choose the output that each speaker is really on. Sound each one to find out, and then check again.".into());
            }
            Intent::CheckLevelAgain => self.check_level_again(),
            Intent::Room(intent) => self.change_room(intent),
            Intent::Studio(intent) => self.change_studio(intent),
        }
    }
}
