//! The typeface, Inter, and the system's fonts for names in scripts that it lacks.

use std::sync::{Arc, OnceLock};

use egui::epaint::text::{FontPriority, InsertFontFamily};
use egui::{FallbackRequest, FontData, FontFamily, FontInsert, FontProvider};
use egui_system_font_provider::SystemFontProvider;

/// Lists the system's fonts only when a character needs one, and waits for the list. The listing runs on a thread that
/// nobody joins, which must not still be at work when a host unloads the plugin.
#[derive(Default)]
struct OnDemand(OnceLock<SystemFontProvider>);

impl FontProvider for OnDemand {
    fn font_for(&self, request: &FallbackRequest<'_>) -> Option<FontInsert> {
        self.0.get_or_init(SystemFontProvider::new).font_for(request)
    }
}

/// Gives a context the fonts. Calling it again changes nothing.
pub(crate) fn add_to(context: &egui::Context) {
    let id = egui::Id::unique("system fonts");
    if context.data(|data| data.get_temp::<bool>(id)).is_none() {
        context.data_mut(|data| data.insert_temp(id, true));
        let first = InsertFontFamily { family: FontFamily::Proportional, priority: FontPriority::Highest };
        let inter = FontData::from_static(damascene_fonts_inter::INTER_VARIABLE);
        context.add_font(FontInsert::new("Inter", inter, vec![first]));
        context.add_font_provider(Arc::new(OnDemand::default()));
    }
}

#[cfg(test)]
mod tests {
    /// Where each character's picture lies in the font atlas. Those that no font has share that of a box.
    fn pictures(text: &str, style: fn(&mut egui::Ui)) -> std::collections::BTreeSet<[u16; 2]> {
        let context = egui::Context::default();
        let mut found = Vec::new();
        for _ in 0..2 {
            let mut output = context.run_ui(egui::RawInput::default(), |ui| {
                style(ui);
                let galley =
                    ui.painter().layout_no_wrap(text.into(), Default::default(), egui::Color32::WHITE);
                found = galley.rows[0].glyphs.iter().map(|glyph| glyph.uv_rect.min).collect();
            });
            output.textures_delta.clear();
        }
        found.into_iter().collect()
    }

    #[test]
    #[ignore = "needs fontconfig and the Noto fonts"]
    fn each_character_of_a_name_in_another_script_has_its_own_picture() {
        for name in ["日本のスタジオ", "录音室主监听", "거실스피커", "אולפןשי", "หองฟงเพล"]
        {
            let letters = name.chars().collect::<std::collections::BTreeSet<char>>().len();
            assert!(pictures(name, crate::theme::apply).len() >= letters, "{name}");
            assert!(pictures(name, |_| {}).len() < letters, "{name} needs no font of the system's");
        }
    }
}
