//! The real terminal: taking it over, waiting for something to do, and always giving it back.

use std::{
    io::{self, BufWriter},
    sync::mpsc::{self, Sender},
    thread,
    time::{Duration, Instant},
};

use crossterm::{
    cursor,
    event::{self, DisableMouseCapture, EnableMouseCapture, Event, MouseEventKind},
    execute,
    terminal::{self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen},
};
use ratatui::{Terminal, backend::CrosstermBackend};

use super::{Stage, panics::Panics, update::Flow};

const FRAME: Duration = Duration::from_millis(33);
/// After a stall, playing goes on from where it was instead of leaping.
const MAX_FRAME: Duration = Duration::from_millis(250);

enum Input {
    Terminal(io::Result<Event>),
    #[cfg_attr(not(unix), expect(dead_code))]
    Signal(Flow),
}

/// Owns the terminal for as long as it lives.
struct Screen {
    terminal: Terminal<CrosstermBackend<BufWriter<io::Stdout>>>,
    mouse: bool,
}

impl Screen {
    fn take() -> io::Result<Self> {
        let screen = Self {
            terminal: Terminal::new(CrosstermBackend::new(BufWriter::new(io::stdout())))?,
            mouse: false,
        };
        terminal::enable_raw_mode()?;
        execute!(io::stdout(), EnterAlternateScreen, Clear(ClearType::All))?;
        Ok(screen)
    }

    fn draw(&mut self, stage: &mut Stage) -> io::Result<()> {
        let mouse = stage.app().is_some_and(|app| app.options.captures_mouse);
        match (std::mem::replace(&mut self.mouse, mouse), mouse) {
            (false, true) => execute!(io::stdout(), EnableMouseCapture)?,
            (true, false) => execute!(io::stdout(), DisableMouseCapture)?,
            _ => {}
        }
        self.terminal
            .draw(|frame| stage.draw(frame.buffer_mut()))
            .map(drop)
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        // While unwinding, the panic hook has done it already, before the message was printed.
        if !thread::panicking() {
            // Told through ratatui, so that its own drop has nothing left to do.
            let _ = self.terminal.show_cursor();
            restore_terminal();
        }
    }
}

/// Each step is tried whatever became of the others: the terminal may be gone.
fn restore_terminal() {
    let _ = execute!(io::stdout(), DisableMouseCapture);
    let _ = execute!(io::stdout(), LeaveAlternateScreen, cursor::Show);
    let _ = terminal::disable_raw_mode();
}

/// Shows `stage` until the user or a signal ends it.
pub fn run(mut stage: Stage) -> io::Result<()> {
    if let Some(app) = stage.app() {
        app.analysis.mark_differences();
        app.offers_tour = app.playback.pending_seek().is_none() && app.slow.is_none();
    }
    let _panics = Panics::hold(restore_terminal);
    let (sender, inputs) = mpsc::channel();
    forward_signals(sender.clone())?;
    let mut screen = Screen::take()?;
    thread::spawn(move || forward_terminal(&sender));

    let mut last_frame = Instant::now();
    loop {
        if let Some(app) = stage.app() {
            app.refresh();
        }
        screen.draw(&mut stage)?;
        // With nothing going on, the thread sleeps until there is input.
        let was_playing = stage.app().is_some_and(|app| app.is_playing());
        let first = if was_playing || stage.app().is_some_and(|app| app.is_busy()) {
            inputs
                .recv_timeout(FRAME.saturating_sub(last_frame.elapsed()))
                .ok()
        } else {
            Some(inputs.recv().map_err(io::Error::other)?)
        };
        let elapsed = last_frame.elapsed();
        last_frame = Instant::now();
        if let Some(app) = stage.app().filter(|_| was_playing) {
            app.play(elapsed.min(MAX_FRAME));
        }
        for input in first.into_iter().chain(inputs.try_iter()) {
            match handle(&mut stage, input, &mut screen)? {
                Flow::Stay => {}
                Flow::Quit => return Ok(()),
                Flow::Suspend => {
                    drop(screen);
                    stop_until_continued()?;
                    screen = Screen::take()?;
                }
            }
        }
    }
}

