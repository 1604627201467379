//! Kills the command at each system call that changes a file, or has that call fail as on a full disk.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use evenfield::room::{LoadOptions, Room, Runs};
use evenfield_tests::{Scratch, binary, succeed};

const CALLS: [&str; 7] = ["/^rename", "/^mkdir", "/^unlink", "/^rmdir", "write", "fsync", "copy_file_range"];

/// Runs a command once for each fault, each time on a fresh copy of the folder `start` as `work`, and calls `check`.
/// That gets whether the command said that it succeeded.
fn with_each_fault(scratch: &Scratch, program: &Path, arguments: &str, check: impl Fn(bool, &str)) {
    let mut faults = 0;
    for (call, fault) in CALLS.iter().flat_map(|call| [(call, "signal=KILL"), (call, "error=ENOSPC")]) {
        for number in 1.. {
            drop(fs::remove_dir_all(scratch.path("work")));
            succeed(&mut scratch.command("cp", "-a start work", &[]));
            let injection = format!("{call}:{fault}:when={number}");
            let tracing = format!("-f -o trace -e trace={call} -e inject={injection} {{}} {arguments}");
            let output = in_work(scratch, "strace", &tracing, &[program]).output().unwrap();
            let trace = fs::read_to_string(scratch.path("trace")).unwrap();
            if !trace.contains("INJECTED") && !trace.contains("SIGKILL") {
                assert!(output.status.success(), "{output:?}");
                break;
            }
            assert!(!String::from_utf8_lossy(&output.stderr).contains("bug"), "{injection}: {output:?}");
            check(output.status.success(), &injection);
            faults += 1;
        }
    }
    assert!(faults > 10, "only {faults} faults");
}

fn in_work(
    scratch: &Scratch,
    program: impl AsRef<Path>,
    arguments: &str,
    paths: &[&Path],
) -> std::process::Command {
    let mut command = scratch.command(program.as_ref(), arguments, paths);
    command
        .env("HOME", scratch.path("work"))
        .env("EVENFIELD_HOME", scratch.path("work/home"))
        .env_remove("XDG_DATA_HOME");
    command
}

/// Every file below a folder, with its contents.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(contents(&path));
        } else {
            found.insert(path.clone(), fs::read(path).unwrap());
        }
    }
    found
}

/// With its calibration applied.
fn heard(folder: &Path) -> Vec<Vec<Vec<f32>>> {
    Room::load(folder, &LoadOptions::default()).unwrap().responses
}

#[test]
#[ignore = "needs strace"]
fn each_run_stays_whole_with_its_own_calibration_and_linked_takes_are_not_harmed() {
    let scratch = Scratch::default();
    let room = scratch.path("start/room");
    let calibrate = |db: i32| {
        fs::write(scratch.path("mic.txt"), format!("20 {db}\n1000 0\n4000 0\n")).unwrap();
        evenfield::room::Folder(&room).keep_calibration(&scratch.path("mic.txt"), true).unwrap();
    };
    scratch.json("simulate -o start/room --rate 8000 --positions 1 --decay 150");
    calibrate(3);
    let first = heard(&room);
    scratch.json("history start/room --new");
    // The second run's left speaker is a linked folder, and its right one has a linked take.
    scratch.json("simulate -o start/elsewhere --rate 8000 --positions 1 --decay 150 --seed 5");
    fs::create_dir_all(room.join("R")).unwrap();
    std::os::unix::fs::symlink("../elsewhere/L", room.join("L")).unwrap();
    std::os::unix::fs::symlink("../../elsewhere/R/p01.wav", room.join("R/p01.wav")).unwrap();
    calibrate(-3);
    let (second, elsewhere) = (heard(&room), heard(&scratch.path("start/elsewhere")));

    let room = scratch.path("work/room");
    for change in ["--new", "--restore 1"] {
        let arguments = format!("history work/room {change}");
        with_each_fault(&scratch, &binary(), &arguments, |has_succeeded, fault| {
            let check = |is_done: bool| {
                let runs = Runs(&room).list();
                let measured: Vec<_> =
                    runs.iter().filter(|run| run.has_takes).map(|run| heard(&run.folder)).collect();
                assert!(measured == [first.clone(), second.clone()], "{change}, {fault}: {runs:?}");
                assert!(!(is_done && runs[1].in_use), "{change}, {fault}: {runs:?}");
            };
            check(has_succeeded);
            scratch.json(&arguments);
            check(true);
            assert!(heard(&scratch.path("work/elsewhere")) == elsewhere, "{change}, {fault}");
        });
    }
}

#[test]
#[ignore = "needs strace"]
fn a_change_to_several_sets_is_made_whole_or_not_at_all() {
    let scratch = Scratch::default();
    let run = |arguments: &str| succeed(&mut in_work(&scratch, binary(), arguments, &[]));
    for (number, gain) in [(1, 0.9), (2, 0.5), (3, 0.1)] {
        scratch.write(&format!("{number}.wav"), 8000, &[vec![gain, 0.0], vec![gain, 0.0]]);
        run(&format!("import {number}.wav --monitor {number}"));
    }
    run("monitors 2 --first-output 3");
    succeed(&mut scratch.command("cp", "-a work start", &[]));
    let before = run("status --json");
    run("monitors --match");
    let after = run("status --json");
    assert!(before != after);
    with_each_fault(&scratch, &binary(), "monitors --match", |has_succeeded, fault| {
        let now = run("status --json");
        assert!(now == after || (now == before && !has_succeeded), "{fault}");
        if now == after {
            run("monitors --undo");
            assert!(run("status --json") == before, "{fault}");
        }
    });
}

#[test]
#[ignore = "needs strace"]
fn the_installer_clears_away_what_a_killed_attempt_has_left() {
    let scratch = Scratch::default();
    for bundle in ["Evenfield", "Evenfield Multichannel"] {
        for file in [format!("{bundle}.vst3/Contents/x86_64-linux/{bundle}.so"), format!("{bundle}.clap")] {
            let file = scratch.path("download/plugins").join(file);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, "\x7fELF Evenfield").unwrap();
        }
    }
    fs::create_dir(scratch.path("start")).unwrap();
    succeed(&mut scratch.command("cp", "{} download/evenfield", &[&binary()]));
    let program = scratch.path("download/evenfield");
    let run = |arguments: &str| succeed(&mut in_work(&scratch, &program, arguments, &[]));
    let names = || contents(&scratch.path("work")).into_keys().collect::<Vec<_>>();
    fs::create_dir(scratch.path("work")).unwrap();
    run("install");
    let installed = names();
    let tries = std::cell::Cell::new(0);
    with_each_fault(&scratch, &program, "install", |_, fault| {
        if tries.replace(tries.get() + 1) % 2 == 0 {
            run("install");
            assert_eq!(names(), installed, "{fault}");
        }
        run("install --remove");
        assert_eq!(names(), Vec::<PathBuf>::new(), "{fault}");
    });
}
