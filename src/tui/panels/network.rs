//! The peers' network: who is sending, and where packets pile up. It has the room of the broadcast in
//! a run without a station.

use std::{cmp::Reverse, collections::BTreeMap};

use ratatui::text::Span;

use super::{
    View, charts, heading,
    pane::{Pane, faint, strong},
};
use crate::{
    event::{HostId, Message},
    replay::Scene,
    report::Unit,
    text,
    tui::theme::{ACCENT, BAD},
};

/// A host with this many messages to send is congested.
pub const CONGESTED: usize = 10;

/// What each host has to send to peers, the oldest first.
pub fn queues(scene: &Scene) -> BTreeMap<HostId, Vec<&Message>> {
    let mut queues: BTreeMap<HostId, Vec<&Message>> = BTreeMap::new();
    for message in scene
        .under_way
        .values()
        .filter(|message| ![Some(message.from), message.to].contains(&Some(HostId::STATION)))
    {
        queues.entry(message.from).or_default().push(message);
    }
    queues
}

pub fn brief(view: View, pane: &mut Pane) {
    let queues = queues(view.column.scene());
    let congested = queues
        .values()
        .filter(|queue| queue.len() >= CONGESTED)
        .count();
    let alarm = (congested > 0).then(|| Span::styled(format!("{congested} congested"), BAD));
    pane.spread(heading("radio", format!("{} sending", queues.len())), alarm);
    pane.spread(strong("hops"), view.figure(Unit::Ratio, |run| run.hops));
    pane.spread(
        strong("on air"),
        view.figure(Unit::Bytes, |run| Some(run.messages.bytes_on_air as f64)),
    );
}

pub fn draw(view: View, pane: &mut Pane) {
    brief(view, pane);
    pane.spread(
        strong("lost"),
        view.figure(Unit::Count, |run| Some(run.messages.lost as f64)),
    );
    pane.spread(
        strong("dropped"),
        view.figure(Unit::Count, |run| Some(run.messages.dropped as f64)),
    );
    pane.skip(1);
    pane.line(heading("queues", "the longest first"));
    let (names, mut queues) = (
        view.column.names(),
        Vec::from_iter(queues(view.column.scene())),
    );
    queues.sort_by_key(|(_, queue)| Reverse(queue.len()));
    for (host, queue) in queues.iter().take(pane.height()) {
        let bar = charts::bar(
            queue.len() as f64 / (5 * CONGESTED) as f64,
            (pane.width() / 6).min(12),
        );
        let (first, to) = (
            queue[0],
            queue[0].to.map_or("all".into(), |to| names.host(to)),
        );
        let row = vec![
            format!("{:>3} ", queue.len()).into(),
            bar.style(if queue.len() >= CONGESTED {
                BAD
            } else {
                ACCENT
            }),
            format!(
                " {}→{to} {}",
                names.host(*host),
                first.title(names).replace('`', "")
            )
            .into(),
        ];
        pane.spread(
            row,
            [faint(format!(
                "for {}",
                text::millis((view.column.time - first.sent).millis())
            ))],
        );
    }
}
