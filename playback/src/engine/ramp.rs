//! A control that moves to each new value in a straight line.

#[derive(Default)]
pub struct Ramp {
    target: f32,
    step: f32,
    frames_left: usize,
}

impl Ramp {
    /// With no frames to do it in, it jumps.
    pub fn aim(&mut self, target: f32, frames: usize) {
        if target != self.target || frames == 0 {
            *self = Self { target, step: (target - self.at(0)) / frames.max(1) as f32, frames_left: frames };
        }
    }

    pub fn target(&self) -> f32 {
        self.target
    }

    pub fn at(&self, frames_on: usize) -> f32 {
        self.target - self.step * self.frames_left.saturating_sub(frames_on) as f32
    }

    pub fn is_moving(&self) -> bool {
        self.frames_left > 0
    }

    pub fn rests_at(&self, value: f32) -> bool {
        !self.is_moving() && self.target == value
    }

    pub fn advance(&mut self, frames: usize) {
        self.frames_left = self.frames_left.saturating_sub(frames);
    }
}
