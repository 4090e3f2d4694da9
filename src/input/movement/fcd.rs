//! SUMO's floating car data: XML with a place for each vehicle that is on the road at each time
//! step.

use quick_xml::events::{BytesStart, Event};

use super::{Coordinates, WaypointLog};
use crate::{
    event::Point,
    input::{
        Fault,
        notation::Notation,
        rows::Rows,
        xml::{attribute, each_event},
    },
    units::Time,
};

pub fn read(rows: &mut Rows, survey: &mut WaypointLog) -> Result<(), Fault> {
    let mut document = Document {
        notation: rows.notation(),
        now: None,
    };
    survey.coordinates = None;
    each_event(rows, |event| document.enter(event, survey))
}

struct Document {
    notation: Notation,
    /// The time of the step that we are in.
    now: Option<Time>,
}

impl Document {
    fn enter(&mut self, event: &Event, survey: &mut WaypointLog) -> Result<(), Fault> {
        match event {
            Event::Start(tag) | Event::Empty(tag) => self.enter_tag(tag, survey),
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
        let value = |name: &str| attribute(tag, name);
        match tag.name().0 {
            "timestep" => {
                self.now = None;
                let time = self.notation.time(value("time")?.trim())?;
                survey.add_step(time)?;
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
