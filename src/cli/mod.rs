//! The command line. It only wires the other modules together.

mod audit;
mod batch;
mod console;
mod destination;
mod diff;
#[cfg(feature = "python")]
pub(crate) mod embedded;
mod explain;
mod export;
mod info;
mod list;
mod manual;
mod order;
mod reproduce;
mod run;
pub(crate) mod simulator;
mod source;
mod sweep;
mod tournament;
mod trim;
mod tune;
mod verify;
mod view;

use std::{io, process::ExitCode};

use clap::{Parser, Subcommand};

use crate::{lab::Lab, registry::Entry, tui::Opening};

/// A laboratory for cooperative caching in mobile and wireless networks.
///
/// Without a command, the lab opens and plays the `demo` preset.
#[derive(Parser)]
#[command(
    name = "cooplab",
    args_conflicts_with_subcommands = true,
    version,
    after_help = "Exit status: 0 fine or the same; 1 differs, or an invariant is broken; 2 bad usage or input."
)]
struct Cli {
    /// Draw the lab with ASCII characters only
    #[arg(long)]
    ascii: bool,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    View(view::Args),
    Diff(diff::Args),
    Verify(verify::Args),
    Audit(audit::Args),
    Info(info::Args),
    Export(export::Args),
    List(list::Args),
    Explain(explain::Args),
    Show(source::ShowArgs),
    Trim(trim::Args),
    Sweep(sweep::Args),
    Tune(tune::Args),
    Reproduce(reproduce::Args),
    Tournament(tournament::Args),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

/// How a command ends. A worse ending compares greater.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Fine = 0,
    Differs = 1,
    BadInput = 2,
}

impl Status {
    fn fine_if(passes: bool) -> Self {
        if passes { Self::Fine } else { Self::Differs }
    }
}

/// Runs the `cooplab` command with the arguments of this process, and with your `own` schemes and
/// models beside the built-in ones. Every command knows them.
pub fn main(own: impl IntoIterator<Item = Entry>) -> ExitCode {
    let cli = Cli::parse();
    let lab = Lab::with(&Vec::from_iter(own)).map_err(anyhow::Error::from);
    let result = lab.and_then(|lab| execute(cli, lab));
    ExitCode::from(result.unwrap_or_else(|error| fail(&error)) as u8)
}

fn execute(cli: Cli, lab: Lab) -> anyhow::Result<Status> {
    match cli.command {
        None => {
            let opening = Opening {
                ascii: cli.ascii,
                ..Opening::default()
            };
            view::Args::demo(opening).execute(&lab)
        }
        Some(Command::View(args)) => args.execute(&lab),
        Some(Command::Run(args)) => args.execute(&lab),
        Some(Command::Diff(args)) => args.execute(),
        Some(Command::Verify(args)) => args.execute(&lab),
        Some(Command::Audit(args)) => args.execute(),
        Some(Command::Info(args)) => args.execute(&lab),
        Some(Command::Export(args)) => args.execute(),
        Some(Command::List(args)) => args.execute(&lab),
        Some(Command::Explain(args)) => args.execute(&lab),
        Some(Command::Show(args)) => args.execute(&lab),
        Some(Command::Trim(args)) => args.execute(),
        Some(Command::Sweep(args)) => args.execute(&lab),
        Some(Command::Tune(args)) => args.execute(&lab),
        Some(Command::Reproduce(args)) => args.execute(&lab),
        Some(Command::Tournament(args)) => args.execute(&lab),
        Some(Command::Completions(args)) => args.execute(),
        Some(Command::Man(args)) => args.execute(),
    }
}

/// Reports `error`, unless it is only that nobody reads our output any more.
fn fail(error: &anyhow::Error) -> Status {
    if error
        .downcast_ref()
        .is_some_and(|error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe)
    {
        return Status::Fine;
    }
    console::say("error", format!("{error:#}"));
    Status::BadInput
}
