//! Tables in the shapes of real data sets. Each is read right, or refused with keys that read it
//! right.
//!
//! 14 March 2024, 09:30 is second 1,710,408,600. At a latitude of 47.37°, a thousandth of a degree is
//! 111.2 m north and 75.3 m east.

use super::{read, tell, told};
use crate::{
    input::{
        Content, InputFile,
        Kind::{self, Contacts, Movement, Requests},
        samples::{SAMPLES, XZ},
    },
    lab::Lab,
    scenario::Draft,
    units::Time,
};

/// Reads `text` with the settings in `keys`, as a scenario would.
pub fn with_keys(text: impl AsRef<[u8]>, kind: Kind, keys: &str) -> Result<InputFile, String> {
    let mut draft = Draft::named("test");
    for setting in keys.split_whitespace().filter(|word| word.contains('=')) {
        draft
            .assign(setting.trim_end_matches([',', ';', '.']), "--set")
            .unwrap();
    }
    read(
        text,
        &Lab::default().outline(&draft).unwrap().options(Some(kind)),
    )
}

#[track_caller]
pub fn assert_reads(text: &str, kind: Kind, keys: &str, expected: &str) {
    let found = with_keys(text, kind, keys).map(|file| told(&file));
    assert_eq!(found.as_deref(), Ok(expected), "{text}");
}

#[track_caller]
pub fn refusal(text: &str, kind: Kind, keys: &str) -> String {
    with_keys(text, kind, keys)
        .map(|file| told(&file))
        .unwrap_err()
}

pub fn warnings(text: &str, kind: Kind, keys: &str) -> String {
    with_keys(text, kind, keys)
        .unwrap()
        .report
        .warnings
        .join("\n")
}

const WALK: &str = "5 0:0.0/0.0 1710408600:0.0/0.0 1710408610:75.3/111.2";
const STROLL: &str = "5 0:10.0/20.0 2:13.0/24.0; 6 0:30.0/40.0";

#[test]
fn movement_is_read_under_any_usual_heading() {
    for text in [
        "taxi_id,date_time,longitude,latitude\n5,2024-03-14 09:30:00,8.540,47.370\n5,2024-03-14 09:30:10,8.541,47.371\n",
        "X;Y;fid;id;trajectory_id;t\n8,540;47,370;1;1;5;2024/03/14 09:30:00+00\n8,541;47,371;2;2;5;2024/03/14 09:30:10+00\n",
        "Wagen,time,lat,lon\n5,1710408600000,47.370,8.540\n5,1710408610000,47.371,8.541\n",
        "id,Zeit,lat,lon\n5,1710408600000,47.370,8.540\n5,1710408610000,47.371,8.541\n",
        ",node,lat,lon\n2024-03-14 09:30:00,5,47.370,8.540\n2024-03-14 09:30:10,5,47.371,8.541\n",
        "time node lat lon\n2024-03-14 09:30:00 5 47.370 8.540\n2024-03-14 09:30:10 5 47.371 8.541\n",
        "MMSI,BaseDateTime,LAT,LON,SOG\n5,20240314093000,47.370,8.540,1\n5,20240314093010,47.371,8.541,1\n",
        include_str!("../../../tests/samples/table-points"),
    ] {
        assert_reads(text, Movement, "", WALK);
    }
    for text in [
        "node,time,x_coord,y_coord\n5,0,10,20\n6,0,30,40\n5,2,13,24\n",
        "\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",0,5,10,20\n\"2\",0,6,30,40\n\"3\",2,5,13,24\n",
        ",0,1,2,3\n0,0,5,10,20\n1,0,6,30,40\n2,2,5,13,24\n",
        "X,time,id,x,y\n1,0,5,10,20\n2,0,6,30,40\n3,2,5,13,24\n",
        "timeMs:id:x (km):y (km)\n0:5:0.01:0.02\n0:6:0.03:0.04\n2000:5:0.013:0.024\n",
        "time,id,x,y\nms,,cm,cm\n0,5,1000,2000\n0,6,3000,4000\n2000,5,1300,2400\n",
        "# id t [min] x y\n5 0 10 20\n6 0 30 40\n5 0.033333333333 13 24\n",
        "id,t,x,y\n5,0 days 00:00:00,10,20\nid,t,x,y\n6,PT0S,30,40\n5,0:00:00:02,13,24\n",
        "frame,id,x,y,width,height,xVelocity,yVelocity,laneId\n0,5,10,20,4,2,1,2,1\n0,6,30,40,4,2,0,0,1\n50,5,13,24,4,2,1,2,1\n",
        "0 5 10 20\n0 6 30 40\n2 5 13 24\n",
    ] {
        assert_reads(text, Movement, "", STROLL);
    }
}

