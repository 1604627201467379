//! The model's part in measuring: the devices, the calibration, new sets and comparing them.

use std::path::Path;

use evenfield::measure::upright_twin;

use super::guiding::Terms;
use super::session::Sequel;
use super::{Command, Comparing, Measured, Model, RoomIntent, Session, Step, folders};

impl Model {
    pub(super) fn command(&mut self, command: Command, wait_s: f64, sequel: Sequel) {
        if let Some(session) = self.room.as_mut().and_then(|room| room.session.as_mut()) {
            session.command(command, wait_s, sequel);
        }
    }

    /// The devices are open only on the steps that use them.
    pub(super) fn open_or_close_devices(&mut self) {
        let step = self.step();
        let Some(room) = &mut self.room else { return };
        let is_measuring =
            matches!(step, Step::SetUp | Step::Measure | Step::Placement) && !room.is_imported();
        let is_needed = (is_measuring || self.verifying.is_some()) && room.view().fault().is_none();
        let terms = is_needed.then(|| Terms {
            folder: room.view().folder().into(),
            is_simulated: room.is_simulated(),
            layout: room.view().layout().unwrap_or_default(),
            area: room.area,
            devices: self.memory.devices.clone(),
            through: self.verifying.clone(),
        });
        match (terms, &room.session) {
            (Some(terms), session) if session.as_ref().is_none_or(|session| *session.terms() != terms) => {
                let checked = room.level_check.clone().filter(|(devices, _)| *devices == terms.devices);
                let checked = checked.map(|(_, check)| check);
                room.session =
                    Some(Session::start(terms, &self.config, checked, &self.wake, room.session.take()));
            }
            // A take that is being saved is waited for, so that the room is then read with it.
            (None, Some(session)) if session.state().activity.is_some() => session.stop(),
            (None, _) => room.session = None,
            _ => {}
        }
    }

    pub(super) fn choose_calibration(&mut self, file: Option<&Path>) {
        if self.try_to(RoomIntent::ChooseCalibration(file.map(Into::into))).is_none() {
            return;
        }
        let Some(room) = &self.room else { return };
        let settings = room.view().settings();
        // Takes from elsewhere were not made with the microphone that is chosen here.
        if let Some(microphone) =
            self.memory.devices.microphone().filter(|_| !room.is_imported() && !room.is_simulated())
        {
            match settings.beside(&settings.mic_cal) {
                Some(copy) => self.memory.calibrations.insert(microphone, copy),
                None => self.memory.calibrations.remove(&microphone),
            };
        }
        let Some(file) = file else { return self.say("The microphone now has no calibration.".into()) };
        let remark = upright_twin(file).map_or(String::new(), |twin| {
            format!(
                " {} lies beside it. If the microphone points at the ceiling, choose that one.",
                folders::name_of(&twin)
            )
        });
        self.say(format!("{} is now the microphone's calibration.{remark}", folders::name_of(file)));
    }

    /// Gives a room that has no takes and no calibration the one that this microphone had before.
    pub(super) fn recall_calibration(&mut self) {
        let is_new = |room: &super::OpenRoom| {
            !room.has_takes() && !room.is_simulated() && room.view().settings().mic_cal.is_none()
        };
        let known =
            self.memory.devices.microphone().and_then(|microphone| self.memory.calibrations.get(&microphone));
        if let Some(file) = known.filter(|file| file.is_file() && self.room().is_some_and(is_new)).cloned()
            && self.try_to(RoomIntent::ChooseCalibration(Some(file.clone()))).is_some()
        {
            self.say(format!("This microphone has the calibration {} again.", folders::name_of(&file)));
        }
    }

    pub(super) fn measure_again(&mut self) {
        let Some(room) = &mut self.room else { return };
        let step = if room.is_imported() { Step::SetUp } else { Step::Measure };
        room.end_session();
        let started = room.project.start_new_set();
        room.refresh();
        if self.report(started).is_some() {
            self.go_to(step);
            self.say("This is a new set. The earlier one is kept under History, and the installed preset stays as it is.".into());
        }
    }

    pub fn comparing(&self) -> Option<&Comparing> {
        self.comparing.as_ref()
    }

    fn measured_sets(&self) -> Vec<Measured> {
        let sets = self.room().map_or(&[][..], |room| room.view().sets()).iter().filter(|set| set.has_takes);
        sets.rev().map(|set| Measured { name: set.name.clone(), folder: set.folder.clone() }).collect()
    }

    /// This room's sets, the newest first, and then the other recent rooms.
    pub fn comparable(&self) -> Vec<Measured> {
        let own = self.room().map(|room| room.view().folder());
        let others = self.memory.recent.iter().filter(|folder| Some(folder.as_path()) != own);
        let mut all = self.measured_sets();
        all.extend(others.map(|folder| Measured { name: folders::name_of(folder), folder: folder.clone() }));
        all
    }

    pub(super) fn compare(&mut self, sides: [Measured; 2]) {
        self.comparing = self.room().map(|room| Comparing::start(sides, room.view().folder(), &self.wake));
    }

    pub(super) fn compare_last_two(&mut self) {
        self.comparing = None;
        if let [later, earlier, ..] = &self.measured_sets()[..] {
            self.compare([earlier.clone(), later.clone()]);
        }
    }
}
