//! Finds the attributes and tags that would otherwise be passed over in silence. Mitsuba refuses them all.

use crate::formats::io::error::quoted;

/// The attributes of a tag, and whether it holds other tags. `None` for a tag that gets its own warning or error.
fn grammar(tag: &str, has_type: bool) -> Option<(&'static [&'static str], bool)> {
    const PLUGIN: &[&str] = &["type", "name", "id"];
    Some(match tag {
        "scene" => (&["version", "name", "id"], true),
        "transform" => (&["name", "time"], true),
        "animation" => (&["name"], true),
        "float" | "integer" | "boolean" | "string" | "default" => (&["name", "value"], false),
        "point" | "vector" => (&["name", "value", "x", "y", "z"], false),
        "rgb" | "srgb" | "color" => (&["name", "value", "intent"], false),
        "spectrum" if !has_type => (&["name", "id", "value", "filename", "intent"], false),
        "blackbody" => (&["name", "temperature", "scale"], false),
        "translate" | "scale" => (&["value", "x", "y", "z"], false),
        "rotate" => (&["value", "x", "y", "z", "angle"], false),
        "matrix" | "path" => (&["value"], false),
        "lookat" => (&["origin", "target", "up"], false),
        "ref" => (&["id", "name"], false),
        "alias" => (&["id", "as"], false),
        "include" => (&["filename"], false),
        _ if has_type => (PLUGIN, true),
        _ => return None,
    })
}

/// The warnings about one tag.
pub fn check(node: roxmltree::Node) -> Vec<String> {
    let written = node.tag_name().name();
    let tag = written.to_lowercase();
    let mut warnings = Vec::new();
    let Some((known, holds_tags)) = grammar(&tag, node.has_attribute("type")) else { return warnings };
    if written != tag && written != "lookAt" {
        warnings.push(format!("<{written}> is read as <{tag}>, which is how Mitsuba needs it"));
    }
    // The root of an included file has a version, whatever its tag.
    let is_root = node.parent_element().is_none();
    for name in node.attributes().filter(|attribute| attribute.namespace().is_none()).map(|attribute| attribute.name())
    {
        if !(known.contains(&name) || (is_root && name == "version")) {
            let choices = known.join("`, `");
            warnings.push(format!("<{tag}> has no attribute {}, which is left out; it has `{choices}`", quoted(name)));
        }
    }
    for (first, second) in [("value", "x"), ("value", "y"), ("value", "z"), ("filename", "value")] {
        if [first, second].iter().all(|name| known.contains(name) && node.has_attribute(*name)) {
            warnings.push(format!("<{tag}> has both `{first}` and `{second}`, so `{second}` is left out"));
        }
    }
    if !holds_tags && node.first_element_child().is_some() {
        warnings.push(format!("<{tag}> cannot hold other tags, so they are left out; end it with />"));
    }
    warnings
}
