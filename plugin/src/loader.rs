//! Each instance's own thread, which does all that the audio thread must not.
//!
//! nice-plug's background tasks would share one thread between all instances.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use evenfield_playback::Poller;
use evenfield_preset::instances::Reporter;

use crate::bounce_log::{BounceLog, Observation};
use crate::instance::Instance;
use crate::racing::Racing;
use crate::status_file::status_of;

/// For how many rounds an input counts as lost after its last sound.
const LOST_ROUNDS: u32 = 250;

struct Loader {
    instance: Instance,
    racing: Racing,
    reporter: Reporter,
    bounce_log: BounceLog,
    last_round: Instant,
}

pub fn start(instance: Instance) -> Poller {
    let mut loader = Loader {
        instance,
        racing: Racing::default(),
        reporter: Reporter::default(),
        bounce_log: BounceLog::default(),
        last_round: Instant::now(),
    };
    Poller::start(move || loader.round())
}

impl Loader {
    fn round(&mut self) {
        self.instance.handoff.free_retired();
        self.instance.poll();
        self.note_lost_inputs();
        self.note_bounces();
        if let Some(status) = status_of(&self.instance) {
            self.reporter.report(&self.instance.home, status);
        }
        self.instance.gauges.watched.count_down();
        self.instance.gauges.bouncing.count_down();
    }

    fn note_lost_inputs(&self) {
        let gauges = &self.instance.gauges;
        gauges.losing.count_down();
        let lost = self.instance.handoff.take_lost_inputs();
        if lost != 0 {
            gauges.lost_inputs.fetch_or(lost, Relaxed);
            gauges.losing.hold_for(LOST_ROUNDS);
        } else if !gauges.losing.is_up() {
            gauges.lost_inputs.store(0, Relaxed);
        }
    }

    fn note_bounces(&mut self) {
        let gauges = &self.instance.gauges;
        let played = Duration::from_micros(gauges.unmarked_us.swap(0, Relaxed));
        let passed = std::mem::replace(&mut self.last_round, Instant::now()).elapsed();
        let has_raced = self.racing.has_raced(played, passed);
        if has_raced {
            gauges.raced.store(true, Relaxed);
        }
        let observation =
            gauges.take_bounce().map(Observation::Marked).or(has_raced.then_some(Observation::Unmarked));
        if self.instance.mailbox.report().bus.is_some() {
            self.bounce_log.round(&self.instance, observation);
        }
    }
}

impl Drop for Loader {
    /// A host may close straight after a bounce.
    fn drop(&mut self) {
        self.note_bounces();
    }
}
