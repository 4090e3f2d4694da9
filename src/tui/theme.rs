//! Colours and glyphs. Words keep the terminal's own colour, so that they read on any background;
//! colour goes on marks and bars, beside a word or a shape that says the same.

use ratatui::{
    buffer::Buffer,
    style::{Color, Modifier, Style},
};

use crate::event::Source;

pub const FAINT: Style = Style::new().add_modifier(Modifier::DIM);
pub const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
pub const CHOSEN: Style = Style::new().add_modifier(Modifier::REVERSED);
/// With a colour, a block of it with words inside. The underline parts it from a block below.
pub const SOLID: Style = CHOSEN.add_modifier(Modifier::UNDERLINED);
pub const GOOD: Style = Style::new().fg(Color::Green);
pub const BAD: Style = Style::new().fg(Color::Red);
pub const MESSAGES: Style = Style::new().fg(Color::LightBlue);
pub const ACCENT: Style = Style::new().fg(Color::Cyan);

pub fn of_source(source: Source) -> Style {
    Style::new().fg([
        Color::Green,
        Color::Cyan,
        Color::LightBlue,
        Color::Magenta,
        Color::Yellow,
        Color::Red,
    ][source.index()])
}

/// What fills a bar for `source`, so that the sources differ without colour too.
pub fn fill_of(source: Source) -> &'static str {
    ["█", "▓", "▚", "▒", "░", "×"][source.index()]
}

/// The colour of a run's curve, where the runs share a plot.
pub fn of_run(column: usize) -> Style {
    Style::new().fg([Color::Reset, Color::Cyan, Color::Yellow, Color::Magenta][column % 4])
}

/// The characters that the terminal's font has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Glyphs {
    Unicode,
    Ascii,
}

impl Glyphs {
    /// What a terminal with these environment variables is likely to have.
    pub fn of_terminal(variable: impl Fn(&str) -> Option<String>) -> Self {
        let is_plain = |term: String| term == "linux" || term == "dumb" || term.starts_with("vt");
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
            .into_iter()
            .filter_map(&variable)
            .find(|locale| !locale.is_empty());
        // Windows has no such variables. Elsewhere, to have none is to have the locale `C`.
        let is_utf8 = locale.map_or(cfg!(windows), |locale| {
            locale.to_lowercase().replace('-', "").contains("utf8")
        });
        if is_utf8 && !variable("TERM").is_some_and(is_plain) {
            Self::Unicode
        } else {
            Self::Ascii
        }
    }
}

/// What the terminal can show. Panels draw for the best one, and the frame is then made plainer.
#[derive(Debug, Clone, Copy)]
pub struct Theme {
    glyphs: Glyphs,
    pub colour: bool,
}

impl Theme {
    pub fn new(glyphs: Glyphs) -> Self {
        Self {
            glyphs,
            colour: std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()),
        }
    }

    /// Whether it has both colour and blocks.
    pub fn is_rich(self) -> bool {
        self.colour && self.glyphs == Glyphs::Unicode
    }

    pub fn apply(self, buffer: &mut Buffer) {
        for cell in &mut buffer.content {
            if !self.colour {
                cell.set_fg(Color::Reset).set_bg(Color::Reset);
            }
            if self.glyphs == Glyphs::Ascii
                && !cell.symbol().is_ascii()
                && let Some(glyph) = cell.symbol().chars().next()
            {
                cell.set_char(plain(glyph));
            }
        }
    }
}

fn plain(glyph: char) -> char {
    match glyph {
        '\u{2800}' => ' ',
        '\u{2801}'..='\u{28ff}' | '·' | '░' => '.',
        '…' => '~',
        '╭' | '╮' | '╰' | '╯' | '┏' | '┓' | '┗' | '┛' | '┼' | '├' | '┤' | '▒' | '±' => {
            '+'
        }
        '─' | '−' | '▃' | '╸' => '-',
        '━' | '▓' | '▄' | '▅' => '=',
        '│' | '┃' | '‖' => '|',
        '┊' => ':',
        '▀' => '"',
        '┳' => 'T',
        '□' => 'R',
        '◉' => 'S',
        '▣' => 'K',
        '▚' => '%',
        '»' => '>',
        '◐' => 'c',
        '◑' => 'e',
        '◇' => 'h',
        '◈' => '$',
        '–' => '-',
        '▁' | '▂' => '_',
        '▆' | '▇' | '█' | '■' => '#',
        '▶' | '▸' | '→' => '>',
        '◀' | '←' => '<',
        '▲' | '↑' => '^',
        '▼' | '▾' | '↓' => 'v',
        '•' | '○' => 'o',
        '●' => 'O',
        '★' => '@',
        '◆' => '*',
        '×' => 'x',
        _ => '?',
    }
}
