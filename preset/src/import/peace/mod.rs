//! Peace's `.peace`: a row of sliders for each group of speakers, which Peace turns into Equalizer APO's commands.
//!
//! The sections of group 0 are `[Frequencies]`, `[Gains]` and so on, and those of group 1 `[Frequencies1]`. A setting
//! that has its default value is left out of the file.

mod ini;
mod slider;

use std::collections::BTreeSet;
use std::path::Path;

use ini::{Entry, Ini, numbered};
use slider::Slider;

use super::equaliser::Equaliser;
use super::parametric;
use super::section::Biquad;
use crate::syntax::equaliser::Line;
use crate::{Curve, Error, Result};

/// The channels of each group in a file that lists none.
const USUAL_GROUPS: [&str; 9] = ["all", "l", "r", "c", "sub", "rl", "rr", "sl", "sr"];
/// The sections of a group, each with the name of its keys.
const SLIDER_SECTIONS: [(&str, &str); 5] = [
    ("frequencies", "frequency"),
    ("gains", "gain"),
    ("qualities", "quality"),
    ("filters", "filter"),
    ("disabled", "disabled"),
];
/// The keys of `[General]` that a group has.
const GROUP_KEYS: [&str; 3] = ["preamp", "graphiceq", "off"];
const MOST_SLIDERS: usize = 2000;

pub(super) fn read(path: &Path, text: &str, rate: u32) -> Result<Equaliser> {
    let ini = Ini::parse(path, text)?;
    refuse_effects(&ini)?;
    let mut equaliser = Equaliser::flat(path, rate)?;
    if let Some(routing) = ini.get("general", "routing").filter(Entry::is_on) {
        copy(path, routing, &mut equaliser)?;
    }
    for before in ["0", "2"] {
        follow_commands(path, ini.get("commands", before), &mut equaliser)?;
    }
    let mut sliders = 0;
    let mut is_flat = !equaliser.is_mixing && ini.entries("commands").all(|(_, entry)| !entry.is_on());
    for number in group_numbers(&ini) {
        let group = Group::of(&ini, number, rate)?;
        sliders += group.biquads.len();
        if sliders > MOST_SLIDERS {
            return Err(Error::invalid(
                path,
                "it has more than 2000 filters, more than any equaliser has; check the file",
            ));
        }
        is_flat &= group.is_flat();
        group.apply(path, &mut equaliser)?;
    }
    follow_commands(path, ini.get("commands", "1"), &mut equaliser)?;
    equaliser.apply_graphics(path)?;
    if is_flat {
        equaliser.notes.push("every slider is at 0 dB, so the sound passes untouched".into());
    }
    Ok(equaliser)
}

/// Peace's effects are not equalisers, and would be lost. So may any other number in `[General]` be.
fn refuse_effects(ini: &Ini) -> Result<()> {
    const EFFECT: &str = "is one of Peace's effects or settings that are not read here, and would be lost; remove the line to import the rest";
    // These matter only while their effect is on, which another key says.
    let is_parameter = |key: &str| {
        let of_effect = ["echo", "fake stereo", "crossfeed", "bass", "treble"]
            .iter()
            .any(|effect| key.starts_with(effect));
        of_effect && ["frequency", "delay", "quality"].iter().any(|end| key.ends_with(end))
    };
    let is_label = |key: &str| {
        ["description", "configuration", "device", "icon", "hotkey", "image", "web", "version"]
            .iter()
            .any(|word| key.contains(word))
    };
    for (key, entry) in ini.entries("general") {
        let is_read = GROUP_KEYS.contains(&numbered(key).0) || key == "routing";
        let has_effect = entry.is_on() && (entry.as_number().is_some() || key == "muting");
        if has_effect && !(is_read || is_parameter(key) || is_label(key)) {
            return Err(entry.fault(EFFECT));
        }
    }
    let mut entries = ini.sections().flat_map(|section| ini.entries(section));
    if let Some((_, switch)) = entries.find(|(key, entry)| key.ends_with(" on") && entry.is_on()) {
        return Err(switch.fault(EFFECT));
    }
    let mut commands = ini.entries("commands").filter(|(_, entry)| entry.is_on());
    match commands.find(|(key, _)| !["0", "1", "2"].contains(key)) {
        Some((_, entry)) => Err(entry.fault(EFFECT)),
        None => Ok(()),
    }
}

/// Every group that has sliders or settings.
fn group_numbers(ini: &Ini) -> BTreeSet<usize> {
    let sections =
        ini.sections().map(numbered).filter(|(name, _)| SLIDER_SECTIONS.iter().any(|known| known.0 == *name));
    let keys =
        ini.entries("general").map(|(key, _)| numbered(key)).filter(|(name, _)| GROUP_KEYS.contains(name));
    let targets = ini.entries("speakers").map(|(key, _)| numbered(key));
    sections.chain(keys).chain(targets).map(|(_, number)| number.unwrap_or(0)).collect()
}

fn copy(path: &Path, entry: Entry, equaliser: &mut Equaliser) -> Result<()> {
    let assignments = entry.value.to_lowercase();
    if !equaliser.copy(path, &Vec::from_iter(assignments.split_whitespace()))? {
        return Err(
            entry.fault("routes channels that are not the speakers' own; remove it to import the rest")
        );
    }
    equaliser.notes.push(format!("line {}: its routing is now part of the taps", entry.line));
    Ok(())
}

