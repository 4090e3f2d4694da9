//! A class in Python as the registry sees it: its declaration, its keys and its failures.

use std::{
    collections::BTreeMap,
    ops::ControlFlow,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError, Weak,
        atomic::{AtomicU64, Ordering},
    },
};

use pyo3::{intern, prelude::*, types::PyDict};

use super::{
    error,
    words::{Words, lasting},
};
use crate::{
    scenario::{
        Declaration, Key, ModelKind, Scenario, ScenarioError, Script, Setting, Settings,
        ValueError, Values,
    },
    units::{Bytes, Time},
    world::Panic,
};

/// A declaration is plain data, so it names its code by a handle. This finds the code, for as long
/// as a program has it.
static CODES: Mutex<BTreeMap<u64, Weak<Code>>> = Mutex::new(BTreeMap::new());

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An instance of `cooplab._code.Code`, with the types of its keys.
pub(super) struct Code {
    pub object: Py<PyAny>,
    pub declaration: Declaration,
    types: Vec<ValueType>,
}

/// What Python tells of its code.
#[derive(FromPyObject)]
struct Declared {
    name: String,
    about: String,
    docs: String,
    fingerprint: u128,
    keys: Vec<DeclaredKey>,
}

#[derive(FromPyObject, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct DeclaredKey {
    name: String,
    doc: String,
    value_type: String,
    default: String,
    limits: Option<(String, String)>,
    trials: Option<String>,
}

#[derive(Clone, Copy)]
enum ValueType {
    Bool,
    Count,
    Number,
    Text,
    Time,
    Size,
}

type Limits = Option<(&'static str, &'static str)>;

fn respell<T: Setting>(text: &str, limits: Limits) -> Result<String, ValueError> {
    T::read(text, limits).map(|value| value.write())
}

impl DeclaredKey {
    fn value_type(&self) -> PyResult<ValueType> {
        Ok(match &*self.value_type {
            "bool" => ValueType::Bool,
            "int" => ValueType::Count,
            "float" => ValueType::Number,
            "str" => ValueType::Text,
            "time" => ValueType::Time,
            "size" => ValueType::Size,
            other => return Err(error(format!("a setting cannot be of the type {other}"))),
        })
    }

    fn key(&self, owner: &str) -> PyResult<Key> {
        let key = Key {
            name: lasting(&self.name),
            doc: lasting(&self.doc),
            default: lasting(&self.default),
            limits: self
                .limits
                .as_ref()
                .map(|(least, most)| (lasting(least), lasting(most))),
            trials: self.trials.as_deref().map(lasting),
            respell: match self.value_type()? {
                ValueType::Bool => respell::<bool>,
                ValueType::Count => respell::<u64>,
                ValueType::Number => respell::<f64>,
                ValueType::Text => respell::<String>,
                ValueType::Time => respell::<Time>,
                ValueType::Size => respell::<Bytes>,
            },
        };
        match key.standardise(key.default) {
            Ok(_) => Ok(key),
            Err(problem) => Err(error(format!(
                "the setting {} of {owner}: {problem}",
                key.name
            ))),
        }
    }
}

/// Keys that are never freed. Equal lists share one copy.
fn lasting_keys(declared: &[DeclaredKey], owner: &str) -> PyResult<&'static [Key]> {
    static KEPT: Mutex<BTreeMap<Vec<DeclaredKey>, &'static [Key]>> = Mutex::new(BTreeMap::new());
    let keys = declared.iter().map(|key| key.key(owner));
    let keys = keys.collect::<PyResult<Vec<Key>>>()?;
    Ok(*locked(&KEPT)
        .entry(declared.into())
        .or_insert_with(|| keys.leak()))
}

impl Code {
    pub fn new(object: &Bound<'_, PyAny>, kind: ModelKind) -> PyResult<Arc<Self>> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let declared: Declared = object.extract()?;
        let handle = NEXT.fetch_add(1, Ordering::Relaxed);
        let types = declared.keys.iter().map(DeclaredKey::value_type);
        let code = Arc::new(Self {
            object: object.clone().unbind(),
            types: types.collect::<PyResult<_>>()?,
            declaration: Declaration {
                docs: lasting(&declared.docs),
                keys: lasting_keys(&declared.keys, &declared.name)?,
                is_own: true,
                script: Some(Script {
                    handle,
                    fingerprint: declared.fingerprint,
                    interpret,
                }),
                ..Declaration::new::<()>(kind, lasting(&declared.name), lasting(&declared.about))
            },
        });
        let mut codes = locked(&CODES);
        codes.retain(|_, code| code.strong_count() > 0);
        codes.insert(handle, Arc::downgrade(&code));
        Ok(code)
    }

