//! Takes one file after another to the parser of its format, and gathers what they hold.

use std::{io::Read, path::Path};

use super::{
    Content, Fault, Format, Graph, InputFile, ItemSources, Kind, Options, Report, Streets,
    contacts,
    folder::Member,
    movement,
    recognise::{self, Shape},
    requests,
    rows::Rows,
    source::{Fingerprint, Source},
    text::Text,
};
use crate::text;

/// So many warnings about the files of a folder are passed on.
const WARNINGS: usize = 5;

enum Log {
    Movement(Box<movement::WaypointLog>),
    Contacts(Box<contacts::Log>),
    Requests(Box<requests::Log>),
    /// What comes in one file, once that has been read.
    Whole(Option<Box<Content>>),
}

pub struct Reader {
    options: Options,
    /// The format of the first file, and what all have held so far.
    log: Option<(Format, Log)>,
    report: Report,
    files: u64,
    empty_files: u64,
    unsaid_warnings: u64,
}

impl Reader {
    pub fn of_one(options: &Options) -> Self {
        Self {
            options: options.clone(),
            log: None,
            report: Report::default(),
            files: 0,
            empty_files: 0,
            unsaid_warnings: 0,
        }
    }

    pub fn of_many(options: &Options) -> Self {
        let mut reader = Self::of_one(options);
        reader.options.is_one_of_many = true;
        reader
    }

    /// Reads a file of a folder, and returns its hash.
    pub fn add_member(&mut self, member: &Member, bytes: Box<dyn Read>) -> Result<String, Fault> {
        let mut all = std::mem::take(&mut self.report);
        let hash = self.add(&member.host, bytes).map_err(|mut fault| {
            if fault.line.is_none() {
                fault.problem += ". If the file is not meant, pick the others with a pattern like `FOLDER/*.csv`";
            }
            fault
        })?;
        let own = std::mem::take(&mut self.report);
        let roles = |report: &Report| {
            let table = report.table.as_ref()?;
            Some(
                table
                    .columns
                    .iter()
                    .map(|column| column.role.name())
                    .collect::<Vec<_>>()
                    .join(", "),
            )
        };
        if let Some((first, this)) = roles(&all)
            .zip(roles(&own))
            .filter(|(first, this)| first != this)
        {
            return Err(Fault::fatal(format!(
                "it has {this}, but the files before it have {first}"
            )));
        }
        for warning in own.warnings {
            if all.warnings.iter().any(|said| said.ends_with(&warning)) {
                continue;
            }
            if all.warnings.len() < WARNINGS {
                all.warnings.push(format!("{}: {warning}", member.name));
            } else {
                self.unsaid_warnings += 1;
            }
        }
        if all.saved.is_empty() {
            all.saved = own.saved;
        }
        all.skipped += own.skipped;
        all.table = all.table.or(own.table);
        self.options.known_as = all.table.as_ref().and_then(|table| table.known_as);
        self.report = all;
        Ok(hash)
    }

    /// Reads a file whose rows are of `host` unless they name theirs, and returns its hash.
    pub fn add(&mut self, host: &str, bytes: Box<dyn Read>) -> Result<String, Fault> {
        let (source, stored) = Source::open(bytes)?;
        self.report
            .saved
            .extend(source.compression.map(String::from));
        self.parse(host, source, &stored)?;
        Ok(stored.finish()?)
    }

    #[cfg_attr(not(feature = "parquet"), expect(unused_variables))]
    fn parse(&mut self, host: &str, source: Source, stored: &Fingerprint) -> Result<(), Fault> {
        #[cfg(feature = "parquet")]
        if recognise::is_parquet(&source.start) {
            let (source, units) = super::parquet::open(source, stored)?;
            let text = Text::of_utf8(source)?;
            let shape = Shape::of_typed(text.head(), units, &self.options)?;
            self.parse_text(host, text, shape)?;
            self.report.saved.pop();
            self.report.saved.push("Parquet".into());
            return Ok(());
        }
        if recognise::is_oracle_general(&source.start, &self.options)? {
            self.expect(Format::OracleGeneral)?;
            if let Some((_, Log::Requests(log))) = &mut self.log {
                requests::read_binary(source, log, &self.options, &mut self.report)?;
            }
            return Ok(());
        }
        let text = Text::open(source, self.options.encoding, &mut self.report)?;
        if self.options.is_one_of_many && text.is_all_read() && recognise::is_empty(text.head()) {
            self.empty_files += 1;
            return Ok(());
        }
        let shape = Shape::of(text.head(), &self.options)?;
        self.parse_text(host, text, shape)
    }

