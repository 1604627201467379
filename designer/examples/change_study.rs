//! Measures how often a change in a room is named, how often a false alarm is raised, and how much a refresh recovers.
//!
//! `cargo run --example change_study -- FIRST_SEED ROOMS [refresh]` prints the tables of docs/checking.md.

use std::collections::BTreeMap;

use evenfield::Result;
use evenfield::compare::{Change, Holding};
use evenfield::design::{Options, design};
use evenfield::measure::verify::Conclusion;
use evenfield::room::simulate::Shoebox;
use evenfield::room::{LoadOptions, Room};
use fastrand::Rng;

const RATE: u32 = 16_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Nothing,
    Temperature,
    Length,
    Absorption,
    MovedSubwoofer,
    MovedMain,
    Level,
    Swap,
    Polarity,
    Reflection,
}
use Event::*;

/// Where the microphone stands in the later run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Microphone {
    /// At one place, 5 to 30 cm from the seat.
    OneTake,
    /// The whole pattern is up to 10 cm off along each axis, and each position up to 10 cm more.
    Roughly,
    /// Each position is up to 2 cm off along each axis.
    Carefully,
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

fn either_way(rng: &mut Rng, low: f64, high: f64) -> f64 {
    between(rng, low, high) * if rng.bool() { 1.0 } else { -1.0 }
}

/// With no subwoofer, one or two, and three to seven positions over 30 to 70 cm.
fn studio(rng: &mut Rng, seed: u64) -> Shoebox {
    let size = [between(rng, 4.2, 6.7), between(rng, 3.3, 4.8), between(rng, 2.4, 2.9)];
    let mut shoebox =
        Shoebox::furnished(size, seed as usize % 3, rng.usize(3..=7), between(rng, 0.3, 0.7), seed);
    shoebox.rate = RATE;
    shoebox.decay_s = between(rng, 0.3, 0.5);
    shoebox
}

fn near(rng: &mut Rng, seat: [f64; 3], [least, most]: [f64; 2]) -> [f64; 3] {
    let direction = [1.0, 1.0, 0.5].map(|reach| between(rng, -reach, reach));
    let scale = between(rng, least, most) / direction.iter().map(|part| part * part).sum::<f64>().sqrt();
    [0, 1, 2].map(|axis| seat[axis] + scale * direction[axis])
}

impl Microphone {
    fn positions(self, rng: &mut Rng, earlier: &[[f64; 3]]) -> Vec<[f64; 3]> {
        let (whole, each) = match self {
            Self::OneTake => return vec![near(rng, earlier[0], [0.05, 0.3])],
            Self::Roughly => (0.1, 0.1),
            Self::Carefully => (0.0, 0.02),
        };
        let common = [0; 3].map(|_| between(rng, -whole, whole));
        earlier
            .iter()
            .map(|at| [0, 1, 2].map(|axis| at[axis] + common[axis] + between(rng, -each, each)))
            .collect()
    }
}

impl Event {
    /// None if this changes nothing in the room's shape.
    fn rearranged(self, rng: &mut Rng, shoebox: &Shoebox) -> Option<Shoebox> {
        let mut shoebox = shoebox.clone();
        match self {
            // Faster sound is the same as a smaller room.
            Temperature => {
                let scale = 1.0 + either_way(rng, 0.007, 0.007);
                let speakers = shoebox.speakers.iter_mut().map(|speaker| &mut speaker.1);
                for metres in speakers.chain(&mut shoebox.positions).chain([&mut shoebox.size]).flatten() {
                    *metres *= scale;
                }
            }
            Length => {
                let scale = 1.0 + either_way(rng, 0.03, 0.1);
                shoebox.size[0] *= scale;
                // A subwoofer at the back wall goes with it.
                if let Some((_, at)) = shoebox.speakers.get_mut(3) {
                    at[0] *= scale;
                }
            }
            Absorption => shoebox.decay_s *= either_way(rng, 0.25, 0.4).exp(),
            MovedSubwoofer => {
                let (axis, way) = if rng.bool() { (0, 1.0) } else { (1, -1.0) };
                shoebox.speakers.get_mut(2)?.1[axis] += way * between(rng, 0.5, 1.5);
            }
            MovedMain => shoebox.speakers[1].1[0] += between(rng, 0.2, 0.6),
            _ => return None,
        }
        Some(shoebox)
    }

