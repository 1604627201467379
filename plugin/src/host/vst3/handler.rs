//! Stands between nice-plug and the host's component handler, so that notices reach the host on its UI thread.
//!
//! On Linux with the editor closed, nice-plug sends them from a worker. They wait here for a timer on the host's
//! run loop or, in a host that offers none, for its next call on the UI thread.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use nice_plug::wrapper::vst3::vst3::Steinberg::Linux::{
    IRunLoop, IRunLoopTrait, ITimerHandler, ITimerHandlerTrait,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::{Vst::*, *};
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

const TIMER_MS: u64 = 50;

#[derive(Default)]
struct Host {
    handler: Option<ComPtr<IComponentHandler>>,
    /// Any of the host's objects may offer it.
    run_loop: Option<ComPtr<IRunLoop>>,
    is_timing: bool,
}

pub struct Handler {
    ui_thread: Mutex<ThreadId>,
    host: Mutex<Host>,
    waiting_flags: AtomicI32,
    waiting_dirty: AtomicBool,
}

impl Class for Handler {
    type Interfaces = (IComponentHandler, ITimerHandler);
}

fn locked<T>(value: &Mutex<T>) -> MutexGuard<'_, T> {
    value.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Handler {
    pub fn new() -> Self {
        Self {
            ui_thread: Mutex::new(thread::current().id()),
            host: Mutex::default(),
            waiting_flags: AtomicI32::new(0),
            waiting_dirty: AtomicBool::new(false),
        }
    }

    pub fn offer_context(&self, context: Option<ComPtr<FUnknown>>) {
        let run_loop = context.filter(|_| cfg!(target_os = "linux")).and_then(|context| context.cast());
        let mut host = locked(&self.host);
        host.run_loop = host.run_loop.take().or(run_loop);
    }

    /// Takes the host's handler, or with `None` releases the host. The host does this on its UI thread.
    pub fn connect(this: &ComWrapper<Self>, handler: Option<ComPtr<IComponentHandler>>) {
        *locked(&this.ui_thread) = thread::current().id();
        this.offer_context(handler.as_ref().and_then(ComPtr::cast));
        let mut host = locked(&this.host);
        let wanted = handler.is_some();
        host.handler = handler;
        let run_loop = host.run_loop.clone();
        let was_timing = host.is_timing;
        host.is_timing = wanted && run_loop.is_some();
        drop(host);
        if let Some((run_loop, timer)) =
            run_loop.zip(this.as_com_ref::<ITimerHandler>()).filter(|_| wanted != was_timing)
        {
            // SAFETY: both objects are alive, and the component disconnects before it releases this one.
            unsafe {
                if wanted {
                    run_loop.registerTimer(timer.as_ptr(), TIMER_MS)
                } else {
                    run_loop.unregisterTimer(timer.as_ptr())
                }
            };
        }
    }

    /// The lock is not held while the host is called, since it may call back.
    fn host(&self) -> Option<ComPtr<IComponentHandler>> {
        locked(&self.host).handler.clone()
    }

    pub fn restart(&self, flags: int32) {
        self.waiting_flags.fetch_or(flags, SeqCst);
        self.deliver_if_on_ui_thread();
    }

    pub fn mark_dirty(&self) {
        self.waiting_dirty.store(true, SeqCst);
        self.deliver_if_on_ui_thread();
    }

    pub fn deliver_if_on_ui_thread(&self) {
        let waiting = self.waiting_flags.load(SeqCst) != 0 || self.waiting_dirty.load(SeqCst);
        if waiting && *locked(&self.ui_thread) == thread::current().id() {
            self.deliver();
        }
    }

    fn deliver(&self) {
        let Some(host) = self.host() else { return };
        let flags = self.waiting_flags.swap(0, SeqCst);
        if flags != 0 {
            // SAFETY: the handler is alive, and this is the host's UI thread.
            unsafe { host.restartComponent(flags) };
        }
        if self.waiting_dirty.swap(false, SeqCst) {
            // SAFETY: as above. A host without the second interface takes new values as a change.
            unsafe {
                match host.cast::<IComponentHandler2>() {
                    Some(host) => host.setDirty(1),
                    None => host.restartComponent(RestartFlags_::kParamValuesChanged),
                }
            };
        }
    }
}

impl ITimerHandlerTrait for Handler {
    unsafe fn onTimer(&self) {
        self.deliver();
    }
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, id: ParamID) -> tresult {
        // SAFETY: passed on under the same contract.
        self.host().map_or(kResultFalse, |host| unsafe { host.beginEdit(id) })
    }

    unsafe fn performEdit(&self, id: ParamID, value: ParamValue) -> tresult {
        // SAFETY: passed on under the same contract.
        self.host().map_or(kResultFalse, |host| unsafe { host.performEdit(id, value) })
    }

    unsafe fn endEdit(&self, id: ParamID) -> tresult {
        // SAFETY: passed on under the same contract.
        self.host().map_or(kResultFalse, |host| unsafe { host.endEdit(id) })
    }

    unsafe fn restartComponent(&self, flags: int32) -> tresult {
        self.restart(flags);
        kResultOk
    }
}
