//! How the model requests graphs.

use super::{Graph, Plotting};
use crate::model::Model;
use crate::model::task::Task;

impl Model {
    pub fn plotting(&self) -> &Plotting {
        &self.plotting
    }

    pub(in crate::model) fn plot(&mut self, graph: Graph) {
        let Some(view) = self.room().map(|room| room.view().clone()) else { return };
        self.plotting.asked = view.latest().map(|designed| (graph, designed.clone()));
        self.plotting.working = Some(Task::start(&self.wake, "Drawing", move |reporter| {
            reporter.send(
                view.latest()
                    .zip(view.room())
                    .and_then(|(designed, room)| graph.picture(designed.design(), room)),
            );
            Ok(())
        }));
    }
}
