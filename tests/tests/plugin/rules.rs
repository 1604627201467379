//! Thousands of random steps with monitor sets, in real-time mode, against a small model of the rules of playing.
//!
//! Every preset is one tap on each side, and the input is steady. So each output's sample is its gain at that moment.

use std::time::{Duration, Instant};

use evenfield_preset::{Preset, monitors};
use evenfield_tests::host::{Host, NUMBERED, Setup};
use serde_json::{Value, json};

use crate::{Studio, in_both_formats, preset};

const CHANNELS: usize = 4;
const LIVES: u64 = 16;
const STEPS: usize = 150;
/// A switch is whole within this time, and a fall in level too.
const SWITCH_S: f64 = 0.15;

/// A stereo preset.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Version {
    gains: [f32; 2],
    trim_db: f64,
    first_output: usize,
}

impl Version {
    fn random(rng: &mut fastrand::Rng) -> Self {
        let left = 0.1 + 0.4 * rng.f32();
        let trim_db = -f64::from(rng.choice([0, 0, 6, 24]).unwrap());
        Self {
            gains: [left, left * (0.8 + 0.2 * rng.f32())],
            trim_db,
            first_output: rng.choice([0, 0, 2, 2, 4]).unwrap(),
        }
    }

    fn preset(self) -> Preset {
        let mut preset = preset(2, 2, vec![(0, 0, vec![self.gains[0]]), (1, 1, vec![self.gains[1]])]);
        preset.trim_db = self.trim_db;
        preset.first_output = Some(self.first_output);
        preset
    }

