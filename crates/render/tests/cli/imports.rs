//! Imports point one way. A path is followed through `use` trees and re-exports to the file that defines its item.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Each may import only from those before it.
const RENDER_LAYERS: [&str; 9] =
    ["error", "description", "formats", "build", "output", "run", "laboratory", "view", "cli"];
const TRACER_LAYERS: [&str; 14] = [
    "base",
    "bvh",
    "geometry",
    "camera",
    "film",
    "filter",
    "settings",
    "surface",
    "lights",
    "media",
    "guide",
    "scene",
    "wave",
    "integrator",
];

/// A module's path within its crate.
type Name = Vec<String>;
type Graph = BTreeMap<Name, BTreeSet<Name>>;

#[derive(Default)]
struct Module {
    /// The names that `use` brings in, and the paths that they stand for.
    aliases: BTreeMap<String, Name>,
    /// All paths that its code depends on. A mere re-export is not one.
    paths: Vec<Name>,
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn segments(path: &str) -> Name {
    path.split("::").map(|segment| segment.trim().to_owned()).filter(|segment| !segment.is_empty()).collect()
}

/// `a::{b, c::d}` gives `a::b` and `a::c::d`.
fn flatten(tree: &str) -> Vec<String> {
    let Some((prefix, rest)) = tree.trim().split_once('{') else { return vec![tree.trim().to_owned()] };
    let mut depth = 0;
    let branches = rest.strip_suffix('}').unwrap().split(|c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth == 0
    });
    branches
        .filter(|branch| !branch.trim().is_empty())
        .flat_map(flatten)
        .map(|leaf| format!("{prefix}{leaf}"))
        .collect()
}

fn parse(source: &str) -> Module {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut lines = source.lines().map(|line| line.split("//").next().unwrap().trim());
    let mut module = Module::default();
    let mut code = String::new();
    while let Some(line) = lines.next() {
        let declaration = line.split_once("use ").filter(|(before, _)| before.is_empty() || before.starts_with("pub"));
        let Some((visibility, start)) = declaration else {
            code = code + line + "\n";
            continue;
        };
        let mut tree = start.to_owned();
        while !tree.ends_with(';') {
            tree += lines.next().unwrap();
        }
        for leaf in flatten(tree.trim_end_matches(';')) {
            let (path, alias) = leaf.split_once(" as ").unwrap_or((&leaf, ""));
            let path = segments(path.trim_end_matches("::self"));
            let name = if alias.is_empty() { path.last().unwrap() } else { alias };
            module.aliases.insert(name.to_owned(), path.clone());
            module.paths.extend(visibility.is_empty().then_some(path));
        }
    }
    for word in code.split(|c| !is_word(c) && c != ':').map(|word| word.trim_matches(':')) {
        if word.contains("::") || module.aliases.contains_key(word) {
            module.paths.push(segments(word));
        }
    }
    module
}

/// The module that defines what a path names, unless that is in another crate.
fn resolve(modules: &BTreeMap<Name, Module>, from: &Name, path: &[String], depth: usize) -> Option<Name> {
    let mut at = from.clone();
    for (index, segment) in path.iter().enumerate() {
        let child = [at.as_slice(), std::slice::from_ref(segment)].concat();
        match segment.as_str() {
            "crate" => at.clear(),
            "super" => drop(at.pop()),
            "self" => {}
            _ if modules.contains_key(&child) => at = child,
            _ => {
                return match modules.get(&at)?.aliases.get(segment).filter(|_| depth < 8) {
                    Some(target) => resolve(modules, &at, &[target.as_slice(), &path[index + 1..]].concat(), depth + 1),
                    None => (index > 0).then_some(at),
                };
            }
        }
    }
    Some(at)
}

fn graph(sources: impl IntoIterator<Item = (Name, String)>) -> Graph {
    let modules: BTreeMap<Name, Module> = sources.into_iter().map(|(name, source)| (name, parse(&source))).collect();
    let imports = |name: &Name| {
        let targets = modules[name].paths.iter().filter_map(|path| resolve(&modules, name, path, 0));
        targets.filter(|target| target != name).collect()
    };
    modules.keys().map(|name| (name.clone(), imports(name))).collect()
}

fn read_sources(folder: &Path, parent: &Name) -> Vec<(Name, String)> {
    let mut sources = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_string_lossy().into_owned();
        let name = match stem.as_str() {
            "tests" | "main" => continue,
            "mod" | "lib" => parent.clone(),
            _ => [parent.clone(), vec![stem]].concat(),
        };
        if path.is_dir() {
            sources.extend(read_sources(&path, &name));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            sources.push((name, std::fs::read_to_string(path).unwrap()));
        }
    }
    sources
}

fn is_on_a_circle(graph: &Graph, start: &Name) -> bool {
    let mut reached = BTreeSet::new();
    let mut waiting = vec![start];
    while let Some(name) = waiting.pop() {
        waiting.extend(graph[name].iter().filter(|&next| reached.insert(next)));
    }
    reached.contains(start)
}

/// Imports against the order of the layers, and circles among the files of the `acyclic` ones.
fn violations(graph: &Graph, layers: &[&str], acyclic: &[&str]) -> Vec<String> {
    let missing = layers.iter().filter(|layer| !graph.contains_key(&segments(layer)));
    let mut found: Vec<_> = missing.map(|layer| format!("{layer} is missing")).collect();
    let level = |name: &Name| layers.iter().position(|layer| name.first().is_some_and(|first| first == layer));
    for (name, imports) in graph {
        let Some(own) = level(name) else { continue };
        let upward = imports.iter().filter(|import| level(import) > Some(own));
        found.extend(upward.map(|import| format!("{} imports from {}", name.join("::"), import.join("::"))));
        if acyclic.contains(&layers[own]) && is_on_a_circle(graph, name) {
            found.push(format!("{} is on a circle", name.join("::")));
        }
    }
    found
}

#[test]
fn imports_point_one_way() {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let graph_of = |name: &str| graph(read_sources(&crates.join(name).join("src"), &Name::new()));
    assert_eq!(violations(&graph_of("render"), &RENDER_LAYERS, &["formats", "cli"]), [""; 0]);
    assert_eq!(
        violations(&graph_of("tracer"), &TRACER_LAYERS, &["base", "bvh", "geometry", "lights", "guide", "integrator"]),
        [""; 0]
    );
}

#[test]
fn planted_faults_are_found() {
    let check = |low_b: &str, layers: &[&str]| {
        let files = [
            ("", "pub use high::Top as Renamed;"),
            ("low", "pub use a::A;"),
            ("low::a", "use super::{\n    b::{self, B},\n};"),
            ("low::b", low_b),
            ("high", "use crate::low::A;"),
        ];
        violations(&graph(files.map(|(name, source)| (segments(name), source.to_owned()))), layers, &["low"])
    };
    assert_eq!(check("// use super::A;", &["low", "high"]), [""; 0]);
    assert_eq!(check("fn f(_: super::A) {}", &["low", "high"]), ["low::a is on a circle", "low::b is on a circle"]);
    assert!(check("use crate::{Renamed};", &["low", "high"]).contains(&"low::b imports from high".to_owned()));
    assert_eq!(check("", &["low", "gone", "high"]), ["gone is missing"]);
}
