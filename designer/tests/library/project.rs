//! An open room's rules. The plugin's tests hold a model of the whole.

use std::fs;
use std::path::{Path, PathBuf};

use evenfield::project::{self, Contents, Layout, News, Project, Standing, Status};
use evenfield::room::simulate::Shoebox;
use evenfield::room::{LoadOptions, Room, Routing, Settings, is_subwoofer_name};
use evenfield_preset::home;

fn measured(folder: &Path, speakers: &str) -> PathBuf {
    let speakers: Vec<String> = speakers.split(' ').map(Into::into).collect();
    let mut shoebox = Shoebox::around_a_seat(&speakers, &[[0.0; 3], [20.0, 0.0, 0.0]]);
    shoebox.rate = 16_000;
    shoebox.simulate().unwrap().save(folder, false).unwrap();
    folder.into()
}

fn open(folder: &Path, root: &Path) -> Project {
    let project = Project::open(folder, &root.join("home"), || {}).unwrap();
    project.settled();
    project
}

#[test]
fn a_surround_keeps_its_input_when_its_cable_moves_before_or_after_measuring() {
    const SPEAKERS: &str = "L R C Sub Ls Rs";
    for is_measured_first in [true, false] {
        let root = tempfile::tempdir().unwrap();
        let folder = project::new_room(root.path(), "cinema").unwrap();
        if is_measured_first {
            measured(&folder, SPEAKERS);
        }
        let project = open(&folder, root.path());
        assert_eq!(project.choose_layout(&Layout::in_order(SPEAKERS.split(' '))).is_err(), is_measured_first);
        project.plug("Rs", 7).unwrap();
        if !is_measured_first {
            measured(&folder, SPEAKERS);
        }
        let room = Room::load(&folder, &LoadOptions::default()).unwrap();
        let subwoofers: Vec<bool> = room.speaker_names().iter().map(|name| is_subwoofer_name(name)).collect();
        assert_eq!(Routing::new(&room, &[], &subwoofers).unwrap().channels, [0, 1, 2, 3, 4, 5]);
        assert_eq!(room.outputs(&[]).unwrap(), [0, 1, 2, 3, 4, 7]);
    }
}

#[test]
fn a_layout_that_was_given_up_leaves_nothing_behind() {
    let root = tempfile::tempdir().unwrap();
    let folder = project::new_room(root.path(), "room").unwrap();
    fs::write(folder.join("notes.txt"), "Buy a stand").unwrap();
    let project = open(&folder, root.path());
    assert_eq!(project.view().contents(), Contents::Empty);
    project.choose_layout(&Layout::in_order(["L", "R", "Sub"])).unwrap();
    project.choose_layout(&Layout::default()).unwrap();
    measured(&folder, "L R");
    project.look_again();
    assert_eq!(project.settled().room().unwrap().speaker_names(), ["L", "R"]);

    let mut map = project.view().take_map().unwrap().clone();
    map.put([0, 1], None);
    project.map_takes(&map).unwrap();
    let view = project.settled();
    assert_eq!((view.contents(), view.room().unwrap().positions.len()), (Contents::Measured, 1));
}

#[test]
fn files_of_one_name_from_two_folders_are_both_kept() {
    let root = tempfile::tempdir().unwrap();
    let source = measured(&root.path().join("takes"), "L R");
    let files = ["L", "R"].map(|speaker| {
        fs::read_dir(source.join(speaker)).unwrap().flatten().map(|entry| entry.path()).min().unwrap()
    });
    let folder = project::room_of(&root.path().join("rooms"), &files).unwrap();
    assert_eq!(Room::load(&folder, &LoadOptions::default()).unwrap().speaker_names(), ["L", "R"]);
    assert_eq!(project::room_of(&root.path().join("rooms"), &files).unwrap(), folder);
}

#[test]
fn a_second_window_is_refused_and_the_first_is_called() {
    let root = tempfile::tempdir().unwrap();
    let folder = project::new_room(root.path(), "room").unwrap();
    let first = open(&folder, root.path());
    let second = Project::open(&folder, &root.path().join("home"), || {});
    assert!(second.is_err_and(|error| error.to_string().contains("another window")));
    first.look_again();
    first.settled();
    assert_eq!(first.news(), [News::Called]);
    drop(first);
    assert!(!project::call_window_of(&folder, &root.path().join("home")));
}

