//! A small VST3 host. Unlike pedalboard, it can play in real-time mode and change mode between blocks.

#![expect(
    clippy::undocumented_unsafe_blocks,
    reason = "each is a VST3 call on a live object, with live arguments"
)]
#![allow(clippy::unnecessary_cast, reason = "the constants' types differ between systems")]

use std::cell::RefCell;
use std::io::Cursor;
use std::path::Path;
use std::ptr::null_mut;
use std::sync::OnceLock;

use libloading::Library;
use vst3::Steinberg::{Linux::*, Vst::*, *};
use vst3::{ComPtr, ComWrapper, Interface};

use super::vst3_objects::{Change, Changes, Handler, Stream};
use super::{EVENFIELD, MAX_BLOCK, Setup, Variant};

pub struct Vst3 {
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    controller: ComPtr<IEditController>,
    handler: ComWrapper<Handler>,
    main_channels: usize,
    mode: int32,
    changes: Vec<ComWrapper<Change>>,
    /// Last, so that it is unloaded after its objects are gone.
    own_library: Option<Library>,
}

impl Vst3 {
    pub fn new(library: &Path, variant: Variant) -> Self {
        static LIBRARIES: [OnceLock<Library>; 2] = [const { OnceLock::new() }; 2];
        Self::of(
            LIBRARIES[usize::from(variant == EVENFIELD)]
                .get_or_init(|| unsafe { Library::new(library) }.unwrap()),
            variant,
        )
    }

    /// An instance whose library is unloaded with it.
    pub fn alone(library: &Path) -> Self {
        let library = unsafe { Library::new(library) }.unwrap();
        let mut host = Self::of(&library, EVENFIELD);
        host.own_library = Some(library);
        host
    }

    /// The editor, not yet in a window.
    pub fn view(&self) -> ComPtr<IPlugView> {
        unsafe { ComPtr::from_raw(self.controller.createView(c"editor".as_ptr())) }.unwrap()
    }

    fn of(library: &Library, variant: Variant) -> Self {
        unsafe {
            let entry =
                library.get::<unsafe extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory");
            let factory = ComPtr::from_raw(entry.unwrap()()).unwrap();
            let mut object = null_mut();
            assert_eq!(factory.countClasses(), if variant == EVENFIELD { 1 } else { 6 });
            let mut classes = (0..factory.countClasses()).map(|index| {
                let mut class: PClassInfo = std::mem::zeroed();
                factory.getClassInfo(index, &mut class);
                class
            });
            let is_named = |class: &PClassInfo| {
                std::ffi::CStr::from_ptr(class.name.as_ptr()).to_bytes() == variant.name.as_bytes()
            };
            let class = classes.find(is_named).unwrap();
            assert!(
                cfg!(windows) || class.cid.map(|byte| byte as u8) == *variant.vst3_id,
                "the class ID has changed"
            );
            factory.createInstance(class.cid.as_ptr(), IComponent::IID.as_ptr().cast(), &mut object);
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            component.initialize(null_mut());
            let controller = component.cast::<IEditController>().unwrap();
            let handler = ComWrapper::new(Handler::new());
            controller.setComponentHandler(handler.as_com_ref().unwrap().as_ptr());
            let processor = component.cast().unwrap();
            Self {
                processor,
                controller,
                component,
                handler,
                main_channels: 0,
                mode: 0,
                changes: Vec::new(),
                own_library: None,
            }
        }
    }

    fn deactivate(&mut self) {
        unsafe {
            self.processor.setProcessing(0);
            self.component.setActive(0);
        }
    }
}

impl Drop for Vst3 {
    fn drop(&mut self) {
        self.deactivate();
        unsafe { self.component.terminate() };
    }
}

impl super::Host for Vst3 {
    fn activate(&mut self, setup: Setup) {
        self.deactivate();
        self.set_offline(setup.offline);
        let wanted = match setup.channels {
            1 => SpeakerArr::kMono,
            4 => SpeakerArr::k40Music,
            8 => SpeakerArr::k71Music,
            12 => SpeakerArr::k71_4,
            count => u64::MAX >> (64 - count),
        };
        let mut input = wanted;
        let mut outputs = vec![wanted; self.output_widths().len()];
        self.main_channels = setup.channels;
        let mut process = ProcessSetup {
            processMode: self.mode,
            symbolicSampleSize: 0,
            maxSamplesPerBlock: MAX_BLOCK as int32,
            sampleRate: setup.rate.into(),
        };
        unsafe {
            assert_eq!(
                self.processor.setBusArrangements(
                    &mut input,
                    1,
                    outputs.as_mut_ptr(),
                    outputs.len() as int32
                ),
                kResultOk
            );
            self.processor.getBusArrangement(0, 0, &mut input);
            self.processor.getBusArrangement(1, 0, &mut outputs[0]);
            assert_eq!([input, outputs[0]], [wanted; 2]);
            self.processor.setupProcessing(&mut process);
            assert_eq!(self.component.setActive(1), kResultOk);
            self.processor.setProcessing(1);
        }
    }

