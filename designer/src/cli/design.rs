//! `evenfield design`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use evenfield::correction::Target;
use evenfield::design::{ALL_MAINS, CROSSOVER_HZ, Conflict, Design, Field, Method, Options, design};
use evenfield::findings::Severity;
use evenfield::overwrite::Writing;
use evenfield::report::{
    bass_notes, design_page, field_notes, management_rows, method_notes, octave_rows, tone_notes, verdict,
};
use evenfield::room::{DesignSettings, Seats, Settings};
use evenfield::score::{Assessment, Figure, Figures};
use evenfield::solve::reshape::Optimiser;
use evenfield::studio::Origin;
use evenfield::{Error, Result};
use evenfield_preset::{Curve, atomic_write};
use serde_json::json;

use super::console::{Bar, Printed};
use super::destination::Destination;
use super::shared::{self, RoomArguments, between};
use super::subwoofers::SubwooferArguments;
use super::{flags, refresh};

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    /// The robust recipe: a bass matrix, and smooth correction above it
    Room,
    /// Exact least squares in the time domain
    Time,
    /// Least squares at each frequency
    Frequency,
    /// Push echoes under the ear's masking curve
    Reshape,
}

#[derive(Clone, Copy, ValueEnum)]
enum SeatsName {
    /// Also between the positions, where no microphone stood
    Area,
    /// Every seat was measured, so only where a head moves
    All,
}

#[derive(Clone, Copy, ValueEnum)]
enum OptimiserName {
    Lbfgs,
    Gradient,
    WeightedGradient,
}

const FIELDS: &str = "Time and frequency methods";
const RESHAPING: &str = "Reshape method";

/// Design correction filters for a room
#[derive(Args)]
#[command(after_help = "Examples:
  evenfield design my-room --install --report report.html
  evenfield design my-room -o tracking.wav --max-delay 0 --target warm
  evenfield design array --method time --field wave.wav --taps 800 --lambda 0.005 -o p.wav
  evenfield design ears --method time --zone left --zone right -o crosstalk.wav")]
