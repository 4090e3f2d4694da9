//! The panels' data, which needs no terminal and no frame.

use ratatui::{
    buffer::Buffer,
    layout::{Rect, Size},
    style::{Color, Style},
};

use super::{
    View,
    cache::{CacheEntry, CacheRow},
    charts::LogAxis,
    columns::{Frame, shown_columns},
    copies::Grid,
    diff::Caches,
    hoard,
    latency::{self, Distribution},
    lines::{self, PlotLayout, RunPlot},
    map::{Map, Role},
    messages::ByHost,
    overlays::command_lines,
    pane::Pane,
    timeline::{Tick, Timeline},
};
use crate::{
    event::{HostId, ItemId, Source},
    stories::Story,
    tui::{
        tests::{evicted, open},
        text_of,
    },
};

#[test]
fn a_cache_row_marks_what_came_and_what_went() {
    // Host 1 asks for items 7 and 8, with room for one of them in A and for both in B.
    let runs = evicted();
    let mut app = open(&runs, "3");
    app.selection.choose_host(HostId(1));
    app.selection.choose_item(Some(ItemId(7)));
    let [a, b] = [0, 1]
        .map(|column| CacheRow::of(View::new(&app, column), app.selection.host(), 40).unwrap());
    let new = CacheEntry {
        item: ItemId(8),
        is_new: true,
        is_chosen: false,
    };
    let chosen = CacheEntry {
        item: ItemId(7),
        is_new: false,
        is_chosen: true,
    };
    assert_eq!(a.entries, [(new, true)]);
    assert_eq!(a.evicted, Some(ItemId(7)));
    assert_eq!(
        b.entries,
        [(new, true), (chosen, false)],
        "A no longer has item 7"
    );
    assert_eq!(b.evicted, None);
}

#[test]
fn the_grid_has_a_column_for_each_item_with_the_most_copied_first() {
    let story = Story::new("nocoop", &[0.0; 3])
        .ask_each(1.0, 0, &[4, 9])
        .ask(1.3, 2, 9)
        .tell();
    let app = open([&story.0], "end");
    let grid = Grid::of(
        View::new(&app, 0),
        &super::copies::hosts(View::new(&app, 0)),
        3,
        10,
    );
    assert_eq!(grid.items, [ItemId(9), ItemId(4)]);
    assert_eq!(grid.holders, [[true, false, true], [true, false, false]]);
    assert_eq!((grid.distinct, grid.entries), (2, 3));
}

#[test]
fn names_on_the_map_never_run_together() {
    // Every spacing from a shared cell to well apart occurs, with names of one and two digits.
    let places: Vec<f64> = (0..14).map(|host| f64::from(host * host)).collect();
    let story = Story::new("nocoop", &places).ask(1.0, 0, 1).tell();
    let app = open([&story.0], "0");
    let mut named = 0;
    for width in 30..120 {
        let mut buffer = Buffer::empty(Rect::new(0, 0, width, 14));
        let map = Map::of(View::new(&app, 0), buffer.area.as_size());
        map.draw(buffer.area, &mut buffer);
        for marker in &map.markers {
            let row: Vec<&str> = (0..width)
                .map(|x| buffer[(x, marker.cell[1])].symbol())
                .collect();
            let is_digit = |cell: &&&str| cell.parse::<u8>().is_ok();
            let (left, right) = row.split_at(marker.cell[0].into());
            let mut before: Vec<&str> = left.iter().rev().take_while(is_digit).copied().collect();
            before.reverse();
            let after: Vec<&str> = right[1..].iter().take_while(is_digit).copied().collect();
            for name in [before.concat(), after.concat()]
                .iter()
                .filter(|name| !name.is_empty())
            {
                let is_here = |other: &super::map::Marker| {
                    other.cell == marker.cell && other.host.0.to_string() == *name
                };
                assert!(
                    map.markers.iter().any(is_here),
                    "{name} in {}",
                    row.concat()
                );
                named += 1;
            }
        }
    }
    assert!(named > 200, "{named}");
}

#[test]
fn curves_that_are_the_same_all_show_their_colours_and_letters() {
    let mut buffer = Buffer::empty(Rect::new(0, 0, 40, 8));
    let layout = PlotLayout::new(buffer.area, 3);
    let plot = RunPlot {
        values: vec![vec![Some(0.5); 36]; 4],
        top: 1.0,
    };
    plot.draw(&layout, |value| value.to_string(), &mut buffer);
    let text = text_of(&buffer);
    assert!("ABCD".chars().all(|letter| text.contains(letter)), "{text}");

    let flat = vec![[[0.0, 1.0], [79.0, 1.0]]];
    let colours = [Color::Red, Color::Green, Color::Cyan];
    lines::draw_curves(
        &colours.map(|colour| (Style::new().fg(colour), flat.clone())),
        buffer.area,
        &mut buffer,
    );
    for colour in colours {
        assert!((0..40).filter(|x| buffer[(*x, 0)].fg == colour).count() >= 13);
    }
}

#[test]
fn a_list_that_is_cut_short_never_ends_in_part_of_a_number() {
    let mut buffer = Buffer::empty(Rect::new(0, 0, 7, 1));
    let area = buffer.area;
    Pane::new(&mut buffer, area).flow(["123", "456", "789"].map(Into::into), " ", 1);
    assert_eq!(text_of(&buffer), "123…\n");
}

