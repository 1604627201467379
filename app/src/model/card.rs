//! The sound card, in a build that can use one.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use evenfield::Result;
use evenfield::measure::Equipment;
use evenfield::measure::device::{self, Choice, DeviceInfo, Direction, Rig};
use evenfield::play::Outlet;

use super::devices::{Device, Offered};
use super::memory::Devices;

/// Tells PipeWire, if it runs, not to mix a card's outputs together.
///
/// # Safety
///
/// It sets a variable of the environment, so no other thread may be running.
pub unsafe fn prepare_sound() {
    if let Some((name, value)) = device::server_variable() {
        // SAFETY: the caller's promise.
        unsafe { std::env::set_var(name, value) };
    }
}

pub fn offered() -> Offered {
    let choice = Choice::default();
    let list = |direction: Direction, channels: fn(&DeviceInfo) -> u16| {
        let default_id = choice.default_id(direction);
        let device = |info: DeviceInfo| Device {
            channels: channels(&info).into(),
            is_default: default_id.as_ref() == Some(&info.id),
            name: info.name,
            id: info.id,
        };
        choice.offered(channels).into_iter().map(device).collect()
    };
    Offered {
        inputs: list(Direction::Input, |info| info.inputs),
        outputs: list(Direction::Output, |info| info.outputs),
    }
}

pub fn open_output(
    device: Option<String>,
    rate: u32,
    outputs: usize,
    stop: Arc<AtomicBool>,
) -> Result<Outlet> {
    Outlet::on_device(&Choice::stored(None, device), rate, outputs, stop)
}

/// The equipment with so many outputs, and what was opened in words.
pub fn open(
    devices: &Devices,
    rate: u32,
    width: usize,
    stop: Arc<AtomicBool>,
) -> Result<(Box<dyn Equipment>, String)> {
    let mut choice = Choice::stored(devices.input.clone(), devices.output.clone());
    choice.buffer = devices.buffer_frames;
    let microphone = [devices.input_channel];
    let rig = if devices.external {
        Rig::listening(&choice, rate, &microphone, stop)?
    } else {
        Rig::open(&choice, rate, width, &microphone, stop)?
    };
    let playing =
        if devices.external { String::new() } else { format!(", playing on {}", rig.output().name) };
    let opened = format!("Listening to {}{playing}.", rig.input().name);
    Ok((Box::new(rig), opened))
}
