//! Runs work on other threads, while the calling one answers for Python: its functions, its progress and its Ctrl-C.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use microflake_render::Stop;
use microflake_render::material::glam::Vec3;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray2};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::caller::{Caller, Message, Request};

const TICK: Duration = Duration::from_millis(50);
/// With a Python function this many threads trace, so that their questions make one large batch.
const CROWD: usize = 64;
/// A batch is closed once no question has come for this long.
const LULL: Duration = Duration::from_micros(300);

#[derive(Default)]
pub struct Host<'a> {
    pub functions: &'a [Py<PyAny>],
    /// It is requested if Python raises anything.
    pub stop: Stop,
    /// One for each core by default.
    pub threads: Option<usize>,
    /// Is called now and then.
    pub tick: Option<&'a dyn Fn() -> PyResult<()>>,
}

impl Host<'_> {
    /// The threads are new each time, so that a forked process can have its own.
    pub fn run<T: Send>(&self, py: Python, work: impl FnOnce(&Arc<Caller>) -> T + Send) -> PyResult<T> {
        let threads = self.threads.unwrap_or(if self.functions.is_empty() { 0 } else { CROWD });
        let pool = rayon::ThreadPoolBuilder::new().stack_size(16 << 20).num_threads(threads).build();
        let pool = pool.map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
        let (sender, mut inbox) = mpsc::channel();
        let (caller, mut outcome, mut raised) = (Arc::new(Caller::new(sender.clone())), None, Ok(()));
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&caller))).ok();
                sender.send(Message::Done).ok();
            });
            let mut last_tick = Instant::now();
            loop {
                // A receiver cannot be shared, but a unique borrow of it can be sent.
                let inbox = &mut inbox;
                let Some(requests) = py.detach(move || gather(inbox, threads)) else { break };
                // Requests that are dropped get no answer, and their threads go on with black.
                if raised.is_ok() {
                    raised = self.answer(py, requests).and_then(|()| py.check_signals());
                }
                if let Some(tick) = self.tick.filter(|_| raised.is_ok() && last_tick.elapsed() >= TICK) {
                    (raised, last_tick) = (tick(), Instant::now());
                }
                if raised.is_err() {
                    self.stop.request();
                }
            }
        });
        raised?;
        outcome.ok_or_else(|| PyRuntimeError::new_err("Microflake met a fault of its own; please report the above"))
    }

    fn answer(&self, py: Python, mut requests: Vec<Request>) -> PyResult<()> {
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

/// The requests that come close together, which may be none. `None` once the work is done.
fn gather(inbox: &mut Receiver<Message>, most: usize) -> Option<Vec<Request>> {
    let mut requests = Vec::new();
    while requests.len() < most.max(1) {
        match inbox.recv_timeout(if requests.is_empty() { TICK } else { LULL }) {
            Ok(Message::Request(request)) => requests.push(request),
            Err(RecvTimeoutError::Timeout) => break,
            Ok(Message::Done) | Err(RecvTimeoutError::Disconnected) => return None,
        }
    }
    Some(requests)
}
