//! The results as a picture.

use std::io;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::{Family, Results};

const PANEL: (u32, u32) = (560, 340);
const LEGEND_WIDTH: u32 = 170;
const PANELS_ACROSS: usize = 2;

/// Okabe and Ito's colours, which stay distinct for colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 0, 0),
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
];

type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

impl Results {
    /// Writes an SVG plot of total time against nonzeros, on logarithmic axes: a panel for each
    /// family and one for the given matrices. Only solved systems appear.
    pub fn write_svg(&self, mut output: impl io::Write) -> io::Result<()> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(io::Error::other)?;
        output.write_all(svg.as_bytes())
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let families = distinct(self.runs().iter().map(|run| run.family));
        let across = families.len().min(PANELS_ACROSS);
        let down = families.len().div_ceil(PANELS_ACROSS);
        let size = (PANEL.0 * across as u32, PANEL.1 * down as u32);
        let page = SVGBackend::with_string(svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        for (panel, family) in page.split_evenly((down, across)).iter().zip(families) {
            self.draw_panel(panel, family)?;
        }
        page.present()
    }

    fn draw_panel(&self, panel: &DrawingArea<SVGBackend, Shift>, family: Option<Family>) -> Drawn {
        let solvers = distinct(self.runs().iter().map(|run| run.solver.as_str()));
        let curves: Vec<_> = solvers.iter().map(|solver| self.curve(family, solver)).collect();
        let points = curves.iter().flatten();
        let (axes, legend) = panel.split_horizontally(PANEL.0 - LEGEND_WIDTH);
        let mut chart = ChartBuilder::on(&axes)
            .caption(family.map_or("given matrices", Family::name), ("sans-serif", 20))
            .margin(12)
            .x_label_area_size(38)
            .y_label_area_size(52)
            .build_cartesian_2d(
                decades(points.clone().map(|point| point.0)).log_scale(),
                decades(points.map(|point| point.1)).log_scale(),
            )?;
        (chart.configure_mesh().x_desc("nonzeros").y_desc("seconds, with set-up"))
            .x_label_formatter(&|value| format!("{value:.0e}"))
            .y_label_formatter(&|value| format!("{value:.0e}"))
            .label_style(("sans-serif", 14))
            .x_labels(8)
            .y_labels(8)
            .light_line_style(BLACK.mix(0.05))
            .draw()?;
        for (i, (solver, curve)) in solvers.iter().zip(curves).enumerate() {
            let (colour, height) = (COLOURS[i % COLOURS.len()], 46 + 20 * i as i32);
            let label = match family.and_then(|family| self.exponent(family, solver)) {
                Some(exponent) => format!("{solver}, m^{exponent:.2}"),
                None if curve.is_empty() => format!("{solver}, none solved"),
                None => solver.to_string(),
            };
            legend.draw(&Circle::new((8, height), 4, colour.filled()))?;
            legend.draw(&Text::new(label, (18, height - 5), ("sans-serif", 14)))?;
            chart.draw_series(curve.iter().map(|&point| Circle::new(point, 3, colour.filled())))?;
            if family.is_some() {
                chart.draw_series(LineSeries::new(curve, colour.stroke_width(2)))?;
            }
        }
        Ok(())
    }
}

/// Each value once, in the order of first appearance.
fn distinct<T: PartialEq>(values: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for value in values {
        if !seen.contains(&value) {
            seen.push(value);
        }
    }
    seen
}

/// The whole powers of ten around some positive values, with room for the lowest one's label.
fn decades(values: impl Iterator<Item = f64> + Clone) -> Range<f64> {
    let least = values.clone().reduce(f64::min).unwrap_or(1.0);
    let most = values.fold(least, f64::max);
    0.9 * 10_f64.powf(least.log10().floor())..10_f64.powf(most.log10().floor() + 1.0)
}
