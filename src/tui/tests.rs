//! The screen, driven by keys without a terminal.

use std::sync::LazyLock;

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use proptest::{prelude::*, sample::select};

use super::{
    App, Column, Curves, Opening, Simulator, Tab, frame, frame_of_curves, keys, text_of,
    update::Flow,
};
use crate::{
    event::{Event, HostId, Kind, What},
    stories::{Recording, Story, seeded},
    trace::Header,
    units::Time,
};

/// Three schemes of `demo`, and a shorter run in another world.
static RUNS: LazyLock<[Recording; 4]> = LazyLock::new(|| {
    let other = [
        "hosts.count=8",
        "workload.queries=40",
        "workload.warmup=0",
        "run.seed=2",
        "workload.deadline=30 ms",
    ];
    let [a, b, c] = ["nocoop", "coca", "core"]
        .map(|scheme| Recording::of("demo", scheme, &["workload.queries=80"]));
    [a, b, c, Recording::of("coca", "coca", &other)]
});

struct NoSimulator;

impl Simulator for NoSimulator {
    fn presets(&self) -> Vec<[String; 2]> {
        vec![["demo".into(), "a preset".into()]]
    }

    fn schemes(&self) -> Vec<String> {
        vec!["coca".into(), "core".into()]
    }

    fn start_preset(&self, _: &str) -> anyhow::Result<Vec<Column>> {
        Err(anyhow::anyhow!("no simulator"))
    }

    fn start_variant(&self, _: &Header, _: &[(String, String)]) -> anyhow::Result<Column> {
        Err(anyhow::anyhow!("no simulator"))
    }
}

pub(super) fn open<'a>(runs: impl IntoIterator<Item = &'a Recording>, at: &str) -> App {
    let opening = Opening {
        at: Some(at.parse().unwrap()),
        ..Opening::default()
    };
    open_with(runs, &opening)
}

fn open_with<'a>(runs: impl IntoIterator<Item = &'a Recording>, opening: &Opening) -> App {
    let columns = runs
        .into_iter()
        .map(|run| Column::of(run.trace.clone()))
        .collect();
    let mut app = App::new(Box::new(NoSimulator), columns, None, opening).unwrap();
    app.settle();
    app
}

/// Types `keys`, letting all work finish after each, and returns the screen at 120×40.
fn press(app: &mut App, keys: &str) -> String {
    for key in keys.chars() {
        app.press(KeyEvent::from(match key {
            '\n' => KeyCode::Enter,
            '\t' => KeyCode::Tab,
            '\x1b' => KeyCode::Esc,
            key => KeyCode::Char(key),
        }));
        app.settle();
    }
    text_of(&frame(app, 120, 40))
}

/// Host 1 evicts item 7 in A and keeps it in B, and then host 0 asks for it.
pub(super) fn evicted() -> [Recording; 2] {
    ["cache.capacity=1 item", "cache.capacity=2 items"].map(|capacity| {
        Story::new("coca", &[0.0, 40.0])
            .set(&[capacity])
            .ask(1.0, 1, 7)
            .ask(2.0, 1, 8)
            .ask(5.0, 0, 7)
            .ask(9.0, 0, 9)
            .tell()
            .0
    })
}

#[test]
fn every_tab_looks_as_it_did() {
    for (width, height, runs) in [(80, 24, &RUNS[1..3]), (160, 48, &RUNS[..])] {
        let mut app = open(runs, "1:30");
        press(&mut app, "@17\n]n");
        app.dialog.take_status();
        for tab in Tab::ALL {
            app.options.tab = tab;
            insta::assert_snapshot!(
                format!("{}_{width}x{height}", tab.title().to_lowercase()),
                text_of(&frame(&mut app, width, height))
            );
        }
    }
}

#[test]
fn the_next_difference_leads_to_its_story_and_on_to_its_cause() {
    let runs = evicted();
    let mut app = open(&runs, "0");
    assert!(press(&mut app, "n").contains("query 0:0 differs in A and B (1 of 1 with"));
    assert!(press(&mut app, "\n").contains("A went to the station: host 1 evicted item 7 at 00:02.029, as least recently used, while in B it still held it."));
    let screen = press(&mut app, "\n");
    assert_eq!(
        (app.options.tab, app.selection.host(), app.playback.now()),
        (Tab::Hosts, HostId(1), Time::from_secs(2.029504))
    );
    assert!(
        screen.contains("−7   least recently used")
            && screen.contains("item 7 at nobody")
            && screen.contains("item 7 at 1")
    );
    assert!(
        press(&mut app, "GN").contains("query 0:0")
            && press(&mut app, "N").contains("no outcome differs")
    );
}