    /// Each channel's gain if its left speaker is on `channel`.
    fn heard(self, channel: usize, is_bypassed: bool) -> [f32; CHANNELS] {
        let trim = 10_f32.powf(self.trim_db as f32 / 20.0);
        let pair = match (is_bypassed, channel) {
            (true, 0) => [1.0; 2],
            (true, _) => [trim; 2],
            (false, _) => self.gains.map(|gain| gain * trim),
        };
        let mut gains = [0.0; CHANNELS];
        gains[channel..channel + 2].copy_from_slice(&pair);
        gains
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum File {
    #[default]
    Never,
    Removed,
    Damaged,
    Good(Version),
}

/// What an instance should know.
#[derive(Debug, Default)]
struct Model {
    files: [File; 4],
    last_good: [Option<Version>; 4],
    bus_start: Option<usize>,
    pinned: Option<Version>,
    chosen: usize,
    is_bypassed: bool,
}

impl Model {
    fn has_several(&self) -> bool {
        self.files[1..].iter().any(|file| matches!(file, File::Good(_) | File::Damaged))
    }

    fn channel_of(&self, version: Version) -> Option<usize> {
        version.first_output.checked_sub(self.bus_start?).filter(|channel| channel + 2 <= CHANNELS)
    }

    fn read_files(&mut self) {
        for set in 0..4 {
            match self.files[set] {
                File::Good(version) => {
                    let is_reached = self.bus_start.is_none() || self.channel_of(version).is_some();
                    // A lone preset that the bus cannot play leaves the earlier one playing.
                    if is_reached || self.has_several() {
                        self.last_good[set] = Some(version);
                    }
                }
                File::Removed => self.last_good[set] = None,
                File::Never | File::Damaged => {}
            }
        }
        let has_only_further = self.files[0] == File::Never && self.last_good.iter().any(Option::is_some);
        let first = self.last_good[0].map(|version| version.first_output);
        self.bus_start = self.bus_start.or(first).or(has_only_further.then_some(0));
    }

    /// A project stores set 1's file if nothing has played, and no copy of set 1 beside a pinned file.
    fn reopen(&mut self) {
        if self.pinned.is_some() {
            self.last_good[0] = None;
        } else if let (None, File::Good(version)) = (self.last_good[0], self.files[0]) {
            self.last_good[0] = Some(version);
        }
    }

    /// A single preset plays while a set is chosen that has never existed.
    fn playing(&self) -> usize {
        let present: Vec<usize> =
            (0..4).filter(|&set| matches!(self.files[set], File::Good(_) | File::Damaged)).collect();
        if present.len() == 1 && self.files[self.chosen] == File::Never { present[0] } else { self.chosen }
    }

    fn gains(&self) -> [f32; CHANNELS] {
        const SILENT: [f32; CHANNELS] = [0.0; CHANNELS];
        let of_set = |set: usize| {
            let version = self.last_good[set]?;
            Some(version.heard(self.channel_of(version)?, self.is_bypassed))
        };
        match self.pinned {
            Some(version) => version.heard(0, self.is_bypassed),
            None if self.has_several() => of_set(self.playing()).unwrap_or(SILENT),
            None if self.chosen > 0 && self.files[self.chosen] == File::Removed => SILENT,
            None => of_set(0).unwrap_or([1.0, 1.0, 0.0, 0.0]),
        }
    }
}

/// How loud a frame is. A crossfade between two pairs moves this in a straight line.
fn level(gains: &[f32; CHANNELS]) -> f64 {
    gains.chunks(2).map(|pair| f64::from(pair[0].hypot(pair[1])) / 2_f64.sqrt()).sum()
}

struct Life {
    studio: Studio,
    host: Box<dyn Host>,
    rate: u32,
    model: Model,
    /// The gains before this step.
    earlier: [f32; CHANNELS],
    /// The last level that was heard. None in an instance that has made no sound yet.
    reached: Option<f64>,
}

impl Life {
    fn activate(&mut self) {
        self.host.activate(Setup { channels: CHANNELS, rate: self.rate, offline: false });
    }

    fn stored(&mut self) -> Value {
        let state: Value = serde_json::from_slice(&self.host.save()).unwrap();
        serde_json::from_str(state["fields"]["preset"].as_str().unwrap()).unwrap()
    }

    /// Changes a set's file, and returns once the plugin has read it.
    fn change_file(&mut self, set: usize, file: File) {
        let copy = |stored: Value| {
            if set == 0 {
                stored["copy"].clone()
            } else {
                stored["sets"][(set + 1).to_string()]["copy"].clone()
            }
        };
        let before = (copy(self.stored()), self.model.last_good[set]);
        match file {
            File::Good(version) => self.studio.install_set(set, &version.preset()),
            File::Removed => monitors::remove(&self.studio.home(), set).unwrap(),
            _ => std::fs::write(monitors::file(&self.studio.home(), set), b"RIFF, and no more").unwrap(),
        }
        self.model.files[set] = file;
        self.model.read_files();
        if self.model.pinned.is_some() || self.model.last_good[set] == before.1 {
            // Nothing would show that it has noticed, so it is made to read the file.
            return self.activate();
        }
        let since = Instant::now();
        while copy(self.stored()) == before.0 {
            assert!(since.elapsed() < Duration::from_secs(30), "set {set} was never read again");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn pin(&mut self, version: Option<Version>) {
        let file = self.studio.scratch.path("pinned.wav");
        let mut stored = self.stored();
        stored["pinned"] =
            json!(version.map(|version| version.preset().write(&file).map(|()| &file).unwrap()));
        stored["copy"] = Value::Null;
        let mut state: Value = serde_json::from_slice(&self.host.save()).unwrap();
        state["fields"]["preset"] = stored.to_string().into();
        assert!(self.host.load(state.to_string().as_bytes()));
        self.model.pinned = version;
        self.model.last_good[0] = None;
    }

    fn replace_instance(&mut self, state: Option<Vec<u8>>) {
        self.host = self.studio.variant(NUMBERED[0].0);
        assert!(state.is_none_or(|state| self.host.load(&state)));
        self.activate();
        self.earlier = [0.0; CHANNELS];
        self.reached = None;
    }

    fn step(&mut self, rng: &mut fastrand::Rng) -> String {
        let set = rng.choice([0, 0, 1, 1, 2]).unwrap();
        match (rng.u8(..24), self.model.files[set]) {
            (0..=4, _) => {
                self.model.chosen = rng.choice([0, 0, 1, 1, 2, 3]).unwrap();
                self.host.set("Monitor", 1.0 + self.model.chosen as f64);
                format!("switch to set {}", self.model.chosen)
            }
            (5..=6, File::Good(version)) => {
                let trim_db = (version.trim_db - f64::from(rng.u8(1..30))) % 31.0;
                self.change_file(set, File::Good(Version { trim_db, ..version }));
                format!("trim set {set}")
            }
            (7, File::Good(_)) => {
                self.change_file(set, File::Damaged);
                format!("damage set {set}")
            }
            (8..=9, File::Good(_) | File::Damaged) => {
                self.change_file(set, File::Removed);
                format!("remove set {set}")
            }
            (5..=11, _) => {
                self.change_file(set, File::Good(Version::random(rng)));
                format!("replace set {set}")
            }
            (12, _) if self.model.pinned.is_none() => {
                self.pin(Some(Version::random(rng)));
                "pin".into()
            }
            (12..=15, _) if self.model.pinned.is_some() => {
                self.pin(None);
                "unpin".into()
            }
            (13..=17, _) => {
                self.model.is_bypassed ^= true;
                self.host.set("Bypass", self.model.is_bypassed.into());
                if rng.bool() {
                    self.host.flush();
                }
                "Bypass, perhaps with a flush".into()
            }
            (18..=19, _) => {
                self.host.flush();
                "flush".into()
            }
            (20..=21, _) => {
                self.rate = rng.choice([8000, 11_025, 16_000]).unwrap();
                self.activate();
                "change the rate".into()
            }
            (23, _) if rng.bool() => {
                self.model = Model { files: self.model.files, ..Model::default() };
                self.replace_instance(None);
                "insert a new instance".into()
            }
            _ => {
                let state = self.host.save();
                self.model.reopen();
                self.replace_instance(Some(state));
                "save and reopen".into()
            }
        }
    }

    /// Plays for a while, and says which rule was broken, if any.
    fn listen(&mut self, seconds: f64) -> Result<(), String> {
        let frames = (seconds * f64::from(self.rate)) as usize;
        let heard = self.host.play(&[1.0, 1.0, 0.0, 0.0].map(|sample| vec![sample; frames]));
        let wanted = self.model.gains();
        let mut gains = [0.0; CHANNELS];
        let gains_at = |frame: usize| std::array::from_fn(|channel| heard[channel][frame]);
        for frame in 0..frames {
            gains = gains_at(frame);
            let at_s = frame as f64 / f64::from(self.rate);
            let may_sound =
                |channel: usize| wanted[channel] != 0.0 || (self.earlier[channel] != 0.0 && at_s < SWITCH_S);
            // The plugin may take a change of 0.1 dB for rounding. A rise from silence starts at -60 dB.
            let ceiling =
                self.reached.map(|reached| 1.02 * reached.max(0.001) * 10_f64.powf(12.0 * at_s / 20.0));
            let share = level(&gains) / level(&wanted).max(1e-30);
            let is_its_filter = |channel: usize| {
                (f64::from(gains[channel]) - share * f64::from(wanted[channel])).abs() < 1e-5
            };
            let fault = if (0..CHANNELS).any(|channel| gains[channel] != 0.0 && !may_sound(channel)) {
                "the wrong speaker"
            } else if ceiling.is_some_and(|ceiling| level(&gains) > ceiling) {
                "a jump in level"
            } else if at_s >= SWITCH_S && (share > 1.0001 || !(0..CHANNELS).all(is_its_filter)) {
                "the wrong filter or level"
            } else {
                continue;
            };
            return Err(format!("{fault} at {at_s:.3} s: {gains:?}, from {:?} to {wanted:?}", self.earlier));
        }
        // From -60 dB, any level is reached in this time.
        let must_have_arrived = seconds > 5.2;
        let is_exact = wanted[0] != 1.0 || gains == wanted;
        if must_have_arrived && (level(&gains) < 0.9999 * level(&wanted) || !is_exact) {
            return Err(format!("it stays at {gains:?}, and not {wanted:?}"));
        }
        self.reached = Some(level(&gains)).filter(|&level| level > 0.0).or(self.reached);
        self.earlier = gains;
        Ok(())
    }
}

fn live(studio: Studio, seed: u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let host = studio.variant(NUMBERED[0].0);
    let mut life =
        Life { studio, host, rate: 8000, model: Model::default(), earlier: [0.0; CHANNELS], reached: None };
    life.activate();
    let mut steps = Vec::new();
    for _ in 0..STEPS {
        steps.push(life.step(&mut rng));
        life.model.read_files();
        // Most steps come in the middle of a rise.
        if let Err(fault) = life.listen(if rng.u8(..8) == 0 { 5.3 } else { 0.2 }) {
            panic!(
                "seed {seed}: {fault}, after {:?}, with {:?}",
                &steps[steps.len().saturating_sub(4)..],
                life.model
            );
        }
    }
}

#[test]
fn whatever_happens_each_set_stays_on_its_own_speakers_and_the_level_never_jumps() {
    in_both_formats(|studio| {
        let format = studio.format;
        std::thread::scope(|scope| {
            for seed in 0..LIVES {
                scope.spawn(move || live(Studio::new(format), seed + LIVES * format as u64));
            }
        });
    });
}
