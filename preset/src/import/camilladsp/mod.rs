//! A CamillaDSP config: its filters and mixers, in the order of its pipeline.

mod filters;
mod yaml;

use std::ops::RangeInclusive;
use std::path::Path;

use filters::{biquads, gain};
use yaml::{flag, index, is_absent, items, number};
use yaml_rust2::Yaml;

use super::equaliser::USUAL_RATE;
use super::network::Signal;
use super::options::Imported;
use super::sources::Assembly;
use crate::resample::resample_paths;
use crate::response::Hints;
use crate::text::excerpt;
use crate::{Error, FilterPath, Fix, Result, limits};

const MOST_STEPS: usize = 4000;
/// The rates at which a config is followed. Its filters are then resampled.
const CONFIG_RATES: RangeInclusive<u32> = 1000..=3_072_000;
/// What CamillaDSP replaces by the rate, in the names of files and of steps.
const RATE_TOKEN: &str = "$samplerate$";

struct Pipeline<'a> {
    path: &'a Path,
    config: &'a Yaml,
    assembly: Assembly<'a>,
    rate: u32,
    /// Whether `rate` is not the config's own, so that taps, coefficients and counts of samples would change their meaning.
    is_at_other_rate: bool,
    inputs: usize,
    channels: Vec<Signal>,
}

impl<'a> Pipeline<'a> {
    fn fault(&self, what: &str, name: &Yaml) -> Error {
        let name = name.as_str().map_or(String::new(), |name| format!(" {}", excerpt(name)));
        let problem = format!(
            "CamillaDSP's {what}{name} is missing, out of range or of a kind that is not read here; correct it, or take it out of the pipeline"
        );
        Error::invalid(self.path, problem)
    }

    fn with_tokens_replaced(&self, name: &str) -> String {
        name.replace(RATE_TOKEN, &self.rate.to_string()).replace("$channels$", &self.inputs.to_string())
    }

