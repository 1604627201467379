//! Finds a name that is not taken.

/// The first of `name(1)`, `name(2)` and so on that is free.
pub(crate) fn first_free<T>(name: impl Fn(usize) -> T, is_free: impl Fn(&T) -> bool) -> T {
    let mut number = 1;
    while !is_free(&name(number)) {
        number += 1;
    }
    name(number)
}
