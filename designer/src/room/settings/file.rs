//! Finds, reads and edits room.toml.

use std::path::{Path, PathBuf};

use evenfield_preset::{Error, Result, atomic_write, text};

use super::{ROOM_VERSION, Settings, document, ranges};
use crate::room::sources;
use crate::transaction::{self, Lock, Transaction};

/// A folder that is there but cannot be listed may well hold one, so that is an error.
fn path_in(room: &Path) -> Result<Option<PathBuf>> {
    if !room.is_dir() {
        return Ok(None);
    }
    let mut entries = std::fs::read_dir(room).map_err(Error::reading(room))?.flatten();
    Ok(entries.find(|entry| entry.file_name().eq_ignore_ascii_case("room.toml")).map(|entry| entry.path()))
}

impl Settings {
    /// Where a source's room.toml is: in it, or beside a session. A lone response has none.
    pub fn folder_for(source: &Path) -> Option<&Path> {
        if source.is_dir() {
            Some(source)
        } else {
            sources::is_session(source).then(|| atomic_write::folder_of(source))
        }
    }

    /// Whether a folder has one.
    pub fn is_in(folder: &Path) -> bool {
        !matches!(path_in(folder), Ok(None))
    }

    /// Reads a source's room.toml. With none, nothing is stated.
    pub fn read(source: &Path) -> Result<Self> {
        transaction::settle(source)?;
        let Some(path) = Self::folder_for(source).map_or(Ok(None), path_in)? else {
            return Ok(Self::default());
        };
        Self::parse(path.clone(), &document::read(&path)?)
    }

    /// Reads a room.toml from its text. `path` names it in errors.
    pub fn parse(path: PathBuf, text: &str) -> Result<Self> {
        let version = text.parse::<toml::Table>().ok().and_then(|table| table.get("version")?.as_integer());
        if let Some(found) = version.filter(|&found| found > ROOM_VERSION.into()) {
            return Err(Error::NewerVersion { path, found: found.unsigned_abs(), known: ROOM_VERSION });
        }
        let settings: Self = toml::from_str(text).map_err(|error| {
            let line = document::line_at(text, error.span().map_or(0, |span| span.start));
            Error::at_line(
                &path,
                line,
                format!(
                    "{}; write it as TOML, with names in quotes and a point for decimals",
                    text::one_line(error.message())
                ),
            )
        })?;
        let settings = Self { path, ..settings };
        settings.check(text)?;
        Ok(settings)
    }

    /// A fault is named by its line, if `text` has its key.
    fn check(&self, text: &str) -> Result<()> {
        ranges::check(self).map_err(|fault| Error::Invalid {
            path: self.path.clone(),
            line: document::line_of(text, &fault.keys),
            problem: fault.problem,
        })
    }

    /// Changes a source's room.toml, or starts one. The comments stay, and so does every value that is not changed.
    pub fn edit(source: &Path, change: impl FnOnce(&mut Self)) -> Result<()> {
        let folder = Self::folder_for(source).unwrap_or(source);
        let _lock = Lock::on(folder)?;
        let Some((path, text)) = Self::edited(folder, change)? else { return Ok(()) };
        atomic_write::write(&path, text.as_bytes())
    }

    /// As [`edit`](Self::edit), as a step of a transaction in the room's `folder`.
    pub(crate) fn edit_in(
        transaction: &mut Transaction,
        folder: &Path,
        change: impl FnOnce(&mut Self),
    ) -> Result<()> {
        let Some((path, text)) = Self::edited(folder, change)? else { return Ok(()) };
        transaction.write(path.strip_prefix(folder).unwrap_or(&path), text.as_bytes())
    }

    /// The file, and its text after a change. None if that changes nothing.
    fn edited(folder: &Path, change: impl FnOnce(&mut Self)) -> Result<Option<(PathBuf, String)>> {
        let existing = path_in(folder)?;
        let old_text = existing.as_deref().map(document::read).transpose()?.unwrap_or_default();
        let old = Self::parse(existing.unwrap_or(folder.join("room.toml")), &old_text)?;
        let mut new = old.clone();
        change(&mut new);
        new.check("")?;
        if new == old && old.version > 0 {
            return Ok(None);
        }
        // Renaming a new file into its place would succeed all the same.
        if old.path.metadata().is_ok_and(|file| file.permissions().readonly()) {
            return Err(Error::invalid(
                &old.path,
                "it is read-only, so nothing was changed; make it writable, or work on a copy of the room",
            ));
        }
        let text = document::changed(&old_text, &old, &new).ok_or_else(|| {
            Error::invalid(
                &old.path,
                "it is laid out in a way that cannot be edited; write each speaker as [speakers.NAME]",
            )
        })?;
        Ok(Some((old.path, text)))
    }

    /// The text of a new room.toml.
    pub fn text(&self) -> String {
        document::changed("", &Self::default(), self).unwrap_or_default()
    }
}
