//! The findings of a sampled study, for people and as CSV.

use std::io::{self, Write};

use super::{Metric, Results, effects::MIN_POINTS, sample::Sample, tables};
use crate::{
    metrics::Unit,
    text::{self, Table},
};

/// A warning names this many invalid points.
const NAMED: usize = 3;
/// A greater share of failed queries gets a warning.
const MANY_FAILURES: f64 = 0.01;

impl Results {
    /// Where each scheme wins and what each key explains, with their titles. A grid has neither.
    pub fn findings(&self) -> Vec<(String, Table)> {
        let Some(sample) = &self.study.sample else {
            return Vec::new();
        };
        self.wins_table()
            .into_iter()
            .chain([self.effects_table(sample)])
            .collect()
    }

    fn wins_table(&self) -> Option<(String, Table)> {
        let mut table = Table::new(
            1,
            ["scheme", "has the best mean", "wins with 95% confidence"],
        );
        for (scheme, wins) in self.study.schemes.iter().zip(self.wins()?) {
            table.row([
                scheme.clone(),
                text::percent(wins.best),
                text::percent(wins.clearly),
            ]);
        }
        let points = text::counted(self.complete_points().len() as u64, "point");
        let title = format!(
            "Share of the {points} at which a scheme wins on {}",
            self.study.metrics[0].label()
        );
        Some((title, table))
    }

    fn effects_table(&self, sample: &Sample) -> (String, Table) {
        let study = &self.study;
        let schemes = self
            .compared_schemes()
            .map(|scheme| study.schemes[scheme].as_str());
        let mut table = Table::new(2, ["key", "range"].into_iter().chain(schemes));
        for effect in self.effects() {
            let key = [&study.axes[effect.axis].key, &sample.ranges[effect.axis]];
            let shares = effect.shares.iter().map(|share| Unit::Share.show(*share));
            table.row(
                key.map(|cell| text::harmless(cell))
                    .into_iter()
                    .chain(shares),
            );
        }
        let what = match &study.schemes[..] {
            [_] => format!("the variation in {}", study.metrics[0].label()),
            _ => format!("each scheme's difference from {}", study.schemes[0]),
        };
        (format!("Share of {what} that a key explains alone"), table)
    }

    /// What a reader of a sample's findings should know.
    pub(super) fn sample_warnings(&self) -> Vec<String> {
        let Some(Sample { invalid, .. }) = &self.study.sample else {
            return Vec::new();
        };
        let mut warnings = Vec::new();
        let points = self.study.points();
        if !invalid.is_empty() {
            warnings.push(format!(
                "left out {} of {} points, which are no valid scenarios; the report names all, such as {}",
                invalid.len(),
                points + invalid.len(),
                invalid[..invalid.len().min(NAMED)].join("; and ")
            ));
        }
        warnings.extend(self.failure_warning());
        let complete = self.complete_points().len();
        if complete < points {
            warnings.push(format!(
                "the shares leave out {} of {points} points, at which some scheme has no {}",
                points - complete,
                self.study.metrics[0].path()
            ));
        }
        if points < MIN_POINTS {
            warnings.push(format!(
                "it takes {MIN_POINTS} points to rank the keys; --sample adds more"
            ));
        }
        if self.study.schemes.len() > 1 && self.study.metrics[0].definition().better.is_none() {
            warnings.push(format!(
                "no scheme wins on {}, as neither more nor less of it is known to be better",
                self.study.metrics[0].path()
            ));
        }
        warnings
    }

    /// The warning that many queries failed, for a latency that is shown without their share.
    pub fn failure_warning(&self) -> Option<String> {
        let failed = |(point, scheme)| {
            Some((
                self.estimate(point, scheme, Metric::FAILED)?.mean,
                point,
                scheme,
            ))
        };
        let cells = self.cells().filter_map(failed);
        let (share, point, scheme) = cells.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let is_latency = self.study.metrics[0].definition().unit == Unit::Millis;
        (is_latency && share > MANY_FAILURES).then(|| {
            format!(
                "up to {} of the queries failed, under {}",
                text::percent(share),
                self.study.describe_cell(point, scheme)
            )
        })
    }

    pub(super) fn write_wins(&self, out: impl Write) -> io::Result<()> {
        let metric = self.study.metrics[0].path();
        let points = self.complete_points().len();
        let wins = self
            .study
            .schemes
            .iter()
            .zip(self.wins().unwrap_or_default());
        let rows = wins.map(|(scheme, wins)| {
            [
                scheme.clone(),
                metric.to_string(),
                points.to_string(),
                wins.best.to_string(),
                wins.clearly.to_string(),
            ]
        });
        let heading = ["scheme", "metric", "points", "best", "clearly_best"].map(String::from);
        tables::csv(out, [heading].into_iter().chain(rows))
    }

    pub(super) fn write_effects(&self, out: impl Write) -> io::Result<()> {
        let study = &self.study;
        let mut rows = vec![["key", "scheme", "against", "metric", "explained"].map(String::from)];
        for effect in self.effects() {
            for (scheme, share) in self.compared_schemes().zip(effect.shares) {
                let against = if scheme > 0 { &study.schemes[0] } else { "" };
                rows.push([
                    study.axes[effect.axis].key.clone(),
                    study.schemes[scheme].clone(),
                    against.into(),
                    study.metrics[0].path().into(),
                    tables::number(share),
                ]);
            }
        }
        tables::csv(out, rows)
    }
}
