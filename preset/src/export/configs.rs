//! The text of each program's config. Channel `n` of the filter file is path `n` of the preset.
//!
//! Users' names appear only in comments, on one line, or quoted in the program's own way.

use super::positions;
use crate::text::one_line;
use crate::{Bypass, FilterPath, Preset};

fn numbered(preset: &Preset) -> impl Iterator<Item = (usize, &FilterPath)> + Clone {
    preset.paths.iter().enumerate()
}

/// The numbers of the paths that feed an output.
fn feeding(preset: &Preset, output: usize) -> Vec<usize> {
    numbered(preset).filter(|(_, path)| path.output == output).map(|(index, _)| index).collect()
}

fn joined<T>(items: impl IntoIterator<Item = T>, separator: &str, show: impl FnMut(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(separator)
}

/// In double quotes with backslash escapes, as JSON, BruteFIR and jconvolver all read it.
fn quoted(text: &str) -> String {
    format!("\"{}\"", one_line(text).replace('\\', "\\\\").replace('"', "\\\""))
}

/// Short enough for parsers with a fixed line buffer, and without the backtick that APO evaluates.
fn comment(preset: &Preset) -> String {
    let safe = |text: &str| one_line(text).replace('`', "'").chars().take(200).collect::<String>();
    let inputs = safe(&preset.inputs.join(", "));
    let outputs = safe(&preset.outputs.join(", "));
    format!(
        "# Evenfield preset \"{}\" at {} Hz.\n# Inputs: {inputs}.\n# Outputs: {outputs}.\n",
        safe(&preset.name),
        preset.rate
    )
}

/// With no comments, which older readers refuse.
pub(super) fn convolver(preset: &Preset, wav: &str) -> String {
    let inputs = preset.inputs.len();
    let outputs = preset.outputs.len();
    let delays = |count| vec!["0"; count].join(" ");
    let paths = joined(numbered(preset), "", |(index, path)| {
        format!("{wav}\r\n{index}\r\n{}.0\r\n{}.0\r\n", path.input, path.output)
    });
    format!("{} {inputs} {outputs} 0\r\n{}\r\n{}\r\n{paths}", preset.rate, delays(inputs), delays(outputs))
}

pub(super) fn jconvolver(preset: &Preset, folder: &str, wav: &str) -> String {
    let paths = joined(numbered(preset), "", |(index, path)| {
        format!("/impulse/read {} {} 1 0 0 0 {} {wav}\n", path.input + 1, path.output + 1, index + 1)
    });
    let inputs = preset.inputs.len();
    let outputs = preset.outputs.len();
    let taps = preset.taps();
    format!(
        "{}/convolver/new {inputs} {outputs} 256 {taps}\n/cd {}\n{paths}",
        comment(preset),
        quoted(folder).replace('\'', "\\'")
    )
}

pub(super) fn brutefir(preset: &Preset, files: &[String]) -> String {
    let port = |kind: &str, count: usize| {
        let names = joined(0..count, ", ", |index| format!("\"{kind}{index}\""));
        format!(
            "{kind}put {names} {{\n  device: \"file\" {{ path: \"/dev/std{kind}\"; }};\n  sample: \"FLOAT_LE\";\n  channels: {count};\n}};\n"
        )
    };
    let coefficients = joined(files.iter().enumerate(), "", |(index, file)| {
        format!("coeff \"c{index}\" {{ filename: {}; format: \"FLOAT_LE\"; }};\n", quoted(file))
    });
    let filter = |name: String, input: usize, output: usize, gain: &str, coefficient: String| {
        format!(
            "filter \"{name}\" {{ from_inputs: \"in{input}\"{gain}; to_outputs: \"out{output}\"; coeff: {coefficient}; }};\n"
        )
    };
    let filters = joined(numbered(preset), "", |(index, path)| {
        filter(format!("p{index}"), path.input, path.output, "", format!("\"c{index}\""))
    });
    let unfed = (0..preset.outputs.len()).filter(|&output| feeding(preset, output).is_empty());
    let silences =
        joined(unfed, "", |output| filter(format!("silence{output}"), 0, output, "//0.0", "-1".into()));
    format!(
        "{}# It filters standard input to standard output. For a sound card, change both devices.\n\
         sampling_rate: {};\nfilter_length: 4096,{};\nshow_progress: false;\n{coefficients}{}{}{filters}{silences}",
        comment(preset),
        preset.rate,
        preset.taps().div_ceil(4096),
        port("in", preset.inputs.len()),
        port("out", preset.outputs.len()),
    )
}

/// CamillaDSP's section `devices`, and how many channels that captures and plays.
pub(super) struct Devices {
    pub text: String,
    pub inputs: usize,
    pub outputs: usize,
}

impl Devices {
    pub fn standard_streams(preset: &Preset) -> Self {
        let (inputs, outputs) = (preset.inputs.len(), preset.outputs.len());
        let text = format!(
            "# Put your own capture and playback devices here. Before version 4, F32_LE was FLOAT32LE.\n\
             # A loop-back device runs on another clock than the speakers', which the rate adjustment makes up for.\n\
             devices:\n  samplerate: {}\n  chunksize: 1024\n  enable_rate_adjust: true\n  \
             capture: {{type: Stdin, channels: {inputs}, format: F32_LE}}\n  \
             playback: {{type: Stdout, channels: {outputs}, format: F32_LE}}\n",
            preset.rate
        );
        Self { text, inputs, outputs }
    }
}

pub(super) fn camilladsp(preset: &Preset, wav: &str, devices: &Devices) -> String {
    let Devices { text: devices, inputs, outputs } = devices;
    let paths = preset.paths.len();
    let mapping = |dest: usize, sources: &[usize]| {
        format!(
            "      - {{dest: {dest}, sources: [{}]}}\n",
            joined(sources, ", ", |channel| format!("{{channel: {channel}}}"))
        )
    };
    let filters = joined(0..paths, "", |index| {
        format!(
            "  p{index}: {{type: Conv, parameters: {{type: Wav, filename: \"{wav}\", channel: {index}}}}}\n"
        )
    });
    let fan = joined(numbered(preset), "", |(index, path)| mapping(index, &[path.input]));
    let fed = (0..*outputs)
        .map(|output| (output, feeding(preset, output)))
        .filter(|(_, sources)| !sources.is_empty());
    let sum = joined(fed, "", |(output, sources)| mapping(output, &sources));
    let steps = joined(0..paths, "", |index| {
        format!("  - {{type: Filter, channels: [{index}], names: [p{index}]}}\n")
    });
    format!(
        "{}{devices}filters:\n{filters}\
         mixers:\n  fan:\n    channels: {{in: {inputs}, out: {paths}}}\n    mapping:\n{fan}  \
         sum:\n    channels: {{in: {paths}, out: {outputs}}}\n    mapping:\n{sum}\
         pipeline:\n  - {{type: Mixer, name: fan}}\n{steps}  - {{type: Mixer, name: sum}}\n",
        comment(preset),
    )
}

/// What a program does with the sound when it cannot use the filters.
pub(super) enum Fallback {
    /// The plain sound would harm the drivers.
    Protect,
    /// The plain sound would come from other speakers.
    Mute,
    Pass {
        trim_db: f64,
    },
}

impl Fallback {
    pub fn of(preset: &Preset) -> Self {
        match preset.bypass {
            Bypass::Filter => Self::Protect,
            _ if preset.first_output.is_some_and(|first| first > 0) => Self::Mute,
            _ => Self::Pass { trim_db: preset.trim_db },
        }
    }
}

/// APO skips a convolution that it cannot load and runs the rest, which would sum raw inputs into every output.
/// So each input also goes through a filter of silence, and is taken off again wherever it is added: nothing
/// while the filters work, and all of it when they do not.
pub(super) fn apo(preset: &Preset, wav: &str, fallback: Fallback) -> String {
    let path_channel = |index: usize| format!("P{}", index + 1);
    let silence_channel = |input: usize| format!("Z{}", input + 1);
    let scratch: Vec<(String, usize)> = numbered(preset)
        .map(|(index, path)| (path_channel(index), path.input))
        .chain((0..preset.inputs.len()).map(|input| (silence_channel(input), input)))
        .collect();
    let fan = joined(&scratch, " ", |(channel, input)| format!("{channel}={}", input + 1));
    let term =
        |index: usize| format!("{}+-1.0*{}", path_channel(index), silence_channel(preset.paths[index].input));
    let sum = joined(0..preset.outputs.len(), " ", |output| {
        let sources = feeding(preset, output);
        format!(
            "{}={}",
            output + 1,
            if sources.is_empty() { "0.0".into() } else { joined(sources, "+", term) }
        )
    });
    let channels = joined(&scratch, " ", |(channel, _)| channel.clone());
    // A device may fall back to stereo, and the mains would then lose the bass that goes to a subwoofer.
    let wide = if preset.width() > 2 {
        format!(" and outputChannelCount >= {}", preset.width())
    } else {
        String::new()
    };
    let (fallback, gain_db) = match fallback {
        Fallback::Protect => ("it is silent, to protect the drivers", -300.0),
        Fallback::Mute => ("it is silent, so that no other speakers play", -300.0),
        Fallback::Pass { trim_db } => ("the sound passes uncorrected", trim_db),
    };
    let otherwise = if gain_db == 0.0 { String::new() } else { format!("Else:\nPreamp: {gain_db} dB\n") };
    let config = format!(
        "{}# At any other rate, or with too few channels, {fallback}. Without the filter file it is silent.\n\
         If: sampleRate == {}{wide}\nCopy: {fan}\nChannel: {channels}\nConvolution: {wav}\nCopy: {sum}\nChannel: all\n{otherwise}EndIf:\n",
        comment(preset),
        preset.rate
    );
    config.replace('\n', "\r\n")
}

pub(super) fn pipewire(preset: &Preset, wav: &str) -> String {
    const MIXER_INPUTS: usize = 8;
    let mut nodes = Vec::new();
    let mut links = Vec::new();
    let node = |name: &str, label: &str, config: &str| {
        format!("{{ type = builtin name = {name} label = {label}{config} }}")
    };
    let link = |from: &str, to: &str| format!("{{ output = \"{from}:Out\" input = \"{to}\" }}");
    nodes.extend((0..preset.inputs.len()).map(|input| node(&format!("in{input}"), "copy", "")));
    for (index, path) in numbered(preset) {
        nodes.push(node(
            &format!("p{index}"),
            "convolver",
            &format!(" config = {{ filename = {} channel = {index} }}", quoted(wav)),
        ));
        links.push(link(&format!("in{}", path.input), &format!("p{index}:In")));
    }
    for output in 0..preset.outputs.len() {
        let mut mix = |name: String, sources: &[String]| {
            nodes.push(node(&name, "mixer", ""));
            links.extend(
                sources.iter().zip(1..).map(|(source, port)| link(source, &format!("{name}:In {port}"))),
            );
            name
        };
        let mut sources: Vec<String> =
            feeding(preset, output).iter().map(|index| format!("p{index}")).collect();
        if sources.len() > MIXER_INPUTS {
            sources = sources
                .chunks(MIXER_INPUTS)
                .enumerate()
                .map(|(group, sources)| mix(format!("out{output}_{group}"), sources))
                .collect();
        }
        mix(format!("out{output}"), &sources);
    }
    let side = |positions: Vec<String>| {
        format!(
            "audio.channels = {} audio.position = [ {} ] channelmix.upmix = false",
            positions.len(),
            positions.join(" ")
        )
    };
    let context = comment(preset) + &positions::alternative(preset);
    // Without `nofail`, a missing filter file would keep the whole server from starting.
    format!(
        "{context}context.modules = [\n  {{ name = libpipewire-module-filter-chain\n    flags = [ nofail ]\n    args = {{\n      node.description = {}\n      \
         filter.graph = {{\n        nodes = [\n          {}\n        ]\n        links = [\n          {}\n        ]\n        \
         inputs = [ {} ]\n        outputs = [ {} ]\n      }}\n      \
         capture.props = {{ node.name = \"evenfield.in\" media.class = Audio/Sink audio.rate = {rate} {} }}\n      \
         playback.props = {{ node.name = \"evenfield.out\" node.passive = true audio.rate = {rate} {} }}\n    }}\n  }}\n]\n",
        quoted(&preset.name),
        nodes.join("\n          "),
        links.join("\n          "),
        joined(0..preset.inputs.len(), " ", |input| format!("\"in{input}:In\"")),
        joined(0..preset.outputs.len(), " ", |output| format!("\"out{output}:Out\"")),
        side(positions::inputs(preset)),
        side(positions::outputs(preset)),
        rate = preset.rate,
    )
}
