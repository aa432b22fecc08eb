//! Why a file was refused.

use std::fmt;
use std::io::{self, ErrorKind};

/// The result of reading a file.
pub type Result<T> = std::result::Result<T, Error>;

/// A fault in a file, or in reading it. It prints as `file, line 3: cause; remedy`.
#[derive(Debug)]
pub struct Error {
    file: String,
    line: Option<usize>,
    cause: String,
    remedy: Option<String>,
    /// How the system failed, if it did.
    system: Option<ErrorKind>,
}

impl Error {
    /// A fault in the content of `file`.
    pub fn new(file: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { file: file.into(), line: None, cause: cause.into(), remedy: None, system: None }
    }

    /// A failure to open or read `file`.
    pub fn unreadable(file: &str, error: &io::Error) -> Self {
        let unreadable = Self::new(file, format!("cannot be read: {error}"));
        match error.kind() {
            ErrorKind::NotFound | ErrorKind::IsADirectory | ErrorKind::NotADirectory => {
                unreadable.remedy("give the path of an existing file")
            }
            ErrorKind::OutOfMemory => Self { system: Some(error.kind()), ..unreadable }
                .remedy("free some, or use a larger machine"),
            _ => Self { system: Some(error.kind()), ..unreadable },
        }
    }

    /// Names the line, counted from 1.
    #[must_use]
    pub fn at_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    /// Says what the user can do about it.
    #[must_use]
    pub fn remedy(self, remedy: impl Into<String>) -> Self {
        Self { remedy: Some(remedy.into()), ..self }
    }

    /// The line at fault, counted from 1, if there is one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// Whether the system failed (disk, permissions, memory) rather than the input.
    pub fn is_system_failure(&self) -> bool {
        self.system.is_some()
    }

    #[doc(hidden)]
    pub fn is_out_of_memory(&self) -> bool {
        self.system == Some(ErrorKind::OutOfMemory)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.file)?;
        if let Some(line) = self.line {
            write!(formatter, ", line {line}")?;
        }
        write!(formatter, ": {}", self.cause)?;
        self.remedy.iter().try_for_each(|remedy| write!(formatter, "; {remedy}"))
    }
}

impl std::error::Error for Error {}
