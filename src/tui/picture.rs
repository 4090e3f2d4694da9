//! Frames as text, or as SVG pictures that follow the reader's light or dark theme.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Write,
};

use ratatui::{
    buffer::{Buffer, Cell},
    layout::Rect,
    style::{Color, Modifier},
    text::Span,
};

/// The size of a cell, in pixels. The font's letters are just so wide.
const CELL_WIDTH: usize = 10;
const CELL_HEIGHT: usize = 20;
/// From the top of a cell to the line that letters stand on.
const BASELINE: usize = 15;

/// Each class, with its colour on a light and on a dark background.
const COLOURS: [(&str, &str, &str); 8] = [
    ("paper", "#fff", "#0d1117"),
    ("ink", "#1f2328", "#e6edf3"),
    ("red", "#cf222e", "#ff7b72"),
    ("green", "#1a7f37", "#3fb950"),
    ("yellow", "#b07800", "#e3b341"),
    ("blue", "#0969da", "#58a6ff"),
    ("magenta", "#8250df", "#bc8cff"),
    ("cyan", "#0e8a94", "#39c5cf"),
];
const STYLE: &str = "\
svg{font-family:'DejaVu Sans Mono',Menlo,Consolas,monospace;font-size:16.6px}\
text{white-space:pre;stroke:none}path{stroke-width:0}.dim{opacity:.55}.bold{font-weight:700}\
.dots{stroke-width:3.4;stroke-linecap:round}.thin{stroke-width:1.3;fill:none}\
.thick{stroke-width:3;fill:none}.s1{fill-opacity:.3}.s2{fill-opacity:.55}.s3{fill-opacity:.78}";

/// A cell with its column.
type Placed<'a> = (usize, &'a Cell);

/// Each row's cells with their columns, but for those that a wide character covers.
pub(super) fn rows(buffer: &Buffer) -> impl Iterator<Item = Vec<Placed<'_>>> {
    buffer
        .content
        .chunks(usize::from(buffer.area.width).max(1))
        .map(|row| {
            let mut free_from = 0;
            let mut cells = Vec::new();
            for (column, cell) in row.iter().enumerate() {
                if column >= free_from {
                    free_from = column + Span::raw(cell.symbol()).width();
                    cells.push((column, cell));
                }
            }
            cells
        })
}

pub fn text_of(buffer: &Buffer) -> String {
    let line = |row: Vec<(usize, &Cell)>| {
        row.iter()
            .map(|(_, cell)| cell.symbol())
            .collect::<String>()
    };
    rows(buffer)
        .map(|row| format!("{}\n", line(row).trim_end()))
        .collect()
}

pub fn svg_of(buffer: &Buffer) -> String {
    let mut drawing = Drawing::default();
    for (row, cells) in rows(buffer).enumerate() {
        drawing.add_row(row, &cells);
    }
    document(buffer.area, "", &drawing.finish())
}

/// The `frames` as one picture that plays them in a loop, each for so many `millis`.
///
/// A cell is drawn once for as long as it stays the same, so that the file grows only with what
/// changes. Where nothing is animated, the first frame shows.
pub fn animated_svg_of(frames: &[Buffer], millis: usize) -> String {
    let Some(first) = frames.first() else {
        return String::new();
    };
    // By the first frame and the number of frames, the cells of each row that last just so long.
    let mut lives: BTreeMap<[usize; 2], BTreeMap<usize, Vec<Placed>>> = BTreeMap::new();
    let width = usize::from(first.area.width).max(1);
    for (start, frame) in frames.iter().enumerate() {
        for (row, cells) in rows(frame).enumerate() {
            for (column, cell) in cells {
                let is_in = |frame: &Buffer| frame.content[row * width + column] == *cell;
                if is_blank(cell) || frames[..start].last().is_some_and(is_in) {
                    continue;
                }
                let length = frames[start..]
                    .iter()
                    .take_while(|frame| is_in(frame))
                    .count();
                let life = lives.entry([start, length]).or_default();
                life.entry(row).or_default().push((column, cell));
            }
        }
    }
    let mut body = String::new();
    let mut lengths = BTreeSet::new();
    for ([start, length], cells) in lives {
        let mut drawing = Drawing::default();
        for (row, cells) in cells {
            drawing.add_row(row, &cells);
        }
        let drawing = drawing.finish();
        lengths.insert(length);
        let _ = match start {
            0 => writeln!(body, "<g class=\"f f{length}\">{drawing}</g>"),
            _ => writeln!(
                body,
                "<g class=\"f f{length} later\" style=\"animation-delay:{}ms\">{drawing}</g>",
                start * millis
            ),
        };
    }
    let mut style = format!(
        ".f{{animation:{}ms step-end infinite}}.later{{visibility:hidden}}",
        frames.len() * millis
    );
    for length in lengths {
        let percent = length as f64 * 100.0 / frames.len() as f64;
        let _ = write!(
            style,
            ".f{length}{{animation-name:f{length}}}\
             @keyframes f{length}{{0%{{visibility:visible}}{percent:.4}%,to{{visibility:hidden}}}}"
        );
    }
    document(first.area, &style, &body)
}