#[test]
fn well_known_data_sets_need_no_key_and_no_kind() {
    let ngsim = "Vehicle_ID,Frame_ID,Total_Frames,Global_Time,Local_X,Local_Y,Global_X,Global_Y\n\
                 1,10,2,1710408600000,10,100,6042800,2133100\n1,20,2,1710408601000,10,150,6042800,2133150\n";
    for (text, expected) in [
        (
            include_str!("../../../tests/samples/table-geolife"),
            WALK.replacen('5', "38", 1).as_str(),
        ),
        (
            include_str!("../../../tests/samples/table-pneuma"),
            "1 0:0.0/0.0 10:75.3/111.2; 2 0:75.3/0.0 4:75.3/0.0",
        ),
        (
            ngsim,
            "1 0:3.0/30.5 1710408600:3.0/30.5 1710408601:3.0/45.7",
        ),
        // At 39.9°, a hundredth of a degree is 853.0 m east.
        (
            "7,2024-03-14 09:30:00,116.40,39.9\n7,2024-03-14 09:35:00,116.41,39.9\n",
            "7 0:0.0/0.0 1710408600:0.0/0.0 1710408900:853.0/0.0",
        ),
        (
            "% sym positive\n% 2 2 2\n1 2 1 1250000020\n2 1 1 1250000040\n",
            "1-2 1250000000..1250000040",
        ),
        ("% bip positive\n1 2 1 1250000020\n", "1250000020 1 0=2 0"),
        (
            "# timestamp,user_a,user_b,rssi\n300,0,-1,0\n300,1,2,-70\n600,1,2,-80\n600,3,-2,-80\n",
            "1-2 0..600",
        ),
        (
            "128166372000000000,hm,1,Read,8192,4096,5\n128166372015000000,hm,1,Read,0,512,6\n",
            "1172163600 - 0=8192 4096; 1172163601.5 - 1=0 512",
        ),
        (
            "0,k1,20,100,7,get,0\n1,k2,20,50,8,get,0\n",
            "0 7 0=k1 100; 1 8 1=k2 50",
        ),
    ] {
        assert_eq!(tell(text), expected, "{text}");
    }
    let ratings = include_str!("../../../tests/samples/table-movielens");
    for text in [
        ratings.into(),
        ratings.replace("::", "\t"),
        ratings.replace("::", ","),
        format!(
            "userId,movieId,rating,timestamp\n{}",
            ratings.replace("::", ",")
        ),
    ] {
        assert_eq!(
            tell(text),
            "970000010 3 0=71 0; 970000020 12 1=70 0; 970000030 3 1=70 0"
        );
    }
    assert_eq!(tell(XZ), tell(SAMPLES[5].1));
}

#[test]
fn contacts_are_read_under_any_usual_heading() {
    for text in [
        "time_start,time_end,user1_id,user2_id\n100,160,1,2\n",
        "node1,node2,start_ms,end_ms\n1,2,100000,160000\n",
        "node1,node2,start,end\n0,1,2,100,160\n",
        "source,target,time,duration (min)\n1,2,100,1\n",
        "time,a,b,link\n100,1,2,up\n160,2,1,DOWN\n",
        "t;i;j\n120;1;2\n140;1;2\n160;1;2\n",
    ] {
        assert_reads(text, Contacts, "", "1-2 100..160");
    }
    let named = "Al B-cy 1710408600..1710408690; cy-di 1710408660..1710408780";
    assert_reads(
        include_str!("../../../tests/samples/table-r"),
        Contacts,
        "",
        named,
    );
    assert_reads(
        "t,i,j\n160,1,2\n160,1,x\n",
        Contacts,
        "links.sighting=1min links.nobody=x",
        "1-2 100..160",
    );
}

