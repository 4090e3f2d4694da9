//! The manual cannot drift from the product.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::{WorkDir, assert_has, project};

/// Checks that the file `path` is what `arguments` print.
fn is_printed_by(path: &str, arguments: &str) {
    let printed = WorkDir::new().ok(arguments);
    let kept = fs::read_to_string(project(path))
        .unwrap()
        .replace("\r\n", "\n");
    assert!(
        kept == printed,
        "{path} is out of date; renew it with\n  cooplab {arguments} > {path}"
    );
}

#[test]
fn the_reference_of_keys_is_current() {
    is_printed_by("docs/keys.toml", "show coca");
}

#[test]
fn the_picture_is_the_real_screen() {
    let arguments = "view demo --at 5:20 --query 0:169 --press 4:p --record docs/screen.svg";
    assert_has(
        &fs::read_to_string(project("docs/reference/screen.md")).unwrap(),
        &[arguments],
    );
    let dir = WorkDir::new();
    dir.ok(&arguments.replace("docs/", ""));
    let recorded = String::from_utf8(dir.read("screen.svg")).unwrap();
    let kept = fs::read_to_string(project("docs/screen.svg")).unwrap();
    assert!(
        kept.replace("\r\n", "\n") == recorded,
        "docs/screen.svg is out of date; renew it with\n  cooplab {arguments}"
    );
}

fn read(page: &str) -> String {
    let text = fs::read_to_string(project(page)).unwrap();
    text.replace("\r\n", "\n")
}

/// The lines of the page's code blocks in `language`.
fn lines_of_blocks(page: &str, language: &str) -> Vec<String> {
    let text = read(page).replace("\\\n", "");
    let fence = format!("```{language}\n");
    let blocks = text
        .split(&fence)
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap());
    blocks.flat_map(str::lines).map(String::from).collect()
}

/// Runs a page's commands in turn, as a shell would. A comment that begins `exit N` gives the
/// status. What needs a terminal prints a frame instead, and what needs Cargo must be in `.ci`.
/// Each line of a `text` block must be in the output, but for its spacing.
fn follow(page: &str) {
    let dir = WorkDir::new();
    let commands = lines_of_blocks(page, "sh");
    let mut output = String::new();
    let ci = ["run", "install"]
        .map(|name| fs::read_to_string(project(".ci").join(name)).unwrap())
        .concat();
    assert!(commands.len() > 3);
    for line in &commands {
        let (command, comment) = line.split_once(" # ").unwrap_or((line, ""));
        let (command, file) = command
            .split_once(" > ")
            .map_or((command, None), |(command, file)| {
                (command, Some(file.trim()))
            });
        let status = comment
            .strip_prefix("exit ")
            .map_or(0, |status| status[..1].parse().unwrap());
        let Some(arguments) = command.strip_prefix("cooplab ") else {
            // `tests/product/terminal.rs` opens the lab that `cargo run` starts.
            let is_tried = command.trim() == "cargo run --release" || ci.contains(command.trim());
            assert!(is_tried, "nothing runs `{command}`");
            continue;
        };
        let frame = if arguments.starts_with("view") && !arguments.contains("--print") {
            "--print 120x40"
        } else {
            ""
        };
        let printed = dir.expect(status, &format!("{arguments} {frame}")).stdout;
        if let Some(file) = file {
            dir.write(file, &printed);
        }
        output += &printed;
    }
    for quoted in lines_of_blocks(page, "text") {
        let is_same = |line: &str| line.split_whitespace().eq(quoted.split_whitespace());
        assert!(
            output.lines().any(is_same),
            "{page} quotes `{quoted}`, which is not in:\n{output}"
        );
    }
}

#[test]
fn the_commands_of_the_readme_work() {
    follow("README.md");
}

#[test]
fn the_commands_of_the_tutorial_print_what_it_quotes() {
    follow("docs/tutorial.md");
}

#[test]
fn the_commands_for_sharing_a_trace_work() {
    follow("docs/how-to/share-a-trace.md");
}

