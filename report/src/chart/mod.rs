//! Charts, as static SVG drawn by plotters.

mod axis;
mod hover;

use plotters::prelude::*;
pub use plotters::style::RGBColor;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use serde::Serialize;

pub use axis::Axis;

use crate::ReportError;

pub const INK: RGBColor = RGBColor(0x1c, 0x27, 0x33);
pub(crate) const GREY: RGBColor = RGBColor(0x5d, 0x6b, 0x7a);
pub const NAVY: RGBColor = RGBColor(0x1f, 0x5a, 0x96);
pub const SKY: RGBColor = RGBColor(0x8f, 0xb4, 0xd9);
pub const ROSE: RGBColor = RGBColor(0xe8, 0xa0, 0x95);
pub const CRIMSON: RGBColor = RGBColor(0xb9, 0x2d, 0x24);
pub const AMBER: RGBColor = RGBColor(0xd9, 0x82, 0x1b);
const GREEN: RGBColor = RGBColor(0x2e, 0x8b, 0x57);
/// These tell apart several lines that are alike.
pub const PALETTE: [RGBColor; 6] = [NAVY, AMBER, GREEN, CRIMSON, SKY, GREY];
const GRID: RGBColor = RGBColor(0xe4, 0xe8, 0xed);

/// Charts are drawn at twice the size that they are shown at, because plotters rounds to whole units.
const FONT: (&str, u32) = ("sans-serif", 30);
const CHARACTER_WIDTH: f64 = 15.0;
const LEFT_MARGIN: u32 = 112;
const RIGHT_MARGIN: u32 = 44;
const TOP_MARGIN: u32 = 16;
const BOTTOM_MARGIN: u32 = 48;

pub type Point = (f64, f64);

/// How much of the page's width a chart takes.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Size {
    Third,
    Half,
    Whole,
}

pub enum Mark {
    /// The number is its width.
    Line(Vec<Point>, u32),
    /// The number is their radius.
    Dots(Vec<Point>, u32),
    /// A filled outline.
    Area(Vec<Point>),
    /// Each by two opposite corners.
    Bars(Vec<[Point; 2]>),
    /// An upright line at `x`, with a label that is `level` lines from the top.
    Rule { x: f64, label: String, level: i32 },
}

pub struct Chart {
    title: String,
    size: Size,
    x: Axis,
    y: Axis,
    marks: Vec<(Mark, RGBColor)>,
    legend: Vec<Key>,
}

#[derive(Serialize)]
struct Key {
    /// The place of its mark.
    #[serde(skip)]
    mark: usize,
    label: String,
    colour: String,
}

/// A chart, drawn.
#[derive(Serialize)]
pub(crate) struct Figure {
    title: String,
    size: Size,
    /// Markup, in which plotters has escaped all text. A chart of the whole width is drawn again, narrower.
    pub(crate) svg: String,
    /// What the page's script shows under the pointer, as JSON.
    hover: String,
    legend: Vec<Key>,
}

impl Mark {
    /// Those whose figures a reader may ask for: of a bar, the middle of its free end.
    fn points(&self) -> Vec<Point> {
        let tip = |&[(left, a), (right, b)]: &[Point; 2]| (left.midpoint(right), if a.abs() > b.abs() { a } else { b });
        match self {
            Mark::Line(points, _) | Mark::Dots(points, _) | Mark::Area(points) => points.clone(),
            Mark::Bars(bars) => bars.iter().map(tip).collect(),
            Mark::Rule { .. } => Vec::new(),
        }
    }
}

impl Chart {
    pub fn new(title: impl Into<String>, size: Size, x: Axis, y: Axis) -> Chart {
        Chart { title: title.into(), size, x, y, marks: Vec::new(), legend: Vec::new() }
    }

    /// A bar for each named amount: blue for a gain, red for a loss.
    pub fn bars(title: impl Into<String>, size: Size, amounts: Vec<(String, f64)>) -> Chart {
        let (names, amounts): (Vec<String>, Vec<f64>) = amounts.into_iter().unzip();
        let mut chart =
            Chart::new(title, size, Axis::names(names), Axis::amounts(amounts.iter().copied().chain([0.0])));
        for (is_loss, colour) in [(false, NAVY), (true, CRIMSON)] {
            let own = (0..).map(f64::from).zip(&amounts).filter(|(_, amount)| (**amount < 0.0) == is_loss);
            chart.add(Mark::Bars(own.map(|(x, &amount)| [(x - 0.4, 0.0), (x + 0.4, amount)]).collect()), colour);
        }
        chart
    }

