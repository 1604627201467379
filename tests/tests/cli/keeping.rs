//! Nothing that was measured or written is lost, and what can be made again is still replaced.

use std::fs;
use std::process::Stdio;

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, binary};

use crate::{assert_warns, with_room};

/// A plain sweep, and what a microphone made of it with these sweeps from as many speakers.
fn record(scratch: &Scratch, name: &str, rate: u32, speakers: u64) {
    scratch.json(&format!("sweep -o sweep{rate}.wav --rate {rate} --length 1500"));
    let sweep = scratch.read(&format!("sweep{rate}.wav")).remove(0);
    let heard = |speaker: u64| {
        [vec![0.0; 4 * rate as usize * speaker as usize], convolve(&sweep, &room_like(speaker, 50, 2000))]
            .concat()
    };
    let heard = mix((0..speakers).map(heard));
    let hiss = noise(9, 1, heard.len()).remove(0).iter().map(|sample| 1e-5 * sample).collect();
    scratch.write(name, rate, &[mix([heard, hiss])]);
}

#[test]
fn no_command_writes_over_a_take_a_recording_a_calibration_or_room_toml_unless_forced() {
    let scratch = with_room("--positions 1");
    scratch.json("design room -o p.wav");
    scratch.write("song.wav", 16_000, &noise(1, 2, 16_000));
    record(&scratch, "recording.wav", 16_000, 1);
    fs::write(scratch.path("mic.txt"), "20 0.5\n1000 0\n8000 -1\n").unwrap();
    fs::copy(scratch.path("room/L/p01.wav"), scratch.path("response.wav")).unwrap();
    let commands = [
        "analyze room --report",
        "sweep -o",
        "export p.wav --format apo -o",
        "export p.wav --format packed-wav -o",
        "design room -o",
        "design room -o q.wav --report",
        "import p.wav -o",
        "render p.wav song.wav -o",
    ];
    for file in ["room/R/p01.wav", "room/room.toml", "recording.wav", "response.wav", "mic.txt"] {
        let before = fs::read(scratch.path(file)).unwrap();
        for command in &commands {
            scratch.refuses(&format!("{command} {file}"), 2, "--force");
        }
        assert!(fs::read(scratch.path(file)).unwrap() == before, "{file}");
    }
    scratch.refuses("design room -o x --report ./x", 2, "would be lost");
    scratch.refuses("design room --mic-cal mic.txt -o q.wav --report mic.txt --force", 2, "would be lost");
    scratch.json("design room -o recording.wav --force");

    let formats = ["convolver", "camilladsp", "brutefir", "jconvolver", "pipewire", "roon"]
        .map(|format| format!("export p.wav --format {format} -o"));
    for (number, command) in commands.into_iter().chain(formats.iter().map(String::as_str)).enumerate() {
        for _ in 0..2 {
            scratch.json(&format!("{command} room/out{number}.wav"));
        }
        fs::remove_file(scratch.path(&format!("room/out{number}.wav"))).unwrap();
    }
    // Earlier releases left their renders and sweeps unmarked.
    scratch.write("old-render.wav", 16_000, &noise(2, 2, 32_000));
    scratch.write("old-sweep.wav", 16_000, &scratch.read("sweep16000.wav"));
    scratch.json("render p.wav song.wav -o old-render.wav");
    scratch.json("sweep -o old-sweep.wav");
}

#[test]
fn installing_keeps_another_rooms_preset_of_the_same_name_and_replaces_its_own() {
    let scratch = with_room("--positions 1");
    scratch.json("simulate -o other --rate 16000 --positions 1 --seed 2");
    let bytes = |name: &str| fs::read(scratch.path(name)).unwrap();
    assert!(scratch.json("design room --install")["installed"].as_str().unwrap().ends_with("room.wav"));
    assert!(scratch.json("design room --install --target flat")["kept"].is_null());
    let first = bytes("home/room.wav");
    assert!(
        scratch.json("design other -o room.wav --install")["kept"].as_str().unwrap().ends_with("room 2.wav")
    );
    assert!(
        bytes("home/room 2.wav") == first
            && bytes("home/room.wav") == bytes("room.wav")
            && bytes("home/current.wav") == bytes("room.wav")
    );
    assert!(scratch.json("design other -o room.wav --install --target flat")["kept"].is_null());
    scratch.refuses("design room", 2, "--output");
}

