//! The panels' data, which needs no terminal and no frame.

use super::{
    View,
    cache::{CacheEntry, CacheRows},
    columns::{Frame, shown_columns},
    diff::Caches,
    hoard,
    latency::{self, Distribution},
    map::{Map, Role},
    messages::ByHost,
    overlays::command_lines,
    timeline::{Tick, Timeline},
};
use crate::{
    event::{HostId, ItemId, Source},
    stories::Story,
    tui::tests::{evicted, open},
};

#[test]
fn a_cache_row_marks_what_came_and_what_went() {
    // Host 1 asks for items 7 and 8, with room for one of them in A and for both in B.
    let runs = evicted();
    let mut app = open(&runs, "3");
    app.selection.choose_host(HostId(1));
    app.selection.choose_item(Some(ItemId(7)));
    let [a, b] = [0, 1].map(|column| CacheRows::of(View::new(&app, column), 2, 40));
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
    assert_eq!(a.rows.len(), 1, "the heading takes the other row");
    assert_eq!(a.rows[0].entries, [new]);
    assert_eq!(a.rows[0].evicted, Some(ItemId(7)));
    assert_eq!(b.rows[0].entries, [new, chosen]);
    assert_eq!(b.rows[0].evicted, None);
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
        let markers = Map::of(View::new(&app, column), 40, 10).markers;
        Vec::from_iter(markers.iter().map(|marker| (marker.host.0, marker.role)))
    });
    assert_eq!(a, [(1, Role::Idle), (0, Role::Chosen)]);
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
    assert_eq!(distribution.cdf[0], 0.5);
    assert_eq!(distribution.cdf[29], 1.0);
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
fn the_focus_is_always_shown_and_then_the_baseline() {
    assert_eq!(shown_columns(4, 3, 0), [3]);
    assert_eq!(shown_columns(4, 3, 2), [0, 3]);
    assert_eq!(shown_columns(3, 1, 4), [0, 1, 2]);
}

#[test]
fn a_shared_command_breaks_only_after_backslashes() {
    let command = "cooplab view a-long-name.ctrace --at 5s";
    let lines = command_lines(command, 14);
    assert!(lines.len() > 2);
    assert_eq!(lines.join("\n").replace("\\\n", ""), command);
}
