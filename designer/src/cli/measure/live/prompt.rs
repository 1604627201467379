//! Questions that Ctrl-C can cut short.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

use evenfield::{Error, Result};

use evenfield::measure::guide::Answer;
use evenfield_preset::text::one_line;

use crate::cli::console::{self, note};

const POLL: Duration = Duration::from_millis(30);

/// Writes to standard error, and at a terminal breaks lines between words.
pub fn say(text: &str) {
    let width =
        terminal_size::terminal_size_of(std::io::stderr()).map_or(usize::MAX, |(width, _)| width.0.into());
    for paragraph in text.split('\n').map(one_line) {
        let indent = &paragraph[..paragraph.len() - paragraph.trim_start().len()];
        let mut line = indent.to_owned();
        for word in paragraph.trim_start().split_inclusive(' ') {
            if line.len() > indent.len() && line.chars().count() + word.trim_end().chars().count() >= width {
                note(std::mem::replace(&mut line, indent.into()).trim_end());
            }
            line += word;
        }
        note(&line);
    }
}

pub struct Prompt {
    /// Set by Ctrl-C. The sound card's callback watches it too.
    pub stop: Arc<AtomicBool>,
    /// None when unattended.
    lines: Option<Receiver<(Instant, String)>>,
    /// What is typed from this time on answers only a question that is already there.
    attentive_from: Instant,
}

impl Prompt {
    pub fn new(unattended: bool) -> Result<Self> {
        let stop = console::catch_interrupt()?;
        let (sender, lines) = sync_channel(256);
        if !unattended {
            std::thread::spawn(move || {
                std::io::stdin()
                    .lines()
                    .map_while(std::io::Result::ok)
                    .try_for_each(|line| sender.send((Instant::now(), line)))
            });
        }
        // A script may pipe in all its answers at the start.
        let attentive_from = Instant::now() + Duration::from_secs((!std::io::stdin().is_terminal()).into());
        Ok(Self { stop, lines: (!unattended).then_some(lines), attentive_from })
    }

    pub fn is_unattended(&self) -> bool {
        self.lines.is_none()
    }

    /// What is typed in answer, without the spaces around it. None when unattended.
    pub fn read_line(&self, question: &str) -> Result<Option<String>> {
        let Some(lines) = &self.lines else { return Ok(None) };
        let asked = Instant::now();
        say(question);
        while !self.stop.load(Ordering::Relaxed) {
            match lines.recv_timeout(POLL) {
                Ok((typed, _)) if (self.attentive_from..asked).contains(&typed) => {}
                Ok((_, line)) => return Ok(Some(line.trim().into())),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::Usage(
                        "there is no terminal to answer from; give --unattended".into(),
                    ));
                }
            }
        }
        Err(Error::Cancelled)
    }

    /// The answer whose words hold what is typed, or `usual` for a bare Enter. Anything else is asked again.
    /// None when unattended.
    pub fn ask(&self, question: &str, usual: Answer, others: &[(&str, Answer)]) -> Result<Option<Answer>> {
        while let Some(line) = self.read_line(question)? {
            let typed = line.to_lowercase();
            let named = others.iter().find(|(words, _)| words.split(' ').any(|word| word == typed));
            if let Some(answer) = named.map(|(_, answer)| *answer).or(typed.is_empty().then_some(usual)) {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }
}
