//! Which plugin plays a preset, and where it goes.

use evenfield_installer::{BUNDLES, has_bundle};
use evenfield_preset::{Preset, home};

use crate::project::MonitorSet;

/// Whether the plugin that plays `preset` is in the usual folders, in either format.
pub fn has_plugin_for(preset: &Preset) -> bool {
    let [stereo, multichannel] = BUNDLES;
    let is_wide = home::plugin_for(preset.width()).is_some_and(|plugin| plugin.channels > 2);
    has_bundle(if is_wide { multichannel } else { stereo })
}

/// Which plugin reaches all of several monitor sets, in sentences.
pub fn for_monitor_sets(sets: &[MonitorSet]) -> Vec<String> {
    let outputs = sets.iter().flat_map(|set| &set.speakers).map(|(_, output)| *output);
    let start = sets.first().filter(|set| set.index == 0).map_or(0, |first| first.first_output);
    let last = outputs.clone().max().unwrap_or(start);
    let width = (last + 1).saturating_sub(start);
    let plugin = home::plugin_for(width)
        .map_or(format!("Evenfield on a bus of {width} channels"), |plugin| plugin.to_string());
    let mut sentences = vec![format!(
        "To switch between the sets, put {plugin} that goes straight to outputs {} to {}, and use its buttons or its Monitor parameter.",
        start + 1,
        last.max(start + 1) + 1
    )];
    if let Some(lowest) = outputs.min().filter(|&lowest| lowest < start) {
        sentences.push(format!(
            "A set on output {} lies before set 1, so it needs a bus that starts there. Say so in the plugin's editor.",
            lowest + 1
        ));
    } else if width > 2 {
        sentences.push(
            "Where tracks are only stereo, use Evenfield Multi-Out, or one instance on each pair of outputs."
                .into(),
        );
    }
    sentences
}

/// In sentences that claim no more than can be known here. The card's `first_output` counts from 1.
pub fn where_to_insert(preset: &Preset, first_output: Option<usize>) -> Vec<String> {
    let width = preset.width();
    let mut advice = match home::plugin_for(width) {
        Some(plugin) => format!("To hear it, put {plugin} in your DAW"),
        None => format!("To hear it, put Evenfield on a bus of {width} channels in your DAW"),
    };
    if preset.inputs.len() <= 2 && (3..=16).contains(&width) {
        advice += ", or Evenfield Multi-Out where tracks are only stereo";
    }
    let mut sentences = vec![advice + "."];
    sentences.extend(first_output.map(|first_output| match (width, first_output) {
        (..=2, 1) => "It goes last on the master or monitor bus.".into(),
        _ => format!(
            "Route that bus straight to outputs {first_output} to {}, with no panner or other plugin after it.",
            first_output + width - 1), }));
    sentences.push("If the plugin is there already, it switches to this preset unless it is pinned.".into());
    sentences.extend(
        preset
            .implausible_gain_db()
            .map(|db| format!("The plugin will ask before it plays {db:.0} dB of gain.")),
    );
    sentences
}
