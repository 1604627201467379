//! How strongly a text's contents show that it is of a format.

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
    /// It cannot be read so.
    Absent,
    /// It can be read so, but nothing suggests that it should be.
    Possible,
    /// It looks as such files do.
    Likely,
    /// It says what it is, or no other format looks like this.
    Certain,
}

impl Evidence {
    /// This much if `condition` holds, and otherwise none.
    pub fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::Absent }
    }
}
