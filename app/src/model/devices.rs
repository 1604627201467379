//! The sound devices that the system offers.

#[derive(Debug, Clone)]
pub struct Device {
    pub name: String,
    pub id: String,
    pub channels: usize,
}

#[derive(Debug, Clone, Default)]
pub struct Offered {
    pub inputs: Vec<Device>,
    pub outputs: Vec<Device>,
}
