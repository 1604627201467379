//! The page for a design.

use std::cmp::Ordering;

use evenfield_preset::Preset;
use evenfield_preset::speaker::Colours;

use super::chart::Chart;
use super::findings::findings;
use super::html::{card, escape, omissions, page, table, today, warnings};
use super::plots;
use super::{decay, fields};
use crate::analysis::Claim;
use crate::axis::{Axis, hertz};
use crate::design::{Caveat, DEEP_BASS_HZ, Design, SpeakerSetting};
use crate::dsp::{self, Grid};
use crate::findings::Severity;
use crate::problem::Problem;
use crate::room::Seats;
use crate::score::{Assessment, Comparison, Figure, Listening};

/// Above this, left and right are rarely in step at a microphone, so their sum says nothing.
pub const CENTRED_TO_HZ: f64 = 300.0;

/// A smaller shortfall of the subwoofers is made up by the mains without their noticing.
const NOTICED_SHORTFALL_DB: f64 = 1.5;

/// What must be said wherever the bass is called tighter.
#[doc(hidden)]
pub const TIGHTER_BASS_NOTE: &str = "The tighter bass holds if the room gets a few degrees warmer, but lasts only while the room stays as it is: measure again after moving speakers or furniture.";

/// What the correction does, in one sentence, and what that rests on.
pub fn verdict(design: &Design) -> (String, String) {
    let Some(figures) = design.figures.as_ref().filter(|_| !design.is_field) else {
        return ("These filters match a sound field.".into(), fields::basis(design));
    };
    let before = figures.compared();
    let after = figures.left_out.unwrap_or(figures.after);
    let tone = after.tonal_db / (before.tonal_db + 1e-9);
    let shorter = figures.has_tighter_bass();
    let headline = match (tone, shorter) {
        (..0.6, true) => "Much more even, with tighter bass.",
        (..0.6, false) => "Much more even.",
        (..0.9, true) => "More even, with tighter bass.",
        (..0.9, false) => "More even.",
        (..1.03, true) => "About as even as before, with tighter bass.",
        (..1.03, false) => "Little changes: the positions share few faults, or the limits allow little.",
        _ => "Less even than before: this design does not improve the tone.",
    };
    let centred = before.centre_db.zip(after.centre_db);
    let headline = match centred {
        Some((before_db, after_db)) if after_db > 1.1 * before_db + 0.2 && tone < 1.03 => {
            "Each speaker is no less even, but centred bass is worse than before."
        }
        _ => headline,
    };
    let has_pre_echo = design.problems.iter().any(|problem| matches!(problem, Problem::PreEcho { .. }));
    let headline = if has_pre_echo && tone < 0.9 {
        "More even, but with a pre-echo that makes it unfit for listening."
    } else {
        headline
    };
    let serious = design.findings.first().filter(|finding| finding.severity == Severity::Serious);
    let headline = serious.map_or(headline.into(), |finding| format!("{}. Fix that first.", finding.title));
    let mut basis = format!(
        "The response is {:.1} dB from its target, where it was {:.1} dB",
        after.tonal_db, before.tonal_db
    );
    basis.extend(
        centred.map(|(before, after)| format!("; centred bass {after:.1} dB, where it was {before:.1} dB")),
    );
    let ringing = before.ringing_s.zip(after.ringing_s);
    basis.extend(ringing.map(|(before, after)| {
        format!("; the bass rings for {after:.2} s, where it rang for {before:.2} s")
    }));
    if figures.crossover.is_some() {
        basis += ". Each is compared with a plain crossover";
    }
    let is_cut_short = design.caveats.iter().any(|caveat| matches!(caveat, Caveat::CutShort { .. }));
    basis += match figures.left_out {
        _ if is_cut_short => {
            ". The responses are too short to hold the whole bass, so every seat will gain less than this."
        }
        Some(_) => {
            ". Each position was judged with filters designed without it, so this is what a seat with no microphone can expect."
        }
        None if design.refreshed_from.is_some() => {
            ". The bass is refreshed, so this holds only where the fresh takes were made; other seats will gain less."
        }
        None if design.seats == Seats::All => {
            ". This holds at the measured seats, and less well as a head moves from where the microphone stood. Between the seats the bass may be worse than before."
        }
        None => ". This holds only at the measured positions; other seats will gain less.",
    };
    if shorter {
        basis = format!("{basis} {TIGHTER_BASS_NOTE}");
    }
    (headline, basis)
}

