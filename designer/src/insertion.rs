//! Which plugin plays a preset, and where it goes.

use evenfield_installer::{BUNDLES, has_bundle};
use evenfield_preset::{Preset, home};

/// Whether the plugin that plays `preset` is in the usual folders, in either format.
pub fn has_plugin_for(preset: &Preset) -> bool {
    let [stereo, multichannel] = BUNDLES;
    let is_wide = home::plugin_for(preset.width()).is_some_and(|plugin| plugin.channels > 2);
    has_bundle(if is_wide { multichannel } else { stereo })
}

/// In sentences that claim no more than can be known here. The card's `first_output` counts from 1.
pub fn where_to_insert(preset: &Preset, first_output: Option<usize>) -> Vec<String> {
    let width = preset.width();
    let mut advice = match home::plugin_for(width) {
        Some(plugin) => format!("To hear it, put {plugin} in your DAW"),
        None => format!("To hear it, put Evenfield on a bus of {width} in your DAW"),
    };
    if preset.inputs.len() <= 2 && (3..=16).contains(&width) {
        advice += ", or Evenfield Multi-Out where tracks are only stereo";
    }
    let mut sentences = vec![advice + "."];
    sentences.extend(first_output.map(|first_output| match (width, first_output) {
        (..=2, 1) => "It goes last on the master or monitor bus.".into(),
        _ => format!(
            "That bus goes straight to outputs {first_output} to {}, with no panner or other plugin after it.",
            first_output + width - 1), }));
    sentences.push("One that is there already changes to it, unless it is pinned to another preset.".into());
    sentences.extend(
        preset
            .implausible_gain_db()
            .map(|db| format!("The plugin will ask before it plays {db:.0} dB of gain.")),
    );
    sentences
}
