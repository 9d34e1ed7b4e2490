//! From text to XML, as leniently as Mitsuba, and within limits.

use roxmltree::{Document, ParsingOptions};

use crate::description::Place;
use crate::error::{Error, Result};

pub const MAX_DEPTH: usize = 48;

/// Blanks comments and declarations, which Mitsuba lets hold `--` and stand anywhere. Every byte keeps its place.
///
/// Also limits the nesting, since the parser is recursive.
pub fn prepare(file: &Place) -> Result<String> {
    let mut rest = file.text();
    let mut prepared = String::with_capacity(rest.len());
    let mut depth = 0usize;
    while let Some(start) = rest.find('<') {
        prepared += &rest[..start];
        rest = &rest[start..];
        let here = || file.within(prepared.len()..prepared.len() + 1);
        let after = |end: &str| rest.find(end).map(|at| at + end.len());
        let is_comment = rest.starts_with("<!") || rest.starts_with("<?");
        let length = match rest.as_bytes() {
            [_, b'!', b'-', b'-', ..] => after("-->"),
            [_, b'?', ..] => after("?>"),
            _ => tag_length(rest),
        };
        let Some(length) = length else {
            let problem = "this tag or comment never ends: the file is cut short, or a quote is not closed";
            return Err(Error::new(problem, "complete it, or copy the file again").at(&here()));
        };
        let tag = &rest[..length];
        if tag.starts_with("<!DOCTYPE") && tag.contains('[') {
            return Err(Error::new("XML entities are not read", "use <default> and $name in their place").at(&here()));
        } else if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !is_comment && !tag.ends_with("/>") {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            return Err(too_deep().at(&here()));
        }
        prepared += &if is_comment { " ".repeat(length) } else { tag.to_owned() };
        rest = &rest[length..];
    }
    Ok(prepared + rest)
}

pub fn too_deep() -> Error {
    let problem = format!("tags, includes or references form a cycle, or are nested over {MAX_DEPTH} deep");
    Error::new(problem, "make sure that nothing contains itself")
}

/// As far as the first `>` outside quotes.
fn tag_length(text: &str) -> Option<usize> {
    let mut quote = None;
    let is_end = |byte| {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    };
    text.bytes().position(is_end).map(|end| end + 1)
}

pub fn parse<'t>(prepared: &'t str, file: &Place, max_tags: usize) -> Result<Document<'t>> {
    // The space between tags counts as nodes too.
    let options = ParsingOptions { nodes_limit: 3 * max_tags as u32, ..ParsingOptions::default() };
    Document::parse_with_options(prepared, options).map_err(|error| match error {
        roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
            Error::new("the file is cut short", "end it with </scene>, or copy it again").at(file)
        }
        roxmltree::Error::NoRootNode => Error::new("the file is empty of tags", "start it with <scene>").at(file),
        _ => {
            let position = error.pos();
            let line: usize = prepared.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
            let column: usize = prepared[line..].chars().take(position.col as usize - 1).map(char::len_utf8).sum();
            let problem = format!("this is not valid XML: {}", error.to_string().replace(char::is_control, " "));
            let remedy = "close every tag, put values in straight \"quotes\", and write & as &amp;";
            Error::new(problem, remedy).at(&file.within(line + column..line + column + 1))
        }
    })
}
