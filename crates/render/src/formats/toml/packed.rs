//! An object that is kept as the positions of its keys and values in the scene's text, at 8 bytes each.
//!
//! Only what is written in the usual ways is packed. Anything else, such as a dotted key, a date or a mistake, is
//! declined, and so left to the `toml` crate.

use std::borrow::Cow;
use std::ops::Range;
use std::slice;

use toml_parser::decoder::{Encoding, ScalarKind};
use toml_parser::lexer::Token;
use toml_parser::parser::{self, Event, EventKind, EventReceiver, RecursionGuard, ValidateWhitespace};
use toml_parser::{ErrorSink, ParseError, Raw, Source, Span};

use crate::description::{Data, Place, Table, Unpack, Value};

/// Deeper lists and tables are declined.
const MAX_PACKED_DEPTH: u32 = 8;

/// A key or a value. A list is followed by its values, and a table by its keys and values in turn.
#[derive(Clone, Copy)]
struct Item {
    start: u32,
    length: u16,
    kind: ItemKind,
    /// The number of entries in a list or a table.
    count: u8,
}

#[derive(Clone, Copy)]
enum ItemKind {
    /// A key or a string, and its quotes.
    Text(Option<Encoding>),
    Boolean,
    Integer,
    Float,
    List,
    Table,
}

impl Item {
    fn new(kind: ItemKind, span: Span) -> Option<Self> {
        Some(Self { start: span.start().try_into().ok()?, length: span.len().try_into().ok()?, kind, count: 0 })
    }

    fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + usize::from(self.length)
    }

    /// A key or a string, without its quotes and escapes.
    fn decoded(self, text: &str) -> Cow<'_, str> {
        let written = &text[self.range()];
        let ItemKind::Text(encoding @ Some(_)) = self.kind else { return written.into() };
        let mut decoded = Cow::Borrowed("");
        _ = Raw::new_unchecked(written, encoding, Span::default()).decode_scalar(&mut decoded, &mut ());
        decoded
    }
}

struct PackedObject {
    file: Place,
    items: Box<[Item]>,
}

impl Unpack for PackedObject {
    fn unpack(&self) -> Table {
        self.table(self.items[0].count, &mut self.items[1..].iter())
    }
}

impl PackedObject {
    fn table(&self, count: u8, items: &mut slice::Iter<Item>) -> Table {
        let mut table = Table::with_capacity(count.into());
        for _ in 0..count {
            let key = items.next().expect("the entries were counted");
            table.insert_at(&key.decoded(self.file.text()), self.file.within(key.range()), self.value(items));
        }
        table
    }

    fn value(&self, items: &mut slice::Iter<Item>) -> Value {
        let item = items.next().expect("the entries were counted");
        let text = self.file.text();
        let written = &text[item.range()];
        let data = match item.kind {
            ItemKind::Text(_) => Data::Text(item.decoded(text).into_owned()),
            ItemKind::Boolean => Data::Boolean(written == "true"),
            ItemKind::Integer => Data::Integer(written.parse::<i64>().expect("it was parsed when packed").into()),
            ItemKind::Float => Data::Number(written.parse().expect("it was parsed when packed")),
            ItemKind::List => Data::List((0..item.count).map(|_| self.value(items)).collect()),
            ItemKind::Table => Data::Table(self.table(item.count, items)),
        };
        Value { data, place: self.file.within(item.range()) }
    }
}

/// Packs one object after another. A method returns `None` to decline the object.
pub(super) struct Packer<'a> {
    file: &'a Place,
    /// The object's events that are yet to be packed, in reverse order, without separators and white space.
    events: Vec<Event>,
    items: Vec<Item>,
    /// The keys so far of the tables that are open.
    keys: Vec<Cow<'a, str>>,
}

impl<'a> Packer<'a> {
    pub fn new(file: &'a Place) -> Self {
        Self { file, events: Vec::new(), items: Vec::new(), keys: Vec::new() }
    }

    /// Packs `{ ... }`.
    pub fn inline_object(&mut self, tokens: &[Token]) -> Option<Value> {
        self.parse(tokens, parser::parse_value)?;
        self.value()?;
        self.finish()
    }

