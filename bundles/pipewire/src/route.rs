//! What lasts as long as PipeWire's chain does: the config, the followed sets, the level, and the status file.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use evenfield_playback::{
    Bus, CardFollower, Engine, Entry, Handoff, PlacedSets, Poller, Refusal, Sender, Watch, channels_in,
};
use evenfield_preset::instances::{self, Reporter, Status};
use evenfield_preset::monitors::{COUNT, Device};
use evenfield_preset::system::{self, Mode, RISE_FROM_VARIABLE, SystemConfig};
use evenfield_preset::{FilterPath, Preset};

pub const BLOCK_FRAMES: usize = 1024;
/// With no block for this long, nothing is playing.
const IDLE_AFTER: Duration = Duration::from_millis(500);
/// Within so many seconds of sound, a new program has taken over.
const SWAP_S: f64 = 0.3;

/// An instance's ports and rate.
#[derive(Clone, Copy)]
pub struct Shape {
    pub inputs: usize,
    pub outputs: usize,
    pub rate: u32,
}

impl Shape {
    /// A bus has no fewer outputs than inputs, so any that the card lacks lead nowhere.
    pub fn bus(self) -> Bus {
        let dead = u64::MAX.checked_shl(self.outputs as u32).unwrap_or(0);
        Bus {
            inputs: self.inputs,
            outputs: self.outputs.max(self.inputs),
            rate: self.rate,
            block_frames: BLOCK_FRAMES,
            dead,
        }
    }
}

/// What an instance's audio thread shares with the route.
#[derive(Default)]
pub struct Link {
    handoff: Arc<Handoff>,
    /// The frames that it has played in all.
    pub frames: AtomicU64,
    pub has_failed: AtomicBool,
}

struct Joined {
    link: Arc<Link>,
    sender: Sender,
    bus: Bus,
    /// Its frames when they were last seen to rise, and when that was.
    last_played: (u64, Instant),
    /// Its frames when it was first sent the plain sound.
    released_at: Option<u64>,
}

impl Joined {
    /// Whether taking the chain away now would not be heard.
    fn is_released(&self) -> bool {
        let (frames, when) = self.last_played;
        let has_swapped =
            self.released_at.is_some_and(|at| (frames - at) as f64 > SWAP_S * f64::from(self.bus.rate));
        when.elapsed() > IDLE_AFTER || (has_swapped && self.link.handoff.reached_level() > 0.99)
    }
}

struct Route {
    watch: Watch,
    /// The last config that could be read.
    config: Option<SystemConfig>,
    followers: [Option<CardFollower>; COUNT],
    /// PipeWire has one at a time, or none.
    joined: Vec<Joined>,
    /// The shape of the last instance. Until there has been one, a set is judged as on any card.
    shape: Shape,
    level: f32,
    lost_inputs: u64,
    reporter: Reporter,
}

static ROUTE: LazyLock<Mutex<Route>> = LazyLock::new(|| {
    // A chain that takes over from another goes on from that one's level.
    let level = std::env::var(RISE_FROM_VARIABLE).ok().and_then(|level| level.parse().ok());
    Mutex::new(Route {
        watch: Watch::new(SystemConfig::file()),
        config: SystemConfig::read(),
        followers: Default::default(),
        joined: Vec::new(),
        shape: Shape { inputs: system::MOST_INPUTS, outputs: evenfield_playback::MAX_CHANNELS, rate: 48_000 },
        level: level.unwrap_or(f32::INFINITY),
        lost_inputs: 0,
        reporter: Reporter::default(),
    })
});

fn route() -> MutexGuard<'static, Route> {
    ROUTE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts the route's thread, once.
pub fn start() {
    static POLLER: LazyLock<Poller> =
        LazyLock::new(|| Poller::start(|| drop(catch_unwind(AssertUnwindSafe(|| route().round())))));
    LazyLock::force(&POLLER);
}

/// An engine that is ready to play, and its link to the route.
pub fn join(shape: Shape) -> (Engine, Arc<Link>) {
    let mut route = route();
    let link = Arc::<Link>::default();
    let sender = Sender::new(link.handoff.clone());
    route.shape = shape;
    route.joined.push(Joined {
        link: link.clone(),
        sender,
        bus: shape.bus(),
        last_played: (0, Instant::now()),
        released_at: None,
    });
    route.round();
    let mut engine = Engine::new(link.handoff.clone());
    engine.rise_from(route.level);
    engine.activate(shape.bus());
    (engine, link)
}

pub fn leave(link: &Arc<Link>) {
    let mut route = route();
    route.note_progress();
    route.joined.retain(|joined| !Arc::ptr_eq(&joined.link, link));
}

