//! Damaged files give an error or a valid result, never a panic. `PROPTEST_CASES` sets the effort.

use evenfield_preset::import::{Options, import};
use evenfield_preset::{Curve, Preset};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::interchange::{CONVOLVER, JCONVOLVER};

const SEEDS: &[&[u8]] = &[
    include_bytes!("../fixtures/version-1.wav"),
    b"RF64\xff\xff\xff\xffWAVEds64\x10\0\0\0\x40\0\0\0\0\0\0\0\x04\0\0\0\0\0\0\0fmt \x10\0\0\0\x01\0\x01\0\x40\x1f\0\0\0\0\0\0\x02\0\x10\0\
      LIST\x0e\0\0\0INFOIKEY\x02\0\0\x002\0data\xff\xff\xff\xff\x01\x02\x03\x04",
    CONVOLVER.as_bytes(),
    JCONVOLVER.as_bytes(),
    b"/impulse/packedmatrix 2 1 0 0 0 my ir.wav\n/impulse/hilbert 1 1 1 32 64\n",
    crate::texts::REW.as_bytes(),
    b"\"title\"\n20,5;-1,5\n1.000;2 dB\n",
    b"1\n0.5\n-1e-3\n",
    b"Channel: R\nCopy: R=-1*R L=0.5*L+-6dB*R\nDelay: 3 ms\nFilter 1: ON PK Fc 31.250 Hz Gain -5.000 dB Q 4\nFilter: ON High pass Fc 80 Hz L-R 24 dB/oct\n",
    b"Sample,Time (s),Left,Right\n0,0,1,0\n1,0.000125,0.5,1\n2,0.00025,0,0\n",
    b"frequency,raw,equalization\n20,1,-1\n100,2,-2\n",
    b"Audio setup: 2.0\nL channel calibration:\nDelay: 1 ms\n|40 Hz|1 dB|\n|80 Hz|2 dB|\nR channel calibration:\nGain: -1 dB\n|40 Hz|1 dB|\n|80 Hz|2 dB|\n",
    b"[General]\nPreAmp1=-3\nGraphicEQ1=1\nRouting=L=R\n[Frequencies]\nFrequency1=90\n[Qualities]\nQuality1=4\n[Filters]\nFilter1=12\n[Frequencies1]\nFrequency1=50\n[Gains1]\nGain1=2\n",
    b"biquad1,\nb0=0.99,\nb1=-1.9,\nb2=0.92,\na1=1.9,\na2=-0.91\n",
    b"filters:\n  a: {type: BiquadCombo, parameters: {type: ButterworthLowpass, freq: 80, order: 3}}\n  b: {type: Conv, parameters: {type: Wav, filename: my ir.wav}}\n\
      mixers:\n  m: {channels: {in: 2, out: 3}, mapping: [{dest: 2, sources: [{channel: 1, gain: -3}]}]}\n\
      pipeline:\n  - {type: Mixer, name: m}\n  - {type: Filter, channels: [2], names: [a, b]}\n",
];
const INSERTS: &[&[u8]] = &[
    b"",
    b"\0",
    b"\0\0\0\0",
    b"\xff\xff\xff\xff",
    b"\xff\xff\xff\x7f",
    b"-",
    b"0",
    b"99999999999999999999",
    b"1e308",
    b"nan",
    b"\n",
    b" ",
    b",",
    b"\"",
    b"\xc3\xa9",
    b"//",
    b"\\",
];

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn damage_never_panics(seed in select(SEEDS), edits in prop::collection::vec((any::<Index>(), 0..5_usize, select(INSERTS)), 1..4)) {
        let mut bytes = seed.to_vec();
        for (at, removed, inserted) in edits {
            let at = at.index(bytes.len() + 1);
            bytes.splice(at..(at + removed).min(bytes.len()), inserted.iter().copied());
        }
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("damaged");
        std::fs::write(&file, bytes).unwrap();
        std::fs::write(folder.path().join("my ir.wav"), SEEDS[0]).unwrap();
        let mut options = Options::default();
        options.hints.rate = Some(8000);
        for result in [import(std::slice::from_ref(&file), options).map(|imported| imported.preset), Preset::read(&file)] {
            match result {
                Ok(preset) => prop_assert!(preset.check(&file).is_ok() && preset.prepare(64).is_ok()),
                Err(error) => prop_assert!(error.to_string().contains(folder.path().to_str().unwrap()), "{error}"),
            }
        }
        if let Ok(curve) = Curve::read(&file) {
            prop_assert!(curve.db_at(500.0).is_finite());
        }
    }
}
