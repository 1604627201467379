//! What an instance says of itself to the app and the command.

use std::sync::atomic::Ordering::Relaxed;

use evenfield_playback::channels_in;
use evenfield_preset::instances::{Mode, Status};

use crate::instance::Instance;

/// None for an instance that has never been activated, such as one that a host only scans.
pub fn status_of(instance: &Instance) -> Option<Status> {
    let report = instance.mailbox.report().clone();
    let bus = report.bus?;
    let controls = instance.params.controls();
    let mut status = Status::default();
    status.host = instance.link.host().into();
    status.format = instance.link.format().into();
    status.channels = (0..bus.outputs).filter(|&output| bus.is_live(output)).count();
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
    status.set = report.monitors.filter(|_| report.status.pinned.is_none()).map(|monitors| monitors.chosen);
    status.pinned = report.status.pinned.map(|path| path.to_string_lossy().into());
    status.preset = report.status.preset.map(|preset| preset.name.clone());
    status.digest = report.digest;
    status.refusal = report.refusal;
    status.is_silent = report.is_silent;
    status.lost_inputs = channels_in(instance.gauges.lost_inputs.load(Relaxed)).collect();
    status.first_output = report.start.as_ref().map(|start| start.index);
    status.device = report.start.and_then(|start| start.device);
    Some(status)
}
