//! The lab, driven by keys in a pseudo-terminal.

use std::{fs, process::Command, time::Duration};

use portable_pty::PtySize;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use vt100::MouseProtocolMode;

use crate::{
    WorkDir, assert_has,
    pty::Pty,
    sweeps::{GRID, SMALL, having},
};

fn start(dir: &WorkDir, arguments: &str) -> Pty {
    let mut pty = Pty::start(dir.0.path(), arguments, (140, 40));
    pty.shows("Overview");
    pty
}

fn signal(pty: &Pty, name: &str) {
    let kill = format!("kill -{name} {}", pty.child.process_id().unwrap());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
}

/// Waits for the end, and checks that the terminal is as it was found.
#[track_caller]
fn ends_restored(pty: &mut Pty) {
    pty.until("the main screen", |screen| {
        !screen.alternate_screen() && !screen.hide_cursor()
    });
    let status = pty.child.wait().unwrap();
    assert!(
        status.success(),
        "{status}: {}",
        pty.parser.screen().contents()
    );
    assert_eq!(
        pty.parser.screen().mouse_protocol_mode(),
        MouseProtocolMode::None
    );
    assert_has(
        &format!("{:?}", pty.master.get_termios().unwrap().local_flags),
        &["ICANON", "ECHO"],
    );
}

#[test]
fn the_bare_command_plays_demo_and_leaves_nothing_behind() {
    let dir = WorkDir::new();
    let mut pty = start(&dir, "");
    pty.shows("A nocoop")
        .shows("C core")
        .shows("space pause")
        .shows("Press u for a tour")
        .shows_no("simulating")
        .shows_no("00:00.");
    pty.keys(":1:30\r")
        .shows("‖ 4×    01:30.000")
        .keys("\x1b[C")
        .shows("01:35.000")
        .keys("hh")
        .shows("01:25.000");
    pty.keys("+l")
        .shows("16×   01:45.000")
        .keys("r")
        .shows("◀ 16×")
        .keys("g")
        .shows("‖ 16×   00:00.000");
    pty.keys("?")
        .shows("step by one event")
        .keys("x@12\r2")
        .shows("host 12 awake");
    ends_restored(pty.keys("q"));
    assert_eq!(fs::read_dir(dir.0.path()).unwrap().count(), 0);
}

#[test]
fn a_what_if_becomes_a_column_that_can_be_saved_and_shared() {
    let dir = WorkDir::with_traces();
    let mut pty = start(&dir, "view x/coca.ctrace --at 100");
    pty.keys("wcache.capacity=24\r").shows("`24` needs a unit");
    pty.keys(" items scheme=core\r")
        .shows("B core: cache.capacity=24 items")
        .shows("diffs A-B")
        .shows("01:40.000");
    pty.keys("q")
        .shows("q again quits")
        .keys("y")
        .shows("in no file yet")
        .keys("sx/coca.ctrace\r")
        .shows("is there already");
    pty.keys("sx/big.ctrace\r")
        .shows("saved 1 run")
        .keys("@7\r2")
        .shows("/24");
    let command = "view x/coca.ctrace x/big.ctrace --at 100s --tab hosts --host 7";
    pty.keys("y").shows(&format!("cooplab {command}"));
    ends_restored(pty.keys(" q"));
    assert_has(
        &dir.ok(&format!("{command} --print 140x40")),
        &["[Hosts]", "host 7", "01:40.000"],
    );
    assert_eq!(
        dir.json("info x/big.ctrace"),
        dir.json("run x/core.ctrace --set cache.capacity=24items --no-trace")[0]
    );
}

#[test]
fn a_long_run_plays_while_it_is_written_and_can_be_cancelled() {
    let dir = WorkDir::with_traces();
    let mut pty = start(&dir, "view x/coca.ctrace --at 100");
    pty.keys("wworkload.queries=4000000000\r")
        .shows("simulating 0%");
    pty.until("figures for both runs", |screen| {
        screen.contents().matches("p99").count() == 2
    });
    pty.keys("x").shows("cancelled coca").shows_no("simulating");
    assert_eq!(
        fs::read_dir(dir.0.path()).unwrap().count(),
        1,
        "its temporary folder is gone"
    );
}

#[test]
fn the_picker_offers_presets_and_the_traces_nearby() {
    let dir = WorkDir::new();
    dir.ok("run demo --scheme core --seed 7 --out runs/mine");
    dir.write(
        "cut.ctrace",
        &fs::read(dir.path("runs/mine/core.ctrace")).unwrap()[..20_000],
    );
    let mut pty = start(&dir, "");
    pty.keys("o")
        .shows("Table 1")
        .shows("runs/mine/core.ctrace")
        .shows("not whole: core in demo")
        .keys("k\r")
        .shows("seed 7 · 30 hosts")
        .shows("A core")
        .shows_no("B coca");
}

