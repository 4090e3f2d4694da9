//! Runs on files of movement, contacts and requests. Each expected value is worked out by hand.

use std::{collections::BTreeMap, fs};

use crate::{WorkDir, assert_has, assert_near, number, pairs::ON_NODES};

/// Each host's place at `seconds`, in the trace of `nocoop` in `x`.
pub fn places(dir: &WorkDir, seconds: f64) -> BTreeMap<String, [f64; 2]> {
    let rows = dir.rows(&format!("export x/nocoop.ctrace positions --at {seconds}"));
    rows.into_iter()
        .map(|row| {
            (
                row[0].clone(),
                [1, 2].map(|axis| row[axis].parse().unwrap()),
            )
        })
        .collect()
}

/// With a run of 100 s on `movement` in `x`.
fn watching(movement: &str) -> WorkDir {
    let dir = WorkDir::new();
    dir.write("m", movement);
    dir.ok(
        "run single --set mobility.file=m --set workload.think=30d --set run.duration=100s --out x",
    );
    dir
}

/// The given columns of each query, in the order of asking.
fn queries(dir: &WorkDir, scheme: &str, columns: &[usize]) -> Vec<String> {
    let mut rows = dir.rows(&format!("export x/{scheme}.ctrace queries"));
    rows.sort_by(|a, b| {
        a[3].parse::<f64>()
            .unwrap()
            .total_cmp(&b[3].parse().unwrap())
    });
    rows.iter()
        .map(|row| {
            columns
                .iter()
                .map(|at| row[*at].as_str())
                .collect::<Vec<_>>()
                .join(" ")
        })
        .collect()
}

/// The counted queries and the misses of `single` on `requests`.
fn misses(requests: &str, changes: &str) -> [f64; 2] {
    let dir = WorkDir::new();
    dir.write("r", requests);
    let run = dir.json(&format!(
        "run single --set workload.file=r --no-trace {changes}"
    ));
    [
        number(&run, "0.queries"),
        (number(&run, "0.queries") * number(&run, "0.served.server")).round(),
    ]
}

fn fcd(steps: &[&[(&str, f64, f64)]]) -> String {
    let vehicle =
        |(id, x, y): &(&str, f64, f64)| format!("<vehicle id=\"{id}\" x=\"{x}\" y=\"{y}\"/>\n");
    let step = |(time, vehicles): (usize, &&[_])| {
        format!(
            "<timestep time=\"{time}\">\n{}</timestep>\n",
            vehicles.iter().map(vehicle).collect::<String>()
        )
    };
    format!(
        "<fcd-export>\n{}</fcd-export>\n",
        steps.iter().enumerate().map(step).collect::<String>()
    )
}

#[test]
fn an_ns_2_host_stops_at_speed_0_and_of_two_orders_at_once_the_later_wins() {
    let order = |time: u32, to: &str| format!("$ns_ at {time} \"$node_(0) setdest {to}\"\n");
    let start = "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n";
    let orders = [
        order(0, "100 0 10"),
        order(5, "100 0 0"),
        order(20, "0 0 1") + &order(20, "50 90 2"),
    ];
    let dir = watching(&(start.to_owned() + &orders.concat()));
    let found = [3.0, 5.0, 19.0, 30.0, 99.0].map(|time| places(&dir, time)["0"]);
    assert_eq!(
        found,
        [
            [30.0, 0.0],
            [50.0, 0.0],
            [50.0, 0.0],
            [50.0, 20.0],
            [50.0, 90.0]
        ]
    );
    let unsorted = watching(&[&orders[2], &orders[0], start, &orders[1]].concat());
    assert_eq!(
        unsorted.json("info x/nocoop.ctrace"),
        dir.json("info x/nocoop.ctrace")
    );
}

#[test]
fn a_pause_in_the_ones_movement_is_a_pause() {
    for bounds in ["", "0 30 0 10 0 50\n"] {
        let dir = watching(&format!(
            "{bounds}0 a 0 0\n10 a 10 0\n20 a 10 0\n30 a 10 50\n"
        ));
        assert_eq!(
            [15.0, 25.0, 60.0].map(|time| places(&dir, time)["a"]),
            [[10.0, 0.0], [10.0, 25.0], [10.0, 50.0]]
        );
    }
}

