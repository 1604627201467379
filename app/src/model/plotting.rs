//! The picture that the page of graphs shows, which is worked out off the window's thread.

use evenfield::findings::Picture;
use evenfield::project::Designed;
use evenfield::report::Plot;

use super::Model;
use super::task::Task;

#[derive(Default)]
pub struct Plotting {
    /// What was last asked for, and of which design.
    asked: Option<(Plot, Designed)>,
    working: Option<Task<Option<Picture>>>,
    picture: Option<Picture>,
}

impl Plotting {
    /// The latest, which stays until the next is ready.
    pub fn picture(&self) -> Option<&Picture> {
        self.picture.as_ref()
    }

    pub fn is_working(&self) -> bool {
        self.working.is_some()
    }

    pub fn has_been_asked_for(&self, plot: Plot, designed: &Designed) -> bool {
        self.asked
            .as_ref()
            .is_some_and(|(asked, of)| *asked == plot && std::ptr::eq(of.design(), designed.design()))
    }

    pub(super) fn poll(&mut self) {
        if let Some(picture) = Task::poll(&mut self.working).pop() {
            self.picture = picture.unwrap_or_default();
        }
    }
}

impl Model {
    pub fn plotting(&self) -> &Plotting {
        &self.plotting
    }

    pub(super) fn plot(&mut self, plot: Plot) {
        let Some(view) = self.room().map(|room| room.view().clone()) else { return };
        self.plotting.asked = view.latest().map(|designed| (plot, designed.clone()));
        self.plotting.working = Some(Task::start(&self.wake, "Drawing", move |reporter| {
            reporter.send(
                view.latest()
                    .zip(view.room())
                    .and_then(|(designed, room)| plot.picture(designed.design(), room)),
            );
            Ok(())
        }));
    }
}