#[test]
fn a_room_that_is_written_again_has_none_of_its_former_takes_and_loses_none() {
    let scratch = with_room("--positions 3 --subs 1");
    scratch.json("room room -o copy");
    scratch.json("room room --speakers L,R -o copy --force");
    scratch.json("simulate -o room --rate 16000 --positions 2 --force");
    let [copy, room] = ["copy", "room"].map(|name| scratch.json(&format!("room {name}")));
    assert!(copy["takes"].as_array().unwrap().len() == 6 && room["takes"].as_array().unwrap().len() == 4);
    assert!(
        scratch.path("copy/_replaced/1/Sub1/p03.wav").exists()
            && scratch.path("room/_replaced/1/L/p03.wav").exists()
    );
}

#[test]
fn deconvolving_cannot_spoil_a_room_by_another_rate_or_by_running_twice_at_once() {
    let scratch = Scratch::default();
    record(&scratch, "a.wav", 16_000, 2);
    record(&scratch, "b.wav", 22_050, 2);
    let command = "deconvolve a.wav --sweep sweep16000.wav --speakers L,R -o room --positions one";
    let spawn = |_| {
        scratch.command(binary(), command, &[]).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
    };
    let runs: Vec<_> = (0..4).map(spawn).collect();
    assert_eq!(runs.into_iter().filter_map(|mut run| run.wait().unwrap().success().then_some(())).count(), 1);
    scratch.refuses(
        "deconvolve b.wav --sweep sweep22050.wav --speakers L,R -o room",
        1,
        "measured at 16000 Hz",
    );

    let is_untimed = || fs::read_to_string(scratch.path("room/room.toml")).unwrap().contains("timing");
    scratch.json(&command.replace("one", "two"));
    assert_warns(&scratch.json(&format!("{command} --spacing 4000 --force")), "still says timing = false");
    assert!(is_untimed());
    scratch.json(&format!("{} --spacing 4000 --force", command.replace("one", "two")));
    assert!(!is_untimed());
}

#[test]
fn knocks_around_a_recorded_sweep_are_neither_a_sweep_nor_a_response() {
    let scratch = Scratch::default();
    // It ends at full level, as many programs' sweeps do.
    let lag = 3.0 / 350_f64.ln();
    let sweep: Vec<f32> = (0..48_000)
        .map(|n| {
            (0.3 * (std::f64::consts::TAU * 20.0 * lag * (f64::from(n) / 16_000.0 / lag).exp_m1()).sin())
                as f32
        })
        .collect();
    scratch.write("sweep.wav", 16_000, std::slice::from_ref(&sweep));
    let truth = room_like(1, 50, 2000);
    let after = |frames: usize, sound: Vec<f32>| [vec![0.0; frames], sound].concat();
    let heard: Vec<f32> = convolve(&sweep, &truth).iter().map(|sample| 0.05 * sample).collect();
    let knock = |seed: u64| {
        noise(seed, 1, 3000)
            .remove(0)
            .iter()
            .zip(0..)
            .map(|(sample, n)| sample * (-n as f32 / 300.0).exp())
            .collect()
    };
    for (name, start, knocks) in
        [("L", 18_000, [2000, 7000, 10_000]), ("R", 130_000, [60_000, 120_000, 240_000])]
    {
        let hiss = noise(9, 1, 260_000).remove(0).iter().map(|sample| 1e-4 * sample).collect();
        let parts = knocks
            .map(|frame| after(frame, knock(frame as u64)))
            .into_iter()
            .chain([after(start, heard.clone()), hiss]);
        scratch.write(&format!("recordings/{name}.wav"), 16_000, &[mix(parts)]);
        let found =
            scratch.json(&format!("deconvolve recordings/{name}.wav --sweep sweep.wav -o {name}.wav"));
        assert_eq!(found["sweeps"].as_array().unwrap().len(), 1, "{name}");
        for hz in [200.0, 1000.0, 4000.0] {
            let ratio = response_at(&scratch.read(&format!("{name}.wav"))[0], 16_000, hz).norm()
                / response_at(&truth, 16_000, hz).norm();
            assert!(decibels(ratio / 0.05).abs() < 0.5, "{name} at {hz} Hz: {ratio}");
        }
        scratch.refuses(&format!("design recordings/{name}.wav -o p.wav"), 1, "a recording of one");
    }
}

