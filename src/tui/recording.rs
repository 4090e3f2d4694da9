//! Playing without a terminal, into an asciicast or an animated SVG.

use std::{io, str::FromStr, time::Duration};

use crossterm::event::KeyCode;
use ratatui::{
    backend::{Backend, CrosstermBackend},
    buffer::Buffer,
};
use serde_json::json;

use super::{App, frame, picture, slow::SlowMotion};
use crate::trace::Direction;

/// The real time from one frame to the next.
const FRAME_MILLIS: usize = 125;
const FRAME: Duration = Duration::from_millis(FRAME_MILLIS as u64);
/// The length of a recording that has no end of its own.
const DEFAULT_LENGTH: Duration = Duration::from_secs(10);
/// Once all has come to rest, the last picture stays for so many frames.
const CLOSING_FRAMES: usize = 24;

/// What to record.
pub struct Script {
    pub width: u16,
    pub height: u16,
    /// How long it may last. Without this, slow motion and the tour play to their end.
    pub length: Option<Duration>,
    pub presses: Vec<Press>,
}

/// Keys to press, some time into a recording.
#[derive(Debug, Clone)]
pub struct Press {
    after: Duration,
    keys: Vec<KeyCode>,
}

impl FromStr for Press {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const HINT: &str = "write it like 4:np, with the seconds and then the keys; \\n is enter";
        let (seconds, keys) = text.split_once(':').ok_or(HINT)?;
        let seconds = seconds
            .parse()
            .ok()
            .filter(|seconds| *seconds <= Script::MAX_SECONDS);
        let after = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let code = |key| match key {
            '\n' => KeyCode::Enter,
            key => KeyCode::Char(key),
        };
        Ok(Self {
            after: after.ok_or(HINT)?,
            keys: keys.replace("\\n", "\n").chars().map(code).collect(),
        })
    }
}

impl Script {
    pub const MAX_SECONDS: f64 = 180.0;
    /// The frames are kept in memory, so their size is limited too.
    pub const MAX_CELLS: usize = 200 * 60;
}

/// The frames of a recording. The same runs and script give the same frames on any machine, as each
/// waits for the work that it needs.
pub struct Film(Vec<Buffer>);

impl Film {
    pub fn shoot(app: &mut App, script: &Script) -> Self {
        app.analysis.mark_differences();
        app.settle();
        if app.tour.is_none() {
            app.playback.play(Direction::Forward);
        }
        let last_press = script.presses.iter().map(|press| press.after).max();
        let last_press = last_press.unwrap_or_default();
        let longest = Duration::from_secs_f64(Script::MAX_SECONDS);
        let mut frames = Vec::new();
        let mut now = Duration::ZERO;
        let mut frames_at_rest = 0;
        let mut has_own_end = false;
        loop {
            let is_due = |press: &&Press| (now..now + FRAME).contains(&press.after);
            for key in script
                .presses
                .iter()
                .filter(is_due)
                .flat_map(|press| &press.keys)
            {
                app.press((*key).into());
                app.settle();
            }
            frames.push(frame(app, script.width, script.height));
            app.play(FRAME);
            now += FRAME;

            has_own_end |= app.tour.is_some() || app.slow.is_some();
            let is_moving = match &app.slow {
                _ if app.tour.is_some() || now <= last_press => true,
                Some(slow) => !SlowMotion::is_over(slow) && app.is_playing(),
                None => app.is_playing() && !has_own_end,
            };
            frames_at_rest = if is_moving { 0 } else { frames_at_rest + 1 };
            let is_over = match script.length {
                Some(length) => now >= length,
                None if frames_at_rest > CLOSING_FRAMES => true,
                None => !has_own_end && now >= last_press + DEFAULT_LENGTH,
            };
            if is_over || now >= longest {
                return Self(frames);
            }
        }
    }

    pub fn length(&self) -> Duration {
        FRAME * self.0.len() as u32
    }

    pub fn svg(&self) -> String {
        picture::animated_svg_of(&self.0, FRAME_MILLIS)
    }

    /// Version 2 of asciinema's format: a header, and a line of JSON for the changes of each frame.
    pub fn asciicast(&self) -> io::Result<String> {
        let area = self.0[0].area;
        let header = json!({"version": 2, "width": area.width, "height": area.height});
        let mut cast = format!("{header}\n");
        let mut add = |time: Duration, output: &str| {
            cast += &format!("{}\n", json!([time.as_secs_f64(), "o", output]));
        };
        add(Duration::ZERO, "\x1b[?25l\x1b[2J");
        let blank = Buffer::empty(area);
        let before = [&blank].into_iter().chain(&self.0);
        for (index, (before, frame)) in (0..).zip(before.zip(&self.0)) {
            let changes = before.diff(frame);
            if !changes.is_empty() {
                let mut output = Vec::new();
                CrosstermBackend::new(&mut output).draw(changes.into_iter())?;
                add(FRAME * index, &String::from_utf8_lossy(&output));
            }
        }
        add(self.length(), "\x1b[?25h");
        Ok(cast)
    }
}
