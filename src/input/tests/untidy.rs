//! Exports that could be misread in silence, and advice that could mislead.

use super::tables::{assert_reads, refusal, warnings};
use crate::input::Kind::{Contacts, Movement, Requests};

#[test]
fn a_stray_quote_between_tabs_swallows_no_rows() {
    let text = "time\titem\n1\ta\n2\t\"b\n3\tc\n4\t12\"\n5\ta\n";
    let expected = "1 - 0=a 0; 2 - 1=\"b 0; 3 - 2=c 0; 4 - 3=12\" 0; 5 - 0=a 0";
    assert_reads(text, Requests, "", expected);
    let two_lines = "time\titem\tnote\n1\ta\tx\n2\tb\t\"one\ntwo\"\n3\ta\tx\n";
    assert_reads(two_lines, Requests, "", "1 - 0=a 0; 2 - 1=b 0; 3 - 0=a 0");
}

#[test]
fn a_site_is_no_user_and_the_heading_of_a_series_is_no_request() {
    let log = "time,client_ip,host,path\n1,192.0.2.7,example.org,/a\n";
    assert_reads(log, Requests, "", "1 192.0.2.7 0=/a 0");
    let series = ",0\n0,7\n1,8\n";
    assert_reads(
        series,
        Requests,
        "workload.columns.item=2",
        "0 - 0=7 0; 0 - 1=8 0",
    );
}

#[test]
fn cells_that_may_mean_something_else_are_warned_of() {
    let blocks = "Timestamp,Offset,Size,VolumeID\n1,16,8,3\n2,16,8,4\n";
    let keys = warnings(blocks, Requests, "");
    assert_reads(blocks, Requests, &keys, "1 - 0=3:16 4096; 2 - 1=4:16 4096");
    assert_eq!(warnings(blocks, Requests, &keys), "");
    for (text, warning) in [
        ("ip,host,path\n1,a.example,/\n1,b.example,/\n", "item=2+3"),
        ("time,item\n1,7\n2,7.0\n", "`7` and `7.0`"),
        ("time;item\n1,37264E+12;a\n", "rounded"),
    ] {
        let said = warnings(text, Requests, "");
        assert!(said.contains(warning), "{said}");
    }
}

#[test]
fn unused_times_and_sizes_are_known_by_their_cells() {
    let row = |n: u32| format!("{} {} {}\n", n * 3, n % 4, 500 << (n % 4));
    let text: String = (0..20).map(row).collect();
    let said = warnings(&text, Requests, "workload.columns.item=2");
    assert!(said.contains("columns.time=1"), "{said}");
    assert!(said.contains("columns.size=3"), "{said}");
}

#[test]
fn advice_gives_no_column_that_may_be_wrong() {
    let either = "5,2024-03-14 09:30:00,47.3700,8.5400\n5,2024-03-14 09:30:10,47.3710,8.5410\n";
    let rivals = "t,bus_route,bus_label,x,y\n0,1,a,0,0\n0,1,b,9,9\n";
    let lengths = "links.columns.a=1 links.columns.b=2 links.columns.start=3 links.columns.end=4";
    for (text, kind, keys, advice) in [
        (either, Movement, "", "columns.x=N"),
        (rivals, Movement, "", "columns.host=N"),
        ("1 2 100 60\n", Contacts, lengths, "links.columns.duration"),
    ] {
        let refusal = refusal(text, kind, keys);
        assert!(refusal.contains(advice), "{refusal}");
    }
    let movebank = "timestamp,x,y,individual-taxon-canonical-name,individual-local-identifier\n0,10,20,Ciconia,Al\n";
    assert_reads(movebank, Movement, "", "Al 0:10.0/20.0");
}

#[test]
fn squid_amazon_and_scaled_degrees_need_no_key() {
    let squid = "1710408600.5    12 192.0.2.7 TCP_MISS/200 900 GET http://example.org/a - DIRECT/192.0.2.1 text/html\n";
    assert_reads(
        squid,
        Requests,
        "",
        "1710408600.5 192.0.2.7 0=http://example.org/a 900",
    );
    let amazon = "user_id,parent_asin,rating,timestamp\nA1,B7,5.0,1710408600000\n";
    assert_reads(amazon, Requests, "", "1710408600 A1 0=B7 0");
    // At a latitude of 47.37°, a thousandth of a degree is 111.2 m north and 75.3 m east.
    let scaled = "node,t,latitudeE7,longitudeE7\n5,0,473700000,85400000\n5,10,473710000,85410000\n";
    assert_reads(scaled, Movement, "", "5 0:0.0/0.0 10:75.3/111.2");
}

#[test]
fn hosts_in_two_places_at_once_are_warned_of_whatever_the_keys() {
    let row = |n: u32| format!("{},stork,{},0\n", n / 4 * 60, n % 4 * 100);
    let text = format!("t,kind,x,y\n{}", (0..20).map(row).collect::<String>());
    let said = warnings(&text, Movement, "mobility.columns.host=kind");
    assert!(said.contains("two places at once"), "{said}");
}

#[test]
fn a_table_may_have_times_as_ns3_prints_them() {
    let text = "Time,Node,PosX,PosY\n+0ns,5,10,20\n+6e+10ns,5,13,24\n";
    assert_reads(text, Movement, "", "5 0:10.0/20.0 60:13.0/24.0");
}
