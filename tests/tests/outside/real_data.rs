use std::fs;

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, binary, data, number, tool};
use serde_json::{Value, json};

/// decay.py's figures, which include voice.py's and listen.py's, for a room, after correction.
fn listen(room: &str, arguments: &str) -> Value {
    let paths = [tool("decay.py"), data(&format!("rooms/{room}")), binary()];
    let printed = Scratch::default()
        .python(&format!("-B {{}} {{}} --evenfield {{}} {arguments}"), &paths.each_ref().map(|path| &**path));
    serde_json::from_slice::<Value>(&printed).unwrap()["after"].take()
}

#[test]
#[ignore = "needs the outside data and Python with SciPy"]
fn the_default_holds_for_music_at_positions_it_did_not_see() {
    const HOME: &str = "--mains L,R";
    const STUDIO: &str = "--mains L,R --bass-to 150";
    const OTALA: &str = "--mains spk01,spk02 --band 40 10000";
    let everywhere = "stray_db -20 loss_db 8 boost_db 6.5 leak_db -40 delay_ms 12 early_db -28";
    let rooms = [
        (
            "home-stereo",
            HOME,
            "",
            "ring_db -32 warm_ring_db -28.5 tonal_db 1.30 bass_db 1.35 centre_db 1.25 dip_db 3.5 late_db -12.5 travel_db 1.5 tail_db -27 drift_db 1.45 bright_db 0.6 thin_db -1.0 pair_db 1.3 skew_deg 17 smear_deg 15 pre_db -42",
        ),
        (
            "sim-studio",
            STUDIO,
            "",
            "ring_db -34 warm_ring_db -31.3 tonal_db 1.65 bass_db 1.55 centre_db 1.35 dip_db 3.5 late_db -11.5 travel_db -5 drift_db 1.65 bright_db 0.8 thin_db 0.9 pair_db 1.55 skew_deg 26 smear_deg 15 pre_db -42",
        ),
        (
            "otala",
            OTALA,
            "",
            "ring_db -31.5 warm_ring_db -31.5 tonal_db 3.76 bass_db 4.81 centre_db 4.20 late_db -11.2 travel_db 1.5 bright_db 1.5 thin_db 0.9 pair_db 1.35 skew_deg 13 smear_deg 73 pre_db -42",
        ),
        (
            "home-stereo",
            HOME,
            "--positions 1",
            "tonal_db 1.65 bass_db 1.75 centre_db 1.60 dip_db 3.5 late_db -11.0 travel_db 1.5",
        ),
        ("sim-studio", STUDIO, "--positions 1", "tonal_db 2.45 bass_db 3.30 centre_db 3.00 travel_db -5"),
        // With no delay, at least four fifths of the way from the uncorrected centre to the default's limit.
        ("home-stereo", HOME, "-- --max-delay 0", "tonal_db 1.41 centre_db 1.76 delay_ms 0"),
        ("sim-studio", STUDIO, "-- --max-delay 0", "tonal_db 2.50 centre_db 2.28 delay_ms 0"),
        ("otala", OTALA, "-- --max-delay 0", "tonal_db 4.13 centre_db 4.31 delay_ms 0"),
    ];
    for (room, scoring, flags, limits) in rooms {
        let figures = listen(room, &format!("{scoring} {flags}"));
        let limits: Vec<&str> = limits.split(' ').chain(everywhere.split(' ')).collect();
        for limit in limits.chunks(2) {
            let figure = limit[0];
            let most = limit[1].parse::<f64>().unwrap();
            let value = number(&figures, &format!("/{figure}"));
            assert!(
                if figure == "bright_db" { value.abs() } else { value } <= most,
                "{room} {flags}, {figure}: {figures}"
            );
        }
    }
}

