//! The Overview tab: one large map, with the caches and the broadcast below it, and the runs
//! compared beside it.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
};

use super::{
    View,
    air::{self, Origin},
    backhaul, border,
    cache::CacheRow,
    columns,
    compare::{self, Answers, Messages},
    copies, hoard,
    layout::{Area, Fraction},
    log::Log,
    map, network,
    pane::{self, Pane, faint, strong},
    station,
};
use crate::{
    event::HostId,
    text,
    tui::{
        App,
        fixed::Access,
        letter,
        theme::{ACCENT, GOOD},
    },
};

/// What the map's side gets of the width, and the least that is left for the comparison.
const WORLD_WIDTH: Fraction = Fraction(4, 7);
const MIN_COMPARISON_WIDTH: usize = 35;
/// From this height on, every run has a row below the map, and not only the two that are compared.
const ALL_RUNS_HEIGHT: usize = 26;
/// From this height on, both a host and its station have their caches shown.
const BOTH_CACHES_HEIGHT: usize = 44;
const LOG_HEIGHT: Fraction = Fraction(2, 5);
/// The rows that a run's figures and histogram get before the grid of caches gets any.
const FAIR_LATENCY_ROWS: usize = 3;
/// The rows of a grid that has room for only some of the hosts.
const MIN_GRID_ROWS: usize = 7;
/// From this height on, the bars are parted by blank rows.
const SPACED_BARS_HEIGHT: usize = 42;

pub fn render(app: &App, area: Rect, buffer: &mut Buffer) {
    let mut right = area;
    let width = area.column_count();
    let left = right.cut_left(
        WORLD_WIDTH
            .of(width)
            .min(width.saturating_sub(MIN_COMPARISON_WIDTH)),
    );
    render_world(app, left, buffer);
    render_comparison(app, right, buffer);
}

fn render_world(app: &App, mut area: Rect, buffer: &mut Buffer) {
    let view = View::focused(app);
    let is_tall = area.row_count() >= ALL_RUNS_HEIGHT;
    let views = columns::shown(app, if is_tall { usize::MAX } else { 2 });
    let origin = Origin::of(view);
    let origin_rows = match origin {
        Origin::Broadcast(_) => 2,
        _ => views.len(),
    };
    let owners = cache_owners(view, area.row_count() >= BOTH_CACHES_HEIGHT);
    let cache_rows = views.len() + usize::from(is_tall);
    let upper_rows = (owners.len() - 1) * (views.len() + 1);
    let mut above = area.cut_top(
        area.row_count()
            .saturating_sub(upper_rows + cache_rows + origin_rows + 3),
    );
    above.height += u16::from(area.row_count() > 0);
    let log = app
        .options
        .shows_log
        .then(|| LOG_HEIGHT.of(above.row_count()));
    let map_rows = above
        .row_count()
        .saturating_sub(2 + log.map_or(0, |rows| rows + 1));
    map::render_section(view, above.cut_section(map_rows), buffer);
    if log.is_some() {
        let mut pane = border::draw_section(
            strong(format!("Events in {}", letter(view.index))),
            "",
            above,
            buffer,
        );
        Log::of(view, pane.height()).draw(&mut pane);
    }
    for (index, owner) in owners.iter().enumerate() {
        let rows = if index + 1 == owners.len() {
            cache_rows
        } else {
            views.len()
        };
        render_caches(view, &views, *owner, area.cut_section(rows), buffer);
    }
    render_origin(view, &views, &origin, area, buffer);
}

/// Whose caches are shown: the network's that is nearest to the chosen host, and the host's own if
/// there is no such cache or `has_room` for both.
fn cache_owners(view: View, has_room: bool) -> Vec<HostId> {
    let own = view.column.cache_shown_for(view.host());
    let scene = view.column.scene();
    let is_away = scene.host(own).is_some_and(|host| host.is_away);
    match view.column.network.cache_for(view.host(), scene) {
        Some(node) if has_room && node != own && !is_away => vec![own, node],
        node => vec![node.unwrap_or(own)],
    }
}

fn render_caches(focus: View, views: &[View], owner: HostId, area: Rect, buffer: &mut Buffer) {
    let title = format!("Cache of {}", focus.column.names().who(owner));
    let mut keys = vec![pane::key(Span::styled("+", GOOD), "latest")];
    if let Some(reference) = views.iter().find_map(|view| view.reference()) {
        let is_common = views
            .iter()
            .filter_map(|view| view.reference())
            .all(|other| other.index == reference.index);
        let other = if is_common {
            letter(reference.index).to_string()
        } else {
            "the run it is compared with".into()
        };
        keys.push(pane::key(
            Span::styled("[ ]", ACCENT),
            &format!("not in {other}"),
        ));
    }
    // Without a row for the legend, the border has it.
    let remark = if border::inside(area).row_count() > views.len() {
        faint("items, last used first").into()
    } else {
        Line::from_iter(
            keys.iter()
                .flat_map(|key| key.iter().cloned().chain([" ".into()])),
        )
    };
    let mut pane = border::draw_section(strong(title), remark, area, buffer);
    for view in views {
        let mut row = labelled(*view, &mut pane);
        match CacheRow::of(*view, owner, row.width()) {
            _ if view.is_behind() => {}
            Some(cache) => cache.draw(&mut row),
            None => row.line(faint("is not in this run")),
        }
    }
    pane.legend(&keys);
}

/// Takes the next row of `pane`, and begins it with the letter of a run.
fn labelled<'a>(view: View, pane: &'a mut Pane) -> Pane<'a> {
    let mut row = pane.take(1);
    let label = Line::from(compare::label(view, 0));
    row.take_left(label.width()).line(label);
    row
}

