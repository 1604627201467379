use super::*;

/// Each take as `speaker@position`, or `-` if it is set aside. None if the user is asked.
fn understood(names: &str, is_in_session: bool) -> Option<String> {
    let labels: Vec<Label> = names
        .split(", ")
        .map(|text| Label { text, channels: 1, is_in_session, origin: Origin::Measured, sound: &|| None })
        .collect();
    let shown = |place: &Place| match place {
        Place::At { speaker, position: Some(position) } => format!("{speaker}@{position}"),
        Place::At { speaker, position: None } => speaker.clone(),
        Place::Aside(_) => "-".into(),
    };
    read(&labels).ok().map(|reading| reading.places.iter().map(shown).collect::<Vec<_>>().join(", "))
}

#[test]
fn the_plain_layouts_keep_their_meaning() {
    for (names, expected) in [
        ("L/left, L/right, R/left, R/right", "L@left, L@right, R@left, R@right"),
        ("L/C, L/FL, R/C, R/FL", "L@C, L@FL, R@C, R@FL"),
        ("Left/centre, Right/centre, Sub 1/centre", "Left@centre, Right@centre, Sub 1@centre"),
        ("Sub1/left, Sub1/right, Sub2/left, Sub2/right", "Sub1@left, Sub1@right, Sub2@left, Sub2@right"),
        (
            "spk01/left, spk01/right, spk02/left, spk02/right",
            "spk01@left, spk01@right, spk02@left, spk02@right",
        ),
        ("L_seat 1, L_seat 2, R_seat 1, R_seat 2", "L@seat 1, L@seat 2, R@seat 1, R@seat 2"),
        ("L/Mar 3, R/Mar 3", "L@Mar 3, R@Mar 3"),
        ("L1/a, L2/a, R1/a, R2/a", "L1@a, L2@a, R1@a, R2@a"),
        ("L, R, Woofer", "L, R, Woofer"),
        ("L, R, Sub 1, Sub 2", "L, R, Sub 1, Sub 2"),
        ("LS1, LS2, LS3", "LS1, LS2, LS3"),
        ("ch1, ch2, ch3", "ch1, ch2, ch3"),
        ("L woofer, L tweeter, R woofer, R tweeter", "L woofer, L tweeter, R woofer, R tweeter"),
        ("Gauche, Droite", "Gauche, Droite"),
        ("L/a, L/b, R/a", "L@a, L@b, R@a"),
    ] {
        assert_eq!(understood(names, false).as_deref(), Some(expected), "{names}");
    }
}

