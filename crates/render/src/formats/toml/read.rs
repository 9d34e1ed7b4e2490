//! From TOML to a description.

use std::ops::Range;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::objects::{Remainder, cut_out};
use crate::description::{Data, Description, MAX_DEPTH, Place, Table, Value, too_deep};
use crate::error::{Error, Result};
use crate::formats::io::text::read_text;

/// The largest scene file, in bytes. A million objects fit, each with a matrix in full precision.
const MAX_SIZE: u64 = 512 << 20;

pub(crate) fn read(path: &Path) -> Result<Description> {
    let root = parse(&Place::file(path, read_text(path, MAX_SIZE)?))?;
    Ok(Description { root, files: vec![path.to_owned()], ..Description::default() })
}

impl Description {
    /// Reads the text of a scene file. Its paths start from the current folder.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        let root = parse(&Place::named("the scene".to_owned(), text.to_owned(), vec![PathBuf::new()]))?;
        Ok(Self { root, ..Self::default() })
    }
}

/// The value in a command-line argument. `source` holds one line, `key = value`.
pub(crate) fn parse_assignment(source: &Place) -> Result<Value> {
    let value = parse(source)?.iter().next().map(|(_, value)| value.clone());
    value.ok_or_else(|| Error::new("there is no value", "write key = value").at(source))
}

fn parse(file: &Place) -> Result<Table> {
    let (mut objects, remainder) = cut_out(file);
    let mut root = RemainderParser { file, remainder }.parse()?;
    if let Some(Value { data: Data::List(remaining), .. }) = root.get_mut("objects")
        && !objects.is_empty()
    {
        objects.append(remaining);
        objects.sort_by_key(|object| object.place.span().map(|span| span.start));
        *remaining = objects;
    }
    Ok(root)
}

/// Parses with the `toml` crate, and gives places in the whole file.
struct RemainderParser<'a> {
    file: &'a Place,
    remainder: Remainder,
}

impl RemainderParser<'_> {
    fn parse(&self) -> Result<Table> {
        let text = &self.remainder.text;
        let root = DeTable::parse(text).map_err(|error| {
            let span = error.span().unwrap_or(0..0);
            let before = &text[..text.floor_char_boundary(span.start)];
            let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
            let line = text[line_start..].lines().next().unwrap_or("");
            Error::new(error.message(), syntax_remedy(line)).at(&self.place(span))
        })?;
        self.table(root.get_ref(), 0)
    }

    fn place(&self, span: Range<usize>) -> Place {
        self.file.within(self.remainder.span_in_whole(span))
    }

    fn table(&self, entries: &DeTable, depth: usize) -> Result<Table> {
        let mut table = Table::with_capacity(entries.len());
        for (key, value) in entries {
            table.insert_at(key.get_ref(), self.place(key.span()), self.value(value, depth)?);
        }
        Ok(table)
    }

    fn value(&self, value: &Spanned<DeValue>, depth: usize) -> Result<Value> {
        let place = self.place(value.span());
        let too_large = || Error::new("the number is too large", "write a smaller one").at(&place);
        let data = match value.get_ref() {
            _ if depth > MAX_DEPTH => return Err(too_deep().at(&place)),
            DeValue::Boolean(flag) => Data::Boolean(*flag),
            DeValue::Integer(whole) => {
                Data::Integer(i128::from_str_radix(whole.as_str(), whole.radix()).map_err(|_| too_large())?)
            }
            DeValue::Float(number) => Data::Number(number.as_str().parse().map_err(|_| too_large())?),
            DeValue::String(text) => Data::Text(text.to_string()),
            DeValue::Datetime(time) => Data::Text(time.to_string()),
            DeValue::Array(list) => {
                Data::List(list.iter().map(|value| self.value(value, depth + 1)).collect::<Result<_>>()?)
            }
            DeValue::Table(table) => Data::Table(self.table(table, depth + 1)?),
        };
        Ok(Value { data, place })
    }
}