    /// The definition of a filter, a mixer or a processor.
    fn defined(&self, kind: &str, name: &Yaml) -> Option<&'a Yaml> {
        let name = name.as_str().map_or(name.clone(), |name| Yaml::String(self.with_tokens_replaced(name)));
        self.config[kind].as_hash()?.get(&name)
    }

    fn unread_type(&self, what: &str, name: &Yaml, kind: &str) -> Error {
        let problem = format!(
            "CamillaDSP's {what} {} is of the type {}, which is not read here; take its name out of the pipeline",
            excerpt(name.as_str().unwrap_or_default()),
            excerpt(kind)
        );
        Error::invalid(self.path, problem)
    }

    fn refuse_unread_type(&self, name: &Yaml) -> Result<()> {
        const READ: [&str; 7] = ["biquad", "biquadcombo", "gain", "delay", "conv", "volume", "dither"];
        const UNREAD_BIQUADS: [&str; 2] = ["tilt", "generalnotch"];
        let Some(filter) = self.defined("filters", name) else { return Ok(()) };
        let kind = filter["type"].as_str().filter(|kind| !READ.contains(kind));
        let biquad = filter["parameters"]["type"].as_str().filter(|kind| UNREAD_BIQUADS.contains(kind));
        kind.or(biquad).map_or(Ok(()), |kind| Err(self.unread_type("filter", name, kind)))
    }

    /// None if they cannot be understood.
    fn taps(&mut self, of: &Yaml) -> Option<Result<Vec<f32>>> {
        let channel = if is_absent(&of["channel"]) { 0 } else { index(&of["channel"])? };
        self.assembly.hints.encoding = match (of["type"].as_str()?, of["format"].as_str().unwrap_or("text")) {
            ("values", _) => {
                return items(&of["values"])
                    .iter()
                    .map(|tap| Some(number(tap)? as f32))
                    .collect::<Option<_>>()
                    .map(Ok);
            }
            _ if ["skip_bytes_lines", "read_bytes_lines"].iter().any(|&key| index(&of[key]) > Some(0)) => {
                return None;
            }
            ("wav", _) | ("raw" | "file", "text") => None,
            ("raw" | "file", "float32le" | "f32_le") => "f32".parse().ok(),
            ("raw" | "file", "float64le" | "f64_le") => "f64".parse().ok(),
            ("raw" | "file", "s16le" | "s16_le") => "s16".parse().ok(),
            ("raw" | "file", "s24le3" | "s24_3_le") => "s24".parse().ok(),
            ("raw" | "file", "s32le" | "s32_le") => "s32".parse().ok(),
            _ => return None,
        };
        let name = self.with_tokens_replaced(of["filename"].as_str()?);
        Some(self.assembly.channel("", &name, channel))
    }

    fn filter(&mut self, name: &Yaml, channel: usize) -> Option<Result<()>> {
        let filter = self.defined("filters", name)?;
        if self.is_at_other_rate && depends_on_rate(filter) {
            return None;
        }
        let rate = self.rate;
        let kind = filter["type"].as_str()?;
        let of = &filter["parameters"];
        let mut note = |what: String| {
            self.assembly.notes.push(format!(
                "channel {}: {} {what}",
                channel + 1,
                excerpt(name.as_str().unwrap_or("a filter"))
            ));
        };
        let signal = self.channels.get_mut(channel)?;
        match kind {
            "biquad" | "biquadcombo" => {
                for biquad in biquads(kind, of, rate)? {
                    signal.filter(biquad, rate);
                }
            }
            "gain" => {
                signal.amplify(gain(of)?);
                note(format!("has gain {:.4}", gain(of)?));
            }
            "delay" => {
                let units_a_second = [("ms", 1e3), ("us", 1e6), ("mm", 343e3), ("samples", rate.into())];
                let unit =
                    units_a_second.into_iter().find(|unit| unit.0 == of["unit"].as_str().unwrap_or("ms"))?;
                let frames = number(&of["delay"])? / unit.1 * f64::from(rate);
                signal.delay(frames, rate)?;
                note(format!("has a delay of {frames:.0} frames"));
            }
            "conv" if is_idle_convolution(of) => {}
            "conv" => {
                return Some(
                    self.taps(of)?.and_then(|taps| self.channels[channel].convolve(self.path, &taps, rate)),
                );
            }
            "volume" | "dither" => note("is left out, as it is no filter; mind the volume".into()),
            _ => return None,
        }
        Some(Ok(()))
    }

    fn mix(&mut self, name: &Yaml) -> Option<()> {
        let mixer = self.defined("mixers", name)?;
        let count = index(&mixer["channels"]["out"])
            .filter(|&count| count <= limits::INPUTS.max * limits::OUTPUTS.max)?;
        let mut mixed = vec![Signal::default(); count];
        let mut size = 0;
        for route in items(&mixer["mapping"]) {
            for source in items(&route["sources"]).iter().filter(|_| flag(&route["mute"]) == Some(false)) {
                let from = self.channels.get(index(&source["channel"])?)?;
                size = Some(size + from.size()).filter(|&size| size <= limits::TOTAL_TAPS.max)?;
                mixed.get_mut(index(&route["dest"])?)?.add(from, gain(source)?);
            }
            flag(&route["mute"])?;
        }
        self.channels = mixed;
        Some(())
    }

    fn step(&mut self, step: &Yaml, done: &mut usize) -> Result<()> {
        match (step["type"].as_str(), flag(&step["bypassed"])) {
            (_, Some(true)) => Ok(()),
            (Some("mixer"), Some(_)) => {
                self.mix(&step["name"]).ok_or_else(|| self.fault("mixer", &step["name"]))
            }
            (Some("filter"), Some(_)) if step["names"].is_array() => {
                let chosen =
                    named_channels(step).unwrap_or_else(|| (0..self.channels.len()).map(Some).collect());
                for (channel, name) in chosen
                    .into_iter()
                    .flat_map(|channel| items(&step["names"]).iter().map(move |name| (channel, name)))
                {
                    *done += 1;
                    self.refuse_unread_type(name)?;
                    limits::TOTAL_TAPS.check(self.path, self.channels.iter().map(Signal::size).sum())?;
                    channel
                        .filter(|_| *done < MOST_STEPS)
                        .and_then(|channel| self.filter(name, channel))
                        .ok_or_else(|| self.fault("filter", name))??;
                }
                Ok(())
            }
            (Some("processor"), Some(_)) => {
                let kind = self
                    .defined("processors", &step["name"])
                    .and_then(|processor| processor["type"].as_str());
                Err(self.unread_type("processor", &step["name"], kind.unwrap_or("processor")))
            }
            _ => Err(self.fault("pipeline step", &step["type"])),
        }
    }
}

/// A `Conv` with no taps of its own passes the sound.
fn is_idle_convolution(parameters: &Yaml) -> bool {
    is_absent(parameters)
        || parameters.as_hash().is_some_and(|keys| keys.is_empty())
        || parameters["type"].as_str() == Some("dummy")
}

/// Whether a filter is given in samples, and so holds only at the config's own rate.
fn depends_on_rate(filter: &Yaml) -> bool {
    let of = &filter["parameters"];
    match filter["type"].as_str() {
        Some("biquad") => of["type"].as_str() == Some("free"),
        Some("delay") => of["unit"].as_str() == Some("samples"),
        Some("conv") => {
            !is_idle_convolution(of) && !of["filename"].as_str().is_some_and(|name| name.contains(RATE_TOKEN))
        }
        _ => false,
    }
}

