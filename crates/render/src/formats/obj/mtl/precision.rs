//! Tells an MTL file that was cut inside its last number from the many that merely lack a last line end.

use crate::formats::obj::statements::Statement;

/// People seldom type this many decimal places twice in a row. Exporters write the same number of them throughout.
const EXPORTED_PLACES: usize = 3;

/// The decimal places of the two latest numbers.
#[derive(Default)]
pub struct Precision([usize; 2]);

impl Precision {
    /// Takes each statement in turn. True if the file stops in a number that has fewer places than its exporter writes.
    pub fn looks_cut(&mut self, statement: &Statement) -> bool {
        if matches!(statement.keyword, b"illum" | b"newmtl") || statement.keyword.starts_with(b"#") {
            return false;
        }
        let mut is_short = false;
        for word in statement.words() {
            is_short = false;
            if word.iter().all(|byte| byte.is_ascii_digit() || b"-.".contains(byte)) {
                let places = word.iter().rev().position(|&byte| byte == b'.');
                let [earlier, latest] = self.0;
                let is_exported = earlier == latest && latest >= EXPORTED_PLACES;
                is_short = places == Some(0) || (is_exported && places.unwrap_or(0) < latest);
                self.0 = [latest, places.unwrap_or(0)];
            }
        }
        is_short && statement.stops_in_word()
    }
}
