//! Lists sound devices, and picks one and its format.

use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{
    BufferSize, Device, ErrorKind, Host, SampleFormat, StreamConfig, SupportedBufferSize,
    SupportedStreamConfigRange,
};
use serde::Serialize;

use super::layout::{self, Layout};
use super::pipewire::{self, Node};
use super::rate::EarlierRate;
use crate::{Direction, Error, Result, Wanted};

/// The formats that are used, best first.
const FORMATS: [SampleFormat; 4] =
    [SampleFormat::F32, SampleFormat::I32, SampleFormat::I24, SampleFormat::I16];
/// Latency does not matter to a measurement, and small buffers drop out on a busy computer.
const BUFFER_FRAMES: u32 = 4096;

/// A sound card's input or output.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// The audio system that it belongs to.
    pub host: String,
    /// Its name.
    pub name: String,
    /// What tells it from others of that name.
    pub id: String,
    /// Its most input channels.
    pub inputs: u16,
    /// Its most output channels.
    pub outputs: u16,
    /// Whether another program holds it, so that its channels are unknown.
    pub busy: bool,
}

/// Which devices to use, by id or by part of a name. `None` is the system's default.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Choice {
    /// The audio system.
    pub host: Option<String>,
    /// The microphone's device.
    pub input: Option<String>,
    /// The speakers' device.
    pub output: Option<String>,
    /// The buffer to ask for, in frames, in place of 4096.
    pub buffer: Option<u32>,
    /// Whether the devices are ids that were stored, which are never taken for part of a name.
    pub(super) is_stored: bool,
}

/// A device as it was opened.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Opened {
    /// Its name, with that of the card behind a sound server.
    pub name: String,
    /// What finds it again. None if it is only whatever the system has as its default.
    pub id: Option<String>,
    /// Its sample rate.
    pub rate: u32,
    /// Its channels.
    pub channels: usize,
    /// What the system calls each of them, where that is known.
    pub positions: Vec<String>,
    /// Its buffer in frames, unless it keeps its own.
    pub buffer: Option<u32>,
}

impl Direction {
    fn configs(self, device: &Device) -> std::result::Result<Vec<SupportedStreamConfigRange>, cpal::Error> {
        match self {
            Self::Input => device.supported_input_configs().map(Iterator::collect),
            Self::Output => device.supported_output_configs().map(Iterator::collect),
        }
    }

    fn is_busy(self, device: &Device) -> bool {
        self.configs(device).is_err_and(|error| error.kind() == ErrorKind::DeviceBusy)
    }

    fn most_channels(self, device: &Device) -> u16 {
        self.configs(device).iter().flatten().map(SupportedStreamConfigRange::channels).max().unwrap_or(0)
    }
}

pub(super) struct Picked {
    pub device: Device,
    pub config: StreamConfig,
    pub format: SampleFormat,
    /// The stream's channel for each that the user counts.
    pub places: Vec<usize>,
    pub opened: Opened,
    /// Where its stream is to go, behind a sound server.
    pub node: Option<Node>,
    _earlier_rate: Option<EarlierRate>,
}

/// cpal has no kind for Windows' E_ACCESSDENIED, which the microphone's privacy switch gives, and passes on its text.
fn kind_of(error: &cpal::Error) -> ErrorKind {
    const ACCESS_DENIED: i32 = 0x8007_0005_u32.cast_signed();
    let text = error.to_string();
    let is_denied = text.contains(&format!("(os error {ACCESS_DENIED})")) || text.contains("0x80070005");
    if is_denied { ErrorKind::PermissionDenied } else { error.kind() }
}

/// cpal makes its one COM enumerator on whichever thread first asks, and COM is shut down there when that thread ends.
/// So the first to ask is a thread that never does.
fn keep_com_alive() {
    static STARTED: std::sync::Once = std::sync::Once::new();
    if cfg!(windows) {
        STARTED.call_once(|| {
            let (asked, has_asked) = std::sync::mpsc::channel::<()>();
            std::thread::spawn(move || {
                drop(cpal::default_host().devices());
                drop(asked);
                loop {
                    std::thread::park();
                }
            });
            _ = has_asked.recv();
        });
    }
}

pub(super) fn explain(name: &str, error: &cpal::Error) -> Error {
    let name = name.to_owned();
    match kind_of(error) {
        ErrorKind::DeviceBusy => Error::Busy { name },
        ErrorKind::PermissionDenied => Error::Denied { name },
        _ => Error::CannotOpen { name, cause: error.to_string() },
    }
}

fn name_of(device: &Device) -> String {
    device.description().map(|description| description.name().to_owned()).unwrap_or_default()
}

fn id_of(device: &Device) -> String {
    device.id().map(|id| id.id().to_owned()).unwrap_or_default()
}

/// ALSA lists each card many times over, as `hw:CARD=name,DEV=0`, `plughw:CARD=name,DEV=0` and so on.
fn card_of(device: &Device) -> String {
    let id = id_of(device);
    id.split([':', ',']).find(|part| part.starts_with("CARD=")).unwrap_or(&id).to_owned()
}

