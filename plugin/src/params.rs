//! The parameters. Their IDs are in users' projects and must never change.

use std::sync::Arc;

use nice_plug::prelude::*;

use crate::editor::Controls;
use crate::shared::Shared;
use crate::state::Persisted;

pub const GAIN_RANGE_DB: std::ops::RangeInclusive<f32> = -36.0..=24.0;

#[derive(Params)]
pub struct Parameters {
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[id = "compare"]
    pub compare: BoolParam,
    #[id = "output_gain"]
    pub output_gain: FloatParam,
    #[id = "correct_renders"]
    pub correct_renders: BoolParam,
    #[id = "report_delay"]
    pub report_delay: BoolParam,
    #[persist = "preset"]
    preset: Persisted,
}

impl Parameters {
    pub fn new(shared: Arc<Shared>) -> Self {
        let range = FloatRange::Linear { min: *GAIN_RANGE_DB.start(), max: *GAIN_RANGE_DB.end() };
        Self {
            bypass: BoolParam::new("Bypass", false).make_bypass(),
            compare: BoolParam::new("Compare", false),
            output_gain: FloatParam::new("Output Gain", 0.0, range)
                .with_unit(" dB")
                .with_value_to_string(formatters::v2s_f32_rounded(1)),
            correct_renders: BoolParam::new("Correct Renders", false),
            report_delay: BoolParam::new("Report Delay", false),
            preset: Persisted(shared),
        }
    }

    pub fn controls(&self) -> Controls {
        // Hosts store the value as a share of the range, which brings 0 dB back with a rounding error.
        let gain_db = (1000.0 * self.output_gain.value()).round() / 1000.0;
        Controls {
            bypass: self.bypass.value(),
            compare: self.compare.value(),
            gain_db: if gain_db.is_nan() {
                0.0
            } else {
                gain_db.clamp(*GAIN_RANGE_DB.start(), *GAIN_RANGE_DB.end())
            },
            correct_renders: self.correct_renders.value(),
            report_delay: self.report_delay.value(),
        }
    }
}
