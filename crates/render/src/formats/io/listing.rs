//! The names in a folder, for finding a file whatever its letter case and the Unicode form of its accents.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use unicode_normalization::UnicodeNormalization;

/// A folder with fewer names is listed afresh each time.
const FEWEST_CACHED: usize = 32;
/// A cached listing lasts for a second and this many times what it took to make. So listing takes a small share of a
/// load however many files are sought, and a change that a folder's coarse time stamp hides is still seen soon.
const LIFETIME_PER_COST: u32 = 20;

static CACHE: Mutex<BTreeMap<PathBuf, Arc<Listing>>> = Mutex::new(BTreeMap::new());

/// A name in lower case, with its accents composed. macOS stores them decomposed, unlike most programs.
pub fn fold_name(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.to_lowercase().nfc().collect() }
}

pub struct Listing {
    /// The spellings of each folded name, sorted so that no choice depends on the system's order.
    names: BTreeMap<String, Vec<OsString>>,
    modified: Option<SystemTime>,
    expiry: Instant,
}

impl Listing {
    /// Empty if the folder cannot be read.
    pub fn of(folder: &Path) -> Arc<Self> {
        let folder = folder.join(".");
        let folder = std::path::absolute(&folder).unwrap_or(folder);
        let modified = folder.metadata().and_then(|metadata| metadata.modified()).ok();
        let now = Instant::now();
        let cache = || CACHE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(cached) = cache().get(&folder).filter(|cached| cached.modified == modified && now < cached.expiry) {
            return cached.clone();
        }

        let mut names = BTreeMap::<_, Vec<_>>::new();
        for name in fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.file_name()) {
            names.entry(fold_name(&name.to_string_lossy())).or_default().push(name);
        }
        for spellings in names.values_mut() {
            spellings.sort();
        }
        let expiry = now + Duration::from_secs(1) + now.elapsed() * LIFETIME_PER_COST;
        let listing = Arc::new(Self { names, modified, expiry });
        if listing.names.len() >= FEWEST_CACHED {
            let mut cache = cache();
            cache.retain(|_, cached| now < cached.expiry);
            cache.insert(folder, listing.clone());
        }
        listing
    }

    /// The entries that fold to the same as `name`.
    pub fn spellings(&self, name: &str) -> &[OsString] {
        self.names.get(&fold_name(name)).map_or(&[], Vec::as_slice)
    }

    /// The entries whose folded name starts with `prefix`, each after the rest of that folded name.
    pub fn starting_with<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = (&'a str, &'a OsString)> {
        let later = self.names.range::<str, _>((Bound::Included(prefix), Bound::Unbounded));
        let matching = later.map_while(move |(folded, spellings)| Some((folded.strip_prefix(prefix)?, spellings)));
        matching.flat_map(|(rest, spellings)| spellings.iter().map(move |name| (rest, name)))
    }
}
