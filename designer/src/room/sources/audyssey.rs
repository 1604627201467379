//! Audyssey's `.ady`: JSON with an impulse response for each speaker at each position.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use evenfield_preset::{Error, Result, limits};
use serde::{Deserialize, Deserializer, de};

use super::measurement::{Measurement, Stored, Timing};

/// The file does not state it.
const RATE: u32 = 48_000;
/// Denon's and Marantz's receivers with a Cirrus Logic processor send what the microphone gave, and the others take its
/// own response out first. This is by the open tools that read these files.
const UNCALIBRATED_MODELS: &str = "S720W S920W S730H S740H S750H S760H S770H S930H S940H S950H S960H S970H X1300W X2300W X3300W \
    X1400H X1500H X1600H X1700H X1800H X2400H X2500H X2600H X2700H X2800H X3400H X3500H X3600H NR1607 NR1608 NR1609 NR1710 NR1711 \
    SR5011 SR5012 SR5013 SR5014 SR5015 SR6013 SR6014 CINEMA60 CINEMA70S";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct File {
    detected_channels: Vec<Channel>,
    target_model_name: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Channel {
    command_id: String,
    #[serde(default)]
    response_data: BTreeMap<String, Vec<Sample>>,
}

/// A number, which the app writes as a string.
struct Sample(f32);

impl<'de> Deserialize<'de> for Sample {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        struct Visitor;
        impl de::Visitor<'_> for Visitor {
            type Value = Sample;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("a sample")
            }

            fn visit_f64<E: de::Error>(self, value: f64) -> std::result::Result<Sample, E> {
                (value.abs() < 1e12)
                    .then_some(Sample(value as f32))
                    .ok_or(E::custom("a sample is out of range"))
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> std::result::Result<Sample, E> {
                self.visit_f64(value as f64)
            }

            fn visit_u64<E: de::Error>(self, value: u64) -> std::result::Result<Sample, E> {
                self.visit_f64(value as f64)
            }

            fn visit_str<E: de::Error>(self, text: &str) -> std::result::Result<Sample, E> {
                let value = text.trim().parse().or_else(|_| text.trim().replace(',', ".").parse());
                self.visit_f64(value.map_err(|_| E::custom("a sample is not a number"))?)
            }
        }
        deserializer.deserialize_any(Visitor)
    }
}

/// Each response, named `<speaker>/<position>`. Positions count from 1, as the app shows them.
pub(super) fn read(path: &Path, text: &str) -> Result<Vec<(String, Measurement)>> {
    let file: File = serde_json::from_str(text).map_err(|cause| {
        let cause: String = cause.to_string().chars().take(160).collect();
        Error::invalid(
            path,
            format!("this Audyssey file is damaged ({cause}); send it from the MultEQ app again"),
        )
    })?;
    limits::SPEAKERS.check(path, file.detected_channels.len())?;
    let model = file
        .target_model_name
        .map(|name| name.to_uppercase().replace(' ', ""))
        .filter(|name| !name.is_empty());
    let includes_microphone =
        model.map(|name| UNCALIBRATED_MODELS.split_whitespace().any(|known| name.contains(known)));
    let mut takes = Vec::new();
    let mut channels = file.detected_channels;
    channels.retain(|channel| channel.response_data.values().any(|samples| !samples.is_empty()));
    let ids: Vec<String> = channels.iter().map(|channel| channel.command_id.clone()).collect();
    for (index, Channel { mut command_id, response_data }) in channels.into_iter().enumerate() {
        // Some receivers call every subwoofer SWMIX.
        let count = |ids: &[String]| ids.iter().filter(|&id| *id == command_id).count();
        if count(&ids) > 1 {
            command_id = format!("{command_id}{}", count(&ids[..=index]));
        }
        limits::POSITIONS.check(path, response_data.len())?;
        for (key, samples) in response_data.into_iter().filter(|(_, samples)| !samples.is_empty()) {
            let position = key.parse::<u32>().map_or(key, |index| (u64::from(index) + 1).to_string());
            let sound = Stored::Samples(samples.into_iter().map(|Sample(value)| value).collect());
            takes.push((
                format!("{command_id}/{position}"),
                Measurement { includes_microphone, ..Measurement::new(sound, Some(RATE), Timing::Unknown) },
            ));
        }
    }
    if takes.is_empty() {
        return Err(Error::invalid(
            path,
            "this Audyssey file holds no responses; send it from the MultEQ app after measuring",
        ));
    }
    Ok(takes)
}
