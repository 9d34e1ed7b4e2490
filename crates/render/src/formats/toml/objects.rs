//! Cuts the objects out of a scene's text and packs them, one at a time.
//!
//! The `toml` crate holds all tokens, events and tables of a text at once, which is some 30 times the text's size. So
//! it is given only the remainder. What is cut out is valid and changes the meaning of nothing else, so the crate
//! still finds every mistake.

use std::ops::Range;

use toml_parser::Source;
use toml_parser::lexer::{Token, TokenKind};

use super::packed::Packer;
use crate::description::{Place, Value};

/// A text from which stretches have been cut.
pub(super) struct Remainder {
    pub text: String,
    /// For each cut: its offset in `text`, and the length of all cuts up to and including it.
    cuts: Vec<(usize, usize)>,
}

impl Remainder {
    pub fn new(whole: &str, ranges: &[Range<usize>]) -> Self {
        let mut text = String::new();
        let mut cuts = Vec::with_capacity(ranges.len());
        let mut kept_from = 0;
        for range in ranges {
            text += &whole[kept_from..range.start];
            cuts.push((text.len(), range.end - text.len()));
            kept_from = range.end;
        }
        text += &whole[kept_from..];
        Self { text, cuts }
    }

    /// Where a span of the remainder lies in the whole text.
    pub fn span_in_whole(&self, span: Range<usize>) -> Range<usize> {
        let cut_before = |offset: usize| {
            let count = self.cuts.partition_point(|&(position, _)| position < offset);
            self.cuts[..count].last().map_or(0, |&(_, length)| length)
        };
        let start = span.start + cut_before(span.start + 1);
        start..start.max(span.end + cut_before(span.end))
    }
}

/// The packed objects in their order, and the text without them.
pub(super) fn cut_out(file: &Place) -> (Vec<Value>, Remainder) {
    let mut cutter = Cutter {
        text: file.text(),
        packer: Packer::new(file),
        tokens: Vec::new(),
        objects: Vec::new(),
        ranges: Vec::new(),
        part: TextPart::Root,
        has_objects_header: false,
    };
    cutter.run();
    (cutter.objects, Remainder::new(file.text(), &cutter.ranges))
}

#[derive(Clone, Copy, PartialEq)]
enum TextPart {
    /// Before the first header.
    Root,
    /// Within `objects = [...]`.
    ObjectList,
    /// After the first header.
    Sections,
}

struct Cutter<'a> {
    text: &'a str,
    packer: Packer<'a>,
    /// Those of the current object so far. Empty outside an object.
    tokens: Vec<Token>,
    objects: Vec<Value>,
    /// The text of each of `objects`.
    ranges: Vec<Range<usize>>,
    part: TextPart,
    has_objects_header: bool,
}

impl Cutter<'_> {
    fn run(&mut self) {
        use TokenKind::*;
        // The number of open brackets, and the latest token that is no white space within brackets or within a line.
        let mut depth = 0_usize;
        let mut previous = Newline;
        let mut previous_end = 0;
        let mut line_start = 0;
        for token in Source::new(self.text).lex() {
            let start = token.span().start();
            // The error about an unclosed list points after its last comma, which must therefore stay.
            if self.part == TextPart::ObjectList
                && !matches!(token.kind(), Whitespace | Comment | Newline | LeftCurlyBracket | RightSquareBracket)
                && self.ranges.last().is_some_and(|range| range.end == previous_end)
            {
                self.keep_latest_object();
            }
            let mut starts_object = false;
            match (token.kind(), depth, self.part) {
                (LeftSquareBracket, 0, _) if previous == Newline => starts_object = self.header(start),
                (LeftSquareBracket, 0, TextPart::Root) => {
                    if self.text[line_start..start].split('=').map(str::trim).eq(["objects", ""]) {
                        self.part = TextPart::ObjectList;
                    }
                    line_start = start;
                }
                (LeftCurlyBracket, 1, TextPart::ObjectList) => {
                    starts_object = matches!(previous, LeftSquareBracket | Comma);
                }
                (Comma, 1, TextPart::ObjectList) => self.end_inline_object(token.span().end()),
                (RightSquareBracket | RightCurlyBracket, 1, TextPart::ObjectList) => {
                    // An object without a comma after it stays in the remainder.
                    self.tokens.clear();
                    self.part = TextPart::Root;
                }
                (Newline, 0, _) => line_start = token.span().end(),
                (Eof, _, TextPart::Sections) => self.end_sections(self.text.len()),
                _ => {}
            }
            // The error about a lone carriage return points just after it, which would be ambiguous at a cut.
            if (starts_object && !self.text[..start].ends_with('\r')) || !self.tokens.is_empty() {
                self.tokens.push(token);
            }
            match token.kind() {
                LeftSquareBracket | LeftCurlyBracket => depth += 1,
                RightSquareBracket | RightCurlyBracket => depth = depth.saturating_sub(1),
                Whitespace | Comment => continue,
                Newline if depth > 0 => continue,
                _ => {}
            }
            previous = token.kind();
            previous_end = token.span().end();
        }
    }

    /// Meets the header at this offset, and tells whether it starts an object that may be cut out.
    fn header(&mut self, start: usize) -> bool {
        self.part = TextPart::Sections;
        let rest = &self.text[start..];
        if rest.starts_with("[objects.") && !self.tokens.is_empty() {
            return false;
        }
        self.end_sections(start);
        if rest.starts_with("[[objects]]") {
            // The first stays, so that the remainder defines the list.
            return std::mem::replace(&mut self.has_objects_header, true);
        }
        // Any other header that may mean `objects` could add to the latest object, which must therefore stay.
        let header = rest.lines().next().unwrap_or_default();
        if header.trim_start_matches(['[', ' ', '\t', '"', '\'']).starts_with("objects") || header.contains('\\') {
            self.keep_latest_object();
        }
        false
    }

    /// Leaves the object that was last cut out in the remainder after all.
    fn keep_latest_object(&mut self) {
        self.objects.pop();
        self.ranges.pop();
    }

    fn end_sections(&mut self, end: usize) {
        if !self.tokens.is_empty() {
            let object = self.packer.object_sections(&self.tokens);
            self.end_object(object, end);
        }
    }

    fn end_inline_object(&mut self, end: usize) {
        self.tokens.pop_if(|token| token.kind() == TokenKind::Whitespace);
        if self.tokens.last().is_some_and(|token| token.kind() == TokenKind::RightCurlyBracket) {
            let object = self.packer.inline_object(&self.tokens);
            self.end_object(object, end);
        }
        self.tokens.clear();
    }

    fn end_object(&mut self, object: Option<Value>, end: usize) {
        if let Some(object) = object {
            self.objects.push(object);
            self.ranges.push(self.tokens[0].span().start()..end);
        }
        self.tokens.clear();
    }
}
