//! Parametric equalisers as REW and Equalizer APO write them.

mod filters;
mod include;
mod lines;

use std::collections::BTreeSet;
use std::path::Path;

use lines::Line;
pub(crate) use lines::recognises;

use super::network::Signal;
use crate::fourier::Fourier;
use crate::speaker::Role;
use crate::text::{DecimalMark, excerpt};
use crate::{Curve, Error, Result, limits};

pub(super) const USUAL_RATE: u32 = 48_000;

/// What an equaliser does to each channel.
pub(super) struct Equaliser {
    pub rate: u32,
    /// Empty if it names none.
    pub channels: Vec<Signal>,
    /// What it does to those that it does not name, as if they were the first.
    pub common: Signal,
    /// The channels that it names.
    pub named: BTreeSet<usize>,
    pub notes: Vec<String>,
    /// None for all.
    selected: Option<Vec<usize>>,
}

impl Equaliser {
    pub fn of_all(common: Signal, rate: u32) -> Self {
        Self { rate, channels: Vec::new(), common, named: BTreeSet::new(), notes: Vec::new(), selected: None }
    }

    fn change(&mut self, mut change: impl FnMut(&mut Signal) -> Option<()>) -> Option<()> {
        match &self.selected {
            Some(selected) => selected.iter().try_for_each(|&channel| change(&mut self.channels[channel])),
            None => self.channels.iter_mut().chain([&mut self.common]).try_for_each(change),
        }
    }

    /// The channel of a name or a number, which it has from now on. Windows puts the rears before the sides.
    fn channel(&mut self, word: &str) -> Option<usize> {
        use Role::*;
        let channel = match Role::named(word) {
            _ if word == "sub" => 3,
            Some(role) => [Left, Right, Centre, Lfe, RearLeft, RearRight, SideLeft, SideRight]
                .iter()
                .position(|known| *known == role)?,
            None => {
                word.parse::<usize>().ok()?.checked_sub(1).filter(|&channel| channel < limits::INPUTS.max)?
            }
        };
        let added = (self.channels.len()..(channel + 1).max(2)).map(|input| self.common.for_input(input));
        self.channels.extend(added.collect::<Vec<_>>());
        Some(channel)
    }

    fn select(&mut self, words: &[&str]) -> Option<()> {
        self.selected = if words == ["all"] {
            None
        } else {
            Some(words.iter().map(|word| self.channel(word)).collect::<Option<_>>()?)
        };
        self.named.extend(self.selected.as_deref().unwrap_or_default());
        Some(())
    }

    /// Assignments such as `R=-1*R` and `L=0.5*L+-6dB*R`, which all read the channels as they were.
    fn copy(&mut self, words: &[&str]) -> Option<()> {
        let mut sums = Vec::new();
        for word in words {
            let (target, terms) = word.split_once('=')?;
            let mut sum = Signal::default();
            for term in terms.split('+').filter(|term| term.replace(',', ".").parse() != Ok(0.0)) {
                let (factor, source) = term
                    .split_once('*')
                    .or(term.strip_prefix('-').map(|source| ("-1", source)))
                    .unwrap_or(("1", term));
                let value: f64 = factor
                    .trim_end_matches("db")
                    .replace(',', ".")
                    .parse()
                    .ok()
                    .filter(|value: &f64| value.abs() < 1e6)?;
                let source = self.channel(source)?;
                sum.add(
                    &self.channels[source],
                    if factor.ends_with("db") { 10_f64.powf(value / 20.0) } else { value },
                );
            }
            sums.push((self.channel(target)?, sum));
            (sums.len() <= limits::OUTPUTS.max).then_some(())?;
        }
        self.named.extend(sums.iter().map(|(target, _)| target));
        for (target, sum) in sums {
            self.channels[target] = sum;
        }
        (!words.is_empty() && self.channels.iter().map(Signal::size).sum::<usize>() <= limits::TOTAL_TAPS.max)
            .then_some(())
    }

    fn filter(&mut self, words: &[&str], mark: DecimalMark) -> Option<()> {
        let rate = self.rate;
        let biquads = match words {
            ["off", ..] | ["on", "none", ..] => Vec::new(),
            ["on", rest @ ..] => filters::biquads(rest, mark, rate)?,
            _ => return None,
        };
        self.change(|signal| {
            for &biquad in &biquads {
                signal.filter(biquad, rate);
            }
            Some(())
        })
    }

    fn graphic(&mut self, path: &Path, curve: &Curve) -> Option<()> {
        let fourier = Fourier::new((5 * self.rate as usize).next_power_of_two().min(limits::TAPS.max));
        let shape = fourier.minimum_phase(fourier.frequencies(self.rate.into()).map(|hz| curve.db_at(hz)));
        let taps = &fourier.inverse(shape)[..fourier.size() / 2];
        self.change(|signal| signal.convolve(path, taps).ok())
    }
}