pub struct DesignCommand {
    #[command(flatten)]
    destination: Destination,
    /// Write a report as one HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Design the bass from these newer takes, which may have one position, and the rest from the room
    #[arg(long, value_name = "NEWER")]
    refresh: Option<PathBuf>,
    /// How to find the filters [default: room]
    #[arg(long)]
    method: Option<MethodName>,
    /// A house curve file, or natural, warm, flat, tilt or cinema [default: natural]
    #[arg(long, value_name = "FILE")]
    target: Option<PathBuf>,
    /// The most that any output may gain over the midrange, and so the headroom; 0 for cuts only [default: 6]
    #[arg(long, value_name = "DB", value_parser = between(0.0, 60.0))]
    max_boost: Option<f64>,
    /// The most that the filters may delay; 0 for tracking [default: 10; for frequency, what it needs]
    #[arg(long, value_name = "MS", value_parser = between(0.0, 10_000.0))]
    max_delay: Option<f64>,
    /// Leave the phase of the speakers' crossovers as it is
    #[arg(long)]
    no_phase: bool,
    /// Correct it, even if room.toml says not to
    #[arg(long, conflicts_with = "no_phase")]
    phase: bool,
    /// Correct only this band, in Hz [default: each speaker's usable band]
    #[arg(long, num_args = 2, value_names = ["LOW", "HIGH"], value_parser = between(0.0, 1e6))]
    band: Option<Vec<f64>>,
    /// The length of the filters
    #[arg(long, value_name = "N")]
    taps: Option<usize>,
    /// Each input's own speaker [default: all but the subwoofers, and any LFE]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    mains: Vec<String>,
    #[command(flatten)]
    room: RoomArguments,
    /// The output that each speaker is on, from 1. Surround inputs keep the same gaps [default: as room.toml says, or else in order]
    #[arg(long, value_name = "1,2,4", value_delimiter = ',', value_parser = shared::counting_to(64))]
    channels: Vec<usize>,
    /// Let speakers play for each other up to this frequency; 0 for never. Higher, they can be located [default: 180]
    #[arg(long, value_name = "HZ", value_parser = between(0.0, 350.0))]
    matrix_to: Option<f64>,
    /// High-pass the mains here, and leave what is below to the subwoofers: for all, or for a speaker and its partner [default: they share the bass]
    #[arg(long, value_name = "HZ|SPEAKER=HZ", value_delimiter = ',', value_parser = crossover)]
    crossover: Vec<(String, f64)>,
    #[command(flatten)]
    subwoofers: SubwooferArguments,
    /// Where the correction has to hold [default: area]
    #[arg(long)]
    seats: Option<SeatsName>,
    /// Make the LFE input this much louder than the mains; 10 if nothing before the plugin does
    #[arg(long, value_name = "DB", allow_negative_numbers = true, value_parser = between(-20.0, 20.0))]
    lfe_gain: Option<f64>,
    /// The wanted response, one channel a position. Repeat it for more inputs
    #[arg(long, value_name = "FILE", help_heading = FIELDS, group = "fields")]
    field: Vec<PathBuf>,
    /// A plane wave from this direction, in degrees from x towards y. Repeatable
    #[arg(long, value_name = "AZIMUTH[,ELEVATION]", help_heading = FIELDS, group = "fields", allow_hyphen_values = true, value_parser = direction)]
    plane_wave: Vec<(f64, f64)>,
    /// A point source at this place, in metres. Repeatable
    #[arg(long, value_name = "X,Y,Z", help_heading = FIELDS, group = "fields", allow_hyphen_values = true, value_parser = shared::triple)]
    point_source: Vec<[f64; 3]>,
    /// An input that only these positions hear; P..Q is a range of them. Repeatable
    #[arg(long, value_name = "P,Q", help_heading = FIELDS, group = "fields")]
    zone: Vec<String>,
    /// Positions that should hear nothing
    #[arg(long, value_name = "P,Q", value_delimiter = ',', help_heading = FIELDS)]
    silent: Vec<String>,
    /// The price of effort: absolute with --field, otherwise against the responses' power [default: 0.003 of that]
    #[arg(long, value_name = "X", help_heading = FIELDS, value_parser = between(0.0, 1e15))]
    lambda: Option<f64>,
    /// A curve of Hz and dB by which to raise or lower lambda
    #[arg(long, value_name = "FILE", help_heading = FIELDS)]
    lambda_curve: Option<PathBuf>,
    /// Truncated SVD: drop singular values this far below the largest
    #[arg(long, value_name = "DB", help_heading = FIELDS, value_parser = between(0.0, 250.0))]
    truncate: Option<f64>,
    /// Limit the speakers' summed power gain at each frequency
    #[arg(long, value_name = "DB", help_heading = FIELDS, allow_negative_numbers = true, value_parser = between(-100.0, 200.0))]
    max_effort: Option<f64>,
    /// Fit a gain and a delay for each position that the room can reach [implies --method frequency]
    #[arg(long, help_heading = FIELDS)]
    feasible: bool,
    /// The most iterations of time, or evaluations of reshape
    #[arg(long, value_name = "N", help_heading = FIELDS, value_parser = shared::counting_to(10_000_000))]
    iterations: Option<usize>,
    /// Have time, frequency and reshape work over the whole band with no limits, as in the papers. Not for listening
    #[arg(long)]
    unconstrained: bool,
    /// Skip the designs that leave positions out, and so their figures. The filters are the same
    #[arg(long, help_heading = FIELDS)]
    no_left_out: bool,
    /// L-BFGS, or one of the paper's two update rules
    #[arg(long, default_value = "lbfgs", help_heading = RESHAPING)]
    optimiser: OptimiserName,
}

fn crossover(text: &str) -> std::result::Result<(String, f64), String> {
    let (name, hz) = text.rsplit_once('=').unwrap_or((ALL_MAINS, text));
    Ok((name.trim().into(), between(CROSSOVER_HZ[0], CROSSOVER_HZ[1])(hz)?))
}

fn direction(text: &str) -> std::result::Result<(f64, f64), String> {
    let (azimuth, elevation) = text.split_once(',').unwrap_or((text, "0"));
    Ok((between(-360.0, 360.0)(azimuth)?, between(-90.0, 90.0)(elevation)?))
}

