//! Cursor pagination: each page of a list says where the next one starts.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{Refusal, Result, limits};
use crate::server::store::Window;

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// The `next` of the page before.
    pub after: Option<String>,
    /// The most items that the page may hold.
    #[param(minimum = 1, maximum = 1000, default = 100)]
    pub limit: Option<u32>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Listing<T> {
    pub items: Vec<T>,
    /// Pass it as `after` to get the next page; `null` on the last.
    pub next: Option<String>,
}

impl Paging {
    /// Asks for one row more than the page holds, to tell whether another page follows.
    pub(super) fn window(&self) -> Result<Window<'_>> {
        let limit = self.limit.unwrap_or(100);
        if !(1..=limits::PAGE_ITEMS).contains(&limit) {
            let remedy = format!("use 1 to {}", limits::PAGE_ITEMS);
            return Err(Refusal::invalid("limit", format!("a page cannot hold {limit} items"), remedy));
        }
        Ok(Window { after: self.after.as_deref(), limit: i64::from(limit) + 1 })
    }
}

impl<T> Listing<T> {
    pub(super) fn of<R>(
        mut rows: Vec<R>,
        window: Window,
        key: impl Fn(&R) -> String,
        item: impl Fn(R) -> Result<T>,
    ) -> Result<Self> {
        let has_more = rows.len() as i64 == window.limit && rows.pop().is_some();
        let next = rows.last().filter(|_| has_more).map(key);
        Ok(Self { items: rows.into_iter().map(item).collect::<Result<_>>()?, next })
    }
}
