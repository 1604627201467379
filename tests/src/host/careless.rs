//! Calls as a careless host makes them: any buffers, in any order.

#![expect(
    clippy::undocumented_unsafe_blocks,
    reason = "each is a call on a live plugin, with live arguments"
)]

use std::ptr::null_mut;

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::{
    CLAP_EVENT_PARAM_VALUE, clap_event_header, clap_event_param_value, clap_input_events,
};
use clap_sys::ext::audio_ports_config::{CLAP_EXT_AUDIO_PORTS_CONFIG, clap_plugin_audio_ports_config};
use clap_sys::plugin::clap_plugin;
use clap_sys::process::clap_process;
use vst3::Steinberg::Vst::*;
use vst3::{ComPtr, ComWrapper};

use super::vst3_objects::{Change, Changes};

/// Each channel's place in [`Block::memory`], or None for a null pointer. None for a null array of pointers.
pub type Bus = Option<Vec<Option<usize>>>;

#[derive(Debug, Clone, Default)]
pub struct Block {
    pub frames: usize,
    pub memory: Vec<Vec<f32>>,
    /// None for a null array of buses.
    pub inputs: Option<Vec<Bus>>,
    pub outputs: Option<Vec<Bus>>,
    /// A parameter's ID, its value, and in CLAP the frame.
    pub changes: Vec<(u32, f64, u32)>,
}

#[derive(Debug)]
pub enum Call<'a> {
    Arrange { channels: usize },
    Activate { rate: f64, most_frames: i32 },
    Deactivate,
    Start,
    Stop,
    Process(&'a mut Block),
}

/// Each bus's pointers. A null array still claims two channels.
fn pointers(buses: &Option<Vec<Bus>>, memory: &mut [Vec<f32>]) -> Vec<Option<Vec<*mut f32>>> {
    let starts: Vec<*mut f32> = memory.iter_mut().map(Vec::as_mut_ptr).collect();
    let of = |bus: &Vec<Option<usize>>| {
        bus.iter().map(|place| place.map_or(null_mut(), |place| starts[place])).collect()
    };
    buses.as_deref().unwrap_or_default().iter().map(|bus| bus.as_ref().map(of)).collect()
}

fn array(bus: &mut Option<Vec<*mut f32>>) -> (*mut *mut f32, usize) {
    bus.as_mut().map_or((null_mut(), 2), |bus| (bus.as_mut_ptr(), bus.len()))
}

/// A null array still claims one bus.
fn listed<T>(buses: &mut [T], given: &Option<Vec<Bus>>) -> (*mut T, usize) {
    if given.is_some() { (buses.as_mut_ptr(), buses.len()) } else { (null_mut(), 1) }
}

pub(super) fn clap(plugin: &clap_plugin, call: Call) {
    unsafe {
        match call {
            Call::Arrange { channels } => {
                let configs = plugin.get_extension.unwrap()(plugin, CLAP_EXT_AUDIO_PORTS_CONFIG.as_ptr());
                (*configs.cast::<clap_plugin_audio_ports_config>()).select.unwrap()(plugin, channels as u32);
            }
            Call::Activate { rate, most_frames } => {
                _ = plugin.activate.unwrap()(plugin, rate, 1, most_frames as u32);
            }
            Call::Deactivate => plugin.deactivate.unwrap()(plugin),
            Call::Start => _ = plugin.start_processing.unwrap()(plugin),
            Call::Stop => plugin.stop_processing.unwrap()(plugin),
            Call::Process(block) => clap_block(plugin, block),
        }
    }
}