fn in_flags(conflict: Conflict) -> &'static str {
    match conflict {
        Conflict::NoTaps => "--taps must be at least 1",
        Conflict::EmptyBand => "--band needs LOW below HIGH, and HIGH of 20 Hz or more",
        Conflict::FieldsNeedMatching => {
            "--field, --plane-wave, --point-source, --zone, --silent and --feasible need --method time or frequency"
        }
        Conflict::LambdaNeedsMatching => {
            "--lambda and --lambda-curve need --method time or frequency; the other methods choose for themselves"
        }
        Conflict::RegulariserNeedsFrequency => "--truncate and --max-effort need --method frequency",
        Conflict::SeveralRegularisers => "choose one of --lambda, --truncate and --max-effort",
        Conflict::OptimiserNeedsReshape => "--optimiser needs --method reshape",
        Conflict::RoomIsConstrained => "--unconstrained needs --method time, frequency or reshape",
        Conflict::LeftOutIsNeeded => "--no-left-out needs --unconstrained, a sound field or a regulariser",
        Conflict::SharingNeedsRoom => "--matrix-to and --lfe-gain need --method room",
        Conflict::CrossoverNeedsRoom => "--crossover needs --method room",
        Conflict::CrossoverOutOfRange => "--crossover must be from 40 to 200 Hz",
        Conflict::SubwoofersNeedRoom => "--sub-delay, --sub-trim and --sub-polarity need --method room",
        Conflict::SubwooferOutOfRange => {
            "--sub-delay must be from 0 to 250 ms, and --sub-trim from -40 to 12 dB"
        }
        Conflict::SeatsNeedRoom => "--seats needs --method room",
        Conflict::PhaseNeedsRoom => "--no-phase needs --method room",
        Conflict::IterationsUnused => "--iterations needs --method time or reshape",
        Conflict::DelayTooLong => "--max-delay can be at most 200 ms with --method room",
        Conflict::MixedFields => "--field cannot be mixed with other kinds of target",
        Conflict::ShapedField => {
            "--field is matched exactly as it is, so leave out --band, --max-boost, --max-delay and --target"
        }
    }
}

impl DesignCommand {
    fn method(&self) -> Method {
        match self.method.unwrap_or(if self.feasible { MethodName::Frequency } else { MethodName::Room }) {
            MethodName::Room => Method::Room,
            MethodName::Time => Method::Time,
            MethodName::Frequency => Method::Frequency,
            MethodName::Reshape => Method::Reshape,
        }
    }

    /// The flags, over what the room keeps.
    fn options(&self, settings: &Settings) -> Result<Options> {
        let mut choices = settings.design.clone();
        choices.target.take_if(|_| self.target.is_some());
        self.subwoofers.overrule(&mut choices);
        choices.seats = self.seats.map_or(choices.seats, |seats| match seats {
            SeatsName::Area => Seats::Area,
            SeatsName::All => Seats::All,
        });
        let mut options = Options::saved(&choices, settings)?;
        options.method = self.method();
        options.optimiser = match self.optimiser {
            OptimiserName::Lbfgs => Optimiser::QuasiNewton,
            OptimiserName::Gradient => Optimiser::Gradient,
            OptimiserName::WeightedGradient => Optimiser::WeightedGradient,
        };
        options.fields.extend(self.field.iter().cloned().map(Field::File));
        options
            .fields
            .extend(self.plane_wave.iter().map(|&(azimuth, elevation)| Field::PlaneWave(azimuth, elevation)));
        options.fields.extend(self.point_source.iter().copied().map(Field::PointSource));
        options
            .fields
            .extend(self.zone.iter().map(|names| Field::Zone(names.split(',').map(Into::into).collect())));
        options.target_name =
            self.target.as_ref().map(|name| name.display().to_string()).or(options.target_name);
        options.target = self.target.as_deref().map(Target::named).transpose()?.unwrap_or(options.target);
        options.lambda_curve = self.lambda_curve.as_deref().map(Curve::read).transpose()?;
        options.band = shared::band(self.band.as_deref())?.or(options.band);
        options.mains = self.mains.clone();
        options.silent = self.silent.clone();
        options.taps = self.taps;
        options.max_boost_db = self.max_boost.or(options.max_boost_db);
        options.max_delay_ms = self.max_delay.or(options.max_delay_ms);
        options.matrix_top_hz = self.matrix_to.unwrap_or(options.matrix_top_hz);
        options.lfe_gain_db = self.lfe_gain.unwrap_or(options.lfe_gain_db);
        if !self.crossover.is_empty() {
            options.crossovers_hz = self.crossover.iter().cloned().collect();
        }
        options.lambda = self.lambda;
        options.truncate_db = self.truncate;
        options.max_effort_db = self.max_effort;
        options.feasible = self.feasible;
        options.unconstrained = self.unconstrained;
        options.leave_out = !self.no_left_out;
        options.iterations = self.iterations;
        options.channels.clone_from(&self.channels);
        options.phase = self.phase || (options.phase && !self.no_phase);
        options.assess = self.report.is_some();
        options.conflict().map_or(Ok(options), |conflict| Err(Error::Usage(in_flags(conflict).into())))
    }

