//! A CamillaDSP config: its filters and mixers, in the order of its pipeline.

use std::path::Path;

use yaml_rust2::{Yaml, YamlLoader};

use super::network::Signal;
use super::parametric::USUAL_RATE;
use super::section::{Biquad, Family, Pass, Section, Shape, Width};
use super::sources::{Assembly, Imported};
use crate::response::Hints;
use crate::text::{excerpt, one_line};
use crate::{Error, Result, limits};

const MOST_STEPS: usize = 4000;

pub(super) fn recognises(text: &str) -> bool {
    let has = |key: &str| {
        text.lines().any(|line| {
            line.trim_start_matches(['{', ' ', '"'])
                .strip_prefix(key)
                .is_some_and(|rest| rest.trim_start_matches('"').starts_with(':'))
        })
    };
    (has("filters") || has("mixers")) && (text.contains("parameters") || text.contains("mapping"))
}

fn number(value: &Yaml) -> Option<f64> {
    value
        .as_f64()
        .or(value.as_i64().map(|whole| whole as f64))
        .or_else(|| value.as_str()?.trim().replace(',', ".").parse().ok())
        .filter(|value| value.is_finite())
}

fn index(value: &Yaml) -> Option<usize> {
    value.as_i64()?.try_into().ok()
}

fn is_absent(value: &Yaml) -> bool {
    value.is_badvalue() || value.is_null()
}

fn items(value: &Yaml) -> &[Yaml] {
    value.as_vec().map_or(&[], Vec::as_slice)
}

/// None for anything but true, false or nothing.
fn flag(value: &Yaml) -> Option<bool> {
    if is_absent(value) { Some(false) } else { value.as_bool() }
}

/// That of a `Gain` filter, or of a mixer's source.
fn gain(of: &Yaml) -> Option<f64> {
    let stated = if is_absent(&of["gain"]) { None } else { Some(number(&of["gain"])?) };
    let gain = match of["scale"].as_str().unwrap_or("db") {
        "linear" => stated.unwrap_or(1.0),
        "db" => 10_f64.powf(stated.unwrap_or(0.0) / 20.0),
        _ => return None,
    };
    Some(if flag(&of["mute"])? {
        0.0
    } else if flag(&of["inverted"])? {
        -gain
    } else {
        gain
    })
}

fn biquads(kind: &str, of: &Yaml, rate: u32) -> Option<Vec<Biquad>> {
    let value = |key: &str| number(&of[key]);
    let own = of["type"].as_str()?;
    if kind == "biquadcombo" {
        let family = match own {
            _ if own.starts_with("linkwitzriley") => Family::LinkwitzRiley,
            _ if own.starts_with("butterworth") => Family::Butterworth,
            _ => return None,
        };
        let pass = if own.ends_with("highpass") { Pass::High } else { Pass::Low };
        return Section::crossover(pass, value("freq")?, index(&of["order"])?, family)?
            .iter()
            .map(|section| section.at(rate))
            .collect();
    }
    let shape = match own {
        "free" => {
            return Some(vec![Biquad::new(
                [value("b0")?, value("b1")?, value("b2")?],
                [1.0, value("a1")?, value("a2")?],
            )?]);
        }
        "peaking" => Shape::Peak,
        "lowshelf" => Shape::LowShelf,
        "highshelf" => Shape::HighShelf,
        "lowshelffo" => Shape::FirstOrderLowShelf,
        "highshelffo" => Shape::FirstOrderHighShelf,
        "lowpass" => Shape::LowPass,
        "highpass" => Shape::HighPass,
        "lowpassfo" => Shape::FirstOrderLowPass,
        "highpassfo" => Shape::FirstOrderHighPass,
        "bandpass" => Shape::BandPass,
        "notch" => Shape::Notch,
        "allpass" => Shape::AllPass,
        "allpassfo" => Shape::FirstOrderAllPass,
        "linkwitztransform" => Shape::Linkwitz { hz: value("freq_target")?, q: value("q_target")? },
        _ => return None,
    };
    let width = (value("q").or(value("q_act")).map(Width::Q))
        .or(value("bandwidth").map(Width::Octaves))
        .or(value("slope").map(|db| Width::Slope(db / 12.0)))
        .or(own.ends_with("fo").then_some(Width::Q(1.0)))?;
    let gain_db = if own == "peaking" || own.contains("shelf") { value("gain")? } else { 0.0 };
    Some(vec![Section { shape, hz: value("freq").or(value("freq_act"))?, gain_db, width }.at(rate)?])
}

struct Pipeline<'a> {
    path: &'a Path,
    config: &'a Yaml,
    assembly: Assembly<'a>,
    rate: u32,
    channels: Vec<Signal>,
}

