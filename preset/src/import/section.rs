//! One filter of an equaliser. Those of second order are from Bristow-Johnson's cookbook.

use std::f64::consts::{LN_2, TAU};

/// Equalizer APO's, for a shelf that states no width.
pub(super) const USUAL_SHELF_SLOPE: f64 = 0.9;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Peak,
    LowShelf,
    HighShelf,
    LowPass,
    HighPass,
    BandPass,
    Notch,
    AllPass,
    FirstOrderLowPass,
    FirstOrderHighPass,
    FirstOrderAllPass,
    FirstOrderLowShelf,
    FirstOrderHighShelf,
    /// Moves a closed box's resonance to this frequency and Q.
    Linkwitz {
        hz: f64,
        q: f64,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Width {
    Q(f64),
    Octaves(f64),
    /// A shelf's, where 1 is 12 dB an octave.
    Slope(f64),
}

#[derive(Clone, Copy)]
pub(super) struct Section {
    pub shape: Shape,
    pub hz: f64,
    pub gain_db: f64,
    pub width: Width,
}

impl Section {
    /// The numerator and the denominator.
    fn coefficients(&self, rate: f64) -> [[f64; 3]; 2] {
        let a = 10_f64.powf(self.gain_db / 40.0);
        let omega = TAU * self.hz / rate;
        let (sin, cos) = omega.sin_cos();
        let alpha = match self.width {
            Width::Q(q) => sin / (2.0 * q),
            Width::Octaves(octaves) => sin * (0.5 * LN_2 * octaves * omega / sin).sinh(),
            Width::Slope(slope) => 0.5 * sin * ((a + 1.0 / a) * (1.0 / slope - 1.0) + 2.0).sqrt(),
        };
        let poles = [1.0 + alpha, -2.0 * cos, 1.0 - alpha];
        let shelf = |side: f64| {
            let beta = 2.0 * a.sqrt() * alpha;
            let cos = side * cos;
            let zeros = a + 1.0 - (a - 1.0) * cos;
            let poles = a + 1.0 + (a - 1.0) * cos;
            [
                [a * (zeros + beta), 2.0 * side * a * (a - 1.0 - (a + 1.0) * cos), a * (zeros - beta)],
                [poles + beta, -2.0 * side * (a - 1.0 + (a + 1.0) * cos), poles - beta],
            ]
        };
        let half_tangent = |hz: f64| (0.5 * TAU * hz / rate).tan();
        let k = half_tangent(self.hz);
        let pole = [k + 1.0, k - 1.0, 0.0];
        let resonance = |k: f64, q: f64| [1.0 + k / q + k * k, 2.0 * (k * k - 1.0), 1.0 - k / q + k * k];
        match self.shape {
            Shape::Peak => [
                [1.0 + alpha * a, -2.0 * cos, 1.0 - alpha * a],
                [1.0 + alpha / a, -2.0 * cos, 1.0 - alpha / a],
            ],
            Shape::LowShelf => shelf(1.0),
            Shape::HighShelf => shelf(-1.0),
            Shape::LowPass => [[0.5, 1.0, 0.5].map(|b| b * (1.0 - cos)), poles],
            Shape::HighPass => [[0.5, -1.0, 0.5].map(|b| b * (1.0 + cos)), poles],
            Shape::BandPass => [[alpha, 0.0, -alpha], poles],
            Shape::Notch => [[1.0, -2.0 * cos, 1.0], poles],
            Shape::AllPass => [[poles[2], poles[1], poles[0]], poles],
            Shape::FirstOrderLowPass => [[k, k, 0.0], pole],
            Shape::FirstOrderHighPass => [[1.0, -1.0, 0.0], pole],
            Shape::FirstOrderAllPass => [[pole[1], pole[0], 0.0], pole],
            Shape::FirstOrderLowShelf => [[a * k + 1.0, a * k - 1.0, 0.0], [k / a + 1.0, k / a - 1.0, 0.0]],
            Shape::FirstOrderHighShelf => {
                [[a * k + a * a, a * k - a * a, 0.0], [a * k + 1.0, a * k - 1.0, 0.0]]
            }
            Shape::Linkwitz { hz, q } => [resonance(k, 0.5 * sin / alpha), resonance(half_tangent(hz), q)],
        }
    }

    /// The shelf that has its corner, and not its centre, at this one's frequency, as Equalizer APO works that out.
    pub fn with_corner_there(self) -> Self {
        let a = 10_f64.powf(self.gain_db / 40.0);
        let slope = match self.width {
            Width::Slope(slope) => slope,
            Width::Q(q) | Width::Octaves(q) => 1.0 / ((1.0 / (q * q) - 2.0) / (a + 1.0 / a) + 1.0),
        };
        let to_centre = 10_f64.powf(self.gain_db.abs() / 80.0 / slope);
        Self { hz: self.hz * if self.shape == Shape::LowShelf { to_centre } else { 1.0 / to_centre }, ..self }
    }

    /// None unless all its values are in range, so that it is stable.
    pub fn at(&self, rate: u32) -> Option<Biquad> {
        let (Width::Q(size) | Width::Octaves(size) | Width::Slope(size)) = self.width;
        let rate = f64::from(rate);
        let fits = |hz: f64, size: f64| hz > 0.0 && hz < 0.5 * rate && size > 0.0;
        let [zeros, poles] = self.coefficients(rate);
        let is_valid = fits(self.hz, size)
            && !matches!(self.shape, Shape::Linkwitz { hz, q } if !fits(hz, q))
            && self.gain_db.abs() <= 120.0;
        Biquad::new(zeros, poles).filter(|_| is_valid)
    }

    /// A Butterworth filter of an order up to 16, or the Linkwitz-Riley one that two of half that order make.
    pub fn crossover(pass: Pass, hz: f64, order: usize, family: Family) -> Option<Vec<Self>> {
        let (copies, own) = match family {
            Family::Butterworth => (1, order),
            Family::LinkwitzRiley => (2, order / 2),
        };
        let section = |[low, high]: [Shape; 2], q: f64| Self {
            shape: if pass == Pass::High { high } else { low },
            hz,
            gain_db: 0.0,
            width: Width::Q(q),
        };
        let q = |pair: usize| 0.5 / (0.25 * TAU * (2 * pair + 1) as f64 / own as f64).sin();
        let pairs = (0..own / 2).map(|pair| section([Shape::LowPass, Shape::HighPass], q(pair)));
        let odd = (own % 2 == 1).then(|| section([Shape::FirstOrderLowPass, Shape::FirstOrderHighPass], 1.0));
        ((1..=16).contains(&order) && copies * own == order)
            .then(|| pairs.chain(odd).collect::<Vec<_>>().repeat(copies))
    }
}

/// The side of a crossover.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    Low,
    High,
}

#[derive(Clone, Copy)]
pub(super) enum Family {
    Butterworth,
    LinkwitzRiley,
}

/// `(b0 + b1 / z + b2 / z^2) / (a0 + a1 / z + a2 / z^2)`, with its poles inside the unit circle.
#[derive(Clone, Copy)]
pub(super) struct Biquad([[f64; 3]; 2]);

impl Biquad {
    /// None if it would not die away.
    pub fn new(b: [f64; 3], a: [f64; 3]) -> Option<Self> {
        let [b, a] = [b, a].map(|three| three.map(|value| value / a[0]));
        (a[2].abs() < 1.0 && a[1].abs() < 1.0 + a[2] && b.iter().all(|value| value.abs() < 1e7))
            .then_some(Self([b, a]))
    }

    pub fn apply(&self, signal: &mut [f64]) {
        let [b, a] = self.0;
        let mut state = [0.0; 2];
        for sample in signal {
            let output = b[0] * *sample + state[0];
            state = [b[1] * *sample - a[1] * output + state[1], b[2] * *sample - a[2] * output];
            *sample = if output.abs() < 1e-200 { 0.0 } else { output };
        }
    }
}