/// How the recipe shared out the bass, in sentences.
pub fn bass_notes(design: &Design) -> Vec<String> {
    let Some(tuning) = design.tuning else { return Vec::new() };
    let mut notes = Vec::new();
    if let Some(hz) = design.together_below_hz {
        notes.push(format!(
            "The speakers work together below {}, which makes the bass partly mono.",
            hertz(hz)
        ));
    } else if tuning.matrix.is_some() {
        notes.push("The bass is corrected in level and decay, with no other speaker to help.".into());
    } else if design.handovers.is_empty() {
        notes.push("Each speaker is corrected on its own.".into());
    } else {
        notes.push("Each input is corrected on its own, through a plain crossover.".into());
    }
    let plural =
        if design.speakers.iter().filter(|speaker| speaker.subwoofer).count() > 1 { "s" } else { "" };
    let fixed = design.handovers.iter().filter(|point| point.fixed);
    let fixed: Vec<String> = fixed.map(|point| format!("{} at {}", point.speaker, hertz(point.hz))).collect();
    if !fixed.is_empty() {
        notes.push(format!("Crossover to the subwoofer{plural}: {}.", fixed.join(", ")));
    }
    for setting in design.management.iter().filter(|setting| setting.lowered) {
        notes.push(format!(
            "{} gets less of the bass than it could play, as that was more even at the seats that were left out.",
            setting.speaker
        ));
    }
    let free = design.management.iter().filter(|setting| setting.crossover_hz.is_some() && !setting.fixed);
    let fed = free.filter_map(|main| Some((&main.speaker, main.deep_bass_db?)));
    if let Some((speaker, db)) = fed.max_by(|a, b| a.1.total_cmp(&b.1)) {
        notes.push(format!(
            "The crossover is left free, so the mains may play deep bass too: below {}, {speaker} is fed up to {db:+.1} dB against its midrange.",
            hertz(DEEP_BASS_HZ[1])
        ));
        if design.subwoofer_shortfall_db > NOTICED_SHORTFALL_DB {
            notes.push("To stay within the limit on boost, the mains keep a part of their own bass.".into());
        }
    }
    if let Some(hz) = design.management.iter().filter_map(|setting| setting.subsonic_hz).reduce(f64::max) {
        let has_lfe = design.input_names.len()
            > design.management.iter().filter(|setting| setting.subsonic_hz.is_none()).count();
        let above = if has_lfe {
            format!(", and the LFE above {}", hertz(crate::goal::LFE_CUTOFF_HZ))
        } else {
            String::new()
        };
        notes.push(format!(
            "To protect the subwoofers, what they are sent falls away below {}{above}.",
            hertz(hz)
        ));
    }
    notes
}

/// What [`management_rows`] leave unsaid.
pub const MANAGEMENT_NOTE: &str =
    "The correction starts from these settings, and then shapes each speaker's level and phase further.";

/// A heading, and how each speaker is set.
pub fn management_rows(design: &Design) -> Vec<Vec<String>> {
    let row = |setting: &SpeakerSetting| {
        vec![
            setting.speaker.clone(),
            format!("{:.1} ms", setting.delay_ms),
            format!("{:+.1} dB", setting.trim_db),
            if setting.inverted { "inverted" } else { "normal" }.into(),
            setting
                .crossover_hz
                .map_or("none".into(), |hz| if setting.fixed { hertz(hz) } else { "free".into() }),
        ]
    };
    let heading = ["Speaker", "Delay", "Trim", "Polarity", "Crossover"].map(String::from).to_vec();
    [heading].into_iter().chain(design.management.iter().map(row)).collect()
}

