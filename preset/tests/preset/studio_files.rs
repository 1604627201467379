//! The filters of Peace, SoundID Reference, AutoEq and CamillaDSP, against their analogue formulas.

use std::f64::consts::TAU;

use evenfield_preset::Preset;
use evenfield_preset::fourier::Complex64;
use evenfield_preset::import::{Options, import};

fn imported(text: &str, rate: Option<u32>) -> Result<Preset, String> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("eq.txt");
    std::fs::write(&file, text).unwrap();
    std::fs::write(folder.path().join("taps_48000.txt"), "0.25\n").unwrap();
    let mut options = Options::default();
    options.hints.rate = rate;
    import(&[file], options).map(|imported| imported.preset).map_err(|error| error.to_string())
}

fn response_at(preset: &Preset, channel: usize, hz: f64) -> Complex64 {
    let step = Complex64::cis(-TAU * hz / f64::from(preset.rate));
    let taps = &preset.path(channel, channel).unwrap().taps;
    taps.iter().rev().fold(Complex64::ZERO, |sum, &tap| sum * step + f64::from(tap))
}

#[track_caller]
fn assert_gains(preset: &Preset, channel: usize, gains: &[(f64, f64)]) {
    for &(hz, db) in gains {
        let found_db = 20.0 * response_at(preset, channel, hz).norm().log10();
        assert!((found_db - db).abs() < 0.06, "channel {channel}: {found_db:.2} dB at {hz} Hz, not {db}");
    }
}

#[track_caller]
fn assert_refused(text: &str, words: &str) {
    let message = imported(text, None).err().unwrap();
    assert!(message.contains(words), "{message}");
}

fn peace_slider(kind: u8, quality: f64) -> String {
    format!(
        "[Frequencies]\nFrequency1=200\n[Gains]\nGain1=-6\n[Qualities]\nQuality1={quality}\n[Filters]\nFilter1={kind}\n"
    )
}

#[test]
fn each_type_of_peaces_sliders_plays_its_filter() {
    let corner_hz = 200.0 * 10_f64.powf(6.0 / 80.0);
    let low_shelf = [(2.0, -6.0), (200.0, -3.0), (18_000.0, 0.0)];
    let high_shelf = [(2.0, 0.0), (200.0, -3.0), (18_000.0, -6.0)];
    type Gains<'a> = &'a [(f64, f64)];
    let cases: [(u8, f64, Gains); 18] = [
        (0, 2.0, &[(20.0, 0.0), (200.0, -6.0), (2000.0, 0.0)]),
        (1, 0.5, &[(2.0, 0.0), (200.0, -6.02)]),
        (2, 2.0, &[(200.0, 6.02), (9000.0, 0.0)]),
        (3, 1.0, &[(200.0, 0.0), (100.0, -5.12)]),
        (4, 9.0, &low_shelf),
        (5, 9.0, &high_shelf),
        (6, 1.0, &[(100.0, -1.6), (9000.0, 0.0)]),
        (7, 1.0, &[(100.0, 0.0), (200.0, 0.0)]),
        (8, 6.0, &low_shelf),
        (9, 6.0, &high_shelf),
        (10, 4.0, &[(200.0, -3.01), (400.0, -24.1)]),
        (11, 8.0, &[(200.0, -3.01), (100.0, -48.17)]),
        (12, 4.0, &[(200.0, -6.02), (400.0, -24.61)]),
        (13, 2.0, &[(200.0, -6.02), (100.0, -13.98)]),
        (14, 0.7, &low_shelf),
        (15, 0.7, &high_shelf),
        (16, std::f64::consts::FRAC_1_SQRT_2, &[(2.0, -6.0), (corner_hz, -3.0)]),
        (17, std::f64::consts::FRAC_1_SQRT_2, &[(40_000.0 / corner_hz, -3.0), (18_000.0, -6.0)]),
    ];
    for (kind, quality, gains) in cases {
        assert_gains(&imported(&peace_slider(kind, quality), None).unwrap(), 1, gains);
    }
}