/// How far the reading of a config and the files that it includes has come.
struct Progress<'a> {
    config: &'a Path,
    lines: usize,
    has_filters: bool,
    device: Option<Vec<String>>,
}

pub(super) fn read(path: &Path, text: &str, rate: u32) -> Result<Equaliser> {
    limits::check_rate(path, rate)?;
    let mut chain = Equaliser::of_all(Signal::of_input(0), rate);
    let mut progress = Progress { config: path, lines: 0, has_filters: false, device: None };
    apply(&mut chain, path, text, 0, &mut progress)?;
    if !progress.has_filters {
        return Err(Error::invalid(path, "this equaliser holds no filters; export it again"));
    }
    Ok(chain)
}

/// Follows the lines of one file, which is included `depth` files deep.
fn apply(
    chain: &mut Equaliser,
    path: &Path,
    text: &str,
    depth: usize,
    progress: &mut Progress,
) -> Result<()> {
    const MOST_LINES: usize = 2000;
    let rate = chain.rate;
    let lines = Vec::from_iter(Line::all(text).take(MOST_LINES + 1));
    let mark = Line::decimal_mark(&lines);
    for line in &lines {
        progress.lines += 1;
        progress.has_filters |= ["filter", "preamp", "graphiceq", "copy"].contains(&&*line.command);
        let fault =
            |problem: &str| Error::at_line(path, line.number, format!("{} {problem}", excerpt(line.text)));
        let words: Vec<&str> = line.words.iter().map(String::as_str).collect();
        let value = || mark.parse(words.first()?.trim_end_matches("ms"));
        let done = match line.command.as_str() {
            _ if progress.lines > MOST_LINES => {
                return Err(fault("comes after 2000 lines, more than any equaliser has; check the file"));
            }
            "filter"
                if words.first() == Some(&"on")
                    && let Some(problem) = filters::problem(&words, mark) =>
            {
                return Err(fault(problem));
            }
            "filter" => chain.filter(&words, mark),
            "preamp" => value().filter(|db| db.abs() <= 120.0).and_then(|db| {
                chain.change(|signal| {
                    signal.amplify(10_f64.powf(db / 20.0));
                    Some(())
                })
            }),
            "channel" => chain.select(&words),
            "copy" => {
                chain.notes.push(format!(
                    "line {}: {} is now part of the taps",
                    line.number,
                    excerpt(line.text)
                ));
                Some(chain.copy(&words).ok_or_else(|| fault("cannot be read; write it like \"Copy: L=0.5*L+0.5*R R=-1*R\", with the speakers' own channels"))?)
            }
            "delay" => value().and_then(|value| {
                let frames =
                    if words.contains(&"samples") { value } else { value * f64::from(rate) / 1000.0 };
                chain.change(|signal| signal.delay(frames).filter(|()| frames < 1.35 * f64::from(rate)))
            }),
            "graphiceq" => chain.graphic(path, &Curve::parse(path, line.text)?),
            "device"
                if words != ["all"] && *progress.device.get_or_insert(line.words.clone()) != line.words =>
            {
                return Err(fault("starts a second device's settings; keep only those of one device"));
            }
            "include" if depth == include::MOST_DEPTH => {
                return Err(fault("is more than 8 files deep; check that no file includes itself"));
            }
            "include" => {
                let file = include::resolve(line.text, path, progress.config).map_err(fault)?;
                // As in Equalizer APO, a file's choice of channels ends with it.
                let selected = chain.selected.clone();
                apply(chain, &file, &crate::text::read(&file)?, depth + 1, progress)?;
                chain.selected = selected;
                Some(())
            }
            "convolution" | "if" | "eval" | "vstplugin" | "loudnesscorrection" => {
                return Err(fault(
                    "is more than an equaliser; remove the line, or import the file that it names",
                ));
            }
            "gain" | "polarity" | "invert" | "inverted" | "mute" if !words.is_empty() => {
                return Err(fault(
                    "is no command of REW or Equalizer APO, and would be lost; write a gain like \"Preamp: -3 dB\", and a polarity like \"Copy: R=-1*R\"",
                ));
            }
            // A spoiled filter must not pass for a note.
            name if name.contains("filter") && words.contains(&"fc") => None,
            _ => Some(()),
        };
        done.ok_or_else(|| fault("cannot be read, is out of range or is of an unknown type; write it like \"Filter 1: ON PK Fc 50 Hz Gain -3.0 dB Q 4\""))?;
    }
    Ok(())
}
