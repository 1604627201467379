//! Arguments and output that several commands have in common.

use std::path::{Path, PathBuf};

use clap::Args;
use evenfield::findings::Finding;
use evenfield::overwrite::Writing;
use evenfield::room::{LoadOptions, Room};
use evenfield::{Error, Result};
use evenfield_preset::audio::Encoding;
use evenfield_preset::response::Hints;
use evenfield_preset::{Bypass, Preset, atomic_write};
use serde_json::json;

use super::console::Printed;

type Parsed<T> = std::result::Result<T, String>;

/// A parser for a number from `low` to `high`.
pub fn between(low: f64, high: f64) -> impl Fn(&str) -> Parsed<f64> + Clone {
    move |text| {
        text.trim()
            .parse()
            .ok()
            .filter(|value| (low..=high).contains(value))
            .ok_or(format!("give a number from {low} to {high}"))
    }
}

/// A parser for a count or a channel, from 1.
pub fn counting_to(most: u64) -> clap::builder::RangedU64ValueParser<usize> {
    (1..=most).into()
}

/// Parses `X,Y,Z` or `XxYxZ`.
pub fn triple(text: &str) -> Parsed<[f64; 3]> {
    let numbers = text.split([',', 'x']).map(between(-1000.0, 1000.0)).collect::<Parsed<Vec<f64>>>()?;
    numbers.try_into().map_err(|_| "give three numbers in metres, like 4.5,3,1.2".into())
}

/// Splits `NAME=VALUE`.
pub fn named<T>(text: &str, value: impl Fn(&str) -> Parsed<T>) -> Parsed<(String, T)> {
    let (name, rest) = text.rsplit_once('=').ok_or("write NAME=VALUE")?;
    Ok((name.into(), value(rest)?))
}

pub fn band(values: Option<&[f64]>) -> Result<Option<[f64; 2]>> {
    match values {
        None => Ok(None),
        Some(&[low, high]) if low < high => Ok(Some([low, high])),
        Some(_) => Err(Error::Usage("--band needs LOW and then a higher HIGH, in Hz".into())),
    }
}

pub fn decibels(peak: f32) -> f32 {
    20.0 * peak.max(1e-10).log10()
}

/// A file's canonical path, even if it is yet to be written.
fn resolved(path: &Path) -> Option<PathBuf> {
    path.canonicalize()
        .ok()
        .or_else(|| Some(atomic_write::folder_of(path).canonicalize().ok()?.join(path.file_name()?)))
}

/// Fails if writing `out` would destroy `source`.
pub fn refuse_same_file(source: &Path, out: &Path) -> Result<()> {
    if source == out || resolved(source).is_some_and(|source| resolved(out) == Some(source)) {
        return Err(Error::Usage(format!(
            "{}: this is also read or written, and would be lost; write to another name",
            out.display()
        )));
    }
    Ok(())
}

#[derive(Args, Clone, Copy, Default)]
pub struct Force {
    /// Write even over a take, a recording, a calibration or room.toml
    #[arg(long)]
    pub force: bool,
}

impl Force {
    pub fn check(self, out: &Path, writing: Writing) -> Result<()> {
        if self.force { Ok(()) } else { evenfield::overwrite::check(out, writing) }
    }
}

#[derive(Args, Clone, Copy, Default)]
pub struct Raw {
    /// The sample rate of files that do not state one (.pcm, .dbl, one tap a line), and of imported equalisers and CamillaDSP configs
    #[arg(long, value_name = "HZ")]
    pub rate: Option<u32>,
    /// The sample format of raw files: s16, s24, s32, f32 or f64 [default: f32 for .pcm, f64 for .dbl]
    #[arg(long, value_name = "FORMAT")]
    pub raw_format: Option<Encoding>,
}

impl Raw {
    pub fn hints(self) -> Hints {
        Hints { rate: self.rate, encoding: self.raw_format }
    }
}

#[derive(Args, Default)]
pub struct RoomArguments {
    /// A folder of impulse or frequency responses, a REW .mdat, an Audyssey .ady, a SOFA file, or one response
    pub room: PathBuf,
    /// The speakers to use, in the order of the outputs [default: all, in bus order]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    speakers: Vec<String>,
    /// The microphone's calibration, in place of any in room.toml or the session
    #[arg(long, value_name = "FILE")]
    pub mic_cal: Option<PathBuf>,
    /// How much a position counts [default: 1]
    #[arg(long, value_name = "POSITION=W", value_delimiter = ',', value_parser = |text: &str| named(text, between(0.0, 1e6)))]
    weight: Vec<(String, f64)>,
    /// A table of names with x, y and z in metres, for the positions and the speakers. Repeatable
    #[arg(long, value_name = "FILE.csv")]
    pub coordinates: Vec<PathBuf>,
    #[command(flatten)]
    raw: Raw,
}

