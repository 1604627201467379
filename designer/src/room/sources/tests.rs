//! REW sessions that are written here, whole and spoiled.

use std::f64::consts::TAU;

use super::java::{Flaw, vet};
use super::*;
use crate::Complex64;

/// A Java value, as far as REW uses them.
enum Java {
    Null,
    Double(f64),
    Flag(bool),
    Text(&'static str),
    Floats(Vec<f32>),
    Object(&'static str, Vec<(&'static str, Java)>),
}

fn utf(text: &str) -> Vec<u8> {
    [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat()
}

fn class(name: &str, fields: &[(&str, Java)]) -> Vec<u8> {
    let field = |(name, value): &(&str, Java)| match value {
        Java::Double(_) => [b"D", &utf(name)[..]].concat(),
        Java::Flag(_) => [b"Z", &utf(name)[..]].concat(),
        _ => [b"L", &utf(name)[..], b"\x74", &utf("Ljava/lang/Object;")].concat(),
    };
    let fields: Vec<Vec<u8>> = fields.iter().map(field).collect();
    [
        b"\x72",
        &utf(name)[..],
        &[0; 8],
        b"\x02",
        &(fields.len() as u16).to_be_bytes(),
        &fields.concat(),
        b"\x78\x70",
    ]
    .concat()
}

impl Java {
    fn bytes(&self) -> Vec<u8> {
        match self {
            Self::Null => vec![0x70],
            Self::Double(value) => value.to_be_bytes().into(),
            Self::Flag(value) => vec![u8::from(*value)],
            Self::Text(text) => [b"\x74", &utf(text)[..]].concat(),
            Self::Floats(values) => {
                let data: Vec<u8> = values.iter().flat_map(|value| value.to_be_bytes()).collect();
                [b"\x75", &class("[F", &[])[..], &(values.len() as u32).to_be_bytes(), &data].concat()
            }
            Self::Object(name, fields) => [
                vec![0x73],
                class(name, fields),
                fields.iter().flat_map(|(_, value)| value.bytes()).collect(),
            ]
            .concat(),
        }
    }
}

/// A smooth pulse of unit area at `peak_s`, whose spectrum is a Gaussian, with a microphone that is 2 dB up.
fn sweep(name: &'static str, rate: f64, peak_s: f64, offset_db: f64, inverted: bool) -> Java {
    let start_s = -0.050_123;
    let width = 0.001 * rate;
    let pulse = |frame: u32| {
        (-0.5 * ((f64::from(frame) - (peak_s - start_s) * rate) / width).powi(2)).exp() / (width * TAU.sqrt())
    };
    let samples = Java::Floats((0..(0.12 * rate) as u32).map(|frame| pulse(frame) as f32).collect());
    let impulse = Java::Object(
        "SampledData",
        vec![("T", Java::Double(1.0 / rate)), ("startTime", Java::Double(start_s)), ("data", samples)],
    );
    let boxed = |value: bool| Java::Object("java.lang.Boolean", vec![("value", Java::Flag(value))]);
    let data = vec![
        ("splOffset", Java::Double(offset_db)),
        ("usedTimingRef", boxed(true)),
        ("invertImpulse", boxed(inverted)),
        ("ir", impulse),
    ];
    let microphone = vec![
        ("freqArray", Java::Floats(vec![10.0, 20_000.0])),
        ("gainArray", Java::Floats(vec![2.0; 2])),
        ("phaseArray", Java::Null),
    ];
    let fields = vec![
        ("sampleRate", Java::Double(48_000.0)),
        ("shortDesc", Java::Text(name)),
        ("irData", Java::Object("IRData", data)),
        ("meterCal", Java::Object("CalData", microphone)),
    ];
    Java::Object("roomeqwizard.MeasData", fields)
}

fn session(records: &[Java]) -> Vec<u8> {
    let title = Java::Text("REW Measurement Data File V2").bytes();
    [vec![0xac, 0xed, 0, 5], title, records.iter().flat_map(Java::bytes).collect()].concat()
}

fn read(bytes: &[u8]) -> Result<Vec<Take>> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("s.mdat"), bytes).unwrap();
    takes(&folder.path().join("s.mdat"))
}

