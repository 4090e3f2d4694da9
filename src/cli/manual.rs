//! `completions` and `man`, both made from the definition of the command line.

use std::{fs, path::PathBuf};

use anyhow::Context;
use clap::CommandFactory;

use super::{Cli, Status, console};

/// Print the script that lets a shell complete commands and flags
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab completions bash > cooplab.bash")]
pub struct CompletionsArgs {
    /// The shell
    shell: clap_complete::Shell,
}

impl CompletionsArgs {
    pub fn execute(self) -> anyhow::Result<Status> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "cooplab", &mut script);
        console::print(String::from_utf8(script)?)?;
        Ok(Status::Fine)
    }
}

/// Print the man page, or write one for each command
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab man --out man/man1")]
pub struct ManArgs {
    /// The folder for cooplab.1, cooplab-run.1 and the others
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl ManArgs {
    pub fn execute(self) -> anyhow::Result<Status> {
        if let Some(out) = self.out {
            let written = fs::create_dir_all(&out)
                .and_then(|()| clap_mangen::generate_to(Cli::command(), &out));
            written.with_context(|| format!("cannot write to {}", console::shown(&out)))?;
        } else {
            let mut page = Vec::new();
            clap_mangen::Man::new(Cli::command()).render(&mut page)?;
            console::print(String::from_utf8(page)?)?;
        }
        Ok(Status::Fine)
    }
}
