//! Running a job on threads of its own, while the calling thread hears Ctrl-C and shows the progress.

use crate::errors::{RunError, exception};
use pyo3::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use zener_run::{Observer, Options, Result, Stage};

/// How often the calling thread takes the interpreter's lock.
const INTERVAL: Duration = Duration::from_millis(50);
/// That of a program's main thread, in bytes.
const STACK: usize = 8 << 20;

#[derive(Default)]
struct News {
    progress: Option<(&'static str, usize, usize)>,
    /// Each with the monitor's method for it.
    messages: Vec<(&'static str, String)>,
    /// The first exception that Python raised during the job.
    raised: Option<PyErr>,
}

/// Carries a job's news to the calling thread, and its wish to stop the other way.
#[derive(Default)]
pub struct Relay {
    news: Mutex<News>,
    stop: AtomicBool,
}

impl Observer for Relay {
    fn progress(&self, stage: Stage, done: usize, total: usize) {
        let stage = match stage {
            Stage::Adjoint => "adjoint",
            Stage::Replay => "replay",
            _ => "forward",
        };
        self.news().progress = Some((stage, done, total));
    }

    fn note(&self, message: &str) {
        self.news().messages.push(("note", message.into()));
    }

    fn warn(&self, message: &str) {
        self.news().messages.push(("warn", message.into()));
    }

    fn should_stop(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

impl Relay {
    fn news(&self) -> MutexGuard<'_, News> {
        self.news.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Those of a job that reports here.
    pub fn options(self: &Arc<Self>, threads: Option<usize>) -> Options {
        let mut options = Options::default();
        options.threads = threads;
        options.observer = self.clone();
        options
    }

    /// Stops the job, which then ends with this exception.
    pub fn raise(&self, exception: PyErr) {
        self.stop.store(true, Ordering::Relaxed);
        self.news().raised.get_or_insert(exception);
    }

    /// Runs Python's signal handlers, and gives the monitor what has happened.
    fn deliver(&self, monitor: &Bound<PyAny>) -> PyResult<()> {
        monitor.py().check_signals()?;
        let messages = std::mem::take(&mut self.news().messages);
        for (method, message) in messages {
            monitor.call_method1(method, (message,))?;
        }
        let progress = self.news().progress.take();
        progress.map_or(Ok(()), |progress| monitor.call_method1("progress", progress).map(drop))
    }

    /// Runs a job without the interpreter's lock. An exception, as from Ctrl-C, stops it at its next step.
    pub fn watch<R: Send>(
        &self,
        monitor: &Bound<PyAny>,
        job: impl FnOnce() -> Result<R> + Send,
    ) -> PyResult<R> {
        *self.news() = News::default();
        self.stop.store(false, Ordering::Relaxed);
        let py = monitor.py();
        let monitor = monitor.as_unbound();
        let attend = || {
            Python::attach(|py| {
                self.deliver(monitor.bind(py)).unwrap_or_else(|error| self.raise(error))
            });
        };
        let outcome = py.detach(|| on_own_thread(job, attend));
        attend();
        let raised = self.news().raised.take();
        raised.map_or_else(|| outcome?.map_err(exception), Err)
    }
}

/// Runs `job` on a new thread, and calls `attend` now and then until it ends. A panic becomes an exception.
pub fn on_own_thread<R: Send>(job: impl FnOnce() -> R + Send, attend: impl Fn()) -> PyResult<R> {
    std::thread::scope(|scope| {
        let (running, ended) = channel::<()>();
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, move || {
            let _running = running;
            job()
        });
        let thread =
            thread.map_err(|cause| RunError::new_err(format!("cannot start a thread: {cause}")))?;
        while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
            attend();
        }
        thread.join().map_err(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let cause =
                text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause is known");
            RunError::new_err(format!("a fault in Zener: {cause}"))
        })
    })
}

/// Runs a short job without the interpreter's lock. It gets threads of its own, since a global pool would not outlive a fork.
pub fn unwatched<R: Send>(py: Python, job: impl FnOnce() -> Result<R> + Send) -> PyResult<R> {
    let in_pool = || Options::default().start_threads()?.pool.install(job);
    py.detach(|| on_own_thread(in_pool, || ()))?.map_err(exception)
}