#[test]
fn a_vehicle_is_on_time_and_is_there_only_while_the_file_has_it() {
    let bus = ("bus", 500.0, 0.0);
    let car = |x: f64| ("car", x, 0.0);
    let dir = watching(&fcd(&[
        &[car(0.0)],
        &[car(10.0), bus],
        &[car(20.0), bus],
        &[bus],
        &[bus],
        &[car(90.0), bus],
    ]));
    let found = [0.5, 1.0, 2.0, 3.5, 5.0]
        .map(|time| ["car", "bus"].map(|id| places(&dir, time).get(id).map(|at| at[0])));
    let bus = Some(500.0);
    assert_eq!(
        found,
        [
            [Some(5.0), None],
            [Some(10.0), bus],
            [Some(20.0), bus],
            [None, bus],
            [Some(90.0), bus]
        ]
    );
}

#[test]
fn a_vehicle_that_is_away_serves_nobody_and_comes_back_with_its_cache() {
    let dir = WorkDir::new();
    let a = ("a", 100.0, 0.0);
    let b = ("b", 110.0, 0.0);
    dir.write(
        "m.xml",
        fcd(&[&[a, b], &[a, b], &[b], &[b], &[a, b], &[a, b], &[b], &[b]]),
    );
    dir.write(
        "r.csv",
        "time,host,item\n0,a,x\n0.5,a,y\n2.5,b,x\n3,a,x\n4.5,b,y\n6.5,a,z\n7,b,z\n",
    );
    dir.ok("run coca --scheme coca --set sleep.probability=0 --set mobility.file=m.xml --set workload.file=r.csv --out x");
    // What it asks while away waits until it is back; once it has left for good, it asks nothing.
    // And the other leaves with its last query open.
    assert_eq!(
        queries(&dir, "coca", &[0, 2, 3, 5]),
        [
            "a x 0 server",
            "a y 0.5 server",
            "b x 2.5 server",
            "a x 4 local",
            "b y 4.5 peer",
            "b z 7 failed"
        ]
    );
    dir.ok("audit x");
}

#[test]
fn degrees_become_metres() {
    let pair: &[_] = &[("a", 121.0, 14.56), ("b", 121.0, 14.57)];
    let dir = watching(&fcd(&[pair; 9]));
    let found = places(&dir, 1.0);
    // A degree of latitude is 111.2 km.
    assert_near(found["b"][1] - found["a"][1], 1_112.0, 1.0);
    dir.write("r", "time,host,item\n1,a,x\n2,b,x\n");
    for (range, share) in [(250, 0.0), (1_200, 0.5)] {
        let files = "--set mobility.file=m --set workload.file=r";
        let run = dir.json(&format!(
            "run single --scheme coca {files} --set radio.range={range}m --no-trace"
        ));
        assert_eq!(number(&run, "0.served.peer"), share);
    }
}

#[test]
fn a_link_is_up_for_the_union_of_its_contacts() {
    let dir = WorkDir::new();
    dir.write("c", "100 CONN p q up\n105 CONN q p up\n110 CONN p q down\n120 CONN q p down\n150 CONN q r up\n160 CONN q r down\n");
    dir.write(
        "r",
        "time,user,item\n101,p,x\n102,p,y\n115,q,x\n125,q,y\n155,r,y\n",
    );
    let info = dir.json("info c");
    assert_eq!(
        ["hosts", "contacts", "contact_s"].map(|key| number(&info, key)),
        [3.0, 2.0, 30.0]
    );
    let run = "run single --scheme coca --set links.file=c --set workload.file=r --out x";
    dir.ok(run);
    assert_eq!(
        queries(&dir, "coca", &[0, 3, 6]),
        [
            "p 1 station",
            "p 2 station",
            "q 15 p",
            "q 25 station",
            "r 55 q"
        ]
    );
    dir.ok(&format!("{run} --set run.start=102s"));
    assert_eq!(
        queries(&dir, "coca", &[0, 3, 6]),
        ["p 0 station", "q 13 station", "q 23 station", "r 53 q"]
    );
    assert_has(
        &dir.expect(2, &format!("{run} --set run.start=1h")).stderr,
        &["run.start", "from 100 s to 160 s"],
    );
}

