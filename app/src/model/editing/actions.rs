//! How the model changes the open room.

use evenfield::measure::placement::Tries;
use evenfield::project::Project;
use evenfield::{Error, Result};

use super::RoomIntent;
use crate::model::storage::Storage;
use crate::model::{Model, OpenRoom, folders};

impl Model {
    /// Makes a change off the window's thread. `then` follows if it succeeds, and this room is still the open one.
    pub(in crate::model) fn edit_then<T: Send + 'static>(
        &mut self,
        edit: impl FnOnce(&Project) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        self.store_controls();
        let Some(room) = &self.room else { return };
        let (project, identity) = (room.project.clone(), room.identity.clone());
        self.in_order(
            None,
            move |_| edit(&project),
            move |model, result| {
                if let Some(room) = model.room.as_mut().filter(|room| room.identity == identity) {
                    room.refresh(false);
                    then(model, result);
                }
            },
        );
    }

    pub(in crate::model) fn edit(&mut self, edit: impl FnOnce(&Project) -> Result<()> + Send + 'static) {
        self.edit_then(edit, |_, ()| {});
    }

    fn edit_and_say(&mut self, edit: impl FnOnce(&Project) -> Result<()> + Send + 'static, text: String) {
        self.edit_then(edit, |model, ()| model.say(text));
    }

    /// Silences the session. Changes that are asked for afterwards wait for a take that is being saved.
    pub(in crate::model) fn end_session(&mut self) {
        let Some(session) = self.room.as_mut().and_then(|room| room.session.take()) else { return };
        session.stop();
        let work = move |_: &mut Storage| {
            session.finish();
            Ok(())
        };
        self.in_order(None, work, |_, ()| {});
    }

    /// Stores what was dragged. If that fails, the controls go back to what is stored.
    pub(in crate::model) fn store_controls(&mut self) {
        if let Some([from, to]) = self.room.as_mut().and_then(OpenRoom::take_drag) {
            self.edit(move |project| project.change_design(&from, &to));
        }
    }

    pub(in crate::model) fn change_room(&mut self, intent: RoomIntent) {
        let Some(room) = &mut self.room else {
            let text = "that is a calibration or a house curve, and belongs to a room; open or measure one, and then choose it again";
            self.report::<()>(Err(Error::Usage(text.into())));
            return;
        };
        let placed = room.placing().0;
        match intent {
            RoomIntent::ChooseArea(area) => {
                room.area = area;
                let mut choices = room.choices().clone();
                choices.seats = area.seats();
                room.move_controls(choices);
                self.store_controls();
            }
            RoomIntent::Weigh(position, weight) => {
                self.edit(move |project| project.weigh_position(&position, weight));
            }
            RoomIntent::SortTakes(map) => room.sorting = Some(map),
            RoomIntent::ForgetSorting => room.sorting = None,
            RoomIntent::MoveControls(choices) => room.move_controls(choices),
            RoomIntent::LookAgain => room.project.rescan(),
            RoomIntent::UseTakeMap => self.use_take_map(),
            RoomIntent::ChooseLayout(layout) => self.edit(move |project| project.choose_layout(&layout)),
            RoomIntent::Plug { speaker, output } => self.edit(move |project| project.plug(&speaker, output)),
            RoomIntent::ChooseCalibration(file) => self.choose_calibration(file),
            RoomIntent::ChooseTarget(file) => {
                let text = format!("{} is now the target.", folders::name_of(&file));
                self.edit_and_say(move |project| project.choose_target(&file), text);
            }
            RoomIntent::Refresh(check) => {
                self.end_session();
                self.edit(move |project| project.refresh(check.as_deref()));
            }
            RoomIntent::Undo => self.edit(Project::undo),
            RoomIntent::Redo => self.edit(Project::redo),
            RoomIntent::KeepVariant(name) => self.edit(move |project| project.keep_variant(name)),
            RoomIntent::PlayLouder => self.edit(Project::play_louder),
            RoomIntent::DesignAgain => self.edit(|project| {
                project.design_again();
                Ok(())
            }),
            RoomIntent::Install(set) => self.edit(move |project| {
                project.install_as(set);
                Ok(())
            }),
            RoomIntent::RestoreRun(name) => {
                let text =
                    format!("The run {name} is in use. The installed preset stays until you update it.");
                self.end_session();
                self.edit_and_say(move |project| project.restore_run(&name), text);
            }
            RoomIntent::NameRun { run, label } => self.edit(move |project| project.label_run(&run, &label)),
            RoomIntent::RestoreTake(number) => {
                let text = "That take is back in use, and the one that it displaced is kept.".into();
                self.end_session();
                self.edit_and_say(move |project| project.restore_take(number), text);
            }
            RoomIntent::Place(speaker) => self.with_tries(speaker, |_| Ok(())),
            RoomIntent::NameTry(number, name) => {
                self.with_tries(placed, move |tries| tries.rename(number, &name));
            }
            RoomIntent::PutTriesAside => self.with_tries(placed, Tries::put_aside),
        }
    }

    /// Stores the map that is shown. If that fails, the user's sorting stays.
    fn use_take_map(&mut self) {
        let Some(map) = self.room().and_then(OpenRoom::take_map).cloned() else { return };
        self.edit_then(
            move |project| project.map_takes(&map),
            |model, ()| model.change_room(RoomIntent::ForgetSorting),
        );
    }

    /// Changes the tries of a speaker, which is from then on the one to be placed, and reads them.
    fn with_tries(&mut self, speaker: usize, change: impl FnOnce(&Tries) -> Result<()> + Send + 'static) {
        let edit = move |project: &Project| {
            let view = project.view();
            let layout = view.layout().unwrap_or_default();
            let speaker = speaker.min(layout.speakers().len() - 1);
            let tries = Tries::of(view.folder(), &layout.speakers()[speaker]);
            change(&tries)?;
            Ok((speaker, tries.ranking()))
        };
        self.edit_then(edit, |model, placing| {
            if let Some(room) = &mut model.room {
                room.placing = placing;
            }
        });
    }
}
