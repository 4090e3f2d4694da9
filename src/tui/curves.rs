//! A sweep on the screen: which curves are shown, which point is chosen, and what each key does.

use crossterm::event::{
    KeyCode::{self, BackTab, Char, Down, Enter, Left, Right, Tab, Up},
    KeyEvent,
};

use super::{
    App, Error, Opening,
    theme::Theme,
    update::{Flow, plain_key},
};
use crate::{
    study::{Metric, Results, Study},
    text,
    trace::Direction::{self, Back, Forward},
};

/// Simulates a point of a study again, with one scheme in focus, under a seed.
pub type Replay = Box<dyn Fn(&Study, usize, usize, u64) -> anyhow::Result<App>>;

#[derive(Debug, Clone, Copy)]
pub enum Action {
    Point(Direction),
    Scheme(Direction),
    Metric(Direction),
    Panel(Direction),
    Seed(Direction),
    Axis,
    Paired,
    Play,
    Help,
    Quit,
}

pub struct Binding {
    /// The keys as they are shown.
    pub shown: &'static str,
    /// A word for the last row of the screen.
    pub hint: &'static str,
    pub help: &'static str,
    pub keys: &'static [(KeyCode, Action)],
}

const fn bind(
    shown: &'static str,
    hint: &'static str,
    help: &'static str,
    keys: &'static [(KeyCode, Action)],
) -> Binding {
    Binding {
        shown,
        hint,
        help,
        keys,
    }
}

#[rustfmt::skip]
pub const KEYS: &[Binding] = {
    use Action as A;
    &[
        bind("enter", "play", "play this point's run; q comes back", &[(Enter, A::Play)]),
        bind("←→", "point", "choose a point (or h, l)", &[(Left, A::Point(Back)), (Right, A::Point(Forward)), (Char('h'), A::Point(Back)), (Char('l'), A::Point(Forward))]),
        bind("↑↓", "scheme", "choose a scheme (or k, j)", &[(Up, A::Scheme(Back)), (Down, A::Scheme(Forward)), (Char('k'), A::Scheme(Back)), (Char('j'), A::Scheme(Forward))]),
        bind("tab", "metric", "the next metric; with shift, the previous", &[(Tab, A::Metric(Forward)), (BackTab, A::Metric(Back))]),
        bind("p", "paired", "paired changes against the first scheme", &[(Char('p'), A::Paired)]),
        bind("[ ]", "other keys", "step through the other varied keys", &[(Char('['), A::Panel(Back)), (Char(']'), A::Panel(Forward))]),
        bind("x", "x axis", "put the next varied key on the x axis", &[(Char('x'), A::Axis)]),
        bind("S s", "seed", "choose the seed to play", &[(Char('S'), A::Seed(Back)), (Char('s'), A::Seed(Forward))]),
        bind("?", "help", "this help", &[(Char('?'), A::Help)]),
        bind("q", "quit", "quit", &[(Char('q'), A::Quit)]),
    ]
};

pub struct Curves {
    pub(super) results: Results,
    replay: Replay,
    pub(super) theme: Theme,
    /// The study's own metrics, and then every other that is not all zero.
    pub(super) metrics: Vec<Metric>,
    pub(super) metric: usize,
    /// The varied key on the x axis.
    pub(super) axis: usize,
    pub(super) point: usize,
    pub(super) scheme: usize,
    /// The index of the chosen seed among the chosen scheme's runs at the chosen point.
    seed: usize,
    pub(super) paired: bool,
    pub(super) shows_help: bool,
    pub(super) status: Option<String>,
    /// The point that was opened. While there is one, the screen and the keys are its.
    pub(super) playing: Option<App>,
}

impl Curves {
    pub fn new(results: Results, replay: Replay, opening: &Opening) -> Self {
        let mut metrics = results.study.metrics.clone();
        metrics.extend(
            results
                .columns()
                .into_iter()
                .filter(|metric| !results.study.metrics.contains(metric) && results.has(*metric)),
        );
        Self {
            results,
            replay,
            theme: opening.theme(),
            metrics,
            metric: 0,
            axis: 0,
            point: 0,
            scheme: 0,
            seed: 0,
            paired: false,
            shows_help: false,
            status: None,
            playing: None,
        }
    }

    /// The seed that Enter plays. A point whose runs all failed has none.
    pub(super) fn seed(&self) -> Option<u64> {
        let seeds = self.results.runs(self.point, self.scheme).keys();
        seeds.take(self.seed + 1).next_back().copied()
    }

    pub(super) fn press(&mut self, key: KeyEvent) -> Flow {
        let code = match plain_key(key) {
            Ok(code) => code,
            Err(flow) => return flow,
        };
        if let Some(app) = &mut self.playing {
            if app.press(key) == Flow::Quit {
                self.playing = None;
            }
            return Flow::Stay;
        }
        self.status = None;
        match KEYS
            .iter()
            .flat_map(|binding| binding.keys)
            .find(|(key, _)| *key == code)
        {
            Some((_, action)) if !self.shows_help => return self.act(*action),
            _ => self.shows_help = false,
        }
        Flow::Stay
    }

    fn act(&mut self, action: Action) -> Flow {
        let study = &self.results.study;
        match action {
            Action::Point(direction) => {
                let mut line: Vec<_> = self
                    .results
                    .abscissas(self.axis)
                    .into_iter()
                    .zip(study.line(self.point, self.axis))
                    .collect();
                line.sort_by(|a, b| a.0.total_cmp(&b.0));
                let place = line
                    .iter()
                    .position(|(_, point)| *point == self.point)
                    .unwrap_or(0);
                self.point = line[direction.step(place, line.len())].1;
            }
            Action::Scheme(direction) => {
                self.scheme = direction.cycle(self.scheme, study.schemes.len())
            }
            Action::Metric(direction) => {
                self.metric = direction.cycle(self.metric, self.metrics.len())
            }
            Action::Panel(_) | Action::Axis if study.axes.len() < 2 => {
                self.status = Some("this sweep varies no other key".into());
            }
            Action::Panel(direction) if study.sample.is_some() => {
                self.axis = direction.cycle(self.axis, study.axes.len());
            }
            Action::Panel(direction) => {
                let place = study.place(self.point, self.axis);
                self.point = direction.cycle(self.point, study.points());
                while study.place(self.point, self.axis) != place {
                    self.point = direction.cycle(self.point, study.points());
                }
            }
            Action::Axis => self.axis = Forward.cycle(self.axis, study.axes.len()),
            Action::Seed(direction) => {
                self.seed =
                    direction.cycle(self.seed, self.results.runs(self.point, self.scheme).len());
            }
            Action::Paired if study.schemes.len() < 2 => {
                self.status = Some("this sweep has one scheme".into())
            }
            Action::Paired => self.paired = !self.paired,
            Action::Play => self.play(),
            Action::Help => self.shows_help = true,
            Action::Quit => return Flow::Quit,
        }
        Flow::Stay
    }

    fn play(&mut self) {
        let study = &self.results.study;
        match (self.replay)(
            study,
            self.point,
            self.scheme,
            self.seed().unwrap_or(study.seeds[0]),
        ) {
            Ok(mut app) => {
                app.analysis.mark_differences();
                app.dialog.say(if self.results.is_of_this_model() {
                    "q goes back to the curves"
                } else {
                    "the model has changed since this sweep, so this run may differ from its point"
                });
                self.playing = Some(app);
            }
            Err(error) => self.status = Some(text::harmless(&Error::Simulator(error).to_string())),
        }
    }
}
