//! What people are told that each figure is, in one set of words.

use super::Figures;

/// One of the [`Figures`]. Lower is better in each.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Figure {
    /// Its name.
    pub name: &'static str,
    /// What it means to a listener.
    pub meaning: &'static str,
    /// Its unit, with any space before it.
    pub unit: &'static str,
    /// The decimals that are worth showing.
    pub decimals: usize,
    /// A smaller change than this is none.
    least_change: f64,
    value: fn(&Figures) -> Option<f64>,
}

const fn decibels(name: &'static str, meaning: &'static str, value: fn(&Figures) -> Option<f64>) -> Figure {
    Figure { name, meaning, unit: " dB", decimals: 1, least_change: 0.15, value }
}

impl Figure {
    /// The most telling first.
    pub const ALL: [Self; 7] = [
        decibels("Centred bass", "how uneven a kick drum is", |figures| figures.centre_db),
        decibels("Tone", "how uneven each speaker is", |figures| Some(figures.tonal_db)),
        decibels("Bass", "how uneven it is below 200 Hz", |figures| Some(figures.bass_db)),
        decibels("Deepest dip", "the note that is most missing", |figures| figures.dip_db),
        decibels("Seat to seat", "how the bass differs", |figures| Some(figures.spread_db)),
        Self {
            least_change: 0.5,
            ..decibels("Bass decay", "bass that lingers past 60 ms", |figures| Some(figures.late_db))
        },
        Self {
            unit: "°",
            decimals: 0,
            least_change: 3.0,
            ..decibels("Phase error", "how blurred an attack is", |figures| figures.smear_deg)
        },
    ];

    /// How long the bass rings, in seconds.
    pub const RINGING: Self = Self {
        unit: " s",
        decimals: 2,
        least_change: 0.03,
        ..decibels("Ringing", "how long a bass note lasts", |figures| figures.ringing_s)
    };

    /// [`Self::ALL`] with [`Self::RINGING`], in the order in which they are shown.
    pub fn shown() -> impl Iterator<Item = Self> {
        let [centre, rest @ ..] = Self::ALL;
        [centre, Self::RINGING].into_iter().chain(rest)
    }

    /// Its value, if the room has one.
    pub fn of(&self, figures: &Figures) -> Option<f64> {
        (self.value)(figures).filter(|value| !value.is_nan())
    }

    /// `Less` if it has clearly got better, and `Greater` if clearly worse.
    pub fn change(&self, before: f64, after: f64) -> std::cmp::Ordering {
        if (after - before).abs() < self.least_change {
            std::cmp::Ordering::Equal
        } else {
            after.total_cmp(&before)
        }
    }
}
