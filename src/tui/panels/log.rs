//! The event log.

use super::{
    View, heading,
    pane::{Pane, faint},
};

pub fn draw(View { app, column, .. }: View, pane: &mut Pane) {
    let followed = app.following.then(|| column.names().who(app.host));
    let about: Vec<String> = followed
        .into_iter()
        .chain(app.filter.iter().map(|filter| filter.text.clone()))
        .collect();
    pane.line(heading(
        "log",
        if about.is_empty() {
            "the latest last".into()
        } else {
            about.join(", ")
        },
    ));
    let mut lines = Vec::new();
    for event in column.log.iter().take(pane.height()) {
        let text = format!("{} {}", event.time.clock(), event.describe(column.names()));
        let wrapped = textwrap::wrap(
            &text,
            textwrap::Options::new(pane.width().max(2)).subsequent_indent(" "),
        );
        if lines.len() + wrapped.len() > pane.height() && !lines.is_empty() {
            break;
        }
        lines.splice(
            0..0,
            wrapped
                .into_iter()
                .map(|line| (line.into_owned(), event.time == column.time)),
        );
    }
    lines
        .into_iter()
        .for_each(|(line, just_now)| pane.line(if just_now { line.into() } else { faint(line) }));
}