#[test]
fn requests_are_read_in_any_usual_unit() {
    for text in [
        "time (min),item,size [KB]\n1.5,a,1.2\n",
        "# timestamp (ms), op type [Put:0, Get:1], object id, object size (byte)\n90000,1,a,1200\n",
        "op_time,block_id,block_id_size,io_size\n90,a,40,1200\n",
        "timeInSeconds~url~sizeKiB\n90~a~1.171875\n",
        "\"time\" \"item\" \"size\"\n\"1\" \"1.5 mins\" \"a\" 1200\n",
        "#Fields: time cs-uri-stem sc-bytes\n00:01:30 a 1200\n",
    ] {
        assert_reads(text, Requests, "", "90 - 0=a 1200");
    }
    for (date, keys) in [
        ("3/14/24 9:30", ""),
        ("03-14-2024 9:30 AM", ""),
        ("14-03-2024 09:30", ""),
        ("14.03.24 09:30", ""),
        ("24-03-14 09:30", "files.dates=year-first"),
        ("133548822000000000", ""),
        ("45365.3958333333", "workload.time_unit=excel"),
    ] {
        assert_reads(
            &format!("time,item\n{date},a\n"),
            Requests,
            keys,
            "1710408600 - 0=a 0",
        );
    }
    assert!(warnings("time,item\n14/03/24,a\n", Requests, "").contains("day-first"));
    assert!(refusal("time,item\n24-03-14,a\n", Requests, "").contains("files.dates"));
}

#[test]
fn keys_make_items_of_several_columns_repeats_and_ranges_of_blocks() {
    let text = include_str!("../../../tests/samples/table-blocks");
    let items = |keys: &str| {
        let file = with_keys(text, Requests, &keys.replace('@', "workload.columns.")).unwrap();
        let requests = told(&file);
        let names = requests
            .split(' ')
            .filter_map(|word| Some(word.split_once('=')?.1));
        names.collect::<Vec<_>>().join(" ")
    };
    assert_eq!(items("@item=5+1"), "7:0 7:1 8:1");
    assert_eq!(items("@item=1 @blocks=2"), "0 1 1 2 1");
    assert_eq!(
        items("@item=5+1 @blocks=2 @count=4 @operation=3 workload.reads=R"),
        "7:0 7:1 8:1 8:1"
    );
    let keys = "workload.columns.item=1 workload.columns.count=2";
    assert!(refusal("a,99999999999\n", Requests, keys).contains("limit of 10,000,000 repeats"));
}

/// The keys that follow `try` are pasted as they stand.
#[test]
fn a_doubtful_table_is_refused_with_its_first_row_and_keys_that_read_it() {
    let swapped: String = (0..12)
        .map(|row| format!("{} {} {} 0\n", row / 6, row % 6, row / 6 * 200 + row % 6))
        .collect();
    let two_walkers = "0 0:0.0/0.0 1:1.0/0.0 2:2.0/0.0 3:3.0/0.0 4:4.0/0.0 5:5.0/0.0; \
                       1 0:200.0/0.0 1:201.0/0.0 2:202.0/0.0 3:203.0/0.0 4:204.0/0.0 5:205.0/0.0";
    let alone = WALK.replacen('5', "38", 1);
    for (text, kind, expected) in [
        (
            "5\t2024-03-14T09:30:00Z\t47.3700\t-98.5410\t9001\n5\t2024-03-14T09:30:10Z\t47.3710\t-98.5400\t9002\n",
            Movement,
            WALK,
        ),
        (
            "47.37100 -122.54000 1 1710408610\n47.37000 -122.54100 0 1710408600\n",
            Movement,
            &alone,
        ),
        (
            "time,id,lat,lon\n45365.39583333333,5,47.370,8.540\n45365.39594907407,5,47.371,8.541\n",
            Movement,
            WALK,
        ),
        (
            "day,date,start time,end time,lat,lon,user id\n4,14,1710408600,1710408605,47.370,8.540,5\n4,14,1710408610,1710408615,47.371,8.541,5\n",
            Movement,
            WALK,
        ),
        (
            "1710408600,5,47.370,118.540\n1710408610,5,47.371,118.541\n",
            Movement,
            WALK,
        ),
        (&swapped, Movement, two_walkers),
        (
            "1 2 1090000020\n2 3 1090000500\n",
            Contacts,
            "1-2 1090000000..1090000020; 2-3 1090000480..1090000500",
        ),
        (
            "1 2 1 1090000020\n2 3 1 1090000500\n",
            Contacts,
            "1-2 1090000000..1090000020; 2-3 1090000480..1090000500",
        ),
        ("t,i,j\n20,1,-1\n20,1,2\n", Contacts, "1-2 0..20"),
    ] {
        let refusal = refusal(text, kind, "");
        let row = refusal
            .split_once("first row is `")
            .and_then(|(_, rest)| rest.split('`').next());
        assert!(
            row.is_some_and(|row| text.replace('\t', " ").contains(row)),
            "{refusal}"
        );
        assert_reads(text, kind, refusal.rsplit_once("try ").unwrap().1, expected);
    }
}

