//! What Mitsuba's scenes are translated into. Expected colours and directions are those that Mitsuba 3.9 reports.

use glam::DVec3;

use super::Folder;
use crate::description::{Data, Description, Value};
use crate::error::Result;

pub const EVERYTHING: &str = r##"<scene version="0.6.0"><default name="n" value="4"/>
<integrator type="volpath"><integer name="maxDepth" value="$n"/></integrator>
<sensor type="thinlens"><string name="focalLength" value="35mm"/><float name="apertureRadius" value="0.1"/>
<transform name="toWorld"><lookAt origin="0 1 5" target="0 0 0"/></transform>
<film type="ldrfilm"><integer name="width" value="$n"/><rfilter type="tent"/></film></sensor>
<emitter type="sunsky"><float name="hour" value="9"/></emitter>
<emitter type="spot"><blackbody name="intensity" temperature="3000K"/></emitter>
<bsdf type="mask" id="a"><spectrum name="opacity" value="400:0.2, 700:0.9"/><bsdf type="roughcoating">
<bsdf type="mixturebsdf"><string name="weights" value="0.3 0.5"/><bsdf type="phong"/><ref id="b"/></bsdf></bsdf></bsdf>
<bsdf type="roughconductor" id="b"><string name="material" value="Au"/><texture name="alpha" type="checkerboard"/>
</bsdf>
<shape type="shapegroup" id="c"><shape type="cylinder"><point name="p1" x="1"/><ref id="a"/></shape></shape>
<shape type="instance"><ref id="c"/><transform name="toWorld"><rotate x="1" angle="9"/><scale value="2"/></transform>
</shape>
<shape type="sphere"><medium name="interior" type="homogeneous"><srgb name="sigmaA" value="#804020"/></medium></shape>
</scene>"##;

fn open(version: &str, body: &str) -> Result<Description> {
    Description::open(Folder::new().write("a.xml", format!("<scene version='{version}'>\n{body}\n</scene>")))
}

fn at<'d>(scene: &'d Description, path: &str) -> &'d Value {
    let (first, rest) = path.split_once('.').unwrap();
    rest.split('.').fold(scene.root.get(first).unwrap(), |value, key| match &value.data {
        Data::List(list) => &list[key.parse::<usize>().unwrap()],
        _ => value.get(key).unwrap_or_else(|| panic!("no {key} in {value:?}")),
    })
}

#[track_caller]
fn assert_near(scene: &Description, path: &str, expected: [f64; 3], tolerance: f64) {
    let found = DVec3::from(at(scene, path).read::<[f64; 3]>().unwrap());
    assert!(found.abs_diff_eq(expected.into(), tolerance), "{path} is {found}");
}

#[test]
fn an_old_scene_builds_and_keeps_its_ids() {
    let scene = Description::open(Folder::new().write("a.xml", EVERYTHING)).unwrap();
    assert_eq!(at(&scene, "objects.0.material").as_text(), Some("a"));
    assert_eq!(at(&scene, "materials.a.front.base.second.type").as_text(), Some("microfacet"));
    assert_eq!(at(&scene, "objects.1.material.type").as_text(), Some("null"));
    assert_eq!(at(&scene, "image.width").place.line(), Some(5));
    let built = crate::Scene::build(&scene, &crate::Registry::default()).unwrap();
    assert!(matches!(built.warnings(), [only] if only.contains("a.xml:9: the bsdf `phong`")), "{:?}", built.warnings());
}

#[test]
fn spectra_have_mitsubas_colours() {
    let spectrum = "400:0.1, 500:0.2, 600:0.7, 700:0.3";
    let body = format!(
        "<emitter type='point'><spectrum name='intensity' value='0.5'/></emitter><shape type='sphere'>
         <bsdf type='diffuse'><spectrum name='reflectance' value='{spectrum}'/></bsdf>
         <emitter type='area'><spectrum name='radiance' value='{spectrum}'/></emitter></shape>"
    );
    let scene = open("3.0.0", &body).unwrap();
    assert_near(&scene, "lights.0.intensity", [0.6024, 0.4741, 0.4545], 0.002);
    assert_near(&scene, "objects.0.emission", [0.8387, 0.3988, 0.0972], 0.002);
    assert_near(&scene, "objects.0.material.front.albedo", [0.7303, 0.4136, 0.1138], 0.003);
}