/// The target that was chosen, and what becomes of the tone and the attack, in sentences.
pub fn tone_notes(design: &Design) -> Vec<String> {
    /// Less than this is not heard.
    const SAME_DB: f64 = 0.25;
    let tone = design.figures.as_ref().and_then(|figures| figures.tone);
    let Some(tone) = tone.filter(|_| !design.is_field) else { return Vec::new() };
    let slope = match tone.target_db_per_octave {
        ..-0.05 => format!("falls {:.1} dB an octave", -tone.target_db_per_octave),
        ..0.05 => "is level".into(),
        rise => format!("rises {rise:.1} dB an octave"),
    };
    let compared = |db: f64, [more, same, less]: [&str; 3]| match db {
        _ if db.abs() < SAME_DB => same.into(),
        _ => format!("{:.1} dB {}", db.abs(), if db > 0.0 { more } else { less }),
    };
    let has_crossover = design.figures.as_ref().is_some_and(|figures| figures.crossover.is_some());
    let bass_before = if has_crossover { "with a plain crossover" } else { "before" };
    let mut notes = vec![
        format!(
            "The target {slope} from 500 Hz up, with the bass {} the midrange.",
            compared(tone.target_bass_db, ["over", "as loud as", "under"])
        ),
        format!(
            "The result is {} before, and its bass is {} {bass_before}.",
            compared(tone.brighter_db, ["brighter than", "as bright as", "duller than"]),
            compared(
                tone.bass_after_db - tone.bass_compared_db,
                ["louder than", "as loud as", "quieter than"]
            ),
        ),
    ];
    let inputs = design.input_names.iter().zip(&design.alignment);
    let phased: Vec<&str> = inputs.filter(|(_, input)| input.phase).map(|(name, _)| name.as_str()).collect();
    notes.extend(design.tuning.map(|_| {
        if phased.is_empty() {
            "The phase of the direct sound is left as it is.".into()
        } else {
            format!("The phase of the direct sound is corrected for {}.", phased.join(", "))
        }
    }));
    notes
}

