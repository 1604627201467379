//! Runs of measurements, and comparing them.

use evenfield_tests::Scratch;

#[test]
fn a_room_that_is_measured_again_is_compared_with_its_earlier_run() {
    let scratch = Scratch::default();
    let measure = |x: f64| {
        let flags = format!("--rate 8000 --positions 5 --speaker L=0.9,2.9,1.2 --speaker R={x},1.2,1.2");
        scratch.json(&format!("simulate -o room --force {flags}"));
    };
    measure(0.9);
    scratch.refuses("compare room", 1, "only one set");
    assert_eq!(scratch.json("sets room --new")["sets"][1]["has_takes"], false);
    measure(1.6);
    let comparison = scratch.json("compare room --report changes.html");
    assert!(comparison["sentence"].as_str().unwrap().starts_with("R sounds different"), "{comparison}");
    assert!(std::fs::read_to_string(scratch.path("changes.html")).unwrap().contains("R: changed"));
    assert_eq!(scratch.json("compare room room")["has_changed"], false);
    assert_eq!(scratch.json("sets room --restore 1")["sets"][0]["in_use"], true);
    assert_eq!(scratch.json("compare room --sets 1,2")["sentence"], comparison["sentence"]);
    scratch.refuses("compare room --sets 1,3", 2, "there is no run");
}
