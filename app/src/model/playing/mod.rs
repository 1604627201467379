//! The player: the loaded song, what it plays through, and keeping that in step with the design.

mod actions;

use std::path::PathBuf;
use std::sync::Arc;

use evenfield::Result;
use evenfield::play::{Controls, Player, Programme, Song};
use evenfield::project::{Designed, Freshness, View};
use evenfield::room::Room;
use evenfield::studio::MonitorSet;

use super::room::placed_like;
use super::simulation;
use super::task::{Task, Wake};

pub enum PlayIntent {
    /// Loads a song, and plays it.
    Load(Song),
    PlayOrPause,
    Seek(f64),
    Set(Controls),
    /// The device on which a simulated room is heard, by its id.
    ChooseHeadphones(Option<String>),
}

#[derive(Clone, PartialEq)]
enum Filters {
    /// An installed set's filters, as its file has them.
    Installed(usize),
    /// The open room's design. It has the outputs and the trim of the room's set, if there is one.
    Design { room: PathBuf, set: Option<usize> },
    /// The open room's design, and then that simulated room.
    Simulated(PathBuf),
}

/// What the song plays through.
#[derive(Clone, PartialEq)]
struct Source {
    filters: Filters,
    device: Option<String>,
}

impl Source {
    fn has_speakers_of(&self, other: &Self) -> bool {
        let names = |source: &Self| match source.filters.clone() {
            Filters::Installed(set) => (None, Some(set)),
            Filters::Design { room, set } => (Some(room), set),
            Filters::Simulated(room) => (Some(room), None),
        };
        let ((room, set), (other_room, other_set)) = (names(self), names(other));
        let is_same = (room.is_some() && room == other_room) || (set.is_some() && set == other_set);
        is_same && self.device == other.device
    }
}

#[derive(Default)]
enum Transport {
    #[default]
    Stopped,
    /// Play was pressed, and the programme is not ready yet.
    Preparing,
    Playing(Player),
}

/// What is kept from one programme of a room to the next.
#[derive(Clone, Default)]
struct RoomCache {
    /// The loudness against the uncorrected sound. It only falls, so that all designs compare fairly.
    loudness_db: Option<f64>,
    ears: Option<Arc<Room>>,
}

pub struct PlayerState {
    song: Song,
    /// None until it is known.
    length_s: Option<f64>,
    measuring: Option<Task<f64>>,
    controls: Controls,
    transport: Transport,
    /// The place in the song while no player runs.
    position_s: f64,
    source: Option<Source>,
    /// The user has asked for another source, which may then play at once.
    is_switch_asked: bool,
    /// The design that a programme was last asked of.
    designed: Option<Designed>,
    preparing: Option<Task<(Programme, RoomCache)>>,
    cache: RoomCache,
    /// The level that the player had reached when it was switched to another source.
    earlier_level: Option<f32>,
    /// The song's channels that no speaker plays, as far as the user has been told.
    lost_channels: Vec<usize>,
    /// Why it last stopped by itself. That is no longer shown once it is started again.
    failure: Option<String>,
    /// Players that are silent, and still closing their devices.
    closing: Vec<Task<()>>,
}

impl Default for PlayerState {
    fn default() -> Self {
        Self {
            song: Song::BuiltIn,
            length_s: None,
            measuring: None,
            controls: Controls::default(),
            transport: Transport::Stopped,
            position_s: 0.0,
            source: None,
            is_switch_asked: false,
            designed: None,
            preparing: None,
            cache: RoomCache::default(),
            earlier_level: None,
            lost_channels: Vec::new(),
            failure: None,
            closing: Vec::new(),
        }
    }
}

impl PlayerState {
    pub fn name(&self) -> String {
        self.song.name()
    }

    pub fn length_s(&self) -> Option<f64> {
        self.length_s
    }

    pub fn controls(&self) -> Controls {
        self.controls
    }

