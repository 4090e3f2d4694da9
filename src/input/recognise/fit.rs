//! How well the start of a text suits each format.

use super::{
    Shape,
    sample::{Row, Sample},
};
use crate::input::{
    Column, Format, Options,
    cells::{Separator, is_comment},
    heading::{self, Heading, Role},
    notation::number_in,
    requests,
};

/// A number this large is Unix time, from 1985 on, and not an id.
const UNIX_TIME: f64 = 5e8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    No,
    /// The format fits only as it would fit any text.
    LastResort,
    Possible,
    Likely,
    Certain,
}

impl Fit {
    fn of(possible: bool, likely: bool) -> Self {
        match (possible, likely) {
            (false, _) => Self::No,
            (true, false) => Self::Possible,
            (true, true) => Self::Likely,
        }
    }

    fn only_if(self, holds: bool) -> Self {
        if holds { self } else { Self::No }
    }
}

impl Sample<'_> {
    pub fn fit(&self, format: Format, options: &Options) -> (Fit, Shape) {
        use heading::{END, FIRST, LATITUDE, LONGITUDE, MOVER, SECOND, START, TIME, X, Y};
        let has = |roles: &[&Role], heading: &Heading| {
            roles.iter().all(|role| heading.find(role).is_some())
        };
        let headed = match format {
            Format::Positions => self.headed(format, |heading| {
                has(&[&TIME, &MOVER], heading)
                    && (has(&[&X, &Y], heading) || has(&[&LONGITUDE, &LATITUDE], heading))
            }),
            Format::Haggle => self.headed(format, |heading| {
                has(&[&FIRST, &SECOND, &START, &END], heading)
            }),
            Format::SocioPatterns => {
                self.headed(format, |heading| has(&[&TIME, &FIRST, &SECOND], heading))
            }
            Format::Table => return self.fit_table(options),
            _ => None,
        };
        let separator = match format {
            Format::Ns2 | Format::SumoFcd | Format::Ids | Format::WebLog => Separator::None,
            _ => self.separator,
        };
        match headed {
            Some(shape) => (Fit::Certain, shape),
            None => (
                self.fit_rows(format, options),
                self.shape(format, separator),
            ),
        }
    }

    /// How well the rows suit `format` by themselves.
    fn fit_rows(&self, format: Format, options: &Options) -> Fit {
        let first = self.rows.get(self.titles);
        let is_position = |row: &Row| {
            matches!(row.cells.len(), 4 | 5)
                && row.is_time(0)
                && row.number(2).and(row.number(3)).is_some()
        };
        let has_bounds =
            first.is_some_and(|row| matches!(row.cells.len(), 6 | 8) && row.is_numeric());
        let is_3d = self.any_line(|line| line.eq_ignore_ascii_case("#3d"));
        let is_long = self.rows[self.titles..]
            .iter()
            .any(|row| row.cells.len() > 6);
        let starts_at_0 = self.mostly(|row| row.cells.len() > 4 && row.number(0) == Some(0.0));
        let is_one = has_bounds
            && self.rows.len() > self.titles + 1
            && self.mostly(|row| is_position(row) || Some(row.line) == first.map(|row| row.line))
            && self.rows[self.titles + 1..].iter().any(is_position);
        let starts_with_peer =
            self.mostly(|row| row.number(0) < Some(UNIX_TIME) && row.number(1) >= Some(UNIX_TIME));
        match format {
            Format::Ns2 => Fit::Certain.only_if(self.any_line(|line| {
                ["$node", "$ns_ at", "$god_"]
                    .iter()
                    .any(|start| line.starts_with(start))
            })),
            Format::SumoFcd => Fit::Certain.only_if(self.any_line(|line| {
                line.starts_with('<')
                    && (line.contains("<fcd-export") || line.contains("<timestep"))
            })),
            Format::BonnMotion => Fit::of(
                !is_3d && self.mostly(|row| row.is_path(3)),
                is_long || starts_at_0,
            ),
            Format::BonnMotion3d if is_3d && self.mostly(|row| row.is_path(4)) => Fit::Certain,
            Format::BonnMotion3d if is_3d => Fit::Likely,
            Format::BonnMotion3d => Fit::of(
                is_long && !is_one && self.mostly(|row| row.is_path(4)),
                !self.mostly(|row| row.is_path(3)),
            ),
            Format::OneMovement => Fit::Likely.only_if(is_one),
            Format::Positions => Fit::of(!is_one && self.mostly(is_position), false),
            Format::OneContacts => Fit::Certain.only_if(
                self.rows
                    .iter()
                    .any(|row| row.cells.len() >= 5 && row.cells[1].eq_ignore_ascii_case("conn")),
            ),
            Format::Haggle => Fit::of(
                self.mostly(|row| (4..=6).contains(&row.cells.len()) && row.has_interval(2)),
                self.mostly(|row| {
                    // The fifth column numbers the contacts of a pair.
                    let is_numbered = row.cells.len() == 6
                        && row.number(4) >= Some(1.0)
                        && !row.cells[4].contains('.');
                    (is_numbered || row.number(2) >= Some(UNIX_TIME))
                        && row.cells.first() != row.cells.get(1)
                }),
            ),
            Format::HaggleDevice => Fit::of(
                self.mostly(|row| row.cells.len() == 3 && row.has_interval(1)),
                starts_with_peer,
            ),
            Format::SocioPatterns => {
                let phase = |row: &Row| row.number(0).map(|time| time % 20.0);
                let is_varied = self.rows[self.titles..]
                    .iter()
                    .any(|row| row.number(0) != first.and_then(|row| row.number(0)));
                Fit::of(
                    self.mostly(|row| {
                        matches!(row.cells.len(), 3 | 5)
                            && row.is_time(0)
                            && row.cells[1] != row.cells[2]
                    }),
                    is_varied
                        && !starts_with_peer
                        && self.mostly(|row| phase(row) == first.and_then(phase)),
                )
            }
            Format::WebLog => Fit::Certain.only_if(
                self.any_line(|line| !is_comment(line, false) && requests::is_web_log(line)),
            ),
            Format::Ids => {
                let is_single =
                    self.widths(0).0 <= 1 && !self.any_line(|line| line.starts_with("<?xml"));
                let is_whole = |byte: &u8| {
                    self.lines
                        .iter()
                        .filter(|(_, line)| line.contains(char::from(*byte)))
                        .count()
                        * 2
                        < self.lines.len()
                };
                match options.kind {
                    _ if !Separator::BYTES.iter().all(is_whole) => {
                        Fit::LastResort.only_if(options.kind.is_some())
                    }
                    _ if is_single && self.separator == Separator::Blanks => Fit::Possible,
                    kind => Fit::LastResort.only_if(kind.is_some()),
                }
            }
            Format::Table | Format::OracleGeneral => Fit::No,
        }
    }

    fn fit_table(&self, options: &Options) -> (Fit, Shape) {
        use heading::{ITEM, SIZE, TIME, USER};
        let names_it = |heading: &Heading, column: &Column, role: &Role| match column {
            Column::Name(name) => heading.named(name).is_some(),
            _ => heading.find(role).is_some(),
        };
        let names_any = |heading: &Heading| {
            let mut roles = options.columns.iter().zip([&ITEM, &TIME, &USER, &SIZE]);
            roles.any(|(column, role)| names_it(heading, column, role))
                && heading.names.iter().all(|name| number_in(name).is_none())
        };
        let is_given = options.columns[0] != Column::Auto;
        // Where columns go by number, a row far down that has a cell like `key` is just a row.
        let is_numbered = matches!(options.columns[0], Column::Number(_));
        let is_near_top = |shape: &Shape| {
            let alike = self
                .rows
                .iter()
                .filter(|row| row.line < shape.above && row.cells.len() == shape.width);
            !is_numbered || alike.count() == 0
        };
        let named = self.headed(Format::Table, |heading| {
            names_it(heading, &options.columns[0], &ITEM)
                && ((is_given && !is_numbered) || names_any(heading))
        });
        if let Some(shape) = named.filter(is_near_top) {
            // With x and y beside it, `id` is a host.
            let is_plain = is_given
                || shape
                    .heading
                    .as_ref()
                    .is_some_and(|heading| heading.says_plainly(&ITEM));
            let fit = if is_plain { Fit::Certain } else { Fit::Likely };
            return (
                fit.only_if(shape.width > 1 || self.separator == Separator::Blanks),
                shape,
            );
        }
        // Or else a row of words above rows with numbers names the columns, if only in ways of its
        // own.
        let last_title = self
            .titles
            .checked_sub(1)
            .map(|last| &self.rows[last])
            .filter(|_| self.titles < self.rows.len());
        let is_words = |row: &&Row| {
            row.cells
                .iter()
                .all(|cell| !cell.contains(|c: char| c.is_ascii_digit()))
        };
        let has_digits = |row: &Row| {
            row.cells
                .iter()
                .any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()))
        };
        let words = last_title
            .into_iter()
            .chain(self.rows.first())
            .filter(is_words)
            .find(|words| {
                let mut below = self
                    .rows
                    .iter()
                    .filter(|row| row.line > words.line)
                    .peekable();
                below.peek().is_some()
                    && below.all(has_digits)
                    && self.widths(words.line).0 == words.cells.len()
            });
        let shape = self
            .headed(Format::Table, |heading| {
                heading.names.len() > 1
                    && (names_any(heading) || words.is_some_and(|row| row.cells == heading.names))
            })
            .filter(is_near_top)
            .unwrap_or_else(|| self.shape(Format::Table, self.separator));
        let is_even = self
            .rows
            .iter()
            .filter(|row| row.cells.len() == shape.width)
            .count()
            * 2
            > self.rows.len() - self.titles.min(shape.above as usize);
        let fit = match shape.heading {
            _ if shape.width < 2 => Fit::LastResort.only_if(is_given),
            _ if is_given => Fit::Certain,
            Some(_) => Fit::Possible,
            None if !is_even => Fit::No,
            // Ids may have blanks or commas in them.
            None if options.kind.is_some() => Fit::LastResort,
            None => Fit::Possible,
        };
        (fit, shape)
    }
}
