//! The one rule for which devices a request may mean.

/// A device that is asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wanted<'a> {
    /// What a user has just typed: an id, or a part of a name in any letter case.
    Typed(&'a str),
    /// An id that was stored. No other device stands in for it, since that may lead to other speakers.
    Stored(&'a str),
}

impl<'a> Wanted<'a> {
    /// What was typed or stored.
    pub fn text(self) -> &'a str {
        match self {
            Self::Typed(text) | Self::Stored(text) => text,
        }
    }

    /// Whether it may mean the device with this id. Typed text may also be a part of any of its `names`.
    pub fn fits(self, id: &str, names: &[&str]) -> bool {
        match self {
            _ if self.text() == id => true,
            Self::Typed(part) => names.iter().any(|name| name.to_lowercase().contains(&part.to_lowercase())),
            Self::Stored(_) => false,
        }
    }
}

#[cfg(test)]
#[test]
fn a_stored_id_means_only_that_device_and_typed_text_may_be_part_of_a_name() {
    // The sound server gives a second card of the same make the first one's id with a number after it.
    let (first, second) = ("alsa_output.usb-DAC", "alsa_output.usb-DAC.2");
    assert!(Wanted::Stored(first).fits(first, &["USB DAC", first]));
    assert!(!Wanted::Stored(first).fits(second, &["USB DAC", second]));
    assert!(!Wanted::Stored("phones").fits(second, &["Headphones"]));

    assert!(Wanted::Typed(first).fits(first, &[]));
    assert!(Wanted::Typed("PHONES").fits(second, &["Headphones"]));
    assert!(!Wanted::Typed("speakers").fits(second, &["Headphones"]));
}