    fn rewire(self, rng: &mut Rng, room: &mut Room, speaker: usize) {
        let gain = 10_f64.powf(either_way(rng, 3.0, 6.0) / 20.0) as f32;
        let delay = rng.usize(24..48);
        for row in &mut room.responses {
            match self {
                Level => row[speaker] = row[speaker].iter().map(|sample| gain * sample).collect(),
                Polarity => row[speaker] = row[speaker].iter().map(|sample| -sample).collect(),
                Swap => row.swap(0, 1),
                // As from a desk: the direct sound again, 4 dB down and 1.5 to 3 ms later.
                Reflection => {
                    let peak = row[0].iter().fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
                    let onset = row[0].iter().position(|sample| sample.abs() > 0.3 * peak).unwrap_or(0);
                    for frame in onset - 4..onset + 12 {
                        row[0][frame + delay] += 0.63 * row[0][frame];
                    }
                }
                _ => {}
            }
        }
    }

    fn is_named_by(self, change: &Change, name: &str) -> bool {
        match (self, change) {
            (Length, Change::Modes)
            | (Absorption, Change::Decay { .. } | Change::BassDecay { .. })
            | (Swap, Change::Swapped { .. }) => true,
            (MovedSubwoofer, Change::Moved { speaker }) => speaker == "Sub1",
            (MovedMain, Change::Moved { speaker } | Change::Distance { speaker, .. }) => speaker == "R",
            (Level, Change::Level { speaker, .. }) | (Polarity, Change::Inverted { speaker }) => {
                speaker == name
            }
            (Reflection, Change::Reflection { speaker, is_new, .. }) => speaker == "L" && *is_new,
            _ => false,
        }
    }
}

/// A second long, with noise 70 dB under the loudest peak.
fn measured(rng: &mut Rng, shoebox: &Shoebox) -> Result<Room> {
    let mut room = shoebox.simulate()?;
    let peak =
        room.responses.iter().flatten().flatten().fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
    for response in room.responses.iter_mut().flatten() {
        response.resize(RATE as usize, 0.0);
        for sample in response {
            *sample += 1.1e-3 * peak * (rng.f32() - 0.5);
        }
    }
    Ok(room)
}

fn detection(seeds: std::ops::Range<u64>) -> Result<()> {
    // The trials, those in which the change was named, or any was where there is none, and the alarms.
    let mut counts: BTreeMap<(Event, Microphone), [usize; 3]> = BTreeMap::new();
    for seed in seeds {
        let rng = &mut Rng::with_seed(seed);
        let mut shoebox = studio(rng, seed);
        let earlier = measured(rng, &shoebox)?;
        let preset = design(earlier.clone(), &Options::default(), &())?.preset;
        let pattern = shoebox.positions.clone();
        for microphone in [Microphone::OneTake, Microphone::Roughly, Microphone::Carefully] {
            shoebox.positions = microphone.positions(rng, &pattern);
            let unchanged = measured(rng, &shoebox)?;
            for event in [
                Nothing,
                Temperature,
                Length,
                Absorption,
                MovedSubwoofer,
                MovedMain,
                Level,
                Swap,
                Polarity,
                Reflection,
            ] {
                let mut later = match event.rearranged(rng, &shoebox) {
                    Some(shoebox) => measured(rng, &shoebox)?,
                    None if event == MovedSubwoofer => continue,
                    None => unchanged.clone(),
                };
                let speaker = rng.usize(..later.speakers.len());
                event.rewire(rng, &mut later, speaker);
                let holding = Holding::of(&preset, &earlier, &later)?;
                let name = &later.speakers[speaker].name;
                let is_real = event > Temperature;
                let is_named =
                    holding.changes.iter().any(|change| !is_real || event.is_named_by(change, name));
                if is_named != is_real
                    || holding.changes.iter().any(|change| !event.is_named_by(change, name))
                {
                    eprintln!("{seed} {microphone:?} {event:?} {name}: {:.2?}", holding.changes);
                }
                let outcome = [true, is_named, holding.conclusion != Conclusion::Holds];
                for (count, is_so) in counts.entry((event, microphone)).or_default().iter_mut().zip(outcome) {
                    *count += usize::from(is_so);
                }
            }
        }
    }
    for ((event, microphone), [trials, named, alarms]) in counts {
        println!("{event:?}, {microphone:?}: of {trials}, {named} named, {alarms} no longer hold");
    }
    Ok(())
}

