//! The installer in a home that has other things in it.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use evenfield_tests::{Scratch, binary, succeed};

const LIBRARY: &str = "Evenfield.vst3/Contents/x86_64-linux/Evenfield.so";
const RECORD: &str = ".local/share/evenfield-installer/installed.json";

struct Home {
    scratch: Scratch,
    folder: PathBuf,
}

fn write(path: &Path, text: &str) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

impl Home {
    /// An empty home, and a download beside it.
    fn named(name: &str) -> Self {
        let scratch = Scratch::default();
        let home = Self { folder: scratch.path(name), scratch };
        fs::create_dir(&home.folder).unwrap();
        home.release("1");
        // Another process copies it, since a file that any thread here has open for writing cannot be run.
        succeed(&mut home.scratch.command("cp", "{} download/evenfield", &[&binary()]));
        home
    }

    fn release(&self, number: &str) {
        let multichannel = LIBRARY.replace("Evenfield", "Evenfield Multichannel");
        let code = format!("\x7fELF Evenfield {number}");
        for name in
            [LIBRARY, &multichannel, "Evenfield.clap", "Evenfield Multichannel.clap", "../evenfield-app"]
        {
            write(&self.scratch.path("download/plugins").join(name), &code);
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// All that it says, once it has ended with `code`.
    #[track_caller]
    fn run(&self, program: &Path, arguments: &str, code: i32) -> String {
        let mut command = self.scratch.command(program, arguments, &[]);
        let output = command.env("HOME", &self.folder).env_remove("XDG_DATA_HOME").output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(code), "{said}");
        said
    }

    #[track_caller]
    fn install(&self, flags: &str, code: i32) -> String {
        self.run(&self.scratch.path("download/evenfield"), &format!("install {flags}"), code)
    }

    /// What it holds of a kind that `find` knows, sorted.
    fn all(&self, kinds: &str) -> Vec<String> {
        let arguments = format!("{{}} -mindepth 1 -type {kinds} -printf %P\\n");
        let found = succeed(&mut self.scratch.command("find", &arguments, &[&self.folder]));
        let mut names: Vec<String> = String::from_utf8(found).unwrap().lines().map(Into::into).collect();
        names.sort();
        names
    }
}

#[test]
fn installing_upgrading_and_removing_leave_the_home_as_it_was() {
    let home = Home::named("a $5 home");
    fs::create_dir(home.path(".vst3")).unwrap();
    write(&home.scratch.path("download/plugins/Evenfield.vst3/Contents/retired.json"), "only in release 1");
    let said = home.install("", 0);
    let command = home.path(".local/bin/evenfield");
    assert!(said.contains(&format!("The command is {}; type that whole path", command.display())), "{said}");
    assert!(
        home.text(".local/share/applications/evenfield.desktop")
            .contains(r#"a \\$5 home/.local/bin/evenfield-app" %F"#)
    );
    fs::remove_dir_all(home.scratch.path("download/plugins")).unwrap();
    home.release("2");
    fs::set_permissions(&command, fs::Permissions::from_mode(0o644)).unwrap();
    home.install("", 0);
    assert!(home.text(&format!(".vst3/{LIBRARY}")).ends_with('2'));
    assert!(!home.path(".vst3/Evenfield.vst3/Contents/retired.json").exists());
    home.run(&command, "install --remove", 0);
    assert_eq!(home.all("f,d,l"), [".vst3"]);
}

#[test]
fn only_its_own_files_are_removed_with_or_without_a_record() {
    for has_record in [true, false] {
        let home = Home::named("home");
        let theirs = [".local/bin/evenfield/my-room/L/centre.wav", ".vst3/Evenfield.vst3/Contents/notes.txt"];
        write(&home.path(theirs[0]), "a take");
        assert!(home.install("", 0).contains("The command was not installed"));
        write(&home.path(theirs[1]), "a note");
        if !has_record {
            fs::remove_file(home.path(RECORD)).unwrap();
        }
        let said = home.install("--remove", 0);
        assert!(said.contains("bin/evenfield alone") && said.contains("notes.txt alone"), "{said}");
        assert_eq!(home.all("f,l"), theirs);
    }
}

#[test]
fn an_installation_with_no_record_is_upgraded() {
    let home = Home::named("home");
    home.install("", 0);
    fs::remove_file(home.path(RECORD)).unwrap();
    home.release("2");
    assert!(!home.install("", 0).contains("warning"));
    assert!(home.text(".local/bin/evenfield-app").ends_with('2'));
}

#[test]
fn links_scripts_and_edited_files_are_named_and_never_written_over() {
    let home = Home::named("home");
    write(&home.path(".local/bin/evenfield"), "#!/bin/sh\n# Starts Evenfield my way.\n");
    write(&home.path("elsewhere/Contents/x86_64-linux/Evenfield.so"), "\x7fELF Evenfield, built by me");
    fs::create_dir(home.path(".vst3")).unwrap();
    symlink(home.path("elsewhere"), home.path(".vst3/Evenfield.vst3")).unwrap();
    let before = home.all("f,d,l");
    assert!(home.install("", 1).contains("Evenfield.vst3: this is a link"));
    home.install("--remove", 0);
    assert_eq!(home.all("f,d,l"), before);

    fs::remove_file(home.path(".vst3/Evenfield.vst3")).unwrap();
    assert!(home.install("", 0).contains("The command was not installed"));
    let entry = ".local/share/applications/evenfield.desktop";
    write(&home.path(entry), &(home.text(entry) + "Keywords=mine\n"));
    assert!(home.install("", 0).contains("The menu entry was not installed"));
    home.install("--remove", 0);
    assert_eq!(
        home.all("f"),
        [".local/bin/evenfield", entry, "elsewhere/Contents/x86_64-linux/Evenfield.so"]
    );
    assert!(home.text(".local/bin/evenfield").contains("my way"));
}

#[test]
fn an_upgrade_that_runs_out_of_space_changes_nothing_and_can_be_tried_again() {
    let home = Home::named("home");
    home.install("", 0);
    let before = home.all("f,d,l");
    home.release("2");
    write(&home.scratch.path("download/evenfield-app"), &"2".repeat(100_000));
    write(&home.scratch.path("cramped.sh"), "trap '' XFSZ; ulimit -f 50; exec download/evenfield install");
    let said = home.run("sh".as_ref(), "cramped.sh", 1);
    assert!(said.contains("the upgrade failed") && said.contains("free some space"), "{said}");
    assert!(home.all("f,d,l") == before && home.text(".clap/Evenfield.clap").ends_with('1'));
    home.install("", 0);
    assert!(home.text(".clap/Evenfield.clap").ends_with('2'));
}

#[test]
#[ignore = "needs GLib's gio"]
fn the_menu_entry_starts_the_app_whatever_the_home_is_called() {
    for name in ["100% \"mine\" = $5", "Zoë's `home`"] {
        let home = Home::named(name);
        write(&home.scratch.path("download/evenfield-app"), "#!/bin/sh\necho started\n");
        home.install("", 0);
        let entry = home.path(".local/share/applications/evenfield.desktop");
        assert_eq!(succeed(&mut home.scratch.command("gio", "launch {}", &[&entry])), b"started\n");
    }
}
