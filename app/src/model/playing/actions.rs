//! How the model runs the player.

use evenfield::Result;
use evenfield::play::{Controls, Player, Programme, Song};
use evenfield::project::Designed;
use evenfield::studio::MonitorSet;
use evenfield_preset::monitors::outputs_in_words;

use super::{Deck, Filters, PlayIntent, Source, Transport, is_followed_by_its_set, programme_of};
use crate::model::task::Task;
use crate::model::{Model, Notice, Page};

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

    pub(in crate::model) fn play(&mut self, intent: PlayIntent) {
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

    pub(in crate::model) fn poll_deck(&mut self) {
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
