//! A level against frequency: a microphone's calibration or a house curve.

/// Points joined by straight lines on a logarithmic frequency axis, and level beyond both ends.
#[derive(Debug, Clone, PartialEq)]
pub struct Curve {
    points: Vec<[f64; 2]>,
}

impl Curve {
    /// A curve through `[hz, db]` points, unless there are none or their frequencies do not rise.
    pub fn new(points: Vec<[f64; 2]>) -> Option<Self> {
        (!points.is_empty() && points.is_sorted_by(|a, b| a[0] < b[0])).then_some(Self { points })
    }

    /// The `[hz, db]` points.
    pub fn points(&self) -> &[[f64; 2]] {
        &self.points
    }

    /// The level at a frequency. From a point at 0 Hz, the line is straight in frequency itself.
    pub fn db_at(&self, hz: f64) -> f64 {
        let above = self.points.partition_point(|point| point[0] <= hz);
        let [low_hz, low_db] = self.points[above.saturating_sub(1)];
        let [high_hz, high_db] = self.points[above.min(self.points.len() - 1)];
        if low_hz == high_hz {
            return low_db;
        }
        let share = if low_hz > 0.0 { (hz / low_hz).ln() / (high_hz / low_hz).ln() } else { hz / high_hz };
        low_db + share * (high_db - low_db)
    }
}
