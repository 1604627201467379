//! What the player plays through, and how that gets to the engine.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use evenfield_playback::{
    Bus, CardFollower, CardOutput, Placement, Routes, Sender, Set, with_stated_outputs,
};
use evenfield_preset::monitors::{self, Device};
use evenfield_preset::{FilterPath, Preset, atomic_write};

use crate::room::Room;
use crate::{Error, Result, dsp};

pub(super) const BLOCK_FRAMES: usize = 256;
/// A simulated room's modes rise this far above its mean level, which is therefore kept this far under full scale.
const MODES_DB: f64 = 6.0;

#[derive(Debug, Clone)]
enum Place {
    Speakers,
    /// The speakers of a monitor set, whose file is followed.
    Set {
        home: PathBuf,
        set: usize,
    },
    /// A room whose two positions are the ears.
    Ears(Arc<Room>),
}

/// A preset, and where it is heard.
#[derive(Debug, Clone)]
pub struct Programme {
    preset: Preset,
    place: Place,
    /// The level that another player had reached, if this one takes over from it.
    pub(super) earlier_level: Option<f32>,
}

impl Programme {
    /// A preset on the outputs that the preset states, with its trim.
    pub fn on_speakers(preset: Preset) -> Self {
        Self { preset, place: Place::Speakers, earlier_level: None }
    }

    /// A preset on headphones, through a room at the preset's rate that has its speakers, and a position for each ear.
    pub fn at_the_ears(mut preset: Preset, ears: Arc<Room>) -> Self {
        preset.first_output = None;
        preset.device = None;
        Self { preset, place: Place::Ears(ears), earlier_level: None }
    }

    /// A file's preset on its own speakers. If the file is a monitor set's, each change to it is heard.
    #[doc(hidden)]
    pub fn of_file(file: &Path) -> Result<Self> {
        let preset = with_stated_outputs(Preset::read(file)?, file)?;
        let home = atomic_write::folder_of(file).into();
        let place = monitors::set_of(file).map_or(Place::Speakers, |set| Place::Set { home, set });
        Ok(Self { preset, place, earlier_level: None })
    }

    /// A player that starts with it is at first no louder than another's [`reached_level`](super::Player::reached_level).
    #[doc(hidden)]
    #[must_use]
    pub fn after(self, earlier_level: Option<f32>) -> Self {
        Self { earlier_level, ..self }
    }

    /// The device that its speakers are on, if the preset says.
    #[doc(hidden)]
    pub fn device(&self) -> Option<&Device> {
        self.preset.device.as_ref()
    }

    pub(super) fn rate(&self) -> u32 {
        self.preset.rate
    }

    pub(super) fn inputs(&self) -> usize {
        self.preset.inputs.len()
    }

    /// How many of the sound card's outputs it needs, from the first on.
    pub(super) fn card_width(&self) -> usize {
        match self.place {
            Place::Ears(_) => 2,
            _ => self.preset.first_output.unwrap_or(0) + self.preset.outputs.len(),
        }
    }

    pub(super) fn bus(&self, rate: u32) -> Bus {
        let outputs = self.card_width().max(self.preset.width()).min(evenfield_playback::MAX_CHANNELS);
        Bus { inputs: self.inputs(), outputs, rate, block_frames: BLOCK_FRAMES, dead: 0 }
    }

    /// How loud it plays, as a gain.
    pub(super) fn level(&self) -> f32 {
        10_f32.powf((self.preset.loudness().db() + self.preset.trim_db as f32) / 20.0)
    }

    fn routes(&self, bus: Bus) -> Result<Routes> {
        let name = Path::new(&self.preset.name);
        let set = Set::new(self.preset.clone(), name, bus.rate)?;
        let placement = Placement::on_card(&set, &CardOutput::first_of(&set.preset), bus).map_err(stopped)?;
        let routes = Routes::new(&set, placement);
        let Place::Ears(ears) = &self.place else { return Ok(routes) };
        let room = to_the_ears(&self.preset, ears)?.at_rate(name, bus.rate)?;
        Ok(routes.followed_by(|paths| through(paths, &room)))
    }
}