#[test]
fn the_speaker_is_found_wherever_it_stands() {
    for (names, expected) in [
        ("L 1, L 2, R 1, R 2", "L@1, L@2, R@1, R@2"),
        ("L1, L2, R1, R2, Sub1, Sub2", "L@1, L@2, R@1, R@2, Sub@1, Sub@2"),
        ("L-pos1, L-pos2, R-pos1, R-pos2", "L@pos1, L@pos2, R@pos1, R@pos2"),
        ("FL0, FL1, SW10, SW11, SW20, SW21", "FL@0, FL@1, SW1@0, SW1@1, SW2@0, SW2@1"),
        ("L Mar 3, L Mar 3_1, R Mar 3, R Mar 3_1", "L@0, L@1, R@0, R@1"),
        ("L Mar 3, L Mar 4, R Mar 3, R Mar 4", "L@3, L@4, R@3, R@4"),
        ("L Mar 3, L+R Mar 3, R Mar 4", "L, -, R"),
        (
            "2024-12-30 Front Left a, 2024-12-30 Front Left b, 2024-12-31 Front Right a, 2024-12-31 Front Right b",
            "Front Left@a, Front Left@b, Front Right@a, Front Right@b",
        ),
        ("pos1/L, pos1/R, pos2/L, pos2/R", "L@pos1, R@pos1, L@pos2, R@pos2"),
        ("pos1_L, pos1_R, pos2_L, pos2_R", "L@pos1, R@pos1, L@pos2, R@pos2"),
        ("seat 1/Left, seat 1/Right, seat 2/Left, seat 2/Right", "Left@1, Right@1, Left@2, Right@2"),
        ("left/L, left/R, right/L, right/R", "L@left, R@left, L@right, R@right"),
        ("L/L seat1, L/L seat2, R/R seat1, R/R seat2", "L@seat1, L@seat2, R@seat1, R@seat2"),
        ("L left, L right, R left, R right", "L@left, L@right, R@left, R@right"),
        ("w_L, w_R", "L, R"),
        ("L Sub1 Sofa, L Sub1 Desk, R Sub2 Sofa, R Sub2 Desk", "Sub1@Sofa, Sub1@Desk, Sub2@Sofa, Sub2@Desk"),
        ("Cavg, FLavg, FRavg, LFE, SLAavg, SRAavg", "C, FL, FR, LFE, SLA, SRA"),
        ("L+Sub, R+Sub", "L, R"),
        ("L no sub, R no sub", "L, R"),
        ("L, R, Sub, L+Sub, R + Sub, LR", "L, R, Sub, -, -, -"),
        (
            "L a, R a, Sub 1 a, Sub 2 a, L b, R b, Sub 1 b, Sub 2 b",
            "L@a, R@a, Sub 1@a, Sub 2@a, L@b, R@b, Sub 1@b, Sub 2@b",
        ),
        ("L 1, L 2, L avg, R 1, R 2, R avg", "L@1, L@2, -, R@1, R@2, -"),
        ("L b-L+8, L b-R+8, R b-L+8, R b-R+8", "L@L+8, L@R+8, R@L+8, R@R+8"),
        ("1 L MLP, 2 R MLP, 3 L sofa, 4 R sofa", "L@MLP, R@MLP, L@sofa, R@sofa"),
        ("Main L a, Main L b, SVS Sub a, SVS Sub b", "L@a, L@b, Sub@a, Sub@b"),
        ("Front L, Front R, Center, Surround L, R Surround", "L, R, Center, Surround L, R Surround"),
        ("KEF R3 Left, KEF R3 Right", "Left, Right"),
        ("KEF LS50 L 1, KEF LS50 L 2, KEF LS50 R 1, KEF LS50 R 2", "L@1, L@2, R@1, R@2"),
        ("L1 left, L1 right, R1 left, R1 right", "L@left, L@right, R@left, R@right"),
        ("Left B, Left C, Right B, Right C", "Left@B, Left@C, Right@B, Right@C"),
        ("L a 14-03-22, L b 14-06-01, R a 14-04-10, R b 14-07-30", "L@a, L@b, R@a, R@b"),
        ("L, R, Stereo", "L, R, -"),
        ("day/a/L, day/a/R, day/b/L, day/b/R", "L@a, R@a, L@b, R@b"),
    ] {
        assert_eq!(understood(names, false).as_deref(), Some(expected), "{names}");
    }
    for (names, expected) in [
        ("L 120.blue, R 120.blue, L+R 120.blue, Target", "L, R, -, -"),
        (
            "LLP - Sub1.5, LLP - Sub1S, MLP - Sub1S, MLP - Sub1.5, MLP - Sub1.5 + Sub1S, MLP: A plus B",
            "Sub1.5@LLP, Sub1S@LLP, Sub1S@MLP, Sub1.5@MLP, -, -",
        ),
        ("Left, Right, Left Sub, Right Sub", "Left, Right, Left Sub, Right Sub"),
    ] {
        assert_eq!(understood(names, true).as_deref(), Some(expected), "{names}");
    }
}

#[test]
fn a_corrected_take_is_no_further_position() {
    for (names, expected) in [
        ("L before, R before, L after, R after", "L, R, -, -"),
        ("L no EQ, R w-o EQ, L EQ, R with EQ", "L, R, -, -"),
        ("L DSP on, R DSP on, L DSP off, R DSP off", "-, -, L, R"),
        ("L1, L2, R1, R2, EQ L, Target R, L1-MP, R nearfield", "L@1, L@2, R@1, R@2, -, -, -, -"),
        ("L 1, L 2, Sub DSP 1, Sub DSP 2", "L@1, L@2, Sub@1, Sub@2"),
        ("L DSP 1, L DSP 2, R DSP 1, R DSP 2", "L@1, L@2, R@1, R@2"),
    ] {
        for is_in_session in [false, true] {
            assert_eq!(understood(names, is_in_session).as_deref(), Some(expected), "{names}");
        }
    }
    for (names, expected) in [
        ("L/before, L/after", "L@before, -"),
        ("L_raw, L_corrected, R_raw, R_corrected", "L@raw, -, R@raw, -"),
        ("L_P01, L_P02, L_avg, R_P01, R_P02, R_avg", "L@P01, L@P02, -, R@P01, R@P02, -"),
        ("L, R, Target", "L, R, -"),
    ] {
        assert_eq!(understood(names, false).as_deref(), Some(expected), "{names}");
    }
}

#[test]
fn where_it_cannot_tell_it_asks() {
    for (names, is_in_session) in [
        ("L 1, R 2, L 3, R 4", false),
        ("pos1, pos2, pos3", false),
        ("L mit EQ, L ohne EQ, R mit EQ, R ohne EQ", false),
        ("Gauche 1, Gauche 2, Droite 1, Droite 2", false),
        ("Mar 3, Mar 3_1", true),
        ("L, R, L #2, R #2", true),
    ] {
        assert_eq!(understood(names, is_in_session), None, "{names}");
    }
}