#[test]
fn of_two_equally_good_providers_the_seed_chooses_one_and_not_the_order_of_the_file() {
    let dir = WorkDir::new();
    dir.write(
        "m",
        "time,host,x,y\n0,left,0,0\n0,asker,40,0\n0,right,80,0\n",
    );
    dir.write("r", "time,host,item\n1,right,x\n2,left,x\n3,asker,x\n");
    let mut providers = std::collections::BTreeSet::new();
    for seed in 1..=12 {
        dir.ok(&format!(
            "run single --scheme coca --set mobility.file=m --set workload.file=r --seed {seed} --out x"
        ));
        let mut answers = queries(&dir, "coca", &[0, 6]);
        providers.extend(answers.pop());
        assert_eq!(answers, ["right station", "left station"]);
    }
    assert_eq!(Vec::from_iter(providers), ["asker left", "asker right"]);
}

#[test]
fn a_run_that_would_tick_for_years_between_two_requests_is_stopped() {
    let dir = WorkDir::new();
    dir.write("r", "time,item\n0,a\n1000000000,a\n");
    let run = "run single --set workload.file=r --no-trace --scheme";
    assert_eq!(
        number(&dir.json(&format!("{run} nocoop")), "0.served.local"),
        0.5
    );
    assert_has(
        &dir.expect(2, "run demo --set workload.file=r").stderr,
        &["span 11,574", "workload.speedup"],
    );
    assert_has(
        &dir.expect(2, &format!("{run} afsr")).stderr,
        &["20,000,000", "workload.speedup"],
    );
}

#[test]
fn the_caches_rules_are_those_that_others_got_wrong() {
    let bytes = "--set cache.capacity=10B";
    assert_eq!(
        misses("item,size\nA,4\nB,11\nA,4\nB,11\n", bytes),
        [4.0, 3.0],
        "what cannot fit evicts nothing"
    );
    assert_eq!(
        misses("item,size\nA,4\nA,8\nB,4\nA,8\n", bytes),
        [4.0, 2.0],
        "a copy keeps its size"
    );
    let cycle = |policy| {
        misses(
            "A\nB\nC\nA\nB\nC\n",
            &format!("--set cache.capacity=2items --set cache.policy={policy}"),
        )
    };
    assert_eq!([cycle("belady"), cycle("lru")], [[6.0, 4.0], [6.0, 6.0]]);
    assert_eq!(
        misses(
            "A\nA\nB\n",
            "--set cache.capacity=1item --set workload.warmup=1"
        ),
        [2.0, 1.0]
    );
    let twice = |life| {
        misses(
            "time,item\n0,A\n10,A\n",
            &format!("--set cache.policy=lfu --set updates.time_to_live={life}"),
        )
    };
    assert_eq!([twice("5s"), twice("15s")], [[2.0, 2.0], [2.0, 1.0]]);
}

#[test]
fn a_file_that_is_all_warm_up_has_no_figures() {
    let dir = WorkDir::new();
    dir.write("r", "A\nB\n");
    let run = "run single --set workload.file=r --set workload.warmup=2 --no-trace";
    assert!(dir.json(run)[0]["served"]["local"].is_null() && dir.ok(run).contains("n/a"));
}

#[test]
fn requests_come_at_their_times_or_in_order() {
    let dir = WorkDir::new();
    dir.write(
        "r",
        "time,item,size\n1000,a,125000\n1000.25,b,125000\n1010,c,125000\n",
    );
    // An item takes a second, and its request a millisecond.
    let run = "run single --set workload.file=r --set station.downlink=1Mb/s --set station.uplink=448kb/s --out x";
    for (changes, expected) in [
        (
            "--set workload.pace=open",
            ["0 1001", "0.25 1751", "10 1001"],
        ),
        ("", ["0 1001", "1.001 1001", "10 1001"]),
        (
            "--set workload.speedup=2",
            ["0 1001", "1.001 1001", "5 1001"],
        ),
        (
            "--set workload.timing=order --set workload.think=0s",
            ["0 1001", "1.001 1001", "2.002 1001"],
        ),
    ] {
        dir.ok(&format!("{run} {changes}"));
        assert_eq!(queries(&dir, "nocoop", &[3, 4]), expected, "{changes}");
    }
}

