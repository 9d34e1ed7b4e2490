//! `render figures`, `render check` and `render plot`.

use std::f64::consts::PI;

use crate::support::{Folder, assert_mentions};

fn read(folder: &Folder, name: &str) -> String {
    std::fs::read_to_string(folder.path(name)).unwrap()
}

/// The numbers of each row of a CSV that starts with these cells.
fn rows(csv: &str, start: &str) -> Vec<Vec<f64>> {
    let numbers = |rest: &str| rest.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
    let rows: Vec<_> = csv.lines().skip(1).filter_map(|line| line.strip_prefix(start)).map(numbers).collect();
    assert!(!rows.is_empty(), "no row starts with {start}");
    rows
}

/// A probe of one radiance.
fn probe(radiance: f32) -> Vec<u8> {
    [b"PF\n16 8\n-1.0\n".to_vec(), radiance.to_le_bytes().repeat(3 * 16 * 8)].concat()
}

#[test]
fn figures_are_complete_and_agree_with_the_paper() {
    let folder = Folder::new();
    folder.write("R&D.pfm", probe(40.0)).write("assets/uffizi.hdr", "not read");
    folder.run(0, &["figures", "--quick", "--output", "new/folder", "--environment", "R&D.pfm"]);
    let file = |name: &str| read(&folder, &format!("new/folder/{name}"));

    let page = file("index.html");
    assert!(page.contains("the probe R&amp;D.pfm") && !page.contains("R&D") && !page.contains("Debevec"));
    for name in
        ["histograms", "directional", "sky", "sampling", "orders", "colour", "convergence", "roughness", "energy"]
    {
        assert_mentions(&page, &[&format!("<img src=\"{name}.png\"")]);
        assert!(image::open(folder.path(&format!("new/folder/{name}.png"))).unwrap().width() > 800);
        if !["directional", "sky"].contains(&name) {
            let svg = file(&format!("{name}.svg"));
            assert!(svg.contains("aria-label") && !svg.contains("<text"));
            assert!(!svg.lines().any(|line| line.starts_with("<path") && line.contains("NaN")));
        }
    }

    // The histograms fit, and at normal incidence the BRDF is Lambertian.
    assert!(rows(&file("histograms.csv"), "").iter().all(|row| row[6] > 1e-4));
    assert!(rows(&file("histograms.csv"), "0,").iter().all(|row| (row[3] - 1.0 / PI).abs() < 1e-6));
    for row in rows(&file("sampling.csv"), "") {
        let [x, y, pivot_x, pivot_y, warped_x, warped_y] = row[2..] else { panic!("{row:?}") };
        assert!(((x - pivot_x) * (warped_y - pivot_y) - (y - pivot_y) * (warped_x - pivot_x)).abs() < 1e-6);
    }
    for ndf in ["Quadratic,", "\"GGX, α = 1\",", "Isotropic,"] {
        assert!(rows(&file("orders.csv"), ndf).iter().all(|row| (row[1] - row[2]).abs() < 3e-3));
    }
    let [exact, walk, plain] = ["Exact tint", "Random walk", "Plain multiplication"]
        .map(|method| rows(&file("colour.csv"), &format!("{method},green,0.5,0,"))[0][0]);
    assert!((exact - walk).abs() < 4e-3 && exact < 0.45 && (plain - 0.5).abs() < 1e-5);
    assert!(rows(&file("roughness.csv"), "GGX,").iter().all(|row| row[2] < 0.995 && row[3].abs() < 0.2));
    for name in ["Glass", "Metal", "Coat"] {
        let kept = |orders: &str| rows(&file("energy.csv"), &format!("{name},{orders},"));
        assert!(kept("All orders").iter().all(|row| (row[1] - 1.0).abs() < 0.01));
        assert!(kept("Single scattering")[20][1] < 0.85);
    }
    // Four times the samples leave half of the walk's noise.
    let noise = rows(&file("convergence.csv"), "Under a directional light at 45°,\"Quadratic, random walk\",");
    assert!((1.8..2.4).contains(&(noise[1][2] / noise[3][2])), "{noise:?}");
}

#[test]
fn figures_refuse_a_bad_probe_or_folder_at_once() {
    let folder = Folder::new();
    folder.write("black.pfm", probe(0.0)).write("file", "");
    assert_mentions(&folder.run(1, &["figures", "--environment", "missing.hdr"]), &["missing.hdr"]);
    assert_mentions(&folder.run(1, &["figures", "--environment", "black.pfm"]), &["black.pfm", "no usable light"]);
    assert_mentions(&folder.run(1, &["figures", "--output", "file"]), &["file: cannot make the folder"]);
    assert_mentions(&folder.write("assets/uffizi.hdr", "damaged").run(1, &["figures"]), &["uffizi.hdr"]);
    assert!(!folder.path("figures").exists());
}

