//! The picture that the tab Room shows, which is worked out off the window's thread.

mod actions;

use evenfield::design::Design;
use evenfield::findings::Picture;
use evenfield::project::Designed;
use evenfield::report::{self, Plot, Stage};
use evenfield::room::Room;

use super::task::Task;

#[derive(Clone, Copy, PartialEq)]
pub enum Graph {
    Of(Plot),
    Reverberation,
    EnergyTime { input: usize },
}

impl Graph {
    fn picture(self, design: &Design, room: &Room) -> Option<Picture> {
        match self {
            // Once they are corrected, subwoofers are a part of what each input plays.
            Self::Of(plot @ Plot::Speakers { stage: Stage::Before, smoothing }) => {
                let mut picture = plot.picture(design, room)?;
                if let Some(subwoofers) = (Plot::Subwoofers { smoothing }).picture(design, room) {
                    picture.lines.retain(|line| !evenfield::room::is_subwoofer_name(&line.name));
                    picture.lines.extend(subwoofers.lines);
                    if subwoofers.y.ends()[1] > picture.y.ends()[1] {
                        picture.y = subwoofers.y;
                    }
                }
                Some(picture)
            }
            Self::Of(plot) => plot.picture(design, room),
            Self::Reverberation => report::reverberation(design, room),
            Self::EnergyTime { input } => report::energy_time(design, input),
        }
    }
}

#[derive(Default)]
pub struct Plotting {
    /// What was last asked for, and of which design.
    asked: Option<(Graph, Designed)>,
    working: Option<Task<Option<Picture>>>,
    picture: Option<(Graph, Picture)>,
}

impl Plotting {
    /// The latest of that graph, which stays until that of a newer design is ready.
    pub fn picture_of(&self, graph: Graph) -> Option<&Picture> {
        self.picture.as_ref().filter(|(of, _)| *of == graph).map(|(_, picture)| picture)
    }

    pub fn is_working(&self) -> bool {
        self.working.is_some()
    }

    pub fn has_been_asked_for(&self, graph: Graph, designed: &Designed) -> bool {
        self.asked
            .as_ref()
            .is_some_and(|(asked, of)| *asked == graph && std::ptr::eq(of.design(), designed.design()))
    }

    pub(super) fn poll(&mut self) {
        if let Some(picture) = Task::poll(&mut self.working).pop() {
            self.picture = self.asked.as_ref().map(|(graph, _)| *graph).zip(picture.unwrap_or_default());
        }
    }
}
