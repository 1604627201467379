//! REW's `.mdat`: a Java serialisation stream with one `MeasData` for each measurement.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use evenfield_preset::{Curve, Error, Result, limits};
use jaded::{ObjectData, Parser, PrimitiveType, Value};

use super::frequency_text::as_gain;
use super::java::{self, Flaw};
use super::measurement::{Calibration, LEAD_S, Measurement, Stored, Timing, UNITY_DB, origin_of};
use super::spectrum::Spectrum;
use crate::room::names::Origin;
use crate::{Complex64, dsp};

const MOST_BYTES: u64 = 256 << 20;
/// REW's offset is that of a sine's peak, and its levels are RMS.
const RMS_DB: f64 = 3.0103;
/// A peak outside these times cannot be on the reference's time base.
const ARRIVALS_S: [f64; 2] = [-0.2, 1.0];

/// One of REW's objects. Fields come and go between its versions, and may be boxed.
#[derive(Clone, Copy)]
struct Object<'a>(&'a ObjectData);

fn number(primitive: &PrimitiveType) -> Option<f64> {
    let value = match *primitive {
        PrimitiveType::Double(value) => value,
        PrimitiveType::Float(value) => value.into(),
        PrimitiveType::Int(value) => value.into(),
        PrimitiveType::Boolean(value) => value.into(),
        _ => return None,
    };
    (value.abs() < 1e12).then_some(value)
}

impl<'a> Object<'a> {
    fn child(self, name: &str) -> Option<Self> {
        self.0.get_field(name)?.object_data().map(Self)
    }

    fn number(self, name: &str) -> Option<f64> {
        self.child(name)
            .map_or_else(|| number(self.0.get_field(name)?.primitive()?), |boxed| boxed.number("value"))
    }

    fn flag(self, name: &str) -> Option<bool> {
        self.number(name).map(|value| value != 0.0)
    }

    fn numbers(self, name: &str) -> Option<Vec<f64>> {
        self.0.get_field(name)?.primitive_array()?.iter().map(number).collect()
    }

    fn text(self, name: &str) -> Option<&'a str> {
        self.0.get_field(name)?.string()
    }
}

/// Each measurement, with its name.
pub(super) fn read(path: &Path) -> Result<Vec<(String, Measurement)>> {
    let explain = |flaw: Flaw| match flaw {
        Flaw::Truncated => Error::Truncated {
            path: path.into(),
            detail: "this REW session ends in the middle of its data".into(),
        },
        Flaw::Damaged => Error::invalid(
            path,
            "this REW session is damaged, or of a kind that cannot be read; save it again, or use REW's File > Export > Export impulse response as text",
        ),
        Flaw::TooLarge => Error::invalid(
            path,
            "this REW session is past the limit of about 100 MB or 75 full-range sweeps; save only the measurements that you need, or export them as text",
        ),
    };
    let open = || File::open(path).map(BufReader::new).map_err(Error::reading(path));
    if std::fs::metadata(path).map_err(Error::reading(path))?.len() > MOST_BYTES {
        return Err(explain(Flaw::TooLarge));
    }
    let records = java::vet(open()?).map_err(explain)?;
    let mut parser = Parser::new(open()?).map_err(|_| explain(Flaw::Damaged))?;
    let mut takes = Vec::new();
    for _ in 0..records {
        let record = parser.read().map_err(|_| explain(Flaw::Damaged))?;
        let object = record.value().and_then(Value::object_data);
        if let Some(object) = object.filter(|object| object.class_name().ends_with(".MeasData")).map(Object) {
            let name = object.text("shortDesc").unwrap_or_default().trim();
            // An impedance or a spectrum alone is no take.
            if let Some(measurement) = measurement(object).map_err(explain)? {
                measurement.rate.map_or(Ok(()), |rate| limits::check_rate(path, rate))?;
                takes.push((name.to_owned(), Measurement { origin: origin(object), ..measurement }));
            }
        }
    }
    if takes.is_empty() {
        return Err(Error::invalid(
            path,
            "this REW session holds no measurements; save it again with them loaded",
        ));
    }
    Ok(takes)
}

