//! Draws a plot as SVG. It is narrow enough that its text stays legible at the width of a phone.

use std::fmt::Write;

use super::escape;

// The width of the picture, and the edges of the area inside its axes.
const WIDTH: f64 = 460.0;
const LEFT: f64 = 62.0;
const RIGHT: f64 = WIDTH - 16.0;
const TOP: f64 = 34.0;
const BOTTOM: f64 = 264.0;
/// Roughly, of one character.
const LETTER_WIDTH: f64 = 7.2;
/// A line is thinned to steps of this size, which the eye cannot tell apart.
const RESOLUTION: f64 = 0.5;
/// The palette of Okabe and Ito, which colour-blind readers can tell apart.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
];
const DASHES: [&str; 4] = ["none", "7 3", "2 3", "9 3 2 3"];

pub(super) enum Scale {
    Log,
    /// From zero.
    Count,
    /// Name `n` is at position `n`.
    Names(Vec<String>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Dot,
    /// Points up, at a lower bound.
    Arrow,
    Ring,
}

pub(super) struct Mark {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) shape: Shape,
    pub(super) interval: Option<(f64, f64)>,
}

pub(super) struct Series {
    pub(super) name: String,
    /// A configuration keeps its style in every plot.
    pub(super) style: usize,
    pub(super) line: Vec<(f64, f64)>,
    pub(super) marks: Vec<Mark>,
}

/// The y axis is always logarithmic.
pub(super) struct Plot {
    pub(super) title: String,
    pub(super) x_scale: Scale,
    pub(super) x_label: &'static str,
    pub(super) y_label: &'static str,
    pub(super) series: Vec<Series>,
    /// What the arrows or rings mean, if there are any.
    pub(super) key: (Shape, &'static str),
}

/// A range of values, and where on the page it goes.
struct Axis {
    is_log: bool,
    values: (f64, f64),
    page: (f64, f64),
    ticks: Vec<(f64, String)>,
}

impl Axis {
    fn new(scale: &Scale, values: impl Iterator<Item = f64> + Clone, page: (f64, f64)) -> Axis {
        let greatest = values.clone().fold(0.0, f64::max);
        match scale {
            Scale::Names(names) => {
                let ticks = names
                    .iter()
                    .zip(0..)
                    .map(|(name, position)| (position.into(), shortened(name, 16)));
                Axis {
                    is_log: false,
                    values: (-0.5, names.len() as f64 - 0.5),
                    page,
                    ticks: ticks.collect(),
                }
            }
            Scale::Count => {
                // The least round step that covers the values in at most six.
                let mut steps =
                    (0..).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
                let step = steps.find(|step| 6.0 * step >= greatest).unwrap_or(1.0);
                let count = (greatest / step).ceil().max(1.0) as u32;
                let ticks = (0..=count)
                    .map(|index| step * f64::from(index))
                    .map(|tick| (tick, tick_label(tick)));
                Axis {
                    is_log: false,
                    values: (0.0, step * f64::from(count)),
                    page,
                    ticks: ticks.collect(),
                }
            }
            Scale::Log => {
                let least = values
                    .filter(|value| *value > 0.0)
                    .reduce(f64::min)
                    .unwrap_or(1.0);
                let (low, high) = (least / 1.5, greatest.max(least) * 1.5);
                let decades = (high / low).log10();
                // The more decades there are, the fewer ticks each gets. From eight on, some get none.
                let digits: &[f64] = match decades {
                    ..1.0 => &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
                    ..2.2 => &[1.0, 2.0, 5.0],
                    _ => &[1.0],
                };
                let powers = (low.log10().floor() as i32..=high.log10() as i32)
                    .step_by(1 + decades as usize / 8);
                let ticks = powers
                    .flat_map(|power| digits.iter().map(move |digit| digit * 10_f64.powi(power)));
                let ticks = ticks
                    .filter(|tick| (low..=high).contains(tick))
                    .map(|tick| (tick, tick_label(tick)));
                Axis {
                    is_log: true,
                    values: (low, high),
                    page,
                    ticks: ticks.collect(),
                }
            }
        }
    }

