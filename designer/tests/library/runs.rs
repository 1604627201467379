//! Runs of measurements on the disk, and what they do to an installed room.

use std::fs;
use std::path::Path;

use evenfield::project::{Project, Standing};
use evenfield::room::simulate::Shoebox;
use evenfield::room::{Folder, LoadOptions, Room, Runs, Settings};

fn measure(folder: &Path, subwoofers: usize, seed: u64) {
    let mut shoebox = Shoebox::furnished([5.2, 4.1, 2.6], subwoofers, 2, 0.6, seed);
    shoebox.rate = 8000;
    shoebox.decay_s = 0.2;
    shoebox.simulate().unwrap().save(folder, false).unwrap();
}

fn heard(folder: &Path) -> (Vec<String>, Vec<Vec<Vec<f32>>>) {
    let room = Room::load(folder, &LoadOptions::default()).unwrap();
    (room.speaker_names(), room.responses)
}

#[test]
fn each_run_comes_back_whole_with_its_own_calibration_and_speakers() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = &scratch.path().join("room");
    let calibrate = |db: f64| {
        let file = scratch.path().join("mic.txt");
        fs::write(&file, format!("20 {db}\n1000 0\n4000 0\n")).unwrap();
        Folder(folder).keep_calibration(&file, true).unwrap();
    };
    measure(folder, 0, 1);
    calibrate(3.0);
    let runs = Runs(folder);
    assert!(
        matches!(&runs.list()[..], [only] if only.in_use && only.folder == *folder)
            && !folder.join("_sets").exists()
    );
    let first = heard(folder);

    let name = runs.start_new().unwrap().unwrap();
    assert_eq!(runs.start_new().unwrap(), None);
    assert_eq!(Folder(folder).wiring().unwrap().unwrap().speakers(), ["L", "R"]);
    assert!(Settings::read(folder).unwrap().mic_cal.is_some() && Folder(folder).positions().is_empty());
    measure(folder, 1, 2);
    calibrate(-3.0);
    Settings::edit(folder, |settings| settings.order.push("Sub1".into())).unwrap();
    let second = heard(folder);
    assert!(heard(&runs.find("1").unwrap().folder) == first);

    for (run, expected) in [(&*name, &first), ("2", &second), ("1", &first)] {
        runs.restore(run).unwrap();
        assert!(heard(folder) == *expected && runs.list().len() == 2, "{run}");
    }
    assert!(runs.restore("3").unwrap_err().to_string().contains(&name));
}

#[test]
fn a_run_that_cannot_be_moved_stays_whole_where_it_was() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    measure(folder, 0, 1);
    let before = heard(folder);
    Runs(folder).start_new().unwrap();
    Runs(folder).restore("1").unwrap();
    fs::write(folder.join("_sets").join(&Runs(folder).list()[0].name).join("R"), "in the way").unwrap();
    assert!(Runs(folder).start_new().is_err() && heard(folder) == before && Runs(folder).list().len() == 1);
}

#[test]
fn a_run_of_version_1_is_read() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    measure(folder, 0, 1);
    measure(&folder.join("_sets/2026-12-24 18.05"), 0, 2);
    fs::create_dir(folder.join("_sets/2026-12-24 18.05-02")).unwrap();
    fs::write(folder.join("_sets/2026-12-24 18.05-02/in-use.txt"), "").unwrap();
    let listed: Vec<(String, bool)> =
        Runs(folder).list().into_iter().map(|run| (run.name, run.in_use)).collect();
    assert_eq!(listed, [("2026-12-24 18.05".into(), false), ("2026-12-24 18.05-02".into(), true)]);

    // Where there is a list, it gives the order, whatever the clock said.
    fs::write(folder.join("_sets/.runs-1.json"), include_str!("../../../tests/fixtures/runs-1.json"))
        .unwrap();
    let titles: Vec<String> = Runs(folder).list().iter().map(|run| run.title()).collect();
    assert_eq!(titles, ["bare walls (2026-12-24 18.05-02)", "2026-12-24 18.05"]);
}

#[test]
fn the_installed_preset_stays_through_a_new_run_and_its_edits_until_it_is_updated() {
    let scratch = tempfile::tempdir().unwrap();
    let [folder, home] = ["room", "home"].map(|name| scratch.path().join(name));
    measure(&folder, 0, 1);
    let project = Project::open(&folder, &home, || {}).unwrap();
    let playing = || {
        project.settled();
        fs::read(home.join("current.wav")).unwrap()
    };
    let add_bass = || {
        let from = project.view().settings().design.clone();
        let mut to = from.clone();
        to.bass += 1.0;
        project.change_design(&from, &to).unwrap();
    };
    project.install();
    let first = playing();
    project.start_new_set().unwrap();
    project.restore_set("1").unwrap();
    assert_eq!(project.settled().standing(), Standing::UpToDate);

    project.start_new_set().unwrap();
    measure(&folder, 0, 2);
    project.look_again();
    project.settled();
    add_bass();
    assert!(playing() == first && project.view().standing() == Standing::OutOfDate);
    project.install();
    let second = playing();
    add_bass();
    assert!(second != first && playing() != second && project.view().standing() == Standing::UpToDate);
}

#[test]
fn two_writers_at_once_leave_every_run_whole() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    measure(folder, 0, 1);
    let first = heard(folder);
    Runs(folder).start_new().unwrap();
    measure(folder, 1, 2);
    let second = heard(folder);
    std::thread::scope(|scope| {
        for run in ["1", "2"] {
            scope.spawn(move || {
                for _ in 0..10 {
                    Runs(folder).restore(run).unwrap();
                }
            });
        }
    });
    assert!(Runs(folder).list().iter().map(|run| heard(&run.folder)).eq([first, second]));
}
