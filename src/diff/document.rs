//! A diff for people, as plain text or Markdown.

use super::{
    Diff, Explanation, Pair, Pairing, Trail, Verdict, chart, divergence, pairing::Change,
    setup_differences, tolerance::Closeness,
};
use crate::{
    event::{Names, Source},
    text::{self, Table},
};

/// How many gains and losses a printed diff lists.
const LISTED: usize = 5;

#[derive(Debug, Default)]
pub struct Document {
    blocks: Vec<Block>,
    /// What it all comes to. Plain text ends with it, and Markdown begins with it.
    pub verdict: String,
}

#[derive(Debug)]
enum Block {
    Heading(String),
    Text(String),
    Table(Table),
    /// Lines that must keep their layout.
    Verbatim(Vec<String>),
}

impl Document {
    pub fn plain(&self) -> String {
        let blocks = self.blocks.iter().map(|block| match block {
            Block::Heading(heading) => format!("{heading}\n"),
            Block::Text(text) => format!("{text}\n\n"),
            Block::Table(table) => textwrap::indent(&table.plain(), "  ") + "\n",
            Block::Verbatim(lines) => textwrap::indent(&lines.join("\n"), "  ") + "\n\n",
        });
        blocks.collect::<String>() + &self.verdict + "\n"
    }

    /// The verdict, and the rest folded under it.
    pub fn markdown(&self) -> String {
        let verdict = text::markdown(&self.verdict);
        format!("**{verdict}**\n\n{}", self.folded("Details"))
    }

    /// All but the verdict, in Markdown that shows once `summary` is clicked.
    pub fn folded(&self, summary: &str) -> String {
        let blocks = self.blocks.iter().map(|block| match block {
            Block::Heading(heading) => format!("#### {}\n", text::markdown(heading)),
            Block::Text(text) => text::markdown(text).replace('\n', "  \n") + "\n",
            Block::Table(table) => table.markdown(),
            // No line of an indented block can end it, whatever a trace's names hold.
            Block::Verbatim(lines) => textwrap::indent(&lines.join("\n"), "    ") + "\n",
        });
        format!(
            "<details><summary>{}</summary>\n\n{}\n</details>\n",
            quick_xml::escape::escape(summary),
            blocks.collect::<Vec<_>>().join("\n")
        )
    }

    fn section(&mut self, heading: impl ToString, block: Block) {
        self.blocks
            .extend([Block::Heading(heading.to_string()), block]);
    }
}

/// One trace in a report on several.
pub struct Listed {
    pub name: String,
    pub verdict: String,
    /// The comparison, if there is more to say than the verdict.
    pub document: Option<Document>,
}

/// Markdown for several traces: the `verdict` on all, a row for each, and then their comparisons,
/// each folded.
pub fn markdown_report(verdict: &str, traces: &[Listed]) -> String {
    let mut table = Table::new(2, ["trace", "verdict"]);
    let mut folded = String::new();
    for trace in traces {
        table.row([&trace.name, &trace.verdict]);
        if let Some(document) = &trace.document {
            folded += &format!("\n{}", document.folded(&trace.name));
        }
    }
    format!(
        "**{}**\n\n{}{folded}",
        text::markdown(verdict),
        table.markdown()
    )
}