    /// What the preset is about to be made from.
    fn origin(&self, options: &Options, settings: &Settings, inherited: &[String]) -> Result<Origin> {
        let origin = Origin::room(&self.room.room)?;
        let is_as_saved = Options::saved(&settings.design, settings).is_ok_and(|mut saved| {
            saved.assess = options.assess;
            saved == *options
        });
        if is_as_saved && !self.room.overrules() {
            return Ok(origin);
        }
        let files = self
            .field
            .iter()
            .chain(&self.target)
            .chain(&self.lambda_curve)
            .chain(&self.room.mic_cal)
            .chain(&self.room.coordinates);
        Ok(origin.overruled(files).with_flags([inherited, &flags::that_shape_the_design::<Self>()].concat()))
    }

    /// A refresh has the choices of the set that it refreshes, under its own flags.
    pub fn run(self) -> Result<Printed> {
        if self.refresh.is_none() {
            return self.run_with(&[]);
        }
        let installed = refresh::installed_flags(&self.room.room, self.destination.set());
        let inherited = flags::not_overruled(&installed, &flags::that_shape_the_design::<Self>());
        if inherited.is_empty() {
            return self.run_with(&[]);
        }
        let words = inherited.join(" ");
        let command = flags::with_more::<Self>(&inherited).map_err(|_| {
            Error::Usage(format!(
                "the installed set was made with {words}, which does not go with these flags; design it anew first"
            ))
        })?;
        let mut printed = command.run_with(&inherited)?;
        printed.say_first(&format!("Keeping the installed set's {words}; flags overrule it."));
        Ok(printed)
    }

    fn run_with(self, inherited: &[String]) -> Result<Printed> {
        if self.refresh.is_some() && self.method() != Method::Room {
            return Err(Error::Usage("--refresh needs --method room".into()));
        }
        let out = &self.destination.output;
        let source = &self.room.room;
        let mut settings = Settings::read(source)?;
        let drops_crossover = self.method() != Method::Room && !settings.design.crossover.is_empty();
        if self.method() != Method::Room {
            settings.design = DesignSettings::default();
        }
        let options = self.options(&settings)?;
        evenfield_preset::limits::TAPS.check(out.as_ref().unwrap_or(source), self.taps.unwrap_or(0))?;
        for (written, writing) in [(out, Writing::Preset), (&self.report, Writing::Document)] {
            let Some(written) = written else { continue };
            self.field
                .iter()
                .chain(&self.target)
                .chain(&self.lambda_curve)
                .chain(&self.refresh)
                .try_for_each(|source| shared::refuse_same_file(source, written))?;
            self.room.protect(written, writing, self.destination.force)?;
        }
        if let (Some(out), Some(report)) = (out, &self.report) {
            shared::refuse_same_file(out, report)?;
        }
        let origin_now =
            || self.destination.installs().then(|| self.origin(&options, &settings, inherited)).transpose();
        let mut origin = origin_now()?;
        let mut room = self.room.load()?;
        if let Some(newer) = &self.refresh {
            room.refresh_from(newer, &self.room.options())?;
        }
        let fresh = room.fresh_takes().filter(|_| self.refresh.is_some() && origin.is_some()).cloned();
        let reading = room.interpreted.then(|| super::room::reading(&room));
        let mut design = design(room, &options, &Bar::new())?;
        design.preset.name = self.destination.name(source);
        if let Some(db) = settings.loudness.filter(|_| !options.is_exact()) {
            design.turn_down_to(db);
        }
        let mut printed = summary(&design);
        for problem in design.side_effects.iter().filter(|_| self.destination.installs()) {
            printed.warn(problem.to_string());
        }
        if drops_crossover {
            printed.warn("only --method room keeps the crossover in room.toml, so these filters send the mains deep bass".into());
        }
        if settings.design != DesignSettings::default() {
            printed.say_first("Going on from the design that room.toml keeps; flags overrule it.");
        }
        if let Some(reading) = &reading {
            printed.say_first(reading);
        }
        if let Some(report) = &self.report {
            atomic_write::write(report, design_page(&design).as_bytes())?;
            printed.wrote("report", report);
        }
        match &fresh {
            Some(fresh) if source.is_dir() && !self.room.picks_speakers() => {
                refresh::keep(source, fresh)?;
                origin = origin_now()?;
            }
            Some(fresh) => origin = origin.map(|origin| origin.refreshed_from(&fresh.source)),
            None => {}
        }
        self.destination.save(&design.preset, source, origin, &mut printed)?;
        Ok(printed)
    }
}

