//! Results go to standard output; warnings, prompts and progress go to standard error.

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use evenfield::{Error, Progress, Result};
use evenfield_preset::text::one_line;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

/// A command's result, for people and for scripts.
pub struct Printed {
    pub text: String,
    pub json: Value,
    /// What the command fails with, once the rest is printed.
    pub failure: Option<Error>,
}

impl Printed {
    pub fn new(text: &str, json: Value) -> Self {
        Self { text: text.into(), json, failure: None }
    }

    /// Adds an object's keys to the JSON.
    pub fn add(&mut self, facts: Value) {
        for (key, value) in facts.as_object().into_iter().flatten() {
            self.json[key] = value.clone();
        }
    }

    /// Adds a warning.
    pub fn warn(&mut self, warning: String) {
        let mut earlier = self.json["warnings"].as_array().cloned().unwrap_or_default();
        earlier.retain(|known| *known != warning);
        self.json["warnings"] = earlier.into_iter().chain([warning.into()]).collect();
    }

    /// Adds a line of text.
    pub fn say(&mut self, line: impl AsRef<str>) {
        self.text += &(one_line(line.as_ref()) + "\n");
    }

    /// Puts a line of text before the rest.
    pub fn say_first(&mut self, line: &str) {
        self.text.insert_str(0, &(one_line(line) + "\n"));
    }

    /// Adds a table with its columns lined up.
    pub fn table(&mut self, rows: &[Vec<String>]) {
        let width = |column: usize| {
            rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
        };
        for row in rows {
            let cells: String =
                row.iter().enumerate().map(|(column, cell)| format!("  {cell:0$} ", width(column))).collect();
            self.say(cells.trim_end());
        }
    }

    /// Notes a file that was written, under `key` for scripts.
    pub fn wrote(&mut self, key: &str, path: &Path) {
        self.say(format!("Wrote {}", path.display()));
        self.json[key] = path.to_string_lossy().into();
    }

    pub fn print(self, as_json: bool) -> Result<()> {
        for warning in self.json["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str) {
            note(&format!("warning: {}", one_line(warning)));
        }
        let output = if as_json { format!("{}\n", self.json) } else { self.text };
        let mut stdout = std::io::stdout();
        match stdout.write_all(output.as_bytes()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Error::Failed(format!("cannot write to standard output: {error}")))
            }
            _ => self.failure.map_or(Ok(()), Err),
        }
    }
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn note(line: &str) {
    drop(writeln!(std::io::stderr(), "{line}"));
}

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on Ctrl-C, a request to terminate or a closed terminal only sets this flag, so that the job can end tidily.
/// Another that comes later ends the program.
pub fn catch_interrupt() -> Result<Arc<AtomicBool>> {
    // A terminal that closes is signalled twice at once, from the system and from the shell.
    const SAME_MOMENT: Duration = Duration::from_millis(500);
    let mut first: Option<Instant> = None;
    let interrupt = move || {
        INTERRUPTED.store(true, Ordering::Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > SAME_MOMENT {
            std::process::exit(1);
        }
    };
    respecting_nohup(|| ctrlc::set_handler(interrupt))
        .map_err(|error| Error::Failed(format!("cannot catch Ctrl-C: {error}")))?;
    Ok(INTERRUPTED.clone())
}

/// If hang-ups were ignored before `set_handler`, they are ignored after it.
#[cfg(unix)]
fn respecting_nohup<T>(set_handler: impl FnOnce() -> T) -> T {
    // SAFETY: ignoring a signal runs no code of ours.
    let ignore = || unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    let was_ignored = ignore() == libc::SIG_IGN;
    let result = set_handler();
    if was_ignored {
        ignore();
    }
    result
}

#[cfg(not(unix))]
fn respecting_nohup<T>(set_handler: impl FnOnce() -> T) -> T {
    set_handler()
}

/// A progress bar, shown only on a terminal and cleared when dropped.
pub struct Bar(pub ProgressBar);

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{prefix:22} {bar:30} {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(ProgressBar::new(1).with_style(style))
    }
}

impl Progress for Bar {
    fn begin(&self, what: &str, steps: usize) {
        self.0.set_prefix(what.to_owned());
        self.0.set_length(steps as u64);
        self.0.set_position(0);
    }

    fn step(&self) {
        self.0.inc(1);
    }

    fn is_cancelled(&self) -> bool {
        INTERRUPTED.load(Ordering::Relaxed)
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// A path as it can be pasted into a shell.
pub fn quoted(path: &Path) -> String {
    evenfield::studio::shell_word(&path.to_string_lossy())
}
