//! Short jobs that write a file and then say so.

use std::path::Path;
use std::sync::Arc;

use evenfield::Result;
use evenfield::overwrite::{self, Writing};
use evenfield::report::design_page;
use evenfield_preset::atomic_write;
use evenfield_preset::export::{Format, export};

use super::task::Task;
use super::{Done, Model};

impl Model {
    pub(super) fn start_chore(&mut self, what: &str, work: impl FnOnce() -> Result<Done> + Send + 'static) {
        self.chore = Some(Task::start(&self.wake, what, |reporter| work().map(|done| reporter.send(done))));
    }

    pub fn reveal(&mut self, path: &Path) {
        if (self.config.reveal)(path).is_err() {
            self.say(format!("No program opened it. It is at {}.", path.display()));
        }
    }

    pub fn open_report(&mut self) {
        let Some((finished, room)) = self.room.as_ref().and_then(|room| Some((room.finished()?, room)))
        else {
            return;
        };
        let (path, reveal) = (room.folder.join("report.html"), self.config.reveal);
        self.start_chore("Writing the report", move || {
            overwrite::check(&path, Writing::Document)?;
            atomic_write::write(&path, design_page(&finished()).as_bytes())?;
            let opened = if reveal(&path).is_ok() { "opens in your browser, and " } else { "" };
            Ok(Done::Said(format!("The report {opened}is at {}.", path.display())))
        });
    }

    /// `file` is the name that the format's program expects.
    pub fn export(&mut self, format: Format, file: &str, rate: u32) {
        let Some((finished, room)) = self.room.as_ref().and_then(|room| Some((room.finished()?, room)))
        else {
            return;
        };
        let path = room.folder.join("_exports").join(file);
        self.start_chore("Exporting", move || {
            overwrite::check(&path, Writing::Document)?;
            export(&finished().preset.at_rate(&path, rate)?, format, &path)?;
            Ok(Done::Said(format!("Exported to {}. Keep any filter files beside it.", path.display())))
        });
    }

    pub fn verify(&mut self) {
        self.verifying =
            self.room.as_ref().and_then(|room| room.finished()).map(|finished| Arc::new(finished().preset));
    }

    /// Installs the plugins, the command and the app itself.
    pub fn install_all(&mut self) {
        let Some(download) = self.config.download.clone() else { return };
        self.start_chore("Installing", move || {
            let installed = download.install_asking()?;
            let sentences = [installed.warnings.clone(), installed.next_steps()].concat();
            Ok(Done::Installed(format!("Evenfield is installed. {}", sentences.join(" "))))
        });
    }
}