#[test]
fn any_naming_convention_gives_the_same_table_and_no_name_panics() {
    let speakers = [
        ["L", "R", "Sub"],
        ["FL", "FR", "LFE"],
        ["Front Left", "Front Right", "Subwoofer"],
        ["left", "right", "sub"],
    ];
    let positions =
        [["1", "2", "3"], ["seat1", "seat2", "seat3"], ["MLP", "sofa", "desk"], ["pos 1", "pos 2", "pos 3"]];
    for seed in 0..400 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let speakers = speakers[rng.usize(..4)];
        let positions = positions[rng.usize(..4)];
        let gap = rng.choice([" ", "_", "-", " - ", "/"]).unwrap();
        let extra = rng.choice(["", " Mar 3", " 2025-01-14", " studio"]).unwrap();
        let swapped = rng.bool();
        let name = |speaker: &str, position: &str| {
            let [first, second] = if swapped { [position, speaker] } else { [speaker, position] };
            format!("{first}{gap}{second}{extra}")
        };
        let names: Vec<String> =
            speakers.iter().flat_map(|speaker| positions.map(|position| name(speaker, position))).collect();
        let labels: Vec<Label> = names
            .iter()
            .map(|text| Label {
                text,
                channels: 1,
                is_in_session: false,
                origin: Origin::Measured,
                sound: &|| None,
            })
            .collect();
        let reading = read(&labels).unwrap_or_else(|unclear| panic!("{names:?}: {unclear:?}"));
        let whose = |take: usize| matches!(&reading.places[take], Place::At { speaker, .. } if speaker == speakers[take / 3]);
        assert!((0..9).all(whose) && reading.placed_in_full() == 9, "{names:?}: {:?}", reading.places);

        let pieces = ["L", "sub", "1", "+", "/", " ", "é", "٣", ".", "Mar", "_", "#", "İ", ":"];
        let junk: Vec<String> =
            (0..4).map(|_| (0..rng.usize(..7)).map(|_| rng.choice(pieces).unwrap()).collect()).collect();
        let labels: Vec<Label> = junk
            .iter()
            .map(|text| Label {
                text,
                channels: 1,
                is_in_session: swapped,
                origin: Origin::Measured,
                sound: &|| None,
            })
            .collect();
        assert_eq!(
            read(&labels).map_or_else(|unclear| unclear.guess.len(), |reading| reading.places.len()),
            4
        );
    }
}

/// Each take's speaker, with the positions numbered as they first appear.
fn table(names: &[String], is_in_session: bool) -> Option<Vec<Option<(String, usize)>>> {
    let labels: Vec<Label> = names
        .iter()
        .map(|text| Label { text, channels: 1, is_in_session, origin: Origin::Measured, sound: &|| None })
        .collect();
    let reading = read(&labels).ok().filter(|reading| misplacement(&reading.speakers()).is_none())?;
    let mut positions = Vec::new();
    let cell = |place: Place| {
        let Place::At { speaker, position } = place else { return None };
        if !positions.contains(&position) {
            positions.push(position.clone());
        }
        Some((speaker, positions.iter().position(|known| *known == position)?))
    };
    Some(reading.places.into_iter().map(cell).collect())
}

#[test]
fn neither_shared_words_nor_an_unrelated_file_change_a_reading() {
    let layouts = [
        "L,R",
        "L,R,Sub",
        "FL,FR,SW1,SW2",
        "L,R,L Sub,R Sub",
        "L,R,C,LFE,SL,SR",
        "FL,FR,C,LFE,SLA,SRA,SBL,SBR,TFL,TFR,TRL,TRR",
    ];
    let decorations = [
        "R3 Meta",
        "KEF LS50",
        "No EQ",
        "avg",
        "Dirac off",
        "Studio C",
        "2025-01-14",
        "Mar 3",
        "A7",
        "final 2",
        "both doors shut",
        "with rug",
        "left window open",
        "nearfield",
        "no sub",
        "C2",
        "old surround rig",
        "woofer fixed",
    ];
    let mut wrong = Vec::new();
    for seed in 0..3000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let speakers: Vec<&str> = rng.choice(layouts).unwrap().split(',').collect();
        let positions: &[&str] =
            rng.choice([&[""][..], &["pos1", "pos2", "pos3"], &["desk", "sofa"]]).unwrap();
        let decoration = rng.choice(decorations).unwrap();
        let gap = rng.choice([" ", "_", " - "]).unwrap();
        let is_in_front = rng.bool();
        let mut names = Vec::new();
        let mut expected = Vec::new();
        for speaker in &speakers {
            for (index, position) in positions.iter().enumerate() {
                let parts = if is_in_front {
                    [decoration, speaker, position]
                } else {
                    [speaker, position, decoration]
                };
                names.push(parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(gap));
                expected.push(Some((speaker.to_string(), index)));
            }
        }
        if let Some(other) =
            rng.choice([None, Some("Target"), Some("house curve"), Some("holiday_2019")]).unwrap()
        {
            names.push(other.into());
            expected.push(None);
        }
        let found = table(&names, rng.bool());
        if found.as_ref() != Some(&expected) {
            wrong.push(format!(
                "{:?}: {:?}",
                &names[..names.len().min(7)],
                found.map(|cells| cells[..cells.len().min(5)].to_vec())
            ));
        }
    }
    assert!(wrong.is_empty(), "{}\n{}", wrong.len(), wrong[..wrong.len().min(25)].join("\n"));
}

