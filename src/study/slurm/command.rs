//! Calls one of Slurm's commands.

use std::{
    env,
    ffi::OsString,
    io,
    process::{Command, ExitStatus, Stdio},
};

/// Why one of Slurm's commands gave no answer.
#[derive(Debug, thiserror::Error)]
pub enum SlurmError {
    #[error(
        "there is no `{0}` on the PATH; use --slurm on a cluster's login node, or leave it out"
    )]
    Missing(&'static str),
    #[error("cannot start `{0}`: {1}")]
    Start(&'static str, io::Error),
    #[error("Slurm does not know the job")]
    UnknownJob,
    #[error("`{program}` refused ({status}): {complaint}")]
    Refused {
        program: &'static str,
        status: ExitStatus,
        complaint: String,
    },
}

/// What one of Slurm's commands prints.
pub fn ask(
    program: &'static str,
    arguments: impl IntoIterator<Item = impl Into<OsString>>,
) -> Result<String, SlurmError> {
    let mut command = Command::new(program);
    command
        .args(arguments.into_iter().map(Into::into))
        .stdin(Stdio::null());
    // A user's defaults for `squeue` could hide our job, and an array that we run in is not ours.
    let foreign = |name: &str| {
        let prefixes = ["SQUEUE_", "SACCT_", "SLURM_ARRAY_"];
        prefixes.iter().any(|prefix| name.starts_with(prefix))
    };
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_str().is_some_and(foreign)) {
        command.env_remove(name);
    }
    let output = command.output().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => SlurmError::Missing(program),
        _ => SlurmError::Start(program, error),
    })?;
    let complaint = String::from_utf8_lossy(&output.stderr)
        .trim()
        .replace('\n', "; ");
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into())
    } else if program == "squeue" && complaint.contains("Invalid job id") {
        // `squeue` has one exit status for all errors, so only its output tells this one apart.
        Err(SlurmError::UnknownJob)
    } else {
        Err(SlurmError::Refused {
            program,
            status: output.status,
            complaint,
        })
    }
}