#[test]
fn steps_go_from_event_to_event_both_ways_and_can_follow_a_host() {
    let runs = evicted();
    let mut app = open(&runs, "1");
    let mut times = |keys: &str| {
        keys.chars()
            .map(|key| {
                press(&mut app, &key.to_string());
                app.playback.now().secs()
            })
            .collect::<Vec<_>>()
    };
    assert_eq!(times("..,,"), [1.000448, 1.00864, 1.000448, 1.0]);
    assert_eq!(
        times("f..."),
        [1.0, 1.000448, 2.000448, 5.0],
        "host 0 hears two requests, and then asks"
    );
}

#[test]
fn find_goes_to_each_match_and_filters_the_log() {
    let runs = evicted();
    let mut app = open(&runs, "0");
    assert!(press(&mut app, "/evict\n").contains("A: host 1 evicts item 7: least recently used"));
    assert!(press(&mut app, ">").contains("A: host 0 evicts item 7"));
    assert!(
        press(&mut app, ">").contains("no such event that way")
            && press(&mut app, "<").contains("host 1 evicts")
    );
    assert!(press(&mut app, "g/host 0 reply\n").contains("B: host 1 sends `reply` to host 0"));
    let log = press(&mut app, "G/item 8 store\ne");
    assert!(log.contains("00:02.029 host 1 stores item 8") && !log.contains("stores item 7"));
}

#[test]
fn a_bad_answer_gets_a_message_and_changes_nothing() {
    let mut app = open(&RUNS[..2], "30");
    let before = press(&mut app, "");
    for (keys, message) in [
        (":soon\n", "`soon` is not a time"),
        ("/evcit\n", "did you mean `evict`?"),
        ("/17\n", "write `host 17` or `item 17`"),
        ("@30\n", "the hosts are 0 to 29"),
        ("#x\n", "there is no item `x`"),
        ("#9999\n", "the items are 0 to"),
        ("wseed=2\n", "no simulator"),
    ] {
        assert!(press(&mut app, keys).contains(message), "{keys}");
        assert_eq!(press(&mut app, "\x1b"), before);
    }
}

#[test]
fn the_shared_flags_open_the_same_screen() {
    #[derive(clap::Parser)]
    struct Flags {
        #[command(flatten)]
        opening: Opening,
    }

    for keys in ["2zzDW]", "2zf@5\n", "TTv", "/host 3 store\ne", "cn\n"] {
        let mut app = open(&RUNS[..3], "1:30");
        press(&mut app, keys);
        app.dialog.take_status();
        let flags = ["view".to_owned()].into_iter().chain(app.flags());
        let opening = <Flags as clap::Parser>::parse_from(flags).opening;
        let mut twin = open_with(&RUNS[..3], &opening);
        if app.analysis.comparison().ready().is_some() {
            twin.analysis.mark_differences();
        }
        twin.settle();
        assert_eq!(press(&mut twin, ""), press(&mut app, ""), "{keys}");
    }
}

#[test]
fn a_search_that_is_still_going_gives_way_to_the_next_move() {
    for key in ['G', ' ', ':'] {
        let mut app = open(&RUNS[..1], "0");
        let typed = "/evict".chars().map(KeyCode::Char);
        for code in typed.chain([KeyCode::Enter, KeyCode::Char(key)]) {
            app.press(code.into());
        }
        app.settle();
        assert_eq!(app.status(), None, "{key}");
    }
}

#[test]
fn bookmarks_are_kept_in_order_of_time() {
    let mut app = open(&RUNS[..1], "40");
    press(&mut app, "b:10\nb:25\n)");
    assert_eq!(app.playback.now().secs(), 40.0);
    press(&mut app, "(");
    assert_eq!(app.playback.now().secs(), 10.0);
}

#[test]
fn a_window_counts_only_recent_queries() {
    let story = Story::new("nocoop", &[0.0])
        .ask_each(1.0, 0, &[1, 2, 3])
        .ask(99.0, 0, 1)
        .ask(100.0, 0, 2)
        .tell();
    let mut app = open([&story.0], "end");
    assert!(press(&mut app, "4").contains("5 queries"));
    assert!(press(&mut app, "v").contains("local 100.0%"));
}

