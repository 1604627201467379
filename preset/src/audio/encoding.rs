//! How samples are stored as bytes.

/// A sample format. Integers fill their bytes from the top, and full scale reads as 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// 8 bits, with silence at 128.
    U8,
    /// 16-bit integers.
    S16,
    /// 24-bit integers in three bytes.
    S24,
    /// 24-bit integers in the low three of four bytes, as ALSA's recorder writes them.
    S24In32,
    /// 32-bit integers.
    S32,
    /// 32-bit floats.
    F32,
    /// 64-bit floats.
    F64,
}

impl Encoding {
    /// Bytes in one sample.
    pub fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::S16 => 2,
            Self::S24 => 3,
            Self::S24In32 | Self::S32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// Appends the samples in little-endian `bytes`.
    pub(crate) fn decode(self, bytes: &[u8], samples: &mut Vec<f32>) {
        fn each<const N: usize>(bytes: &[u8], samples: &mut Vec<f32>, decode: impl Fn([u8; N]) -> f32) {
            samples.extend(bytes.as_chunks().0.iter().map(|&sample| decode(sample)));
        }
        let integer = |bytes| i32::from_le_bytes(bytes) as f32 / 2_147_483_648.0;
        match self {
            Self::U8 => each(bytes, samples, |[a]| integer([0, 0, 0, a ^ 0x80])),
            Self::S16 => each(bytes, samples, |[a, b]| integer([0, 0, a, b])),
            Self::S24 => each(bytes, samples, |[a, b, c]| integer([0, a, b, c])),
            Self::S24In32 => each(bytes, samples, |[a, b, c, _]| integer([0, a, b, c])),
            Self::S32 => each(bytes, samples, integer),
            Self::F32 => each(bytes, samples, f32::from_le_bytes),
            Self::F64 => each(bytes, samples, |sample| f64::from_le_bytes(sample) as f32),
        }
    }
}

impl std::str::FromStr for Encoding {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let known = [
            ("s16", Self::S16),
            ("s24", Self::S24),
            ("s32", Self::S32),
            ("f32", Self::F32),
            ("f64", Self::F64),
        ];
        known
            .into_iter()
            .find(|known| name.eq_ignore_ascii_case(known.0))
            .map(|known| known.1)
            .ok_or("use s16, s24, s32, f32 or f64")
    }
}
