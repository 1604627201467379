//! Parametric equalisers, against the analogue filters that they stand for.

use std::fs;

use evenfield_tests::Scratch;
use evenfield_tests::signal::*;

/// Whether the text imports as `model(s)`, with `s` counted in hundreds of Hz.
fn assert_plays(text: &str, model: impl Fn(Complex64) -> Complex64) {
    let scratch = Scratch::default();
    fs::write(scratch.path("eq.txt"), text).unwrap();
    scratch.json("import eq.txt -o p.wav --rate 48000");
    let taps = scratch.read("p.wav").remove(0);
    for hz in [20.0, 45.0, 80.0, 110.0, 200.0, 400.0] {
        let played = response_at(&taps, 48_000, hz);
        let expected = model(Complex64::new(0.0, hz / 100.0));
        assert!(
            (played - expected).norm() < 2e-3 * expected.norm() + 1e-5,
            "{text}: {played} against {expected} at {hz} Hz"
        );
    }
}

fn resonance(s: Complex64, q: f64) -> Complex64 {
    s * s + s / q + 1.0
}

fn peak(s: Complex64, db: f64, q: f64) -> Complex64 {
    let a = 10_f64.powf(db / 40.0);
    resonance(s, q / a) / resonance(s, q * a)
}

fn low_shelf(s: Complex64, db: f64, q: f64) -> Complex64 {
    let root = 10_f64.powf(db / 80.0);
    root.powi(4) * resonance(s / root, q) / resonance(s * root, q)
}

#[test]
fn a_preamp_and_the_filters_that_are_on_multiply() {
    let text =
        "Preamp: -6 dB\nFilter 1: ON PK Fc 100 Hz Gain -8 dB Q 2\nFilter 2: OFF PK Fc 200 Hz Gain 9 dB Q 1\n";
    assert_plays(text, |s| 10_f64.powf(-0.3) * peak(s, -8.0, 2.0));
}

#[test]
fn rews_types_play_as_stated_in_its_lines_and_in_its_table() {
    type Model = fn(Complex64) -> Complex64;
    let types: [(&str, &str, Model); 9] = [
        ("LS Q  Fc 100.0 Hz Gain 6.00 dB Q 2.000", "LS_Q\t100.0\t6.0\t2.0", |s| low_shelf(s, 6.0, 2.0)),
        ("HS Q  Fc 100.0 Hz Gain -4.00 dB Q 0.400", "HS_Q\t100.0\t-4.0\t0.4", |s| {
            low_shelf(1.0 / s, -4.0, 0.4)
        }),
        ("LP Q  Fc 100.0 Hz Q 3.000", "LP_Q\t100.0\t\t3.0", |s| 1.0 / resonance(s, 3.0)),
        ("HP Q  Fc 100.0 Hz Q 0.500", "HP_Q\t100.0\t0.0\t0.5", |s| s * s / resonance(s, 0.5)),
        ("Notch Q  Fc 100.0 Hz Q 1.500", "Notch_Q\t100.0\t\t1.5", |s| (s * s + 1.0) / resonance(s, 1.5)),
        ("All pass  Fc 100.0 Hz Q 1.500", "AP2\t100.0\t\t1.5", |s| resonance(-s, 1.5) / resonance(s, 1.5)),
        ("LP1  Fc 100.0 Hz", "LP1\t100.0", |s| 1.0 / (s + 1.0)),
        ("HP1  Fc 100.0 Hz", "HP1\t100.0", |s| s / (s + 1.0)),
        ("AP1  Fc 100.0 Hz", "AP1\t100.0", |s| (1.0 - s) / (s + 1.0)),
    ];
    let heading = "Number\tEnabled\tControl\tType\tFrequency(Hz)\tGain(dB)\tQ\tBandwidth(Hz)";
    for (line, row, model) in types {
        assert_plays(&format!("Filter Settings file\nFilter  1: ON  {line}\nFilter  2: ON  None\n"), model);
        assert_plays(&format!("Generic\n{heading}\n1\tTrue\tAuto\t{row}\n2\tTrue\tAuto\tNone\n"), model);
    }
    assert_plays("Filter 1: ON L-T Fc 100.0 Hz Q 1.20 Fp 50 Qp 0.50", |s| {
        4.0 * resonance(s, 1.2) / resonance(2.0 * s, 0.5)
    });
}

