//! The flags of `evenfield design` that overrule a subwoofer's alignment.

use clap::Args;
use evenfield::room::{DesignSettings, SubwooferSettings};

use super::shared::between;

#[derive(Args)]
pub struct SubwooferArguments {
    /// Overrule a subwoofer's delay, which includes that of its low-pass
    #[arg(long, value_name = "SUB=MS", value_delimiter = ',', value_parser = number(SubwooferSettings::DELAY_MS))]
    sub_delay: Vec<(String, f64)>,
    /// Overrule a subwoofer's trim
    #[arg(long, value_name = "SUB=DB", value_delimiter = ',', value_parser = number(SubwooferSettings::TRIM_DB))]
    sub_trim: Vec<(String, f64)>,
    /// Overrule a subwoofer's polarity
    #[arg(long, value_name = "SUB=normal|inverted", value_delimiter = ',', value_parser = polarity)]
    sub_polarity: Vec<(String, bool)>,
}

fn named(text: &str) -> Result<(String, &str), String> {
    let (name, value) = text.rsplit_once('=').ok_or("give the subwoofer's name, then = and the value")?;
    Ok((name.trim().into(), value.trim()))
}

fn number([low, high]: [f64; 2]) -> impl Fn(&str) -> Result<(String, f64), String> + Clone {
    move |text| {
        let (name, value) = named(text)?;
        Ok((name, between(low, high)(value)?))
    }
}

/// True for inverted.
fn polarity(text: &str) -> Result<(String, bool), String> {
    let (name, value) = named(text)?;
    match &*value.to_lowercase() {
        "normal" => Ok((name, false)),
        "inverted" => Ok((name, true)),
        _ => Err("give normal or inverted".into()),
    }
}

impl SubwooferArguments {
    /// Puts the flags over what the room keeps.
    pub fn overrule(&self, choices: &mut DesignSettings) {
        for (name, ms) in &self.sub_delay {
            choices.overrule_subwoofer(name, |stated| stated.delay = Some(*ms));
        }
        for (name, db) in &self.sub_trim {
            choices.overrule_subwoofer(name, |stated| stated.trim = Some(*db));
        }
        for (name, inverted) in &self.sub_polarity {
            choices.overrule_subwoofer(name, |stated| stated.inverted = Some(*inverted));
        }
    }
}