#[test]
fn peaces_groups_add_up_and_what_is_not_read_is_named() {
    let text = "[General]\nDescription=Two ears\nConfiguration Icon=2\nBass Frequency=90\nBass Gain=0\nPreAmp=-3\nPreAmp2=-1,5\nGraphicEQ1=1\n\
        [Speakers]\nSpeakerTargets0=all\nSpeakerTargets1=L\nSpeakerTargets2=R\nSpeakerTargets3=SUB\n\
        [Frequencies]\nFrequency1=100\nFrequency2=900\n[Gains]\nGain1=-6\nGain2=9\n[Qualities]\nQuality1=8\n[Disabled]\nDisabled2=1\n\
        [Frequencies1]\nFrequency1=4000\nFrequency2=1000\n[Gains1]\nGain1=4\n[Frequencies3]\nFrequency1=50\n";
    let preset = imported(text, Some(44_100)).unwrap();
    assert_eq!((preset.rate, preset.outputs.len()), (44_100, 2));
    assert_gains(&preset, 0, &[(100.0, -9.0), (900.0, -3.0), (2000.0, -1.0), (8000.0, 1.0)]);
    assert_gains(&preset, 1, &[(100.0, -10.5), (8000.0, -4.5)]);

    let bell = peace_slider(0, 1.0);
    let routed = imported(
        &format!("{bell}[General]\nRouting=L=R R=L\n[Commands]\n1=Channel: L\tPreamp: -6 dB\n"),
        None,
    )
    .unwrap();
    let first_tap = |input, output| routed.path(input, output).unwrap().taps[0];
    assert!(routed.paths.len() == 2 && (first_tap(1, 0) / first_tap(0, 1) - 0.501).abs() < 1e-3);

    assert_refused(
        &format!("{bell}[General]\nCrossfeed Simulation=1\n"),
        "eq.txt:10: \"Crossfeed Simulation=1\"",
    );
    assert_refused(&format!("{bell}[Surround]\nSurround On=1\n"), "Surround On");
    assert_refused(&bell.replace("Gain1=-6", "Gain1=x"), "eq.txt:4:");
    assert_refused(&bell.replace("Gain1", "Gain2"), "no frequency");
    assert_refused(&peace_slider(18, 1.0), "Filter1=18");
    assert_refused(&peace_slider(10, 3.0), "must be even");
}

fn soundid(setup: &str, channels: &[(&str, f64, f64)]) -> String {
    let part = |(&(name, delay_ms, gain_db), cut): (&(&str, f64, f64), i32)| {
        let rows =
            [(50, 2), (100, -cut), (200, 0), (400, 1)].map(|(hz, db)| format!("|{hz:<8}Hz|{db:<8}dB|\n"));
        format!(
            "{name} channel calibration:\nDelay: {delay_ms} ms\nGain: {gain_db} dB\n\n|Freq |Gain |\n|:---|:---|\n{}\n",
            rows.concat()
        )
    };
    format!(
        "Preset name: Desk\nAudio setup: {setup}\n\n{}",
        channels.iter().zip(1..).map(part).collect::<String>()
    )
}

#[test]
fn soundids_channels_keep_their_bands_gains_and_delays_in_bus_order() {
    let text = soundid("3.1", &[("L", 0.0, 0.0), ("C", 0.0, 0.0), ("R", 0.5, -1.5), ("LFE", 0.0, 0.0)]);
    for text in [text.clone(), text.replace("0.5 ms", "0,5 ms").replace("-1.5", "-1,5")] {
        let preset = imported(&text, None).unwrap();
        assert_eq!(preset.outputs, ["L", "R", "C", "LFE"]);
        assert_gains(&preset, 0, &[(15.0, 0.0), (50.0, 2.0), (100.0, -1.0), (400.0, 1.0), (2000.0, 0.0)]);
        assert_gains(&preset, 1, &[(100.0, -4.5), (2000.0, -1.5)]);
        assert_gains(&preset, 2, &[(100.0, -2.0)]);
        assert_eq!(preset.leading_silences()[..2], [Some(0), Some(24)]);
    }
    let stereo = soundid("2.0 (Stereo)", &[("L", 0.0, 0.0), ("R", 0.0, 0.0)]);
    assert_refused(&stereo.replace("2.0 (", "5.1 ("), "2 of the 6 channels");
    assert_refused(&stereo[..stereo.rfind("|400").unwrap()], "3 of 4 bands");
    assert_refused(&stereo.replace("|Freq |Gain |", "|Type |Freq |Gain |Q |"), "is not read here");
    assert_refused(&stereo.replace("R channel", "Shaker channel"), "not known here");
}

#[test]
fn autoeqs_table_gives_its_equaliser_and_is_no_curve() {
    let text = "frequency,raw,error,equalization,parametric_eq,target\n20,5,1,0,,4\n100,9,6,-6,,3\n3000,10,0,2,,10\n";
    assert_gains(&imported(text, None).unwrap(), 1, &[(20.0, 0.0), (100.0, -6.0), (3000.0, 2.0)]);
    assert!(
        evenfield_preset::Curve::parse("a.csv".as_ref(), text).unwrap_err().to_string().contains("AutoEq")
    );
    assert_refused(&format!("{text}2000,1,1,1,,1\n"), "eq.txt:5:");
    assert_refused(&format!("{text}4000,1,1,nan,,1\n"), "eq.txt:5:");
}

fn camilladsp(rate: u32, filter: &str) -> String {
    format!(
        "devices: {{samplerate: {rate}, capture: {{channels: 2}}}}\nfilters:\n  f: {filter}\npipeline:\n- {{type: Filter, names: [f]}}\n"
    )
}