#[test]
fn users_are_hosts_by_name_or_in_turn() {
    let dir = WorkDir::new();
    dir.write("names", "time,user,item\n1,cy,a\n2,al,a\n3,al,a\n4,bo,a\n");
    dir.write("numbers", "time,user,item\n1,3,a\n2,1,a\n3,1,a\n4,2,a\n");
    for (changes, expected) in [
        ("names --set hosts.count=4", ["cy", "al", "al", "bo"]),
        ("names --set hosts.count=2", ["0", "0", "0", "1"]),
        (
            "names --set hosts.count=3 --set workload.users=ignored",
            ["0", "1", "2", "0"],
        ),
        ("numbers --set hosts.count=4", ["3", "1", "1", "2"]),
        (
            "numbers --set hosts.count=4 --set workload.askers=2",
            ["2", "2", "2", "3"],
        ),
    ] {
        dir.ok(&format!("run single --out x --set workload.file={changes}"));
        assert_eq!(queries(&dir, "nocoop", &[0]), expected, "{changes}");
    }
    let refusal = dir
        .expect(
            2,
            "run single --set workload.file=names --set workload.users=named",
        )
        .stderr;
    assert_has(&refusal, &["workload.users", "`al`"]);
}

/// Four hosts that ask 120 times in a minute for twelve items of changing sizes.
fn write_world(dir: &WorkDir) {
    let request = |n: u32| {
        format!(
            "{},{},/i{},{}\n",
            f64::from(n) / 2.0,
            n % 4,
            n * n / 7 % 12,
            200 + n % 5 * 300
        )
    };
    dir.write(
        "requests.csv",
        format!(
            "time,user,url,bytes\n{}",
            (0..120).map(request).collect::<String>()
        ),
    );
    let contact = |n: u32| {
        format!(
            "{} {} {} {} 1 0\n",
            n % 4,
            (n % 4 + 1 + n / 4 % 3) % 4,
            n * 2,
            n * 2 + 9
        )
    };
    dir.write("contacts.dat", (0..30).map(contact).collect::<String>());
    let step = |time: u32| {
        let there = (0..4).filter(move |car| !(time / 6 + car).is_multiple_of(5));
        there
            .map(move |car| {
                (
                    ["0", "1", "2", "3"][car as usize],
                    f64::from(car * 20 + time % 7),
                    f64::from(car),
                )
            })
            .collect()
    };
    let steps: Vec<Vec<_>> = (0..62).map(step).collect();
    dir.write(
        "cars.xml",
        fcd(&steps.iter().map(Vec::as_slice).collect::<Vec<_>>()),
    );
}