#[test]
fn the_table_sorts_hosts_and_the_arrows_follow_its_order() {
    let story = Story::new("nocoop", &[0.0; 3])
        .ask_each(1.0, 0, &[1, 1])
        .ask_each(1.1, 1, &[1, 1, 1])
        .ask(1.2, 2, 1)
        .tell();
    let mut app = open([&story.0], "end");
    assert!(
        press(&mut app, "Tk").contains("▸2      20.9 ms"),
        "host 2 is the slowest, just above host 0"
    );
}

#[test]
fn tab_completes_a_key_and_shows_its_value() {
    let screen = press(&mut open(&RUNS[..1], "0"), "wcapac\t");
    assert!(
        screen.contains("what if: cache.capacity=") && screen.contains("cache.capacity=12 items")
    );
}

#[test]
fn hosts_without_positions_stand_in_a_ring_with_their_links() {
    let [recording, _] = evicted();
    let mut events: Vec<Event> = recording
        .events
        .iter()
        .filter(|event| event.kind() != Kind::Move)
        .cloned()
        .collect();
    events.insert(
        0,
        Event {
            time: Time::ZERO,
            host: HostId(0),
            what: What::Link {
                peer: HostId(1),
                up: true,
            },
        },
    );
    let forged = Recording::forged(
        &recording.trace.header,
        &recording.trace.names,
        &events,
        recording.summary(),
    );
    let screen = press(&mut open([&forged], "0"), "2");
    assert!(
        screen.contains("in range 1")
            && screen.contains("◉0")
            && screen.matches(['⡇', '⢸']).count() > 10,
        "{screen}"
    );
}

#[test]
fn a_plain_terminal_gets_only_ascii_and_no_colour() {
    let mut app = open(&RUNS[..], "1:30");
    app.options.theme = super::theme::Theme::new(super::theme::Glyphs::Ascii);
    app.options.theme.colour = false;
    for keys in ["1", "2]e", "t", "3", "4", "5", "n6", "7", "?"] {
        let screen = press(&mut app, keys);
        assert!(
            screen.is_ascii() && screen.matches('?').count() <= 2,
            "{screen}"
        );
        assert!(
            frame(&mut app, 120, 40)
                .content
                .iter()
                .all(|cell| cell.fg == ratatui::style::Color::Reset)
        );
    }
}

#[test]
fn no_key_is_bound_twice_and_releases_are_ignored() {
    assert!(keys::all().all(|(code, action)| keys::action_of(code) == Some(action)));
    let release = KeyEvent::new_with_kind(
        KeyCode::Char('q'),
        KeyModifiers::NONE,
        KeyEventKind::Release,
    );
    assert_eq!(open(&RUNS[..1], "0").press(release), Flow::Stay);
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn no_keys_at_no_size_panic(
        first in 0..4usize,
        steps in prop::collection::vec((select(keys::all().map(|(code, _)| code).collect::<Vec<_>>()), 1..130u16, 1..45u16), 70),
    ) {
        let mut app = open(&RUNS[first..], "50%");
        // The picker lists what is in the working directory, which is not ours to open.
        for (code, width, height) in steps.into_iter().filter(|(code, ..)| *code != KeyCode::Char('o')) {
            app.press(code.into());
            app.play(std::time::Duration::from_millis(200));
            prop_assert_eq!(text_of(&frame(&mut app, width, height)).lines().count(), usize::from(height));
        }
    }
}

#[test]
fn a_sweeps_curves_look_as_they_did_and_fit_any_window_after_any_key() {
    let folder =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/product/sweep-format-1");
    let replay = Box::new(|_: &_, _, _, _| Err(anyhow::anyhow!("no simulator")));
    let mut curves = Curves::new(
        crate::study::Results::open(&folder).unwrap(),
        replay,
        &Opening::default(),
    );
    insta::assert_snapshot!("curves_80x24", text_of(&frame_of_curves(&curves, 80, 24)));
    for (key, _) in super::curves::KEYS.iter().flat_map(|binding| binding.keys) {
        curves.press(KeyEvent::from(*key));
        for (width, height) in [1, 23, 24, 25, 36, 200]
            .into_iter()
            .flat_map(|width| (7..14).map(move |height| (width, height)))
        {
            let text = text_of(&frame_of_curves(&curves, width, height));
            assert!(
                width < 23 || text.contains("cooplab") || text.contains("Keys"),
                "{text}"
            );
        }
    }
}