#[test]
fn a_camilladsp_config_keeps_its_response_at_any_rate() {
    let bell = "{type: Biquad, parameters: {type: Peaking, freq: 100, gain: -6, q: 1}}";
    let echo = "{type: Conv, parameters: {type: Values, values: [0.5, 0, 0, 0, 0, 0, 0, 0, 0.5]}}";
    let one_pole = "{type: Biquad, parameters: {type: Free, b0: 0.01, b1: 0, b2: 0, a1: -0.99, a2: 0}}";
    for own_rate in [44_100, 96_000, 768_000] {
        let at_48k = |filter: &str| imported(&camilladsp(own_rate, filter), Some(48_000)).unwrap();
        let turn = |hz: f64, frames: f64| Complex64::cis(-TAU * hz * frames / f64::from(own_rate));
        let db = |gain: Complex64| 20.0 * gain.norm().log10();
        assert_eq!(at_48k(bell).rate, 48_000);
        assert_gains(&at_48k(bell), 0, &[(100.0, -6.0), (9000.0, 0.0)]);
        assert_gains(
            &at_48k(echo),
            0,
            &[100.0, 2000.0, 15_000.0].map(|hz| (hz, db(0.5 + 0.5 * turn(hz, 8.0)))),
        );
        assert_gains(
            &at_48k(one_pole),
            0,
            &[100.0, 2000.0].map(|hz| (hz, db(0.01 / (1.0 - 0.99 * turn(hz, 1.0))))),
        );
        let late = at_48k("{type: Delay, parameters: {delay: 1000, unit: samples}}");
        assert!((response_at(&late, 0, 500.0) - turn(500.0, 1000.0)).norm() < 1e-3);
        let by_token = at_48k("{type: Conv, parameters: {type: Raw, filename: taps_$samplerate$.txt}}");
        assert_eq!(by_token.paths[0].taps, [0.25]);
    }
    let ultrasonic = "{type: Biquad, parameters: {type: Lowpass, freq: 60000, q: 0.707}}";
    assert_gains(&imported(&camilladsp(768_000, ultrasonic), Some(48_000)).unwrap(), 0, &[(10_000.0, 0.0)]);
    assert_refused(&camilladsp(768_000, bell), "state the rate");
}

#[test]
fn camilladsps_idle_convolutions_and_combinations_are_read_and_others_named() {
    for idle in [
        "{type: Conv}",
        "{type: Conv, parameters: null}",
        "{type: Conv, parameters: {type: Dummy, length: 9}}",
    ] {
        assert_eq!(imported(&camilladsp(48_000, idle), None).unwrap().paths[0].taps, [1.0]);
    }
    let graphic = "{type: BiquadCombo, parameters: {type: GraphicEqualizer, freq_min: 100, freq_max: 1600, gains: [0, -6, 0, 0]}}";
    assert_gains(&imported(&camilladsp(48_000, graphic), None).unwrap(), 0, &[(283.0, -6.0), (200.0, -3.0)]);
    let five = "{type: BiquadCombo, parameters: {type: FivePointPeq, fls: 30, gls: 4, qls: 0.7, fp1: 500, gp1: -5, qp1: 9, \
        fp2: 900, gp2: 0, qp2: 1, fp3: 2000, gp3: 0, qp3: 1, fhs: 8000, ghs: -2, qhs: 0.7}}";
    assert_gains(
        &imported(&camilladsp(48_000, five), None).unwrap(),
        0,
        &[(30.0, 2.0), (500.0, -5.0), (8000.0, -1.0)],
    );
    assert_refused(&camilladsp(48_000, "{type: BiquadCombo, parameters: {type: Tilt, gain: 3}}"), "\"tilt\"");
    let compressed =
        camilladsp(48_000, graphic) + "- {type: Processor, name: c}\nprocessors: {c: {type: Compressor}}\n";
    assert_refused(&compressed, "\"compressor\"");
}

#[test]
fn thousands_of_graphic_equalisers_add_up() {
    let line = |index: u32| format!("GraphicEQ: {} 0; 1000 -0.003; {} 0\n", 20 + index % 50, 9000 + index);
    let preset = imported(&(0..2000).map(line).collect::<String>(), None).unwrap();
    assert_gains(&preset, 1, &[(15.0, 0.0), (1000.0, -6.0), (15_000.0, 0.0)]);

    let swapped =
        imported("Channel: L\nGraphicEQ: 20 -6; 99 -6\nCopy: L=R R=L\nGraphicEQ: 20 -20; 99 -20\n", None)
            .unwrap();
    let first_tap = |input, output| swapped.path(input, output).unwrap().taps[0];
    assert!((first_tap(0, 1) - 0.501).abs() < 1e-3 && (first_tap(1, 0) - 0.1).abs() < 1e-3);

    let mixed = "GraphicEQ: 20 0; 99 0\nCopy: L=R R=L\n".repeat(65);
    assert!(imported(&mixed, Some(8000)).err().unwrap().contains("limit of 64"));
    assert_refused("Preamp: 0 dB\nGraphicEQ: 20 0; 10 0\n", "eq.txt:2:");
}
