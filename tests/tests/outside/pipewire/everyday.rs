//! Everyday listening in a private PipeWire: all of the computer's sound, and the player.

use super::*;

const FOUR: &str = "FL FR RL RR";

impl Desktop {
    fn evenfield(&self, arguments: &str) -> Value {
        serde_json::from_slice(&succeed(&mut self.command(binary(), &format!("{arguments} --json")))).unwrap()
    }

    fn wait_until(&self, state: &str) {
        let is_there = (0..100).any(|_| {
            std::thread::sleep(Duration::from_millis(100));
            self.evenfield("system")["state"] == state
        });
        assert!(is_there, "{} and not {state}", self.evenfield("system"));
    }

    /// A device that comes after the server has started, as every real one does.
    fn plug_in(&self, name: &str, positions: &str, priority: usize) {
        let properties = format!(
            "{{ factory.name = support.null-audio-sink node.name = {name} media.class = Audio/Sink audio.position = [ {positions} ] \
             priority.session = {priority} object.linger = true }}"
        );
        succeed(self.command("pw-cli", "create-node adapter").arg(properties));
        std::thread::sleep(Duration::from_millis(700));
    }

    fn unplug(&self, name: &str) {
        succeed(&mut self.command("pw-cli", &format!("destroy {name}")));
    }

    /// What reaches a device while something plays.
    fn record(&self, device: &str, positions: &str, play: impl FnOnce()) -> Vec<Vec<f32>> {
        let channels = positions.split(' ').count();
        let recording = format!(
            "--target {device} -P stream.capture.sink=true --format f32 --rate 48000 --channels {channels} --channel-map {} -",
            positions.replace(' ', ",")
        );
        let file = fs::File::create(self.0.path("heard.raw")).unwrap();
        let recorder = Running(self.command("pw-record", &recording).stdout(file).spawn().unwrap());
        std::thread::sleep(Duration::from_millis(700));
        play();
        drop(recorder);
        deinterleave(&raw_floats(&fs::read(self.0.path("heard.raw")).unwrap()), channels)
    }

    /// Plays in.wav as any program would, and holds a device's outputs against a file's channels, from an output on.
    #[track_caller]
    fn assert_hears(&self, device: &str, positions: &str, file: &str, first_output: usize) {
        let heard = self.record(device, positions, || drop(succeed(&mut self.command("pw-play", "in.wav"))));
        assert_same(heard, self.0.read(file), first_output);
    }
}

#[track_caller]
fn assert_same(mut heard: Vec<Vec<f32>>, expected: Vec<Vec<f32>>, first_output: usize) {
    heard.rotate_left(first_output);
    let mut expected = from_first_sound(expected);
    expected.resize(heard.len(), vec![0.0; expected[0].len()]);
    let error_db = error_db(&from_first_sound(heard), &expected);
    assert!(error_db < -80.0, "{error_db} dB");
}

fn studio_with_headphones() -> Desktop {
    let desktop = Desktop::default();
    fs::write(
        desktop.0.path("phones.conf"),
        succeed(desktop.command("pw_sink", "phones").args(["FL FR", "500"])),
    )
    .unwrap();
    succeed(&mut desktop.command("pw_start", "phones.conf"));
    desktop.plug_in("card", FOUR, 1000);
    desktop
}

fn install(desktop: &Desktop, outputs: &str, flags: &str) {
    export(desktop, "L R", outputs);
    desktop.0.json("render p.wav in.wav -o expected.wav");
    desktop.0.json(&format!("import p.wav --install {flags}"));
}

#[test]
#[ignore = "needs pipewire and wireplumber"]
fn all_sound_is_corrected_through_updates_and_a_login_until_it_is_turned_off() {
    let desktop = studio_with_headphones();
    install(&desktop, "L R", "");
    assert_eq!(
        desktop.evenfield("system on"),
        json!({ "state": "correcting", "monitor": 1, "device": "card" })
    );
    desktop.assert_hears("card", FOUR, "expected.wav", 0);

    // A steady sound shows any moment in which it reaches the card uncorrected, or not at all.
    desktop.0.write("steady.wav", 48_000, &vec![vec![0.5; 4 * 48_000]; 2]);
    desktop.0.write("quiet.wav", 48_000, &vec![vec![0.1, 0.0]; 2]);
    desktop.0.json("import quiet.wav --install");
    std::thread::sleep(Duration::from_secs(2));
    let heard = desktop.record("card", FOUR, || {
        let mut playing = desktop.command("pw-play", "steady.wav").spawn().unwrap();
        std::thread::sleep(Duration::from_secs(1));
        desktop.0.json("monitors 1 --trim -6");
        playing.wait().unwrap();
    });
    assert!(
        peak(&heard[0]) < 0.08 && heard[0].iter().any(|sample| (sample - 0.025).abs() < 1e-3),
        "{}",
        peak(&heard[0])
    );

    install(&desktop, "L R Sub", "");
    std::thread::sleep(Duration::from_secs(2));
    desktop.assert_hears("card", FOUR, "expected.wav", 0);

    succeed(&mut desktop.command("pw_login", ""));
    desktop.wait_until("waiting");
    desktop.plug_in("card", FOUR, 1000);
    desktop.wait_until("correcting");
    std::thread::sleep(Duration::from_secs(1));
    desktop.assert_hears("card", FOUR, "expected.wav", 0);

    assert_eq!(desktop.evenfield("system off")["state"], "off");
    let left = String::from_utf8(succeed(&mut desktop.command("pw-dump", ""))).unwrap();
    assert!(!left.contains("evenfield.system"));
    assert!(!desktop.0.path("pw/config/evenfield-system").exists());
    assert_eq!(fs::read_dir(desktop.0.path("pw/config/pipewire/pipewire.conf.d")).unwrap().count(), 1);
    // Left to itself, PipeWire may fill the rear outputs too.
    let heard = desktop.record("card", FOUR, || drop(succeed(&mut desktop.command("pw-play", "in.wav"))));
    assert_same(heard[..2].to_vec(), desktop.0.read("in.wav"), 0);
}

