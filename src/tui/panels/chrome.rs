//! What surrounds every tab: the title and tabs above, the timeline and the keys below.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::Style,
    text::{Line, Span},
    widgets::{Clear, Widget},
};

use super::{
    charts::short_clock,
    pane::{Pane, faint, strong},
};
use crate::{
    text,
    trace::Direction,
    tui::{
        App, Tab,
        app::{Overlay, letter},
        theme::{ACCENT, BAD, CHOSEN, FAINT, STRONG},
    },
    units::Time,
};

/// A long message may cover this many rows.
const STATUS_ROWS: usize = 4;

pub fn draw(app: &App, buffer: &mut Buffer) {
    let screen = buffer.area;
    title(app, buffer);
    let timeline_row = screen.bottom() - 2;
    Pane::new(
        buffer,
        Rect {
            y: timeline_row,
            height: 1,
            ..screen
        },
    )
    .spread(clock(app), [faint(legend(app, screen))]);
    timeline(app, &mut Pane::new(buffer, timeline_area(app, screen)));
    let mut last = Pane::new(
        buffer,
        Rect {
            x: 1,
            y: timeline_row + 1,
            width: screen.width - 1,
            height: 1,
        },
    );
    match (&app.overlay, app.status()) {
        (Some(Overlay::Prompt(prompt)), _) => {
            let room = last
                .width()
                .saturating_sub(prompt.question.label().len() + 4);
            let answer: String = prompt
                .answer
                .chars()
                .skip(prompt.answer.chars().count().saturating_sub(room))
                .collect();
            let example = if answer.is_empty() {
                prompt.question.example()
            } else {
                ""
            };
            let label = strong(format!("{}: ", prompt.question.label()));
            last.line(vec![
                label,
                answer.into(),
                Span::styled(" ", CHOSEN),
                faint(example),
            ]);
        }
        (_, Some(status)) => {
            // What the last row cannot hold goes above the timeline, over the bottom of the tab.
            let lines = textwrap::wrap(status, last.width());
            if let [line] = &lines[..] {
                return last.line(strong(line));
            }
            hints(app, &mut last);
            let rows = lines.len().min(STATUS_ROWS) as u16;
            let area = Rect {
                y: timeline_row - rows,
                height: rows,
                ..screen
            };
            Clear.render(area, buffer);
            let mut pane = Pane::new(buffer, Rect { x: 1, ..area });
            lines.iter().for_each(|line| pane.line(strong(line)));
        }
        _ => hints(app, &mut last),
    }
}

fn tab_label(tab: Tab, screen: Rect) -> String {
    if screen.width >= 72 {
        format!(" {} ", tab.title())
    } else {
        format!(
            " {} ",
            &tab.title()[..if screen.width >= 44 { 3 } else { 1 }]
        )
    }
}

/// Where each tab's name is.
pub fn tab_areas(screen: Rect) -> impl Iterator<Item = Rect> {
    let widths = Tab::ALL.map(|tab| tab_label(tab, screen).len() as u16);
    let start = screen.width.saturating_sub(widths.iter().sum());
    widths.into_iter().scan(start, |x, width| {
        Some(Rect::new(std::mem::replace(x, *x + width), 0, width, 1))
    })
}

fn title(app: &App, buffer: &mut Buffer) {
    let (screen, header) = (buffer.area, app.columns[0].header());
    let room = tab_areas(screen).next().map_or(0, |first| first.x);
    let mut line = Line::from_iter([
        Span::styled(" cooplab ", ACCENT.patch(STRONG)),
        format!(" {}", header.name).into(),
    ]);
    for fact in [
        format!(" · seed {}", header.seed),
        format!(" · {}", text::counted(header.clients().into(), "host")),
    ] {
        if line.width() + fact.len() <= room.into() {
            line.push_span(faint(fact));
        }
    }
    Pane::new(buffer, Rect::new(0, 0, room, 1)).line(line);
    for (tab, area) in Tab::ALL.into_iter().zip(tab_areas(screen)) {
        let label = tab_label(tab, screen);
        // Brackets mark the tab where there is no styling at all, as in a printed frame.
        let span = if tab == app.tab {
            Span::styled(format!("[{}]", label.trim()), STRONG)
        } else {
            faint(label)
        };
        Pane::new(buffer, area).line(span);
    }
}

fn clock(app: &App) -> Line<'static> {
    let state = match app.clock.playing {
        None => "‖",
        Some(Direction::Back) => "◀",
        Some(Direction::Forward) => "▶",
    };
    let (now, end) = (app.clock.now.clock(), app.end());
    let time = strong(format!("{now:>0$}", end.clock().len()));
    Line::from_iter([
        format!(" {state} {:<6}", format!("{}×", app.clock.speed())).into(),
        time,
        faint(format!(" / {}", short_clock(end))),
    ])
}

