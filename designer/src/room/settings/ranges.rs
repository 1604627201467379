//! What the values in room.toml may be. A value is used whole, or refused with its line.

use std::collections::BTreeMap;

use super::{DesignSettings, Settings, SubwooferSettings};

/// A value that cannot be used.
pub(super) struct Fault {
    /// The tables that lead to it, and then its own key.
    pub keys: Vec<String>,
    pub problem: String,
}

type Checked = Result<(), Fault>;

/// One table of the file, by the keys that lead to it.
struct Table<'a>(&'a [&'a str]);

impl Table<'_> {
    fn refuse(&self, key: &str, problem: String) -> Checked {
        Err(Fault { keys: self.0.iter().chain([&key]).map(|&key| key.into()).collect(), problem })
    }

    fn within(&self, key: &str, value: Option<f64>, low: f64, high: f64) -> Checked {
        match value {
            Some(value) if !(low..=high).contains(&value) => self.refuse(
                key,
                format!(
                    "it has {value} for {key}, which is out of range; give a number from {low} to {high}"
                ),
            ),
            _ => Ok(()),
        }
    }

    fn channel(&self, key: &str, value: Option<usize>) -> Checked {
        self.within(key, value.map(|number| number as f64), 1.0, 64.0)
    }

    fn band(&self, band: Option<[f64; 2]>) -> Checked {
        let Some([low, high]) = band else { return Ok(()) };
        if low >= high {
            return self.refuse(
                "band",
                format!("its band runs from {low} down to {high} Hz; give the lower frequency first"),
            );
        }
        self.within("band", Some(low), 0.0, 1e6)?;
        self.within("band", Some(high), 20.0, 1e6)
    }

    fn coordinates(&self, at: Option<[f64; 3]>) -> Checked {
        at.into_iter().flatten().try_for_each(|metres| self.within("at", Some(metres), -1000.0, 1000.0))
    }

    fn design(&self, design: &DesignSettings) -> Checked {
        if design.target.as_ref().is_some_and(|target| target.trim().is_empty()) {
            return self
                .refuse("target", "its target is empty; name a target or a file, or remove the line".into());
        }
        for &[hz, db] in &design.points {
            self.within("points", Some(hz), 10.0, 24_000.0)?;
            self.within("points", Some(db), -24.0, 24.0)?;
        }
        for &octaves in &design.widths {
            self.within("widths", Some(octaves), 0.1, 4.0)?;
        }
        if design.widths.len() > design.points.len() {
            return self.refuse(
                "widths",
                "it has more widths than points; give one for each point, or remove the line".into(),
            );
        }
        for &hz in design.crossover.values() {
            self.within("crossover", Some(hz), 40.0, 200.0)?;
        }
        Table(&[self.0, &["subwoofers"]].concat()).distinct(&design.subwoofers)?;
        for (name, stated) in &design.subwoofers {
            let keys = [self.0, &["subwoofers", name]].concat();
            let [delay_ms, trim_db] = [SubwooferSettings::DELAY_MS, SubwooferSettings::TRIM_DB];
            Table(&keys).within("delay", stated.delay, delay_ms[0], delay_ms[1])?;
            Table(&keys).within("trim", stated.trim, trim_db[0], trim_db[1])?;
        }
        self.band(design.band)?;
        self.within("bass", Some(design.bass), -24.0, 24.0)?;
        self.within("tilt", Some(design.tilt), -3.0, 3.0)?;
        self.within("max_boost", design.max_boost, 0.0, 60.0)?;
        self.within("max_delay", design.max_delay, 0.0, 200.0)?;
        self.within("matrix_to", design.matrix_to, 0.0, 350.0)?;
        self.within("lfe_gain", Some(design.lfe_gain), -20.0, 20.0)
    }

    /// Names count in any letter case, so of two that differ only in that, one would be passed over.
    fn distinct<T>(&self, entries: &BTreeMap<String, T>) -> Checked {
        let mut seen = BTreeMap::new();
        for name in entries.keys() {
            if let Some(earlier) = seen.insert(name.to_lowercase(), name) {
                return self
                    .refuse(name, format!("{earlier:?} and {name:?} are the same name; join their tables"));
            }
        }
        Ok(())
    }
}

pub(super) fn check(settings: &Settings) -> Checked {
    Table(&[]).within("loudness", settings.loudness, -60.0, 0.0)?;
    Table(&[]).channel("first_output", settings.first_output)?;
    Table(&["design"]).design(&settings.design)?;
    for (name, variant) in &settings.variants {
        Table(&["variants", name]).design(variant)?;
    }
    Table(&["speakers"]).distinct(&settings.speakers)?;
    for (name, speaker) in &settings.speakers {
        let table = Table(&["speakers", name]);
        table.band(speaker.band)?;
        table.coordinates(speaker.at)?;
        table.channel("channel", speaker.channel)?;
        table.channel("input", speaker.input)?;
    }
    Table(&["positions"]).distinct(&settings.positions)?;
    for (name, position) in &settings.positions {
        let table = Table(&["positions", name]);
        table.within("weight", position.weight, 0.0, 1e6)?;
        table.coordinates(position.at)?;
    }
    Ok(())
}