#[test]
fn a_folder_keeps_the_order_of_its_run_and_any_of_its_traces_can_be_picked() {
    let dir = WorkDir::new();
    dir.ok("run demo --set workload.queries=20 --scheme dlru,nocoop,core,coop,coca --out x");
    let printed = dir.expect(0, "view x --print 160x48");
    assert_has(&printed.stdout, &["A dlru", "B nocoop", "C core", "D coop"]);
    assert_has(&printed.stderr, &["the first of 5"]);
    let mut pty = start(&dir, "view x --at 0");
    pty.shows("D x/coop.ctrace")
        .keys(" jjjj ")
        .shows("D x/coca.ctrace")
        .keys("\r")
        .shows("A nocoop")
        .shows("D coca")
        .shows_no("dlru");

    // Without the note that `run` leaves, the preset's schemes come first, in its order.
    fs::remove_file(dir.path("x/.order")).unwrap();
    assert_has(
        &dir.ok("view x --print 160x48"),
        &["A nocoop", "B coca", "C core", "D dlru"],
    );
}

#[test]
fn the_tour_plays_demo_and_its_what_if_is_no_loss() {
    let dir = WorkDir::new();
    let mut pty = start(&dir, "");
    pty.keys("u")
        .shows("Tour 1 of 10")
        .keys("\r\r\r")
        .shows("A peer hit")
        .shows("has heard");
    pty.keys("\r\r\r")
        .shows("Why: B against C")
        .shows("evicted");
    pty.keys("\r\r")
        .shows("The mean latency goes from")
        .shows("vs B");
    ends_restored(pty.keys("q"));
    assert_eq!(fs::read_dir(dir.0.path()).unwrap().count(), 0);
}

#[test]
fn a_key_explains_the_scheme_in_focus_or_any_name() {
    let dir = WorkDir::with_traces();
    let mut pty = start(&dir, "view x --at 30");
    pty.keys("i")
        .shows("Chow")
        .keys("Icache.capcity\r")
        .shows("`cache.capacity`");
}

#[test]
fn the_linux_console_gets_ascii_unless_told_otherwise() {
    let dir = WorkDir::with_traces();
    for (flag, is_ascii) in [("", true), ("--unicode", false)] {
        let arguments = format!("view x --at 30 {flag}");
        let mut pty = Pty::start_on("linux", dir.0.path(), &arguments, (140, 40));
        assert_eq!(
            pty.shows("q quit").parser.screen().contents().is_ascii(),
            is_ascii
        );
    }
}