    /// A value outside the range goes to its edge.
    fn place(&self, value: f64) -> f64 {
        let warp = |value: f64| if self.is_log { value.ln() } else { value };
        let (low, high) = self.values;
        let share = (warp(value.clamp(low, high)) - warp(low)) / (warp(high) - warp(low));
        let position = self.page.0 + share * (self.page.1 - self.page.0);
        // One decimal is enough for the eye, and keeps the file small.
        (10.0 * position).round() / 10.0
    }
}

fn tick_label(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if value == 0.0 || (9e-5..9e4).contains(&value) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Cuts out the middle, since names often differ at their ends.
fn shortened(text: &str, most: usize) -> String {
    let mut characters: Vec<char> = text.chars().collect();
    if characters.len() > most {
        characters.splice(most / 2 - 1..characters.len() - most / 2, ['…']);
    }
    characters.into_iter().collect()
}

/// SVG elements, which can be added without an error to handle.
#[derive(Default)]
struct Canvas(String);

impl Canvas {
    fn add(&mut self, element: std::fmt::Arguments<'_>) {
        _ = writeln!(self.0, "{element}");
    }

    fn text(&mut self, (x, y): (f64, f64), anchor: &str, degrees: i32, text: &str) {
        let text = escape(text);
        self.add(format_args!(
            r#"<text transform="translate({x:.1} {y:.1}) rotate({degrees})" text-anchor="{anchor}">{text}</text>"#
        ));
    }

    fn line(&mut self, points: impl IntoIterator<Item = (f64, f64)>, attributes: &str) {
        let mut points: Vec<(f64, f64)> = points.into_iter().collect();
        points.dedup_by(|next, kept| {
            (next.0 - kept.0).abs() < RESOLUTION && (next.1 - kept.1).abs() < RESOLUTION
        });
        let points: String = points
            .iter()
            .map(|(x, y)| format!("{x:.1},{y:.1} "))
            .collect();
        self.add(format_args!(
            r#"<polyline points="{points}" fill="none" {attributes}/>"#
        ));
    }

    fn mark(&mut self, (x, y): (f64, f64), shape: Shape, colour: &str) {
        let outline = format!(r#"stroke="{colour}" stroke-width="1.6""#);
        match shape {
            Shape::Dot => self.add(format_args!(
                r#"<circle cx="{x}" cy="{y}" r="3.2" fill="{colour}"/>"#
            )),
            Shape::Ring => self.add(format_args!(
                r#"<circle cx="{x}" cy="{y}" r="5" fill="none" {outline}/>"#
            )),
            Shape::Arrow => self.add(format_args!(
                r#"<path d="M{x} {y}m0-6l5 9h-10z" fill="white" {outline}/>"#
            )),
        }
    }
}

impl Series {
    fn colour(&self) -> &'static str {
        COLOURS[self.style % COLOURS.len()]
    }

    fn stroke(&self) -> String {
        format!(
            r#"stroke="{}" stroke-width="1.8" stroke-dasharray="{}""#,
            self.colour(),
            DASHES[self.style % DASHES.len()]
        )
    }

    fn draw(&self, across: &Axis, up: &Axis, canvas: &mut Canvas) {
        canvas.line(
            self.line
                .iter()
                .map(|(x, y)| (across.place(*x), up.place(*y))),
            &self.stroke(),
        );
        for Mark {
            x,
            y,
            shape,
            interval,
        } in &self.marks
        {
            let x = across.place(*x);
            if let Some((low, high)) = interval.map(|(low, high)| (up.place(low), up.place(high))) {
                let path = format!("M{x} {low}m-3 0h6m-3 0V{high}m-3 0h6");
                canvas.add(format_args!(
                    r#"<path d="{path}" fill="none" stroke="{}"/>"#,
                    self.colour()
                ));
            }
            canvas.mark((x, up.place(*y)), *shape, self.colour());
        }
    }
}

impl Plot {
    pub(super) fn to_svg(&self) -> String {
        let marks = self.series.iter().flat_map(|series| &series.marks);
        let mark_points = marks.flat_map(|mark| {
            [
                (mark.x, mark.y),
                (mark.x, mark.interval.map_or(mark.y, |(_, high)| high)),
            ]
        });
        let points = self
            .series
            .iter()
            .flat_map(|series| series.line.iter().copied())
            .chain(mark_points);
        let across = Axis::new(&self.x_scale, points.clone().map(|(x, _)| x), (LEFT, RIGHT));
        let up = Axis::new(&Scale::Log, points.map(|(_, y)| y), (BOTTOM, TOP));
        let mut canvas = Canvas::default();
        let title = escape(&shortened(&self.title, 52));
        canvas.add(format_args!(
            r#"<text x="8" y="20" font-size="15" font-weight="bold">{title}</text>"#
        ));
        let below_axes = self.draw_axes(&across, &up, &mut canvas);
        for series in &self.series {
            series.draw(&across, &up, &mut canvas);
        }
        let height = self.draw_legend(below_axes, &mut canvas);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height:.0}\" width=\"{WIDTH}\" role=\"img\" \
             font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13\" fill=\"#222\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            escape(&self.title),
            canvas.0
        )
    }

