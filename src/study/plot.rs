//! Curves or scattered points with error bars, and their picture as SVG.

use std::{array, ops::Range};

use plotters::{
    coord::{
        Shift,
        ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter},
        types::RangedCoordf64,
    },
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use super::estimate::Estimate;
use crate::text;

/// Okabe and Ito's colours, which people of every kind of colour vision tell apart. Their yellow is
/// too faint on white. Shapes say the same without colour, and no pair comes twice in 35 series.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 0, 0),
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const SHAPES: [&[(i32, i32)]; 5] = [
    &[
        (-4, -2),
        (-2, -4),
        (2, -4),
        (4, -2),
        (4, 2),
        (2, 4),
        (-2, 4),
        (-4, 2),
    ],
    &[(-3, -3), (3, -3), (3, 3), (-3, 3)],
    &[(0, -5), (5, 4), (-5, 4)],
    &[(0, -5), (5, 0), (0, 5), (-5, 0)],
    &[(0, 5), (5, -4), (-5, -4)],
];
const FONT: &str = "sans-serif";
/// In pixels: the picture without its legend, and a row of the legend.
const SIZE: (u32, u32) = (400, 300);
const ROW: u32 = 18;
/// Values that span more than this factor get a logarithmic scale.
const WIDE_SPAN: f64 = 40.0;

#[derive(Debug, Clone, Default)]
pub struct Plot {
    /// The study's own title, which stands above that of this plot in a picture.
    pub heading: String,
    pub title: String,
    /// The labels of the axes, with their units.
    pub x_label: String,
    pub y_label: String,
    /// What x = 0, 1, 2 and so on stand for, if x is no quantity.
    pub categories: Option<Vec<String>>,
    /// Whether the marks are those of a sample, between which other keys change too.
    pub is_scatter: bool,
    pub series: Vec<Series>,
    /// The kinds of the x and the y scale.
    pub kinds: [ScaleKind; 2],
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum ScaleKind {
    /// Logarithmic if the values span a wide range.
    #[default]
    Fitting,
    Linear,
    /// Logarithmic, unless a value is not above zero.
    Logarithmic,
}

#[derive(Debug, Clone)]
pub struct Series {
    pub name: String,
    /// x and y. If the plot has lines, they join the marks in this order.
    pub marks: Vec<[Estimate; 2]>,
}

impl Plot {
    pub fn has_lines(&self) -> bool {
        self.categories.is_none() && !self.is_scatter
    }

    /// The scales that fit every mark and its bars.
    pub fn scales(&self) -> [Scale; 2] {
        let [x, y] = array::from_fn(|side| {
            Scale::fitting(
                &self
                    .series
                    .iter()
                    .flat_map(|series| &series.marks)
                    .map(|mark| mark[side])
                    .collect::<Vec<_>>(),
                self.kinds[side],
            )
        });
        [
            self.categories.as_deref().map_or(x, Scale::of_categories),
            y,
        ]
    }

    /// Whether the x and the y scale were to be logarithmic, and cannot be.
    pub fn lacks_log_scales(&self) -> [bool; 2] {
        let has_marks = self.series.iter().any(|series| !series.marks.is_empty());
        let scales = self.scales();
        array::from_fn(|side| {
            has_marks && self.kinds[side] == ScaleKind::Logarithmic && !scales[side].logarithmic
        })
    }

    /// Where a series' marks stand beside their category, so that the bars do not cover each other.
    pub fn shift(&self, series: usize) -> f64 {
        let share = (series as f64 + 0.5) / self.series.len() as f64 - 0.5;
        if self.categories.is_some() {
            share * 0.6
        } else {
            0.0
        }
    }

