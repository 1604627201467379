//! Whatever is written in a format is recognised as that format, at any length, spacing and range.

use std::fs;
use std::path::Path;

use evenfield_preset::export::{Format as Export, export};
use evenfield_preset::foreign::Foreign;
use evenfield_preset::recognise::{Format, Recognised, Wanted};
use evenfield_preset::response::{Hints, Response};
use evenfield_preset::{Curve, CurveTable, text};
use fastrand::Rng;

use crate::{preset_of, room_like};

const RATES: [u32; 7] = [8000, 16_000, 44_100, 48_000, 96_000, 192_000, 384_000];

fn recognised(text: &str, wanted: Wanted) -> Recognised {
    Recognised::of_text(Path::new("file.txt"), text.into(), wanted)
}

fn response(text: &str, rate: Option<u32>) -> evenfield_preset::Result<Response> {
    Response::of(&recognised(text, Wanted::Response), Hints { rate, encoding: None }, |_, _| Ok(()))
}

/// A table in one of the usual styles. An empty heading is left out.
fn table(rng: &mut Rng, heading: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let (separator, decimal) =
        rng.choice([("\t", "."), (",", "."), (", ", "."), (" ", "."), (";", ","), ("\t", ",")]).unwrap();
    let lines =
        rows.map(|row| row.iter().map(|cell| cell.replace('.', decimal)).collect::<Vec<_>>().join(separator));
    std::iter::once(heading.join(separator)).chain(lines).map(|line| line + "\n").collect()
}

#[test]
fn a_curve_of_any_spacing_and_range_is_a_curve() {
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let low_hz: f64 = rng.choice([0.0, 0.1, 1.0, 3.0, 10.0, 20.0]).unwrap();
        let frequencies: Vec<f64> = if low_hz == 0.0 || rng.bool() {
            let step_hz = rng.choice([1.0 / 48.0, 0.0625, 0.0916, 0.1, 0.125, 0.366, 1.0, 50.0]).unwrap();
            let count = (25.0 / step_hz) as u32 + rng.u32(2..600);
            (0..count).map(|step| low_hz + step_hz * f64::from(step)).collect()
        } else {
            let per_octave = rng.choice([0.3, 1.0, 3.0, 24.0, 96.0, 200.0]).unwrap();
            let top_hz = rng.choice([300.0, 20_000.0, 96_000.0]).unwrap();
            (0..)
                .map(|step| low_hz * (f64::from(step) / per_octave).exp2())
                .take_while(|&hz| hz < top_hz)
                .collect()
        };
        let shapes: [fn(f64) -> f64; 6] = [
            |_| 0.0,
            |hz| 3.0 - (1.0 + hz).ln(),
            |hz| 6.0 / (1.0 + (hz / 8.0).powi(4)),
            |hz| 2.0 * (3.0 * (1.0 + hz).ln()).sin(),
            |hz| if hz < 10.0 { 6.0 } else { 0.0 },
            |hz| 75.0 + 10.0 * hz.sin(),
        ];
        let level_db = rng.choice(shapes).unwrap();
        let heading: &[&str] =
            rng.choice([&[][..], &[], &["Freq(Hz)", "dB"], &["My house curve"], &["x", "y"]]).unwrap();
        let rows = frequencies.iter().map(|&hz| vec![format!("{hz:.6}"), format!("{:.3}", level_db(hz))]);
        let text = table(&mut rng, heading, rows);
        for wanted in [Wanted::Anything, Wanted::Curve, Wanted::Measurement] {
            let file = recognised(&text, wanted);
            assert_eq!(file.format(), Format::Curve, "seed {seed}, {wanted:?}: {text:.80}");
            let curve = file.curve().unwrap().curve;
            assert_eq!(curve.points().len(), frequencies.len(), "seed {seed}");
            let is_kept = |(point, &hz): (&[f64; 2], &f64)| {
                (point[0] - hz).abs() < 1e-6 && (point[1] - level_db(hz)).abs() < 1e-3
            };
            assert!(curve.points().iter().zip(&frequencies).all(is_kept), "seed {seed}");
        }
    }
}

