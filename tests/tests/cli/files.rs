use std::fs;

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, number};
use serde_json::json;

#[test]
fn render_is_the_convolution_with_its_tail_at_any_block_size() {
    let scratch = Scratch::default();
    let signal = noise(1, 2, 40_000);
    let taps: Vec<Vec<f32>> = (0..4).map(|path| room_like(path, 3, 3000)).collect();
    scratch.write("in.wav", 48_000, &signal);
    scratch.write("left.wav", 48_000, &taps[..2]);
    scratch.write("right.wav", 48_000, &taps[2..]);
    let imported = scratch.json("import left.wav right.wav -o p.wav --install");
    assert_eq!(imported["paths"], json!([[0, 0], [0, 1], [1, 0], [1, 1]]));
    assert_eq!(
        fs::read(scratch.path("home/current.wav")).unwrap(),
        fs::read(scratch.path("home/p.wav")).unwrap()
    );
    let expected =
        [0, 1].map(|output| mix([0, 1].map(|input| convolve(&signal[input], &taps[2 * input + output]))));
    for block in [1, 48, 735, 100_000] {
        scratch.json(&format!("render p.wav in.wav -o out.wav --block {block}"));
        let out = scratch.read("out.wav");
        assert!(out[0].len() == 42_999 && error_db(&out, &expected) < -120.0, "block {block}");
    }
}

#[test]
fn export_resamples_and_inspect_describes() {
    let scratch = Scratch::default();
    scratch.write("ir.wav", 48_000, &[room_like(1, 0, 500), room_like(2, 0, 500)]);
    scratch.json("export ir.wav --format packed-wav --rate 44100 -o packed.wav");
    let facts = scratch.json("inspect packed.wav");
    let packed = scratch.read("packed.wav");
    assert_eq!([&facts["rate"], &facts["channels"], &facts["frames"]], [44_100, 2, packed[0].len()]);
    assert!((number(&facts, "/peak") - peak(&packed.concat())).abs() < 1e-7);
    assert!(
        decibels(
            response_at(&packed[0], 44_100, 3000.0).norm()
                / response_at(&room_like(1, 0, 500), 48_000, 3000.0).norm()
        )
        .abs()
            < 0.05
    );
    fs::write(scratch.path("curve.csv"), "Hz;dB\r\n0;-3,5\r\n1000;0\r\n").unwrap();
    assert_eq!(scratch.json("inspect curve.csv")["points"], json!([[0.0, -3.5], [1000.0, 0.0]]));
}

#[test]
fn bad_input_gives_one_line_and_leaves_earlier_files() {
    let scratch = Scratch::default();
    scratch.write("good.wav", 48_000, &noise(1, 2, 100));
    scratch.write("nan.wav", 48_000, &[vec![1.0, f32::NAN], vec![1.0; 2]]);
    scratch.write("slow.wav", 4000, &[vec![1.0]]);
    scratch.write("wide.wav", 48_000, &noise(1, 65, 4));
    scratch.write("long.wav", 48_000, &[vec![0.5; (1 << 20) + 1]]);
    scratch.write("positions/A.wav", 48_000, &noise(1, 1025, 4));
    for speaker in 0..129 {
        scratch.write(&format!("speakers/{speaker}.wav"), 48_000, &[vec![1.0]]);
    }
    let good = fs::read(scratch.path("good.wav")).unwrap();
    let mut huge = good.clone();
    let at = good.windows(4).position(|id| id == b"data").unwrap() + 4;
    huge[at..at + 4].copy_from_slice(&4_000_000_000_u32.to_le_bytes());
    fs::create_dir(scratch.path("samples")).unwrap();
    for (name, bytes) in [
        ("empty.wav", &[][..]),
        ("cut.wav", &good[..200]),
        ("samples/A.wav", &huge),
        ("samples/B.wav", &huge),
        ("out.wav", b"earlier"),
    ] {
        fs::write(scratch.path(name), bytes).unwrap();
    }
    let cases = [
        ("import nan.wav", "nan.wav: frame 1"),
        ("render good.wav nan.wav", "NaN"),
        ("import empty.wav", "empty"),
        ("import cut.wav", "truncated"),
        ("render good.wav cut.wav", "truncated"),
        ("import absent.wav", "absent.wav"),
        ("import slow.wav", "8 to 384 kHz"),
        ("import wide.wav", "64 inputs"),
        ("import wide.wav --inputs 1", "64 outputs"),
        ("import long.wav", "2^20"),
        ("render samples/A.wav good.wav", "2^20"),
        ("design good.wav --taps 2000000", "2^20"),
        ("design positions", "1024 positions"),
        ("design speakers", "128 speakers"),
        ("design samples", "2^30"),
    ];
    for (call, words) in cases {
        scratch.refuses(&format!("{call} -o out.wav"), 1, words);
    }
    assert_eq!(fs::read(scratch.path("out.wav")).unwrap(), b"earlier");
    assert!(
        fs::read_dir(scratch.path("")).unwrap().all(|entry| !entry
            .unwrap()
            .file_name()
            .to_string_lossy()
            .starts_with('.'))
    );
}