    /// Packs an `[[objects]]` section, and the `[objects.KEY]` sections that follow it.
    pub fn object_sections(&mut self, tokens: &[Token]) -> Option<Value> {
        self.parse(tokens, parser::parse_document)?;
        let open = self.take(EventKind::ArrayTableOpen)?;
        self.take(EventKind::SimpleKey)?;
        let close = self.take(EventKind::ArrayTableClose)?;
        self.table(open.span().append(close.span()))?;

        while let Some(open) = self.take(EventKind::StdTableOpen) {
            self.take(EventKind::SimpleKey)?;
            self.take(EventKind::KeySep)?;
            let key = self.take(EventKind::SimpleKey)?;
            let close = self.take(EventKind::StdTableClose)?;
            self.key(key, 0)?;
            self.count_entry(0)?;
            let outer_keys = self.keys.len();
            self.table(open.span().append(close.span()))?;
            self.keys.truncate(outer_keys);
        }
        self.finish()
    }

    fn parse(
        &mut self,
        tokens: &[Token],
        parse: fn(&[Token], &mut dyn EventReceiver, &mut dyn ErrorSink),
    ) -> Option<()> {
        use EventKind::{Comment, KeyValSep, Newline, ValueSep, Whitespace};
        self.events.clear();
        self.items.clear();
        self.keys.clear();
        let mut keep = |event: Event| {
            if !matches!(event.kind(), Whitespace | Comment | Newline | KeyValSep | ValueSep) {
                self.events.push(event);
            }
        };
        let mut receiver = ValidateWhitespace::new(&mut keep, Source::new(self.file.text()));
        let mut error: Option<ParseError> = None;
        parse(tokens, &mut RecursionGuard::new(&mut receiver, MAX_PACKED_DEPTH), &mut error);
        self.events.reverse();
        error.is_none().then_some(())
    }

    fn finish(&self) -> Option<Value> {
        if !self.events.is_empty() {
            return None;
        }
        let table = Table::packed(PackedObject { file: self.file.clone(), items: self.items[..].into() });
        Some(Value { data: Data::Table(table), place: self.file.within(self.items[0].range()) })
    }

    /// The next event, if it is of this kind.
    fn take(&mut self, kind: EventKind) -> Option<Event> {
        self.events.pop_if(|event| event.kind() == kind)
    }

    fn count_entry(&mut self, container: usize) -> Option<()> {
        self.items[container].count = self.items[container].count.checked_add(1)?;
        Some(())
    }

    /// Packs a table with all the entries that come next, and leaves their keys in `keys`.
    fn table(&mut self, span: Span) -> Option<()> {
        let table = self.items.len();
        let outer_keys = self.keys.len();
        self.items.push(Item::new(ItemKind::Table, span)?);
        while let Some(key) = self.take(EventKind::SimpleKey) {
            self.key(key, outer_keys)?;
            self.value()?;
            self.count_entry(table)?;
        }
        Some(())
    }

    /// The first `outer_keys` of `keys` belong to other tables.
    fn key(&mut self, event: Event, outer_keys: usize) -> Option<()> {
        let mut key = Cow::Borrowed("");
        let mut error: Option<ParseError> = None;
        Source::new(self.file.text()).get(event)?.decode_key(&mut key, &mut error);
        if error.is_some() || self.keys[outer_keys..].contains(&key) {
            return None;
        }
        self.keys.push(key);
        self.items.push(Item::new(ItemKind::Text(event.encoding()), event.span())?);
        Some(())
    }

    fn value(&mut self) -> Option<()> {
        let first = self.events.pop()?;
        let container = self.items.len();
        let last = match first.kind() {
            EventKind::Scalar => return self.scalar(first),
            EventKind::ArrayOpen => {
                self.items.push(Item::new(ItemKind::List, first.span())?);
                while self.events.last()?.kind() != EventKind::ArrayClose {
                    self.value()?;
                    self.count_entry(container)?;
                }
                self.events.pop()?
            }
            EventKind::InlineTableOpen => {
                let outer_keys = self.keys.len();
                self.table(first.span())?;
                self.keys.truncate(outer_keys);
                self.take(EventKind::InlineTableClose)?
            }
            _ => return None,
        };
        self.items[container].length = first.span().append(last.span()).len().try_into().ok()?;
        Some(())
    }

    fn scalar(&mut self, event: Event) -> Option<()> {
        let raw = Source::new(self.file.text()).get(event)?;
        let mut error: Option<ParseError> = None;
        let kind = match raw.decode_scalar(&mut (), &mut error) {
            _ if error.is_some() => return None,
            ScalarKind::String => ItemKind::Text(event.encoding()),
            ScalarKind::Boolean(_) => ItemKind::Boolean,
            ScalarKind::Integer(_) if raw.as_str().parse::<i64>().is_ok() => ItemKind::Integer,
            ScalarKind::Float if raw.as_str().parse::<f64>().is_ok() => ItemKind::Float,
            _ => return None,
        };
        self.items.push(Item::new(kind, event.span())?);
        Some(())
    }
}