    /// Makes ready for a file of `format`.
    fn expect(&mut self, format: Format) -> Result<(), Fault> {
        self.options.check_use(format)?;
        self.files += 1;
        let Some((first, _)) = self.log else {
            let log = match format.kind() {
                Kind::Movement => Log::Movement(Box::new(movement::WaypointLog::new())),
                Kind::Contacts => Log::Contacts(Box::new(contacts::Log::new())),
                Kind::Requests => Log::Requests(Box::new(requests::Log::new(&self.options))),
                Kind::Network | Kind::Sources | Kind::Streets => Log::Whole(None),
            };
            self.log = Some((format, log));
            self.options.kind = Some(format.kind());
            return Ok(());
        };
        let comes_in_parts = (format.is_table() && format.kind().is_recording())
            || matches!(
                format,
                Format::Gpx | Format::OneContacts | Format::Ids | Format::WebLog
            );
        if first != format {
            Err(Fault::fatal(format!(
                "it is {}, but the files before it are {}",
                format.about(),
                first.about()
            )))
        } else if !comes_in_parts {
            Err(Fault::fatal(format!(
                "{} comes in one file, and this is a second",
                format.about()
            )))
        } else {
            Ok(())
        }
    }

    fn parse_text(&mut self, host: &str, text: Text, shape: Shape) -> Result<(), Fault> {
        self.expect(shape.format)?;
        let mut rows = Rows::new(text, shape, host, &self.options, &mut self.report);
        match self.log.as_mut().map(|(_, log)| log) {
            Some(Log::Movement(log)) => log.read(&mut rows),
            Some(Log::Contacts(log)) => log.read(&mut rows),
            Some(Log::Requests(log)) => log.read(&mut rows),
            Some(Log::Whole(content)) => {
                read_whole(&mut rows).map(|read| *content = Some(Box::new(read)))
            }
            None => Ok(()),
        }?;
        rows.finish();
        Ok(())
    }

    pub fn finish(self, path: &Path, hash: String) -> Result<InputFile, Fault> {
        let mut report = self.report;
        let (format, log) = self
            .log
            .ok_or_else(|| Fault::fatal("all its files are empty"))?;
        if self.options.is_one_of_many {
            report.saved.insert(0, text::counted(self.files, "file"));
        }
        report.count(self.unsaid_warnings, "more warning", "about its files");
        report.count(self.empty_files, "empty file", "left out");
        let content = match log {
            Log::Movement(log) => Content::Movement(log.finish(&self.options, &mut report)?),
            Log::Contacts(log) => Content::Contacts(log.finish(&self.options, &mut report)?),
            Log::Requests(log) => Content::Requests(log.finish(&mut report)?),
            Log::Whole(content) => *content.ok_or_else(|| Fault::fatal("it is empty"))?,
        };
        Ok(InputFile {
            path: path.into(),
            hash,
            format,
            content,
            report,
        })
    }
}

fn read_whole(rows: &mut Rows) -> Result<Content, Fault> {
    match (rows.shape.format, rows.shape.plan.clone()) {
        (Format::Wkt, _) => Streets::read(rows).map(Content::Streets),
        (Format::Sources, Some(plan)) => ItemSources::read(rows, &plan).map(Content::Sources),
        _ => Graph::read(rows).map(Content::Network),
    }
}

impl Report {
    /// Warns that there are so many of `noun`, and `what` of them, if there are any.
    pub(super) fn count(&mut self, count: u64, noun: &str, what: &str) {
        if count > 0 {
            self.warnings
                .push(format!("{} {what}", text::counted(count, noun)));
        }
    }
}