    /// Gives the height that is used so far.
    fn draw_axes(&self, across: &Axis, up: &Axis, canvas: &mut Canvas) -> f64 {
        const GRID: &str = r##"stroke="#e4e4e4""##;
        for (value, label) in &up.ticks {
            canvas.line([(LEFT, up.place(*value)), (RIGHT, up.place(*value))], GRID);
            canvas.text((LEFT - 5.0, up.place(*value) + 4.0), "end", 0, label);
        }
        let widest = LETTER_WIDTH
            * across
                .ticks
                .iter()
                .map(|(_, label)| label.chars().count())
                .max()
                .unwrap_or(0) as f64;
        let is_crowded = matches!(self.x_scale, Scale::Names(_))
            && widest * across.ticks.len() as f64 > RIGHT - LEFT;
        for (value, label) in &across.ticks {
            let x = across.place(*value);
            canvas.line([(x, TOP), (x, BOTTOM)], GRID);
            if is_crowded {
                canvas.text((x + 4.0, BOTTOM + 12.0), "end", -50, label)
            } else {
                canvas.text((x, BOTTOM + 17.0), "middle", 0, label)
            }
        }
        canvas.line(
            [(LEFT, TOP), (LEFT, BOTTOM), (RIGHT, BOTTOM)],
            r##"stroke="#555""##,
        );
        canvas.text((14.0, (TOP + BOTTOM) / 2.0), "middle", -90, self.y_label);
        let baseline = BOTTOM
            + if is_crowded {
                28.0 + 0.77 * widest
            } else {
                36.0
            };
        canvas.text(((LEFT + RIGHT) / 2.0, baseline), "middle", 0, self.x_label);
        baseline
    }

    fn draw_legend(&self, top: f64, canvas: &mut Canvas) -> f64 {
        let (mut x, mut y) = (8.0, top + 22.0);
        let (shape, meaning) = self.key;
        let is_used = self
            .series
            .iter()
            .flat_map(|series| &series.marks)
            .any(|mark| mark.shape == shape);
        for entry in self.series.iter().map(Some).chain(is_used.then_some(None)) {
            let label = shortened(entry.map_or(meaning, |series| &series.name), 54);
            let width = 44.0 + LETTER_WIDTH * label.chars().count() as f64;
            if x + width > WIDTH && x > 8.0 {
                (x, y) = (8.0, y + 19.0);
            }
            match entry {
                Some(series) => canvas.line([(x, y - 4.0), (x + 26.0, y - 4.0)], &series.stroke()),
                None => canvas.mark((x + 13.0, y - 4.0), shape, "#555"),
            }
            canvas.text((x + 31.0, y), "start", 0, &label);
            x += width;
        }
        y + 10.0
    }
}