#[test]
#[ignore = "needs the outside data and Python with SciPy"]
fn the_left_out_row_is_what_an_outside_listener_finds() {
    for flags in ["", "--taps 1024", "--taps 6000", "--max-boost 0"] {
        let heard = listen("home-stereo", &format!("--mains L,R -- {flags}"));
        let design = Scratch::default()
            .json_with(&format!("design {{}} -o p.wav {flags}"), &[&data("rooms/home-stereo")]);
        let levels = ["tonal_db", "bass_db", "centre_db"].map(|figure| (figure, figure, 0.15));
        let ringing = [
            ("ring_db", "ring_db", 1.0),
            ("warm_ring_db", "warm_ring_db", 1.0),
            // The designer cuts the noise off first, which takes 0.03 s from the uncorrected room too.
            ("ringing_s", "t20_s", 0.06),
        ];
        for (figure, outside, within) in levels.into_iter().chain(ringing) {
            let claimed = number(&design, &format!("/figures/left_out/{figure}"));
            assert!(
                (claimed - number(&heard, &format!("/{outside}"))).abs() < within,
                "{flags}, {figure}: {claimed}, {heard}"
            );
        }
    }
}

#[test]
#[ignore = "needs the outside data and Python with SciPy"]
fn the_papers_methods_keep_the_limits_of_listening() {
    for (method, centre_db, delay_ms) in
        [("time", 2.5, 10.0), ("frequency", 2.5, 150.0), ("reshape", 3.0, 10.0)]
    {
        let figures = listen("home-stereo", &format!("--mains L,R -- --method {method}"));
        let limits = [
            ("centre_db", centre_db),
            ("delay_ms", delay_ms),
            ("boost_db", 6.1),
            ("leak_db", -60.0),
            ("pre_db", -40.0),
        ];
        for (figure, most) in limits {
            assert!(number(&figures, &format!("/{figure}")) <= most, "{method}, {figure}: {figures}");
        }
    }
}

#[test]
#[ignore = "needs the outside data"]
fn the_cinema_gets_an_lfe_input_and_both_subwoofers() {
    let design = Scratch::default().json_with("design {} -o p.wav", &[&data("rooms/cinema")]);
    assert_eq!(design["inputs"], json!(["FL", "FR", "C", "LFE", "SLA", "SRA", "FDL", "FDR", "SDL", "SDR"]));
    assert!(
        design["paths"].as_array().unwrap().contains(&json!([6, 10])) && number(&design, "/boost_db") <= 6.1
    );
    assert!(number(&design, "/figures/after/bass_db") < 0.5 * number(&design, "/figures/before/bass_db"));
}

#[test]
#[ignore = "needs the outside data"]
fn the_array_reaches_the_known_optimum() {
    let scratch = Scratch::default();
    let room = data("rooms/sim-array");
    let field = data("fields/sim-array-plane-wave.wav");
    let objective = |method: &str| {
        let design = scratch.json_with(
            &format!("design {{}} --field {{}} --method {method} --taps 800 --lambda 0.0051138 -o p.wav"),
            &[&room, &field],
        );
        let filters = scratch.read("p.wav");
        let responses: Vec<_> = (1..=20)
            .map(|speaker| scratch.read(room.join(format!("spk{speaker:02}.wav")).to_str().unwrap()))
            .collect();
        let energy = |signal: &[f32]| signal.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>();
        let miss = |(position, wanted): (usize, &Vec<f32>)| {
            energy(&mix(responses
                .iter()
                .zip(&filters)
                .map(|(speaker, taps)| convolve(&speaker[position], taps))
                .chain([convolve(wanted, &[-1.0])])))
        };
        let objective = scratch.read(field.to_str().unwrap()).iter().enumerate().map(miss).sum::<f64>()
            + 0.005_113_8 * energy(&filters.concat());
        assert!((objective - number(&design, "/matching/0/objective")).abs() < 1e-4);
        objective
    };
    assert!((8.3212..=8.3214).contains(&objective("time")) && objective("frequency") > 9.0);
}

