//! Errors and warnings for users. Each gives the place, the problem and the remedy.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whether an [`Error`] lies in the user's input or in the system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// A file, setting or request is invalid or unsupported.
    Input,
    /// The machine: a full disk, a busy port, a lost database.
    System,
}

/// Reads as `film.srt, line 12: the cue ends before it starts; swap the two times`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    /// Where the error is, outermost first: the file, then the line.
    place: Vec<String>,
    problem: String,
    remedy: String,
}

impl Error {
    pub fn input(problem: impl fmt::Display, remedy: impl fmt::Display) -> Self {
        Self { kind: ErrorKind::Input, place: Vec::new(), problem: problem.to_string(), remedy: remedy.to_string() }
    }

    pub fn system(problem: impl fmt::Display, remedy: impl fmt::Display) -> Self {
        Self { kind: ErrorKind::System, ..Self::input(problem, remedy) }
    }

    pub fn reading(path: &Path, cause: &std::io::Error) -> Self {
        Self::input(format!("cannot read it: {cause}"), "check the path and its permissions").at(path.display())
    }

    pub fn writing(path: &Path, cause: &std::io::Error) -> Self {
        Self::system(format!("cannot write it: {cause}"), "check that its folder exists, is writable and has room")
            .at(path.display())
    }

    /// Adds a place that encloses those already named. Call it with the line first, then with the file.
    #[must_use]
    pub fn at(mut self, place: impl fmt::Display) -> Self {
        self.place.insert(0, place.to_string());
        self
    }

    /// Makes the outermost place a field of `parent`: `pid` becomes `subtitles[0].pid`.
    #[must_use]
    pub fn in_field(mut self, parent: &str) -> Self {
        match self.place.first_mut() {
            Some(field) => *field = format!("{parent}.{field}"),
            None => self.place.push(parent.to_owned()),
        }
        self
    }

    /// Adds another remedy.
    #[must_use]
    pub fn or_else(self, remedy: impl fmt::Display) -> Self {
        Self { remedy: format!("{}, or {remedy}", self.remedy), ..self }
    }

    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The outermost place: a file, or the path of a setting such as `subtitles[0].pid`.
    pub fn place(&self) -> Option<&str> {
        self.place.first().map(String::as_str)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if !self.place.is_empty() {
            write!(f, "{}: ", self.place.join(", "))?;
        }
        write!(f, "{}; {}", self.problem, self.remedy)
    }
}

impl std::error::Error for Error {}

/// Something that did not stop the work but that a person should know.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Warning {
    /// A stable name for the kind of warning, such as `missing_glyph`.
    pub code: String,
    /// The cue that it concerns, counted from 1 in time order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cue: Option<usize>,
    pub message: String,
}

impl Warning {
    pub fn new(code: &str, message: impl fmt::Display) -> Self {
        Self { code: code.to_owned(), cue: None, message: message.to_string() }
    }

    #[must_use]
    pub fn in_cue(self, number: usize) -> Self {
        Self { cue: Some(number), ..self }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.cue {
            Some(number) => write!(f, "cue {number}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

pub fn check_size(bytes: usize, limit: usize) -> Result<()> {
    if bytes <= limit {
        return Ok(());
    }
    let problem = format!("it is larger than the limit of {} MiB", limit >> 20);
    Err(Error::input(problem, "check that it is the right file, or split it"))
}
