//! One of Peace's sliders, as the filter that Peace has Equalizer APO play for it.

use super::ini::Entry;
use crate::Result;
use crate::import::section::{Biquad, Family, Pass, Section, Shape, USUAL_SHELF_SLOPE, Width};

/// Peace's Q for a slider that states none.
const USUAL_QUALITY: f64 = 1.41;
/// The types of filter that do nothing while their gain is 0.
const TYPES_WITH_GAIN: [u8; 9] = [0, 4, 5, 8, 9, 14, 15, 16, 17];

pub(super) struct Slider<'a> {
    pub frequency: Entry<'a>,
    pub gain_db: f64,
    /// By the type it is a Q, a shelf's slope in dB an octave, or a crossover's order.
    pub quality: Option<Entry<'a>>,
    /// The number of its type. With none, it is a bell.
    pub kind: Option<Entry<'a>>,
}

impl Slider<'_> {
    /// Empty if it leaves the sound as it is.
    pub fn biquads(&self, rate: u32) -> Result<Vec<Biquad>> {
        let kind = match self.kind {
            Some(entry) => entry.value.parse::<u8>().ok().filter(|&kind| kind <= 17).ok_or_else(|| {
                entry.fault(
                    "is a type of filter that is not known here; choose another for that slider in Peace",
                )
            })?,
            None => 0,
        };
        if self.gain_db == 0.0 && TYPES_WITH_GAIN.contains(&kind) {
            return Ok(Vec::new());
        }
        let quality = self.quality.map_or(Ok(USUAL_QUALITY), |entry| entry.number())?;
        let sections = sections(kind, self.frequency.number()?, self.gain_db, quality);
        let biquads = sections.and_then(|sections| sections.iter().map(|section| section.at(rate)).collect());
        biquads.ok_or_else(|| {
            self.frequency.fault(&format!(
                "is a slider whose frequency, gain or quality is out of range at {rate} Hz (a crossover's order must be even, and at most 16); correct it in Peace"
            ))
        })
    }
}

fn sections(kind: u8, hz: f64, gain_db: f64, quality: f64) -> Option<Vec<Section>> {
    let section = |shape, width| Section { shape, hz, gain_db, width };
    let with_q = |shape| section(shape, Width::Q(quality));
    let without_gain = |shape| Section { gain_db: 0.0, ..with_q(shape) };
    let crossover = |pass, family| {
        let order = (quality % 2.0 == 0.0).then_some(quality as usize)?;
        Section::crossover(pass, hz, order, family)
    };
    let only = match kind {
        0 => with_q(Shape::Peak),
        1 => without_gain(Shape::LowPass),
        2 => without_gain(Shape::HighPass),
        3 => without_gain(Shape::BandPass),
        4 => section(Shape::LowShelf, Width::Slope(USUAL_SHELF_SLOPE)),
        5 => section(Shape::HighShelf, Width::Slope(USUAL_SHELF_SLOPE)),
        6 => without_gain(Shape::Notch),
        7 => without_gain(Shape::AllPass),
        8 => section(Shape::LowShelf, Width::Slope(quality / 12.0)),
        9 => section(Shape::HighShelf, Width::Slope(quality / 12.0)),
        10 => return crossover(Pass::Low, Family::Butterworth),
        11 => return crossover(Pass::High, Family::Butterworth),
        12 => return crossover(Pass::Low, Family::LinkwitzRiley),
        13 => return crossover(Pass::High, Family::LinkwitzRiley),
        14 => with_q(Shape::LowShelf),
        15 => with_q(Shape::HighShelf),
        16 => with_q(Shape::LowShelf).with_corner_there(),
        17 => with_q(Shape::HighShelf).with_corner_there(),
        _ => return None,
    };
    Some(vec![only])
}
