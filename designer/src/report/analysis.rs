//! The page for an analysis.

use evenfield_preset::speaker::Colours;

use super::chart::Chart;
use super::html::{card, escape, omissions, page, table, warnings};
use crate::analysis::conditioning::{Conditioning, Modes};
use crate::analysis::{Analysis, Claim, ResponseFigures};
use crate::axis::{Axis, hertz};
use crate::dsp;
use crate::findings::{Finding, summary};

/// A value with its unit, or a dash for NaN.
pub fn figure(value: f64, decimals: usize, unit: &str) -> String {
    if value.is_nan() { "-".into() } else { format!("{value:.decimals$} {unit}") }
}

/// The report on an analysis of the room called `name`.
pub fn analysis_page(name: &str, analysis: &Analysis) -> String {
    let worst = analysis.conditioning.worst.first();
    let otherwise = if analysis.allows(Claim::Conditioning) {
        "This room is well conditioned."
    } else {
        "These files show only the room's levels."
    };
    let headline = worst
        .map_or(otherwise.into(), |worst| format!("This room is hardest to invert at {}.", hertz(worst.hz)));
    whole_page(name, &headline, analysis, &[])
}

/// An analysis as a page of HTML, led by the room's findings.
pub fn findings_page(name: &str, analysis: &Analysis, findings: &[Finding]) -> String {
    whole_page(name, &summary(findings), analysis, findings)
}

fn colours(analysis: &Analysis) -> Colours {
    let names: Vec<String> = analysis.speakers.iter().map(|speaker| speaker.name.clone()).collect();
    Colours::of(&names)
}

fn whole_page(name: &str, headline: &str, analysis: &Analysis, findings: &[Finding]) -> String {
    let lead = format!(
        "{} speakers at {} positions, {} frames at {} Hz.",
        analysis.speakers.len(),
        analysis.positions.len(),
        analysis.frames,
        analysis.rate
    );

    let mut body = format!(
        "<h1>{}</h1><p class=\"lead\">{lead}</p>\n{}",
        escape(headline),
        warnings(&analysis.warnings)
    );
    body += &super::findings::findings(findings, &colours(analysis));
    body += &omissions(&analysis.omitted);
    if analysis.allows(Claim::Conditioning) {
        body += &conditioning(&analysis.conditioning);
    }
    body.extend(analysis.modes.iter().map(|at| modes(analysis, at)));
    if analysis.responses.iter().flat_map(|response| &response.decay).any(|octave| octave.t60_ms.is_some()) {
        body +=
            &card("Decay", "The time to fall by 60 dB, as the median of the positions.", &decay(analysis));
    }
    let heading = ["Speaker", "Position", "Level", "Arrival", "Noise", "Usable band"].map(String::from);
    let row = |response: &ResponseFigures| {
        let band = format!("{} to {}", hertz(response.band_hz[0]), hertz(response.band_hz[1]));
        let figures = [
            format!("{:.1} dB", response.level_db),
            figure(response.arrival_ms, 2, "ms"),
            figure(response.noise_db, 0, "dB"),
            band,
        ];
        [response.speaker.clone(), response.position.clone()].into_iter().chain(figures).collect()
    };
    body += &card(
        "Responses",
        "Noise is against each response's peak.",
        &table(&heading, analysis.responses.iter().map(row)),
    );
    page(name, &body)
}

