//! The sound devices that the system offers.

#[derive(Debug, Clone)]
pub struct Device {
    pub name: String,
    pub id: String,
    pub channels: usize,
    pub is_default: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Offered {
    pub inputs: Vec<Device>,
    pub outputs: Vec<Device>,
}

impl Offered {
    pub fn name_of(&self, id: &str) -> Option<&str> {
        let device = self.outputs.iter().chain(&self.inputs).find(|device| device.id == id)?;
        Some(&device.name)
    }
}

impl Device {
    /// The one with this id, or with none the system's default.
    pub fn chosen<'a>(devices: &'a [Self], id: Option<&str>) -> Option<&'a Self> {
        devices.iter().find(|device| id.map_or(device.is_default, |id| device.id == id))
    }
}
