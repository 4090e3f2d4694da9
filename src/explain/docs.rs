//! Turns documentation comments into plain paragraphs.

const MARK: &str = "//!";

/// The paragraphs of `docs` that are about `name`: those before any heading, and those under the
/// heading `name`. `docs` is plain text, or source files, of which the `//!` lines count.
pub fn paragraphs(docs: &str, name: &str) -> Vec<String> {
    let is_source = docs.lines().any(|line| line.starts_with(MARK));
    let mut paragraphs = vec![String::new()];
    let mut applies = true;
    let mut is_in_code = false;
    for line in docs.lines() {
        let text = match line.strip_prefix(MARK) {
            Some(text) => text.trim(),
            None if is_source => {
                // Code ends a file's docs, and with them their last heading.
                applies = true;
                ""
            }
            None => line.trim(),
        };
        if text.starts_with("```") {
            is_in_code = !is_in_code;
            continue;
        }
        if is_in_code {
            continue;
        }
        let heading = heading(text);
        if let Some(heading) = heading {
            applies = heading.eq_ignore_ascii_case(name);
        }
        if text.is_empty() || heading.is_some() || text.starts_with("- ") {
            paragraphs.push(String::new());
        }
        if let Some(last) = paragraphs
            .last_mut()
            .filter(|_| applies && heading.is_none())
        {
            last.push(' ');
            last.push_str(text);
        }
    }
    paragraphs
        .iter()
        .map(|paragraph| plain(paragraph))
        .filter(|paragraph| !paragraph.is_empty())
        .collect()
}

fn heading(line: &str) -> Option<&str> {
    let title = line.strip_prefix('#')?.trim_start_matches('#');
    Some(title.strip_prefix(' ')?.trim_matches([' ', '`']))
}

/// `text` on one line, without the brackets of rustdoc's links.
pub fn plain(text: &str) -> String {
    let words: Vec<&str> = text.split_whitespace().collect();
    words.join(" ").replace("[`", "`").replace("`]", "`")
}
