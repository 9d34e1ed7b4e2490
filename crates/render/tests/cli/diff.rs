//! `render diff`.

use crate::support::{Folder, assert_mentions};

/// One row of grey pixels.
fn pfm(values: &[f32]) -> Vec<u8> {
    let header = format!("Pf\n{} 1\n-1.0\n", values.len());
    header.bytes().chain(values.iter().flat_map(|value| value.to_le_bytes())).collect()
}

fn two_pictures() -> Folder {
    let folder = Folder::new();
    folder.write("a.pfm", pfm(&[1.0, 1.0, 0.5, 0.0])).write("b.pfm", pfm(&[0.0, 3.0, 0.5, 0.0]));
    folder
}

#[test]
fn the_figures_are_those_worked_out_by_hand() {
    let report = two_pictures().line(0, "diff a.pfm b.pfm");
    let figures: Vec<f64> = report.lines().map(|line| line.rsplit(' ').next().unwrap().parse().unwrap()).collect();
    let expected = [-0.25, 1.25f64.sqrt(), (1.0 / 0.01 + 4.0 / 9.01) / 4.0];
    assert!(figures.len() == 3 && figures.iter().zip(expected).all(|(a, b)| (a / b - 1.0).abs() < 1e-6), "{report}");
}

#[test]
fn a_threshold_decides_the_status() {
    let folder = two_pictures();
    for (metric, below, above) in [("mean", 0.24, 0.26), ("rmse", 1.11, 1.12), ("relative-mse", 25.1, 25.2)] {
        folder.line(1, &format!("diff a.pfm b.pfm --metric {metric} --threshold {below}"));
        folder.line(0, &format!("diff a.pfm b.pfm --metric {metric} --threshold {above}"));
    }
    folder.line(0, "diff a.pfm a.pfm --threshold 0 -o same.png");
    folder.line(2, "diff a.pfm b.pfm --threshold nan");
}

#[test]
fn false_colour_shows_the_sign() {
    let folder = two_pictures();
    folder.line(0, "diff a.pfm b.pfm -o map.png");
    let map = image::open(folder.path("map.png")).unwrap().into_rgb8();
    let [brighter, darker, equal] = [0, 1, 2].map(|x| map.get_pixel(x, 0).0.map(i32::from));
    assert!(brighter[0] > brighter[2] + 50 && darker[2] > darker[0] + 50 && equal.iter().all(|&value| value > 230));
    folder.assert_refuses("diff map.png map.png -o map.png", &["of its own"]);
}

#[test]
fn a_sheet_wider_than_any_cell_is_read() {
    let folder = Folder::with_sheet();
    folder.line(0, "s.toml -s 1 --set image={width=33000,height=1} --set sheet.turn_lights=[0]");
    folder.line(0, "diff s.exr s.exr --threshold 0 -o map.png");
    folder.line(0, "diff s.png s.png --threshold 0");
}

#[test]
fn repaired_values_and_other_sizes_fail() {
    let folder = two_pictures();
    for bad in [f32::NAN, f32::INFINITY, -1.0] {
        folder.write("bad.pfm", pfm(&[1.0, 1.0, 0.5, bad]));
        for line in ["diff bad.pfm a.pfm", "diff a.pfm bad.pfm --threshold 100", "diff bad.pfm bad.pfm"] {
            assert_mentions(&folder.line(1, line), &["bad.pfm has NaN"]);
        }
    }
    folder.write("short.pfm", pfm(&[1.0])).assert_refuses("diff a.pfm short.pfm", &["4 x 1", "1 x 1"]);
}
