//! The picture of the bass's decay, as layers of colour.

use super::chart::Chart;
use crate::axis::Axis;
use crate::score::DecayPicture;

/// Each layer covers what is louder than the last by this much. They reach this far over the target.
const STEP_DB: f64 = 3.0;
const ABOVE_DB: f64 = 9.0;

/// Two charts, side by side.
pub(super) fn before_and_after(picture: &DecayPicture) -> String {
    let before = chart(picture, &picture.before_db).html("Before");
    let after = chart(picture, &picture.after_db).html("After");
    format!("<div class=\"pair\">{before}{after}</div>")
}

fn chart(picture: &DecayPicture, levels_db: &[Vec<f64>]) -> Chart {
    let DecayPicture { hz, times_ms, .. } = picture;
    let x = Axis::Hertz([hz[0], hz[hz.len() - 1]]);
    let mut chart = Chart::tall(x, Axis::Linear([0.0, times_ms[times_ms.len() - 1]], 100.0, "ms"));
    let columns: Vec<Vec<f64>> =
        (0..hz.len()).map(|at| levels_db.iter().map(|row| row[at]).collect()).collect();
    let thresholds_db = (0..).map(|layer| STEP_DB * f64::from(layer) - DecayPicture::DEPTH_DB);
    for threshold_db in thresholds_db.take_while(|&db| db <= ABOVE_DB) {
        let spans: Vec<_> =
            columns.iter().map(|column| spans_above(times_ms, column, threshold_db)).collect();
        // The quiet layers are the faintest, so that the eye goes to what is loud.
        let opacity = 0.05 + 0.22 * (1.0 + threshold_db / DecayPicture::DEPTH_DB);
        chart.columns(if threshold_db < 0.0 { "layer" } else { "layer over" }, opacity, &spans);
    }
    let ends_ms =
        columns.iter().map(|column| spans_above(times_ms, column, -30.0).last().map_or(0.0, |span| span[1]));
    chart.read_out("-30 dB after", hz, &ends_ms.collect::<Vec<f64>>());
    chart
}

/// The times between which a level is over a threshold, with straight lines between its points.
fn spans_above(times_ms: &[f64], levels_db: &[f64], threshold_db: f64) -> Vec<[f64; 2]> {
    let mut spans = Vec::new();
    let mut start_ms = (levels_db[0] > threshold_db).then_some(times_ms[0]);
    for (times_ms, levels_db) in times_ms.windows(2).zip(levels_db.windows(2)) {
        if (levels_db[0] > threshold_db) == (levels_db[1] > threshold_db) {
            continue;
        }
        let share = (threshold_db - levels_db[0]) / (levels_db[1] - levels_db[0]);
        let crossing_ms = times_ms[0] + share * (times_ms[1] - times_ms[0]);
        match start_ms.take() {
            Some(start_ms) => spans.push([start_ms, crossing_ms]),
            None => start_ms = Some(crossing_ms),
        }
    }
    spans.extend(start_ms.map(|start_ms| [start_ms, times_ms[times_ms.len() - 1]]));
    spans
}

#[cfg(test)]
#[test]
fn a_level_that_comes_back_has_two_spans() {
    let spans = spans_above(&[0.0, 10.0, 20.0, 30.0], &[0.0, -20.0, -20.0, 20.0], -10.0);
    assert_eq!(spans, [[0.0, 5.0], [22.5, 30.0]]);
}