    pub fn svg(&self) -> anyhow::Result<String> {
        let mut titles: Vec<String> = Vec::new();
        if !self.heading.is_empty() {
            let heading = text::harmless(&self.heading);
            titles.extend(textwrap::wrap(&heading, 50).into_iter().map(String::from));
        }
        if titles.is_empty() || !self.title.is_empty() {
            let title = text::harmless(&self.title);
            titles.extend(textwrap::wrap(&title, 56).into_iter().map(String::from));
        }
        let widest = self
            .series
            .iter()
            .map(|series| series.name.chars().count())
            .max()
            .unwrap_or(0) as u32;
        let per_row = ((SIZE.0 - 40) / (36 + 7 * widest)).max(1);
        let top = titles.len() as u32 * ROW;
        let legend = (self.series.len() as u32).div_ceil(per_row) * ROW + 6;
        let mut svg = String::new();
        {
            let area = SVGBackend::with_string(&mut svg, (SIZE.0, top + SIZE.1 + legend))
                .into_drawing_area();
            area.fill(&WHITE)?;
            let font = |side| TextStyle::from((FONT, 15)).pos(Pos::new(side, VPos::Center));
            for (row, title) in (0..).zip(&titles) {
                area.draw_text(
                    title,
                    &font(HPos::Center),
                    (SIZE.0 as i32 / 2, 12 + row * ROW as i32),
                )?;
            }
            self.draw(&area.margin(top, legend, 0, 0))?;
            for (index, series) in (0..).zip(&self.series) {
                let x = 40 + index % per_row * ((SIZE.0 - 40) / per_row).min(50 + 7 * widest);
                let x = x as i32;
                let y = (top + SIZE.1 + index / per_row * ROW + ROW / 2) as i32;
                let (colour, shape) = look(index as usize);
                area.draw(&PathElement::new(
                    [(x, y), (x + 22, y)],
                    colour.stroke_width(2),
                ))?;
                area.draw(&(EmptyElement::at((x + 11, y)) + Polygon::new(shape, colour)))?;
                area.draw_text(
                    &text::harmless(&series.name),
                    &font(HPos::Left),
                    (x + 27, y),
                )?;
            }
            area.present()?;
        }
        Ok(svg)
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>) -> anyhow::Result<()> {
        let [x, y] = self.scales();
        let mut builder = ChartBuilder::on(area);
        builder
            .margin(6)
            .margin_right(18)
            .x_label_area_size(42)
            .y_label_area_size(62);
        let mut chart = builder.build_cartesian_2d(x.clone(), y.clone())?;
        let mut mesh = chart.configure_mesh();
        mesh.light_line_style(TRANSPARENT)
            .bold_line_style(RGBColor(228, 228, 228))
            .label_style((FONT, 14));
        mesh.axis_desc_style((FONT, 15))
            .x_desc(x.label(&self.x_label))
            .y_desc(y.label(&self.y_label))
            .draw()?;
        for (index, series) in self.series.iter().enumerate() {
            let (colour, shape) = look(index);
            let place = |[x, y]: &[Estimate; 2]| (x.mean + self.shift(index), y.mean);
            if self.has_lines() && series.marks.len() > 1 {
                chart.draw_series(LineSeries::new(
                    series.marks.iter().map(place),
                    colour.stroke_width(2),
                ))?;
            }
            for mark in &series.marks {
                let at = place(mark);
                let across = mark[0]
                    .interval()
                    .map(|ends| (ends.map(|x| (x, at.1)), (0, 4)));
                let upright = mark[1]
                    .interval()
                    .map(|ends| (ends.map(|y| (at.0, y)), (4, 0)));
                for (ends, (dx, dy)) in across.into_iter().chain(upright) {
                    chart.draw_series([PathElement::new(ends, colour)])?;
                    let cap = |end| {
                        EmptyElement::at(end) + PathElement::new([(-dx, -dy), (dx, dy)], colour)
                    };
                    chart.draw_series(ends.map(cap))?;
                }
                chart.draw_series([EmptyElement::at(at) + Polygon::new(shape, colour)])?;
            }
        }
        Ok(())
    }
}

fn look(series: usize) -> (RGBColor, &'static [(i32, i32)]) {
    (
        COLOURS[series % COLOURS.len()],
        SHAPES[series % SHAPES.len()],
    )
}

/// One side of a plot.
#[derive(Debug, Clone)]
pub struct Scale {
    /// The ends of the values, or of their logarithms.
    ends: [f64; 2],
    logarithmic: bool,
    pub ticks: Vec<(f64, String)>,
}

impl Scale {
    fn of_categories(names: &[String]) -> Self {
        // Each name gets its share of the width, and if there are many, only some are written.
        let every = names.len().div_ceil(8).max(1);
        let room = 52 * every / names.len().max(1);
        let short = |name: &String| match text::harmless(name) {
            name if name.chars().count() <= room => name,
            name => ['…']
                .into_iter()
                .chain(name.chars().skip(name.chars().count() + 1 - room))
                .collect(),
        };
        let ticks = (0..)
            .map(f64::from)
            .zip(names.iter().map(short))
            .step_by(every)
            .collect();
        Self {
            ends: [-0.5, names.len().max(1) as f64 - 0.5],
            logarithmic: false,
            ticks,
        }
    }

