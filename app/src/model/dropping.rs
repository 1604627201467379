//! What becomes of files that are dropped on the window, or named when the app is started.

use std::path::PathBuf;

use evenfield::play::Song;
use evenfield::project::FileKind;
use evenfield_preset::audio::{Reader, is_named_as_audio};
use evenfield_preset::recognise::Wanted;

use super::{Arrival, Intent, Page, PlayIntent, RoomIntent, StudioIntent};

/// Decides what to do with a file by its contents, or else by what the page asks for. It reads the file.
pub(super) fn intent_for(paths: Vec<PathBuf>, page: Page) -> Intent {
    let [file] = &paths[..] else { return Intent::Open(paths, Arrival::Usual) };
    // A short recording may be either, but hardly anybody drops a single response on a finished room.
    let may_be_a_song = || {
        is_named_as_audio(file)
            && Reader::open(file).is_ok_and(|reader| !reader.is_preset() && reader.channels <= 2)
    };
    let song = || PlayIntent::Load(Song::File(file.clone())).into();
    let wanted = if page == Page::Sound { Wanted::Curve } else { Wanted::Anything };
    match (FileKind::when_wanted(file, wanted), page) {
        (FileKind::Filter, _) => StudioIntent::OpenHeadphones { file: Some(file.clone()), set: None }.into(),
        (FileKind::Song, _) => song(),
        // Few points make a curve look like a target, but a microphone's can have few too.
        (FileKind::Calibration, _) | (FileKind::Curve | FileKind::Target, Page::SetUp) => {
            RoomIntent::ChooseCalibration(Some(file.clone())).into()
        }
        (FileKind::Target, _) | (FileKind::Curve, Page::Sound) => {
            RoomIntent::ChooseTarget(file.clone()).into()
        }
        (_, Page::Sound | Page::Room) if may_be_a_song() => song(),
        _ => Intent::Open(paths, Arrival::Usual),
    }
}