#[test]
fn every_built_in_type_passes_its_check() {
    let folder = Folder::new();
    let listing = folder.run(0, &["materials"]);
    let types = listing.lines().skip(1).take_while(|line| !line.is_empty()).step_by(2);
    let types: Vec<_> = types.filter_map(|line| line.split_whitespace().next()).collect();
    assert!(types.contains(&"plastic") && types.contains(&"solved"));
    for name in types {
        // Disney's lobes are simply added, and gain energy as they do in Mitsuba.
        let (status, verdict) = if name == "disney" { (1, "too much energy") } else { (0, "Passed") };
        assert_mentions(&folder.run(status, &["check", name]), &["80°", verdict]);
    }
}

#[test]
fn check_covers_the_ndf_and_explains_a_bad_argument() {
    let folder = Folder::new();
    let report = folder.run(0, &["check", r#"{ type = "random-walk", ndf = "GGX", orders = [1, 1] }"#]);
    assert_mentions(&report, &["NDF GGX", "sample_normal", "reciprocity"]);
    assert_mentions(&folder.run(1, &["check", "lambertain"]), &["did you mean `lambertian`"]);
    assert_mentions(&folder.run(1, &["check", r#"{ type = "solved", ndf = "gxx" }"#]), &["unknown NDF `gxx`"]);
}

#[test]
fn check_visits_both_colours_of_a_texture() {
    let report = Folder::new().run(0, &["check", r#"{ type = "lambertian", albedo = { checker = [0.25, 0.75] } }"#]);
    assert_mentions(&report, &["0.250 0.250 0.250", "0.750 0.750 0.750", ", uv [", "Passed"]);
}

#[test]
fn plot_measures_smooth_and_delta_lobes() {
    let folder = Folder::new();
    folder.run(0, &["plot", "lambertian", "glass", "--angles", "0"]);
    let csv = read(&folder, "plot.csv");
    assert!(rows(&csv, "lambertian,disk,").iter().all(|row| (row[4] - 1.0 / PI).abs() < 1e-5));
    assert!(rows(&csv, "lambertian,lobe,").iter().all(|row| (row[4] - row[3] / PI).abs() < 1e-5));
    assert!(rows(&csv, "glass,albedo,").iter().all(|row| (row[4] - 1.0).abs() < 1e-4));
    // Head on, glass reflects ((1.5 - 1) / (1.5 + 1))^2.
    let deltas = rows(&csv, "glass,delta,");
    assert_eq!(deltas.len(), 2);
    assert!(deltas.iter().all(|row| (row[4] - if row[3] > 0.0 { 0.04 } else { 0.96 }).abs() < 5e-4));

    let picture = image::open(folder.path("plot.png")).unwrap().into_rgb8();
    assert!(picture.pixels().any(|pixel| pixel.0 == [0, 114, 178]), "the first curve is missing");
}

#[test]
fn plot_keeps_labels_as_text() {
    let folder = Folder::new();
    let material = r#"{ albedo = { file = "b&.png" }, type = "lambertian" } # <b>"#;
    image::RgbImage::new(1, 1).save(folder.path("b&.png")).unwrap();
    folder.run(0, &["plot", material, "--angles", "30", "--output", "a.svg", "--output", "a.CSV"]);
    assert!(read(&folder, "a.svg").contains("\"lambertian, albedo file b&amp;.png\""));
    rows(&read(&folder, "a.CSV"), &format!("\"{}\",albedo,", material.replace('"', "\"\"")));
}

#[test]
fn plot_refuses_bad_arguments_and_writes_nothing() {
    let folder = Folder::new();
    assert_mentions(&folder.run(1, &["plot", "ggx", "--output", "a.pdf"]), &["a.pdf", ".svg"]);
    assert_mentions(&folder.run(1, &["plot", "ggx", "gxx"]), &["did you mean `ggx`"]);
    assert_mentions(&folder.run(1, &[&["plot"][..], &["ggx"; 15]].concat()), &["15 materials"]);
    assert_mentions(&folder.run(2, &["plot", "ggx", "--angles", "90"]), &["below 90"]);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 0);
}
