//! The switch for all of the computer's sound. PipeWire is asked off the window's thread.

use std::time::{Duration, Instant};

use evenfield::system::{self, State};

use super::task::{Activity, Task};
use super::{Model, Step};

#[derive(Default)]
pub struct SystemSwitch {
    /// With the time at which it was read.
    known: Option<(State, Instant)>,
    reading: Option<Task<State>>,
    switching: Option<Task<State>>,
}

impl SystemSwitch {
    pub const BETWEEN_LOOKS: Duration = Duration::from_secs(2);

    /// None until it has been read, and while it is being switched.
    pub fn state(&self) -> Option<&State> {
        self.known.as_ref().filter(|_| self.switching.is_none()).map(|(state, _)| state)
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
        let is_shown = self.step() == Step::Listen;
        let switch = &mut self.system;
        let news =
            Task::poll(&mut switch.reading).into_iter().chain(Task::poll(&mut switch.switching)).last();
        if let Some(state) = news.and_then(|news| self.report(news)) {
            self.system.known = Some((state, Instant::now()));
        }
        let switch = &mut self.system;
        let is_stale =
            switch.known.as_ref().is_none_or(|(_, read)| read.elapsed() >= SystemSwitch::BETWEEN_LOOKS);
        if is_shown && is_stale && switch.reading.is_none() && switch.switching.is_none() {
            switch.reading = Some(Task::start(&self.wake, "Asking PipeWire", |reporter| {
                reporter.send(State::read());
                Ok(())
            }));
        }
    }

    /// On for a monitor set, or with none off.
    pub(super) fn switch_system(&mut self, set: Option<usize>) {
        let home = self.config.home.clone();
        let has_device = self.room().is_some_and(|room| room.view().settings().device.is_some());
        let device = self.memory.devices.output.clone().filter(|_| !has_device);
        self.system.reading = None;
        self.system.switching =
            Some(Task::start(&self.wake, "Switching the computer's sound", move |reporter| {
                let state = match set {
                    Some(set) => system::on(&home, set, device.as_deref())?,
                    None => system::off().map(|_| State::read())?,
                };
                reporter.send(state);
                Ok(())
            }));
    }
}
