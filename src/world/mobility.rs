//! How hosts move.

use std::ops::Range;

use super::{
    group::Groups,
    placement::{self, Unconnectable},
    random::{Purpose, Random},
    tracks::Tracks,
};
use crate::{
    event::{HostId, Leg, Point},
    scenario::{self, Movement, Scenario},
    units::Time,
};

pub trait Mobility: Send {
    /// The leg that `host` starts `now`, and when to ask for its next. The first call is at time 0.
    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>);

    /// The time on the map that `host` is having `now`, or else its next.
    fn stay(&self, _host: HostId, _now: Time) -> Option<Range<Time>> {
        Some(Time::ZERO..Time::MAX)
    }
}

/// Hosts that stay at these places.
impl Mobility for Vec<Point> {
    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>) {
        (Leg::resting(self[host.index()], now), None)
    }
}

pub fn of(scenario: &Scenario) -> Result<Box<dyn Mobility>, Unconnectable> {
    let streams = (0..scenario.hosts.count)
        .map(|host| Random::new(scenario.run.seed, Purpose::Movement, host));
    Ok(match scenario.mobility.model {
        _ if scenario.inputs.movement().is_some() => Box::new(Tracks::new(scenario)),
        _ if scenario.inputs.contacts().is_some() => Box::new(Vec::<Point>::new()),
        Movement::Waypoint => Box::new(Waypoint::new(
            scenario.mobility.clone(),
            streams,
            placement::corners(scenario).collect(),
        )),
        Movement::Group => Box::new(Groups::new(scenario)),
        Movement::Static | Movement::Line | Movement::Given => {
            Box::new(placement::places(scenario)?)
        }
    })
}

pub fn anywhere(area: &scenario::Mobility, stream: &mut Random) -> Point {
    Point {
        x: stream.between(0.0, area.width.0),
        y: stream.between(0.0, area.height.0),
    }
}

/// Random waypoint: walk to a uniform place at a uniform speed, pause, and repeat.
pub struct Waypoint {
    settings: scenario::Mobility,
    /// Each host's stream, and the waypoint that it is heading for.
    walkers: Vec<(Random, Option<Point>)>,
    servers: Vec<Point>,
}

impl Waypoint {
    /// A host for each of `streams`, and after them `servers` that stay put.
    pub fn new(
        settings: scenario::Mobility,
        streams: impl Iterator<Item = Random>,
        servers: Vec<Point>,
    ) -> Self {
        Self {
            settings,
            walkers: streams.map(|stream| (stream, None)).collect(),
            servers,
        }
    }
}

impl Mobility for Waypoint {
    fn next_leg(&mut self, host: HostId, now: Time) -> (Leg, Option<Time>) {
        let Some((stream, waypoint)) = self.walkers.get_mut(host.index()) else {
            return (
                Leg::resting(self.servers[host.index() - self.walkers.len()], now),
                None,
            );
        };
        let (trip, pause) = match *waypoint {
            Some(from) => (
                Trip::from(from, &self.settings, stream),
                self.settings.pause,
            ),
            None => Trip::under_way(&self.settings, stream),
        };
        *waypoint = Some(trip.to);
        let leg = Leg {
            from: trip.from,
            to: trip.to,
            departs: now,
            arrives: now + Time::from_secs(trip.seconds),
        };
        (leg, Some((leg.arrives + pause).max(now + Time(1))))
    }
}

struct Trip {
    from: Point,
    to: Point,
    seconds: f64,
}

impl Trip {
    fn from(from: Point, settings: &scenario::Mobility, stream: &mut Random) -> Self {
        let to = anywhere(settings, stream);
        let speed = stream.between(settings.speed.start().0, settings.speed.end().0);
        Self {
            from,
            to,
            seconds: from.distance(to) / speed,
        }
    }

    /// What is left of a trip and of its pause, for a host that has been walking for ever.
    ///
    /// An observer meets a trip with a chance in proportion to how long it and its pause last, and
    /// at a uniform moment of that time. Drawing a moment of the longest possible trip, and trying
    /// again if this one is over by then, gives both.
    fn under_way(settings: &scenario::Mobility, stream: &mut Random) -> (Self, Time) {
        let diagonal = Point::default().distance(Point {
            x: settings.width.0,
            y: settings.height.0,
        });
        let pause = settings.pause.secs();
        let longest = diagonal / settings.speed.start().0 + pause;
        loop {
            let Self { from, to, seconds } =
                Self::from(anywhere(settings, stream), settings, stream);
            let moment = stream.between(0.0, longest);
            if moment < seconds {
                let rest = Self {
                    from: from.toward(to, moment / seconds),
                    to,
                    seconds: seconds - moment,
                };
                return (rest, settings.pause);
            } else if moment < seconds + pause {
                return (
                    Self {
                        from: to,
                        to,
                        seconds: 0.0,
                    },
                    Time::from_secs(seconds + pause - moment),
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stories::scenario;

    /// In the steady state a moving host's speed has the density 1/v, so between 1 and 5 m/s its mean
    /// is 4 / ln 5 = 2.485, not 3. A trip in a square of 500 m is 0.5214 * 500 m long on average and
    /// takes 104.9 s, so with pauses of 50 s a share of 50 / 154.9 = 0.323 rests.
    /// The tolerances are four standard errors.
    #[test]
    fn random_waypoint_starts_in_its_steady_state_and_stays_there() {
        let hosts = 200_000;
        let mut mobility = of(&scenario(
            "coca",
            &["hosts.count=200000", "mobility.pause=50s"],
        ))
        .unwrap();
        let mut legs: Vec<_> = (0..hosts)
            .map(|host| mobility.next_leg(HostId(host), Time::ZERO))
            .collect();
        for time in [0.0, 40.0, 1_000.0].map(Time::from_secs) {
            for (host, leg) in legs.iter_mut().enumerate() {
                while let Some(next) = leg.1.filter(|next| *next <= time) {
                    *leg = mobility.next_leg(HostId(host as u32), next);
                }
            }
            let moving = legs
                .iter()
                .map(|(leg, _)| leg)
                .filter(|leg| leg.arrives > time);
            let speeds: Vec<f64> = moving
                .map(|leg| leg.from.distance(leg.to) / (leg.arrives - leg.departs).secs())
                .collect();
            let mean = speeds.iter().sum::<f64>() / speeds.len() as f64;
            let resting = 1.0 - speeds.len() as f64 / f64::from(hosts);
            assert!((mean - 2.485).abs() < 0.012, "mean speed {mean} at {time}");
            assert!((resting - 0.323).abs() < 0.004, "{resting} rest at {time}");
        }
    }
}
