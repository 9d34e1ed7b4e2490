//! `solved` from glossy to rough.

use std::f64::consts::{FRAC_PI_4, PI};
use std::sync::Arc;

use glam::{DVec2, Vec2, Vec3, vec2};
use microflake_material::{
    GgxNdf, Material, Ndf, Point, QuadraticNdf, Random, RandomWalk, Sample, Solution, Solved, Stretched, theory,
};
use rayon::prelude::*;

use super::studio::Lighting;
use super::{Content, Figure, Studio, inclined};
use crate::laboratory::plot::{Area, Axis, Canvas, Chart, PALETTE, Plot, Series, Style, Table, Text, legend};

const ROWS: [&str; 3] = ["Single", "Solved", "Walk"];
/// A sphere's square on the page.
const SIDE: f32 = 110.0;

/// The albedo of an isotropic material, by quadrature over half vectors, spaced as slopes of about `alpha` are.
fn furnace(material: &dyn Material, alpha: f64, degrees: f64) -> f64 {
    const AZIMUTHS: u32 = 96;
    const SLOPES: u32 = 192;
    let wi = inclined(degrees);
    let mut random = Random::new(0);
    let mut sum = 0.0;
    // The midpoint rule is best round a circle, and pairs of Gauss points along the slopes.
    let middles = (0..AZIMUTHS).map(|i| (f64::from(i) + 0.5) / f64::from(AZIMUTHS));
    let gauss_point = |i: u32| (f64::from(i | 1) + [-1.0, 1.0][i as usize % 2] / 3f64.sqrt()) / f64::from(SLOPES);
    for azimuth in middles.map(|fraction| DVec2::from_angle(PI * fraction)) {
        // Beyond this tilt, the reflection goes below the horizon.
        let steepest = FRAC_PI_4 + (wi.x * azimuth.x).atan2(wi.z) / 2.0;
        let end = (steepest.tan() / alpha).atan();
        for t in (0..SLOPES).map(|i| end * gauss_point(i)) {
            let h = (azimuth * alpha * t.tan()).extend(1.0).normalize();
            let solid_angle = 4.0 * wi.dot(h) * h.truncate().length() * alpha * (h.z / t.cos()).powi(2);
            let value = material.eval(&Point::default(), wi.as_vec3(), (-wi).reflect(h).as_vec3(), &mut random);
            sum += f64::from(value.x) * solid_angle * end;
        }
    }
    sum * 2.0 * PI / f64::from(AZIMUTHS * SLOPES)
}

/// Single scattering by any NDF, in closed form.
struct SingleScattering(Stretched);

impl Material for SingleScattering {
    fn eval(&self, _: &Point, wi: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
        let shadowing = self.0.sigma(-wi) * wo.z + self.0.sigma(wo) * wi.z;
        Vec3::splat(self.0.density((wi + wo).normalize()) * wo.z / (4.0 * shadowing))
    }

    fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
        let wo = (-wi).reflect(self.0.sample_normal(-wi, random));
        let pdf = self.pdf(at, wi, wo);
        (wo.z > 0.0 && pdf > 0.0).then(|| Sample::new(wo, self.eval(at, wi, wo, random) / pdf, pdf))
    }

    fn pdf(&self, _: &Point, wi: Vec3, wo: Vec3) -> f32 {
        theory::phase(&self.0, -wi.as_dvec3(), wo.as_dvec3()) as f32
    }
}

