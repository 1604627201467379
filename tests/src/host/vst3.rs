//! A small VST3 host. Unlike pedalboard, it can play in real-time mode and change mode between blocks.

#![expect(
    clippy::undocumented_unsafe_blocks,
    reason = "each is a VST3 call on a live object, with live arguments"
)]
#![allow(clippy::unnecessary_cast, reason = "the constants' types differ between systems")]

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::ptr::null_mut;
use std::sync::OnceLock;

use libloading::Library;
use vst3::Steinberg::{Vst::*, *};
use vst3::{Class, ComPtr, ComWrapper, Interface};

use super::{MAX_BLOCK, Setup};

struct Stream(RefCell<Cursor<Vec<u8>>>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

unsafe fn report<T>(place: *mut T, value: T) -> tresult {
    if !place.is_null() {
        unsafe { place.write(value) };
    }
    kResultOk
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, len: int32, done: *mut int32) -> tresult {
        unsafe {
            report(
                done,
                self.0.borrow_mut().read(std::slice::from_raw_parts_mut(buffer.cast(), len as usize)).unwrap()
                    as int32,
            )
        }
    }

    unsafe fn write(&self, buffer: *mut c_void, len: int32, done: *mut int32) -> tresult {
        unsafe {
            report(
                done,
                self.0.borrow_mut().write(std::slice::from_raw_parts(buffer.cast(), len as usize)).unwrap()
                    as int32,
            )
        }
    }

    unsafe fn seek(&self, to: int64, mode: int32, reached: *mut int64) -> tresult {
        let target = [SeekFrom::Start(to as u64), SeekFrom::Current(to), SeekFrom::End(to)][mode as usize];
        unsafe { report(reached, self.0.borrow_mut().seek(target).unwrap() as int64) }
    }

    unsafe fn tell(&self, position: *mut int64) -> tresult {
        unsafe { report(position, self.0.borrow().position() as int64) }
    }
}

/// One parameter's new value.
struct Change(ParamID, ParamValue);

impl Class for Change {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Change {
    unsafe fn getParameterId(&self) -> ParamID {
        self.0
    }

    unsafe fn getPointCount(&self) -> int32 {
        1
    }

    unsafe fn getPoint(&self, _: int32, offset: *mut int32, value: *mut ParamValue) -> tresult {
        unsafe { report(offset, 0) | report(value, self.1) }
    }

    unsafe fn addPoint(&self, _: int32, _: ParamValue, _: *mut int32) -> tresult {
        kNotImplemented
    }
}

struct Changes(Vec<ComWrapper<Change>>);

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getParameterData(&self, index: int32) -> *mut IParamValueQueue {
        self.0[index as usize].as_com_ref().unwrap().as_ptr()
    }

    unsafe fn addParameterData(&self, _: *const ParamID, _: *mut int32) -> *mut IParamValueQueue {
        null_mut()
    }
}

pub struct Vst3 {
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    controller: ComPtr<IEditController>,
    mode: int32,
    changes: Vec<ComWrapper<Change>>,
}

impl Vst3 {
    pub fn new(library: &Path) -> Self {
        static LIBRARY: OnceLock<Library> = OnceLock::new();
        unsafe {
            let entry = LIBRARY
                .get_or_init(|| Library::new(library).unwrap())
                .get::<unsafe extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory");
            let (factory, mut class, mut object) =
                (ComPtr::from_raw(entry.unwrap()()).unwrap(), std::mem::zeroed(), null_mut());
            factory.getClassInfo(0, &mut class);
            assert!(
                cfg!(windows) || class.cid.map(|byte| byte as u8) == *b"EvenfieldRoomFIR",
                "the class ID has changed"
            );
            factory.createInstance(class.cid.as_ptr(), IComponent::IID.as_ptr().cast(), &mut object);
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            component.initialize(null_mut());
            Self {
                processor: component.cast().unwrap(),
                controller: component.cast().unwrap(),
                component,
                mode: 0,
                changes: Vec::new(),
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
        let (mut input, mut output) = (wanted, wanted);
        let mut process = ProcessSetup {
            processMode: self.mode,
            symbolicSampleSize: 0,
            maxSamplesPerBlock: MAX_BLOCK as int32,
            sampleRate: setup.rate.into(),
        };
        unsafe {
            assert_eq!(self.processor.setBusArrangements(&mut input, 1, &mut output, 1), kResultOk);
            self.processor.getBusArrangement(0, 0, &mut input);
            self.processor.getBusArrangement(1, 0, &mut output);
            assert_eq!([input, output], [wanted; 2]);
            self.processor.setupProcessing(&mut process);
            assert_eq!(self.component.setActive(1), kResultOk);
            self.processor.setProcessing(1);
        }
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

    fn process(&mut self, block: &mut [Vec<f32>]) {
        let mut pointers: Vec<*mut f32> = block.iter_mut().map(|channel| channel.as_mut_ptr()).collect();
        let bus = AudioBusBuffers {
            numChannels: block.len() as int32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 { channelBuffers32: pointers.as_mut_ptr() },
        };
        let (mut input, mut output, changes) =
            (bus, bus, ComWrapper::new(Changes(std::mem::take(&mut self.changes))));
        let mut data = ProcessData {
            processMode: self.mode,
            numSamples: block[0].len() as int32,
            numInputs: 1,
            numOutputs: 1,
            inputs: &mut input,
            outputs: &mut output,
            inputParameterChanges: changes.as_com_ref().unwrap().as_ptr(),
            ..unsafe { std::mem::zeroed() }
        };
        assert_eq!(super::processing(|| unsafe { self.processor.process(&mut data) }), kResultOk);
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
