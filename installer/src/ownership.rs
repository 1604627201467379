//! Tells Evenfield's files from everybody else's.

use std::fs;
use std::path::Path;

use crate::places::Part;
use crate::record::Record;

/// How ELF, PE, Mach-O and universal Mach-O files begin.
const CODE_MAGIC: [&[u8]; 4] = [b"\x7fELF", b"MZ", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe"];

/// Whose the thing at a path is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ownership {
    /// An installation wrote it.
    Installed,
    /// It is a build of Evenfield, but not the recorded one. It is upgraded, and never removed.
    OtherBuild,
    /// It is a link, a folder, or somebody else's file.
    Foreign,
}

/// Whose `file` is. It lies at or below `place`, where a `part` belongs.
pub fn of(file: &Path, part: Part, place: &Path, record: &Record) -> Ownership {
    let is_plain_file = file.symlink_metadata().is_ok_and(|found| found.is_file());
    let could_be_ours = record.lists(file) || file == place || is_inside_a_bundle(file, place);
    if !is_plain_file || !could_be_ours {
        return Ownership::Foreign;
    }
    let Ok(contents) = fs::read(file) else { return Ownership::Foreign };
    if record.matches(file, &contents) {
        Ownership::Installed
    } else if !is_expected_kind(file, part, &contents) {
        Ownership::Foreign
    } else if !record.covers(place) {
        Ownership::Installed
    } else if matches!(part, Part::MenuEntry | Part::Icon) {
        Ownership::Foreign
    } else {
        Ownership::OtherBuild
    }
}

/// The command and the menu's files have no bundles, so a folder in their place is never ours.
fn is_inside_a_bundle(file: &Path, place: &Path) -> bool {
    let is_bundle = place.extension().is_some_and(|kind| kind == "vst3" || kind == "clap" || kind == "app");
    is_bundle && file.starts_with(place.join("Contents"))
}

fn holds(contents: &[u8], text: &str) -> bool {
    contents.windows(text.len()).any(|window| window == text.as_bytes())
}

/// Whether a file is such as a release with no record wrote under this name.
fn is_expected_kind(file: &Path, part: Part, contents: &[u8]) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    match (part, &*name) {
        (Part::MenuEntry, _) if cfg!(windows) => contents.starts_with(b"L\0\0\0"),
        (Part::MenuEntry, _) => {
            contents.starts_with(b"[Desktop Entry]")
                && holds(contents, "\nComment=Measure and correct your room\n")
        }
        (Part::Icon, _) => contents.starts_with(if cfg!(windows) { b"\0\0\x01\0" } else { b"\x89PNG" }),
        (_, "Info.plist") => holds(contents, "org.evenfield."),
        (_, "PkgInfo") => contents.starts_with(b"BNDL"),
        (_, "CodeResources") => holds(contents, "<plist"),
        (_, "Evenfield.icns") => contents.starts_with(b"icns"),
        _ => {
            let stem = file.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
            ["evenfield", "evenfield-app", "evenfield multichannel", "libevenfield_pipewire"]
                .contains(&&*stem)
                && CODE_MAGIC.iter().any(|magic| contents.starts_with(magic))
                && holds(contents, "Evenfield")
        }
    }
}