fn document(area: Rect, animation: &str, body: &str) -> String {
    let width = (usize::from(area.width) + 2) * CELL_WIDTH;
    let height = (usize::from(area.height) + 1) * CELL_HEIGHT;
    let rule = |class, colour| format!(".{class}{{fill:{colour};stroke:{colour}}}");
    let light = COLOURS
        .map(|(class, colour, _)| rule(class, colour))
        .concat();
    let dark = COLOURS
        .map(|(class, _, colour)| rule(class, colour))
        .concat();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" xml:space=\"preserve\">\n\
         <style>{light}@media(prefers-color-scheme:dark){{{dark}}}{STYLE}</style>\n\
         <style>{animation}</style>\n\
         <rect class=\"paper\" width=\"{width}\" height=\"{height}\" rx=\"8\"/>\n{body}\n</svg>\n"
    )
}

fn is_blank(cell: &Cell) -> bool {
    cell.symbol() == " " && !cell.modifier.contains(Modifier::REVERSED)
}

/// The classes that give a cell its colour.
fn class_of(cell: &Cell) -> String {
    let colour = match cell.fg {
        Color::Red => "red",
        Color::Green => "green",
        Color::Yellow => "yellow",
        Color::LightBlue => "blue",
        Color::Magenta => "magenta",
        Color::Cyan => "cyan",
        _ => "ink",
    };
    let dim = cell.modifier.contains(Modifier::DIM);
    format!("{colour}{}", if dim { " dim" } else { "" })
}

/// Blocks, lines and braille are drawn as paths, because fonts leave gaps between them.
#[derive(Default)]
struct Drawing {
    /// The data of one path for each list of classes.
    paths: BTreeMap<String, String>,
    letters: String,
}

impl Drawing {
    fn add_row(&mut self, row: usize, cells: &[Placed]) {
        let top = row * CELL_HEIGHT + CELL_HEIGHT / 2;
        // Other characters than ASCII may come from a font of another width, so each stands alone.
        let joins = |(left, a): &Placed, (right, b): &Placed| {
            let are_letters = a.symbol().is_ascii() && b.symbol().is_ascii();
            let repeats = a.symbol() == b.symbol() && is_stretchable(a.symbol());
            left + 1 == *right && a.style() == b.style() && (are_letters || repeats)
        };
        for run in cells.chunk_by(joins) {
            let (column, cell) = run[0];
            let left = (column + 1) * CELL_WIDTH;
            let width = run.len() * CELL_WIDTH;
            let mut class = class_of(cell);
            if cell.modifier.contains(Modifier::REVERSED) {
                let underline = usize::from(cell.modifier.contains(Modifier::UNDERLINED));
                self.add_path(
                    &class,
                    &block(left, top, width, 0..CELL_HEIGHT - 2 * underline),
                );
                class = "paper".into();
            } else if let Some((kind, path)) = shape(cell.symbol(), left, top, width) {
                self.add_path(format!("{class} {kind}").trim_end(), &path);
                continue;
            }
            if cell.modifier.contains(Modifier::BOLD) {
                class += " bold";
            }
            let text: String = run.iter().map(|(_, cell)| cell.symbol()).collect();
            self.add_text(&text, &class, left, top);
        }
    }

    fn add_path(&mut self, class: &str, data: &str) {
        *self.paths.entry(class.into()).or_default() += data;
    }