#[test]
fn wrong_calls_exit_with_2_and_lose_nothing() {
    let scratch = Scratch::default();
    scratch.write("room/L.wav", 48_000, &[room_like(1, 10, 900)]);
    let cases = [
        ("design room", "--output"),
        ("design room -o p.wav --max-boost nan", "from 0 to 60"),
        ("design room -o p.wav --band 200 100", "--band"),
        ("design room -o p.wav --lambda 1", "--method time"),
        ("design room -o p.wav --mains X", "choose from L"),
        ("design room -o room/L.wav", "would be lost"),
        ("import room/L.wav -o room/L.wav", "would be lost"),
        ("render room/L.wav room/L.wav -o out.wav --block 0", "--block"),
        ("sweep -o s.wav --speakers ../L", "cannot be a file's name"),
    ];
    for (call, words) in cases {
        scratch.refuses(call, 2, words);
    }
    assert_eq!(scratch.read("room/L.wav"), [room_like(1, 10, 900)]);
}

#[test]
fn every_command_has_examples_and_completions() {
    let scratch = Scratch::default();
    let script = String::from_utf8(scratch.run("completions zsh").stdout).unwrap();
    for command in [
        "demo",
        "sweep",
        "deconvolve",
        "measure",
        "simulate",
        "analyze",
        "design",
        "render",
        "inspect",
        "import",
        "export",
        "room",
        "install",
    ] {
        let help = String::from_utf8(scratch.run(&format!("{command} --help")).stdout).unwrap();
        assert!(
            help.contains(&format!("\n  evenfield {command} ")) && script.contains(&format!("({command})")),
            "{command}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn render_streams_and_a_full_disk_leaves_the_earlier_file() {
    let scratch = Scratch::default();
    scratch.write("ir.wav", 48_000, &[vec![0.5, 0.25]]);
    scratch.write("in.wav", 48_000, &[vec![0.5]]);
    // 150 MB of silence that takes no room on the disk, under a cap that could not hold it.
    let mut bytes = fs::read(scratch.path("in.wav")).unwrap();
    let at = bytes.len() - 8;
    bytes[at..at + 4].copy_from_slice(&150_000_000_u32.to_le_bytes());
    fs::write(scratch.path("in.wav"), bytes).unwrap();
    fs::File::options().write(true).open(scratch.path("in.wav")).unwrap().set_len(150_001_000).unwrap();
    let capped = |limit: &str, out: &str| {
        let script = format!("trap '' XFSZ; ulimit {limit}; exec \"$0\" render ir.wav in.wav -o {out}");
        scratch.command("sh", "-c", &[]).arg(script).arg(evenfield_tests::binary()).output().unwrap()
    };
    assert!(capped("-d 30000", "/dev/null").status.success());
    fs::write(scratch.path("out.wav"), "earlier").unwrap();
    let full = capped("-f 100", "out.wav");
    assert!(
        full.status.code() == Some(1)
            && String::from_utf8_lossy(&full.stderr).contains("out.wav: cannot write it")
    );
    assert_eq!(
        (fs::read(scratch.path("out.wav")).unwrap(), fs::read_dir(scratch.path("")).unwrap().count()),
        (b"earlier".to_vec(), 3)
    );
}
