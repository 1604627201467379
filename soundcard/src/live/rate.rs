//! On macOS a stream sets its device's rate for every program, and cpal leaves it so. This puts it back.

use cpal::traits::DeviceTrait;
use cpal::{Device, SupportedStreamConfig};

use crate::Direction;

/// When it is dropped, it opens a stream at the earlier rate, and closes that unplayed.
pub struct EarlierRate {
    device: Device,
    direction: Direction,
    config: SupportedStreamConfig,
}

impl EarlierRate {
    /// None where opening the device at `rate` changes nothing that lasts.
    pub fn of(device: &Device, direction: Direction, rate: u32) -> Option<Self> {
        let config = match direction {
            _ if !cfg!(target_os = "macos") => return None,
            Direction::Input => device.default_input_config().ok()?,
            Direction::Output => device.default_output_config().ok()?,
        };
        (config.sample_rate() != rate).then(|| Self { device: device.clone(), direction, config })
    }
}

impl Drop for EarlierRate {
    fn drop(&mut self) {
        let config = self.config.config();
        let format = self.config.sample_format();
        drop(match self.direction {
            Direction::Input => self.device.build_input_stream_raw(config, format, |_, _| {}, |_| {}, None),
            Direction::Output => self.device.build_output_stream_raw(
                config,
                format,
                |data, _| data.bytes_mut().fill(0),
                |_| {},
                None,
            ),
        });
    }
}
