//! Small networks, built in and from files, and what a wrong one is told.

use std::fs;

use tempfile::TempDir;

use super::Layout;
use crate::{
    event::{HostId, ItemId, NodeRole, Point},
    lab::{self, Lab},
    scenario::{Draft, Scenario},
};

const GRAPH: &str = include_str!("../../../tests/samples/graphml");
const STATIONS: &str = include_str!("../../../tests/samples/stations");
const SOURCES: &str = include_str!("../../../tests/samples/sources");
const REQUESTS: &str = "time,user,item\n1,al,salt\n2,zoe,tea\n";

/// A scenario file with the `settings`, beside a file for each key of `files`.
fn saved(settings: &[&str], files: &[(&str, &str)]) -> (TempDir, Draft) {
    let folder = TempDir::new().unwrap();
    let mut toml = String::from("run.seed = 1\n");
    for (key, text) in files {
        fs::write(folder.path().join(key), text).unwrap();
        toml += &format!("{key} = '{key}'\n");
    }
    fs::write(folder.path().join("s.toml"), toml).unwrap();
    let mut draft = Draft::load(&folder.path().join("s.toml")).unwrap();
    for setting in settings {
        draft.assign(setting, "the test").unwrap();
    }
    (folder, draft)
}

fn resolved(settings: &[&str], files: &[(&str, &str)]) -> Scenario {
    let (_folder, draft) = saved(settings, files);
    Lab::default().resolve(&draft).unwrap()
}

#[track_caller]
fn assert_refused(settings: &[&str], files: &[(&str, &str)], words: &str) {
    let (_folder, draft) = saved(settings, files);
    let error = Lab::default()
        .resolve(&draft)
        .map(|_| ())
        .unwrap_err()
        .to_string();
    assert!(error.contains(words), "{error}");
}

fn layout(scenario: &Scenario) -> &Layout {
    scenario.layout.as_ref().unwrap()
}

fn name(scenario: &Scenario, node: HostId) -> &str {
    scenario.inputs.host_names.get(node.index()).unwrap()
}

fn names(scenario: &Scenario) -> String {
    Vec::from_iter(scenario.inputs.host_names.iter()).join(" ")
}

/// Each link as its ends and its delay in milliseconds.
fn links(scenario: &Scenario) -> String {
    let links = layout(scenario).links.iter().map(|link| {
        let [a, b] = link.ends.map(|end| name(scenario, end));
        format!("{a}-{b}:{}", link.delay.millis())
    });
    Vec::from_iter(links).join(" ")
}

fn places(scenario: &Scenario) -> Vec<(f64, f64)> {
    let stations = layout(scenario)
        .nodes
        .iter()
        .filter(|site| site.role == NodeRole::Station);
    let rounded = |Point { x, y }| ((x * 10.0).round() / 10.0, (y * 10.0).round() / 10.0);
    stations
        .filter_map(|site| site.place)
        .map(rounded)
        .collect()
}

/// A graph whose nodes and edges are `tags`, in which an attribute's key is its name.
fn graphml(tags: &str) -> String {
    let keys = [
        "role",
        "label",
        "x",
        "y",
        "range_m",
        "delay_ms",
        "LinkSpeedRaw",
    ];
    let keys = keys.map(|key| format!("<key id='{key}' attr.name='{key}'/>"));
    format!(
        "<graphml>{}\n<graph>{tags}</graph></graphml>",
        keys.concat()
    )
}

#[test]
fn a_line_has_all_hosts_at_its_first_router() {
    let scenario = resolved(
        &["network.topology=line", "network.length=2", "hosts.count=2"],
        &[],
    );
    assert_eq!(names(&scenario), "0 1 R1 R2 S1");
    assert_eq!(links(&scenario), "R1-R2:2 R2-S1:30 0-R1:2 1-R1:2");
    assert!(layout(&scenario).has_wired_hosts());
    assert_eq!(
        name(&scenario, layout(&scenario).source_of(ItemId(7))),
        "S1"
    );
}

