//! On Windows, every stream that this crate opens passes through Equalizer APO. A measurement, or the player, would then
//! hear the room through any export of ours that is at work there.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// How each of our configs begins.
const FIRST_WORDS: &str = "# Evenfield preset";
/// Deeper than this, includes go round in a circle.
const MOST_DEPTH: usize = 8;

/// The export of ours that a config is, or includes.
fn export_in(config: &Path, depth: usize) -> Option<PathBuf> {
    let text = String::from_utf8_lossy(&fs::read(config).ok()?).into_owned();
    let lines = || text.lines().map(|line| line.trim_start_matches('\u{feff}').trim());
    if lines().any(|line| line.starts_with(FIRST_WORDS))
        && lines().any(|line| line.starts_with("Convolution:"))
    {
        return Some(config.into());
    }
    let included = lines().filter_map(|line| line.strip_prefix("Include:")).filter(|_| depth < MOST_DEPTH);
    included
        .filter_map(|name| Some(config.parent()?.join(name.trim())))
        .find_map(|file| export_in(&file, depth + 1))
}

#[cfg(windows)]
fn config_folder() -> Option<PathBuf> {
    let key = windows_registry::LOCAL_MACHINE.open(r"SOFTWARE\EqualizerAPO").ok()?;
    key.get_string("ConfigPath").ok().map(PathBuf::from)
}

#[cfg(not(windows))]
fn config_folder() -> Option<PathBuf> {
    None
}

/// Fails while Equalizer APO plays an export of ours, on whichever device.
pub(crate) fn check() -> Result<()> {
    let export = config_folder().and_then(|folder| export_in(&folder.join("config.txt"), 0));
    export.map_or(Ok(()), |file| Err(Error::CorrectedByApo { file }))
}

#[cfg(test)]
#[test]
fn an_export_counts_while_a_line_that_is_switched_on_leads_to_it() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    write("ours.txt", "# Evenfield preset \"Mains\" at 48000 Hz.\r\nConvolution: ours.wav\r\n");
    write("mine.txt", "Preamp: -3 dB\r\nInclude: config.txt\r\nInclude: ours.txt\r\n");
    assert!(cfg!(windows) || check().is_ok());
    for (config, is_at_work) in
        [("Include: ours.txt", true), ("\u{feff}Include: mine.txt", true), ("# Include: ours.txt", false)]
    {
        write("config.txt", config);
        assert_eq!(export_in(&folder.path().join("config.txt"), 0).is_some(), is_at_work, "{config}");
    }
}
