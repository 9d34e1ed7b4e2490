//! The paper's two comparisons of BRDFs.

use std::sync::Arc;

use image::RgbImage;
use microflake_material::{Ggx, GgxMultiple, Lambertian, Material, Quadratic, QuadraticNdf, RandomWalk};

use super::studio::Lighting;
use super::{Content, Figure, Studio};
use crate::build::Sheet;
use crate::output::labelled;

fn materials() -> [(&'static str, Arc<dyn Material>); 5] {
    [
        ("Lambertian", Arc::new(Lambertian::new(1.0))),
        ("GGX, single scattering", Arc::new(Ggx::new(1.0, 1.0))),
        ("GGX, multiple scattering", Arc::new(GgxMultiple::new(1.0, 1.0))),
        ("Quadratic, closed form", Arc::new(Quadratic::new(1.0))),
        ("Quadratic, random walk", Arc::new(RandomWalk::new(Arc::new(QuadraticNdf), 1.0))),
    ]
}

/// The first few materials, with a row for each lighting.
fn compare(studio: &Studio, columns: usize, rows: &[Lighting], side: usize, samples: u32) -> RgbImage {
    let (column_labels, materials): (_, Vec<_>) =
        materials().into_iter().take(columns).map(|(label, material)| (label.to_owned(), material)).unzip();
    let cells: Vec<_> =
        rows.iter().flat_map(|&row| materials.iter().map(move |material| (material.clone(), row))).collect();
    let label = |row: &Lighting| match row {
        Lighting::Directional(degrees) => Some(format!("{degrees}°")),
        Lighting::Probe | Lighting::Furnace => None,
    };
    let row_labels = rows.iter().filter_map(label).collect();
    labelled(
        studio.sheet(&cells, columns, side, samples),
        &Sheet { columns, rows: rows.len(), column_labels, row_labels },
    )
}

pub(super) fn directional(studio: &Studio) -> Figure {
    let rows = [0.0, 45.0, 90.0, 135.0].map(Lighting::Directional);
    Figure {
        title: "Under a directional light",
        caption: "The light starts behind the camera and goes round the sphere, by the angle beside each row. All \
                  flakes are white, and GGX has α = 1. The last two columns differ only by the noise of the walk."
            .to_owned(),
        content: Content::Picture(compare(studio, 5, &rows, studio.either(280, 200), 64)),
    }
}

pub(super) fn sky(studio: &Studio) -> Figure {
    Figure {
        title: "Under a light probe",
        caption: format!(
            "Four white BRDFs under {}, each sphere rendered alone. GGX has α = 1. With single scattering it is dark, \
             because it drops the light that meets a second flake. The other three lose none.",
            studio.probe_name()
        ),
        content: Content::Picture(compare(studio, 4, &[Lighting::Probe], studio.either(400, 256), 128)),
    }
}
