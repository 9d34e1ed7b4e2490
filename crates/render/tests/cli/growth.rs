//! Scenes whose cost could grow faster than their files. A regression shows as a test that never ends.

use crate::support::{Folder, assert_mentions};

const FURNACE: &str = r#"
image = { width = 2, height = 2 }
render = { samples = 1 }
camera = { position = [0, 0, 1000], look_at = [0, 0, 0], fov = 0.01 }
environment = { radiance = 1 }
materials.m0 = { type = "lambertian", albedo = 0.5 }
"#;

/// Each level has these keys, in which `PART` is the level below. A sphere is given each of the levels in `used`.
fn levels(keys: &str, count: usize, used: impl Iterator<Item = usize>) -> String {
    let level =
        |index: usize| format!("materials.m{index} = {{ {} }}\n", keys.replace("PART", &format!("'m{}'", index - 1)));
    let sphere = |index: usize| format!("{{ type = 'sphere', radius = {}, material = 'm{index}' }},", index + 1);
    let materials: String = (1..=count).map(level).collect();
    format!("{FURNACE}{materials}objects = [{}]", used.map(sphere).collect::<String>())
}

/// A convex surface in a white furnace shows its albedo.
#[track_caller]
fn assert_shows_albedo(scene: &str) {
    let mean = Folder::new().render(scene, &[]).mean().x;
    assert!((mean - 0.5).abs() < 1e-3, "{mean}");
}

const MIX: &str = "type = 'mix', first = PART, second = PART";
const SIDES: &str = "type = 'sides', front = PART, back = PART";
const COATED_MIX: &str = "type = 'coated', base = { type = 'mix', first = PART, second = PART }";

#[test]
fn materials_that_double_at_each_level_are_refused() {
    let folder = Folder::new();
    for keys in [MIX, SIDES, COATED_MIX] {
        folder.write("s.toml", levels(keys, 40, 0..=40));
        assert_mentions(&folder.line(1, "s.toml"), &["s.toml:", "every use of a shared one", "combine fewer"]);
    }
    folder.write("s.toml", levels(MIX, 15, 15..=15));
    assert_mentions(&folder.line(1, "s.toml"), &["over 16384 parts"]);
}

#[test]
fn they_render_while_they_are_cheap_or_unused() {
    assert_shows_albedo(&levels(MIX, 8, 8..=8));
    assert_shows_albedo(&levels(SIDES, 15, 15..=15));
    assert_shows_albedo(&levels(&format!("{MIX}, amount = 1"), 15, 15..=15));
    assert_shows_albedo(&levels(MIX, 100, 0..=0));
}

#[test]
fn a_chain_of_materials_cannot_overflow_the_stack() {
    let chain = "type = 'mix', first = PART, second = 'm0', amount = 0.001";
    assert_shows_albedo(&levels(chain, 255, 0..=255));
    let folder = Folder::new();
    folder.write("s.toml", levels(chain, 256, 0..=256));
    assert_mentions(&folder.line(1, "s.toml"), &["over 256 materials deep"]);
}

#[test]
fn a_long_product_cannot_overflow_the_stack() {
    let factors = "{ checker = [1, 1] }, ".repeat(20_000);
    assert_shows_albedo(&levels(&format!("type = 'lambertian', albedo = {{ product = [{factors}0.5] }}"), 1, 1..=1));
}

#[test]
fn many_named_materials_load() {
    assert_shows_albedo(&levels("type = 'lambertian', albedo = 0.5", 20_000, 1..=1));
}
