//! What the user can ask of a design.

use evenfield_preset::Curve;
use evenfield_solve::reshape::Optimiser;

use super::cache::Cache;
use super::conflict::Conflict;
use crate::correction::Tuning;
use crate::dsp::Grid;
use crate::goal::Target;
use crate::room::{DesignSettings, Seats, Settings, SubwooferSettings};
use crate::{Error, Result};

/// The default of [`Options::matrix_top_hz`]. Higher up, a speaker that helps another can be located.
pub const MATRIX_TOP_HZ: f64 = 180.0;
/// Scripts pass this with any method, as it was once the default.
const FORMER_MATRIX_TOP_HZ: f64 = 300.0;

/// How the filters are found. docs/methods.md says when to pick which.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// The recipe in [`crate::correction`].
    #[default]
    Room,
    /// [`evenfield_solve::time`].
    Time,
    /// [`evenfield_solve::frequency`].
    Frequency,
    /// [`evenfield_solve::reshape`].
    Reshape,
}

/// The sound field that one input should make, for the time and frequency methods.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Field {
    /// A file with one channel for each position. It is matched exactly as it is.
    File(std::path::PathBuf),
    /// A plane wave that comes from this azimuth and elevation, in degrees. Azimuth turns from x to y.
    PlaneWave(f64, f64),
    /// A point source at this place, in metres.
    PointSource([f64; 3]),
    /// One speaker's direct wave at these positions, and silence at the others. The speaker is the input's main one if
    /// [`Options::mains`] names it, and otherwise the one whose wave is easiest to make.
    Zone(Vec<String>),
}

/// The options of [`design`](super::design). `None` leaves a choice to the method.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The method.
    pub method: Method,
    /// Each input's main speaker. Empty to go by the room.
    pub mains: Vec<String>,
    /// The output that each speaker is on, from 1. Empty to go by the room.
    pub channels: Vec<usize>,
    /// The length of the filters.
    pub taps: Option<usize>,
    /// The band to correct, in Hz.
    pub band: Option<[f64; 2]>,
    /// The most that an output's paths may gain together, over the midrange's level. The default is 6 dB.
    pub max_boost_db: Option<f64>,
    /// The most that the filters may delay. The default is 10 ms, but the frequency method takes what it needs.
    pub max_delay_ms: Option<f64>,
    /// The house curve.
    pub target: Target,
    /// What the report calls the target, if that is not `natural` or `warm`.
    pub target_name: Option<String>,
    /// Speakers play for each other below this. 0 corrects each speaker on its own.
    pub matrix_top_hz: f64,
    /// How much louder than the mains the recipe makes the LFE input.
    pub lfe_gain_db: f64,
    /// Fixed crossovers, by a main speaker's name or [`ALL_MAINS`](super::ALL_MAINS). One holds for both of a pair.
    pub crossovers_hz: std::collections::BTreeMap<String, f64>,
    /// What is overruled of each subwoofer, by its name.
    pub subwoofers: std::collections::BTreeMap<String, SubwooferSettings>,
    /// Where the recipe has to hold.
    pub seats: Seats,
    /// Whether the recipe may correct the direct sound's phase.
    pub phase: bool,
    /// The tuning of an earlier design of this room. With it the recipe only fits, and leaves no position out.
    pub tuning: Option<Tuning>,
    /// What earlier designs of this room have worked out.
    #[doc(hidden)]
    pub cache: Option<Cache>,
    /// One for each input. Empty for an impulse from each main speaker.
    pub fields: Vec<Field>,
    /// Positions that should hear nothing.
    pub silent: Vec<String>,
    /// The price of effort: as it is with field files, and otherwise against the responses' mean power.
    pub lambda: Option<f64>,
    /// Raises or lowers that price by frequency, in dB.
    pub lambda_curve: Option<Curve>,
    /// Drops singular values this far below the largest, in the frequency method.
    pub truncate_db: Option<f64>,
    /// Limits the speakers' summed power gain at each frequency, in the frequency method.
    pub max_effort_db: Option<f64>,
    /// Fits a gain and a delay for each position that the room can reach.
    pub feasible: bool,
    /// Has the papers' methods work over the whole band with no limits but those given, and reshaping by the paper's
    /// cost alone. Any field, silent position, regulariser or other optimiser lifts the limits too.
    pub unconstrained: bool,
    /// How reshaping descends.
    pub optimiser: Optimiser,
    /// The most iterations of the time method, or evaluations of reshaping.
    pub iterations: Option<usize>,
    /// Predicts the effect even of filters for field files, which otherwise is skipped.
    pub assess: bool,
    /// The band of the figures, where two designs have to be judged alike.
    pub(crate) judged_hz: Option<[f64; 2]>,
    /// Whether a method with no limits is also judged at left-out positions, which takes five more designs.
    pub leave_out: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Room,
            mains: Vec::new(),
            channels: Vec::new(),
            taps: None,
            band: None,
            max_boost_db: None,
            max_delay_ms: None,
            target: Target::Natural,
            target_name: None,
            matrix_top_hz: MATRIX_TOP_HZ,
            lfe_gain_db: 0.0,
            crossovers_hz: Default::default(),
            subwoofers: Default::default(),
            seats: Seats::Area,
            phase: true,
            tuning: None,
            cache: None,
            fields: Vec::new(),
            silent: Vec::new(),
            lambda: None,
            lambda_curve: None,
            truncate_db: None,
            max_effort_db: None,
            feasible: false,
            unconstrained: false,
            optimiser: Optimiser::QuasiNewton,
            iterations: None,
            assess: false,
            judged_hz: None,
            leave_out: true,
        }
    }
}