#[test]
fn a_table_of_times_keeps_its_rate_and_every_channel() {
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let rate = rng.choice(RATES).unwrap();
        let is_headed = rng.bool();
        let frames = if is_headed { rng.usize(2..400) } else { rng.usize(32..400) };
        let channels: Vec<Vec<f32>> =
            (0..rng.u64(1..4)).map(|channel| room_like(seed + 1000 * channel, frames / 5, frames)).collect();
        let (unit, per_second) = rng.choice([("Time (s)", 1.0), ("time_ms", 1e3)]).unwrap();
        let start_s = rng.choice([0.0, -0.01, 0.25]).unwrap();
        let is_numbered = rng.bool();
        let numbers = is_numbered.then_some("Sample");
        let names = numbers
            .into_iter()
            .chain([unit])
            .chain(["Left", "Right", "Centre"].into_iter().take(channels.len()));
        let heading: Vec<&str> = names.filter(|_| is_headed).collect();
        let row = |frame: usize| {
            let time = format!("{:.10}", per_second * (start_s + frame as f64 / f64::from(rate)));
            let samples = channels.iter().map(|channel| format!("{:e}", channel[frame]));
            is_numbered.then(|| frame.to_string()).into_iter().chain([time]).chain(samples).collect()
        };
        let text = table(&mut rng, &heading, (0..frames).map(row));
        for wanted in [Wanted::Anything, Wanted::Curve, Wanted::Filters, Wanted::Measurement] {
            assert_eq!(recognised(&text, wanted).format(), Format::TimeSeries, "seed {seed}, {wanted:?}");
        }
        let read = response(&text, None).unwrap();
        assert!(read.audio.rate == rate && read.audio.channels == channels, "seed {seed}");
        assert!((read.rew.unwrap().start_s - start_s).abs() < 1e-9, "seed {seed}");
    }
}

#[test]
fn a_column_of_taps_is_taps() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let frames = rng.usize(1..300);
        let taps = room_like(seed, rng.usize(..frames), frames);
        let heading: &[&str] = rng.choice([&[][..], &["taps"]]).unwrap();
        let text = table(&mut rng, heading, taps.iter().map(|tap| vec![format!("{tap:.12}")]));
        assert_eq!(recognised(&text, Wanted::Anything).format(), Format::Taps, "seed {seed}");
        let read = response(&text, Some(48_000)).unwrap().audio.channels.remove(0);
        assert!(
            read.len() == frames && read.iter().zip(&taps).all(|(a, b)| (a - b).abs() < 1e-7),
            "seed {seed}"
        );
    }
}

#[test]
fn every_export_and_its_filter_files_are_known() {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let (inputs, outputs) = (rng.usize(1..7), rng.usize(1..7));
        let taps = rng.usize(1..200);
        let paths =
            (0..inputs.max(outputs)).map(|path| (path % inputs, path % outputs, room_like(seed, 0, taps)));
        let mut preset = preset_of(rng.choice(RATES).unwrap(), inputs, outputs, paths.collect());
        // As raw samples, this begins like an MP3 file.
        preset.paths[0].taps[0] = f32::from_le_bytes([0xFF, 0xFB, 0x10, 0x3F]);
        for &(name, format) in Export::NAMED.iter().filter(|named| named.1 != Export::Roon || seed == 0) {
            let folder = tempfile::tempdir().unwrap();
            let out = folder.path().join("exported");
            for file in export(&preset, format, &out).unwrap() {
                let found = Recognised::open(&file, Wanted::Anything).unwrap().format();
                let is_right = match format {
                    _ if file != out => {
                        found == if text::extension(&file) == "wav" { Format::Audio } else { Format::Raw }
                    }
                    Export::PackedWav => found == Format::Audio,
                    Export::Convolver => found == Format::Convolver,
                    Export::CamillaDsp => found == Format::CamillaDsp,
                    Export::Jconvolver => found == Format::Jconvolver,
                    Export::Apo => found == Format::Parametric,
                    Export::Roon => found == Format::Foreign(Foreign::Zip),
                    _ => found.description().to_lowercase().contains(name),
                };
                assert!(is_right, "seed {seed}, {name}: {file:?} is {found:?}");
            }
        }
    }
}

