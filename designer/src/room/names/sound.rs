//! What a take sounds like, as evidence for what its name means.

use evenfield_preset::Curve;

use crate::dsp::{self, Grid};

/// A room's fine detail is told from a filter's broad shape by a blur of this width, within this band.
const BROAD_OCTAVES: f64 = 0.2;
const DETAIL_HZ: [f64; 2] = [200.0, 8000.0];

/// A take's levels on the grid.
pub(crate) struct Sound {
    levels_db: Vec<f64>,
    broad_db: Vec<f64>,
    /// The part of the grid that was measured.
    band_hz: [f64; 2],
    /// Whether it has a phase, and so an arrival, of its own.
    pub has_arrival: bool,
}

fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    dsp::mean(values.into_iter().map(|value| value * value)).sqrt()
}

fn grid() -> Grid {
    Grid::up_to(16_000.0)
}

impl Sound {
    fn new(level_db: impl Fn(f64) -> f64, band_hz: [f64; 2], has_arrival: bool) -> Self {
        let levels_db: Vec<f64> = grid().hz.into_iter().map(level_db).collect();
        Self { broad_db: Grid::blur(&levels_db, BROAD_OCTAVES), levels_db, band_hz, has_arrival }
    }

    pub fn of_levels(curve: &Curve, has_arrival: bool) -> Self {
        let band_hz = [curve.points()[0][0], curve.points()[curve.points().len() - 1][0]];
        Self::new(|hz| curve.db_at(hz), band_hz, has_arrival)
    }

    pub fn of_response(response: &[f32], rate: u32) -> Self {
        let fourier = dsp::fourier_for(rate as usize);
        let top_hz = 0.4 * f64::from(rate);
        let part = dsp::excerpt(response, dsp::onset(response) as isize - rate as isize / 10, fourier.size());
        let own = Grid::up_to(top_hz).levels_db(
            &fourier.forward(&part),
            f64::from(rate) / fourier.size() as f64,
            1.0 / 24.0,
        );
        Self::new(|hz| Grid::at(&own, hz), [10.0, top_hz], true)
    }

    /// The points within a band that were measured and that it plays, or all of those if the band has too few.
    fn points(&self, band_hz: [f64; 2]) -> Vec<usize> {
        let grid = grid();
        let floor_db = self.loudest_db() - 35.0;
        let played = grid
            .within([self.band_hz[0].max(30.0), self.band_hz[1]])
            .filter(|&at| self.broad_db[at] > floor_db);
        let wanted = grid.within(band_hz);
        let within: Vec<usize> = played.clone().filter(|at| wanted.contains(at)).collect();
        if within.len() < 2 * Grid::PER_OCTAVE as usize { played.collect() } else { within }
    }

    pub fn loudest_db(&self) -> f64 {
        self.broad_db.iter().copied().fold(f64::MIN, f64::max)
    }

    fn detail_of(&self, levels_db: &[f64]) -> f64 {
        let broad_db = Grid::blur(levels_db, BROAD_OCTAVES);
        rms(self.points(DETAIL_HZ).into_iter().map(|at| levels_db[at] - broad_db[at]))
    }

    /// The size of the ripple that a room leaves, and that no target has.
    pub fn detail_db(&self) -> f64 {
        self.detail_of(&self.levels_db)
    }

    /// How far the bass stands over the midrange, if both were measured.
    pub fn bass_db(&self) -> Option<f64> {
        let level = |band_hz| grid().mean_within(&self.levels_db, band_hz);
        (self.band_hz[1] > 2000.0).then(|| level([40.0, 120.0]) - level([600.0, 2000.0]))
    }

    /// Whether it has the other's very ripple, as only the same place gives, and yet a shape that no repeat has. A
    /// repeat keeps its midrange. Its bass and its top octave may move by `repeat_db` against that.
    pub fn is_equalised_from(&self, other: &Self, repeat_db: f64) -> bool {
        const MIDRANGE_SPAN_DB: f64 = 2.0;
        let change_db: Vec<f64> =
            self.levels_db.iter().zip(&other.levels_db).map(|(own, other)| own - other).collect();
        if self.detail_db() <= 0.5 || self.detail_of(&change_db) >= 0.3 * self.detail_db() {
            return false;
        }
        let broad_db = Grid::blur(&change_db, 0.5 * BROAD_OCTAVES);
        let played = self.points([20.0, 16_000.0]);
        let gain_db = dsp::median(played.iter().map(|&at| broad_db[at]));
        let midrange = grid().within([300.0, 8000.0]);
        let in_midrange = played.iter().filter(|at| midrange.contains(at)).map(|&at| broad_db[at]);
        let span_db = in_midrange.clone().fold(f64::MIN, f64::max) - in_midrange.fold(f64::MAX, f64::min);
        // Where the speaker is faint, two takes differ by their noise.
        let is_strong = |&&at: &&usize| self.broad_db[at].max(other.broad_db[at]) > self.loudest_db() - 25.0;
        span_db > MIDRANGE_SPAN_DB
            || played.iter().filter(is_strong).any(|&at| (broad_db[at] - gain_db).abs() > repeat_db)
    }

    /// Whether their broad shapes differ by no more than one speaker's do from place to place, at any level.
    pub fn may_be_same_speaker_as(&self, other: &Self) -> bool {
        const DEPTH_DB: f64 = 25.0;
        const MOST_DIFFERENCE_DB: f64 = 8.0;
        let shape = |sound: &Self| {
            let loudest_db = sound.loudest_db();
            let levels_db: Vec<f64> =
                sound.broad_db.iter().map(|db| (db - loudest_db).max(-DEPTH_DB)).collect();
            Grid::blur(&levels_db, 0.5)
        };
        let [own_db, other_db] = [self, other].map(shape);
        let band_hz =
            [self.band_hz[0].max(other.band_hz[0]).max(30.0), self.band_hz[1].min(other.band_hz[1])];
        let differences: Vec<f64> = grid().within(band_hz).map(|at| own_db[at] - other_db[at]).collect();
        let offset_db = dsp::mean(differences.iter().copied());
        rms(differences.iter().map(|db| db - offset_db)) < MOST_DIFFERENCE_DB
    }

    /// Whether it lies at their mean, in dB or in power, far more closely than any further position would.
    pub fn is_mean_of(&self, others: &[&Self]) -> bool {
        let points = self.points([30.0, 8000.0]);
        let distance = |level_db: &dyn Fn(usize) -> f64| {
            let offset_db = dsp::mean(points.iter().map(|&at| self.levels_db[at] - level_db(at)));
            rms(points.iter().map(|&at| self.levels_db[at] - level_db(at) - offset_db))
        };
        let in_db = |at: usize| dsp::mean(others.iter().map(|other| other.levels_db[at]));
        let in_power = |at: usize| {
            dsp::power_db(dsp::mean(others.iter().map(|other| dsp::gain(2.0 * other.levels_db[at]))))
        };
        let usual_db = dsp::mean(others.iter().map(|other| distance(&|at| other.levels_db[at])));
        others.len() > 1 && usual_db > 0.3 && distance(&in_db).min(distance(&in_power)) < 0.3 * usual_db
    }
}
