//! Roles and access tokens.

use std::collections::HashMap;
use std::fmt;
use std::sync::RwLock;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::stored::{from_word, timestamp, to_word};
use super::{Reason, Refusal, Result, check_name};
use crate::server::store::{self, Store, TokenRow};

/// Each role may do all that those before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// Reads everything but passphrases
    Viewer,
    /// Also manages tracks and jobs, controls playout and edits channels
    Operator,
    /// Also creates and deletes channels, and sets their inputs and outputs
    Administrator,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&to_word(self))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Caller {
    /// The name of the caller's token; `null` when tokens are off.
    pub name: Option<String>,
    pub role: Role,
}

impl Caller {
    /// Every caller of a service that has no tokens.
    pub const LOCAL: Self = Self { name: None, role: Role::Administrator };

    pub fn require(&self, role: Role, action: &str) -> Result<()> {
        if self.role >= role {
            return Ok(());
        }
        let problem = format!("the {} role may not {action}", self.role);
        Err(Refusal::new(Reason::Forbidden, problem, format!("use a token of the {role} role")))
    }
}

/// The tokens, cached in memory so that channels can be monitored and controlled while the database is down.
#[derive(Debug)]
pub struct Access {
    always_required: bool,
    callers_by_hash: RwLock<HashMap<String, Caller>>,
}

impl Access {
    pub(super) fn new(always_required: bool) -> Self {
        Self { always_required, callers_by_hash: RwLock::default() }
    }

    pub(super) async fn refresh(&self, store: &Store) -> Result<()> {
        let caller = |row: TokenRow| Ok((row.sha256, Caller { name: Some(row.name), role: from_word(&row.role)? }));
        let callers = store.tokens().await?.into_iter().map(caller).collect::<Result<_>>()?;
        *self.callers_by_hash.write().expect("no holder panics") = callers;
        Ok(())
    }

    /// Reloads the tokens if `hashes` differs from the cache. A token never changes, so comparing hashes is enough.
    pub(super) async fn follow(&self, store: &Store, hashes: &[String]) -> Result<()> {
        let is_current = {
            let callers = self.callers_by_hash.read().expect("no holder panics");
            callers.len() == hashes.len() && hashes.iter().all(|hash| callers.contains_key(hash))
        };
        if is_current { Ok(()) } else { self.refresh(store).await }
    }

    /// Whether the store has tokens, or has had some and has not been opened since.
    pub fn is_closed(&self) -> bool {
        !self.callers_by_hash.read().expect("no holder panics").is_empty()
    }

    pub fn requires_token(&self) -> bool {
        self.always_required || self.is_closed()
    }

    pub fn identify(&self, token: Option<&str>) -> Result<Caller> {
        if !self.requires_token() {
            return Ok(Caller::LOCAL);
        }
        let refusal = |problem| Refusal::new(Reason::Unauthenticated, problem, "send `Authorization: Bearer TOKEN`");
        let token = token.ok_or_else(|| refusal("this service needs a token"))?;
        let callers = self.callers_by_hash.read().expect("no holder panics");
        callers.get(&hash(token)).cloned().ok_or_else(|| refusal("the token is unknown or has been revoked"))
    }
}

/// A token is 244 random bits, so a fast hash without salt is enough.
fn hash(token: &str) -> String {
    format!("{:x}", Sha256::digest(token))
}

/// Returns the new token. Only its hash is stored, so it cannot be read again.
pub async fn create_token(store: &Store, name: &str, role: Role) -> Result<String> {
    check_name("token", name)?;
    let token = format!("sp_{}{}", uuid::Uuid::new_v4().simple(), uuid::Uuid::new_v4().simple());
    let row = TokenRow { name: name.to_owned(), role: to_word(&role), sha256: hash(&token), created_at: store::now() };
    if store.add_token(&row).await? {
        Ok(token)
    } else {
        Err(Refusal::new(Reason::Conflict, format!("there is a token {name:?}"), "revoke it, or choose another name"))
    }
}

/// The name, role and creation time of each token.
pub async fn list_tokens(store: &Store) -> Result<Vec<(String, Role, Timestamp)>> {
    let entry = |row: TokenRow| Ok((row.name, from_word(&row.role)?, timestamp(row.created_at)));
    store.tokens().await?.into_iter().filter(|row| !row.name.is_empty()).map(entry).collect()
}

pub async fn revoke_token(store: &Store, name: &str) -> Result<()> {
    if store.delete_token(name).await? { Ok(()) } else { Err(Refusal::not_found("token", name)) }
}

/// Lets a service on loopback answer without a token again.
pub async fn open_to_all(store: &Store) -> Result<()> {
    if let Some((name, ..)) = list_tokens(store).await?.first() {
        return Err(Refusal::new(
            Reason::Conflict,
            format!("there is still a token {name:?}"),
            "revoke every token first",
        ));
    }
    Ok(store.open_access().await?)
}
