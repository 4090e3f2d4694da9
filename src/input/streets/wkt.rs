//! Well-known text: one `LINESTRING` or `MULTILINESTRING` after another, each over any number of
//! lines.

use crate::{
    event::Point,
    input::{
        Fault,
        limits::{self, MAP_POINTS, METRES},
        quoted,
        rows::Rows,
    },
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Geometry {
    Line,
    Lines,
    /// The ONE's maps may have points of interest among their streets.
    Point,
}

impl Geometry {
    fn named(word: &str) -> Option<Self> {
        match word.to_ascii_uppercase().as_str() {
            "LINESTRING" => Some(Self::Line),
            "MULTILINESTRING" => Some(Self::Lines),
            "POINT" => Some(Self::Point),
            _ => None,
        }
    }

    /// Within how many brackets its coordinates stand.
    fn depth(self) -> u8 {
        if self == Self::Lines { 2 } else { 1 }
    }
}

/// Whether `line` is the start of a street.
pub fn starts_like(line: &str) -> bool {
    let mut tokens = tokens(line);
    let geometry = tokens.next().and_then(Geometry::named);
    geometry.is_some_and(|it| it != Geometry::Point) && tokens.take(2).any(|token| token == "(")
}

/// The brackets, the commas, and the words between them.
fn tokens(line: &str) -> impl Iterator<Item = &str> {
    let pieces = line
        .split_whitespace()
        .flat_map(|word| word.split_inclusive(['(', ')', ',']));
    let tokens = pieces.flat_map(|piece| {
        let word = piece.trim_end_matches(['(', ')', ',']);
        [word, &piece[word.len()..]]
    });
    tokens.filter(|token| !token.is_empty())
}

pub fn read(rows: &mut Rows) -> Result<Vec<Vec<Point>>, Fault> {
    let mut parser = Parser::default();
    rows.each_numbered(|cells, line| {
        tokens(cells[0]).try_for_each(|token| parser.take(token, line))
    })?;
    if let Some((_, line)) = parser.open {
        return Err(Fault::fatal(
            "the geometry that starts here does not end, as if the file was cut short",
        )
        .at(line));
    }
    rows.report.count(
        parser.lone_points,
        "POINT",
        "passed over: only lines are streets",
    );
    Ok(parser.lines)
}

#[derive(Default)]
struct Parser {
    lines: Vec<Vec<Point>>,
    /// The geometry that has not ended, and the line on which it starts.
    open: Option<(Geometry, u64)>,
    depth: u8,
    /// The points of the open line, and the numbers of its next.
    line: Vec<Point>,
    numbers: Vec<f64>,
    points: usize,
    lone_points: u64,
}

impl Parser {
    fn take(&mut self, token: &str, line: u64) -> Result<(), Fault> {
        let unexpected = |wanted: &str| {
            Fault::fatal(format!(
                "it is not sound WKT: {} stands where {wanted} should",
                quoted(token)
            ))
        };
        let Some((geometry, _)) = self.open else {
            let geometry = Geometry::named(token)
                .ok_or_else(|| unexpected("LINESTRING or MULTILINESTRING"))?;
            self.open = Some((geometry, line));
            return Ok(());
        };
        let is = |word: &str| token.eq_ignore_ascii_case(word);
        if self.depth < geometry.depth() {
            match (token, self.depth) {
                ("(", _) => self.depth += 1,
                (",", 1) => {}
                (")", 1) => self.close(),
                (_, 0) if is("EMPTY") => self.open = None,
                (_, 0) if is("Z") || is("M") || is("ZM") => {}
                _ => return Err(unexpected("`(`")),
            }
            return Ok(());
        }
        match token {
            "," | ")" if self.numbers.len() < 2 => return Err(unexpected("a coordinate")),
            "," => self.add_point()?,
            ")" => {
                self.add_point()?;
                self.end_line(geometry)?;
            }
            // A height and a measure may follow x and y.
            _ if self.numbers.len() == 4 => return Err(unexpected("a comma")),
            _ => {
                let number = token
                    .parse::<f64>()
                    .ok()
                    .filter(|number| number.is_finite());
                self.numbers
                    .push(number.ok_or_else(|| unexpected("a number, a comma or `)`"))?);
            }
        }
        Ok(())
    }

    fn add_point(&mut self) -> Result<(), Fault> {
        // Adding zero turns -0 into 0.
        let [x, y] = [0, 1].map(|axis| self.numbers[axis] + 0.0);
        if x.abs().max(y.abs()) > METRES {
            return Err(Fault::fatal(format!(
                "the point ({x:?} {y:?}) is beyond the limit of 100,000 km"
            )));
        }
        self.points += 1;
        if self.points > MAP_POINTS {
            return Err(limits::exceeded(MAP_POINTS as u64, "points of a map"));
        }
        self.numbers.clear();
        self.line.push(Point { x, y });
        Ok(())
    }

    fn end_line(&mut self, geometry: Geometry) -> Result<(), Fault> {
        let line = std::mem::take(&mut self.line);
        match geometry {
            Geometry::Point => self.lone_points += 1,
            _ if line.len() < 2 => {
                return Err(Fault::fatal(
                    "a line has only one point; is a comma missing?",
                ));
            }
            _ => self.lines.push(line),
        }
        self.close();
        Ok(())
    }

    fn close(&mut self) {
        self.depth -= 1;
        if self.depth == 0 {
            self.open = None;
        }
    }
}
