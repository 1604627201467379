//! A VST3 class that forwards to nice-plug's, with corrections.
//!
//! nice-plug passes on the process mode one setup late and ignores that of each block. It accepts a speaker
//! arrangement and then reports another, so that hosts refuse most surround buses. It knows the latency and the
//! tail only from the last block, and writes no silence flags.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::{Vst::*, *};
use nice_plug::wrapper::vst3::vst3::{Class, ComRef, ComWrapper};

use super::handler::Handler;
use crate::host::block::{Block, Channels, MOST_BUSES};
use crate::host::stage::{Stage, Work};
use crate::instance::Instance;
use crate::plugin::{Evenfield, with_instance};
use crate::variant::Variant;
use crate::wiring::usual_arrangement;

#[allow(clippy::unnecessary_cast, reason = "the constant's type differs between systems")]
const OFFLINE: int32 = ProcessModes_::kOffline as int32;
const AUDIO: MediaType = 0;
const OUTPUT: BusDirection = 1;

pub struct Component<V: Variant> {
    inner: Wrapper<Evenfield<V>>,
    instance: Instance,
    handler: ComWrapper<Handler>,
    /// Set by an offline setup, until a block shows that this host marks its blocks too. Some do not.
    offline_by_setup: AtomicBool,
    /// The main input's and output's, or 0 to leave it to nice-plug.
    arrangements: [AtomicU64; 2],
    /// Without a setup, nice-plug panics in `process`.
    is_set_up: AtomicBool,
    stage: Stage,
}

impl<V: Variant> Class for Component<V> {
    type Interfaces = (IComponent, IEditController, IAudioProcessor, IProcessContextRequirements);
}

impl<V: Variant> Component<V> {
    pub fn new(handler: ComWrapper<Handler>) -> Self {
        let (inner, instance) = with_instance(Wrapper::new);
        instance.link.name_format("VST3");
        let marker = handler.clone();
        drop(instance.link.mark_dirty.set(Box::new(move || marker.mark_dirty())));
        let width = V::LAYOUTS[0].main_output_channels.map_or(0, |channels| channels.get() as usize);
        let arrangements = [(); 2].map(|()| AtomicU64::new(usual_arrangement(width).unwrap_or(0)));
        Self {
            inner,
            instance,
            handler,
            offline_by_setup: AtomicBool::new(false),
            arrangements,
            is_set_up: AtomicBool::new(false),
            stage: Stage::default(),
        }
    }

    /// Makes the latency right at once, and tells the host if it knows another.
    fn catch_up(&self) {
        self.instance.catch_up();
        let link = &self.instance.link;
        if link.has_untold_latency() {
            self.handler.restart(RestartFlags_::kLatencyChanged);
        }
    }
}

impl<V: Variant> Drop for Component<V> {
    fn drop(&mut self) {
        Handler::connect(&self.handler, None);
    }
}

/// The result of a call into nice-plug, or `refusal` if that panics.
fn or_refuse<T>(refusal: T, call: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or(refusal)
}

/// Implements methods of an interface by calling nice-plug's. After `=` comes the answer to a panic, where that
/// is no error code.
macro_rules! forward {
    ($interface:ident: $(fn $name:ident($($argument:ident: $kind:ty),*) -> $result:ty $(= $refusal:expr)?;)*) => {$(
        unsafe fn $name(&self, $($argument: $kind),*) -> $result {
            // SAFETY: the host's arguments are passed on under the same contract.
            or_refuse(forward!(@refusal $($refusal)?), || unsafe { $interface::$name(&self.inner, $($argument),*) })
        }
    )*};
    (@refusal) => { kInternalError };
    (@refusal $refusal:expr) => { $refusal };
}

fn host_name(context: ComRef<FUnknown>) -> Option<String> {
    let mut name: String128 = [0; 128];
    // SAFETY: the host writes no more than a `String128`.
    let result = unsafe { context.cast::<IHostApplication>()?.getName(&raw mut name) };
    let length = name.iter().position(|&unit| unit == 0).unwrap_or(name.len());
    (result == kResultOk).then(|| String::from_utf16_lossy(&name[..length]))
}

