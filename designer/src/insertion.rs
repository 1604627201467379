//! Which plugin plays a preset, and where it goes.

use evenfield_installer::{BUNDLES, has_bundle};
use evenfield_preset::{Preset, home};

use crate::room::is_subwoofer_name;
use crate::studio::MonitorSet;

/// The outputs of Evenfield Multi-Out, whose input is always stereo.
const MULTI_OUT_CHANNELS: usize = 16;
const USE_MULTI_OUT: &str = "If your DAW has only stereo tracks, use Evenfield Multi-Out instead.";

/// Whether the plugin that plays `preset` is in the usual folders, in either format.
pub fn has_plugin_for(preset: &Preset) -> bool {
    let [stereo, multichannel] = BUNDLES;
    let is_wide = home::plugin_for(preset.width()).is_some_and(|plugin| plugin.channels > 2);
    has_bundle(if is_wide { multichannel } else { stereo })
}

/// As in "Evenfield 4 on a bus of 4 channels".
fn plugin_and_bus(width: usize) -> String {
    home::plugin_for(width)
        .map_or(format!("Evenfield on a bus of {width} channels"), |plugin| plugin.to_string())
}

/// Which plugin reaches all of several monitor sets, in sentences.
pub fn for_monitor_sets(sets: &[MonitorSet]) -> Vec<String> {
    let (sets, elsewhere): (Vec<MonitorSet>, Vec<MonitorSet>) =
        sets.iter().cloned().partition(|set| set.shares_device_with(&sets[0]));
    let outputs = sets.iter().flat_map(|set| &set.speakers).map(|(_, output)| *output);
    let start = sets.first().filter(|set| set.index == 0).map_or(0, |first| first.first_output);
    let last = outputs.clone().max().unwrap_or(start);
    let width = (last + 1).saturating_sub(start);
    let plugin = plugin_and_bus(width);
    let mut sentences = vec![format!(
        "To switch between the sets, insert the plugin {plugin} that goes straight to outputs {} to {}, and use its buttons or its Monitor parameter.",
        start + 1,
        last.max(start + 1) + 1
    )];
    if let Some(lowest) = outputs.min().filter(|&lowest| lowest < start) {
        sentences.push(format!(
            "A set on output {} lies before set 1, so it needs a bus that starts there. Say so in the plugin's editor.",
            lowest + 1
        ));
    } else if width > 2 {
        sentences.extend(on_stereo_tracks(&sets, width).map(String::from));
    }
    for set in elsewhere {
        sentences.push(format!("{} is on another device, so it needs an instance of its own. Say in its editor where its bus starts.", set.name));
    }
    sentences
}

/// How a DAW with only stereo tracks can play all of the sets, if it can.
fn on_stereo_tracks(sets: &[MonitorSet], width: usize) -> Option<&'static str> {
    let mains = |set: &MonitorSet| set.speakers.iter().filter(|(name, _)| !is_subwoofer_name(name)).count();
    let suits_multi_out = width <= MULTI_OUT_CHANNELS && sets.iter().all(|set| mains(set) <= 2);
    let are_pairs = sets.iter().all(|set| set.speakers.len() <= 2);
    match (suits_multi_out, are_pairs) {
        (true, true) => Some(
            "If your DAW has only stereo tracks, use Evenfield Multi-Out, or one instance on each pair of outputs.",
        ),
        (true, false) => Some(USE_MULTI_OUT),
        (false, true) => {
            Some("If your DAW has only stereo tracks, use one instance on each pair of outputs.")
        }
        (false, false) => None,
    }
}

/// In sentences that claim no more than can be known here. The card's `first_output` counts from 1.
pub fn where_to_insert(preset: &Preset, first_output: Option<usize>) -> Vec<String> {
    let width = preset.width();
    let widens_a_stereo_mix = preset.inputs.len() <= 2 && (3..=MULTI_OUT_CHANNELS).contains(&width);
    let mix = if widens_a_stereo_mix { ", with your mix on the first two" } else { "" };
    let mut sentences = vec![format!("In your DAW, insert the plugin {}{mix}.", plugin_and_bus(width))];
    match first_output {
        Some(1) if width <= 2 => sentences.push("It goes last on the master or monitor bus.".into()),
        Some(first) => sentences.push(format!(
            "Route that bus straight to outputs {first} to {}, with no panner or other plugin after it.",
            first + width - 1
        )),
        None => {}
    }
    if widens_a_stereo_mix {
        sentences.push(USE_MULTI_OUT.into());
    }
    sentences.push("If the plugin is there already, it switches to this preset unless it is pinned.".into());
    sentences.extend(
        preset
            .implausible_gain_db()
            .map(|db| format!("The plugin will ask before it plays {db:.0} dB of gain.")),
    );
    sentences
}

#[cfg(test)]
#[test]
fn stereo_tracks_are_offered_only_what_can_play_every_set() {
    let offers = |names: &[&str], headphones_at: usize| {
        let home = tempfile::tempdir().unwrap();
        for (index, (names, first_output)) in
            [(names, 0), (&["L", "R"], headphones_at)].into_iter().enumerate()
        {
            let names: Vec<String> = names.iter().map(|&name| name.into()).collect();
            let paths = vec![evenfield_preset::FilterPath { input: 0, output: 0, taps: vec![1.0] }];
            let mut preset = Preset::new("p".as_ref(), 48_000, names.clone(), names, paths).unwrap();
            preset.first_output = Some(first_output);
            preset.write(&evenfield_preset::monitors::file(home.path(), index)).unwrap();
        }
        let sets: Vec<MonitorSet> = crate::studio::Studio::read(home.path()).sets().cloned().collect();
        let advice = for_monitor_sets(&sets).join(" ");
        [advice.contains("Multi-Out"), advice.contains("each pair")]
    };
    assert_eq!(offers(&["L", "R"], 2), [true, true]);
    assert_eq!(offers(&["L", "R", "Sub"], 4), [true, false]);
    assert_eq!(offers(&["L", "R"], 18), [false, true]);
    assert_eq!(offers(&["L", "R", "C", "Sub", "Ls", "Rs"], 6), [false, false]);
}
