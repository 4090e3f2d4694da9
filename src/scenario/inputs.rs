//! A scenario's files: the keys that they set, when each begins, and which host is who.

use std::{cmp::Reverse, collections::BTreeMap, sync::Arc};

use super::{
    Conflict, Draft, MAP_MODEL, ModelKind, Scenario, ScenarioError, Setting, Timing, Users,
};
use crate::{
    event::{HostId, NameList, Point},
    input::{
        self, Contacts, Content, FileCache, Graph, InputFile, ItemSources, Kind, Movement,
        Projection, Requests, Streets,
    },
    text,
    units::{Metres, Time},
};

/// Files whose first records are this close go by one clock.
const A_DAY: Time = Time::from_millis(86_400_000);
/// A share of the hosts' time that is worth a warning.
const MUCH: f64 = 0.25;

/// What a run takes from the scenario's files. Without files, all of it is empty.
#[derive(Debug, Clone, Default)]
pub struct Inputs {
    pub files: Vec<Arc<InputFile>>,
    /// The time on the clock of the movement or contacts, and on that of the requests, at which the
    /// run begins.
    pub world_start: Time,
    pub requests_start: Time,
    /// The names of the hosts and then of the servers or the fixed nodes, unless they go by number.
    pub host_names: Arc<NameList>,
    /// Which host or server each device of a contact file is.
    pub devices: Arc<Vec<HostId>>,
    /// The host of each `user` in the requests. Without any, the hosts take requests in turn.
    pub users: Arc<Vec<HostId>>,
    /// What was guessed, left out or overruled.
    pub warnings: Vec<String>,
}

impl Inputs {
    pub fn movement(&self) -> Option<&Movement> {
        self.files.iter().find_map(|file| {
            if let Content::Movement(it) = &file.content {
                Some(it)
            } else {
                None
            }
        })
    }

    pub fn contacts(&self) -> Option<&Contacts> {
        self.files.iter().find_map(|file| {
            if let Content::Contacts(it) = &file.content {
                Some(it)
            } else {
                None
            }
        })
    }

    pub fn requests(&self) -> Option<&Requests> {
        self.files.iter().find_map(|file| {
            if let Content::Requests(it) = &file.content {
                Some(it)
            } else {
                None
            }
        })
    }

    pub fn graph(&self) -> Option<&Graph> {
        self.files.iter().find_map(|file| match &file.content {
            Content::Network(graph) => Some(graph),
            _ => None,
        })
    }

    pub fn sources(&self) -> Option<&ItemSources> {
        self.files.iter().find_map(|file| match &file.content {
            Content::Sources(sources) => Some(sources),
            _ => None,
        })
    }

    pub fn streets(&self) -> Option<&Streets> {
        self.files.iter().find_map(|file| match &file.content {
            Content::Streets(streets) => Some(streets),
            _ => None,
        })
    }

    /// The names of the hosts, if a graph has them as its receivers.
    fn receivers(&self) -> Option<&NameList> {
        self.graph()
            .map(|graph| &graph.receivers)
            .filter(|names| !names.is_empty())
    }

    /// The file of movement or of contacts.
    fn world(&self) -> Option<&InputFile> {
        self.files
            .iter()
            .map(|file| &**file)
            .find(|file| matches!(file.format.kind(), Kind::Movement | Kind::Contacts))
    }
}

/// Where a file of movement or of streets has the hosts move.
#[derive(Clone, Copy)]
pub struct Ground {
    pub area: [Point; 2],
    /// For a file in degrees, how they became metres.
    pub projection: Option<Projection>,
}

impl Scenario {
    fn follows_streets(&self) -> bool {
        self.has_places() && self.chosen(ModelKind::Mobility) == MAP_MODEL
    }

    /// What the `inputs` say of the area, if anything.
    pub fn ground(&self, inputs: &Inputs) -> Option<Ground> {
        let streets = inputs.streets().filter(|_| self.follows_streets());
        let of_movement = inputs.movement().map(|it| (it.area, it.projection));
        let (area, projection) = of_movement.or(streets.map(|it| (it.area, it.projection)))?;
        Some(Ground { area, projection })
    }

