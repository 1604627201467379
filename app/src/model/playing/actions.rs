//! How the model runs the player.

use evenfield::Result;
use evenfield::play::{Controls, Player, Programme, Song};
use evenfield::project::Designed;
use evenfield::studio::MonitorSet;
use evenfield_preset::monitors::outputs_in_words;

use super::{Filters, PlayIntent, PlayerState, Source, Transport, is_followed_by_its_set, programme_of};
use crate::model::task::Task;
use crate::model::{Model, Notice, Page};

impl Model {
    pub fn player_state(&self) -> &PlayerState {
        &self.player_state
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
        let player_state = &mut self.player_state;
        match (intent, &player_state.transport) {
            (PlayIntent::Load(song), _) => self.load(song),
            (PlayIntent::PlayOrPause, Transport::Stopped) => {
                let failure = player_state.failure.take().map(Notice::Error);
                self.notices.retain(|notice| Some(notice) != failure.as_ref());
                player_state.start(&self.wake);
            }
            (PlayIntent::PlayOrPause, Transport::Preparing) => player_state.stop(&self.wake),
            (PlayIntent::PlayOrPause, Transport::Playing(player)) => player.pause(),
            (PlayIntent::Seek(to_s), Transport::Playing(player)) => player.seek(to_s),
            (PlayIntent::Seek(to_s), _) => player_state.position_s = to_s,
            (PlayIntent::Set(controls), transport) => {
                if let Transport::Playing(player) = transport {
                    player.set(controls);
                }
                player_state.controls = controls;
            }
            (PlayIntent::ChooseHeadphones(device), _) => {
                player_state.controls.volume_db =
                    player_state.controls.volume_db.min(Controls::default().volume_db);
                player_state.switch_source(&self.wake);
                self.memory.headphones = device;
            }
        }
    }

    fn load(&mut self, song: Song) {
        if self.source().is_none() && self.can_go_to(Page::Sound) {
            self.go_to(Page::Sound);
        }
        self.player_state.stop(&self.wake);
        self.player_state.song = song;
        self.player_state.length_s = None;
        self.player_state.position_s = 0.0;
        let Some(source) = self.source() else {
            let name = self.player_state.name();
            return self
                .say(format!("{name} is a song. Open or measure a room, and the player has it ready."));
        };
        self.player_state.follow(&source, &self.wake);
        self.player_state.start(&self.wake);
    }

    pub(in crate::model) fn poll_player(&mut self) {
        if let Some(Ok(seconds)) = Task::poll(&mut self.player_state.measuring).pop() {
            self.player_state.length_s = Some(seconds);
        }
        let Some(source) = self.source() else { return self.player_state.stop(&self.wake) };
        // In the middle of an edit, a room's set seems to be out of date.
        if self.is_storing() && self.page != Page::Studio {
            return;
        }
        self.player_state.follow(&source, &self.wake);
        if let Err(error) = self.keep_playing(&source) {
            let failure = self.error_in_words(error);
            self.player_state.failure = Some(failure.clone());
            self.notify(Notice::Error(failure));
            self.player_state.stop(&self.wake);
        }
    }

    fn keep_playing(&mut self, source: &Source) -> Result<()> {
        if let Transport::Playing(player) = &mut self.player_state.transport {
            let lost = player.take_lost_channels();
            if let Some(outcome) = player.outcome() {
                self.player_state.stop(&self.wake);
                return outcome;
            }
            self.report_lost_channels(lost);
        }
        if let Some((programme, cache)) = Task::poll(&mut self.player_state.preparing).pop().transpose()? {
            let player_state = &mut self.player_state;
            player_state.cache = cache;
            if let Transport::Playing(player) = &player_state.transport {
                player.change_to(programme);
            } else {
                let (open_output, device) = (self.services.open_output.clone(), source.device.clone());
                let open = move |rate, outputs, stop| (open_output.0)(device, rate, outputs, stop);
                let programme = programme.after(player_state.earlier_level);
                let player = Player::start(
                    player_state.song.clone(),
                    player_state.position_s,
                    programme,
                    player_state.controls,
                    open,
                );
                player_state.transport = Transport::Playing(player);
            }
        }
        if self.player_state.preparing.is_none() {
            self.prepare(source);
        }
        Ok(())
    }

    fn report_lost_channels(&mut self, lost: Vec<usize>) {
        let known = &mut self.player_state.lost_channels;
        if lost.iter().all(|channel| known.contains(channel)) {
            return;
        }
        known.extend(lost);
        known.sort_unstable();
        known.dedup();
        let channels = outputs_in_words(known);
        let text = format!(
            "{} has sound on channel {channels}, which no speaker of this set plays.",
            self.player_state.name()
        );
        self.notify(Notice::Error(text));
    }

    /// Starts to prepare the first programme, or the next if there is a newer design.
    fn prepare(&mut self, source: &Source) {
        let is_measuring = self.session().is_some() || self.studio.activity().is_some();
        let may_start = matches!(self.player_state.transport, Transport::Preparing)
            && !is_measuring
            && !self.player_state.has_device_open();
        let studio = self.studio.studio();
        let (is_simulated, set) = match source.filters {
            Filters::Installed(set) if may_start => {
                let (file, cache) = (studio.file_of(set), self.player_state.cache.clone());
                self.player_state.preparing =
                    Some(Task::start(&self.wake, "Reading the set", move |reporter| {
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
        if !may_start && !self.player_state.designed.as_ref().is_some_and(is_newer) {
            return;
        }
        let mut cache = self.player_state.cache.clone();
        cache.loudness_db = cache.loudness_db.or(view.settings().loudness);
        self.player_state.designed = Some(latest.clone());
        self.player_state.preparing =
            Some(Task::start(&self.wake, "Preparing the player", move |reporter| {
                programme_of(&latest, is_simulated, set, cache).map(|prepared| reporter.send(prepared))
            }));
    }
}