impl Options {
    pub(super) fn target_in_words(&self) -> String {
        let (base, more) = match &self.target {
            Target::Adjusted(base, _) => (&**base, ", adjusted"),
            target => (target, ""),
        };
        let name =
            self.target_name.as_deref().and_then(|name| std::path::Path::new(name).file_name()?.to_str());
        let name = match base {
            Target::Natural => "natural",
            Target::Warm => "warm",
            _ => name.unwrap_or("a curve"),
        };
        format!("{name}{more}")
    }

    /// The default recipe with the choices that a room keeps. A target's file is looked for beside `settings`.
    pub fn saved(choices: &DesignSettings, settings: &Settings) -> Result<Self> {
        let name = choices.target.as_deref().unwrap_or("natural");
        let file = settings
            .beside(&choices.target)
            .filter(|_| !Target::NAMES.contains(&name.to_lowercase().as_str()));
        let mut target = Target::named(&file.unwrap_or(name.into()))?;
        let points = Grid::up_to(24_000.0).hz.into_iter().map(|hz| [hz, choices.adjustment_db(hz)]);
        if let Some(curve) =
            Curve::new(points.collect()).filter(|curve| curve.points().iter().any(|point| point[1] != 0.0))
        {
            target = Target::Adjusted(Box::new(target), curve);
        }
        Ok(Self {
            target,
            target_name: choices.target.clone(),
            band: choices.band,
            max_boost_db: choices.max_boost,
            max_delay_ms: choices.max_delay,
            phase: choices.phase.unwrap_or(true),
            matrix_top_hz: choices.matrix_to.unwrap_or(MATRIX_TOP_HZ),
            lfe_gain_db: choices.lfe_gain,
            crossovers_hz: choices.crossover.clone(),
            subwoofers: choices.subwoofers.clone(),
            seats: choices.seats,
            ..Self::default()
        })
    }

    /// Whether the problem is to be solved exactly as given, with no shaping of the result.
    pub fn is_exact(&self) -> bool {
        self.fields.iter().any(|field| matches!(field, Field::File(_)))
    }

    /// Whether a sound field is wanted, and not a correction of the room.
    pub(super) fn is_field(&self) -> bool {
        !self.fields.is_empty() || !self.silent.is_empty()
    }

