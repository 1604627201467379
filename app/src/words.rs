//! The library's problems in the app's own terms: each remedy as a control, with a button where one applies.

use evenfield::problem::{Explanation, Remedy};
use evenfield_preset::Fix;
use evenfield_preset::text::one_line;

/// The text with a capital and a full stop. A file's name keeps its case.
pub fn sentence(text: &str) -> String {
    let is_name = text.split(' ').next().is_some_and(|word| word.contains(['/', '\\', '.', '_']));
    let text = one_line(text);
    let mut letters = text.trim_end_matches('.').chars();
    let Some(first) = letters.next() else { return String::new() };
    let first: String = if is_name { first.into() } else { first.to_uppercase().collect() };
    format!("{first}{}.", letters.as_str())
}

/// What a remedy asks of someone at the window. None is left out: one that the app has no control for names the command.
fn remedy_in_words(remedy: &Remedy) -> String {
    match remedy {
        Remedy::Manual(words) => words.as_str(),
        Remedy::EditSettings(words) | Remedy::File(Fix::Manual(words)) => words,
        Remedy::File(Fix::StateRate) => "export it as a WAV file, or state its rate in room.toml",
        Remedy::File(Fix::StateRawFormat) => "export it as a WAV file",
        Remedy::File(Fix::OpenAsRoom) => "open it on its own from the studio",
        Remedy::File(Fix::Measure) => "measure the room here or in REW",
        Remedy::File(Fix::ImportAsFilters) => "to play it, add it as headphones in the studio",
        Remedy::File(Fix::UseAsCalibration) => "choose it as the microphone's calibration under Set up",
        Remedy::LeaveOutSpeaker => "leave its takes out under Which take is which",
        Remedy::OrderSpeakers => "name each speaker under Which take is which",
        Remedy::MapTakes => "say whose each take is under Which take is which",
        Remedy::UseAsTarget | Remedy::File(Fix::UseAsTarget) => {
            "to aim for it, choose it as the target's file under Sound"
        }
        Remedy::Deconvolve => "measure the room here instead, which can also listen while your DAW plays",
        Remedy::CheckOutputs => "check each speaker's output under Set up",
        Remedy::GiveCalibration => "choose that microphone's calibration under Set up",
        Remedy::RemoveCalibration => "remove it under Set up",
        Remedy::NarrowBand => "correct only the bass and midrange, under Sound",
        Remedy::RaiseMaxBoost { by_db } => return format!("raise Max boost by {by_db:.0} dB"),
        Remedy::RaiseMaxDelay { to_ms } => return format!("raise Latency to {to_ms:.0} ms"),
        Remedy::ShareBass => "let the speakers share their bass",
        Remedy::ChooseDevice(_) | Remedy::ChooseById(..) => "choose another device under Set up",
        Remedy::PlayExternally => "choose to play the take from your DAW under Set up",
        Remedy::Force(effect) => return format!("move the old files away to {effect}"),
        Remedy::OneChannel => "use the evenfield command for a preset of one channel",
        other => return format!("with the evenfield command, {other}"),
    }
    .into()
}

/// What was found and what to do, as a sentence each.
pub fn explained(explanation: &Explanation) -> String {
    let ways: Vec<String> = explanation.remedies.iter().map(remedy_in_words).collect();
    format!("{} {}", sentence(&explanation.found), sentence(&ways.join(", or "))).trim_end().into()
}

pub fn error(error: &evenfield::Error) -> String {
    explained(&error.explain())
}

#[cfg(test)]
mod tests {
    use evenfield::problem::Problem;

    use super::*;

    #[test]
    fn the_same_problem_names_flags_in_the_command_and_controls_in_the_app() {
        let problem = Problem::SubwoofersWeak {
            subwoofers: vec!["Sub; or --band".into()],
            short_db: 3.0,
            max_boost_db: 6.0,
        };
        assert!(problem.to_string().ends_with("measure again, or raise --max-boost by 3"));
        let words = explained(&problem.explain());
        assert!(words.starts_with("Sub; or --band would need 3 dB"), "{words}");
        assert!(words.ends_with(
            "of it. Turn the subwoofers up by that much and measure again, or raise Max boost by 3 dB."
        ));
    }

    #[test]
    fn a_remedy_that_has_no_control_is_still_shown() {
        let words = explained(&Problem::NotConverged { iterations: 9 }.explain());
        assert!(words.contains("With the evenfield command, raise --iterations"), "{words}");
    }
}
