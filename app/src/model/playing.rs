//! The player: the song that is at hand, and keeping what plays in step with the design.

use std::sync::Arc;

use evenfield::Result;
use evenfield::play::{Controls, Player, Programme, Song};
use evenfield::project::Designed;
use evenfield::room::Room;

use super::task::Task;
use super::{Model, OpenRoom, Step, simulation};

pub enum PlayIntent {
    /// Makes it the song at hand, and plays it.
    Load(Song),
    PlayOrPause,
    Seek(f64),
    Set(Controls),
}

enum Transport {
    /// At so many seconds.
    Stopped(f64),
    /// From there, once there is a design.
    Awaited(f64),
    /// Through this design.
    Playing(Player, Box<Designed>),
}

/// The song at hand.
pub struct Deck {
    song: Song,
    /// None until it is known.
    length_s: Option<f64>,
    measuring: Option<Task<f64>>,
    transport: Transport,
    /// Against the uncorrected sound. It only falls, so that all designs compare fairly.
    loudness_db: Option<f64>,
    ears: Option<Arc<Room>>,
}

impl Deck {
    pub fn name(&self) -> String {
        self.song.name()
    }

    pub fn length_s(&self) -> Option<f64> {
        self.length_s
    }

    /// Also while it waits for a design.
    pub fn is_playing(&self) -> bool {
        !matches!(self.transport, Transport::Stopped(_))
    }

    pub fn position_s(&self) -> f64 {
        match &self.transport {
            Transport::Stopped(seconds) | Transport::Awaited(seconds) => *seconds,
            Transport::Playing(player, _) => player.position_s(),
        }
    }

    /// At once, and the device is closed when this returns.
    pub(super) fn stop(&mut self) {
        self.transport = Transport::Stopped(self.position_s());
    }

    fn programme(&mut self, room: &OpenRoom, designed: &Designed) -> Result<Programme> {
        let (preset, loudness_db) = designed.preset_at(self.loudness_db.or(room.view().settings().loudness));
        self.loudness_db = Some(loudness_db);
        if !room.is_simulated() {
            return Ok(Programme::on_speakers(preset));
        }
        let ears = match self.ears.clone() {
            Some(ears) => ears,
            None => Arc::new(simulation::at_the_ears(&preset.wiring().speakers(), preset.rate)?),
        };
        Ok(Programme::at_the_ears(preset, self.ears.insert(ears).clone()))
    }
}

impl Model {
    pub fn deck(&self) -> Option<&Deck> {
        self.deck.as_ref()
    }

    pub fn player_controls(&self) -> Controls {
        self.player_controls
    }

    pub(super) fn play(&mut self, intent: PlayIntent) {
        match (intent, &mut self.deck) {
            (PlayIntent::Load(song), _) => self.load(song),
            (PlayIntent::PlayOrPause, None) => self.load(Song::BuiltIn),
            (PlayIntent::PlayOrPause, Some(deck)) => match &deck.transport {
                Transport::Stopped(seconds) => deck.transport = Transport::Awaited(*seconds),
                Transport::Awaited(_) => deck.stop(),
                Transport::Playing(player, _) => player.pause(),
            },
            (PlayIntent::Seek(to_s), Some(deck)) => match &mut deck.transport {
                Transport::Stopped(seconds) | Transport::Awaited(seconds) => *seconds = to_s,
                Transport::Playing(player, _) => player.seek(to_s),
            },
            (PlayIntent::Seek(_), None) => {}
            (PlayIntent::Set(controls), deck) => {
                self.player_controls = controls;
                if let Some(Deck { transport: Transport::Playing(player, _), .. }) = deck {
                    player.set(controls);
                }
            }
        }
    }

    fn load(&mut self, song: Song) {
        if !self.can_go_to(Step::Listen) {
            let text = format!(
                "{} is a song. Open or measure a room, and drop it again to hear it through the correction.",
                song.name()
            );
            return self.say(text);
        }
        if !matches!(self.step(), Step::Shape | Step::Listen) {
            self.go_to(Step::Listen);
        }
        let own = song.clone();
        let measuring = Task::start(&self.wake, "Reading the song", move |reporter| {
            own.seconds().map(|seconds| reporter.send(seconds))
        });
        let (loudness_db, ears) =
            self.deck.take().map_or((None, None), |earlier| (earlier.loudness_db, earlier.ears));
        self.deck = Some(Deck {
            song,
            length_s: None,
            measuring: Some(measuring),
            transport: Transport::Awaited(0.0),
            loudness_db,
            ears,
        });
    }

    pub(super) fn poll_deck(&mut self) {
        let followed = self.follow_the_design();
        if self.report(followed).is_none()
            && let Some(deck) = &mut self.deck
        {
            deck.stop();
        }
    }

    fn follow_the_design(&mut self) -> Result<()> {
        let is_in_sight = matches!(self.step(), Step::Shape | Step::Listen) && self.verifying.is_none();
        let (Some(deck), Some(room)) = (&mut self.deck, &self.room) else { return Ok(()) };
        if let Some(Ok(seconds)) = Task::poll(&mut deck.measuring).pop() {
            deck.length_s = Some(seconds);
        }
        // Every step that measures is another one.
        if !is_in_sight {
            deck.stop();
        }
        let latest = room.view().latest();
        match (&mut deck.transport, latest) {
            (Transport::Playing(player, playing), _) => {
                if let Some(outcome) = player.outcome() {
                    deck.stop();
                    return outcome;
                }
                let Some(latest) = latest.filter(|latest| !std::ptr::eq(latest.design(), playing.design()))
                else {
                    return Ok(());
                };
                **playing = latest.clone();
                let programme = deck.programme(room, latest)?;
                if let Transport::Playing(player, _) = &deck.transport {
                    player.change_to(programme);
                }
            }
            (&mut Transport::Awaited(from_s), Some(latest)) if room.session().is_none() => {
                let programme = deck.programme(room, latest)?;
                // The simulated room is for headphones, wherever the system sends those.
                let measured = room.view().settings().device.clone().or(self.memory.devices.output.clone());
                let device = measured.filter(|_| !room.is_simulated());
                let open_output = self.services.open_output.clone();
                let open = move |rate, outputs, stop| (open_output.0)(device, rate, outputs, stop);
                let player = Player::start(deck.song.clone(), from_s, programme, self.player_controls, open);
                deck.transport = Transport::Playing(player, Box::new(latest.clone()));
            }
            _ => {}
        }
        Ok(())
    }
}
