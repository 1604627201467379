//! How quickly the app answers, beside the whole design in the same run. `cargo xtask bench app`.

#[path = "../tests/journeys/user.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod user;

use std::time::{Duration, Instant};

use egui::{Key, vec2};
use evenfield_tests::Scratch;
use user::User;

const RUNS: usize = 7;
/// An edit that follows another sooner is taken for a part of a burst, and waits for its end.
const BETWEEN_RUNS: Duration = Duration::from_millis(500);
const EDITS_IN_A_BURST: usize = 12;
const BETWEEN_EDITS: Duration = Duration::from_millis(30);

/// The process's peak memory since the last call. Only Linux tells.
fn take_peak_kb() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    std::fs::write("/proc/self/clear_refs", "5").ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}

/// The seconds from the first of some edits until all work is done, and the peak memory meanwhile.
fn cost_of(user: &mut User, edits: usize) -> [f64; 2] {
    std::thread::sleep(BETWEEN_RUNS);
    take_peak_kb();
    let since = Instant::now();
    for edit in 0..edits {
        // Up and down, but never back to a sound that has been designed.
        user.drags("Bass handle", vec2(0.0, if edit % 2 == 0 { 12.0 } else { -9.0 }));
        std::thread::sleep(BETWEEN_EDITS);
    }
    user.rests();
    [since.elapsed().as_secs_f64(), take_peak_kb().unwrap_or(f64::NAN)]
}

fn median_ms(mut seconds: Vec<f64>) -> f64 {
    seconds.sort_by(f64::total_cmp);
    1000.0 * seconds[seconds.len() / 2]
}

fn main() {
    println!(
        "| Five positions | Frame in a drag | Preset written | Whole design | Ratio | Stop | Burst's time | Burst's memory |\n|---|---|---|---|---|---|---|---|"
    );
    for layout in ["Stereo", "Stereo with four subwoofers"] {
        let scratch = Scratch::default();
        let mut user = User::new(user::config(&scratch.path(""), 48_000));
        user.sets_up(layout);
        user.measures(1..=5);
        for label in ["Sound", "Install this simulated room"] {
            user.clicks(label);
        }
        user.rests();
        let stamp = || scratch.path("home/current.wav").metadata().and_then(|file| file.modified()).ok();
        let [mut frames, mut written, mut whole, mut stopped] = [const { Vec::new() }; 4];
        for _ in 0..RUNS {
            std::thread::sleep(BETWEEN_RUNS);
            let at = user.finds("Bass handle");
            let before = stamp();
            user.window.hover_at(at);
            user.window.drag_at(at);
            user.window.step();
            for step in 1..=8_u8 {
                let since = Instant::now();
                user.window.hover_at(at - vec2(0.0, step.into()));
                user.window.step();
                user.window.ctx.tessellate(user.window.output().shapes.clone(), 1.0);
                frames.push(since.elapsed().as_secs_f64());
            }
            let since = Instant::now();
            user.window.drop_at(at - vec2(0.0, 8.0));
            user.waits("the preset", |_| stamp() != before);
            written.push(since.elapsed().as_secs_f64());
            user.rests();
            whole.push(since.elapsed().as_secs_f64());
            user.drags("Tilt handle", vec2(0.0, 7.0));
            std::thread::sleep(since.elapsed() / 3);
            // It has stopped when its threads are free for other work.
            let since = Instant::now();
            user.window.key_press(Key::Escape);
            user.window.step();
            rayon::broadcast(|_| ());
            stopped.push(since.elapsed().as_secs_f64());
            user.clicks("Undo");
            user.rests();
        }
        let [frame, written, whole, stopped] = [frames, written, whole, stopped].map(median_ms);
        let ratio = written / whole;
        let one = cost_of(&mut user, 1);
        let burst = cost_of(&mut user, EDITS_IN_A_BURST);
        let [time, memory] = [0, 1].map(|part| burst[part] / one[part]);
        println!(
            "| {layout} | {frame:.1} ms | {written:.0} ms | {whole:.0} ms | {ratio:.2} | {stopped:.0} ms | {time:.1} | {memory:.1} |"
        );
    }
}