impl<V: Variant> IPluginBaseTrait for Component<V> {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the host passes null or a live object.
        unsafe {
            self.instance.link.name_host(&ComRef::from_raw(context).and_then(host_name).unwrap_or_default());
            self.handler.offer_context(ComRef::from_raw(context).map(|context| context.to_com_ptr()));
            self.inner.initialize(context)
        }
    }

    unsafe fn terminate(&self) -> tresult {
        Handler::connect(&self.handler, None);
        // SAFETY: forwarded under the same contract.
        unsafe { self.inner.terminate() }
    }
}

impl<V: Variant> IComponentTrait for Component<V> {
    forward! { IComponentTrait:
        fn getControllerClassId(id: *mut TUID) -> tresult;
        fn setIoMode(mode: IoMode) -> tresult;
        fn getBusCount(media: MediaType, direction: BusDirection) -> int32 = 0;
        fn getBusInfo(media: MediaType, direction: BusDirection, index: int32, info: *mut BusInfo) -> tresult;
        fn getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        fn getState(state: *mut IBStream) -> tresult;
    }

    unsafe fn setActive(&self, state: TBool) -> tresult {
        // SAFETY: forwarded under the same contract.
        let forward = || or_refuse(kInternalError, || unsafe { self.inner.setActive(state) });
        if state == 0 {
            return forward();
        }
        if self.stage.activate(&self.instance, || forward() == kResultOk) { kResultOk } else { kResultFalse }
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        state: TBool,
    ) -> tresult {
        if (media, direction) == (AUDIO, OUTPUT) && index > 0 {
            self.instance.link.set_bus_active(index as u32, state != 0);
        }
        // SAFETY: forwarded under the same contract.
        or_refuse(kInternalError, || unsafe { self.inner.activateBus(media, direction, index, state) })
    }

    unsafe fn setState(&self, state: *mut IBStream) -> tresult {
        // SAFETY: forwarded under the same contract.
        let result = or_refuse(kInternalError, || unsafe { IComponentTrait::setState(&self.inner, state) });
        self.catch_up();
        result
    }
}

impl<V: Variant> IEditControllerTrait for Component<V> {
    forward! { IEditControllerTrait:
        fn setComponentState(state: *mut IBStream) -> tresult;
        fn setState(state: *mut IBStream) -> tresult;
        fn getState(state: *mut IBStream) -> tresult;
        fn getParameterCount() -> int32 = 0;
        fn getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        fn getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        fn normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue = 0.0;
        fn plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue = 0.0;
        fn setParamNormalized(id: ParamID, value: ParamValue) -> tresult;
        fn createView(name: FIDString) -> *mut IPlugView = std::ptr::null_mut();
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        self.handler.deliver_if_on_ui_thread();
        // SAFETY: forwarded under the same contract.
        unsafe { self.inner.getParamNormalized(id) }
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host passes null or a live handler, and ours lives as long as nice-plug holds it.
        unsafe {
            Handler::connect(&self.handler, ComRef::from_raw(handler).map(|handler| handler.to_com_ptr()));
            self.inner.setComponentHandler(self.handler.as_com_ref().map_or(handler, |ours| ours.as_ptr()))
        }
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: forwarded under the same contract. nice-plug would panic on the index just past the last.
        unsafe {
            if (0..self.getParameterCount()).contains(&index) {
                self.inner.getParameterInfo(index, info)
            } else {
                kInvalidArgument
            }
        }
    }
}

impl<V: Variant> IProcessContextRequirementsTrait for Component<V> {
    forward! { IProcessContextRequirementsTrait:
        fn getProcessContextRequirements() -> uint32 = 0;
    }
}

impl<V: Variant> IAudioProcessorTrait for Component<V> {
    forward! { IAudioProcessorTrait:
        fn canProcessSampleSize(size: int32) -> tresult;
    }