impl Pipeline<'_> {
    fn fault(&self, what: &str, name: &Yaml) -> Error {
        let name = name.as_str().map_or(String::new(), |name| format!(" {}", excerpt(name)));
        Error::invalid(
            self.path,
            format!(
                "CamillaDSP's {what}{name} is missing, out of range or of a kind that is not read here; remove it, or import the config's impulse responses"
            ),
        )
    }

    fn refuse_unread_type(&self, name: &Yaml) -> Result<()> {
        const READ: [&str; 7] = ["biquad", "biquadcombo", "gain", "delay", "conv", "volume", "dither"];
        let kind = self.config["filters"].as_hash().and_then(|filters| filters.get(name)?["type"].as_str());
        let Some(kind) = kind.filter(|kind| !READ.contains(kind)) else { return Ok(()) };
        let name = excerpt(name.as_str().unwrap_or_default());
        let problem = format!(
            "CamillaDSP's filter {name} is of the type {}, which is not read here; take its name out of the pipeline",
            excerpt(kind)
        );
        Err(Error::invalid(self.path, problem))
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
            ("dummy", _) => return Some(Ok(vec![1.0])),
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
        let inputs = index(&self.config["devices"]["capture"]["channels"]).unwrap_or(2).to_string();
        let name = of["filename"]
            .as_str()?
            .replace("$samplerate$", &self.rate.to_string())
            .replace("$channels$", &inputs);
        Some(self.assembly.channel("", &name, channel))
    }

    fn filter(&mut self, name: &Yaml, channel: usize) -> Option<Result<()>> {
        let filter = self.config["filters"].as_hash()?.get(name)?;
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
                signal.delay(frames)?;
                note(format!("has a delay of {frames:.0} frames"));
            }
            "conv" => {
                return Some(
                    self.taps(of)?.and_then(|taps| self.channels[channel].convolve(self.path, &taps)),
                );
            }
            "volume" | "dither" => note("is left out, as it is no filter; mind the volume".into()),
            _ => return None,
        }
        Some(Ok(()))
    }

    fn mix(&mut self, name: &Yaml) -> Option<()> {
        let mixer = self.config["mixers"].as_hash()?.get(name)?;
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
            _ => Err(self.fault("pipeline step", &step["type"])),
        }
    }
}

/// The channels of a filter step: a list, or one as before version 3. None for all.
fn named_channels(step: &Yaml) -> Option<Vec<Option<usize>>> {
    match (&step["channels"], &step["channel"]) {
        (list, one) if is_absent(list) => (!is_absent(one)).then(|| vec![index(one)]),
        (list, _) => Some(list.as_vec().map_or(vec![index(list)], |list| list.iter().map(index).collect())),
    }
}

/// A config with the names of its kinds and units in lower case.
fn folded(value: Yaml) -> Yaml {
    let fold = |(key, value): (Yaml, Yaml)| match (key.as_str(), value) {
        (Some("type" | "scale" | "format" | "unit"), Yaml::String(word)) => {
            (key, Yaml::String(word.to_lowercase()))
        }
        (_, value) => (key, folded(value)),
    };
    match value {
        Yaml::Hash(entries) => Yaml::Hash(entries.into_iter().map(fold).collect()),
        Yaml::Array(items) => Yaml::Array(items.into_iter().map(folded).collect()),
        other => other,
    }
}

fn parse(path: &Path, text: &str) -> Result<Yaml> {
    // The parser follows nesting and aliases without any limit.
    let is_deep = |line: &str| line.len() - line.trim_start_matches([' ', '\t', '-', '?']).len() > 200;
    if text.lines().any(is_deep)
        || text
            .lines()
            .filter(|line| !line.trim_start().starts_with('#'))
            .flat_map(|line| line.matches('*'))
            .count()
            > 24
    {
        return Err(Error::invalid(
            path,
            "this CamillaDSP config is nested too deeply or has too many aliases; save it again from CamillaDSP",
        ));
    }
    let documents = YamlLoader::load_from_str(&text.replace('\t', "  ")).map_err(|error| {
        Error::at_line(
            path,
            error.marker().line(),
            format!("this CamillaDSP config is not YAML ({}); fix that line", one_line(error.info())),
        )
    })?;
    Ok(documents.into_iter().next().map_or(Yaml::Null, folded))
}

pub(super) fn import(path: &Path, text: &str, hints: Hints) -> Result<Imported> {
    let config = &parse(path, text)?;
    let stated_rate = index(&config["devices"]["samplerate"]).and_then(|rate| rate.try_into().ok());
    let rate = stated_rate.or(hints.rate).unwrap_or(USUAL_RATE);
    let steps = items(&config["pipeline"]);
    limits::check_rate(path, rate)?;
    let first_mixer = steps
        .iter()
        .find(|step| step["type"].as_str() == Some("mixer") && flag(&step["bypassed"]) != Some(true));
    let filtered = steps
        .iter()
        .filter_map(named_channels)
        .flatten()
        .flatten()
        .map(|channel| channel.saturating_add(1))
        .fold(2, usize::max);
    let inputs = index(&config["devices"]["capture"]["channels"])
        .or_else(|| index(&config["mixers"][first_mixer?["name"].as_str()?]["channels"]["in"]))
        .unwrap_or(filtered);
    limits::INPUTS.check(path, inputs)?;
    let channels = (0..inputs).map(Signal::of_input).collect();
    let mut pipeline = Pipeline { path, config, assembly: Assembly::new(path, hints), rate, channels };
    pipeline.assembly.rate = Some(rate);
    pipeline.assembly.line = 0;
    let mut done = 0;
    steps.iter().try_for_each(|step| pipeline.step(step, &mut done))?;
    if steps.is_empty() {
        let names = config["filters"]
            .as_hash()
            .filter(|_| is_absent(&config["mixers"]))
            .ok_or_else(|| pipeline.fault("pipeline", &Yaml::Null))?;
        let step = [
            ("type", Yaml::String("filter".into())),
            ("names", Yaml::Array(names.keys().cloned().collect())),
        ];
        pipeline.step(
            &Yaml::Hash(step.into_iter().map(|(key, value)| (Yaml::String(key.into()), value)).collect()),
            &mut done,
        )?;
        pipeline
            .assembly
            .notes
            .push("it has no pipeline, so all its filters are put on every channel".into());
    }
    let Pipeline { mut assembly, channels, .. } = pipeline;
    assembly.set_shape(inputs, channels.len())?;
    for path in channels.iter().enumerate().flat_map(|(output, signal)| signal.paths(output)) {
        assembly.add((path.input, path.output), 1.0, 0, &path.taps)?;
    }
    assembly.finish("a CamillaDSP config")
}
