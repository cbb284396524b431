//! The colours and fonts. Gold is the take, blue is what the loop has become, and red is recording.
//! The gold and the blue stay distinct in every common form of colour blindness.

use std::sync::{Arc, LazyLock};

use egui::epaint::text::{FallbackRequest, FontInsert, FontProvider};
use egui::{Color32, Context, CornerRadius, FontId, Stroke, TextStyle, Theme, vec2};
use egui_system_font_provider::SystemFontProvider;

pub const BACKGROUND: Color32 = Color32::from_rgb(8, 18, 24);
/// The background where it is lightest, around the loop.
pub const GLOW: Color32 = Color32::from_rgb(17, 44, 56);
pub const PANEL: Color32 = Color32::from_rgb(14, 29, 37);
/// What lies behind a display.
pub const WELL: Color32 = Color32::from_rgb(4, 11, 16);
pub const RAISED: Color32 = Color32::from_rgb(26, 47, 58);
pub const LINE: Color32 = Color32::from_rgb(46, 74, 88);
pub const TEXT: Color32 = Color32::from_rgb(240, 245, 246);
pub const DIM: Color32 = Color32::from_rgb(152, 178, 188);
/// The text of a control that can do nothing just now.
pub const DISABLED: Color32 = Color32::from_rgb(84, 108, 119);
pub const WATER: Color32 = Color32::from_rgb(98, 204, 236);
pub const GOLD: Color32 = Color32::from_rgb(247, 200, 112);
pub const RED: Color32 = Color32::from_rgb(255, 112, 102);
/// The deep colours are dark enough to put text on.
pub const DEEP_WATER: Color32 = Color32::from_rgb(16, 96, 126);
pub const DEEP_GOLD: Color32 = Color32::from_rgb(134, 86, 14);
pub const DEEP_RED: Color32 = Color32::from_rgb(196, 38, 40);

pub const SMALL: FontId = FontId::proportional(11.5);
pub const BODY: FontId = FontId::proportional(13.5);
pub const LARGE: FontId = FontId::proportional(15.5);
pub const TITLE: FontId = FontId::proportional(20.0);

/// `value` is from −1 to 1.
pub fn heat(value: f64) -> Color32 {
    let end = if value < 0.0 { DEEP_GOLD } else { DEEP_WATER };
    WELL.lerp_to_gamma(end, value.abs().min(1.0).powf(0.7) as f32)
}

/// Returns blue for a clarity of 0, which is a pad, and gold for 1, which is the unworn take.
pub fn of_clarity(clarity: f32) -> Color32 {
    // A straight blend of gold and blue passes through a dull green, so it goes by this paler one.
    const MIST: Color32 = Color32::from_rgb(208, 228, 214);
    match 2.0 * clarity.clamp(0.0, 1.0) {
        low @ ..1.0 => WATER.lerp_to_gamma(MIST, low),
        high => MIST.lerp_to_gamma(GOLD, high - 1.0),
    }
}

/// Finds a font for the letters of a file's name that the built-in fonts lack. Listing the system's
/// fonts takes a moment, so it waits until there is such a letter, and is then done once for every
/// window.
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
        visuals.selection.bg_fill = DEEP_WATER;
        visuals.selection.stroke = Stroke::new(1.0, TEXT);
        let widgets = &mut visuals.widgets;
        let states = [
            (&mut widgets.noninteractive, PANEL),
            (&mut widgets.inactive, RAISED),
            (&mut widgets.hovered, LINE),
            (&mut widgets.active, LINE),
            (&mut widgets.open, LINE),
        ];
        for (state, fill) in states {
            (state.bg_fill, state.weak_bg_fill, state.corner_radius) =
                (fill, fill, CornerRadius::same(5));
            state.fg_stroke.color = TEXT;
        }
        widgets.noninteractive.bg_stroke.color = LINE;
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
        let on_plain = itertools::iproduct!(
            [TEXT, DIM, WATER, GOLD, RED],
            [BACKGROUND, GLOW, PANEL, WELL, RAISED]
        );
        for (text, ground) in
            on_plain.chain([LINE, DEEP_WATER, DEEP_GOLD, DEEP_RED].map(|ground| (TEXT, ground)))
        {
            assert!(luminance(text) / luminance(ground) >= 4.5, "{text:?} on {ground:?}");
        }
    }
}