    fn start_on_this_thread(&mut self) {
        unsafe { self.processor.setProcessing(1) };
    }

    fn set_offline(&mut self, offline: bool) {
        self.mode = if offline { ProcessModes_::kOffline } else { ProcessModes_::kRealtime } as int32;
    }

    fn set(&mut self, name: &str, value: f64) {
        let id = self.parameters().into_iter().find(|parameter| parameter.0 == name).unwrap().1;
        self.changes.retain(|change| change.0 != id);
        self.changes
            .push(ComWrapper::new(Change(id, unsafe { self.controller.plainParamToNormalized(id, value) })));
    }

    fn parameters(&mut self) -> Vec<(String, u32)> {
        let describe = |index| unsafe {
            let mut info = std::mem::zeroed();
            self.controller.getParameterInfo(index, &mut info);
            (
                String::from_utf16_lossy(&info.title.map(|unit| unit as u16)).trim_end_matches('\0').into(),
                info.id,
            )
        };
        (0..unsafe { self.controller.getParameterCount() }).map(describe).collect()
    }

    fn process(&mut self, block: &mut [Vec<f32>]) -> u64 {
        let mut pointers: Vec<*mut f32> = block.iter_mut().map(|channel| channel.as_mut_ptr()).collect();
        let (main, further) = pointers.split_at_mut(self.main_channels);
        let bus = |pointers: &mut [*mut f32]| AudioBusBuffers {
            numChannels: pointers.len() as int32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 { channelBuffers32: pointers.as_mut_ptr() },
        };
        let mut outputs: Vec<AudioBusBuffers> =
            [main].into_iter().chain(further.chunks_mut(2)).map(bus).collect();
        let mut input = outputs[0];
        let changes = ComWrapper::new(Changes(std::mem::take(&mut self.changes)));
        // What a host has left there means nothing.
        outputs[0].silenceFlags = u64::MAX;
        let mut data = ProcessData {
            processMode: self.mode,
            numSamples: block[0].len() as int32,
            numInputs: 1,
            numOutputs: outputs.len() as int32,
            inputs: &mut input,
            outputs: outputs.as_mut_ptr(),
            inputParameterChanges: changes.as_com_ref().unwrap().as_ptr(),
            ..unsafe { std::mem::zeroed() }
        };
        assert_eq!(super::processing(|| unsafe { self.processor.process(&mut data) }), kResultOk);
        outputs[0].silenceFlags
    }

    fn call(&mut self, call: super::careless::Call) {
        super::careless::vst3(&self.component, &self.processor, call);
    }

    fn tail(&mut self) -> u32 {
        unsafe { self.processor.getTailSamples() }
    }

    fn output_widths(&mut self) -> Vec<usize> {
        let width = |index| unsafe {
            let mut info: BusInfo = std::mem::zeroed();
            self.component.getBusInfo(0, 1, index, &mut info);
            info.channelCount as usize
        };
        (0..unsafe { self.component.getBusCount(0, 1) }).map(width).collect()
    }

    fn speakers(&mut self) -> u64 {
        let mut arrangement = 0;
        unsafe { self.processor.getBusArrangement(1, 0, &mut arrangement) };
        arrangement
    }

    fn idle(&mut self) -> Option<usize> {
        let timer = self.handler.timer.lock().unwrap().clone();
        if let Some(timer) = timer {
            unsafe { timer.onTimer() };
        }
        let restarts = self.handler.restarts.lock().unwrap();
        assert!(
            restarts.iter().all(|&thread| thread == std::thread::current().id()),
            "told on another thread"
        );
        Some(restarts.len())
    }

    fn latency(&mut self) -> u32 {
        unsafe { self.processor.getLatencySamples() }
    }

    fn save(&mut self) -> Vec<u8> {
        let stream = ComWrapper::new(Stream(RefCell::default()));
        assert_eq!(unsafe { self.component.getState(stream.as_com_ref().unwrap().as_ptr()) }, kResultOk);
        stream.0.take().into_inner()
    }

    fn load(&mut self, state: &[u8]) -> bool {
        let stream = ComWrapper::new(Stream(RefCell::new(Cursor::new(state.into()))));
        unsafe { self.component.setState(stream.as_com_ref().unwrap().as_ptr()) == kResultOk }
    }
}
