//! Draws the manual's pictures of the app into a folder, by going through the simulated room. `cargo xtask pictures`.
//!
//! With `survey WIDTH` after the folder, it draws every page, graph and dialog of a 7.1.4 room and four sets with long
//! names instead, in a window so many pixels wide, to look through. With `room FOLDER`, it draws that room's graphs.

mod paint;
#[path = "../../tests/journeys/user.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod user;

use std::io::Result;
use std::path::{Path, PathBuf};

use evenfield_preset::bounces::{self, HostRecord};
use evenfield_tests::Scratch;
use user::User;

const EQUALISER: &str = "Preamp: -6 dB\nFilter 1: ON LSC Fc 105 Hz Gain 5.5 dB Q 0.7\nFilter 2: ON PK Fc 3200 Hz Gain -3 dB Q 2\nFilter 3: ON PK Fc 7500 Hz Gain 4 dB Q 3\n";

struct Tour {
    user: User,
    folder: PathBuf,
    is_survey: bool,
}

impl Tour {
    fn draw(&mut self, name: &str) -> Result<()> {
        let user = &mut self.user;
        user.rests();
        user.window.remove_cursor();
        user.window.run_steps(4);
        paint::save(&user.window.ctx, user.window.output(), &self.folder.join(format!("app-{name}.png")))
    }

    /// A picture that the manual does without.
    fn survey(&mut self, name: &str) -> Result<()> {
        if self.is_survey { self.draw(name) } else { Ok(()) }
    }

    fn survey_each<const N: usize>(&mut self, labels: [&str; N], way_back: Option<&str>) -> Result<()> {
        for label in labels.into_iter().filter(|_| self.is_survey).collect::<Vec<_>>() {
            self.user.clicks(label);
            self.draw(&label.to_lowercase().replace([' ', ','], "-"))?;
            if let Some(label) = way_back {
                self.user.clicks(label);
            }
        }
        Ok(())
    }

    fn real_room(&mut self, room: &Path) -> Result<()> {
        self.user.drops(&[room.into()]);
        self.user.rests();
        self.user.clicks("Sound");
        self.draw("sound")?;
        self.user.clicks_each(["Room", "Bass decay"]);
        self.draw("decay")
    }

    fn first_room(&mut self) -> Result<()> {
        self.draw("welcome")?;
        self.user.clicks("Try the simulated room");
        self.user.chooses("Layout", if self.is_survey { "7.1.4" } else { "Stereo with a subwoofer" });
        self.user.clicks("Start the level check");
        self.draw("set-up")?;
        self.user.clicks("Go on");
        self.user.measures(1..=if self.is_survey { 2 } else { 5 });
        self.draw("measure")?;
        self.user.clicks_each(["Sound", "Install this simulated room"]);
        self.survey("sound")?;
        self.user.clicks("Subwoofer");
        self.survey("subwoofer")?;
        self.user.clicks("Back");
        self.survey_each(["Positions", "Limits", "All figures"], Some("Back"))?;
        self.survey_each(["Export"], Some("Close"))?;
        self.survey_each(["Put it in your DAW"], Some("Done"))?;
        self.user.clicks("Room");
        self.draw("findings")?;
        self.survey_each(
            ["Bass decay", "Reverberation", "Impulse", "Energy-time", "Phase", "Filters"],
            None,
        )?;
        self.user.clicks("Studio");
        self.survey("one-set")?;
        self.user.clicks_each(["Verify: Simulated room", "Measure here"]);
        self.draw("verify")
    }

    fn studio(&mut self) -> Result<()> {
        let long = if self.is_survey { " upstairs at the back, by the new sofa" } else { "" };
        self.user.clicks_each(["Studio", "More for Simulated room", "Name, outputs and filter"]);
        self.user.replaces("The set's name", &format!("Mains{long}"));
        self.survey("set")?;
        self.user.clicks_each(["Apply", "All rooms", "Try the simulated room"]);
        self.survey("second-pair")?;
        let used = if self.is_survey { format!(", used by Mains{long}") } else { String::new() };
        for (speaker, output) in [("L", 5), ("R", 6)] {
            self.user.chooses(&format!("Output of {speaker}"), &format!("Output {output}{used}"));
        }
        self.user.clicks_each(["Start the level check", "Go on"]);
        self.user.measures(1..=3);
        self.user.clicks_each(["Sound", "Install this simulated room", "Add it as another monitor set"]);
        self.user.rests();
        self.user.clicks_each(["Studio", "More for Simulated room 2", "Name, outputs and filter"]);
        self.user.replaces("The set's name", &format!("Nearfields{long}"));
        self.user.clicks("Apply");
        for name in ["Headphones", "Earphones"].iter().take(if self.is_survey { 2 } else { 1 }) {
            let file = format!("{name}{long}.txt");
            std::fs::write(&file, EQUALISER)?;
            self.user.drops(&[file.into()]);
            self.survey("headphones")?;
            self.user.clicks_each(["Add as a set", "Dismiss"]);
        }
        let mut record = HostRecord::read("home".as_ref(), "Ardour", "VST3");
        record.note_marked(bounces::now(), false);
        record.write("home".as_ref()).map_err(std::io::Error::other)?;
        self.user.sees("left untouched");
        self.user.clicks(&format!("Play on Mains{long}"));
        self.user.clicks(&format!("Correct all sound with Mains{long}"));
        self.draw("studio")?;
        self.survey_each(["Match levels"], Some("Cancel"))?;
        self.survey_each(["All rooms"], Some("Close"))?;
        self.survey_each(["Help"], Some("Close the help"))?;
        self.user.clicks_each([
            &*format!("More for Headphones{long}"),
            "Name, outputs and filter",
            "Outputs",
        ]);
        self.user.clicks_each([&*format!("Outputs 1-2, with Mains{long}"), "Apply"]);
        self.survey("confirm")?;
        self.user.clicks_each(["Cancel", &format!("Open Mains{long}")]);
        Ok(())
    }

    fn second_day(&mut self) -> Result<()> {
        self.user.clicks_each(["Measure", "Start the level check", "Go on", "Placement"]);
        self.user.chooses("Speaker to place", "Sub");
        for _ in 0..4 {
            self.user.clicks("Try this place");
            self.user.rests();
        }
        self.draw("placement")?;
        self.user.clicks("It stays here. Measure again");
        self.user.measures(1..=if self.is_survey { 1 } else { 3 });
        self.user.clicks("See what changed");
        self.draw("history")?;
        self.user.clicks("Measure");
        self.survey_each(["Runs", "See which take is which"], None)
    }
}

fn main() -> Result<()> {
    let [folder, mode, value] = [1, 2, 3].map(|index| std::env::args().nth(index));
    let folder = std::path::absolute(folder.unwrap_or(".".into()))?;
    let room =
        value.as_ref().filter(|_| mode.as_deref() == Some("room")).map(std::path::absolute).transpose()?;
    let width = value.and_then(|width| width.parse().ok()).unwrap_or(user::SIZE[0]);
    let scratch = Scratch::default();
    // From there, the pictures show no path of this machine.
    std::env::set_current_dir(scratch.path(""))?;
    let mut config = user::config("".as_ref(), 48_000);
    config.rooms = "Documents/Evenfield".into();
    let is_survey = mode.as_deref() == Some("survey");
    if is_survey {
        config.simulated_rate = 16_000;
    }
    let mut tour = Tour { user: User::on_a_screen(config, [width, width * 9.0 / 16.0]), folder, is_survey };
    if let Some(room) = room {
        return tour.real_room(&room);
    }
    tour.first_room()?;
    tour.studio()?;
    tour.second_day()
}
