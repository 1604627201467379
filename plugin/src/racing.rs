//! Notices audio that runs far faster than real time, as an export does in a host that does not mark it.

use std::time::Duration;

/// Only what is played beyond this many times real time counts, and this much of that is no mere read-ahead.
const FAR_FASTER: u32 = 2;
const TELLING_LEAD: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Racing {
    lead: Duration,
}

impl Racing {
    /// Takes the audio that was played since the last call and the time that has passed. True once for each
    /// stretch of lead.
    pub fn has_raced(&mut self, played: Duration, passed: Duration) -> bool {
        self.lead = (self.lead + played).saturating_sub(FAR_FASTER * passed);
        self.lead > TELLING_LEAD && !std::mem::take(&mut self.lead).is_zero()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn races(played_ms: impl Fn(u64) -> u64) -> bool {
        let mut racing = Racing::default();
        (0..500)
            .any(|round| racing.has_raced(Duration::from_millis(played_ms(round)), Duration::from_millis(40)))
    }

    #[test]
    fn an_export_is_noticed_and_playback_with_read_ahead_is_not() {
        assert!(races(|round| if round == 7 { 4000 } else { 0 }) && races(|_| 160));
        assert!(!races(|_| 40) && !races(|round| if round % 25 == 0 { 1500 } else { 20 }));
    }
}
