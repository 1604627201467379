//! PipeWire's filter chain, which runs in a process of its own so that it outlives ours, and cannot harm the server.

use std::fs;
use std::os::raw::c_int;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use evenfield_preset::instances::{self, Status};
use evenfield_preset::system::{self, RISE_FROM_VARIABLE, folder, ladspa_label};
use evenfield_preset::{atomic_write, text};
use evenfield_soundcard::server::{CORRECTING_SINK, DEVICE_PROPERTY, FILTER_NODE, LAYOUT_PROPERTY, Server};

use super::files;
use super::layout::{Entrance, Layout};
use crate::{Error, Result};

/// How long PipeWire gets for anything.
pub(super) const TIMEOUT: Duration = Duration::from_secs(10);

/// Waits until something holds. False if it does not in time.
pub(super) fn wait_until(at_most: Duration, mut is_done: impl FnMut() -> Result<bool>) -> Result<bool> {
    let since = Instant::now();
    while !is_done()? {
        if since.elapsed() > at_most {
            return Ok(false);
        }
        std::thread::sleep(Duration::from_millis(40));
    }
    Ok(true)
}

/// As a string in PipeWire's notation.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text::one_line(text)).to_string()
}

fn channels(positions: &[String]) -> String {
    let names: Vec<String> = positions.iter().map(|position| quoted(position)).collect();
    format!("audio.channels = {} audio.position = [ {} ]", names.len(), names.join(" "))
}

/// The lasting sink's properties. The session manager keeps its volume under `volume_name`.
pub(super) fn sink_properties(layout: &Layout, volume_name: &str) -> String {
    format!(
        "{{ factory.name = support.null-audio-sink media.class = Audio/Sink node.name = {CORRECTING_SINK} node.description = {} \
         media.name = {} {} {DEVICE_PROPERTY} = {} {LAYOUT_PROPERTY} = {} priority.session = 1 priority.driver = 1 \
         monitor.channel-volumes = true object.linger = true }}",
        quoted(&format!("Evenfield on {}", layout.device_name)),
        quoted(volume_name),
        channels(&layout.inputs),
        quoted(&layout.device),
        layout.key(),
    )
}

fn config(layout: &Layout, library: &str) -> String {
    let ports = |kind: &str, count: usize| {
        (1..=count).map(|number| format!("\"e:{kind}{number}\" ")).collect::<String>()
    };
    let (card, key) = (quoted(&layout.device), layout.key());
    let [capture, playback] = match layout.entrance {
        Entrance::SmartFilter => [
            format!("media.class = Audio/Sink filter.smart = true filter.smart.name = evenfield filter.smart.target = {{ node.name = {card} }}"),
            "node.dont-fallback = true node.linger = true".into(),
        ],
        // Each end has its one target. Without it the chain ends, and never falls back on another device.
        Entrance::LastingSink => [CORRECTING_SINK, &card].map(|target| {
            format!("target.object = {target} node.target = {target} node.dont-reconnect = true node.dont-fallback = true node.dont-move = true")
        }),
    };
    let from_the_sink = if layout.entrance == Entrance::LastingSink {
        "stream.capture.sink = true node.passive = true"
    } else {
        ""
    };
    let both = format!(
        "{DEVICE_PROPERTY} = {card} {LAYOUT_PROPERTY} = {key} stream.dont-remix = true channelmix.upmix = false state.restore-props = false"
    );
    format!(
        "context.spa-libs = {{ audio.convert.* = audioconvert/libspa-audioconvert support.* = support/libspa-support }}
context.modules = [
  {{ name = libpipewire-module-rt flags = [ ifexists nofail ] }}
  {{ name = libpipewire-module-protocol-native }}
  {{ name = libpipewire-module-client-node }}
  {{ name = libpipewire-module-adapter }}
  {{ name = libpipewire-module-filter-chain args = {{
    node.description = Evenfield
    filter.graph = {{
      nodes = [ {{ type = ladspa name = e plugin = {} label = {} }} ]
      inputs = [ {}]
      outputs = [ {}]
    }}
    capture.props = {{ node.name = {FILTER_NODE} {} {both} {capture} {from_the_sink} }}
    playback.props = {{ node.name = {FILTER_NODE}.out {} {both} {playback} node.passive = true }}
  }} }}
]
",
        quoted(library),
        ladspa_label(layout.inputs.len(), layout.outputs.len()),
        ports("In", layout.inputs.len()),
        ports("Out", layout.outputs.len()),
        channels(&layout.inputs),
        channels(&layout.outputs),
    )
}

/// Starts a chain, and waits until it is in the server. If it takes over from another, it rises from that one's level.
pub(super) fn start(layout: &Layout, from_level_db: Option<i32>) -> Result<()> {
    let library = files::library()?;
    let unspellable =
        || Error::in_file(&library, "its path is not UTF-8; move it to a folder with a plainer name");
    let file = folder().join(format!("chain-{}.conf", layout.key()));
    atomic_write::write(&file, config(layout, library.to_str().ok_or_else(unspellable)?).as_bytes())?;
    let earlier = Server::read()?.filters(&layout.key());
    let mut command = Command::new("pipewire");
    command.arg("-c").arg(&file).env_remove("PIPEWIRE_PROPS");
    command.envs(from_level_db.map(|db| (RISE_FROM_VARIABLE, 10_f64.powf(f64::from(db) / 20.0).to_string())));
    files::detach(&mut command)?;
    let is_linked = |server: &Server| {
        server.is_filter_linked(&layout.key()) || server.sinks().iter().all(|sink| sink.id != layout.device)
    };
    let has_come = || {
        Ok(Server::read().map(|server| {
            server.filters(&layout.key()).iter().any(|new| !earlier.contains(new)) && is_linked(&server)
        })?)
    };
    if wait_until(TIMEOUT, has_come)? {
        return Ok(());
    }
    Err(Error::Failed(format!(
        "PipeWire did not start its filter chain; check that its modules and WirePlumber are installed, and that it may load {}",
        library.display()
    )))
}

/// The processes of our chains, an earlier release's too. They are known by the config on their command line.
pub(super) fn processes() -> Vec<c_int> {
    let is_a_chain = |process: &Path| {
        let line = fs::read(process.join("cmdline")).unwrap_or_default();
        let line = String::from_utf8_lossy(&line);
        matches!(line.split('\0').collect::<Vec<_>>()[..], [_, "-c", config, ..] if Path::new(config).starts_with(folder()))
    };
    let all = fs::read_dir("/proc").into_iter().flatten().flatten().map(|entry| entry.path());
    all.filter(|process: &PathBuf| is_a_chain(process))
        .filter_map(|process| process.file_name()?.to_str()?.parse().ok())
        .collect()
}

/// Ends these processes, and waits until they have gone.
pub(super) fn end(ending: &[c_int]) {
    #[cfg(unix)]
    for &process in ending {
        // SAFETY: sending a signal touches no memory.
        unsafe { libc::kill(process, libc::SIGKILL) };
    }
    drop(wait_until(TIMEOUT, || Ok(!processes().iter().any(|process| ending.contains(process)))));
}

/// What the LADSPA library in a chain says that it plays.
pub(super) fn report(home: &Path) -> Option<Status> {
    instances::running(home).into_iter().find(|status| status.format == system::FORMAT)
}
