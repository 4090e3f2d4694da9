//! SUMO's floating car data: XML with a place for each vehicle that is on the road at each time
//! step.

use std::io::{self, BufRead, Read};

use quick_xml::{
    XmlVersion,
    events::{BytesStart, Event},
};

use super::{Coordinates, Track, WaypointLog};
use crate::{
    event::Point,
    input::{
        Fault,
        limits::{self, LINE_BYTES, NESTING},
        notation::Notation,
        rows::Rows,
        text::Text,
    },
    units::Time,
};

pub fn read(rows: &mut Rows, survey: &mut WaypointLog) -> Result<(), Fault> {
    let mut document = Document {
        notation: rows.notation(),
        now: None,
        steps: Vec::new(),
        depth: 0,
    };
    let mut xml = quick_xml::Reader::from_reader(BoundedText {
        text: &mut rows.text,
        fed: 0,
        fault: None,
    });
    let mut buffer = Vec::new();
    survey.coordinates = None;
    loop {
        buffer.clear();
        xml.get_mut().fed = 0;
        let line = xml.get_ref().text.line + 1;
        let (entered, goes_on) = match xml.read_event_into(&mut buffer) {
            Ok(Event::Eof) if document.depth == 0 => break,
            Ok(Event::Eof) => (
                Err(Fault::damaged(
                    "it ends before its tags close, as if it was cut short",
                )),
                false,
            ),
            Ok(event) => (document.enter(&event, survey), true),
            Err(error) => {
                let unsound =
                    || Fault::damaged(format!("from here on it is not sound XML: {error}"));
                (
                    Err(xml.get_mut().fault.take().unwrap_or_else(unsound)),
                    false,
                )
            }
        };
        entered.or_else(|fault| rows.report.skip(fault.at(line), rows.options))?;
        if !goes_on {
            break;
        }
    }
    survey.sort();
    document.steps.sort_unstable();
    find_stays(&mut survey.tracks, &document.steps);
    Ok(())
}

struct Document {
    notation: Notation,
    /// The time of the step that we are in.
    now: Option<Time>,
    steps: Vec<Time>,
    depth: usize,
}

impl Document {
    fn enter(&mut self, event: &Event, survey: &mut WaypointLog) -> Result<(), Fault> {
        match event {
            Event::Start(_) if self.depth == NESTING => {
                Err(limits::exceeded(NESTING as u64, "levels of nesting"))
            }
            Event::Start(tag) => {
                self.depth += 1;
                self.enter_tag(tag, survey)
            }
            Event::Empty(tag) => self.enter_tag(tag, survey),
            Event::End(_) => {
                self.depth = self.depth.saturating_sub(1);
                Ok(())
            }
            // SUMO repeats its options in a comment, and says nowhere else that it wrote degrees.
            Event::Comment(comment) if comment.contains("onfiguration") => {
                let option = comment
                    .split_once("fcd-output.geo")
                    .and_then(|(_, rest)| rest.split('"').nth(1));
                let degrees = option.is_some_and(|value| {
                    ["true", "1", "yes", "on"].contains(&&*value.to_lowercase())
                });
                survey.coordinates = Some(if degrees {
                    Coordinates::Degrees
                } else {
                    Coordinates::Metres
                });
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn enter_tag(&mut self, tag: &BytesStart, survey: &mut WaypointLog) -> Result<(), Fault> {
        let value = |name: &str| {
            let attribute = tag.try_get_attribute(name).map_err(Fault::damaged)?;
            let attribute =
                attribute.ok_or_else(|| Fault::damaged(format!("its tag has no `{name}`")))?;
            attribute
                .normalized_value(XmlVersion::Implicit1_0)
                .map_err(Fault::damaged)
        };
        match tag.name().0 {
            "timestep" => {
                self.now = None;
                let time = self.notation.time(value("time")?.trim())?;
                limits::hold(&mut self.steps.len(), "time steps")?;
                self.steps.push(time);
                self.now = Some(time);
                Ok(())
            }
            kind @ ("vehicle" | "person" | "container") => {
                let time = self
                    .now
                    .ok_or_else(|| Fault::damaged("it is in no time step"))?;
                let id = value("id")?;
                let x = value("x")?;
                let y = value("y")?;
                let place = Point {
                    x: self.notation.coordinate(x.trim())?,
                    y: self.notation.coordinate(y.trim())?,
                };
                // A person may have the id of a vehicle.
                let host = survey.hosts.number(&if kind == "vehicle" {
                    id
                } else {
                    format!("{kind}-{id}").into()
                })?;
                survey.add(host, time, place)
            }
            _ => Ok(()),
        }
    }
}

/// A vehicle is there from its first place to its last, but for steps that lack it. Where all are
/// sampled less often than the steps come, only a longer gap counts.
fn find_stays(tracks: &mut [Track], steps: &[Time]) {
    let gaps = tracks
        .iter()
        .flat_map(|track| track.waypoints.windows(2))
        .map(|pair| pair[1].0 - pair[0].0);
    let period = gaps
        .filter(|gap| *gap > Time::ZERO)
        .min()
        .unwrap_or_default();
    let is_unbroken = |from: Time, to: Time| {
        to - from < period * 2
            || steps
                .get(steps.partition_point(|step| *step <= from))
                .is_none_or(|next| *next >= to)
    };
    for track in tracks {
        let stays = track.waypoints.chunk_by(|a, b| is_unbroken(a.0, b.0));
        track.stays = stays
            .map(|stay| stay[0].0..stay[stay.len() - 1].0 + Time(1))
            .collect();
    }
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
