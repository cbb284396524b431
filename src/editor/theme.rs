//! One dark theme. Wherever two colours are told apart they are blue and orange, which every
//! common form of colour blindness distinguishes.

use std::sync::{Arc, LazyLock};

use egui::epaint::text::{FallbackRequest, FontInsert, FontProvider};
use egui::{Color32, Context, CornerRadius, FontId, Stroke, TextStyle, Theme, vec2};
use egui_system_font_provider::SystemFontProvider;

pub const BACKGROUND: Color32 = Color32::from_rgb(14, 17, 22);
pub const PANEL: Color32 = Color32::from_rgb(25, 30, 38);
/// Behind displays.
pub const WELL: Color32 = Color32::from_rgb(10, 12, 16);
pub const RAISED: Color32 = Color32::from_rgb(43, 51, 64);
pub const LINE: Color32 = Color32::from_rgb(68, 79, 96);
pub const TEXT: Color32 = Color32::from_rgb(236, 240, 245);
pub const DIM: Color32 = Color32::from_rgb(174, 185, 200);
pub const ACCENT: Color32 = Color32::from_rgb(104, 190, 240);
pub const WARNING: Color32 = Color32::from_rgb(255, 178, 82);
/// The ends of the heat maps, dark enough to write on.
pub const POSITIVE: Color32 = Color32::from_rgb(22, 100, 156);
pub const NEGATIVE: Color32 = Color32::from_rgb(150, 78, 8);

pub const BODY: FontId = FontId::proportional(13.5);
pub const SMALL: FontId = FontId::proportional(12.0);
pub const LARGE: FontId = FontId::proportional(15.5);

/// From −1 to 1.
pub fn heat(value: f64) -> Color32 {
    WELL.lerp_to_gamma(
        if value < 0.0 { NEGATIVE } else { POSITIVE },
        value.abs().min(1.0).powf(0.7) as f32,
    )
}

/// For the letters of a file's name that the built-in fonts lack. Listing the system's fonts takes
/// a moment, so it waits until there is such a letter, and is then done once for every window.
fn system_font(request: &FallbackRequest) -> Option<FontInsert> {
    static FONTS: LazyLock<SystemFontProvider> = LazyLock::new(SystemFontProvider::new);
    FONTS.font_for(request)
}

pub fn install(context: &Context) {
    context.add_font_provider(Arc::new(system_font));
    context.set_theme(Theme::Dark);
    context.all_styles_mut(|style| {
        for (text, font) in
            [(TextStyle::Body, BODY), (TextStyle::Button, BODY), (TextStyle::Small, SMALL)]
        {
            style.text_styles.insert(text, font);
        }
        style.spacing.button_padding = vec2(10.0, 5.0);
        style.spacing.item_spacing = vec2(6.0, 6.0);
        style.spacing.scroll.dormant_handle_opacity = 0.7;
        style.spacing.tooltip_width = 300.0;
        style.interaction.selectable_labels = false;

        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) =
            (BACKGROUND, PANEL, WELL);
        visuals.window_stroke = Stroke::new(1.0, LINE);
        visuals.weak_text_color = Some(DIM);
        visuals.selection.bg_fill = POSITIVE;
        visuals.selection.stroke = Stroke::new(1.0, TEXT);
        let widgets = &mut visuals.widgets;
        let states = [
            (&mut widgets.noninteractive, PANEL),
            (&mut widgets.inactive, RAISED),
            (&mut widgets.hovered, LINE),
            (&mut widgets.active, POSITIVE),
            (&mut widgets.open, LINE),
        ];
        for (state, fill) in states {
            (state.bg_fill, state.weak_bg_fill, state.corner_radius) =
                (fill, fill, CornerRadius::same(5));
            state.fg_stroke.color = TEXT;
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_text_meets_the_wcag_contrast_of_4_5() {
        let luminance = |colour: Color32| {
            let linear = egui::Rgba::from(colour);
            0.2126 * linear.r() + 0.7152 * linear.g() + 0.0722 * linear.b() + 0.05
        };
        let on_plain =
            itertools::iproduct!([TEXT, DIM, ACCENT, WARNING], [BACKGROUND, PANEL, WELL, RAISED]);
        for (text, ground) in
            on_plain.chain([LINE, POSITIVE, NEGATIVE].map(|ground| (TEXT, ground)))
        {
            assert!(luminance(text) / luminance(ground) >= 4.5, "{text:?} on {ground:?}");
        }
    }
}