    /// Reads the files that `draft` names, and lets them set their keys.
    pub(super) fn with_files(
        mut self,
        draft: &Draft,
        file_cache: &FileCache,
    ) -> Result<Self, ScenarioError> {
        let blame = |(keys, problem): Conflict| draft.error(keys, problem);
        self.check_files(draft).map_err(blame)?;
        let mut inputs = Inputs::default();
        for (kind, path) in Kind::ALL
            .into_iter()
            .filter_map(|kind| Some((kind, self.file(kind)?)))
        {
            let file = file_cache.open(path, &self.options(Some(kind)));
            let file = file.map_err(|error| draft.error(&[kind.file_key()], error.to_string()))?;
            inputs.warnings.extend(
                file.report
                    .warnings
                    .iter()
                    .map(|warning| format!("{}: {warning}", path.display())),
            );
            inputs.files.push(file);
        }
        if inputs.files.is_empty() {
            return Ok(self);
        }
        for (key, value) in self.set_by(&inputs, draft).map_err(blame)? {
            let before = self.values.0.insert(key.into(), value.clone());
            if draft.is_users_own(key) && before.as_ref() != Some(&value) {
                inputs
                    .warnings
                    .push(format!("{key} is {value}, as the file has it"));
            }
        }
        let scenario = Self::of(self.name, self.values, self.declarations)?;
        scenario
            .set_clocks(&mut inputs)
            .and_then(|()| scenario.cast(&mut inputs))
            .map_err(blame)?;
        let most = u64::from(scenario.workload.queries) * scenario.askers().len() as u64;
        if let Some(all) = inputs
            .requests()
            .map(|requests| requests.rows.rows())
            .filter(|all| *all > most)
        {
            let most = text::count(most);
            let all = text::count(all);
            inputs.warnings.push(format!(
                "workload.queries lets the hosts ask at most {most} of the file's {all} requests"
            ));
        }
        if inputs.streets().is_some() && !scenario.follows_streets() {
            let warning =
                "mobility.map is not used, as the hosts do not move by mobility.model = map";
            inputs.warnings.push(warning.into());
        }
        let about_movement = scenario.movement_warnings(&inputs);
        inputs.warnings.extend(about_movement);
        Ok(Self { inputs, ..scenario })
    }

    /// About how long the run will be, if it is known.
    fn expected_length(&self, inputs: &Inputs) -> Option<Time> {
        let by_queries = match inputs.requests() {
            None => Some(self.workload.think * u64::from(self.workload.queries)),
            Some(requests) => {
                let span = requests
                    .span
                    .filter(|_| self.workload.timing == Timing::Recorded);
                let recorded = span.map(|[_, last]| (last - inputs.requests_start).secs());
                recorded.map(|seconds| Time::from_secs(seconds / self.workload.speedup))
            }
        };
        by_queries.into_iter().chain(self.run.duration).min()
    }

    /// Warns of a run that sees little of its movement, or that is full of hosts that are not
    /// really there.
    fn movement_warnings(&self, inputs: &Inputs) -> Vec<String> {
        let Some((file, movement)) = inputs.world().zip(inputs.movement()) else {
            return Vec::new();
        };
        let path = file.path.display();
        let start = inputs.world_start;
        let length = self
            .expected_length(inputs)
            .filter(|length| *length > Time::ZERO);
        let first_move = movement.first_move(start);
        if let Some((first, length)) = first_move
            .zip(length)
            .filter(|(first, length)| (*first - start) * 2 > *length)
        {
            let first = first.decimal_secs();
            return vec![format!(
                "{path}: nobody moves until {first} s, and the run is over at about {} s; --set \
                 run.start={first}s begins it there",
                (start + length).decimal_secs()
            )];
        }
        // After the file's end all hosts rest, as they do under any model that has stopped.
        let end = length
            .map_or(Time::MAX, |length| start + length)
            .min(movement.span[1]);
        let share = movement.share_outside_records(&(start..end));
        let is_recording = file.format.is_table() || file.format == input::Format::Gpx;
        let warning = format!(
            "{path}: for {:.0}% of their time, hosts rest on the map before their first record or after their \
             last, and serve others there; --set mobility.presence=recorded takes them off it, and `always` \
             says that it is meant",
            share * 100.0
        );
        let is_due = is_recording && self.mobility.presence.0.is_none() && share > MUCH;
        is_due.then_some(warning).into_iter().collect()
    }

    fn check_files(&self, draft: &Draft) -> Result<(), Conflict> {
        const FORMATS: &[&str] = &[
            "mobility.format",
            "links.format",
            "workload.format",
            "network.format",
        ];
        for (kind, format) in Kind::ALL
            .into_iter()
            .filter_map(|kind| Some((kind, self.format(kind)?)))
        {
            if format.kind() != kind {
                let choices = text::suggest("", kind.formats().map(input::Format::name));
                let problem = format!(
                    "`{}` is not a format of {}; {choices}",
                    format.name(),
                    kind.name()
                );
                return Err((&FORMATS[kind as usize..=kind as usize], problem));
            }
        }
        let by_chance = ["links.connect", "links.matrix"]
            .iter()
            .any(|key| draft.is_users_own(key) && self.values.0[*key] != "none");
        let sources = [
            self.mobility.file.is_some(),
            self.links.file.is_some(),
            by_chance,
        ];
        if sources.into_iter().filter(|source| *source).count() > 1 {
            let problem = "links come from just one of mobility.file, links.file and chance (links.connect, links.matrix); set the others to \"none\"";
            return Err((
                &[
                    "mobility.file",
                    "links.file",
                    "links.connect",
                    "links.matrix",
                ],
                problem.into(),
            ));
        }
        Ok(())
    }