#[test]
fn a_blackbody_has_the_colour_of_illuminant_a() {
    let scene = open("0.5.0", "<emitter type='constant'><blackbody name='radiance' temperature='2856K'/></emitter>");
    let [red, green, blue]: [f64; 3] = at(&scene.unwrap(), "environment.radiance").read().unwrap();
    // From the CIE's chromaticity of 0.44757, 0.40745.
    assert!((red / green - 2.233).abs() < 0.02 && (blue / green - 0.282).abs() < 0.005, "{red} {green} {blue}");
}

#[test]
fn the_sun_stands_where_mitsubas_does() {
    let munich = "<float name='hour' value='9'/><float name='latitude' value='48'/><float name='longitude' value='11'/>
        <float name='timezone' value='1'/><integer name='month' value='3'/>";
    for (place, expected) in [("", [-0.0514, -0.6917, -0.7203]), (munich, [-0.5088, 0.7816, -0.361])] {
        let scene = open("3.0.0", &format!("<emitter type='sun'>{place}</emitter>")).unwrap();
        assert_near(&scene, "lights.0.direction", expected, 0.001);
    }
}

#[test]
fn parameters_reach_includes_and_the_longest_name_wins() {
    let folder = Folder::new();
    folder.write("parts/b.xml", "<scene><default name='r' value='9'/><include filename='c.xml'/></scene>");
    folder.write("c.xml", "<emitter type='point'><point name='position' value='$r, $res, $r$res'/></emitter>");
    let main = "\n<?xml version='1.0'?><!-- a -- b --><scene version='2.1.0'><default name='r' value='1'/>
        <default name='res' value='2'/><include filename='parts\\b.xml'/></scene>";
    let path = folder.write("a.xml", main);
    assert_near(&Description::open(&path).unwrap(), "lights.0.position", [1.0, 2.0, 12.0], 0.0);
    assert_near(&Description::open_with(&path, &[("res", "5")]).unwrap(), "lights.0.position", [1.0, 5.0, 15.0], 0.0);
    assert!(Description::open_with(&path, &[("ress", "5")]).unwrap_err().to_string().contains("did you mean `res`"));
}

#[test]
fn what_is_left_out_gets_one_warning_for_each_kind() {
    let twice = "<shape type='hair'><float name='radius' value='1'/></shape>
        <shape type='cube'><float name='bevel' value='1'/><bsdf type='conductor'><rgb name='eta' value='-1 2 3'/>
        </bsdf></shape>\n";
    let scene = open("3.0.0", &twice.repeat(2)).unwrap();
    let expected =
        ["a.xml:2: the shape `hair`", "a.xml:3: a negative refractive index", "a.xml:3: `bevel` in the shape"];
    assert_eq!(scene.warnings.len(), expected.len(), "{:?}", scene.warnings);
    assert!(scene.warnings.iter().zip(expected).all(|(own, part)| own.contains(part)), "{:?}", scene.warnings);
}

#[test]
fn faulty_scenes_are_refused_at_their_line() {
    let doubling = |level| format!("<default name='p{}_' value='$p{level}_$p{level}_'/>", level + 1);
    let cases = [
        ("<include filename='a.xml'/>".to_owned(), "cycle"),
        ("<bsdf type='twosided' id='a'><ref id='a'/></bsdf><shape type='cube'><ref id='a'/></shape>".into(), "cycle"),
        ("<a>".repeat(100_000), "nested over"),
        (format!("<default name='p0_' value='x'/>{}", (0..60).map(doubling).collect::<String>()), "256 MiB"),
        ("<!DOCTYPE a [<!ENTITY b 'c'>]>".into(), "entities"),
        ("<shape type='$kind'/>".into(), "-D kind="),
        ("<shape type='cube'><ref id='clay'/></shape>".into(), "unknown id `clay`"),
        ("<shape type='sphere'><float name='radius' value='0,5'/></shape>".into(), "`0,5` is not a finite number"),
        ("<shape type='cube'></bsdf>".into(), "not valid XML"),
    ];
    for (body, cause) in cases {
        let error = open("3.0.0", &body).unwrap_err().to_string();
        assert!(error.contains("a.xml:2: ") && error.contains(cause), "{error}");
    }
}

