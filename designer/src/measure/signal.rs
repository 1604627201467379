//! What was played, worked out from the sound itself, so that any program's sweep will do.

use std::ops::Range;
use std::path::Path;

use evenfield_preset::audio::{Audio, Reader};

use crate::problem::Problem;
use crate::room::TAKE_COMMENT;
use crate::{Result, dsp};

/// One playing of the sweep.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    /// Counts the channels that play a sweep, in the order in which they first do.
    pub speaker: usize,
    pub start: isize,
    pub gain: f64,
}

/// A measuring signal: one sweep, played once or more, perhaps between two timing marks.
#[derive(Debug, Clone)]
pub struct Signal {
    pub(super) rate: u32,
    /// The sweep with a little silence around it, and where in that it sounds.
    pub(super) sweep: Vec<f64>,
    pub(super) sounding: Range<usize>,
    pub(super) slots: Vec<Slot>,
    /// The mark, and the start of each playing.
    pub(super) marks: Option<(Vec<f64>, [isize; 2])>,
    /// A quiet chirp before the first mark, and its start.
    pub(super) probe: Option<(Vec<f64>, isize)>,
    /// The speaker that plays the marks, if it also plays a sweep.
    pub(super) reference: Option<usize>,
    /// The channel that alone plays the marks, in a file of several.
    pub(super) mark_channel: Option<usize>,
    /// The speakers' names, if the file gives them.
    pub(super) names: Vec<String>,
}

/// The stretches of a channel that are not silence.
fn sounds(channel: &[f32], threshold: f32, gap: usize) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    for frame in (0..channel.len()).filter(|&frame| channel[frame].abs() > threshold) {
        match found.last_mut() {
            Some(last) if frame - last.end < gap => last.end = frame + 1,
            _ => found.push(frame..frame + 1),
        }
    }
    found
}

impl Signal {
    /// Reads the file that was played.
    pub fn read(path: &Path) -> Result<Self> {
        let reader = Reader::open(path)?;
        let names = reader
            .comment()
            .and_then(|comment| comment.strip_prefix(TAKE_COMMENT))
            .map(|names| names.split('|').map(Into::into).collect());
        Ok(Self { names: names.unwrap_or_default(), ..Self::of(path, &reader.read_all()?)? })
    }

    /// Finds the sweeps in audio that is in memory. `path` names it in errors.
    pub fn of(path: &Path, audio: &Audio) -> Result<Self> {
        evenfield_preset::limits::check_rate(path, audio.rate)?;
        let margin = audio.rate as usize / 8;
        let threshold = 5e-4 * audio.peak();
        let each = audio.channels.iter().enumerate().flat_map(|(index, channel)| {
            sounds(channel, threshold, margin).into_iter().map(move |frames| (index, frames))
        });
        let mut all: Vec<(usize, Range<usize>)> = each.collect();
        all.sort_by_key(|sound| sound.1.start);
        // A stereo file may hold the same sound on both channels.
        all.dedup_by(|later, earlier| later.1.start < earlier.1.start + margin);
        let longest = all.iter().map(|sound| sound.1.len()).max().unwrap_or(0);
        if longest < audio.rate as usize / 20 {
            return Err(Problem::NoSweep { file: path.into() }.into());
        }
        let (sweeps, others): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|sound| sound.1.len() > longest * 4 / 5);
        let cut = |(channel, frames): &(usize, Range<usize>)| {
            dsp::excerpt(
                &audio.channels[*channel],
                frames.start as isize - margin as isize,
                frames.len() + 2 * margin,
            )
        };
        // Where a sound starts, if it is the same as `model`, and how much louder it is.
        let place = |model: &[f64], sound: &(usize, Range<usize>)| {
            let samples = cut(sound);
            let energy = dsp::energy(model);
            let likeness = dsp::correlate(&samples, model);
            let best = dsp::peak(&likeness).frame;
            let start = sound.1.start as isize - margin as isize + best as isize - model.len() as isize;
            (likeness[best].powi(2) > 0.98 * energy * dsp::energy(&samples))
                .then_some((start, likeness[best] / energy))
        };
        let sweep = cut(&sweeps[0]);
        let mut channels = Vec::new();
        let mut slots = Vec::new();
        for sound in &sweeps {
            let (start, gain) =
                place(&sweep, sound).ok_or_else(|| Problem::SweepsDiffer { file: path.into() })?;
            let speaker = channels.iter().position(|&channel| channel == sound.0).unwrap_or(channels.len());
            if speaker == channels.len() {
                channels.push(sound.0);
            }
            slots.push(Slot { speaker, start, gain });
        }
        let (probe, others) = match &others[..] {
            [probe, first, _] if probe.0 == first.0 && first.1.start < sweeps[0].1.start => {
                (Some((cut(probe), probe.1.start as isize - margin as isize)), &others[1..])
            }
            all => (None, all),
        };
        let marks = match others {
            [first, last]
                if first.0 == last.0
                    && first.1.start < sweeps[0].1.start
                    && last.1.start > sweeps[0].1.start =>
            {
                let mark = cut(first);
                place(&mark, first).zip(place(&mark, last)).map(|(first, last)| (mark, [first.0, last.0]))
            }
            _ => None,
        };
        let plays_alone = |(channel, frames): &&(usize, Range<usize>)| {
            let is_silent =
                |other: &Vec<f32>| other[frames.clone()].iter().all(|sample| sample.abs() <= threshold);
            audio.channels.len() > 1
                && audio
                    .channels
                    .iter()
                    .enumerate()
                    .all(|(index, other)| index == *channel || is_silent(other))
        };
        Ok(Self {
            mark_channel: others.first().filter(plays_alone).map(|mark| mark.0),
            rate: audio.rate,
            sounding: margin..sweep.len() - margin,
            sweep,
            slots,
            marks,
            probe,
            reference: others.first().and_then(|mark| channels.iter().position(|&channel| channel == mark.0)),
            names: Vec::new(),
        })
    }
}