fn clap_block(plugin: &clap_plugin, block: &mut Block) {
    unsafe extern "C" fn size(list: *const clap_input_events) -> u32 {
        unsafe { (*(*list).ctx.cast::<Vec<clap_event_param_value>>()).len() as u32 }
    }
    unsafe extern "C" fn get(list: *const clap_input_events, index: u32) -> *const clap_event_header {
        unsafe {
            std::ptr::from_ref(&(&*(*list).ctx.cast::<Vec<clap_event_param_value>>())[index as usize]).cast()
        }
    }
    let event = |&(param_id, value, time): &(u32, f64, u32)| {
        let size = size_of::<clap_event_param_value>() as u32;
        let header = clap_event_header { size, time, space_id: 0, type_: CLAP_EVENT_PARAM_VALUE, flags: 0 };
        clap_event_param_value { header, param_id, value, ..unsafe { std::mem::zeroed() } }
    };
    let mut events: Vec<_> = block.changes.iter().map(event).collect();
    let list = clap_input_events { ctx: (&raw mut events).cast(), size: Some(size), get: Some(get) };
    let mut arrays = [&block.inputs, &block.outputs].map(|buses| pointers(buses, &mut block.memory));
    let port = |(data32, count): (*mut *mut f32, usize)| clap_audio_buffer {
        data32,
        channel_count: count as u32,
        ..unsafe { std::mem::zeroed() }
    };
    let [mut inputs, mut outputs] =
        arrays.each_mut().map(|buses| buses.iter_mut().map(array).map(port).collect::<Vec<_>>());
    let inputs = listed(&mut inputs, &block.inputs);
    let outputs = listed(&mut outputs, &block.outputs);
    let data = clap_process {
        frames_count: block.frames as u32,
        audio_inputs: inputs.0,
        audio_inputs_count: inputs.1 as u32,
        audio_outputs: outputs.0,
        audio_outputs_count: outputs.1 as u32,
        in_events: if block.changes.is_empty() { std::ptr::null() } else { &list },
        ..unsafe { std::mem::zeroed() }
    };
    super::processing(|| unsafe { plugin.process.unwrap()(plugin, &data) });
}

pub(super) fn vst3(component: &ComPtr<IComponent>, processor: &ComPtr<IAudioProcessor>, call: Call) {
    unsafe {
        match call {
            Call::Arrange { channels } => {
                let mut speakers = (1 << channels) - 1;
                processor.setBusArrangements(&mut speakers.clone(), 1, &mut speakers, 1);
            }
            Call::Activate { rate, most_frames } => {
                let mut setup =
                    ProcessSetup { maxSamplesPerBlock: most_frames, sampleRate: rate, ..std::mem::zeroed() };
                processor.setupProcessing(&mut setup);
                component.setActive(1);
            }
            Call::Deactivate => _ = component.setActive(0),
            Call::Start => _ = processor.setProcessing(1),
            Call::Stop => _ = processor.setProcessing(0),
            Call::Process(block) => vst3_block(processor, block),
        }
    }
}

fn vst3_block(processor: &ComPtr<IAudioProcessor>, block: &mut Block) {
    let changes = block.changes.iter().map(|&(id, value, _)| ComWrapper::new(Change(id, value)));
    let changes = ComWrapper::new(Changes(changes.collect()));
    let mut arrays = [&block.inputs, &block.outputs].map(|buses| pointers(buses, &mut block.memory));
    let bus = |(pointers, count): (*mut *mut f32, usize)| AudioBusBuffers {
        numChannels: count as i32,
        silenceFlags: 0,
        __field0: AudioBusBuffers__type0 { channelBuffers32: pointers },
    };
    let [mut inputs, mut outputs] =
        arrays.each_mut().map(|buses| buses.iter_mut().map(array).map(bus).collect::<Vec<_>>());
    let inputs = listed(&mut inputs, &block.inputs);
    let outputs = listed(&mut outputs, &block.outputs);
    let mut data = ProcessData {
        numSamples: block.frames as i32,
        inputs: inputs.0,
        numInputs: inputs.1 as i32,
        outputs: outputs.0,
        numOutputs: outputs.1 as i32,
        inputParameterChanges: changes.as_com_ref().unwrap().as_ptr(),
        ..unsafe { std::mem::zeroed() }
    };
    super::processing(|| unsafe { processor.process(&mut data) });
}
