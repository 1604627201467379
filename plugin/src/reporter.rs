//! Keeps an instance's status file true, from the loader's thread.

use std::sync::atomic::Ordering::Relaxed;

use evenfield_preset::instances::{Mode, Presence, Status};
use evenfield_preset::text;

use crate::instance::Instance;

/// After so many of the loader's rounds it checks that its files are there, or tries again to write them.
const ROUNDS_BETWEEN_CHECKS: u32 = 25;

#[derive(Default)]
pub struct Reporter {
    presence: Option<Presence>,
    /// The last status that was due, whether or not it could be written.
    told: Option<Status>,
    rounds: u32,
}

impl Reporter {
    /// A folder that cannot be written changes nothing in the sound, so failures are only retried.
    pub fn round(&mut self, instance: &Instance) {
        let Some(status) = status_of(instance) else { return };
        self.rounds = (self.rounds + 1) % ROUNDS_BETWEEN_CHECKS;
        let is_lost = self.rounds == 0 && !self.presence.as_ref().is_some_and(Presence::is_in_place);
        if is_lost {
            self.presence = None;
        } else if self.told.as_ref() == Some(&status) {
            return;
        }
        let presence = self.presence.take().or_else(|| Presence::claim(&instance.home).ok());
        self.presence = presence.filter(|presence| presence.publish(&status).is_ok());
        self.told = Some(status);
    }
}

/// None for an instance that has never been activated, such as one that a host only scans.
fn status_of(instance: &Instance) -> Option<Status> {
    let report = instance.mailbox.report().clone();
    let bus = report.bus?;
    let controls = instance.params.controls();
    let mut status = Status::default();
    status.host = instance.link.host_name.get_or_init(program_name).clone();
    status.channels = (0..bus.outputs).filter(|output| bus.dead >> output & 1 == 0).count();
    status.rate = bus.rate;
    status.mode = if instance.link.failed.load(Relaxed) {
        Mode::Failed
    } else if !instance.link.active.load(Relaxed) {
        Mode::Inactive
    } else if controls.bypass {
        Mode::Bypassed
    } else if controls.compare {
        Mode::Comparing
    } else {
        Mode::Correcting
    };
    status.pinned = report.status.pinned.map(|path| path.to_string_lossy().into());
    status.preset = report.status.preset.map(|preset| preset.name.clone());
    status.set = report.monitors.map(|monitors| monitors.chosen);
    status.digest = report.digest;
    status.refusal = report.refusal;
    Some(status)
}

/// For a host that does not give its name.
fn program_name() -> String {
    std::env::current_exe().map_or("your DAW".into(), |program| text::stem(&program))
}
