//! An open file: its parsed JSON, the buffers read so far, and how much more it may unpack to.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::description::Place;
use crate::error::{Error, Result};

pub type Bytes = Arc<Vec<u8>>;

pub struct Document {
    pub path: PathBuf,
    /// It has the text of a `.gltf`, and none of a `.glb`.
    pub place: Place,
    /// Where a `.glb` has its binary chunk.
    pub chunk: Option<Range<u64>>,
    pub tree: serde_json::Value,
    pub buffers: BufferCache,
    /// How many bytes the model may unpack to.
    pub budget: u64,
    pub reserved: AtomicU64,
}

impl Document {
    /// Accounts for `count` things of `size` bytes before they are made, so that a small file cannot fill the memory.
    pub fn reserve(&self, count: usize, size: usize) -> Result<()> {
        let bytes = (count as u64).saturating_mul(size as u64).min(self.budget + 1);
        if self.reserved.fetch_add(bytes, Ordering::Relaxed) + bytes <= self.budget {
            return Ok(());
        }
        let problem = format!("its counts come to over {} MiB, the limit for a model of its size", self.budget >> 20);
        Err(Error::new(problem, "export it again, or split it").at(&self.place))
    }
}

/// What has been read or decoded, by the address of the JSON that describes it.
#[derive(Default)]
pub struct BufferCache(Mutex<HashMap<usize, Arc<Mutex<Option<Bytes>>>>>);

impl BufferCache {
    /// Threads that want the same bytes wait for the first.
    pub fn get_or_load(&self, json: &serde_json::Value, load: &dyn Fn() -> Result<Vec<u8>>) -> Result<Bytes> {
        let address = std::ptr::from_ref(json).addr();
        let slot = self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(address).or_default().clone();
        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        match &*slot {
            Some(bytes) => Ok(bytes.clone()),
            None => Ok(slot.insert(Arc::new(load()?)).clone()),
        }
    }
}
