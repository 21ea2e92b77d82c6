//! The service's error type, and the version preconditions of edits.

use std::fmt::Display;

use crate::base::diagnostic::{Error, ErrorKind};

pub type Result<T, E = Refusal> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// The request cannot be parsed.
    Malformed,
    /// The request parses, but asks for something impossible.
    Invalid,
    Unauthenticated,
    Forbidden,
    NotFound,
    /// The request conflicts with the current state.
    Conflict,
    /// The edit was made for a version that has been replaced.
    Stale,
    /// The edit does not say which version it was made for.
    Unversioned,
    TooLarge,
    Busy,
    /// The database, the disk or the like failed.
    Unavailable,
    /// A bug in subplane.
    Internal,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{error}")]
pub struct Refusal {
    pub reason: Reason,
    pub error: Error,
    /// The path of the field at fault, such as `subtitles[0].pid`.
    pub field: Option<String>,
}

impl Refusal {
    pub fn new(reason: Reason, problem: impl Display, remedy: impl Display) -> Self {
        Self { reason, error: Error::input(problem, remedy), field: None }
    }

    pub fn invalid(field: impl Display, problem: impl Display, remedy: impl Display) -> Self {
        Self::in_field(Error::input(problem, remedy).at(field))
    }

    /// For an error whose outermost place is a field of the request.
    pub fn in_field(error: Error) -> Self {
        Self { field: error.place().map(str::to_owned), ..error.into() }
    }

    pub fn not_found(what: &str, name: &str) -> Self {
        Self::new(Reason::NotFound, format!("there is no {what} {name:?}"), format!("list the {what}s to find it"))
    }

    pub fn stale(what: &str) -> Self {
        Self::new(Reason::Stale, format!("the {what} has changed meanwhile"), "read it again and repeat the edit")
    }

    pub fn internal(cause: impl Display) -> Self {
        Self::new(Reason::Internal, format!("subplane failed: {cause}"), "please report this with the request")
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let reason = match error.kind() {
            ErrorKind::Input => Reason::Invalid,
            ErrorKind::System => Reason::Unavailable,
        };
        Self { reason, error, field: None }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        refusal.error
    }
}

/// An edit's precondition: the versions of the resource that it may replace.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Expected {
    #[default]
    Unstated,
    /// The resource must not exist yet.
    Absent,
    AnyVersion,
    OneOf(Vec<String>),
}

impl Expected {
    pub fn check(&self, what: &str, version: Option<&str>) -> Result<()> {
        match (self, version) {
            (Self::Unstated, _) | (Self::Absent, None) | (Self::AnyVersion, Some(_)) => Ok(()),
            (Self::OneOf(versions), Some(version)) if versions.iter().any(|known| known == version) => Ok(()),
            (Self::Absent, Some(_)) => {
                Err(Refusal::new(Reason::Stale, format!("the {what} exists already"), "choose another name"))
            }
            _ => Err(Refusal::stale(what)),
        }
    }
}
