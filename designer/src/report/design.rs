//! The page for a design.

use evenfield_preset::Preset;

use super::chart::{Axis, Chart};
use super::{card, escape, hertz, page, table, warnings};
use crate::design::Design;
use crate::dsp::{self, Grid};
use crate::score::{Assessment, Comparison, DECAY_STEP_FRAMES, Figures, IMPULSE_S, Listening};

/// What the correction does, in one sentence, and what that rests on.
pub fn verdict(design: &Design) -> (String, String) {
    let Some(figures) = &design.figures else {
        return ("These filters match a sound field.".into(), String::new());
    };
    let (before, after) = (figures.before, figures.left_out.unwrap_or(figures.after));
    let (tone, shorter) = (after.tonal_db / (before.tonal_db + 1e-9), before.late_db - after.late_db > 2.0);
    let headline = match (tone, shorter) {
        (..0.6, true) => "Much more even, with tighter bass.",
        (..0.6, false) => "Much more even.",
        (..0.9, true) => "More even, with tighter bass.",
        (..0.9, false) => "More even.",
        (..1.03, true) => "About as even as before, with tighter bass.",
        (..1.03, false) => "Little changes: these positions have few faults in common.",
        _ => "Less even than before: this design does not improve the tone.",
    };
    let basis = match figures.left_out {
        Some(_) => {
            "Each position was judged with filters designed without it, so this is what a seat with no microphone can expect."
        }
        None => "This holds at the measured positions only. Seats between them will gain less.",
    };
    (
        headline.into(),
        format!(
            "The response strays {:.1} dB from its target, where it strayed {:.1} dB. {basis}",
            after.tonal_db, before.tonal_db
        ),
    )
}

/// The report on a design.
pub fn design_page(design: &Design) -> String {
    let (preset, (headline, basis)) = (&design.preset, verdict(design));
    let mut body = format!("<h1>{}</h1><p class=\"lead\">{}</p>\n", escape(&headline), escape(&basis));
    body.extend(design.figures.as_ref().map(tiles));
    body += &warnings(&design.warnings);
    if let Some(figures) = &design.figures {
        let each = |show: &dyn Fn(&str, &Comparison) -> String| {
            preset
                .inputs
                .iter()
                .zip(&figures.inputs)
                .map(|(name, input)| show(name, input))
                .collect::<String>()
        };
        let note =
            "The mean of the measured positions, in sixths of an octave. The shading spans the positions.";
        body += &card("Frequency response", note, &each(&|name, input| response(name, &figures.hz, input)));
        let note = "How long each note hangs in the room. Each shade is 6 dB, down to 36 dB below the target; the tall spikes are room modes.";
        body += &card("Bass decay", note, &each(&|name, input| decay(name, &figures.hz, input)));
        body += &card(
            "Impulse and step response",
            "At one position, with time counted from the direct sound.",
            &each(&|name, input| transient(name, preset.rate, input)),
        );
    }
    body += &card(
        "Filters",
        "The gain from each input to each speaker, before the headroom.",
        &format!("<div class=\"pair\">{}</div>", filters(preset)),
    );
    body += &routing(design);
    page(&preset.name, &body)
}

fn tiles(figures: &Assessment) -> String {
    type Tile = (&'static str, &'static str, fn(&Figures) -> f64);
    let tiles: [Tile; 4] = [
        ("Tone", "distance from the target", |figures| figures.tonal_db),
        ("Bass", "the same below 200 Hz", |figures| figures.bass_db),
        ("Seat to seat", "how the bass differs", |figures| figures.spread_db),
        ("Overhang", "bass later than 60 ms", |figures| figures.late_db),
    ];
    let tile = |(name, meaning, value): Tile| {
        let (before, after) = (value(&figures.before), value(&figures.left_out.unwrap_or(figures.after)));
        let basis = figures.left_out.map_or("at the measured positions".into(), |_| {
            format!("left out (fitted: {:.1})", value(&figures.after))
        });
        format!(
            "<div class=\"tile\"><p><b>{name}</b></p><p class=\"value\"><span class=\"before\">{before:.1}</span> <small>to</small> \
             <span class=\"after\">{after:.1}</span> <small>dB</small></p><p class=\"note\">{meaning}<br>{basis}</p></div>"
        )
    };
    format!("<div class=\"tiles\">{}</div>\n", tiles.map(tile).concat())
}

fn response(name: &str, hz: &[f64], input: &Comparison) -> String {
    let zero_db = Grid::at(&input.target_db, input.band_hz[1].min(1000.0));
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
    both.into_iter()
        .for_each(|(class, label, listening)| chart.line(class, label, hz, &shown(&listening.mean_db)));
    let band = Grid { hz: hz.into() }.within(input.band_hz);
    chart.line("target", "Target", &hz[band.clone()], &shown(&input.target_db[band]));
    chart.html(name)
}

