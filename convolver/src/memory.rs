//! Buffers that the audio thread can use without waiting on the system or on memory.

/// A buffer of zeros whose pages are all present, so that the audio thread takes no page faults on it.
pub(crate) fn resident<T: Copy + Default>(len: usize) -> Vec<T> {
    let mut buffer = Vec::with_capacity(len);
    #[cfg(target_os = "linux")]
    prefer_huge_pages(buffer.spare_capacity_mut());
    // Hiding the value keeps the compiler from asking for lazily zeroed pages.
    buffer.resize(len, std::hint::black_box(T::default()));
    buffer
}

/// A long filter is read from end to end in every round, which overflows the cache of page addresses.
#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(buffer: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = buffer.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let whole = size_of_val(buffer).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if whole > 0 {
        // SAFETY: the range lies within the buffer, and the advice changes none of its contents.
        unsafe { libc::madvise(start.add(skipped).cast(), whole, libc::MADV_HUGEPAGE) };
    }
}

/// Starts to fetch the item that lies `ahead` items after `item`, which need not exist.
#[inline(always)]
pub(crate) fn prefetch<T>(item: &T, ahead: usize) {
    let start = std::ptr::from_ref(item).wrapping_add(ahead).cast::<i8>();
    for _line in (0..size_of::<T>()).step_by(64).map(|offset| start.wrapping_add(offset)) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch never faults, and every x86-64 processor has the instruction.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_line);
        }
    }
}