    /// The keys that files decide. What a preset says for the want of a file gives way too.
    fn set_by(
        &self,
        inputs: &Inputs,
        draft: &Draft,
    ) -> Result<Vec<(&'static str, String)>, Conflict> {
        let mut values = Vec::new();
        if let Some(world) = inputs.world() {
            let servers = if inputs.contacts().is_some() {
                self.servers() as usize
            } else {
                0
            };
            let hosts = world
                .hosts()
                .len()
                .checked_sub(servers)
                .filter(|hosts| *hosts > 0)
                .ok_or_else(|| {
                    let problem = format!(
                        "{servers} of the file's devices would be servers, which leaves no host"
                    );
                    (
                        &["origin.servers", "origin.kind", "links.file"][..],
                        problem,
                    )
                })?;
            values.push(("hosts.count", hosts.to_string()));
            values.extend(["links.connect", "links.matrix"].map(|key| (key, "none".into())));
        }
        if let Some(receivers) = inputs.receivers() {
            if inputs.world().is_some() {
                let problem = "the receivers of network.file are the hosts, so a file of movement or contacts cannot \
                               bring others; set it to \"none\", or give the network stations instead";
                return Err((
                    &["network.file", "mobility.file", "links.file"],
                    problem.into(),
                ));
            }
            values.push(("hosts.count", receivers.len().to_string()));
        }
        let area = self.ground(inputs).map(|ground| ground.area);
        if let Some([low, high]) = area.or_else(|| self.area_of_stations(inputs)) {
            let side = |metres: f64| Metres(metres.ceil().clamp(1.0, 1e7)).write();
            values.extend([
                ("mobility.width", side(high.x - low.x)),
                ("mobility.height", side(high.y - low.y)),
            ]);
        }
        if let Some(requests) = inputs.requests() {
            values.push(("catalog.items", requests.items.len().to_string()));
            values.extend(
                requests
                    .size_range
                    .as_ref()
                    .map(|sizes| ("catalog.size", sizes.write())),
            );
            let whole = [
                ("workload.queries", input::limits::REQUESTS.to_string()),
                ("workload.warmup", "0".into()),
            ];
            // The presets with stations are measured by the clock, which must not cut a file short.
            let by_the_clock = [
                ("run.duration", "none".into()),
                ("workload.warmup_time", "0 s".into()),
            ];
            values.extend(
                whole
                    .into_iter()
                    .chain(by_the_clock.into_iter().filter(|_| self.has_network()))
                    .filter(|(key, _)| !draft.is_users_own(key)),
            );
        }
        Ok(values)
    }

    fn set_clocks(&self, inputs: &mut Inputs) -> Result<(), Conflict> {
        let world = inputs
            .world()
            .and_then(InputFile::span)
            .map(|[first, last]| {
                let counts_from_zero =
                    inputs.movement().is_some() && input::written_date(first).is_none();
                [if counts_from_zero { Time::ZERO } else { first }, last]
            });
        let requests = inputs.requests().and_then(|requests| requests.span);
        let given = self.run.start.0.map(|start| start.0);
        let played = requests.filter(|_| self.workload.timing == Timing::Recorded);
        (inputs.world_start, inputs.requests_start) = match (world, played) {
            (Some([first, last]), Some([asked, _]))
                if first - asked <= A_DAY && asked <= last.max(first + A_DAY) =>
            {
                let start = given.unwrap_or(first.min(asked));
                (start, start)
            }
            (Some([first, _]), _) => (
                given.unwrap_or(first),
                requests.map_or(Time::ZERO, |[asked, _]| asked),
            ),
            (None, _) => (
                Time::ZERO,
                requests.map_or(Time::ZERO, |[asked, _]| given.unwrap_or(asked)),
            ),
        };
        // Hosts that have stopped moving are still a world.
        let ends = [
            (
                world.filter(|_| inputs.contacts().is_some()),
                inputs.world_start,
            ),
            (requests, inputs.requests_start),
        ];
        match ends
            .into_iter()
            .find_map(|(span, start)| span.filter(|[_, last]| start > *last && given.is_some()))
        {
            Some(span) => {
                let [first, last] = span.map(Time::decimal_secs);
                Err((
                    &["run.start"],
                    format!(
                        "that is after the file's end; its clock runs from {first} s to {last} s"
                    ),
                ))
            }
            None => Ok(()),
        }
    }

