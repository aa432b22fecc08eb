//! Messages and progress, on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::LazyLock;
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use lowstretch::Stop;
pub use lowstretch::counted;

/// Draws only when standard error is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Escapes the control characters that a name from a file may hold, and a terminal would obey.
pub fn printable(text: &str) -> String {
    escape_controls(text, &['\n'])
}

fn escape_controls(text: &str, kept: &[char]) -> String {
    let mut printable = String::new();
    for character in text.chars() {
        let reorders = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if (character.is_control() || reorders) && !kept.contains(&character) {
            printable.extend(character.escape_default());
        } else {
            printable.push(character);
        }
    }
    printable
}

/// Makes a result printable on its way to a terminal. Each write must hold whole characters.
pub struct Escaping<W>(pub W);

impl<W: Write> Write for Escaping<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = escape_controls(&String::from_utf8_lossy(bytes), &['\n', '\t']);
        self.0.write_all(text.as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

pub fn say(message: impl Display) {
    let text = printable(&message.to_string());
    // There is nowhere left to report a failure of standard error.
    let _ = BARS.suspend(|| writeln!(io::stderr(), "{text}"));
}

/// A line of progress, which vanishes when its last clone is dropped.
#[derive(Clone)]
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(activity: &str, steps: Option<usize>, quiet: bool) -> Self {
        if quiet || BARS.is_hidden() {
            return Self(ProgressBar::hidden());
        }
        let template = match steps {
            Some(_) => "{prefix} [{bar:30}] {pos}/{len} {elapsed} {wide_msg}",
            None => "{prefix} {spinner} {elapsed} {wide_msg}",
        };
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let bar = BARS.add(ProgressBar::new(steps.unwrap_or(0) as u64));
        let bar = bar.with_style(style.progress_chars("=> ")).with_prefix(activity.to_string());
        bar.enable_steady_tick(Duration::from_millis(200));
        Self(bar.with_finish(ProgressFinish::AndClear))
    }

    /// Moves the bar to `done` of its steps.
    pub fn set_position(&self, done: usize) {
        self.0.set_position(done as u64);
    }

    /// Shows how far a solve has come.
    pub fn set_iteration(&self, iterations: usize, residual: f64) {
        if !self.0.is_hidden() {
            self.0.set_message(format!("iteration {iterations}, at {residual:.1e}"));
        }
    }

    /// Shows the iteration and residual of the solves that use the returned `Stop`.
    pub fn watch(&self, stop: Stop) -> Stop {
        if self.0.is_hidden() {
            return stop;
        }
        let bar = self.0.downgrade();
        stop.on_progress(move |at| {
            if let Some(bar) = bar.upgrade() {
                Self(bar).set_iteration(at.iterations, at.residual);
            }
            ControlFlow::Continue(())
        })
    }
}