fn hosts(name: Option<&str>) -> impl Iterator<Item = Host> {
    keep_com_alive();
    let ids = cpal::available_hosts()
        .into_iter()
        .filter(move |id| name.is_none_or(|name| id.name().eq_ignore_ascii_case(name)));
    ids.filter_map(|id| cpal::host_from_id(id).ok())
}

/// The devices of one audio system, or of all. PipeWire's come first, as ALSA's, through which they are reached.
pub fn list(host: Option<&str>) -> Vec<DeviceInfo> {
    let describe = |host: Host| {
        let info = |device: Device| DeviceInfo {
            host: host.id().name().into(),
            name: name_of(&device),
            id: id_of(&device),
            inputs: Direction::Input.most_channels(&device),
            outputs: Direction::Output.most_channels(&device),
            busy: Direction::Input.is_busy(&device) || Direction::Output.is_busy(&device),
        };
        host.devices().into_iter().flatten().map(info).collect::<Vec<_>>()
    };
    let of_server = |node: Node| {
        let channels =
            |direction: Direction| if node.direction == direction { node.positions.len() as u16 } else { 0 };
        let inputs = channels(Direction::Input);
        let outputs = channels(Direction::Output);
        DeviceInfo { host: "ALSA".into(), name: node.name, id: node.id, inputs, outputs, busy: false }
    };
    let nodes = if host.is_none_or(|host| host.eq_ignore_ascii_case("ALSA")) {
        pipewire::nodes().unwrap_or_default()
    } else {
        Vec::new()
    };
    let all = nodes.into_iter().map(of_server).chain(hosts(host).flat_map(describe));
    all.filter(|device| device.busy || device.inputs + device.outputs > 0).collect()
}

/// The device with this id, or else the one with the shortest name among those that `wanted` fits.
fn find(host: &Host, wanted: Wanted, direction: Direction) -> Result<Device> {
    let mut found: Vec<Device> = (host.devices().into_iter().flatten())
        .filter(|device| wanted.fits(&id_of(device), &[&name_of(device)]))
        .filter(|device| direction.most_channels(device) > 0 || direction.is_busy(device))
        .collect();
    let wanted = wanted.text();
    found.sort_by_cached_key(|device| {
        (id_of(device) != wanted, name_of(device).len(), direction.is_busy(device))
    });
    let mut found = found.into_iter();
    let best = found.next().ok_or_else(|| Error::NoDevice { direction, wanted: Some(wanted.into()) })?;
    match found.find(|other| {
        id_of(&best) != wanted && name_of(other) == name_of(&best) && card_of(other) != card_of(&best)
    }) {
        Some(twin) => {
            Err(Error::SameName { direction, name: name_of(&best), ids: [id_of(&best), id_of(&twin)] })
        }
        None => Ok(best),
    }
}

impl Choice {
    /// The devices with these ids, as a preset, a room or the app has stored them. If one is not there, opening fails.
    #[doc(hidden)]
    pub fn stored(input: Option<String>, output: Option<String>) -> Self {
        Self { input, output, is_stored: true, ..Self::default() }
    }

