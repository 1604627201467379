//! The sound card's outputs as a picture, with the speaker and the sets that each one feeds.

use egui::{Align2, CornerRadius, Rect, RichText, Role, ScrollArea, Sense, Ui, UiBuilder, WidgetInfo, vec2};
use evenfield::studio::{MonitorSet, Studio};
use evenfield_preset::monitors::Device;
use evenfield_preset::speaker::Colours;
use evenfield_preset::text::one_line;
use evenfield_ui::controls::{put_text, secondary};
use evenfield_ui::theme::{BACKGROUND, BODY, SMALL, SOFT, WARNING, strong};
use evenfield_ui::widgets::{row, shortened, surface};

use crate::model::Model;
use crate::screens::intents::{Intents, Sheet};
use crate::screens::parts::{coloured, from_the_right, speaker_colour, strip, title_label};

const MOST_ACROSS: usize = 16;
const TILE_HEIGHT: f32 = 56.0;
const CAPTION_HEIGHT: f32 = 28.0;
const MOST_PITCH: f32 = 72.0;

/// One output of one device.
struct Tile<'a> {
    output: usize,
    /// Each set that uses it, with its speaker's name.
    users: Vec<(&'a MonitorSet, &'a str)>,
}

impl Tile<'_> {
    fn sets(&self) -> Vec<usize> {
        self.users.iter().map(|(set, _)| set.index).collect()
    }
}

/// The sets that share a device, for each device.
fn by_device(studio: &Studio) -> Vec<Vec<&MonitorSet>> {
    let mut groups: Vec<Vec<&MonitorSet>> = Vec::new();
    for set in studio.sets() {
        let is_its_device = |group: &&mut Vec<&MonitorSet>| {
            group.iter().all(|other| Device::may_be_same(other.device.as_ref(), set.device.as_ref()))
        };
        match groups.iter_mut().find(is_its_device) {
            Some(group) => group.push(set),
            None => groups.push(vec![set]),
        }
    }
    groups
}

/// The tiles up to each device's last output that is used. The unused ones are left out if one row does not hold all.
fn tiles<'a>(devices: &[Vec<&'a MonitorSet>]) -> Vec<Tile<'a>> {
    let mut tiles = Vec::new();
    for sets in devices {
        let speakers = || {
            sets.iter().flat_map(|&set| set.speakers.iter().map(move |(name, output)| (set, name, *output)))
        };
        for output in 0..speakers().map(|(_, _, output)| output + 1).max().unwrap_or(0) {
            let users =
                speakers().filter(|speaker| speaker.2 == output).map(|(set, name, _)| (set, name.as_str()));
            tiles.push(Tile { output, users: users.collect() });
        }
    }
    if tiles.len() > MOST_ACROSS {
        tiles.retain(|tile| !tile.users.is_empty());
    }
    tiles
}

pub fn show(ui: &mut Ui, rect: Rect, model: &Model, intents: &mut Intents) {
    let studio = model.studio().studio();
    let devices = by_device(studio);
    let ui = &mut surface(ui, rect);
    let mut rest = ui.max_rect();
    row(ui, strip::top(&mut rest, 32.0), |ui| {
        let known = studio.sets().find_map(|set| set.device.as_ref());
        let title = match known.map(|device| model.name_of(device)) {
            _ if devices.len() > 1 => "Outputs of your devices".into(),
            Some(name) => format!("Outputs of {name}"),
            None => "Outputs of your interface".into(),
        };
        title_label(ui, &one_line(&title), BODY, ui.available_width() - 140.0);
        from_the_right(ui, |ui| {
            if studio.sets().count() > 1 && secondary(ui, "Match levels").clicked() {
                intents.open(Sheet::Match);
            }
        });
    });
    let foot = strip::bottom(&mut rest, 32.0);
    let middle = &mut ui.new_child(UiBuilder::new().max_rect(rest.with_min_y(rest.top() + 12.0)));
    ScrollArea::vertical().id_salt("outputs").auto_shrink(false).show(middle, |ui| {
        for clash in studio.clashes() {
            coloured(ui, clash, WARNING);
        }
        let tiles = tiles(&devices);
        let across = tiles.len().div_ceil(tiles.len().div_ceil(MOST_ACROSS).max(1)).max(1);
        for line in tiles.chunks(across) {
            line_of_tiles(ui, line, across, devices.len() > 1, model);
        }
    });
    row(ui, foot, |ui| rooms(ui, model, intents));
}

