//! MTL libraries.

use glam::{vec2, vec3};
use microflake_material::Channel;

use super::*;
use crate::formats::obj::mtl::{Mtl, TextureMap};

/// A model with one triangle for each name, after the lines in `start`.
fn read(folder: &Folder, start: &str, names: &[&str], with_materials: bool) -> (ObjModel, Log) {
    let faces: String = names.iter().map(|name| format!("usemtl {name}\nf 1 2 3\n")).collect();
    let path = folder.write("model.obj", format!("{start}\nv 0 0 0\nv 1 0 0\nv 0 1 0\n{faces}"));
    let mut log = Log::default();
    (read_obj(&path, Normals::Auto, with_materials, &mut log).unwrap(), log)
}

#[test]
fn every_statement_is_read() {
    let folder = Folder::new();
    let path = folder.write("textures/old wood.png", "");
    folder.write(
        "my lib.mtl",
        "newmtl a # note\nkd .1 .2 .3 # note\nKs 0.5\nKe 1 2 3\nTf 1 1 0\nNs 10\nNi 1.5\nd 0.75\nTr 1\nillum 7\n\
         Pr 0.4\nPm 1\nmap_Kd -bm 1 -s 2 3 -o -0.5 -mm 0 1 -clamp on D:\\art\\Old Wood.png\n\
         map_Ks old wood.png -bm 1\nmap_Pr -imfchan r textures/old wood.png\nnewmtl b\nTr 0.25\n",
    );
    let (model, log) = read(&folder, "mtllib my lib.mtl", &["a", "b"], true);
    let plain = TextureMap::plain(path);
    let a = Mtl {
        name: "a".to_owned(),
        diffuse: Some(vec3(0.1, 0.2, 0.3)),
        specular: Some(Vec3::splat(0.5)),
        emission: Some(vec3(1.0, 2.0, 3.0)),
        shininess: Some(10.0),
        ior: Some(1.5),
        opacity: Some(0.75),
        transmission: Some(vec3(1.0, 1.0, 0.0)),
        illum: Some(7),
        roughness: Some(0.4),
        metallic: Some(1.0),
        diffuse_map: Some(TextureMap { scale: vec2(2.0, 3.0), offset: vec2(-0.5, 0.0), clamp: true, ..plain.clone() }),
        specular_map: Some(plain.clone()),
        roughness_map: Some(TextureMap { channel: Some(Channel::Red), ..plain }),
        ..Mtl::default()
    };
    assert_eq!(model.materials, [a, Mtl { name: "b".to_owned(), opacity: Some(0.75), ..Mtl::default() }]);
    assert_eq!(log.read, ["model.obj", "my lib.mtl"].map(|name| folder.0.path().join(name)));
    assert!(log.warnings.is_empty(), "{:?}", log.warnings);
}

#[test]
fn faces_find_their_materials() {
    let folder = Folder::new();
    folder.write("a b.mtl", "newmtl Material #25\nNs 25\nnewmtl Material #26\nNs 26\nnewmtl red\nNs 1\n");
    folder.write("c.mtl", b"newmtl Red\nNs 2\nnewmtl caf\xe9_noir\nNs 3\n");
    let names = ["Material #26", "Red", "red", "Café noir", "absent", "", "Material #26"];
    let (ObjModel { mesh, materials, .. }, log) = read(&folder, "mtllib a b.mtl c.mtl", &names, true);
    let found: Vec<f32> = mesh.slots.iter().map(|&slot| materials[slot as usize].shininess.unwrap_or(0.0)).collect();
    assert_eq!(found, [26.0, 2.0, 1.0, 3.0, 0.0, 0.0, 26.0]);
    assert!(matches!(&log.warnings[..], [warning] if warning.contains("obj:13: no MTL file defines `absent`")));

    let (ObjModel { mesh, materials, .. }, log) = read(&folder, "mtllib a b.mtl c.mtl", &names, false);
    assert!(mesh.slots.is_empty() && materials.is_empty() && log.read.len() == 1 && log.warnings.is_empty());
}

#[test]
fn what_cannot_be_used_is_a_warning() {
    let folder = Folder::new();
    folder.write("page.mtl", "<html>");
    folder.write("lib.mtl", "newmtl a\nKd 0,5\nKs nan\nmap_Kd gone.png\nNs 5\nnewmtl unused\nmap_Kd gone.png\n");
    let (model, log) = read(&folder, "mtllib gone.mtl page.mtl lib.mtl", &["a"], true);
    assert_eq!(
        model.materials,
        [Mtl { name: "a".to_owned(), shininess: Some(5.0), lacks_diffuse_map: true, ..Mtl::default() }]
    );
    let causes = ["obj:1: the material library `gone.mtl`", "web page", "mtl:2: `0,5`", "mtl:3:", "mtl:4: the texture"];
    assert_eq!(log.warnings.len(), causes.len(), "{:?}", log.warnings);
    assert!(log.warnings.iter().zip(causes).all(|(warning, cause)| warning.contains(cause)), "{:?}", log.warnings);
}

#[test]
fn a_renamed_model_finds_its_renamed_library() {
    let folder = Folder::new();
    folder.write("model.mtl", "newmtl a\nNs 5\n");
    let (model, log) = read(&folder, "mtllib untitled.mtl", &["a"], true);
    assert_eq!(model.materials[0].shininess, Some(5.0));
    assert!(log.warnings[0].contains("model.mtl is read instead"));
}

#[test]
fn maps_keep_their_options_before_or_after_the_name() {
    let folder = Folder::new();
    let path = folder.write("a -1.png", "");
    folder.write("model.mtl", "newmtl a\nbump a -1.png -bm 0.2\nmap_d -imfchan m -mm 0.1 0.5 a -1.png\n");
    let mtl = read(&folder, "mtllib model.mtl", &["a"], true).0.materials.remove(0);
    assert_eq!(mtl.bump_map, Some(TextureMap { strength: 0.2, ..TextureMap::plain(path.clone()) }));
    assert_eq!(
        mtl.opacity_map,
        Some(TextureMap { channel: Some(Channel::Alpha), base: 0.1, gain: 0.5, ..TextureMap::plain(path) })
    );
}