/// The channels of a filter step: a list, or one as before version 3. None for all.
fn named_channels(step: &Yaml) -> Option<Vec<Option<usize>>> {
    match (&step["channels"], &step["channel"]) {
        (list, one) if is_absent(list) => (!is_absent(one)).then(|| vec![index(one)]),
        (list, _) => Some(list.as_vec().map_or(vec![index(list)], |list| list.iter().map(index).collect())),
    }
}

/// The preset is at the caller's rate if there is one. Filters that are given in hertz are designed at that rate, as
/// CamillaDSP does when it is told another one. If any is not, the config is followed at its own rate and resampled.
pub(super) fn import(path: &Path, text: &str, hints: Hints) -> Result<Imported> {
    let config = &yaml::parse(path, text)?;
    let stated_rate = number(&config["devices"]["samplerate"]).map(|rate| rate as u32);
    let own_rate = stated_rate.or(hints.rate).unwrap_or(USUAL_RATE);
    let rate = hints.rate.unwrap_or(own_rate);
    if hints.rate.is_none() && !limits::RATES.contains(&rate) {
        let found =
            format!("this config runs at {rate} Hz, and a preset needs a sample rate from 8 to 384 kHz");
        return Err(Error::fixable(path, found, [Fix::StateRate]));
    }
    limits::check_rate(path, rate)?;
    let direct = Pipeline::follow(path, config, hints, rate, rate != own_rate);
    if direct.is_ok() || rate == own_rate || !CONFIG_RATES.contains(&own_rate) {
        return direct?.finish(rate);
    }
    Pipeline::follow(path, config, hints, own_rate, false)?.finish(rate)
}

fn input_count(config: &Yaml) -> usize {
    let steps = items(&config["pipeline"]);
    let first_mixer = steps
        .iter()
        .find(|step| step["type"].as_str() == Some("mixer") && flag(&step["bypassed"]) != Some(true));
    let filtered = steps.iter().filter_map(named_channels).flatten().flatten();
    index(&config["devices"]["capture"]["channels"])
        .or_else(|| index(&config["mixers"][first_mixer?["name"].as_str()?]["channels"]["in"]))
        .unwrap_or_else(|| filtered.map(|channel| channel.saturating_add(1)).fold(2, usize::max))
}

impl<'a> Pipeline<'a> {
    /// Sends an impulse on each input through all steps.
    fn follow(
        path: &'a Path,
        config: &'a Yaml,
        hints: Hints,
        rate: u32,
        is_at_other_rate: bool,
    ) -> Result<Self> {
        let inputs = input_count(config);
        limits::INPUTS.check(path, inputs)?;
        let mut assembly = Assembly::new(path, hints);
        assembly.rate = Some(rate);
        assembly.line = 0;
        let channels = (0..inputs).map(Signal::of_input).collect();
        let mut pipeline = Self { path, config, assembly, rate, is_at_other_rate, inputs, channels };
        let steps = items(&config["pipeline"]);
        let mut done = 0;
        for step in steps {
            pipeline.step(step, &mut done)?;
        }
        if steps.is_empty() {
            let filters = config["filters"].as_hash().filter(|_| is_absent(&config["mixers"]));
            let filters = filters.ok_or_else(|| {
                Error::invalid(
                    path,
                    "this CamillaDSP config has no pipeline; add one, with its filters and mixers",
                )
            })?;
            let names = Yaml::Array(filters.keys().cloned().collect());
            let step = [("type", Yaml::String("filter".into())), ("names", names)];
            let step = step.into_iter().map(|(key, value)| (Yaml::String(key.into()), value));
            pipeline.step(&Yaml::Hash(step.collect()), &mut done)?;
            pipeline
                .assembly
                .notes
                .push("it has no pipeline, so all its filters are put on every channel".into());
        }
        Ok(pipeline)
    }

    /// The preset at `rate`.
    fn finish(self, rate: u32) -> Result<Imported> {
        let mut assembly = self.assembly;
        assembly.set_shape(self.inputs, self.channels.len())?;
        let mut paths: Vec<FilterPath> =
            self.channels.iter().enumerate().flat_map(|(output, signal)| signal.paths(output)).collect();
        if self.rate != rate {
            resample_paths(self.path, &mut paths, self.rate, rate)?;
            assembly.notes.push(format!("it was followed at its own {} Hz, and then resampled", self.rate));
            assembly.rate = Some(rate);
        }
        for path in paths {
            assembly.add((path.input, path.output), 1.0, 0, &path.taps)?;
        }
        assembly.finish("a CamillaDSP config")
    }
}
