//! A web server's log in the common or the combined format.

use super::Log;
use crate::{
    input::{Fault, options::is_nobody, rows::Rows},
    text,
    units::Bytes,
};

/// `client ident user [time] "request" status size`, and perhaps more.
struct Entry<'a> {
    client: &'a str,
    time: &'a str,
    request: &'a str,
    size: &'a str,
}

impl<'a> Entry<'a> {
    fn of(line: &'a str) -> Option<Self> {
        let (who, rest) = line.split_once('[').filter(|(who, _)| who.ends_with(' '))?;
        let (time, rest) = rest.split_once(']')?;
        let rest = rest.strip_prefix(" \"")?;
        // The request may have quotes in it, so it ends at the first that a status follows.
        let (request, size) = rest.match_indices('"').find_map(|(end, _)| {
            let mut words = rest[end + 1..].strip_prefix(' ')?.split(' ');
            words
                .next()
                .filter(|status| status.len() == 3 && status.parse::<u16>().is_ok())?;
            Some((&rest[..end], words.next()?))
        })?;
        // The name of a virtual host may come first, and a user's name may have blanks. So the client
        // is the word before the dash of the ident, or else the third from the end.
        let words = || who.split_ascii_whitespace();
        let ident = words()
            .take(words().count().saturating_sub(1))
            .position(|word| word == "-");
        let client = match ident {
            Some(ident @ 1..) => words().nth(ident - 1),
            _ => words().rev().nth(2).or(words().next()),
        }?;
        Some(Self {
            client,
            time,
            request,
            size,
        })
    }

    /// What is between the method and the protocol.
    fn path(&self) -> Option<&'a str> {
        let (_, rest) = self.request.split_once(' ')?;
        let protocol = rest
            .rsplit_once(' ')
            .filter(|(_, protocol)| protocol.starts_with("HTTP"));
        Some(protocol.map_or(rest, |(path, _)| path).trim()).filter(|path| !path.is_empty())
    }
}

pub fn is_entry(line: &str) -> bool {
    Entry::of(line).is_some()
}

/// Every status counts, and every method unless `workload.reads` names some. A response may be part of its item or none of it, so the item
/// has the size of the largest.
pub fn read(rows: &mut Rows, log: &mut Log) -> Result<(), Fault> {
    let mut notation = rows.notation();
    let options = rows.options;
    let mut pathless = 0;
    log.takes_largest = true;
    rows.each(|cells| {
        let entry = Entry::of(cells[0]).ok_or_else(|| {
            Fault::damaged(
                "it is not like `client - - [31/Jan/2024:09:30:00 +0000] \"GET /path HTTP/1.1\" 200 512`",
            )
        })?;
        let time = notation.time(entry.time)?;
        let size = if entry.size == "-" { Bytes(0) } else { notation.size(entry.size)? };
        let Some(path) = entry.path() else {
            pathless += 1;
            return Ok(());
        };
        if !options.is_read(entry.request.split(' ').next().unwrap_or_default()) {
            log.unread += 1;
            return Ok(());
        }
        if is_nobody(entry.client, options.nobody()) {
            log.of_nobody += 1;
            return Ok(());
        }
        let item = log.items.number(path)?;
        log.add(item, Some(time), Some(entry.client), Some(size))
    })?;
    if pathless > 0 {
        let lines = text::counted(pathless, "line");
        rows.report.warnings.push(format!(
            "{lines} of a connection that asked for nothing: left out"
        ));
    }
    Ok(())
}
