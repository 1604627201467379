//! The options as each method takes them, so that none is handed a choice that is not its own.

use evenfield_preset::Curve;
use evenfield_solve::reshape::Optimiser;

use super::{Field, Method, Options};
use crate::correction::Recipe;
use crate::goal::Preferences;

/// The default of [`Options::max_boost_db`].
pub const DEFAULT_BOOST_DB: f64 = crate::goal::USUAL_BOOST_DB;
/// The default of [`Options::max_delay_ms`].
pub const DEFAULT_DELAY_MS: f64 = 10.0;
/// A constrained method's filters for the bass are too short to use more delay than this.
const MOST_USEFUL_DELAY_MS: f64 = 150.0;

/// What every method is asked.
pub(super) struct Request {
    pub mains: Vec<String>,
    pub preferences: Preferences,
    pub job: Job,
}

/// Over the whole band, the papers' methods have no limit on boost unless one is given.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Boost {
    Free,
    Limited,
}

pub(super) enum Job {
    Correct(Recipe),
    Constrained(ConstrainedRequest),
    Match(MatchRequest),
    Reshape(ReshapeRequest),
}

/// One of the papers' methods, for listening.
pub(super) struct ConstrainedRequest {
    pub method: ConstrainedMethod,
    /// That of the smooth correction under it.
    pub recipe: Recipe,
    /// The most iterations or evaluations.
    pub budget: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) enum ConstrainedMethod {
    Time,
    Frequency { max_delay_frames: Option<usize> },
    Reshape,
}

pub(super) struct MatchRequest {
    pub domain: Domain,
    pub taps: Option<usize>,
    pub fields: Vec<Field>,
    /// Whether the main speakers were given, and not left to their order.
    pub names_mains: bool,
    pub silent: Vec<String>,
    pub band: Option<[f64; 2]>,
    pub max_delay_frames: Option<usize>,
    pub boost: Boost,
    pub lambda: Option<f64>,
    pub lambda_curve: Option<Curve>,
    pub feasible: bool,
    /// Whether the problem is to be solved exactly as given, with no shaping of the result.
    pub exact: bool,
    /// Whether the result is to be judged as a correction of the room.
    pub judged: bool,
    pub leaves_out: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Domain {
    Time { iterations: Option<usize> },
    Frequency(Regulariser),
}

/// What stands in for lambda at each frequency, if anything.
#[derive(Clone, Copy, Default)]
pub(super) struct Regulariser {
    pub truncate_db: Option<f64>,
    pub max_effort_db: Option<f64>,
}

pub(super) struct ReshapeRequest {
    pub taps: Option<usize>,
    pub band: Option<[f64; 2]>,
    pub boost: Boost,
    pub unconstrained: bool,
    pub optimiser: Optimiser,
    pub evaluations: Option<usize>,
    pub leaves_out: bool,
}

impl Request {
    /// For a room at `rate`, from options that have passed their check.
    pub fn new(options: &Options, rate: u32) -> Self {
        let Options { taps, band, .. } = *options;
        let delay_ms = options.max_delay_ms.unwrap_or(DEFAULT_DELAY_MS);
        let frames_in = |ms: f64| (ms * f64::from(rate) / 1000.0 + 1e-9) as usize;
        // No more than half of the filter goes on delay.
        let max_delay_frames = frames_in(delay_ms).min(taps.map_or(usize::MAX, |taps| taps / 2));
        let boost = if options.max_boost_db.is_some() { Boost::Limited } else { Boost::Free };
        let matching = |domain: Domain| MatchRequest {
            domain,
            taps,
            fields: options.fields.clone(),
            names_mains: !options.mains.is_empty(),
            silent: options.silent.clone(),
            band,
            max_delay_frames: options.max_delay_ms.map(|_| max_delay_frames),
            boost,
            lambda: options.lambda,
            lambda_curve: options.lambda_curve.clone(),
            feasible: options.feasible,
            leaves_out: options.leave_out,
            exact: options.is_exact(),
            judged: options.assess || !options.is_field(),
        };
        let recipe =
            Recipe { taps, matrix_top_hz: options.matrix_top_hz, phase: options.phase, seats: options.seats };
        let constrained =
            |method| Job::Constrained(ConstrainedRequest { method, recipe, budget: options.iterations });
        let has_limits = options.keeps_limits();
        let job = match options.method {
            Method::Room => Job::Correct(recipe),
            Method::Time if has_limits => constrained(ConstrainedMethod::Time),
            Method::Frequency if has_limits => constrained(ConstrainedMethod::Frequency {
                max_delay_frames: options.max_delay_ms.map(|_| max_delay_frames),
            }),
            Method::Reshape if has_limits => constrained(ConstrainedMethod::Reshape),
            Method::Time => Job::Match(matching(Domain::Time { iterations: options.iterations })),
            Method::Frequency => Job::Match(matching(Domain::Frequency(Regulariser {
                truncate_db: options.truncate_db,
                max_effort_db: options.max_effort_db,
            }))),
            Method::Reshape => Job::Reshape(ReshapeRequest {
                taps,
                band,
                boost,
                unconstrained: options.unconstrained,
                optimiser: options.optimiser,
                evaluations: options.iterations,
                leaves_out: options.leave_out,
            }),
        };
        // The frequency method starts from the usual delay, and goes on to find what it needs.
        let useful_ms = match (&job, options.method) {
            (Job::Constrained(_), Method::Frequency) => DEFAULT_DELAY_MS,
            (Job::Constrained(_), _) => MOST_USEFUL_DELAY_MS,
            _ => f64::INFINITY,
        };
        let preferences = Preferences {
            target: options.target.clone(),
            allowed_hz: band.unwrap_or([0.0, f64::INFINITY]),
            max_boost_db: options.max_boost_db.unwrap_or(DEFAULT_BOOST_DB),
            max_delay_frames: max_delay_frames.min(frames_in(useful_ms)),
            lfe_gain_db: options.lfe_gain_db,
        };
        Self { mains: options.mains.clone(), preferences, job }
    }
}
