//! Pictures: a subcommand describes [`Chart`]s, and this draws them as SVG or PNG.
//!
//! plotters rounds to whole units and does not smooth wide lines. So a picture is drawn
//! [`FINE`] times too large, and then scaled down.

mod axis;
mod chart;
pub mod charts;

use std::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Arg;
use clap::builder::{PathBufValueParser, TypedValueParser};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::register_font;

use chart::Chart;

use crate::failure::Result;
use crate::flags;
use crate::output::Files;

/// Drawing units to a pixel of the SVG.
const FINE: u32 = 4;
/// Drawing units to a pixel of the PNG.
const SHRINK: usize = 2;
const HEIGHT: u32 = 500;
const PANEL_WIDTH: u32 = 620;
const LEGEND_WIDTH: u32 = 200;
/// The font that is built in, and then what an SVG viewer may take in its place.
const FONT: &str = "DejaVu Sans, sans-serif";

type Drawn<T = ()> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

pub fn flag(help: &'static str) -> Arg {
    let check = |path: PathBuf| match has_extension(&path, "svg") || has_extension(&path, "png") {
        true => Ok(path),
        false => Err("the name must end in .svg or .png"),
    };
    flags::output_file("plot", help)
        .value_name("FILE.svg|.png")
        .value_parser(PathBufValueParser::new().try_map(check))
}

fn has_extension(path: &Path, extension: &str) -> bool {
    let found = path.extension();
    found.is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// Draws `charts` side by side, with the legend of the last, if `--plot` names a file.
pub fn save(files: &Files, charts: impl FnOnce() -> Vec<Chart>) -> Result<()> {
    let is_png = files
        .path("plot")
        .is_some_and(|path| has_extension(path, "png"));
    files.write("plot", |out| {
        register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| io::Error::other("the built-in font is damaged"))?;
        let charts = charts();
        let width = PANEL_WIDTH * charts.len() as u32 + LEGEND_WIDTH;
        let size = (width * FINE, HEIGHT * FINE);
        match is_png {
            true => png(out, &charts, size).map_err(io::Error::other),
            false => svg(out, &charts, size).map_err(io::Error::other),
        }
    })
}

fn svg(out: &mut dyn Write, charts: &[Chart], (width, height): (u32, u32)) -> Drawn {
    let mut text = String::new();
    draw(
        SVGBackend::with_string(&mut text, (width, height)).into(),
        charts,
    )?;
    // The view box stays, so this scales the picture.
    let size = |fine| format!(r#"width="{}" height="{}""#, width / fine, height / fine);
    Ok(out.write_all(text.replacen(&size(1), &size(FINE), 1).as_bytes())?)
}

fn png(out: &mut dyn Write, charts: &[Chart], size: (u32, u32)) -> Drawn {
    let (width, height) = (size.0 as usize, size.1 as usize);
    let mut large = vec![0; 3 * width * height];
    draw(BitMapBackend::with_buffer(&mut large, size).into(), charts)?;

    let mut small = Vec::new();
    for band in large.as_chunks::<3>().0.chunks(SHRINK * width) {
        for left in (0..width).step_by(SHRINK) {
            let block = band.chunks(width).flat_map(|row| &row[left..left + SHRINK]);
            small.extend([0, 1, 2].map(|channel| {
                let sum: usize = block.clone().map(|pixel| usize::from(pixel[channel])).sum();
                (sum / (SHRINK * SHRINK)) as u8
            }));
        }
    }
    let mut encoder = png::Encoder::new(out, (width / SHRINK) as u32, (height / SHRINK) as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&small)?;
    Ok(writer.finish()?)
}

fn draw<B: DrawingBackend<ErrorType: 'static>>(
    picture: DrawingArea<B, Shift>,
    charts: &[Chart],
) -> Drawn {
    picture.fill(&WHITE)?;
    let (panels, legend) = picture.split_horizontally(PANEL_WIDTH * FINE * charts.len() as u32);
    for (chart, panel) in charts.iter().zip(panels.split_evenly((1, charts.len()))) {
        chart.draw(&panel)?;
    }
    if let Some(chart) = charts.last() {
        chart.draw_legend(&legend)?;
    }
    Ok(picture.present()?)
}