#[test]
fn thousands_are_read_in_any_language() {
    for text in [
        "Notes: 5.1 system\nFilter 1: ON PK Fc 1.000 Hz Gain -3,0 dB Q 1,000",
        "Filter 1: ON PK Fc 1\u{202f}000 Hz Gain -3,0 dB Q 1,00",
        "Filter 1: ON PK Fc 1,000 Hz Gain -3 dB Q 1",
        "Filter 1: ON PK Fc 1 kHz Gain -3 dB Q 1",
        "1,True,Auto,PK,1000,-3.0,1.0",
        "1;True;Auto;PK;1 000;-3,0;1,0",
    ] {
        assert_plays(text, |s| peak(s / 10.0, -3.0, 1.0));
    }
}

#[test]
fn what_would_be_played_otherwise_than_it_was_meant_is_refused() {
    let scratch = Scratch::default();
    for (text, place) in [
        ("Filter 1: ON LSC Fc 100 Hz Gain 3 dB Q O.7", "eq.txt:1"),
        ("Filter 1: ON PK Fc 100 Hz Gain 3 dB BW/60 4", "eq.txt:1"),
        (
            "Number Enabled Control Type Frequency(Hz) Gain(dB) Bandwidth(Hz)\n1 True Auto PK 50 -3 12",
            "eq.txt:2",
        ),
        ("1\tTrue\tAuto\tPK\t50\t-3\t\t12", "eq.txt:1"),
        (
            "Number Enabled Control Type Frequency(Hz) Gain(dB) Q\n1 True Auto None\n2 Ture Auto PK 50 -3 2",
            "eq.txt:3",
        ),
        ("Device: Speakers\nPreamp: -3 dB\nDevice: Headphones\nPreamp: 6 dB", "eq.txt:3"),
    ] {
        fs::write(scratch.path("eq.txt"), text).unwrap();
        scratch.refuses("import eq.txt -o p.wav", 1, place);
    }
}

#[test]
fn crossover_rows_a_bell_called_bp_and_three_decimals_play_as_stated() {
    let heading = "Number\tEnabled\tControl\tType\tFrequency(Hz)\tShape\tSlope(dB/oct)";
    let root = std::f64::consts::FRAC_1_SQRT_2;
    assert_plays(&format!("{heading}\n1\tTrue\tManual\tHigh_pass\t100.0\tL-R\t24\n"), |s| {
        (s * s / resonance(s, root)).powi(2)
    });
    assert_plays("Filter 21: ON Low pass Fc 100,0 Hz Shape BU Slope 18 dB/oct", |s| {
        1.0 / ((s + 1.0) * resonance(s, 1.0))
    });
    assert_plays("Filter 1: ON HP Fc 100 Hz L-R2", |s| (s / (s + 1.0)).powi(2));
    assert_plays("Filter 1: ON BP Fc 100.0 Hz Gain -6.0 dB Q 4.0", |s| peak(s, -6.0, 4.0));
    assert_plays("Filter 1: ON PK Fc 22.500 Hz Gain -5.000 dB Q 4.000", |s| peak(s / 0.225, -5.0, 4.0));
    assert_plays("Filter 1: ON PK Fc 31.250 Hz Gain -5 dB Q 4", |s| peak(s / 0.3125, -5.0, 4.0));
    let scratch = Scratch::default();
    for (text, words) in [
        ("Filter 1: ON PK Fc 22.500 Hz Gain -5 dB Q 4", "thousands"),
        ("Filter 1: ON HP Fc 80 Hz Gain -3 dB", "eq.txt:1"),
        ("Filter 1: ON High pass Fc 80 Hz Shape BE Slope 24 dB/oct", "Bessel"),
        ("Preamp: -3 dB\nPolarity: inverted", "Copy: R=-1*R"),
        ("biquad1,\nb0=1,\nb1=0,\nb2=0,\na1=0.5,\na2=0", "--rate"),
        ("filter_length: 4096,16;\ncoeff \"c\" { filename: \"c.pcm\"; };", "BruteFIR"),
        ("filters:\n  a: {type: Limiter, parameters: {clip_limit: -3}}", "\"a\""),
    ] {
        fs::write(scratch.path("eq.txt"), text).unwrap();
        scratch.refuses("import eq.txt -o p.wav", 1, words);
    }
}