/// The report on a design.
pub fn design_page(design: &Design) -> String {
    let preset = &design.preset;
    let colours = Colours::of(&preset.outputs);
    let (headline, basis) = verdict(design);
    let mut body = format!("<h1>{}</h1><p class=\"lead\">{}</p>\n", escape(&headline), escape(&basis));
    let calibration =
        if design.calibrations.is_empty() { "no file given".into() } else { design.calibrations.join(", ") };
    let facts = format!(
        "Target: {}. Microphone's calibration: {calibration}. Designed on {}.",
        design.target,
        today()
    );
    body += &format!("<p class=\"note\">{}</p>\n", escape(&facts));
    body.extend(design.figures.as_ref().filter(|_| !design.is_field).map(tiles));
    body += &findings(&design.findings, &colours);
    body += &warnings(&design.warnings);
    body += &omissions(&design.omitted);
    if design.is_field {
        body += &fields::cards(design);
    }
    if let Some(figures) = &design.figures {
        let inputs = || design.input_names.iter().map(String::as_str).zip(&figures.inputs);
        let centre =
            figures.centre.as_ref().map(|centre| ("Centred bass: one signal on left and right", centre));
        let note = "The mean of the measured positions, in sixths of an octave. The shading spans the positions. Point at a chart to read its values.";
        let note = if figures.crossover.is_some() {
            &format!("Before is a plain crossover, with nothing equalised. {note}")
        } else {
            note
        };
        let notes =
            tone_notes(design).into_iter().take(2).chain(design.misses.iter().map(ToString::to_string));
        let note = format!("{} {note}", notes.collect::<Vec<_>>().join(" "));
        let bass_hz = &figures.hz[..figures.hz.partition_point(|&hz| hz <= CENTRED_TO_HZ)];
        let charts = inputs().map(|(name, input)| response(name, &figures.hz, input));
        let charts = charts.chain(centre.map(|(name, centre)| response(name, bass_hz, centre)));
        body += &card("Frequency response", &note, &charts.collect::<String>());
        if let Some(picture) = &figures.decay {
            let each =
                inputs().map(|(name, input)| Chart::of(&plots::decay(name, &figures.hz, input), &colours));
            let charts = format!(
                "{}<div class=\"pair\">{}</div>",
                decay::before_and_after(picture),
                each.collect::<String>()
            );
            body += &card("Bass decay", &picture.caption(), &charts);
        }
        if design.allows(Claim::Smear) {
            body += &card(
                "Impulse and step response",
                &format!(
                    "At one position, with time counted from the direct sound. Phase error is how far the direct sound's phase is from a pure delay's, from 300 Hz to 8 kHz, over all measured positions. {}",
                    tone_notes(design).get(2).map_or("", String::as_str)
                ),
                &inputs()
                    .map(|(name, input)| transient(name, preset.rate, input, &colours))
                    .collect::<String>(),
            );
        }
    }
    if !design.is_field {
        body += &fields::cards(design);
    }
    body += &card(
        "Filters",
        "The gain from each input to each speaker, before the headroom.",
        &format!("<div class=\"pair\">{}</div>", filters(preset, &colours)),
    );
    if let [heading, rows @ ..] = &management_rows(design)[..]
        && !rows.is_empty()
    {
        let mut content = table(heading, rows.iter().cloned());
        if !design.handovers.is_empty() {
            let feeds = Chart::of(&plots::feeds(preset), &colours);
            content = format!("<div class=\"pair\"><div>{content}</div>{feeds}</div>");
        }
        body += &card("Speakers and bass", MANAGEMENT_NOTE, &content);
    }
    body += &routing(design);
    page(&preset.name, &body)
}

fn tiles(figures: &Assessment) -> String {
    let tile = |figure: Figure| {
        let Figure { name, meaning, unit, decimals, .. } = figure;
        let before = figure.of(&figures.compared())?;
        let fitted = figure.of(&figures.after)?;
        let (after, basis) = match &figures.left_out {
            Some(left_out) => (figure.of(left_out)?, format!("{fitted:.decimals$}{unit} at the microphone")),
            None => (fitted, "only where the microphone stood".into()),
        };
        let (class, word) = match figure.change(before, after) {
            Ordering::Less => ("after", ""),
            Ordering::Equal => ("target", ""),
            Ordering::Greater => ("worse", ", worse"),
        };
        Some(format!(
            "<div class=\"tile\"><p><b>{name}</b></p><p class=\"value\"><span class=\"{class}\">{after:.decimals$}{unit}</span> \
             <small>was {before:.decimals$}{word}</small></p><p class=\"note\">{meaning}<br>{basis}</p></div>"
        ))
    };
    format!("<div class=\"tiles\">{}</div>\n", Figure::shown().filter_map(tile).collect::<String>())
}

fn response(name: &str, hz: &[f64], input: &Comparison) -> String {
    let zero_db = plots::zero_db(input);
    let shown = |levels: &[f64]| levels.iter().map(|db| db - zero_db).collect::<Vec<f64>>();
    let mut chart =
        Chart::wide(Axis::Hertz([18.0, hz[hz.len() - 1]]), Axis::Linear([-18.0, 18.0], 6.0, "dB"));
    let both = [("before", "Before", &input.before), ("after", "After", &input.after)];
    for (class, _, listening) in both {
        let extreme = |pick: fn(f64, f64) -> f64| {
            (0..hz.len())
                .map(|at| listening.heard.iter().map(|heard| heard.levels_db[at]).reduce(pick).unwrap_or(0.0))
                .collect::<Vec<f64>>()
        };
        chart.area(class, hz, &shown(&extreme(f64::min)), &shown(&extreme(f64::max)));
    }
    for (class, label, listening) in both {
        chart.line(class, label, hz, &shown(&listening.mean_db));
    }
    let band = Grid { hz: hz.into() }.within(input.band_hz);
    chart.line("target", "Target", &hz[band.clone()], &shown(&input.target_db[band]));
    chart.html(name)
}