#[test]
fn what_makes_no_sense_is_refused_and_keys_overrule_that() {
    let rows = |row: fn(u32) -> String| (0..20).map(row).collect::<String>();
    let numbered = format!("id,time,x,y\n{}", rows(|n| format!("{n},{n},{n},50\n")));
    let flying = format!(
        "name,time,x,y\n{}",
        rows(|n| format!("a,{n},{},0\n", n * 9_000))
    );
    for (text, kind, problem, keys) in [
        (
            numbered.as_str(),
            Movement,
            "no two rows have the same",
            "mobility.columns.host=id",
        ),
        (
            &flying,
            Movement,
            "over 350 m/s",
            "mobility.columns.host=name",
        ),
        (
            "0 0.5 10 20\n0 1.5 30 40\n",
            Movement,
            "has decimals",
            "mobility.format=positions",
        ),
        (
            "frame,id,x,y\n1,1,10,20\n",
            Movement,
            "mobility.time_unit",
            "mobility.time_unit=25fps",
        ),
        (
            "t,id,x (px),y (px)\n1,1,10,20\n",
            Movement,
            "mobility.length_unit",
            "mobility.length_unit=5cm",
        ),
        (
            "t,user,device,x,y\n0,a,1,0,0\n0,a,2,0,0\n",
            Movement,
            "`user`, `device`",
            "mobility.columns.host=3",
        ),
        (
            "0 60 -122.45 -121.8 37.3 37.8\n0 0 -122.45 37.8\n0 1 -121.8 37.3\n",
            Movement,
            "mobility.coordinates",
            "mobility.coordinates=degrees",
        ),
        (
            "100 160 1 2\n150 200 1 3\n400 450 2 3\n",
            Contacts,
            "look like hosts",
            "links.format=haggle",
        ),
        (
            "a,b,start,duration\n1,2,1710408600000,5\n",
            Contacts,
            "links.duration_unit",
            "links.duration_unit=1s",
        ),
        (
            "item,size (blocks)\na,2\n",
            Requests,
            "workload.size_unit",
            "workload.size_unit=512B",
        ),
        (
            "id,what\n1,a\n2,b\n3,a\n4,c\n",
            Requests,
            "the numbers of the rows",
            "workload.columns.item=what",
        ),
    ] {
        let refusal = refusal(text, kind, "");
        assert!(refusal.contains(problem), "{refusal}");
        with_keys(text, kind, keys).unwrap();
    }
    assert_reads(
        "id,x,y\na,10,20\nb,30,40\n",
        Movement,
        "",
        "a 0:10.0/20.0; b 0:30.0/40.0",
    );
    assert_reads(
        "0 1 10 20\n1 2 30 40\n2 3 50 60\n",
        Movement,
        "",
        "1 0:10.0/20.0; 2 0:30.0/40.0 1:30.0/40.0; 3 0:50.0/60.0 2:50.0/60.0",
    );
}

#[test]
fn points_without_a_heading_need_their_order() {
    let text = "5;2024-03-14 10:30:00+01;POINT(47.370 8.540)\n5;2024-03-14 10:30:10+01;POINT(47.371 8.541)\n";
    let keys = "mobility.columns.host=1 mobility.columns.time=2 mobility.columns.point=3";
    assert!(refusal(text, Movement, "").contains(&keys.replace(' ', " --set ")));
    assert!(refusal(text, Movement, keys).contains("point_order=y-x if the latitude"));
    assert_reads(
        text,
        Movement,
        &format!("{keys} mobility.point_order=y-x"),
        WALK,
    );
}

#[test]
fn a_key_that_the_file_cannot_use_is_an_error() {
    let sample = |at: usize| SAMPLES[at].1;
    for (text, kind, key) in [
        (sample(0), Movement, "mobility.columns.x=3"),
        (sample(3), Movement, "mobility.length_unit=1ft"),
        (sample(4), Movement, "mobility.time_unit=1ms"),
        (sample(6), Contacts, "links.columns.a=3"),
        (sample(7), Contacts, "links.sighting=5s"),
        (sample(10), Requests, "workload.time_unit=1ms"),
        (sample(11), Requests, "workload.columns.time=1"),
        (sample(12), Requests, "workload.columns.item=7"),
        ("time,item\n1,a\n", Requests, "workload.size_unit=1KB"),
        ("time,item\n1,a\n", Requests, "workload.reads=GET"),
        (
            "t,id,lon,lat\n0,1,8,47\n",
            Movement,
            "mobility.length_unit=1km",
        ),
    ] {
        let refusal = refusal(text, kind, key);
        assert!(
            refusal.contains(&format!("{} is set", key.split('=').next().unwrap())),
            "{refusal}"
        );
    }
}

