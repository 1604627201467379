//! The text that SoundID Reference exports: for each channel a delay, a gain, and a table of bands and their gains.

use std::path::Path;

use super::equaliser::Equaliser;
use crate::speaker::{Role, is_subwoofer_name, sort_by_role};
use crate::syntax::configs::soundid_channel;
use crate::text::{self, DecimalMark, excerpt};
use crate::{Curve, Error, Result, limits};

struct Channel {
    name: String,
    /// The line that opens its part.
    line: usize,
    delay_ms: f64,
    gain_db: f64,
    /// Each band's frequency and gain.
    bands: Vec<[f64; 2]>,
}

pub(super) fn read(path: &Path, text: &str, rate: u32) -> Result<Equaliser> {
    let mut channels = channels(path, text)?;
    check_complete(path, text, &channels)?;
    sort_by_role(&mut channels, |channel| &channel.name);
    let mut equaliser = Equaliser::flat(path, rate)?;
    let earliest_ms = channels.iter().map(|channel| channel.delay_ms).fold(0.0, f64::min);
    for (index, channel) in channels.iter().enumerate() {
        let out_of_range = || {
            let problem = "this channel's delay, gain or bands are out of range; export the file again";
            Error::at_line(path, channel.line, problem)
        };
        let frames = (channel.delay_ms - earliest_ms) * f64::from(rate) / 1000.0;
        equaliser.select_one(index);
        equaliser.amplify(channel.gain_db).ok_or_else(out_of_range)?;
        equaliser.delay(frames).ok_or_else(out_of_range)?;
        equaliser.graphic(band_curve(&channel.bands).ok_or_else(out_of_range)?);
        if channel.gain_db != 0.0 || frames > 0.0 {
            let Channel { name, gain_db, .. } = channel;
            equaliser
                .notes
                .push(format!("{name} has a gain of {gain_db} dB and a delay of {frames:.0} frames"));
        }
    }
    equaliser.apply_graphics(path)?;
    equaliser.speakers = Some(channels.into_iter().map(|channel| channel.name).collect());
    Ok(equaliser)
}

/// The bands are those of a graphic equaliser, so the gain is back at 0 dB one band beyond each end.
fn band_curve(bands: &[[f64; 2]]) -> Option<Curve> {
    let ([first, second, ..], [.., last_but_one, last]) = (bands, bands) else { return None };
    let beyond = |outer: &[f64; 2], inner: &[f64; 2]| [outer[0] * outer[0] / inner[0], 0.0];
    Curve::new([&[beyond(first, second)], bands, &[beyond(last, last_but_one)]].concat())
}

/// The cells of a table's row, or the name and the value of a setting.
fn cells(line: &str) -> Vec<&str> {
    line.split(['|', ':', '\t'])
        .map(|cell| cell.trim_matches([' ', '"']))
        .filter(|cell| !cell.is_empty())
        .collect()
}

fn channels(path: &Path, text: &str) -> Result<Vec<Channel>> {
    let lines = text::lines(text).skip_while(|(_, line)| soundid_channel(line).is_none());
    let values = lines.clone().filter_map(|(_, line)| cells(line).get(1)?.split(' ').next());
    // No gain or delay runs into the thousands, so any mark in one is the decimal mark.
    let mark = DecimalMark::UNKNOWN.or_that_of(values);
    let mut channels: Vec<Channel> = Vec::new();
    for (number, line) in
        lines.filter(|(_, line)| line.contains(char::is_alphanumeric) && !line.starts_with('#'))
    {
        let fault = |problem: &str| Error::at_line(path, number, format!("{} {problem}", excerpt(line)));
        if let Some(name) = soundid_channel(line) {
            let role = Role::named(name);
            if role.is_none() && !is_subwoofer_name(name) {
                return Err(fault(
                    "is for a speaker that is not known here; give it a name such as L, LFE, Ls or Ltf",
                ));
            }
            let is_same =
                |other: &Channel| other.name == name || (role.is_some() && Role::named(&other.name) == role);
            if channels.iter().any(is_same) {
                return Err(fault("is the second part for that speaker; keep one of them"));
            }
            limits::INPUTS.check(path, channels.len() + 1)?;
            channels.push(Channel {
                name: name.into(),
                line: number,
                delay_ms: 0.0,
                gain_db: 0.0,
                bands: Vec::new(),
            });
        } else if let Some(channel) = channels.last_mut() {
            channel.read_line(&line.to_lowercase(), mark).ok_or_else(|| {
                fault("is not read here, where SoundID Reference's export has a delay in ms, a gain, and a table of Freq and Gain; export it for the Dolby Atmos Renderer")
            })?;
        }
    }
    Ok(channels)
}

impl Channel {
    /// None if the line is not understood.
    fn read_line(&mut self, line: &str, mark: DecimalMark) -> Option<()> {
        match cells(line)[..] {
            ["delay", value] => self.delay_ms = mark.parse(value.trim_end_matches("ms"))?,
            ["gain", value] => self.gain_db = mark.parse(value)?,
            [frequency, gain] if frequency.starts_with("freq") && gain.starts_with("gain") => {}
            [hz, db] => {
                let hz = mark.parse_within(hz, 10.0..=24_000.0).filter(|&hz| hz > 0.0)?;
                self.bands.push([hz, mark.parse(db)?]);
            }
            _ => return None,
        }
        Some(())
    }
}

/// A file that was cut short would leave speakers or bands uncorrected, or put one speaker on another's channel.
fn check_complete(path: &Path, text: &str, channels: &[Channel]) -> Result<()> {
    let truncated = |detail: String| Err(Error::Truncated { path: path.into(), detail });
    if let Some(stated) = stated_channels(text).filter(|&stated| stated > channels.len()) {
        return truncated(format!("it holds {} of the {stated} channels of its audio setup", channels.len()));
    }
    for role in [Role::Left, Role::Right] {
        if !channels.iter().any(|channel| Role::named(&channel.name) == Some(role)) {
            return truncated(format!("it has no part for the channel {}", role.label()));
        }
    }
    // A subwoofer may have fewer bands than the others.
    let mains = || channels.iter().filter(|channel| !is_subwoofer_name(&channel.name));
    let most = mains().map(|channel| channel.bands.len()).fold(2, usize::max);
    match mains().find(|channel| channel.bands.len() < most) {
        Some(short) => {
            truncated(format!("the channel {} has {} of {most} bands", short.name, short.bands.len()))
        }
        None => Ok(()),
    }
}

/// The number of channels in a line such as `Audio setup: 7.1.4`.
fn stated_channels(text: &str) -> Option<usize> {
    let line = text::lines(text)
        .map(|(_, line)| line.to_lowercase())
        .find(|line| line.starts_with("audio setup"))?;
    let layout = line.split_once(':')?.1.split_whitespace().next()?;
    layout.split('.').map(|count| count.parse::<u8>().ok().map(usize::from)).sum()
}