impl RoomArguments {
    /// Fails if writing `out` would lose something that is read, or anything else that was measured.
    pub fn protect(&self, out: &Path, writing: Writing, force: Force) -> Result<()> {
        [&self.room]
            .into_iter()
            .chain(&self.mic_cal)
            .chain(&self.coordinates)
            .try_for_each(|source| refuse_same_file(source, out))?;
        force.check(out, writing)
    }

    /// Whether a flag has the room read otherwise than its own files say.
    pub fn overrules(&self) -> bool {
        let Self { room: _, speakers, mic_cal, weight, coordinates, raw } = self;
        !speakers.is_empty()
            || mic_cal.is_some()
            || !weight.is_empty()
            || !coordinates.is_empty()
            || raw.rate.is_some()
            || raw.raw_format.is_some()
    }

    /// Whether only some of the speakers are used, or in another order.
    pub fn picks_speakers(&self) -> bool {
        !self.speakers.is_empty()
    }

    pub fn load(&self) -> Result<Room> {
        Room::load(&self.room, &self.options())
    }

    pub fn options(&self) -> LoadOptions {
        let mut options = LoadOptions::default();
        options.speakers = self.speakers.clone();
        options.mic_cal = self.mic_cal.clone();
        options.weights = self.weight.clone();
        options.coordinates = self.coordinates.clone();
        options.hints = self.raw.hints();
        options
    }
}

/// Adds a preset's shape and routing.
pub fn describe(preset: &Preset, peak_gain_db: f64, printed: &mut Printed) {
    let inputs = preset.inputs.len();
    let outputs = preset.outputs.len();
    let taps = preset.taps();
    printed.say(format!(
        "{}: {inputs} in, {outputs} out, {} paths of {taps} taps at {} Hz",
        preset.name,
        preset.paths.len(),
        preset.rate
    ));
    let route = |(input, name): (usize, &str)| {
        let main = preset.mains[input];
        let label = |output: usize| format!("{} ({})", preset.outputs[output], output + 1);
        let others: Vec<String> = preset
            .paths
            .iter()
            .filter(|path| path.input == input && path.output != main)
            .map(|path| label(path.output))
            .collect();
        let first = preset.path(input, main).map_or("nothing".into(), |_| label(main));
        vec![
            format!("input {name} ({})", input + 1),
            format!("-> {first}"),
            if others.is_empty() { String::new() } else { format!("and {}", others.join(", ")) },
        ]
    };
    printed.table(&preset.played_inputs().map(route).collect::<Vec<_>>());
    for input in (0..inputs).filter(|&input| preset.played_inputs().all(|(played, _)| played != input)) {
        printed.say(format!("  No speaker plays input {}.", input + 1));
    }
    let bypass = match preset.bypass {
        Bypass::Mains => "sends each input to its main speaker",
        Bypass::Filter => "keeps the filters on, as they are a crossover",
        _ => "passes the input",
    };
    printed.say(format!(
        "Latency {:.1} ms, headroom {:.1} dB, peak gain {peak_gain_db:+.1} dB. Bypass {bypass}.",
        preset.delay_ms(),
        preset.headroom_db
    ));
    let facts = json!({
        "name": preset.name, "rate": preset.rate, "taps": taps, "inputs": preset.inputs, "outputs": preset.outputs, "mains": preset.mains,
        "paths": preset.paths.iter().map(|path| [path.input, path.output]).collect::<Vec<_>>(), "delay_ms": preset.delay_ms(),
        "headroom_db": preset.headroom_db, "match_gain_db": preset.match_gain_db, "peak_gain_db": peak_gain_db, "bypass": preset.bypass,
    });
    printed.add(facts);
}

pub fn say_finding(finding: &Finding, printed: &mut Printed) {
    printed.say("");
    printed.say(format!("{}: {}.", finding.severity.label(), finding.title));
    printed.say(format!("  {}", finding.evidence));
    printed.say(format!("  {}", finding.advice));
}
