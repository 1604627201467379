//! The page that sets two runs of measurements side by side.

use super::chart::Chart;
use super::html::{card, escape, page, table};
use crate::axis::Axis;
use crate::compare::{Comparison, SpeakerChange};

fn chart(comparison: &Comparison, speaker: &SpeakerChange) -> String {
    let top_hz = if crate::room::is_subwoofer_name(&speaker.name) { 500.0 } else { 20_000.0 };
    let sized = if comparison.speakers.len() == 1 { Chart::wide } else { Chart::half };
    let mut chart = sized(Axis::Hertz([20.0, top_hz]), Axis::Linear([-24.0, 18.0], 6.0, "dB"));
    for ((class, name), levels_db) in
        ["before", "after"].iter().zip(&comparison.names).zip(&speaker.levels_db)
    {
        chart.line(class, name, &comparison.hz, levels_db);
    }
    chart.html(&format!(
        "{}: {}",
        speaker.name,
        if speaker.has_changed { "changed" } else { "no clear change" }
    ))
}

/// A comparison, as a page.
pub fn comparison_page(comparison: &Comparison) -> String {
    let [earlier, later] = &comparison.names;
    let rows = comparison.rows();
    let figures = table(&rows[0], rows[1..].iter().cloned());
    let note = format!("First {earlier}, then {later}. Lower is better. {}", comparison.notes.join(" "));
    let mut body = card(&comparison.sentence, &note, &figures);
    body += &card("The earlier correction", &comparison.correction, "");
    for (heading, findings) in
        [("Findings that went", &comparison.findings_went), ("Findings that came", &comparison.findings_came)]
    {
        let items: String =
            findings.iter().map(|finding| format!("<li>{}</li>", escape(&finding.title))).collect();
        if !items.is_empty() {
            body += &card(heading, "", &format!("<ul>{items}</ul>"));
        }
    }
    let charts: String = comparison.speakers.iter().map(|speaker| chart(comparison, speaker)).collect();
    let note = "Uncorrected, as the mean over the positions, in sixths of an octave.";
    body += &card("Each speaker", note, &format!("<div class=\"pair\">{charts}</div>"));
    page("What changed", &body)
}