fn decay(name: &str, hz: &[f64], input: &Comparison) -> String {
    let picture = |class: &str, listening: &Listening| {
        let (rows, step_ms) = (&listening.decay_db, DECAY_STEP_FRAMES as f64);
        let hz = &hz[..rows[0].len()];
        let mut chart = Chart::half(
            Axis::Hertz([20.0, 300.0]),
            Axis::Linear([0.0, step_ms * (rows.len() - 1) as f64], 100.0, "ms"),
        );
        for shade in 1..=6 {
            let lasts_ms = |at: usize| {
                let above = |step: usize| {
                    rows.get(step).map_or(-1e9, |row| row[at] - input.target_db[at] + 6.0 * f64::from(shade))
                };
                let last = (0..rows.len()).rev().find(|&step| above(step) > 0.0);
                last.map_or(0.0, |step| {
                    step_ms * (step as f64 + above(step) / (above(step) - above(step + 1)))
                })
            };
            chart.area(class, hz, &vec![0.0; hz.len()], &(0..hz.len()).map(lasts_ms).collect::<Vec<f64>>());
        }
        chart.html(&format!("{name}, {class}"))
    };
    format!(
        "<div class=\"pair\">{}{}</div>",
        picture("before", &input.before),
        picture("after", &input.after)
    )
}

fn transient(name: &str, rate: u32, input: &Comparison) -> String {
    let times_ms: Vec<f64> = (0..input.before.impulse.len())
        .map(|frame| 1000.0 * (IMPULSE_S[0] + frame as f64 / f64::from(rate)))
        .collect();
    let picture = |title: &str, range_ms: [f64; 2], tick_ms: f64, shape: &dyn Fn(&[f64]) -> Vec<f64>| {
        let mut chart =
            Chart::half(Axis::Linear(range_ms, tick_ms, "ms"), Axis::Linear([-1.05, 1.05], 0.5, ""));
        for (class, label, listening) in
            [("before", "Before", &input.before), ("after", "After", &input.after)]
        {
            let wave = shape(&listening.impulse);
            let peak = dsp::peak(&wave).1 + 1e-30;
            chart.line(
                class,
                label,
                &times_ms,
                &wave.iter().map(|sample| sample / peak).collect::<Vec<f64>>(),
            );
        }
        chart.html(&format!("{name}, {title}"))
    };
    let step = |impulse: &[f64]| {
        impulse.iter().scan(0.0, |sum, sample| Some(std::mem::replace(sum, *sum + sample))).collect()
    };
    format!(
        "<div class=\"pair\">{}{}</div>",
        picture("impulse", [-1.0, 6.0], 1.0, &<[f64]>::to_vec),
        picture("step", [-10.0, 40.0], 10.0, &step)
    )
}

fn filters(preset: &Preset) -> String {
    let hz = Grid::for_rate(preset.rate).hz;
    let gains_db = preset.path_gains_db(&hz);
    let picture = |(input, name): (usize, &String)| {
        let mut chart =
            Chart::half(Axis::Hertz([15.0, hz[hz.len() - 1]]), Axis::Linear([-30.0, 12.0], 6.0, "dB"));
        for (path, gains_db) in preset.paths.iter().zip(&gains_db).filter(|(path, _)| path.input == input) {
            let shown: Vec<f64> = gains_db.iter().map(|db| db + preset.headroom_db).collect();
            chart.line(&format!("c{}", path.output % 6), &preset.outputs[path.output], &hz, &shown);
        }
        chart.html(&format!("From {name}"))
    };
    preset.inputs.iter().enumerate().map(picture).collect()
}

fn routing(design: &Design) -> String {
    let preset = &design.preset;
    let row = |output: usize| {
        let role = |input: usize| match preset.path(input, output) {
            None => "",
            Some(_) if preset.mains[input] == output => "main",
            Some(_) if design.tuning.is_some() => "bass",
            Some(_) => "all",
        };
        let band = design
            .speakers
            .get(output)
            .map(|speaker| format!("{} to {}", hertz(speaker.band_hz[0]), hertz(speaker.band_hz[1])));
        [(output + 1).to_string(), preset.outputs[output].clone(), band.unwrap_or_default()]
            .into_iter()
            .chain((0..preset.inputs.len()).map(|input| role(input).into()))
            .collect()
    };
    let heading: Vec<String> = ["Output", "Speaker", "Usable band"]
        .map(Into::into)
        .into_iter()
        .chain(preset.inputs.iter().map(|name| format!("From {name}")))
        .collect();
    let mut note = format!(
        "{} taps at {} Hz, {:.1} ms of delay and {:.1} dB of headroom. ",
        preset.taps(),
        preset.rate,
        preset.delay_ms(),
        preset.headroom_db
    );
    note.extend(
        design
            .tuning
            .and_then(|tuning| tuning.matrix)
            .map(|matrix| format!("The speakers work together below {}. ", hertz(matrix.top_hz))),
    );
    note += &format!("Positions: {}.", design.positions.join(", "));
    card("Routing", &note, &table(&heading, (0..preset.outputs.len()).map(row)))
}