    unsafe fn setProcessing(&self, state: TBool) -> tresult {
        // nice-plug asks which thread it is on when a parameter changes, and a thread's first asking allocates.
        drop(std::thread::current());
        // SAFETY: passed on as the host gave it.
        or_refuse(kInternalError, || unsafe { self.inner.setProcessing(state) })
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        self.instance.link.tell_latency()
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        self.instance.link.tail_frames()
    }

    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        // SAFETY: nice-plug accepts only if there is an arrangement behind each pointer.
        unsafe {
            let result = self.inner.setBusArrangements(inputs, input_count, outputs, output_count);
            if result == kResultOk {
                self.arrangements[0].store(*inputs, Relaxed);
                self.arrangements[1].store(*outputs, Relaxed);
                self.instance.link.arrangement.store(*outputs, Relaxed);
            }
            result
        }
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: int32,
        arrangement: *mut SpeakerArrangement,
    ) -> tresult {
        let agreed = self.arrangements.get(direction as usize).map_or(0, |agreed| agreed.load(Relaxed));
        // SAFETY: the host passes null or a place for one arrangement.
        unsafe {
            if agreed == 0 || index != 0 || arrangement.is_null() {
                return self.inner.getBusArrangement(direction, index, arrangement);
            }
            *arrangement = agreed;
        }
        kResultOk
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host passes null or a valid setup.
        unsafe {
            self.offline_by_setup
                .store(setup.as_ref().is_some_and(|setup| setup.processMode == OFFLINE), Relaxed);
            let result = self.inner.setupProcessing(setup);
            self.is_set_up.fetch_or(result == kResultOk, Relaxed);
            result
        }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host passes null or valid data.
        let Some(data) = (unsafe { data.as_ref() }) else { return kInvalidArgument };
        let link = &self.instance.link;
        let marked = data.processMode == OFFLINE;
        link.offline.store(self.offline_by_setup.fetch_and(!marked, Relaxed) || marked, Relaxed);
        // We never offer 64-bit samples, so nothing is read as such.
        let frames = if data.symbolicSampleSize == 0 { data.numSamples.max(0) as usize } else { 0 };
        let given = if data.outputs.is_null() { 0 } else { MOST_BUSES.min(data.numOutputs.max(0) as usize) };
        // SAFETY: whatever the host passes is null, or as long as it says. All zeros is an absent bus.
        unsafe {
            let channels = |bus: &AudioBusBuffers| Channels {
                pointers: bus.__field0.channelBuffers32,
                count: bus.numChannels.max(0) as usize,
            };
            let input = data.inputs.as_ref().filter(|_| data.numInputs > 0).map_or(Channels::NONE, channels);
            let block =
                Block::new(frames, input, (0..given).map(|index| channels(&*data.outputs.add(index))));
            self.stage.play(&self.instance, &block, |work| {
                let mut staged =
                    ProcessData { inputParameterChanges: data.inputParameterChanges, ..std::mem::zeroed() };
                let mut outputs: [AudioBusBuffers; MOST_BUSES] = std::mem::zeroed();
                if let Work::Audio { buses, frames, is_first } = work {
                    for (output, bus) in outputs.iter_mut().zip(buses) {
                        output.__field0.channelBuffers32 = bus.pointers;
                        output.numChannels = bus.count as int32;
                    }
                    staged.numSamples = frames as int32;
                    staged.numInputs = 1;
                    staged.numOutputs = buses.len() as int32;
                    staged.outputs = outputs.as_mut_ptr();
                    staged.inputs = staged.outputs;
                    if !is_first {
                        staged.inputParameterChanges = std::ptr::null_mut();
                    }
                }
                self.is_set_up.load(Relaxed) && self.inner.process(&mut staged) == kResultOk
            });
            for index in (0..given).filter(|_| frames > 0) {
                (*data.outputs.add(index)).silenceFlags = block.silent(index);
            }
        }
        kResultOk
    }
}
