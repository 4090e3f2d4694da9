//! The one table of keys. It drives the updates and is the help.

use crossterm::event::KeyCode::{
    self, BackTab, Char, Down, End, Enter, Esc, Home, Left, PageDown, PageUp, Right, Tab, Up,
};

use super::prompt::Question;
use crate::trace::Direction::{self, Back, Forward};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Action {
    Play(Direction),
    Speed(Direction),
    Scrub(Direction),
    Leap(Direction),
    Edge(Direction),
    Step(Direction),
    Bookmark,
    ToBookmark(Direction),
    ToDifference(Direction),
    ToMatch(Direction),
    Ask(Question),
    CycleTab(Direction),
    ShowTab(usize),
    Choose(Direction),
    ChooseItem(Direction),
    Enter,
    Follow,
    SlowMotion,
    SkipWarmUp,
    Explain,
    Tour,
    Log,
    Window,
    Table,
    Sort,
    Zoom(Direction),
    /// Pans the map by this many steps to the right and up.
    Pan(i8, i8),
    Focus,
    Promote,
    Close,
    Open,
    Share,
    Mouse,
    Help,
    Clear,
    Quit,
}

pub struct Binding {
    pub shown: &'static str,
    pub help: &'static str,
    keys: &'static [(KeyCode, Action)],
}

const fn bind(
    shown: &'static str,
    help: &'static str,
    keys: &'static [(KeyCode, Action)],
) -> Binding {
    Binding { shown, help, keys }
}

#[rustfmt::skip]
pub const GROUPS: &[(&str, &[Binding])] = {
    use Action as A;
    &[
        ("Time", &[
            bind("space r", "play or pause; backwards", &[(Char(' '), A::Play(Forward)), (Char('r'), A::Play(Back))]),
            bind("- +", "slower, faster", &[(Char('-'), A::Speed(Back)), (Char('+'), A::Speed(Forward)), (Char('='), A::Speed(Forward))]),
            bind("← → h l", "scrub", &[(Left, A::Scrub(Back)), (Right, A::Scrub(Forward)), (Char('h'), A::Scrub(Back)), (Char('l'), A::Scrub(Forward))]),
            bind("H L", "leap 5% (or PgUp, PgDn)", &[(Char('H'), A::Leap(Back)), (Char('L'), A::Leap(Forward)), (PageUp, A::Leap(Back)), (PageDown, A::Leap(Forward))]),
            bind("g G", "start, end (or Home, End)", &[(Char('g'), A::Edge(Back)), (Char('G'), A::Edge(Forward)), (Home, A::Edge(Back)), (End, A::Edge(Forward))]),
            bind(", .", "step by one event", &[(Char(','), A::Step(Back)), (Char('.'), A::Step(Forward))]),
            bind(": K", "go to a time; skip warm-up", &[(Char(':'), A::Ask(Question::Time)), (Char('K'), A::SkipWarmUp)]),
            bind("b ( )", "bookmark; previous, next", &[(Char('b'), A::Bookmark), (Char('('), A::ToBookmark(Back)), (Char(')'), A::ToBookmark(Forward))]),
        ]),
        ("Find", &[
            bind("N n", "previous, next difference", &[(Char('N'), A::ToDifference(Back)), (Char('n'), A::ToDifference(Forward))]),
            bind("enter", "open a query; to its cause", &[(Enter, A::Enter)]),
            bind("/", "find a host, item or event", &[(Char('/'), A::Ask(Question::Find))]),
            bind("< >", "previous, next match", &[(Char('<'), A::ToMatch(Back)), (Char('>'), A::ToMatch(Forward))]),
            bind("↑ ↓ k j", "choose a host, query or row", &[(Up, A::Choose(Back)), (Down, A::Choose(Forward)), (Char('k'), A::Choose(Back)), (Char('j'), A::Choose(Forward))]),
            bind("@ #", "name a host; an item", &[(Char('@'), A::Ask(Question::Host)), (Char('#'), A::Ask(Question::Item))]),
            bind("[ ]", "choose a cached item", &[(Char('['), A::ChooseItem(Back)), (Char(']'), A::ChooseItem(Forward))]),
            bind("p f", "slow motion; follow host", &[(Char('p'), A::SlowMotion), (Char('f'), A::Follow)]),
            bind("esc", "clear selection and search", &[(Esc, A::Clear)]),
        ]),
        ("View", &[
            bind("tab 1-7", "change tab", &[
                (Tab, A::CycleTab(Forward)), (BackTab, A::CycleTab(Back)), (Char('1'), A::ShowTab(0)), (Char('2'), A::ShowTab(1)),
                (Char('3'), A::ShowTab(2)), (Char('4'), A::ShowTab(3)), (Char('5'), A::ShowTab(4)), (Char('6'), A::ShowTab(5)), (Char('7'), A::ShowTab(6)),
            ]),
            bind("e", "event log", &[(Char('e'), A::Log)]),
            bind("v", "whole run or recent window", &[(Char('v'), A::Window)]),
            bind("t T", "table of hosts; sort it", &[(Char('t'), A::Table), (Char('T'), A::Sort)]),
            bind("z Z", "zoom the map in, out", &[(Char('z'), A::Zoom(Forward)), (Char('Z'), A::Zoom(Back))]),
            bind("W A S D", "pan the map", &[(Char('W'), A::Pan(0, 1)), (Char('A'), A::Pan(-1, 0)), (Char('S'), A::Pan(0, -1)), (Char('D'), A::Pan(1, 0))]),
            bind("m", "mouse on or off", &[(Char('m'), A::Mouse)]),
            bind("i I", "explain a scheme; any name", &[(Char('i'), A::Explain), (Char('I'), A::Ask(Question::Explain))]),
            bind("u", "the tour", &[(Char('u'), A::Tour)]),
            bind("? q", "help; quit", &[(Char('?'), A::Help), (Char('q'), A::Quit)]),
        ]),
        ("Runs", &[
            bind("w", "what if: try a change", &[(Char('w'), A::Ask(Question::WhatIf))]),
            bind("c", "focus the next column", &[(Char('c'), A::Focus)]),
            bind("a", "make it A, the baseline", &[(Char('a'), A::Promote)]),
            bind("x", "close it, or cancel its run", &[(Char('x'), A::Close)]),
            bind("s", "save runs made here", &[(Char('s'), A::Ask(Question::Save))]),
            bind("o", "pick runs, presets, traces", &[(Char('o'), A::Open)]),
            bind("y", "the command for this view", &[(Char('y'), A::Share)]),
        ]),
    ]
};

pub fn all() -> impl Iterator<Item = (KeyCode, Action)> {
    GROUPS
        .iter()
        .flat_map(|(_, bindings)| *bindings)
        .flat_map(|binding| binding.keys)
        .copied()
}

pub fn action_of(code: KeyCode) -> Option<Action> {
    all()
        .find(|(key, _)| *key == code)
        .map(|(_, action)| action)
}
