//! The process's own streams: standard output, the progress line, and the last words of a run
//! that the watchdog has to end.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::output::Output;
use super::render::messages::Closing;
use crate::{Error, ErrorKind, Observer, Progress};

/// Work shows its progress once it has lasted this long.
const PATIENCE: Duration = Duration::from_secs(1);
/// How long the last words may wait for a reader of the output.
const LAST_WORDS: Duration = Duration::from_millis(300);

#[derive(Clone)]
pub struct Terminal {
    pub output: Output,
    progress: Arc<Mutex<ProgressLine>>,
}

#[derive(Default)]
struct ProgressLine {
    bar: Option<ProgressBar>,
    /// Results have begun to appear on the screen, and must not be drawn over.
    retired: bool,
}

fn lock(progress: &Mutex<ProgressLine>) -> MutexGuard<'_, ProgressLine> {
    progress.lock().unwrap_or_else(PoisonError::into_inner)
}

impl ProgressLine {
    fn show(&mut self, progress: Progress) {
        let bar =
            self.bar.get_or_insert_with(|| ProgressBar::no_length().with_elapsed(progress.elapsed));
        let template = match progress {
            Progress { total: 0, done: 0, .. } => "{spinner} {msg}  {elapsed}",
            Progress { total: 0, .. } => "{spinner} {msg}: {human_pos}  {elapsed}",
            _ => "{spinner} {msg} {bar:30} {percent}%  {elapsed}",
        };
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style);
        }
        bar.update(|state| {
            state.set_len(progress.total);
            state.set_pos(progress.done);
        });
        bar.set_message(progress.activity);
    }

    fn retire(&mut self) {
        self.retired = true;
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

/// Standard output where it shares the screen with the progress line.
struct Screen(Arc<Mutex<ProgressLine>>);

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.0).retire();
        io::stdout().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

impl Terminal {
    pub fn new(json: bool) -> Self {
        let progress = Arc::<Mutex<ProgressLine>>::default();
        let writer: Box<dyn Write + Send> = match io::stdout().is_terminal() {
            true => Box::new(Screen(Arc::clone(&progress))),
            false => Box::new(io::stdout()),
        };
        Self { output: Output::new(writer, json), progress }
    }

    /// Whether diagnostics are coloured.
    pub fn colour(&self) -> bool {
        io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|set| set.is_empty())
    }

    pub fn clear_progress(&self) {
        lock(&self.progress).retire();
    }
}

impl Observer for Terminal {
    fn progress(&self, progress: Progress) {
        if !self.output.is_json() && io::stdout().is_terminal() {
            self.output.flush_if_idle();
        }
        let mut line = lock(&self.progress);
        if progress.elapsed >= PATIENCE && !line.retired && io::stderr().is_terminal() {
            line.show(progress);
        }
    }

    fn overdue(&self, error: Error) {
        crate::discard_drafts();
        self.clear_progress();
        let closing = Closing::new(Vec::new(), Some(&error), None);
        if !self.output.is_json() {
            io::stderr().write_all(closing.text(self.colour()).as_bytes()).ok();
        }
        // The output may be blocked on a full pipe, which must not keep the process alive.
        let (output, (done, wait)) = (self.output.clone(), mpsc::channel());
        let finish = move || done.send(output.finish(&closing));
        if std::thread::Builder::new().spawn(finish).is_ok() {
            wait.recv_timeout(LAST_WORDS).ok();
        }
        std::process::exit(ErrorKind::Limit as i32)
    }
}
