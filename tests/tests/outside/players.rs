use std::fs::{self, File};
use std::path::Path;

use evenfield_preset::{FilterPath, Preset};
use evenfield_tests::host::{Format, STEREO};
use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, data, release_folder, succeed};

use crate::{raw_floats, script};

#[test]
#[ignore = "needs the outside data, pedalboard and the bundles"]
fn a_real_room_is_designed_installed_and_heard_in_both_hosts() {
    let scratch = Scratch::default();
    let room = data("rooms/home-stereo");
    let signal = noise(1, 2, 60_000);
    scratch.json_with("design {} -o next.wav --target warm --max-delay 3", &[&room]);
    scratch.json_with("design {} -o room.wav --install", &[&room]);
    scratch.write("in.wav", 48_000, &signal);
    scratch.json("render room.wav in.wav -o expected.wav");

    // SAFETY: the ignored tests run on one thread.
    let mut host = unsafe { Format::Clap.open(evenfield_tests::host::EVENFIELD, &scratch.path("home")) };
    host.activate(STEREO);
    assert!(error_db(&host.play(&signal), &scratch.read("expected.wav")) < -100.0 && host.latency() == 0);
    let tone = vec![sine(100.0, 48_000, 48_000); 2];
    host.play(&tone);
    let mut heard = host.play(&tone).remove(0);
    scratch.json("import next.wav -o second.wav --install");
    let first = [heard.clone()];
    let mut plays_another_preset = || {
        let latest = host.play(&tone).remove(0);
        heard.extend(&latest);
        error_db(&[latest], &first) > -20.0
    };
    assert!(evenfield_tests::eventually(&mut plays_another_preset), "the new preset was not heard");
    // The fade and the rise end within these seconds of sound.
    assert!((0..5).all(|_| plays_another_preset()));
    assert!(roughness(&heard) < 1e-3);

    scratch.json("import room.wav -o first.wav --install");
    let bundle = release_folder().expect("set EVENFIELD_RELEASE").join("bundled/Evenfield.vst3");
    scratch.python("{} {} in.wav expected.wav next.wav", &[&script("in_pedalboard.py"), &bundle]);
}

/// Exports a sparse, trimmed matrix for outputs 3 to 6 at another rate into an awkward folder, with what `render` makes of `in.wav`.
fn exported(format: &str) -> (Scratch, std::path::PathBuf, Vec<Vec<f32>>) {
    let scratch = Scratch::default();
    let paths = [(0, 0), (0, 3), (1, 1), (1, 3)].map(|(input, output)| FilterPath {
        input,
        output,
        taps: room_like((4 * input + output) as u64, 30 * output, 9000),
    });
    let mut preset =
        Preset::new(Path::new("p"), 48_000, Preset::channel_names(2), Preset::channel_names(4), paths.into())
            .unwrap();
    preset.name = "Zoë's \"room\" <1>; #2\n/impulse/dirac 1 1 1 0".into();
    (preset.first_output, preset.trim_db) = (Some(2), -6.0);
    preset.write(&scratch.path("p.wav")).unwrap();
    // It ends in silence, since fconvolver goes on playing its last input block into the tail.
    let input: Vec<Vec<f32>> =
        noise(1, 2, 20_000).into_iter().map(|part| [part, vec![0.0; 20_000]].concat()).collect();
    scratch.write("in.wav", 44_100, &input);
    scratch.json("render p.wav in.wav -o expected.wav");
    let config = scratch.path("it's \"my\" #1 é/room <a>.conf");
    scratch.json_with(&format!("export p.wav --format {format} --rate 44100 -o {{}}"), &[&config]);
    let mut expected = scratch.read("expected.wav");
    expected.splice(..0, vec![vec![0.0; expected[0].len()]; 2]);
    (scratch, config, expected)
}

#[test]
#[ignore = "needs BruteFIR"]
fn brutefir_plays_the_export_as_render_does() {
    let (scratch, config, expected) = exported("brutefir");
    let input = scratch.read("in.wav");
    fs::write(
        scratch.path("in.raw"),
        (0..40_000)
            .flat_map(|frame| [input[0][frame], input[1][frame]])
            .flat_map(f32::to_le_bytes)
            .collect::<Vec<u8>>(),
    )
    .unwrap();
    // Debian's wrapper script splits its arguments at spaces.
    fs::copy(config, scratch.path("plain.conf")).unwrap();
    let mut brutefir = scratch.command("brutefir", "plain.conf", &[]);
    succeed(
        brutefir
            .env("HOME", scratch.path(""))
            .stdin(File::open(scratch.path("in.raw")).unwrap())
            .stdout(File::create(scratch.path("out.raw")).unwrap()),
    );
    let played = deinterleave(&raw_floats(&fs::read(scratch.path("out.raw")).unwrap()), 6);
    assert!(
        played[0].len() == 40_000 && error_db(&played, &expected) < -100.0,
        "{} dB",
        error_db(&played, &expected)
    );
}

#[test]
#[ignore = "needs jconvolver's fconvolver and Python's soundfile"]
fn fconvolver_plays_the_export_as_render_does() {
    let (scratch, config, expected) = exported("jconvolver");
    succeed(&mut scratch.command("fconvolver", "{} in.wav out.wav", &[&config]));
    let dump = Path::new(
        "import soundfile, sys; sys.stdout.buffer.write(soundfile.read('out.wav', dtype='float32')[0].tobytes())",
    );
    let played = deinterleave(&raw_floats(&scratch.python("-c {}", &[dump])), 6);
    assert!(
        played[0].len() >= 40_000 && error_db(&played, &expected) < -100.0,
        "{} dB",
        error_db(&played, &expected)
    );
}

#[test]
#[ignore = "needs Python with PyYAML and SciPy"]
fn the_camilladsp_export_is_yaml_that_describes_the_matrix() {
    let (scratch, config, expected) = exported("camilladsp");
    scratch.python("{} {} in.wav out.wav", &[&script("follow_camilladsp.py"), &config]);
    assert!(error_db(&scratch.read("out.wav"), &expected) < -100.0);
}
