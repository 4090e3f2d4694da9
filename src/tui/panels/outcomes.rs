//! The paired queries on the Diff tab: how their outcomes changed, and which gained and lost most.

use ratatui::{buffer::Buffer, layout::Rect, text::Span};

use super::{
    columns::ellipsised,
    layout::{Area, Fraction, scroll},
    pane::{Pane, heading, highlight, pointer, strong},
};
use crate::{
    diff::{Pair, Pairing, pairing_table},
    text::{self, Table},
    tui::{App, Column, letter},
};

/// From this width on, the headline is a sentence and the lists have all their columns.
const FULL_WIDTH: usize = 64;
/// From this width on, the matrix has exact counts.
const EXACT_MATRIX_WIDTH: usize = 50;
const SHORT_HEADING: usize = 5;

/// `gap` is the height of the blank below the matrix.
pub fn render(app: &App, letters: [char; 2], area: Rect, gap: usize, buffer: &mut Buffer) {
    let pairing = match pairing(app) {
        Ok(pairing) => pairing,
        Err(Unpaired::Working(percent)) => {
            return Pane::new(buffer, area).line(format!("Pairing the queries… {percent}%"));
        }
        Err(Unpaired::Because(reason)) => return Pane::new(buffer, area).paragraph(&reason),
    };
    let width = area.column_count();
    let matrix = Matrix::of(pairing, app.runs.focused(), letters, width);
    let layout = Layout::new(area, matrix.table.rows.len(), gap, pairing);
    matrix.draw(&mut Pane::new(buffer, layout.matrix));

    let row = app.selection.row();
    let gains = Extremes::of(
        app,
        "gains",
        &pairing.gains,
        Some(row),
        layout.gains.row_count(),
        width,
    );
    gains.draw(&mut Pane::new(buffer, layout.gains));
    let row = row.checked_sub(pairing.gains.len());
    let losses = Extremes::of(
        app,
        "losses",
        &pairing.losses,
        row,
        layout.losses.row_count(),
        width,
    );
    losses.draw(&mut Pane::new(buffer, layout.losses));
}

/// Why there is no pairing to show.
enum Unpaired {
    /// The pairing is under way, and this percentage of it is done.
    Working(u8),
    Because(String),
}

fn pairing(app: &App) -> Result<&Pairing, Unpaired> {
    let comparison = app.analysis.comparison();
    match (comparison.ready(), comparison.working()) {
        (Some(Ok(comparison)), _) => comparison.pairing.as_ref().map_err(|reason| {
            Unpaired::Because(format!(
                "The queries cannot be paired, and only the metrics compare: {reason}."
            ))
        }),
        (Some(Err(error)), _) => Err(Unpaired::Because(error.to_string())),
        (None, Some(percent)) => Err(Unpaired::Working(percent)),
        (None, None) => Err(Unpaired::Because(
            "The queries will be paired when both runs have ended.".into(),
        )),
    }
}

struct Layout {
    /// The headline and the matrix.
    matrix: Rect,
    gains: Rect,
    losses: Rect,
}

impl Layout {
    fn new(mut area: Rect, matrix_rows: usize, gap: usize, pairing: &Pairing) -> Self {
        let matrix = area.cut_spaced(1 + matrix_rows, gap);
        let upper = Fraction::HALF.of(area.row_count());
        let lower = area.row_count() - upper;
        // A list needs a heading, its pairs, and a blank row below.
        let needed = |pairs: &[Pair]| 1 + pairs.len() + 1;
        Self {
            matrix,
            gains: area.cut_top(upper.min(needed(&pairing.gains))),
            losses: area.cut_top(lower.min(needed(&pairing.losses))),
        }
    }
}

/// Draws a table with its heading in bold, and with the `chosen` row below that standing out.
pub fn draw_table(table: &Table, chosen: Option<usize>, pane: &mut Pane) {
    let mut lines: Vec<String> = table.plain().lines().map(String::from).collect();
    if lines.iter().any(|line| line.chars().count() > pane.width()) {
        lines = with_narrow_gutters(&lines);
    }
    let mut lines = lines.into_iter();
    if let Some(heading) = lines.next() {
        pane.line(strong(heading));
    }
    for (row, line) in lines.enumerate() {
        pane.line(Span::styled(line, highlight(chosen == Some(row))));
    }
}

