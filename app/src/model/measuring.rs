//! The model's part in measuring: the devices, the calibration, new runs and comparing them.

use std::path::PathBuf;
use std::sync::Arc;

use evenfield::measure::upright_twin;
use evenfield::project::Project;

use super::guiding::{SessionSetup, Verifying};
use super::session::FollowUp;
use super::{Command, Comparing, Devices, Measured, Model, OpenRoom, Page, Session, folders};

impl Model {
    pub(super) fn command(&mut self, command: Command, wait_s: f64, follow_up: FollowUp) {
        if let Some(session) = self.room.as_mut().and_then(|room| room.session.as_mut()) {
            session.command(command, wait_s, follow_up);
        }
    }

    pub(super) fn reconnect(&mut self) {
        self.end_session();
        self.list_devices();
    }

    pub(super) fn check_level_again(&mut self) {
        self.end_session();
        if let Some(room) = &mut self.room {
            room.level_check = None;
        }
    }

    pub(super) fn choose_devices(&mut self, devices: Devices) {
        if devices.output != self.memory.devices.output && self.room().is_some_and(OpenRoom::has_takes) {
            let id = devices.output.clone();
            self.edit(move |project| project.choose_device(id));
        }
        self.memory.devices = devices;
        self.recall_calibration();
    }

    /// Measures on the device that the room's speakers are on, if the room or its set says.
    pub(super) fn recall_device(&mut self) {
        let Some(view) = self.room().map(OpenRoom::view) else { return };
        let set = view.own_set().and_then(|set| self.studio.studio().set(set));
        let of_set = set.and_then(|set| Some(set.device.as_ref()?.id.clone()));
        if let Some(device) = view.settings().device.clone().or(of_set) {
            self.memory.devices.output = Some(device);
        }
    }

    /// The devices are open only on the pages that use them.
    pub(super) fn open_or_close_devices(&mut self) {
        if self.page == Page::Verify && self.verifying.is_none() {
            let set = self.room().and_then(|room| room.view().own_set()).map(Verifying::Set);
            self.verifying = set.or_else(|| Some(Verifying::Preset(Arc::new(self.finished()?.0.preset))));
        }
        let may_open = !self.is_storing() && !self.player_state.has_device_open();
        let Some(room) = &mut self.room else { return };
        let is_measuring =
            matches!(self.page, Page::SetUp | Page::Takes | Page::Placement) && !room.is_imported();
        let is_needed = (is_measuring || self.verifying.is_some()) && room.view().fault().is_none();
        let settings = room.view().settings();
        let setup = is_needed.then(|| SessionSetup {
            folder: room.view().folder().into(),
            is_simulated: room.is_simulated(),
            layout: room.view().layout().unwrap_or_default(),
            area: room.area,
            devices: self.memory.devices.clone(),
            calibration: settings.beside(&settings.mic_cal),
            verifying: self.verifying.clone(),
        });
        match (setup, &room.session) {
            (Some(setup), session)
                if may_open && session.as_ref().is_none_or(|session| *session.setup() != setup) =>
            {
                let checked = room.level_check.clone().filter(|(devices, _)| *devices == setup.devices);
                let checked = checked.map(|(_, check)| check);
                room.session =
                    Some(Session::start(setup, &self.config, checked, &self.wake, room.session.take()));
            }
            // A take that is being saved is waited for, so that the room is then read with it.
            (None, Some(session)) if session.state().activity.is_some() => session.stop(),
            (None, _) => room.session = None,
            _ => {}
        }
    }

    pub(super) fn choose_calibration(&mut self, file: Option<PathBuf>) {
        let edit = move |project: &Project| {
            project.choose_calibration(file.as_deref())?;
            let Some(file) = file else { return Ok("The microphone now has no calibration.".into()) };
            let remark = upright_twin(&file).map_or(String::new(), |twin| {
                let twin = folders::name_of(&twin);
                format!(" {twin} lies beside it. If the microphone points at the ceiling, choose that one.")
            });
            Ok(format!("{} is now the microphone's calibration.{remark}", folders::name_of(&file)))
        };
        self.edit_then(edit, |model, text| {
            model.remember_calibration();
            model.say(text);
        });
    }

    fn remember_calibration(&mut self) {
        // Takes from elsewhere were not made with the microphone that is chosen here.
        let room = self.room.as_ref().filter(|room| !room.is_imported() && !room.is_simulated());
        let Some((room, microphone)) = room.zip(self.memory.devices.microphone()) else { return };
        let settings = room.view().settings();
        match settings.beside(&settings.mic_cal) {
            Some(copy) => self.memory.calibrations.insert(microphone, copy),
            None => self.memory.calibrations.remove(&microphone),
        };
    }

    /// Gives a room that has no takes and no calibration the one that this microphone had before.
    pub(super) fn recall_calibration(&mut self) {
        let is_new = |room: &OpenRoom| {
            !room.has_takes() && !room.is_simulated() && room.view().settings().mic_cal.is_none()
        };
        let microphone = self.memory.devices.microphone().filter(|_| self.room().is_some_and(is_new));
        let Some(file) = microphone.and_then(|microphone| self.memory.calibrations.get(&microphone)).cloned()
        else {
            return;
        };
        let edit = move |project: &Project| {
            if !file.is_file() {
                return Ok(None);
            }
            project.choose_calibration(Some(&file)).map(|()| Some(folders::name_of(&file)))
        };
        self.edit_then(edit, |model, name| {
            if let Some(name) = name {
                model.say(format!("This microphone has the calibration {name} again."));
            }
        });
    }

    pub(super) fn measure_again(&mut self) {
        let page = if self.room().is_some_and(OpenRoom::is_imported) { Page::SetUp } else { Page::Takes };
        self.end_session();
        self.edit_then(Project::start_new_run, move |model, ()| {
            model.go_to(page);
            model.say(
                "This is a new run. The earlier one is kept, and the installed preset stays as it is.".into(),
            );
        });
    }

    pub fn comparing(&self) -> Option<&Comparing> {
        self.comparing.as_ref()
    }

    /// The run in use, and all that it can be compared with: this room's other runs, the newest first, and other rooms.
    pub fn comparable(&self) -> Option<(Measured, Vec<Measured>)> {
        let view = self.room()?.view();
        let measured =
            |run: &evenfield::room::Run| Measured { name: run.title(), folder: run.folder.clone() };
        let runs = view.runs().iter().filter(|run| run.has_takes);
        let own = runs.clone().find(|run| run.in_use).map(measured)?;
        let rooms = self
            .library
            .entries()
            .iter()
            .map(|entry| &entry.folder)
            .filter(|folder| *folder != view.folder());
        let rooms = rooms.map(|folder| Measured { name: folders::name_of(folder), folder: folder.clone() });
        Some((own, runs.rev().filter(|run| !run.in_use).map(measured).chain(rooms).collect()))
    }

    pub(super) fn compare(&mut self, sides: [Measured; 2]) {
        self.comparing = self.room().map(|room| Comparing::start(sides, room.view().folder(), &self.wake));
    }
}
