//! The switch for all of the computer's sound. PipeWire is asked off the window's thread.

use std::time::{Duration, Instant};

use evenfield::Result;
use evenfield::studio::Instance;
use evenfield::system::{self, State};

use super::task::{Activity, Task};
use super::{Model, Page};

struct Reading {
    state: State,
    double_correction: Option<String>,
    at: Instant,
}

impl Reading {
    fn of(state: State, instances: &[Instance]) -> Self {
        Self { double_correction: state.double_correction(instances), state, at: Instant::now() }
    }
}

#[derive(Default)]
pub struct SystemSwitch {
    known: Option<Reading>,
    reading: Option<Task<Reading>>,
    switching: Option<Task<Reading>>,
}

impl SystemSwitch {
    pub const BETWEEN_LOOKS: Duration = Duration::from_secs(2);

    /// None until it has been read.
    pub fn state(&self) -> Option<&State> {
        self.known.as_ref().map(|known| &known.state)
    }

    /// A warning, if a plugin's sound is corrected again.
    pub fn double_correction(&self) -> Option<&str> {
        self.known.as_ref()?.double_correction.as_deref()
    }

    pub fn is_switching(&self) -> bool {
        self.switching.is_some()
    }

    pub(super) fn activity(&self) -> Option<Activity> {
        self.switching.as_ref().map(Task::activity)
    }

    /// Waits, so that it is never left half switched.
    pub(super) fn finish(&mut self) {
        if let Some(task) = self.switching.take() {
            task.finish();
        }
    }
}

impl Model {
    pub fn system(&self) -> &SystemSwitch {
        &self.system
    }

    pub(super) fn poll_system(&mut self) {
        let switch = &mut self.system;
        let news =
            Task::poll(&mut switch.reading).into_iter().chain(Task::poll(&mut switch.switching)).last();
        if let Some(reading) = news.and_then(|news| self.report(news)) {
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

    /// On for a monitor set, or with none off.
    pub(super) fn switch_system(&mut self, set: Option<usize>) {
        let home = self.config.home.clone();
        let has_device =
            set.and_then(|set| self.studio.studio().set(set)).is_some_and(|set| set.device.is_some());
        let is_on = self.system.state().and_then(State::set).is_some();
        let device = self.memory.devices.output.clone().filter(|_| !has_device && !is_on);
        let switch = self.services.switch_system;
        self.change_system("Switching the computer's sound", move || switch(&home, set, device.as_deref()));
    }
}
