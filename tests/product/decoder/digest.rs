//! The section "The digest", and the line "Digest" of each event.

use xxhash_rust::xxh3::xxh3_128;

use super::{
    chunk::{ABSENT, Event, pair},
    file::Trace,
};

pub fn of(trace: &Trace) -> String {
    let mut bytes: Vec<u8> = trace.events.iter().flat_map(row).collect();
    for list in [&trace.names.words, &trace.names.hosts, &trace.names.items] {
        bytes.extend((list.len() as u64).to_le_bytes());
        for name in list {
            bytes.extend((name.len() as u64).to_le_bytes());
            bytes.extend(name.as_bytes());
        }
    }
    format!("{:032x}", xxh3_128(&bytes))
}

pub fn row(event: &Event) -> Vec<u8> {
    // Takes fields as the page writes them: `name`, or `low:high`.
    let numbers = |fields: &str| -> Vec<u64> {
        let number = |field: &str| match field.split_once(':') {
            Some((low, _)) if event.get(low) == ABSENT => ABSENT,
            Some((low, high)) => pair(event.get(low), event.get(high)),
            None => event.get(field),
        };
        fields.split_whitespace().map(number).collect()
    };
    let mut row = vec![event.time, pair(event.host, event.code.into())];
    match event.code {
        0 => row.extend(numbers("range in_bytes capacity class")),
        1 => {
            row.push(event.time + event.get("duration"));
            row.extend(numbers("from_x from_y to_x to_y"));
        }
        2 => row.extend(numbers("peer:up")),
        5 => row.extend(numbers("channels")),
        6 => {
            row.extend(numbers("cycles slots"));
            let mut end = 0;
            for &[content, item, duration] in event.list.as_chunks::<3>().0 {
                end += duration;
                let disk = content.checked_sub(1);
                row.extend([disk.map_or(ABSENT, |disk| pair(item, disk)), end]);
            }
        }
        7 => row.extend(numbers("number:item size warmup")),
        8 => row.extend(numbers("number:state")),
        9 => row.extend(numbers("number:source provider:hops version age")),
        10 => {
            let flags = event.get("kind") + (event.get("warmup") << 16);
            row.push(match event.get("to") {
                ABSENT => pair(0, flags + (1 << 17)),
                to => pair(to, flags),
            });
            row.extend(numbers("size query item:provider fragment:last_fragment"));
            if event.get("has_item") == 1 {
                row.extend(numbers("version expires"));
            }
        }
        11 => {
            row.extend(numbers("id wait on_air"));
            row.push(event.list.len() as u64);
            row.extend(&event.list);
        }
        12 => row.extend(numbers("id reason on_air")),
        13 => row.extend(numbers("item:version size expires query")),
        14 => row.extend(numbers("item:reason query")),
        15 | 19 => row.clear(),
        16 => row.extend(numbers("why")),
        17 => row.extend(numbers("item query")),
        18 => row.extend(numbers("reason:warmup query")),
        20 => row.extend(numbers("item:version")),
        21 => row.extend(numbers("hop_cost miss_cost planned_cost")),
        24 => row.extend(numbers("role x y range in_bytes capacity")),
        25 => {
            row.extend(numbers("peer delay"));
            row.push(match event.get("rate") {
                0 => ABSENT,
                rate => rate,
            });
        }
        26 => row.extend(numbers("station warmup")),
        _ => {}
    }
    row.into_iter().flat_map(u64::to_le_bytes).collect()
}