fn handle(stage: &mut Stage, input: Input, screen: &mut Screen) -> io::Result<Flow> {
    match input {
        Input::Signal(flow) => return Ok(flow),
        Input::Terminal(event) => match event? {
            Event::Key(key) => return Ok(stage.press(key)),
            Event::Mouse(mouse) => {
                if let Some(app) = stage.app() {
                    app.handle_mouse(mouse, screen.terminal.get_frame().area());
                }
            }
            _ => {}
        },
    }
    Ok(Flow::Stay)
}

fn forward_terminal(sender: &Sender<Input>) {
    loop {
        let event = event::read();
        let failed = event.is_err();
        let idle = matches!(&event, Ok(Event::Mouse(mouse)) if mouse.kind == MouseEventKind::Moved);
        if (!idle && sender.send(Input::Terminal(event)).is_err()) || failed {
            return;
        }
    }
}

#[cfg(unix)]
fn forward_signals(sender: Sender<Input>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
    let mut signals =
        signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP])?;
    let flow = |signal| {
        if signal == SIGTSTP {
            Flow::Suspend
        } else {
            Flow::Quit
        }
    };
    thread::spawn(move || {
        for signal in signals.forever() {
            if sender.send(Input::Signal(flow(signal))).is_err() {
                break;
            }
        }
    });
    Ok(())
}

#[cfg(unix)]
fn stop_until_continued() -> io::Result<()> {
    signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGTSTP)
}

#[cfg(not(unix))]
fn forward_signals(_: Sender<Input>) -> io::Result<()> {
    Ok(())
}

#[cfg(not(unix))]
fn stop_until_continued() -> io::Result<()> {
    Ok(())
}

#[cfg(all(test, unix))]
mod tests {
    use std::env;

    use portable_pty::{CommandBuilder, PtySize, native_pty_system};

    use super::*;

    const INSIDE: &str = "COOPLAB_TEST_PANICS";

    /// A hook is for the whole process, so the test starts itself again, in a pseudo-terminal.
    #[test]
    fn a_panic_gives_the_terminal_back_and_no_message_is_lost_on_the_screen() {
        if env::var_os(INSIDE).is_some() {
            let _panics = Panics::hold(restore_terminal);
            let _screen = Screen::take().unwrap();
            thread::spawn(|| panic!("behind the screen"))
                .join()
                .unwrap_err();
            execute!(io::stdout(), EnableMouseCapture, cursor::Hide).unwrap();
            panic!("while drawing");
        }
        let pair = native_pty_system()
            .openpty(PtySize {
                rows: 60,
                ..PtySize::default()
            })
            .unwrap();
        let mut command = CommandBuilder::new(env::current_exe().unwrap());
        command.args(["--nocapture", "a_panic_gives_the_terminal_back"]);
        command.env(INSIDE, "1");
        command.env("RUST_BACKTRACE", "0");
        let mut child = pair.slave.spawn_command(command).unwrap();
        drop(pair.slave);
        let mut output = Vec::new();
        pair.master
            .try_clone_reader()
            .unwrap()
            .read_to_end(&mut output)
            .unwrap();
        assert!(!child.wait().unwrap().success());

        let mut parser = vt100::Parser::new(60.try_into().unwrap(), 80.try_into().unwrap(), 0);
        parser.process(&output);
        let screen = parser.screen();
        let text = screen.contents();
        assert!(
            text.contains("behind the screen") && text.contains("while drawing"),
            "{text}"
        );
        assert!(!screen.alternate_screen() && !screen.hide_cursor());
        assert_eq!(screen.mouse_protocol_mode(), vt100::MouseProtocolMode::None);
        let flags = format!("{:?}", pair.master.get_termios().unwrap().local_flags);
        assert!(flags.contains("ICANON"), "{flags}");
    }
}
