//! What the command's pictures have in common.

use std::ops::Range;

use anyhow::{Result, anyhow};
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use crate::params::rounded;

pub type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
pub type Chart<'a, 'b> =
    ChartContext<'a, BitMapBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

pub const FONT: (&str, u32) = ("sans-serif", 17);
pub const MARGIN_PIXELS: u32 = 10;
pub const AXIS_PIXELS: u32 = 70;
pub const GREY: RGBColor = RGBColor(130, 130, 130);

/// The colours are Paul Tol's muted scheme, which colour-blind readers can tell apart.
pub const COLOURS: [RGBColor; 9] = [
    RGBColor(51, 34, 136),
    RGBColor(204, 102, 119),
    RGBColor(17, 119, 51),
    RGBColor(136, 204, 238),
    RGBColor(136, 34, 85),
    RGBColor(221, 204, 119),
    RGBColor(68, 170, 153),
    RGBColor(153, 153, 51),
    RGBColor(170, 68, 153),
];

pub fn png(width: u32, height: u32, draw: impl FnOnce(&Area) -> Result<()>) -> Result<Vec<u8>> {
    plotters::style::register_font(FONT.0, FontStyle::Normal, epaint_default_fonts::UBUNTU_LIGHT)
        .map_err(|_| anyhow!("the built-in font is unreadable"))?;
    let mut pixels = vec![255; 3 * width as usize * height as usize];
    draw(&BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area())?;

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(bytes)
}

/// Returns a chart with no axes drawn yet.
pub fn bare_chart<'a, 'b>(
    area: &'a Area<'b>,
    x: Range<f64>,
    y: Range<f64>,
    x_title: &str,
) -> Result<Chart<'a, 'b>> {
    Ok(ChartBuilder::on(area)
        .margin(MARGIN_PIXELS)
        .margin_right(2 * MARGIN_PIXELS)
        .y_label_area_size(AXIS_PIXELS)
        .x_label_area_size(if x_title.is_empty() { 22 } else { 45 })
        .build_cartesian_2d(x, y)?)
}

pub fn chart<'a, 'b>(
    area: &'a Area<'b>,
    x: Range<f64>,
    y: Range<f64>,
    titles: [&str; 2],
) -> Result<Chart<'a, 'b>> {
    let mut chart = bare_chart(area, x, y, titles[0])?;
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.08)).label_style(FONT).y_labels(5);
    mesh.y_label_formatter(&|value| rounded(*value, 6).to_string());
    mesh.x_desc(titles[0]).y_desc(titles[1]).draw()?;
    Ok(chart)
}

/// Draws a line, which is in the legend unless `label` is empty.
pub fn line(
    chart: &mut Chart,
    points: impl Iterator<Item = (f64, f64)>,
    colour: RGBColor,
    label: &str,
) -> Result<()> {
    let series = chart.draw_series(LineSeries::new(points, colour))?;
    if !label.is_empty() {
        series
            .label(label)
            .legend(move |(x, y)| Rectangle::new([(x, y - 2), (x + 16, y + 2)], colour.filled()));
    }
    Ok(())
}

pub fn legend<'a, 'b: 'a>(chart: &mut Chart<'a, 'b>, position: SeriesLabelPosition) -> Result<()> {
    let mut legend = chart.configure_series_labels();
    Ok(legend
        .position(position)
        .label_font(FONT)
        .background_style(WHITE.mix(0.85))
        .border_style(GREY)
        .draw()?)
}

/// Returns a range that covers `values` and `at_least`, with a margin.
pub fn span(values: impl Iterator<Item = f64>, at_least: Range<f64>) -> Range<f64> {
    let (low, high) = values.fold((at_least.start, at_least.end), |(low, high), value| {
        (low.min(value), high.max(value))
    });
    low - 0.05 * (high - low)..high + 0.05 * (high - low)
}