    /// Whether a song plays, or waits for a design to play through.
    pub fn is_playing(&self) -> bool {
        !matches!(self.transport, Transport::Stopped)
    }

    pub fn position_s(&self) -> f64 {
        if let Transport::Playing(player) = &self.transport { player.position_s() } else { self.position_s }
    }

    /// Silences it at once. The device is closed on another thread.
    pub(super) fn stop(&mut self, wake: &Wake) {
        self.position_s = self.position_s();
        self.designed = None;
        self.preparing = None;
        self.earlier_level = None;
        self.lost_channels.clear();
        if let Transport::Playing(player) = std::mem::take(&mut self.transport) {
            player.silence();
            self.closing.push(Task::start(wake, "Closing the device", |_| {
                drop(player);
                Ok(())
            }));
        }
    }

    /// If it is playing, it goes on from the same place and no louder, with a new player.
    fn restart(&mut self, wake: &Wake) {
        let level = match &self.transport {
            Transport::Stopped => return,
            Transport::Preparing => self.earlier_level,
            Transport::Playing(player) => player.reached_level().or(self.earlier_level),
        };
        self.stop(wake);
        self.transport = Transport::Preparing;
        self.earlier_level = level;
    }

    /// The user has asked for other speakers.
    pub(super) fn switch_source(&mut self, wake: &Wake) {
        self.restart(wake);
        self.is_switch_asked = true;
    }

    pub(super) fn has_device_open(&mut self) -> bool {
        self.closing.retain(|player| !player.has_ended());
        !self.closing.is_empty() || matches!(self.transport, Transport::Playing(_))
    }

    pub(super) fn take_closing(&mut self) -> Vec<Task<()>> {
        std::mem::take(&mut self.closing)
    }

    /// It never goes on by itself on other speakers, which may also be turned up further.
    fn follow(&mut self, wanted: &Source, wake: &Wake) {
        let is_asked = std::mem::take(&mut self.is_switch_asked);
        match self.source.replace(wanted.clone()) {
            Some(earlier) if earlier == *wanted || is_asked => {}
            Some(earlier) if earlier.has_speakers_of(wanted) => self.restart(wake),
            _ => {
                self.stop(wake);
                self.cache = RoomCache::default();
                self.controls.volume_db = match wanted.filters {
                    Filters::Simulated(_) => Controls::at_the_ears().volume_db,
                    _ => self.controls.volume_db.min(Controls::default().volume_db),
                };
            }
        }
    }

    fn start(&mut self, wake: &Wake) {
        self.transport = Transport::Preparing;
        if self.length_s.is_none() {
            let song = self.song.clone();
            let measure = move |reporter: &super::task::Reporter<f64>| {
                song.seconds().map(|seconds| reporter.send(seconds))
            };
            self.measuring = Some(Task::start(wake, "Reading the song", measure));
        }
    }
}

fn programme_of(
    designed: &Designed,
    is_simulated: bool,
    set: Option<MonitorSet>,
    mut cache: RoomCache,
) -> Result<(Programme, RoomCache)> {
    let (preset, loudness_db) = designed.preset_at(cache.loudness_db);
    cache.loudness_db = Some(loudness_db);
    if is_simulated {
        let ears = match cache.ears.clone() {
            Some(ears) => ears,
            None => Arc::new(simulation::at_the_ears(&preset.wiring().speakers(), preset.rate)?),
        };
        cache.ears = Some(ears.clone());
        return Ok((Programme::at_the_ears(preset, ears), cache));
    }
    Ok((Programme::on_speakers(placed_like(preset, set.as_ref())), cache))
}

/// Whether a room's set has its design, or is about to. A change that waits for confirmation is not heard meanwhile.
fn is_followed_by_its_set(view: &View) -> bool {
    let is_current = matches!(view.freshness(), Some(Freshness::UpToDate | Freshness::ExportFailed));
    is_current || view.is_delivering() || view.proposal().is_some()
}
