//! A seeded model of months in a studio: an open room, the real plugin, and all that people do to both.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use evenfield::design::{Options, design};
use evenfield::project::{self, News, Origin, Playback, Project, Standing, Status, View};
use evenfield::room::{LoadOptions, Room, Settings};
use evenfield_preset::Preset;
use evenfield_tests::host::{Host, Setup};
use evenfield_tests::signal::error_db;

use crate::{Studio, in_both_formats, preset};

const RATE: u32 = 16_000;
const BUS: usize = 4;
const SPEAKERS: [&str; 3] = ["L", "R", "Sub1"];
const STEPS: usize = 45;

/// What the user has a right to expect, kept apart from the product's own account.
#[derive(Debug, Clone, PartialEq)]
struct Wanted {
    bass: f64,
    /// Only ever set by hand.
    max_delay: Option<f64>,
    outputs: [usize; 3],
    has_second_position: bool,
}

#[derive(Debug, PartialEq)]
enum Installed {
    Nothing,
    Another,
    This(Wanted),
    /// This room's, but the room has moved since. It is recognised once it is opened with the same takes.
    Strayed(Wanted),
}

struct Life<'a> {
    studio: &'a Studio,
    host: Box<dyn Host>,
    folder: PathBuf,
    project: Option<Project>,
    wanted: Wanted,
    installed: Installed,
    earlier_basses: Vec<f64>,
}

fn set_read_only(path: &Path, is_read_only: bool) {
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(is_read_only);
    fs::set_permissions(path, permissions).unwrap();
}

