//! The words by which other programs' configs and settings are known.

use crate::text;

/// Whether a line of YAML or JSON starts with `key`.
fn has_key(text: &str, key: &str) -> bool {
    text.lines().any(|line| {
        let rest = line.trim_start_matches(['{', ' ', '"']).strip_prefix(key);
        rest.is_some_and(|rest| rest.trim_start_matches('"').starts_with(':'))
    })
}

pub(crate) fn is_camilladsp(text: &str) -> bool {
    let has_parts = has_key(text, "filters") || has_key(text, "mixers");
    let is_one_line_of_json = ["\"pipeline\":", "\"samplerate\":"].iter().all(|key| text.contains(key));
    (has_parts && ["parameters", "mapping", "pipeline"].iter().any(|word| text.contains(word)))
        || (has_key(text, "devices") && text.contains("samplerate"))
        || is_one_line_of_json
}

pub(crate) fn is_jconvolver(text: &str) -> bool {
    text::lines(text)
        .any(|(_, line)| line.get(..9).is_some_and(|start| start.eq_ignore_ascii_case("/impulse/")))
}

/// The name of the section that a line of an INI file opens, in lower case.
pub(crate) fn ini_section(line: &str) -> Option<String> {
    let (name, _) = line.strip_prefix('[')?.split_once(']')?;
    Some(name.trim().to_lowercase())
}

pub(crate) fn is_peace(text: &str) -> bool {
    let is_own = |section: String| {
        let name = section.trim_end_matches(|c: char| c.is_ascii_digit());
        ["frequencies", "gains", "qualities"].contains(&name)
    };
    let has_speaker =
        |line: &str| line.get(..14).is_some_and(|key| key.eq_ignore_ascii_case("speakertargets"));
    text::lines(text).any(|(_, line)| ini_section(line).is_some_and(is_own) || has_speaker(line))
}

/// The channel whose part of SoundID Reference's export a line opens, as in `L channel calibration:`.
pub(crate) fn soundid_channel(line: &str) -> Option<&str> {
    const ENDING: &str = " channel calibration";
    let line = line.trim_end_matches([':', ' ']);
    let (name, ending) = line.split_at_checked(line.len().checked_sub(ENDING.len())?)?;
    ending.eq_ignore_ascii_case(ENDING).then_some(name.trim())
}

/// A microphone's calibration may have such a title too, but has no table between bars.
pub(crate) fn is_soundid(text: &str) -> bool {
    let mut from_channel = text::lines(text).skip_while(|(_, line)| soundid_channel(line).is_none());
    from_channel.any(|(_, line)| line.starts_with('|') || line.to_lowercase().starts_with("delay"))
}

/// What a text is that is known and not read, and what to use instead.
pub(crate) fn unread(text: &str) -> Option<(&'static str, &'static str)> {
    const FILES: &str = "import the filter files that it names";
    const EXPORT: &str = "export its filters as REW's text or as a WAV impulse response";
    const BIQUADS: &str = "export its biquads, a file for each channel";
    const KNOWN: [(&str, &str, &str); 8] = [
        ("<!doctype html", "a web page or a report", "open it in a browser"),
        ("filter_length", "a BruteFIR config", FILES),
        ("libpipewire-module", "a PipeWire config", FILES),
        ("convolution:", "an Equalizer APO config", FILES),
        ("filters by channel", "a Multi-Sub Optimizer report", BIQUADS),
        ("filter channel", "a Multi-Sub Optimizer report", BIQUADS),
        ("<?xml", "another program's settings, as XML", EXPORT),
        ("target mode:", "an export of SoundID Reference with no channels", "export it again as text"),
    ];
    let start = text.chars().take(20_000).collect::<String>().to_lowercase();
    let known = KNOWN.into_iter().find(|(word, ..)| start.contains(word));
    let json = is_json(text).then_some(("another program's settings, as JSON", EXPORT));
    known.map(|(_, what, way_out)| (what, way_out)).or(json)
}

pub(crate) fn is_json(text: &str) -> bool {
    text.trim_start().starts_with('{')
}
