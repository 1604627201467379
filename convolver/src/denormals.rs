//! Treats denormal numbers as zero for a while, since many processors slow down on them.

/// Flushes denormals on this thread until dropped, then restores the caller's mode.
pub(crate) struct FlushDenormals(mode::Word);

impl FlushDenormals {
    pub fn new() -> Self {
        let saved = mode::get();
        mode::set(saved | mode::FLUSH);
        Self(saved)
    }
}

impl Drop for FlushDenormals {
    fn drop(&mut self) {
        mode::set(self.0);
    }
}

#[cfg(any(target_arch = "x86_64", target_arch = "x86"))]
mod mode {
    pub type Word = u32;
    /// MXCSR's flush-to-zero and denormals-are-zero bits.
    pub const FLUSH: Word = 0x8040;

    pub fn get() -> Word {
        let mut word: Word = 0;
        // SAFETY: stores four bytes in a local of that size.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack)) };
        word
    }

    pub fn set(word: Word) {
        // SAFETY: the word came from `get`, with only the flush bits added. They change no more than
        // the values of audio samples below 1e-38, on which no control flow depends.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod mode {
    pub type Word = u64;
    /// FPCR's flush-to-zero bit.
    pub const FLUSH: Word = 1 << 24;

    pub fn get() -> Word {
        let word: Word;
        // SAFETY: reads a register that user code may read.
        unsafe { std::arch::asm!("mrs {}, fpcr", out(reg) word, options(nostack)) };
        word
    }

    pub fn set(word: Word) {
        // SAFETY: as on x86, only the values of audio samples below 1e-38 are affected.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) word, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "x86", target_arch = "aarch64")))]
mod mode {
    pub type Word = u32;
    pub const FLUSH: Word = 0;

    pub fn get() -> Word {
        0
    }

    pub fn set(_: Word) {}
}
