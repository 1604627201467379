//! Files that appear whole or not at all: written beside their place, then renamed into it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::{Error, Result};

/// A file that is not yet in its place. Dropping it leaves the destination as it was.
pub struct Draft {
    /// None for a device such as /dev/null, which must not be replaced.
    temporary: Option<TempPath>,
    path: PathBuf,
    destination: PathBuf,
}

impl Draft {
    /// Starts a file for `path`, making its folder if need be. A link is written through.
    pub(crate) fn start(path: &Path) -> Result<(Self, BufWriter<File>)> {
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let (file, temporary) = open(&destination).map_err(Error::writing(path))?;
        Ok((Self { temporary, path: path.into(), destination }, BufWriter::with_capacity(1 << 16, file)))
    }

    /// Closes the file once it is safely on the disk.
    pub(crate) fn close(self, mut out: BufWriter<File>) -> Result<Self> {
        let synced =
            out.flush().and_then(|()| self.temporary.as_ref().map_or(Ok(()), |_| out.get_ref().sync_all()));
        synced.map_err(Error::writing(&self.path))?;
        Ok(self)
    }

    /// A draft for `path` that `fill` has written.
    pub fn filled(path: &Path, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<Self> {
        let (draft, mut out) = Self::start(path)?;
        fill(&mut out).map_err(Error::writing(path))?;
        draft.close(out)
    }

    /// Puts the file in its place.
    pub fn commit(self) -> Result<()> {
        let Some(temporary) = self.temporary else { return Ok(()) };
        persist(temporary, &self.destination).map_err(Error::writing(&self.path))
    }

    /// Puts the file in its place unless one is there, even one that another program has just written. Returns whether
    /// the place was free.
    pub fn commit_new(mut self) -> Result<bool> {
        let Some(temporary) = self.temporary.take() else { return Ok(true) };
        match temporary.persist_noclobber(&self.destination) {
            Ok(()) => Ok(true),
            Err(_) if self.destination.exists() => Ok(false),
            // Some file systems, such as a memory card's, have no such step.
            Err(failure) => {
                persist(failure.path, &self.destination).map(|()| true).map_err(Error::writing(&self.path))
            }
        }
    }
}

/// Renames a file over any other. Windows refuses while a reader, such as the plugin or a virus scanner, has either open.
/// That soon passes.
#[doc(hidden)]
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    const SHARING_VIOLATION: i32 = 32;
    let mut tries = if cfg!(windows) { 60 } else { 0 };
    loop {
        let Err(error) = fs::rename(from, to) else { return Ok(()) };
        let is_held = error.kind() == io::ErrorKind::PermissionDenied
            || error.raw_os_error() == Some(SHARING_VIOLATION);
        if !is_held || tries == 0 {
            return Err(error);
        }
        tries -= 1;
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
}

fn persist(mut temporary: TempPath, destination: &Path) -> io::Result<()> {
    rename(&temporary, destination)?;
    temporary.disable_cleanup(true);
    Ok(())
}

fn open(destination: &Path) -> io::Result<(File, Option<TempPath>)> {
    if fs::metadata(destination).is_ok_and(|existing| !existing.is_file()) {
        return Ok((File::options().write(true).open(destination)?, None));
    }
    let folder = folder_of(destination);
    fs::create_dir_all(folder)?;
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let (file, temporary) =
        tempfile::Builder::new().prefix(".evenfield-").suffix(".part").make_in(folder, create)?.into_parts();
    Ok((file, Some(temporary)))
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes `bytes` as the whole of `path`.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    Draft::filled(path, |out| out.write_all(bytes))?.commit()
}