#[test]
fn a_take_that_cannot_be_read_is_still_a_take() {
    let scratch = with_room("--positions 1");
    scratch.json("design room -o p.wav");
    scratch.write("song.wav", 16_000, &noise(1, 2, 16_000));
    let take = fs::read(scratch.path("room/L/p01.wav")).unwrap();
    let zeroed = |bytes: std::ops::Range<usize>| {
        let mut damaged = take.clone();
        damaged[bytes].fill(0);
        damaged
    };
    for damaged in
        [zeroed(0..4), zeroed(12..40), zeroed(0..take.len()), take[..30].to_vec(), take[..2000].to_vec()]
    {
        fs::write(scratch.path("take.wav"), &damaged).unwrap();
        for command in ["sweep -o", "design room -o", "render p.wav song.wav -o", "analyze room --report"] {
            scratch.refuses(&format!("{command} take.wav"), 2, "--force");
        }
        assert!(fs::read(scratch.path("take.wav")).unwrap() == damaged);
    }
    // An empty file, as a script makes to get a name, holds nothing to lose.
    fs::write(scratch.path("take.wav"), "").unwrap();
    scratch.json("sweep -o take.wav");
}

#[test]
fn a_folder_of_measurements_is_a_room_without_room_toml() {
    for names in [["L/seat.wav", "R/seat.wav"], ["L_seat.wav", "R_seat.wav"]] {
        let scratch = with_room("--positions 1");
        for name in names {
            scratch.write(&format!("real/{name}"), 16_000, &[room_like(1, 50, 2000)]);
        }
        fs::write(scratch.path("real/notes.txt"), "The sofa was moved.").unwrap();
        scratch.refuses("simulate -o real --rate 16000", 1, "a room already");
        scratch.refuses("room room -o real", 1, "a room already");
        scratch.json("room room -o real --force");
        assert_eq!(scratch.json("room real")["positions"], serde_json::json!(["p01"]));
        assert!(names.iter().all(|name| scratch.path(&format!("real/_replaced/1/{name}")).exists()));
        assert!(scratch.path("real/notes.txt").exists());
    }
}

#[test]
fn a_value_in_room_toml_is_used_whole_or_refused_by_its_line() {
    let scratch = with_room("--positions 1");
    for (text, words) in [
        ("[design]\npoints = [[120,5, -3]]", "room.toml:2: [120.0, 5.0, -3.0] has 3 numbers"),
        ("[design]\n\nband = [30,5, 200]", "room.toml:3: "),
        ("[speakers.L]\nband = [30, 200, 400]", "room.toml:2: "),
        ("[positions.p01]\nat = [1,5, 2, 1]", "room.toml:2: "),
        ("[design]\nbass = 1\ntarget = \"\"", "room.toml:3: its target is empty"),
        ("[variants.a]\nband = [300, 25]", "room.toml:2: its band runs from 300 down to 25 Hz"),
        ("design.tilt = 9", "room.toml:1: it has 9 for tilt"),
        ("[speakers.L]\nchannel = 1\n[speakers.l]\nchannel = 2", "room.toml:3: "),
        ("\0\0\0\0\0\0", "power cut"),
        ("[design]\nbass = 1\0\0\0\0\0\0", "power cut"),
    ] {
        fs::write(scratch.path("room/room.toml"), text).unwrap();
        scratch.refuses("design room -o p.wav", 1, words);
    }
}

#[cfg(unix)]
#[test]
fn a_render_that_is_interrupted_leaves_no_file() {
    let scratch = Scratch::default();
    scratch.write("filter.wav", 16_000, &[room_like(1, 0, 60_000)]);
    scratch.write("song.wav", 16_000, &noise(1, 2, 2_000_000));
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        let mut command =
            scratch.command(binary(), "render filter.wav song.wav -o out/song.wav --block 1", &[]);
        // SAFETY: `signal` may be called between fork and exec. The tests themselves may run under nohup.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                libc::signal(libc::SIGHUP, libc::SIG_DFL);
                Ok(())
            })
        };
        let mut render = command.stderr(Stdio::null()).spawn().unwrap();
        let files = || fs::read_dir(scratch.path("out")).map_or(0, Iterator::count);
        while files() == 0 && render.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        // SAFETY: the process is our own child, which has not been waited for.
        unsafe { libc::kill(render.id() as i32, signal) };
        assert!(render.wait().unwrap().code() == Some(1) && files() == 0, "signal {signal}");
    }
}

#[test]
fn a_high_pass_for_a_horn_stays_on_in_bypass() {
    let scratch = Scratch::default();
    for (filter, bypass) in [("HP Fc 800 Hz", "filter"), ("HP Fc 500 Hz", "filter"), ("HP Fc 30 Hz", "pass")]
    {
        fs::write(scratch.path("eq.txt"), format!("Filter 1: ON {filter}\n")).unwrap();
        assert_eq!(scratch.json("import eq.txt -o p.wav")["bypass"], bypass, "{filter}");
    }
}