impl Life<'_> {
    fn home(&self) -> PathBuf {
        self.studio.scratch.path("home")
    }

    fn project(&self) -> &Project {
        self.project.as_ref().unwrap()
    }

    fn reopen(&mut self) {
        self.project = None;
        self.project = Some(Project::open(&self.folder, &self.home(), || {}).unwrap());
        self.earlier_basses.clear();
        if let Installed::Strayed(installed) = &self.installed
            && installed.has_second_position == self.wanted.has_second_position
        {
            self.installed = Installed::This(installed.clone());
        }
    }

    fn settled(&self) -> View {
        self.project().look_again();
        self.project().settled()
    }

    fn drag(&self, bass: f64) -> evenfield::Result<()> {
        let from = self.project().view().settings().design.clone();
        let mut to = from.clone();
        to.bass = bass;
        self.project().change_design(&from, &to)
    }

    /// A drag that succeeds, to a value that it does not have.
    fn change_bass(&mut self, rng: &mut fastrand::Rng) {
        self.earlier_basses.push(self.wanted.bass);
        self.wanted.bass = (self.wanted.bass + f64::from(rng.u8(1..4))) % 4.0;
        self.drag(self.wanted.bass).unwrap();
    }

    fn expect_delivery(&mut self) {
        if let Installed::This(installed) = &mut self.installed {
            installed.clone_from(&self.wanted);
        }
    }

    fn edit_by_hand(&mut self, rng: &mut fastrand::Rng) {
        self.wanted.max_delay = Some(f64::from(rng.u8(0..8)));
        Settings::edit(&self.folder, |settings| settings.design.max_delay = self.wanted.max_delay).unwrap();
    }

    fn act(&mut self, rng: &mut fastrand::Rng) -> &'static str {
        let settings_file = self.folder.join("room.toml");
        match rng.u8(0..14) {
            0 => {
                self.change_bass(rng);
                self.expect_delivery();
                "a drag"
            }
            1 => {
                if let Some(bass) = self.earlier_basses.pop() {
                    self.wanted.bass = bass;
                    self.expect_delivery();
                }
                self.project().undo().unwrap();
                "undo"
            }
            2 | 3 => {
                let speaker = rng.usize(0..3);
                let output = (self.wanted.outputs[speaker] + rng.usize(1..6)) % 6;
                match self.wanted.outputs.iter().position(|&taken| taken == output) {
                    Some(other) => self.wanted.outputs.swap(speaker, other),
                    None => self.wanted.outputs[speaker] = output,
                }
                self.project().plug(SPEAKERS[speaker], output).unwrap();
                self.expect_delivery();
                if rng.bool() {
                    self.reopen();
                }
                "a cable is moved, and perhaps the window is closed at once"
            }
            4 | 5 => {
                self.project().install();
                self.installed = Installed::This(self.wanted.clone());
                "install"
            }
            6 => {
                self.edit_by_hand(rng);
                "room.toml is edited by hand"
            }
            7 => {
                self.edit_by_hand(rng);
                self.change_bass(rng);
                self.expect_delivery();
                self.reopen();
                "an edit by hand, a drag before it is noticed, and closing"
            }
            8 => {
                let names = if self.wanted.has_second_position {
                    ["p02.wav", "_p02.wav"]
                } else {
                    ["_p02.wav", "p02.wav"]
                };
                for speaker in SPEAKERS.map(|name| self.folder.join(name)) {
                    fs::rename(speaker.join(names[0]), speaker.join(names[1])).unwrap();
                }
                self.wanted.has_second_position ^= true;
                fs::write(self.folder.join("notes.txt"), format!("Take {}", rng.u32(..))).unwrap();
                "takes come or go, and so does a note"
            }
            9 => {
                let old = self.folder.clone();
                self.folder.set_file_name(format!("room {}", rng.u32(..)));
                fs::rename(&old, &self.folder).unwrap();
                assert!(self.drag(5.0).is_err() && self.settled().fault().is_some() && !old.exists());
                if let Installed::This(installed) = &self.installed {
                    self.installed = Installed::Strayed(installed.clone());
                }
                self.reopen();
                "the folder is renamed while it is open"
            }
            10 => {
                set_read_only(&settings_file, true);
                assert!(self.drag(5.0).unwrap_err().to_string().contains("read-only"));
                set_read_only(&settings_file, false);
                "a drag in a read-only room"
            }
            11 => {
                let gain = 0.1 + 0.1 * rng.f32();
                let other = preset(2, 2, vec![(0, 0, vec![gain]), (1, 1, vec![gain])]);
                project::install(
                    &other,
                    "other".as_ref(),
                    &Origin::import("other.txt".as_ref()),
                    &self.home(),
                )
                .unwrap();
                self.installed = Installed::Another;
                self.change_bass(rng);
                "another preset is installed, and then a drag"
            }
            12 if matches!(self.installed, Installed::This(_)) => {
                let named = self.home().join(evenfield_preset::home::named_after(&self.folder));
                drop(fs::remove_file(&named));
                fs::create_dir(&named).unwrap();
                self.change_bass(rng);
                self.settled();
                assert!(self.project().news().iter().any(|news| matches!(news, News::NotDelivered(_))));
                fs::remove_dir(named).unwrap();
                "the preset cannot be written"
            }
            _ => {
                self.reopen();
                self.project().show_designs(true);
                "the room is only opened and looked at"
            }
        }
    }

    fn check_that_nothing_is_lost(&self) -> (Settings, Room) {
        let settings = Settings::read(&self.folder).unwrap();
        assert_eq!(
            (settings.design.bass, settings.design.max_delay),
            (self.wanted.bass, self.wanted.max_delay)
        );
        assert!(fs::read_to_string(self.folder.join("room.toml")).unwrap().contains("# Mine"));
        let room = Room::load(&self.folder, &LoadOptions::default()).unwrap();
        assert_eq!(room.wiring(&[]).unwrap().card_outputs(), self.wanted.outputs);
        assert_eq!(room.positions.len(), 1 + usize::from(self.wanted.has_second_position));
        (settings, room)
    }

    /// Each input's response on each output, once any rise is over.
    fn listen(&mut self, frames: usize) -> Vec<Vec<Vec<f32>>> {
        let mut of_input = |input: usize| {
            self.host.play(&vec![vec![0.0; 3 * RATE as usize]; BUS]);
            let mut impulse = vec![vec![0.0; frames]; BUS];
            impulse[input][0] = 1.0;
            self.host.play(&impulse)
        };
        vec![of_input(0), of_input(1)]
    }

    fn check(&mut self) {
        let view = self.settled();
        let (settings, room) = self.check_that_nothing_is_lost();
        assert_eq!(view.layout().unwrap().outputs(), self.wanted.outputs);
        let expected = match &self.installed {
            Installed::This(installed) if *installed == self.wanted => Standing::UpToDate,
            Installed::This(_) => Standing::OutOfDate,
            _ => Standing::NotInstalled,
        };
        assert_eq!(view.standing(), expected, "{:?} against {:?}", self.installed, self.wanted);
        if expected == Standing::NotInstalled {
            return;
        }
        assert_eq!(Status::read(&self.home()).monitors[0].up_to_date, expected == Standing::UpToDate);
        let playing = Preset::read(&self.studio.current()).unwrap();
        if expected == Standing::UpToDate {
            let mut fresh = design(room, &Options::saved(&settings.design, &settings).unwrap(), &()).unwrap();
            fresh.turn_down_to(settings.loudness.unwrap());
            let taps = |preset: &Preset| Vec::from_iter(preset.paths.iter().map(|path| path.taps.clone()));
            assert!(error_db(&taps(&playing), &taps(&fresh.preset)) < -100.0);
            let first_output = settings.first_output.unwrap_or(1) - 1;
            assert_eq!(playing.inputs, ["L", "R"]);
            assert_eq!(
                [playing.mains[0] + first_output, playing.mains[1] + first_output],
                self.wanted.outputs[..2]
            );
        }

        let said = if playing.width() > BUS { Playback::TooNarrow } else { Playback::Playing };
        let has_caught_up = (0..1000).any(|_| {
            std::thread::sleep(Duration::from_millis(10));
            matches!(&self.settled().instances()[..], [instance] if instance.state == said)
        });
        assert!(has_caught_up, "{:?}", self.settled().instances());
        if said == Playback::Playing {
            let heard = self.listen(playing.taps());
            for path in &playing.paths {
                let heard = heard[path.input][path.output][..path.taps.len()].to_vec();
                assert!(error_db(&[heard], std::slice::from_ref(&path.taps)) < -60.0);
            }
        }
    }
}

#[test]
fn whatever_is_done_what_is_said_of_the_plugin_is_true_and_nothing_is_lost() {
    in_both_formats(|studio| {
        studio.scratch.json(&format!("simulate -o room --positions 2 --subs 1 --decay 200 --rate {RATE}"));
        let folder = studio.scratch.path("room");
        fs::write(folder.join("room.toml"), "# Mine\n").unwrap();
        let mut life = Life {
            studio,
            host: studio.open(Setup { channels: BUS, rate: RATE, offline: false }),
            folder,
            project: None,
            wanted: Wanted { bass: 0.0, max_delay: None, outputs: [0, 1, 2], has_second_position: true },
            installed: Installed::Nothing,
            earlier_basses: Vec::new(),
        };
        life.reopen();
        let mut rng = fastrand::Rng::with_seed(studio.format as u64);
        for step in 0..STEPS {
            println!("{step}: {}", life.act(&mut rng));
            life.check();
        }
    });
}
