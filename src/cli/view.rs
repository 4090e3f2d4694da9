//! `view`, and the lab that opens without a command.

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
    str::FromStr,
};

use anyhow::{Context, ensure};
use ratatui::buffer::Buffer;

use super::{Status, console, simulator::LabSimulator, source::Changes, verify::traces_in};
use crate::{
    lab::Lab,
    study::{self, Results, Study},
    trace::{self, Trace},
    tui::{self, App, Column, Curves, MAX_COLUMNS, Opening, Stage},
    units::Moment,
};

/// A trace up to this size is checked whole when it is opened, and a larger one chunk by chunk as
/// it plays.
const CHECKED_AT_ONCE: u64 = 100 << 20;

/// Play up to four traces side by side, simulate a scenario and play that, or show a sweep's
/// curves
#[derive(clap::Args)]
#[command(
    after_help = "Example: cooplab view runs/x/coca.ctrace runs/x/core.ctrace --at 2:14 --tab hosts"
)]
pub struct Args {
    /// Traces or a folder of them; or else one preset, TOML file or folder of a sweep
    #[arg(required = true, value_name = "TRACE|SCENARIO")]
    sources: Vec<PathBuf>,
    #[command(flatten)]
    opening: Opening,
    /// Write one frame as text instead; this needs no terminal
    #[arg(long, value_name = "WIDTHxHEIGHT")]
    print: Option<Size>,
    /// Print that frame as an SVG picture, in colour
    #[arg(long, requires = "print")]
    svg: bool,
    #[command(flatten, next_help_heading = "With a scenario")]
    changes: Changes,
}

#[derive(Debug, Clone, Copy)]
struct Size(u16, u16);

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let side = |side: &str| {
            side.trim()
                .parse()
                .ok()
                .filter(|side| (1..=1_000).contains(side))
        };
        let size = text
            .split_once(['x', 'X', '×'])
            .and_then(|(width, height)| Some(Self(side(width)?, side(height)?)));
        size.ok_or("write it like 120x40, with each side from 1 to 1000")
    }
}

impl Args {
    pub fn demo(opening: Opening) -> Self {
        Self {
            sources: vec!["demo".into()],
            opening,
            print: None,
            svg: false,
            changes: Changes::default(),
        }
    }

    pub fn execute(mut self, lab: &Lab) -> anyhow::Result<Status> {
        let simulator = LabSimulator(lab.clone());
        let mut arguments = None;
        let columns = match &self.sources[..] {
            [folder] if study::is_sweep(folder) && self.changes.is_empty() => {
                return self.curves(folder, simulator);
            }
            [source] if is_scenario(source) || !self.changes.is_empty() => {
                let mut words = vec![source.display().to_string()];
                words.extend(self.changes.arguments());
                arguments = Some(words);
                self.simulate(source, lab, &simulator)?
            }
            _ => self.open_traces()?,
        };
        self.opening.at = self.opening.at.or(self.print.map(|_| Moment::Share(1.0)));
        let mut app = App::new(Box::new(simulator), columns, arguments, &self.opening)?;
        let Some(Size(width, height)) = self.print else {
            return show(Stage::Runs(app.into()));
        };
        // What the status line says at first has been printed already, as the traces were opened.
        let printed = app.status().map(str::to_owned);
        self.print_frame(&tui::frame(&mut app, width, height))?;
        if let Some(note) = app.status()
            && Some(note) != printed.as_deref()
        {
            console::say("note", note);
        }
        Ok(Status::Fine)
    }

    fn simulate(
        &self,
        source: &Path,
        lab: &Lab,
        simulator: &LabSimulator,
    ) -> anyhow::Result<Vec<Column>> {
        let mut runs = lab.runs(&self.changes.draft(source, lab)?)?;
        console::warn_about_inputs(&runs[0].scenario);
        if runs.len() > MAX_COLUMNS {
            let note = format!(
                "only {MAX_COLUMNS} schemes fit side by side, so these are the last; \
                 choose with --scheme"
            );
            console::say("note", note);
            runs.drain(..runs.len() - MAX_COLUMNS);
        }
        self.require_terminal()?;
        runs.into_iter().map(|run| simulator.start(run)).collect()
    }

    fn open_traces(&self) -> anyhow::Result<Vec<Column>> {
        ensure!(
            self.changes.is_empty(),
            "--scheme, --seed and --set go with one scenario, not with several traces"
        );
        for source in &self.sources {
            study::refuse_unviewable(source)?;
        }
        let paths = traces_in(&self.sources, 0)?;
        ensure!(
            paths.len() <= MAX_COLUMNS,
            "at most {MAX_COLUMNS} traces fit side by side, and these are {}",
            paths.len()
        );
        let columns = paths
            .iter()
            .map(|path| open(path).map(Column::of))
            .collect::<anyhow::Result<_>>()?;
        self.require_terminal()?;
        Ok(columns)
    }

    fn curves(&self, folder: &Path, simulator: LabSimulator) -> anyhow::Result<Status> {
        let results = Results::open(folder)?;
        self.require_terminal()?;
        let source = folder.display().to_string();
        let opening = self.opening.clone();
        let replay = move |study: &Study, point, scheme, seed| {
            simulator.replay(study, point, scheme, seed, &source, &opening)
        };
        let curves = Curves::new(results, Box::new(replay), &self.opening);
        let Some(Size(width, height)) = self.print else {
            return show(Stage::Sweep(curves.into()));
        };
        self.print_frame(&tui::frame_of_curves(&curves, width, height))
            .map(|()| Status::Fine)
    }

    fn print_frame(&self, frame: &Buffer) -> anyhow::Result<()> {
        console::print(if self.svg {
            tui::svg_of(frame)
        } else {
            tui::text_of(frame)
        })
    }

    fn require_terminal(&self) -> anyhow::Result<()> {
        ensure!(
            self.print.is_some() || io::stdout().is_terminal(),
            "the lab needs a terminal; for one frame as text use --print, as in `cooplab view demo --print 120x40`"
        );
        Ok(())
    }
}

fn show(stage: Stage) -> anyhow::Result<Status> {
    tui::run(stage)
        .context("the terminal failed")
        .map(|()| Status::Fine)
}

/// What is neither a trace nor a folder, and is not named like a trace, is taken for a scenario.
fn is_scenario(source: &Path) -> bool {
    let named_like_trace = source
        .extension()
        .is_some_and(|ending| ending == trace::EXTENSION || ending == "partial");
    let is_preset = crate::scenario::PRESETS
        .iter()
        .any(|preset| source.as_os_str() == preset.name);
    is_preset || !(named_like_trace || source.is_dir() || trace::is_trace(source))
}

fn open(path: &Path) -> anyhow::Result<Trace> {
    if path
        .metadata()
        .is_ok_and(|file| file.len() > CHECKED_AT_ONCE)
    {
        return Ok(console::warn_about(Trace::open(path)?));
    }
    console::open(path)
}