fn transient(name: &str, rate: u32, input: &Comparison, colours: &Colours) -> String {
    let picture = |title: &str, range_ms: [f64; 2], tick_ms: f64, shape: &dyn Fn(&[f64]) -> Vec<f64>| {
        let mut chart =
            Chart::half(Axis::Linear(range_ms, tick_ms, "ms"), Axis::Linear([-1.05, 1.05], 0.5, ""));
        for (class, line) in ["before", "after"].into_iter().zip(plots::waveforms(input, rate, shape)) {
            chart.line(class, &line.name, &line.x, &line.y);
        }
        chart.html(&format!("{name}, {title}"))
    };
    let smear_deg = |listening: &Listening| {
        let squares: Option<Vec<f64>> = listening.heard.iter().map(|heard| heard.smear).collect();
        Some(dsp::mean(squares?).sqrt().to_degrees())
    };
    let smears = smear_deg(&input.before).zip(smear_deg(&input.after));
    let smear = smears
        .map_or(String::new(), |(before, after)| format!(": phase error from {before:.0}° to {after:.0}°"));
    let step = |impulse: &[f64]| {
        impulse.iter().scan(0.0, |sum, sample| Some(std::mem::replace(sum, *sum + sample))).collect()
    };
    format!(
        "<div class=\"pair\">{}{}{}</div>",
        picture("impulse", [-1.0, 6.0], 1.0, &<[f64]>::to_vec),
        picture(&format!("step{smear}"), [-10.0, 40.0], 10.0, &step),
        Chart::of(&plots::phase(name, input, rate), colours)
    )
}

fn filters(preset: &Preset, colours: &Colours) -> String {
    preset.played_inputs().map(|(input, _)| Chart::of(&plots::filters(preset, input), colours)).collect()
}

fn routing(design: &Design) -> String {
    let preset = &design.preset;
    let row = |output: usize| {
        let role = |input: usize| match preset.path(input, output) {
            None => "",
            Some(_) if preset.mains[input] == output => "main",
            Some(_) if design.tuning.is_some() || design.constrained.is_some() => "bass",
            Some(_) => "all",
        };
        let band = design
            .speakers
            .iter()
            .find(|speaker| speaker.name == preset.outputs[output])
            .map(|speaker| format!("{} to {}", hertz(speaker.band_hz[0]), hertz(speaker.band_hz[1])));
        [(output + 1).to_string(), preset.outputs[output].clone(), band.unwrap_or_default()]
            .into_iter()
            .chain(preset.played_inputs().map(|(input, _)| role(input).into()))
            .collect()
    };
    let heading: Vec<String> = ["Output", "Speaker", "Usable band"]
        .map(Into::into)
        .into_iter()
        .chain(preset.played_inputs().map(|(_, name)| format!("From {name}")))
        .collect();
    let mut note = format!(
        "{} taps at {} Hz, {:.1} ms of latency and {:.1} dB of headroom. ",
        preset.taps(),
        preset.rate,
        preset.delay_ms(),
        preset.headroom_db
    );
    note.extend(
        bass_notes(design).into_iter().chain(fields::method_notes(design)).map(|sentence| sentence + " "),
    );
    note += &format!("Positions: {}.", design.positions.join(", "));
    card("Routing", &note, &table(&heading, (0..preset.outputs.len()).map(row)))
}