/// Each input straight to the output that PipeWire would send it to.
fn plain_sound(config: &SystemConfig, bus: Bus) -> Result<PlacedSets, Refusal> {
    let pairs = config.plain_outputs.iter().take(bus.inputs).enumerate();
    let paths =
        pairs.filter_map(|(input, output)| Some(FilterPath { input, output: (*output)?, taps: vec![1.0] }));
    let [inputs, outputs] = [bus.inputs, (0..bus.outputs).filter(|&output| bus.is_live(output)).count()]
        .map(Preset::channel_names);
    let preset = Preset::new(Path::new("plain"), bus.rate, inputs, outputs, paths.collect());
    PlacedSets::of_plain_sound(preset.map_err(|error| Refusal::Unusable { reason: error.to_string() })?, bus)
}

impl Route {
    fn round(&mut self) {
        if self.watch.is_due() {
            self.read_config();
        }
        self.note_progress();
        let Some(config) = self.config.clone() else {
            let placed = PlacedSets::silent(Refusal::Unusable { reason: "it has not been turned on".into() });
            return self.send(|_| placed.clone(), Mode::Muted);
        };
        let placed = self.follow(&config);
        let entry = placed.entry(0);
        let for_bus = |bus: Bus| match config.mode {
            Mode::Correcting => placed.clone(),
            Mode::Muted => placed.clone().muted(),
            Mode::Releasing => plain_sound(&config, bus).unwrap_or_else(|_| PlacedSets::passing(None)),
        };
        self.send(for_bus, config.mode);
        let status = self.status(&config, &entry);
        self.reporter.report(&config.home, status);
    }

    fn read_config(&mut self) {
        let Some(config) = SystemConfig::read() else { return };
        if self.config.as_ref().is_some_and(|known| known.home != config.home) {
            self.followers = Default::default();
            self.reporter = Reporter::default();
        }
        self.config = Some(config);
    }

    fn note_progress(&mut self) {
        for joined in &mut self.joined {
            joined.link.handoff.free_retired();
            self.lost_inputs |= joined.link.handoff.take_lost_inputs();
            let frames = joined.link.frames.load(Relaxed);
            if frames != joined.last_played.0 {
                joined.last_played = (frames, Instant::now());
                self.level = joined.link.handoff.reached_level();
            }
        }
    }

    fn follow(&mut self, config: &SystemConfig) -> PlacedSets {
        let follower =
            self.followers[config.set].get_or_insert_with(|| CardFollower::new(&config.home, config.set));
        let device = |id: &String| Device { id: id.clone(), name: id.clone() };
        let placed = follower.poll(self.shape.bus(), Some(&device(&config.device)));
        // The user has said that a set which was on that device is on this one.
        match config.measured.as_ref().filter(|_| placed.entry(0).is_silent()) {
            Some(measured) => follower.place(self.shape.bus(), Some(&device(measured))),
            None => placed,
        }
    }

    fn send(&mut self, for_bus: impl Fn(Bus) -> PlacedSets, mode: Mode) {
        for joined in &mut self.joined {
            let is_releasing = mode == Mode::Releasing;
            if is_releasing && joined.released_at.is_some() {
                continue;
            }
            if let Err(refusal) = joined.sender.send(&for_bus(joined.bus), joined.bus, false) {
                drop(joined.sender.send(&PlacedSets::silent(refusal), joined.bus, false));
            }
            joined.released_at = is_releasing.then_some(joined.last_played.0);
        }
    }

    fn status(&self, config: &SystemConfig, entry: &Entry) -> Status {
        let mut status = Status::default();
        status.host = "PipeWire".into();
        status.format = system::FORMAT.into();
        status.channels = self.shape.outputs;
        status.rate = self.shape.rate;
        status.mode = match config.mode {
            _ if self.joined.iter().any(|joined| joined.link.has_failed.load(Relaxed)) => {
                instances::Mode::Failed
            }
            Mode::Releasing if self.joined.iter().all(Joined::is_released) => instances::Mode::Bypassed,
            Mode::Muted => instances::Mode::Inactive,
            _ => instances::Mode::Correcting,
        };
        status.set = Some(config.set);
        status.preset = entry.heard().map(|set| set.preset.name.clone());
        status.digest = entry.heard().and(entry.digest);
        status.refusal = entry.refusal.as_ref().map(|refusal| (refusal.cause(), refusal.to_string()));
        status.is_silent = entry.is_silent();
        status.lost_inputs = channels_in(self.lost_inputs).collect();
        // In whole decibels, so that a rise does not rewrite the file in every round.
        status.level_db =
            self.level.is_finite().then(|| (20.0 * self.level.max(1e-6).log10()).floor() as i32);
        status
    }
}
