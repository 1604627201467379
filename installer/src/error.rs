//! Why an installation or a removal was not finished.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// The result of installing or removing.
pub type Result<T> = std::result::Result<T, Error>;

/// Why the job was not finished. After any of these it can be tried again.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages describe each variant and field")]
pub enum Error {
    #[error("{}: it is not there; unpack the whole download and run the evenfield in it", missing.display())]
    IncompleteDownload { missing: PathBuf },
    #[error("there is no home folder to install into")]
    NoHome,
    #[error("{}: cannot read it: {source}; check its permissions, or unpack the download again", path.display())]
    Unreadable { path: PathBuf, source: io::Error },
    #[error(
        "{}: this is a link, or something that Evenfield did not install, so nothing was installed; move it away, and install again",
        path.display()
    )]
    InTheWay { path: PathBuf },
    #[error("{}: cannot write it, so the installation is not finished: {source}; {}, and install again", path.display(), fix(source))]
    CannotWrite { path: PathBuf, source: io::Error },
    #[error(
        "{}: cannot replace it, so the upgrade failed and the earlier release is still there: {source}; {}, and install again",
        path.display(), fix(source)
    )]
    CannotUpgrade { path: PathBuf, source: io::Error },
    #[error("{}: cannot remove it: {source}; {}, and try again", path.display(), fix(source))]
    CannotRemove { path: PathBuf, source: io::Error },
    #[error(
        "installing as an administrator failed, so your DAW may still have an earlier release; close every DAW and any other Evenfield, and install again"
    )]
    ElevatedInstallFailed,
    #[error("{}: a newer release of Evenfield made this installation; use that release to replace or remove it", record.display())]
    NewerRecord { record: PathBuf },
}

impl Error {
    /// For `map_err` on a read.
    pub(crate) fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Unreadable { path: path.into(), source }
    }

    /// For `map_err` on a write.
    pub(crate) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::CannotWrite { path: path.into(), source }
    }
}

fn fix(cause: &io::Error) -> &'static str {
    match cause.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            "free some space on that disk"
        }
        ErrorKind::ReadOnlyFilesystem => "make that disk writable",
        // Windows gives one error for a library that is loaded and for missing rights.
        _ if cfg!(windows) => "close any DAW or Evenfield that has it open, or use an administrator's rights",
        ErrorKind::PermissionDenied => "check the folder's permissions, or use an administrator's rights",
        _ => "check the folder that holds it",
    }
}

#[cfg(test)]
#[test]
fn a_full_disk_is_not_blamed_on_the_daw() {
    let message = Error::writing(Path::new("Evenfield.clap"))(ErrorKind::StorageFull.into()).to_string();
    assert!(message.contains("free some space") && !message.contains("DAW"), "{message}");
}
