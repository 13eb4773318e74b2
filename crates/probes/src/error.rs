//! The one error type of the library.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// What went wrong, in words that can be shown to a user as they are.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read, understood or written.
    #[error("{}{}: {cause}", path.display(), line.map(|line| format!(", line {line}")).unwrap_or_default())]
    File {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1, where the file is text and one line is at fault.
        line: Option<usize>,
        /// What is wrong.
        cause: String,
    },
    /// A value is out of range, or does not suit the data.
    #[error("{0}")]
    Invalid(String),
    /// Options contradict each other.
    #[error("{0}")]
    Usage(String),
    /// There is no adapter or display, or it cannot do what was asked.
    #[error("{0}")]
    Gpu(String),
    /// The work was called off before it ended.
    #[error("cancelled")]
    Cancelled,
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    #[doc(hidden)]
    pub fn file(path: &Path, cause: impl Display) -> Self {
        Self::File { path: path.to_owned(), line: None, cause: cause.to_string() }
    }

    #[doc(hidden)]
    pub fn line(path: &Path, line: usize, cause: impl Display) -> Self {
        Self::File { path: path.to_owned(), line: Some(line), cause: cause.to_string() }
    }

    /// Names `path` in an error that names no file yet.
    #[doc(hidden)]
    pub fn in_file(self, path: &Path) -> Self {
        match self {
            Self::Invalid(cause) => Self::file(path, cause),
            other => other,
        }
    }
}

/// Returns [`Error::Invalid`] with the formatted message unless the condition holds.
#[doc(hidden)]
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::Error::Invalid(format!($($message)+)));
        }
    };
}
pub use ensure;