#[test]
fn it_asks_before_a_speaker_is_dropped_or_lands_on_anothers_channel() {
    for names in [
        "FL, C",
        "R, C, Sub",
        "L 1, L 2, R 1, R 2, SVS SB2000 1, SVS SB2000 2",
        "Hsu pos1, Hsu pos2, SVS LF pos1, SVS LF pos2, SVS RR pos1, SVS RR pos2",
        "SVS LF pos1, SVS LF pos2, SVS RR pos1, SVS RR pos2",
        "Gauche, Droite, A big sub here",
    ] {
        assert_eq!(table(&Vec::from_iter(names.split(", ").map(String::from)), false), None, "{names}");
    }
}

#[test]
fn dates_times_and_running_numbers_never_hide_a_speaker() {
    type Stamp = fn(usize) -> String;
    let stamps: [Stamp; 10] = [
        |take| format!("20250301_10{:02}07", 10 + 3 * take),
        |take| format!("20250301T10{:02}07", 10 + 3 * take),
        |take| format!("20250301-10{:02}", 10 + 3 * take),
        |take| format!("2025-03-01_10-{:02}-07", 10 + 3 * take),
        |take| format!("2025-03-01 10.{:02}", 10 + 3 * take),
        |take| format!("10h{:02}m07s", 10 + 3 * take),
        |take| format!("10{:02}07", 10 + 3 * take),
        |take| (1_740_823_807 + 61 * take).to_string(),
        |take| format!("{:03}", take + 1),
        |take| format!("{:02}", take + 1),
    ];
    let mut wrong = Vec::new();
    for seed in 0..2000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let speakers = rng
            .choice([&["left", "right"][..], &["L", "R"], &["FL", "FR", "C"], &["Left", "Right", "Sub"]])
            .unwrap();
        let positions =
            rng.choice([&[""][..], &["", "", ""], &["pos1", "pos2"], &["desk", "sofa", "door"]]).unwrap();
        let stamp = rng.choice(stamps).unwrap();
        let (title, ending) = (rng.choice(["", "sweep", "studio"]).unwrap(), rng.choice(["", "ir"]).unwrap());
        let gap = rng.choice(["_", " ", "-"]).unwrap();
        let is_stamp_first = rng.bool();
        let name = |take: usize| {
            let (speaker, position) = (speakers[take % speakers.len()], positions[take / speakers.len()]);
            let stamp = stamp(take);
            let parts = if is_stamp_first {
                [&stamp, title, speaker, position, ending]
            } else {
                [title, speaker, position, &stamp, ending]
            };
            parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(gap)
        };
        let names: Vec<String> = (0..speakers.len() * positions.len()).map(name).collect();
        let is_own = |(take, cell): (usize, &Option<(String, usize)>)| {
            // A lone subwoofer may keep its number.
            let is_named = |found: &str| {
                found.trim_end_matches(|c: char| !c.is_alphabetic()) == speakers[take % speakers.len()]
            };
            cell.as_ref().is_some_and(|(found, row)| is_named(found) && *row == take / speakers.len())
        };
        // With nothing but the numbers to go by, it is not known which takes share a position.
        let must_ask = positions == ["", "", ""];
        let found = table(&names, false);
        if !found.as_ref().map_or(must_ask, |cells| cells.iter().enumerate().all(is_own)) {
            wrong.push(format!(
                "{:?}: {:?}",
                &names[..names.len().min(4)],
                found.map(|cells| cells[..2].to_vec())
            ));
        }
    }
    assert!(wrong.is_empty(), "{}\n{}", wrong.len(), wrong[..wrong.len().min(25)].join("\n"));
}
