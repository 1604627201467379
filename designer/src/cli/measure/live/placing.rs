//! `evenfield measure --place`: tries places for one speaker.

use std::path::Path;

use evenfield::measure::guide::Guide;
use evenfield::measure::placement::{Ranking, Tries};
use evenfield::{Error, Result};
use serde_json::json;

use super::prompt::{Prompt, say};
use crate::cli::console::Printed;

/// Sweeps on each Enter until the user ends it, or unattended `count` times.
pub fn hold(guide: &mut Guide, prompt: &Prompt, room: &Path, speaker: usize, count: usize) -> Result<()> {
    let name = guide.plan().speakers()[speaker].clone();
    let tries = Tries::of(room, &name);
    say("\nLeave the microphone at your seat, and every volume control as it is.");
    let earlier = tries.ranking().tries.len();
    if earlier > 0 {
        say(&format!(
            "{earlier} earlier tries count too. If the microphone or a volume has moved since, give --force."
        ));
    }
    let question =
        format!("Put {name} in a place, and press Enter, or type a name for the place first; q finishes.");
    for done in 0.. {
        let place = match prompt.read_line(&question)? {
            Some(line) if ["q", "quit"].contains(&&*line.to_lowercase()) => break,
            None if done == count => break,
            line => line.unwrap_or_default(),
        };
        let ranking = match guide.try_place(speaker, &mut |_| {}) {
            Err(Error::Failed(why)) if !prompt.is_unattended() => {
                say(&format!("  {why}"));
                continue;
            }
            result => result?.unwrap_or_default(),
        };
        let Some(latest) = ranking.latest() else { break };
        if !place.is_empty()
            && let Err(error) = tries.rename(latest.number, &place)
        {
            say(&format!("  It is kept as {}: {error}", latest.name));
        }
        say(&format!("  That is {}.", latest.rank_in_words()));
    }
    Ok(())
}

pub fn print(ranking: &Ranking, printed: &mut Printed) {
    let rows = ranking.tries.iter().map(|tried| {
        vec![
            tried.name.clone(),
            tried.rank_in_words(),
            format!("{:.1} dB", tried.uneven_db),
            format!("+{:.1} dB", tried.lift_db),
        ]
    });
    let heading = ["place", "", "uneven by", "boost needed"].map(String::from).to_vec();
    printed.table(&[heading].into_iter().chain(rows).collect::<Vec<_>>());
    printed.say("Once the speaker is where it will stay, measure the room with --again.");
    printed.add(json!(ranking));
}
