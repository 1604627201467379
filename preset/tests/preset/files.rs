use std::fs;
use std::path::Path;

use evenfield_preset::audio::Audio;
use evenfield_preset::{Bypass, Error, Preset, PresetFile};

use crate::{preset_of, sparse};

fn bytes_of(preset: &Preset) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    preset.write(&folder.path().join("p.wav")).unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1, "a temporary file was left");
    fs::read(folder.path().join("p.wav")).unwrap()
}

fn parse(bytes: &[u8]) -> Result<Preset, Error> {
    PresetFile::from_wav_bytes(Path::new("p.wav"), bytes)?.for_bus(2)
}

#[test]
fn a_preset_comes_back_whole_and_is_an_ordinary_wav() {
    let mut preset = sparse();
    preset.name = "Zoë's \"room\"\n<2>".into();
    let bytes = bytes_of(&preset);
    assert_eq!(parse(&bytes).unwrap(), preset);
    let samples: Vec<f32> =
        hound::WavReader::new(&bytes[..]).unwrap().samples().map(Result::unwrap).collect();
    assert_eq!(samples.into_iter().skip(1).step_by(3).collect::<Vec<_>>(), preset.paths[1].taps);
}

#[test]
fn version_1_still_opens() {
    let preset = parse(include_bytes!("../fixtures/version-1.wav")).unwrap();
    assert_eq!(
        (preset.name.as_str(), preset.rate, preset.delay_frames, preset.bypass),
        ("Fixture", 48_000, 1, Bypass::Mains)
    );
    assert_eq!((preset.headroom_db, preset.match_gain_db, &preset.mains[..]), (6.0, -5.5, &[0, 1][..]));
    assert_eq!(preset.outputs, ["L", "R", "Sub"]);
    assert_eq!(preset.path(1, 2).unwrap().taps, [0.125, 0.125, 0.125]);
    assert_eq!(preset.curves.unwrap().inputs[1].target_db, [1.0, 0.0]);
}

#[test]
fn a_plain_crossover_is_kept_and_follows_its_speakers_but_feeds_no_others() {
    let mut preset = parse(include_bytes!("../fixtures/version-1.wav")).unwrap();
    assert!(preset.crossover_paths().is_none());
    preset.crossover = serde_json::from_str(include_str!("../fixtures/crossover-1.json")).unwrap();
    assert_eq!(parse(&bytes_of(&preset)).unwrap(), preset);
    let outputs =
        |preset: &Preset| Some(Vec::from_iter(preset.crossover_paths()?.iter().map(|path| path.output)));
    assert_eq!(outputs(&preset.clone().with_outputs_moved(2)), Some(vec![3, 4]));

    // However much the file asks for, the subwoofer gains no more than 0 dB.
    preset.crossover[1].gain = 1000.0;
    let low: f32 = preset.crossover_paths_at(0.0).unwrap()[1].taps.iter().sum();
    assert!((0.1..1.001).contains(&low), "{low}");
    preset.paths.retain(|path| path.output != 2);
    assert_eq!(outputs(&preset), None);
    preset.crossover[0].high_passes[0].hz = 0.0;
    assert!(preset.check(Path::new("p.wav")).is_err());
}

#[test]
fn no_part_of_a_preset_passes_for_the_whole() {
    let bytes = bytes_of(&sparse());
    for length in 4..bytes.len() {
        assert!(matches!(parse(&bytes[..length]), Err(Error::Truncated { .. })), "{length} bytes");
    }
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let mut bytes = bytes_of(&sparse());
    let at = bytes.windows(11).position(|window| window == b"\"version\":1").unwrap();
    bytes[at + 10] = b'7';
    assert!(matches!(parse(&bytes), Err(Error::NewerVersion { found: 7, .. })));
}

#[test]
fn a_header_that_claims_gigabytes_names_the_limit() {
    let mut bytes = bytes_of(&sparse());
    let at = bytes.windows(4).position(|window| window == b"data").unwrap();
    bytes[at + 4..at + 8].copy_from_slice(&3_000_000_000_u32.to_le_bytes());
    assert!(parse(&bytes).unwrap_err().to_string().contains("2^20"));
}

#[test]
fn a_plain_wav_is_routed_by_the_bus() {
    let routes = |channels: usize, bus: usize| -> Vec<(usize, usize)> {
        let file =
            PresetFile::Plain("p.wav".into(), Audio { rate: 48_000, channels: vec![vec![1.0]; channels] });
        file.for_bus(bus).unwrap().paths.iter().map(|path| (path.input, path.output)).collect()
    };
    assert_eq!(routes(1, 3), [(0, 0), (1, 1), (2, 2)]);
    assert_eq!(routes(2, 6), [(0, 0), (1, 1)]);
    assert_eq!(routes(4, 2), [(0, 0), (0, 1), (1, 0), (1, 1)]);
    assert_eq!(routes(4, 4), [(0, 0), (1, 1), (2, 2), (3, 3)]);
}

#[test]
fn gains_delay_and_crossovers_follow_from_the_taps() {
    let quiet = preset_of(48_000, 2, 2, vec![(0, 0, vec![0.0, 0.0, 0.5]), (1, 1, vec![0.0, 0.0, -0.5])]);
    assert!(
        (quiet.match_gain_db + 6.0206).abs() < 1e-3
            && quiet.delay_frames == 2
            && quiet.bypass == Bypass::Pass
    );
    let opposed = preset_of(48_000, 2, 1, vec![(0, 0, vec![1.0]), (1, 0, vec![-1.0])]);
    assert!((opposed.peak_gain_db() - 6.0206).abs() < 1e-3);
    let crossover = preset_of(48_000, 1, 2, vec![(0, 0, vec![1.0 / 64.0; 64]), (0, 1, vec![0.5, -0.5])]);
    assert_eq!(crossover.bypass, Bypass::Filter);
}

#[test]
fn integer_wavs_read_as_hound_wrote_them() {
    let folder = tempfile::tempdir().unwrap();
    for bits in [8, 16, 24, 32] {
        let path = folder.path().join("in.wav");
        let spec = hound::WavSpec {
            channels: 3,
            sample_rate: 44_100,
            bits_per_sample: bits,
            sample_format: hound::SampleFormat::Int,
        };
        let mut writer = hound::WavWriter::create(&path, spec).unwrap();
        for sample in [i32::MIN, 1 << 30, -(1 << 28)] {
            writer.write_sample(sample >> (32 - bits)).unwrap();
        }
        writer.finalize().unwrap();
        assert_eq!(Audio::read(&path).unwrap().channels, [[-1.0], [0.5], [-0.125]], "{bits} bits");
    }
}

#[test]
fn a_failed_write_leaves_the_earlier_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.wav");
    sparse().write(&path).unwrap();
    let mut broken = sparse();
    broken.paths[0].taps[3] = f32::NAN;
    assert!(broken.write(&path).is_err());
    let full =
        evenfield_preset::atomic_write::Draft::filled(&path, |_| Err(std::io::ErrorKind::StorageFull.into()));
    assert!(matches!(full, Err(Error::Write { .. })));
    assert_eq!((Preset::read(&path).unwrap(), fs::read_dir(folder.path()).unwrap().count()), (sparse(), 1));
}