fn recovery(seeds: std::ops::Range<u64>) -> Result<()> {
    // For the old filters, the refreshed ones and a full new run's: the unevenness, the ringing and the loudness.
    let mut results: BTreeMap<Event, Vec<[[f64; 3]; 3]>> = BTreeMap::new();
    let preset_of = |room: &Room| design(room.clone(), &Options::default(), &()).map(|design| design.preset);
    for seed in seeds {
        let rng = &mut Rng::with_seed(seed);
        let shoebox = studio(rng, seed);
        let earlier = measured(rng, &shoebox)?;
        let old = preset_of(&earlier)?;
        for event in [Length, Absorption, MovedSubwoofer] {
            let Some(mut changed) = event.rearranged(rng, &shoebox) else { continue };
            let seat = changed.positions[0];
            let full = preset_of(&measured(rng, &changed)?)?;
            changed.positions = vec![near(rng, seat, [0.05, 0.15])];
            let folder = tempfile::tempdir().map_err(|error| evenfield::Error::Failed(error.to_string()))?;
            measured(rng, &changed)?.save(folder.path(), false)?;
            let mut refreshed = earlier.clone();
            refreshed.refresh_from(folder.path(), &LoadOptions::default())?;
            changed.positions = (0..5).map(|_| near(rng, seat, [0.1, 0.3])).collect();
            let unseen = measured(rng, &changed)?;
            let mut row = [[0.0; 3]; 3];
            for (figures, preset) in row.iter_mut().zip([&old, &preset_of(&refreshed)?, &full]) {
                let bass = Holding::of(preset, &earlier, &unseen)?.bass[1];
                *figures = [
                    bass.uneven_db[1],
                    bass.ring_db.map_or(f64::NAN, |db| db[1] - db[0]),
                    preset.match_gain_db,
                ];
            }
            eprintln!("{seed} {event:?} {row:.1?}");
            results.entry(event).or_default().push(row);
        }
    }
    for (event, rows) in results {
        let means = |figure: usize| {
            let known = rows.iter().filter(|row| !row[0][figure].is_nan());
            [0, 1, 2].map(|preset| {
                known.clone().map(|row| row[preset][figure]).sum::<f64>() / known.clone().count() as f64
            })
        };
        let quieter_db = rows.iter().map(|row| row[0][2] - row[1][2]).fold(0.0, f64::max);
        println!(
            "{event:?}, {} rooms, old, refreshed and new: uneven by {:.1?} dB, rings {:.1?} dB more; at most {quieter_db:.1} dB quieter",
            rows.len(),
            means(0),
            means(1)
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    let number = |index: usize| std::env::args().nth(index).and_then(|word| word.parse::<u64>().ok());
    let first = number(1).unwrap_or(0);
    let seeds = first..first + number(2).unwrap_or(6);
    if std::env::args().any(|word| word == "refresh") { recovery(seeds) } else { detection(seeds) }
}