#[test]
fn where_two_readings_are_plausible_the_caller_decides_or_is_asked() {
    // A tenth of a hertz, or of a millisecond, and one narrow spike.
    let rows: String =
        (0..400).map(|row| format!("{:.1} {}\n", 0.1 * f64::from(row), u8::from(row == 90))).collect();
    assert_eq!(recognised(&rows, Wanted::Curve).format(), Format::Curve);
    assert_eq!(recognised(&rows, Wanted::Filters).format(), Format::TimeSeries);
    let asked = recognised(&rows, Wanted::Anything).refusal().to_string();
    for (heading, format) in
        [("Time (ms), Amplitude", Format::TimeSeries), ("Frequency (Hz), Level (dB)", Format::Curve)]
    {
        assert!(asked.contains(heading), "{asked}");
        assert_eq!(recognised(&format!("{heading}\n{rows}"), Wanted::Anything).format(), format);
    }
}

#[test]
fn columns_are_found_by_their_names_and_none_goes_unused() {
    let curve = |text: &str| CurveTable::parse(Path::new("c.csv"), text);
    for text in [
        ",frequency,raw\n0,20,-1\n1,1000,2\n",
        "error,frequency,raw\n5,20,-1\n7,1000,2\n",
        "frequency,raw,smoothed,target\n20,-1,0,3\n1000,2,0,3\n",
        "Frequency (kHz);dB\n0,02;-1\n1;2\n",
        "Hz dB coherence\n20 -1 0.5\n1000 2 0.9\n",
        "10 ? 0\n20 -1 0\n1000 2 0\n",
    ] {
        let table = curve(text).unwrap();
        assert_eq!(table.curve.points(), [[20.0, -1.0], [1000.0, 2.0]], "{text}");
        assert!(table.third_column.is_none_or(|phases| phases == [0.0, 0.0]), "{text}");
    }
    assert_eq!(
        curve("Hz,dB,coherence,phase\n20,-1,0.5,7\n1000,2,0.9,8\n").unwrap().third_column.unwrap(),
        [7.0, 8.0]
    );
    let two_speakers: String =
        (1..30).map(|row| format!("{} 7{}.5 7{}.0\n", 20 * row, row % 7, row % 5)).collect();
    for text in
        ["Hz,Left,Right\n20,1.0,2\n99,3.0,4\n", "Hz\t0 deg\t90 deg\n20\t1\t2\n99\t3\t4\n", &two_speakers]
    {
        assert!(curve(text).unwrap_err().to_string().contains("would go unused"), "{text}");
    }

    let channels = |text: &str| response(text, Some(8000)).map(|read| read.audio.channels);
    for text in [
        "Time (s),Right,Left\n0,0.25,0.5\n0.000125,0,1\n",
        "Sample,L,R\n1,0.5,0.25\n2,1,0\n",
        "Left;Right\n0,5;0,25\n1;0\n",
        "t,a,t,b\n0,0.5,0,0.25\n0.125,1,0.125,0\n",
        "Time [us],ch1,ch2\n0,0.5,0.25\n125,1,0\n",
    ] {
        assert_eq!(channels(text).unwrap(), [[0.5, 1.0], [0.25, 0.0]], "{text}");
    }
    for (text, words) in [
        ("Time (s),Impulse,Step\n0,1,1\n0.000125,0,1\n", "\"step\" is neither"),
        ("Time (ms),Level (dB)\n0,-3\n0.125,-9\n", "levels against time"),
        ("Time (s),Amplitude\n0,1\n0.000125,nan\n0.00025,0\n0.000375,0\n", "file.txt:3:"),
        ("Time (s),Amplitude\n0,x\n0.000125,1\n0.00025,0\n0.000375,0\n", "file.txt:2:"),
        ("Time (s),L,R\n0,1,1\n0.000125,0\n0.00025,0,0\n0.000375,0,0\n", "file.txt:3:"),
        ("Time (s),Amplitude\n0,1\n0.01,0\n", "fits no sample rate"),
    ] {
        let message = channels(text).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn text_that_begins_like_audio_or_is_in_an_older_encoding_is_text() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("curve.txt");
    let wide = "\u{3000}\u{4e00}\u{9ea6}\n20 1\n99 2\n".encode_utf16();
    for bytes in [
        b"FORMAT: Hz, dB\n20 1\n99 2\n".to_vec(),
        b"ID3 microphone, 90\xb0\n20 1\n99 2\n\0\0".to_vec(),
        wide.clone().flat_map(u16::to_le_bytes).collect(),
        wide.flat_map(u16::to_be_bytes).collect(),
    ] {
        fs::write(&file, &bytes).unwrap();
        assert_eq!(Curve::read(&file).unwrap().points(), [[20.0, 1.0], [99.0, 2.0]], "{bytes:?}");
    }
}
