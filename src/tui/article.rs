//! What `cooplab explain` says of a name, to read on the screen.

use super::{App, Error, dialog::Overlay, keys::Action, prompt::Question};

/// The cells of a row of a narrow screen, by which the rows of a text are estimated.
const ROW_CELLS: usize = 72;

pub struct Article {
    pub text: String,
    /// How many lines are scrolled out at the top.
    pub scroll: usize,
}

impl App {
    pub(super) fn explain(&mut self, name: &str) -> Result<(), Error> {
        let text = self.simulator.explain(name).map_err(Error::Simulator)?;
        self.dialog
            .open(Overlay::Article(Article { text, scroll: 0 }));
        Ok(())
    }

    /// Explains the scheme of the column in focus.
    pub(super) fn explain_scheme(&mut self) {
        let scheme = self.runs.focused().header().scheme.clone();
        if let Err(error) = self.explain(&format!("scheme.{scheme}")) {
            self.dialog.say(error);
        }
    }

    /// Handles a key while `article` is open.
    pub(super) fn read(&mut self, mut article: Article, action: Action) {
        match action {
            Action::Choose(direction) => {
                let rows = article.text.lines().map(|line| 1 + line.len() / ROW_CELLS);
                article.scroll = direction.step(article.scroll, rows.sum());
                self.dialog.open(Overlay::Article(article));
            }
            Action::Focus => {
                self.focus_next();
                self.explain_scheme();
            }
            Action::Ask(Question::Explain) => self.ask(Question::Explain),
            _ => {}
        }
    }
}
