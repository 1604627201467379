//! The small process that does for the chain what PipeWire cannot. It handles no sound, and the sound does not need it.

use std::time::{Duration, Instant};

use evenfield_preset::system::{Mode, SystemConfig, VERSION};
use evenfield_soundcard::server::{self, CORRECTING_SINK, Mirror, Node, Server, Volume};

use super::files::{self, Setup, SwitchLock};
use super::layout::{self, Entrance, Layout};
use super::rebuild::rebuild;
use super::{chain, switch};
use crate::Result;
use crate::studio::Studio;

const BETWEEN_ROUNDS: Duration = Duration::from_millis(100);
/// The set's file is checked once in so many rounds.
const ROUNDS_BETWEEN_SCANS: u32 = 5;
/// What has failed is tried again after this long. A session manager needs no longer to show what it can do.
const BETWEEN_TRIES: Duration = Duration::from_secs(3);

/// Keeps the chain running, until it is turned off or PipeWire ends.
pub fn keep() -> Result<()> {
    if SystemConfig::read().is_none() {
        return Ok(());
    }
    // When PipeWire is restarted, the last supervisor soon ends, or else goes on with the new server.
    let mut lock = None;
    let has_taken_over = chain::wait_until(chain::TIMEOUT, || {
        lock = files::try_to_supervise()?;
        Ok(lock.is_some())
    })?;
    if !has_taken_over {
        return Ok(());
    }
    let mut supervisor =
        Supervisor { mirror: None, studio: None, session_since: None, next_try: Instant::now() };
    // PipeWire starts this before it listens.
    chain::wait_until(chain::TIMEOUT, || Ok(Server::is_running()))?;
    for round in 0_u32.. {
        let Some(config) = SystemConfig::read() else { return Ok(()) };
        let has_changed = match supervisor.mirror.as_mut().map(Mirror::update) {
            Some(Ok(has_changed)) => has_changed,
            _ if !Server::is_running() => break,
            // A server that cannot be read is left as it is.
            _ => {
                supervisor.mirror = Mirror::start().ok();
                if supervisor.mirror.is_none() {
                    std::thread::sleep(BETWEEN_TRIES);
                }
                true
            }
        };
        let is_due = (has_changed || round.is_multiple_of(ROUNDS_BETWEEN_SCANS))
            && supervisor.next_try <= Instant::now();
        if is_due && supervisor.round(&config).is_err() {
            supervisor.next_try = Instant::now() + BETWEEN_TRIES;
        }
        std::thread::sleep(BETWEEN_ROUNDS);
    }
    // A chain does not end with its server.
    chain::end(&chain::processes());
    Ok(())
}

struct Supervisor {
    mirror: Option<Mirror>,
    studio: Option<Studio>,
    /// Since when a session manager has been running.
    session_since: Option<Instant>,
    next_try: Instant,
}

/// What is out of place.
#[derive(PartialEq)]
enum Task {
    CarryOver,
    Rebuild(Layout),
    /// While the card is unplugged, programs play on this sink, as they would without Evenfield.
    StandIn(String),
    EndStandIn,
    NoteVolume(Volume),
}

impl Supervisor {
    fn round(&mut self, config: &SystemConfig) -> Result<()> {
        let Some(server) = self.mirror.as_ref().map(Mirror::server) else { return Ok(()) };
        if self.task(&server, config).is_none() {
            return Ok(());
        }
        // Whoever holds the lock may be in the middle of this very change, so it is judged afresh once they are done.
        let Some(switch_lock) = SwitchLock::try_take() else { return Ok(()) };
        let (server, Some(config)) = (Server::read()?, SystemConfig::read()) else { return Ok(()) };
        match (self.task(&server, &config), Setup::read()) {
            (Some(Task::CarryOver), _) => switch::carry_over_in(&switch_lock).map(drop),
            (Some(Task::Rebuild(layout)), setup) => {
                let noted = setup.and_then(|setup| setup.volume);
                // The session manager should have restored it, but may not have saved it before the last logout.
                let is_starting = server.filters(&layout.key()).is_empty();
                if let (Some(sink), Some(noted)) = (server.own_sinks().first(), noted.filter(|_| is_starting))
                {
                    server::set_volume(sink.number, sink.volume, sink.volume.lower_of(noted))?;
                }
                rebuild(&switch_lock, config, &layout, noted.unwrap_or(Volume::FULL))
            }
            (Some(Task::StandIn(id)), Some(setup)) => {
                setup.with_stand_in(Some(id.clone())).write()?;
                server::choose_sink(Some(&id));
                Ok(())
            }
            (Some(Task::EndStandIn), Some(setup)) => {
                // A sink that the user has chosen meanwhile stays.
                if server.chosen_sink() == setup.stand_in.as_deref() {
                    server::choose_sink(Some(CORRECTING_SINK));
                }
                setup.with_stand_in(None).write()
            }
            (Some(Task::NoteVolume(volume)), Some(mut setup)) => {
                setup.volume = Some(volume);
                setup.write()
            }
            _ => Ok(()),
        }
    }

    fn task(&mut self, server: &Server, config: &SystemConfig) -> Option<Task> {
        self.session_since =
            server.has_session_manager().then(|| self.session_since.unwrap_or_else(Instant::now));
        let session_age = self.session_since?.elapsed();
        let card = server.sinks().into_iter().find(|sink| sink.id == config.device);
        if config.version < VERSION {
            return card.map(|_| Task::CarryOver);
        }
        // Nothing is repaired while it is being turned off.
        let setup = Setup::read().filter(|_| config.mode != Mode::Releasing)?;
        let mut layout = self.layout_for(config, &setup.layout, card.as_ref());
        if session_age > BETWEEN_TRIES || server.has_smart_filters() {
            layout.entrance = Entrance::of(server);
        }
        let is_lasting = layout.entrance == Entrance::LastingSink;
        let sink = server.own_sinks().into_iter().next();
        let has_chain = !server.filters(&layout.key()).is_empty();
        let lacks_chain = !has_chain && (card.is_some() || !is_lasting);
        if layout != setup.layout
            || lacks_chain
            || (is_lasting && sink.is_none())
            || config.mode == Mode::Muted
        {
            return Some(Task::Rebuild(layout));
        }
        let sink = sink.filter(|_| is_lasting)?;
        match (card, &setup.stand_in) {
            (Some(_), Some(_)) => Some(Task::EndStandIn),
            (None, None)
                if server.is_correcting_by_default()
                    && !sink.volume.is_muted
                    && !server.sinks().is_empty() =>
            {
                server
                    .sinks()
                    .into_iter()
                    .max_by_key(|sink| sink.priority)
                    .map(|other| Task::StandIn(other.id))
            }
            // With no chain, this may be a sink whose volume has not been restored.
            _ => (has_chain && setup.volume != Some(sink.volume)).then_some(Task::NoteVolume(sink.volume)),
        }
    }

    /// What cannot be known now stays as it was.
    fn layout_for(&mut self, config: &SystemConfig, earlier: &Layout, card: Option<&Node>) -> Layout {
        let known = self.studio.take().filter(|studio| studio.home() == config.home);
        let studio = self.studio.insert(Studio::sets_alone(&config.home, known.as_ref()));
        let inputs = studio.set(config.set).and_then(layout::inputs_of).unwrap_or(earlier.inputs.clone());
        match card {
            Some(card) => Layout {
                device_name: earlier.device_name.clone(),
                ..Layout::new(earlier.entrance, inputs, card)
            },
            None => earlier.clone(),
        }
    }
}
