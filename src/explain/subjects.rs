//! The things that have a name, and what each says of itself.

use super::{Explanation, Setting, docs};
use crate::{
    lab::Lab,
    metrics::{Better, MetricId},
    scenario::{
        Basis, Declaration, Draft, Key, ModelKind, PRESETS, Preset, Section, of_kind, sections_of,
    },
};

const SCHEMES_KEY: &str = "run.schemes";

pub enum Subject {
    Model(Declaration),
    Preset(&'static Preset),
    /// The keys under one heading that belongs to no one model, such as `cache`.
    Section(Section),
    Key(String, &'static Key),
    Metric(MetricId<'static>),
}

/// All subjects, in the order in which those of one name are told. Of a family of metrics it has
/// the member that `sought` names, if any.
pub fn all(lab: &Lab, sought: &str) -> Vec<Subject> {
    let models = |kind| of_kind(lab.declarations(), kind).map(|model| Subject::Model(*model));
    let mut subjects: Vec<Subject> = models(ModelKind::Scheme).collect();
    subjects.extend(PRESETS.iter().map(Subject::Preset));
    for (kind, _) in ModelKind::CHOICES {
        subjects.extend(models(kind));
    }
    subjects.extend(models(ModelKind::Metric));
    for section in sections_of(lab.declarations()) {
        subjects.extend(
            section
                .full_keys()
                .map(|(name, key)| Subject::Key(name, key)),
        );
        let is_of_model = section
            .full_keys()
            .all(|(name, _)| ModelKind::own_section_of(&name).is_some());
        if !is_of_model {
            subjects.push(Subject::Section(section));
        }
    }
    let member = MetricId::find(sought).map(MetricId::interned);
    for line in MetricId::lines().filter(|line| !line.is_own()) {
        let member = member.filter(|member| member.line() == line.line());
        subjects.push(Subject::Metric(member.unwrap_or(line)));
    }
    subjects
}

impl Subject {
    pub fn name(&self) -> String {
        match self {
            Self::Model(model) => model.name.into(),
            Self::Preset(preset) => preset.name.into(),
            Self::Section(section) => section.name.clone(),
            Self::Key(name, _) => name.clone(),
            Self::Metric(metric) => metric.path().into(),
        }
    }

    /// Whether `name` is its name, or another way to write that.
    pub fn is_called(&self, name: &str) -> bool {
        let is_alias = match self {
            Self::Model(model) => {
                let is_path =
                    model.kind == ModelKind::Metric && name == MetricId::own(model.name).path();
                is_path || name.strip_prefix(model.kind.prefix()) == Some(model.name)
            }
            Self::Preset(preset) => name.strip_prefix("preset.") == Some(preset.name),
            Self::Metric(metric) => {
                metric.definition().short_name == Some(name) || metric.label() == name
            }
            Self::Section(_) | Self::Key(..) => false,
        };
        is_alias || self.name() == name
    }

    pub fn explain(&self, lab: &Lab) -> Explanation {
        let explanation = match self {
            Self::Model(model) => of_model(model),
            Self::Preset(preset) => of_preset(preset, lab),
            Self::Section(section) => of_section(section),
            Self::Key(name, key) => of_key(name, key, lab),
            Self::Metric(metric) => of_metric(*metric),
        };
        Explanation {
            name: self.name(),
            ..explanation
        }
    }
}

fn of_model(model: &Declaration) -> Explanation {
    let mut text = docs::paragraphs(model.docs, model.name);
    let choice = ModelKind::CHOICES
        .iter()
        .find(|(kind, _)| *kind == model.kind);
    if let Some((_, key)) = choice {
        text.push(format!("`{key} = {}` chooses it.", model.name));
    }
    let (paper, reconstruction) = match model.basis {
        Basis::Unpublished => (None, None),
        Basis::Paper(paper) => (Some(paper), None),
        Basis::Reconstruction { paper, how } => (Some(paper), Some(how)),
    };
    if model.kind == ModelKind::Scheme && !model.is_own {
        match model.basis {
            Basis::Unpublished => text.push("It is not taken from a particular paper.".into()),
            Basis::Paper(_) => text.push("It is not a reconstruction. It follows its paper, and the manual lists our choices for what the paper leaves open.".into()),
            Basis::Reconstruction { .. } => {}
        }
    }
    let section = model.section();
    let setting = |key: &Key| default_of(format!("{section}.{}", key.name), key);
    Explanation {
        kind: model.kind.noun(),
        about: model.about.into(),
        text,
        paper,
        reconstruction,
        settings: model.all_keys().map(setting).collect(),
        ..Explanation::default()
    }
}

fn default_of(name: String, key: &Key) -> Setting {
    Setting {
        key: name,
        value: key.default.into(),
        doc: docs::plain(key.doc),
    }
}

/// The keys that `preset` sets, in the order of its file.
fn values_of(preset: &Preset) -> Vec<(String, String)> {
    let draft = Draft::of_text(preset.name, preset.toml).expect("a test reads every preset");
    let values = draft
        .entries()
        .map(|(key, value, _)| (key.into(), value.into()));
    values.collect()
}

fn of_preset(preset: &Preset, lab: &Lab) -> Explanation {
    let comments = preset
        .toml
        .lines()
        .map_while(|line| line.strip_prefix("# "));
    let comments: Vec<&str> = comments.skip(1).collect();
    let mut text = docs::paragraphs(&comments.join("\n"), preset.name);
    let mut settings = Vec::new();
    let mut values = values_of(preset);
    let sections = sections_of(lab.declarations());
    let order = sections.iter().flat_map(Section::full_keys);
    let order: Vec<String> = order.map(|(name, _)| name).collect();
    values.sort_by_key(|(key, _)| order.iter().position(|name| name == key));
    for (key, value) in values {
        if key != SCHEMES_KEY {
            let doc = String::new();
            settings.push(Setting { key, value, doc });
            continue;
        }
        text.push("It runs these schemes, unless `--scheme` names others:".into());
        let names = value.trim_matches(['[', ']']).split(", ");
        for scheme in names.filter_map(|name| lab.scheme(name)) {
            text.push(format!("- {}: {}", scheme.name, scheme.about));
        }
    }
    text.push(format!(
        "`cooplab show {}` prints every key, with the defaults that it leaves as they are.",
        preset.name
    ));
    Explanation {
        kind: "preset",
        about: preset.about().into(),
        text,
        paper: preset.paper,
        settings,
        ..Explanation::default()
    }
}

fn of_section(section: &Section) -> Explanation {
    let settings = section.full_keys().map(|(name, key)| default_of(name, key));
    Explanation {
        kind: "keys",
        about: format!("The keys under [{}], with their defaults", section.name),
        settings: settings.collect(),
        ..Explanation::default()
    }
}

fn of_key(name: &str, key: &Key, lab: &Lab) -> Explanation {
    let mut values = format!("The default is {}.", key.default);
    if let Some((least, most)) = key.limits {
        values += &format!(" A value lies between {least} and {most}.");
    }
    if let Some(trials) = key.trials {
        values += &format!(" `tune` tries {}.", trials.replace(',', ", "));
    }
    let mut text = vec![values];
    if let Some((kind, _)) = ModelKind::CHOICES.iter().find(|(_, key)| *key == name) {
        text.push("The choices are:".into());
        let models = of_kind(lab.declarations(), *kind);
        text.extend(models.map(|model| format!("- {}: {}", model.name, model.about)));
    }
    let in_preset = |preset: &Preset| {
        let (_, value) = values_of(preset).into_iter().find(|(key, _)| key == name)?;
        Some(format!("- {}: {value}", preset.name))
    };
    let presets: Vec<String> = PRESETS.iter().filter_map(in_preset).collect();
    if !presets.is_empty() {
        text.push("These presets set it:".into());
        text.extend(presets);
    }
    text.push(format!(
        "Set it in a scenario file, or with `--set \"{name}=VALUE\"`."
    ));
    Explanation {
        kind: "key",
        about: docs::plain(key.doc),
        text,
        ..Explanation::default()
    }
}

fn of_metric(metric: MetricId) -> Explanation {
    let mut text: Vec<String> = metric.meaning().map(String::from).into_iter().collect();
    match metric.definition().better {
        Some(Better::Less) => text.push("Less is better.".into()),
        Some(Better::More) => text.push("More is better.".into()),
        None => {}
    }
    Explanation {
        kind: "metric",
        about: metric.heading(),
        text,
        ..Explanation::default()
    }
}
