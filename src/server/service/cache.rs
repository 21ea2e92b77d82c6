//! A cache of weak references: all users of a key share one value, which is dropped with the last of them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};

use super::Result;

pub struct Cache<T>(Mutex<HashMap<String, Weak<T>>>);

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Cache<T> {
    pub async fn get(&self, blob: &str, load: impl Future<Output = Result<T>>) -> Result<Arc<T>> {
        let entries = || self.0.lock().expect("no holder panics");
        if let Some(known) = entries().get(blob).and_then(Weak::upgrade) {
            return Ok(known);
        }
        let loaded = Arc::new(load.await?);
        let mut entries = entries();
        entries.retain(|_, entry| entry.strong_count() > 0);
        let first = entries.entry(blob.to_owned()).or_insert_with(|| Arc::downgrade(&loaded)).upgrade();
        Ok(first.unwrap_or(loaded))
    }
}
