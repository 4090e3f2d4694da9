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
pub const GOOD: Style = Style::new().fg(Color::Green);
pub const BAD: Style = Style::new().fg(Color::Red);
pub const ACCENT: Style = Style::new().fg(Color::Cyan);

pub fn of_source(source: Source) -> Style {
    Style::new().fg([
        Color::Green,
        Color::Cyan,
        Color::Magenta,
        Color::Yellow,
        Color::Red,
    ][source as usize])
}

/// The characters that the terminal's font has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Glyphs {
    Unicode,
    Ascii,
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
        '╭' | '╮' | '╰' | '╯' | '┏' | '┓' | '┗' | '┛' | '┼' | '▒' | '±' => '+',
        '─' | '−' | '▃' | '╸' => '-',
        '━' | '▓' | '▄' | '▅' => '=',
        '│' | '┃' | '‖' => '|',
        '┊' => ':',
        '╵' => '\'',
        '▁' | '▂' => '_',
        '▆' | '▇' | '█' | '■' => '#',
        '▶' | '▸' | '→' => '>',
        '◀' | '←' => '<',
        '▲' | '↑' => '^',
        '▼' | '▾' | '↓' => 'v',
        '•' | '○' => 'o',
        '●' | '◉' => '@',
        '◆' => '*',
        '×' => 'x',
        _ => '?',
    }
}