/// The paths from each of a preset's outputs to each ear.
fn to_the_ears(preset: &Preset, ears: &Room) -> Result<Preset> {
    let main = ears.speaker(&preset.outputs[preset.mains[0]])?;
    // No speaker needs the preset's headroom here, so it is given back.
    let gain_db = -MODES_DB - f64::from(preset.loudness().db());
    let scale = dsp::gain(gain_db) / (2.0 * dsp::energy(&ears.responses[0][main])).sqrt();
    let mut paths = Vec::new();
    for output in preset.used_outputs() {
        let speaker = ears.speaker(&preset.outputs[output])?;
        for (ear, row) in ears.responses.iter().take(2).enumerate() {
            let taps = row[speaker].iter().map(|&tap| (scale * f64::from(tap)) as f32).collect();
            paths.push(FilterPath { input: output, output: ear, taps });
        }
    }
    Ok(Preset::new(
        Path::new(&preset.name),
        ears.rate,
        preset.outputs.clone(),
        Preset::channel_names(2),
        paths,
    )?)
}

/// Paths to the speakers, carried on through the room.
fn through(paths: &[FilterPath], room: &Preset) -> Vec<FilterPath> {
    let taps = paths.iter().map(|path| path.taps.len()).max().unwrap_or(0);
    let fourier = dsp::fourier_for(room.taps() + taps);
    let mut inputs: Vec<usize> = paths.iter().map(|path| path.input).collect();
    inputs.dedup();
    let mut heard = Vec::new();
    for input in inputs {
        for ear in 0..room.outputs.len() {
            let own = paths.iter().filter(|path| path.input == input);
            let legs = own
                .filter_map(|path| Some((&room.path(path.output, ear)?.taps, fourier.forward(&path.taps))));
            let taps = dsp::heard(&fourier, legs).iter().map(|&tap| tap as f32).collect();
            heard.push(FilterPath { input, output: ear, taps });
        }
    }
    heard
}

fn stopped(reason: impl std::fmt::Display) -> Error {
    Error::Failed(format!("{reason}, so the player has stopped"))
}

/// Keeps the engine supplied with the newest programme.
pub(super) struct ProgrammeSender {
    sender: Sender,
    bus: Bus,
    /// The number of outputs with which the device was opened.
    card_width: usize,
    device: Option<Device>,
    follower: Option<CardFollower>,
}

impl ProgrammeSender {
    pub fn new(sender: Sender, first: &Programme, rate: u32) -> Result<Self> {
        let (bus, card_width, device) = (first.bus(rate), first.card_width(), first.device().cloned());
        let mut supply = Self { sender, bus, card_width, device, follower: None };
        supply.change_to(first)?;
        Ok(supply)
    }

    pub fn change_to(&mut self, programme: &Programme) -> Result<()> {
        crate::measure::check_gain(Path::new(&programme.preset.name), &programme.preset)?;
        let is_rewired = programme.card_width() > self.card_width
            || programme.inputs() != self.bus.inputs
            || !Device::may_be_same(programme.device(), self.device.as_ref());
        if is_rewired {
            return Err(Error::Failed(
                "the room's outputs have changed, so the player has stopped; start it again".into(),
            ));
        }
        if let Place::Set { home, set } = &programme.place {
            self.follower = Some(CardFollower::new(home, *set));
            return self.poll();
        }
        self.follower = None;
        self.sender.send_routes(&programme.routes(self.bus)?, self.bus).map_err(stopped)
    }

    /// Follows a monitor set's file. It fails once that set can no longer be heard.
    pub fn poll(&mut self) -> Result<()> {
        let Some(follower) = &mut self.follower else { return Ok(()) };
        // The bus may be wider than the device, since it holds all of the inputs.
        let bus = Bus { dead: u64::MAX.checked_shl(self.card_width as u32).unwrap_or(0), ..self.bus };
        let placed = follower.poll(bus, self.device.as_ref());
        let entry = placed.entry(0);
        match &entry.refusal {
            Some(refusal) if entry.is_silent() => Err(stopped(refusal)),
            _ => self.sender.send(&placed, bus, false).map_err(stopped),
        }
    }
}
