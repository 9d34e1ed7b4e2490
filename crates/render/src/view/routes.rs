//! What the page may ask for.

use std::sync::Arc;
use std::time::Duration;

use glam::Vec2;
use image::RgbImage;
use serde::Deserialize;
use serde_json::json;

use super::http::{Request, Response};
use super::state::{Frame, Shared, State, Wipe};
use crate::build::{Look, ToneMap};
use crate::description::Description;
use crate::output::{self, Record, Saver};

const LONGEST_WAIT: Duration = Duration::from_secs(25);

pub fn handle(shared: &Shared, request: &Request) -> Response {
    let number = |name| request.parameter(name).and_then(|text| text.parse::<f64>().ok()).unwrap_or(0.0);
    let with_frame = |answer: &dyn Fn(&Frame, Look) -> Response| {
        let state = shared.state();
        let frame = state.frame.clone();
        let look = state.look;
        drop(state);
        frame.map_or_else(|| Response::refusal(503, "There is no picture yet."), |frame| answer(&frame, look))
    };
    match (request.method, request.path) {
        ("GET", "/") => Response::of("text/html; charset=utf-8", include_str!("page.html")),
        ("GET", "/state") => json(&status(shared, &shared.after(number("after") as u64, LONGEST_WAIT))),
        ("GET", "/picture") => with_frame(&picture),
        ("GET", "/pixel") => with_frame(&|frame, _| pixel(frame, number("cell") as usize, [number("x"), number("y")])),
        ("GET", "/save.png") => with_frame(&|frame, look| saved(frame, look, "view.png", "image/png")),
        ("GET", "/save.exr") => with_frame(&|frame, look| saved(frame, look, "view.exr", "image/x-exr")),
        ("POST", "/wish") => match serde_json::from_slice::<Vec<Action>>(request.body) {
            Ok(actions) => {
                shared.change(|state| actions.into_iter().for_each(|action| action.apply(state)));
                json(&json!({}))
            }
            Err(error) => Response::refusal(400, error),
        },
        _ => Response::refusal(404, "There is no such thing here."),
    }
}

fn json(value: &serde_json::Value) -> Response {
    Response::of("application/json", value.to_string())
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Action {
    Orbit([f32; 2]),
    Pan([f32; 2]),
    Zoom(f32),
    Home,
    Exposure(f32),
    ToneMap(ToneMap),
    Wipe(Option<Wipe>),
}

impl Action {
    fn apply(self, state: &mut State) {
        let bounded = |step: [f32; 2]| Vec2::from(step).clamp(Vec2::splat(-10.0), Vec2::splat(10.0));
        match self {
            Self::Orbit(angles) => state.orbit_camera = state.orbit_camera.orbited(bounded(angles)),
            Self::Pan(step) => state.orbit_camera = state.orbit_camera.panned(bounded(step)),
            Self::Zoom(factor) => state.orbit_camera = state.orbit_camera.zoomed(factor.clamp(0.01, 100.0)),
            Self::Home => state.orbit_camera = state.loaded.home,
            Self::Exposure(stops) => state.look.exposure = stops.clamp(-60.0, 60.0),
            Self::ToneMap(tone_map) => state.look.tone_map = tone_map,
            Self::Wipe(sides) => state.wipe = sides,
        }
    }
}

fn status(shared: &Shared, state: &State) -> serde_json::Value {
    let scene = &state.loaded.scenes[0];
    let mut camera = Description::default();
    camera.root.insert("camera", state.orbit_camera.table());
    let frame = state.frame.as_ref().map(|frame| {
        let Record { sheet, samples, total, .. } = &frame.record;
        json!({
            "number": frame.number,
            "size": frame.loaded.size,
            "is_current": frame.orbit_camera == state.orbit_camera && Arc::ptr_eq(&frame.loaded, &state.loaded),
            "samples": if frame.record.cell_size() == frame.loaded.size { samples.count() } else { 0 },
            "total": total,
            "columns": sheet.columns,
            "rows": sheet.rows,
            "labels": sheet.column_labels,
            "is_wipe": frame.loaded.wipe.is_some(),
        })
    });
    let names = scene.contents.materials.keys().filter(|name| scene.contents.materials[*name].is_named());
    json!({
        "version": state.version,
        "title": shared.title,
        "frame": frame,
        "exposure": state.look.exposure,
        "tone_map": state.look.tone_map,
        "wipe": state.wipe,
        "camera": camera.to_toml(std::path::Path::new("")),
        "error": state.error,
        "warnings": ([scene.warnings(), &scene.material_faults()].concat()),
        "materials": shared.material_types.iter().chain(names.take(200)).collect::<Vec<_>>(),
        "trees": state.loaded.trees,
    })
}

fn picture(frame: &Frame, look: Look) -> Response {
    let [width, height] = frame.record.size;
    let rows = (0..height).flat_map(|y| output::radiance_row(&frame.record, &frame.films, y));
    let shown = RgbImage::from_raw(
        width as u32,
        height as u32,
        rows.map(|light| look.show(light)).collect::<Vec<_>>().into_flattened(),
    );
    let mut bytes = Vec::new();
    match output::encode_png(&mut bytes, &shown.unwrap_or_default()) {
        Ok(()) => Response::of("image/png", bytes),
        Err(error) => Response::refusal(500, error),
    }
}

/// The place runs from 0 to 1 across a cell and down it.
fn pixel(frame: &Frame, cell: usize, place: [f64; 2]) -> Response {
    let cells = frame.loaded.cells();
    let Some((cell, film)) = cells.get(cell).zip(frame.films.get(cell)) else {
        return Response::refusal(404, "There is no such cell.");
    };
    let within = |size: [usize; 2]| [0, 1].map(|axis| ((place[axis] * size[axis] as f64) as usize).min(size[axis] - 1));
    let [x, y] = within(frame.loaded.size);
    let [column, row] = within([film.width(), film.height()]);
    let size = Vec2::from(frame.loaded.size.map(|side| side as f32));
    let middle = (Vec2::new(x as f32, y as f32) + 0.5) / size * Vec2::new(2.0, -2.0) + Vec2::new(-1.0, 1.0);
    let seen = cell.pick(&frame.orbit_camera, middle, size.x / size.y);
    let value = film.picture().get(column, row).to_array();
    let (material, distance) = seen.unzip();
    json(&json!({ "x": x, "y": y, "radiance": value, "material": material, "distance": distance }))
}

fn saved(frame: &Frame, look: Look, name: &str, kind: &'static str) -> Response {
    let write = || -> Result<Vec<u8>, Box<dyn std::error::Error>> {
        let folder = tempfile::tempdir()?;
        let paths = [folder.path().join(name)];
        Saver::new(&paths).save(&Record { look, ..frame.record.clone() }, &frame.films)?;
        Ok(std::fs::read(&paths[0])?)
    };
    write().map_or_else(|error| Response::refusal(500, error), |bytes| Response::of(kind, bytes))
}