/// Leaves one blank between two columns of a table, so that no number need be cut.
fn with_narrow_gutters(lines: &[String]) -> Vec<String> {
    let is_blank = |at: usize| {
        lines
            .iter()
            .all(|line| line.chars().nth(at).is_none_or(|c| c == ' '))
    };
    let is_spare = |at: usize| at > 1 && is_blank(at) && is_blank(at - 1);
    let narrowed = |line: &String| {
        let kept = line.chars().enumerate().filter(|(at, _)| !is_spare(*at));
        kept.map(|(_, c)| c).collect()
    };
    lines.iter().map(narrowed).collect()
}

/// How many queries went from each source in the reference to each in the column in focus.
struct Matrix {
    headline: String,
    table: Table,
}

impl Matrix {
    fn of(pairing: &Pairing, column: &Column, [reference, other]: [char; 2], width: usize) -> Self {
        let headline = if width >= FULL_WIDTH {
            pairing.headline()
        } else {
            format!(
                "{} of {} differ",
                text::compact(pairing.changed()),
                text::compact(pairing.queries())
            )
        };
        let mut table = pairing_table(pairing, other);
        for cell in table.rows.iter_mut().flatten() {
            *cell = column.with_source_names(cell);
        }
        table.rows[0][0] = format!("{reference} \\ {other}");
        if width < EXACT_MATRIX_WIDTH {
            for cell in table.rows.iter_mut().flatten() {
                if let Ok(count) = cell.replace(',', "").parse() {
                    *cell = text::compact(count);
                }
            }
        }
        let is_too_wide = table.plain().lines().any(|line| line.len() > width);
        if is_too_wide {
            // The headings are cut short, and the rows spell them out.
            for heading in &mut table.rows[0][1..] {
                *heading = ellipsised(heading.clone(), SHORT_HEADING);
            }
        }
        Self { headline, table }
    }

    fn draw(&self, pane: &mut Pane) {
        pane.line(heading("whole run", &self.headline));
        draw_table(&self.table, None, pane);
    }
}

/// The queries that gained most, or those that lost most.
struct Extremes {
    table: Table,
    /// The chosen row of the table, not counting its heading.
    chosen: Option<usize>,
}

impl Extremes {
    /// `chosen` is the place of the chosen row from the start of `pairs`, and may lie beyond them.
    fn of(
        app: &App,
        title: &str,
        pairs: &[Pair],
        chosen: Option<usize>,
        rows: usize,
        width: usize,
    ) -> Self {
        let chosen = chosen.filter(|chosen| *chosen < pairs.len());
        let shown = scroll(chosen.unwrap_or(0), pairs.len(), rows.saturating_sub(1));
        let fitted = |cells: [String; 6]| {
            if width >= FULL_WIDTH {
                return cells.to_vec();
            }
            let [query, _, _, a, b, change] = cells;
            let source = |how: String| how.split(' ').next().unwrap_or_default().to_owned();
            let sources = match [source(a), source(b)] {
                [a, b] if a == b => a,
                [a, b] => format!("{a}→{b}"),
            };
            vec![query, sources, change]
        };
        let compared = app.runs.compared().unwrap_or_default();
        let [reference, other] = compared.map(|column| letter(column).to_string());
        let heading = [title, "item", "asked", &reference, &other, "change"];
        let mut table = Table::new(1, fitted(heading.map(String::from)));
        for index in shown.clone() {
            let mut cells = pairs[index].cells(app.runs.names());
            for outcome in &mut cells[3..5] {
                *outcome = app.runs.focused().with_source_names(outcome);
            }
            cells[0].insert(0, pointer(chosen == Some(index)));
            table.row(fitted(cells));
        }
        Self {
            table,
            chosen: chosen.and_then(|chosen| chosen.checked_sub(shown.start)),
        }
    }

    fn draw(&self, pane: &mut Pane) {
        draw_table(&self.table, self.chosen, pane);
    }
}
