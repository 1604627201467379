//! Checking an installed set on a later day, and refreshing it from that take.

use evenfield::measure::verify::{Conclusion, Verdict};
use evenfield::project::{Freshness, MonitorSet, Project};
use evenfield::room::{Runs, Settings};

use super::*;

const SPEAKERS: &str = "L R";

/// A room that is measured at two positions, and installed as set 1.
struct Installed {
    studio: Studio,
    home: tempfile::TempDir,
    project: Project,
}

impl Installed {
    fn new() -> Self {
        let studio = Studio::new(SPEAKERS);
        studio.rearrange(SPEAKERS, |shoebox| shoebox.decay_s = 0.35);
        studio.measure(request(SPEAKERS, &[], 2));
        let home = tempfile::tempdir().unwrap();
        let project = Project::open(studio.path(), home.path(), || {}).unwrap();
        project.install();
        project.settled();
        Self { studio, home, project }
    }

    fn set(&self) -> MonitorSet {
        self.project.settled();
        evenfield::studio::Studio::read(self.home.path()).set(0).unwrap().clone()
    }

    /// With the microphone where it never stood. It also returns how many seconds the user waits.
    fn check(&self, change: impl FnOnce(&mut Shoebox)) -> (Verdict, f64) {
        self.studio.rearrange(SPEAKERS, |shoebox| {
            shoebox.decay_s = 0.35;
            shoebox.positions =
                vec![[0, 1, 2].map(|axis| shoebox.positions[0][axis] + [0.12, -0.15, 0.05][axis])];
            change(shoebox);
        });
        self.studio.rig.world().position = 0;
        let plan =
            evenfield::studio::Studio::read(self.home.path()).verifying(0, Request::default()).unwrap();
        let mut guide = self.studio.start(plan);
        let (mut verdict, mut seconds) = (None, 0.0);
        for _ in 0..3 {
            let mut note = |event| match event {
                Event::Verified(found) => verdict = Some(found),
                Event::Meter(..) => seconds += 0.1,
                _ => {}
            };
            guide.answer(Answer::Yes, &mut note).unwrap();
        }
        (verdict.unwrap_or_else(|| panic!("{:?}", guide.question())), seconds)
    }
}

fn lengthen(shoebox: &mut Shoebox) {
    shoebox.size[0] *= 1.1;
}

#[test]
fn a_changed_room_is_noticed_and_refreshed_and_that_can_be_undone() {
    let installed = Installed::new();
    let project = &installed.project;
    let before = installed.set();
    assert!(before.verified.is_none());
    // Air that is 4 degrees warmer is the same as a room that is 0.7 % smaller.
    let (warm, seconds) = installed.check(|shoebox| {
        let speakers = shoebox.speakers.iter_mut().map(|speaker| &mut speaker.1);
        for metres in speakers.chain(&mut shoebox.positions).chain([&mut shoebox.size]).flatten() {
            *metres /= 1.007;
        }
    });
    assert!(warm.agrees && warm.changes.is_empty() && warm.refresh_from.is_none(), "{warm}");
    assert!(seconds < 35.0, "{seconds}");
    assert_eq!(installed.set().verified.unwrap().conclusion, Conclusion::Holds);

    let (changed, _) = installed.check(lengthen);
    assert!(changed.conclusion == Conclusion::RoomChanged && changed.refresh_from.is_some(), "{changed}");
    let noted = installed.set();
    assert_eq!(
        (noted.freshness, &noted.verified.as_ref().unwrap().refresh_from),
        (Freshness::UpToDate, &changed.check)
    );

    project.refresh(changed.check.as_deref()).unwrap();
    let refreshed = installed.set();
    assert!(refreshed.freshness == Freshness::UpToDate && refreshed.verified.is_none());
    assert!((refreshed.loudness_db.unwrap() - before.loudness_db.unwrap()).abs() < 0.05);
    let choices = project.view().settings().design.clone();
    let mut brighter = choices.clone();
    brighter.tilt = 0.3;
    project.change_design(&choices, &brighter).unwrap();
    assert_eq!(installed.set().freshness, Freshness::UpToDate);
    let (after, _) = installed.check(|shoebox| {
        lengthen(shoebox);
        shoebox.positions[0][1] += 0.15;
    });
    let uneven_db = |verdict: &Verdict| verdict.bass.unwrap()[1].uneven_db[1];
    assert!(after.agrees && uneven_db(&after) < uneven_db(&changed) - 1.0, "{after} {changed}");

    project.undo().unwrap();
    project.undo().unwrap();
    let undone = installed.set();
    assert!(undone.filters().unwrap().paths == before.filters().unwrap().paths);
    assert_eq!(undone.verified, noted.verified);
}

#[test]
fn the_installed_preset_is_judged_and_not_the_rooms_newer_design() {
    let installed = Installed::new();
    let folder = installed.studio.path();
    Runs(folder).start_new().unwrap();
    installed.studio.rearrange(SPEAKERS, lengthen);
    installed.studio.measure(request(SPEAKERS, &[], 1));
    let (verdict, _) = installed.check(lengthen);
    assert!(verdict.conclusion == Conclusion::RoomChanged && verdict.refresh_from.is_none(), "{verdict}");
    assert!(Settings::read(folder).unwrap().refresh.is_none());
}