#[test]
fn the_commands_for_golden_traces_work() {
    follow("docs/how-to/golden-traces.md");
}

/// Checks that `plots/NAME.svg` is what the sweep on a paper's page draws into `runs/NAME`.
fn assert_plot_is_current(paper: &str, name: &str, metric: &str) {
    let page = format!("docs/background/{paper}.md");
    assert_has(&read(&page), &[&format!("](plots/{name}.svg)")]);
    let command = &lines_of_blocks(&page, "sh")[0];
    let dir = WorkDir::new();
    dir.ok(command.strip_prefix("cooplab ").unwrap());
    let drawn = format!("runs/{name}/plots/{metric}-1.svg");
    let kept = format!("docs/background/plots/{name}.svg");
    assert!(
        read(&kept).as_bytes() == dir.read(&drawn),
        "{kept} is out of date; renew it with\n  {command}\n  cp {drawn} {kept}"
    );
}

#[test]
fn the_plot_of_the_testbed_is_what_its_command_draws() {
    assert_plot_is_current("asymmetric", "testbed", "remote_latency_ms.mean");
}

#[test]
#[ignore = "simulates millions of queries; .ci/run runs it"]
fn the_plots_of_the_other_papers_are_what_their_commands_draw() {
    for (paper, metric) in [
        ("coca", "latency_ms.mean"),
        ("afsr", "latency_ms.mean"),
        ("mixgroup", "messages.per_query"),
        ("hoarding", "hoarding.hit_ratio"),
    ] {
        assert_plot_is_current(paper, paper, metric);
    }
}

#[test]
fn the_commands_for_fair_comparisons_work() {
    follow("docs/how-to/fairness.md");
}

#[test]
fn each_command_has_an_example_and_is_in_the_manual_in_completions_and_in_man() {
    let dir = WorkDir::new();
    let help = dir.ok("--help");
    let manual = fs::read_to_string(project("docs/reference/commands.md")).unwrap();
    let listed = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help")
        .collect();
    assert!(commands.len() > 10);
    dir.ok("man --out man");
    let scripts =
        ["bash", "zsh", "fish", "powershell"].map(|shell| dir.ok(&format!("completions {shell}")));
    for command in commands {
        let example = format!("Example: cooplab {command}");
        assert_has(&dir.ok(&format!("{command} --help")), &[&example]);
        assert_has(
            &String::from_utf8(dir.read(&format!("man/cooplab-{command}.1"))).unwrap(),
            &[&example],
        );
        assert_has(&manual, &[&format!("cooplab {command}")]);
        for script in &scripts {
            assert_has(script, &[command]);
        }
    }
    assert_has(&dir.ok("man"), &[".TH cooplab 1"]);
}

/// The Markdown files in and below `folder`.
fn pages(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(pages(&path));
        } else if path.extension().is_some_and(|end| end == "md") {
            found.push(path);
        }
    }
    found
}

#[test]
fn every_link_between_pages_leads_somewhere() {
    let mut all = pages(&project("docs"));
    all.extend(["README.md", "CHANGELOG.md"].map(project));
    for page in all {
        let text = fs::read_to_string(&page).unwrap();
        let links = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            assert!(target.exists(), "{}: {link}", page.display());
            let slug = |heading: &str| {
                heading
                    .trim()
                    .to_lowercase()
                    .replace(' ', "-")
                    .replace([',', '.', '`', '\'', ':'], "")
            };
            let has = |text: String| {
                text.lines().any(|line| {
                    line.starts_with('#') && slug(line.trim_start_matches('#')) == anchor
                })
            };
            assert!(
                anchor.is_empty() || has(fs::read_to_string(&target).unwrap()),
                "{}: {link}",
                page.display()
            );
        }
    }
}

#[test]
fn the_index_lists_every_page() {
    let index = read("docs/README.md");
    let docs = project("docs");
    for page in pages(&docs) {
        let path = page.strip_prefix(&docs).unwrap().to_str().unwrap();
        if path != "README.md" {
            assert_has(&index, &[&format!("]({})", path.replace('\\', "/"))]);
        }
    }
}
