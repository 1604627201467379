//! Why a set does not play, with what to do about it in a DAW.

use evenfield_playback::{OutOfReach, Refusal};
use evenfield_preset::home::plugin_for;

use crate::variant::MULTI_OUT_CHANNELS;

/// The advice for one of several monitor sets.
pub fn for_set(refusal: &Refusal) -> String {
    let advice = match refusal {
        Refusal::Empty { .. } | Refusal::Removed { .. } => "choose another set".into(),
        Refusal::UnknownStart => "choose that output in the editor".into(),
        Refusal::UnknownOutputs { .. } => "install set 1 again, or give this set outputs of its own".into(),
        Refusal::OutOfReach(reach) => to_reach(reach),
        _ => return refusal.to_string(),
    };
    format!("{refusal}; {advice}")
}

/// The advice for the only set, or a pinned file.
pub fn for_lone_preset(refusal: &Refusal) -> String {
    match refusal {
        Refusal::OutOfReach(reach) if has_moved(reach) => {
            format!("{reach}; send this bus to those outputs, and say so in the editor")
        }
        Refusal::OutOfReach(reach) => too_narrow(reach),
        _ => for_set(refusal),
    }
}

/// Whether the set starts elsewhere than the bus does.
pub fn has_moved(reach: &OutOfReach) -> bool {
    reach.first.index != reach.start.index || !reach.first.shares_device_with(&reach.start)
}

fn to_reach(reach: &OutOfReach) -> String {
    let OutOfReach { preset, bus, start, first } = reach;
    let outputs = reach.needed();
    let inputs = preset.inputs.len();
    let width = outputs.last().map_or(0, |last| last + 1).saturating_sub(start.index).max(inputs);
    let own_instance = format!(
        "give those outputs an instance of their own, and tell it that its bus starts at {}",
        outputs.first().unwrap_or(&0) + 1
    );
    match plugin_for(width) {
        _ if !first.shares_device_with(start) => {
            "give that device an instance of its own, and tell it that its bus starts there".into()
        }
        _ if outputs.iter().any(|&output| output < start.index) => own_instance,
        _ if width <= bus.outputs && inputs <= bus.inputs => {
            "enable those outputs in the host, and send them to their speakers".into()
        }
        Some(plugin) if inputs <= 2 => format!("use {plugin} or Evenfield Multi-Out, or {own_instance}"),
        Some(plugin) => format!("use {plugin}"),
        None => own_instance,
    }
}

/// Why a preset does not fit, and which plugin it would fit in.
fn too_narrow(OutOfReach { preset, bus, .. }: &OutOfReach) -> String {
    let inputs = preset.inputs.len();
    let width = preset.width();
    let mut lost: Vec<usize> =
        preset.paths.iter().map(|path| path.output).filter(|&output| !bus.is_live(output)).collect();
    lost.sort_unstable();
    let is_within = inputs <= bus.inputs && width <= bus.outputs;
    if is_within && lost.iter().all(|&output| output >= bus.inputs) {
        let mut pairs: Vec<String> =
            lost.iter().map(|output| format!("{}-{}", output / 2 * 2 + 1, output / 2 * 2 + 2)).collect();
        pairs.dedup();
        return format!(
            "the preset plays on outputs {}, which the host has not enabled; enable them and send them to their speakers, or use {} on a wider bus",
            pairs.join(", "),
            plugin_for(width).map_or("Evenfield", |plugin| plugin.name)
        );
    }
    let mut advice = plugin_for(width).map_or("widen the bus".into(), |plugin| format!("use {plugin}"));
    if inputs <= 2 && (3..=MULTI_OUT_CHANNELS).contains(&width) && bus.outputs == bus.inputs {
        advice += ", or Evenfield Multi-Out where tracks are only stereo";
    }
    let has = if width > bus.outputs && bus.dead == 0 { bus.outputs } else { bus.width() };
    format!("the preset needs {width} channels and this bus has {has}; {advice}")
}