    fn fitting(values: &[Estimate], kind: ScaleKind) -> Self {
        // Beyond this, differences and ticks overflow.
        let tame = |value: f64| {
            if value.abs() < 1e30 {
                value
            } else {
                1e30_f64.copysign(value)
            }
        };
        let extremes = |values: &mut dyn Iterator<Item = f64>| {
            values.map(tame).fold(None, |ends, value| {
                Some(ends.map_or([value; 2], |[low, high]: [f64; 2]| {
                    [low.min(value), high.max(value)]
                }))
            })
        };
        let [least, most] =
            extremes(&mut values.iter().map(|value| value.mean)).unwrap_or([0.0, 1.0]);
        let [low, high] =
            extremes(&mut values.iter().flat_map(|value| value.span())).unwrap_or([0.0, 1.0]);
        // Evenly spread values, such as 1 to 100, read better on a plain scale however far they
        // span.
        let below_a_fifth = values
            .iter()
            .filter(|value| value.mean < most / 5.0)
            .count();
        let is_logarithmic = match kind {
            ScaleKind::Fitting => most > least * WIDE_SPAN && 2 * below_a_fifth >= values.len(),
            ScaleKind::Linear => false,
            ScaleKind::Logarithmic => true,
        };
        if is_logarithmic && least > 1e-30 {
            return Self::logarithmic(low.max(least / 3.0), high);
        }
        let pad = if high - low > high.abs().max(1e-9) * 1e-6 {
            (high - low) * 0.05
        } else {
            high.abs().max(1.0) * 0.1
        };
        let ends = [low - pad, high + pad];
        let ticks = RangedCoordf64::from(ends[0]..ends[1]).key_points(7usize);
        Self {
            ends,
            logarithmic: false,
            ticks: ticks
                .into_iter()
                .map(|tick| (tick, written(tick)))
                .collect(),
        }
    }

    fn logarithmic(low: f64, high: f64) -> Self {
        let ends = [libm::log10(low) - 0.08, libm::log10(high) + 0.08];
        // Within a narrow range, too few round multiples of a power of ten would be in sight.
        let steps: &[f64] = match ends[1] - ends[0] {
            4.0.. => &[1.0],
            1.6.. => &[1.0, 3.0],
            1.0.. => &[1.0, 2.0, 5.0],
            0.5.. => &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
            _ => &[
                1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0,
            ],
        };
        let powers = ends[0].floor() as i32..=ends[1].ceil() as i32;
        let ticks = powers.flat_map(|power| {
            steps
                .iter()
                .map(move |step| step * libm::exp10(power.into()))
        });
        let ticks = ticks.filter(|tick| (ends[0]..=ends[1]).contains(&libm::log10(*tick)));
        Self {
            ends,
            logarithmic: true,
            ticks: ticks.map(|tick| (tick, written(tick))).collect(),
        }
    }

    /// Where `value` is, from 0 to 1. A bar that leaves the scale ends at its edge.
    pub fn share(&self, value: f64) -> f64 {
        let value = if self.logarithmic {
            libm::log10(value.max(f64::MIN_POSITIVE))
        } else {
            value
        };
        ((value - self.ends[0]) / (self.ends[1] - self.ends[0])).clamp(0.0, 1.0)
    }

    pub fn label(&self, label: &str) -> String {
        text::harmless(label) + if self.logarithmic { ", log scale" } else { "" }
    }
}

/// A tick without the noise of its last bits.
fn written(tick: f64) -> String {
    let plain = |value: f64| format!("{value:.9}").parse::<f64>().unwrap_or(value) + 0.0;
    match tick.abs() {
        1e12.. => format!("{tick:.2e}"),
        1e9.. => format!("{}G", plain(tick / 1e9)),
        1e6.. => format!("{}M", plain(tick / 1e6)),
        _ => plain(tick).to_string(),
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.share(*value) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks
            .iter()
            .map(|(tick, _)| *tick)
            .filter(|_| !hint.weight().allow_light_points())
            .collect()
    }

    fn range(&self) -> Range<f64> {
        let [low, high] = self.ends.map(|end| {
            if self.logarithmic {
                libm::exp10(end)
            } else {
                end
            }
        });
        low..high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks
            .iter()
            .find(|(tick, _)| tick == value)
            .map(|(_, label)| label.clone())
            .unwrap_or_default()
    }
}
