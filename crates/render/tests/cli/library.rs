//! The library, as a program uses it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use microflake_render::description::{Description, Table};
use microflake_render::material::glam::{Vec3, vec3};
use microflake_render::material::{Bitmap, Material, Point, Random, Texture};
use microflake_render::{Ending, MaterialKey, Registry, Render, Scene, Stop};
use serde::Deserialize;

use crate::scenes::{FLOOR, SQUARE, assert_shows, with_mesh};
use crate::stored::SHEET;
use crate::support::{Folder, assert_mentions, read_exr};

fn pixels(description: &Description, registry: &Registry) -> (Bitmap, Vec<String>) {
    let scene = Scene::build(description, registry).unwrap();
    let mut render = Render::new(&scene).unwrap();
    assert_eq!(render.run(&Stop::default(), |_| {}), Ending::Done);
    (render.pixels(), render.warnings())
}

fn floor_of(material: Table) -> Description {
    let mut description = Description::from_toml(FLOOR).unwrap();
    description.set("materials.paint", material).unwrap();
    description
}

#[test]
fn the_library_gives_the_pixels_of_the_command_line() {
    let expected = Folder::new().render(SHEET, &[]);
    assert_eq!(pixels(&Description::from_toml(SHEET).unwrap(), &Registry::default()).0, expected);
}

#[test]
fn a_render_reports_progress_stops_and_resumes() {
    let (folder, mut description) = (Folder::new(), Description::from_toml(FLOOR).unwrap());
    description.set("render.samples", 1 << 17).unwrap();
    let scene = Scene::build(&description, &Registry::default()).unwrap();
    let (mut render, stop, calls) = (Render::new(&scene).unwrap(), Stop::default(), AtomicU32::new(0));
    let ending = render.run(&stop, |done| {
        assert!((0.0..=1.0).contains(&done));
        calls.fetch_add(1, Ordering::Relaxed);
        stop.request();
    });
    assert!(ending == Ending::Interrupted && calls.into_inner() > 0 && (1..1 << 17).contains(&render.samples()));
    render.save(folder.path("part.exr")).unwrap();
    assert_eq!(read_exr(&folder.path("part.exr")), render.pixels());
    assert_eq!(Render::resume(&scene, folder.path("part.exr")).unwrap().samples(), render.samples());
}

#[test]
fn a_description_that_is_written_elsewhere_is_the_same_scene() {
    let folder = Folder::new();
    let text = with_mesh("file = \"my \\\"square\\\".obj\"\nmaterial = \"a.b\"\n[materials.\"a.b\"]\ntype = \"ggx\"");
    folder.write("in/scene.toml", text.replace("\\\"", "'")).write("in/my 'square'.obj", SQUARE).write("out/x", "");
    let description = Description::open(folder.path("in/scene.toml")).unwrap();
    folder.write("out/copy.toml", description.to_toml(folder.path("out")));
    folder.line(0, "in/scene.toml -o a.exr");
    assert_mentions(&folder.line(0, "out/copy.toml -o a.exr --resume"), &["already has"]);
}

#[derive(Deserialize)]
struct WrapperKeys {
    inner: MaterialKey,
}

/// Tints another material by the position.
struct Wrapper(Arc<dyn Material>);

impl Material for Wrapper {
    fn eval(&self, at: &Point, wi: Vec3, wo: Vec3, random: &mut Random) -> Vec3 {
        self.0.eval(at, wi, wo, random) * vec3(f32::from(at.position.x > 0.0), at.normal.z, at.colour.z)
    }
}

#[derive(Deserialize)]
struct Ramp {
    top: f32,
}

impl Texture for Ramp {
    fn at(&self, at: &Point) -> Vec3 {
        Vec3::splat(self.top * at.uv.y)
    }
}

#[test]
fn a_material_can_wrap_another_and_use_a_registered_texture() {
    let mut registry = Registry::default();
    registry.add_texture::<Ramp>("ramp", "");
    registry.add_material_with("wrapper", "", |keys: WrapperKeys, context| Ok(Wrapper(context.material(&keys.inner)?)));
    let inner = Table::of_type("lambertian").with("albedo", Table::of_type("ramp").with("top", 0.8));
    let picture = pixels(&floor_of(Table::of_type("wrapper").with("inner", inner)), &registry).0;
    assert_shows(picture.mean(), [0.2, 0.4, 0.4]);

    let error = Scene::build(&floor_of(Table::of_type("wrapper").with("inner", "paint")), &registry).err().unwrap();
    assert_mentions(&error.to_string(), &["contains itself"]);
}

#[derive(Deserialize)]
struct Faulty;

impl Material for Faulty {
    fn eval(&self, _: &Point, _: Vec3, _: Vec3, _: &mut Random) -> Vec3 {
        Vec3::NAN
    }
}

#[test]
fn a_material_without_keys_refuses_them_and_its_nans_are_reported() {
    let mut registry = Registry::default();
    registry.add_material::<Faulty>("faulty", "");
    let error = Scene::build(&floor_of(Table::of_type("faulty").with("albedo", 1)), &registry).err().unwrap();
    assert_mentions(&error.to_string(), &["unknown key `albedo`"]);
    let (picture, warnings) = pixels(&floor_of(Table::of_type("faulty")), &registry);
    assert_eq!(picture.mean(), Vec3::ZERO);
    assert_mentions(&warnings.concat(), &["`paint` gave NaN"]);
}