    /// Whether the method is to keep the limits that listening needs. Whoever states a target, a regulariser or an
    /// optimiser of their own gets exactly that problem.
    pub(super) fn keeps_limits(&self) -> bool {
        let has_regulariser = self.lambda.is_some()
            || self.lambda_curve.is_some()
            || self.truncate_db.is_some()
            || self.max_effort_db.is_some();
        let has_optimiser = self.optimiser != Optimiser::QuasiNewton;
        !(self.unconstrained || self.is_field() || self.feasible || has_regulariser || has_optimiser)
    }

    /// Refuses options that would be ignored, or that make no sense.
    pub fn check(&self) -> Result<()> {
        self.conflict().map_or(Ok(()), |conflict| Err(Error::Usage(conflict.to_string())))
    }

    /// The first thing that [`Self::check`] refuses, for the caller to word in its own terms.
    #[doc(hidden)]
    pub fn conflict(&self) -> Option<Conflict> {
        let method = self.method;
        let exact = self.is_exact();
        let matching = matches!(method, Method::Time | Method::Frequency);
        let regularisers = [
            self.lambda.is_some() || self.lambda_curve.is_some(),
            self.truncate_db.is_some(),
            self.max_effort_db.is_some(),
        ];
        let aimed = !self.fields.is_empty() || !self.silent.is_empty() || self.feasible;
        let shaped = self.band.is_some()
            || self.max_boost_db.is_some()
            || self.max_delay_ms.is_some()
            || self.target != Target::Natural;
        let rules = [
            (self.taps == Some(0), Conflict::NoTaps),
            (
                self.band.is_some_and(|[low, high]| !(0.0 <= low && low < high && high >= 20.0)),
                Conflict::EmptyBand,
            ),
            (!matching && aimed, Conflict::FieldsNeedMatching),
            (!matching && regularisers[0], Conflict::LambdaNeedsMatching),
            (
                method != Method::Frequency && (regularisers[1] || regularisers[2]),
                Conflict::RegulariserNeedsFrequency,
            ),
            (regularisers.into_iter().filter(|&given| given).count() > 1, Conflict::SeveralRegularisers),
            (
                method != Method::Reshape && self.optimiser != Optimiser::QuasiNewton,
                Conflict::OptimiserNeedsReshape,
            ),
            (method == Method::Room && self.unconstrained, Conflict::RoomIsConstrained),
            (!self.leave_out && self.keeps_limits(), Conflict::LeftOutIsNeeded),
            (
                method != Method::Room
                    && (![MATRIX_TOP_HZ, FORMER_MATRIX_TOP_HZ].contains(&self.matrix_top_hz)
                        || self.lfe_gain_db != 0.0),
                Conflict::SharingNeedsRoom,
            ),
            (method != Method::Room && !self.crossovers_hz.is_empty(), Conflict::CrossoverNeedsRoom),
            (
                self.crossovers_hz
                    .values()
                    .any(|hz| !(super::CROSSOVER_HZ[0]..=super::CROSSOVER_HZ[1]).contains(hz)),
                Conflict::CrossoverOutOfRange,
            ),
            (method != Method::Room && !self.subwoofers.is_empty(), Conflict::SubwoofersNeedRoom),
            (!self.subwoofers.values().all(SubwooferSettings::is_valid), Conflict::SubwooferOutOfRange),
            (method != Method::Room && self.seats != Seats::Area, Conflict::SeatsNeedRoom),
            (method != Method::Room && !self.phase, Conflict::PhaseNeedsRoom),
            (
                matches!(method, Method::Room | Method::Frequency) && self.iterations.is_some(),
                Conflict::IterationsUnused,
            ),
            (method == Method::Room && self.max_delay_ms > Some(200.0), Conflict::DelayTooLong),
            (
                exact && !self.fields.iter().all(|field| matches!(field, Field::File(_))),
                Conflict::MixedFields,
            ),
            (exact && shaped, Conflict::ShapedField),
        ];
        rules.into_iter().find_map(|(is_broken, conflict)| is_broken.then_some(conflict))
    }
}