#[test]
fn nothing_that_mitsuba_would_refuse_or_do_is_passed_over_in_silence() {
    let shape = |inner: &str| format!("<shape type='sphere'>{inner}</shape>");
    let moved = |step: &str| shape(&format!("<transform name='to_world'>{step}</transform>"));
    let sensor = |inner: &str| format!("<sensor type='perspective'>{inner}</sensor>");
    let film = |inner: &str| sensor(&format!("<film type='hdrfilm'>{inner}</film>"));
    let uneven = "<transform name='to_world'><scale x='2'/></transform>";
    let diffuse = "<bsdf type='diffuse'/>";
    let cases = [
        (moved("<scale vaule='3'/>"), "no attribute `vaule`"),
        (moved("<lookat origin='0 0 0' target='1 0 0' Up='0 0 1'/>"), "no attribute `Up`"),
        (moved("<scale value='3' y='2'/>"), "both `value` and `y`"),
        (moved("<scale value='3'><translate x='1'/></scale>"), "cannot hold other tags"),
        (shape("<point name='center' X='2'/>"), "no attribute `X`"),
        (shape("<bsdf type='diffuse' ID='a'/>"), "no attribute `ID`"),
        (shape("<Float name='radius' value='2'/>"), "<Float> is read as <float>"),
        (shape("<float name='Radius' value='2'/>"), "`Radius` is read as `radius`"),
        (shape("<transform name='to_world'/><transform name='toWorld'/>"), "`to_world` is given more than once"),
        (shape(&diffuse.repeat(2)), "takes one <bsdf>"),
        (shape(&"<emitter type='area'/>".repeat(2)), "takes one <emitter>"),
        (shape(&format!("<bsdf type='mask'>{diffuse}{diffuse}</bsdf>")), "more BSDFs than it takes"),
        (shape("<bsdf type='principledthin'><float name='metallic' value='1'/></bsdf>"), "`metallic` in the bsdf"),
        (
            shape("<bsdf type='principled'><float name='eta' value='2'/><float name='specular' value='1'/></bsdf>"),
            "`specular` is left out",
        ),
        (
            shape(
                "<bsdf type='diffuse'><texture name='reflectance' type='mesh_attribute'><string name='name' \
                 value='vertex_rust_color'/></texture></bsdf>",
            ),
            "`vertex_rust_color` is not read",
        ),
        ("<integrator type='path'><integer name='max_detph' value='2'/></integrator>".into(), "`max_detph` in"),
        ("<integrator type='path'><integer name='max_depth' value='0'/></integrator>".into(), "black picture"),
        (sensor("<sampler type='independent'><integer name='samples' value='9'/></sampler>"), "`samples` in"),
        (sensor(uneven), "uneven scale"),
        (format!("<emitter type='spot'>{uneven}</emitter>"), "uneven scale"),
        (film("<string name='pixel_format' value='rgba'/>"), "--transparent"),
        (film("<string name='pixel_format' value='luminance'/>"), "`luminance` is not supported"),
        (film("<float name='gamma' value='1'/>"), "`gamma` is not supported"),
    ];
    for (body, warning) in cases {
        let warnings = open("3.0.0", &body).unwrap().warnings;
        assert!(
            matches!(&warnings[..], [only] if only.contains("a.xml:2: ") && only.contains(warning)),
            "{warnings:?}"
        );
    }
}

#[test]
fn references_that_double_a_material_are_refused_at_any_depth() {
    let levels = [
        ("<bsdf type='diffuse' id='0'/>", "bsdf", "blendbsdf", "<ref id='LAST'/>"),
        (
            "<texture type='checkerboard' id='0'/>",
            "texture",
            "product",
            "<bsdf type='diffuse'><ref name='reflectance' id='LAST'/></bsdf>",
        ),
    ];
    for (first, tag, kind, surface) in levels {
        let doubled = |depth: usize| {
            let level =
                |old| format!("<{tag} type='{kind}' id='{}'><ref id='{old}'/><ref id='{old}'/></{tag}>", old + 1);
            let levels: String = (0..depth).map(level).collect();
            let shape = format!("<shape type='cube'>{}</shape>", surface.replace("LAST", &depth.to_string()));
            // The limit is for each material, not for their sum.
            open("3.0.0", &format!("{first}{levels}{}", shape.repeat(3)))
        };
        assert!(doubled(8).is_ok());
        for depth in [10, 18, 40] {
            assert!(doubled(depth).unwrap_err().to_string().contains("over 1024 BSDFs and textures"));
        }
        assert!(doubled(1000).unwrap_err().to_string().contains("nested over"));
    }
}