#[test]
fn a_tree_deals_its_hosts_to_the_leaves() {
    let settings = [
        "network.topology=tree",
        "network.depth=2",
        "network.fanout=3",
        "hosts.count=4",
    ];
    assert_eq!(
        links(&resolved(&settings, &[])),
        "R2-R1:2 R3-R1:2 R4-R1:2 R1-S1:30 0-R2:2 1-R3:2 2-R4:2 3-R2:2"
    );
}

/// Cells of 300 by 400 m have their corners 250 m from the middle.
#[test]
fn a_grid_links_neighbours_and_reaches_the_corners_of_its_cells() {
    let settings = [
        "network.topology=grid",
        "network.columns=2",
        "network.rows=2",
        "mobility.width=600m",
        "mobility.height=800m",
    ];
    let scenario = resolved(&settings, &[]);
    assert_eq!(
        places(&scenario),
        [
            (150.0, 200.0),
            (450.0, 200.0),
            (150.0, 600.0),
            (450.0, 600.0)
        ]
    );
    assert_eq!(
        links(&scenario),
        "B1-B2:2 B1-B3:2 B2-B3:2 B3-B4:2 B1-B4:2 B2-B4:2 B1-S1:30 B2-S1:30 B3-S1:30 B4-S1:30"
    );
    assert_eq!(layout(&scenario).nodes[0].range.0, 250.001);
    assert_eq!(
        (layout(&scenario).first, scenario.all_nodes()),
        (HostId(100), 105)
    );
}

#[test]
fn a_grid_covers_the_area_of_a_movement_file() {
    let movement = "time,host,x,y\n0,al,1000,-50\n900,al,1400,50\n";
    let settings = [
        "network.topology=grid",
        "network.columns=2",
        "network.rows=1",
    ];
    let scenario = resolved(&settings, &[("mobility.file", movement)]);
    assert_eq!(places(&scenario), [(1100.0, 0.0), (1300.0, 0.0)]);
    assert_eq!(names(&scenario), "al B1 B2 S1");
}

#[test]
fn a_grid_covers_a_map_and_the_header_has_its_streets() {
    let map = ("mobility.map", include_str!("../../../tests/samples/wkt"));
    let settings = [
        "mobility.model=map",
        "network.topology=grid",
        "network.columns=1",
        "network.rows=1",
    ];
    let scenario = resolved(&settings, &[map]);
    assert_eq!(places(&scenario), [(1150.0, 2200.0)]);
    let lab = Lab::default();
    let header = lab
        .run(scenario.into(), lab.scheme("nocoop").unwrap())
        .header();
    assert_eq!(header.area, Some([1000, 2000, 1300, 2400]));
    assert_eq!(header.streets.segments().count(), 4);
    let unused = resolved(&settings[1..], &[map]);
    assert_eq!(places(&unused), [(250.0, 250.0)]);
    assert!(
        unused
            .inputs
            .warnings
            .concat()
            .contains("mobility.map is not used")
    );
}

#[test]
fn the_receivers_of_a_graph_are_the_hosts_and_ask_under_their_names() {
    let files = [
        ("network.file", GRAPH),
        ("network.sources", SOURCES),
        ("workload.file", REQUESTS),
    ];
    let scenario = resolved(&[], &files);
    let layout = layout(&scenario);
    assert_eq!(names(&scenario), "zoe al west east film news");
    assert_eq!(
        links(&scenario),
        "zoe-west:1.5 al-east:2 west-east:4 east-film:30 west-news:0"
    );
    assert_eq!(layout.links[2].rate.unwrap().0, 2_500_000);
    assert_eq!(
        [2, 3, 4].map(|node| layout.nodes[node].capacity.to_string()),
        ["20 items", "100 items", "0 items"]
    );
    assert_eq!(*scenario.inputs.users, [HostId(1), HostId(0)]);
    assert_eq!(
        [0, 1].map(|item| name(&scenario, layout.source_of(ItemId(item)))),
        ["film", "news"]
    );
}

