//! `list`.

use serde_json::{Value, json};

use super::{Status, console};
use crate::{lab::Lab, scenario::PRESETS, text::Table};

/// List the presets and the schemes
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab list --json")]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        let presets: Vec<_> = PRESETS
            .iter()
            .map(|preset| [preset.name, preset.about()])
            .collect();
        let schemes: Vec<_> = lab
            .schemes
            .iter()
            .map(|scheme| [scheme.name, scheme.about])
            .collect();
        if self.json {
            let objects = |rows: &[[&str; 2]]| {
                Value::from_iter(
                    rows.iter()
                        .map(|[name, about]| json!({"name": name, "about": about})),
                )
            };
            console::print_json(
                &json!({"presets": objects(&presets), "schemes": objects(&schemes)}),
            )?;
        } else {
            let mut table = Table::new(2, ["Presets"]);
            presets
                .iter()
                .for_each(|[name, about]| table.row([&format!("  {name}"), *about]));
            table.row(["Schemes"]);
            schemes
                .iter()
                .for_each(|[name, about]| table.row([&format!("  {name}"), *about]));
            console::print(table.plain())?;
        }
        Ok(Status::Fine)
    }
}