#[test]
fn a_session_keeps_timing_level_polarity_and_calibration_at_any_stored_rate() {
    let cases = [
        ("L", 48_000.0, 0.004_01, 103.0, false),
        ("Sub", 3000.0, 0.0177, 113.0, true),
        ("Sub", 1500.0, -0.003, 90.0, false),
    ];
    let takes = read(&session(
        &cases.map(|(name, rate, peak_s, db, inverted)| sweep(name, rate, peak_s, db, inverted)),
    ))
    .unwrap();
    assert_eq!(takes.iter().map(|take| &take.label[..]).collect::<Vec<_>>(), ["L", "Sub", "Sub #2"]);
    for (take, (_, _, peak_s, offset_db, inverted)) in takes.iter().zip(cases) {
        let measurement = take.measurement().unwrap();
        assert_eq!((measurement.rate, measurement.timing), (Some(48_000), Timing::Stated));
        for (hz, calibrated) in [(20.0, true), (77.0, false), (200.0, true)] {
            let response =
                if calibrated { measurement.calibrated(48_000) } else { measurement.uncalibrated(48_000) };
            let terms = response.into_iter().zip(0..);
            let found: Complex64 = terms
                .map(|(tap, n)| Complex64::from_polar(tap.into(), -TAU * hz * f64::from(n) / 48_000.0))
                .sum();
            let level_db = offset_db - 103.01 - if calibrated { 2.0 } else { 0.0 };
            let gain = 10_f64.powf(level_db / 20.0)
                * (-0.5 * (TAU * hz * 0.001).powi(2)).exp()
                * if inverted { -1.0 } else { 1.0 };
            assert!(
                (found / Complex64::from_polar(gain, -TAU * hz * (0.25 + peak_s)) - 1.0).norm() < 1e-3,
                "{} at {hz} Hz",
                take.label
            );
        }
    }
}

#[test]
fn a_spoiled_session_is_read_or_refused_in_one_line() {
    let good = session(&[sweep("L", 1500.0, 0.004, 100.0, false), sweep("R", 1500.0, 0.005, 100.0, false)]);
    let mut refused = 0;
    for seed in 0..1500 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut bytes = good.clone();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..bytes.len());
            match rng.u8(..5) {
                0 => bytes.truncate(at + 1),
                1 => bytes[at] = rng.u8(0x70..0x7f),
                2 => bytes.insert(at, rng.u8(..)),
                _ => bytes[at] = rng.u8(..),
            }
        }
        match read(&bytes) {
            Ok(takes) => assert!(
                takes
                    .iter()
                    .flat_map(|take| take.measurement().unwrap().calibrated(8000))
                    .all(|tap| !tap.is_nan())
            ),
            Err(error) => {
                refused +=
                    usize::from(error.to_string().contains("s.mdat") && !error.to_string().contains('\n'));
            }
        }
    }
    assert!(refused > 700, "{refused}");
}

#[test]
fn streams_that_would_exhaust_the_parser_are_found_out() {
    let stream = |body: &[u8]| vet(&[&[0xac, 0xed, 0, 5], body].concat()[..]);
    let array =
        |length: u32| [b"\x75", &class("[Ljava.lang.Object;", &[])[..], &length.to_be_bytes()].concat();
    let reference = |handle: u32| [&[0x71][..], &(0x7e_0000 + handle).to_be_bytes()].concat();
    assert_eq!(stream(&[array(1), vec![0x70]].concat()), Ok(1));
    assert_eq!(stream(&[array(1), reference(1)].concat()), Err(Flaw::Damaged), "a circle");
    assert_eq!(stream(&array(1).repeat(100_000)), Err(Flaw::Damaged), "deep nesting");
    assert_eq!(stream(&[0x79; 100_000]), Err(Flaw::Damaged), "a run of resets");
    assert_eq!(stream(b"\x7c\x7f\xff\xff\xff\xff\xff\xff\xffabc"), Err(Flaw::Truncated), "a vast string");
    let doubling =
        (0..40).flat_map(|step| [array(2), reference(2 * step + 1), reference(2 * step + 1)].concat());
    assert_eq!(stream(&[array(0), doubling.collect()].concat()), Err(Flaw::TooLarge), "copies of copies");
}