    /// Its settings, which stand under `section` of `all`, as Python takes them.
    fn values<'py>(
        &self,
        py: Python<'py>,
        all: &Values,
        section: &str,
    ) -> PyResult<Bound<'py, PyDict>> {
        fn get<T: Setting>(all: &Values, section: &str, key: &Key) -> PyResult<T> {
            all.get(section, key.name).map_err(error)
        }
        let values = PyDict::new(py);
        for (key, value_type) in self.declaration.keys.iter().zip(&self.types) {
            match value_type {
                ValueType::Bool => values.set_item(key.name, get::<bool>(all, section, key)?),
                ValueType::Count => values.set_item(key.name, get::<u64>(all, section, key)?),
                ValueType::Number => values.set_item(key.name, get::<f64>(all, section, key)?),
                ValueType::Text => values.set_item(key.name, get::<String>(all, section, key)?),
                ValueType::Time => {
                    values.set_item(key.name, get::<Time>(all, section, key)?.secs())
                }
                ValueType::Size => values.set_item(key.name, get::<Bytes>(all, section, key)?.0),
            }?;
        }
        Ok(values)
    }

    /// An instance that has the default settings, but whose `__init__` has not run.
    pub fn defaults<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let keys = self.declaration.keys.iter();
        let all = keys.map(|key| (format!("own.{}", key.name), key.default.into()));
        let values = self.values(py, &Values(all.collect()), "own")?;
        self.object.bind(py).call_method1("blank", (values,))
    }

    fn find(handle: u64) -> Option<Arc<Self>> {
        locked(&CODES).get(&handle)?.upgrade()
    }

    /// The value of `result`. An exception stops the run, and is kept for whoever started that.
    pub fn or_stop<T>(&self, py: Python<'_>, result: PyResult<T>) -> T {
        result.unwrap_or_else(|exception| {
            let exception = exception.into_value(py);
            let rule = self.object.bind(py).call_method1("blame", (exception,));
            let rule = rule.and_then(|rule| rule.extract::<String>());
            Panic::raise(rule.unwrap_or_else(|_| "it raised an exception".into()))
        })
    }
}

fn interpret(handle: u64, work: &mut dyn FnMut() -> ControlFlow<()>) {
    Python::attach(|py| {
        // Python notes the thread, to interrupt code that does not return. The run does without.
        let tell = |method: &str| {
            Code::find(handle).map(|code| code.object.call_method0(py, method).is_ok())
        };
        tell("enter");
        while work().is_continue() {
            py.detach(|| ());
        }
        tell("leave");
    });
}

/// Some code with its settings in one run.
pub(super) struct Configured {
    pub code: Arc<Code>,
    values: Py<PyDict>,
    pub words: Words,
}

impl Configured {
    pub fn new(scenario: &Scenario, declaration: &Declaration) -> Self {
        let code = declaration
            .script
            .and_then(|script| Code::find(script.handle));
        let code = code.expect("a run keeps its program alive");
        let values = Python::attach(|py| {
            let values = code.values(py, &scenario.values, &declaration.section());
            code.or_stop(py, values).unbind()
        });
        Self {
            code,
            values,
            words: Words::default(),
        }
    }

    /// An instance that has its settings, but whose `__init__` has not run.
    pub fn blank<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.code
            .object
            .bind(py)
            .call_method1(intern!(py, "blank"), (self.values.bind(py),))
    }

    /// Whether the class has a `method` of its own. The others need no call into Python.
    pub fn overrides(&self, method: &str) -> bool {
        Python::attach(|py| {
            let methods = self.code.object.bind(py).getattr("methods");
            self.code
                .or_stop(py, methods.and_then(|methods| methods.contains(method)))
        })
    }
}

/// The settings of a scheme or a policy in Python. Its keys are in its declaration instead.
pub(super) struct Shared<T>(pub std::rc::Rc<T>);

impl<T: 'static> Settings for Shared<T> {
    const KEYS: &'static [Key] = &[];

    fn read(_: &Values, _: &str) -> Result<Self, ScenarioError> {
        unreachable!("code in Python is built from its declaration")
    }
}