#[test]
fn what_is_left_unused_or_left_out_is_warned_of() {
    let operations = "key,op,op_count\na,GET,1\na,SET,1\nb,GET,2\n";
    let warning = warnings(operations, Requests, "");
    assert_reads(
        operations,
        Requests,
        warning.split_once("add ").unwrap().1,
        "0 - 0=a 0; 0 - 1=b 0; 0 - 1=b 0",
    );
    let scans: String = (1..9).map(|scan| format!("{},1,2\n", scan * 300)).collect();
    let lost =
        "id,t,lon,lat\n5,1710408600,8.540,47.370\n5,1710408605,0,0\n5,1710408610,8.541,47.371\n";
    assert_reads(lost, Movement, "", WALK);
    for (text, kind, warning) in [
        (
            "Zeit,item\n2024-03-14 09:30,a\n",
            Requests,
            "workload.columns.time=Zeit",
        ),
        (
            "item,body_size,wire_size\na,1,2\n",
            Requests,
            "workload.columns.size=body_size",
        ),
        (&format!("t,i,j\n{scans}"), Contacts, "steps of 5 min"),
        (lost, Movement, "line 3 is at longitude and latitude 0"),
        (
            "node,t,x,y\n1,0,0,0\n1,1,1,0\n1,2,9000,0\n",
            Movement,
            "8,999 m/s from 1 s on (see line 4)",
        ),
    ] {
        let said = warnings(text, kind, "");
        assert!(said.contains(warning), "{said}");
    }
    assert_eq!(
        warnings(
            "Zeit,item\n2024-03-14 09:30,a\n",
            Requests,
            "workload.columns.time=none"
        ),
        ""
    );
}

#[test]
fn hosts_in_a_table_come_and_go_if_it_is_sumos_or_by_key() {
    let presence = |text: &str, keys: &str| {
        let file = with_keys(text, Movement, keys).unwrap();
        let Content::Movement(movement) = &file.content else {
            panic!("no movement");
        };
        let at = |half_seconds: u64| {
            let time = Time::from_millis(half_seconds * 500);
            let stay = movement.tracks[0].stay_from(time);
            if stay.is_some_and(|stay| stay.contains(&time)) {
                '#'
            } else {
                '.'
            }
        };
        (0..10).map(at).collect::<String>()
    };
    let sumo = include_str!("../../../tests/samples/table-sumo");
    let plain = "t,node,x,y\n1,a,10,0\n2,a,20,0\n4,a,40,0\n";
    assert_eq!(
        tell(sumo),
        "1.0 0:10.0/0.0 1:10.0/0.0 2:20.0/0.0 4:40.0/0.0; person-1.0 0:5.0/5.0 1:5.0/5.0"
    );
    assert_eq!(presence(sumo, ""), "..###...#.");
    assert_eq!(presence(sumo, "mobility.presence=always"), "##########");
    assert_eq!(presence(plain, ""), "##########");
    assert_eq!(presence(plain, "mobility.presence=recorded"), "..#######.");
    assert_eq!(presence(plain, "mobility.longest_gap=1s"), "..###...#.");
}

#[test]
fn a_web_logs_user_may_have_a_blank_and_an_empty_record_is_no_request() {
    let log = "192.0.2.7 - al b [14/Mar/2024:09:30:00 +0000] \"GET /a HTTP/1.1\" 200 5\n\
               site:80 192.0.2.8 - - [14/Mar/2024:09:30:00 +0000] \"PUT /a HTTP/1.1\" 200 5\n";
    assert_eq!(
        tell(log),
        "1710408600 192.0.2.7 0=/a 5; 1710408600 192.0.2.8 0=/a 5"
    );
    assert_reads(
        log,
        Requests,
        "workload.reads=GET",
        "1710408600 192.0.2.7 0=/a 5",
    );
    let record = |id: u64, size: u32| {
        [
            &[0; 4][..],
            &id.to_le_bytes(),
            &size.to_le_bytes(),
            &[0xff; 8],
        ]
        .concat()
    };
    assert_eq!(tell([record(1, 0), record(2, 9)].concat()), "0 - 0=2 9");
}