#[test]
fn a_graph_without_roles_gets_stated_defaults() {
    let node = |id, label| format!("<node id='{id}'><data key='label'>{label}</data></node>");
    let edges =
        "<edge source='0' target='1'/><edge source='1' target='2'/><edge source='1' target='0'/>";
    let graph = graphml(&(node(0, "NL") + &node(1, "A&amp;B") + &node(2, "IT") + edges));
    let scenario = resolved(&["hosts.count=2"], &[("network.file", &graph)]);
    assert_eq!(
        links(&scenario),
        "NL-A&B:2 A&B-IT:2 A&B-S1:30 0-NL:2 1-A&B:2"
    );
    let warnings = scenario.inputs.warnings.join("\n");
    for words in [
        "1 link between nodes",
        "is a router (3 nodes)",
        "`S1` is linked to `A&B`",
        "dealt to the routers",
    ] {
        assert!(warnings.contains(words), "{warnings}");
    }
    let files = [
        ("network.file", &*graph),
        ("network.sources", "0,IT\n1,0\n"),
    ];
    let scenario = resolved(&["hosts.count=1", "catalog.items=2"], &files);
    assert_eq!(links(&scenario), "NL-A&B:30 A&B-IT:30 0-A&B:2");
    assert_eq!(
        name(&scenario, layout(&scenario).source_of(ItemId(1))),
        "NL"
    );
}

/// At 47.4 degrees north, a thousandth of a degree is 111.2 m north and 75.3 m east.
#[test]
fn stations_in_degrees_set_the_area_or_share_the_plane_of_the_movement() {
    let scenario = resolved(&["network.neighbours=1"], &[("network.file", STATIONS)]);
    assert_eq!(places(&scenario), [(0.0, 0.0), (75.3, 111.2), (301.1, 0.0)]);
    assert_eq!(
        (scenario.mobility.width.0, scenario.mobility.height.0),
        (302.0, 112.0)
    );
    // Hosts 7, 8 and 9 have the stations' names.
    assert_eq!(
        links(&scenario),
        "B7-B8:2 B8-B9:2 B7-S1:30 B8-S1:30 B9-S1:30"
    );
    let movement = "time,host,lon,lat\n0,al,8.499,47.399\n900,al,8.505,47.402\n";
    let scenario = resolved(
        &[],
        &[("network.file", STATIONS), ("mobility.file", movement)],
    );
    assert_eq!(places(&scenario)[..2], [(75.3, 111.2), (150.5, 222.4)]);
    assert_eq!(names(&scenario), "al 7 8 9 S1");
}

#[test]
fn a_trace_finds_its_files_and_gives_the_same_layout_again() {
    let sources = ("network.sources", "item,source\n0,S1\n");
    for (area, expected) in [
        ("mobility.pause=1s", [(100.0, 20.0), (300.0, 70.0)]),
        ("mobility.width=350m", [(100.0, 20.0), (300.0, 70.0)]),
        ("mobility.width=250m", [(0.0, 0.0), (200.0, 50.0)]),
    ] {
        let files = [("network.file", "x,y\n100,20\n300,70\n"), sources];
        let (folder, draft) = saved(&[area, "catalog.items=1"], &files);
        let lab = Lab::default();
        let first = lab.resolve(&draft).unwrap();
        assert_eq!(places(&first), expected);
        let header = lab
            .run(first.clone().into(), lab.scheme("nocoop").unwrap())
            .header();
        let lab = Lab::default();
        let mut draft = lab.draft_of(&header, "the trace");
        lab::find_inputs(&mut draft, &header, &[folder.path()], 0).unwrap();
        assert_eq!(lab.resolve(&draft).unwrap().layout, first.layout);
    }
}

