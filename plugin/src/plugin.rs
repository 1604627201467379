//! The plugin's life, as nice-plug drives it.

use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use evenfield_playback::{Bus, Poller};
use nice_plug::prelude::*;
use nice_plug_egui::EguiEditor;

use crate::editor::{self, Scaled, Window};
use crate::instance::Instance;
use crate::processor::Processor;
use crate::variant::{MULTI_OUT_CHANNELS, Variant};
use crate::{loader, params};

/// A longer block is played in parts.
const MOST_BLOCK_FRAMES: usize = 1 << 16;

thread_local! {
    /// Carries an instance into the plugin, which nice-plug makes with no arguments. It has no destructor,
    /// since one would keep the library from being unloaded, and is always emptied again.
    static ARRIVING: Cell<ManuallyDrop<Option<Instance>>> = const { Cell::new(ManuallyDrop::new(None)) };
}

/// Makes one of nice-plug's wrappers, and returns the instance of the plugin inside it.
pub fn with_instance<W>(make: impl FnOnce() -> W) -> (W, Instance) {
    let instance = Instance::default();
    ARRIVING.set(ManuallyDrop::new(Some(instance.clone())));
    (make(), instance)
}

pub struct Evenfield<V> {
    instance: Instance,
    /// Kept while inactive, since hosts activate many times in a row.
    processor: Processor,
    /// Stopped and joined on drop.
    _loader: Poller,
    variant: PhantomData<fn() -> V>,
}

impl<V> Default for Evenfield<V> {
    fn default() -> Self {
        let instance = ManuallyDrop::into_inner(ARRIVING.take()).unwrap_or_default();
        let processor =
            Processor::new(instance.handoff.clone(), instance.gauges.clone(), instance.link.clone());
        Self { _loader: loader::start(instance.clone()), instance, processor, variant: PhantomData }
    }
}

impl<V: Variant> Plugin for Evenfield<V> {
    const NAME: &'static str = V::NAME;
    const VENDOR: &'static str = "Evenfield";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = V::LAYOUTS;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = Scaled<EguiEditor<Window>>;
    type SysExMessage = ();
    /// The only task: to tell the host, on its UI thread, that the project has changed.
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.instance.params.clone()
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let link = self.instance.link.clone();
        Box::new(move |()| {
            if let Some(mark) = link.mark_dirty.get() {
                mark();
            }
        })
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        editor::create(&self.instance, Box::new(move || executor.execute_gui(())))
    }

    fn filter_state(state: &mut PluginState) {
        params::screen(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let inputs = layout.main_output_channels.map_or(0, NonZeroU32::get) as usize;
        // The host may have rewired the plugin since its last block.
        self.instance.link.absent_outputs.store(0, Relaxed);
        let bus = Bus {
            inputs,
            outputs: inputs + 2 * layout.aux_output_ports.len(),
            rate: config.sample_rate.round() as u32,
            block_frames: (config.max_buffer_size as usize).clamp(1, MOST_BLOCK_FRAMES),
            dead: self.instance.link.dead_outputs(),
        };
        let survived = self.instance.activate(bus, || self.processor.activate(bus));
        // Hosts ask after each activation.
        context.set_latency_samples(self.instance.link.tell_latency());
        self.instance.link.active.store(survived, Relaxed);
        survived
    }

    fn deactivate(&mut self) {
        self.instance.link.active.store(false, Relaxed);
    }

    fn reset(&mut self) {
        self.instance.link.survive(|| self.processor.engine.reset());
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let link = &self.instance.link;
        let params = &self.instance.params;
        if link.failed.load(Relaxed) {
            return ProcessStatus::Normal;
        }
        let processor = &mut self.processor;
        link.survive(|| {
            let correct_renders = params.correct_renders.value();
            if aux.outputs.is_empty() {
                return processor.process(buffer.as_slice(), params.for_engine(), correct_renders);
            }
            let mut channels: [&mut [f32]; MULTI_OUT_CHANNELS] = Default::default();
            let (main, further) = channels.split_at_mut(2);
            lend(buffer.as_slice(), main);
            for (bus, pair) in aux.outputs.iter_mut().zip(further.chunks_mut(2)) {
                lend(bus.as_slice(), pair);
            }
            processor.process(&mut channels, params.for_engine(), correct_renders);
        });
        // The host hears of it only when it changes.
        context.set_latency_samples(processor.engine.latency_frames());
        ProcessStatus::Tail(link.tail_frames())
    }
}

fn lend<'a>(bus: &'a mut [&mut [f32]], places: &mut [&'a mut [f32]]) {
    for (place, channel) in places.iter_mut().zip(bus) {
        *place = channel;
    }
}

impl<V: Variant> ClapPlugin for Evenfield<V> {
    const CLAP_ID: &'static str = V::CLAP_ID;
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

impl<V: Variant> Vst3Plugin for Evenfield<V> {
    const VST3_CLASS_ID: [u8; 16] = V::VST3_ID;
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Eq, Vst3SubCategory::Mastering];
}
