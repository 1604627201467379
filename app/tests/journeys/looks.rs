//! How the screens hold up at other sizes, with many speakers and long names, and from the keyboard.

use egui::{Key, Rect, Shape};
use egui_kittest::kittest::Queryable;
use evenfield_tests::Scratch;

use crate::user::{self, User};
use crate::{RATE, shaping};

const LONG_NAME: &str = "The big control room upstairs at the back, with the new sofa and both racks";

/// Each piece of text that is in sight, with its place and the area that it may be drawn in.
fn texts(user: &User) -> Vec<(&egui::Galley, Rect, Rect)> {
    let screen = user.window.ctx.content_rect();
    let mut texts = Vec::new();
    for shape in &user.window.output().shapes {
        let Shape::Text(text) = &shape.shape else { continue };
        let bounds = text.visual_bounding_rect();
        let visible = shape.clip_rect.intersect(screen).expand(1.0);
        // Panels scroll up and down, so what is wholly above or below is not cut off.
        if bounds.is_positive() && visible.y_range().intersects(bounds.y_range()) {
            texts.push((&*text.galley, bounds, visible));
        }
    }
    texts
}

/// Text that is cut off at a side or at its end. Only the room's own name may be.
fn clipped_text(user: &User) -> Vec<String> {
    let mut texts = texts(user);
    texts.retain(|(galley, bounds, visible)| {
        let is_cut = galley.elided || bounds.left() < visible.left() || bounds.right() > visible.right();
        is_cut && !galley.text().contains(LONG_NAME)
    });
    texts.iter().map(|(galley, ..)| galley.text().to_owned()).collect()
}

/// Text that was made to fit by leaving something out. A legend counts the names that it has no room for.
fn shortened_text(user: &User) -> Vec<String> {
    let texts = texts(user).into_iter().map(|(galley, ..)| galley.text().to_owned());
    texts.filter(|text| text.contains('…') || (text.starts_with("and ") && text.ends_with(" more"))).collect()
}

/// Single lines of text that are drawn over one another.
fn overlapping_text(user: &User) -> Vec<String> {
    let mut texts = texts(user);
    texts.retain(|(galley, ..)| galley.rows.len() == 1);
    let mut pairs = Vec::new();
    for (index, (one, bounds, visible)) in texts.iter().enumerate() {
        for (other, other_bounds, other_visible) in &texts[..index] {
            let shared = bounds.intersect(*visible).intersect(other_bounds.intersect(*other_visible));
            if shared.shrink(1.0).is_positive() {
                pairs.push(format!("{} over {}", one.text(), other.text()));
            }
        }
    }
    pairs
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
            let found = [clipped_text(&user), shortened_text(&user)].concat();
            faults.extend(found.into_iter().map(|text| format!("{label} at {size:?}: {text}")));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn long_names_of_speakers_and_positions_push_nothing_out_of_sight_and_each_speaker_has_its_own_colour() {
    const PAIR: [&str; 2] =
        ["Soffit mounted main monitor door side", "Soffit mounted main monitor window side"];
    let scratch = Scratch::default();
    scratch.json(&format!("simulate -o plain --subs 1 --positions 3 --rate {RATE}"));
    for (speaker, name) in [("L", PAIR[0]), ("R", PAIR[1]), ("Sub1", "Subwoofer behind the producer's couch")]
    {
        let folder = scratch.path("room").join(name);
        std::fs::create_dir_all(&folder).unwrap();
        for position in 1..=3 {
            let take =
                folder.join(format!("engineer's chair when leaning right back, number {position}.wav"));
            std::fs::copy(scratch.path(&format!("plain/{speaker}/p0{position}.wav")), take).unwrap();
        }
    }
    let mut user = crate::start(&scratch);
    user.drops(&[scratch.path("room")]);
    let mut faults = Vec::new();
    for label in "Set up,Check,History,Shape,Graphs,Findings,Listen,Shape,Speakers".split(',') {
        user.clicks(label);
        user.rests();
        let found = [clipped_text(&user), overlapping_text(&user)].concat();
        faults.extend(found.into_iter().map(|text| format!("{label}: {text}")));
    }
    assert!(faults.is_empty(), "{faults:#?}");

    let colour = |name: &str| {
        let (galley, ..) = texts(&user).into_iter().find(|(galley, ..)| galley.text() == name).unwrap();
        galley.job.sections[0].format.color
    };
    assert_ne!(colour(PAIR[0]), colour(PAIR[1]));
    user.clicks("Set up");
    user.chooses(&format!("Output of {}", PAIR[1]), "Output 4");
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
