//! A frame as text, or as an SVG picture that follows the reader's light or dark theme.

use std::fmt::Write;

use ratatui::{
    buffer::{Buffer, Cell},
    style::{Color, Modifier},
    text::Span,
};

/// The size of a cell, in pixels.
const CELL_WIDTH: f64 = 9.0;
const CELL_HEIGHT: f64 = 18.0;

const STYLE: &str = "\
svg{--paper:#fff;--ink:#1f2328;--red:#cf222e;--green:#1a7f37;--yellow:#bf8700;--magenta:#8250df;--cyan:#1b7c83}\
@media(prefers-color-scheme:dark){\
svg{--paper:#0d1117;--ink:#e6edf3;--red:#ff7b72;--green:#3fb950;--yellow:#d29922;--magenta:#bc8cff;--cyan:#39c5cf}}\
svg{fill:var(--ink);font:15px 'DejaVu Sans Mono',Menlo,Consolas,monospace}text{white-space:pre}\
.paper{fill:var(--paper)}.red{fill:var(--red)}.green{fill:var(--green)}.yellow{fill:var(--yellow)}\
.magenta{fill:var(--magenta)}.cyan{fill:var(--cyan)}.dim{opacity:.6}.bold{font-weight:700}";

/// Each row's cells with their columns, but for those that a wide character covers.
fn rows(buffer: &Buffer) -> impl Iterator<Item = Vec<(usize, &Cell)>> {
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
    let width = f64::from(buffer.area.width + 2) * CELL_WIDTH;
    let height = f64::from(buffer.area.height + 1) * CELL_HEIGHT;
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\"><style>{STYLE}</style>\n\
         <rect class=\"paper\" width=\"{width}\" height=\"{height}\" rx=\"8\"/>\n"
    );
    for (row, cells) in rows(buffer).enumerate() {
        let alike = |a: &(usize, &Cell), b: &(usize, &Cell)| {
            a.1.style() == b.1.style() && shapes(a.1).is_empty() == shapes(b.1).is_empty()
        };
        for run in cells.chunk_by(alike) {
            draw(run, (row as f64 + 0.5) * CELL_HEIGHT, &mut svg);
        }
        svg.push('\n');
    }
    svg + "</svg>\n"
}

/// Draws cells of one style.
fn draw(run: &[(usize, &Cell)], top: f64, svg: &mut String) {
    let left = |column: usize| (column + 1) as f64 * CELL_WIDTH;
    let first = run[0].1;
    let colour = if first.fg == Color::Reset {
        String::new()
    } else {
        first.fg.to_string().to_lowercase()
    };
    let has = |modifier, class| {
        if first.modifier.contains(modifier) {
            class
        } else {
            ""
        }
    };
    let mut class = format!(
        "{colour}{}{}",
        has(Modifier::DIM, " dim"),
        has(Modifier::BOLD, " bold")
    );
    let mut path = String::new();
    let mut fill = |column: usize, [x, y, w, h]: [f64; 4]| {
        let _ = write!(
            path,
            "M{} {}h{}v{}h-{2}z",
            left(column) + x * CELL_WIDTH,
            top + y * CELL_HEIGHT,
            w * CELL_WIDTH,
            h * CELL_HEIGHT
        );
    };
    let reversed = first.modifier.contains(Modifier::REVERSED);
    for (column, cell) in run {
        for shape in shapes(cell) {
            fill(*column, shape);
        }
        if reversed {
            fill(*column, [0.0, 0.0, 1.0, 1.0]);
        }
    }
    if !path.is_empty() {
        let _ = write!(svg, "<path class=\"{}\" d=\"{path}\"/>", class.trim());
    }
    class = if reversed { "paper".into() } else { class };
    let letters = || {
        run.iter()
            .filter(|(_, cell)| cell.symbol() != " " && shapes(cell).is_empty())
    };
    let text: String = letters()
        .map(|(_, cell)| cell.symbol().replace('&', "&amp;").replace('<', "&lt;"))
        .collect();
    let places: Vec<String> = letters()
        .map(|(column, _)| left(*column).to_string())
        .collect();
    if !text.is_empty() {
        let _ = write!(
            svg,
            "<text class=\"{}\" x=\"{}\" y=\"{}\">{text}</text>",
            class.trim(),
            places.join(" "),
            top + 14.0
        );
    }
}

/// Blocks and braille as rectangles within the cell, because fonts leave gaps between them.
fn shapes(cell: &Cell) -> Vec<[f64; 4]> {
    const DOTS: [(u8, u8); 8] = [
        (0, 0),
        (0, 1),
        (0, 2),
        (1, 0),
        (1, 1),
        (1, 2),
        (0, 3),
        (1, 3),
    ];
    match cell.symbol().chars().next().map_or(0, u32::from) {
        code @ 0x2581..=0x2588 => {
            let height = f64::from(code - 0x2580) / 8.0;
            vec![[0.0, 1.0 - height, 1.0, height]]
        }
        code @ 0x2801..=0x28ff => {
            let set = DOTS
                .iter()
                .enumerate()
                .filter(|(bit, _)| code >> bit & 1 == 1);
            set.map(|(_, (x, y))| {
                [
                    f64::from(*x) / 2.0 + 0.125,
                    f64::from(*y) / 4.0 + 0.0625,
                    0.25,
                    0.125,
                ]
            })
            .collect()
        }
        _ => Vec::new(),
    }
}
