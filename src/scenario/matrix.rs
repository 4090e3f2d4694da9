//! A matrix of link probabilities, as a scenario writes it.

use super::{Setting, ValueError, setting::Limits};

/// A square and symmetric matrix. Its diagonal means nothing.
#[derive(Debug, Clone)]
pub struct Matrix(pub Vec<Vec<f64>>);

/// A matrix is written as rows in brackets, or between semicolons.
impl Setting for Matrix {
    fn read(text: &str, limits: Limits) -> Result<Self, ValueError> {
        let rows = text
            .split([']', ';'])
            .map(|row| row.trim_start_matches([',', '[', ' ']))
            .filter(|row| !row.trim().is_empty());
        let row = |(index, row)| {
            Vec::read(row, limits).map_err(|problem| ValueError::InRow {
                row: index,
                problem: Box::new(problem),
            })
        };
        let rows: Vec<Vec<f64>> = rows.enumerate().map(row).collect::<Result<_, _>>()?;
        if let Some((index, row)) = rows
            .iter()
            .enumerate()
            .find(|(_, row)| row.len() != rows.len())
        {
            return Err(ValueError::NotSquare {
                rows: rows.len(),
                row: index,
                values: row.len(),
            });
        }
        let mut pairs = (0..rows.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        match pairs.find(|(a, b)| rows[*a][*b] != rows[*b][*a]) {
            Some((a, b)) => Err(ValueError::NotSymmetric {
                from: a,
                to: b,
                forth: rows[a][b],
                back: rows[b][a],
            }),
            None => Ok(Self(rows)),
        }
    }

    fn write(&self) -> String {
        format!(
            "[{}]",
            self.0
                .iter()
                .map(Setting::write)
                .collect::<Vec<_>>()
                .join(", ")
        )
    }
}
