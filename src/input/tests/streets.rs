//! Maps in WKT.

use super::read;
use crate::input::{Content, Kind, Options};

fn options() -> Options {
    Options {
        kind: Some(Kind::Streets),
        ..Options::default()
    }
}

/// The sample is a block of 300 by 400 m, a point, and a street apart from the block.
#[test]
fn lines_meet_at_their_points_and_the_largest_part_is_kept() {
    for options in [Options::default(), options()] {
        let file = read(include_str!("../../../tests/samples/wkt"), &options).unwrap();
        let Content::Streets(streets) = &file.content else {
            panic!("{}", file.brief())
        };
        assert_eq!(streets.lines, [vec![0, 1, 2], vec![2, 3], vec![3, 0]]);
        assert_eq!((streets.metres(), streets.area[0].x), (1_400.0, 1_000.0));
        let warnings = file.report.warnings.join("; ");
        assert!(
            warnings.contains("1 POINT") && warnings.contains("1 street with no way"),
            "{warnings}"
        );
    }
}

/// A thousandth of a degree north is 111.2 m.
#[test]
fn a_map_in_degrees_becomes_metres() {
    let file = read("LINESTRING (8.5 47.4, 8.5 47.401)", &options()).unwrap();
    assert!(file.brief().contains("in 0 × 111 m"), "{}", file.brief());
    assert!(file.report.warnings[0].contains("mobility.coordinates"));
}

#[test]
fn broken_wkt_is_refused_with_its_line() {
    for (second, words) in [
        (
            "LINESTRING (0 0, 50",
            ":2: the geometry that starts here does not end",
        ),
        (
            "LINESTRING (0 0, 50)",
            ":2: it is not sound WKT: `)` stands where a coordinate",
        ),
        ("LINESTRING (0 0, 50 x)", "`x` stands where a number"),
        ("LINESTRING (0 0, 50 nan)", "`nan` stands where a number"),
        ("LINESTRING (0 0 50 50)", "only one point"),
        ("LINESTRING 0 0, 50 50", "`0` stands where `(`"),
        ("LINESTRING (0 0, 50 50))", "`)` stands where LINESTRING"),
        (
            "POLYGON ((0 0, 50 50, 0 50, 0 0))",
            "`POLYGON` stands where LINESTRING",
        ),
        ("LINESTRING (0 0, 1e9 0)", "beyond the limit"),
    ] {
        let error = read(format!("LINESTRING (0 0, 90 0)\n{second}"), &options()).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
    for empty in ["LINESTRING EMPTY", "POINT (1 2)", "LINESTRING (5 5, 5 5)"] {
        assert!(read(empty, &options()).unwrap_err().contains("no streets"));
    }
    let large = "LINESTRING(0 0,1 1,2 2,3 3,4 4)\n".repeat(100_001);
    assert!(
        read(large, &options())
            .unwrap_err()
            .contains("limit of 500,000 points")
    );
}
