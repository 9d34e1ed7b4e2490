//! Shortens a scene's warnings, of which a large model can give thousands.

use indexmap::{IndexMap, IndexSet};

/// Warnings that differ in the names that they give are all shown, up to this many.
const MOST_SIMILAR: usize = 20;
/// How many are shown of a longer run.
const EXAMPLES: usize = 3;

/// Those that say the same of many places become one line, and a long run of similar ones becomes a few.
pub(super) fn grouped(warnings: &IndexSet<String>) -> Vec<String> {
    let mut lines = Vec::new();
    for same in group_by(warnings.iter().cloned(), without_place) {
        match same.len() {
            0..=2 => lines.extend(same),
            count => lines.push(format!("{}; the same holds in {} more places", same[0], count - 1)),
        }
    }
    let mut shown = Vec::new();
    for mut similar in group_by(lines, without_particulars) {
        let count = similar.len();
        if count > MOST_SIMILAR {
            similar.truncate(EXAMPLES);
            similar[EXAMPLES - 1] += &format!("; there are {} more warnings like this", count - EXAMPLES);
        }
        shown.extend(similar);
    }
    shown
}

/// In the order of each group's first warning.
fn group_by(warnings: impl IntoIterator<Item = String>, key: fn(&str) -> String) -> impl Iterator<Item = Vec<String>> {
    let mut groups = IndexMap::<String, Vec<String>>::new();
    for warning in warnings {
        groups.entry(key(&warning)).or_default().push(warning);
    }
    groups.into_values()
}

fn without_place(warning: &str) -> String {
    warning.split_once(": ").map_or(warning, |(_, message)| message).to_owned()
}

/// The last clause, without its numbers and what it quotes.
fn without_particulars(warning: &str) -> String {
    let unquoted: String = warning.split('`').step_by(2).collect();
    unquoted.rsplit(": ").next().unwrap_or_default().replace(|letter: char| letter.is_ascii_digit(), "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_long_run_of_similar_warnings_is_cut() {
        let missing = |count| (0..count).map(|i| format!("a.gltf:{i}: images[{i}].uri: there is no file `{i}.png`"));
        assert_eq!(grouped(&missing(20).collect()).len(), 20);
        let lines = grouped(&missing(1200).chain(["a.gltf: it has no camera".to_owned()]).collect());
        assert!(lines[2].ends_with("`2.png`; there are 1197 more warnings like this"), "{lines:?}");
        assert_eq!(lines[3..], ["a.gltf: it has no camera"]);
    }
}