    fn wanted(&self, direction: Direction) -> Option<Wanted<'_>> {
        let text = if direction == Direction::Input { &self.input } else { &self.output }.as_deref()?;
        Some(if self.is_stored { Wanted::Stored(text) } else { Wanted::Typed(text) })
    }

    pub(super) fn host(&self) -> Result<Host> {
        keep_com_alive();
        let Some(name) = self.host.as_deref() else { return Ok(cpal::default_host()) };
        hosts(Some(name)).next().ok_or_else(|| Error::NoHost { name: name.into() })
    }

    /// The devices of its audio system that are worth a place in a menu: those that have `channels`, each once.
    pub fn offered(&self, channels: fn(&DeviceInfo) -> u16) -> Vec<DeviceInfo> {
        let mut devices = list(Some(self.host.as_deref().unwrap_or(cpal::default_host().id().name())));
        let behind_server: Vec<String> =
            pipewire::nodes().unwrap_or_default().into_iter().map(|node| node.id).collect();
        // A server holds the cards, so ALSA's ways to them would fail or would take them from it.
        if devices.iter().any(|device| behind_server.contains(&device.id)) {
            devices.retain(|device| behind_server.contains(&device.id));
        }
        devices.retain(|device| channels(device) > 0 && device.id != "null");
        devices.dedup_by(|later, earlier| {
            later.name == earlier.name && later.id.contains("CARD=") && earlier.id.contains("CARD=")
        });
        devices
    }

    /// The id of the device that its audio system has as its default.
    pub fn default_id(&self, direction: Direction) -> Option<String> {
        let host = self.host().ok()?;
        let behind_server =
            if host.id().name() == "ALSA" { pipewire::default_node(direction).ok()? } else { None };
        match behind_server {
            Some(node) => Some(node.id),
            None => Self::default().device(&host, direction).ok().map(|device| id_of(&device)),
        }
    }

    /// The variable that [`server_variable`](super::server_variable) gives.
    pub fn server_variable(&self) -> Option<(&'static str, String)> {
        pipewire::server_variable()
    }

    /// PipeWire's device of the name that is asked for. ALSA's own ids, such as `default` and `hw:CARD=…`, are none.
    pub(super) fn named_node(&self, direction: Direction) -> Result<Option<Node>> {
        match self.wanted(direction).filter(|wanted| !layout::SERVERS.contains(&wanted.text())) {
            Some(wanted) => pipewire::find(wanted, direction),
            None => Ok(None),
        }
    }

    fn device(&self, host: &Host, direction: Direction) -> Result<Device> {
        let default = match (self.wanted(direction), direction) {
            (Some(wanted), _) => return find(host, wanted, direction),
            (None, Direction::Input) => host.default_input_device(),
            (None, Direction::Output) => host.default_output_device(),
        };
        default.ok_or(Error::NoDevice { direction, wanted: None })
    }

    pub(super) fn present_input_rate(&self, host: &Host) -> Option<u32> {
        Some(self.device(host, Direction::Input).ok()?.default_input_config().ok()?.sample_rate())
    }

    /// The rate at which the speakers' device runs now. None for one that ALSA would give to this program alone.
    pub(super) fn present_output_rate(&self, host: &Host) -> Option<u32> {
        if host.id().name() != "ALSA" {
            return Some(
                self.device(host, Direction::Output).ok()?.default_output_config().ok()?.sample_rate(),
            );
        }
        let is_default = self.output.as_deref().is_none_or(|wanted| layout::SERVERS.contains(&wanted));
        let default = || pipewire::default_node(Direction::Output).ok().flatten().filter(|_| is_default);
        self.named_node(Direction::Output).ok()?.or_else(default)?.rate
    }

    /// A device, and its best format with at least `channels`, at `rate` if it can.
    pub(super) fn pick(
        &self,
        host: &Host,
        direction: Direction,
        channels: usize,
        rate: u32,
    ) -> Result<Picked> {
        crate::apo::check()?;
        let named = if host.id().name() == "ALSA" { self.named_node(direction)? } else { None };
        let device = match named {
            Some(_) => find(host, Wanted::Typed("pipewire"), direction)
                .or_else(|_| Self::default().device(host, direction))?,
            None => self.device(host, direction)?,
        };
        let is_output = direction == Direction::Output;
        let mut name = name_of(&device);
        let ranges = direction.configs(&device).map_err(|error| explain(&name, &error))?;
        let is_server = host.id().name() == "ALSA" && layout::SERVERS.contains(&id_of(&device).as_str());
        let node = if named.is_none() && is_server { pipewire::default_node(direction)? } else { named };
        if let Some(node) = &node {
            name = format!("{} through {name}", node.name);
        }
        let layout = match node.clone() {
            Some(node) if is_output => Layout::of_sink(node.positions),
            Some(node) => {
                Layout { positions: node.positions.clone(), ..Layout::straight(node.positions.len()) }
            }
            None if is_output && is_server && channels > 2 => Layout::of_unknown_sink(channels),
            // Windows and macOS mix a narrower stream up to the device's own layout.
            None if is_output && cfg!(any(windows, target_os = "macos")) => Layout::straight(
                channels.max(device.default_output_config().map_or(0, |own| own.channels().into())),
            ),
            None => Layout::straight(channels),
        };
        let nearest =
            |range: &SupportedStreamConfigRange| rate.clamp(range.min_sample_rate(), range.max_sample_rate());
        let usable = ranges.into_iter().filter(|range| {
            usize::from(range.channels()) >= layout.width && FORMATS.contains(&range.sample_format())
        });
        // A mono stream would be spread over both speakers, or mixed from both inputs.
        let best = usable.min_by_key(|range| {
            let format = FORMATS.iter().position(|&format| format == range.sample_format());
            (nearest(range).abs_diff(rate), range.channels() == 1, range.channels(), format)
        });
        let best = best.filter(|_| channels <= layout.places.len()).ok_or_else(|| Error::NoChannel {
            direction,
            name: name.clone(),
            channel: channels,
        })?;
        let wanted = self.buffer.unwrap_or(BUFFER_FRAMES);
        let buffer = match *best.buffer_size() {
            // Windows reports its fixed period as the range, and takes a buffer of any size behind that.
            SupportedBufferSize::Range { min, max } if !cfg!(windows) => wanted.min(max).max(min),
            _ => wanted,
        };
        let config = StreamConfig {
            buffer_size: BufferSize::Fixed(buffer),
            ..best.with_sample_rate(nearest(&best)).config()
        };
        let channels =
            if layout.positions.is_empty() { config.channels.into() } else { layout.positions.len() };
        let own_id =
            Some(id_of(&device)).filter(|id| !id.is_empty() && !layout::SERVERS.contains(&id.as_str()));
        let opened = Opened {
            name,
            id: node.as_ref().map(|node| node.id.clone()).or(own_id),
            rate: config.sample_rate,
            channels,
            positions: layout.positions,
            buffer: Some(buffer),
        };
        let _earlier_rate = EarlierRate::of(&device, direction, config.sample_rate);
        Ok(Picked {
            device,
            config,
            format: best.sample_format(),
            places: layout.places,
            opened,
            node,
            _earlier_rate,
        })
    }
}