#[test]
#[ignore = "needs pipewire and wireplumber"]
fn headphones_never_get_the_rooms_filter_and_a_second_pair_gets_it_on_its_own_outputs() {
    let desktop = studio_with_headphones();
    install(&desktop, "L R", "--first-output 3");
    let refusal = desktop.command(binary(), "system on --output phones").output().unwrap();
    assert!(String::from_utf8_lossy(&refusal.stderr).contains("needs 4 outputs"));
    desktop.evenfield("system on");
    desktop.assert_hears("card", FOUR, "expected.wav", 2);

    desktop.unplug("card");
    desktop.wait_until("waiting");
    std::thread::sleep(Duration::from_secs(1));
    desktop.assert_hears("phones", "FL FR", "in.wav", 0);
    desktop.plug_in("card", FOUR, 1000);
    desktop.wait_until("correcting");

    succeed(
        desktop
            .command("pw-metadata", "0 default.configured.audio.sink")
            .args([r#"{"name":"phones"}"#, "Spa:String:JSON"]),
    );
    desktop.wait_until("not_chosen");
    desktop.assert_hears("phones", "FL FR", "in.wav", 0);
    desktop.evenfield("system off");
}

#[test]
#[ignore = "needs pipewire, pipewire-alsa, wireplumber and a build that can measure"]
fn measuring_bypasses_the_correction_and_notes_its_device() {
    let desktop = studio(SURROUND);
    desktop.measure("--speakers L,R,Sub --channels 1,2,4 --positions 1");
    assert!(fs::read_to_string(desktop.0.path("room/room.toml")).unwrap().contains("device = \"speakers\""));
    desktop.0.json("design room --install");
    assert_eq!(desktop.evenfield("system on")["state"], "correcting");
    desktop.measure("--again --positions 1");
    let comparison = desktop.0.json("compare room");
    assert!(
        (0..3).all(|speaker| number(&comparison, &format!("/speakers/{speaker}/change_db")) < 0.1),
        "{comparison}"
    );
    let tries = desktop.measure("--place Sub --tries 2");
    assert!(number(&tries, "/tries/1/behind_db") < 0.1, "{tries}");
    desktop.evenfield("system off");
}

#[test]
#[ignore = "needs pipewire, pipewire-alsa, wireplumber and a build that can measure"]
fn the_player_plays_what_render_writes_and_stops_when_its_device_is_unplugged() {
    let desktop = studio_with_headphones();
    export(&desktop, "L R", "L R Sub");
    desktop.0.json("render p.wav in.wav -o expected.wav");
    // The song's first second is silent, which is as long as the player takes to rise.
    let heard = desktop.record("card", FOUR, || drop(desktop.evenfield("play p.wav in.wav --volume 0")));
    let after_the_rise = |channels: Vec<Vec<f32>>| -> Vec<Vec<f32>> {
        from_first_sound(channels).iter().take(3).map(|channel| channel[4800..].into()).collect()
    };
    let mut expected = desktop.0.read("expected.wav");
    expected.resize(4, vec![0.0; expected[0].len()]);
    assert!(error_db(&after_the_rise(heard), &after_the_rise(expected)) < -80.0);

    desktop.0.write("long.wav", 48_000, &noise(1, 2, 30 * 48_000));
    let playing = desktop.command(binary(), "play p.wav long.wav").stderr(Stdio::piped()).spawn().unwrap();
    std::thread::sleep(Duration::from_secs(3));
    desktop.unplug("card");
    assert!(String::from_utf8_lossy(&playing.wait_with_output().unwrap().stderr).contains("unplugged"));
}
