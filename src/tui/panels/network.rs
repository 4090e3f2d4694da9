//! The peers' network: who is sending, and where packets pile up. It has the room of the broadcast
//! in a run without a station.

use std::{cmp::Reverse, collections::BTreeMap};

use ratatui::{buffer::Buffer, layout::Rect, text::Span};

use super::{
    View, charts,
    layout::{Area, Fraction},
    metric::Compared,
    pane::{Pane, faint, heading, strong},
};
use crate::{
    event::{HostId, Message},
    metrics::MetricId,
    replay, text,
    tui::theme::{ACCENT, BAD},
    units::Time,
};

/// A host with this many messages to send is congested.
pub const CONGESTED: usize = 10;
/// The length of queue that fills a bar.
const FULL_QUEUE: usize = 5 * CONGESTED;
const BAR_WIDTH: Fraction = Fraction(1, 6);
const MAX_BAR_WIDTH: usize = 12;

const METRICS: [(&str, MetricId); 4] = [
    ("hops", MetricId::known("hops")),
    ("bytes on air", MetricId::known("messages.bytes_on_air")),
    ("lost", MetricId::known("messages.lost")),
    ("dropped", MetricId::known("messages.dropped")),
];

type Queues<'a> = BTreeMap<HostId, Vec<&'a Message>>;

/// What each host has to send to peers, the oldest message first.
pub fn queues(view: View<'_>) -> Queues<'_> {
    let mut queues = Queues::new();
    for message in view.under_way(replay::Queue::Radio) {
        queues.entry(message.from).or_default().push(message);
    }
    queues
}

/// The gist of the panel in a line.
pub fn brief(view: View) -> Vec<Span<'static>> {
    let totals = Totals::of(view, &queues(view));
    let [(_, hops), _, (_, lost), _] = totals.metrics;
    let mut spans = vec![format!("{:>2}", totals.sending).into(), faint(" sending  ")];
    if totals.congested > 0 {
        spans.push(Span::styled(
            format!("{} congested  ", totals.congested),
            BAD,
        ));
    }
    if hops.value.is_some() {
        spans.extend([
            hops.unit.show(hops.value).into(),
            faint(" hops per fetch  "),
        ]);
    }
    spans.extend([lost.unit.show(lost.value).into(), faint(" messages lost")]);
    spans
}

pub fn render(view: View, area: Rect, buffer: &mut Buffer) {
    let layout = Layout::new(area);
    let queues = queues(view);
    Totals::of(view, &queues).draw(&mut Pane::new(buffer, layout.totals));
    Pane::new(buffer, layout.title).line(heading("queues", "the longest first"));
    let mut pane = Pane::new(buffer, layout.queues);
    for queue in Queue::longest(view, queues, pane.height()) {
        queue.draw(layout.bar_width, &mut pane);
    }
}

struct Layout {
    totals: Rect,
    title: Rect,
    queues: Rect,
    bar_width: usize,
}

impl Layout {
    fn new(mut area: Rect) -> Self {
        Self {
            totals: area.cut_spaced(1 + METRICS.len(), 1),
            title: area.cut_top(1),
            queues: area,
            bar_width: BAR_WIDTH.of(area.column_count()).min(MAX_BAR_WIDTH),
        }
    }
}

struct Totals {
    sending: usize,
    congested: usize,
    metrics: [(&'static str, Compared); METRICS.len()],
}

impl Totals {
    fn of(view: View, queues: &Queues) -> Self {
        Self {
            sending: queues.len(),
            congested: queues
                .values()
                .filter(|queue| queue.len() >= CONGESTED)
                .count(),
            metrics: METRICS.map(|(name, metric)| (name, Compared::of(view, metric))),
        }
    }

    fn draw(&self, pane: &mut Pane) {
        let alarm = (self.congested > 0)
            .then(|| Span::styled(format!("{} congested", self.congested), BAD));
        pane.spread(heading("radio", format!("{} sending", self.sending)), alarm);
        for (name, metric) in self.metrics.iter().take(pane.height()) {
            pane.spread(strong(name), metric.spans());
        }
    }
}

/// A host's queue, and the message at its head.
struct Queue {
    length: usize,
    from: String,
    to: String,
    message: String,
    age: Time,
}

impl Queue {
    fn longest(view: View, queues: Queues, count: usize) -> Vec<Self> {
        let names = view.column.names();
        let mut queues = Vec::from_iter(queues);
        queues.sort_by_key(|(_, queue)| Reverse(queue.len()));
        let describe = |(host, queue): &(HostId, Vec<&Message>)| Self {
            length: queue.len(),
            from: names.host(*host),
            to: queue[0].to.map_or("all".into(), |to| names.host(to)),
            message: queue[0].title(names).replace('`', ""),
            age: view.column.time - queue[0].sent,
        };
        queues.iter().take(count).map(describe).collect()
    }

    fn draw(&self, bar_width: usize, pane: &mut Pane) {
        let Self {
            length,
            from,
            to,
            message,
            age,
        } = self;
        let style = if *length >= CONGESTED { BAD } else { ACCENT };
        let row = vec![
            format!("{length:>3} ").into(),
            charts::bar(*length as f64 / FULL_QUEUE as f64, bar_width).style(style),
            format!(" {from}→{to} {message}").into(),
        ];
        pane.spread(row, [faint(format!("for {}", text::millis(age.millis())))]);
    }
}
