//! `evenfield analyze`.

use std::path::PathBuf;

use clap::Args;
use evenfield::Result;
use evenfield::analysis::{Analysis, Claim, ResponseFigures};
use evenfield::design::{Options, design};
use evenfield::findings;
use evenfield::overwrite::Writing;
use evenfield::report::{figure, findings_page, hertz};
use evenfield::room::Settings;
use evenfield_preset::{atomic_write, text};
use serde_json::json;

use super::console::{Bar, Printed};
use super::shared::{self, RoomArguments, between};

/// A larger room is not designed just to find the dips that would be left.
const MOST_DESIGNED_TAKES: usize = 200;

/// Say what a filter cannot fix in a room, and describe its responses
#[derive(Args)]
#[command(
    after_help = "Examples:\n  evenfield analyze my-room --report room.html\n  evenfield analyze my-room --modes 47,112 --band 20 300"
)]
pub struct Analyze {
    #[command(flatten)]
    room: RoomArguments,
    /// Write a report with plots as one HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// The band in which to examine the conditioning, in Hz [default: 20 2000]
    #[arg(long, num_args = 2, value_names = ["LOW", "HIGH"], value_parser = between(1.0, 1e6))]
    band: Option<Vec<f64>>,
    /// Give the speaker and microphone array modes at these frequencies
    #[arg(long, value_name = "HZ", value_delimiter = ',', value_parser = between(0.0, 192_000.0))]
    modes: Vec<f64>,
    #[command(flatten)]
    force: shared::Force,
}

impl Analyze {
    pub fn run(self) -> Result<Printed> {
        let band = shared::band(self.band.as_deref())?.unwrap_or([20.0, 2000.0]);
        if let Some(report) = &self.report {
            self.room.protect(report, Writing::Document, self.force)?;
        }
        let room = self.room.load()?;
        let analysis = Analysis::of(&room, band, &self.modes);
        let settings = Settings::read(&self.room.room)?;
        let is_small = room.speakers.len() * room.positions.len() <= MOST_DESIGNED_TAKES;
        let options = Options::saved(&settings.design, &settings).ok().filter(|_| is_small);
        let design = options.and_then(|options| design(room.clone(), &options, &Bar::new()).ok());
        let found = design.map_or_else(|| findings::of(&room), |design| design.findings);
        let mut printed = Printed::new("", json!(analysis));
        printed.add(json!({ "findings": found }));
        printed.say(format!(
            "{} speakers at {} positions, {} frames at {} Hz",
            analysis.speakers.len(),
            analysis.positions.len(),
            analysis.frames,
            analysis.rate
        ));
        printed.say(findings::summary(&found));
        for finding in &found {
            shared::say_finding(finding, &mut printed);
        }
        for omission in &analysis.omitted {
            printed.say("");
            printed.say(omission.to_string());
        }
        printed.say("");
        let octaves = analysis.responses[0].decay.iter().map(|octave| {
            if octave.hz < 1000.0 { format!("{:.0}", octave.hz) } else { format!("{}k", octave.hz / 1000.0) }
        });
        let heading = ["speaker", "position", "level", "arrival", "noise", "band", "T20 in ms:"]
            .map(String::from)
            .into_iter()
            .chain(octaves)
            .collect();
        printed.table(&[heading].into_iter().chain(analysis.responses.iter().map(row)).collect::<Vec<_>>());
        if analysis.allows(Claim::Conditioning) {
            printed.say("");
            printed.say(if analysis.conditioning.worst.is_empty() {
                "The room is well conditioned in this band."
            } else {
                "Hardest to invert:"
            });
        }
        let worst = analysis.conditioning.worst.iter().map(|trouble| {
            vec![
                hertz(trouble.hz),
                format!("condition {:.0} dB", 20.0 * trouble.condition.log10()),
                trouble.cause.clone(),
            ]
        });
        printed.table(&worst.collect::<Vec<_>>());
        for modes in &analysis.modes {
            printed.say("");
            printed.say(format!("Array modes at {}, as magnitude and degrees:", hertz(modes.hz)));
            let cells = |name: &str, modes: &[Vec<[f64; 2]>], index: usize| {
                [name.into()]
                    .into_iter()
                    .chain(modes.iter().map(|mode| format!("{:.2} {:4.0}", mode[index][0], mode[index][1])))
                    .collect()
            };
            let mut rows = vec![
                ["gain".into()]
                    .into_iter()
                    .chain(
                        modes.singular_values.iter().map(|value| format!("{:.1} dB", 20.0 * value.log10())),
                    )
                    .collect(),
            ];
            rows.extend(analysis.speakers.iter().enumerate().map(|(index, speaker)| {
                cells(&format!("speaker {}", speaker.name), &modes.speaker_modes, index)
            }));
            rows.extend(
                analysis
                    .positions
                    .iter()
                    .enumerate()
                    .map(|(index, name)| cells(&format!("position {name}"), &modes.microphone_modes, index)),
            );
            printed.table(&rows);
        }
        if let Some(report) = &self.report {
            atomic_write::write(
                report,
                findings_page(&text::stem(&self.room.room), &analysis, &found).as_bytes(),
            )?;
            printed.wrote("report", report);
        }
        Ok(printed)
    }
}

fn row(response: &ResponseFigures) -> Vec<String> {
    let figures = [
        format!("{:.1} dB", response.level_db),
        figure(response.arrival_ms, 2, "ms"),
        figure(response.noise_db, 0, "dB"),
        format!("{:.0}-{:.0} Hz", response.band_hz[0], response.band_hz[1]),
        String::new(),
    ];
    let decay = response.decay.iter().map(|octave| octave.t60_ms.map_or("-".into(), |ms| format!("{ms:.0}")));
    [response.speaker.clone(), response.position.clone()].into_iter().chain(figures).chain(decay).collect()
}
