//! The one place where an input file becomes text.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use sha2::{Digest, Sha256};

use crate::{Diagnostic, Error, Position, Result};

/// The largest input file that is read: 256 MiB.
pub const MAX_FILE_BYTES: u64 = 256 << 20;

/// An input file as text: UTF-8, with no byte-order mark and with `\n` line ends, however it was saved.
#[derive(Clone, Debug)]
pub struct Source {
    path: Arc<Path>,
    text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    /// Reads a file saved as UTF-8 or UTF-16.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let unreadable = |error| Error::in_file(path, format!("cannot be read: {error}"));
        let too_large = || Error::in_file(path, format!("is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));
        let file = File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        if size > MAX_FILE_BYTES {
            return Err(too_large());
        }
        let mut bytes = Vec::with_capacity(size as usize + 1);
        file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(too_large());
        }
        Self::from_bytes(path, bytes)
    }

    /// Decodes `bytes`; errors name `path`.
    pub fn from_bytes(path: impl AsRef<Path>, bytes: Vec<u8>) -> Result<Self> {
        let path = path.as_ref();
        let text = match bytes.as_slice() {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                return Err(Error::in_file(path, "is UTF-32; save it as UTF-8"));
            }
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, 1..=0x7F, 0, ..] => utf16(path, &bytes, u16::from_le_bytes)?,
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, 1..=0x7F, ..] => utf16(path, &bytes, u16::from_be_bytes)?,
            _ => String::from_utf8(bytes).map_err(|error| {
                let (good, bad) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
                let cause = format!("byte {:#04x} is not UTF-8; save the file as UTF-8", bad[0]);
                Diagnostic::new(path, Some(last_line(good)), cause)
            })?,
        };
        Ok(Self::new(path, text))
    }

    /// Takes text that is already in memory; errors name `path`.
    pub fn new(path: impl AsRef<Path>, text: impl Into<String>) -> Self {
        let mut text = text.into();
        text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
        if text.contains('\r') {
            // A file converted twice ends its lines in CR CR LF.
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        }
        Self { path: path.as_ref().into(), text, line_starts: OnceLock::new() }
    }

    /// The file's path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// SHA-256 of the decoded text, in hexadecimal.
    pub fn sha256(&self) -> String {
        format!("{:x}", Sha256::digest(&self.text))
    }

    /// The position of a byte offset into [`text`](Self::text).
    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_starts().partition_point(|&start| start <= offset);
        Position::new(self.path.clone(), line as u32)
    }

    /// An error at a byte offset, with its line as the excerpt.
    pub fn error_at(&self, offset: usize, cause: impl Into<String>) -> Error {
        self.error_on_line(self.position(offset).line, cause)
    }

    /// An error on a line counted from 1, with that line as the excerpt.
    pub fn error_on_line(&self, line: u32, cause: impl Into<String>) -> Error {
        let start = self.line_starts().get((line as usize).wrapping_sub(1));
        let excerpt = start.and_then(|&start| self.text[start..].lines().next());
        Diagnostic::new(&self.path, Some(line), cause).with_excerpt(excerpt.unwrap_or("")).into()
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts
            .get_or_init(|| std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect())
    }
}

fn last_line(bytes: &[u8]) -> u32 {
    bytes.iter().filter(|&&byte| byte == b'\n').count() as u32 + 1
}

fn utf16(path: &Path, bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let mut text = String::with_capacity(pairs.len());
    let whole = char::decode_utf16(pairs.iter().copied().map(unit)).all(|c| c.map(|c| text.push(c)).is_ok());
    if whole && odd.is_empty() {
        // An XML declaration that names the old encoding would be untrue now, and would change the hash.
        let head = &text[..text.floor_char_boundary(80)];
        if let Some(at) = head.to_ascii_uppercase().find("UTF-16").filter(|_| head.contains("<?xml")) {
            let end = text[at..].find(['"', '\'']).map_or(at, |length| at + length);
            text.replace_range(at..end, "UTF-8");
        }
        return Ok(text);
    }
    Err(Diagnostic::new(path, Some(last_line(text.as_bytes())), "the UTF-16 text is damaged here").into())
}
