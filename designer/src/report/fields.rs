//! What the papers' methods report: where they work, and how near each sound field comes to its target.

use super::field_map;
use super::html::{card, escape, table};
use crate::axis::hertz;
use crate::design::{ByOctave, Design, FieldFigures, Match, Method};

/// Where a constrained method works, and what delay it takes, in sentences.
pub fn method_notes(design: &Design) -> Vec<String> {
    let Some(constrained) = design.constrained else { return Vec::new() };
    let method = if design.method == Method::Reshape { "Reshaping" } else { "Pressure matching" };
    let Some([low, high]) = constrained.band_hz.map(|band_hz| band_hz.map(hertz)) else {
        return vec![format!(
            "{method} is not used, since these measurements show no band in which it would hold between the positions. The filters are the smooth correction alone."
        )];
    };
    let why = match design.positions.len() {
        1 => "which a head's movement changes little",
        _ => "where the positions agree",
    };
    let mut notes =
        vec![format!("{method} works from {low} to {high}, {why}. The smooth correction does the rest.")];
    if design.method == Method::Frequency {
        notes.push(format!(
            "The frequency method takes {:.0} ms of delay for that.",
            design.preset.delay_ms()
        ));
    }
    notes
}

/// A heading of octaves, and a row for each figure.
pub fn octave_rows(field: &FieldFigures) -> Vec<Vec<String>> {
    let row = |name: String, values: &[f64]| -> Vec<String> {
        [name].into_iter().chain(values.iter().map(|db| format!("{db:5.1}"))).collect()
    };
    let centre =
        |&hz: &f64| if hz < 1000.0 { format!("{:5.0}", hz + 0.01) } else { format!("{:4}k", hz / 1000.0) };
    let mut rows =
        vec![["Octave, Hz".into()].into_iter().chain(field.fitted.hz.iter().map(centre)).collect()];
    let both = [("left out", field.left_out.as_ref()), ("fitted", Some(&field.fitted))];
    let both: Vec<(&str, &ByOctave)> =
        both.into_iter().filter_map(|(name, figures)| Some((name, figures?))).collect();
    for (name, figures) in &both {
        rows.push(row(format!("Error {name}, dB"), &figures.error_db));
    }
    for (name, figures) in &both {
        rows.extend(
            figures.contrast_db.as_ref().map(|contrast_db| row(format!("Contrast {name}, dB"), contrast_db)),
        );
    }
    rows
}

/// What one input's figures rest on, in sentences.
pub fn field_notes(input: &Match) -> Vec<String> {
    let field = &input.field;
    let mut notes = Vec::new();
    notes.extend(
        input.zone_source.as_ref().map(|name| format!("Its zone is to hear the direct wave of {name}.")),
    );
    if field.left_out.is_none() {
        notes.push("No position was left out, so this holds only at the microphones.".into());
    }
    if !field.never_left_out.is_empty() {
        let names = field.never_left_out.join(", ");
        notes.push(format!(
            "A position that is alone in its zone cannot be left out, and counts as fitted: {names}."
        ));
    }
    notes.extend(field.too_far_apart_hz.map(hertz).map(|limit| match field.spacing_m {
        Some(metres) => {
            format!("The positions are {:.0} cm apart, which is too far apart above {limit}.", 100.0 * metres)
        }
        None => format!("By the left-out error, the positions are too far apart above {limit}."),
    }));
    notes
}

/// What the figures of a sound field rest on.
pub(super) fn basis(design: &Design) -> String {
    let is_validated = design.matching.iter().any(|input| input.field.left_out.is_some());
    if is_validated {
        "The left-out figures come from filters that were designed without the position, so they are what a place between the microphones can expect."
    } else {
        "The figures hold only at the measured positions."
    }
    .into()
}

/// One card for each input of a matching method.
pub(super) fn cards(design: &Design) -> String {
    let of_input = |(name, input): (&String, &Match)| {
        let mut note =
            "The error is the power of the difference from the wanted pressure, against the wanted power."
                .to_owned();
        if input.field.fitted.contrast_db.is_some() {
            note += " The contrast is the power where sound is wanted, against that where silence is.";
        }
        note.extend(field_notes(input).into_iter().map(|sentence| format!(" {sentence}")));
        let rows = octave_rows(&input.field);
        let mut content = table(&rows[0], rows[1..].iter().cloned());
        if let Some(maps) = field_map::of(design, &input.field.snapshots) {
            content += &format!("<p class=\"note\">{}</p>{maps}", escape(field_map::CAPTION));
        }
        card(&format!("Sound field of input {name}"), &note, &content)
    };
    design.input_names.iter().zip(&design.matching).map(of_input).collect()
}