fn conditioning(conditioning: &Conditioning) -> String {
    let hz = &conditioning.hz;
    let decibels = |value: f64| dsp::power_db(value * value);
    let axis = Axis::Hertz([hz[0], hz[hz.len() - 1].max(2.0 * hz[0])]);
    let top =
        |values: &mut dyn Iterator<Item = f64>| 10.0 * (decibels(values.fold(0.0, f64::max)) / 10.0).ceil();
    let top_db = top(&mut conditioning.singular_values.iter().map(|values| values[0]));
    let mut values = Chart::wide(axis, Axis::Linear([top_db - 60.0, top_db], 10.0, "dB"));
    for mode in 0..conditioning.singular_values[0].len() {
        values.line(
            &format!("c{}", mode % 6),
            "",
            hz,
            &conditioning.singular_values.iter().map(|values| decibels(values[mode])).collect::<Vec<f64>>(),
        );
    }
    let mut condition = Chart::wide(
        axis,
        Axis::Linear([0.0, top(&mut conditioning.condition.iter().copied()).clamp(20.0, 120.0)], 10.0, "dB"),
    );
    condition.line(
        "before",
        "",
        hz,
        &conditioning.condition.iter().map(|&value| decibels(value)).collect::<Vec<f64>>(),
    );
    let worst = conditioning.worst.iter().map(|trouble| {
        vec![hertz(trouble.hz), format!("{:.0} dB", decibels(trouble.condition)), trouble.cause.clone()]
    });
    let content = [
        values.html("Singular values"),
        condition.html("Condition number"),
        table(&["Frequency", "Condition", "Likely cause"].map(String::from), worst),
    ];
    card(
        "Conditioning",
        "Each singular value is the gain of one pattern of the speakers. The weaker it is, the more effort that pattern takes.",
        &content.concat(),
    )
}

fn modes(analysis: &Analysis, modes: &Modes) -> String {
    let heading: Vec<String> = ["Mode".into()]
        .into_iter()
        .chain(
            modes
                .singular_values
                .iter()
                .zip(1..)
                .map(|(value, number)| format!("{number}: {:.1} dB", dsp::power_db(value * value))),
        )
        .collect();
    let rows = |names: Vec<String>, modes: &[Vec<[f64; 2]>]| {
        let row = |(index, name): (usize, String)| {
            [name]
                .into_iter()
                .chain(
                    modes.iter().map(|mode| format!("{:.2} at {:.0}\u{b0}", mode[index][0], mode[index][1])),
                )
                .collect()
        };
        table(&heading, names.into_iter().enumerate().map(row))
    };
    let speakers =
        rows(analysis.speakers.iter().map(|speaker| speaker.name.clone()).collect(), &modes.speaker_modes);
    let content = format!(
        "<h3>Speakers</h3>{speakers}<h3>Positions</h3>{}",
        rows(analysis.positions.clone(), &modes.microphone_modes)
    );
    card(
        &format!("Array modes at {}", hertz(modes.hz)),
        "Driving the speakers as in one column gives the pressures in the same column below.",
        &content,
    )
}

fn decay(analysis: &Analysis) -> String {
    let longest_ms = dsp::median(
        analysis
            .responses
            .iter()
            .map(|response| response.decay.iter().filter_map(|octave| octave.t60_ms).fold(0.0, f64::max)),
    );
    let step_ms = 100.0 * (longest_ms / 400.0).ceil().max(1.0);
    let mut chart =
        Chart::wide(Axis::Hertz([28.0, 18_000.0]), Axis::Linear([0.0, 5.0 * step_ms], step_ms, "ms"));
    let colours = colours(analysis);
    for speaker in &analysis.speakers {
        let own = || analysis.responses.iter().filter(|response| response.speaker == speaker.name);
        let octaves = dsp::octaves(analysis.rate).enumerate().map(|(octave, hz)| {
            (hz, dsp::median(own().filter_map(|response| response.decay[octave].t60_ms)))
        });
        let (hz, times_ms): (Vec<f64>, Vec<f64>) = octaves
            .filter(|(hz, ms)| *ms > 0.0 && (speaker.band_hz[0]..speaker.band_hz[1]).contains(hz))
            .unzip();
        let colour = colours.get(&speaker.name).unwrap_or_default();
        chart.line(&super::chart::class_of(&speaker.name, colour), &speaker.name, &hz, &times_ms);
    }
    chart.html("T20 by octave")
}
