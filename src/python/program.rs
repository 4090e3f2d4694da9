//! The built-in schemes and models together with some from Python: what a compiled program is to a
//! scheme in Rust.

use std::{ffi::OsString, fmt, io, path::Path, sync::Arc};

use pyo3::prelude::*;

use super::{
    code::Code,
    command::Command,
    error, eviction, policy, scheme,
    story::{self, Step, Told},
    words::lasting,
};
use crate::{
    cli::embedded,
    lab::{Lab, Launcher},
    registry::{Addition, Entry},
    scenario::ModelKind,
    testing, text,
};

#[pyclass(frozen, module = "cooplab._native")]
#[derive(Clone)]
pub(super) struct Program {
    pub lab: Lab,
    entries: Vec<Entry>,
    /// The declarations in `lab` find their code for as long as this lives.
    _codes: Vec<Arc<Code>>,
}

/// An instance of `cooplab._program.Launcher`.
struct PythonLauncher(Py<PyAny>);

impl fmt::Debug for PythonLauncher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PythonLauncher")
    }
}

impl Launcher for PythonLauncher {
    fn command(&self, file: &Path) -> io::Result<Vec<OsString>> {
        Python::attach(|py| {
            let words = self.0.bind(py).call_method1("command", (file.as_os_str(),));
            let words = words.and_then(|words| words.extract::<Vec<OsString>>());
            words.map_err(|exception| io::Error::other(exception.value(py).to_string()))
        })
    }

    fn relay(&self, stderr: &str) {
        // The failures are in the sweep's own messages too.
        Python::attach(|py| drop(self.0.call_method1(py, "relay", (stderr,))));
    }
}

/// The scheme that `base` names, with its victims chosen by the agent `code`.
fn agent_over(base: &str, code: &Code, earlier: &[Entry]) -> PyResult<Addition> {
    let lab = Lab::with(earlier).map_err(error)?;
    let Some(scheme) = lab.scheme(base) else {
        let advice = text::suggest(base, lab.schemes().iter().map(|scheme| scheme.name));
        return Err(error(format!("there is no scheme `{base}`; {advice}")));
    };
    let section = lasting(&scheme.declaration().section());
    Ok(Addition::Scheme(
        scheme.over(eviction::agent(code), section),
    ))
}

#[pymethods]
impl Program {
    /// Each of `objects` is a `cooplab._code.Code`. An agent comes after the scheme that it serves.
    #[new]
    fn new(py: Python<'_>, objects: Vec<Bound<'_, PyAny>>, launcher: Py<PyAny>) -> PyResult<Self> {
        let mut entries = Vec::new();
        let mut codes = Vec::new();
        for object in objects {
            let kind: String = object.getattr("kind")?.extract()?;
            let model_kind = if kind == "scheme" {
                ModelKind::Scheme
            } else {
                ModelKind::Policy
            };
            let code = Code::new(&object, model_kind)?;
            let addition = match &*kind {
                "scheme" => Addition::Scheme(scheme::model(py, &code)?),
                "policy" => Addition::Policy(policy::model(&code)),
                _ => agent_over(
                    &object.getattr("base")?.extract::<String>()?,
                    &code,
                    &entries,
                )?,
            };
            entries.push(Entry(addition));
            codes.push(code);
        }
        let mut lab = Lab::with(&entries).map_err(error)?;
        lab.launcher = Some(Arc::new(PythonLauncher(launcher)));
        Ok(Self {
            lab,
            entries,
            _codes: codes,
        })
    }

    /// Executes a command on the terminal, and gives its exit status.
    fn main(&self, py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| embedded::command(arguments, &self.lab, None))
    }

    /// Starts a command whose output is kept.
    fn start(&self, arguments: Vec<OsString>) -> PyResult<Command> {
        Command::start(self.clone(), arguments)
    }

    /// Tries the last of its own schemes and policies.
    fn check(&self, py: Python<'_>, changes: Vec<String>) -> PyResult<()> {
        let entry = self
            .entries
            .last()
            .ok_or_else(|| error("there is nothing to check"))?;
        let changes: Vec<&str> = changes.iter().map(String::as_str).collect();
        py.detach(|| testing::check(*entry, &changes))
            .map_err(error)
    }

    /// Tells a story of the last of its own schemes and policies, or else of `scheme`.
    fn tell(
        &self,
        py: Python<'_>,
        scheme: &str,
        line: Vec<f64>,
        steps: Vec<Step>,
    ) -> PyResult<(Told, Option<String>)> {
        let built_in = || Some(Entry(Addition::Scheme(self.lab.scheme(scheme)?)));
        let Some(entry) = self.entries.last().copied().or_else(built_in) else {
            let advice = text::suggest(scheme, self.lab.schemes().iter().map(|it| it.name));
            return Err(error(format!("there is no scheme `{scheme}`; {advice}")));
        };
        py.detach(|| story::tell(entry, &line, steps))
    }
}
