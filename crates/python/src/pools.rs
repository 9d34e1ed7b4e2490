//! Threads that are kept from one call to the next.
//!
//! A call has its pool to itself. A user's function may call the package again while all threads wait for its answer,
//! and in a shared pool that inner call would never start.

use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

const MOST_IDLE: usize = 4;

/// The least recently used comes first.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

pub struct Pool {
    pub threads: ThreadPool,
    /// The number of threads that was asked for. 0 is one for each core.
    size: usize,
    process: u32,
}

/// The lock is held only with the GIL, so no `fork` finds it taken.
fn idle(_: Python) -> MutexGuard<'static, Vec<Pool>> {
    let mut pools = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    // A forked process has none of its parent's threads, and must not try to wake them.
    pools.extract_if(.., |pool| pool.process != std::process::id()).for_each(std::mem::forget);
    pools
}

impl Pool {
    pub fn take(py: Python, size: usize) -> PyResult<Self> {
        let mut pools = idle(py);
        if let Some(index) = pools.iter().rposition(|pool| pool.size == size) {
            return Ok(pools.remove(index));
        }
        let threads = ThreadPoolBuilder::new().stack_size(16 << 20).num_threads(size).build();
        let threads = threads.map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
        Ok(Self { threads, size, process: std::process::id() })
    }

    /// For a pool that has no work left.
    pub fn give_back(self, py: Python) {
        let mut pools = idle(py);
        pools.push(self);
        if pools.len() > MOST_IDLE {
            pools.remove(0);
        }
    }
}
