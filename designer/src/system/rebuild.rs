//! Puts a chain for a layout in the place of whatever is there, an earlier release's chain included.
//!
//! All is silent while the way that the sound takes is changed, and the new chain goes on from the old one's level.

use std::time::Duration;

use evenfield_preset::instances;
use evenfield_preset::system::{Mode, SystemConfig, VERSION};
use evenfield_soundcard::server::{self, CORRECTING_SINK, Node, Server, Volume};

use super::chain::{self, TIMEOUT, wait_until};
use super::files::{self, Setup, SwitchLock};
use super::layout::{Entrance, Layout};
use super::volume;
use crate::{Error, Result};

/// The session manager keeps the lasting sink's volume under this.
pub(super) const VOLUME_NAME: &str = "Evenfield";
/// Long enough for a chain to fade out, and for the session manager to move streams or to restore a volume.
const SETTLING: Duration = Duration::from_millis(400);

fn card_of(server: &Server, id: &str) -> Option<Node> {
    server.sinks().into_iter().find(|sink| sink.id == id)
}

/// Makes a sink, which has no sound going anywhere yet, and returns it once the session manager has restored its volume.
pub(super) fn create_sink(layout: &Layout, volume_name: &str) -> Result<Node> {
    let earlier = Server::read()?.correcting_sinks();
    server::create_sink(&chain::sink_properties(layout, volume_name))?;
    let find = || {
        Ok::<_, Error>(Server::read()?.own_sinks().into_iter().find(|sink| !earlier.contains(&sink.number)))
    };
    wait_until(TIMEOUT, || Ok(find()?.is_some()))?;
    std::thread::sleep(SETTLING);
    find()?.ok_or_else(|| {
        Error::Failed("PipeWire did not make a sink; check that its modules are installed".into())
    })
}

/// Ends what was there before. The supervisor of version 1 ends when it sees the config of another version.
fn end_earlier(config: &mut SystemConfig, processes: &[i32], sinks: &[Node]) -> Result<()> {
    if config.version < VERSION {
        config.version = VERSION;
        config.write()?;
        wait_until(TIMEOUT, || Ok(!files::is_supervised()))?;
    }
    chain::end(processes);
    let server = Server::read()?;
    for sink in server.own_sinks().iter().filter(|sink| sinks.iter().any(|old| old.serial == sink.serial)) {
        server::destroy(sink.number);
    }
    Ok(())
}

/// `config` is what is to play. `volume` is for a lasting sink, if there is none whose volume could be taken.
pub(super) fn rebuild(
    _switch_lock: &SwitchLock,
    mut config: SystemConfig,
    layout: &Layout,
    volume: Volume,
) -> Result<()> {
    let server = Server::read()?;
    let (processes, mut sinks) = (chain::processes(), server.own_sinks());
    let earlier = Setup::read();
    let old_card = earlier.as_ref().map_or(&config.device, |setup| &setup.layout.device).clone();
    let is_another_card = old_card != layout.device;
    let was_default = card_of(&server, &old_card).is_some_and(|card| card.is_default);

    let is_playing = !processes.is_empty() || !sinks.is_empty();
    config.mode = if is_playing { Mode::Muted } else { Mode::Correcting };
    config.plain_outputs = layout.plain_outputs();
    let home = config.home.clone();
    let report = || chain::report(&home);
    // Nothing is known of how loud another card plays.
    let level_db = if is_another_card { Some(-60) } else { report().and_then(|status| status.level_db) };
    config.write()?;
    if report().is_some() {
        wait_until(TIMEOUT, || Ok(report().is_none_or(|status| status.mode == instances::Mode::Inactive)))?;
        std::thread::sleep(SETTLING);
    }

    let mut volume = sinks.first().map_or(volume, |sink| sink.volume);
    let hand_over = |volume: Volume| {
        card_of(&server, &old_card).map_or(Ok(()), |card| volume::hand_over_now(volume, &card))
    };
    match layout.entrance {
        Entrance::LastingSink => {
            if is_another_card {
                hand_over(volume)?;
                volume.gain = 1.0;
            }
            let lasting = sinks.iter().position(|sink| server.layout_of(sink) == Some(&layout.key()));
            let sink = match lasting {
                Some(index) => sinks.remove(index),
                None => create_sink(layout, VOLUME_NAME)?,
            };
            server::set_volume(sink.number, sink.volume, volume)?;
            end_earlier(&mut config, &processes, &sinks)?;
            if card_of(&server, &layout.device).is_some() {
                chain::start(layout, level_db)?;
            }
        }
        Entrance::SmartFilter => {
            chain::start(layout, level_db)?;
            if !sinks.is_empty() {
                hand_over(volume)?;
            }
            if server.chosen_sink() == Some(CORRECTING_SINK) || (is_another_card && was_default) {
                server::choose_sink(Some(&layout.device));
            }
            if is_playing {
                std::thread::sleep(SETTLING);
            }
            end_earlier(&mut config, &processes, &sinks)?;
        }
    }
    let is_lasting = layout.entrance == Entrance::LastingSink;
    let stand_in = earlier.and_then(|setup| setup.stand_in);
    Setup::new(layout.clone(), is_lasting.then_some(volume)).with_stand_in(stand_in).write()?;
    files::write_starter(is_lasting.then(|| chain::sink_properties(layout, VOLUME_NAME)).as_deref())?;
    config.mode = Mode::Correcting;
    Ok(config.write()?)
}