pub fn summary(design: &Design) -> Printed {
    let mut printed = Printed::new("", json!(design));
    let names = &design.input_names;
    shared::describe(&design.preset, design.peak_gain_db, &mut printed);
    if let Some(fresh) = &design.refreshed_from {
        printed.say(format!("The bass is refreshed from {fresh}."));
    }
    if design.tuning.is_some() {
        let trims: Vec<String> = names
            .iter()
            .zip(&design.alignment)
            .map(|(name, input)| format!("{name} {:+.1} dB {:.2} ms", input.trim_db, input.delay_ms))
            .collect();
        printed.say(format!("Aligned: {}.", trims.join(", ")));
        if !design.handovers.is_empty() {
            printed.table(&management_rows(design));
        }
        for note in bass_notes(design) {
            printed.say(note);
        }
        if design.has_free_crossover() {
            printed.say("To protect the mains, give --crossover.");
        }
    }
    for note in tone_notes(design) {
        printed.say(note);
    }
    for miss in &design.misses {
        printed.say(miss.to_string());
    }
    for note in method_notes(design) {
        printed.say(note);
    }
    for (name, input) in names.iter().zip(&design.matching) {
        let ending = input.convergence.map(|end| match (end.iterations, end.converged) {
            (0, _) => ", solved directly".into(),
            (iterations, true) => format!(", converged in {iterations} iterations"),
            (iterations, false) => format!(", not converged after {iterations} iterations"),
        });
        printed.say(format!(
            "Input {name}: objective {:.6}, error {:.1} dB{}.",
            input.objective,
            input.error_db,
            ending.unwrap_or_default()
        ));
        if design.constrained.is_none() {
            printed.table(&octave_rows(&input.field));
            for note in field_notes(input) {
                printed.say(format!("  {note}"));
            }
        }
        if let Some(fit) = &input.feasible {
            printed.say(format!(
                "  Ill-conditioned at {:.0?} Hz. Fitted gains {:.2?} and delays {:.2?} ms.",
                fit.frequencies_hz, fit.gains, fit.delays_ms
            ));
            printed.say(format!(
                "  Out of reach there: {:.1} dB of the target, down from {:.1}.",
                fit.unreachable_after_db, fit.unreachable_before_db
            ));
            printed.say(format!(
                "  Peak gain: {:.1} dB, {:.1} with the fitted target, {:.1} with the pseudo-inverse.",
                fit.peak_gain_before_db, fit.peak_gain_fitted_db, fit.peak_gain_after_db
            ));
        }
    }
    for (name, input) in names.iter().zip(&design.reshaping) {
        printed.say(format!(
            "Input {name}: nPRQ from {:.2} to {:.2} dB in {} evaluations.",
            input.nprq_before_db, input.nprq_after_db, input.evaluations
        ));
    }
    if let Some(figures) = design.figures.as_ref().filter(|_| !design.is_field) {
        let (headline, basis) = verdict(design);
        printed.say("");
        printed.table(&table(figures));
        printed.say("");
        printed.say(format!("{headline} {basis}"));
    }
    for omission in &design.omitted {
        printed.say(omission.to_string());
    }
    let serious = design.findings.iter().filter(|finding| finding.severity == Severity::Serious);
    for finding in serious {
        shared::say_finding(finding, &mut printed);
    }
    if design.findings.iter().any(|finding| finding.severity == Severity::Advice) {
        printed.say("Some changes to the room are worth a try; see the report, or `evenfield analyze`.");
    }
    printed
}

/// One row for each figure.
fn table(assessment: &Assessment) -> Vec<Vec<String>> {
    let columns = [
        (if assessment.crossover.is_some() { "no subs" } else { "before" }, Some(assessment.before)),
        ("crossover", assessment.crossover),
        ("after", Some(assessment.after)),
        ("left out", assessment.left_out),
    ];
    let columns: Vec<(&str, Figures)> =
        columns.into_iter().filter_map(|(name, figures)| Some((name, figures?))).collect();
    let row = |figure: Figure| {
        let cell = |(_, figures): &(&str, Figures)| {
            Some(format!("{:6.1$}{2}", figure.of(figures)?, (2 * figure.decimals).min(2), figure.unit))
        };
        let cells: Vec<String> = columns.iter().map(cell).collect::<Option<_>>()?;
        Some([vec![figure.name.into()], cells, vec![figure.meaning.into()]].concat())
    };
    let heading =
        ["Lower is better".into()].into_iter().chain(columns.iter().map(|(name, _)| format!("{name:>9}")));
    [heading.collect()].into_iter().chain(Figure::shown().filter_map(row)).collect()
}
