//! The shape of the source, as `docs/background/architecture.md` describes it.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use crate::{WorkDir, project};

/// Each module may import only those before it.
const ORDER: &str = "units text memory event recency input scenario world mobility workload cache updates radio routing \
                     stack origin sim schemes trace replay metrics report audit diff export \
                     own_metrics registry lab explain library study tui testing cli python";
/// These know events, and nothing of how they came about.
const READERS: &str = "trace replay metrics report audit diff export tui";
const PARTS: &str = "mobility workload cache updates radio routing stack origin";
const SIMULATOR: &str = "input scenario world mobility workload cache updates radio routing stack origin sim \
                         schemes own_metrics registry lab";

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| files(&entry.unwrap().path()))
            .collect(),
        Err(_) if path.exists() => vec![path.into()],
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// All of a module but its comments and its tests.
fn code(module: &str) -> String {
    let files = files(&project("src").join(module))
        .into_iter()
        .filter(|file| {
            file.is_file() && file.extension() == Some("rs".as_ref()) && !file.ends_with("tests.rs")
        })
        .filter(|file| {
            !file
                .parent()
                .is_some_and(|folder| folder.ends_with("tests"))
        });
    let texts: Vec<String> = files
        .map(|file| fs::read_to_string(file).unwrap())
        .collect();
    assert!(!texts.is_empty(), "there is no module {module}");
    let lines = texts.iter().flat_map(|text| {
        text.lines()
            .take_while(|line| !line.ends_with("mod tests {"))
    });
    lines
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect::<Vec<_>>()
        .join("\n")
}

/// The first name of each path from `crate`, also within braces.
fn imports(code: &str) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for path in code.split("crate::").skip(1) {
        let (mut depth, mut list) = (0, String::new());
        for c in path.chars() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match depth {
                0 => break,
                1 if c != '{' => list.push(c),
                _ => {}
            }
        }
        let first = |path: &str| {
            path.trim()
                .chars()
                .take_while(|c| c.is_alphanumeric() || *c == '_')
                .collect()
        };
        names.extend(list.split(',').chain([path]).map(first));
    }
    names
}

#[test]
fn imports_are_found_in_any_form() {
    let found = imports("use crate::{\n a::{x, y},\n b::z,\n};\nfn f() { crate::c::g() }");
    assert_eq!(
        Vec::from_iter(found.iter().filter(|name| !name.is_empty())),
        ["a", "b", "c"]
    );
}

#[test]
fn imports_run_one_way() {
    let order: Vec<&str> = ORDER.split_whitespace().collect();
    for entry in fs::read_dir(project("src")).unwrap() {
        let name = entry
            .unwrap()
            .path()
            .file_stem()
            .unwrap()
            .to_str()
            .unwrap()
            .to_owned();
        assert!(
            order.contains(&&*name) || ["lib", "main", "stories", "fuzz"].contains(&&*name),
            "{name} has no place in the order"
        );
    }
    for (place, module) in order.iter().enumerate() {
        let unknown = SIMULATOR
            .split(' ')
            .filter(|_| READERS.split(' ').any(|reader| reader == *module));
        let imports = imports(&code(module));
        for forbidden in order[place + 1..].iter().copied().chain(unknown) {
            assert!(!imports.contains(forbidden), "{module} imports {forbidden}");
        }
    }
}

#[test]
fn the_engine_and_the_screen_name_no_scheme() {
    let list = WorkDir::new().json("list");
    for module in READERS
        .split(' ')
        .chain(PARTS.split(' '))
        .chain(["event", "world", "sim", "lab"])
    {
        let code = code(module);
        // `edge` is also where an answer can come from.
        let schemes = list["schemes"].as_array().unwrap().iter();
        for scheme in schemes.filter(|scheme| scheme["name"] != "edge") {
            assert!(
                !code.contains(&scheme["name"].to_string()),
                "{module} names {}",
                scheme["name"]
            );
        }
    }
}

/// With the order above, this leaves no circle between the files of two parts.
#[test]
fn no_part_imports_another_but_for_the_stack_over_the_radio_and_the_routing() {
    for part in PARTS.split(' ') {
        let imports = imports(&code(part));
        let others = PARTS
            .split(' ')
            .filter(|other| *other != part && imports.contains(*other));
        let allowed: &[&str] = if part == "stack" {
            &["radio", "routing"]
        } else {
            &[]
        };
        assert_eq!(others.collect::<Vec<_>>(), allowed, "{part}");
    }
}

/// Such a path would hide an import from the tests above.
#[test]
fn no_module_reaches_another_through_super() {
    for module in ORDER.split_whitespace() {
        assert!(!code(module).contains("super::super"), "{module}");
        let top =
            [format!("src/{module}/mod.rs"), format!("src/{module}.rs")].map(|path| project(&path));
        let text = top
            .iter()
            .find_map(|path| fs::read_to_string(path).ok())
            .unwrap();
        assert!(
            !text
                .split("mod tests {")
                .next()
                .unwrap()
                .contains("super::"),
            "{module}"
        );
    }
}

#[test]
fn every_part_has_a_contract_and_tests_that_need_no_engine() {
    for part in PARTS.split(' ') {
        let texts: Vec<String> = files(&project("src").join(part))
            .iter()
            .map(|file| fs::read_to_string(file).unwrap())
            .collect();
        assert!(
            texts.iter().any(|text| text.contains("/// # Contract")),
            "{part}"
        );
        assert!(texts.iter().any(|text| text.contains("#[test]")), "{part}");
        for engine in ["sim::", "Story", "Recording", "Lab"] {
            assert!(
                texts.iter().all(|text| !text.contains(engine)),
                "{part} uses {engine}"
            );
        }
    }
}

#[test]
fn the_engine_is_one_file_that_never_asks_which_model_it_has() {
    let has_methods =
        |file: &PathBuf| fs::read_to_string(file).is_ok_and(|text| text.contains("impl Engine"));
    assert_eq!(
        Vec::from_iter(files(&project("src")).into_iter().filter(has_methods)),
        [project("src/sim/engine.rs")]
    );
    let code = code("sim") + &code("stack");
    for choice in [
        ".mac",
        ".protocol",
        "origin.kind",
        ".servers()",
        ".chosen(",
        "Dcf",
        "Aodv",
        "Station",
        "Servers",
    ] {
        assert!(
            !code.contains(choice),
            "the engine or the stack looks at {choice}"
        );
    }
}

/// `cargo install --git` would ask which one is meant. It does not look into hidden folders.
#[test]
fn there_is_no_second_package_in_sight() {
    for folder in ["benches", "docs", "examples", "src", "tests"] {
        assert_eq!(
            files(&project(folder))
                .into_iter()
                .find(|file| file.ends_with("Cargo.toml")),
            None
        );
    }
}

#[test]
fn every_dependency_is_used() {
    let manifest = fs::read_to_string(project("Cargo.toml")).unwrap();
    let code: String = ORDER.split_whitespace().map(code).collect();
    let sections = manifest.split("\n[").filter(|section| {
        section.starts_with("dependencies]") || section.contains(".dependencies]")
    });
    let names: Vec<_> = sections
        .flat_map(str::lines)
        .filter_map(|line| Some(line.split_once(" = ")?.0.replace('-', "_")))
        .collect();
    assert!(names.len() > 10);
    for name in names {
        assert!(
            code.contains(&format!("{name}::")) || code.contains(&format!("\"{name}\"")),
            "nothing uses {name}"
        );
    }
}
