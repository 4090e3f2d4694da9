//! GPX: the points of tracks, each with its time. Waypoints and routes are plans, and are passed over.

use quick_xml::events::{BytesStart, Event};

use super::{Coordinates, WaypointLog};
use crate::{
    event::Point,
    input::{
        Fault, limits,
        notation::Notation,
        rows::Rows,
        xml::{attribute, each_event},
    },
    units::Time,
};

/// The file is one host's. But if its tracks overlap in time, each is a host: the file's name and
/// the track's number.
pub fn read(rows: &mut Rows, survey: &mut WaypointLog) -> Result<(), Fault> {
    let mut document = Document {
        notation: rows.notation(),
        tracks: Vec::new(),
        held: 0,
        point: None,
        time: String::new(),
        in_time: false,
    };
    survey.coordinates = Some(Coordinates::Degrees);
    each_event(rows, |event| document.enter(event))?;
    let mut tracks = document.tracks;
    tracks.retain(|track| !track.is_empty());
    let span = |track: &Vec<(Time, Point)>| {
        let times = || track.iter().map(|(time, _)| *time);
        (times().min(), times().max())
    };
    let mut spans: Vec<_> = tracks.iter().map(span).collect();
    spans.sort_unstable();
    let overlap = spans.windows(2).any(|pair| pair[1].0 < pair[0].1);
    for (track, number) in tracks.into_iter().zip(1u64..) {
        let host = if overlap {
            survey.hosts.number(&format!("{}-{number}", rows.own_host))
        } else {
            survey.hosts.number(rows.own_host)
        }?;
        for (time, place) in track {
            survey.add(host, time, place)?;
        }
    }
    Ok(())
}

struct Document {
    notation: Notation,
    tracks: Vec<Vec<(Time, Point)>>,
    held: usize,
    /// The place of the point that we are in, and the text of its time so far.
    point: Option<Point>,
    time: String,
    in_time: bool,
}

impl Document {
    fn enter(&mut self, event: &Event) -> Result<(), Fault> {
        match event {
            Event::Start(tag) => self.enter_tag(tag),
            Event::Empty(tag) if tag.name().0 == "trkpt" => {
                Err(Fault::damaged("its point has no time"))
            }
            Event::Text(text) if self.in_time && self.time.len() < 100 => {
                self.time += text.trim();
                Ok(())
            }
            Event::End(tag) if tag.name().0 == "trkpt" => self.leave_point(),
            Event::End(_) => {
                self.in_time = false;
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn enter_tag(&mut self, tag: &BytesStart) -> Result<(), Fault> {
        match tag.name().0 {
            "trk" => {
                limits::hold(&mut self.held, "waypoints")?;
                self.tracks.push(Vec::new());
            }
            "trkpt" => {
                self.point = None;
                self.time.clear();
                self.point = Some(Point {
                    x: self.notation.coordinate(attribute(tag, "lon")?.trim())?,
                    y: self.notation.coordinate(attribute(tag, "lat")?.trim())?,
                });
            }
            "time" => self.in_time = self.point.is_some() && self.time.is_empty(),
            _ => {}
        }
        Ok(())
    }

    fn leave_point(&mut self) -> Result<(), Fault> {
        let Some(place) = self.point.take() else {
            return Ok(());
        };
        if self.time.is_empty() {
            return Err(Fault::damaged("its point has no time"));
        }
        let time = self.notation.time(&self.time)?;
        limits::hold(&mut self.held, "waypoints")?;
        let track = self
            .tracks
            .last_mut()
            .ok_or_else(|| Fault::damaged("its point is in no track"))?;
        track.push((time, place));
        Ok(())
    }
}
