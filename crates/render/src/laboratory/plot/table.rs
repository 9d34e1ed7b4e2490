//! A plot's numbers, as CSV.

use std::fmt;

/// Rows of text followed by numbers.
pub(crate) struct Table(String);

impl Table {
    /// `headings` are separated by commas.
    pub fn new(headings: &str) -> Self {
        Self(format!("{headings}\n"))
    }

    /// A number that is NaN leaves its cell empty.
    pub fn row(&mut self, words: &[&str], numbers: &[f64]) {
        let number = |&number: &f64| if number.is_nan() { String::new() } else { (number as f32).to_string() };
        let cells: Vec<_> = words.iter().map(|text| quoted(text)).chain(numbers.iter().map(number)).collect();
        self.0 += &(cells.join(",") + "\n");
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

fn quoted(text: &str) -> String {
    // A spreadsheet would run these as a formula.
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    match text.contains([',', ';', '"', '\n', '\r', '\t']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}

#[test]
fn text_stays_text_in_its_own_cell() {
    let mut table = Table::new("a,b,c,x,y");
    table.row(&["plain", "say \"a, b\"", "=1+1"], &[f64::NAN, -0.1]);
    assert_eq!(table.to_string(), "a,b,c,x,y\nplain,\"say \"\"a, b\"\"\",'=1+1,,-0.1\n");
}
