//! How the screens hold up at other sizes, with many speakers and long names, and from the keyboard.

use std::collections::BTreeSet;

use egui::{Key, Rect, Role, Shape};
use egui_kittest::kittest::{NodeT, Queryable};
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

/// Text that is cut off at a side or at its end.
fn clipped_text(user: &User) -> Vec<String> {
    let mut texts = texts(user);
    texts.retain(|(galley, bounds, visible)| {
        galley.elided || bounds.left() < visible.left() || bounds.right() > visible.right()
    });
    texts.iter().map(|(galley, ..)| galley.text().to_owned()).collect()
}

/// Text that was squeezed into a column of a few letters.
fn squeezed_text(user: &User) -> Vec<String> {
    let is_squeezed = |galley: &&egui::Galley| galley.rows.len() > 2 && galley.size().x < 70.0;
    texts(user)
        .into_iter()
        .map(|(galley, ..)| galley)
        .filter(is_squeezed)
        .map(|galley| galley.text().into())
        .collect()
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

/// What is wrong with each of the pages that some clicks lead to. A dialog, which lies over other text, is marked with `+`.
fn faults_along(user: &mut User, labels: &str, may_be_shortened: fn(&str) -> bool) -> Vec<String> {
    let mut faults = Vec::new();
    for label in labels.split(';') {
        user.clicks(label.trim_start_matches('+'));
        user.rests();
        let mut found = [clipped_text(user), squeezed_text(user)].concat();
        found.extend(shortened_text(user).into_iter().filter(|text| !may_be_shortened(text)));
        if !label.starts_with('+') {
            found.extend(overlapping_text(user));
        }
        faults.extend(found.into_iter().map(|text| format!("{label}: {text}")));
    }
    faults
}

#[test]
fn no_text_is_cut_off_on_a_small_or_a_large_screen_with_twelve_speakers_and_four_sets_with_long_names() {
    let scratch = Scratch::default();
    let mut user = User::new(user::config(&scratch.path(""), RATE));
    user.sets_up("7.1.4");
    user.measures(1..=1);
    user.clicks_each(["Sound", "Install this simulated room"]);
    drop(user);
    scratch.json_with("monitors 1 --name {}", &[LONG_NAME.as_ref()]);
    std::fs::write(scratch.path("eq.txt"), "Filter 1: ON PK Fc 100 Hz Gain -3 dB Q 1\n").unwrap();
    for set in 2..=4 {
        let import =
            format!("import eq.txt --rate {RATE} --monitor {set} --first-output {} --name {{}}", 9 + 2 * set);
        scratch.json_with(&import, &[format!("The {set} {LONG_NAME}").as_ref()]);
    }
    let studio = format!(
        "Play on {LONG_NAME};+Match levels;Cancel;+All rooms;Close;+Steps for your DAW;Done;+Export for another player;Close;\
         +More for {LONG_NAME};+Name, outputs and filter;Cancel;+More for {LONG_NAME};+Remove it;Cancel;+Help;Close the help"
    );
    let room = format!(
        "Open {LONG_NAME};Subwoofer;Back;Positions;Back;Limits;Back;All figures;Back;Room;Bass decay;Reverberation;Impulse;\
         Energy-time;Phase;Filters;Measure;Set up;Verify;Placement;Runs;See which take is which"
    );
    // Only the names may give way, and they lose their middle.
    let is_a_name =
        |text: &str| text.trim_start_matches("Undo adding ").starts_with('T') && text.ends_with('s');
    let mut faults = Vec::new();
    for size in [[1280.0, 720.0], [2560.0, 1440.0]] {
        let mut user = User::on_a_screen(user::config(&scratch.path(""), RATE), size);
        let found = faults_along(&mut user, &format!("{studio};{room}"), is_a_name);
        faults.extend(found.into_iter().map(|fault| format!("{size:?} {fault}")));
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
    let pages = "Measure;Runs;See which take is which;Sound;Positions;Back;Subwoofer;Room;Measure;Set up";
    let faults = faults_along(&mut user, pages, |_| true);
    assert!(faults.is_empty(), "{faults:#?}");

    let colour = |name: &str| {
        let is_it = |galley: &egui::Galley| galley.text().ends_with(&name[name.len() - 7..]);
        let (galley, ..) = texts(&user).into_iter().find(|(galley, ..)| is_it(galley)).unwrap();
        galley.job.sections[0].format.color
    };
    assert_ne!(colour(PAIR[0]), colour(PAIR[1]));
    user.chooses(&format!("Output of {}", PAIR[1]), "Output 4");
}

#[test]
fn a_message_moves_nothing_and_does_not_follow_to_the_next_page() {
    let scratch = Scratch::default();
    let mut user = shaping(&scratch);
    let before = user.finds("Add a point");
    std::fs::write(scratch.path("house.txt"), "20 6\n200 0\n8000 -3\n").unwrap();
    user.drops(&[scratch.path("house.txt")]);
    user.sees("is now the target");
    assert_eq!(user.finds("Add a point"), before);
    user.clicks("Room");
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

    for label in ["Room", "What to show", "L at each position", "Zoom in"] {
        user.finds(label);
        user.window.get_by_label(label).focus();
        user.window.run_steps(3);
        let place = user.window.get_by_label(label).rect();
        let is_ring = |shape: &Shape| matches!(shape, Shape::Rect(ring) if ring.stroke.width == 2.0 && ring.rect.contains(place.center()));
        assert!(user.window.output().shapes.iter().any(|shape| is_ring(&shape.shape)), "{label}");
        user.window.key_press(Key::Enter);
        user.rests();
    }
    assert!(user.reads().contains("Graph of p01, p02, p03, from 18 Hz to 3"), "{}", user.reads());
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

#[test]
fn the_tab_key_reaches_every_control_of_the_studio_and_of_a_room() {
    let scratch = Scratch::default();
    let mut user = shaping(&scratch);
    for page in ["Install the preset", "Room", "Studio"] {
        user.clicks(page);
        user.rests();
        let controls = |user: &User, only_focused: bool| -> BTreeSet<String> {
            let is_control = |role| {
                matches!(
                    role,
                    Role::Button
                        | Role::RadioButton
                        | Role::Slider
                        | Role::SpinButton
                        | Role::ComboBox
                        | Role::Tab
                )
            };
            let nodes = user.window.root().children_recursive().map(|node| node.accesskit_node());
            let nodes = nodes.filter(|node| is_control(node.role()) && !node.is_disabled());
            nodes.filter(|node| node.is_focused() || !only_focused).filter_map(|node| node.label()).collect()
        };
        let mut unreached = controls(&user, false);
        assert!(unreached.len() > 15);
        for _ in 0..unreached.len() + 10 {
            user.window.key_press(Key::Tab);
            user.window.run_steps(2);
            unreached = &unreached - &controls(&user, true);
        }
        assert!(unreached.is_empty(), "{page}: {unreached:?}");
    }
}