fn line_of_tiles(ui: &mut Ui, tiles: &[Tile], across: usize, names_devices: bool, model: &Model) {
    let (whole, _) =
        ui.allocate_exact_size(vec2(ui.available_width(), TILE_HEIGHT + CAPTION_HEIGHT), Sense::hover());
    let gap = if across > 10 { 3.0 } else { 6.0 };
    let pitch = ((whole.width() + gap) / across as f32).min(MOST_PITCH);
    let mut left = whole.left();
    for group in tiles.chunk_by(|one, next| one.sets() == next.sets()) {
        let centre = left + 0.5 * (pitch * group.len() as f32 - gap);
        for tile in group {
            let place = Rect::from_min_size(egui::pos2(left, whole.top()), vec2(pitch - gap, TILE_HEIGHT));
            one_tile(ui, place, tile, model);
            left += pitch;
        }
        let caption = |(set, _): &(&MonitorSet, &str)| match set.device.as_ref().filter(|_| names_devices) {
            Some(device) => format!("{} on {}", set.name, model.name_of(device)),
            None => set.name.clone(),
        };
        let caption = one_line(&group[0].users.iter().map(caption).collect::<Vec<_>>().join(", "));
        let caption = shortened(ui, &caption, 13.0, pitch * group.len() as f32 - gap);
        let at = egui::pos2(centre, whole.top() + TILE_HEIGHT + 7.0);
        put_text(ui, at, Align2::CENTER_TOP, RichText::new(caption).size(13.0).color(SOFT));
    }
}

fn one_tile(ui: &Ui, rect: Rect, tile: &Tile, model: &Model) {
    let number = (tile.output + 1).to_string();
    let speaker = tile.users.first().map(|&(set, name)| {
        let names: Vec<String> = set.speakers.iter().map(|(name, _)| name.clone()).collect();
        (name, speaker_colour(&Colours::of(&names), name))
    });
    if let Some((_, colour)) = speaker {
        ui.painter().rect_filled(
            rect.with_min_y(rect.center().y),
            CornerRadius { sw: 8, se: 8, ..CornerRadius::ZERO },
            colour,
        );
    }
    ui.painter().rect_filled(
        rect.with_max_y(rect.bottom() - if speaker.is_some() { 3.0 } else { 0.0 }),
        8.0,
        BACKGROUND,
    );
    put_text(
        ui,
        rect.center_top() + vec2(0.0, 9.0),
        Align2::CENTER_TOP,
        RichText::new(&number).size(SMALL).color(SOFT),
    );
    if let Some((name, _)) = speaker {
        let size = if rect.width() < 44.0 { SMALL } else { BODY };
        let shown = shortened(ui, &one_line(name), size, rect.width() - 3.0);
        put_text(ui, rect.center() + vec2(0.0, 10.0), Align2::CENTER_CENTER, strong(shown).size(size));
    }
    let user = |(set, name): &(&MonitorSet, &str)| {
        let device = set.device.as_ref().map(|device| format!(", on {}", model.name_of(device)));
        format!("{name} of {}{}", set.name, device.unwrap_or_default())
    };
    let users: Vec<String> = tile.users.iter().map(user).collect();
    let words = one_line(&format!(
        "Output {number}: {}",
        if users.is_empty() { "unused".into() } else { users.join("; ") }
    ));
    let response =
        ui.interact(rect, ui.scope_id().with((rect.left() as i32, rect.top() as i32)), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Figure, true, &words));
    response.on_hover_text(&words);
}

fn rooms(ui: &mut Ui, model: &Model, intents: &mut Intents) {
    let entries = model.library().entries().iter();
    let text = match entries.filter(|entry| entry.set(model.studio().studio()).is_none()).count() {
        0 => String::new(),
        1 => "1 room is not installed".into(),
        count => format!("{count} rooms are not installed"),
    };
    ui.colored_label(SOFT, text);
    from_the_right(ui, |ui| {
        if secondary(ui, "All rooms").clicked() {
            intents.open(Sheet::Rooms);
        }
    });
}
