//! The command, for a program that embeds it and outlives it.

use std::{ffi::OsString, path::PathBuf, sync::Arc};

use anyhow::anyhow;
use clap::Parser;

use super::{Cli, Status, console, execute, fail, source::Changes};
pub use super::{console::Listener, trim::span, verify::traces_in};
use crate::lab::{Lab, Run};

/// A scenario and the changes to it, as `run` takes them.
#[derive(Parser)]
struct Source {
    scenario: PathBuf,
    #[command(flatten)]
    changes: Changes,
}

fn parse<T: Parser>(arguments: Vec<OsString>) -> Result<T, clap::Error> {
    T::try_parse_from([OsString::from("cooplab")].into_iter().chain(arguments))
}

/// What is wrong with the arguments, without the advice on usage that follows it.
fn problem_of(error: &clap::Error) -> anyhow::Error {
    let text = error.render().to_string();
    let problem = text.split("\n\n").next().unwrap_or_default();
    let words: Vec<&str> = problem
        .trim_start_matches("error:")
        .split_whitespace()
        .collect();
    anyhow!(words.join(" "))
}

/// Executes a command, and gives its exit status. Without a `listener` it has the terminal.
pub fn command(arguments: Vec<OsString>, lab: &Lab, listener: Option<Arc<dyn Listener>>) -> u8 {
    let has_terminal = listener.is_none();
    let command = move || {
        console::LISTENER.set(listener);
        match parse::<Cli>(arguments) {
            Ok(cli) => execute(cli, lab.clone()).unwrap_or_else(|error| fail(&error)),
            Err(error) if has_terminal => {
                // Nobody may be reading.
                let _ = error.print();
                if error.use_stderr() {
                    Status::BadInput
                } else {
                    Status::Fine
                }
            }
            Err(error) => fail(&problem_of(&error)),
        }
    };
    // The threads of rayon's global pool would be missing in a process that is forked later.
    let pool = rayon::ThreadPoolBuilder::new().stack_size(lab.stack_bytes());
    let status = match pool.build() {
        Ok(pool) => pool.install(command),
        Err(error) => fail(&error.into()),
    };
    status as u8
}

/// The runs that `cooplab run` would make of these `arguments`.
pub fn runs(
    arguments: Vec<OsString>,
    lab: &Lab,
    listener: Arc<dyn Listener>,
) -> anyhow::Result<Vec<Run>> {
    let Source { scenario, changes } = parse(arguments).map_err(|error| problem_of(&error))?;
    let earlier = console::LISTENER.replace(Some(listener));
    let resolve = || {
        let runs = lab.runs(&changes.draft(&scenario, lab)?)?;
        console::warn_about_inputs(&runs[0].scenario);
        Ok(runs)
    };
    let runs = resolve();
    console::LISTENER.set(earlier);
    runs
}