/// Peace keeps the commands that its user typed on one line, with tabs between them.
fn follow_commands(path: &Path, entry: Option<Entry>, equaliser: &mut Equaliser) -> Result<()> {
    let Some(entry) = entry else { return Ok(()) };
    let lines = entry.value.split('\t').filter_map(|command| Line::of_command(entry.line, command.trim()));
    equaliser.selected = None;
    parametric::follow(path, &Vec::from_iter(lines), equaliser)
}

/// What one row of sliders does.
#[derive(Default)]
struct Group<'a> {
    number: usize,
    /// Its channels, or the sum that one channel is to play.
    targets: Option<Entry<'a>>,
    preamp: Option<Entry<'a>>,
    biquads: Vec<Biquad>,
    /// In the graphic mode, the sliders are the points of a curve.
    curve: Option<Curve>,
}

impl<'a> Group<'a> {
    fn of(ini: &Ini<'a>, number: usize, rate: u32) -> Result<Self> {
        let suffix = if number == 0 { String::new() } else { number.to_string() };
        let setting = |key: &str| ini.get("general", &format!("{key}{suffix}")).filter(Entry::is_on);
        if setting("off").is_some() {
            return Ok(Self::default());
        }
        let targets = ini.get("speakers", &format!("speakertargets{number}"));
        let mut group = Self { number, targets, preamp: setting("preamp"), ..Self::default() };
        let sections = SLIDER_SECTIONS.map(|(section, key)| (format!("{section}{suffix}"), key));
        let mut sliders = BTreeSet::new();
        for (section, name) in &sections {
            for (key, entry) in ini.entries(section) {
                let (own_name, slider) = numbered(key);
                let unknown =
                    || entry.fault("is no setting of a slider; correct it, or save the file again in Peace");
                sliders.insert(slider.filter(|_| own_name == *name).ok_or_else(unknown)?);
            }
        }
        let mut points = Vec::new();
        for slider in sliders {
            let [frequency, gain, quality, kind, disabled] =
                sections.each_ref().map(|(section, name)| ini.get(section, &format!("{name}{slider}")));
            let Some(frequency) = frequency else {
                match gain.into_iter().chain(kind).find(Entry::is_on) {
                    Some(entry) => {
                        return Err(
                            entry.fault("is for a slider with no frequency; save the file again in Peace")
                        );
                    }
                    None => continue,
                }
            };
            let gain_db = gain.filter(Entry::is_on).map_or(Ok(0.0), |gain| gain.number())?;
            if setting("graphiceq").is_some() {
                points.push([frequency.number()?, gain_db]);
            } else if !disabled.is_some_and(|entry| entry.is_on()) {
                group.biquads.extend(Slider { frequency, gain_db, quality, kind }.biquads(rate)?);
            }
        }
        group.curve = graphic_curve(points);
        Ok(group)
    }

    fn is_routed(&self) -> bool {
        self.targets.is_some_and(|targets| targets.value.contains('='))
    }

    fn is_flat(&self) -> bool {
        self.preamp.is_none() && self.biquads.is_empty() && self.curve.is_none() && !self.is_routed()
    }

    /// A flat group is passed over, since every file lists eight speakers whether or not it corrects them.
    fn apply(self, path: &Path, equaliser: &mut Equaliser) -> Result<()> {
        if self.is_flat() {
            return Ok(());
        }
        let unknown = || {
            let problem = format!(
                "its group {} of sliders is for speakers that are not known here; set SpeakerTargets{0} to all, or to names such as L R",
                self.number
            );
            Error::Invalid { path: path.into(), line: self.targets.map(|entry| entry.line), problem }
        };
        let usual = USUAL_GROUPS.get(self.number).copied();
        let targets = self.targets.map(|entry| entry.value).or(usual).ok_or_else(unknown)?.to_lowercase();
        if let Some(entry) = self.targets.filter(|_| self.is_routed()) {
            copy(path, entry, equaliser)?;
        }
        let channels: Vec<&str> =
            targets.split_whitespace().filter_map(|target| target.split('=').next()).collect();
        equaliser.select(&channels).filter(|()| !channels.is_empty()).ok_or_else(unknown)?;
        if let Some(preamp) = self.preamp {
            equaliser
                .amplify(preamp.number()?)
                .ok_or_else(|| preamp.fault("is out of range; correct it in Peace"))?;
        }
        equaliser.filter(&self.biquads);
        if let Some(curve) = self.curve {
            equaliser.graphic(curve);
        }
        Ok(())
    }
}

/// None if it is flat. Sliders may stand in any order, and two at one frequency make a step.
fn graphic_curve(mut points: Vec<[f64; 2]>) -> Option<Curve> {
    points.retain(|point| point[0] > 0.0);
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    for later in 1..points.len() {
        points[later][0] = points[later][0].max(1.0001 * points[later - 1][0]);
    }
    Curve::new(points).filter(|curve| curve.points().iter().any(|point| point[1] != 0.0))
}