fn origin(object: Object) -> Origin {
    let sources = ["sourceFileName", "sourceFileFormat"].into_iter().filter_map(|field| object.text(field));
    sources.map(origin_of).find(|&origin| origin != Origin::Measured).unwrap_or(Origin::Measured)
}

fn measurement(object: Object) -> std::result::Result<Option<Measurement>, Flaw> {
    let rate = object
        .number("sampleRate")
        .filter(|&rate| rate >= f64::from(*limits::RATES.start()))
        .map(|rate| rate as u32);
    let Some((data, impulse)) = object.child("irData").and_then(|data| Some((data, data.child("ir")?)))
    else {
        return Ok(levels_only(object).map(|stored| Measurement::new(stored, rate, Timing::LEVEL_ONLY)));
    };
    let mut samples =
        dsp::to_f32(&impulse.numbers("data").filter(|samples| !samples.is_empty()).ok_or(Flaw::Damaged)?);
    let interval_s =
        impulse.number("T").filter(|interval| (1e-6..=1e-2).contains(interval)).ok_or(Flaw::Damaged)?;
    let mut start_s = impulse.number("startTime").ok_or(Flaw::Damaged)?;
    let offset_db = data.number("splOffset").filter(|db| db.abs() < 300.0).ok_or(Flaw::Damaged)?;
    let peak_s = start_s + interval_s * dsp::peak(&samples).frame as f64;
    if let Some(window) = data.child("windows").and_then(Window::of).filter(|window| window.at(peak_s) == 1.0)
    {
        for (sample, n) in samples.iter_mut().zip(0..) {
            *sample *= window.at(start_s + interval_s * f64::from(n)) as f32;
        }
    }
    let sign = polarity(object, data, impulse, |hz| transfer(&samples, interval_s, start_s, hz));
    let mut timing = match data.flag("minPhase") {
        Some(true) => Timing::ALTERED,
        _ => Timing::stated(data.flag("usedTimingRef")),
    };
    if !(ARRIVALS_S[0]..ARRIVALS_S[1]).contains(&peak_s) {
        start_s -= peak_s;
        timing = Timing::Lost("arrives too far from its timing reference");
    }
    let stored =
        Stored::Timed { samples, interval_s, start_s, gain: sign * dsp::gain(offset_db - RMS_DB - UNITY_DB) };
    let realigned = object.number("alignSPLOffsetCumulative").is_some_and(|db| db.abs() > 0.05);
    let rate = rate.or(Some((1.0 / interval_s).round() as u32).filter(|rate| limits::RATES.contains(rate)));
    Ok(Some(Measurement {
        calibrations: ["meterCal", "scCal"]
            .into_iter()
            .filter_map(|name| calibration(object.child(name)?))
            .collect(),
        is_realigned: realigned,
        top_hz: Some(
            object.number("endFreq").filter(|&hz| hz > 20.0).unwrap_or(f64::MAX).min(0.5 / interval_s),
        ),
        ..Measurement::new(stored, rate, timing)
    }))
}

/// The part of a response that REW shows and exports. The rest is mostly noise.
struct Window {
    centre_s: f64,
    /// Before and after that: how far it reaches, and over what share of that it fades.
    sides: [(f64, f64); 2],
}

impl Window {
    /// None for one that is shorter or rounder than REW's own, as that would cut off the room.
    fn of(windows: Object) -> Option<Self> {
        let side = |name: &str, least_s: f64| {
            let fade = match windows.0.get_field(&format!("{name}Type"))?.enum_data()?.1 {
                "TUKEY" => 0.25,
                "RECTANGULAR" => 1e-9,
                _ => return None,
            };
            Some((windows.number(&format!("{name}ImpulseDurn")).filter(|&reach_s| reach_s > least_s)?, fade))
        };
        Some(Self {
            centre_s: windows.number("winRefTime")?,
            sides: [side("pre", 0.09)?, side("post", 0.49)?],
        })
    }

