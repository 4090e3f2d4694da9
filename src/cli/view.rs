//! `view`, and the lab that opens without a command.

use std::{
    fs,
    io::{self, IsTerminal},
    path::{Path, PathBuf},
    str::FromStr,
    time::Duration,
};

use anyhow::{Context, bail, ensure};
use ratatui::buffer::Buffer;

use super::{Status, console, order, simulator::LabSimulator, source::Changes, verify::traces_in};
use crate::{
    lab::Lab,
    study::{self, Results, Study},
    trace::{self, Trace},
    tui::{self, App, Column, Curves, Film, MAX_COLUMNS, Opening, Press, Script, Stage},
    units::Moment,
};

/// A trace up to this size is checked whole when it is opened, and a larger one chunk by chunk as
/// it plays.
const CHECKED_AT_ONCE: u64 = 100 << 20;

/// Play traces side by side, simulate a scenario and play that, or show a sweep's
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
    #[command(flatten, next_help_heading = "Recording")]
    recording: Recording,
    #[command(flatten, next_help_heading = "With a scenario")]
    changes: Changes,
}

#[derive(Default, clap::Args)]
struct Recording {
    /// Play into FILE.cast, an asciicast, or FILE.svg, an animated picture; this needs no terminal
    #[arg(long, value_name = "FILE", conflicts_with = "print")]
    record: Option<PathBuf>,
    /// The size of the screen [default: 120x35]
    #[arg(long, value_name = "WIDTHxHEIGHT", requires = "record")]
    size: Option<Size>,
    /// How long it lasts [default: 10, or until slow motion or the tour has ended]
    #[arg(long, value_name = "N", requires = "record", value_parser = seconds)]
    seconds: Option<Duration>,
    /// Press keys so many seconds into it, as in 4:np; \n is enter
    #[arg(long, value_name = "SECONDS:KEYS", requires = "record")]
    press: Vec<Press>,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .parse()
        .ok()
        .filter(|seconds| *seconds > 0.0 && *seconds <= Script::MAX_SECONDS);
    seconds
        .map(Duration::from_secs_f64)
        .ok_or_else(|| format!("write a number above 0, and up to {}", Script::MAX_SECONDS))
}

#[derive(Clone, Copy)]
enum FilmFormat {
    Asciicast,
    Svg,
}

impl Recording {
    /// What to record and in which format, if anything.
    fn plan(&self) -> anyhow::Result<Option<(&Path, FilmFormat, Script)>> {
        let Some(path) = &self.record else {
            return Ok(None);
        };
        let format = match path.extension().and_then(|ending| ending.to_str()) {
            Some("cast") => FilmFormat::Asciicast,
            Some("svg") => FilmFormat::Svg,
            _ => bail!(
                "--record: name the file FILE.cast for an asciicast, or FILE.svg for a picture"
            ),
        };
        let Size(width, height) = self.size.unwrap_or(Size(120, 35));
        ensure!(
            usize::from(width) * usize::from(height) <= Script::MAX_CELLS,
            "--size: a recording has at most {} cells, as in 200x60",
            Script::MAX_CELLS
        );
        let script = Script {
            width,
            height,
            length: self.seconds,
            presses: self.press.clone(),
        };
        Ok(Some((path, format, script)))
    }
}

fn record(
    app: &mut App,
    path: &Path,
    format: FilmFormat,
    script: &Script,
) -> anyhow::Result<Status> {
    let film = Film::shoot(app, script);
    let text = match format {
        FilmFormat::Asciicast => film.asciicast()?,
        FilmFormat::Svg => film.svg(),
    };
    fs::write(path, &text).with_context(|| format!("cannot write {}", console::shown(path)))?;
    let size = crate::text::bytes(text.len() as u64);
    let length = film.length().as_secs_f64();
    console::say(
        "recorded",
        format!("{}, {length:.1} s in {size}", console::shown(path)),
    );
    Ok(Status::Fine)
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
            recording: Recording::default(),
            changes: Changes::default(),
        }
    }

    pub fn execute(mut self, lab: &Lab) -> anyhow::Result<Status> {
        let simulator = LabSimulator(lab.clone());
        if self.needs_terminal() {
            self.opening.suit_terminal();
        }
        let plan = self.recording.plan()?;
        let mut arguments = None;
        let mut traces = Vec::new();
        let mut spare = Vec::new();
        let columns = match &self.sources[..] {
            [folder] if study::is_sweep(folder) && self.changes.is_empty() => {
                ensure!(
                    plan.is_none(),
                    "--record plays runs, and this is a sweep; add --scheme to play its first point"
                );
                return self.curves(folder, simulator);
            }
            [source] if is_scenario(source) || !self.changes.is_empty() => {
                let mut words = vec![source.display().to_string()];
                words.extend(self.changes.arguments());
                arguments = Some(words);
                spare = self.simulate(source, lab, &simulator)?;
                spare.split_off(spare.len().saturating_sub(MAX_COLUMNS))
            }
            _ => {
                traces = self.traces(lab)?;
                self.open_traces(&traces)?
            }
        };
        self.opening.at = self.opening.at.or(self.print.map(|_| Moment::Share(1.0)));
        let mut app = App::new(Box::new(simulator), columns, arguments, &self.opening)?;
        if let Some((path, format, script)) = plan {
            return record(&mut app, path, format, &script);
        }
        let Some(Size(width, height)) = self.print else {
            if traces.len() > MAX_COLUMNS {
                app.offer(traces);
            } else if !spare.is_empty() {
                app.offer_runs(spare);
            }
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

    /// Starts the scenario's runs: all where the user can pick among them, or else those that fit.
    fn simulate(
        &self,
        source: &Path,
        lab: &Lab,
        simulator: &LabSimulator,
    ) -> anyhow::Result<Vec<Column>> {
        let mut runs = lab.runs(&self.changes.draft(source, lab)?)?;
        console::warn_about_inputs(&runs[0].scenario);
        if runs.len() > MAX_COLUMNS && !self.needs_terminal() {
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

    /// The traces that were named, with those of a folder in the order of their run.
    fn traces(&self, lab: &Lab) -> anyhow::Result<Vec<PathBuf>> {
        ensure!(
            self.changes.is_empty(),
            "--scheme, --seed and --set go with one scenario, not with several traces"
        );
        let mut traces = Vec::new();
        for source in &self.sources {
            study::refuse_unviewable(source)?;
            let mut found = traces_in(std::slice::from_ref(source), 0)?;
            order::sort(&mut found, source, lab);
            traces.extend(found);
        }
        Ok(traces)
    }

    /// Opens as many of `paths` as fit.
    fn open_traces(&self, paths: &[PathBuf]) -> anyhow::Result<Vec<Column>> {
        if let Some(missing) = paths
            .iter()
            .skip(MAX_COLUMNS)
            .find(|path| !trace::is_trace(path))
        {
            Trace::header_of(missing)?;
        }
        if paths.len() > MAX_COLUMNS && !self.needs_terminal() {
            let note = format!(
                "only {MAX_COLUMNS} traces fit side by side, so these are the first of {}",
                paths.len()
            );
            console::say("note", note);
        }
        let columns = paths
            .iter()
            .take(MAX_COLUMNS)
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

    fn needs_terminal(&self) -> bool {
        self.print.is_none() && self.recording.record.is_none()
    }

    fn require_terminal(&self) -> anyhow::Result<()> {
        ensure!(
            !self.needs_terminal() || io::stdout().is_terminal(),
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
