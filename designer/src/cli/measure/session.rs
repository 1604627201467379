//! Guides the user from position to position.

use std::path::{Path, PathBuf};

use evenfield::measure::device::{self, Choice, Rig};
use evenfield::measure::{Deconvolved, Options, Signal, Take, deconvolve, verify};
use evenfield::render::render_audio;
use evenfield::report::hertz;
use evenfield::room::{self, LoadOptions, Room};
use evenfield::{Error, Result};
use evenfield_preset::audio::Audio;
use evenfield_preset::{Curve, Preset, text, whole};
use serde_json::json;

use super::prompt::Prompt;
use super::{Measure, level};
use crate::cli::console::{Printed, note, quoted};

/// Its leading underscore keeps it from being taken for a speaker.
const RECORDINGS: &str = "_recordings";
const PATTERN: [(&str, &str); 9] = [
    ("centre", "where your head is when you listen, at ear height"),
    ("left", "30 cm left of the centre"),
    ("right", "30 cm right of the centre"),
    ("front", "25 cm in front of the centre, 10 cm lower"),
    ("back", "25 cm behind the centre, 10 cm higher"),
    ("front-left", "20 cm forward, 20 cm left and 15 cm higher"),
    ("back-right", "20 cm back, 20 cm right and 15 cm lower"),
    ("front-right", "20 cm forward, 20 cm right and 15 cm higher"),
    ("back-left", "20 cm back, 20 cm left and 15 cm lower"),
];

pub fn run(arguments: &Measure) -> Result<Printed> {
    let Some(folder) = arguments.room.as_deref().filter(|_| !arguments.list) else {
        return Ok(list(arguments.host.as_deref()));
    };
    let prompt = Prompt::new(arguments.unattended)?;
    let result = match &arguments.verify {
        Some(preset) => verify(arguments, folder, preset, &prompt),
        None => measure(arguments, folder, &prompt),
    };
    result.map_err(|error| {
        if prompt.stopped() {
            Error::Failed(
                "stopped; every finished take is saved, and the same command goes on from here".into(),
            )
        } else {
            error
        }
    })
}

fn list(host: Option<&str>) -> Printed {
    let devices = device::list(host);
    let mut printed = Printed::new("", json!({ "devices": devices }));
    let rows = devices.iter().map(|device| {
        vec![device.host.clone(), device.inputs.to_string(), device.outputs.to_string(), device.name.clone()]
    });
    printed.table(
        &[["host", "inputs", "outputs", "name"].map(String::from).to_vec()]
            .into_iter()
            .chain(rows)
            .collect::<Vec<_>>(),
    );
    if devices.is_empty() {
        printed.say("No sound device was found.");
    }
    printed
}

struct Session<'a> {
    arguments: &'a Measure,
    folder: &'a Path,
    prompt: &'a Prompt,
    rig: Rig,
    take: Take,
    /// When verifying, the preset that everything is played through, with its outputs on their channels.
    through: Option<(Preset, Vec<usize>)>,
}

fn routed(through: Option<&(Preset, Vec<usize>)>, signal: Audio) -> Result<Audio> {
    let Some((preset, places)) = through else { return Ok(signal) };
    let mut channels = vec![Vec::new(); places.iter().max().map_or(0, |last| last + 1)];
    render_audio(preset, &signal)?
        .channels
        .into_iter()
        .zip(places)
        .for_each(|(output, &place)| channels[place] = output);
    Ok(Audio { rate: signal.rate, channels })
}

impl<'a> Session<'a> {
    /// Opens the devices and checks the level.
    fn start(
        arguments: &'a Measure,
        folder: &'a Path,
        prompt: &'a Prompt,
        mut take: Take,
        through: Option<(Preset, Vec<usize>)>,
    ) -> Result<Self> {
        take.audio()?;
        let mut choice = Choice::default();
        (choice.host, choice.input, choice.output) =
            (arguments.host.clone(), arguments.input.clone(), arguments.output.clone());
        let outputs = through
            .as_ref()
            .map_or(&take.channels, |through| &through.1)
            .iter()
            .max()
            .map_or(1, |last| last + 1);
        let mut rig = Rig::open(
            &choice,
            take.sweep.rate,
            outputs,
            &[arguments.input_channel - 1],
            prompt.stop.clone(),
        )?;
        if rig.rate() != take.sweep.rate {
            return Err(Error::Failed(format!(
                "the output runs at {0} Hz, not {1} Hz; set it to {1} Hz, or measure a new room with --rate {0}",
                rig.rate(),
                take.sweep.rate
            )));
        }
        prompt.ask("Put the microphone at the listening position and set the volume low. Press Enter to check the level; Ctrl-C stops the sound at any time.")?;
        prompt.wait(arguments.wait)?;
        take.sweep.level_db =
            level::check(&mut rig, &take, prompt, &|signal| routed(through.as_ref(), signal))?;
        Ok(Self { arguments, folder, prompt, rig, take, through })
    }

