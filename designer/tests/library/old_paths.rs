//! A program that was written against an earlier release, by paths that have moved or have been renamed since.

#![expect(deprecated, reason = "that is what is tested")]

use evenfield::advice::{Advice, Control, Remedy};
use evenfield::installation::{self, Download, Installed, Removed, Scope};
use evenfield::keep::{self, Writing};
use evenfield::measure::guide::{Heard, Level, Spot};
use evenfield::measure::{Sweep, Take};
use evenfield::{Error, Result};

#[test]
fn the_old_paths_lead_to_the_same_things() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("room.toml");
    evenfield_preset::whole::write(&file, b"version = 1").unwrap();
    assert!(matches!(keep::check(&file, Writing::Document), Err(Error::Usage(_))));
    assert_eq!(Advice::of("it is weak; raise --max-boost").remedies, [Remedy::Change(Control::Boost)]);
    assert_eq!(Spot::around_a_seat(1).unwrap(), ["centre"]);
    assert_eq!(Take::new(Sweep::default(), vec!["L".into()]).speakers, ["L"]);
    assert_eq!(installation::icon(2).len(), 16);

    let _: fn(&Download, Scope) -> Result<Installed> = Download::install;
    let _: fn() -> std::io::Result<Vec<u8>> = installation::icon_for_macos;
    let _: fn(Scope) -> Result<Removed> = installation::remove;
    let _: fn(Level) -> Vec<Heard> = |level| level.speakers;
    let _: fn(evenfield::design::Design) -> Vec<evenfield::correction::Handover> = |design| design.handovers;
}

#[cfg(any(feature = "live", target_os = "macos", windows))]
#[test]
fn devices_are_still_reached_through_the_library() {
    use evenfield::measure::device::{Choice, DeviceInfo, Opened, PERMISSION, Rig, list, server_variable};
    let _: fn(Option<&str>) -> Vec<DeviceInfo> = list;
    let _: fn(&Rig) -> &Opened = Rig::output;
    let _: fn(&Choice) -> Option<(&'static str, String)> = Choice::server_variable;
    let _: fn() -> Option<(&'static str, String)> = server_variable;
    let _: &str = PERMISSION;
    let _: fn(&evenfield_soundcard::Output) -> &dyn Sync = |output| output;
    assert!(Choice::default().input.is_none());
}
