//! Whether a file that the user has chosen may be pinned.

use evenfield_playback::{Bus, BusFollower, CardOutput, Followed, Refusal};
use evenfield_preset::monitors::{self, COUNT, outputs_in_words};
use evenfield_preset::{Preset, paths};

use super::advice;
use super::mailbox::{Question, Report};

/// Whether the user has agreed to hear a file on other outputs than it states.
#[derive(Clone, Copy, PartialEq)]
pub enum Confirmation {
    NotAsked,
    Given,
}

pub enum Obstacle {
    Refused(Refusal),
    /// What it states and where it would play, in a sentence.
    OtherOutputs(String),
}

/// A file that is not pinned, or not until the user agrees.
pub struct HeldPin {
    pub file: Followed,
    pub obstacle: Obstacle,
}

impl HeldPin {
    pub fn tell(&self, report: &mut Report) {
        match &self.obstacle {
            Obstacle::Refused(refusal) => {
                report.status.problem = Some(format!("not opened: {}", advice::for_lone_preset(refusal)));
                report.too_loud = refusal.too_loud();
                report.pin_failed = true;
            }
            Obstacle::OtherOutputs(sentence) => report.question = Some(Question::Pin(sentence.clone())),
        }
    }
}

/// The set whose file this is, or whose filters it holds.
pub fn installed_as(file: &Followed, follower: &BusFollower) -> Option<usize> {
    let is_its_file = |&set: &usize| paths::are_same(file.path(), follower.sets[set].path());
    if let Some(set) = monitors::set_of(file.path()).filter(is_its_file) {
        return Some(set);
    }
    let source = file.in_file()?;
    let installed = |set: usize| follower.sets[set].in_file().filter(|own| own.has_filters_of(source));
    let name = |preset: &Preset| preset.name.clone();
    let has_another_name =
        |&set: &usize| installed(set).and_then(|own| own.stated()).map(name) != source.stated().map(name);
    (0..COUNT).filter(|&set| installed(set).is_some()).min_by_key(has_another_name)
}

/// `start` is where the bus starts on the sound card.
pub fn obstacle(
    file: &mut Followed,
    bus: Option<Bus>,
    start: Option<&CardOutput>,
    confirmation: Confirmation,
) -> Option<Obstacle> {
    let refusal = match bus {
        Some(bus) => BusFollower::place_file(file, bus).entry(0).refusal,
        None => file.unusable(),
    };
    if let Some(refusal) = refusal {
        return Some(Obstacle::Refused(refusal));
    }
    let preset = file.in_file()?.stated().filter(|_| confirmation == Confirmation::NotAsked)?;
    other_outputs(preset, start?).map(Obstacle::OtherOutputs)
}

/// A pinned file plays from the bus's first channel. None if that is where it says that its speakers are.
fn other_outputs(preset: &Preset, start: &CardOutput) -> Option<String> {
    let stated =
        CardOutput { device: preset.device.clone(), index: preset.first_output.unwrap_or(start.index) };
    let is_same_device = stated.shares_device_with(start);
    let place = |first: &CardOutput| {
        let outputs: Vec<usize> = preset.used_outputs().map(|output| first.index + output).collect();
        let device = first.device.as_ref().filter(|_| !is_same_device);
        outputs_in_words(&outputs) + &device.map_or(String::new(), |device| format!(" of {}", device.name))
    };
    (stated.index != start.index || !is_same_device).then(|| {
        format!(
            "{} was made for the speakers on outputs {}. Pinned here, it would play on outputs {}.",
            preset.name,
            place(&stated),
            place(start)
        )
    })
}
