//! A self-contained HTML page. All text goes through here, and is escaped here.

use std::fmt::Write;

use quick_xml::escape::escape;

use crate::text::{Table, harmless};

const STYLE: &str = "\
:root{color-scheme:light}\
body{font:15px/1.5 system-ui,sans-serif;color:#1f2328;background:#fff;max-width:1240px;margin:2em auto;padding:0 1em}\
h1,h2,h3{line-height:1.2}h2{margin-top:2em;padding-bottom:.2em;border-bottom:1px solid #d1d9e0}\
p{max-width:52em}a{color:#0072b2}summary{cursor:pointer;margin:.5em 0}\
.warning{background:#fff8c5;border-left:4px solid #e69f00;padding:.5em .8em}\
.panels{display:flex;flex-wrap:wrap;gap:8px}.panels svg{max-width:100%;height:auto}\
.table{overflow-x:auto}table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}\
th,td{padding:.3em .7em;border-bottom:1px solid #d1d9e0;text-align:left;vertical-align:top}\
td:first-child{white-space:nowrap}.figure{text-align:right}td.figure{white-space:nowrap}\
.holds,.partly,.fails,.undecided{font-weight:600;white-space:nowrap}\
.holds{color:#00694d}.partly{color:#8a5a00}.fails{color:#b33d00}.undecided{color:#59636e}";

/// A cell with just one of these words is set off.
const VERDICTS: [&str; 4] = ["holds", "partly", "fails", "undecided"];

pub struct Page(String);

fn safe(text: &str) -> String {
    escape(harmless(text)).into()
}

impl Page {
    pub fn new(title: &str) -> Self {
        let title = safe(title);
        Self(format!(
            "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n\
             <title>{title}</title><style>{STYLE}</style></head><body>\n<h1>{title}</h1>\n"
        ))
    }

    /// `level` is from 2 to 6.
    pub fn heading(&mut self, level: u8, text: &str) {
        let _ = writeln!(self.0, "<h{level}>{}</h{level}>", safe(text));
    }

    pub fn paragraph(&mut self, text: &str) {
        let _ = writeln!(self.0, "<p>{}</p>", safe(text));
    }

    pub fn warning(&mut self, text: &str) {
        let _ = writeln!(
            self.0,
            "<p class=\"warning\"><b>Warning:</b> {}</p>",
            safe(text)
        );
    }

    /// Pictures from `Plot::svg`, side by side.
    pub fn panels(&mut self, svgs: &[String]) {
        let _ = writeln!(self.0, "<div class=\"panels\">\n{}</div>", svgs.concat());
    }

    pub fn table(&mut self, table: &Table) {
        self.0.push_str("<div class=\"table\"><table>\n");
        for (index, row) in table.rows.iter().enumerate() {
            let tag = if index == 0 { "th" } else { "td" };
            self.0.push_str("<tr>");
            for (column, cell) in row.iter().enumerate() {
                let verdict = VERDICTS.into_iter().find(|verdict| verdict == cell);
                let class = verdict.or((column >= table.labels).then_some("figure"));
                let class = class.map_or(String::new(), |class| format!(" class=\"{class}\""));
                let _ = write!(self.0, "<{tag}{class}>{}</{tag}>", safe(cell));
            }
            self.0.push_str("</tr>\n");
        }
        self.0.push_str("</table></div>\n");
    }

    /// What `fill` adds shows only once `summary` is clicked.
    pub fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) {
        let _ = writeln!(self.0, "<details><summary>{}</summary>", safe(summary));
        fill(self);
        self.0.push_str("</details>\n");
    }

    pub fn finish(self) -> String {
        self.0 + "</body></html>\n"
    }
}
