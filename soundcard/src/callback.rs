//! All that an output's callback does. It allocates nothing.

use rtrb::Consumer;

/// Fills a device's buffer from its queue. A queue that runs dry, or `is_silenced`, leaves silence.
pub fn play_from<T>(
    queue: &mut Consumer<f32>,
    is_silenced: bool,
    buffer: &mut [T],
    convert: impl Fn(f32) -> T,
) {
    if is_silenced && let Ok(unwanted) = queue.read_chunk(queue.slots()) {
        unwanted.commit_all();
    }
    // What arrives meanwhile waits, so that no frame is played on shifted channels.
    let ready = if is_silenced { 0 } else { queue.slots() };
    for (index, slot) in buffer.iter_mut().enumerate() {
        *slot = convert(if index < ready { queue.pop().unwrap_or(0.0) } else { 0.0 });
    }
}

#[cfg(test)]
mod tests {
    use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};

    #[global_allocator]
    static ALLOCATOR: AllocDisabler = AllocDisabler;

    #[test]
    fn it_plays_what_is_queued_drops_it_when_silenced_and_never_allocates() {
        let (mut producer, mut queue) = rtrb::RingBuffer::new(8);
        for (is_silenced, expected) in [(false, [1.0, 2.0, 0.0]), (true, [0.0; 3]), (false, [1.0, 2.0, 0.0])]
        {
            producer.push(1.0).and_then(|()| producer.push(2.0)).unwrap();
            let mut buffer = [9.0; 3];
            assert_no_alloc(|| super::play_from(&mut queue, is_silenced, &mut buffer, |sample| sample));
            assert_eq!((buffer, violation_count()), (expected, 0));
        }
    }
}
