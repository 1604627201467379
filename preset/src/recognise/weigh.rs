//! Chooses a text's format from the evidence for each.

use std::path::Path;

use super::format::{Format, Wanted};
use crate::foreign::Foreign;
use crate::syntax::curve_columns::{AUTOEQ_GAINS, CurveColumns};
use crate::syntax::equaliser::Commands;
use crate::syntax::evidence::Evidence::{self, Absent, Certain, Likely, Possible};
use crate::syntax::table::Table;
use crate::syntax::time_series::Layout;
use crate::syntax::{biquads, configs, convolver, curve, rew, taps};
use crate::text;

/// The format, and the text's table of numbers if that is what is read.
pub(super) fn weigh(path: &Path, text: &str, wanted: Wanted) -> (Format, Option<Table>) {
    if let Some(format) = by_signature(text) {
        return (format, None);
    }
    let table = Table::of(text);
    let format = choose(&candidates(path, text, table.as_ref()), wanted);
    (format, table.filter(|_| format != Format::GraphicEq))
}

/// The formats that have words which no other has.
fn by_signature(text: &str) -> Option<Format> {
    type Test = fn(&str) -> bool;
    let signatures: [(Test, Format); 6] = [
        (rew::is_rew, Format::RewImpulse),
        (configs::is_peace, Format::Peace),
        (configs::is_soundid, Format::SoundId),
        (configs::is_camilladsp, Format::CamillaDsp),
        (configs::is_jconvolver, Format::Jconvolver),
        (|text| text::lines(text).any(|(_, line)| curve::opens_breakpoints(line)), Format::Curve),
    ];
    signatures.into_iter().find(|(test, _)| test(text)).map(|(_, format)| format)
}

/// The evidence for each other format. Of several that are certain, the first is taken.
fn candidates(path: &Path, text: &str, table: Option<&Table>) -> Vec<(Format, Evidence)> {
    let layout = table.and_then(Layout::of);
    let of_curve = table.map_or(Absent, |table| CurveColumns::of(table).evidence());
    let has_curve = of_curve == Likely;
    // "20,5" is a point of a curve, or a tap with a decimal comma.
    let has_speaker_columns = table.is_some_and(|table| table.is_named && table.columns.len() > 1);
    let is_taps = !has_curve && taps::is_one_column(text) && !configs::is_json(text);
    let of_series = match layout.as_ref().map_or(Absent, Layout::evidence) {
        Likely if is_taps && has_speaker_columns => Certain,
        Likely if is_taps => Absent,
        other => other,
    };
    // A curve that stands beside a command or a word of some config may only have it in a comment.
    let unless_curve = if has_curve { Likely } else { Certain };

    let commands = Commands::of(text);
    let graphic_lines = text::lines(text).filter(|(_, line)| curve::is_graphic_eq(line)).count();
    let (of_parametric, of_graphic) = match graphic_lines {
        _ if commands.has_filters => (unless_curve, Absent),
        0 => (Likely.when(commands.has_preamp && !has_curve), Absent),
        1 if commands.has_preamp => (Likely, Possible),
        1 => (Absent, Certain),
        _ => (Certain, Absent),
    };
    let of_convolver = match convolver::recognises(text) {
        true if has_curve => Possible,
        true => Certain,
        false => Possible.when(text::extension(path) == "cfg" && !has_curve),
    };
    let has_gains = table.is_some_and(|table| table.column_named(AUTOEQ_GAINS).is_some());
    let mut candidates = vec![
        (Format::Parametric, of_parametric),
        (Format::Biquads, Certain.when(of_parametric == Absent && biquads::recognises(text))),
        (Format::GraphicEq, of_graphic),
        (Format::AutoEq, Certain.when(has_gains)),
        (Format::Convolver, of_convolver),
        (Format::TimeSeries, of_series),
        (Format::Taps, Likely.when(is_taps)),
        (Format::Curve, of_curve.when(of_convolver == Absent || has_curve)),
    ];
    if layout.is_some_and(|layout| layout.is_derived_only()) {
        let unread = Foreign::Unread("a table of levels against time", "export the impulse response itself");
        candidates.push((Format::Foreign(unread), Certain));
    }
    let has_numbers = has_curve || is_taps || of_series > Possible;
    if let Some((what, way_out)) = configs::unread(text).filter(|_| !has_numbers && graphic_lines == 0) {
        candidates.push((Format::Foreign(Foreign::Unread(what, way_out)), Certain));
    }
    candidates.retain(|(_, evidence)| *evidence > Absent);
    candidates
}

/// A certain format stands, whatever is wanted. Otherwise the likeliest of those that are wanted is taken, or of all.
fn choose(candidates: &[(Format, Evidence)], wanted: Wanted) -> Format {
    if let Some(&(format, _)) = candidates.iter().find(|(_, evidence)| *evidence == Certain) {
        return format;
    }
    let has_wanted = candidates.iter().any(|(format, _)| wanted.accepts(*format));
    let eligible = candidates.iter().filter(|(format, _)| !has_wanted || wanted.accepts(*format));
    let best = eligible.clone().map(|(_, evidence)| *evidence).max();
    let mut leaders = eligible.filter(|(_, evidence)| Some(*evidence) == best).map(|(format, _)| *format);
    match (leaders.next(), leaders.next()) {
        (None, _) => Format::UnknownText,
        (Some(only), None) => only,
        (Some(first), Some(second)) => Format::Ambiguous(first.description(), second.description()),
    }
}