    /// A name in the recordings' folder that no earlier take has.
    fn recording_path(&self, position: &str) -> PathBuf {
        let kind = if self.through.is_some() { "verify" } else { "take" };
        let paths =
            (1..).map(|number| self.folder.join(RECORDINGS).join(format!("{position}-{kind}{number}.wav")));
        paths.into_iter().find(|path| !path.exists()).unwrap_or_default()
    }

    /// Records one position until the take is good or the user keeps it.
    fn record(&mut self, position: &str) -> Result<Deconvolved> {
        let mut options = Options::default();
        options.speakers.clone_from(&self.take.speakers);
        let mut last_chance = false;
        loop {
            self.prompt.wait(self.arguments.wait)?;
            let (path, played) = (self.recording_path(position), self.take.audio()?);
            let recording =
                level::play(&mut self.rig, "Measuring", &routed(self.through.as_ref(), played.clone())?)?;
            recording.write(&path)?;
            self.take.write(&path.with_extension("sweep.wav"))?;
            let result = deconvolve(&path, &recording, &Signal::of(&path, &played)?, &options);
            match &result {
                Ok(good) if good.warnings.is_empty() => return result,
                Ok(doubtful) => doubtful
                    .warnings
                    .iter()
                    .for_each(|warning| note(&format!("  {}", text::one_line(warning)))),
                Err(error) => note(&format!("  {}", text::one_line(&error.to_string()))),
            }
            let question = if result.is_ok() {
                "Press Enter to repeat the take, or k and Enter to keep it."
            } else {
                "Press Enter to repeat the take, or q and Enter to give up."
            };
            match self.prompt.ask(question)? {
                Some('k' | 'q') => return result,
                None if last_chance => return result,
                _ => last_chance = true,
            }
        }
    }
}

/// The positions' names, each with where to put the microphone.
fn positions(given: &[String], usual: usize) -> Result<Vec<(String, &'static str)>> {
    let count =
        if given.is_empty() { Some(usual) } else { given[0].parse().ok().filter(|_| given.len() == 1) };
    let suggested =
        |index: usize| PATTERN.get(index).map_or(format!("p{}", index + 1), |place| place.0.into());
    let names: Vec<String> = match count {
        Some(count @ 1..=1024) => (0..count).map(suggested).collect(),
        Some(_) => return Err(Error::Usage("--positions takes a count from 1 to 1024, or names".into())),
        None => given.into(),
    };
    room::check_names(&names)?;
    let place = |name: &str| {
        PATTERN
            .iter()
            .find(|place| place.0 == name)
            .map_or("anywhere in the listening area that is not measured yet", |place| place.1)
    };
    Ok(names.into_iter().map(|name| (name.clone(), place(&name))).collect())
}

