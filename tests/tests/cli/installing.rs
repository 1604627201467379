use std::fs;

use evenfield_tests::{Scratch, binary, succeed};
use serde_json::Value;

/// On Windows the tests that install share the system's folders.
static SYSTEM_FOLDERS: std::sync::Mutex<()> = std::sync::Mutex::new(());

#[test]
#[cfg_attr(windows, ignore = "changes the system's folders, which no variable moves; it is run under Wine")]
fn plugins_are_installed_replaced_and_removed_and_the_presets_stay() {
    let _alone = SYSTEM_FOLDERS.lock();
    let scratch = Scratch::default();
    let install = |arguments: &str| -> Value {
        let mut command = scratch.command(binary(), &format!("install --json {arguments}"), &[]);
        command.envs(["HOME", "XDG_DATA_HOME"].map(|name| (name, scratch.path("Zoë's home"))));
        serde_json::from_slice(&succeed(&mut command)).unwrap()
    };
    let write = |name: &str, text: &str| {
        fs::create_dir_all(scratch.path(name).parent().unwrap()).unwrap();
        fs::write(scratch.path(name), text).unwrap();
    };
    write("home/current.wav", "a preset");
    scratch.refuses("install --from download", 1, "unpack the whole download");
    let mut places = Vec::<String>::new();
    for release in ["old", "new"] {
        for name in ["Evenfield", "Evenfield Multichannel"] {
            write(&format!("download/{name}.vst3/Contents/library"), release);
            write(&format!("download/{name}.clap"), release);
        }
        places = serde_json::from_value(install("--from download")["installed"].take()).unwrap();
        assert_eq!(places.len(), 4);
        for place in &places {
            let file =
                if place.ends_with("vst3") { format!("{place}/Contents/library") } else { place.clone() };
            let folder = if cfg!(windows) { "Common Files" } else { "Zoë's home" };
            assert!(place.contains(folder) && fs::read_to_string(file).unwrap() == release);
        }
    }
    install("--remove");
    assert!(
        places.iter().all(|place| !fs::exists(place).unwrap()) && scratch.path("home/current.wav").exists()
    );
}

/// Elsewhere an open file never blocks a rename.
#[cfg(windows)]
#[test]
fn a_preset_is_replaced_although_a_scanner_has_it_open() {
    let scratch = Scratch::default();
    scratch.write("a.wav", 48_000, &[vec![0.5], vec![0.5]]);
    scratch.write("b.wav", 48_000, &[vec![0.25], vec![0.25]]);
    scratch.json("import a.wav -o p.wav --install");
    let mut options = fs::File::options();
    // Others may only read it meanwhile.
    std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, 1);
    let held = options.read(true).open(scratch.path("home/current.wav")).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            std::thread::sleep(std::time::Duration::from_secs(1));
            drop(held);
        });
        scratch.json("import b.wav -o p.wav --install");
    });
    assert_eq!(scratch.read("home/current.wav"), [[0.25]; 2]);
}

#[cfg(windows)]
#[test]
#[ignore = "changes the system's folders, which no variable moves; it is run under Wine"]
fn an_upgrade_that_a_daw_blocks_fails_and_can_be_tried_again() {
    let _alone = SYSTEM_FOLDERS.lock();
    let scratch = Scratch::default();
    let release = |text: &str| {
        for name in
            ["Evenfield.vst3", "Evenfield.clap", "Evenfield Multichannel.vst3", "Evenfield Multichannel.clap"]
        {
            fs::write(scratch.path(name), text).unwrap();
        }
    };
    release("old");
    let plugin = scratch.json("install --from .")["installed"][1].as_str().unwrap().to_owned();
    let mut options = fs::File::options();
    std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, 1);
    let daw = options.read(true).open(&plugin).unwrap();
    release("new");
    scratch.refuses("install --from .", 1, "the upgrade failed");
    scratch.refuses("install --remove", 1, "close any DAW");
    drop(daw);
    scratch.json("install --from .");
    assert_eq!(fs::read_to_string(&plugin).unwrap(), "new");
    scratch.json("install --remove");
    assert!(!fs::exists(plugin).unwrap());
}

#[cfg(target_os = "linux")]
#[test]
fn from_inside_a_flatpak_the_users_own_presets_are_found() {
    let scratch = Scratch::default();
    scratch.write("a.wav", 48_000, &[vec![0.5], vec![0.5]]);
    let mut command = scratch.command(binary(), "import a.wav --install", &[]);
    command.env_remove("EVENFIELD_HOME").env_remove("HOST_XDG_DATA_HOME").env("HOME", scratch.path(""));
    succeed(command.env("FLATPAK_ID", "org.example.Daw").env("XDG_DATA_HOME", scratch.path(".var/app/data")));
    assert!(scratch.path(".local/share/Evenfield/current.wav").exists());
}

#[test]
fn status_is_up_to_date_only_while_the_rooms_files_are_as_they_were() {
    let scratch = crate::with_room("--positions 1");
    let is_fresh = || scratch.json("status")["monitors"][0]["up_to_date"].as_bool().unwrap();
    assert_eq!(
        scratch.json("status"),
        serde_json::json!({ "monitors": [], "instances": [], "hosts": [], "exports": [] })
    );
    let write = |name: &str, text: &str| std::fs::write(scratch.path(name), text).unwrap();
    write("room/room.toml", "mic_cal = \"_mic.txt\"\nloudness = -20\n");
    write("room/_mic.txt", "20 0\n20000 1\n");
    write("house.txt", "20 3\n20000 0\n");
    scratch.json("design room --install --target house.txt");
    write("room/notes.txt", "Moved the desk");
    scratch.json("design room -o room/copy.wav");
    assert!(is_fresh());
    for file in ["room/room.toml", "room/_mic.txt", "room/L/p01.wav", "house.txt"] {
        let kept = std::fs::read(scratch.path(file)).unwrap();
        write(file, "");
        assert!(!is_fresh(), "{file}");
        std::fs::write(scratch.path(file), kept).unwrap();
        assert!(is_fresh(), "{file}");
    }
    let other_method = scratch.json("design room --method frequency -o other.wav");
    assert!(other_method["match_gain_db"].as_f64().unwrap() < -19.99);
    std::fs::copy(scratch.path("other.wav"), scratch.path("home/current.wav")).unwrap();
    assert!(scratch.json("status")["monitors"][0]["room"].is_null());
}
