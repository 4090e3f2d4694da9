//! The screen, driven by keys without a terminal.

use std::{sync::LazyLock, time::Duration};

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use proptest::{prelude::*, sample::select};

use super::{
    App, Column, Curves, Film, Opening, Script, Simulator, Tab, frame, frame_of_curves, keys,
    panels, playback::Playback, text_of, theme::Glyphs, update::Flow,
};
use crate::{
    event::{Event, HostId, Kind, Source, What},
    replay::{Queue, QueueHistory},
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

/// The second of those with a larger cache.
static LARGER: LazyLock<Recording> = LazyLock::new(|| {
    Recording::of(
        "demo",
        "coca",
        &["workload.queries=80", "cache.capacity=24 items"],
    )
});

/// It simulates nothing, but has [`LARGER`] ready for any change of the caches' capacity.
struct NoSimulator;

impl Simulator for NoSimulator {
    fn presets(&self) -> Vec<[String; 2]> {
        vec![["demo".into(), "a preset".into()]]
    }

    fn schemes(&self) -> Vec<String> {
        vec!["coca".into(), "core".into()]
    }

    fn about(&self, scheme: &str) -> Option<String> {
        (scheme == "coca").then(|| "COCA: ask the neighbours".into())
    }

    fn explain(&self, name: &str) -> anyhow::Result<String> {
        Ok(format!(
            "{name}\n\n{}",
            "- A rule that fills a row or two of the screen.\n".repeat(40)
        ))
    }

    fn start_preset(&self, _: &str) -> anyhow::Result<Vec<Column>> {
        Err(anyhow::anyhow!("no simulator"))
    }

    fn start_variant(&self, _: &Header, changes: &[(String, String)]) -> anyhow::Result<Column> {
        anyhow::ensure!(changes[0].0 == "cache.capacity", "no simulator");
        Ok(Column::of(LARGER.trace.clone()))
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
pub(super) fn press(app: &mut App, keys: &str) -> String {
    for key in keys.chars() {
        app.press(KeyEvent::from(match key {
            '\n' => KeyCode::Enter,
            '\t' => KeyCode::Tab,
            '↑' => KeyCode::Up,
            '↓' => KeyCode::Down,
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

    for keys in [
        "2zzDW]",
        "2zf@5\n",
        "TTv",
        "/host 3 store\ne",
        "cn\n",
        "+",
        "np",
    ] {
        let mut app = open(&RUNS[..3], "1:30");
        press(&mut app, keys);
        app.dialog.take_status();
        app.play(Duration::from_millis(if app.slow.is_some() {
            2_700
        } else {
            0
        }));
        press(&mut app, if keys == "np" { " " } else { "" });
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
            && screen.contains("★0")
            && screen.matches(['⡇', '⢸']).count() > 10,
        "{screen}"
    );
}

#[test]
fn a_plain_terminal_gets_only_ascii_and_no_colour() {
    let mut app = open(&RUNS[..], "1:30");
    app.options.theme = super::theme::Theme::new(Glyphs::Ascii);
    app.options.theme.colour = false;
    for keys in ["1", "2]e", "t", "3", "4", "5", "n6", "7", "p", "u", "?"] {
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

#[test]
fn a_what_if_is_compared_with_the_run_that_it_came_from() {
    let mean = |run: &Recording| run.summary().latency_ms.mean.unwrap();
    let change = |from| format!("{:+.1}%", (mean(&LARGER) / mean(from) - 1.0) * 100.0);
    let mut app = open(&RUNS[..3], "end");
    let screen = press(&mut app, "wcache.capacity=24 items\n");
    assert!(
        screen.contains(&format!("{} vs B", change(&RUNS[1]))),
        "{screen}"
    );
    assert!(!screen.contains(&change(&RUNS[0])), "{screen}");
    assert!(press(&mut app, "7").contains("B coca against D coca"));
    assert!(press(&mut app, "Nn").contains("between B and D"));
    assert!(app.flags().join(" ").contains("--versus D=B"));
    // Once B is closed, the what-if is C, and has only A to be compared with.
    assert!(press(&mut app, "ccxc1").contains(&change(&RUNS[0])));
}

#[test]
fn a_refused_what_if_stays_to_be_corrected_and_earlier_ones_can_be_recalled() {
    let mut app = open(&RUNS[..2], "30");
    let screen = press(&mut app, "wseed=2\n");
    assert!(screen.contains("no simulator") && screen.contains("what if: seed=2"));
    press(
        &mut app,
        "\x1bwcache.capacity=1 item\nwcache.capacity=2 items\n",
    );
    assert!(press(&mut app, "wse↑").contains("what if: cache.capacity=2 items"));
    assert!(press(&mut app, "↑↑").contains("what if: cache.capacity=1 item"));
    assert!(press(&mut app, "↓↓").contains("what if: se\n"));
}

#[test]
fn a_fifth_run_sets_one_aside_that_the_picker_brings_back() {
    let schemes = |app: &App| {
        Vec::from_iter(
            app.runs
                .columns()
                .iter()
                .map(|run| run.header().scheme.clone()),
        )
    };
    let mut app = open([&RUNS[0], &RUNS[1], &RUNS[3], &RUNS[2]], "30");
    assert!(press(&mut app, "wcache.capacity=24 items\n").contains("core went aside"));
    assert_eq!(schemes(&app), ["nocoop", "coca", "coca", "coca"]);
    assert_eq!(app.runs.compared(), Some([1, 3]));
    // A loses its mark, and the run that was set aside takes the last column.
    press(&mut app, "o jjjj \n");
    assert_eq!(schemes(&app), ["coca", "coca", "coca", "core"]);
    assert_eq!(app.runs.aside().len(), 1);
}

#[test]
fn a_scheme_that_found_no_room_can_be_picked() {
    let mut app = open([&RUNS[0], &RUNS[1], &RUNS[3], &RUNS[1]], "30");
    app.offer_runs(vec![Column::of(RUNS[2].trace.clone())]);
    // The picker is open, and its fifth row takes the last column.
    press(&mut app, "jjjj \n");
    assert_eq!(app.runs.columns()[3].header().scheme, "core");
    assert_eq!(app.runs.aside().len(), 1);
}

#[test]
fn the_cycles_legend_is_whole_on_a_small_screen() {
    let mut app = open([&RUNS[0], &RUNS[1]], "30");
    press(&mut app, "#3\n");
    let screen = text_of(&frame(&mut app, 80, 24));
    for entry in ["▼ now", "◆ awaited", "hot→cold", "* chosen"] {
        assert!(screen.contains(entry), "{entry}\n{screen}");
    }
}

#[test]
fn the_words_tell_the_chosen_hosts_latest_query_in_both_runs() {
    let runs = evicted();
    let mut app = open(&runs, "5.01");
    let told =
        "Host 0 wanted item 7. Under B it came from host 1 in 8.64 ms; under A it had yet to come.";
    assert!(press(&mut app, "").contains(told));
    assert!(press(&mut app, ":6\n").contains("under A it came from the station in 29.5 ms."));
}

#[test]
fn slow_motion_shows_each_step_of_a_query_in_both_runs() {
    let runs = evicted();
    let mut app = open(&runs, "0");
    let screen = press(&mut app, "np");
    assert!(screen.contains("host 0 sends `ask` to all in range") && !screen.contains("hears it"));
    // The request takes 0.448 ms, and the reply 8.192 ms more.
    let screen = press(&mut app, ".");
    assert_eq!(app.playback.now(), Time::from_secs(5.000448));
    assert_eq!(screen.matches("host 1 hears it").count(), 2);
    assert_eq!(screen.matches("host 1 sends the item to host 0").count(), 1);
    press(&mut app, " ");
    app.play(Duration::from_millis(700));
    assert_eq!(
        press(&mut app, "").matches('◈').count(),
        2,
        "one under way, one in the legend"
    );
    app.play(Duration::from_secs(60));
    let screen = press(&mut app, "");
    assert!(
        screen.contains("8.64 ms peer") && screen.contains("29.5 ms station"),
        "{screen}"
    );
    assert!(screen.contains("host 1 evicted item 7") && !app.is_playing());
    assert!(press(&mut app, "\x1b").contains("Who answered"));
}

#[test]
fn slow_motion_keeps_runs_in_step_that_ask_at_different_times() {
    let runs = [1.0, 4.0].map(|time| Story::new("nocoop", &[0.0]).ask(time, 0, 7).tell().0);
    let mut app = open(&runs, "end");
    press(&mut app, "p.");
    let [a, b] = [0, 1].map(|column| app.runs.columns()[column].time);
    assert!(a > Time::from_secs(1.0));
    assert_eq!(b - a, Time::from_secs(3.0));
}

#[test]
fn the_speed_suits_the_run_and_the_warm_up_can_be_skipped() {
    let speed = |seconds| Playback::suitable_speed(Time::from_secs(seconds));
    assert_eq!([5.0, 680.0, 22_000.0].map(speed), [0.25, 4.0, 256.0]);
    let mut app = open(&RUNS[..2], "1");
    assert!(press(&mut app, "").contains("K skip warm-up"));
    assert!(!press(&mut app, "K").contains("warm-up"));
    assert!(
        app.runs
            .columns()
            .iter()
            .any(|run| run.summary.queries == 1)
    );
    assert!(press(&mut app, "K").contains("over already"));
}

#[test]
fn playing_starts_at_the_first_answer() {
    let story = Story::new("nocoop", &[0.0])
        .ask_each(500.0, 0, &[1, 2])
        .tell();
    let mut app = open_with([&story.0], &Opening::default());
    assert!(press(&mut app, "").contains("station 100%"));
}

#[test]
fn the_tour_shows_queries_that_are_what_it_says_and_leaves_the_runs_as_they_were() {
    let mut app = open(&RUNS[..3], "0");
    let flags = app.flags();
    press(&mut app, "u");
    let mut seconds = 0;
    let mut shown = Vec::new();
    while let Some(caption) = app.caption() {
        let title = caption.title.split_once(": ").unwrap().1.to_owned();
        if shown.last().is_none_or(|(last, _)| *last != title) {
            let story = app.analysis.story().filter(|_| app.slow.is_some());
            let trails = story
                .iter()
                .flat_map(|story| &story.as_ref().unwrap().trails);
            let sources = trails.map(|trail| trail.as_ref().unwrap().end.unwrap().1.source);
            shown.push((title, Vec::from_iter(sources)));
            let screen = text_of(&frame(&mut app, 80, 24));
            assert!(
                screen.contains(caption.words.rsplit(' ').next().unwrap()),
                "{screen}"
            );
        }
        app.play(Duration::from_secs(1));
        app.settle();
        seconds += 1;
    }
    let sources = |title: &str| {
        &shown
            .iter()
            .find(|(other, _)| other.starts_with(title))
            .unwrap()
            .1
    };
    assert_eq!(sources("A local hit")[1], Source::Local);
    assert_eq!(sources("A peer hit")[..2], [Source::Server, Source::Peer]);
    assert_eq!(sources("A catch")[1], Source::Broadcast);
    assert!(sources("Where two")[1] > Source::Peer && sources("Where two")[2] == Source::Peer);
    assert!(sources("What if").is_empty());
    assert!((100..150).contains(&seconds), "{seconds}");
    assert_eq!(app.runs.columns().len(), 3);
    assert_eq!(app.runs.reference(2), Some(0));
    assert_eq!(app.flags()[2..4], flags[2..4]);
}

#[test]
fn every_key_that_a_view_needs_is_in_its_footer() {
    let mut app = open(&RUNS[..3], "1");
    for keys in ["1", "2", "3", "4", "5", "6", "7", "p", "u"] {
        press(&mut app, keys);
        for (width, height) in [(80, 24), (120, 35), (136, 35), (200, 60)] {
            let screen = text_of(&frame(&mut app, width, height));
            for (key, does) in panels::needed_hints(&app) {
                assert!(screen.contains(&format!("{key} {does}")), "{key}: {screen}");
            }
        }
    }
}

#[test]
fn an_explanation_scrolls_and_goes_from_run_to_run() {
    let mut app = open(&RUNS[..3], "1");
    assert!(press(&mut app, "i").contains("scheme.coca"));
    assert!(!press(&mut app, "j").contains("scheme.coca"));
    assert!(press(&mut app, "c").contains("scheme.core"));
    assert!(press(&mut app, "Ilru\n").contains("│ lru"));
}

#[test]
fn a_queue_is_as_long_as_its_messages_were_under_way() {
    let story = Story::new("nocoop", &[0.0]).ask(1.0, 0, 7).tell();
    let under_way = |to_station: bool| -> f64 {
        let arrivals = story
            .0
            .events
            .iter()
            .filter(|event| event.kind() == Kind::Arrive);
        arrivals
            .filter_map(|event| Some((event.time, event.message()?)))
            .filter(|(_, message)| (message.from != HostId::STATION) == to_station)
            .map(|(time, message)| (time - message.sent).secs())
            .sum()
    };
    let span = Time::ZERO..Time::from_secs(2.048);
    let history = QueueHistory::of(&story.0.trace, span, |_| true).unwrap();
    for (queue, seconds) in [
        (Queue::Uplink, under_way(true)),
        (Queue::Pull, under_way(false)),
    ] {
        let means = history.means(queue, 4);
        assert!(seconds > 0.0 && means[0] == 0.0 && means[3] == 0.0);
        assert!((means.iter().sum::<f64>() * 0.512 - seconds).abs() < 1e-9);
    }
    assert_eq!(history.means(Queue::Radio, 1), [0.0]);
}

#[test]
fn the_console_and_a_locale_without_utf8_get_ascii() {
    let glyphs = |variables: &[(&str, &str)]| {
        Glyphs::of_terminal(|name| {
            Some(variables.iter().find(|(other, _)| *other == name)?.1.into())
        })
    };
    assert_eq!(
        glyphs(&[("TERM", "xterm"), ("LANG", "de_DE.utf8")]),
        Glyphs::Unicode
    );
    assert_eq!(
        glyphs(&[("LC_ALL", ""), ("LANG", "C.UTF-8")]),
        Glyphs::Unicode
    );
    assert_eq!(
        glyphs(&[("TERM", "linux"), ("LANG", "C.UTF-8")]),
        Glyphs::Ascii
    );
    assert_eq!(
        glyphs(&[("LC_ALL", "C"), ("LANG", "C.UTF-8")]),
        Glyphs::Ascii
    );
    assert_eq!(glyphs(&[("LANG", "en_GB.ISO-8859-1")]), Glyphs::Ascii);
}

#[test]
fn an_asciicast_played_on_a_terminal_ends_on_the_last_frame() {
    let mut app = open(&RUNS[..3], "1:00");
    let script = Script {
        width: 100,
        height: 30,
        length: Some(Duration::from_secs(2)),
        presses: vec!["1:4".parse().unwrap(), "1.5: ".parse().unwrap()],
    };
    let cast = Film::shoot(&mut app, &script).asciicast().unwrap();
    let mut lines = cast
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let header = lines.next().unwrap();
    assert_eq!(
        [&header["version"], &header["width"], &header["height"]],
        [2, 100, 30]
    );
    let mut terminal = vt100::Parser::new(30.try_into().unwrap(), 100.try_into().unwrap(), 0);
    let mut last = 0.0;
    for event in lines {
        assert!(event[0].as_f64().unwrap() >= last && event[1] == "o");
        last = event[0].as_f64().unwrap();
        terminal.process(event[2].as_str().unwrap().as_bytes());
    }
    assert_eq!(last, 2.0);
    let rows = |text: String| Vec::from_iter(text.lines().map(|row| row.trim_end().to_owned()));
    let expected = text_of(&frame(&mut app, 100, 30));
    assert!(expected.contains("[Latency]"));
    assert_eq!(rows(terminal.screen().contents()), rows(expected));
}

#[test]
fn an_animated_picture_has_each_cell_once_for_as_long_as_it_lasts() {
    let frames = ["x 1", "x 2", "x 2", "x  "].map(|row| ratatui::buffer::Buffer::with_lines([row]));
    let svg = super::picture::animated_svg_of(&frames, 100);
    let group = |letter: &str| {
        let mut groups = svg
            .lines()
            .filter(|line| line.contains(&format!(">{letter}</text>")));
        let group = groups.next().unwrap();
        assert_eq!(groups.count(), 0);
        group.split('>').next().unwrap()
    };
    assert_eq!(group("x"), r#"<g class="f f4""#);
    assert_eq!(group("1"), r#"<g class="f f1""#);
    assert_eq!(
        group("2"),
        r#"<g class="f f2 later" style="animation-delay:100ms""#
    );
    assert!(svg.contains("animation:400ms") && svg.contains("f2{0%{visibility:visible}50.0000%"));
}

#[test]
fn a_query_that_only_one_run_answers_is_among_the_gains() {
    let runs = ["workload.deadline=15 ms", "workload.deadline=1 s"].map(|deadline| {
        Story::new("nocoop", &[0.0])
            .set(&[deadline])
            .ask(1.0, 0, 7)
            .tell()
            .0
    });
    let screen = press(&mut open(&runs, "end"), "7");
    let (gains, _) = screen.split_once("losses").unwrap();
    assert!(
        gains.contains("▸0:0   failed→station  answered"),
        "{screen}"
    );
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn no_keys_at_no_size_panic(
        first in 0..4usize,
        steps in prop::collection::vec((select(keys::all().map(|(code, _)| code).collect::<Vec<_>>()), 1..205u16, 1..62u16), 70),
    ) {
        let mut app = open(&RUNS[first..], "50%");
        // The picker lists what is in the working directory, which is not ours to open.
        for (code, width, height) in steps.into_iter().filter(|(code, ..)| *code != KeyCode::Char('o')) {
            app.press(code.into());
            app.play(Duration::from_millis(900));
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
