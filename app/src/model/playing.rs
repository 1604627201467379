//! The player: the song that is at hand, what it plays through, and keeping that in step with the design.

use std::path::PathBuf;
use std::sync::Arc;

use evenfield::Result;
use evenfield::play::{Controls, Player, Programme, Song};
use evenfield::project::{Designed, Freshness, View};
use evenfield::room::Room;
use evenfield::studio::MonitorSet;
use evenfield_preset::monitors::outputs_in_words;

use super::room::placed_like;
use super::task::{Task, Wake};
use super::{Model, Notice, Page, simulation};

pub enum PlayIntent {
    /// Makes it the song at hand, and plays it.
    Load(Song),
    PlayOrPause,
    Seek(f64),
    Set(Controls),
    /// The device on which a simulated room is heard, by its id.
    ChooseHeadphones(Option<String>),
}

#[derive(Clone, PartialEq)]
enum Filters {
    /// An installed set's, as its file has them.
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
    /// Until its programme is ready.
    Awaited,
    Playing(Player),
}

/// What is kept from one programme of a room to the next.
#[derive(Clone, Default)]
struct RoomCache {
    /// Against the uncorrected sound. It only falls, so that all designs compare fairly.
    loudness_db: Option<f64>,
    ears: Option<Arc<Room>>,
}

pub struct Deck {
    song: Song,
    /// None until it is known.
    length_s: Option<f64>,
    measuring: Option<Task<f64>>,
    controls: Controls,
    transport: Transport,
    /// While no player runs.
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
    /// Players that are silent, and still closing their devices.
    closing: Vec<Task<()>>,
}

impl Default for Deck {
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
            closing: Vec::new(),
        }
    }
}

impl Deck {
    pub fn name(&self) -> String {
        self.song.name()
    }

    pub fn length_s(&self) -> Option<f64> {
        self.length_s
    }

    pub fn controls(&self) -> Controls {
        self.controls
    }

    /// Also while it waits for a design.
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
            Transport::Awaited => self.earlier_level,
            Transport::Playing(player) => player.reached_level().or(self.earlier_level),
        };
        self.stop(wake);
        self.transport = Transport::Awaited;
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
        self.transport = Transport::Awaited;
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

/// Whether a room's set has its design, or is about to. A change that waits for the user's word is not heard meanwhile.
fn is_followed_by_its_set(view: &View) -> bool {
    let is_current = matches!(view.freshness(), Some(Freshness::UpToDate | Freshness::ExportFailed));
    is_current || view.is_delivering() || view.proposal().is_some()
}

impl Model {
    pub fn deck(&self) -> &Deck {
        &self.deck
    }

    pub fn has_something_to_play(&self) -> bool {
        self.source().is_some()
    }

    fn source(&self) -> Option<Source> {
        let usual_device = self.memory.devices.output.clone();
        let installed = |set: &MonitorSet| Source {
            filters: Filters::Installed(set.index),
            device: set.device.as_ref().map(|device| device.id.clone()).or(usual_device.clone()),
        };
        if self.page == Page::Studio {
            return self.studio.chosen().map(installed);
        }
        let room = self.room().filter(|_| self.page.has_player())?;
        let (view, folder) = (room.view(), room.identity.clone());
        let set = view.own_set().and_then(|set| self.studio.studio().set(set));
        Some(match set {
            _ if room.is_simulated() => {
                Source { filters: Filters::Simulated(folder), device: self.memory.headphones.clone() }
            }
            Some(set) if is_followed_by_its_set(view) => installed(set),
            _ => Source {
                filters: Filters::Design { room: folder, set: view.own_set() },
                device: view
                    .settings()
                    .device
                    .clone()
                    .or(set.and_then(|set| installed(set).device))
                    .or(usual_device),
            },
        })
    }

    pub(super) fn play(&mut self, intent: PlayIntent) {
        let deck = &mut self.deck;
        match (intent, &deck.transport) {
            (PlayIntent::Load(song), _) => self.load(song),
            (PlayIntent::PlayOrPause, Transport::Stopped) => deck.start(&self.wake),
            (PlayIntent::PlayOrPause, Transport::Awaited) => deck.stop(&self.wake),
            (PlayIntent::PlayOrPause, Transport::Playing(player)) => player.pause(),
            (PlayIntent::Seek(to_s), Transport::Playing(player)) => player.seek(to_s),
            (PlayIntent::Seek(to_s), _) => deck.position_s = to_s,
            (PlayIntent::Set(controls), transport) => {
                if let Transport::Playing(player) = transport {
                    player.set(controls);
                }
                deck.controls = controls;
            }
            (PlayIntent::ChooseHeadphones(device), _) => {
                deck.controls.volume_db = deck.controls.volume_db.min(Controls::default().volume_db);
                deck.switch_source(&self.wake);
                self.memory.headphones = device;
            }
        }
    }

