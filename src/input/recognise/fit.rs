//! How well the start of a text suits each format.

use super::sample::{Row, Sample};
use crate::input::{
    Format, Options,
    cells::{Separator, is_comment},
    movement, requests, streets,
    table::UNIX_TIME,
};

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
    /// How well the rows suit `format` by themselves, whatever a heading says.
    pub fn fit(&self, format: Format, options: &Options) -> Fit {
        let first = self.rows.get(self.titles);
        let first_line = self.rows.first().map(|row| row.text);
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
            Format::Ns3 => Fit::Certain.only_if(self.any_line(movement::is_ns3)),
            Format::Gpx => Fit::Certain
                .only_if(self.any_line(|line| line.starts_with('<') && line.contains("<gpx"))),
            Format::BonnMotion => Fit::of(
                // Hosts that stand still have one waypoint each, all of one time.
                !is_3d
                    && (is_long
                        || self.rows[self.titles..].iter().all(|row| {
                            row.cells.len() != 3
                                || row.number(0) == first.and_then(|row| row.number(0))
                        }))
                    && self.mostly(|row| row.is_path(3)),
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
                    _ if !Separator::BYTES.iter().all(is_whole)
                        || self.mostly(|row| row.text.matches("::").count() > 1) =>
                    {
                        Fit::LastResort.only_if(options.kind.is_some())
                    }
                    _ if is_single && self.separator == Separator::Blanks => Fit::Possible,
                    kind => Fit::LastResort.only_if(kind.is_some()),
                }
            }
            // Ids may have blanks or commas in them.
            Format::Table if options.kind.is_some() => Fit::LastResort.only_if(self.is_even()),
            Format::Table => Fit::Possible.only_if(self.is_even()),
            Format::GraphMl => Fit::Certain
                .only_if(self.any_line(|line| line.starts_with('<') && line.contains("<graphml"))),
            Format::Wkt => Fit::Certain.only_if(first_line.is_some_and(streets::starts_like_wkt)),
            // Nothing but a key or a heading tells these tables from others.
            Format::OracleGeneral | Format::Stations | Format::Sources => Fit::No,
        }
    }
}
