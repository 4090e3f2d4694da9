//! XML as a stream of events, within the limits on tags and nesting.

use std::{
    borrow::Cow,
    io::{self, BufRead, Read},
};

use quick_xml::{
    XmlVersion,
    events::{BytesStart, Event},
};

use super::{
    Fault,
    limits::{self, LINE_BYTES, NESTING},
    rows::Rows,
    text::Text,
};

/// Calls `take` with each event. A fault gets its line.
pub fn each_event(
    rows: &mut Rows,
    mut take: impl FnMut(&Event) -> Result<(), Fault>,
) -> Result<(), Fault> {
    each_numbered_event(rows, |event, _| take(event))
}

/// The same, with the number of the line on which each event starts.
pub fn each_numbered_event(
    rows: &mut Rows,
    mut take: impl FnMut(&Event, u64) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut xml = quick_xml::Reader::from_reader(BoundedText {
        text: &mut rows.text,
        fed: 0,
        fault: None,
    });
    let mut buffer = Vec::new();
    let mut depth = 0;
    loop {
        buffer.clear();
        xml.get_mut().fed = 0;
        let line = xml.get_ref().text.line + 1;
        let last_fault = match xml.read_event_into(&mut buffer) {
            Ok(Event::Eof) if depth == 0 => return Ok(()),
            Ok(Event::Eof) => {
                Fault::damaged("it ends before its tags close, as if it was cut short")
            }
            Ok(Event::Start(_)) if depth == NESTING => {
                limits::exceeded(NESTING as u64, "levels of nesting")
            }
            Ok(event) => {
                match event {
                    Event::Start(_) => depth += 1,
                    Event::End(_) => depth = depth.saturating_sub(1),
                    _ => {}
                }
                take(&event, line)
                    .or_else(|fault| rows.report.skip(fault.at(line), rows.options))?;
                continue;
            }
            Err(error) => {
                let unsound =
                    || Fault::damaged(format!("from here on it is not sound XML: {error}"));
                xml.get_mut().fault.take().unwrap_or_else(unsound)
            }
        };
        return rows.report.skip(last_fault.at(line), rows.options);
    }
}

/// The value of the attribute `name`, which `tag` must have.
pub fn attribute<'a>(tag: &'a BytesStart, name: &str) -> Result<Cow<'a, str>, Fault> {
    let attribute = tag.try_get_attribute(name).map_err(Fault::damaged)?;
    let attribute = attribute.ok_or_else(|| Fault::damaged(format!("its tag has no `{name}`")))?;
    attribute
        .normalized_value(XmlVersion::Implicit1_0)
        .map_err(Fault::damaged)
}

/// The text as the XML reader takes it, which would gather a tag of any length.
struct BoundedText<'a> {
    text: &'a mut Text,
    /// Since the last event.
    fed: usize,
    fault: Option<Fault>,
}

impl Read for BoundedText<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for BoundedText<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let too_long =
            (self.fed > LINE_BYTES).then(|| limits::exceeded(LINE_BYTES as u64, "bytes in a tag"));
        self.fault = too_long.or_else(|| self.text.fill(1).err());
        if self.fault.is_some() {
            Err(io::ErrorKind::Other.into())
        } else {
            Ok(self.text.head_bytes())
        }
    }

    fn consume(&mut self, len: usize) {
        let lines = memchr::memchr_iter(b'\n', &self.text.head_bytes()[..len]).count();
        self.text.take(len, lines as u64);
        self.fed += len;
    }
}
