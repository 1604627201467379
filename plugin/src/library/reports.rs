//! Says what the placed sets play, for the editor and the status file.

use evenfield_playback::{BusFollower, BusStart, PlacedSets, Refusal};
use evenfield_preset::monitors::{COUNT, outputs_in_words};

use super::advice;
use super::mailbox::{MonitorSet, Monitors, Question, Report, Status};

/// `played` is the pinned file as it is placed, or else the `sets`. `chosen` is the Monitor parameter.
pub fn of(follower: &BusFollower, sets: &PlacedSets, played: &PlacedSets, chosen: usize) -> Report {
    let entry = played.entry(chosen);
    let file = follower.pinned.as_ref().unwrap_or(&follower.sets[played.playing(chosen)]);
    let is_lone = follower.pinned.is_some() || !follower.has_several();
    let in_words = if is_lone { advice::for_lone_preset } else { advice::for_set };
    let preset = entry.heard().map(|set| set.preset.clone());
    let question = match &entry.refusal {
        Some(Refusal::OutOfReach(reach)) if is_lone && advice::has_moved(reach) => {
            Some(Question::HasBusMoved(outputs_in_words(&reach.needed())))
        }
        _ => None,
    };
    Report {
        monitors: (follower.has_several() || sets.playing(chosen) != 0)
            .then(|| monitors(follower, sets, chosen)),
        too_loud: entry.refusal.as_ref().and_then(Refusal::too_loud),
        digest: entry.digest.filter(|_| preset.is_some()),
        refusal: entry.refusal.as_ref().map(|refusal| (refusal.cause(), in_words(refusal))),
        is_silent: entry.is_silent(),
        start: follower.start.output().cloned(),
        question,
        status: Status {
            from_project: preset.is_some() && entry.is_stored_copy,
            preset,
            pinned: follower.pinned.as_ref().map(|file| file.path().into()),
            problem: entry.refusal.as_ref().map(in_words),
            too_large_to_store: file.to_store().is_some_and(|source| source.bytes.is_none()),
            channels: 0,
        },
        ..Report::default()
    }
}

fn monitors(follower: &BusFollower, sets: &PlacedSets, chosen: usize) -> Monitors {
    let start = follower.start.output();
    let listed = |index: usize| {
        let entry = sets.entry(index);
        let preset = entry.set.as_ref().map(|set| &set.preset);
        let elsewhere =
            entry.first.as_ref().filter(|first| start.is_none_or(|start| !first.shares_device_with(start)));
        MonitorSet {
            index,
            name: preset.map_or(format!("Set {}", index + 1), |preset| preset.name.clone()),
            outputs: entry.outputs(),
            loudness_db: preset.map_or(0.0, |preset| preset.match_gain_db as f32),
            is_reached: entry.heard().is_some(),
            other_device: elsewhere.and_then(|first| first.device.as_ref()).map(|device| device.name.clone()),
        }
    };
    // With no set left, set 1 is the way back to sound.
    let is_offered = |&set: &usize| follower.sets[set].is_present() || (set == 0 && !follower.has_several());
    Monitors {
        sets: (0..COUNT).filter(is_offered).map(listed).collect(),
        chosen: sets.playing(chosen),
        wanted: chosen,
        first_output: start.map_or(0, |start| start.index),
        stated_first_output: start
            .filter(|_| matches!(follower.start, BusStart::Chosen(_)))
            .map(|start| start.index),
        is_start_unknown: start.is_none(),
    }
}