    /// Later marks lie on top.
    pub fn add(&mut self, mark: Mark, colour: RGBColor) -> &mut Chart {
        self.marks.push((mark, colour));
        self
    }

    /// Names the last mark's colour in the legend.
    pub fn named(&mut self, label: impl Into<String>) {
        if let Some((_, RGBColor(red, green, blue))) = self.marks.last() {
            self.legend.push(Key {
                mark: self.marks.len() - 1,
                label: label.into(),
                colour: format!("#{red:02x}{green:02x}{blue:02x}"),
            });
        }
    }

    pub(crate) fn draw(self) -> Result<Figure, ReportError> {
        let mut svg = String::new();
        self.draw_into(&mut svg, self.size)?;
        if matches!(self.size, Size::Whole) {
            self.draw_into(&mut svg, Size::Half)?;
        }
        let name = |mark: usize| self.legend.iter().find(|key| key.mark == mark).map_or("", |key| &key.label);
        let series = self.marks.iter().enumerate().map(|(place, (mark, _))| (name(place), mark.points()));
        let hover =
            hover::json([&self.x, &self.y], [LEFT_MARGIN, TOP_MARGIN, RIGHT_MARGIN, BOTTOM_MARGIN], series.collect());
        Ok(Figure { hover, title: self.title, size: self.size, svg, legend: self.legend })
    }

    fn draw_into(&self, svg: &mut String, size: Size) -> Result<(), ReportError> {
        let size = match size {
            Size::Third => (680, 420),
            Size::Half => (960, 540),
            Size::Whole => (2000, 560),
        };
        let area = SVGBackend::with_string(svg, size).into_drawing_area();
        let x = self.x.clone().thinned(f64::from(size.0 - LEFT_MARGIN - RIGHT_MARGIN) / CHARACTER_WIDTH);
        let mut chart = ChartBuilder::on(&area)
            .margin_top(TOP_MARGIN)
            .margin_right(RIGHT_MARGIN)
            .x_label_area_size(BOTTOM_MARGIN)
            .y_label_area_size(LEFT_MARGIN)
            .build_cartesian_2d(x, self.y.clone())?;
        let mut mesh = chart.configure_mesh();
        mesh.disable_x_mesh().bold_line_style(GRID.stroke_width(2)).axis_style(GRID.stroke_width(2));
        mesh.set_all_tick_mark_size(8).label_style(FONT.into_font().color(&GREY)).draw()?;

        let heights = self.y.range();
        for (mark, colour) in &self.marks {
            let (plot, fill) = (chart.plotting_area(), colour.filled());
            match mark {
                Mark::Line(points, width) => {
                    plot.draw(&PathElement::new(points.clone(), colour.stroke_width(*width)))?
                }
                Mark::Dots(points, radius) => {
                    points.iter().try_for_each(|&at| plot.draw(&Circle::new(at, *radius, fill)))?
                }
                Mark::Area(outline) => plot.draw(&Polygon::new(outline.clone(), fill))?,
                Mark::Bars(bars) => bars.iter().try_for_each(|&corners| {
                    let mut bar = Rectangle::new(corners, fill);
                    bar.set_margin(0, 0, 0, u32::from(bars.len() < 150));
                    plot.draw(&bar)
                })?,
                Mark::Rule { x, label, level } => {
                    let (top, drop) = ((*x, heights.end), 36 * level);
                    let foot = plot.map_coordinate(&(*x, heights.start)).1 - plot.map_coordinate(&top).1;
                    let (side, gap) = if self.x.place(*x) < 0.7 { (HPos::Left, 10) } else { (HPos::Right, -10) };
                    let font = FONT.into_font().color(colour).pos(Pos::new(side, VPos::Top));
                    let line = PathElement::new([(0, drop), (0, foot)], colour.stroke_width(3));
                    plot.draw(&(EmptyElement::at(top) + line + Text::new(label.clone(), (gap, drop), font)))?;
                }
            }
        }
        Ok(area.present()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MARKUP: &str = "<script>alert('x')</script></svg>";

    #[test]
    fn a_charts_own_text_is_escaped() {
        let mut chart = Chart::new("", Size::Half, Axis::numbers([0.0, 1.0], |_| MARKUP.into()), Axis::amounts([]));
        chart.add(Mark::Rule { x: 0.5, label: MARKUP.into(), level: 0 }, INK);
        let svg = chart.draw().unwrap().svg;
        assert!(svg.contains("&lt;script&gt;") && !svg.contains("<script"));
    }
}