#[test]
fn a_room_toml_that_goes_is_an_error_and_never_the_defaults() {
    let root = tempfile::tempdir().unwrap();
    let folder = measured(&root.path().join("room"), "L R");
    Settings::edit(&folder, |settings| settings.loudness = Some(-24.0)).unwrap();
    let project = open(&folder, root.path());
    project.install();
    assert_eq!(project.settled().standing(), Standing::UpToDate);
    let installed = fs::read(root.path().join("home/current.wav")).unwrap();
    fs::remove_file(folder.join("room.toml")).unwrap();
    assert!(project.play_louder().is_err());
    project.install();
    assert!(project.settled().fault().is_some() && !folder.join("room.toml").exists());
    assert!(fs::read(root.path().join("home/current.wav")).unwrap() == installed);
}

#[test]
fn two_rooms_of_one_name_keep_a_file_each_and_the_button_knows_the_rise() {
    let root = tempfile::tempdir().unwrap();
    let home = root.path().join("home");
    let projects = [("a", -24.0), ("b", -15.0)].map(|(name, loudness)| {
        let folder = measured(&root.path().join(name).join("room"), "L R");
        Settings::edit(&folder, |settings| settings.loudness = Some(loudness)).unwrap();
        open(&folder, root.path())
    });
    for project in projects.iter().cycle().take(5) {
        project.install();
        assert_eq!(project.settled().standing(), Standing::UpToDate);
    }
    assert_eq!(home::presets_in(&home).len(), 2);
    projects[1].look_again();
    assert!((projects[1].settled().rise_on_installing_db(0).unwrap() - 9.0).abs() < 0.01);

    // As the release before the records left it.
    let records: serde_json::Value =
        serde_json::from_slice(&fs::read(home.join(".made-from-1.json")).unwrap()).unwrap();
    fs::write(home.join(".origins-1.json"), records["sources"].to_string()).unwrap();
    fs::remove_file(home.join(".made-from-1.json")).unwrap();
    let monitor = Status::read(&home).monitors.remove(0);
    assert!(monitor.room.unwrap().ends_with("a/room") && !monitor.up_to_date);
}

#[test]
fn the_last_of_a_burst_of_edits_is_delivered_before_closing() {
    let root = tempfile::tempdir().unwrap();
    let folder = measured(&root.path().join("room"), "L R");
    let project = open(&folder, root.path());
    project.install();
    project.settled();
    for step in 1..=70 {
        let from = project.view().settings().design.clone();
        let mut to = from.clone();
        to.bass = f64::from(step) / 20.0;
        project.change_design(&from, &to).unwrap();
    }
    drop(project);
    assert_eq!(Settings::read(&folder).unwrap().design.bass, 3.5);
    assert!(Status::read(&root.path().join("home")).monitors[0].up_to_date);
}

#[test]
fn weights_seats_and_subwoofers_are_kept_and_undone() {
    let root = tempfile::tempdir().unwrap();
    let folder = measured(&root.path().join("room"), "L R Sub");
    let project = open(&folder, root.path());
    project.install();
    let designed = || project.settled().latest().unwrap().design().clone();
    let first = designed();
    let from = project.view().settings().design.clone();
    let mut to = from.clone();
    first.share_bass(&mut to, false);
    to.seats = evenfield::room::Seats::All;
    to.overrule_subwoofer("sub", |stated| stated.trim = Some(-7.0));
    project.change_design(&from, &to).unwrap();
    project.weigh_position("p02", 0.0).unwrap();
    let plain = designed();
    assert!(
        first.has_free_crossover() && !plain.has_free_crossover() && plain.tuning.unwrap().matrix.is_none()
    );
    assert_eq!((plain.handovers[1].hz, plain.management[2].trim_db, plain.positions.len()), (80.0, -7.0, 1));
    assert_eq!(Settings::read(&folder).unwrap().design, to);
    assert!(project.weigh_position("p01", 0.0).is_err() && project.weigh_position("p09", 2.0).is_err());
    project.undo().unwrap();
    project.undo().unwrap();
    assert!(designed().preset == first.preset);
}