#[test]
fn a_broken_graph_is_refused_by_name() {
    let station = "<node id='b'><data key='role'>station</data><data key='x'>0</data><data key='y'>0</data></node>";
    let receiver = "<node id='u'><data key='role'>receiver</data></node>";
    for (tags, words) in [
        (
            "<node id='a'/><node id='b'/>",
            "not connected: no path leads from `b` to `a`",
        ),
        (
            "<node id='a'/>\n<edge source='a' target='z'/>",
            ":3: the link from `a` to `z` has the unknown node `z`",
        ),
        (
            "<node id='a'/><node id='b'/><edge source='a' target='b'><data key='delay_ms'>-3</data></edge>",
            "the link from `a` to `b` has a negative delay, `-3`",
        ),
        (
            "<node id='a'/><node id='a'/>",
            "the node `a` has been given before",
        ),
        (
            "<node id='a'><data key='role'>ruoter</data></node>",
            "`router`",
        ),
        (
            "<node id='a'><data key='role'>station</data></node>",
            "the station `a` has no place",
        ),
        (
            "<node id='a'><data key='d9'>1</data></node>",
            "declares the key `d9`",
        ),
        ("<node id='a'>", "not sound XML"),
        ("<node/>", "no `id`"),
        ("", "no nodes"),
        (
            "<node id='a'><data key='role'>source</data></node>",
            "only sources",
        ),
        (
            &format!("{station}{receiver}<edge source='b' target='u'/>"),
            "both receivers, such as `u`, and stations",
        ),
        (&"<node id='a'/>".repeat(5_001), "limit of 5,000 nodes"),
    ] {
        assert_refused(&[], &[("network.file", &graphml(tags))], words);
    }
    assert_refused(&[], &[("network.file", "<svg></svg>")], "not GraphML");
    assert_refused(&[], &[("network.file", &GRAPH[..400])], "network.file:");
}

#[test]
fn files_that_do_not_match_are_refused_by_name() {
    let graph = ("network.file", GRAPH);
    let requests = ("workload.file", REQUESTS);
    for (sources, words) in [
        ("item,source\ntea,news\n", "the item `salt` has no source"),
        ("item,source\ntea,nwes\n", "the node `nwes` is unknown"),
        ("item,source\ntea,west\n", "`west` is a router"),
        (
            "item,source\ntea,news\ntea,film\n",
            "the item `tea` has two sources",
        ),
    ] {
        assert_refused(&[], &[graph, requests, ("network.sources", sources)], words);
    }
    assert_refused(
        &[],
        &[graph, ("network.sources", SOURCES)],
        "the item `0` has no source",
    );
    assert_refused(
        &[],
        &[graph, ("workload.file", "user,item\nbo,tea\n")],
        "the user `bo`",
    );
    let movement = ("mobility.file", "time,host,x,y\n0,al,0,0\n900,al,400,50\n");
    assert_refused(&[], &[graph, movement], "are the hosts");
    assert_refused(
        &[],
        &[("network.file", STATIONS), movement],
        "stations are in degrees",
    );
    assert_refused(&[], &[("network.sources", SOURCES)], "needs a network");
    assert_refused(
        &[],
        &[("network.file", "site,x,y\na,0,0\na,50,0\n")],
        "the station `a` has been given",
    );
}

#[test]
fn what_cannot_go_with_a_network_is_refused() {
    for (topology, setting, words) in [
        ("line", "origin.kind=servers", "origin.kind = servers"),
        ("line", "updates.report_every=1s", "no invalidation reports"),
        ("line", "hosts.count=4995", "limit of 5,000 nodes"),
        ("tree", "network.fanout=1000", "limit of 5,000 nodes"),
        ("grid", "links.connect=0.5", "by their places"),
        ("grid", "hosts.count=999991", "limit of 1,000,000"),
    ] {
        assert_refused(
            &[&format!("network.topology={topology}"), setting],
            &[],
            words,
        );
    }
    assert_eq!(
        resolved(&["network.topology=line", "hosts.count=4994"], &[]).all_nodes(),
        5_000
    );
}