#[test]
#[ignore = "needs the outside data"]
fn reshaping_reaches_the_known_figures() {
    for (file, before_db, plain_db, most_db) in
        [("otala", 12.17, 5.82, 0.3), ("home-stereo", 12.80, 7.43, 2.8)]
    {
        let run = |flags: &str| {
            let response = data(&format!("reshape/{file}.wav"));
            Scratch::default().json_with(
                &format!("design {{}} --method reshape --unconstrained --taps 5000 {flags} -o p.wav"),
                &[&response],
            )["reshaping"][0]
                .clone()
        };
        let default = run("");
        assert!(
            (number(&default, "/nprq_before_db") - before_db).abs() < 0.01
                && number(&default, "/nprq_after_db") <= most_db,
            "{default}"
        );
        assert!((number(&run("--optimiser gradient"), "/nprq_after_db") - plain_db).abs() < 0.3);
        let quick = run("--iterations 400");
        let papers = run("--optimiser weighted-gradient");
        assert!(
            ["/cost", "/nprq_after_db"]
                .iter()
                .all(|figure| number(&quick, figure) <= number(&papers, figure)),
            "{quick} {papers}"
        );
    }
}

#[test]
#[ignore = "needs the outside data"]
fn both_sweeps_are_found_in_real_recordings() {
    let file = |name: &str| data(&format!("sweeps/impulcifer/{name}.wav"));
    for (recording, peaks) in [
        ("room-FL,FR-left", &[120_303, 511_579][..]),
        ("room-FL,FR-right", &[120_360, 511_618]),
        ("room-FC-left", &[120_495]),
    ] {
        let result = Scratch::default().json_with(
            "deconvolve {} --sweep {} -o ir.wav",
            &[&file(recording), &file("sweep-6.15s-48000Hz-32bit-2.93Hz-24000Hz")],
        );
        let sweeps = result["sweeps"].as_array().unwrap();
        assert_eq!(sweeps.iter().map(|sweep| number(sweep, "/peak_frame") as i32).collect::<Vec<_>>(), peaks);
        assert!(
            sweeps.iter().all(|sweep| number(sweep, "/peak_to_noise_db") >= 80.0)
                && result["warnings"] == json!([])
        );
    }
}

#[test]
#[ignore = "needs the outside data and Python's soundfile"]
fn audio_files_read_as_libsndfile_has_them() {
    Scratch::default()
        .python("{} {} {}", &[&crate::script("against_libsndfile.py"), &binary(), &data("wav-formats")]);
}

#[test]
#[ignore = "needs Python with sofar"]
fn sofa_files_read_as_sofar_writes_them() {
    Scratch::default().python("{} {}", &[&crate::script("against_sofar.py"), &binary()]);
}

#[test]
#[ignore = "needs the outside data"]
fn users_curves_and_responses_all_read() {
    let scratch = Scratch::default();
    let file = |name: &str| data(&format!("user-files/{name}"));
    for path in ["mic-cal", "targets", "rew-fr"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(file(folder)).unwrap())
        .map(|entry| entry.unwrap().path())
    {
        let text = fs::read_to_string(&path).unwrap();
        let row = |line: &str| {
            line.split([' ', '\t', ','])
                .filter(|field| !field.is_empty())
                .take(2)
                .map(|field| field.parse().ok())
                .collect::<Option<Vec<f64>>>()
        };
        let expected: Vec<Vec<f64>> = text.lines().filter_map(row).filter(|row| row.len() == 2).collect();
        assert_eq!(scratch.json_with("inspect {}", &[&path])["points"], json!(expected), "{path:?}");
    }
    let text = scratch.json_with("inspect {}", &[&file("rew-ir/w_L.ir-text.txt")]);
    let wav = scratch.json_with("inspect {}", &[&file("rew-ir/w_L.wav-no-t0.wav")]);
    assert!(
        text["frames"] == wav["frames"]
            && text["rate"] == 96_000
            && (number(&text, "/peak") / number(&wav, "/peak") - 1.0).abs() < 1e-5
    );
    assert!((number(&text, "/start_ms") + 995.218_75).abs() < 1e-9);
    let filters = [
        ("drc/rs.pcm", "", 196_607),
        ("rephase/HM.txt", "", 65_536),
        ("camilladsp/filter.txt", "", 1024),
        ("rephase/rephase.raw", "--raw-format s16", 16_384),
    ];
    for (name, flags, taps) in filters {
        assert_eq!(
            scratch.json_with(&format!("import {{}} --rate 44100 {flags} -o p.wav"), &[&file(name)])["taps"],
            taps
        );
    }
}

