//! How the screens hold up at other sizes, with many speakers and long names, and from the keyboard.

use egui::{Key, Shape};
use egui_kittest::kittest::Queryable;
use evenfield_tests::Scratch;

use crate::user::{self, User};
use crate::{RATE, shaping};

const LONG_NAME: &str = "The big control room upstairs at the back, with the new sofa and both racks";

/// Text that is cut off at a side, or shortened. Only the room's own name may be.
fn clipped_text(user: &User) -> Vec<String> {
    let screen = user.window.ctx.content_rect();
    let clipped = |shape: &egui::epaint::ClippedShape| {
        let Shape::Text(text) = &shape.shape else { return None };
        let bounds = text.visual_bounding_rect();
        let visible = shape.clip_rect.intersect(screen).expand(1.0);
        // Panels scroll up and down, so what is wholly above or below is not cut off.
        let is_in_sight = bounds.is_positive() && visible.y_range().intersects(bounds.y_range());
        let is_cut = text.galley.elided || bounds.left() < visible.left() || bounds.right() > visible.right();
        (is_in_sight && is_cut && !text.galley.text().contains(LONG_NAME))
            .then(|| text.galley.text().to_owned())
    };
    user.window.output().shapes.iter().filter_map(clipped).collect()
}

#[test]
fn no_text_is_cut_off_on_a_small_or_a_large_screen_with_twelve_speakers_and_a_long_name() {
    let scratch = Scratch::default();
    let mut user = User::new(user::config(&scratch.path(""), RATE));
    user.sets_up("7.1.4");
    user.measures(1..=1);
    drop(user);
    std::fs::rename(scratch.path(crate::ROOM), scratch.path("rooms").join(LONG_NAME)).unwrap();
    let mut faults = Vec::new();
    for size in [[1280.0, 720.0], [2560.0, 1440.0]] {
        let mut user = User::on_a_screen(user::config(&scratch.path(""), RATE), size);
        let screens = "Set up,Measure,Check,History,Placement,Shape,Graphs,Speakers,Findings,Listen,Monitors,Start,Help";
        for label in [LONG_NAME].into_iter().chain(screens.split(',')) {
            user.clicks(label);
            user.rests();
            faults.extend(clipped_text(&user).into_iter().map(|text| format!("{label} at {size:?}: {text}")));
            // A legend that lacks room counts the names that it leaves out.
            let screen = user.reads();
            let counts = screen.lines().filter(|line| line.starts_with("and ") && line.ends_with(" more"));
            faults.extend(counts.map(|text| format!("{label} at {size:?}: {text}")));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_message_moves_nothing_and_does_not_follow_to_the_next_step() {
    let scratch = Scratch::default();
    let mut user = shaping(&scratch);
    let before = user.finds("Add a point");
    std::fs::write(scratch.path("house.txt"), "20 6\n200 0\n8000 -3\n").unwrap();
    user.drops(&[scratch.path("house.txt")]);
    user.sees("is now the target");
    assert_eq!(user.finds("Add a point"), before);
    user.clicks("Listen");
    assert!(!user.reads().contains("is now the target"));
}

#[test]
fn the_keyboard_types_a_points_values_and_works_the_graphs_with_the_focus_in_sight() {
    let scratch = Scratch::default();
    let mut user = shaping(&scratch);
    user.clicks("Add a point");
    for (label, typed) in
        [("Frequency of point 1", "2k"), ("Gain of point 1", "-3,5"), ("Width of point 1", "0,5")]
    {
        user.window.get_by_label(label).focus();
        user.window.run_steps(3);
        user.window.key_press_modifiers(egui::Modifiers::COMMAND, Key::A);
        user.window.event(egui::Event::Text(typed.into()));
        user.window.run_steps(2);
        user.window.key_press(Key::Enter);
        user.rests();
    }
    let design = evenfield::room::Settings::read(&scratch.path("room")).unwrap().design;
    assert_eq!((&design.points[..], &design.widths[..]), (&[[2000.0, -3.5]][..], &[0.5][..]));

    for label in ["Graphs", "Graph", "Each position", "Zoom in"] {
        user.finds(label);
        user.window.get_by_label(label).focus();
        user.window.run_steps(3);
        let place = user.window.get_by_label(label).rect();
        let is_ring = |shape: &Shape| matches!(shape, Shape::Rect(ring) if ring.stroke.width == 2.0 && ring.rect.contains(place.center()));
        assert!(user.window.output().shapes.iter().any(|shape| is_ring(&shape.shape)), "{label}");
        user.window.key_press(Key::Enter);
        user.rests();
    }
    assert!(
        !user.reads().contains("Impulse response") && user.reads().contains("from 18 Hz to 3"),
        "{}",
        user.reads()
    );
}

#[test]
fn a_message_does_not_follow_from_the_level_check_to_measuring() {
    let scratch = Scratch::default();
    let mut user = crate::start(&scratch);
    for label in ["Try the simulated room", "Start the level check", "Help", "Open the manual"] {
        user.clicks(label);
    }
    user.sees("The manual opens");
    user.clicks("Go on");
    user.sees("Position 1 of");
    assert!(!user.reads().contains("The manual opens"));
}
