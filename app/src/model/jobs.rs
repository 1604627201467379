//! Handing work to other threads, and the short jobs that run beside one another.

use std::path::PathBuf;

use evenfield::Result;
use evenfield::overwrite::{self, Writing};
use evenfield::report::design_page;
use evenfield_preset::atomic_write;

use super::storage::Storage;
use super::task::Task;
use super::{Model, Reaction};
use crate::manual;

impl Model {
    /// Does `work` beside all else. If it fails the error is shown, and otherwise `then` gets its result.
    pub(super) fn in_background<T: Send + 'static>(
        &mut self,
        what: &str,
        work: impl FnOnce() -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        self.jobs.push(Task::start(&self.wake, what, |reporter| {
            let result = work()?;
            reporter.send(Box::new(move |model: &mut Self| then(model, result)) as Reaction);
            Ok(())
        }));
    }

    /// Does `work` as [`Self::in_background`] does, but after all earlier changes to rooms and to the studio.
    pub(super) fn in_order<T: Send + 'static>(
        &mut self,
        what: Option<&'static str>,
        work: impl FnOnce(&mut Storage) -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        self.storage.push(what, |storage| {
            let result = work(storage)?;
            Ok(Box::new(move |model: &mut Self| then(model, result)) as Reaction)
        });
    }

    pub(super) fn poll_jobs(&mut self) {
        let mut results = self.storage.take_results();
        for job in std::mem::take(&mut self.jobs) {
            let mut running = Some(job);
            results.extend(Task::poll(&mut running));
            self.jobs.extend(running);
        }
        for result in results {
            if let Some(reaction) = self.report(result) {
                reaction(self);
            }
        }
    }

    pub(super) fn reveal(&mut self, path: PathBuf) {
        let reveal = self.config.reveal;
        let work = move || Ok(reveal(&path).is_err().then_some(path));
        self.in_background("Opening", work, |model, unopened| {
            if let Some(path) = unopened {
                model.say(format!("No program opened it. It is at {}.", path.display()));
            }
        });
    }

    /// The finished design, and the room's folder as long as that is there.
    pub(super) fn finished(&self) -> Option<(evenfield::design::Design, PathBuf)> {
        let view = self.room()?.view();
        Some((view.finished().filter(|_| view.fault().is_none())?, view.folder().to_owned()))
    }

    pub(super) fn open_report(&mut self) {
        let Some((design, folder)) = self.finished() else { return };
        self.open_web_page("report", folder.join("report.html"), move || design_page(&design));
    }

    /// It goes beside the rooms, because a sandboxed browser may not read hidden or temporary folders.
    pub(super) fn open_manual(&mut self) {
        self.open_web_page("manual", self.config.rooms.join("Evenfield manual.html"), manual::web_page);
    }

    fn open_web_page(
        &mut self,
        name: &'static str,
        path: PathBuf,
        page: impl FnOnce() -> String + Send + 'static,
    ) {
        let reveal = self.config.reveal;
        let work = move || {
            overwrite::check(&path, Writing::Document)?;
            atomic_write::write(&path, page().as_bytes())?;
            let opened = if reveal(&path).is_ok() { "opens in your browser, and " } else { "" };
            Ok(format!("The {name} {opened}is at {}.", path.display()))
        };
        self.in_background(&format!("Writing the {name}"), work, Self::say);
    }

    /// Installs the plugins, the command and the app itself. The offer stays if that fails.
    pub(super) fn install_evenfield(&mut self) {
        let Some(download) = self.config.download.clone() else { return };
        let work = move || {
            let mut installed = download.install_asking()?;
            // Someone at the window need not be told where to find the app or the command.
            installed.app = None;
            installed.command = None;
            Ok([installed.warnings.clone(), installed.next_steps()].concat().join(" "))
        };
        self.in_background("Installing", work, |model, sentences| {
            model.config.download = None;
            model.read_details();
            model.say(format!("Evenfield is installed. {sentences}"));
        });
    }
}