fn syntax_remedy(line: &str) -> &'static str {
    if line.contains('\\') {
        "in a Windows path use / for \\, or put the path in 'single quotes'"
    } else if line.contains(['“', '”', '‘', '’']) {
        "replace the curly quotes with straight ones"
    } else if line.contains(['\u{a0}', '−', '–']) {
        "retype the line: it has a typographic space or dash"
    } else {
        "write TOML: key = value, with text in \"quotes\", lists in [brackets] and numbers like 0.5"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECTIONS: &str = r#"[[objects]]
a = 1
[[objects]] # é
"b\t" = [[-1, 2.5e3], [],
[true]]
c = { d = 'x', e = { d = "\u00e9" } }
[objects.f]
c = -inf
[materials.m]
t = """
[[objects]]
"""
[[objects]]
g.h = 0x1_0
 [[objects]]
i = 1
[camera]
[objects.j]
[[objects]]
k = false"#;

    const LIST: &str = "a = [{ b = 1 }, 2]
objects = [{ a = 1, b = [2] }, # c
  { c = { a = 'x' } } , { d.e = 1 }, 3,
  {}, { f = 1.5 }]
[g]
objects = [{ h = 1 }, {}]
";

    fn file(text: &str) -> Place {
        Place::file(Path::new("a.toml"), text.to_owned())
    }

    /// All that is known of a value, with every span.
    fn spelt_out(value: &Value) -> String {
        let contents: String = match &value.data {
            Data::List(list) => list.iter().map(spelt_out).collect(),
            Data::Table(table) => {
                let entry = |(key, value)| format!("{key:?} {:?} {}", table.key_place(key).span(), spelt_out(value));
                table.iter().map(entry).collect()
            }
            scalar => format!("{scalar:?}"),
        };
        format!("({:?} {contents})", value.place.span())
    }

    #[track_caller]
    fn assert_cutting_changes_nothing(text: &str) {
        let file = &file(text);
        let outcome = |root: Result<Table>| root.map(|root| spelt_out(&root.into())).map_err(|error| error.report());
        let uncut = RemainderParser { file, remainder: Remainder::new(text, &[]) }.parse();
        assert_eq!(outcome(parse(file)), outcome(uncut), "{text}");
    }

    #[test]
    fn the_usual_ways_to_write_an_object_are_packed() {
        let packed = |text| -> Vec<bool> {
            let root = parse(&file(text)).unwrap();
            root.list("objects").unwrap().iter().map(|object| object.as_table().is_some_and(Table::is_packed)).collect()
        };
        assert_eq!(packed(SECTIONS), [false, true, false, false, true]);
        assert_eq!(packed(LIST), [true, true, false, false, true, false]);
    }

    #[test]
    fn packing_changes_no_value_place_or_message() {
        for text in [SECTIONS, LIST] {
            assert_cutting_changes_nothing(text);
            for (offset, letter) in text.char_indices() {
                let before = &text[..offset];
                assert_cutting_changes_nothing(before);
                assert_cutting_changes_nothing(&format!("{before}{}", &text[offset + letter.len_utf8()..]));
                for extra in
                    ["\n", "\r", " ", "[", "]", "{", "}", ",", ".", "=", "\"", "#", "_", "c", "\nc = 1\n", "a=1,"]
                {
                    assert_cutting_changes_nothing(&format!("{before}{extra}{}", &text[offset..]));
                }
            }
        }
    }

    #[test]
    fn objects_too_large_or_deep_to_pack_are_read() {
        let long_list = format!("[{}]", "1,".repeat(300));
        let long_text = format!("'{}'", "x".repeat(70_000));
        let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
        for value in [long_list, long_text, nested(20), nested(40), nested(10_000), "9".repeat(20), "9".repeat(50)] {
            assert_cutting_changes_nothing(&format!("[[objects]]\n[[objects]]\na = {value}\n[[objects]]\n"));
        }
    }
}