/// Gives a run's line of a panel.
type Brief<'a> = &'a dyn Fn(View) -> Vec<Span<'static>>;

/// Shows the broadcast, or whatever the runs have in its place.
fn render_origin(focus: View, views: &[View], origin: &Origin, area: Rect, buffer: &mut Buffer) {
    let width = compare::inner_width(area);
    let (title, brief): (&str, Brief) = match origin {
        Origin::Disconnected => ("Hoards, with the hosts cut off", &hoard::brief),
        Origin::Servers => ("Radio", &network::brief),
        Origin::PullOnly if width < station::BRIEF_WIDTH => {
            ("Channels: busy/all + queued", &station::terse)
        }
        Origin::PullOnly => ("The station's channels", &station::brief),
        Origin::Network => ("Backhaul", &|view| backhaul::brief(view, width)),
        Origin::Broadcast(program) => {
            let cycle = air::cycle(focus, program, compare::inner_width(area));
            let title = strong(format!(
                "Broadcast cycle {}{}",
                text::count(cycle.number),
                air::at_station(focus)
            ));
            let mut keys = cycle.keys();
            let mut remark = Line::from(faint(format!("now {}", cycle.on_air)));
            if pane::legend_rows(&keys, compare::inner_width(area)) > 1 {
                // The border takes the first entry, which is the head's.
                remark = keys.remove(0);
                remark.push_span(faint(format!(" {}", cycle.on_air)));
            }
            let mut pane = border::draw_section(title, remark, area, buffer);
            pane.line(cycle.line());
            return pane.legend(&keys);
        }
    };
    let mut pane = border::draw_section(strong(title), "", area, buffer);
    for view in views {
        let mut row = labelled(*view, &mut pane);
        if !view.is_behind() {
            row.line(brief(*view));
        }
    }
}

fn render_comparison(app: &App, area: Rect, buffer: &mut Buffer) {
    let width = compare::inner_width(area);
    let answers = Answers::of(app);
    let messages = Messages::of(app);
    let legends =
        [answers.keys(width), messages.keys()].map(|keys| pane::legend_rows(&keys, width).max(1));
    let about = compare::runs_in_words(app, width, 2);
    let owners = copies::owners(View::focused(app));
    let layout = ComparisonLayout::new(
        area,
        app.runs.columns().len(),
        legends,
        about.len(),
        owners.len(),
    );
    if let Some(area) = layout.runs {
        let keys = match app.runs.columns().len() {
            1 => "i explains it",
            _ => "c shows the next, i explains it",
        };
        let mut pane = border::draw_section(strong("Runs"), faint(keys), area, buffer);
        let fits = about.len() <= pane.height();
        for line in if fits {
            about
        } else {
            compare::runs_in_words(app, width, 1)
        } {
            pane.line(line);
        }
    }
    answers.draw(app, layout.bar_rows, layout.answers, buffer);
    compare::render_latency(app, layout.latency_rows, layout.latency, buffer);
    match View::focused(app).access() {
        Access::Wired => backhaul::render_bars(app, layout.bar_rows, layout.messages, buffer),
        _ => messages.draw(app, layout.bar_rows, layout.messages, buffer),
    }
    if let Some(area) = layout.grid {
        let title = strong(format!("Every cache in {}", letter(app.runs.focus())));
        copies::render_section(View::focused(app), &owners, title.into(), area, buffer);
    }
}

struct ComparisonLayout {
    runs: Option<Rect>,
    answers: Rect,
    latency: Rect,
    messages: Rect,
    grid: Option<Rect>,
    /// The rows that each run takes among the bars, and among the histograms.
    bar_rows: usize,
    latency_rows: usize,
}

impl ComparisonLayout {
    /// `legends` are the rows of the legends of the sources and of the messages.
    fn new(
        mut area: Rect,
        runs: usize,
        legends: [usize; 2],
        about_rows: usize,
        hosts: usize,
    ) -> Self {
        // Three sections have a row for each run and a border, and the histograms have an axis.
        let mut spare = area.row_count().saturating_sub(3 * (runs + 1) + 2);
        let mut afford = |rows: usize| spare.checked_sub(rows).map(|rest| spare = rest).is_some();
        let legends = legends.map(|rows| (0..rows).filter(|_| afford(1)).count());
        let mut latency_rows = 1 + usize::from(afford(runs));
        let has_runs = afford(runs + 1);
        latency_rows += (latency_rows..FAIR_LATENCY_ROWS)
            .filter(|_| afford(runs))
            .count();
        let about_rows = if has_runs && afford(about_rows - runs) {
            about_rows
        } else {
            runs
        };
        // A row of the grid has one, two or four hosts, and below it is its legend.
        let mut grid_rows = [1, 2, 4]
            .into_iter()
            .map(|hosts_per_row| hosts.div_ceil(hosts_per_row))
            .chain([MIN_GRID_ROWS]);
        let has_grid = grid_rows.any(|rows| afford(rows + 2));
        let is_spaced = area.row_count() >= SPACED_BARS_HEIGHT && afford(2 * runs);
        latency_rows += (0..area.row_count()).filter(|_| afford(runs)).count();

        let bar_rows = 1 + usize::from(is_spaced);
        let runs_area = has_runs.then(|| area.cut_section(about_rows));
        let answers = area.cut_section(runs * bar_rows + legends[0]);
        let latency = area.cut_section(runs * latency_rows + 1);
        let messages = if has_grid {
            area.cut_section(runs * bar_rows + legends[1])
        } else {
            area
        };
        Self {
            runs: runs_area,
            answers,
            latency,
            messages,
            grid: has_grid.then_some(area),
            bar_rows,
            latency_rows,
        }
    }
}