#[test]
fn the_caches_of_two_runs_are_compared_entry_by_entry() {
    let runs = evicted();
    let app = open(&runs, "3");
    let caches = Caches::of([app.runs.baseline(), app.runs.focused()], HostId(1));
    assert_eq!(caches.alike, Some(0.5));
    assert_eq!(caches.distinct, [1, 2]);
    let [a, b] = caches.exclusive.map(|side| side.unwrap().items);
    assert!(a.is_empty());
    assert_eq!(b, ["7"]);
}

#[test]
fn a_frame_names_what_differs_from_the_baseline() {
    let runs = evicted();
    let app = open(&runs, "3");
    let frame = Frame::of(View::new(&app, 1), 2);
    assert_eq!(frame.name, "B coca");
    assert_eq!(frame.changes, [("cache.capacity".into(), "2 items".into())]);
    assert_eq!(frame.notes, ["2 hidden (c)"]);
    assert!(frame.is_focused);
}

#[test]
fn the_map_tells_who_holds_the_chosen_item() {
    let runs = evicted();
    let mut app = open(&runs, "3");
    app.selection.choose_item(Some(ItemId(7)));
    let [a, b] = [0, 1].map(|column| {
        let markers = Map::of(View::new(&app, column), Size::new(40, 10)).markers;
        Vec::from_iter(markers.iter().map(|marker| (marker.host.0, marker.role)))
    });
    assert_eq!(a, [(1, Role::Idle(0)), (0, Role::Chosen)]);
    assert_eq!(b, [(1, Role::Holder), (0, Role::Chosen)]);
}

#[test]
fn local_hits_fill_the_first_cell_and_the_cdf_ends_at_one() {
    let story = Story::new("nocoop", &[0.0])
        .ask_each(1.0, 0, &[1, 1, 1, 2])
        .tell();
    let app = open([&story.0], "end");
    let view = View::new(&app, 0);
    let sources = latency::sources(view);
    assert_eq!(sources, [Source::Local, Source::Server]);
    let distribution = Distribution::of(view, &sources, 30);
    assert_eq!(distribution.histograms[0].cells[0], 0.5);
    assert_eq!(distribution.histograms[1].cells[0], 0.0);
    let cdf = LogAxis::shared(view, 30).cdf(view.column);
    assert_eq!([cdf[0], cdf[29]], [0.5, 1.0]);
}

#[test]
fn hosts_share_the_cells_of_a_chart_evenly_and_show_their_peak_when_crowded() {
    let story = Story::new("nocoop", &[0.0; 3])
        .ask_each(1.0, 1, &[1, 2])
        .ask(1.5, 2, 1)
        .tell();
    let mut app = open([&story.0], "end");
    app.selection.choose_host(HostId(1));
    let chart = |width| ByHost::of(View::new(&app, 0), width, |host| host.queries() as f64);
    assert_eq!(chart(7).values, [0.0, 0.0, 2.0, 2.0, 1.0, 1.0]);
    assert_eq!(chart(7).chosen_cells, 2..4);
    assert_eq!(chart(2).values, [2.0, 2.0]);
    assert_eq!(chart(2).chosen_cells, 0..2);
}

#[test]
fn a_gap_wider_than_the_range_parts_the_hosts() {
    let story = Story::new("nocoop", &[0.0, 40.0, 80.0, 900.0])
        .ask(1.0, 0, 1)
        .tell();
    let app = open([&story.0], "end");
    let expected = [vec![HostId(0), HostId(1), HostId(2)], vec![HostId(3)]];
    assert_eq!(hoard::partitions(app.runs.baseline()), expected);
}

#[test]
fn the_timeline_has_the_past_the_bookmarks_and_the_present() {
    let runs = evicted();
    let mut app = open(&runs[..1], "0");
    app.playback.toggle_bookmark();
    app.go_to("50%".parse().unwrap());
    let expected = [
        Tick::Bookmark,
        Tick::Past,
        Tick::Now,
        Tick::Future,
        Tick::Future,
    ];
    assert_eq!(Timeline::of(&app, 5).0, expected);
}

#[test]
fn the_marks_on_the_timeline_grow_with_the_number_of_differences() {
    // Host 1 fetches six items. Host 0 then wants five of them within a second, and later one.
    let runs = ["nocoop", "coca"].map(|scheme| {
        let mut story = Story::new(scheme, &[0.0, 40.0]).set(&["cache.capacity=9 items"]);
        for item in 0..6 {
            story = story.ask(1.0 + f64::from(item), 1, item);
        }
        for item in 0..5 {
            story = story.ask(30.0 + f64::from(item) / 5.0, 0, item);
        }
        story.ask(70.0, 0, 5).ask(100.0, 0, 20).tell().0
    });
    let mut app = open(&runs, "0");
    app.analysis.mark_differences();
    app.settle();
    let expected = [
        Tick::Now,
        Tick::Differences(4),
        Tick::Future,
        Tick::Differences(0),
        Tick::Future,
    ];
    assert_eq!(Timeline::of(&app, 5).0, expected);
}

#[test]
fn the_focus_is_always_shown_and_then_its_reference() {
    assert_eq!(shown_columns(4, [0, 3], 0), [3]);
    assert_eq!(shown_columns(4, [0, 3], 2), [0, 3]);
    assert_eq!(shown_columns(4, [1, 3], 2), [1, 3]);
    assert_eq!(shown_columns(3, [0, 1], 4), [0, 1, 2]);
}

#[test]
fn a_shared_command_breaks_only_after_backslashes() {
    let command = "cooplab view a-long-name.ctrace --at 5s";
    let lines = command_lines(command, 14);
    assert!(lines.len() > 2);
    assert_eq!(lines.join("\n").replace("\\\n", ""), command);
}