#[test]
#[ignore = "needs the outside data"]
fn users_convolver_configs_find_their_filters_beside_them() {
    let scratch = Scratch::default();
    for name in ["PerfectDiracDelta-44100-1-8191", "PerfectDiracDelta-44100-1-256", "H0e045a", "H0e135a"] {
        scratch.write(&format!("{name}.wav"), 44_100, &[vec![1.0], vec![0.5]]);
    }
    for name in ["XO2L44.pcm", "XO2R44.pcm"] {
        fs::write(scratch.path(name), 1_f32.to_le_bytes()).unwrap();
    }
    for (config, paths, taps) in
        [("uli", 2, 1), ("xtc", 4, 1), ("Delay", 2, 442), ("binaural1comments", 8, 1), ("monomix", 4, 1)]
    {
        fs::write(
            scratch.path("config.txt"),
            fs::read(data(&format!("user-files/convolver-cfg/{config}.txt"))).unwrap(),
        )
        .unwrap();
        let imported = scratch.json("import config.txt -o p.wav");
        assert!(
            imported["paths"].as_array().unwrap().len() == paths && imported["taps"] == taps,
            "{config}: {imported}"
        );
    }
    assert_eq!(scratch.read("p.wav"), [[0.5]; 4]);
}

#[test]
#[ignore = "needs the outside data and Python with SciPy"]
fn real_speakers_keep_their_bands_when_cut_short_and_small_ones_hand_over_above_a_mode() {
    for room in ["home-stereo", "cinema"] {
        let scratch = Scratch::default();
        let whole = data(&format!("rooms/{room}"));
        scratch.python("-B {} {} changed", &[&tool("speakers.py"), &whole]);
        let [whole, short] = [whole, scratch.path("changed/cut-short")]
            .map(|room| scratch.json_with("design {} -o p.wav", &[&room]));
        for (whole, short) in
            whole["speakers"].as_array().unwrap().iter().zip(short["speakers"].as_array().unwrap())
        {
            let [whole_hz, short_hz] = [whole, short].map(|speaker| number(speaker, "/band_hz/0").max(30.0));
            assert!((whole_hz / short_hz).log2().abs() < 0.5, "{whole} against {short}");
        }
        for handover in whole["handovers"].as_array().unwrap() {
            let is_height = handover["speaker"].as_str().unwrap().contains('D');
            assert_eq!(number(handover, "/hz") >= 110.0, is_height, "{handover}");
        }
    }
}

#[test]
#[ignore = "needs the outside data and Python with SciPy"]
fn a_loud_master_stays_under_full_scale_at_any_boost() {
    const SESSION: &str = "published/stereo/session.mdat";
    for (room, boost_db, seeds) in
        [(SESSION, 6, 100), (SESSION, 3, 30), (SESSION, 0, 30), ("rooms/home-stereo", 0, 30)]
    {
        let scratch = Scratch::default();
        scratch.json_with(&format!("design {{}} -o p.wav --max-boost {boost_db}"), &[&data(room)]);
        scratch.json("export p.wav --format packed-wav -o packed.wav");
        let printed = scratch.python(&format!("-B {{}} packed.wav {seeds}"), &[&tool("loud.py")]);
        let peaks_db: Vec<f64> = serde_json::from_slice(&printed).unwrap();
        let highest_db = peaks_db.iter().copied().fold(f64::MIN, f64::max);
        assert!(
            peaks_db.len() == seeds && (-2.0..0.0).contains(&highest_db),
            "{room}, {boost_db}: {peaks_db:?}"
        );
    }
}

#[test]
#[ignore = "needs the outside data and Python with SciPy"]
fn centred_bass_stays_about_as_near_the_middle_as_it_was() {
    let printed = Scratch::default()
        .python("-B {} {} left right {}", &[&tool("image.py"), &data("rooms/home-stereo"), &binary()]);
    let directions: Value = serde_json::from_slice(&printed).unwrap();
    let [before, after] = ["before", "after"].map(|side| {
        let thirds = directions[side].as_array().unwrap();
        thirds.iter().map(|direction| direction.as_f64().unwrap().abs()).sum::<f64>() / thirds.len() as f64
    });
    assert!(after < before + 0.07, "{directions}");
}