    fn load(&mut self, song: Song) {
        if self.source().is_none() && self.can_go_to(Page::Sound) {
            self.go_to(Page::Sound);
        }
        self.deck.stop(&self.wake);
        self.deck.song = song;
        self.deck.length_s = None;
        self.deck.position_s = 0.0;
        let Some(source) = self.source() else {
            let name = self.deck.name();
            return self
                .say(format!("{name} is a song. Open or measure a room, and the player has it ready."));
        };
        self.deck.follow(&source, &self.wake);
        self.deck.start(&self.wake);
    }

    pub(super) fn poll_deck(&mut self) {
        if let Some(Ok(seconds)) = Task::poll(&mut self.deck.measuring).pop() {
            self.deck.length_s = Some(seconds);
        }
        let Some(source) = self.source() else { return self.deck.stop(&self.wake) };
        // In the middle of an edit, a room's set seems to be out of date.
        if self.is_storing() && self.page != Page::Studio {
            return;
        }
        self.deck.follow(&source, &self.wake);
        let followed = self.keep_playing(&source);
        if self.report(followed).is_none() {
            self.deck.stop(&self.wake);
        }
    }

    fn keep_playing(&mut self, source: &Source) -> Result<()> {
        if let Transport::Playing(player) = &mut self.deck.transport {
            let lost = player.take_lost_channels();
            if let Some(outcome) = player.outcome() {
                self.deck.stop(&self.wake);
                return outcome;
            }
            self.tell_of_lost(lost);
        }
        if let Some((programme, cache)) = Task::poll(&mut self.deck.preparing).pop().transpose()? {
            let deck = &mut self.deck;
            deck.cache = cache;
            if let Transport::Playing(player) = &deck.transport {
                player.change_to(programme);
            } else {
                let (open_output, device) = (self.services.open_output.clone(), source.device.clone());
                let open = move |rate, outputs, stop| (open_output.0)(device, rate, outputs, stop);
                let programme = programme.after(deck.earlier_level);
                let player =
                    Player::start(deck.song.clone(), deck.position_s, programme, deck.controls, open);
                deck.transport = Transport::Playing(player);
            }
        }
        if self.deck.preparing.is_none() {
            self.prepare(source);
        }
        Ok(())
    }

    fn tell_of_lost(&mut self, lost: Vec<usize>) {
        let known = &mut self.deck.lost_channels;
        if lost.iter().all(|channel| known.contains(channel)) {
            return;
        }
        known.extend(lost);
        known.sort_unstable();
        known.dedup();
        let channels = outputs_in_words(known);
        let text = format!(
            "{} has sound on channel {channels}, which no speaker of this set plays.",
            self.deck.name()
        );
        self.notify(Notice::Trouble(text));
    }

    /// Has the first programme made, or the next if there is a newer design.
    fn prepare(&mut self, source: &Source) {
        let is_measuring = self.session().is_some() || self.studio.activity().is_some();
        let may_start = matches!(self.deck.transport, Transport::Awaited)
            && !is_measuring
            && !self.deck.has_device_open();
        let studio = self.studio.studio();
        let (is_simulated, set) = match source.filters {
            Filters::Installed(set) if may_start => {
                let (file, cache) = (studio.file_of(set), self.deck.cache.clone());
                self.deck.preparing = Some(Task::start(&self.wake, "Reading the set", move |reporter| {
                    Programme::of_file(&file).map(|programme| reporter.send((programme, cache)))
                }));
                return;
            }
            Filters::Installed(_) => return,
            Filters::Design { set, .. } => (false, set.and_then(|set| studio.set(set)).cloned()),
            Filters::Simulated(_) => (true, None),
        };
        let Some(view) = self.room.as_ref().map(|room| room.view()) else { return };
        let Some(latest) = view.latest().cloned() else { return };
        let is_newer = |playing: &Designed| !std::ptr::eq(playing.design(), latest.design());
        if !may_start && !self.deck.designed.as_ref().is_some_and(is_newer) {
            return;
        }
        let mut cache = self.deck.cache.clone();
        cache.loudness_db = cache.loudness_db.or(view.settings().loudness);
        self.deck.designed = Some(latest.clone());
        self.deck.preparing = Some(Task::start(&self.wake, "Preparing the player", move |reporter| {
            programme_of(&latest, is_simulated, set, cache).map(|prepared| reporter.send(prepared))
        }));
    }
}
