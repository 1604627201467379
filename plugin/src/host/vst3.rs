//! The VST3 entry points, and a class that forwards to nice-plug's with two corrections.
//!
//! nice-plug passes on the process mode one setup late and ignores that of each block. It also accepts
//! a speaker arrangement and then reports another, so that hosts refuse most surround buses.

use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use nice_plug::wrapper::vst3::vst3::Steinberg::{Vst::*, *};
use nice_plug::wrapper::vst3::vst3::{Class, ComWrapper};
use nice_plug::wrapper::vst3::{PluginInfo, Wrapper};

use crate::Evenfield;

#[allow(clippy::unnecessary_cast, reason = "the constant's type differs between systems")]
const OFFLINE: int32 = ProcessModes_::kOffline as int32;

struct Instance {
    inner: Wrapper<Evenfield>,
    offline: Arc<AtomicBool>,
    /// Set by an offline setup, until a block shows that this host marks its blocks too. Some do not.
    offline_by_setup: AtomicBool,
    /// The input's and the output's, or 0 until the host has chosen.
    arrangements: [AtomicU64; 2],
}

impl Class for Instance {
    type Interfaces = (IComponent, IEditController, IAudioProcessor, IProcessContextRequirements);
}

/// Implements methods of an interface by calling nice-plug's.
macro_rules! forward {
    ($interface:ident: $(fn $name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $name(&self, $($argument: $kind),*) -> $result {
            // SAFETY: the host's arguments are passed on under the same contract.
            unsafe { $interface::$name(&self.inner, $($argument),*) }
        }
    )*};
}

impl IPluginBaseTrait for Instance {
    forward! { IPluginBaseTrait:
        fn initialize(context: *mut FUnknown) -> tresult;
        fn terminate() -> tresult;
    }
}

impl IComponentTrait for Instance {
    forward! { IComponentTrait:
        fn getControllerClassId(id: *mut TUID) -> tresult;
        fn setIoMode(mode: IoMode) -> tresult;
        fn getBusCount(media: MediaType, direction: BusDirection) -> int32;
        fn getBusInfo(media: MediaType, direction: BusDirection, index: int32, info: *mut BusInfo) -> tresult;
        fn getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        fn activateBus(media: MediaType, direction: BusDirection, index: int32, state: TBool) -> tresult;
        fn setActive(state: TBool) -> tresult;
        fn setState(state: *mut IBStream) -> tresult;
        fn getState(state: *mut IBStream) -> tresult;
    }
}

impl IEditControllerTrait for Instance {
    forward! { IEditControllerTrait:
        fn setComponentState(state: *mut IBStream) -> tresult;
        fn setState(state: *mut IBStream) -> tresult;
        fn getState(state: *mut IBStream) -> tresult;
        fn getParameterCount() -> int32;
        fn getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        fn getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        fn normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        fn plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        fn getParamNormalized(id: ParamID) -> ParamValue;
        fn setParamNormalized(id: ParamID, value: ParamValue) -> tresult;
        fn setComponentHandler(handler: *mut IComponentHandler) -> tresult;
        fn createView(name: FIDString) -> *mut IPlugView;
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: forwarded under the same contract. nice-plug would panic on the index just past the last.
        unsafe {
            if index < self.getParameterCount() {
                self.inner.getParameterInfo(index, info)
            } else {
                kInvalidArgument
            }
        }
    }
}

impl IProcessContextRequirementsTrait for Instance {
    forward! { IProcessContextRequirementsTrait:
        fn getProcessContextRequirements() -> uint32;
    }
}

impl IAudioProcessorTrait for Instance {
    forward! { IAudioProcessorTrait:
        fn canProcessSampleSize(size: int32) -> tresult;
        fn getLatencySamples() -> uint32;
        fn setProcessing(state: TBool) -> tresult;
        fn getTailSamples() -> uint32;
    }

    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        // SAFETY: nice-plug accepts only one arrangement behind each pointer, and neither null.
        unsafe {
            let result = self.inner.setBusArrangements(inputs, input_count, outputs, output_count);
            if result == kResultOk {
                self.arrangements[0].store(*inputs, Relaxed);
                self.arrangements[1].store(*outputs, Relaxed);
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
            self.inner.setupProcessing(setup)
        }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host passes null or valid data.
        unsafe {
            let marked = data.as_ref().is_some_and(|data| data.processMode == OFFLINE);
            let by_setup = self.offline_by_setup.fetch_and(!marked, Relaxed);
            self.offline.store(marked || by_setup, Relaxed);
            self.inner.process(data)
        }
    }
}

struct Factory(PluginInfo);

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

/// Answers a question about class `index`, of which there is one.
///
/// # Safety
/// `place` is null or can be written.
unsafe fn answer<T>(index: int32, place: *mut T, value: T) -> tresult {
    if index != 0 || place.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: as the caller promises.
    unsafe { place.write(value) };
    kResultOk
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { answer(0, info, self.0.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { answer(index, info, self.0.create_class_info()) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: a class ID is 16 bytes long.
        let class = unsafe { class.cast::<[u8; 16]>().as_ref() };
        if class != Some(self.0.cid) || interface.is_null() || object.is_null() {
            return kInvalidArgument;
        }
        let (inner, offline) = super::with_offline_flag(Wrapper::new);
        let instance = ComWrapper::new(Instance {
            inner,
            offline,
            offline_by_setup: AtomicBool::new(false),
            arrangements: Default::default(),
        });
        let Some(unknown) = instance.as_com_ref::<FUnknown>().map(|unknown| unknown.as_ptr()) else {
            return kNoInterface;
        };
        // SAFETY: `instance` keeps the object alive, and the query adds the host's own reference.
        unsafe { ((*(*unknown).vtbl).queryInterface)(unknown, interface.cast(), object) }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { answer(index, info, self.0.create_class_info_2()) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { answer(index, info, self.0.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut c_void {
    let factory = ComWrapper::new(Factory(PluginInfo::for_plugin::<Evenfield>()));
    factory.to_com_ptr::<IPluginFactory>().map_or(std::ptr::null_mut(), |factory| factory.into_raw().cast())
}

/// Each system's pair of calls on loading and unloading. There is nothing to do in them.
macro_rules! lifetime {
    ($system:meta, $enter:ident($($handle:ty)?), $leave:ident) => {
        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern "system" fn $enter($(_: $handle)?) -> bool {
            true
        }

        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern "system" fn $leave() -> bool {
            true
        }
    };
}

lifetime!(all(unix, not(target_os = "macos")), ModuleEntry(*mut c_void), ModuleExit);
lifetime!(target_os = "macos", bundleEntry(*mut c_void), bundleExit);
lifetime!(windows, InitDll(), ExitDll);