    fn at(&self, time_s: f64) -> f64 {
        let (reach_s, fade) = if time_s > self.centre_s { self.sides[1] } else { self.sides[0] };
        dsp::ramp((1.0 - (time_s - self.centre_s).abs() / reach_s) / fade)
    }
}

fn transfer(samples: &[f32], interval_s: f64, start_s: f64, hz: f64) -> Complex64 {
    let step = dsp::delay(hz, interval_s);
    samples.iter().rev().fold(Complex64::ZERO, |sum, &sample| sum * step + f64::from(sample))
        * dsp::delay(hz, start_s)
}

/// -1 if REW shows the stored samples inverted. Where both it and the samples carry a mark of inversion, the phase
/// that it has stored beside them tells whether that has been done to them already.
fn polarity(object: Object, data: Object, impulse: Object, transfer: impl Fn(f64) -> Complex64) -> f64 {
    if impulse.flag("inverted") != Some(true) {
        return if data.flag("invertImpulse") == Some(true) { -1.0 } else { 1.0 };
    }
    let points =
        stored_frequencies(object).into_iter().zip(object.numbers("phaseValues").unwrap_or_default());
    let bass: Vec<(f64, f64)> = points.filter(|(hz, _)| (30.0..300.0).contains(hz)).collect();
    let sampled = bass.iter().step_by(bass.len().div_ceil(40).max(1));
    let agreement: f64 =
        sampled.map(|&(hz, degrees)| (transfer(hz) * Complex64::cis(-degrees.to_radians())).re).sum();
    if agreement < 0.0 { -1.0 } else { 1.0 }
}

/// Those of the levels and phases that REW shows.
fn stored_frequencies(object: Object) -> Vec<f64> {
    let count = object.0.get_field("splValues").and_then(Value::primitive_array).map_or(0, <[_]>::len);
    let [start_hz, step_hz, ratio] =
        ["startFreq", "freqStep", "logStep"].map(|name| object.number(name).unwrap_or(0.0));
    let logarithmic = object.flag("isLogSpaced") == Some(true);
    let frequency =
        |index: f64| if logarithmic { start_hz * ratio.powf(index) } else { start_hz + step_hz * index };
    (0..count).map(|index| frequency(index as f64)).collect()
}

/// A moving microphone's average, or an imported response.
fn levels_only(object: Object) -> Option<Stored> {
    let points = stored_frequencies(object).into_iter().zip(object.numbers("splValues")?).map(Into::into);
    let levels_db = Curve::new(points.collect()).filter(|curve| {
        curve.points().len() > 1 && curve.points().iter().all(|point| (0.0..1e7).contains(&point[0]))
    })?;
    Some(Stored::Spectrum(Spectrum { levels_db: as_gain(&levels_db), radians: None, lead_s: LEAD_S }))
}

fn calibration(object: Object) -> Option<Calibration> {
    let curve = |name: &str| {
        let points = object.numbers("freqArray")?.into_iter().zip(object.numbers(name)?);
        let mut points: Vec<[f64; 2]> =
            points.filter(|&(hz, value)| hz >= 0.0 && value.abs() < 1e4).map(Into::into).collect();
        points.dedup_by(|later, earlier| later[0] <= earlier[0]);
        Curve::new(points)
    };
    let sound_level_meter =
        || object.flag("inverseCSelected").filter(|&selected| selected).and_then(|_| c_weighting());
    Some(Calibration {
        gain_db: curve("gainArray").or_else(sound_level_meter)?,
        degrees: curve("phaseArray"),
    })
}

/// IEC 61672's C weighting.
fn c_weighting() -> Option<Curve> {
    let level =
        |hz: f64| 0.062 - 20.0 * ((1.0 + (20.6 / hz).powi(2)) * (1.0 + (hz / 12_194.0).powi(2))).log10();
    Curve::new(
        (0..=150).map(|step| 5.0 * (f64::from(step) / 12.0).exp2()).map(|hz| [hz, level(hz)]).collect(),
    )
}