    fn add_text(&mut self, text: &str, class: &str, left: usize, top: usize) {
        let x = left + (text.len() - text.trim_start_matches(' ').len()) * CELL_WIDTH;
        let text = text.trim_matches(' ');
        let length = match text.len() {
            0 => return,
            cells @ 4.. if text.is_ascii() => format!(" textLength=\"{}\"", cells * CELL_WIDTH),
            _ => String::new(),
        };
        let _ = write!(
            self.letters,
            "<text class=\"{class}\" x=\"{x}\" y=\"{}\"{length}>{}</text>",
            top + BASELINE,
            text.replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;")
        );
    }

    fn finish(self) -> String {
        let path = |(class, data)| format!("<path class=\"{class}\" d=\"{data}\"/>");
        self.paths.into_iter().map(path).collect::<String>() + &self.letters
    }
}

/// Whether several of `symbol` in a row are one longer shape.
fn is_stretchable(symbol: &str) -> bool {
    symbol.starts_with(|glyph| matches!(glyph, '─' | '━' | '▀'..='█' | '░'..='▓'))
}

/// A rectangle over these `pixels` from the top of a row.
fn block(left: usize, top: usize, width: usize, pixels: std::ops::Range<usize>) -> String {
    format!(
        "M{left} {}h{width}v{}h-{width}z",
        top + pixels.start,
        pixels.len()
    )
}

/// The class and the path of a symbol that is no letter.
fn shape(symbol: &str, left: usize, top: usize, width: usize) -> Option<(&'static str, String)> {
    /// The pixels from the corner of a cell to each dot of braille, in the order of their bits.
    const DOTS: [[usize; 2]; 8] = [
        [2, 2],
        [2, 7],
        [2, 12],
        [7, 2],
        [7, 7],
        [7, 12],
        [2, 17],
        [7, 17],
    ];
    let x = left + CELL_WIDTH / 2;
    let y = top + CELL_HEIGHT / 2;
    let right = left + CELL_WIDTH;
    let bottom = top + CELL_HEIGHT;
    let glyph = symbol.chars().next()?;
    let full = || block(left, top, width, 0..CELL_HEIGHT);
    let weight = if "━┃┏┓┗┛╸".contains(glyph) {
        "thick"
    } else {
        "thin"
    };
    Some(match glyph {
        '▀' => ("", block(left, top, width, 0..CELL_HEIGHT / 2)),
        '▁'..='█' => {
            let height = (glyph as usize - '▀' as usize) * CELL_HEIGHT / 8;
            (
                "",
                block(left, top, width, CELL_HEIGHT - height..CELL_HEIGHT),
            )
        }
        '░' => ("s1", full()),
        '▒' => ("s2", full()),
        '▓' => ("s3", full()),
        '─' | '━' => (weight, format!("M{left} {y}h{width}")),
        '╸' => (weight, format!("M{left} {y}H{x}")),
        '│' | '┃' => (weight, format!("M{x} {top}V{bottom}")),
        '├' => (weight, format!("M{x} {top}V{bottom}M{x} {y}H{right}")),
        '┤' => (weight, format!("M{x} {top}V{bottom}M{x} {y}H{left}")),
        '╭' => (weight, format!("M{x} {bottom}Q{x} {y} {right} {y}")),
        '╮' => (weight, format!("M{x} {bottom}Q{x} {y} {left} {y}")),
        '╰' => (weight, format!("M{x} {top}Q{x} {y} {right} {y}")),
        '╯' => (weight, format!("M{x} {top}Q{x} {y} {left} {y}")),
        '┏' => (weight, format!("M{x} {bottom}V{y}H{right}")),
        '┓' => (weight, format!("M{x} {bottom}V{y}H{left}")),
        '┗' => (weight, format!("M{x} {top}V{y}H{right}")),
        '┛' => (weight, format!("M{x} {top}V{y}H{left}")),
        '\u{2801}'..='\u{28ff}' => {
            let set = (0..)
                .zip(DOTS)
                .filter(|(bit, _)| glyph as u32 >> bit & 1 == 1);
            let dot = |(_, [x, y]): (u32, [usize; 2])| format!("M{} {}h0", left + x, top + y);
            ("dots", set.map(dot).collect())
        }
        _ => return None,
    })
}