#[test]
fn every_scheme_runs_on_every_kind_of_file_and_passes_the_audit() {
    let dir = WorkDir::new();
    write_world(&dir);
    let list = dir.json("list");
    let all: Vec<_> = list["schemes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|scheme| scheme["name"].as_str().unwrap())
        .filter(|scheme| !ON_NODES.contains(scheme))
        .collect();
    let all = all.join(",");
    let cut_off = "--set origin.disconnect=30s --set cache.capacity=4items";
    for preset in [
        "demo",
        "asymmetric",
        "hoarding --set hoarding.knowledge=learnt --set hoarding.beacon_every=1s",
    ] {
        for world in ["links.file=contacts.dat", "mobility.file=cars.xml"] {
            let files = format!("--set workload.file=requests.csv --set {world}");
            let runs = dir.json(&format!(
                "run {preset} --scheme {all} {files} {cut_off} --out x"
            ));
            let runs = runs.as_array().unwrap();
            assert!(
                runs.iter().all(|run| number(run, "queries") >= 40.0),
                "{preset} {world}"
            );
            assert!(
                runs.iter().any(|run| number(run, "served.peer") > 0.0),
                "{preset} {world}"
            );
            dir.ok("audit x");
        }
    }
    let runs = dir.json(&format!(
        "run cells --scheme {} --set workload.file=requests.csv --set mobility.file=cars.xml --set network.round=5s \
         --set network.range=auto --set cache.capacity=0 --out y",
        ON_NODES.join(",")
    ));
    for run in runs.as_array().unwrap() {
        assert!(number(run, "served.edge") > 0.0, "{run}");
    }
    dir.ok("audit y");
}

/// Host 0 only ever wants `a`, and meets host 1 for three quarters of the time; host 1 wants `b`.
#[test]
fn a_planner_is_given_the_files_own_shares() {
    let dir = WorkDir::new();
    dir.write(
        "c",
        "0 CONN 0 1 up\n75 CONN 0 1 down\n100 CONN 0 1 up\n100 CONN 0 1 down\n",
    );
    dir.write("r", "time,user,item\n1,0,a\n2,0,a\n3,0,a\n4,0,b\n5,1,b\n");
    let run = dir.json("run hoarding --scheme saf --set links.file=c --set workload.file=r --set cache.capacity=1item --no-trace");
    // A quarter of host 0's queries cost a hop if the link is up, and a miss of 100 if not.
    assert_near(
        number(&run, "0.hoarding.planned_cost"),
        0.25 * (0.75 + 0.25 * 100.0),
        1e-9,
    );
    assert_eq!(
        [
            number(&run, "0.served.local"),
            number(&run, "0.served.peer")
        ],
        [0.8, 0.2]
    );
}

#[test]
fn a_trace_plays_without_its_inputs_and_verify_names_one_that_is_missing_or_changed() {
    let dir = WorkDir::new();
    write_world(&dir);
    fs::create_dir_all(dir.path("study/data")).unwrap();
    for name in ["requests.csv", "cars.xml"] {
        fs::rename(dir.path(name), dir.path(&format!("study/data/{name}"))).unwrap();
    }
    dir.write(
        "study/s.toml",
        "extends = 'demo'\nworkload.file = 'data/requests.csv'\nmobility.file = 'data/cars.xml'\n",
    );
    let run = dir.json("run study/s.toml --scheme coca --out x");
    dir.write("shown.toml", dir.ok("show study/s.toml --scheme coca"));
    assert_eq!(dir.json("run shown.toml --no-trace"), run);
    assert_has(
        &dir.ok("info x/coca.ctrace"),
        &["workload.file = requests.csv", "mobility.file = cars.xml"],
    );
    assert!(
        !dir.ok("show x/coca.ctrace").contains("data/"),
        "a trace has no paths"
    );
    assert_has(
        &dir.ok("view x/coca.ctrace --print 160x48 --tab hosts"),
        &["/i"],
    );

    assert_has(
        &dir.expect(2, "verify x").stderr,
        &["cannot verify", "cars.xml is missing", "--inputs"],
    );
    dir.ok("verify x --inputs study");
    dir.write(
        "study/data/requests.csv",
        [dir.read("study/data/requests.csv"), b"70,1,/i1,5\n".into()].concat(),
    );
    assert_has(
        &dir.expect(2, "verify x --inputs study").stderr,
        &["requests.csv has changed"],
    );
    dir.ok("run study/s.toml --scheme coca --out y");
    assert_has(&dir.expect(1, "diff x y").stdout, &["input requests.csv"]);
}

#[test]
fn an_ambiguous_file_names_its_candidates_and_the_key_that_settles_it() {
    let dir = WorkDir::new();
    dir.write("c", "3 10 45\n17 20 31\n");
    let candidates = [
        "links.format = haggle-device",
        "links.format = sociopatterns",
    ];
    assert_has(&dir.expect(2, "info c").stderr, &candidates);
    assert_has(
        &dir.expect(2, "run demo --set links.file=c").stderr,
        &candidates,
    );
    let seconds = |format| {
        number(
            &dir.json(&format!("info c --set links.format={format}")),
            "contact_s",
        )
    };
    assert_eq!(seconds("haggle-device"), 35.0 + 11.0);
    assert_has(
        &dir.expect(2, "run demo --set links.format=ns2").stderr,
        &["not a format of contacts"],
    );
}

#[test]
fn a_damaged_row_is_named_and_skipped_only_on_request() {
    let dir = WorkDir::new();
    dir.write("r.csv", "time,item\n1,a\n\nsoon,b\n3,a\n");
    let run = "run single --set workload.file=r.csv";
    assert_has(
        &dir.expect(2, run).stderr,
        &["r.csv:4: `soon` is not a time", "files.skip_damaged"],
    );
    assert!(!dir.path("runs").exists());
    let ran = dir.expect(0, &format!("{run} --set files.skip_damaged=true --json"));
    assert_has(
        &(ran.stderr + &ran.stdout),
        &["warning: r.csv: line 4 is skipped", "\"queries\": 2"],
    );
}

#[test]
fn text_from_a_file_neither_steers_the_terminal_nor_becomes_a_formula() {
    let dir = WorkDir::new();
    dir.write(
        "r.csv",
        "time,user,item\n1,\u{1b}[31mal,=1+2\n2,@bo,\u{1b}]0;x\u{7}\u{9b}\n",
    );
    dir.write("bad.csv", "time,item\n\u{1b}[2J,a\n");
    dir.ok("run single --set hosts.count=2 --set workload.file=r.csv --out x");
    for command in [
        "info r.csv",
        "info bad.csv",
        "export x/nocoop.ctrace events",
        "export x/nocoop.ctrace caches --format jsonl",
        "view x --print 160x48 --tab hosts",
        "run single --set workload.file=r.csv --set workload.users=named",
    ] {
        let ran = dir.run(command);
        let said = ran.stdout + &ran.stderr;
        assert!(
            said.contains('\u{fffd}') && !said.chars().any(|c| c.is_control() && c != '\n'),
            "{command}\n{said}"
        );
    }
    assert_eq!(
        queries(&dir, "nocoop", &[0, 2]),
        ["\u{fffd}[31mal '=1+2", "'@bo \u{fffd}]0;x\u{fffd}\u{fffd}"]
    );
}

#[test]
fn info_and_a_run_say_what_was_understood() {
    let dir = WorkDir::new();
    dir.write(
        "m.csv",
        "x (km),y (km),car_id,timeMs\n0,0,7,0\n0.3,0.4,7,20000\n",
    );
    let info = dir.json("info m.csv");
    let columns =
        serde_json::json!({"host": "car_id", "time": "timeMs", "x": "x (km)", "y": "y (km)"});
    assert_eq!(info["columns"], columns);
    assert_eq!(
        [&info["units"]["time"], &info["first_rows"][1]["y"]],
        ["ms", "400"]
    );
    assert_has(
        &dir.ok("info m.csv"),
        &["4, `timeMs`", "first rows", "25.0 m/s", "20 s, from 0"],
    );
    let ran = dir.expect(0, "run single --no-trace --set mobility.file=m.csv");
    assert_has(
        ran.stderr.lines().next().unwrap(),
        &[
            "read: m.csv: 1 host in 300 × 400 m at up to 25.0 m/s, over 20 s",
            "time = `timeMs` (ms)",
        ],
    );
}

#[test]
fn a_host_that_has_left_a_table_serves_nobody_if_it_comes_and_goes() {
    let dir = WorkDir::new();
    let rows = "0;a;0;0\n20;a;200;0\n100;b;190;0\n120;b;210;0\n";
    dir.write("own.csv", format!("time;host;x;y\n{rows}"));
    dir.write(
        "sumo.csv",
        format!("timestep_time;vehicle_id;vehicle_x;vehicle_y\n{rows}"),
    );
    dir.write("r", "time,host,item\n5,a,map\n110,b,map\n");
    for (changes, peer_share, is_warned) in [
        ("own.csv", 0.5, true),
        ("own.csv --set mobility.presence=always", 0.5, false),
        ("own.csv --set mobility.presence=recorded", 0.0, false),
        ("sumo.csv", 0.0, false),
    ] {
        let run = format!(
            "run single --scheme coca --no-trace --set workload.file=r --set mobility.file={changes}"
        );
        assert_eq!(
            number(&dir.json(&run), "0.served.peer"),
            peer_share,
            "{changes}"
        );
        assert_eq!(
            dir.run(&run).stderr.contains("mobility.presence"),
            is_warned,
            "{changes}"
        );
    }
}

#[test]
fn a_run_that_is_over_before_anyone_moves_says_where_to_start() {
    let dir = WorkDir::new();
    dir.write(
        "m",
        "$node_(0) set X_ 0\n$ns_ at 25200 \"$node_(0) setdest 90 0 3\"\n",
    );
    let run = "run single --no-trace --set mobility.file=m --set run.duration=10min --set workload.think=1s";
    assert_has(
        &dir.expect(0, run).stderr,
        &["nobody moves until 25200 s", "--set run.start=25200s"],
    );
    assert!(
        !dir.expect(0, &format!("{run} --set run.start=25200s"))
            .stderr
            .contains("warning")
    );
}

#[test]
fn a_run_on_a_folder_or_a_pattern_verifies_until_a_file_changes() {
    let dir = WorkDir::new();
    fs::create_dir_all(dir.path("data/cabs")).unwrap();
    dir.write("data/cabs/al.csv", "t,x,y\n0,0,0\n9,90,0\n");
    for input in ["data/cabs", "data/cabs/*.csv", "data/*/*o.csv"] {
        dir.write("data/cabs/bo.csv", "t,x,y\n0,0,50\n9,90,50\n");
        dir.ok(&format!(
            "run single --set 'mobility.file={input}' --set workload.queries=5 --out x"
        ));
        dir.ok("verify x --inputs data");
        dir.write("data/cabs/bo.csv", "t,x,y\n0,0,50\n");
        assert_has(
            &dir.expect(2, "verify x --inputs data").stderr,
            &["has changed"],
        );
    }
}

/// The rows of the manual's table of data sets: what such a file holds, and its command.
#[test]
fn the_command_for_each_well_known_data_set_reads_a_file_of_its_shape() {
    let cab = "37.71 -122.41 0 1212000060\n37.70 -122.41 1 1212000000\n";
    let rome = "2;2014-02-01 00:00:00.5+01;POINT(41.88 12.48)\n";
    let ngsim =
        "2 13 437 1118846980200 16.4 35.3 6451137.6 1873344.9 14.5 4.9 2 40.0 0.0 2 0 0 0.0 0.0\n";
    let geolife = fs::read_to_string(crate::project("tests/samples/table-geolife")).unwrap();
    let files = [
        ("Data/000/Trajectory/1.plt", geolife.as_str()),
        (
            "taxi_log_2008_by_id/1.txt",
            "1,2008-02-02 15:36:08,116.51,39.92\n",
        ),
        ("cabspottingdata/new_a.txt", cab),
        ("taxi_february.txt", rome),
        (
            "checkins.txt",
            "0\t2010-10-19T23:55:27Z\t30.2359\t-97.7951\t22\n",
        ),
        (
            "shanghai.csv",
            "month,date,start time,end time,latitude,longitude,user id\n201406,1,2014-06-01 10:00,2014-06-01 10:20,31.2,121.4,a\n",
        ),
        ("trajectories.txt", ngsim),
        (
            "ind_tracks.csv",
            "recordingId,trackId,frame,trackLifetime,xCenter,yCenter\n0,0,0,0,50.5,-20.5\n",
        ),
        ("CollegeMsg.txt", "1 2 1082040961\n"),
        ("Financial1.spc", "0,303567,3584,r,0.5\n"),
        ("P1.lis", "230027 8 0 0\n"),
        ("io_traces.csv", "3,R,8192,4096,1577808000000626\n"),
        (
            "access.log",
            "1710408600.5 12 192.0.2.7 TCP_MISS/200 900 GET http://example.org/ - DIRECT/- text/html\n",
        ),
        (
            "dataset_TSMC2014_NYC.txt",
            "7\tv1\tc1\tBar\t40.7198\t-74.0025\t-240\tTue Apr 03 18:00:09 +0000 2012\n",
        ),
        (
            "kvcache_traces_1.csv",
            "op_time,key,key_size,op,op_count,size\n7,k,20,GET,2,90\n",
        ),
    ];
    let dir = WorkDir::new();
    for (name, text) in files {
        fs::create_dir_all(dir.path(name).parent().unwrap()).unwrap();
        dir.write(name, text);
    }
    let page = fs::read_to_string(crate::project("docs/how-to/data-sets.md")).unwrap();
    let commands = page
        .split('`')
        .filter_map(|code| code.strip_prefix("cooplab "))
        .filter(|command| command.starts_with("run "));
    let mut tried = 0;
    for command in commands {
        let input = command
            .split(".file=")
            .nth(1)
            .unwrap()
            .split([' ', '\'', '/'])
            .next()
            .unwrap();
        if dir.path(input).exists() {
            dir.ok(&format!(
                "{command} --no-trace --scheme nocoop --set run.duration=1s"
            ));
            tried += 1;
        }
    }
    assert_eq!(tried, files.len());
}
