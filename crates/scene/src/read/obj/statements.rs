//! The lexical rules that OBJ and MTL share: continued lines, comments, and keys in any letter case.

use std::borrow::Cow;

/// A key and its arguments, which may have spanned several lines.
pub struct Statement<'a> {
    /// Where it starts, counted from 1.
    pub line: usize,
    /// The key and its arguments, on one line.
    pub text: Cow<'a, str>,
}

impl Statement<'_> {
    /// Whether its key is `key`, in this very letter case.
    pub fn has_exact_key(&self, key: &str) -> bool {
        self.text.starts_with(key)
    }

    /// The key in lower case, and the rest as written.
    pub fn parts(&self) -> (Cow<'_, str>, &str) {
        let (key, rest) = self.text.split_once(char::is_whitespace).unwrap_or((&self.text, ""));
        let lower = key.bytes().any(|byte| byte.is_ascii_uppercase()).then(|| key.to_ascii_lowercase());
        (lower.map_or(Cow::Borrowed(key), Cow::Owned), rest.trim_start())
    }
}

pub fn statements(text: &str) -> impl Iterator<Item = Statement<'_>> {
    let mut lines = text.lines().map(str::trim).zip(1..);
    std::iter::from_fn(move || {
        let (first, line) = lines.find(|(text, _)| !text.is_empty() && !text.starts_with('#'))?;
        let mut text = Cow::Borrowed(first);
        let mut last = first;
        // A backslash that ends a comment, as in a Windows path, continues nothing.
        while last.ends_with('\\') && name(last).len() == last.len() {
            last = lines.next().map_or("", |(text, _)| text);
            let joined = text.to_mut();
            joined.pop();
            joined.push(' ');
            joined.push_str(last);
        }
        Some(Statement { line, text })
    })
}

/// A name without the comment after it. `Material #25` and `wall#2` are whole names, as 3ds Max writes them.
pub fn name(rest: &str) -> &str {
    let comment = rest.match_indices('#').map(|(at, _)| at).find(|&at| {
        rest[..at].ends_with(char::is_whitespace) && !rest[at + 1..].starts_with(|c: char| c.is_ascii_digit())
    });
    rest[..comment.unwrap_or(rest.len())].trim()
}

/// The words before any comment. The `#` in `1.#QNAN` starts none.
pub fn values(rest: &str) -> impl Iterator<Item = &str> {
    let is_nan = |at: usize| rest[..at].ends_with("1.") || rest[..at].ends_with("1,");
    let comment = rest.match_indices('#').map(|(at, _)| at).find(|&at| !is_nan(at));
    rest[..comment.unwrap_or(rest.len())].split_whitespace()
}
