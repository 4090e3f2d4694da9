//! The real binary in a pseudo-terminal, and what that terminal shows. The benchmarks use it too.

use std::{
    io::{Read, Write},
    path::Path,
    sync::mpsc::{self, Receiver},
    thread,
    time::{Duration, Instant},
};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Pty {
    pub master: Box<dyn MasterPty + Send>,
    pub child: Box<dyn Child + Send + Sync>,
    pub parser: vt100::Parser,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
}

impl Pty {
    /// Runs `cooplab` in `folder`, which takes its temporary files too.
    pub fn start(folder: &Path, arguments: &str, size: (u16, u16)) -> Self {
        Self::start_on("xterm", folder, arguments, size)
    }

    /// The same, on a kind of terminal as `TERM` names it.
    pub fn start_on(term: &str, folder: &Path, arguments: &str, (cols, rows): (u16, u16)) -> Self {
        let pair = native_pty_system()
            .openpty(PtySize {
                rows,
                cols,
                ..PtySize::default()
            })
            .unwrap();
        let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_cooplab"));
        command.args(shlex::split(arguments).unwrap());
        command.cwd(folder);
        command.env("TMPDIR", folder);
        command.env("TERM", term);
        command.env("LC_ALL", "C.UTF-8");
        let child = pair.slave.spawn_command(command).unwrap();
        let mut reader = pair.master.try_clone_reader().unwrap();
        let (sender, output) = mpsc::channel();
        let mut buffer = vec![0; 1 << 16];
        thread::spawn(move || {
            while let Ok(len @ 1..) = reader.read(&mut buffer) {
                let _ = sender.send(buffer[..len].to_vec());
            }
        });
        let keyboard = pair.master.take_writer().unwrap();
        let parser = vt100::Parser::new(rows.try_into().unwrap(), cols.try_into().unwrap(), 0);
        Self {
            master: pair.master,
            child,
            parser,
            keyboard,
            output,
        }
    }

    pub fn keys(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Takes in output for at most `patience`, and tells whether there was any.
    pub fn listen(&mut self, patience: Duration) -> bool {
        self.output
            .recv_timeout(patience)
            .map(|bytes| self.parser.process(&bytes))
            .is_ok()
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, holds: impl Fn(&vt100::Screen) -> bool) -> &mut Self {
        let start = Instant::now();
        while !holds(self.parser.screen()) {
            let gone = !self.listen(Duration::from_millis(200))
                && self.child.try_wait().unwrap().is_some();
            assert!(
                !gone && start.elapsed() < PATIENCE,
                "waited in vain for {what}:\n{}",
                self.parser.screen().contents()
            );
        }
        self
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Self {
        self.until(text, |screen| screen.contents().contains(text))
    }

    #[track_caller]
    pub fn shows_no(&mut self, text: &str) -> &mut Self {
        self.until(&format!("the end of {text}"), |screen| {
            !screen.contents().contains(text)
        })
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            let _ = self.child.kill();
        }
    }
}
