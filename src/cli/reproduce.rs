//! `reproduce`.

use super::Status;
use crate::lab::Lab;

#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {}

impl Args {
    pub fn execute(self, _lab: &Lab) -> anyhow::Result<Status> {
        anyhow::bail!("`reproduce` is not built yet")
    }
}