    /// The hosts that ask.
    pub fn askers(&self) -> std::ops::Range<u32> {
        self.hosts.count
            - self
                .workload
                .askers
                .0
                .unwrap_or(u32::MAX)
                .min(self.hosts.count)..self.hosts.count
    }

    fn cast(&self, inputs: &mut Inputs) -> Result<(), Conflict> {
        let mut names: Vec<String> = inputs
            .world()
            .map(InputFile::hosts)
            .or(inputs.receivers())
            .map(|hosts| hosts.iter().map(String::from).collect())
            .unwrap_or_default();
        if let Some(contacts) = inputs.contacts() {
            let order = servers_last(contacts, self.servers() as usize);
            let mut devices = vec![HostId(0); order.len()];
            for (device, host) in order.iter().zip(0..) {
                devices[*device] = HostId(host);
            }
            names = order
                .into_iter()
                .map(|device| std::mem::take(&mut names[device]))
                .collect();
            inputs.devices = Arc::new(devices);
        }
        let askers = self.askers();
        if let Some(requests) = inputs
            .requests()
            .filter(|_| self.workload.users != Users::Ignored && !askers.is_empty())
        {
            let hosts = match (
                self.workload.users,
                self.hosts_by_name(&requests.users, &names),
            ) {
                (Users::Auto | Users::Named, Ok(hosts)) => hosts,
                (Users::Auto | Users::Named, Err(user)) if inputs.receivers().is_some() => {
                    let advice = text::suggest(
                        user,
                        names[askers.start as usize..]
                            .iter()
                            .map(String::as_str)
                            .take(20),
                    );
                    let problem = format!(
                        "the user `{user}` of workload.file is not a receiver of network.file that asks; {advice} \
                         (workload.users = \"dealt\" deals the users to the receivers instead)"
                    );
                    return Err((
                        &["network.file", "workload.file", "workload.users"],
                        problem,
                    ));
                }
                (Users::Named, Err(user)) => {
                    let problem = format!(
                        "the user `{user}` is not the name of a host that asks; try \"dealt\""
                    );
                    return Err((&["workload.users"], problem));
                }
                _ => {
                    if names.is_empty() && requests.users.len() <= askers.len() {
                        let user = |host: u32| {
                            requests.users.get(host.checked_sub(askers.start)? as usize)
                        };
                        names = (0..askers.end)
                            .map(|host| {
                                user(host).map_or_else(|| format!("idle-{host}"), String::from)
                            })
                            .collect();
                    }
                    askers
                        .clone()
                        .cycle()
                        .take(requests.users.len())
                        .map(HostId)
                        .collect()
                }
            };
            inputs.users = Arc::new(
                requests
                    .user_places
                    .iter()
                    .map(|place| hosts[*place as usize])
                    .collect(),
            );
        }
        let has_no_users = inputs
            .requests()
            .is_some_and(|requests| requests.users.is_empty());
        if has_no_users
            && inputs.receivers().is_some()
            && askers.len() > 1
            && self.workload.users != Users::Ignored
        {
            let warning = "workload.file names no receivers, so they take its requests in turn; \
                           workload.columns.host picks their column, and workload.users = ignored says that it is meant";
            inputs.warnings.push(warning.into());
        }
        if names
            .iter()
            .zip(0..)
            .any(|(name, number): (_, u32)| *name != number.to_string())
        {
            let servers =
                (1..=self.nodes() as usize - names.len()).map(|server| format!("S{server}"));
            inputs.host_names = Arc::new(names.into_iter().chain(servers).collect());
        }
        Ok(())
    }

    /// The host that asks and has each user's name or, without `names`, its number. Or else a user
    /// without one.
    fn hosts_by_name<'a>(
        &self,
        users: &'a NameList,
        names: &[String],
    ) -> Result<Vec<HostId>, &'a str> {
        let hosts: BTreeMap<&str, u32> = names.iter().map(String::as_str).zip(0..).collect();
        let find = |user: &'a str| {
            let number = user
                .parse()
                .ok()
                .filter(|number: &u32| number.to_string() == user);
            let host = if names.is_empty() {
                number
            } else {
                hosts.get(user).copied()
            };
            host.filter(|host| self.askers().contains(host))
                .map(HostId)
                .ok_or(user)
        };
        users.iter().map(find).collect()
    }
}

/// The devices in their order, but for the `servers` that are in contact for longest, which come
/// last.
fn servers_last(contacts: &Contacts, servers: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..contacts.hosts.len()).collect();
    if servers > 0 {
        let mut linked = vec![Time::ZERO; order.len()];
        for contact in &contacts.contacts {
            for device in contact.pair.map(|device| device as usize) {
                linked[device] = linked[device] + (contact.ends - contact.starts);
            }
        }
        order.sort_by_key(|device| Reverse(linked[*device]));
        order[servers..].sort_unstable();
        order.rotate_left(servers);
    }
    order
}
