//! What an equaliser does to each channel, built up one command at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::graphic;
use super::network::Signal;
use super::section::Biquad;
use crate::speaker::Role;
use crate::{Curve, Error, Result, limits};

/// The rate for equalisers, which have no rate of their own.
pub(super) const USUAL_RATE: u32 = 48_000;
/// Each graphic equaliser that cannot be added to another takes a long convolution.
const MOST_GRAPHIC_STAGES: usize = 64;

/// The channels that commands apply to. None for all.
pub(super) type Selection = Option<Vec<usize>>;

pub(super) struct Equaliser {
    pub rate: u32,
    /// Empty if it names none.
    pub channels: Vec<Signal>,
    /// What it does to those that it does not name, as if they were the first.
    pub common: Signal,
    /// The channels that it names.
    pub named: BTreeSet<usize>,
    /// The name of each channel's speaker, if its file gives them.
    pub speakers: Option<Vec<String>>,
    /// Whether it adds channels together or moves them.
    pub is_mixing: bool,
    pub notes: Vec<String>,
    pub selected: Selection,
    /// Graphic equalisers that are not in the signals yet. Filters commute, so those of the same channels are added up
    /// until channels are mixed.
    pending: BTreeMap<Selection, Vec<Curve>>,
    graphic_stages: usize,
}

impl Equaliser {
    pub fn of_all(common: Signal, rate: u32) -> Self {
        Self {
            rate,
            channels: Vec::new(),
            common,
            named: BTreeSet::new(),
            speakers: None,
            is_mixing: false,
            notes: Vec::new(),
            selected: None,
            pending: BTreeMap::new(),
            graphic_stages: 0,
        }
    }

    /// One that passes every channel untouched. `path` names its file in errors.
    pub fn flat(path: &Path, rate: u32) -> Result<Self> {
        limits::check_rate(path, rate)?;
        Ok(Self::of_all(Signal::of_input(0), rate))
    }

    fn signals(&mut self, selection: &Selection) -> Vec<&mut Signal> {
        match selection {
            Some(selected) => {
                let numbered = self.channels.iter_mut().enumerate();
                numbered.filter(|(channel, _)| selected.contains(channel)).map(|(_, signal)| signal).collect()
            }
            None => self.channels.iter_mut().chain([&mut self.common]).collect(),
        }
    }

    fn selected_signals(&mut self) -> Vec<&mut Signal> {
        self.signals(&self.selected.clone())
    }

    /// Adds channels until it has `channel`, and at least a left and a right one.
    fn reach(&mut self, channel: usize) {
        for input in self.channels.len()..(channel + 1).max(2) {
            self.channels.push(self.common.for_input(input));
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
        self.reach(channel);
        Some(channel)
    }

    /// Selects channels by their names or numbers in lower case. None if one is not known.
    pub fn select(&mut self, words: &[&str]) -> Option<()> {
        self.selected = if words == ["all"] {
            None
        } else {
            Some(words.iter().map(|word| self.channel(word)).collect::<Option<_>>()?)
        };
        self.named.extend(self.selected.as_deref().unwrap_or_default());
        Some(())
    }

    /// Selects one channel, from 0.
    pub fn select_one(&mut self, channel: usize) {
        self.reach(channel);
        self.selected = Some(vec![channel]);
        self.named.insert(channel);
    }

    /// Follows assignments such as `r=-1*r` and `l=0.5*l+-6db*r`, which all read the channels as they were.
    /// False if they cannot be read.
    pub fn copy(&mut self, path: &Path, assignments: &[&str]) -> Result<bool> {
        self.apply_graphics(path)?;
        self.is_mixing = true;
        let sums = assignments.iter().take(limits::OUTPUTS.max + 1).map(|assignment| self.sum_of(assignment));
        let Some(sums) = sums.collect::<Option<Vec<(usize, Signal)>>>() else { return Ok(false) };
        for (target, sum) in sums {
            self.named.insert(target);
            self.channels[target] = sum;
        }
        let size: usize = self.channels.iter().map(Signal::size).sum();
        Ok((1..=limits::OUTPUTS.max).contains(&assignments.len()) && size <= limits::TOTAL_TAPS.max)
    }

    /// The channel that an assignment sets, and what to.
    fn sum_of(&mut self, assignment: &str) -> Option<(usize, Signal)> {
        let (target, terms) = assignment.split_once('=')?;
        let mut sum = Signal::default();
        for term in terms.split('+').filter(|term| term.replace(',', ".").parse() != Ok(0.0)) {
            let negated = term.strip_prefix('-').map(|source| ("-1", source));
            let (factor, source) = term.split_once('*').or(negated).unwrap_or(("1", term));
            let value: f64 = factor.trim_end_matches("db").replace(',', ".").parse().ok()?;
            if value.is_nan() || value.abs() >= 1e6 {
                return None;
            }
            let gain = if factor.ends_with("db") { 10_f64.powf(value / 20.0) } else { value };
            let source = self.channel(source)?;
            sum.add(&self.channels[source], gain);
        }
        Some((self.channel(target)?, sum))
    }

    pub fn filter(&mut self, biquads: &[Biquad]) {
        let rate = self.rate;
        for signal in self.selected_signals() {
            for &biquad in biquads {
                signal.filter(biquad, rate);
            }
        }
    }

    /// None if the gain is out of range.
    pub fn amplify(&mut self, gain_db: f64) -> Option<()> {
        if gain_db.abs() > 120.0 {
            return None;
        }
        for signal in self.selected_signals() {
            signal.amplify(10_f64.powf(gain_db / 20.0));
        }
        Some(())
    }

    /// None if the delay is negative, or too long.
    pub fn delay(&mut self, frames: f64) -> Option<()> {
        let rate = self.rate;
        if frames >= 1.35 * f64::from(rate) {
            return None;
        }
        self.selected_signals().into_iter().try_for_each(|signal| signal.delay(frames, rate))
    }

    /// Adds the minimum-phase filter that has these gains.
    pub fn graphic(&mut self, gains_db: Curve) {
        self.pending.entry(self.selected.clone()).or_default().push(gains_db);
    }

    /// Puts the pending graphic equalisers into the signals.
    pub fn apply_graphics(&mut self, path: &Path) -> Result<()> {
        let rate = self.rate;
        self.graphic_stages += self.pending.len();
        if self.graphic_stages > MOST_GRAPHIC_STAGES {
            let problem = format!(
                "its graphic equalisers are past the limit of {MOST_GRAPHIC_STAGES} that are for other channels or lie between Copy lines; use fewer"
            );
            return Err(Error::invalid(path, problem));
        }
        for (selection, curves) in std::mem::take(&mut self.pending) {
            let taps = graphic::taps(path, &curves, rate)?;
            for signal in self.signals(&selection) {
                signal.convolve(path, &taps, rate)?;
            }
        }
        Ok(())
    }
}
