//! The ways in which options can be wrong, in words that name no flag and no control.

/// An option that makes no sense, alone or with the others.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Conflict {
    #[error("the filters need at least one tap")]
    NoTaps,
    #[error("the band needs its low end below its high end, and a high end of 20 Hz or more")]
    EmptyBand,
    #[error("sound fields, silent positions and feasible targets need the time or the frequency method")]
    FieldsNeedMatching,
    #[error(
        "lambda and its curve need the time or the frequency method; the other methods choose for themselves"
    )]
    LambdaNeedsMatching,
    #[error("truncation and a limit on effort need the frequency method")]
    RegulariserNeedsFrequency,
    #[error("choose one of lambda, truncation and a limit on effort")]
    SeveralRegularisers,
    #[error("a choice of optimiser needs the reshape method")]
    OptimiserNeedsReshape,
    #[error("the room method always keeps its limits; only the other methods can be unconstrained")]
    RoomIsConstrained,
    #[error("a design that keeps its limits needs left-out positions to choose its settings")]
    LeftOutIsNeeded,
    #[error("sharing the bass and the LFE's gain need the room method")]
    SharingNeedsRoom,
    #[error("a fixed crossover needs the room method")]
    CrossoverNeedsRoom,
    #[error("a crossover must be from 40 to 200 Hz")]
    CrossoverOutOfRange,
    #[error("a subwoofer's delay, trim and polarity need the room method")]
    SubwoofersNeedRoom,
    #[error("a subwoofer's delay must be from 0 to 250 ms, and its trim from -40 to 12 dB")]
    SubwooferOutOfRange,
    #[error("a choice of seats needs the room method")]
    SeatsNeedRoom,
    #[error("only the room method can leave the phase as it is")]
    PhaseNeedsRoom,
    #[error("a limit on iterations needs the time or the reshape method")]
    IterationsUnused,
    #[error("the limit on delay can be at most 200 ms with the room method")]
    DelayTooLong,
    #[error("field files cannot be mixed with other kinds of target")]
    MixedFields,
    #[error(
        "a field file is matched exactly as it is, so leave out the band, the target and the limits on boost and delay"
    )]
    ShapedField,
}
