//! Keeps what a user has put into an exported config, when that export is written again.

use std::path::{Path, PathBuf};

use yaml_rust2::{Yaml, YamlEmitter, YamlLoader};

use super::configs::Devices;
use crate::{Error, Preset, Result, atomic_write, text};

fn digest_of(text: &str) -> u64 {
    let lines: Vec<&str> = text.lines().filter(|line| !line.starts_with('#')).collect();
    crate::instances::digest(lines.concat().as_bytes())
}

/// The digest of a config without its comments, which hold the preset's name, and without CamillaDSP's devices, which
/// are the user's.
pub(super) fn digest_of_config(config: &str) -> u64 {
    let mut is_in_devices = false;
    let mut rest = String::new();
    for line in config.lines() {
        is_in_devices =
            line.starts_with("devices:") || (is_in_devices && !line.starts_with(char::is_alphabetic));
        if !is_in_devices {
            rest += &format!("{line}\n");
        }
    }
    digest_of(&rest)
}

/// Whether the user has edited the config in `out`, and the `new` one would add nothing to that. If it would, the new one is
/// written beside it, and that is an error. `generated` is the digest of the config that they edited.
pub(super) fn is_edited_but_still_right(out: &Path, new: &str, generated: Option<u64>) -> Result<bool> {
    let Ok(existing) = text::read(out) else { return Ok(false) };
    let (existing_digest, new_digest) = (digest_of_config(&existing), digest_of_config(new));
    if existing_digest == new_digest || Some(existing_digest) == generated {
        return Ok(false);
    }
    // With this line in it, the user has already put their edits into the new one.
    let mark = format!("# Evenfield's config {new_digest:016x}.");
    if generated == Some(new_digest) || existing.contains(&mark) {
        return Ok(true);
    }
    let beside = out.with_added_extension("new");
    let has_comments = new.lines().any(|line| line.starts_with('#'));
    let (text, fix) = if has_comments {
        (
            format!("{mark}\n{new}"),
            format!("put your edits into {}, and rename that over it", beside.display()),
        )
    } else {
        (
            new.into(),
            format!("rename {} over it, export it again, and then repeat your edits", beside.display()),
        )
    };
    atomic_write::write(&beside, text.as_bytes())?;
    let problem = format!(
        "you have edited it, and the preset now needs another config, so it was left as it is; {fix}"
    );
    Err(Error::invalid(out, problem))
}

/// The file beside a CamillaDSP config that holds the user's devices.
fn devices_file(config: &Path) -> PathBuf {
    config.with_file_name(format!("{}-devices.yml", text::stem(config)))
}

fn devices_in(file: &Path) -> Result<Yaml> {
    let invalid = |problem: String| {
        Error::invalid(file, format!("{problem}; correct it, or delete it to start afresh"))
    };
    let documents =
        YamlLoader::load_from_str(&text::read(file)?).map_err(|error| invalid(error.to_string()))?;
    let devices = documents.first().map(|document| &document["devices"]).filter(|devices| devices.is_hash());
    devices.cloned().ok_or_else(|| invalid("it has no section `devices`".into()))
}

fn to_text(devices: Yaml) -> String {
    let mut text = String::new();
    let document = Yaml::Hash([(Yaml::String("devices".into()), devices)].into_iter().collect());
    // Writing to a string cannot fail.
    _ = YamlEmitter::new(&mut text).dump(&document);
    format!("{}\n", text.trim_start_matches("---\n"))
}

fn set(map: &mut Yaml, key: &str, value: i64) {
    if let Some(map) = map.as_mut_hash() {
        map.replace(Yaml::String(key.into()), Yaml::Integer(value));
    }
}

/// The user's devices, at the preset's rate and with enough channels for it.
///
/// CamillaDSP cannot include a file, so they are copied into the config each time. A line there has their digest. If that
/// no longer fits, the user has edited them in the config, and they are first moved to their own file.
pub(super) fn camilladsp_devices(preset: &Preset, config: &Path) -> Result<Devices> {
    let file = devices_file(config);
    let mark = |devices: &str| format!("(copy {:016x})", digest_of(devices));
    if let Ok(existing) = text::read(config) {
        let devices = to_text(devices_in(config)?);
        if !existing.contains(&mark(&devices)) {
            atomic_write::write(&file, devices.as_bytes())?;
        }
    }
    if !file.exists() {
        atomic_write::write(&file, Devices::standard_streams(preset).text.as_bytes())?;
    }
    let mut devices = devices_in(&file)?;
    set(&mut devices, "samplerate", preset.rate.into());
    let mut widen = |side: &str, needed: usize| {
        let stated = devices[side]["channels"].as_i64().and_then(|count| usize::try_from(count).ok());
        let channels = stated.unwrap_or(0).max(needed);
        if let Some(side) = devices.as_mut_hash().and_then(|map| map.get_mut(&Yaml::String(side.into()))) {
            set(side, "channels", channels as i64);
        }
        channels
    };
    let (inputs, outputs) = (widen("capture", preset.inputs.len()), widen("playback", preset.outputs.len()));
    let devices = to_text(devices);
    let name = text::one_line(&file.file_name().unwrap_or_default().to_string_lossy());
    let text = format!(
        "# Your devices are kept in {name}, and copied here with each update {}.\n{devices}",
        mark(&devices)
    );
    Ok(Devices { text, inputs, outputs })
}
