//! What ns-3's `MobilityHelper::EnableAscii` writes: a line whenever a node changes its course, like
//! `now=+1e+09ns node=0 pos=1.000:2.000:0.000 vel=0.500:0.000:0.000`.

use super::WaypointLog;
use crate::{
    event::Point,
    input::{
        Fault,
        limits::METRES,
        notation::Notation,
        quoted,
        rows::Rows,
        table::{TimeUnit, time_named},
    },
    units::Time,
};

/// The time, the node, the position and the velocity.
fn fields(line: &str) -> Option<[&str; 4]> {
    let mut words = line.split_ascii_whitespace();
    let mut value = |name: &str| words.next()?.strip_prefix(name);
    Some([
        value("now=")?,
        value("node=")?,
        value("pos=")?,
        value("vel=")?,
    ])
}

pub fn is_record(line: &str) -> bool {
    fields(line).is_some()
}

struct Course {
    time: Time,
    place: Point,
    velocity: Point,
}

impl Course {
    /// Where it leads by `time`.
    fn at(&self, time: Time) -> Point {
        let seconds = (time - self.time).secs();
        let along = |start: f64, speed: f64| (start + speed * seconds).clamp(-METRES, METRES);
        Point {
            x: along(self.place.x, self.velocity.x),
            y: along(self.place.y, self.velocity.y),
        }
    }

    /// Whether it leads to `next`, but for the rounding of three decimals, and of times to six digits.
    fn leads_to(&self, next: &Self) -> bool {
        let speed = self.velocity.distance(Point::default());
        let slack =
            0.002 * (1.0 + (next.time - self.time).secs()) + 2e-5 * speed * next.time.secs();
        self.at(next.time).distance(next.place) <= slack
    }
}

fn vector(text: &str, notation: &mut Notation) -> Result<Point, Fault> {
    let mut axes = text.split(':');
    Ok(Point {
        x: notation.coordinate(axes.next().unwrap_or_default())?,
        y: notation.coordinate(axes.next().unwrap_or_default())?,
    })
}

/// A node keeps its velocity until its next line, and after its last until the file's last time.
pub fn read(rows: &mut Rows, survey: &mut WaypointLog) -> Result<(), Fault> {
    let mut notation = rows.notation();
    let mut courses: Vec<Vec<Course>> = Vec::new();
    rows.each(|cells| {
        let [now, node, place, velocity] = fields(cells[0]).ok_or_else(|| {
            Fault::damaged("it is not like `now=+0ns node=0 pos=1:2:0 vel=1:0:0`")
        })?;
        let (amount, unit) = now.split_at(now.trim_end_matches(char::is_alphabetic).len());
        let unit = time_named(unit).ok_or_else(|| {
            Fault::damaged(format!("{} is not a time with its unit", quoted(now)))
        })?;
        let course = Course {
            time: notation.time_in(amount.trim_start_matches('+'), TimeUnit::Every(unit))?,
            place: vector(place, &mut notation)?,
            velocity: vector(velocity, &mut notation)?,
        };
        survey.count(course.time)?;
        let host = survey.hosts.number(node).map(|host| survey.track(host))?;
        courses.resize_with(survey.tracks.len(), Vec::new);
        courses[host].push(course);
        Ok(())
    })?;
    let [_, end] = survey.span.unwrap_or_default();
    for (track, mut courses) in survey.tracks.iter_mut().zip(courses) {
        courses.sort_by_key(|course| course.time);
        for (at, course) in courses.iter().enumerate() {
            track.waypoints.push((course.time, course.place));
            let until = match courses.get(at + 1) {
                Some(next) if course.leads_to(next) => continue,
                Some(next) => next.time,
                None => end,
            };
            track.waypoints.push((until, course.at(until)));
        }
    }
    Ok(())
}