#[test]
fn a_recording_needs_no_terminal_and_bad_flags_write_nothing() {
    let dir = WorkDir::with_traces();
    dir.ok("view x --query 3:20 --slow --size 80x24 --record slow.cast");
    let cast = String::from_utf8(dir.read("slow.cast")).unwrap();
    assert_has(&cast, &[r#""version":2"#, "wants item"]);
    for (flags, message) in [
        ("--record a.gif", "FILE.cast"),
        ("--record a.svg --size 900x900", "at most 12000 cells"),
        ("--record a.svg --seconds 0", "above 0"),
        ("--record a.svg --press n", "like 4:np"),
        ("--record a.svg --speed 0", "from 0.001"),
        ("--record a.svg --versus A=B", "other than A"),
        ("--record none/a.svg --seconds 0.2", "cannot write"),
    ] {
        assert_has(
            &dir.expect(2, &format!("view x {flags}")).stderr,
            &[message],
        );
    }
    assert!(!dir.path("a.svg").exists());
}

#[test]
fn the_mouse_is_a_toggle_and_a_signal_restores_the_terminal() {
    let dir = WorkDir::with_traces();
    for name in ["TERM", "INT", "HUP"] {
        let mut pty = start(&dir, "view x --at 0");
        assert_eq!(
            pty.parser.screen().mouse_protocol_mode(),
            MouseProtocolMode::None
        );
        pty.keys("m")
            .shows("mouse on")
            .keys("\x1b[<0;138;1M")
            .shows("[Diff]")
            .keys("\x1b[<0;80;39M")
            .shows_no("00:00.000 /");
        signal(&pty, name);
        ends_restored(&mut pty);
    }
}

#[test]
fn ctrl_z_gives_the_terminal_back_until_the_lab_goes_on() {
    let dir = WorkDir::with_traces();
    let mut pty = start(&dir, "view x --at 30");
    pty.keys("m").shows("mouse on").keys("\x1a");
    pty.until("the main screen", |screen| {
        !screen.alternate_screen() && screen.mouse_protocol_mode() == MouseProtocolMode::None
    });
    // The signal to go on is lost if it comes before the stop.
    while !pty.parser.screen().alternate_screen() {
        signal(&pty, "CONT");
        pty.listen(Duration::from_millis(100));
    }
    ends_restored(pty.shows("00:30.000").keys("\x03"));
}

#[test]
fn nothing_is_drawn_while_paused() {
    let dir = WorkDir::with_traces();
    let mut pty = start(&dir, "view x/coca.ctrace --at 30");
    for (keys, text) in [
        ("", "q quit"),
        ("p ", "space play"),
        ("u", "Tour 1"),
        (" ", "space play"),
    ] {
        pty.keys(keys).shows(text);
        if keys != "u" {
            while pty.listen(Duration::from_millis(300)) {}
            assert!(!pty.listen(Duration::from_millis(500)), "{keys}");
        }
    }
}

#[test]
fn random_keys_at_random_sizes_never_panic() {
    let keys: Vec<String> = ('!'..='~')
        .filter(|key| !"qo".contains(*key))
        .map(String::from)
        .collect();
    let special = [
        " ",
        "\r",
        "\r",
        "\r",
        "\t",
        "\x7f",
        "\x1b[A",
        "\x1b[B",
        "\x1b[C",
        "\x1b[D",
        "é",
        "漢",
        "\x1b[<0;9;9M",
    ];
    for seed in 0..3 {
        let dir = WorkDir::with_traces();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut pty = start(&dir, "view x");
        for _ in 0..120 {
            let most = if random.random_bool(0.3) { 3 } else { 120 };
            let cols = random.random_range(1..=most);
            let rows = random.random_range(1..=most.min(50));
            pty.master
                .resize(PtySize {
                    rows,
                    cols,
                    ..PtySize::default()
                })
                .unwrap();
            for _ in 0..3 {
                pty.keys(&keys[random.random_range(0..keys.len())]);
            }
            pty.keys(special[random.random_range(0..special.len())])
                .listen(Duration::from_millis(30));
        }
        ends_restored(pty.keys("\x03"));
    }
}

#[test]
fn enter_on_a_point_of_a_sweep_plays_that_very_run_and_q_comes_back() {
    let dir = WorkDir::new();
    dir.ok(&format!("sweep {SMALL} {GRID} --out s"));
    let mut pty = Pty::start(dir.0.path(), "view s", (140, 40));
    pty.shows("mean latency (ms)")
        .shows("workload.zipf=0.5, cache.policy=lru");
    pty.keys("\x1b[C]j")
        .shows("workload.zipf=1, cache.policy=fifo")
        .shows("▸ b coca");
    pty.keys("\tp")
        .shows("served by the server against nocoop (%)")
        .keys("?")
        .shows("choose the seed");
    pty.keys(" ss")
        .shows("enter play seed 3")
        .keys("\r")
        .shows("Overview")
        .shows("B coca")
        .shows("q goes back")
        .shows_no("simulating");
    pty.keys("y")
        .shows("cooplab view s --scheme 'nocoop,coca' --seed 3 --set 'workload.zipf=1'");
    pty.keys(" s\x15played\r")
        .shows("saved 2 runs")
        .keys("q")
        .shows("enter play seed 3")
        .keys("q");
    ends_restored(&mut pty);
    let runs = dir.csv("s/runs.csv");
    let row = having(
        &runs,
        "workload.zipf=1 cache.policy=fifo scheme=coca seed=3",
    )[0];
    assert_eq!(
        dir.json("info played/B-coca.ctrace")["digest"],
        row["digest"]
    );
}

#[test]
fn a_run_on_a_file_has_one_digest_headless_live_stepped_and_fast() {
    let dir = WorkDir::new();
    dir.write(
        "r.csv",
        (0..900).fold("time,item\n".to_owned(), |file, row| {
            file + &format!("{row},{}\n", row * row % 41)
        }),
    );
    let scenario = "demo --scheme core --set workload.file=r.csv";
    let mut pty = start(&dir, &format!("view {scenario}"));
    pty.shows("A core")
        .shows("q quit")
        .keys("...,++++ ")
        .shows_no("simulating")
        .keys("slive.ctrace\r");
    ends_restored(pty.shows("saved 1 run").keys("q"));
    assert_eq!(
        dir.json("info live.ctrace"),
        dir.json(&format!("run {scenario} --no-trace"))[0]
    );
}
