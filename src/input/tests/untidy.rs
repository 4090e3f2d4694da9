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
