//! The instruction sets that the inner loops are compiled for, and the choice between them.

use pulp::{Arch, Simd, WithSimd};

/// An instruction set that this processor can run.
#[derive(Debug, Clone, Copy)]
pub struct Kernel {
    pub(crate) arch: Arch,
    name: &'static str,
}

impl Kernel {
    const PORTABLE: Self = Self { arch: Arch::Scalar, name: "portable" };

    /// Every kernel that can run here, slowest first.
    pub fn available() -> Vec<Self> {
        let candidates = [
            Some(Self::PORTABLE),
            #[cfg(any(target_arch = "x86_64", target_arch = "x86"))]
            pulp::x86::V3::try_new().map(|simd| Self { arch: Arch::V3(simd), name: "AVX2+FMA" }),
            #[cfg(any(target_arch = "x86_64", target_arch = "x86"))]
            pulp::x86::V4::try_new().map(|simd| Self { arch: Arch::V4(simd), name: "AVX-512" }),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(|simd| Self { arch: Arch::Neon(simd), name: "NEON" }),
        ];
        candidates.into_iter().flatten().collect()
    }

    /// The widest kernel that can run here.
    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self::PORTABLE)
    }

    /// Runs a closure, which must be `#[inline(always)]`, compiled for this instruction set.
    pub(crate) fn run(self, work: impl FnMut()) {
        // pulp takes closures too, but calls them through a shim that is not inlined.
        struct Inlined<F>(F);
        impl<F: FnMut()> WithSimd for Inlined<F> {
            type Output = ();

            #[inline(always)]
            fn with_simd<S: Simd>(mut self, _: S) {
                (self.0)();
            }
        }
        self.arch.dispatch(Inlined(work));
    }

    /// Its name, for reports.
    pub fn name(self) -> &'static str {
        self.name
    }
}
