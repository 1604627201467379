//! Real rooms, compared with a position of the same day and with another day.

use std::fs;

use evenfield_tests::{Scratch, data, number};

#[test]
#[ignore = "needs the outside data"]
fn a_position_that_the_design_never_saw_raises_no_alarm() {
    for (room, speakers) in
        [("home-stereo", ["L", "R"]), ("two-subs", ["Sub1", "Sub2"]), ("otala", ["spk01", "spk02"])]
    {
        let takes = |speaker: &str| {
            fs::read_dir(data(&format!("rooms/{room}/{speaker}"))).unwrap().map(Result::unwrap)
        };
        for unseen in takes(speakers[0]).map(|take| take.file_name()).filter(|name| {
            ["back.wav", "centre.wav", "mic1.wav", "mic4.wav"].iter().any(|chosen| name == chosen)
        }) {
            let scratch = Scratch::default();
            for speaker in speakers {
                for take in takes(speaker) {
                    let folder = scratch
                        .path(if take.file_name() == unseen { "later" } else { "earlier" })
                        .join(speaker);
                    fs::create_dir_all(&folder).unwrap();
                    fs::copy(take.path(), folder.join(take.file_name())).unwrap();
                }
            }
            let comparison = scratch.json("compare earlier later");
            assert!(comparison["correction_holds"] == true, "{room}, {unseen:?}: {}", comparison["sentence"]);
        }
    }
}

#[test]
#[ignore = "needs the outside data"]
fn the_same_room_on_another_day_has_changed_and_a_refresh_restores_its_correction() {
    let scratch = Scratch::default();
    let [room, other_day] = ["rooms/home-stereo", "published/stereo/session.mdat"].map(data);
    let comparison = scratch.json_with("compare {} {}", &[&room, &other_day]);
    assert!(
        comparison["correction_holds"] == false && comparison["changes"][0]["kind"] == "modes",
        "{comparison}"
    );
    let figures = &scratch.json_with("design {} --refresh {} -o p.wav", &[&room, &other_day])["figures"];
    assert!(number(figures, "/after/ring_db") < number(figures, "/before/ring_db") - 5.0, "{figures}");
}
