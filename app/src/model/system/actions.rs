//! How the model switches the computer's sound.

use evenfield::Result;
use evenfield::system::{self, State};

use super::{Reading, SystemSwitch};
use crate::model::task::Task;
use crate::model::{Model, Page};

impl Model {
    pub fn system(&self) -> &SystemSwitch {
        &self.system
    }

    pub(in crate::model) fn poll_system(&mut self) {
        let switch = &mut self.system;
        let latest =
            Task::poll(&mut switch.reading).into_iter().chain(Task::poll(&mut switch.switching)).last();
        if let Some(reading) = latest.and_then(|latest| self.report(latest)) {
            self.system.known = Some(reading);
        }
        let is_shown = self.page == Page::Studio && self.studio.chosen().is_some();
        let switch = &mut self.system;
        let is_stale =
            switch.known.as_ref().is_none_or(|known| known.at.elapsed() >= SystemSwitch::BETWEEN_LOOKS);
        if is_shown && is_stale && switch.reading.is_none() && switch.switching.is_none() {
            let instances = self.studio.studio().instances.clone();
            let (read, home) = (self.services.read_system, self.config.home.clone());
            switch.reading = Some(Task::start(&self.wake, "Asking PipeWire", move |reporter| {
                reporter.send(Reading::of(read(&home), &instances));
                Ok(())
            }));
        }
    }

    fn change_system(&mut self, what: &str, change: impl FnOnce() -> Result<State> + Send + 'static) {
        if self.system.is_switching() {
            return;
        }
        let instances = self.studio.studio().instances.clone();
        self.system.reading = None;
        self.system.switching = Some(Task::start(&self.wake, what, move |reporter| {
            change().map(|state| reporter.send(Reading::of(state, &instances)))
        }));
    }

    /// Takes over a correction that an earlier release turned on.
    pub fn carry_system_over(&mut self) {
        self.change_system("Looking at the computer's sound", || {
            system::carry_over().map(|()| State::read())
        });
    }

    /// Corrects the computer's sound with a monitor set, or with none turns that off.
    pub(in crate::model) fn switch_system(&mut self, set: Option<usize>) {
        let home = self.config.home.clone();
        let has_device =
            set.and_then(|set| self.studio.studio().set(set)).is_some_and(|set| set.device.is_some());
        let is_on = self.system.state().and_then(State::set).is_some();
        let device = self.memory.devices.output.clone().filter(|_| !has_device && !is_on);
        let switch = self.services.switch_system;
        self.change_system("Switching the computer's sound", move || switch(&home, set, device.as_deref()));
    }
}
