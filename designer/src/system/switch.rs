//! Turning it on and off.

use std::fs;
use std::path::Path;
use std::time::Duration;

use evenfield_preset::instances;
use evenfield_preset::monitors::Device;
use evenfield_preset::system::{Mode, SystemConfig, VERSION};
use evenfield_soundcard::Wanted;
use evenfield_soundcard::server::{self, CORRECTING_SINK, Node, Server, Volume};

use super::chain::{self, TIMEOUT, wait_until};
use super::files::{self, Setup, SwitchLock};
use super::layout::{self, Entrance, Layout};
use super::rebuild::{create_sink, rebuild};
use super::state::{INSTEAD, State};
use super::volume;
use crate::studio::Studio;
use crate::{Error, Result};

/// The engine rises from silence in about five seconds.
const LONGEST_RELEASE: Duration = Duration::from_secs(15);
/// Where no engine has said how loud it played, the plain sound starts this far down.
const UNKNOWN_RISE_DB: f64 = 40.0;

/// The sink with this id, or else the only one that `wanted` fits. The error calls the set's `own` device by its name.
fn find_sink(sinks: &[Node], wanted: Option<Wanted>, own: Option<&Device>) -> Result<Node> {
    let found: Vec<&Node> = match wanted {
        Some(wanted) if sinks.iter().any(|sink| sink.id == wanted.text()) => {
            sinks.iter().filter(|sink| sink.id == wanted.text()).collect()
        }
        Some(wanted) => sinks.iter().filter(|sink| wanted.fits(&sink.id, &[&sink.id, &sink.name])).collect(),
        None => sinks.iter().filter(|sink| sink.is_default).collect(),
    };
    let asked_for = wanted.map_or("the default output", Wanted::text);
    match found[..] {
        [only] => Ok(only.clone()),
        _ => Err(Error::Failed(format!(
            "{} is not one of the devices that are plugged in; plug in the one that was measured, or choose from {}",
            own.filter(|own| own.id == asked_for).map_or(asked_for, |own| &own.name),
            sinks.iter().map(|sink| &*sink.name).collect::<Vec<_>>().join(", ")
        ))),
    }
}

/// Turns it on for a monitor set of the presets folder `home`, counted from 0, or changes to that set. The device is the
/// one that is named, or else the set's own, or else the one that is corrected already, or else the default. This program
/// must [`keep`](super::keep) it when it is started with [`KEEP_ARGUMENTS`](super::KEEP_ARGUMENTS).
pub fn on(home: &Path, set: usize, device: Option<&str>) -> Result<State> {
    turn_on(home, set, device.map(Wanted::Typed))
}

/// As [`on`], for a device's id that was stored, which is never taken for part of a name.
#[doc(hidden)]
pub fn on_stored_device(home: &Path, set: usize, id: Option<&str>) -> Result<State> {
    turn_on(home, set, id.map(Wanted::Stored))
}

fn turn_on(home: &Path, set: usize, device: Option<Wanted>) -> Result<State> {
    carry_over()?;
    if Server::read()?.sinks().is_empty() {
        return Err(Error::Failed(format!("this needs PipeWire, which is not running here; {INSTEAD}")));
    }
    let switch_lock = SwitchLock::wait()?;
    let server = Server::read()?;
    let studio = Studio::read(home);
    let set = studio.filled(set)?;
    let earlier = SystemConfig::read();
    let measured = set.device.as_ref().map(|device| device.id.clone());
    // What the user said of this device when it was last turned on still holds.
    let in_use = earlier.as_ref().filter(|earlier| measured.is_none() || earlier.measured == measured);
    let stored = in_use.map(|earlier| &*earlier.device).or(measured.as_deref());
    let wanted = device.or(stored.map(Wanted::Stored));
    let card = find_sink(&server.sinks(), wanted, set.device.as_ref())?;
    layout::check(set, &card)?;
    files::library()?;
    let layout = Layout::new(Entrance::of(&server), layout::inputs_of(set).unwrap_or_default(), &card);
    let chosen = server.chosen_sink().filter(|&id| id != CORRECTING_SINK).map(String::from);
    let config = SystemConfig {
        version: earlier.as_ref().map_or(VERSION, |earlier| earlier.version),
        home: std::path::absolute(home).unwrap_or(home.into()),
        set: set.index,
        device: card.id.clone(),
        measured,
        chosen_before: earlier.as_ref().map_or(chosen, |earlier| earlier.chosen_before.clone()),
        mode: Mode::Correcting,
        plain_outputs: layout.plain_outputs(),
    };
    let is_running = earlier.is_some() && !server.filters(&layout.key()).is_empty();
    let volume =
        Setup::read().and_then(|setup| setup.volume).filter(|_| earlier.is_some()).unwrap_or(Volume::FULL);
    let started =
        if is_running { Ok(config.write()?) } else { rebuild(&switch_lock, config.clone(), &layout, volume) };
    if let Err(error) = started.and_then(|()| files::start_supervisor()) {
        if earlier.is_none() {
            drop(take_away(&switch_lock, None));
        }
        return Err(error);
    }
    // Someone who is listening on another device is not pulled away from it.
    if layout.entrance == Entrance::LastingSink
        && card.is_default
        && server::choose_sink(Some(CORRECTING_SINK))
    {
        wait_until(TIMEOUT, || Ok(Server::read()?.is_correcting_by_default()))?;
    }
    let has_followed = |report: instances::Status| {
        report.set == Some(config.set) && report.mode != instances::Mode::Inactive
    };
    wait_until(Duration::from_secs(3), || Ok(chain::report(&config.home).is_some_and(has_followed)))?;
    Ok(State::read())
}

