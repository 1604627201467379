//! Lists of a fixed length in room.toml.

use serde::de::Error;
use serde::{Deserialize, Deserializer};

/// A list of just `N` numbers. Serde's own arrays would drop any further ones.
struct Exactly<const N: usize>([f64; N]);

impl<'de, const N: usize> Deserialize<'de> for Exactly<N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let numbers = Vec::<f64>::deserialize(deserializer)?;
        let wrong_count = |numbers: Vec<f64>| {
            D::Error::custom(format!("{numbers:?} has {} numbers, and needs {N}", numbers.len()))
        };
        numbers.try_into().map(Self).map_err(wrong_count)
    }
}

pub(super) fn numbers<'de, D: Deserializer<'de>, const N: usize>(
    from: D,
) -> Result<Option<[f64; N]>, D::Error> {
    Ok(Option::<Exactly<N>>::deserialize(from)?.map(|list| list.0))
}

pub(super) fn pairs<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<[f64; 2]>, D::Error> {
    Ok(Vec::<Exactly<2>>::deserialize(from)?.into_iter().map(|pair| pair.0).collect())
}
