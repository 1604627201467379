//! The pictures of a design, against the curves in its preset and against direct sums.

use evenfield::design::{Options, design};
use evenfield::report::{Plot, Stage};
use evenfield::room::simulate::Shoebox;

#[test]
fn the_graphs_lie_on_the_presets_own_curves_and_finer_smoothing_shows_deeper_dips() {
    let mut shoebox = Shoebox::furnished([5.2, 4.1, 2.6], 1, 3, 0.6, 1);
    shoebox.rate = 16_000;
    let room = shoebox.simulate().unwrap();
    let design = design(room.clone(), &Options::default(), &()).unwrap();
    let picture = |plot: Plot| plot.picture(&design, &room).unwrap();
    let curves = design.preset.curves.as_ref().unwrap();
    for (stage, kept_db) in
        [(Stage::Before, &curves.inputs[1].before_db), (Stage::After, &curves.inputs[1].after_db)]
    {
        let line = &picture(Plot::Speakers { stage, smoothing: 6 }).lines[1];
        for (hz, kept_db) in curves.hz.iter().zip(kept_db).filter(|(hz, _)| (40.0..5000.0).contains(*hz)) {
            let at = line.x.partition_point(|&x| x < f64::from(*hz) - 0.01);
            assert!(
                (line.y[at] - f64::from(*kept_db)).abs() < 0.3,
                "{stage:?} at {hz} Hz: {} and {kept_db}",
                line.y[at]
            );
        }
    }
    let deepest_db = |smoothing| {
        let line = picture(Plot::Positions { input: 0, stage: Stage::Before, smoothing }).lines.remove(0);
        line.x
            .iter()
            .zip(line.y)
            .filter(|(hz, _)| (60.0..1000.0).contains(*hz))
            .map(|(_, db)| db)
            .fold(0.0, f64::min)
    };
    assert!(deepest_db(48) < deepest_db(3) - 5.0);
    assert_eq!(picture(Plot::Subwoofers { smoothing: 6 }).lines[0].name, "Sub1");
    assert!(Plot::Filters { input: 2 }.picture(&design, &room).is_none());
}
