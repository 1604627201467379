//! Evenfield's VST3 and CLAP plugin.
//!
//! Three threads meet here. The loader watches the preset and prepares programs; the audio thread
//! plays them in the `processor`; and the host's main thread activates, saves and shows the `editor`.
//! They share only what is in `shared`.

pub mod editor;
mod host;
mod library;
mod loader;
mod params;
mod processor;
mod program;
mod shared;
mod state;
mod watch;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nice_plug::prelude::*;
use nice_plug_egui::EguiEditor;

use loader::Loader;
use params::Parameters;
use processor::Processor;
use program::Bus;
use shared::Shared;

const MAX_CHANNELS: usize = evenfield_preset::limits::OUTPUTS.max;

/// Stereo first, since hosts take the first as the default, and then every other width.
const LAYOUTS: [AudioIOLayout; MAX_CHANNELS] = {
    let mut layouts = [AudioIOLayout::const_default(); MAX_CHANNELS];
    let mut index = 0;
    while index < MAX_CHANNELS {
        let channels = NonZeroU32::new(if index < 2 { 2 - index } else { index + 1 } as u32);
        (layouts[index].main_input_channels, layouts[index].main_output_channels) = (channels, channels);
        index += 1;
    }
    layouts
};

struct Evenfield {
    params: Arc<Parameters>,
    shared: Arc<Shared>,
    /// Whether the host is bouncing. Set by `host`, since nice-plug's own account of it comes late.
    offline: Arc<AtomicBool>,
    /// Kept while inactive, since hosts activate many times in a row.
    processor: Option<Processor>,
    /// Stopped and joined on drop.
    _loader: Loader,
}

impl Default for Evenfield {
    fn default() -> Self {
        let shared = Arc::new(Shared::new(evenfield_preset::home::folder()));
        let params = Arc::new(Parameters::new(shared.clone()));
        Self {
            _loader: Loader::start(shared.clone(), params.clone()),
            params,
            shared,
            offline: host::offline_flag(),
            processor: None,
        }
    }
}

impl Plugin for Evenfield {
    const NAME: &'static str = "Evenfield";
    const VENDOR: &'static str = "Evenfield";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &LAYOUTS;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = EguiEditor<editor::Window>;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        editor::create(self.shared.clone(), self.params.clone())
    }

    fn filter_state(state: &mut PluginState) {
        state::refuse_if_damaged(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let channels = layout.main_output_channels.map_or(0, NonZeroU32::get) as usize;
        let bus = Bus {
            channels,
            rate: config.sample_rate.round() as u32,
            block_frames: config.max_buffer_size as usize,
        };
        let activate = || {
            let mut library = self.shared.library();
            library.activate(&self.shared, bus, self.params.report_delay.value());
            self.processor = Processor::for_bus(self.processor.take(), &self.shared, bus);
        };
        let survived = std::panic::catch_unwind(std::panic::AssertUnwindSafe(activate)).is_ok();
        context.set_latency_samples(self.processor.as_ref().map_or(0, Processor::latency_frames));
        survived
    }

    fn reset(&mut self) {
        if let Some(processor) = &mut self.processor {
            processor.reset(&self.shared);
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(processor) = &mut self.processor else { return ProcessStatus::Normal };
        processor.process(
            buffer.as_slice(),
            self.params.controls(),
            self.offline.load(Ordering::Relaxed),
            &self.shared,
        );
        // The host hears of it only when it changes.
        context.set_latency_samples(processor.latency_frames());
        ProcessStatus::Tail(processor.tail_frames())
    }
}

impl ClapPlugin for Evenfield {
    const CLAP_ID: &'static str = "org.evenfield.evenfield";
    const CLAP_DESCRIPTION: Option<&'static str> = Some("Room correction with zero latency");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Equalizer,
        ClapFeature::Mastering,
        ClapFeature::Mono,
        ClapFeature::Stereo,
        ClapFeature::Surround,
    ];
}

impl Vst3Plugin for Evenfield {
    const VST3_CLASS_ID: [u8; 16] = *b"EvenfieldRoomFIR";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Eq, Vst3SubCategory::Mastering];
}
