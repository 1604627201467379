//! Draws the manual's pictures of the app into a folder, by going through the simulated room. `cargo xtask pictures`.
//!
//! With `survey WIDTH` after the folder, it draws every screen and graph of a 7.1.4 room instead, in a window so many
//! pixels wide, to look through.

mod paint;
#[path = "../../tests/journeys/user.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod user;

use std::path::PathBuf;

use evenfield_tests::Scratch;
use user::User;

fn main() -> std::io::Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).unwrap_or(".".into()));
    let folder = std::path::absolute(folder)?;
    let scratch = Scratch::default();
    // From there, the pictures show no path of this machine.
    std::env::set_current_dir(scratch.path(""))?;
    let mut config = user::config("".as_ref(), 48_000);
    config.rooms = "Documents/Evenfield".into();
    let is_survey = std::env::args().nth(2).is_some_and(|word| word == "survey");
    let width = std::env::args().nth(3).and_then(|width| width.parse().ok()).unwrap_or(user::SIZE[0]);
    let mut user = User::on_a_screen(config, [width, width * 9.0 / 16.0]);
    let draw = |user: &mut User, name: &str| {
        user.rests();
        user.window.remove_cursor();
        user.window.run_steps(4);
        paint::save(&user.window.ctx, user.window.output(), &folder.join(format!("app-{name}.png")))
    };
    user.clicks("Try the simulated room");
    user.chooses("Layout", if is_survey { "7.1.4" } else { "Stereo with a subwoofer" });
    user.clicks("Start the level check");
    draw(&mut user, "set-up")?;
    user.clicks("Go on");
    user.measures(1..=if is_survey { 2 } else { 5 });
    draw(&mut user, "measure")?;
    user.clicks("Check");
    draw(&mut user, "check")?;
    user.clicks("Shape");
    user.drags("Bass handle", egui::vec2(0.0, -15.0));
    draw(&mut user, "shape")?;
    user.clicks("Findings");
    draw(&mut user, "findings")?;
    user.clicks("Graphs");
    user.chooses("Graph", "Each position");
    draw(&mut user, "graphs")?;
    if is_survey {
        for graph in ["All speakers", "Subwoofers", "Filters", "Impulse response", "Phase", "Bass decay"] {
            user.chooses("Graph", graph);
            draw(&mut user, &format!("graph-{}", graph.to_lowercase().replace(' ', "-")))?;
        }
        user.chooses("Graph", "All speakers");
        for _ in 0..3 {
            user.clicks("Zoom in");
        }
        user.rests();
        user.window.hover_at(user.window.ctx.content_rect().center());
        user.window.run_steps(4);
        paint::save(&user.window.ctx, user.window.output(), &folder.join("app-graph-zoomed.png"))?;
        user.clicks("Help");
        draw(&mut user, "help")?;
        user.clicks("Close the help");
    }
    user.clicks("Speakers");
    draw(&mut user, "speakers")?;
    for label in ["Listen", "Install the preset", "Keep as A"] {
        user.clicks(label);
    }
    draw(&mut user, "listen")?;
    for label in ["Verify with the microphone", "Measure here"] {
        user.clicks(label);
    }
    draw(&mut user, "verify")?;
    user.clicks("Placement");
    user.chooses("Speaker to place", "Sub");
    for _ in 0..5 {
        user.clicks("Try this place");
        user.rests();
    }
    draw(&mut user, "placement")?;
    user.clicks("It stays here. Measure again");
    user.measures(1..=3);
    user.clicks("See what changed");
    draw(&mut user, "history")?;
    let equaliser = "Preamp: -6 dB\nFilter 1: ON LSC Fc 105 Hz Gain 5.5 dB Q 0.7\nFilter 2: ON PK Fc 3200 Hz Gain -3 dB Q 2\nFilter 3: ON PK Fc 7500 Hz Gain 4 dB Q 3\n";
    std::fs::write("Headphones.txt", equaliser)?;
    user.drops(&["Headphones.txt".into()]);
    for label in ["Add as a set", "Dismiss"] {
        user.clicks(label);
    }
    draw(&mut user, "monitors")?;
    user.clicks("Start");
    draw(&mut user, "start")
}
