//! `list`.

use serde_json::{Value, json};

use super::{Status, console};
use crate::{
    lab::Lab,
    scenario::{ModelKind, PRESETS, of_kind},
    text::Table,
};

/// What a user's crate can add to, each with its field in JSON and its heading.
const KINDS: [(ModelKind, &str, &str); 5] = [
    (ModelKind::Scheme, "schemes", "Schemes"),
    (ModelKind::Policy, "policies", "Policies"),
    (ModelKind::Mobility, "mobility", "Mobility"),
    (ModelKind::Workload, "workloads", "Workloads"),
    (ModelKind::Metric, "metrics", "Metrics"),
];

/// List the presets, the schemes, the cache policies, the mobility models and the workloads
#[derive(clap::Args)]
#[command(after_help = "Example: cooplab list --json")]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn execute(self, lab: &Lab) -> anyhow::Result<Status> {
        let presets = PRESETS.iter().map(|preset| [preset.name, preset.about()]);
        let mut lists = vec![("presets", "Presets", presets.collect::<Vec<_>>())];
        for (kind, field, heading) in KINDS {
            let models = of_kind(lab.declarations(), kind).map(|model| [model.name, model.about]);
            lists.push((field, heading, models.collect()));
        }
        if self.json {
            let object = |[name, about]: [&str; 2]| json!({"name": name, "about": about});
            let list = |(field, _, rows): (_, _, Vec<_>)| {
                (field, rows.into_iter().map(object).collect::<Value>())
            };
            console::print_json(&Value::from_iter(lists.into_iter().map(list)))?;
        } else {
            let mut table = Table::new(2, [lists[0].1]);
            for (place, (_, heading, rows)) in lists.iter().enumerate() {
                if place > 0 && !rows.is_empty() {
                    table.row([*heading]);
                }
                for [name, about] in rows {
                    table.row([&format!("  {name}"), *about]);
                }
            }
            console::print(table.plain())?;
            console::print("\n`cooplab explain NAME` tells more of each.\n")?;
        }
        Ok(Status::Fine)
    }
}
