//! Sound fields through the library's options, on a room that was never a file.

use evenfield::design::{Field, Method, Options, design};
use evenfield::room::simulate::Shoebox;

#[test]
fn every_kind_of_target_is_met_and_judged() {
    let mut shoebox = Shoebox::furnished([5.0, 4.0, 2.6], 0, 1, 0.0, 1);
    shoebox.rate = 8000;
    shoebox.decay_s = 0.06;
    let speaker = |index: u8| {
        let (sine, cosine) = f64::from(index).mul_add(0.785, 0.2).sin_cos();
        (format!("spk{index}"), [2.5 + 1.6 * cosine, 2.0 + 1.6 * sine, 1.2])
    };
    shoebox.speakers = (0..8).map(speaker).collect();
    let square = |y: f64| [[2.4, y, 1.2], [2.45, y, 1.2], [2.4, y + 0.05, 1.2], [2.45, y + 0.05, 1.2]];
    shoebox.positions = [square(2.4), square(1.5)].concat();

    let mut options = Options::default();
    options.method = Method::Time;
    options.taps = Some(256);
    options.silent = vec!["p05..p08".into()];
    options.fields = vec![
        Field::PlaneWave(0.0, 0.0),
        Field::PointSource([0.5, 2.4, 1.2]),
        Field::Zone(vec!["p01..p04".into()]),
    ];
    let design = design(shoebox.simulate().unwrap(), &options, &()).unwrap();
    assert_eq!(design.matching.len(), 3);
    for input in &design.matching {
        let left_out = input.field.left_out.as_ref().unwrap();
        let octave = left_out.hz.iter().position(|&hz| hz == 250.0).unwrap();
        let contrast_db = left_out.contrast_db.as_ref().unwrap()[octave];
        assert!(left_out.error_db[octave] < -12.0 && contrast_db > 15.0, "{left_out:?}");
    }
}