impl Diff<'_> {
    /// `labels` say what A and B are.
    pub fn document(&self, labels: [&str; 2]) -> Document {
        let [a, b] = [0, 1].map(|side| {
            let header = &self.traces[side].header;
            let digest = self.summaries[side].short_digest();
            format!(
                "{} ({} in {}, seed {}, digest {digest})",
                text::harmless(labels[side]),
                header.scheme,
                header.name,
                header.seed
            )
        });
        let mut document = Document {
            blocks: vec![Block::Text(format!("A  {a}\nB  {b}"))],
            verdict: self.conclusion(),
        };
        let setup = setup_differences(&self.traces[0].header, &self.traces[1].header);
        if !setup.is_empty() {
            let mut table = Table::new(3, ["", "A", "B"]);
            for row in setup {
                table.row(row);
            }
            document.section("Scenario", Block::Table(table));
        }
        if self.verdict != Verdict::Same {
            document.section("Metrics", Block::Table(self.metrics_table()));
        }
        self.describe_pairing(&mut document);
        if let Some(divergence) = &self.divergence {
            let before = divergence
                .before
                .iter()
                .map(|event| format!("   {}", divergence::line(event, self.traces[0])));
            let [a, b] = divergence.describe(self.traces);
            let heading = format!(
                "First divergence, after {} alike",
                text::counted(divergence.alike, "event")
            );
            document.section(
                heading,
                Block::Verbatim(
                    before
                        .chain([format!("A  {a}"), format!("B  {b}")])
                        .collect(),
                ),
            );
        }
        document
    }

    fn metrics_table(&self) -> Table {
        let limited = !self.tolerances.is_empty();
        let mut table = Table::new(
            1,
            ["", "A", "B", "change"]
                .into_iter()
                .chain(limited.then_some("tolerance")),
        );
        for row in self.rows().iter().filter(|row| !row.is_idle()) {
            let a = row.values[0];
            let b = row.values[1];
            let unit = row.unit;
            let suffix = unit.change_suffix();
            let limit = match self.tolerances.judge(row) {
                Closeness::Unchecked => String::new(),
                Closeness::Within(limit) => format!("within {limit}{suffix}"),
                Closeness::Beyond(limit) => format!("BEYOND {limit}{suffix}"),
            };
            let cells = [
                row.label.clone(),
                unit.show(a),
                unit.show(b),
                unit.show_change(a, b),
            ];
            table.row(cells.into_iter().chain(limited.then_some(limit)));
        }
        table
    }

    fn describe_pairing(&self, document: &mut Document) {
        let pairing = match &self.pairing {
            None => return,
            Some(Ok(pairing)) => pairing,
            Some(Err(reason)) => {
                let text = format!(
                    "The queries cannot be paired, and only the metrics compare: {reason}."
                );
                return document.blocks.push(Block::Text(text));
            }
        };
        document.section(
            format!("Outcomes: {}", pairing.headline()),
            Block::Table(pairing_table(pairing, 'B')),
        );
        for (heading, pairs) in [
            ("Largest gains in B", &pairing.gains),
            ("Largest losses in B", &pairing.losses),
        ] {
            if !pairs.is_empty() {
                let mut table = Table::new(1, ["query", "item", "asked", "A", "B", "change"]);
                for pair in pairs.iter().take(LISTED) {
                    table.row(pair.cells(&self.traces[0].names));
                }
                document.section(
                    format!("{heading} (--query tells why)"),
                    Block::Table(table),
                );
            }
        }
    }

    fn conclusion(&self) -> String {
        match self.verdict {
            Verdict::Same => "The traces are the same.".into(),
            Verdict::Within => {
                "The events differ, but every metric that was given a tolerance is within it."
                    .into()
            }
            Verdict::Different => "The traces differ.".into(),
            Verdict::Beyond => {
                let beyond = self
                    .rows()
                    .into_iter()
                    .filter(|row| self.tolerances.is_beyond(row));
                format!(
                    "The traces differ beyond tolerance in {}.",
                    beyond.map(|row| row.key).collect::<Vec<_>>().join(", ")
                )
            }
            Verdict::Incomplete => {
                let flaws = ["A", "B"]
                    .iter()
                    .zip(self.traces)
                    .filter_map(|(name, trace)| {
                        Some(format!("{name} is {}", trace.flaw.as_ref()?))
                    });
                format!(
                    "The traces cannot count as the same: {}.",
                    flaws.collect::<Vec<_>>().join(", and ")
                )
            }
        }
    }
}

impl Pairing {
    pub fn headline(&self) -> String {
        let lone = if self.unpaired > 0 {
            format!("; {} ended in one trace only", text::count(self.unpaired))
        } else {
            "".into()
        };
        format!(
            "{} of {} differ{lone}",
            text::count(self.changed()),
            text::counted(self.queries(), "paired query")
        )
    }
}

impl Pair {
    /// The query, its item, when A asked it, how it went in each, and the change.
    pub fn cells(&self, names: &Names) -> [String; 6] {
        let [a, b] = self.sides.map(|side| {
            let source = side.source.name();
            match side.latency() {
                Some(latency) => format!("{source} {}", text::millis(latency.millis())),
                None => source.into(),
            }
        });
        let change = match self.change() {
            Change::Answered => "answered".into(),
            Change::Failed => "failed".into(),
            Change::FailedInBoth => String::new(),
            Change::LaterMs(later_ms) => text::signed_millis(later_ms),
        };
        let first = self.sides[0];
        [
            names.query(self.query),
            names.item(first.item),
            first.asked.clock(),
            a,
            b,
            change,
        ]
    }
}

/// The outcome in A against the outcome in the trace called `letter`.
pub fn pairing_table(pairing: &Pairing, letter: char) -> Table {
    let sources = pairing.sources();
    let mut table = Table::new(
        1,
        [format!("A \\ {letter}")]
            .into_iter()
            .chain(sources.iter().map(|source| source.name().into())),
    );
    for in_a in &sources {
        let cell = |in_b: &Source| text::count(pairing.cells[in_a.index()][in_b.index()].queries);
        table.row(
            [in_a.name().into()]
                .into_iter()
                .chain(sources.iter().map(cell)),
        );
    }
    table
}

/// One query's story under two schemes.
pub fn query_document(trails: [&Trail; 2], explanation: &Explanation) -> Document {
    let mut document = Document::default();
    for (letter, trail) in ["A", "B"].into_iter().zip(trails) {
        let query = trail.trace.names.query(trail.query.id);
        let scheme = &trail.trace.header.scheme;
        let took = trail.latency().map_or("never ends".into(), |latency| {
            format!("takes {}", text::millis(latency.millis()))
        });
        let mut lines: Vec<String> = chart(trail, 90)
            .into_iter()
            .map(|(_, row)| row.trim_end().into())
            .collect();
        let parts: Vec<String> = trail
            .parts()
            .iter()
            .map(|(label, time)| format!("{} {label}", text::millis(time.millis())))
            .collect();
        if !parts.is_empty() {
            lines.push(format!("= {}", parts.join(" + ")));
        }
        let heading = format!(
            "{letter} ({scheme}): query {query} is asked at {} and {took}",
            trail.query.asked.clock()
        );
        document.section(heading, Block::Verbatim(lines));
    }
    document.verdict.clone_from(&explanation.sentence);
    document
}