fn legend(app: &App, screen: Rect) -> String {
    match app.comparison.working() {
        _ if screen.width < 70 || app.focus == 0 => String::new(),
        Some(percent) => format!("pairing {percent:>3}% "),
        None if app
            .pairing()
            .is_some_and(|pairing| !pairing.differences.is_empty()) =>
        {
            format!("╵ diffs A-{} ", letter(app.focus))
        }
        None => String::new(),
    }
}

pub fn timeline_area(app: &App, screen: Rect) -> Rect {
    let (x, legend) = (
        clock(app).width() as u16 + 2,
        if screen.width < 70 || app.columns.len() < 2 {
            1
        } else {
            16
        },
    );
    Rect::new(
        x,
        screen.height.saturating_sub(2),
        screen.width.saturating_sub(x + legend),
        1,
    )
}

fn timeline(app: &App, pane: &mut Pane) {
    let (cells, end) = (
        pane.width() as u128,
        u128::from((app.end() - app.start()).0) + 1,
    );
    let start_of = |cell: u128| app.start() + Time((end * cell).div_ceil(cells.max(1)) as u64);
    let differences = app
        .pairing()
        .map_or(&[][..], |pairing| &pairing.differences);
    let before = |time: Time| differences.partition_point(|(at, _)| *at < time);
    let counts: Vec<usize> = (0..cells)
        .map(|cell| before(start_of(cell + 1)) - before(start_of(cell)))
        .collect();
    // Where outcomes differ all the time, only the stretches where they do so most are marked.
    let mut sorted = counts.clone();
    sorted.sort_unstable();
    let notable = sorted
        .get(sorted.len() * 3 / 4)
        .map_or(1, |count| (*count).max(1));
    let glyph = |(cell, count): (usize, &usize)| {
        let stretch = start_of(cell as u128)..start_of(cell as u128 + 1);
        let (glyph, style) = match () {
            () if stretch.contains(&app.clock.now.min(app.end())) => ("●", ACCENT),
            () if app
                .bookmarks
                .iter()
                .any(|bookmark| stretch.contains(bookmark)) =>
            {
                ("◆", Style::new())
            }
            () if *count >= notable => ("╵", BAD),
            () if stretch.start < app.clock.now => ("━", ACCENT),
            () => ("─", FAINT),
        };
        Span::styled(glyph, style)
    };
    pane.line(Line::from_iter(counts.iter().enumerate().map(glyph)));
}

fn hints(app: &App, pane: &mut Pane) {
    let play = (
        "space",
        if app.clock.playing.is_some() {
            "pause"
        } else {
            "play"
        },
    );
    let own: &[(&str, &str)] = match app.tab {
        Tab::Overview => &[
            ("←→", "scrub"),
            ("tab", "tabs"),
            ("w", "what if"),
            ("o", "open"),
            ("n", "next difference"),
            ("↑↓", "host"),
        ],
        Tab::Hosts => &[
            ("↑↓", "host"),
            ("[ ]", "item"),
            ("t T", "table"),
            ("z Z", "zoom"),
            ("f", "follow"),
            ("WASD", "pan"),
        ],
        Tab::Air => &[
            ("- +", "speed"),
            (", .", "step"),
            ("e", "log"),
            ("#", "item"),
            ("↑↓", "host"),
        ],
        Tab::Latency | Tab::Messages => &[
            ("v", "window"),
            ("←→", "scrub"),
            ("G", "end"),
            ("w", "what if"),
        ],
        Tab::Query => &[
            ("n N", "difference"),
            ("enter", "cause"),
            ("↑↓", "query"),
            ("c", "column"),
            ("@", "host"),
        ],
        Tab::Diff => &[
            ("↑↓", "row"),
            ("enter", "why"),
            ("n N", "difference"),
            ("c", "column"),
            ("a", "make A"),
        ],
    };
    let shared = [
        (", .", "step"),
        ("/", "find"),
        (":", "go to"),
        ("- +", "speed"),
        ("e", "log"),
        ("y", "share"),
    ];
    let hint = |(key, does): (&str, &str)| [Span::raw(key.to_owned()), faint(format!(" {does}  "))];
    let always = Line::from_iter([("?", "help"), ("q", "quit")].into_iter().flat_map(hint));
    let mut line = Line::default();
    for pair in [play]
        .iter()
        .chain(own)
        .chain(shared.iter().filter(|pair| !own.contains(pair)))
    {
        if line.width() + Line::from_iter(hint(*pair)).width() + always.width() <= pane.width() + 1
        {
            line.extend(hint(*pair));
        }
    }
    line.extend(always.spans);
    line.spans
        .last_mut()
        .into_iter()
        .for_each(|last| *last = faint(last.content.trim_end()));
    pane.line(line);
}