pub(super) fn figure(studio: &Studio) -> Figure {
    let mut canvas = Canvas::new(1260.0, 740.0);
    let mut table = Table::new("ndf,alpha,incidence_degrees,single_scattering_albedo,solved_error_percent");
    let ndfs: [(_, Arc<dyn Ndf>, f32); 2] =
        [("GGX", Arc::new(GgxNdf), 0.0), ("Quadratic", Arc::new(QuadraticNdf), 628.0)];
    let alphas: &[f32] = studio.either(&[0.1, 0.25, 0.5, 1.0, 2.0], &[0.1, 0.5, 2.0]);
    let labels: Vec<_> = alphas.iter().map(|alpha| format!("α = {alpha}")).collect();
    let columns = alphas.len() as f32;
    let steps = studio.either(17, 8);
    let mut worst: f64 = 0.0;
    for (name, ndf, left) in ndfs {
        let rows = [single, solved, walk].map(|make| alphas.iter().map(|&alpha| make(&ndf, alpha)).collect::<Vec<_>>());
        let cells: Vec<_> = rows.iter().flatten().map(|material| (material.clone(), Lighting::Probe)).collect();
        let sheet = Area::new(left + 343.0 - columns * SIDE / 2.0, 64.0, columns * SIDE, 3.0 * SIDE);
        canvas.picture(studio.sheet(&cells, alphas.len(), studio.either(176, 110), 64), sheet);
        canvas.text(name, vec2(sheet.at(0.5, 0.0).x, 22.0), Text::TITLE);
        for (label, y) in ROWS.into_iter().zip([5.0, 3.0, 1.0]) {
            canvas.text(label, sheet.at(0.0, y / 6.0) - vec2(8.0, 0.0), Text::LABEL.ending());
        }

        let mut kept = Vec::new();
        let mut errors = Vec::new();
        for (i, alpha) in alphas.iter().map(|&alpha| f64::from(alpha)).enumerate() {
            canvas.text(&labels[i], sheet.at((i as f32 + 0.5) / columns, 1.0) - vec2(0.0, 13.0), Text::LABEL);
            let measure = |step: u32| {
                let degrees = 85.0 * f64::from(step) / f64::from(steps);
                let [single, solved] = [0, 1].map(|row| furnace(&*rows[row][i], alpha, degrees));
                [alpha, degrees, single, 100.0 * (solved - 1.0)]
            };
            let results: Vec<_> = (0..=steps).into_par_iter().map(measure).collect();
            results.iter().for_each(|result| table.row(&[name], result));
            worst = results.iter().fold(worst, |worst, result| worst.max(result[3].abs()));
            kept.push(Series::new(Style::Line, PALETTE[i], results.iter().map(|result| [result[1], result[2]])));
            errors.push(Series::new(Style::Line, PALETTE[i], results.iter().map(|result| [result[1], result[3]])));
        }
        let x = Axis::incidence();
        let chart = Chart { title: "Furnace: single scattering", x, y: Axis::linear("Albedo", 0.0, 1.0, 0.2) };
        chart.draw(&mut canvas, Area::new(left, 410.0, 317.0, 290.0), &kept);
        let y = Axis::up_to("Albedo − 1 (%)", worst, 2.0).mirrored();
        Chart { title: "Furnace: solved", x, y }.draw(
            &mut canvas,
            Area::new(left + 317.0, 410.0, 317.0, 290.0),
            &errors,
        );
    }
    let keys: Vec<_> = labels.iter().zip(PALETTE).map(|(label, colour)| (Style::Line, colour, &**label)).collect();
    legend(&mut canvas, vec2(657.0, 718.0), &keys);
    let caption = format!(
        "White flakes from glossy to rough, under {}: single scattering, the solved material, and the random walk \
         that it should match. Below is the light that comes back in a white furnace, by quadrature of each BRDF. \
         Single scattering loses more as the roughness grows. The solved material is within {:.3}% of white up to \
         85°, with no renormalising. This goes beyond the paper.",
        studio.probe_name(),
        (worst * 1e3).ceil() / 1e3
    );
    Figure { title: "Roughness", caption, content: Content::Plot(Plot { canvas, table }) }
}

fn single(ndf: &Arc<dyn Ndf>, alpha: f32) -> Arc<dyn Material> {
    Arc::new(SingleScattering(Stretched::new(ndf.clone(), Vec2::splat(alpha))))
}

fn solved(ndf: &Arc<dyn Ndf>, alpha: f32) -> Arc<dyn Material> {
    let solution = Solution::new(ndf.clone(), alpha).expect("the built-in NDFs are solvable at these alphas");
    Arc::new(Solved::new(Arc::new(solution), 1.0))
}

fn walk(ndf: &Arc<dyn Ndf>, alpha: f32) -> Arc<dyn Material> {
    Arc::new(RandomWalk::new(ndf.clone(), 1.0).with_alpha(alpha))
}

#[test]
fn the_furnace_measures_known_albedos() {
    use microflake_material::{Lambertian, Quadratic};
    for (alpha, degrees) in [(0.1, 0.0), (0.25, 85.0), (2.0, 60.0)] {
        let albedos = [furnace(&Lambertian::new(1.0), alpha, degrees), furnace(&Quadratic::new(1.0), alpha, degrees)];
        assert!(albedos.iter().all(|albedo| (albedo - 1.0).abs() < 2e-5), "{albedos:?} at {degrees} degrees");
    }
    let ggx: Arc<dyn Ndf> = Arc::new(GgxNdf);
    assert!((furnace(&*single(&ggx, 1.0), 1.0, 0.0) - (1.0 - 2f64.ln())).abs() < 1e-5);
}