/// Takes over a correction that an earlier release turned on, with its volume. Without one, or while its card is not
/// there, it does nothing.
pub fn carry_over() -> Result<()> {
    if SystemConfig::read().is_none_or(|config| config.version == VERSION) {
        return Ok(());
    }
    if carry_over_in(&SwitchLock::wait()?)? { files::start_supervisor() } else { Ok(()) }
}

/// Returns whether it did.
pub(super) fn carry_over_in(switch_lock: &SwitchLock) -> Result<bool> {
    let Some(config) = SystemConfig::read().filter(|config| config.version < VERSION) else {
        return Ok(false);
    };
    let server = Server::read()?;
    let Some(card) = server.sinks().into_iter().find(|sink| sink.id == config.device) else {
        return Ok(false);
    };
    files::library()?;
    let studio = Studio::read(&config.home);
    let set = studio.set(config.set);
    let inputs = set.and_then(layout::inputs_of).unwrap_or_else(|| vec!["FL".into(), "FR".into()]);
    let layout = Layout::new(Entrance::of(&server), inputs, &card);
    if server.own_sinks().is_empty() {
        // The session manager has that release's volume under this name, and gives it to a sink which takes the name.
        let name = format!("Evenfield: {} on {}", set.map_or("", |set| &set.name), card.name);
        create_sink(&layout, &name)?;
    }
    rebuild(switch_lock, config, &layout, Volume::FULL).map(|()| true)
}

/// Puts everything back as it was. The sound rises slowly by the filter's headroom, and the card is left with the volume
/// that was heard. False if it was off already.
pub fn off() -> Result<bool> {
    if !SystemConfig::file().exists() && !files::starter().exists() {
        return Ok(false);
    }
    let switch_lock = SwitchLock::wait()?;
    // If that fails, the earlier release's chain is taken away like one that has no engine.
    drop(carry_over_in(&switch_lock));
    let config = SystemConfig::read();
    let was_on = config.is_some() || files::starter().exists();
    take_away(&switch_lock, config).map(|()| was_on)
}

/// Has the engine rise to the plain sound. False if there is none, or it does not say that it has.
fn release(config: &SystemConfig) -> Result<bool> {
    if chain::processes().is_empty() || config.version < VERSION {
        return Ok(false);
    }
    SystemConfig { mode: Mode::Releasing, ..config.clone() }.write()?;
    wait_until(LONGEST_RELEASE, || {
        Ok(chain::report(&config.home).is_some_and(|report| report.mode == instances::Mode::Bypassed))
    })
}

fn take_away(_switch_lock: &SwitchLock, config: Option<SystemConfig>) -> Result<()> {
    let card = || {
        Ok::<_, Error>(
            Server::read()?
                .sinks()
                .into_iter()
                .find(|sink| Some(&sink.id) == config.as_ref().map(|config| &config.device)),
        )
    };
    let is_in_the_way =
        card()?.is_some() && (!chain::processes().is_empty() || !Server::read()?.own_sinks().is_empty());
    let is_released = match &config {
        Some(config) if is_in_the_way => release(config)?,
        _ => true,
    };
    if let (Some(sink), Some(card)) = (Server::read()?.own_sinks().first(), card()?) {
        if is_released {
            volume::hand_over_gradually(sink, &card)?;
        } else {
            volume::hand_over_now(sink.volume, &card)?;
        }
    }
    let remove = || {
        let server = Server::read()?;
        let stand_in = Setup::read().and_then(|setup| setup.stand_in);
        if server.chosen_sink().is_some_and(|id| id == CORRECTING_SINK || Some(id) == stand_in.as_deref()) {
            // The sound stays on the card. With no choice, the session manager would fall back on the last stand-in.
            let before = config.as_ref().and_then(|config| config.chosen_before.clone());
            let choice = card()?.map(|card| card.id).or(before.clone());
            server::choose_sink(choice.as_deref());
            if before.is_none() && choice.is_some() {
                wait_until(TIMEOUT, || Ok(!Server::read()?.is_correcting_by_default()))?;
                server::choose_sink(None);
            }
            wait_until(TIMEOUT, || {
                Ok(!Server::read()?.is_correcting_by_default() || server.sinks().is_empty())
            })?;
        }
        for file in [files::starter(), SystemConfig::file()].into_iter().filter(|file| file.exists()) {
            fs::remove_file(&file).map_err(evenfield_preset::Error::writing(&file))?;
        }
        wait_until(TIMEOUT, || Ok(!files::is_supervised()))?;
        chain::end(&chain::processes());
        for sink in Server::read()?.correcting_sinks() {
            server::destroy(sink);
        }
        files::clear_away();
        Ok(())
    };
    match card()?.filter(|_| !is_released) {
        Some(card) => volume::rising_after(&card, UNKNOWN_RISE_DB, remove),
        None => remove(),
    }
}