fn measure(arguments: &Measure, folder: &Path, prompt: &Prompt) -> Result<Printed> {
    let given = &arguments.take.speakers;
    let take =
        arguments.take.take(if given.is_empty() { vec!["L".into(), "R".into()] } else { given.clone() })?;
    let (speakers, wanted) = (take.speakers.clone(), positions(&arguments.positions, 7)?);
    let present = |position: &String| {
        speakers.iter().filter(|speaker| room::positions_in(folder, speaker).contains(position)).count()
    };
    let to_do: Vec<_> = wanted
        .iter()
        .enumerate()
        .filter(|(_, position)| arguments.force || present(&position.0) < speakers.len())
        .collect();
    if let Some((_, (partial, _))) =
        to_do.iter().find(|(_, position)| !arguments.force && present(&position.0) > 0)
    {
        return Err(Error::Usage(format!(
            "{}: position {partial} has some of these speakers already; give --force to measure it again with all",
            folder.display()
        )));
    }
    if let Some(file) = &arguments.mic_cal {
        Curve::read(file)?;
        let copy = folder.join("microphone.cal");
        let bytes = std::fs::read(file).map_err(evenfield_preset::Error::reading(file))?;
        room::refuse_to_overwrite(
            &copy,
            arguments.force || std::fs::read(&copy).is_ok_and(|kept| kept == bytes),
        )?;
        whole::write(&copy, &bytes)?;
        room::note_in_settings(folder, &[("mic_cal", "\"microphone.cal\"".into())])?;
    }
    let (mut measured, mut warnings) = (Vec::new(), Vec::new());
    if to_do.len() < wanted.len() {
        note(&format!("{} of {} positions are measured already.", wanted.len() - to_do.len(), wanted.len()));
    }
    if !to_do.is_empty() {
        let mut by_channel: Vec<(usize, &String)> = take.channels.iter().copied().zip(&speakers).collect();
        by_channel.sort();
        let order = json!(by_channel.iter().map(|speaker| speaker.1).collect::<Vec<_>>()).to_string();
        let mut session = Session::start(arguments, folder, prompt, take, None)?;
        for (index, (position, place)) in to_do {
            note(&format!("\nPosition {} of {}, \"{position}\": {place}.", index + 1, wanted.len()));
            match prompt.ask("Press Enter when the microphone is there and the room is quiet; s skips this position, q finishes.")? {
                Some('s') => continue,
                Some('q') => break,
                _ => {}
            }
            let result = session.record(position)?;
            Room::new(result.rate, &speakers, std::slice::from_ref(position), result.responses)?
                .save(folder, arguments.force)?;
            room::note_in_settings(folder, &[("order", order.clone())])?;
            let least_db = result.sweeps.iter().map(|sweep| sweep.peak_to_noise_db).fold(f64::MAX, f64::min);
            note(&format!(
                "Saved: {least_db:.0} dB peak to noise, clock drift {:+.1} ppm.",
                result.drift_ppm.unwrap_or(0.0)
            ));
            warnings.extend(result.warnings.iter().map(|warning| format!("at {position}, {warning}")));
            measured.push(
                json!({ "position": position, "drift_ppm": result.drift_ppm, "sweeps": result.sweeps }),
            );
        }
    }
    let next = format!("evenfield design {} -o room.wav --install --report room.html", quoted(folder));
    let mut printed = Printed::new("", json!({ "measured": measured, "warnings": warnings, "next": next }));
    printed.say(format!(
        "The room has {} position(s). Design its correction with:",
        room::positions_in(folder, &speakers[0]).len()
    ));
    printed.say(format!("  {next}"));
    Ok(printed)
}

fn verify(arguments: &Measure, folder: &Path, file: &Path, prompt: &Prompt) -> Result<Printed> {
    let preset = Preset::read(file)?;
    let mut options = LoadOptions::default();
    // Both sides are heard through the same microphone, so neither is calibrated.
    (options.speakers, options.uncalibrated) = (preset.outputs.clone(), true);
    let room = Room::load(folder, &options)?;
    let position = match arguments.positions.first() {
        Some(name) => room.position(name)?,
        None => room.position(PATTERN[0].0).unwrap_or(0),
    };
    let (name, preset) = (&room.positions[position].name, preset.at_rate(file, room.rate)?);
    let mut take = arguments.take.take(preset.inputs.clone())?;
    let places = if arguments.take.channels.is_empty() {
        (0..preset.outputs.len()).collect()
    } else {
        take.channels.clone()
    };
    if places.len() != preset.outputs.len() {
        return Err(Error::Usage(format!(
            "give --channels one channel for each of the preset's outputs: {}",
            preset.outputs.join(", ")
        )));
    }
    (take.channels, take.sweep.rate) = ((0..preset.inputs.len()).collect(), room.rate);
    note(&format!(
        "Verifying at position \"{}\": the microphone must stand where it did then.",
        text::one_line(name)
    ));
    let result =
        Session::start(arguments, folder, prompt, take, Some((preset.clone(), places)))?.record(name)?;
    let agreements = verify::compare(&room, position, &preset, &result.responses[0])?;
    let agrees = agreements.iter().all(|input| input.rms_db < 1.5_f64.min(0.3 + 0.6 * input.uncorrected_db));
    let mut printed = Printed::new(
        "",
        json!({ "position": name, "inputs": agreements, "agrees": agrees, "warnings": result.warnings }),
    );
    let rows = agreements.iter().map(|input| {
        vec![
            input.input.clone(),
            format!("{:.2} dB", input.rms_db),
            format!("{:.1} dB at {}", input.worst_db, hertz(input.worst_hz)),
            format!("{:.2} dB", input.uncorrected_db),
        ]
    });
    printed.table(
        &[["input", "from the prediction", "at worst", "without the preset"].map(String::from).to_vec()]
            .into_iter()
            .chain(rows)
            .collect::<Vec<_>>(),
    );
    printed.say(if agrees {
        "The room does what the design predicted."
    } else {
        "The room differs from the prediction; check the microphone's place and the order of the outputs."
    });
    Ok(printed)
}
