//! CLAP, through clack-host. It never honours a request to restart, as some hosts do not.

use std::path::Path;
use std::sync::OnceLock;

use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::surround::PluginSurround;
use clack_extensions::tail::{PluginTail, TailLength};
use clack_host::events::event_types::ParamValueEvent;
use clack_host::prelude::*;

use super::{EVENFIELD, MAX_BLOCK, Setup, Variant};

pub struct Clap {
    instance: PluginInstance<()>,
    processor: Option<StartedPluginAudioProcessor<()>>,
    events: EventBuffer,
    main_channels: usize,
}

impl Clap {
    pub fn new(library: &Path, variant: Variant) -> Self {
        static ENTRIES: [OnceLock<PluginEntry>; 2] = [const { OnceLock::new() }; 2];
        // SAFETY: the library is our own plugin.
        let entry = ENTRIES[usize::from(variant == EVENFIELD)]
            .get_or_init(|| unsafe { PluginEntry::load(library) }.unwrap());
        Self::of(entry, variant)
    }

    /// An instance whose library is unloaded with it.
    pub fn alone(library: &Path) -> Self {
        // SAFETY: the library is our own plugin.
        Self::of(&unsafe { PluginEntry::load(library) }.unwrap(), EVENFIELD)
    }

    fn of(entry: &PluginEntry, variant: Variant) -> Self {
        let host = HostInfo::new("Evenfield's tests", "Evenfield", "", "1").unwrap();
        let instance = PluginInstance::new(|_| (), |_| (), entry, variant.clap_id, &host).unwrap();
        Self { instance, processor: None, events: EventBuffer::new(), main_channels: 0 }
    }

    fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.instance.deactivate(processor.stop_processing());
        }
    }
}

impl Drop for Clap {
    fn drop(&mut self) {
        self.deactivate();
    }
}

impl super::Host for Clap {
    fn activate(&mut self, setup: Setup) {
        self.deactivate();
        self.set_offline(setup.offline);
        self.main_channels = setup.channels;
        let plugin = self.instance.plugin_handle();
        let layouts = plugin.get_extension::<PluginAudioPortsConfig>().unwrap();
        let mut buffer = AudioPortsConfigBuffer::new();
        let fitting = (0..layouts.count(&plugin)).find_map(|index| {
            let layout = layouts.get(&plugin, index, &mut buffer).unwrap();
            [layout.main_input, layout.main_output]
                .iter()
                .all(|port| port.as_ref().unwrap().channel_count as usize == setup.channels)
                .then_some(layout.id)
        });
        layouts.select(&plugin, fitting.unwrap()).unwrap();
        let config = PluginAudioConfiguration {
            sample_rate: setup.rate.into(),
            min_frames_count: 1,
            max_frames_count: MAX_BLOCK as u32,
        };
        self.processor = Some(self.instance.activate(|_, _| (), config).unwrap().start_processing().unwrap());
    }

    fn set_offline(&mut self, offline: bool) {
        let plugin = self.instance.plugin_handle();
        plugin
            .get_extension::<PluginRender>()
            .unwrap()
            .set(&plugin, if offline { RenderMode::Offline } else { RenderMode::Realtime })
            .unwrap();
    }

    fn set(&mut self, name: &str, value: f64) {
        let id = ClapId::new(self.parameters().into_iter().find(|parameter| parameter.0 == name).unwrap().1);
        let plugin = self.instance.plugin_handle();
        let text = std::ffi::CString::new(value.to_string()).unwrap();
        let value = if ["Output Gain", "Bass", "Treble", "Monitor"].contains(&name) {
            plugin.get_extension::<PluginParams>().unwrap().text_to_value(&plugin, id, &text).unwrap()
        } else {
            value
        };
        self.events.push(&ParamValueEvent::new(0, id, Pckn::match_all(), value));
    }

    fn parameters(&mut self) -> Vec<(String, u32)> {
        let plugin = self.instance.plugin_handle();
        let params = plugin.get_extension::<PluginParams>().unwrap();
        let mut buffer = ParamInfoBuffer::new();
        let describe = |index| {
            params
                .get_info(&plugin, index, &mut buffer)
                .map(|info| (String::from_utf8_lossy(info.name).into(), info.id.get()))
                .unwrap()
        };
        (0..params.count(&plugin)).map(describe).collect()
    }

    fn process(&mut self, block: &mut [Vec<f32>]) -> u64 {
        let mut input = block[..self.main_channels].to_vec();
        let [mut input_ports, mut output_ports] = [(); 2].map(|()| AudioPorts::with_capacity(block.len(), 8));
        let channels = AudioPortBufferType::f32_input_only(input.iter_mut().map(InputChannel::variable));
        let input = input_ports.with_input_buffers([AudioPortBuffer { latency: 0, channels }]);
        let (main, further) = block.split_at_mut(self.main_channels);
        let buses = [main].into_iter().chain(further.chunks_mut(2)).map(|bus| {
            let channels = AudioPortBufferType::f32_output_only(bus.iter_mut().map(Vec::as_mut_slice));
            AudioPortBuffer { latency: 0, channels }
        });
        let mut output = output_ports.with_output_buffers(buses.collect::<Vec<_>>());
        let processor = self.processor.as_mut().unwrap();
        let events = self.events.as_input();
        super::processing(|| {
            processor.process(&input, &mut output, &events, &mut OutputEvents::void(), None, None)
        })
        .unwrap();
        self.events.clear();
        output.as_raw_buffers()[0].constant_mask
    }

    fn call(&mut self, call: super::careless::Call) {
        super::careless::clap(self.instance.raw_instance(), call);
    }

    fn tail(&mut self) -> u32 {
        let plugin = self.processor.as_mut().unwrap().plugin_handle();
        match plugin.get_extension::<PluginTail>().unwrap().get(&plugin) {
            TailLength::Finite(frames) => frames,
            TailLength::Infinite => u32::MAX,
        }
    }

    fn output_widths(&mut self) -> Vec<usize> {
        let plugin = self.instance.plugin_handle();
        let mut buffer = AudioPortInfoBuffer::new();
        let ports = plugin.get_extension::<PluginAudioPorts>().unwrap();
        let width = |index| ports.get(&plugin, index, false, &mut buffer).unwrap().channel_count as usize;
        (0..ports.count(&plugin, false)).map(width).collect()
    }

    fn speakers(&mut self) -> u64 {
        let plugin = self.instance.plugin_handle();
        let mut buffer = [0; 64];
        let map =
            plugin.get_extension::<PluginSurround>().unwrap().get_channel_map(&plugin, false, 0, &mut buffer);
        map.as_raw().iter().fold(0, |bits, speaker| bits | 1 << speaker)
    }

    fn idle(&mut self) -> Option<usize> {
        None
    }

    fn latency(&mut self) -> u32 {
        let plugin = self.instance.plugin_handle();
        plugin.get_extension::<PluginLatency>().unwrap().get(&plugin)
    }

    fn save(&mut self) -> Vec<u8> {
        let plugin = self.instance.plugin_handle();
        let mut state = Vec::new();
        plugin.get_extension::<PluginState>().unwrap().save(&plugin, &mut state).unwrap();
        state.split_off(8)
    }

    fn load(&mut self, state: &[u8]) -> bool {
        let plugin = self.instance.plugin_handle();
        let framed = [&(state.len() as u64).to_le_bytes(), state].concat();
        plugin.get_extension::<PluginState>().unwrap().load(&plugin, &mut &framed[..]).is_ok()
    }
}