#[test]
fn raw_biquads_play_with_either_sign_and_so_do_camilladsps_filters() {
    // The bilinear transform of a bell, worked out here.
    let k = (std::f64::consts::PI * 100.0 / 48_000.0).tan();
    let a = 10_f64.powf(-6.0 / 40.0);
    let [b, a] = [4.0 / a, 4.0 * a].map(|q| [1.0 + k / q + k * k, 2.0 * (k * k - 1.0), 1.0 - k / q + k * k]);
    let [b0, b1, b2] = b.map(|b| b / a[0]);
    let [_, a1, a2] = a.map(|value| value / a[0]);
    for text in [
        format!(
            "biquad1,\nb0={b0},\nb1={b1},\nb2={b2},\na1={},\na2={},\nbiquad2,\nb0=1,\nb1=0,\nb2=0,\na1=0,\na2=0",
            -a1, -a2
        ),
        format!("b0 = {b0}; b1 = {b1}; b2 = {b2}; a1 = {a1}; a2 = {a2}").replace('.', ","),
        format!("Filter: ON IIR Order 2 Coefficients {b0} {b1} {b2} 1 {a1} {a2}"),
        format!(
            "filters:\n  a: {{type: Biquad, parameters: {{type: Free, b0: {b0}, b1: {b1}, b2: {b2}, a1: {a1}, a2: {a2}}}}}"
        ),
    ] {
        assert_plays(&text, |s| peak(s, -6.0, 4.0));
    }
    type Model = fn(Complex64) -> Complex64;
    let filters: [(&str, Model); 5] = [
        ("Biquad, parameters: {type: Lowshelf, freq: 100, gain: 6, q: 0.9}", |s| low_shelf(s, 6.0, 0.9)),
        ("Biquad, parameters: {type: LowshelfFO, freq: 100, gain: 12.041}", |s| (s + 2.0) / (s + 0.5)),
        ("Biquad, parameters: {type: HighshelfFO, freq: 100, gain: 12.041}", |s| (4.0 * s + 2.0) / (s + 2.0)),
        ("BiquadCombo, parameters: {type: ButterworthHighpass, freq: 100, order: 3}", |s| {
            s.powi(3) / ((s + 1.0) * resonance(s, 1.0))
        }),
        ("Gain, parameters: {gain: -6.0206, inverted: true}", |_| (-0.5).into()),
    ];
    for (filter, model) in filters {
        assert_plays(&format!("filters:\n  a: {{type: {filter}}}"), model);
    }
}

#[test]
fn no_channel_gain_or_polarity_is_lost_between_files_copies_and_mixers() {
    let scratch = Scratch::default();
    let gains = |files: &str| {
        scratch.json(&format!("import {files} -o p.wav"));
        let preset = evenfield_preset::Preset::read(&scratch.path("p.wav")).unwrap();
        let gain = |path: &evenfield_preset::FilterPath| {
            (path.input, path.output, (100.0 * path.taps.iter().sum::<f32>()).round() as i32)
        };
        preset.paths.iter().map(gain).collect::<Vec<_>>()
    };
    let camilla = "devices: {samplerate: 44100, capture: {channels: 2}}\nfilters:\n  half: {type: Gain, parameters: {gain: 0.5, scale: linear}}\n  \
        late: {type: Delay, parameters: {delay: 10, unit: ms}}\nmixers:\n  sub:\n    channels: {in: 2, out: 3}\n    mapping:\n      - {dest: 0, sources: [{channel: 0}]}\n      \
        - {dest: 1, sources: [{channel: 1}]}\n      - {dest: 2, sources: [{channel: 0, gain: -6.02}, {channel: 1, gain: -6.02, inverted: true}]}\n\
        pipeline:\n  - {type: Filter, channel: 1, names: [half]}\n  - {type: Mixer, name: sub}\n  - {type: Filter, channels: [2], names: [late]}\n  - {type: Filter, names: [half], bypassed: true}\n";
    for (name, text) in [
        ("L.txt", "Preamp: -6.02 dB\nChannel: L\nPreamp: 0 dB"),
        ("R.txt", "Channel: R\nCopy: R=-1*R\nPreamp: -12.04 dB"),
        ("both.txt", "Copy: L=0.5*L+-0.25*R R=L"),
        ("c.yml", camilla),
    ] {
        fs::write(scratch.path(name), text).unwrap();
    }
    assert_eq!(gains("R.txt L.txt"), [(0, 0, 50), (1, 1, -25)]);
    assert_eq!(gains("R.txt"), [(0, 0, 100), (1, 1, -25)]);
    assert_eq!(gains("both.txt"), [(0, 0, 50), (0, 1, 100), (1, 0, -25)]);
    scratch.refuses("import L.txt L.txt -o p.wav", 1, "both for channel 1");
    assert_eq!(gains("c.yml"), [(0, 0, 100), (0, 2, 50), (1, 1, 50), (1, 2, -25)]);
    let paths = scratch.read("p.wav");
    assert_eq!(paths[1].iter().position(|&tap| tap != 0.0), Some(441));
    scratch.json("export p.wav --format camilladsp -o out/again.yml");
    gains("out/again.yml");
    assert!(error_db(&scratch.read("p.wav"), &paths) < -120.0);
}
