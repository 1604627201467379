//! `measure` against a private JACK server, with jconvolver playing a known room between its ports.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use evenfield_tests::signal::*;
use evenfield_tests::{Scratch, binary, number, succeed};
use serde_json::Value;

use crate::Running;

struct Lab(Scratch);

impl Lab {
    fn command(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> Command {
        let mut command = self.0.command(program, arguments, &[]);
        command.envs([
            ("JACK_DEFAULT_SERVER", "evenfield-tests"),
            ("JACK_NO_START_SERVER", "1"),
            ("JACK_NO_AUDIO_RESERVATION", "1"),
        ]);
        command
    }

    fn start(&self, program: &str, arguments: &str) -> Running {
        let log = std::fs::File::create(self.0.path(&format!("{program}.log"))).unwrap();
        Running(
            self.command(program, arguments)
                .stdout(Stdio::null())
                .stderr(log)
                .spawn()
                .unwrap_or_else(|error| panic!("{program}: {error}")),
        )
    }

    /// On a busy machine the server can stall for good while a client joins, and then admits no other.
    fn has_stalled(&self) -> bool {
        std::fs::read_to_string(self.0.path("jackd.log"))
            .is_ok_and(|log| log.contains("Driver is not running"))
    }

    /// The first port with this in its name, once there is one.
    fn port(&self, part: &str) -> String {
        let look = |_| {
            assert!(!self.has_stalled(), "jackd has stalled");
            std::thread::sleep(Duration::from_millis(200));
            let ports = String::from_utf8(self.command("jack_lsp", "").output().unwrap().stdout).unwrap();
            ports.lines().find(|port| port.contains(part)).map(String::from)
        };
        (0..100).find_map(look).unwrap_or_else(|| panic!("no port {part}"))
    }

    fn measure(&self, arguments: &str) -> Child {
        let mut command = self.command(
            binary(),
            &format!("measure room --host jack --unattended --wait 4000 --length 1500 --json {arguments}"),
        );
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        for (from, to) in [("room:mic", ":in_0"), (":out_0", "room:left"), (":out_1", "room:right")] {
            succeed(self.command("jack_connect", "").args([self.port(from), self.port(to)]));
        }
        child
    }
}

fn finished(child: Child) -> Value {
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
#[ignore = "needs jackd, jconvolver and a build with --features jack"]
fn a_known_room_is_measured_stopped_resumed_and_verified() {
    for tries_left in (0..3).rev() {
        let lab = Lab(Scratch::default());
        match std::panic::catch_unwind(|| measure_stop_resume_and_verify(&lab)) {
            Ok(()) => return,
            Err(_) if lab.has_stalled() && tries_left > 0 => {}
            Err(failure) => std::panic::resume_unwind(failure),
        }
    }
}

fn measure_stop_resume_and_verify(lab: &Lab) {
    lab.0.json("simulate -o truth --positions 1 --decay 250");
    let _server = lab.start("jackd", "-n evenfield-tests -r -S -t 2000 -d dummy -r 48000 -p 2048 -C 2 -P 2");
    lab.port("system:");
    let config = "/convolver/new 2 1 2048 32768\n/input/name 1 left\n/input/name 2 right\n/output/name 1 mic\n\
        /impulse/read 1 1 1 0 0 0 1 truth/L/p01.wav\n/impulse/read 2 1 1 0 0 0 1 truth/R/p01.wav\n";
    std::fs::write(lab.0.path("room.conf"), config).unwrap();
    let _room = lab.start("jconvolver", "-s evenfield-tests -N room room.conf");

    let interrupted = lab.measure("--positions 2");
    assert!((0..600).any(|_| {
        std::thread::sleep(Duration::from_millis(100));
        lab.0.path("room/room.toml").exists()
    }));
    std::thread::sleep(Duration::from_secs(6));
    // SAFETY: the process is our own child, which has not been waited for.
    unsafe { libc::kill(interrupted.id() as i32, libc::SIGINT) };
    let output = interrupted.wait_with_output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("every finished take is saved")
    );
    assert!(
        lab.0.path("room/_recordings/centre-take1.wav").exists() && !lab.0.path("room/L/left.wav").exists()
    );

    let resumed = finished(lab.measure("--positions 2"));
    assert!(
        resumed["measured"].as_array().unwrap().len() == 1
            && resumed["next"].as_str().unwrap().starts_with("evenfield design room")
    );
    for position in ["centre", "left"] {
        // The ratio of the speakers is free of the unknown latency.
        let ratio = |folder: &str, name: &str, hz: f64| {
            let [left, right] = ["L", "R"].map(|speaker| {
                response_at(&lab.0.read(&format!("{folder}/{speaker}/{name}.wav"))[0], 48_000, hz)
            });
            (left.norm(), right / left)
        };
        for hz in [70.0, 300.0, 2000.0, 9000.0] {
            let found = ratio("room", position, hz);
            let truth = ratio("truth", "p01", hz);
            assert!(
                (found.0 / truth.0 - 1.0).abs() < 0.01 && (found.1 / truth.1 - 1.0).norm() < 0.01,
                "{position} at {hz} Hz: {found:?} {truth:?}"
            );
        }
    }
    lab.0.json("design room -o p.wav");
    let verified = finished(lab.measure("--verify p.wav"));
    assert!(
        verified["agrees"] == true
            && number(&verified, "/inputs/1/rms_db") < 0.1
            && number(&verified, "/inputs/1/uncorrected_db") > 1.0,
        "{verified}"
    );
}
