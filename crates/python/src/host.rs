//! Runs work on other threads, while the calling one answers for Python: its functions, its progress and its Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use microflake_render::material::glam::Vec3;
use microflake_render::{Stop, embedding};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray2};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::caller::{Caller, Message, Request};
use crate::pools::Pool;

const TICK: Duration = Duration::from_millis(50);
/// A large job with a Python function runs on this many threads, so that their requests make one large batch.
const BATCHING_THREADS: usize = 64;
/// A job is large from this many evaluations on.
const LARGE_JOB: usize = 1 << 14;
/// A batch is closed once no request has come for this long.
const LULL: Duration = Duration::from_micros(300);

pub struct Host<'a> {
    functions: &'a [Py<PyAny>],
    /// 0 is one for each core.
    pub threads: usize,
    /// It is requested if Python raises anything.
    pub stop: Stop,
    /// Is called now and then.
    pub tick: Option<&'a dyn Fn() -> PyResult<()>>,
    /// Materials that are built with it can be used in any later work of this host.
    pub caller: Arc<Caller>,
    outbox: Sender<Message>,
    inbox: Receiver<Message>,
}

impl<'a> Host<'a> {
    /// For work that evaluates the functions about this many times, batch by batch.
    pub fn new(functions: &'a [Py<PyAny>], evaluations: usize) -> Self {
        let threads = if functions.is_empty() || evaluations < LARGE_JOB { 0 } else { BATCHING_THREADS };
        let (outbox, inbox) = mpsc::channel();
        let caller = Arc::new(Caller::new(outbox.clone()));
        Self { functions, threads, stop: Stop::default(), tick: None, caller, outbox, inbox }
    }

    /// For work that heeds the stop, or is short. It runs to its end even if Python raises something.
    pub fn run<T: Send>(&mut self, py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
        let pool = Pool::take(py, self.threads)?;
        let (job, outcome) = self.job(work);
        let served = pool.threads.in_place_scope(|scope| {
            scope.spawn(|_| job());
            let served = self.serve(py, &pool);
            if served.is_err() {
                self.refuse_until_done(py);
            }
            served
        });
        pool.give_back(py);
        served.and_then(|()| finished(&outcome))
    }

    /// For work that cannot be stopped and writes nothing. If Python raises something, it is left to end unobserved.
    pub fn run_detached<T: Send + 'static>(
        &mut self,
        py: Python,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> PyResult<T> {
        let pool = Pool::take(py, self.threads)?;
        let (job, outcome) = self.job(work);
        pool.threads.spawn(job);
        self.serve(py, &pool)?;
        pool.give_back(py);
        finished(&outcome)
    }

    /// The work as a thread runs it, and where its result arrives unless it panics.
    fn job<T: Send, Work: FnOnce() -> T + Send>(
        &self,
        work: Work,
    ) -> (impl FnOnce() + Send + use<T, Work>, Receiver<T>) {
        let outbox = self.outbox.clone();
        let (result, outcome) = mpsc::channel();
        let job = move || {
            if let Ok(value) = catch_unwind(AssertUnwindSafe(work)) {
                result.send(value).ok();
            }
            outbox.send(Message::Done).ok();
        };
        (job, outcome)
    }

    /// Answers until the work is done, or until Python raises something.
    fn serve(&mut self, py: Python, pool: &Pool) -> PyResult<()> {
        let threads = pool.threads.current_num_threads();
        let mut last_tick = Instant::now();
        loop {
            // A receiver cannot be shared, but a unique borrow of it can be sent.
            let inbox = &mut self.inbox;
            let Some(mut requests) = py.detach(move || gather(inbox, threads)) else { return Ok(()) };
            let mut answered = self.answer(py, &mut requests).and_then(|()| py.check_signals());
            if let Some(tick) = self.tick
                && answered.is_ok()
                && last_tick.elapsed() >= TICK
            {
                answered = tick();
                last_tick = Instant::now();
            }
            if answered.is_err() {
                // A request that is dropped gives its thread black, so the render must hear of it before that.
                if self.functions.is_empty() {
                    self.stop.request()
                } else {
                    embedding::abort(&self.stop)
                }
                return answered;
            }
        }
    }

    fn refuse_until_done(&mut self, py: Python) {
        let inbox = &mut self.inbox;
        py.detach(move || while let Ok(Message::Request(_)) = inbox.recv() {});
    }

    fn answer(&self, py: Python, requests: &mut [Request]) -> PyResult<()> {
        requests.sort_by_key(|request| request.function);
        for group in requests.chunk_by(|a, b| a.function == b.function) {
            let [wi, wo] = [0, 1].map(|side| {
                let mut numbers = Vec::with_capacity(group.iter().map(|request| 3 * request.pairs.len()).sum());
                for pair in group.iter().flat_map(|request| &request.pairs) {
                    numbers.extend_from_slice(&pair[side].to_array());
                }
                let count = numbers.len() / 3;
                PyArray1::from_vec(py, numbers).reshape([count, 3])
            });
            let answer = self.functions[group[0].function].bind(py).call1((wi?, wo?))?;
            let answer: PyReadonlyArray2<f32> = answer.extract()?;
            let mut values = answer.as_slice()?.chunks_exact(3).map(Vec3::from_slice);
            for request in group {
                request.reply.send(values.by_ref().take(request.pairs.len()).collect()).ok();
            }
        }
        Ok(())
    }
}

fn finished<T>(outcome: &Receiver<T>) -> PyResult<T> {
    outcome
        .try_recv()
        .map_err(|_| PyRuntimeError::new_err("Microflake met a fault of its own; please report the above"))
}

/// The requests that come close together, which may be none. `None` once the work is done.
fn gather(inbox: &mut Receiver<Message>, most: usize) -> Option<Vec<Request>> {
    let mut requests = Vec::new();
    while requests.len() < most {
        match inbox.recv_timeout(if requests.is_empty() { TICK } else { LULL }) {
            Ok(Message::Request(request)) => requests.push(request),
            Err(RecvTimeoutError::Timeout) => break,
            Ok(Message::Done) | Err(RecvTimeoutError::Disconnected) => return None,
        }
    }
    Some(requests)
}
